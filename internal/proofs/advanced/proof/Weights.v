(** The cases of the proof, the weights in each, and the bound on the weight of a bin. Let z be the largest gap beside an
    unmatched blue container. The medium type whose range contains z is the threshold type. Its low items, of size at most
    z, weigh [u], and its high ones [v]. Any other item weighs its share of the cost of its type's containers. *)
From Proofs Require Export containers.proof.BinCost containers.proof.TypePotential common.Knapsack advanced.proof.Steps.
Open Scope Q_scope.

(** The case [from] <= z < [below]. [threshold_bound] is the threshold type's upper bound, or [below] if there is no such
    type. *)
Record case := Case { from : Q; below : Q; threshold_bound : Q; w : Q; u : Q; v : Q }.

Section Weights.
Context {T : Table} (K : case).

Definition is_threshold t := is_medium t && (lower_bound t <? threshold_bound K) && (from K <? upper_bound t).

(** A container that must be matched in this case costs its [matched_cost], and any other costs 1. *)
Definition cost c (volume : Q) :=
  if (if is_blue c then below K <=? 1 - volume else volume <=? from K) then matched_cost (w K) c else 1.
Definition spec_cost s := cost (color_of s) (volume s).

(** For the threshold type, these are the costs while it has no unmatched high singleton. *)
Definition singleton_cost t := if lower_bound t <? threshold_bound K then 1 - w K else 1.
Definition pair_cost t := if is_threshold t then 1 else cost Blue (2 * upper_bound t).
Definition medium_cost t := singleton_share t * singleton_cost t + (1 - singleton_share t) * (1#2) * pair_cost t.

Definition weight_per_load t :=
  if is_threshold t then u K else Qred (if is_medium t then medium_cost t else mean_cost spec_cost t false).
Definition sand_rate := max_over 0 weight_per_load (filter is_sand types).

(** The cost of an unmatched high singleton beyond its weight, per unit by which it raises the [surplus]. *)
Definition late_surplus_value t := (1 - v K) / (1 - singleton_share t).

Definition threshold_ok t :=
  (lower_bound t <=? from K) && Qeq_bool (upper_bound t) (threshold_bound K) &&
  (medium_cost t <=? u K) && (u K <=? v K) && (v K <=? 1) &&
  (w K + 2 * singleton_share t * late_surplus_value t <=? 2 * u K) && (late_surplus_value t * (1 + singleton_share t) <=? u K).

Definition covers_bonus_items t := (upper_bound t <=? 1#4) || negb (is_sand t) && (1 - w K <=? weight_per_load t).

Definition case_ok :=
  (1#2 <=? w K) && (w K <=? 1) && (below K <=? threshold_bound K) && (count is_threshold types <=? 1)%Z &&
  forallb (fun t => (0 <=? weight_per_load t) && covers_bonus_items t && (if is_threshold t then threshold_ok t else true)) types.

Definition low_entry t := if is_sand t then [] else [Entry (lower_bound t) (weight_per_load t)].
Definition entries t := if is_threshold t then Entry (from K) (v K) :: low_entry t else low_entry t.

(** An unmatched large item weighs 1, and its gap is too small for a high item. *)
Definition knapsacks_ok ratio :=
  weight_at_most sand_rate (Entry (1#2) (w K) :: flat_map entries types) 1 ratio &&
  weight_at_most sand_rate (flat_map low_entry types) (below K) (ratio - 1).

Context {cap : Capacity} (z : Z).

Definition typed_weight t size := if is_threshold t && (z <? size)%Z then v K else weight_per_load t * item_load t size.
Definition weight size :=
  match find (has_size size) types with Some t => typed_weight t size | None => if (C - size <=? z)%Z then 1 else w K end.
End Weights.

Section Facts.
Context {T : Table} {valid : ValidTable T} {cap : Capacity} (K : case) (HK : case_ok K = true).

Lemma case_facts : 1#2 <= w K <= 1 /\ below K <= threshold_bound K /\ (count (is_threshold K) types <= 1)%Z /\
  forall t, In t types ->
    0 <= weight_per_load K t /\ covers_bonus_items K t = true /\ (is_threshold K t = true -> threshold_ok K t = true).
Proof.
  pose proof HK as H. unfold case_ok in H. reflect_checks H. destruct H as [[[[? ?] ?] ?%Z.leb_le] H].
  repeat apply conj; [easy..|].
  intros t [[?%Qle_bool_iff ?]%andb_prop Ht]%H%andb_prop. repeat split; [easy..|]. intros E. now rewrite E in Ht.
Qed.

Lemma threshold_facts t : In t types -> is_threshold K t = true ->
  is_medium t = true /\ lower_bound t <= from K /\ upper_bound t == threshold_bound K /\ medium_cost K t <= u K /\
    u K <= v K <= 1 /\
  w K + 2 * singleton_share t * late_surplus_value K t <= 2 * u K /\ late_surplus_value K t * (1 + singleton_share t) <= u K.
Proof.
  intros (_ & _ & H)%case_facts E. specialize (H E). unfold threshold_ok in H. reflect_checks H.
  unfold is_threshold in E. rewrite !andb_true_iff in E. tauto.
Qed.

Lemma cost_range c volume : 0 <= cost K c volume <= 1.
Proof. destruct case_facts as [? _]. unfold cost, matched_cost. destruct (is_blue c); destruct (_ <=? _); lra. Qed.

Lemma typed_weight_ge z t size : In t types -> weight_per_load K t * item_load t size <= typed_weight K z t size.
Proof.
  intros Ht. unfold typed_weight. destruct (_ && _) eqn:E; [|lra]. apply andb_prop in E as [E _].
  destruct (threshold_facts t Ht E) as (Hmedium & ?). unfold weight_per_load, item_load.
  rewrite E, (medium_is_not_sand t Hmedium). lra.
Qed.

Lemma weight_nonneg z size : (1 <= size)%Z -> 0 <= weight K z size.
Proof.
  intros ?%fraction_pos. unfold weight. destruct case_facts as (? & _ & _ & Hall), (find _ _) as [t|] eqn:E.
  - apply find_some in E as [Ht _]. rewrite <- typed_weight_ge by easy. apply mul_nonneg; [now apply Hall|].
    unfold item_load. destruct (is_sand t); lra.
  - destruct (_ <=? _)%Z; lra.
Qed.

Lemma weight_covers_bonus_item z size : (C / 4 < size /\ 2 * size <= C)%Z -> 1 - w K <= weight K z size.
Proof.
  intros [?%above_quarter _]. unfold weight. destruct case_facts as (? & _ & _ & Hall), (find _ _) as [t|] eqn:E.
  - apply find_some in E as [Ht ?%has_size_iff]. rewrite <- typed_weight_ge by easy. destruct (Hall t Ht) as (_ & Hcovers & _).
    unfold covers_bonus_items in Hcovers. do 2 reflect_checks Hcovers. unfold item_load.
    destruct (is_sand t), Hcovers as [|[]]; (discriminate || lra).
  - destruct (_ <=? _)%Z; lra.
Qed.

Lemma low_item_dominated all t size : In t types -> has_size size t = true -> (1 <= size)%Z -> incl (low_entry K t) all ->
  is_dominated (sand_rate K) all (fraction size) (weight_per_load K t * item_load t size).
Proof.
  intros Ht ?%has_size_iff ?%fraction_pos. unfold low_entry, item_load. destruct (is_sand t) eqn:E; intros Hincl.
  - apply sand_is_dominated; [easy|]. assert (weight_per_load K t <= sand_rate K) by now apply max_over_ge, filter_In. nra.
  - eapply entry_dominates; [apply Hincl; now left|apply max_over_ge_default|easy|cbn [profit]; lra].
Qed.

Theorem bin_weight_le_ratio ratio z : from K <= fraction z < below K -> (2 * z < C)%Z -> knapsacks_ok K ratio = true ->
  bin_weight_bounded (weight K z) ratio.
Proof.
  intros Hz Hhalf [Hwhole Hbeside]%andb_prop. apply (bin_weight_bounded_by_cases (fun size => C - size <=? z)%Z).
  - intros sizes Hsizes Hmatched. apply (weight_at_most_sound fraction _ _ _ _ _ _ Hwhole). intros size Hin.
    destruct (valid_sizes_in _ _ Hsizes Hin) as [Hsize _]. unfold weight, typed_weight. rewrite (Hmatched _ Hin).
    destruct (find _ _) as [t|] eqn:E.
    2: { eapply entry_dominates; [now left|apply max_over_ge_default|now apply untyped_is_large|apply Qle_refl]. }
    apply find_some in E as [Ht Hhas].
    assert (Hincl : incl (entries K t) (Entry (1#2) (w K) :: flat_map (entries K) types)) by (right; apply in_flat_map; eauto).
    unfold entries at 1 in Hincl. destruct (is_threshold K t); [|now apply low_item_dominated].
    apply incl_cons_inv in Hincl as [Hhigh ?].
    destruct (Z.ltb_spec z size) as [?%fraction_lt|]; [|now apply low_item_dominated].
    apply (entry_dominates _ _ _ _ _ Hhigh); [apply max_over_ge_default|cbn [min_size]; lra|apply Qle_refl].
  - intros large_size rest Hlarge_size Hsize Hothers Hfits.
    assert (Hgap : sum fraction rest <= fraction z).
    { rewrite Hfits, <- fraction_C, <- fraction_sub. apply -> fraction_le. lia. }
    assert (weight K z large_size == 1).
    { unfold weight. rewrite Hlarge_size. destruct (find _ _) as [t|] eqn:E; [|easy].
      apply find_some in E as [(_ & ? & _)%type_facts ?%has_size_iff].
      assert (1#2 < fraction large_size) by (apply above_half; lia). lra. }
    enough (sum (weight K z) rest <= ratio - 1) by lra. apply (weight_at_most_sound fraction _ _ _ _ _ _ Hbeside); [|lra].
    intros size Hin. destruct (valid_sizes_in _ _ Hothers Hin) as [Hone _].
    assert (Hlow : (size <= z)%Z) by (apply fraction_le; now rewrite (item_le_volume _ _ Hothers Hin)).
    unfold weight, typed_weight. destruct (find _ _) as [t|] eqn:E; [|apply untyped_is_large, above_half in E; lia].
    apply find_some in E as [Ht Hhas]. replace (z <? size)%Z with false by lia. rewrite andb_false_r.
    apply low_item_dominated; [easy..|]. intros e ?. apply in_flat_map. eauto.
Qed.
End Facts.
