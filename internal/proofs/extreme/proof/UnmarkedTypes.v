(** Bin counts for the types without marks: sand, large items, and the types whose exact sizes do not matter. *)
From Proofs Require Export extreme.proof.Refinement.
Open Scope Z_scope.

(** Splits on each comparison of types in the goal. *)
Ltac compare_types := repeat match goal with |- context [?a =? ?b] => destruct (Z.eqb_spec a b); try congruence end.

Section UnmarkedTypes.
Context {T : Table} {validated : ValidTable T} {cap : Capacity}.

Definition has_type t size := classify size =? t.
Definition arrived (pred : Z -> bool) (trace : placement_trace) := count pred (map fst trace).

Lemma arrived_record_arrival pred cause d trace :
  arrived pred (record_arrival cause d trace) = arrived pred trace + match cause with Arrival size => Z.b2z (pred size) | _ =>
    0 end.
Proof. destruct cause; unfold arrived; cbn [record_arrival map fst]; rewrite ?count_cons; lia. Qed.

(** Starts an inductive step on [reachable]: rewrites each sum after the transition as the sum before it plus a difference. *)
Local Ltac destruct_step Hst Hallowed :=
  let Havailable := fresh in let Htransition := fresh in let Hvalid := fresh "Hvalid" in
  destruct Hallowed as [Havailable Htransition]; pose proof (available_valid _ _ Hst Havailable) as Hvalid;
  rewrite ?arrived_record_arrival, ?counter_value_apply_decision, ?red_deficit_apply_decision, ?count_apply_decision,
    ?total_apply_decision by (apply Hst || easy);
  clear Havailable; pose proof large_facts as (? & _ & _ & ?);
  destruct_transition Htransition; unfold valid, medium, small, counted_type in *; cbn [target_bin contents_of load] in Hvalid;
  repeat match goal with H : _ /\ _ |- _ => revert H; intros [? ?] end; unfold has_type;
  try match goal with H : classify _ = _ |- _ => rewrite H end.

(** * Sand *)

Definition is_sand b := match contents_of b with Sand _ => true | _ => false end.
Definition sand_load b := if is_sand b then load b else 0.
Definition sand_size size := if has_type sand size then size else 0.

Lemma sand_is_packed trace st : reachable trace st -> total sand_load (bins st) = total sand_size (map fst trace).
Proof.
  induction 1 as [|trace st cause d Hst%reachable_well_formed IH Hallowed|]; try easy.
  destruct_step Hst Hallowed; rewrite IH; cbn [record_arrival map fst total];
    try (unfold sand_size at 2, has_type; rewrite Htype);
    cbn [sand_load is_sand updated_bin target_bin new_contents contents_of load size_of]; compare_types; lia.
Qed.

(** * Large items *)

Definition has_large b :=
  match contents_of b with UnpairedLarge | LargeAndRed _ | Bonus _ | Reduced _ _ => true | Mixed t _ _ _ _ => t =? large | _ =>
    false end.

Definition exceeds_threshold_gap threshold size := has_type large size && (C <? size + threshold).

Lemma large_are_packed threshold trace st : reachable trace st ->
  count has_large (bins st) = arrived (has_type large) trace /\
  count (fun b => is_unpaired_large b && (C <? load b + threshold)) (bins st) <= arrived (exceeds_threshold_gap threshold) trace.
Proof.
  induction 1 as [|trace st cause d Hst%reachable_well_formed IH Hallowed|]; try easy.
  rewrite !arrived_record_arrival. unfold exceeds_threshold_gap at 2.
  destruct_step Hst Hallowed; cbn [has_large is_unpaired_large updated_bin target_bin new_contents contents_of load size_of andb];
    unfold has_type in *;
    lia.
Qed.

(** * The other types without marks *)

Section OneType.
Context (t : Z) (Hcounted : counted_type t) (Hno_marks : uses_marks t = false).

Definition has_blue b := match contents_of b with Blue t' _ _ | Mixed t' _ _ _ _ => t' =? t | _ => false end.
Definition has_red b := match contents_of b with Red u _ | Mixed _ _ _ u _ => u =? t | _ => false end.
Definition is_reduced_to b := match contents_of b with Reduced _ u => u =? t | _ => false end.

Definition blue_remaining b :=
  match contents_of b with Blue t' n _ | Mixed t' n _ _ _ => if t' =? t then blue_fit t - n else 0 | _ => 0 end.
