(** Well-formed states, and the effect of a transition on the counters and on sums over the bins. *)
From Proofs Require Export extreme.proof.Transitions.
Open Scope Z_scope.

(** * Counters *)

Lemma same_counter_eq c d : same_counter c d = true -> c = d.
Proof. destruct c as [| | | |[]|[]], d as [| | | |[]|[]]; easy. Qed.

Lemma get_count_add c changes l : get_count c (fold_right add_count l changes) = get_count c l + get_count c changes.
Proof.
  induction changes as [|[d x] changes IH]; cbn [fold_right get_count]; [lia|].
  enough (H : forall l, get_count c (add_count (d, x) l) = get_count c l + if same_counter d c then x else 0)
    by (rewrite H; destruct (same_counter d c); lia).
  clear. induction l as [|[e y] l IH]; cbn [add_count get_count fst snd]; [destruct (same_counter d c); lia|].
  destruct (same_counter e d) eqn:E; [apply same_counter_eq in E as ->|]; cbn [get_count];
    destruct (same_counter d c), (same_counter _ c) || destruct (same_counter d c); lia.
Qed.

Lemma counter_value_add u changes st t c :
  counter_value (add_to_counters u changes st) t c = counter_value st t c + if u =? t then get_count c changes else 0.
Proof.
  unfold counter_value, add_to_counters. cbn [counters counters_of].
  destruct (Z.eqb_spec u t) as [->|Hne]; [apply get_count_add|].
  rewrite Z.add_0_r. f_equal. induction (counters st) as [|[v l] by_type IH]; [easy|]. cbn [filter fst counters_of].
  destruct (Z.eqb_spec v u); cbn [negb counters_of]; destruct (Z.eqb_spec v t); congruence.
Qed.

Lemma counter_value_apply_decision size d st t c :
  counter_value (apply_decision size d st) t c = counter_value st t c + if updated_type d =? t then get_count c (changes d)
    else 0.
Proof. unfold apply_decision. now rewrite counter_value_add. Qed.

(** * Bins *)

Definition well_indexed (bin_list : list bin) :=
  NoDup (map index bin_list) /\ forall b, In b bin_list -> (index b < N.of_nat (length bin_list))%N.

Lemma store_present old new bin_list : NoDup (map index bin_list) -> In old bin_list ->
  exists rest, Permutation bin_list (old :: rest) /\ Permutation (store_bin old new bin_list) (new :: rest).
Proof.
  intros Hindexes (before & after & ->)%in_split. exists (before ++ after). split; [symmetry; apply Permutation_middle|].
  rewrite map_app in Hindexes. apply NoDup_remove_2 in Hindexes. rewrite <- map_app in Hindexes.
  assert (Hother : forall l, incl l (before ++ after) ->
    map (fun b => if (index b =? index old)%N then new else b) l = l /\
      filter (fun b => negb (index b =? index old)%N) l = l).
  { induction l as [|b l IH]; [easy|]. intros [Hb%(in_map index) [E1 E2]%IH]%incl_cons_inv. cbn [map filter].
    destruct (N.eqb_spec (index b) (index old)); [congruence|]. cbn [negb]. now rewrite E1, E2. }
  destruct (Hother before) as [E1 E2], (Hother after) as [E3 E4]; auto with datatypes.
  unfold store_bin. rewrite map_app, filter_app. cbn [map filter]. rewrite N.eqb_refl, E1, E2, E3, E4.
  symmetry. destruct (keeps_queue_position _ _); [apply Permutation_middle|apply Permutation_cons_append].
Qed.

Lemma store_fresh st new : well_indexed (bins st) -> Permutation (store_bin (fresh st) new (bins st)) (new :: bins st).
Proof.
  intros [_ Hbelow]. unfold store_bin. cbn [fresh contents_of index keeps_queue_position]. rewrite <- Permutation_cons_append.
  constructor.
  revert Hbelow. generalize (N.of_nat (length (bins st))) as n. induction (bins st) as [|b l IH]; intros n Hbelow; [easy|].
  cbn [filter]. pose proof (Hbelow b (in_eq _ _)). replace (index b =? n)%N with false by lia. constructor. auto with datatypes.
Qed.

Section Bins.
Context (st : state) (size : Z) (d : decision) (Hindexed : well_indexed (bins st)) (Havailable : available st (target_bin d)).

