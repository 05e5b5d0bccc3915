(** The invariant after every item. The red deficit of each type is below 1. No two unmixed bins are compatible.
    A bin's load, plus the space reserved for the other color and for its open colors, is at most the capacity. *)
From Proofs Require Export harmonictable.TableFacts super.Model.
Open Scope Z_scope.

Section Invariant.
Context {T : Table} {validated : ValidRows T} {cap : Capacity}.

Definition all_types := range 1 (Z.to_nat sand).

(** The possible results of [pack_simple] for an item that is not sand. *)
Inductive pack_step (t : Z) (c : color) (s : next_fit_bin) (n : N) :
  list unmixed_bin -> next_fit_bin * N * list unmixed_bin -> Prop :=
| UsesOpenBin queue : 1 <= gap s -> pack_step t c s n queue (NextFitBin (gap s - 1) (bin_index s), n, queue)
| UsesCompatibleBin before w after : gap s < 1 -> compatible c t w = true ->
    pack_step t c s n (before ++ w :: after) (NextFitBin (items_per_bin c t - 1) (unmixed_index w), n, before ++ after)
| UsesNewBin queue : gap s < 1 -> (forall w, In w queue -> compatible c t w = false) ->
    pack_step t c s n queue (NextFitBin (items_per_bin c t - 1) n, (n + 1)%N, queue ++ [UnmixedBin c t n]).

Lemma pack_simple_spec size t c s n queue : t <> sand -> pack_step t c s n queue (pack_simple size t c s n queue).
Proof.
  intros Ht%Z.eqb_neq. unfold pack_simple, find_compatible_bin. rewrite Ht. destruct (Z.leb_spec 1 (gap s)); [now constructor|].
  destruct (argmin_spec (compatible c t) rank queue) as [first Hin Hfirst _|]; [|now constructor].
  pose proof (split_at_spec (fun w => compatible c t w && (rank w =? rank first)) queue) as Hsplit.
  destruct (split_at _ queue) as [[[before w] after]|]; [destruct Hsplit as (-> & ? & _); constructor; lia|].
  apply (find_none _ _ Hsplit) in Hin. lia.
Qed.

(** red * n - n_red for type [t], multiplied by the denominator of its red fraction. *)
Definition red_deficit t ts := red_num t * items ts - red_den t * reds ts.

Definition type_state_ok t ts :=
  if t =? sand then 0 <= gap (open_bin ts Blue) <= C /\ gap (open_bin ts Red) = 0
  else 0 <= red_deficit t ts < red_den t /\ forall c, 0 <= gap (open_bin ts c) <= Z.max 0 (items_per_bin c t - 1).

Definition has_color c t := 1 <= t < sand /\ 1 <= items_per_bin c t.
Definition reserved_size c t := items_per_bin c t * max_size t.
Definition unmixed_space b queue :=
  total (fun w => size_if_same_bin (unmixed_index w) b (C - reserved_size (bin_color w) (bin_type w))) queue.
Definition open_space_in b t s := size_if_same_bin (bin_index s) b (gap s * if t =? sand then 1 else max_size t).
Definition open_space b (states : Z -> type_state) :=
  total (fun t => open_space_in b t (open_bin (states t) Blue) + open_space_in b t (open_bin (states t) Red)) all_types.

Record invariant (trace : placement_trace) st : Prop := {
  type_states_ok : forall t, 1 <= t <= sand -> type_state_ok t (type_states st t);
  unmixed_ok : forall w, In w (unmixed st) -> has_color (bin_color w) (bin_type w);
  unmixed_incompatible : forall w w', In w (unmixed st) -> In w' (unmixed st) -> compatible (bin_color w) (bin_type w) w' = false;
  reservations_fit : forall b, trace_load trace b + unmixed_space b (unmixed st) + open_space b (type_states st) <=
    bin_capacity (bin_count st) b }.

Lemma choose_color_has_color t ts : 1 <= t < sand -> type_state_ok t ts -> has_color (choose_color t ts) t.
Proof.
  intros Ht. pose proof (row_facts t Ht). unfold type_state_ok, has_color, choose_color, red_deficit, has_reds in *.
  replace (t =? sand) with false by lia. destruct (_ && _) eqn:E; cbn [items_per_bin]; lia.
Qed.

Lemma reserved_size_fits c t : has_color c t -> reserved_size c t <= C.
Proof. intros [Ht _]. destruct c; [now apply blue_fits|now apply red_fits]. Qed.

Lemma compatible_sizes_fit c t w : has_color c t -> has_color (bin_color w) (bin_type w) -> compatible c t w = true ->
  reserved_size c t + reserved_size (bin_color w) (bin_type w) <= C.
Proof.
  intros [Ht ?] [Hw ?]. pose proof (row_facts _ Ht). pose proof (row_facts _ Hw). unfold compatible, reserved_size.
  destruct c, (bin_color w); try easy; cbn [items_per_bin] in *; intros ?; [|rewrite Z.add_comm]; apply compatible_fit; lia.
Qed.

Lemma compatible_sym w w' : compatible (bin_color w) (bin_type w) w' = compatible (bin_color w') (bin_type w') w.
Proof. unfold compatible. now destruct (bin_color w), (bin_color w'). Qed.

Lemma open_space_record_item b states t c s : 1 <= t <= sand ->
  open_space b (update states t (record_item (states t) c s)) = open_space b states +
    open_space_in b t s - open_space_in b t (open_bin (states t) c).
Proof.
  intros Ht. unfold open_space, all_types.
  rewrite (total_range_change t (fun t =>
    open_space_in b t (open_bin (states t) Blue) + open_space_in b t (open_bin (states t) Red)));
    [|apply in_range; lia|intros u Hu; now rewrite update_other].
  rewrite update_same. destruct c; cbn [record_item open_bin]; lia.
Qed.

Lemma update_preserves_type_states_ok states t ts :
  type_state_ok t ts -> (forall u, 1 <= u <= sand -> type_state_ok u (states u)) ->
  forall u, 1 <= u <= sand -> type_state_ok u (update states t ts u).
Proof. intros ? ? u ?. unfold update. destruct (Z.eqb_spec u t) as [->|]; auto. Qed.

Lemma sand_is_blue ts : choose_color sand ts = Blue.
Proof. unfold choose_color. now rewrite Z.ltb_irrefl. Qed.

Lemma sand_preserves_invariant trace st size : 1 <= size <= C -> classify size = sand -> invariant trace st ->
  invariant ((size, snd (place st size)) :: trace) (fst (place st size)).
Proof.
  intros Hsize Htype [Hstates ? ? Hfit]. destruct (classify_spec size (proj2 Hsize)) as [Ht _].
  unfold place, pack_simple, next_fit.
  rewrite Htype in *. rewrite sand_is_blue, Z.eqb_refl. pose proof (Hstates sand Ht) as Hk.
  unfold type_state_ok in Hk. rewrite Z.eqb_refl in Hk.
  destruct (Z.leb_spec size (gap (open_bin (type_states st sand) Blue)));
    (split; cbn [fst snd type_states unmixed bin_count bin_index]; [|easy..|]).
  1, 3: apply update_preserves_type_states_ok; [|easy]; unfold type_state_ok; rewrite Z.eqb_refl; cbn [record_item open_bin gap];
    lia.
  all: intros b; specialize (Hfit b); rewrite trace_load_cons, open_space_record_item by easy; unfold open_space_in;
    rewrite Z.eqb_refl.
  all: cbn [gap bin_index]; compare_bins; lia.
Qed.

Lemma record_item_preserves_ok t ts s :
  1 <= t < sand -> type_state_ok t ts -> 0 <= gap s <= items_per_bin (choose_color t ts) t - 1 ->
  type_state_ok t (record_item ts (choose_color t ts) s).
Proof.
  intros Ht. pose proof (row_facts t Ht) as (_ & ? & _). unfold type_state_ok, choose_color, red_deficit.
  replace (t =? sand) with false by lia.
  intros [? Hgaps]. destruct (_ && _) eqn:E; cbn [record_item items reds open_bin]; (split; [|intros []; auto]); lia.
Qed.

Lemma item_preserves_invariant trace st size : 1 <= size <= C -> classify size <> sand -> invariant trace st ->
  invariant ((size, snd (place st size)) :: trace) (fst (place st size)).
Proof.
  intros Hsize Htype [Hstates Hunmixed_ok Hincompatible Hfit].
  destruct (classify_spec size (proj2 Hsize)) as (Ht & Hmax_size & _).
  unfold place. set (t := classify size) in *. assert (Hrange : 1 <= t < sand) by lia. pose proof (Hstates t Ht) as Hk.
  pose proof (choose_color_has_color t _ Hrange Hk) as Hcolor.
  pose proof (fun s => record_item_preserves_ok t _ s Hrange Hk) as Hnew.
  set (c := choose_color _ _) in *. set (s := open_bin (type_states st t) c). pose proof Hcolor as [_ Hone].
  apply Z.eqb_neq in Htype as E. unfold type_state_ok in Hk. rewrite E in Hk. destruct Hk as [_ Hgap].
  specialize (Hgap c). fold s in Hgap.
  destruct (pack_simple_spec size t c s (bin_count st) (unmixed st) Htype)
    as [queue ?|before w after ? Hcompatible|queue ? Hnone];
    split; cbn [fst snd type_states unmixed bin_count bin_index];
      try (apply update_preserves_type_states_ok; [apply Hnew; cbn [gap]; lia|easy]);
      try easy.
  - intros b. specialize (Hfit b). rewrite trace_load_cons, open_space_record_item by easy. fold s. unfold open_space_in.
    rewrite E.
    cbn [gap bin_index]. compare_bins; lia.
  - auto with datatypes. intros w' [|]%in_app_or; auto with datatypes.
  - intros w1 w2 [|]%in_app_or [|]%in_app_or; auto with datatypes.
  - intros b. specialize (Hfit b). pose proof (compatible_sizes_fit c t w Hcolor (Hunmixed_ok w (in_elt _ _ _)) Hcompatible).
    rewrite trace_load_cons, open_space_record_item by easy. fold s. unfold open_space_in, unmixed_space in *.
    rewrite E, total_app in *.
    replace (gap s) with 0 by lia. cbn [gap bin_index total] in *. revert Hfit. do 2 generalize (total (A := unmixed_bin)).
    intros.
    unfold reserved_size in *. compare_bins; lia.
  - intros w [|[<-|[]]]%in_app_or; auto.
  - intros w w' [|[<-|[]]]%in_app_or [|[<-|[]]]%in_app_or; auto; [rewrite compatible_sym; auto|now destruct c].
  - intros b. specialize (Hfit b). rewrite trace_load_cons, open_space_record_item by easy. fold s. unfold unmixed_space at 1.
    rewrite total_app.
    fold (unmixed_space b queue). unfold open_space_in, reserved_size. rewrite E. replace (gap s) with 0 by lia.
    cbn [gap bin_index total unmixed_index bin_color bin_type].
    compare_bins; lia.
Qed.

Theorem reachable_invariant trace st : reachable_state start place trace st -> invariant trace st.
Proof.
  induction 1 as [|trace st size _ IH Hsize].
  - split; try easy.
    + intros t _. unfold type_state_ok, red_deficit. cbn [start type_states items reds open_bin no_open_bin gap].
      assert (0 < red_den t) by easy.
      destruct (t =? sand); repeat split; lia.
    + intros b. unfold open_space.
      rewrite total_zero;
        [cbn [start unmixed unmixed_space total trace_load bin_count]|intros t _; unfold open_space_in;
        cbn [start type_states open_bin no_open_bin gap]];
        compare_bins; lia.
  - destruct (Z.eq_dec (classify size) sand); [now apply sand_preserves_invariant|now apply item_preserves_invariant].
Qed.

Theorem items_fit trace st : invariant trace st -> no_overflow (bin_count st) trace.
Proof.
  intros [Hstates Hunmixed_ok _ Hfit] b. specialize (Hfit b).
  enough (0 <= unmixed_space b (unmixed st) /\ 0 <= open_space b (type_states st)) by lia.
  clear Hfit. split; apply total_nonneg.
  - intros w ?%Hunmixed_ok%reserved_size_fits. compare_bins; lia.
  - intros t Ht%in_range. specialize (Hstates t ltac:(lia)). unfold type_state_ok, open_space_in in *.
    destruct (Z.eqb_spec t sand).
    + compare_bins; lia.
    + assert (0 <= max_size t) by (apply max_size_nonneg; lia). destruct Hstates as [_ Hgap]. pose proof (Hgap Blue).
      pose proof (Hgap Red). compare_bins; nia.
Qed.
End Invariant.