Definition red_remaining b :=
  match contents_of b with Red u k | Mixed _ _ _ u k => if u =? t then red_fit t - k else 0 | _ => 0 end.

Lemma blue_remaining_zero st : no_bin st (is_blue_open t) -> total blue_remaining (bins st) <= 0.
Proof.
  intros H. rewrite <- (total_zero (fun _ => 0) (bins st)) by easy. apply total_le.
  intros [i l []] Hclosed%H; cbn in *; try destruct (_ =? t); lia.
Qed.

Lemma red_remaining_zero st : no_bin st (is_red_open t) -> total red_remaining (bins st) <= 0.
Proof.
  intros H. rewrite <- (total_zero (fun _ => 0) (bins st)) by easy. apply total_le.
  intros [i l []] Hclosed%H; cbn in *; try destruct (_ =? t); lia.
Qed.

(** Splits a transition into the cases in which each comparison with [t] is decided. *)
Local Ltac destruct_step_for_type Hst Hallowed :=
  pose proof (proj2 Hcounted); pose proof (Z.lt_neq _ _ (proj2 (proj1 Hcounted))); destruct_step Hst Hallowed;
  try match goal with |- context [late_counter ?g] => destruct g end;
  cbn [has_blue has_red is_reduced_to blue_remaining red_remaining updated_bin target_bin new_contents updated_type changes
    contents_of
       get_count same_counter late_counter count_blue count_red count_paired_red];
  compare_types; cbn [Z.b2z].

Lemma unmarked_type_counts trace st : reachable trace st ->
  counter_value st t Items = arrived (has_type t) trace + red_fit t * count is_reduced_to (bins st) /\
  counter_value st t Items - counter_value st t Reds = blue_fit t * count has_blue (bins st) - total blue_remaining (bins st) /\
  counter_value st t Reds = red_fit t * (count has_red (bins st) + count is_reduced_to (bins st)) - total red_remaining (bins st).
Proof.
  induction 1 as [|trace st cause d Hst%reachable_well_formed IH Hallowed|trace st u changes _ IH [Hitems Hreds]].
  - change (counter_value start t _) with 0. change (arrived _ []) with 0. cbn [start bins count total]. lia.
  - revert IH. destruct_step_for_type Hst Hallowed; repeat match goal with E : _ = t |- _ => rewrite E in * end; clear; lia.
  - rewrite !counter_value_add, Hitems, Hreds. cbn [add_to_counters bins]. destruct (u =? t); lia.
Qed.

(** At most one bin of each color is open. *)
Lemma remaining_bounded trace st :
  reachable trace st -> total blue_remaining (bins st) < blue_fit t /\ total red_remaining (bins st) <= red_fit t.
Proof.
  induction 1 as [|trace st cause d Hst%reachable_well_formed IH Hallowed|]; [pose proof (type_facts t (proj1 Hcounted)); cbn;
    lia| |easy].
  revert IH. destruct_step_for_type Hst Hallowed; try (clear; lia); repeat match goal with E : _ = t |- _ => rewrite E in * end;
    match goal with H : no_bin st _ |- _ => apply blue_remaining_zero in H || apply red_remaining_zero in H; clear - H; lia end.
Qed.

Lemma red_surplus_bounded trace st : reachable trace st -> - red_den t * red_fit t <= red_deficit st t.
Proof.
  destruct (type_facts t (proj1 Hcounted)) as (_ & Hnum & Hden & Hfit & _).
  induction 1 as [|trace st cause d Hst%reachable_well_formed IH Hallowed|trace st u changes _ IH [Hitems Hreds]].
  - unfold red_deficit. change (counter_value start t _) with 0. nia.
  - rewrite red_deficit_apply_decision. destruct (Z.eqb_spec (updated_type d) t) as [E|]; [|lia].
    destruct Hallowed as [_ Htransition].
    destruct_transition Htransition; try destruct g;
      cbn [updated_type changes get_count same_counter late_counter count_blue count_red count_paired_red] in *;
      rewrite ?E, ?has_red_deficit_eq in *; (lia || nia).
  - unfold red_deficit in *. rewrite !counter_value_add, Hitems, Hreds. destruct (u =? t); lia.
Qed.
End OneType.
End UnmarkedTypes.
