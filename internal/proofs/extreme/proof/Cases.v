(** The conditions that are checked by computation: each final case has dual values, and in each case no bin's weight
    exceeds the ratio. A table has hundreds of cases and types, so the numbers are rounded to short integers. *)
From Proofs Require Export extreme.proof.Cost common.Knapsack.
Open Scope Q_scope.

Section Cases.
Context {T : Table} (ratio : Q) (scale : positive).

Definition scaled x := [#Z.pos scale] * x.

(** The gain of an item is its weight minus the weight of the sand that it displaces. Its parts are scaled
    and rounded once for all cases, each toward a larger gain, so that a case adds only short integers. *)
Record parts := Parts { type : Z; lower : Q; blue_gain : Q; red_weight : Q; blue_weight : Q }.

Definition parts_of t :=
  {| type := t; lower := lower_bound t;
     blue_gain := [#Qceiling (scaled (blue_share t - sand_rate * lower_bound t))];
     red_weight := [#Qceiling (scaled (red_share t))];
     blue_weight := [#Qfloor (scaled (blue_share t))] |}.

(** The knapsack entry of a type. [with_premium] is false if the items of the pivot type are known to be below the threshold. *)
Definition entry_of (K : case) (with_premium : bool) (x : parts) :=
  let t := type x in
  let gain := blue_gain x + red_cost K t * red_weight x in
  let gain := if blue_may_be_unmixed (final_case_of K) t then gain else gain - y3 K * blue_weight x in
  let premium := if with_premium then premium_of K t else 0 in
  Entry (lower x) (if is_pivot (final_case_of K) t then gain + scaled (premium - discount K) else gain).

(** Checks that no set of items that fits in [free_space] has a weight above [max_weight]. *)
Definition weight_within all_parts K with_premium free_space max_weight :=
  profit_at_most (map (entry_of K with_premium) all_parts) free_space (Qred (scaled (max_weight - sand_rate * free_space))).

(** The second knapsack is for a bin with a large item that does not fit beside the smallest unpaired red item of the
    pivot type. That large item has weight 1, and all other items in its bin are smaller than the red item. *)
Definition knapsacks_ok all_parts K :=
  weight_within all_parts K true 1 ratio &&
  match final_case_of K with MediumUnmixed m => weight_within all_parts K false (upper_bound m) (ratio - 1) | _ => true end.

Definition same_final_case e e' :=
  match e, e' with
  | AllMixed, AllMixed => true
  | SmallUnmixed k, SmallUnmixed k' | MediumUnmixed k, MediumUnmixed k' => (k =? k')%Z
  | _, _ => false
  end.

Definition final_cases :=
  AllMixed :: map (fun t => if uses_marks t then MediumUnmixed t else SmallUnmixed (needs t)) (filter has_reds types).
End Cases.

Lemma feasible_in_final_cases {T : Table} {cap : Capacity} e threshold : is_feasible e threshold -> In e final_cases.
Proof.
  destruct e as [|k|m]; [now left|intros (_ & u & ([Hu _] & Hmarks & Hreds) & <-)|intros (_ & [Hu _] & Hmarks)];
    right; apply in_map_iff; [exists u|exists m]; rewrite Hmarks, filter_In, in_types; unfold uses_marks in Hmarks; intuition lia.
Qed.

Lemma same_final_case_eq e e' : same_final_case e e' = true -> e = e'.
Proof. destruct e, e'; try easy; now intros ->%Z.eqb_eq. Qed.

Section Knapsacks.
Context {T : Table} {validated : ValidTable T} {cap : Capacity} (ratio : Q) (scale : positive) (K : case) (threshold : Z).
Context (Hduals : duals_ok K = true) (HK : knapsacks_ok ratio scale (map (parts_of scale) types) K = true).
Context (Hfeasible : is_feasible (final_case_of K) threshold).

Lemma gain_le_profit with_premium t :
  scaled scale (type_weight K t - discount_of K t +
    (if with_premium : bool then premium_of K t else 0) - sand_rate * lower_bound t)
  <= profit (entry_of scale K with_premium (parts_of scale t)).
Proof.
  pose proof (duals_spec K Hduals) as Hy. cbn [entry_of parts_of type profit blue_gain red_weight blue_weight].
  pose proof (Qle_ceiling (scaled scale (blue_share t - sand_rate * lower_bound t))) as Hblue.
  pose proof (Qle_ceiling (scaled scale (red_share t))) as Hred.
  pose proof (Qfloor_le (scaled scale (blue_share t))) as Hblue_weight.
  apply (mul_le_l (red_cost K t)) in Hred; [|unfold red_cost; destruct (red_may_be_unmixed _ _); lra].
  apply (mul_le_l (y3 K)) in Hblue_weight; [|lra]. unfold type_weight, blue_cost, discount_of, premium_of, scaled in *.
  destruct (blue_may_be_unmixed _ t), (is_pivot _ t), with_premium; lra.
Qed.

Lemma premium_nonneg t : (1 <= t < sand)%Z -> 0 <= premium_of K t.
Proof.
  intros Ht. pose proof (premium_scaled K t Ht). pose proof (red_fraction_range t Ht). pose proof (duals_spec K Hduals).
  unfold discount_of in *. destruct (is_pivot _ t); nra.
Qed.

Lemma weight_within_sound with_premium free_space max_weight sizes :
  weight_within scale (map (parts_of scale) types) K with_premium free_space max_weight = true ->
  valid_sizes C sizes -> (forall size, In size sizes -> exceeds_threshold_gap threshold size = false /\
    (with_premium = false -> size < threshold)%Z) ->
  sum fraction sizes <= free_space -> sum (weight K threshold) sizes <= max_weight.
Proof.
  intros Hweight Hsizes Hordinary Hfit. pose proof (proj2 sand_rate_scaled) as Hrate.
  assert (Hscale : 0 < [#Z.pos scale]) by easy.
  apply (profit_at_most_sound fraction (fun size =>
    scaled scale (weight K threshold size + - sand_rate * fraction size)) _ _ _ sizes) in
    Hweight; try easy.
  - unfold scaled in Hweight. rewrite Qred_correct, sum_scale, sum_plus, sum_scale, Qmult_le_l in Hweight by easy. nra.
  - intros size Hin. destruct (Hordinary size Hin) as [Hsmall Hpremium].
    apply (valid_sizes_in _ _ Hsizes) in Hin as [Hone HC].
    destruct (classify_spec size HC) as (Ht & _ & Hlo). unfold weight. rewrite Hsmall. cbv zeta. set (t := classify size) in *.
    destruct (Z.eqb_spec t sand).
    + exists no_entry. split; [now left|]. split; [now apply fraction_pos|]. unfold scaled. cbn [profit no_entry]. lra.
    + specialize (Hlo ltac:(lia)). exists (entry_of scale K with_premium (parts_of scale t)).
      split; [right; apply in_map, in_map, in_types; lia|]. split; [exact Hlo|].
      rewrite <- gain_le_profit. apply mul_le_l; [easy|].
      pose proof (premium_nonneg t ltac:(lia)). assert_product_nonneg sand_rate (fraction size - lower_bound t).
      destruct with_premium, (Z.leb_spec threshold size); try lia; cbn [Z.b2z]; change [#1] with 1; change [#0] with 0; lra.
Qed.

Theorem bin_weight_le_ratio : bin_weight_bounded (weight K threshold) ratio.
Proof.
  destruct (andb_prop _ _ HK) as [Hwithout Hwith]. apply (bin_weight_bounded_by_cases (exceeds_threshold_gap threshold)).
  { intros sizes Hsizes Hnone. apply (weight_within_sound true 1); [easy..|]. now intros size ->%Hnone. }
  intros large_size others Hlarge Hsize Hothers Hfits. rewrite <- fraction_C, <- fraction_sub in Hfits.
  pose proof Hlarge as [Htype%Z.eqb_eq Hover]%andb_prop. pose proof Hfeasible as Hmin.
  destruct (final_case_of K) as [| |m] eqn:E; cbn [is_feasible] in Hmin; try lia. destruct Hmin as [Hmin Hm].
  pose proof (blue_fits m 2 ltac:(apply Hm) ltac:(now rewrite (proj1 (medium_facts m Hm)))) as Hhalf.
  assert (Hone : weight K threshold large_size == 1).
  { unfold weight. rewrite Hlarge, Htype. unfold type_weight, blue_cost, discount_of, premium_of. rewrite E.
    cbn [blue_may_be_unmixed is_pivot Z.b2z]. pose proof (proj1 large_facts). pose proof (proj2 (proj1 Hm)).
    compare_types; try lia.
    rewrite (proj1 large_shares), (proj2 large_shares). cbn [negb]. change [#1] with 1. lra. }
  enough (sum (weight K threshold) others <= ratio - 1) by lra. apply (weight_within_sound false (upper_bound m)); try easy.
  - intros size Hin%(item_le_volume _ _ Hothers). rewrite Hfits in Hin. apply fraction_le in Hin. unfold exceeds_threshold_gap.
    lia.
  - rewrite Hfits. apply le_max_size. lia.
Qed.
End Knapsacks.
