(** In the case that matches the final state, the number of bins is at most the total weight plus the additive constant. *)
From Proofs Require Export extreme.proof.Weights.
From Proofs Require Import extreme.proof.MediumSimulation extreme.proof.CostArithmetic.
Open Scope Q_scope.

(** A linear combination of integer-valued functions. *)
Definition combination {A} (terms : list (Q * (A -> Z))) (a : A) := sum (fun '(c, f) => c * [#f a]) terms.
Definition indicator {A} (pred : A -> bool) (a : A) := Z.b2z (pred a).

Lemma sum_combination {A} terms (l : list A) : sum (combination terms) l == sum (fun '(c, f) => c * [#total f l]) terms.
Proof. unfold combination. rewrite sum_swap. apply sum_eq. intros [c f] _. now rewrite sum_scale, sum_total. Qed.

Lemma sum_le_combination {A} terms g (l : list A) : (forall a, In a l -> g a <= combination terms a) ->
  sum g l <= sum (fun '(c, f) => c * [#total f l]) terms.
Proof. intros H. rewrite <- sum_combination. now apply sum_le. Qed.

Lemma combination_le_sum {A} terms g (l : list A) : (forall a, In a l -> combination terms a <= g a) ->
  sum (fun '(c, f) => c * [#total f l]) terms <= sum g l.
Proof. intros H. rewrite <- sum_combination. now apply sum_le. Qed.

Lemma total_indicator {A} pred (l : list A) : total (indicator pred) l = count pred l.
Proof. easy. Qed.

Section Shares.
Context {T : Table} {validated : ValidTable T}.

Lemma unscale t x z : (red_num t * x <= red_den t * z)%Z -> red_fraction t * [#x] <= [#z].
Proof. unfold red_den, red_num, Qle. cbn [Qnum Qden Qmult inject_Z]. lia. Qed.

Lemma red_fraction_range t : (1 <= t < sand)%Z -> 0 <= red_fraction t <= 1 # 3.
Proof. intros (_ & H & _)%type_facts. unfold red_den, red_num, Qle in *. cbn [Qnum Qden]. lia. Qed.

Lemma blue_share_scaled t : (1 <= t < sand)%Z -> blue_share t * [#blue_fit t] == 1 - red_fraction t.
Proof. intros [H _]%type_facts. to_Q H. unfold blue_share. field. lra. Qed.

Lemma no_reds t : red_num t = 0%Z -> red_fraction t == 0 /\ red_share t == 0.
Proof.
  intros H. assert (E : red_fraction t == 0) by (unfold red_num, Qeq in *; simpl; lia). unfold red_share, Qdiv. rewrite E. lra.
Qed.

Lemma large_shares : blue_share large == 1 /\ red_share large == 0.
Proof.
  destruct large_facts as (Hlarge%blue_share_scaled & Hfit & [Hr ?]%no_reds & _). rewrite Hfit, Hr in Hlarge.
  change [#1] with 1 in Hlarge. lra.
Qed.

Lemma sand_rate_scaled : sand_rate * (1 - upper_bound sand) == 1 /\ 0 < sand_rate.
Proof. pose proof sand_facts. assert (sand_rate * (1 - upper_bound sand) == 1) by (unfold sand_rate; field; lra). split; nra. Qed.

Lemma duals_spec K : duals_ok K = true -> 0 <= y3 K <= 1 # 3 /\ 0 <= 2 * discount K <= y3 K.
Proof. unfold duals_ok. intros [H _]%andb_prop. reflect_checks H. lra. Qed.

Lemma premium_scaled K t : (1 <= t < sand)%Z -> premium_of K t * (1 + red_fraction t) == 2 * discount_of K t.
Proof. intros H%red_fraction_range. unfold premium_of, discount_of. destruct (is_pivot _ t); [field|]; lra. Qed.
End Shares.

Section Cost.
Context {T : Table} {validated : ValidTable T} {cap : Capacity} (K : case) (threshold : Z) (trace : placement_trace) (st : state).
Context (Hduals : duals_ok K = true) (Hrun : reachable_state start place trace st).
Context (Hfeasible : is_feasible (final_case_of K) threshold) (Hmatches : matches_state (final_case_of K) threshold st).

Local Notation y := (y3 K).
Local Notation sizes := (map fst trace).
Let Hst := after_run_reachable _ _ Hrun.
Let Hwf := reachable_well_formed _ _ Hst.
Let Hy := duals_spec K Hduals.

Definition covered t := sum (charge K t) (bins st) <= sum (weight_for K t threshold) sizes + [#type_constant t].

(** Destructs the contents of a bin, with the hypotheses from [valid] and [matches_state]. *)
Local Ltac destruct_bin :=
  intros b Hb; pose proof (proj1 (wf_valid _ Hwf b Hb)) as Hvalid; pose proof (Hmatches b Hb) as Hunmixed; clear Hb;
  pose proof large_facts as ([_ ?%Z.lt_neq] & _ & _ & ?);
  destruct b as [i l []]; unfold valid, medium, small, counted_type in Hvalid; cbn [contents_of load] in Hvalid, Hunmixed;
  decompose [and] Hvalid; cbv [charge combination sum indicator contents_of load].

Local Ltac simplify_booleans := cbn [Z.b2z andb negb]; change [#1] with 1; change [#0] with 0.

Lemma pivot_is_medium t : is_pivot (final_case_of K) t = true -> final_case_of K = MediumUnmixed t /\ medium t.
Proof. revert Hfeasible. destruct (final_case_of K); try easy. now intros [_ H] ->%Z.eqb_eq. Qed.

Lemma no_pivot t : uses_marks t = false -> is_pivot (final_case_of K) t = false.
Proof. intros H. destruct (is_pivot _ t) eqn:E; [|easy]. apply pivot_is_medium in E as (_ & _ & E). congruence. Qed.

Lemma weights_of_type t : t <> sand ->
  (type_weight K t - discount_of K t) * [#arrived (has_type t) trace] +
    premium_of K t * [#arrived (is_above_threshold t threshold) trace]
  + (if (t =? large)%Z then y else 0) * [#arrived (exceeds_threshold_gap threshold) trace] <=
    sum (weight_for K t threshold) sizes.
Proof.
  intros Ht. rewrite <- (combination_le_sum [(type_weight K t - discount_of K t, indicator (has_type t));
                                   (premium_of K t, indicator (is_above_threshold t threshold));
                                   (if (t =? large)%Z then y else 0, indicator (exceeds_threshold_gap threshold))]).
  - cbn [sum]. rewrite !total_indicator. unfold arrived. lra.
  - intros size _. cbv [combination sum indicator weight_for weight is_above_threshold exceeds_threshold_gap has_type].
    destruct (Z.eqb_spec (classify size) t) as [->|]; compare_types; simplify_booleans; lra.
Qed.

Lemma sand_covered : covered sand.
Proof.
  unfold covered, type_constant. rewrite Z.eqb_refl. pose proof sand_rate_scaled as [Hrate Hpositive].
  assert (HC : 0 < [#C]) by easy.
  set (rate := sand_rate / [#C]). assert (Hper_unit : rate * [#C] == sand_rate) by (unfold rate; field; lra).
  assert (Hrate_pos : 0 < rate) by nra.
  rewrite (sum_le_combination [(rate, sand_load); (1, indicator is_open_sand)]), <- (combination_le_sum [(rate, sand_size)]).
  - cbn [sum]. rewrite total_indicator, (sand_is_packed _ _ Hst). pose proof (wf_sand _ Hwf) as Hopen. rewrite Zle_Qle in Hopen.
    lra.
  - intros size _. cbv [combination sum weight_for weight sand_size has_type]. destruct (_ =? sand)%Z; simplify_booleans; [|lra].
    rewrite <- fraction_scaled, <- Hper_unit. lra.
  - destruct_bin; cbv [sand_load is_sand is_open_sand contents_of load]; compare_types; try lia; simplify_booleans; try lra.
    assert (Hload : (0 <= l)%Z) by easy. to_Q Hload. destruct open; simplify_booleans; [nra|].
    assert (Hfull : (C <= l + max_size sand)%Z) by lia. to_Q Hfull. pose proof (max_size_le sand).
    assert_product_nonneg rate ([#l] - (1 - upper_bound sand) * [#C]). rewrite <- Hper_unit in Hrate. lra.
Qed.

Lemma large_covered : covered large.
Proof.
  destruct large_facts as ([_ Hsand%Z.lt_neq] & _ & _ & Hpivot%no_pivot), (large_are_packed threshold _ _ Hst)
    as [Hall Hunpaired].
  unfold covered. rewrite <- (weights_of_type large Hsand). unfold type_constant, discount_of, premium_of, type_weight.
  rewrite Hpivot, (proj1 large_shares), (proj2 large_shares). compare_types.
  rewrite (sum_le_combination [(blue_cost K large, indicator has_large);
    (y, indicator (fun b => is_unpaired_large b && (C <? load b + threshold)%Z))]).
  - cbn [sum]. rewrite !total_indicator, Hall. to_Q Hunpaired. apply (mul_le_l y) in Hunpaired; [|apply Hy]. simplify_booleans.
    lra.
  - pose proof Hy. assert (1 - y <= blue_cost K large) by (unfold blue_cost; destruct (blue_may_be_unmixed _ _); lra).
    destruct_bin; cbv [has_large is_unpaired_large contents_of]; compare_types; simplify_booleans; try lra.
    unfold blue_cost in *. destruct Hunmixed as [->| ->%Z.ltb_lt]; [destruct (_ <? _)%Z|]; simplify_booleans; lra.
Qed.

Lemma cost_ranges t : 1 - y <= blue_cost K t <= 1 /\ y <= red_cost K t <= 1.
Proof. pose proof Hy. unfold blue_cost, red_cost. destruct (blue_may_be_unmixed _ t), (red_may_be_unmixed _ t); lra. Qed.

Lemma unmarked_type_covered t : counted_type t -> uses_marks t = false -> covered t.
Proof.
  intros Hcounted Hno_marks. pose proof Hcounted as [Ht Hlarge]. pose proof (Z.lt_neq _ _ (proj2 Ht)) as Hsand.
  pose proof Hy as Hrange. pose proof (cost_ranges t) as Hcosts.
  unfold covered. rewrite <- (weights_of_type t Hsand). unfold type_constant, discount_of, premium_of, type_weight.
  rewrite (no_pivot t Hno_marks), Hno_marks. compare_types.
  rewrite (sum_le_combination [(blue_cost K t, indicator (has_blue t)); (red_cost K t, indicator (has_red t));
                    (y - (1 # 3), indicator (is_reduced_to t))]).
  2: { destruct_bin; cbv [has_blue has_red is_reduced_to contents_of]; compare_types; simplify_booleans; try lra; subst;
    unfold blue_cost, red_cost.
       - destruct Hunmixed as [->|[]]; [lra|congruence].
       - rewrite Hunmixed. lra. }
  cbn [sum]. rewrite !total_indicator.
  destruct (unmarked_type_counts t Hcounted Hno_marks _ _ Hst) as (Hitems & Hblues & Hreds).
  destruct (remaining_bounded t Hcounted Hno_marks _ _ Hst) as [Hblue_remaining Hred_remaining].
  pose proof (red_surplus_bounded t Hcounted Hno_marks _ _ Hst) as Hsurplus.
  destruct (type_facts t Ht) as (Hblue_fit & Hnum & Hden & Hred_fit & Hhas_reds & Hfits). specialize (Hfits Hno_marks).
  pose proof (wf_red_deficit _ Hwf t Ht) as Hcounter_deficit. unfold red_deficit in *.
  pose proof (blue_share_scaled t Ht) as Hshare.
  pose proof (red_fraction_range t Ht) as Hr. pose proof (count_nonneg (is_reduced_to t) (bins st)) as Hreduced_count.
  to_Q Hreduced_count.
  assert (Hblue : [#blue_fit t] * [#count (has_blue t) (bins st)] <= (1 - red_fraction t) * [#counter_value st t Items] +
    [#blue_fit t]).
  { pose proof (unscale t (counter_value st t Items) (counter_value st t Reds + 1) ltac:(lia)) as H. rewrite inject_Z_plus in H.
    assert (Hbins : (blue_fit t * count (has_blue t) (bins st) + counter_value st t Reds + 1 <= counter_value st t Items +
      blue_fit t)%Z) by lia.
    to_Q Hbins. change [#1] with 1 in H. lra. }
  to_Q Hitems. rewrite Hitems in Hblue. destruct (has_reds t) eqn:E.
  - assert (Hone : (1 <= red_fit t)%Z) by lia. to_Q Hone. to_Q Hfits. change [#3] with 3.
    enough (blue_cost K t * [#count (has_blue t) (bins st)] + red_cost K t * [#count (has_red t) (bins st)]
            + (y - (1 # 3)) * [#count (is_reduced_to t) (bins st)]
            <= (blue_cost K t * blue_share t + red_cost K t * red_share t) * [#arrived (has_type t) trace] + 3) by lra.
    apply (small_type_covered (red_fraction t) _ _ _ _ _ [#blue_fit t] [#red_fit t]); try lra; [unfold red_share; field; lra|].
    pose proof (unscale t (- counter_value st t Items) (red_fit t - counter_value st t Reds) ltac:(lia)) as H.
    rewrite inject_Z_opp, inject_Z_minus, Hitems in H. to_Q Hreds. to_Q Hred_remaining. lra.
  - destruct (no_reds t) as [_ ->]; [unfold has_reds in E; lia|]. replace (red_fit t) with 0%Z in Hblue by lia.
    rewrite (count_zero (has_red t)).
    2: { intros b Hb%(wf_valid _ Hwf). destruct b as [i l []]; unfold valid, small in Hb; cbn in *; compare_types; subst;
           intuition congruence. }
    revert Hblue. simplify_booleans. rewrite <- Hshare. intros Hblue. to_Q Hblue_fit.
    assert (Hbins : [#count (has_blue t) (bins st)] <= blue_share t * [#arrived (has_type t) trace] + 1)
      by (clear - Hblue Hblue_fit; nra).
    apply (mul_le_l (blue_cost K t)) in Hbins; [|lra]. assert_product_nonneg ((1 # 3) - y) [#count (is_reduced_to t) (bins st)].
    lra.
Qed.

Section Medium.
Context (t : Z) (Ht : medium t).
Local Notation c := (type_counts_of t threshold trace st).
Local Notation p := (red_num t).
Local Notation q := (red_den t).
Local Notation r := (red_fraction t).
Let Hfraction := proj2 (medium_facts t Ht).
Let Hconsumed : (0 <= consumed_limit t)%Z := proj2 (proj2 (max_consumed_spec p q Hfraction)).
Let Hnonneg := type_counts_nonneg t threshold trace st.
Let Hstable := reachable_stable t threshold Ht _ _ Hrun.

Lemma medium_charges : sum (charge K t) (bins st) <=
  [#c UncoloredAll] + (1 - y) * ([#open c] + [#c Full]) + y * [#c BlueUnmixed]
  + [#c UnpairedRedAll] + y * [#c PairedRed] + (1 # 3) * [#c BonusOrReduced].
Proof.
  rewrite (sum_le_combination (map (fun '(x, f) => (x, indicator (bin_counts t threshold f)))
    [(1, UncoloredAll); (1 - y, Open Unmarked); (1 - y, Open EarlyN); (1 - y, Open EarlyR); (1 - y, Full);
     (y, BlueUnmixed); (1, UnpairedRedAll); (y, PairedRed); (1 # 3, BonusOrReduced)])); cbn [map].
  - unfold open. cbn [sum type_counts_of]. rewrite !total_indicator, !inject_Z_plus. lra.
  - pose proof Hy. pose proof Ht as [[[_ ?%Z.lt_neq] ?] ?].
    destruct_bin; cbv [bin_counts contents_of]; compare_types; try destruct g; cbv [same_early_mark]; simplify_booleans; lra.
Qed.

Lemma medium_blue_cost : blue_cost K t == 1 \/ blue_cost K t == 1 - y /\ [#c BlueUnmixed] <= 17 + [#consumed_limit t].
Proof.
  unfold blue_cost. destruct (blue_may_be_unmixed _ t) eqn:E; [now left|right; split; [easy|]].
  rewrite <- (inject_Z_plus 17), <- Zle_Qle.
  destruct (Z.ltb_spec 0 (c RedUnmixed)) as [|Hnone]; [now apply (max_late_unmixed p q Hfraction)|].
  cbn [type_counts_of]. rewrite count_zero; [pose proof Hconsumed; lia|]. intros b Hb%Hmatches.
  destruct b as [i l []]; cbn in Hb |- *; try easy.
  compare_types. subst. destruct Hb as [|[_ Hb]]; [congruence|]. change (count _ _) with (c RedUnmixed) in Hb. lia.
Qed.

Lemma medium_red_cost : red_cost K t == 1 \/ red_cost K t == y /\ [#c UnpairedRedAll] == 0.
Proof.
  unfold red_cost. destruct (red_may_be_unmixed _ t) eqn:E; [now left|right; split; [easy|]].
  cbn [type_counts_of]. rewrite count_zero; [easy|]. intros b Hb%Hmatches. destruct b as [i l []]; cbn in Hb |- *; try easy.
  compare_types. subst. destruct Hb. congruence.
Qed.

Lemma unpaired_reds_above_threshold : is_pivot (final_case_of K) t = true -> c UnpairedRedAbove = c UnpairedRedAll.
Proof.
  intros E. apply Z.le_antisymm; apply count_le; intros b Hb%Hmatches; destruct b as [i l []]; cbn in Hb |- *; try easy; [lia|].
  intros ->%Z.eqb_eq. rewrite Z.eqb_refl. now apply Z.leb_le, Hb.
Qed.

Lemma medium_covered : covered t.
Proof.
  pose proof Ht as [[Hrange Hlarge] Hmarks]. pose proof (Z.lt_neq _ _ (proj2 Hrange)) as Hsand.
  pose proof Hy as Hy'. pose proof (red_fraction_range t Hrange) as Hr. pose proof (proj1 (proj1 Hstable)) as Hcounts.
  unfold covered. rewrite <- (weights_of_type t Hsand), medium_charges. unfold type_constant, type_weight, blue_share, red_share.
  rewrite Hmarks, (proj1 (medium_facts t Ht)), (medium_red_fit t Ht). compare_types.
  change (arrived (has_type t) trace) with (c Arrived).
  change (arrived (is_above_threshold t threshold) trace) with (c ArrivedAbove).
  set (allowed := (14 + _)%Z).
  assert (Hrounding : (4 * unpaired_limit t + 5 * consumed_limit t + 79 <= 6 * allowed)%Z)
    by (subst allowed; Z.div_mod_to_equations; lia).
  clearbody allowed. to_Q Hrounding.
  assert (Hcolored : colored c = (open c + 2 * c Full + c UnpairedRedAll + c PairedRed)%Z) by easy. to_Q Hcolored.
  assert (Hmixed : mixed_blue c = (open c + c Full - c BlueUnmixed)%Z) by easy. to_Q Hmixed.
  assert (Hopen : (0 <= open c)%Z) by (repeat apply Z.add_nonneg_nonneg; apply count_nonneg). to_Q Hopen.
  destruct (counts_nonneg p q Hfraction c Hnonneg Hstable) as (Hcovered & Hpaired & Hsome). to_Q Hcovered. to_Q Hpaired.
  to_Q Hsome.
  pose proof (proj1 (unpaired_bound p q Hfraction c Hcounts)) as Hlimit. fold (unpaired_limit t) in Hlimit. to_Q Hlimit.
  pose proof (unscale t _ _ (red_deficit_bounded p q Hfraction c Hnonneg Hstable)) as Hactual_deficit.
  pose proof (unscale t _ _ (unpaired_reds_bounded p q Hfraction c Hnonneg Hstable)) as Hunpaired.
  fold (consumed_limit t) in Hactual_deficit. to_Q Hactual_deficit. to_Q Hunpaired.
  rewrite (all_items p q c Hcounts), !inject_Z_plus, Hcolored.
  rewrite (medium_type_covered r y (blue_cost K t) (red_cost K t) (discount_of K t) [#unpaired_limit t] [#consumed_limit t]
             _ _ _ _ _ _ _ (premium_of K t * [#c ArrivedAbove])); rewrite <- ?Hcolored, <- ?Hmixed;
    try (easy || apply medium_blue_cost || apply medium_red_cost || (rewrite <- (Zle_Qle 0); (easy || apply count_nonneg))).
  { unfold Qdiv. change (/ [#2]) with (1 # 2). change (/ [#1]) with 1. lra. }
  pose proof (premium_scaled K t Hrange) as Hpremium. revert Hpremium. unfold discount_of.
  destruct (is_pivot _ t) eqn:Hpivot; intros Hpremium; [right|left].
  2: { unfold premium_of. rewrite Hpivot. assert_product_nonneg (red_fraction t) [#covered_items c]. lra. }
  destruct (pivot_is_medium t Hpivot) as [E _]. pose proof Hduals as [_ Hgroup]%andb_prop. rewrite E in Hgroup.
  reflect_checks Hgroup.
  unfold blue_cost, red_cost. rewrite E. cbn [blue_may_be_unmixed red_may_be_unmixed]. rewrite Hmarks, Z.leb_refl. compare_types.
  repeat split; [lra|]. destruct (max_unpaired_spec p q Hfraction) as [Hmax Hthree]. fold (unpaired_limit t) in Hmax, Hthree.
  pose proof (unscale t (- (2 * unpaired_limit t)) (- (1)) ltac:(lia)) as Hsize. to_Q Hthree.
  pose proof (uncharged_items_lower_bound p q Hfraction c Hnonneg Hstable) as Huncharged. to_Q Huncharged.
  pose proof (unscale t _ _
    (uncharged_items_above_threshold p q Hfraction c Hnonneg Hstable (unpaired_reds_above_threshold Hpivot))) as Habove.
  fold (unpaired_limit t) in Habove. to_Q Hsize. to_Q Habove.
  apply (discount_covered _ _ _ _ [#unpaired_limit t] _ _ [#paired_marked_reds c] [#covered_items c] _ [#uncharged_items c]); lra.
Qed.
End Medium.

Lemma all_covered t : In t all_types -> covered t.
Proof.
  intros Ht%in_range. destruct (Z.eq_dec t sand) as [->|]; [apply sand_covered|].
  destruct (Z.eq_dec t large) as [->|]; [apply large_covered|].
  assert (counted_type t) by (unfold counted_type; lia).
  destruct (uses_marks t) eqn:E; [now apply medium_covered|now apply unmarked_type_covered].
Qed.

Lemma bin_is_charged b : In b (bins st) -> sum (fun t => charge K t b) all_types == 1.
Proof.
  intros [Hvalid Hused]%(wf_valid _ Hwf). pose proof (proj1 large_facts).
  destruct b as [i l []]; [easy|..]; unfold valid, medium, small, counted_type in Hvalid; cbv [charge contents_of all_types] in *;
    rewrite ?sum_plus, !sum_range_single by (apply in_range; lia); lra.
Qed.

Theorem bins_le_weight : [#Z.of_nat (length (bins st))] <= sum (weight K threshold) sizes + [#constant].
Proof.
  assert (Hbins : [#Z.of_nat (length (bins st))] == sum (fun b => sum (fun t => charge K t b) all_types) (bins st)).
  { rewrite (sum_eq _ (fun _ => [#1]) _ bin_is_charged), sum_total. apply inject_Z_injective.
    induction (bins st); cbn [total length]; lia. }
  assert (Hweights : sum (weight K threshold) sizes ==
    sum (fun size => sum (fun t => weight_for K t threshold size) all_types) sizes).
  { apply sum_eq. intros size [_ [Htype _]%classify_spec]%(valid_sizes_in _ _ (trace_sizes_valid _ _ _ _ Hrun)).
    symmetry. apply sum_range_single, in_range. lia. }
  unfold constant. rewrite Hbins, Hweights, !(sum_swap _ _ all_types), <- sum_total, <- sum_plus. apply sum_le, all_covered.
Qed.
End Cost.