Lemma bins_apply_decision : exists rest, Permutation (bins (apply_decision size d st)) (updated_bin size d :: rest) /\
  (Permutation (bins st) (target_bin d :: rest) \/ target_bin d = fresh st /\ rest = bins st).
Proof.
  cbn [apply_decision add_to_counters bins]. destruct Havailable as [Hin|E].
  - destruct (store_present _ (updated_bin size d) _ (proj1 Hindexed) Hin) as (rest & ? & ?). eauto.
  - exists (bins st). split; [rewrite E; now apply store_fresh|auto].
Qed.

Lemma total_apply_decision f : f (fresh st) = 0 ->
  total f (bins (apply_decision size d st)) = total f (bins st) + (f (updated_bin size d) - f (target_bin d)).
Proof.
  intros Hfresh. destruct bins_apply_decision as (rest & ->%(total_permuted f) & [->%(total_permuted f)|[-> ->]]); cbn [total];
    lia.
Qed.

Lemma count_apply_decision pred : pred (fresh st) = false ->
  count pred (bins (apply_decision size d st)) = count pred (bins st) +
    (Z.b2z (pred (updated_bin size d)) - Z.b2z (pred (target_bin d))).
Proof. intros Hfresh. apply (total_apply_decision (fun b => Z.b2z (pred b))). now rewrite Hfresh. Qed.

Lemma in_apply_decision b : In b (bins (apply_decision size d st)) -> b = updated_bin size d \/ In b (bins st).
Proof.
  destruct bins_apply_decision as (rest & -> & [->|[_ ->]]); simpl; intuition.
Qed.

Lemma well_indexed_apply_decision : well_indexed (bins (apply_decision size d st)) /\
  (length (bins st) <= length (bins (apply_decision size d st)))%nat /\ In (updated_bin size d) (bins (apply_decision size d st)).
Proof.
  destruct bins_apply_decision as (rest & Hnew & Hold), Hindexed as [Hdistinct Hbelow]. unfold well_indexed.
  setoid_rewrite Hnew. cbn [map length updated_bin index In]. destruct Hold as [Hold|[-> ->]].
  - setoid_rewrite Hold in Hbelow. rewrite Hold in Hdistinct |- *. repeat split; auto.
    intros b [<-|Hb]; [apply (Hbelow (target_bin d))|apply Hbelow]; simpl; auto.
  - cbn [fresh index]. repeat split; auto.
    + constructor; [|easy]. intros (b & E & Hb%Hbelow)%in_map_iff. lia.
    + intros b [<-|Hb%Hbelow]; [|lia]. destruct Havailable as [Hb%Hbelow|Hb]; cbn [updated_bin index]; [|rewrite Hb;
        cbn [fresh index]]; lia.
Qed.
End Bins.

Section WellFormed.
Context {T : Table} {validated : ValidTable T} {cap : Capacity}.

(** The load of [b] is within the bound that its contents imply. *)
Definition valid b := 0 <= load b /\
  match contents_of b with
  | Empty => load b = 0
  | Sand open => load b <= C /\ (open = false -> C < load b + max_size sand)
  | Blue t n _ => counted_type t /\ 1 <= n <= blue_fit t /\ load b <= n * max_size t
  | Red u k => small u /\ 1 <= k <= red_fit u /\ load b <= k * max_size u
  | Mixed t n _ u k => 1 <= t < sand /\ 1 <= n <= blue_fit t /\ small u /\ 1 <= k <= red_fit u /\
                       needs u <= leaves t /\ load b <= n * max_size t + k * max_size u
  | UnpairedLarge => load b <= max_size large
  | Uncolored t | UnpairedRed t => medium t /\ load b <= max_size t
  | LargeAndRed t | Bonus t => medium t /\ load b <= C
  | Reduced t u => medium t /\ small u /\ load b <= C
  end.

(** red * n - n_red for type [t], multiplied by the denominator of its red fraction. *)
Definition red_deficit st t := red_num t * counter_value st t Items - red_den t * counter_value st t Reds.

Record well_formed st := {
  wf_indexed : well_indexed (bins st);
  wf_valid : forall b, In b (bins st) -> valid b /\ contents_of b <> Empty;
  wf_red_deficit : forall t, 1 <= t < sand -> red_deficit st t < red_den t;
  wf_sand : count is_open_sand (bins st) <= 1 }.

