(** Marks B and N are never enabled together, so no stream depends on the order in which they run.

    Mark B has enough pairs without running only while no item is uncolored. So both could be enabled only by a first
    uncolored item, and the red deficit of mark N would have to be nearly 1. That deficit grows only if N creates a group
    while an early item of its previous group is unpaired. But until that item is paired, at most one item is uncolored.

    This file adds those facts to the invariants of MediumCounts.v. The competitive ratio does not depend on them. *)
From Proofs Require Export extreme.proof.MediumCounts.
Open Scope Z_scope.

Section Order.
Context (p q : Z) (Hfraction : 0 < 3 * p < q).

Definition N_deficit_bounded c := - 2 * p < surplus_when_filled p q c MarkN EarlyN /\
  (0 < c (Open EarlyN) -> 2 * ((q - p) * c UncoloredAll + p * open c + counter_deficit p q c) < 3 * q + p).

Definition N_disabled c := ~ has_enough_bins p q c MarkN (c UncoloredAll - 1).

Definition only_N_enabled c :=
  ~ has_enough_bins p q c MarkN (c UncoloredAll - 2) /\ ~ has_enough_bins p q c MarkB (c (Counter BluePairBins)) /\
  c (Open EarlyN) = 0 /\ (open c = 0 \/ counter_deficit p q c < p).

(** The invariant during Mark and Color, and the invariant between two items. *)
Definition in_marking c := marking_invariant p q c /\ N_deficit_bounded c /\ (N_disabled c \/ only_N_enabled c).
Definition between_items c := stable_invariant p q c /\ N_deficit_bounded c /\ N_disabled c.

Local Ltac expand :=
  cbv [N_deficit_bounded N_disabled only_N_enabled B_stable is_min_bins has_enough_bins next_is_red surplus_when_filled
    red_surplus counter_deficit open marked_items marked_reds] in *.

Local Ltac rewrite_delta H :=
  expand; lazymatch type of H with differs_by _ ?c' _ => repeat match goal with |- context [c' ?f] => rewrite (H f) end end;
    compute_deltas.

Lemma early_item_bounds_uncolored c :
  nonneg_counts c -> count_invariant p q c -> N_deficit_bounded c -> 0 < c (Open EarlyN) -> c UncoloredAll <= 1.
Proof.
  intros Hnonneg H%fraction_all [_ Hbelow_limit] Hearly. specialize (Hbelow_limit Hearly).
  assert (1 <= open c) by (generalize (Hnonneg (Open Unmarked)) (Hnonneg (Open EarlyR)); unfold open; lia).
  generalize dependent (open c). generalize dependent (counter_deficit p q c). clear - Hfraction. intros. nia.
Qed.

Lemma one_uncolored_disables_N c : nonneg_counts c -> N_deficit_bounded c -> c UncoloredAll <= 1 -> N_disabled c.
Proof. intros Hnonneg [H _] ?. specialize (Hnonneg (Open EarlyN)). expand. nia. Qed.

Lemma triggering_event_in_marking c c' l :
  nonneg_counts c -> nonneg_counts c' -> between_items c -> triggering_event p q c l -> differs_by c c' l -> in_marking c'.
