(** The potential of a type, which amortizes the cost of its containers over its items. Each unit of load contributes
    [load_weight], which is stored as credit for the specs' deficits. A new container's cost is taken from that credit
    before its items arrive. So the potential is the stored credit, minus the weight of the load that the open container is
    missing. *)
From Proofs Require Export containers.proof.Moves.
Open Scope Q_scope.

Section MissingLoad.
Context {cap : Capacity}.

(** The load that a container with [units] remaining units is missing. It is 0 once some item of the type does not fit. *)
Definition missing_load t (units : Z) := if is_sand t then Qmax 0 (fraction (units + 1) - upper_bound t) else [#units].

(** An item's contribution to the load of its container. *)
Definition item_load t size := if is_sand t then fraction size else 1.

Lemma missing_load_nonneg t units : (0 <= units)%Z -> 0 <= missing_load t units.
Proof. rewrite Zle_Qle. unfold missing_load. destruct (is_sand t); [intros; apply Q.le_max_l|easy]. Qed.

Lemma finished_missing_load size k :
  has_size size (row k) = true -> fits_container size k = false -> missing_load (row k) (remaining_units k) <= 0.
Proof.
  intros [_ ?]%has_size_iff. unfold fits_container, missing_load, item_units. destruct (is_sand _); intros.
  - assert (fraction (remaining_units k + 1) <= fraction size) by (apply -> fraction_le; lia). split_max; lra.
  - change 0 with [#0]. rewrite <- Zle_Qle. lia.
Qed.

Lemma new_missing_load t s : min_load t s <= missing_load t (max_units t s).
Proof.
  unfold min_load, missing_load, max_units. destruct (is_sand t); [|lra]. pose proof (floor_size_gt (volume s)). split_max; lra.
Qed.

Lemma missing_load_after_item t size units :
  (1 <= size)%Z -> missing_load t units <= missing_load t (units - item_units t size) + item_load t size.
Proof.
  intros ?%fraction_pos. unfold missing_load, item_units, item_load. destruct (is_sand t).
  - pose proof (fraction_add (units - size + 1) size) as E. replace (units - size + 1 + size)%Z with (units + 1)%Z in E by lia.
    split_max; lra.
  - change 1 with [#1]. rewrite <- inject_Z_plus, <- Zle_Qle. lia.
Qed.
End MissingLoad.

(** The cost per unit of load of type [t], if each spec has its share. *)
Definition mean_cost (cost : container_spec -> Q) t in_debt :=
  sum (fun s => select_share in_debt s * (cost s / min_load t s)) (specs t).

Definition spec_count t := sum (fun _ => 1) (specs t).

Lemma spec_count_pos {T : Table} {valid : ValidTable T} t : In t types -> 1 <= spec_count t.
Proof.
  intros (_ & _ & _ & _ & _ & _ & Hshares & _)%type_facts. specialize (Hshares true). unfold spec_count.
  destruct (specs t) as [|s others]; [easy|]. cbn [sum]. assert (0 <= sum (fun _ => 1) others) by now apply sum_nonneg. lra.
Qed.

Section TypePotential.
Context {T : Table} {valid : ValidTable T} {cap : Capacity}.
Context (cost : container_spec -> Q) (cost_range : forall s, 0 <= cost s <= 1) (load_weight max_debt_change : Q).

Definition stored_credit t (ds : list (container_spec * Q)) := sum (fun d => snd d * (cost (fst d) / min_load t (fst d))) ds.

(** The lower limit is the type's term in the additive constant. It covers the open container, however little that holds. *)
Definition type_value k :=
  Qmax (- (spec_count (row k) +
    max_debt_change)) (stored_credit (row k) (deficits k) - load_weight * missing_load (row k) (remaining_units k)).

Lemma cost_per_load t s : In t types -> In s (specs t) -> 0 <= cost s / min_load t s /\
  min_load t s * (cost s / min_load t s) == cost s.
Proof.
  intros Ht Hs. destruct (spec_facts t s Ht Hs) as [? _]. pose proof (cost_range s).
  split; [apply Qle_shift_div_l; lra|apply Qmult_div_r; lra].
Qed.

(** No spec exceeds its target load by more than one container. *)
Lemma stored_credit_ge t ds : In t types -> (forall d, In d ds -> In (fst d) (specs t) /\ - min_load t (fst d) <= snd d) ->
  - sum (fun _ => 1) (map fst ds) <= stored_credit t ds.
Proof.
  intros Ht. unfold stored_credit. induction ds as [|d ds IH]; simpl; intros H; [lra|].
  destruct (H d (or_introl eq_refl)) as [Hs ?], (cost_per_load t _ Ht Hs). pose proof (cost_range (fst d)).
  specialize (IH (fun d Hd => H d (or_intror Hd))). nra.
Qed.

Context (load_weight_nonneg : 0 <= load_weight).

Lemma initial_type_value t : 0 <= max_debt_change -> type_value (TypeState t (map (fun s => (s, 0)) (specs t)) 0 0 0) <= 0.
Proof.
  intros ?. unfold type_value. cbn [row deficits remaining_units].
  assert (stored_credit t (map (fun s => (s, 0)) (specs t)) == 0) by (unfold stored_credit; induction (specs t); simpl; lra).
  assert (0 <= spec_count t) by now apply sum_nonneg.
  pose proof (mul_le_l _ _ _ load_weight_nonneg (missing_load_nonneg t 0 (Z.le_refl _))). split_max; lra.
Qed.

Lemma add_to_container_value size k :
  (1 <= size)%Z -> type_value (add_to_container size k) <= type_value k + load_weight * item_load (row k) size.
Proof.
  intros Hsize. pose proof (mul_le_l _ _ _ load_weight_nonneg (missing_load_after_item (row k) size (remaining_units k) Hsize)).
  assert (0 <= load_weight * item_load (row k) size)
    by (apply fraction_pos in Hsize; unfold item_load; destruct (is_sand _); nra).
  unfold type_value. cbn [add_to_container row deficits remaining_units]. split_max; lra.
Qed.

(** The type's potential also covers a [surcharge] for each unit of the new container's load. *)
Lemma starts_container_value size r s b k k' surcharge : starts_container r s b k k' -> In (row k) types -> type_state_ok k ->
  has_size size (row k) = true -> fits_container size k = false ->
  mean_cost cost (row k) r + surcharge <= load_weight -> min_load (row k) s * surcharge <= max_debt_change ->
  cost s + min_load (row k) s * surcharge + type_value k' <= type_value k.
Proof.
  intros H Ht Hk Hhas Hfull Hmean Hchange. destruct (starts_container_facts _ _ _ _ _ H Hk) as [Hs _].
  pose proof (mul_le_l _ _ _ load_weight_nonneg (finished_missing_load size k Hhas Hfull)).
  destruct H, Hk as [Hspecs _ Hmin _ _]. unfold type_value, spec_count, mean_cost in *. cbn [row deficits remaining_units] in *.
  set (ds := earlier ++ (s, deficit - min_load t s) :: later).
  assert (Hds : map fst ds = specs t) by (unfold ds; now rewrite map_app in * ).
  assert (Hpotential : stored_credit t ds == stored_credit t (earlier ++ (s, deficit) :: later) - cost s).
  { destruct (cost_per_load t s Ht Hs). unfold stored_credit, ds. rewrite !sum_app. cbn [sum fst snd]. lra. }
  assert (Hfloor : - sum (fun _ => 1) (specs t) <= stored_credit t ds).
  { rewrite <- Hds at 1. apply stored_credit_ge; [easy|]. intros d Hd. split; [rewrite <- Hds; now apply in_map|].
    apply in_app_or in Hd as [?|[<-|?]]; [|simpl; lra|]; auto with datatypes. }
  pose proof (sum_distribute_load (fun s => cost s / min_load t s) r (min_load t s) ds) as Hshared. rewrite Hds in Hshared.
  fold (stored_credit t ds) (stored_credit t (distribute_load r (min_load t s) ds)) in Hshared.
  destruct (spec_facts t s Ht Hs) as [Hload%Qlt_le_weak _]. pose proof (mul_le_l _ _ _ Hload Hmean).
  pose proof (mul_le_l _ _ _ load_weight_nonneg (new_missing_load t s)). split_max; lra.
Qed.
End TypePotential.
