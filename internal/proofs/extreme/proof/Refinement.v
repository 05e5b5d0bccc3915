(** The model performs only the transitions of Transitions.v. *)
From Proofs Require Export extreme.proof.State.
Open Scope Z_scope.

Section Refinement.
Context {T : Table} {validated : ValidTable T} {cap : Capacity}.

(** Splits on the result of an [argmin], and destructs the contents of the bin that it found. *)
Local Ltac destruct_search :=
  match goal with |- context [argmin ?pred ?key ?bin_list] =>
    let Hin := fresh "Hin" in let Htest := fresh "Htest" in let Hnone := fresh "Hnone" in
    destruct (argmin_spec pred key bin_list) as [[?i ?l []] Hin Htest _|Hnone]; try discriminate Htest;
    try (unfold fits in Htest; cbn in Htest; repeat (apply andb_prop in Htest as [Htest ?]); try apply Z.eqb_eq in Htest as ->)
  end.

Local Ltac by_transition := split; [first [now left | now right]|]; cbn; constructor; (assumption || lia).

Definition valid_arrival st size t d := available st (target_bin d) /\ arrival_transition st size t d.

Lemma pack_blue_transition st size t : counted_type t -> has_red_deficit st t = false ->
  (uses_marks t = true -> no_bin st (is_blue_open t) -> no_unpaired_large_fits st size) ->
    valid_arrival st size t (pack_blue t st).
Proof.
  intros Ht Hnext_red Hno_large. unfold pack_blue, find_oldest, find_compatible_red. destruct_search; [by_transition..|].
  destruct_search; [by_transition|].
  destruct (uses_marks t) eqn:Hmarks; [|by_transition]. assert (medium t) by easy. specialize (Hno_large eq_refl Hnone).
  by_transition.
Qed.

Lemma pack_small_red_transition st size u :
  small u -> has_red_deficit st u = true -> valid_arrival st size u (pack_small_red u st).
Proof.
  intros Hu Hnext_red. unfold pack_small_red, find_oldest, find_compatible_blue, find_fullest.
  destruct_search; [by_transition..|].
  destruct_search; destruct_search; [destruct (_ <? _)| | |destruct_search]; by_transition.
Qed.

Lemma pack_medium_red_transition st size t :
  medium t -> has_red_deficit st t = true -> valid_arrival st size t (pack_medium_red size t st).
Proof. intros Ht Hnext_red. unfold pack_medium_red, find_unpaired_large, find_fullest. destruct_search; by_transition. Qed.

Lemma pack_large_transition st size : valid_arrival st size large (pack_large size st).
Proof.
  unfold pack_large, find_unpaired_medium, find_compatible_red.
  destruct_search; [cbn; rewrite Z.eqb_refl| |destruct_search]; by_transition.
Qed.

Definition prepared st st' := st' = st \/ exists d, allowed st Preparation d /\ st' = relabel d st.
Definition valid_plan st size t (plan : state * decision) := prepared st (fst plan) /\ valid_arrival (fst plan) size t (snd plan).

Local Ltac without_relabeling := split; [now left|]; cbn [fst snd].
Local Ltac after_relabeling := split; [right; eexists; split; [|reflexivity]; by_transition|]; cbn [fst snd].

Lemma place_sand_transition st size : well_formed st -> size <= max_size sand -> valid_plan st size sand (place_sand size st).
Proof.
  intros Hwf Hsize. unfold place_sand, find_oldest.
  destruct_search; [|without_relabeling; apply count_zero in Hnone; by_transition].
  subst open. unfold fits. cbn [load]. destruct (Z.leb_spec (l + size) C); [without_relabeling; by_transition|after_relabeling].
  split; [now right|]. constructor. pose proof (wf_sand _ Hwf). pose proof (count_pos is_open_sand _ _ Hin eq_refl).
  unfold relabel. rewrite count_apply_decision; [cbn; lia|apply Hwf|now left|easy].
Qed.

