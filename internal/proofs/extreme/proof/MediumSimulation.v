(** Each transition changes the counts of a medium type by an event of MediumCounts.v.
    So the counts satisfy [stable_invariant] after every item. *)
From Proofs Require Export extreme.proof.UnmarkedTypes extreme.proof.FinalCase extreme.proof.MarkOrder.
Open Scope Z_scope.

Section Simulation.
Context {T : Table} {validated : ValidTable T} {cap : Capacity} (t threshold : Z) (Ht : medium t).

Local Notation p := (red_num t).
Local Notation q := (red_den t).
Let Hfraction : 0 < 3 * p < q := proj2 (medium_facts t Ht).

Definition same_early_mark g g' :=
  match g, g' with Unmarked, Unmarked | EarlyN, EarlyN | EarlyR, EarlyR => true | _, _ => false end.

Definition bin_counts (f : field) (b : bin) : bool :=
  match f, contents_of b with
  | UncoloredAll, Uncolored t' | UnpairedRedAll, UnpairedRed t' | BlueUnmixed, Blue t' _ _
  | PairedRed, LargeAndRed t' | BonusOrReduced, (Bonus t' | Reduced t' _) => t' =? t
  | UncoloredAbove, Uncolored t' | UnpairedRedAbove, UnpairedRed t' => (t' =? t) && (threshold <=? load b)
  | Open g, (Blue t' n g' | Mixed t' n g' _ _) => (t' =? t) && (n =? 1) && same_early_mark g' g
  | Full, (Blue t' n _ | Mixed t' n _ _ _) => (t' =? t) && negb (n =? 1)
  | RedUnmixed, Red u _ => needs u <=? leaves t
  | _, _ => false
  end.

Definition is_above_threshold size := has_type t size && (threshold <=? size).

Definition type_counts_of trace st : type_counts := fun f =>
  match f with
  | Counter c => counter_value st t c
  | Arrived => arrived (has_type t) trace
  | ArrivedAbove => arrived is_above_threshold trace
  | _ => count (bin_counts f) (bins st)
  end.

Lemma type_counts_nonneg trace st : nonneg_counts (type_counts_of trace st).
Proof. intros []; try easy; apply count_nonneg. Qed.

(** * Transitions *)

Definition effect cause d (f : field) :=
  match f, cause with
  | Counter c, _ => if updated_type d =? t then get_count c (changes d) else 0
  | Arrived, Arrival size => Z.b2z (has_type t size)
  | ArrivedAbove, Arrival size => Z.b2z (is_above_threshold size)
  | _, _ => Z.b2z (bin_counts f (updated_bin (size_of cause) d)) - Z.b2z (bin_counts f (target_bin d))
  end.

Definition fields :=
  map Counter ([Items; Reds; RedBins; BluePairBins] ++ map MarkedItems [MarkN; MarkB; MarkR] ++ map MarkedReds [MarkN; MarkB;
    MarkR]) ++
  [Arrived; ArrivedAbove; UncoloredAll; UncoloredAbove; Open Unmarked; Open EarlyN; Open EarlyR; Full; BlueUnmixed;
   UnpairedRedAll; UnpairedRedAbove; PairedRed; BonusOrReduced; RedUnmixed].

Definition tabulate (l : delta) := map (fun f => delta_of f l) fields.

Lemma transition_delta trace st cause d l :
  well_formed st -> available st (target_bin d) -> map (effect cause d) fields = tabulate l ->
  differs_by (type_counts_of trace st) (type_counts_of (record_arrival cause d trace) (apply_decision (size_of cause) d st)) l.
Proof.
  intros Hwf Havailable E f. rewrite <- (ext_in_map E f) by (destruct f as [[| | | |[]|[]]| | | | |[]| | | | | | |]; cbn; tauto).
  destruct f; cbn [type_counts_of effect];
    rewrite ?counter_value_apply_decision, ?arrived_record_arrival, ?count_apply_decision by (apply Hwf || easy);
    now destruct cause.
Qed.

(** Computes the effect of a transition on every field, in each case that the hypotheses allow. *)
Local Ltac compute_effect :=
  cbv [fields map app effect bin_counts updated_bin target_bin new_contents updated_type changes contents_of load size_of
    is_above_threshold has_type
       get_count same_counter mark_beq count_blue count_red count_paired_red];
  rewrite ?Z.add_0_r, ?Z.add_0_l; try match goal with H : classify _ = _ |- _ => rewrite H; clear H end;
  repeat match goal with |- context [?a =? t] => destruct (Z.eqb_spec a t) as [?E|]; [try congruence;
    try subst a|try congruence] end;
  cbv [andb];
  repeat match goal with
  | |- context [?a =? 1] => destruct (Z.eqb_spec a 1); try lia
  | |- context [?a <=? ?b] => destruct (Z.leb_spec a b); try lia
  end.

Section Guards.
Context (trace : placement_trace) (st : state).

Lemma next_is_red_true : has_red_deficit st t = true -> next_is_red p q (type_counts_of trace st).
Proof. unfold has_red_deficit, next_is_red, counter_deficit. cbn [type_counts_of]. lia. Qed.

Lemma next_is_red_false : has_red_deficit st t = false -> ~ next_is_red p q (type_counts_of trace st).
Proof. unfold has_red_deficit, next_is_red, counter_deficit. cbn [type_counts_of]. lia. Qed.

Lemma open_zero : no_bin st (is_blue_open t) -> open (type_counts_of trace st) = 0.
Proof.
  intros H. pose proof (medium_facts t Ht). unfold open. cbn [type_counts_of].
  rewrite !count_zero; [easy|..]; intros [i l []] Hclosed%H; cbn in *; lia.
Qed.

Lemma red_unmixed_zero : no_bin st (is_compatible_red t) -> type_counts_of trace st RedUnmixed = 0.
Proof. intros H. apply count_zero. now intros [i l []] Hb%H. Qed.

Lemma blue_unmixed_zero u : needs u <= leaves t -> no_bin st (is_compatible_blue u) -> type_counts_of trace st BlueUnmixed = 0.
Proof. intros Hle H. apply count_zero. intros [i l []] Hb%H; cbn in *; try easy. compare_types. subst. lia. Qed.

Lemma uncolored_zero u : needs u <= leaves t -> no_bin st (is_compatible_uncolored u) -> type_counts_of trace st UncoloredAll = 0.
Proof. intros Hle H. apply count_zero. intros [i l []] Hb%H; cbn in *; try easy. compare_types. subst. lia. Qed.
End Guards.

Local Ltac show_guard :=
  eauto using next_is_red_true, next_is_red_false, open_zero, red_unmixed_zero, blue_unmixed_zero, uncolored_zero.
Local Ltac try_event event := eexists; split; [|apply event; show_guard]; reflexivity.
Local Ltac try_sized event := first [try_event (event true) | try_event (event false)].

(** Each case of each transition is matched with an event by comparing their effects on all fields. *)
Lemma transition_is_event trace st cause d :
  valid (target_bin d) -> transition st cause d -> (cause = Marking -> updated_type d <> t) ->
  let c := type_counts_of trace st in let row := map (effect cause d) fields in
  (exists l, row = tabulate l /\ passive_event p q c l) \/
  (updated_type d = t /\ cause <> Preparation /\ exists l, row = tabulate l /\ triggering_event p q c l).
Proof.
  intros Hvalid Htransition Hother c. pose proof Ht as [[[_ Hsand%Z.lt_neq] Hlarge] Hmarks].
  pose proof (proj1 (medium_facts t Ht)) as Hfit.
  destruct_transition Htransition; try specialize (Hother eq_refl); unfold valid in Hvalid;
    cbn [target_bin contents_of load updated_type] in *;
    decompose [and] Hvalid; clear Hvalid; repeat match goal with H : small _ |- _ => destruct H as (_ & ? & _) end;
    compute_effect; try (left; try_event (no_change p q c)).
  all: rewrite ?Hmarks; try destruct g.
  all: first
    [ left; first
      [ try_event (no_change p q c) | try_event (bonus_counted p q c) | try_event (red_joins_blue_event p q c)
      | try_sized (red_joins_uncolored_event p q c) | try_event (red_unmixed_added p q c) | try_event (red_unmixed_removed p q c)
      | try_sized (large_joins_unpaired_red_event p q c) ]
    | right; split; [reflexivity|split; [discriminate|]]; first
      [ try_sized (late_item p q c Unmarked) | try_sized (late_item p q c EarlyN) | try_sized (late_item p q c EarlyR)
      | try_sized (item_joins_red p q c) | try_sized (item_opens_blue p q c) | try_sized (item_opens_red p q c)
      | try_sized (item_joins_large p q c) | try_sized (item_is_bonus p q c) | try_sized (large_joins_uncolored_event p q c) ] ].
Qed.

Lemma transition_preserves_invariant trace st cause d :
  well_formed st -> allowed st cause d -> (cause = Marking -> updated_type d <> t) ->
  between_items p q (type_counts_of trace st) -> let c' :=
    type_counts_of (record_arrival cause d trace) (apply_decision (size_of cause) d st) in
  between_items p q c' \/ updated_type d = t /\ cause <> Preparation /\ in_marking p q c'.
Proof.
  intros Hwf [Havailable Htransition] Hother Hstable.
  destruct (transition_is_event trace st cause d (available_valid _ _ Hwf Havailable) Htransition Hother)
    as [(l & E & Hevent)|(Htype_updated & Hcause & l & E & Hevent)]; apply (transition_delta trace st) in E; try easy.
  - left. apply (passive_event_between_items p q Hfraction _ _ l (type_counts_nonneg trace st)); auto using type_counts_nonneg.
  - right. do 2 (split; [easy|]).
    apply (triggering_event_in_marking p q Hfraction _ _ l (type_counts_nonneg trace st)); auto using type_counts_nonneg.
Qed.

Lemma add_to_counters_delta trace st u changes :
  differs_by (type_counts_of trace st) (type_counts_of trace (add_to_counters u changes st))
    (if u =? t then map (fun '(c, x) => (Counter c, x)) changes else []).
Proof.
  intros f. transitivity (type_counts_of trace st f + match f with Counter c => if u =? t then get_count c changes else 0 | _ =>
    0 end).
  - destruct f; cbn [type_counts_of]; [apply counter_value_add|now rewrite Z.add_0_r..].
  - f_equal. destruct (u =? t); [|now destruct f]. induction changes as [|[c x] changes IH]; [now destruct f|].
    cbn [map delta_of]. rewrite <- IH. now destruct f.
Qed.

Lemma other_type_marking trace u st st' : u <> t -> well_formed st -> marking u st st' ->
  between_items p q (type_counts_of trace st) -> between_items p q (type_counts_of trace st').
Proof.
  intros Hu Hwf Hmarking Hstable. induction Hmarking as [|st' d Hmarking IH Hallowed <-|st' changes _ IH _]; [easy|..].
  - now destruct (transition_preserves_invariant trace st' Marking d (marking_well_formed _ _ _ Hwf Hmarking) Hallowed (fun _ =>
    Hu) IH).
  - pose proof (add_to_counters_delta trace st' u changes) as Hdelta. replace (u =? t) with false in Hdelta by lia.
    apply (passive_event_between_items p q Hfraction _ _ [] (type_counts_nonneg trace st'));
      auto using type_counts_nonneg, no_change.
Qed.

(** * Mark and Color on type [t] itself *)

Section SameTypeMarking.
Context (trace : placement_trace).
Local Notation counts_in := (type_counts_of trace).

Lemma delta_of_app f l l' : delta_of f (l ++ l') = delta_of f l + delta_of f l'.
Proof. induction l as [|[g x] l IH]; cbn [app delta_of]; [|destruct (same_field g f)]; lia. Qed.

Lemma differs_by_trans c c' c'' l l' : differs_by c c' l -> differs_by c' c'' l' -> differs_by c c'' (l ++ l').
Proof. intros H H' f. rewrite H', H, delta_of_app. lia. Qed.

Lemma same_type_counters_delta st changes :
  differs_by (counts_in st) (counts_in (add_to_counters t changes st)) (map (fun '(c, x) => (Counter c, x)) changes).
Proof. generalize (add_to_counters_delta trace st t changes). now rewrite Z.eqb_refl. Qed.

Lemma uncolored_count_eq st : uncolored_count st t = counts_in st UncoloredAll.
Proof. easy. Qed.

Lemma recolor_uncolored key new st (P : state -> Prop) : 0 < counts_in st UncoloredAll ->
  (forall i l, let b := Bin i l (Uncolored t) in In b (bins st) ->
     (forall b', In b' (bins st) -> is_uncolored t b' = true -> key b <= key b') -> P (relabel (Decision b new t []) st)) ->
  P (recolor t (argmin (is_uncolored t) key (bins st)) new st).
Proof.
  rewrite <- uncolored_count_eq. unfold uncolored_count. intros Hsome H.
  destruct (argmin_spec (is_uncolored t) key (bins st)) as [[i l []] Hin Htype Hmin|Hnone%count_zero]; try easy; [|lia].
  apply Z.eqb_eq in Htype as ->. now apply H.
Qed.

Lemma color_smallest_red_delta st : well_formed st -> 0 < counts_in st UncoloredAll ->
  exists above, differs_by (counts_in st) (counts_in (color_smallest_red t st)) (color_red_delta above).
Proof.
  intros Hwf Hsome. unfold color_smallest_red. apply recolor_uncolored; [easy|]. intros i l b Hin _.
  exists (threshold <=? l). apply (transition_delta trace st Marking); [easy|now left|]. subst b. now compute_effect.
Qed.

Lemma color_one_blue_delta g st : well_formed st -> 0 < counts_in st UncoloredAll ->
  differs_by (counts_in st) (counts_in (color_one_blue t g st)) (color_blue_delta (counts_in st) g 1).
Proof.
  intros Hwf Hsome. unfold color_one_blue, find_fullest. apply recolor_uncolored; [easy|]. intros i l b Hin Hlargest.
  apply (transition_delta trace st Marking); [easy|now left|]. unfold color_blue_delta.
  replace (Z.min 1 (counts_in st UncoloredAbove)) with (Z.b2z (threshold <=? l)); [subst b; destruct g; now compute_effect|].
  cbn [type_counts_of]. destruct (threshold <=? l) eqn:E.
  - pose proof (count_pos (bin_counts UncoloredAbove) _ _ Hin) as H. cbn in H. rewrite Z.eqb_refl in H. specialize (H E). lia.
  - rewrite count_zero; [easy|]. intros [j m []] Hb; try easy. specialize (Hlargest _ Hb). cbn in *.
    destruct (_ =? t); [specialize (Hlargest eq_refl)|]; lia.
Qed.

Local Ltac destruct_field := intros [[| | | |[]|[]]| | | | |[]| | | | | | |].

Lemma color_many_blue_delta g n st : well_formed st -> Z.of_nat n <= counts_in st UncoloredAll ->
  differs_by (counts_in st) (counts_in (Nat.iter n (color_one_blue t g) st)) (color_blue_delta (counts_in st) g (Z.of_nat n)).
Proof.
  intros Hwf. pose proof (type_counts_nonneg trace st UncoloredAbove) as Habove. cbv beta iota in Habove.
  induction n as [|n IH]; intros Hn; [destruct g; destruct_field; cbn [Nat.iter nat_rect]; compute_deltas; lia|].
  specialize (IH ltac:(lia)). set (st' := Nat.iter n _ st) in *. change (Nat.iter _ _ st) with (color_one_blue t g st').
  assert (Hwf' : well_formed st') by (apply (marking_well_formed t st), color_many_blue_marking, marking_refl; easy).
  assert (Hnext := color_one_blue_delta g st' Hwf'). unfold color_blue_delta in Hnext. rewrite !IH in Hnext.
  specialize (Hnext ltac:(destruct g; compute_deltas; lia)). intros f. rewrite Hnext, IH. clear IH Hnext.
  revert f. destruct g; destruct_field; compute_deltas; lia.
Qed.

Lemma has_enough_blue_bins_spec st m pairs :
  has_enough_blue_bins st t m pairs = true <-> has_enough_bins p q (counts_in st) m pairs.
Proof. unfold has_enough_blue_bins, has_enough_bins, red_surplus, marked_reds, marked_items. cbn [type_counts_of]. lia. Qed.

Lemma min_blue_bins_spec st m : is_min_bins p q (counts_in st) m (min_blue_bins st t m).
Proof.
  unfold is_min_bins, min_blue_bins, has_enough_bins, red_surplus, marked_reds, marked_items. cbn [type_counts_of].
  set (x := q * (_ + 1) - _ - 1). pose proof (Z.div_mod x (2 * p)). pose proof (Z.mod_pos_bound x (2 * p)).
  destruct (Z.max_spec 0 (1 + x / (2 * p))) as [[? ->]|[? ->]]; [lia|]. assert (p * (1 + x / (2 * p)) <= 0) by nia. lia.
Qed.

Lemma color_largest_blue_delta m g st : well_formed st -> let early :=
  min_blue_bins st t m in early <= counts_in st UncoloredAll ->
  differs_by (counts_in st) (counts_in (color_largest_blue t m g st)) (color_blue_delta (counts_in st) g early ++
    group_delta m (early + 1)).
Proof.
  intros Hwf early Hearly.
  eapply differs_by_trans; [|apply (same_type_counters_delta _ [(MarkedItems m, early + 1); (MarkedReds m, 1)])].
  pose proof (Z2Nat.id early (proj1 (min_blue_bins_spec st m))) as E. rewrite <- E at 1. apply color_many_blue_delta; [easy|lia].
Qed.

Lemma finish_R st st' bonus :
  well_formed st' -> in_marking p q (counts_in st) -> has_enough_bins p q (counts_in st) MarkR (counts_in st UncoloredAll) ->
  (bonus = false -> 0 < counts_in st (Counter RedBins)) -> differs_by (counts_in st) (counts_in st') (red_for_R_delta bonus) ->
  in_marking p q (counts_in (color_largest_blue t MarkR EarlyR st')).
Proof.
  intros Hwf Hmarking_inv Henough Hred_bins Hdelta. set (early := min_blue_bins st' t MarkR).
  assert (Hmin_bins : is_min_bins p q (counts_in st) MarkR early).
  { generalize (min_blue_bins_spec st' MarkR). fold early.
  unfold is_min_bins, has_enough_bins, red_surplus, marked_reds, marked_items. rewrite !Hdelta.
    destruct bonus; compute_deltas; lia. }
  pose proof (is_min_bins_le p q _ _ _ _ Hmin_bins Henough (type_counts_nonneg trace st UncoloredAll)) as Hearly.
  apply (group_R_in_marking p q Hfraction (counts_in st) _ early bonus); auto using type_counts_nonneg.
  apply (differs_by_trans _ (counts_in st')); [easy|].
  replace (color_blue_delta (counts_in st) EarlyR early) with (color_blue_delta (counts_in st') EarlyR early)
    by (unfold color_blue_delta; rewrite Hdelta; destruct bonus; compute_deltas; now rewrite Z.add_0_r).
  apply color_largest_blue_delta; [easy|]. fold early. rewrite Hdelta. destruct bonus; compute_deltas; lia.
Qed.

Lemma mark_R_in_marking st : well_formed st -> in_marking p q (counts_in st) -> in_marking p q (counts_in (mark_R t st)).
Proof.
  intros Hwf Hmarking_inv. unfold mark_R, find_oldest. destruct (_ && _) eqn:E; [|easy].
  apply andb_prop in E as [_ Henough%has_enough_blue_bins_spec].
  destruct (argmin_spec (is_bonus t) (fun _ => 0) (bins st)) as [[i l []] Hin Htype _|_]; try easy.
  - apply Z.eqb_eq in Htype as ->. apply (finish_R st _ true); try easy.
    + apply (transition_well_formed _ Marking); [easy|]. split; [now left|constructor].
    + apply (transition_delta trace st Marking); [easy|now left|now compute_effect].
  - destruct (Z.ltb_spec 0 (counter_value st t RedBins)); [|easy]. apply (finish_R st _ false); try easy.
    + now apply add_to_counters_well_formed.
    + apply (same_type_counters_delta _ [(RedBins, -1)]).
Qed.

Lemma mark_B_in_marking st :
  well_formed st -> in_marking p q (counts_in st) -> in_marking p q (counts_in (mark_B t st)) /\
    B_stable p q (counts_in (mark_B t st)).
Proof.
  intros Hwf Hmarking_inv. unfold mark_B. rewrite uncolored_count_eq.
  change (counter_value st t BluePairBins) with (counts_in st (Counter BluePairBins)).
  pose proof (has_enough_blue_bins_spec st MarkB (counts_in st (Counter BluePairBins))) as Henough. destruct (_ && _) eqn:E.
  2: { split; [easy|]. apply no_group_B; auto using type_counts_nonneg; [apply Hmarking_inv|]. rewrite <- Henough. lia. }
  apply andb_prop in E as [E Hpairs%Henough]. set (changes := _ :: _).
  pose proof (same_type_counters_delta st changes) as Hcounters.
  destruct (color_smallest_red_delta (add_to_counters t changes st)) as [above Hred];
    [now apply add_to_counters_well_formed|cbn [type_counts_of add_to_counters bins] in *;
    lia|].
  pose proof (min_blue_bins_spec st MarkB) as Hmin_bins.
  apply (group_B_in_marking p q Hfraction (counts_in st) _ _ above Hmarking_inv Hmin_bins);
    [|lia|exact (differs_by_trans _ _ _ _ _ Hcounters Hred)].
  apply (is_min_bins_le p q _ _ _ _ Hmin_bins Hpairs). lia.
Qed.

Lemma mark_N_between_items st :
  well_formed st -> in_marking p q (counts_in st) -> B_stable p q (counts_in st) -> between_items p q (counts_in (mark_N t st)).
Proof.
  intros Hwf Hmarking_inv Hdone. unfold mark_N. rewrite uncolored_count_eq.
  pose proof (has_enough_blue_bins_spec st MarkN (counts_in st UncoloredAll - 1)) as Henough. destruct (_ && _) eqn:E.
  2: { apply no_group_N_ends_marking; auto using type_counts_nonneg. rewrite <- Henough. lia. }
  apply andb_prop in E as [E Hbins%Henough]. pose proof (min_blue_bins_spec st MarkN) as Hmin_bins.
  pose proof (is_min_bins_le p q _ _ _ _ Hmin_bins Hbins ltac:(lia)) as Hearly.
  assert (Hblue := color_largest_blue_delta MarkN EarlyN st Hwf). specialize (Hblue ltac:(lia)).
  destruct (color_smallest_red_delta (color_largest_blue t MarkN EarlyN st)) as [above Hred].
  - now apply (marking_well_formed t st), color_largest_blue_marking, marking_refl.
  - rewrite Hblue. compute_deltas. lia.
  - apply (group_N_ends_marking p q Hfraction (counts_in st) _ (min_blue_bins st t MarkN) above); auto using type_counts_nonneg;
    [lia|].
    exact (differs_by_trans _ _ _ _ _ Hblue Hred).
Qed.

Lemma same_type_marking st :
  well_formed st -> in_marking p q (counts_in st) -> between_items p q (counts_in (mark_and_color t st)).
Proof.
  intros Hwf Hmarking_inv. unfold mark_and_color. rewrite (proj2 Ht).
  pose proof (mark_R_marking t st st (marking_refl _ _)) as HR.
  destruct (mark_B_in_marking (mark_R t st)); [now apply (marking_well_formed t st)|now apply mark_R_in_marking|].
  apply mark_N_between_items; try easy. now apply (marking_well_formed t st), mark_B_marking.
Qed.
End SameTypeMarking.

Lemma arrival_starts_marking trace st size :
  reachable_state start place trace st -> 1 <= size <= C -> between_items p q (type_counts_of trace st) ->
  let (st', d) := decide size st in let c := type_counts_of ((size, index (target_bin d)) :: trace) (apply_decision size d st') in
  well_formed (apply_decision size d st') /\ (between_items p q c \/ updated_type d = t /\ in_marking p q c).
Proof.
  intros Hst%after_run_reachable Hsize Hbetween. pose proof (reachable_well_formed _ _ Hst) as Hwf.
  destruct (decide_allowed st size Hwf Hsize) as [Hprepared Hallowed]. destruct (decide size st) as [st' d]. cbn [fst snd] in *.
  pose proof (reachable_well_formed _ _ (reachable_prepared _ _ _ Hst Hprepared)) as Hwf'.
  assert (Hstable : between_items p q (type_counts_of trace st')).
  { destruct Hprepared as [->|(d' & Hd' & ->)]; [easy|]. now destruct (transition_preserves_invariant trace st Preparation d'). }
  split; [exact (transition_well_formed _ _ _ Hwf' Hallowed)|].
  destruct (transition_preserves_invariant trace st' _ d Hwf' Hallowed ltac:(easy) Hstable); [now left|now right].
Qed.

Lemma reachable_between_items trace st : reachable_state start place trace st -> between_items p q (type_counts_of trace st).
Proof.
  induction 1 as [|trace st size Hrun IH Hsize]; [apply zero_counts_between_items; [easy|now intros []]|]. unfold place.
  pose proof (arrival_starts_marking _ _ size Hrun Hsize IH) as H. destruct (decide size st) as [st' d], H as [Hwf Hnext].
  destruct (Z.eq_dec (updated_type d) t) as [->|Hother].
  - apply same_type_marking; [easy|]. destruct Hnext; [now apply between_items_in_marking|easy].
  - apply (other_type_marking _ _ _ _ Hother Hwf (mark_and_color_marking _ _)). now destruct Hnext.
Qed.

Theorem reachable_stable trace st : reachable_state start place trace st -> stable_invariant p q (type_counts_of trace st).
Proof. apply reachable_between_items. Qed.

(** After mark R has run, the conditions of marks B and N are not both true. *)
Theorem marks_B_and_N_never_both_enabled trace st size : reachable_state start place trace st -> 1 <= size <= C ->
  let (st', d) := decide size st in let marked := mark_R t (apply_decision size d st') in
  has_enough_blue_bins marked t MarkB (counter_value marked t BluePairBins) &&
    has_enough_blue_bins marked t MarkN (uncolored_count marked t - 1) = false.
Proof.
  intros Hrun Hsize. pose proof (arrival_starts_marking _ _ size Hrun Hsize (reachable_between_items _ _ Hrun)) as H.
  destruct (decide size st) as [st' d], H as [Hwf Hnext]. apply not_true_is_false. set (now := _ :: trace) in Hnext.
  rewrite andb_true_iff, !(has_enough_blue_bins_spec now). apply marks_B_N_exclusive, mark_R_in_marking; [easy|].
  destruct Hnext; [now apply between_items_in_marking|easy].
Qed.
End Simulation.
