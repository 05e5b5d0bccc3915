(** Fix any case. The potential of a state is the cost of its bins, plus the potentials of its [credit_state] and of its
    types. An item raises it by at most its weight. If the state is in the case, the potential and a constant cover all
    bins. *)
From Proofs Require Export thrifty.proof.Weights.
Open Scope Q_scope.

Definition additive_constant {T : Table} := sum (fun t => spec_count t + max_debt_change t) types + 2 * max_debt_change_all.

Section Potential.
Context {T : Table} {valid : ValidTable T} {cap : Capacity} (K : case) (HK : duals_ok K = true).

Definition is_matched_finally c reserved := is_matched K c (fraction reserved).
Definition credit_potential cs := phi K * balance cs + p K * small_debt cs + q K * medium_debt cs.
Definition type_potential k := type_value (spec_cost K) (weight_per_load K (row k)) (max_debt_change (row k)) k.
Definition potential st :=
  bin_cost (w K) is_matched_finally (bins_of st) + credit_potential (credit_of st) + sum type_potential (type_states st).

Lemma costs_valid : valid_costs (w K) is_matched_finally.
Proof.
  split; [destruct (dual_bounds K HK); lra|].
  unfold is_unmatchable, is_matched_finally, is_matched, min_red_reserve, thrifty_min_red_reserve.
  intros c r [-> H]%andb_prop. destruct (Qltb_spec (1#4) (1 - fraction r)) as [Hgap|]; [|apply andb_false_r].
  rewrite <- fraction_C, <- fraction_sub, <- above_quarter in Hgap. lia.
Qed.

Lemma add_credit_potential gain cs : credit_potential (add_credit gain cs) == credit_potential cs + phi K * gain.
Proof. unfold credit_potential. cbn [add_credit balance small_debt medium_debt]. rewrite Qred_correct. lra. Qed.

Lemma add_debt_potential d change cs : credit_potential (add_debt d change cs) == credit_potential cs + debt_dual K d * change.
Proof.
  unfold credit_potential. destruct d; cbn [add_debt debt_dual balance small_debt medium_debt]; rewrite Qred_correct; lra.
Qed.

Lemma credit_covers_bonus_item size cs :
  1 - w K + credit_potential (charge_bonus_item size cs) <= credit_potential cs + phi K * credit size.
Proof.
  pose proof (phi_bounds K). unfold charge_bonus_item.
  destruct (has_debt Medium cs); rewrite add_credit_potential, ?add_debt_potential; cbn [debt_dual]; lra.
Qed.

Lemma credit_covers_bin size cs : 1 + credit_potential (charge_bin size cs) <= credit_potential cs + phi K * credit size.
Proof.
  pose proof (phi_bounds K). unfold charge_bin.
  destruct (has_debt Medium cs); rewrite add_credit_potential, add_debt_potential; cbn [debt_dual]; lra.
Qed.

Lemma start_potential : potential start <= 40.
Proof.
  destruct (dual_bounds K HK) as (_ & ? & _). unfold potential, credit_potential.
  cbn [start bins_of credit_of type_states balance small_debt medium_debt].
  assert (bin_cost (w K) is_matched_finally empty_bin_state == 0) by easy.
  enough (sum type_potential initial_type_states <= 0) by lra.
  apply sum_nonpos. intros ? (t & <- & Ht)%in_map_iff.
  apply initial_type_value; [now apply weight_per_load_nonneg|apply max_over_ge_default].
Qed.

(** The type's potential covers the cost of a new container and of its change to a debt. *)
Lemma prepare_potential_le trace size st st' :
  (1 <= size)%Z -> prepares_container size st st' -> invariant trace st -> potential st' <= potential st.
Proof.
  intros Hsize [|bs cs before k after s b new bs' Hhas Hfull Hstarts Hcost%(place_container_cost _ _ costs_valid)] [Hbins _ _];
    [easy|].
  destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk], (starts_container_facts _ _ _ _ _ Hstarts Hk)
    as (Hs & Hrow & _).
  set (t := row k) in *. set (r := is_in_debt t cs) in *.
  assert (Hcontainer : container_cost (w K) is_matched_finally (color_of s) (reserved_size t s) <= spec_cost K s)
    by now apply (cost_monotone K HK), (reserved_size_bounds t size).
  assert (Hpotential : spec_cost K s + min_load t s * debt_cost K t r + type_potential new <= type_potential k).
  { unfold type_potential. rewrite Hrow. apply starts_container_value with (size := size) (r := r) (b := b); try assumption.
    - intros. now apply cost_bounds.
    - now apply weight_per_load_nonneg.
    - now apply (weight_covers_load K t s).
    - destruct (dual_bounds K HK) as (_ & _ & Hdual & _). specialize (Hdual (changed_debt t r)).
      pose proof (debt_change_bounds t s r Ht Hs) as H. unfold debt_cost. fold t.
      rewrite Qmult_assoc, (Qmult_comm (min_load t s)), <- Qmult_assoc. revert H. generalize (min_load t s * change_per_load t r).
      destruct r; intros; nra. }
  unfold potential, update_debts, debt_cost in *. cbn [bins_of credit_of type_states]. fold r.
  destruct (0 <? remaining_units k)%Z; rewrite ?finalize_bin_cost, add_debt_potential, !sum_app; cbn [sum]; lra.
Qed.

Lemma select_potential_le size st b st' : (1 <= size)%Z -> selects_bin size st b st' ->
  potential st' <= potential st + weight K size.
Proof.
  intros Hsize H. pose proof (weight_covers_credit K HK size Hsize). destruct (dual_bounds K HK) as [? _].
  pose proof (credit_covers_bonus_item size (credit_of st)). pose proof (credit_covers_bin size (credit_of st)).
  pose proof costs_valid as Hcosts.
  destruct H as [? ? ? ? ? J|? ? ? ? ? J|? ? ? c ? ? J| |? ? ? ? ? Hnone J|? ? ? k ? Hfind];
    try apply (matches_cost _ _ Hcosts) in J; unfold potential;
      cbn [bins_of credit_of type_states match_cost matched_cost is_blue] in *.
  - rewrite add_credit_potential. lra.
  - lra.
  - destruct (container_cost_range _ _ Hcosts c size). lra.
  - rewrite open_bin_cost. lra.
  - apply (place_container_cost _ _ Hcosts) in J. pose proof (weight_covers_large K HK size Hsize Hnone) as Hlarge.
    change (cost K Blue (fraction size)) with (container_cost (w K) is_matched_finally Blue size) in Hlarge. lra.
  - pose proof (weight_covers_fallback K HK size _ Hfind). apply find_some in Hfind as [Ht _].
    assert (type_potential (add_to_container size k) <= type_potential k + weight_per_load K (row k) * item_load (row k) size)
      by (apply add_to_container_value; [now apply weight_per_load_nonneg|easy]).
    rewrite add_credit_potential, !sum_app. cbn [sum]. lra.
Qed.

Theorem place_potential_le trace size st : (1 <= size)%Z -> invariant trace st ->
  potential (fst (place st size)) <= potential st + weight K size.
Proof.
  intros Hsize Hinv. destruct (place_steps _ size _ Hinv) as (prepared & b & selected & Hprepares & Hselects & ->).
  rewrite <- (prepare_potential_le _ _ _ _ Hsize Hprepares Hinv), <- (select_potential_le _ _ _ _ Hsize Hselects).
  unfold potential. cbn [fst commit_item bins_of credit_of type_states]. rewrite finalize_bin_cost. apply Qle_refl.
Qed.

Lemma credit_potential_ge cs :
  0 <= balance cs -> debts_ok cs -> debt_amount (nonpositive_debt K) cs <= 0 ->
    - (2 * max_debt_change_all) <= credit_potential cs.
Proof.
  destruct (dual_bounds K HK) as (_ & [Hphi _] & Hduals & Hother). intros Hbalance (_ & Hsmall & Hmedium) Hnonpos.
  assert (Hdebt : forall debt_dual debt, debt_dual <= 1 -> - max_debt_change_all <= debt -> 0 <= debt_dual \/ debt <= 0 ->
    - max_debt_change_all <= debt_dual * debt).
  { pose proof max_debt_change_all_ge. intros debt_dual debt ? ? ?. destruct (Qlt_le_dec debt_dual 0); nra. }
  pose proof (Hdebt _ _ (proj2 (Hduals Small)) Hsmall). pose proof (Hdebt _ _ (proj2 (Hduals Medium)) Hmedium).
  pose proof (mul_le_l _ _ _ Hphi Hbalance). unfold credit_potential. destruct (nonpositive_debt K); simpl in *; lra.
Qed.

Lemma type_potentials_ge ks : - sum (fun t => spec_count t + max_debt_change t) (map row ks) <= sum type_potential ks.
Proof. induction ks as [|k ks]; cbn [map sum]; [lra|]. unfold type_potential at 1, type_value. split_max; lra. Qed.

Theorem potential_covers_bins trace st z : invariant trace st -> separates z (bins_of st) ->
  from K <= fraction z < below K -> debt_amount (nonpositive_debt K) (credit_of st) <= 0 ->
  [#Z.of_N (bin_count (bins_of st))] <= potential st + additive_constant.
Proof.
  intros [Hbins Hbalance Hdebts] Hseparates Hz Hnonpos. pose proof (credit_potential_ge _ Hbalance Hdebts Hnonpos).
  pose proof (type_potentials_ge (type_states st)) as Hstates. rewrite (rows_are_types _ _ _ _ _ Hbins) in Hstates.
  rewrite (bin_count_le_cost (w K) is_matched_finally); [unfold potential, additive_constant; lra|].
  intros e c He Hc. specialize (Hseparates e c He Hc). unfold is_matched_finally, is_matched. destruct (is_blue c).
  - apply fraction_le in Hseparates. pose proof (fraction_sub C (gap e)). pose proof fraction_C.
    destruct (Qleb_spec (below K) (1 - fraction (C - gap e))); [lra|easy].
  - apply fraction_lt in Hseparates. destruct (Qleb_spec (fraction (C - gap e)) (from K)); [lra|easy].
Qed.
End Potential.
