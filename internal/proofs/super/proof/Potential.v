(** A case is the lowest class that an unmixed red bin needs. A mixed bin costs its red items [y], and its blue items
    [1 - y]. A color that may be unmixed in the case has cost 1. An item's weight is its share of both costs. The potential
    is the cost of the bins minus the stored credit, and each item increases it by at most the item's weight. *)
From Proofs Require Export nextfit.Sand super.proof.Invariant.
Open Scope Q_scope.

Record case := Case { min_needs : Z; y : Q }.

(** The additive constant of type [t]: one open bin of each color, and one bin for rounding. *)
Definition type_constant {T : Table} t : Z :=
  (if t =? sand then 1 else if has_reds t then 3 else if blue_fit t =? 1 then 0 else 1)%Z.

Section Weights.
Context {T : Table} (K : case).

Definition may_be_unmixed c t := match c with Blue => leaves t <? min_needs K | Red => min_needs K <=? needs t end%Z.
Definition color_cost c t := if may_be_unmixed c t then 1 else match c with Blue => 1 - y K | Red => y K end.
Definition type_weight t := Qred (color_cost Blue t * blue_share t + color_cost Red t * red_share t).

Context {cap : Capacity}.

Definition weight size :=
  if (classify size =? sand)%Z then sand_weight_rate (upper_bound sand) * fraction size else type_weight (classify size).
End Weights.

Section Potential.
Context {T : Table} {validated : ValidRows T} {cap : Capacity} (K : case) (Hy : 0 <= y K <= 1).

Definition item_cost c t := color_cost K c t / [#items_per_bin c t].
Definition deferred_cost w := 1 - color_cost K (bin_color w) (bin_type w).

(** The credit stored in type [t]: the cost of the remaining items of its open bins, adjusted for its fractional red deficit. *)
Definition stored_credit t ts :=
  if (t =? sand)%Z then sand_deficit (upper_bound sand) (open_bin ts Blue)
  else item_cost Blue t * [#gap (open_bin ts Blue)] + item_cost Red t * [#gap (open_bin ts Red)] +
       (item_cost Blue t - item_cost Red t) * (red_fraction t * [#items ts] - [#reds ts]).

Definition bins_cost n queue := [#Z.of_N n] - sum deferred_cost queue.
Definition potential st := bins_cost (bin_count st) (unmixed st) - sum (fun t => stored_credit t (type_states st t)) all_types.

Lemma sand_size_range : 0 <= upper_bound sand < 1.
Proof. pose proof sand_facts. lra. Qed.

Lemma color_cost_range c t : 0 <= color_cost K c t <= 1.
Proof. unfold color_cost. destruct (may_be_unmixed K c t), c; lra. Qed.

Lemma deferred_cost_le_color_cost c t w : compatible c t w = true -> deferred_cost w <= color_cost K c t.
Proof. unfold compatible, deferred_cost, color_cost.
destruct c, (bin_color w); try easy; do 2 destruct (may_be_unmixed _ _ _); lra. Qed.

Lemma item_cost_spec c t :
  (1 <= items_per_bin c t)%Z -> 0 <= item_cost c t /\ item_cost c t * [#items_per_bin c t] == color_cost K c t.
Proof. intros H. to_Q H. pose proof (color_cost_range c t). unfold item_cost. split; [apply Qle_shift_div_l|field]; lra. Qed.

Lemma pack_step_cost t c s n queue s' n' queue' :
  pack_step t c s n queue (s', n', queue') -> (1 <= items_per_bin c t)%Z -> (0 <= gap s)%Z ->
  bins_cost n' queue' - item_cost c t * [#gap s'] <= bins_cost n queue - item_cost c t * [#gap s] + item_cost c t.
Proof.
  intros H [_ ?]%item_cost_spec ?. unfold bins_cost.
  inversion_clear H as [|? w ? ? ?%deferred_cost_le_color_cost|]; cbn [gap]; rewrite inject_Z_minus; change [#1] with 1; [lra|..];
    replace (gap s) with 0%Z by lia; change [#0] with 0; rewrite ?bin_count_succ, !sum_app; cbn [sum]; [lra|].
  unfold deferred_cost at 2. cbn [bin_color bin_type]. lra.
Qed.

Lemma stored_credit_update states t ts : (1 <= t <= sand)%Z ->
  sum (fun u => stored_credit u (update states t ts u)) all_types == sum (fun u => stored_credit u (states u)) all_types +
    (stored_credit t ts - stored_credit t (states t)).
Proof.
  intros Ht. unfold all_types.
  rewrite (sum_range_change t (fun u => stored_credit u (states u))), update_same; [easy|apply in_range; lia|].
  intros u Hu. now rewrite update_other.
Qed.

Lemma potential_increase_le_weight trace st size : (1 <= size <= C)%Z -> invariant trace st ->
  potential (fst (place st size)) <= potential st + weight K size.
Proof.
  intros Hsize Hinv. destruct (classify_spec size (proj2 Hsize)) as (Ht & Hmax_size%le_max_size & _).
  pose proof (type_states_ok _ _ Hinv _ Ht) as Hk.
  unfold place, weight, potential. set (t := classify size) in *. destruct (Z.eq_dec t sand) as [E|E].
  - rewrite E in *. unfold pack_simple. rewrite sand_is_blue, Z.eqb_refl.
    pose proof (sand_weight_covers_step _ sand_size_range size (open_bin (type_states st sand) Blue) (bin_count st)
      (conj (fraction_pos _ (proj1 Hsize)) Hmax_size)) as H.
    destruct (next_fit _ _ _ _) as [s n]. cbn [fst snd bin_count unmixed type_states] in *. rewrite stored_credit_update by easy.
    unfold stored_credit at 2 3, bins_cost. rewrite Z.eqb_refl. cbn [record_item open_bin]. lra.
  - assert (Hrange : (1 <= t < sand)%Z) by lia. destruct (choose_color_has_color t _ Hrange Hk) as [_ Hfit].
    set (c := choose_color _ _) in *.
    pose proof (pack_simple_spec size t c (open_bin (type_states st t) c) (bin_count st) (unmixed st) E) as H.
    destruct (pack_simple _ _ _ _ _ _) as [[s n] queue]. apply Z.eqb_neq in E. unfold type_state_ok in Hk. rewrite E in Hk.
    apply pack_step_cost in H; [|easy|apply Hk]. cbn [fst bin_count unmixed type_states]. rewrite stored_credit_update by easy.
    assert (type_weight K t == (1 - red_fraction t) * item_cost Blue t + red_fraction t * item_cost Red t)
      by (unfold type_weight, item_cost, blue_share, red_share, Qdiv; rewrite Qred_correct; cbn [items_per_bin]; lra).
    unfold stored_credit at 2 3. rewrite E.
    destruct c; cbn [record_item open_bin items reds]; rewrite !inject_Z_plus; change [#1] with 1; lra.
Qed.

Theorem potential_le_weight trace st : reachable_state start place trace st -> potential st <= trace_weight (weight K) trace.
Proof.
  induction 1 as [|trace st size Hinv%reachable_invariant IH Hsize].
  - unfold potential. change (bins_cost _ _) with (0 - 0). change (trace_weight _ _) with 0.
    enough (0 <= sum (fun t => stored_credit t (type_states start t)) all_types) by lra. apply sum_nonneg. intros t _.
    unfold stored_credit.
    destruct (t =? sand)%Z; [now apply (sand_deficit_range _ sand_size_range)|].
    cbn [start type_states open_bin no_open_bin gap items reds].
    change [#0] with 0. lra.
  - rewrite (potential_increase_le_weight trace), trace_weight_cons by easy. lra.
Qed.

Lemma stored_credit_bounded t ts : (1 <= t <= sand)%Z -> type_state_ok t ts -> stored_credit t ts <= [#type_constant t].
Proof.
  intros Ht. unfold type_state_ok, stored_credit, type_constant.
  destruct (Z.eqb_spec t sand); [intros; now apply (sand_deficit_range _ sand_size_range)|].
  intros [Hdeficit Hgaps]. assert (Hrange : (1 <= t < sand)%Z) by lia.
  pose proof (row_facts t Hrange) as (Hblue & ? & Hden & Hred & Hreds). unfold red_deficit, has_reds in *.
  set (deficit := red_fraction t * [#items ts] - [#reds ts]). destruct (item_cost_spec Blue t Hblue) as [? Hcost].
  assert (Hdeficit_range : 0 <= deficit <= 1 /\ (red_num t = 0%Z -> deficit == 0)).
  { assert (deficit == (red_num t * items ts - red_den t * reds ts) # Qden (red_fraction t)) as ->
      by (unfold deficit, red_num, red_den, Qeq; cbn [Qnum Qden Qminus Qplus Qopp Qmult inject_Z]; lia).
    unfold Qle, Qeq. cbn [Qnum Qden]. fold (red_den t). split; [lia|]. intros Hnone. rewrite Hnone in *. clear - Hdeficit Hden.
    assert (reds ts = 0%Z) by nia. lia. }
  assert (Hblue_gap : (gap (open_bin ts Blue) <= items_per_bin Blue t - 1)%Z)
    by (specialize (Hgaps Blue); cbn [items_per_bin] in *; lia).
  to_Q Hblue_gap. assert_product_nonneg (item_cost Blue t) ([#items_per_bin Blue t] - 1 - [#gap (open_bin ts Blue)]).
  pose proof (color_cost_range Blue t).
  specialize (Hgaps Red). cbn [items_per_bin] in Hgaps. destruct (0 <? red_num t)%Z eqn:E.
  - destruct (item_cost_spec Red t) as [? ?]; [cbn [items_per_bin]; lia|].
    assert (Hgap : (gap (open_bin ts Red) <= items_per_bin Red t)%Z) by (cbn [items_per_bin]; lia).
    to_Q Hgap. assert_product_nonneg (item_cost Red t) ([#items_per_bin Red t] - [#gap (open_bin ts Red)]).
    pose proof (color_cost_range Red t).
    assert_product_nonneg (item_cost Red t) deficit. assert_product_nonneg (item_cost Blue t) (1 - deficit). change [#3] with 3.
    lra.
  - replace (gap (open_bin ts Red)) with 0%Z by lia. rewrite (proj2 Hdeficit_range) by lia. cbn [items_per_bin] in *.
    destruct (Z.eqb_spec (blue_fit t) 1) as [Hone|]; [rewrite Hone in *|]; change [#0] with 0; change [#1] with 1 in *; lra.
Qed.

Theorem potential_covers_bins trace st :
  invariant trace st -> (forall w, In w (unmixed st) -> may_be_unmixed K (bin_color w) (bin_type w) = true) ->
  [#Z.of_N (bin_count st)] <= potential st + [#total type_constant all_types].
Proof.
  intros Hinv Hunmixed. unfold potential, bins_cost. rewrite <- sum_total.
  enough (sum deferred_cost (unmixed st) <= 0 /\
    sum (fun t => stored_credit t (type_states st t)) all_types <= sum (fun t => [#type_constant t]) all_types) by lra.
  split; [apply sum_nonpos; unfold deferred_cost, color_cost; intros w ->%Hunmixed; lra|].
  apply sum_le. intros t Ht%in_range. apply stored_credit_bounded, (type_states_ok _ _ Hinv); lia.
Qed.
End Potential.