Proof.
  intros Hnonneg Hnonneg' (Hstable & HN_deficit & Hdisabled) Hevent Hdelta.
  pose proof (triggering_event_invariant p q Hfraction c c' l Hnonneg Hstable Hevent Hdelta) as Hmarking_inv. split; [easy|].
  pose proof (fraction_all _ _ _ (proj1 (proj1 Hstable))) as Hcounter_deficit. pose proof (proj1 (proj2 Hstable)) as HB.
  pose proof (early_item_bounds_uncolored c Hnonneg (proj1 (proj1 Hstable)) HN_deficit) as Hone.
  generalize (Hnonneg (Open Unmarked)) (Hnonneg (Open EarlyR)) (Hnonneg (Open EarlyN)). cbv beta iota. intros ? ? ?.
  assert (HN_deficit' : N_deficit_bounded c') by (clear Hmarking_inv Hstable; destruct Hevent as [[] above| | | | | |];
    rewrite_delta Hdelta; lia).
  split; [easy|]. destruct (Z_le_gt_dec (c' UncoloredAll) 1) as [|Hmany]; [left; now apply one_uncolored_disables_N|].
  generalize Hmany (early_item_bounds_uncolored c' Hnonneg' (proj1 (proj1 Hmarking_inv)) HN_deficit') (Hnonneg' (Open EarlyN)).
  cbv beta iota.
  clear Hmarking_inv Hstable HN_deficit HN_deficit' Hmany. destruct Hevent as [[] above| | | | | |]; rewrite_delta Hdelta; lia.
Qed.

Lemma passive_event_between_items c c' l :
  nonneg_counts c -> nonneg_counts c' -> between_items c -> passive_event p q c l -> differs_by c c' l -> between_items c'.
Proof.
  intros Hnonneg Hnonneg' (Hstable & HN_deficit & Hdisabled) Hevent Hdelta.
  split; [now apply (passive_event_stable p q Hfraction c c' l)|].
  clear Hstable. destruct Hevent; rewrite_delta Hdelta; lia.
Qed.

Lemma between_items_in_marking c : between_items c -> in_marking c.
Proof. intros (?%(stable_implies_marking_invariant p q Hfraction) & ? & ?). split; auto. Qed.

Lemma group_R_in_marking c c' early bonus :
  nonneg_counts c -> nonneg_counts c' -> in_marking c -> is_min_bins p q c MarkR early -> early <= c UncoloredAll ->
  (bonus = false -> 0 < c (Counter RedBins)) ->
  differs_by c c' (red_for_R_delta bonus ++ color_blue_delta c EarlyR early ++ group_delta MarkR (early + 1)) -> in_marking c'.
Proof.
  intros Hnonneg Hnonneg' (Hmarking_inv & HN_deficit & HN) Hmin_bins Hearly Hred_bins Hdelta.
  split; [now apply (group_R p q Hfraction c c' early bonus)|].
  assert (early = 0 \/ p <= p * early /\ 3 * p * early <= q * early) as [->|]
    by (destruct Hmin_bins as [? _]; clear - H Hfraction; nia);
    clear Hmarking_inv Hmin_bins; destruct bonus; rewrite_delta Hdelta; lia.
Qed.

Lemma has_enough_bins_mono c m n k : n <= k -> has_enough_bins p q c m n -> has_enough_bins p q c m k.
Proof. unfold has_enough_bins. nia. Qed.

Lemma group_B_in_marking c c' pairs above :
  in_marking c -> is_min_bins p q c MarkB pairs -> pairs <= c (Counter BluePairBins) -> 0 < c UncoloredAll ->
  differs_by c c' (((Counter BluePairBins, - pairs) :: group_delta MarkB (2 * pairs + 1)) ++ color_red_delta above) ->
    in_marking c' /\ B_stable p q c'.
Proof.
  intros (Hmarking_inv & HN_deficit & HN) Hmin_bins Hpairs Huncolored Hdelta.
  destruct (group_B p q Hfraction c c' pairs above) as [H1 H2]; try easy.
  split; [split|]; try easy. destruct Hmin_bins as (_ & Henough%(has_enough_bins_mono _ _ _ _ Hpairs) & _).
  clear Hmarking_inv H1 H2. rewrite_delta Hdelta. lia.
Qed.

Lemma group_N_ends_marking c c' early above :
  nonneg_counts c -> nonneg_counts c' -> in_marking c -> B_stable p q c -> is_min_bins p q c MarkN early ->
  early < c UncoloredAll ->
    differs_by c c' ((color_blue_delta c EarlyN early ++ group_delta MarkN (early + 1)) ++ color_red_delta above) ->
    between_items c'.
Proof.
  intros Hnonneg Hnonneg' (Hmarking_inv & HN_deficit & HN) HB Hmin_bins Hearly Hdelta.
  split; [now apply (group_N p q Hfraction c c' early above)|].
  destruct Hmin_bins as (_ & Henough & _), Hmarking_inv as [[H _] _].
  destruct HN as [[]|(Hexact & _ & Hnone & Hopen)]; [apply (has_enough_bins_mono _ _ early); [lia|easy]|].
  assert (E : c UncoloredAll = early + 1) by (pose proof (has_enough_bins_mono c MarkN early (c UncoloredAll - 2)); expand; lia).
  generalize (proj2 (unpaired_bound p q Hfraction c H)) (fraction_N _ _ _ H) (fraction_all _ _ _ H). clear H HB.
  rewrite_delta Hdelta.
  rewrite E, Hnone in *. destruct Hopen as [Hopen|]; [|lia]. replace (c (Open Unmarked)) with (- c (Open EarlyR)) by lia. lia.
Qed.

Lemma no_group_N_ends_marking c : nonneg_counts c -> in_marking c -> B_stable p q c ->
  c UncoloredAll <= 0 \/ ~ has_enough_bins p q c MarkN (c UncoloredAll - 1) -> between_items c.
Proof.
  intros Hnonneg (Hmarking_inv & HN_deficit & _) HB Hcase. split; [now apply no_group_N|]. split; [easy|].
  destruct Hcase; [apply one_uncolored_disables_N; (easy || lia)|easy].
Qed.

Lemma zero_counts_between_items c : (forall f, c f = 0) -> between_items c.
Proof. intros H. split; [now apply zero_counts_stable|]. expand. rewrite !H. lia. Qed.

Lemma marks_B_N_exclusive c :
  in_marking c -> ~ (has_enough_bins p q c MarkB (c (Counter BluePairBins)) /\ has_enough_bins p q c MarkN (c UncoloredAll - 1)).
Proof. intros (_ & _ & [|(_ & ? & _)]) []; easy. Qed.
End Order.