Lemma place_by_type_transition st size t :
  well_formed st -> counted_type t -> uses_marks t = false -> valid_plan st size t (place_by_type t st).
Proof.
  intros Hwf Ht Hmarks. unfold place_by_type.
  destruct (has_red_deficit st t) eqn:Hnext_red; [|without_relabeling; apply pack_blue_transition; congruence].
  pose proof (wf_red_deficit _ Hwf t (proj1 Ht)) as Hdeficit.
  assert (Hsmall : small t) by (rewrite has_red_deficit_eq in Hnext_red; unfold small, has_reds; intuition lia).
  destruct_search; [after_relabeling|without_relabeling; now apply pack_small_red_transition].
  apply pack_blue_transition; try congruence. unfold relabel. rewrite has_red_deficit_eq, red_deficit_apply_decision.
  cbn [updated_type changes get_count same_counter].
  rewrite Z.eqb_refl. pose proof (small_facts t Hsmall). pose proof (type_facts t (proj1 Ht)). nia.
Qed.

Lemma place_medium_transition st size t : well_formed st -> medium t -> valid_plan st size t (place_medium size t st).
Proof.
  intros Hwf Ht. unfold place_medium. destruct (has_red_deficit st t) eqn:Hnext_red.
  2: { unfold find_unpaired_large, find_fullest.
  destruct_search; without_relabeling; [by_transition|now apply pack_blue_transition; [apply Ht|..]]. }
  unfold find_oldest. destruct_search; [|without_relabeling; now apply pack_medium_red_transition].
  destruct (would_skip_unpaired_large size t st) eqn:Hskip;
    [without_relabeling; now apply pack_medium_red_transition|after_relabeling].
  set (d := Decision _ _ _ _). assert (Havailable : available st (target_bin d)) by now left.
  apply pack_blue_transition; [apply Ht|..].
  - unfold relabel. rewrite has_red_deficit_eq, red_deficit_apply_decision.
    cbn [d updated_type changes get_count same_counter count_paired_red count_red].
    rewrite Z.eqb_refl. pose proof (wf_red_deficit _ Hwf t ltac:(apply Ht)). pose proof (medium_facts t Ht). lia.
  - intros _ Hclosed%count_zero b [->|Hb]%in_apply_decision; try (easy || apply Hwf).
    unfold relabel in Hclosed. rewrite count_apply_decision in Hclosed by (easy || apply Hwf). cbn in Hclosed.
    revert Hskip. unfold would_skip_unpaired_large, find_oldest, find_unpaired_large, find_fullest.
    destruct (argmin_spec (is_blue_open t) (fun _ => 0) (bins st)) as [open Hopen Hblue _|_].
    + pose proof (count_pos _ _ _ Hopen Hblue). lia.
    + now destruct (argmin_spec (fun b => is_unpaired_large b && fits size b) (fun b => - load b) (bins st)) as [|Hnone];
        [|rewrite Hnone].
Qed.

Lemma decide_allowed st size : well_formed st -> 1 <= size <= C ->
  prepared st (fst (decide size st)) /\ allowed (fst (decide size st)) (Arrival size) (snd (decide size st)).
Proof.
  intros Hwf Hsize. destruct (classify_spec size (proj2 Hsize)) as (Ht & Hmax_size & _).
  enough (valid_plan st size (classify size) (decide size st)) as (? & ? & ?).
  { do 2 (split; [easy|]). now apply (arrives _ _ (classify size)). }
  unfold decide. destruct (Z.eqb_spec (classify size) sand) as [E|]; [rewrite E in *; now apply place_sand_transition|].
  destruct (Z.eqb_spec (classify size) large) as [->|]; [without_relabeling; apply pack_large_transition|].
  assert (counted_type (classify size)) by (unfold counted_type; lia).
  destruct (uses_marks _) eqn:Hmarks; [now apply place_medium_transition|now apply place_by_type_transition].
Qed.

(** * Marking *)

Section Marking.
Context (t : Z) (first : state).

