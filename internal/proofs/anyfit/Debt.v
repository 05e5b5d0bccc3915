(** The amortized analysis that First Fit, Best Fit and bounded Best Fit share.

    The debt is the bin count less the total weight, in the scale of Weights.v. It is bounded in terms of the gaps of
    the open bins alone. Any two gaps add up to less than [C], so at most one bin is sparse: at most half full. An item
    enters a new or sparse bin only if it exceeds the gap of each preferred bin. If the largest such gap is g, the
    bonuses of two such items therefore pay what that bin lacks of 5/6, which is [gap_debt g]. *)
From Proofs Require Export anyfit.Weights.
Open Scope Z_scope.

(** [preferred a b]: if bin [b] is sparse, the packer tries bin [a] first. *)
Class Preference := {
  preferred : N -> N -> Prop;
  preferred_irreflexive : forall b, ~ preferred b b;
  older_is_preferred : forall a b, (a < b)%N -> preferred a b }.

Section Debt.
Context {cap : Capacity} {preference : Preference}.

Definition gap_debt g := Z.max 0 (12 * g - 2 * C).

(** The sparse bin's first item has paid [small_bonus g] of [gap_debt g]. *)
Definition sparse_debt sparse_gap g := 12 * sparse_gap - 2 * C + gap_debt g - small_bonus g.

(** [gaps b] is 0 if bin [b] is closed or does not exist. [g] is any upper bound on the gaps of the preferred bins. *)
Definition debt_bounded (gaps : N -> Z) debt := forall g, 0 <= 2 * g < C ->
  ((forall b, gaps b <= g) -> debt <= gap_debt g) /\
  (forall sparse, C <= 2 * gaps sparse -> g + gaps sparse < C -> (forall b, preferred b sparse -> gaps b <= g) ->
     debt <= sparse_debt (gaps sparse) g).

Definition gaps_valid (gaps : N -> Z) := (forall b, 0 <= gaps b < C) /\ (forall a b, a <> b -> gaps a + gaps b < C).

Lemma sparse_debt_slope debt sparse_gap g g' : debt <= sparse_debt sparse_gap g' ->
  debt <= sparse_debt sparse_gap g + 12 * Z.max 0 (g' - g).
Proof. unfold sparse_debt, gap_debt, small_bonus. lia. Qed.

Lemma bonus_nonneg size : 0 <= bonus size.
Proof. pose proof (bonus_spec size). unfold small_bonus in *. lia. Qed.

Local Ltac solve_debt := unfold sparse_debt, gap_debt, scaled_weight, small_bonus in *; lia.

(** For goals that need only the slope of [sparse_debt], on which [solve_debt] is slow. [H] bounds the old debt. *)
Local Ltac solve_by_slope H g := apply (sparse_debt_slope _ _ g) in H; unfold sparse_debt, scaled_weight in *; lia.

(** Proves a bound on the old gap of a bin from [Hbound], which bounds the new gaps, and [Hgaps], which defines them. *)
Local Ltac bound_gap Hbound Hgaps :=
  let a := fresh "a" in
  intros a; specialize (Hbound a); rewrite Hgaps in Hbound; compare_bins; intuition lia.

Lemma debt_at_most_one_bin gaps debt n : gaps_valid gaps -> (forall b, (n <= b)%N -> gaps b = 0) ->
  debt_bounded gaps debt -> debt <= 10 * C.
Proof.
  intros [Hrange Hpairs] Hunused Hdebt.
  assert (Hcases : (forall b, (b < n)%N -> 2 * gaps b < C) \/ exists sparse, C <= 2 * gaps sparse).
  { clear Hunused. induction n as [|n [IH|IH]] using N.peano_ind; [left; lia| |auto].
    destruct (Z.le_gt_cases C (2 * gaps n)); [eauto|]. left. intros b Hb. specialize (IH b).
    destruct (N.eq_dec b n) as [->|]; lia. }
  destruct Hcases as [Hdense|[sparse Hsparse]].
  - assert (exists g, C - 2 <= 2 * g < C /\ 0 <= g) as [g Hg] by (exists ((C - 1) / 2); Z.div_mod_to_equations; lia).
    enough (debt <= gap_debt g) by solve_debt. apply Hdebt; [lia|]. intros b. specialize (Hdense b). specialize (Hunused b). lia.
  - pose proof (Hrange sparse). enough (debt <= sparse_debt (gaps sparse) (C - gaps sparse - 1)) by solve_debt.
    apply Hdebt; [lia..|]. intros b Hb. enough (gaps b + gaps sparse < C) by lia.
    apply Hpairs. intros ->. now apply preferred_irreflexive in Hb.
Qed.

(** An item enters the open bin [b]. *)
Lemma debt_after_join gaps gaps' debt size b : gaps_valid gaps -> 1 <= size <= gaps b ->
  (forall a, preferred a b -> size <= gaps a -> gaps b <= gaps a) ->
  (forall a, gaps' a = gaps a - size_if_same_bin b a size) ->
  debt_bounded gaps debt -> debt_bounded gaps' (debt - scaled_weight size).
Proof.
  intros [Hrange Hpairs] Hsize Hchoice Hgaps Hdebt g Hg. pose proof (bonus_nonneg size). pose proof (Hrange b).
  assert (Hb : gaps' b = gaps b - size) by (rewrite Hgaps; compare_bins; lia).
  assert (Hother : forall a, preferred a b -> gaps' a = gaps a /\ gaps a + gaps b < C).
  { intros a Ha. assert (a <> b) by (intros ->; now apply preferred_irreflexive in Ha).
    split; [rewrite Hgaps; compare_bins; lia|auto]. }
  split.
  - intros Hbound. pose proof (Hbound b). destruct (Z.le_gt_cases C (2 * gaps b)).
    + enough (debt <= sparse_debt (gaps b) (Z.min g (Z.min size (C - gaps b) - 1)))
        by (pose proof (bonus_spec size); solve_debt).
      apply Hdebt; [lia..|]. intros a Ha. specialize (Hchoice a Ha). specialize (Hother a Ha). specialize (Hbound a). lia.
    + enough (debt <= gap_debt (Z.max g (gaps b))) by solve_debt. apply Hdebt; [lia|bound_gap Hbound Hgaps].
  - intros sparse Hsparse Hsum Hbound. destruct (N.eq_dec b sparse) as [<-|Hne].
    + enough (Hold : debt <= sparse_debt (gaps b) (Z.min g (C - gaps b - 1))) by solve_by_slope Hold g.
      apply Hdebt; [lia..|]. intros a Ha. specialize (Hother a Ha). specialize (Hbound a Ha). lia.
    + assert (gaps' sparse = gaps sparse) by (rewrite Hgaps; compare_bins; lia). pose proof (Hpairs _ _ Hne).
      destruct (Z.le_gt_cases (gaps b - size) g).
      * enough (Hold : debt <= sparse_debt (gaps sparse) (Z.max g (gaps b))) by solve_by_slope Hold g.
        apply Hdebt; [lia..|bound_gap Hbound Hgaps].
      * enough (Hold : debt <= sparse_debt (gaps sparse) g) by solve_by_slope Hold g.
        apply Hdebt; [lia..|bound_gap Hbound Hgaps].
Qed.

(** A packer may close bin [evicted] to open another, if a bin with no smaller gap stays open. *)
Definition may_evict (gaps : N -> Z) evicted :=
  gaps evicted = 0 \/ (forall a b, a <> b -> preferred a b) /\ exists kept, kept <> evicted /\ gaps evicted <= gaps kept.

(** An item that fits no open bin opens bin [n]. *)
Lemma debt_after_open gaps gaps' debt size n evicted : gaps_valid gaps -> (forall b, (n <= b)%N -> gaps b = 0) ->
  size <= C -> (forall a, gaps a < size) -> may_evict gaps evicted ->
  (forall a, gaps' a = if (a =? n)%N then C - size else if (a =? evicted)%N then 0 else gaps a) ->
  debt_bounded gaps debt -> debt_bounded gaps' (debt + 10 * C - scaled_weight size).
Proof.
  intros [Hrange Hpairs] Hunused Hsize Hnofit Hevict Hgaps Hdebt g Hg. pose proof (bonus_spec size) as Hbonus.
  assert (Hn : gaps' n = C - size) by now rewrite Hgaps, N.eqb_refl.
  assert (Hold : (forall a, (a < n)%N -> gaps' a <= g) -> debt <= gap_debt g).
  { intros Hbound. apply Hdebt; [easy|].
    assert (Hkept : forall a, a <> evicted -> gaps a <= g).
    { intros a. specialize (Hbound a). specialize (Hunused a). rewrite Hgaps in Hbound. compare_bins; lia. }
    intros a. destruct (N.eq_dec a evicted) as [->|]; [|auto]. destruct Hevict as [|(_ & kept & ?%Hkept & ?)]; lia. }
  split.
  - intros Hbound. specialize (Hold (fun a _ => Hbound a)). specialize (Hbound n). solve_debt.
  - intros sparse Hsparse Hsum Hbound. destruct (N.eq_dec n sparse) as [<-|Hne].
    { assert (debt <= gap_debt g) by auto using older_is_preferred. solve_debt. }
    assert (gaps' sparse = gaps sparse /\ evicted <> sparse) as [? Hevicted%Hpairs].
    { rewrite Hgaps in *. clear - Hsparse Hne. compare_bins; lia. }
    pose proof (Hnofit sparse). pose proof (Hunused n (N.le_refl n)).
    assert (gaps evicted = 0 \/ C - size <= g) by (destruct Hevict as [|[Hall _]]; [auto|rewrite <- Hn; auto]).
    destruct Hbonus as [[? ?]|[? _]]; [|lia].
    enough (Hbefore : debt <= sparse_debt (gaps sparse) (Z.max g (gaps evicted))) by solve_by_slope Hbefore g.
    apply Hdebt; [lia..|]. clear - Hbound Hgaps Hg Hunused. specialize (Hunused n). bound_gap Hbound Hgaps.
Qed.

(** The caller closes bin [b]. That costs at most one bin, and nothing if the gap is at most 1/6. *)
Lemma debt_after_close gaps gaps' debt debt' b : gaps_valid gaps ->
  (forall a, gaps' a = if (a =? b)%N then 0 else gaps a) ->
  debt' = debt - 10 * C \/ debt' = debt /\ 6 * gaps b <= C ->
  debt_bounded gaps debt -> debt_bounded gaps' debt'.
Proof.
  intros [Hrange Hpairs] Hgaps Hcost Hdebt g Hg. pose proof (Hrange b). split.
  - intros Hbound. destruct (Z.le_gt_cases C (2 * gaps b)).
    + enough (debt <= sparse_debt (gaps b) (Z.min g (C - gaps b - 1))) by solve_debt.
      apply Hdebt; [lia..|]. intros a Ha. assert (Hne : a <> b) by (intros ->; now apply preferred_irreflexive in Ha).
      specialize (Hpairs _ _ Hne). specialize (Hbound a). rewrite Hgaps in Hbound. compare_bins; lia.
    + enough (debt <= gap_debt (Z.max g (gaps b))) by solve_debt. apply Hdebt; [lia|bound_gap Hbound Hgaps].
  - intros sparse Hsparse Hsum Hbound.
    assert (gaps' sparse = gaps sparse /\ b <> sparse) as [? Hne%Hpairs].
    { rewrite Hgaps in *. clear - Hsparse. compare_bins; lia. }
    enough (debt <= sparse_debt (gaps sparse) (Z.max g (gaps b))) by solve_debt.
    apply Hdebt; [lia..|]. clear - Hbound Hgaps. bound_gap Hbound Hgaps.
Qed.
End Debt.
