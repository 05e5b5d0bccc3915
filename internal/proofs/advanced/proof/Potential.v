(** Fix any z, and its case. The potential of a state is the cost of its bins plus the potential of each type.

    There are two potentials. The early one treats every singleton of the threshold type as matched, and an item raises it
    by at most its weight. The late one treats only the low singletons as matched, which holds in the final state. An item
    raises it by at most its weight too, unless no high singleton is unmatched afterwards. In that state the two potentials
    differ by at most 2. *)
From Proofs Require Export advanced.proof.Weights.
Open Scope Q_scope.

(** The potential of a medium type. It is negative for a [surplus] of singletons and for an open pair, whose costs later
    items cover. *)
Definition medium_value (surplus_value open_pair_value : Q) k :=
  - (surplus_value * surplus k + open_pair_value * [#remaining_units k]).

Section Potential.
Context {T : Table} {valid : ValidTable T} {valid_shares : ValidSingletonShares T} {cap : Capacity}.
Context (K : case) (HK : case_ok K = true) (z : Z) (Hz : from K <= fraction z < below K) (Hmin : (min_reserved_size - 1 <= z)%Z).

Definition is_matched_finally (late : bool) c (reserved : Z) :=
  match c with
  | Blue => z <? C - reserved
  | Red => reserved <=? z
  | Singleton => reserved <=? if late then z else floor_size (threshold_bound K)
  end%Z.

Definition early_value k := medium_value (singleton_cost K (row k) - (1#2) * pair_cost K (row k)) ((1#2) * pair_cost K (row k)) k.
Definition late_value k :=
  medium_value (late_surplus_value K (row k)) (u K - late_surplus_value K (row k) * singleton_share (row k)) k.

Definition type_potential late k :=
  if is_medium (row k) then (if late && is_threshold K (row k) then late_value k else early_value k)
  else type_value (spec_cost K) (weight_per_load K (row k)) 0 k.

Notation total_bin_cost late := (bin_cost (w K) (is_matched_finally late)).
Notation cost_in late := (container_cost (w K) (is_matched_finally late)).

Definition potential late st := total_bin_cost late (bins_of st) + sum (type_potential late) (type_states st).
Definition no_high_singleton bs := singletons_bounded (floor_size (threshold_bound K)) z bs.

(** * The costs of containers *)

Lemma costs_valid late : valid_costs (w K) (is_matched_finally late).
Proof.
  split; [destruct (case_facts K HK); lra|]. unfold is_unmatchable, min_red_reserve.
  intros [] r; cbn [is_blue is_matched_finally]; lia.
Qed.

Lemma container_cost_le late c reserved volume :
  c <> Singleton -> fraction reserved <= volume -> cost_in late c reserved <= cost K c volume.
Proof.
  intros Hc Hvolume. pose proof (container_cost_range _ _ (costs_valid late) c reserved). unfold cost.
  destruct c; [| |easy]; cbn [is_blue]; destruct (_ <=? _) eqn:E; try lra; reflect_checks E; unfold container_cost;
    cbn [is_matched_finally].
  - replace (z <? _)%Z with true; [lra|]. symmetry. apply Z.ltb_lt, fraction_lt. rewrite fraction_sub, fraction_C. lra.
  - replace (_ <=? z)%Z with true; [lra|]. symmetry. apply Z.leb_le, fraction_le. lra.
Qed.

Lemma pair_cost_bound late t : cost_in late Blue (pair_reserved_size t) <= pair_cost K t.
Proof.
  unfold pair_cost. destruct (is_threshold K t); [apply (container_cost_range _ _ (costs_valid late))|].
  apply container_cost_le; [easy|].
  unfold pair_reserved_size, max_size. rewrite fraction_mul. pose proof (floor_size_le (upper_bound t)). change [#2] with 2. lra.
Qed.

Lemma singleton_cost_eq late t size :
  In t types -> is_medium t = true -> late && is_threshold K t = false -> has_size size t = true ->
  cost_in late Singleton size = singleton_cost K t.
Proof.
  intros Ht Hmedium Hearly_case ?%has_size_iff. destruct (case_facts K HK) as (_ & ? & _). unfold container_cost, singleton_cost.
  replace (is_matched_finally late Singleton size) with (lower_bound t <? threshold_bound K); [easy|]. apply eq_iff_eq_true.
  cbn [is_matched_finally]. rewrite Qltb_iff, Z.leb_le.
  destruct (is_threshold K t) eqn:E.
  - destruct (threshold_facts K HK t Ht E) as (_ & ? & ? & _), late; [easy|]. rewrite floor_size_spec. lra.
  - unfold is_threshold in E. rewrite Hmedium, <- not_true_iff_false in E. reflect_checks E.
    destruct late; [rewrite fraction_le|rewrite floor_size_spec]; split; try lra; intros ?;
      (assert (upper_bound t <= from K) by (apply Qnot_lt_le; tauto)); lra.
Qed.

(** * Medium items *)

Section Medium.
Variables (size : Z) (k k' : type_state) (bs bs' : bin_state) (b : N).
Hypotheses (Ht : In (row k) types) (Hmedium : is_medium (row k) = true) (Hhas : has_size size (row k) = true).
Hypothesis (Hstep : places_medium size k bs k' bs' b) (Hk : surplus_ok k).

Ltac value_after Hgap :=
  pose proof (medium_remaining_units size k Hmedium Hk) as Hremaining; rewrite Hgap in Hremaining;
  unfold early_value, late_value, medium_value; cbn [set_surplus add_to_container row surplus remaining_units]; unfold item_units;
  rewrite ?(medium_is_not_sand _ Hmedium), Qred_correct, ?Hremaining; cbn [Z.b2z];
  change [#1 - 1] with 0; change [#0] with 0; change [#1] with 1.

Lemma place_medium_early_cost late : late && is_threshold K (row k) = false ->
  total_bin_cost late bs' + early_value k' <= total_bin_cost late bs + early_value k + medium_cost K (row k).
Proof.
  intros Hearly_case. pose proof (costs_valid late) as Hcosts. pose proof (pair_cost_bound late (row k)). unfold medium_cost.
  destruct Hstep as [Hgap|b' s' Hgap _ J|c b' s' Hgap _ Hc J|e s' Hgap _ _ J Hindex Hsingleton _|Hgap _ _ _];
    value_after Hgap.
  - lra.
  - apply (place_container_cost _ _ Hcosts) in J. rewrite (singleton_cost_eq late (row k)) in J by easy. lra.
  - apply (Matched Blue _ _ c), (place_container_cost _ _ Hcosts) in J; [lra|easy].
  - rewrite add_unmatched_cost, (pop_cost _ _ _ _ _ J) by easy. unfold discount.
    rewrite Hindex, (singleton_cost_eq late (row k)) by easy. lra.
  - rewrite add_unmatched_cost, open_bin_cost by easy. lra.
Qed.

Lemma add_blue_preserves_no_high reserved bin rest :
  no_high_singleton rest -> no_high_singleton (add_unmatched Blue reserved bin rest).
Proof. unfold add_unmatched. destruct (is_unmatchable _ _); [easy|]. intros H e [?|[<-|[]]]%in_app_or; [now apply H|easy]. Qed.

Lemma place_medium_late_cost : is_threshold K (row k) = true ->
  total_bin_cost true bs' + late_value k' <= total_bin_cost true bs + late_value k + typed_weight K z (row k) size \/
    no_high_singleton bs'.
Proof.
  intros E. pose proof (costs_valid true) as Hcosts.
  destruct (threshold_facts K HK _ Ht E) as (_ & Hlo & Hupper & Hearly & ? & ? & ?).
  pose proof (singleton_share_range _ Ht Hmedium). destruct (case_facts K HK) as [? _].
  assert (late_surplus_value K (row k) * (1 - singleton_share (row k)) == 1 - v K) by (unfold late_surplus_value; field; lra).
  assert (Hmax_size : max_size (row k) = floor_size (threshold_bound K)) by (unfold max_size, floor_size; now rewrite Hupper).
  assert (Hweight : typed_weight K z (row k) size == if (z <? size)%Z then v K else u K).
  { unfold typed_weight, weight_per_load, item_load. rewrite E, (medium_is_not_sand _ Hmedium).
    cbn [andb]. destruct (z <? size)%Z; lra. }
  assert (u K <= typed_weight K z (row k) size) by (destruct (z <? size)%Z; lra).
  destruct Hstep as [Hgap|b' s' Hgap _ J|c b' s' Hgap _ Hc J|e s' Hgap _ _ J Hindex _ Hbounded|Hgap _ _ Hbounded].
  - left. value_after Hgap. lra.
  - left. value_after Hgap. apply (place_container_cost _ _ Hcosts) in J. unfold container_cost in J.
    cbn [is_matched_finally matched_cost is_blue] in J.
    assert (1 - w K <= u K).
    { rewrite <- Hearly. unfold medium_cost, pair_cost, singleton_cost. rewrite E. destruct (_ <? threshold_bound K); nra. }
    destruct (Z.leb_spec size z), (Z.ltb_spec z size); (lia || lra).
  - left. value_after Hgap. apply (matches_cost _ _ Hcosts) in J. cbn [match_cost] in J. unfold matched_cost in J.
    rewrite Hc in J. lra.
  - destruct (C - gap e <=? z)%Z eqn:Hlow; [right|left].
    + apply add_blue_preserves_no_high. intros e' He'%(pops_incl _ _ _ J) Hindex'. specialize (Hbounded e' He' Hindex'). lia.
    + value_after Hgap. rewrite add_unmatched_cost, (pop_cost _ _ _ _ _ J) by easy. unfold discount. rewrite Hindex.
      pose proof (container_cost_range _ _ Hcosts Blue (pair_reserved_size (row k))). unfold container_cost at 1.
      cbn [is_matched_finally]. rewrite Hlow. lra.
  - right. apply add_blue_preserves_no_high. intros e He Hindex. specialize (Hbounded e He Hindex).
    assert (floor_size (lower_bound (row k)) <= z)%Z by (apply fraction_le; rewrite floor_size_le; lra). lia.
Qed.
End Medium.

Lemma medium_value_range m pre k : is_medium (row k) = true -> In (row k) types -> surplus_ok k ->
  -1 <= m <= 1 -> -1 <= pre <= 1 -> -1 <= m * (1 - singleton_share (row k)) + pre <= 1 -> -1 <= medium_value m pre k <= 1.
Proof.
  intros Hmedium Ht Hk ? ? ?. unfold medium_value. destruct (Hk Hmedium) as [? [->|[-> ?]]].
  - change [#0] with 0. nra.
  - change [#1] with 1. destruct (Qlt_le_dec m 0); nra.
Qed.

Lemma medium_potential_range late k : is_medium (row k) = true -> In (row k) types -> surplus_ok k ->
  -1 <= type_potential late k <= 1.
Proof.
  intros Hmedium Ht Hk. pose proof (singleton_share_range _ Ht Hmedium). unfold type_potential. rewrite Hmedium.
  destruct (late && _) eqn:E.
  - apply andb_prop in E as [_ E]. destruct (threshold_facts K HK _ Ht E) as (_ & _ & _ & _ & ? & _ & ?).
    assert (late_surplus_value K (row k) * (1 - singleton_share (row k)) == 1 - v K) by (unfold late_surplus_value; field; lra).
    assert (0 <= late_surplus_value K (row k)) by nra.
    assert_product_nonneg (late_surplus_value K (row k)) (singleton_share (row k)).
    apply medium_value_range; (assumption || lra).
  - assert (0 <= singleton_cost K (row k) <= 1)
      by (destruct (case_facts K HK) as [? _]; unfold singleton_cost; destruct (_ <? _); lra).
    assert (0 <= pair_cost K (row k) <= 1) by (unfold pair_cost; destruct (is_threshold _ _); [lra|now apply cost_range]).
    apply medium_value_range; (assumption || nra).
Qed.

(** * Any item *)

Lemma small_weight t : is_medium t = false -> weight_per_load K t == mean_cost (spec_cost K) t false.
Proof. unfold weight_per_load, is_threshold. intros ->. apply Qred_correct. Qed.

Lemma prepare_potential_le late trace size st st' : (1 <= size)%Z -> prepares_container size st st' -> invariant trace st ->
  potential late st' <= potential late st.
Proof.
  intros Hsize [|bs before k after s b new bs' Hsmall Hhas Hfull Hstarts Hcost%(place_container_cost _ _ (costs_valid late))]
    [Hbins _]; [easy|].
  destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk], (starts_container_facts _ _ _ _ _ Hstarts Hk)
    as (Hs & Hrow & _).
  assert (Hcontainer : cost_in late (color_of s) (reserved_size (row k) s) <= spec_cost K s).
  { apply container_cost_le; [|now apply (reserved_size_bounds _ size)]. destruct (spec_facts _ s Ht Hs) as (_ & _ & _ & ?).
    now destruct (color_of s). }
  assert (Hpotential : spec_cost K s + min_load (row k) s * 0 + type_potential late new <= type_potential late k).
  { unfold type_potential. rewrite Hrow, Hsmall.
    apply starts_container_value with (size := size) (r := false) (b := b); try assumption.
    - intros. now apply cost_range.
    - now apply (case_facts K HK).
    - rewrite small_weight by easy. lra.
    - lra. }
  unfold potential. cbn [bins_of type_states]. destruct (0 <? remaining_units k)%Z; rewrite ?finalize_bin_cost, !sum_app;
    cbn [sum]; lra.
Qed.

Lemma select_potential_le late trace size st b st' : (1 <= size)%Z -> selects_bin size st b st' -> invariant trace st ->
  potential late st' <= potential late st + weight K z size \/ late = true /\ no_high_singleton (bins_of st').
Proof.
  intros Hsize H [_ Hsurpluses]. pose proof (costs_valid late) as Hcosts. unfold potential.
  destruct H as
    [? ? ? ? J|? ? ? ? Hbonus J|? ? ? ? Hnone J|bs before k after Hfind Hsmall _|bs before k after k' bs' b Hfind Hmedium Hstep];
    cbn [bins_of type_states] in *.
  - left. apply (matches_cost _ _ Hcosts) in J. pose proof (weight_nonneg K HK z size Hsize). cbn [match_cost] in J. lra.
  - left. apply (matches_cost _ _ Hcosts) in J. pose proof (weight_covers_bonus_item K HK z size Hbonus).
    cbn [match_cost matched_cost is_blue] in J. lra.
  - left. apply (place_container_cost _ _ Hcosts) in J. unfold weight. rewrite Hnone. unfold container_cost in J.
    cbn [is_matched_finally matched_cost is_blue] in J.
    destruct (Z.ltb_spec z (C - size)), (Z.leb_spec (C - size) z); (lia || lra).
  - left. unfold weight. rewrite Hfind. apply find_some in Hfind as [Ht _].
    rewrite <- typed_weight_ge, !sum_app by easy. cbn [sum].
    enough (type_potential late (add_to_container size k) <= type_potential late k +
      weight_per_load K (row k) * item_load (row k) size) by lra.
    unfold type_potential. cbn [add_to_container row]. rewrite Hsmall.
    apply add_to_container_value; [now apply (case_facts K HK)|easy].
  - unfold weight. rewrite Hfind, !sum_app. cbn [sum]. apply find_some in Hfind as [Ht Hhas].
    apply Forall_middle in Hsurpluses as [Hk _].
    assert (Hrow : row k' = row k) by now destruct Hstep. unfold type_potential at 2 5.
    rewrite Hrow, Hmedium. destruct (late && _) eqn:E.
    + apply andb_prop in E as [-> E]. destruct (place_medium_late_cost size k k' bs bs' b); try assumption; [left; lra|now right].
    + left. pose proof (place_medium_early_cost size k k' bs bs' b Ht Hmedium Hhas Hstep Hk late E).
      enough (medium_cost K (row k) <= typed_weight K z (row k) size) by lra. rewrite <- typed_weight_ge by easy.
      unfold weight_per_load, item_load. rewrite (medium_is_not_sand _ Hmedium), Hmedium, Qmult_1_r.
      destruct (is_threshold K (row k)) eqn:E'; [now apply threshold_facts|now rewrite Qred_correct].
Qed.

Lemma commit_potential_eq late size b st : potential late (commit_item size b st) == potential late st.
Proof. unfold potential. cbn [commit_item bins_of type_states]. now rewrite finalize_bin_cost. Qed.

Lemma late_bin_cost_le bs : no_high_singleton bs -> total_bin_cost true bs <= total_bin_cost false bs.
Proof.
  intros Hnone. unfold bin_cost.
  enough (sum (discount (w K) (is_matched_finally false)) (gap_entries bs) <=
    sum (discount (w K) (is_matched_finally true)) (gap_entries bs)) by lra.
  apply sum_le. intros e He. specialize (Hnone e He). unfold discount. destruct (index_of e) as [|[]]; try apply Qle_refl.
  destruct (case_facts K HK) as [? _]. specialize (Hnone eq_refl). unfold container_cost.
  cbn [is_matched_finally matched_cost is_blue].
  destruct (Z.leb_spec (C - gap e) z), (Z.leb_spec (C - gap e) (floor_size (threshold_bound K))); (lia || lra).
Qed.

Lemma late_type_potential_le trace st :
  invariant trace st -> sum (type_potential true) (type_states st) <= sum (type_potential false) (type_states st) + 2.
Proof.
  intros [Hbins Hsurpluses]. rewrite Forall_forall in Hsurpluses. destruct (case_facts K HK) as (_ & _ & Hone & _).
  rewrite <- (rows_are_types _ _ _ _ _ Hbins) in Hone. unfold count in Hone. rewrite total_map in Hone.
  to_Q Hone. rewrite <- sum_total in Hone.
  rewrite (sum_le _ (fun k => type_potential false k + 2 * [#Z.b2z (is_threshold K (row k))])), sum_plus, sum_scale; [lra|].
  intros k Hk. destruct (type_state_facts _ _ _ _ _ k Hbins Hk) as [Ht _], (is_threshold K (row k)) eqn:E; cbn [Z.b2z].
  - destruct (threshold_facts K HK _ Ht E) as [Hmedium _]. change [#1] with 1.
    pose proof (medium_potential_range true k Hmedium Ht (Hsurpluses k Hk)).
    pose proof (medium_potential_range false k Hmedium Ht (Hsurpluses k Hk)). lra.
  - unfold type_potential. rewrite E. cbn [andb]. change [#0] with 0. lra.
Qed.

Lemma start_potential late : potential late start <= 0.
Proof.
  unfold potential. cbn [start bins_of type_states]. assert (total_bin_cost late empty_bin_state == 0) by easy.
  enough (sum (type_potential late) initial_type_states <= 0) by lra. apply sum_nonpos. intros ? (t & <- & Ht)%in_map_iff.
  unfold type_potential, late_value, early_value, medium_value. cbn [row surplus remaining_units]. change [#0] with 0.
  destruct (is_medium t); [destruct (_ && _); lra|]. apply initial_type_value; [now apply (case_facts K HK)|easy].
Qed.

Theorem potential_le_weight trace st : reachable_state start place trace st ->
  potential false st <= trace_weight (weight K z) trace /\ potential true st <= trace_weight (weight K z) trace + 2.
Proof.
  induction 1 as [|trace st size Hinv%reachable_invariant [Hearly Hlate] Hsize]; [now rewrite !start_potential|].
  destruct (place_steps _ size _ Hinv) as (prepared & b & selected & Hprepares & Hselects & ->). cbn [fst snd].
  pose proof (fun late => prepare_potential_le late _ _ _ _ (proj1 Hsize) Hprepares Hinv) as Hfree.
  rewrite <- Hfree in Hearly. rewrite <- Hfree in Hlate. clear Hfree.
  apply (prepare_preserves_invariant _ _ _ _ (proj1 Hsize) Hprepares) in Hinv.
  pose proof (select_preserves_invariant _ _ _ _ _ Hsize Hselects Hinv) as Hnext. rewrite !commit_potential_eq, trace_weight_cons.
  destruct (select_potential_le false _ _ _ _ _ (proj1 Hsize) Hselects Hinv) as [|[[=] _]]. split; [lra|].
  destruct (select_potential_le true _ _ _ _ _ (proj1 Hsize) Hselects Hinv) as [|[_ ?%late_bin_cost_le]]; [lra|].
  apply late_type_potential_le in Hnext. cbn [commit_item type_states] in Hnext. unfold potential in *. lra.
Qed.

Theorem potential_covers_bins trace st : invariant trace st -> separates z (bins_of st) ->
  [#Z.of_N (bin_count (bins_of st))] <= potential true st + sum spec_count types.
Proof.
  intros [Hbins Hsurpluses] Hseparates. rewrite Forall_forall in Hsurpluses.
  rewrite (bin_count_le_cost (w K) (is_matched_finally true)).
  2: { intros e c He Hc. specialize (Hseparates e c He Hc). destruct c; cbn [is_matched_finally is_blue] in *; lia. }
  unfold potential. enough (0 <= sum (type_potential true) (type_states st) + sum spec_count types) by lra.
  rewrite <- (rows_are_types _ _ _ _ _ Hbins), sum_map, <- sum_plus. apply sum_nonneg. intros k Hk.
  destruct (type_state_facts _ _ _ _ _ k Hbins Hk) as [Ht _], (is_medium (row k)) eqn:Hmedium.
  - pose proof (medium_potential_range true k Hmedium Ht (Hsurpluses k Hk)). pose proof (spec_count_pos _ Ht). lra.
  - unfold type_potential, type_value. rewrite Hmedium. split_max; lra.
Qed.
End Potential.