Lemma recolor_marking pred key new st : marking t first st ->
  (forall b, pred b = true -> transition st Marking (Decision b new t [])) ->
    marking t first (recolor t (argmin pred key (bins st)) new st).
Proof.
  intros Hst Htransition. destruct (argmin_spec pred key (bins st)); [|easy]. apply marking_bin; [easy| |easy].
  split; [now left|auto].
Qed.

Lemma color_smallest_red_marking st : marking t first st -> marking t first (color_smallest_red t st).
Proof. intros Hst. apply recolor_marking; [easy|]. intros [i l []]; try easy. intros ->%Z.eqb_eq. constructor. Qed.

Lemma color_many_blue_marking g n st : marking t first st -> marking t first (Nat.iter n (color_one_blue t g) st).
Proof.
  intros Hst. induction n; [easy|]. apply recolor_marking; [easy|]. intros [i l []]; try easy. intros ->%Z.eqb_eq. constructor.
Qed.

Lemma color_largest_blue_marking m g st : marking t first st -> marking t first (color_largest_blue t m g st).
Proof. intros Hst. apply marking_counters; [now apply color_many_blue_marking|easy]. Qed.

Lemma mark_R_marking st : marking t first st -> marking t first (mark_R t st).
Proof.
  intros Hst. unfold mark_R, find_oldest. destruct (_ && _); [|easy]. destruct_search.
  - apply color_largest_blue_marking, marking_bin; [easy|by_transition|easy].
  - destruct (0 <? _); [|easy]. now apply color_largest_blue_marking, marking_counters.
Qed.

Lemma mark_B_marking st : marking t first st -> marking t first (mark_B t st).
Proof. intros Hst. unfold mark_B. destruct (_ && _); [|easy]. now apply color_smallest_red_marking, marking_counters. Qed.

Lemma mark_N_marking st : marking t first st -> marking t first (mark_N t st).
Proof. intros Hst. unfold mark_N. destruct (_ && _); [|easy]. now apply color_smallest_red_marking, color_largest_blue_marking.
Qed.
End Marking.

Lemma mark_and_color_marking t st : marking t st (mark_and_color t st).
Proof.
  unfold mark_and_color. destruct (uses_marks t); [apply mark_N_marking, mark_B_marking, mark_R_marking|]; constructor.
Qed.

(** * Runs *)

Definition record_arrival cause d (trace : placement_trace) :=
  match cause with Arrival size => (size, index (target_bin d)) :: trace | _ => trace end.

(** The states that are reachable by any sequence of transitions. *)
Inductive reachable : placement_trace -> state -> Prop :=
| reach_start : reachable [] start
| reach_transition trace st cause d : reachable trace st -> allowed st cause d ->
    reachable (record_arrival cause d trace) (apply_decision (size_of cause) d st)
| reach_marks trace st t changes :
  reachable trace st -> preserves_type_counts changes -> reachable trace (add_to_counters t changes st).

Lemma reachable_well_formed trace st : reachable trace st -> well_formed st.
Proof. induction 1; auto using start_well_formed, transition_well_formed, add_to_counters_well_formed. Qed.

Lemma reachable_prepared trace st st' : reachable trace st -> prepared st st' -> reachable trace st'.
Proof. intros Hst [->|(d & Hd & ->)]; [easy|]. now apply (reach_transition _ _ Preparation). Qed.

Lemma after_run_reachable trace st : reachable_state start place trace st -> reachable trace st.
Proof.
  induction 1 as [|trace st size _ IH Hsize]; [constructor|]. unfold place.
  destruct (decide_allowed st size (reachable_well_formed _ _ IH) Hsize) as [Hprepared Hallowed].
  destruct (decide size st) as [st' d]. cbn [fst snd] in *.
  induction (mark_and_color_marking (updated_type d) (apply_decision size d st')).
  - apply (reach_transition _ _ (Arrival size)); eauto using reachable_prepared.
  - now apply (reach_transition _ _ Marking).
  - now apply reach_marks.
Qed.
End Refinement.