Lemma valid_fits b : valid b -> load b <= C.
Proof.
  destruct b as [i l s]. intros [_ H]. pose proof large_facts as Hlarge. assert (0 < C) by easy.
  destruct s as [| |t n|u k|t n g u k| |t|t| | |]; cbn [contents_of load] in *; try lia.
  - pose proof (blue_fits t n). unfold counted_type in H. lia.
  - destruct H as (Hu & H). pose proof (small_facts u Hu). pose proof (mixed_fits large 0 u k ltac:(lia) Hu). lia.
  - pose proof (mixed_fits t n u k). intuition lia.
  - pose proof (blue_fits large 1). lia.
  - pose proof (blue_fits t 1). pose proof (type_facts t). unfold medium, counted_type in H. lia.
  - pose proof (blue_fits t 1). pose proof (type_facts t). unfold medium, counted_type in H. lia.
Qed.

Lemma available_valid st b : well_formed st -> available st b -> valid b.
Proof. intros Hwf [Hb| ->]; [now apply Hwf|easy]. Qed.

Lemma updated_bin_valid st cause d : transition st cause d -> valid (target_bin d) ->
  valid (updated_bin (size_of cause) d) /\ new_contents d <> Empty.
Proof.
  intros Htransition. pose proof large_facts as Hlarge.
  destruct_transition Htransition; unfold valid; cbn [target_bin updated_bin size_of load contents_of new_contents]; intros Hold;
    (split; [|easy]);
    decompose [and] Hold; clear Hold;
    repeat match goal with
    | H : small ?u |- _ => pose proof (small_facts u H); revert H
    | H : medium ?t |- _ => pose proof (medium_facts t H); revert H
    | H : counted_type ?t |- _ => pose proof (proj1 (type_facts t (proj1 H))); revert H
    end; unfold medium, small, counted_type; lia.
Qed.

Lemma has_red_deficit_eq st t : has_red_deficit st t = (red_den t <=? red_deficit st t + red_num t).
Proof. unfold has_red_deficit, red_deficit. lia. Qed.

Lemma red_deficit_apply_decision size d st t : red_deficit (apply_decision size d st) t =
  red_deficit st t + if updated_type d =? t then red_num t * get_count Items (changes d) - red_den t * get_count Reds (changes d)
    else 0.
Proof. unfold red_deficit. rewrite !counter_value_apply_decision. destruct (updated_type d =? t); lia. Qed.

Lemma start_well_formed : well_formed start.
Proof. split; try easy; [split; [constructor|easy]|]. intros t _. unfold red_deficit. now rewrite !Z.mul_0_r. Qed.

Lemma transition_well_formed st cause d :
  well_formed st -> allowed st cause d -> well_formed (apply_decision (size_of cause) d st).
Proof.
  intros Hwf [Havailable Htransition]. pose proof (wf_indexed _ Hwf) as Hindexed. split.
  - now apply well_indexed_apply_decision.
  - intros b [->|Hb]%in_apply_decision; try easy; [|now apply Hwf]. eapply updated_bin_valid; eauto using available_valid.
  - intros v Hv. pose proof (wf_red_deficit _ Hwf v Hv) as Hdeficit. destruct (type_facts v Hv) as (_ & Hnum & _ & Hfit & _).
    rewrite red_deficit_apply_decision. destruct (Z.eqb_spec (updated_type d) v) as [<-|]; [|lia]. clear Havailable.
    destruct_transition Htransition; try destruct g;
      cbn [updated_type changes get_count same_counter late_counter count_blue count_red count_paired_red] in *;
      rewrite ?has_red_deficit_eq in *; (lia || nia).
  - rewrite count_apply_decision by easy. pose proof (wf_sand _ Hwf). clear Havailable.
    destruct_transition Htransition; cbn [is_open_sand updated_bin target_bin new_contents contents_of]; lia.
Qed.

Lemma add_to_counters_well_formed st t changes :
  well_formed st -> preserves_type_counts changes -> well_formed (add_to_counters t changes st).
Proof.
  intros Hwf [Hitems Hreds]. split; try apply Hwf. intros v Hv%(wf_red_deficit _ Hwf). unfold red_deficit in *.
  rewrite !counter_value_add, Hitems, Hreds. destruct (t =? v); lia.
Qed.

Lemma marking_well_formed t st st' : well_formed st -> marking t st st' -> well_formed st'.
Proof. intros Hwf. induction 1; [easy|now apply (transition_well_formed _ Marking)|now apply add_to_counters_well_formed]. Qed.
End WellFormed.
