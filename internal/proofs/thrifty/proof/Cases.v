(** The checks that are left to computation: each state is in one of the cases, and each case bounds the weight of a bin. *)
From Proofs Require Export thrifty.proof.Potential common.Knapsack.
Open Scope Q_scope.

Definition is_same_debt a b := match a, b with Small, Small | Medium, Medium => true | _, _ => false end.

Definition cases_cover d (cases : list case) :=
  intervals_cover from below 0 (1#2) (filter (fun K => is_same_debt d (nonpositive_debt K)) cases).

Section Cases.
Context {T : Table}.

(** No bin weighs more than [ratio], with or without an unmatched large item. *)
Definition knapsacks_ok ratio K : bool :=
  let at_most :=
    weight_at_most (sand_rate K)
      (map (fun t => Entry (lower_bound t) (base_weight K t)) (large :: filter (fun t => negb (is_sand t)) types)) in
  at_most 1 ratio && at_most (max_unmatched_gap K) (ratio - 1).

Context {valid : ValidTable T} {cap : Capacity}.

Theorem some_case_covers_bins cases trace st : cases_cover Small cases = true -> cases_cover Medium cases = true ->
  (forall K, In K cases -> duals_ok K = true) -> invariant trace st ->
  exists K, In K cases /\ [#Z.of_N (bin_count (bins_of st))] <= potential K st + additive_constant.
Proof.
  intros Hsmall Hmedium Hduals Hinv. pose proof Hinv as [Hbins _ [Hdebts _]].
  apply separating_gap_exists in Hbins as (z & Hlow%fraction_le & Hhalf & Hseparates); [|easy..].
  assert (exists d, debt_amount d (credit_of st) <= 0 /\ cases_cover d cases = true) as (d & Hnonpos & Hcover)
    by (destruct Hdebts; [exists Small|exists Medium]; easy).
  destruct (intervals_cover_spec _ _ _ _ _ (fraction z) Hcover) as (K & [HK Hd]%filter_In & Hz).
  { split; [rewrite <- fraction_0; exact Hlow|now apply below_half]. }
  exists K. split; [easy|]. apply (potential_covers_bins K (Hduals K HK) trace st z); try assumption.
  now destruct d, (nonpositive_debt K).
Qed.

Lemma base_weights_at_most K volume bound sizes : valid_sizes C sizes ->
  weight_at_most (sand_rate K)
    (map (fun t => Entry (lower_bound t) (base_weight K t)) (large :: filter (fun t => negb (is_sand t)) types))
    volume bound = true ->
  sum fraction sizes <= volume -> sum (matched_weight K) sizes <= bound.
Proof.
  intros Hsizes H. apply (weight_at_most_sound fraction _ _ _ _ _ _ H). intros size [Hsize _]%(valid_sizes_in _ _ Hsizes).
  destruct (classify_spec size Hsize) as (Hlo & _ & Ht). unfold matched_weight.
  set (t := classify size) in *. destruct (is_sand t) eqn:E.
  - destruct Ht as [Ht|Ht]; [now rewrite <- Ht in E|]. apply sand_is_dominated; [now apply fraction_pos|].
    unfold base_weight. rewrite E, (sand_starts_at_zero t Ht E). lra.
  - exists (Entry (lower_bound t) (base_weight K t)). split; [|split; [easy|apply Qle_refl]].
    right. apply (in_map (fun t => Entry (lower_bound t) (base_weight K t))). destruct Ht; [now left|right].
    apply filter_In. now rewrite E.
Qed.

Lemma weights_eq_matched K sizes : (forall size, In size sizes -> may_be_unmatched K size = false) ->
  sum (weight K) sizes == sum (matched_weight K) sizes.
Proof. intros H. apply sum_eq. intros size Hsize. unfold weight. now rewrite H. Qed.

Theorem bin_weight_le_ratio ratio K : knapsacks_ok ratio K = true -> bin_weight_bounded (weight K) ratio.
Proof.
  intros [Hwhole Hbeside]%andb_prop. apply (bin_weight_bounded_by_cases (may_be_unmatched K)).
  - intros sizes Hsizes ->%weights_eq_matched. now apply base_weights_at_most.
  - intros large_size rest Hlarge_size Hsize Hothers Hfits. unfold weight at 1. rewrite Hlarge_size.
    unfold may_be_unmatched in Hlarge_size. reflect_checks Hlarge_size.
    rewrite weights_eq_matched.
    + assert (sum (matched_weight K) rest <= ratio - 1)
        by (apply (base_weights_at_most K (max_unmatched_gap K)); (assumption || lra)).
      assert (Hall : sum (matched_weight K) (large_size :: rest) <= ratio)
        by (apply (base_weights_at_most K 1); [now constructor|assumption|cbn [sum]; lra]).
      cbn [sum] in Hall. split_max; lra.
    + intros size ?%(item_le_volume _ _ Hothers). unfold may_be_unmatched. destruct (Qltb_spec (1#2) (fraction size)); [lra|easy].
Qed.
End Cases.
