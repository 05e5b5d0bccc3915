(** Closing a bin preserves the invariant. It raises the potential by at most twice the bin's free space, and not at all if
    the bin is finalized or 99% full. *)
From Proofs Require Export thrifty.proof.Potential.
Open Scope Q_scope.

(** No type weighs more than twice its size. *)
Definition weights_at_most_twice_size {T : Table} K :=
  forallb (fun t => weight_per_load K t <=? 2 * if is_sand t then 1 else lower_bound t) types.

(** Only sand fits in 1% of a bin, and a container of sand with at most that much space left is missing no load. *)
Definition types_are_coarse {T : Table} :=
  forallb (fun t => if is_sand t then 1#50 <=? upper_bound t else 1#100 <=? lower_bound t) types.

Section ClosingCost.
Context {T : Table} {valid : ValidTable T} {cap : Capacity}.

Lemma close_preserves_invariant trace st b : invariant trace st -> invariant trace (close st b).
Proof.
  destruct st as [bs cs ks]. intros [Hbins ? ?]. split; [|easy..]. cbn [close bins_of type_states] in *.
  pose proof Hbins as [Hok Hnopair Hrows Hstates Hused Hfit]. split; cbn [bin_count used_space gap_entries]; [| | | |easy|].
  - intros e [? _]%filter_In. auto.
  - intros e e' c [? _]%filter_In [? _]%filter_In. now apply Hnopair.
  - rewrite map_map, <- Hrows. apply map_ext. intros k. unfold close_container. now destruct (is_open_in b k).
  - apply Forall_map. revert Hstates. apply Forall_impl. intros k []. unfold close_container. now destruct (is_open_in b k).
  - intros b'. specialize (Hfit b'). destruct (reservations_nonneg _ _ _ b' Hbins) as [Hgaps Hreserved].
    enough (indexed_space b' (filter (fun e => negb (bin_index e =? b)%N) (gap_entries bs)) <=
      indexed_space b' (gap_entries bs) /\
            container_space b' (map (close_container b) ks) <= container_space b' ks)%Z by lia.
    split; [now apply total_filter|]. unfold container_space. rewrite total_map. apply total_le. intros k ?%Hreserved.
    unfold close_container. destruct (is_open_in b k); cbn [container_bin remaining_units row]; compare_bins; lia.
Qed.

Lemma unmatched_gap_ge e c : gap_entry_ok e -> index_of e = Unmatched c ->
  if is_blue c then 1#4 < fraction (gap e) else 1#2 <= fraction (gap e).
Proof.
  intros [_ H] [[_ Hhalf] Hmatchable]%H. unfold is_unmatchable, min_red_reserve, thrifty_min_red_reserve in Hmatchable.
  destruct (is_blue c).
  - apply above_quarter. lia.
  - apply Qnot_lt_le. rewrite <- below_half. lia.
Qed.

Lemma is_open_in_iff b k : is_open_in b k = true <-> (0 < remaining_units k)%Z /\ container_bin k = b.
Proof. unfold is_open_in. now rewrite andb_true_iff, Z.ltb_lt, N.eqb_eq. Qed.

(** The load that an open container is missing is bounded by its remaining space. *)
Lemma missing_load_le_space k : type_state_ok k -> (0 < remaining_units k)%Z ->
  let size := fraction (remaining_units k * unit_size (row k)) in
  if is_sand (row k) then missing_load (row k) (remaining_units k) <= size
  else missing_load (row k) (remaining_units k) * lower_bound (row k) < size.
Proof.
  intros [_ _ _ _ H] Hremaining. destruct (H Hremaining) as (size & Hsize%fraction_le & [Hlo Hhi]%has_size_iff).
  unfold missing_load, unit_size. destruct (is_sand (row k)); cbv zeta.
  - rewrite Z.mul_1_r. pose proof (fraction_add (remaining_units k) 1).
    assert (0 < fraction (remaining_units k)) by (apply fraction_pos; lia). split_max; lra.
  - rewrite fraction_mul. rewrite Zlt_Qlt in Hremaining. apply floor_size_spec, fraction_le in Hhi.
    change [#0] with 0 in Hremaining. nra.
Qed.

Lemma sum_within_twice {A} (f : A -> Q) (g : A -> Z) l :
  (forall a, In a l -> f a <= 2 * fraction (g a)) -> sum f l <= 2 * fraction (total g l).
Proof.
  induction l as [|a l IH]; cbn [sum total In]; intros H; [easy|]. rewrite fraction_add.
  pose proof (H a (or_introl eq_refl)). specialize (IH (fun a Ha => H a (or_intror Ha))). lra.
Qed.

Lemma twice_nonneg size : (0 <= size)%Z -> 0 <= 2 * fraction size.
Proof. intros ?%fraction_le. pose proof fraction_0. lra. Qed.

Context (K : case) (HK : duals_ok K = true).

Definition lost_discount b e := if is_unmatched_in b e then discount (w K) (is_matched_finally K) e else 0.
Definition lost_weight b k := if is_open_in b k then weight_per_load K (row k) * missing_load (row k) (remaining_units k) else 0.
Definition loss st b := sum (lost_discount b) (gap_entries (bins_of st)) + sum (lost_weight b) (type_states st).

Lemma close_potential_le trace st b : invariant trace st -> potential K (close st b) <= potential K st + loss st b.
Proof.
  intros [Hbins _ _]. destruct st as [bs cs ks]. unfold potential, loss, bin_cost.
  cbn [close bins_of credit_of type_states bin_count gap_entries] in *.
  assert (sum (discount (w K) (is_matched_finally K)) (gap_entries bs) <=
          sum (discount (w K) (is_matched_finally K)) (filter (fun e => negb (bin_index e =? b)%N) (gap_entries bs)) +
          sum (lost_discount b) (gap_entries bs)).
  { clear Hbins. induction (gap_entries bs) as [|e es]; simpl; [lra|]. unfold lost_discount at 1, is_unmatched_in.
    pose proof (discount_range _ _ (costs_valid K HK) e).
    destruct (bin_index e =? b)%N, (index_of e) as [|[]]; simpl in *; lra. }
  enough (sum (type_potential K) (map (close_container b) ks) <= sum (type_potential K) ks + sum (lost_weight b) ks) by lra.
  rewrite sum_map, <- sum_plus. apply sum_le. intros k [Ht Hk]%(type_state_facts _ _ _ _ _ _ Hbins).
  unfold close_container, lost_weight. destruct (is_open_in b k); [|lra]. pose proof (weight_per_load_nonneg K HK _ Ht) as HW.
  pose proof (mul_le_l _ _ _ HW (missing_load_nonneg (row k) 0 (Z.le_refl _))).
  pose proof (mul_le_l _ _ _ HW (missing_load_nonneg (row k) _ (remaining_nonneg _ Hk))).
  unfold type_potential, type_value. cbn [row deficits remaining_units]. split_max; lra.
Qed.

Lemma loss_at_most_two trace st b : weights_at_most_twice_size K = true -> invariant trace st -> loss st b <= 2.
Proof.
  intros Htwice [Hbins _ _]. pose proof (reservations_le_capacity _ _ _ b Hbins).
  assert (Htotal_space : (indexed_space b (gap_entries (bins_of st)) + container_space b (type_states st) <= C)%Z)
    by (compare_bins; lia).
  apply fraction_le in Htotal_space. rewrite fraction_add, fraction_C in Htotal_space. unfold loss.
  enough (sum (lost_discount b) (gap_entries (bins_of st)) <= 2 * fraction (indexed_space b (gap_entries (bins_of st))) /\
          sum (lost_weight b) (type_states st) <= 2 * fraction (container_space b (type_states st))) by lra.
  split; apply sum_within_twice; unfold size_if_same_bin.
  - intros e He%(gap_entries_ok _ _ _ _ _ Hbins). unfold lost_discount, is_unmatched_in. destruct (bin_index e =? b)%N; [|easy].
    pose proof (discount_range _ _ (costs_valid K HK) e). destruct (dual_bounds K HK) as [? _].
    destruct (index_of e) as [|c] eqn:E; [now apply twice_nonneg, He|]. pose proof (unmatched_gap_ge e c He E).
    destruct c; cbn [is_same_index negb andb match_cost matched_cost is_blue] in *; lra.
  - intros k [Ht Hk]%(type_state_facts _ _ _ _ _ _ Hbins). unfold lost_weight. destruct (is_open_in b k) eqn:E.
    + apply is_open_in_iff in E as [Hremaining ->]. rewrite N.eqb_refl.
      unfold weights_at_most_twice_size in Htwice. reflect_checks Htwice. specialize (Htwice _ Ht). reflect_checks Htwice.
      pose proof (missing_load_le_space k Hk Hremaining). pose proof (missing_load_nonneg (row k) _ (remaining_nonneg _ Hk)).
      cbv zeta in *. destruct (is_sand (row k)); nra.
    + apply twice_nonneg. destruct (_ =? _)%N; [now apply container_space_nonneg|easy].
Qed.

Lemma no_loss_if_finalized st b : is_finalized st b = true -> loss st b <= 0.
Proof.
  unfold is_finalized, loss. rewrite andb_true_iff, !negb_true_iff, <- !not_true_iff_false, !existsb_exists. intros [].
  enough (sum (lost_discount b) (gap_entries (bins_of st)) <= 0 /\ sum (lost_weight b) (type_states st) <= 0) by lra.
  split; apply sum_nonpos; intros a Ha; unfold lost_discount, lost_weight;
    [destruct (is_unmatched_in b a) eqn:E|destruct (is_open_in b a) eqn:E]; (easy || exfalso; eauto).
Qed.

Lemma no_loss_if_nearly_full trace st b :
  types_are_coarse = true -> invariant trace st -> (99 * C <= 100 * trace_load trace b)%Z -> loss st b <= 0.
Proof.
  intros Hcoarse [Hbins _ _] Hfull. destruct (reservations_nonneg _ _ _ b Hbins) as [Hgaps Hreserved]. unfold loss.
  assert (Hsmall : forall size,
    (size <= indexed_space b (gap_entries (bins_of st)) \/ size <= container_space b (type_states st))%Z ->
    fraction size <= 1#100).
  { pose proof (reservations_le_capacity _ _ _ b Hbins) as H. clear Hgaps Hreserved. unfold Qle, fraction.
    cbn [Qnum Qden]. compare_bins; lia. }
  enough (sum (lost_discount b) (gap_entries (bins_of st)) <= 0 /\ sum (lost_weight b) (type_states st) <= 0) by lra.
  split; apply sum_nonpos.
  - intros e He. unfold lost_discount, is_unmatched_in. pose proof (term_le_total _ _ e Hgaps He) as Hterm.
    unfold size_if_same_bin at 1 in Hterm.
    destruct (bin_index e =? b)%N; [|easy]. destruct (index_of e) as [|c] eqn:E; [easy|]. exfalso.
    pose proof (unmatched_gap_ge e c (gap_entries_ok _ _ _ _ _ Hbins e He) E). specialize (Hsmall _ (or_introl Hterm)).
    destruct (is_blue c); lra.
  - intros k Hin. destruct (type_state_facts _ _ _ _ _ _ Hbins Hin) as [Ht Hk]. unfold lost_weight.
    destruct (is_open_in b k) eqn:E; [|easy]. apply is_open_in_iff in E as [Hremaining Eb%N.eqb_eq].
    pose proof (term_le_total _ _ k Hreserved Hin) as Hterm. unfold size_if_same_bin at 1 in Hterm. rewrite Eb in Hterm.
    specialize (Hsmall _ (or_intror Hterm)). pose proof (weight_per_load_nonneg K HK _ Ht).
    enough (missing_load (row k) (remaining_units k) <= 0) by nra.
    unfold types_are_coarse in Hcoarse. reflect_checks Hcoarse. specialize (Hcoarse _ Ht).
    pose proof (missing_load_le_space k Hk Hremaining) as Hmissing.
    assert (Hone : (1 <= remaining_units k)%Z) by lia. unfold missing_load, unit_size in Hsmall, Hmissing |- *.
    cbv zeta in Hmissing.
    destruct (is_sand (row k)); reflect_checks Hcoarse; [|to_Q Hone; nra].
    rewrite Z.mul_1_r in Hsmall. apply fraction_le in Hone. pose proof (fraction_add (remaining_units k) 1). split_max; lra.
Qed.

Theorem closing_cost trace st b : weights_at_most_twice_size K = true -> types_are_coarse = true -> invariant trace st ->
  potential K (close st b) <= potential K st +
    2 * [#if is_finalized st b || (99 * C <=? 100 * trace_load trace b)%Z then 0 else 1].
Proof.
  intros Htwice Hcoarse Hinv. rewrite (close_potential_le trace) by easy. apply Qplus_le_r.
  destruct (_ || _) eqn:E; [|now apply (loss_at_most_two trace)].
  apply orb_true_iff in E as [Hfinalized|Hfull%Z.leb_le];
    [now apply no_loss_if_finalized|now apply (no_loss_if_nearly_full trace)].
Qed.
End ClosingCost.
