(** The invariant of the bins. A bin's load, its indexed gaps and the remaining space of its open containers add up to at
    most the capacity. No unmatched red container fits beside an unmatched blue one. *)
From Proofs Require Export containers.proof.Moves common.Runs.
Open Scope Z_scope.

Section Soundness.
Context {T : Table} {valid : ValidTable T} {cap : Capacity} {min_reserve : MinRedReserve} {red : RedBound}.

Definition gap_entry_ok e :=
  0 <= gap e /\ forall c, index_of e = Unmatched c -> valid_reserve c (C - gap e) /\ is_unmatchable c (C - gap e) = false.

Definition no_pair_fits (es : list gap_entry) := forall e e' c, In e es -> In e' es ->
  index_of e = Unmatched Blue -> index_of e' = Unmatched c -> is_blue c = false -> gap e < C - gap e'.

Definition indexed_space b es := total (fun e => size_if_same_bin (bin_index e) b (gap e)) es.
Definition container_space b ks :=
  total (fun k => size_if_same_bin (container_bin k) b (remaining_units k * unit_size (row k))) ks.

(** The invariant, with a slack of [size] in bin [b]. Between items the slack is 0. *)
Record bins_ok_with (trace : placement_trace) (size : Z) (b : N) (bs : bin_state) (ks : list type_state) : Prop := {
  gap_entries_ok : forall e, In e (gap_entries bs) -> gap_entry_ok e;
  entries_no_pair_fits : no_pair_fits (gap_entries bs);
  rows_are_types : map row ks = types;
  type_states_ok : Forall type_state_ok ks;
  used_space_is_load : forall b', used_space bs b' = trace_load trace b' /\ 0 <= used_space bs b';
  reservations_fit : forall b',
    used_space bs b' + indexed_space b' (gap_entries bs) + container_space b' ks + size_if_same_bin b b' size <=
      bin_capacity (bin_count bs) b' }.

Definition bins_ok trace := bins_ok_with trace 0 0.

Lemma start_bins_ok : bins_ok [] empty_bin_state initial_type_states.
Proof.
  split; try easy.
  - unfold initial_type_states. rewrite map_map. apply map_id.
  - apply Forall_forall. intros ? (t & <- & Ht)%in_map_iff. split; simpl; try easy.
    + rewrite map_map. apply map_id.
    + induction (specs t); simpl; lra.
    + intros ? (s & <- & Hs)%in_map_iff. destruct (spec_facts t s Ht Hs). simpl. lra.
  - intros b. unfold container_space.
    rewrite total_zero; [cbn [empty_bin_state used_space gap_entries indexed_space total bin_count]; compare_bins; lia|].
    intros ? (t & <- & _)%in_map_iff. cbn [remaining_units]. compare_bins; lia.
Qed.

Lemma type_state_facts trace size b bs ks k : bins_ok_with trace size b bs ks -> In k ks -> In (row k) types /\ type_state_ok k.
Proof. intros [_ _ <- H] Hk. rewrite Forall_forall in H. auto using in_map. Qed.

Lemma container_space_nonneg k : type_state_ok k -> 0 <= remaining_units k * unit_size (row k).
Proof.
  intros [_ _ _ ? H]. destruct (Z.eq_dec (remaining_units k) 0) as [->|]; [easy|].
  destruct H as (size & Hsize & Hhas); [lia|]. pose proof (item_fits_units _ _ Hsize Hhas). nia.
Qed.

Lemma reservations_nonneg trace bs ks b : bins_ok trace bs ks ->
  (forall e, In e (gap_entries bs) -> 0 <= size_if_same_bin (bin_index e) b (gap e)) /\
  (forall k, In k ks -> 0 <= size_if_same_bin (container_bin k) b (remaining_units k * unit_size (row k))).
Proof.
  intros H. split;
    [intros e [? _]%(gap_entries_ok _ _ _ _ _ H)|intros k [_ ?%container_space_nonneg]%(type_state_facts _ _ _ _ _ _ H)];
    compare_bins; lia.
Qed.

(** A bin's indexed gaps and the remaining space of its open containers are part of its free space. *)
Lemma reservations_le_capacity trace bs ks b : bins_ok trace bs ks -> 0 <= indexed_space b (gap_entries bs) /\
  0 <= container_space b ks /\
  0 <= trace_load trace b /\ trace_load trace b + indexed_space b (gap_entries bs) + container_space b ks <=
    bin_capacity (bin_count bs) b.
Proof.
  intros H. destruct (reservations_nonneg _ _ _ b H), H as [_ _ _ _ Hused Hfit]. specialize (Hused b). specialize (Hfit b).
  repeat split; [now apply total_nonneg..|lia|]. compare_bins; lia.
Qed.

Theorem items_fit trace bs ks : bins_ok trace bs ks -> no_overflow (bin_count bs) trace.
Proof. intros H b. pose proof (reservations_le_capacity _ _ _ b H). lia. Qed.

Lemma container_space_middle b before k after :
  container_space b (before ++ k :: after) = size_if_same_bin (container_bin k) b (remaining_units k * unit_size (row k)) +
    container_space b (before ++ after).
Proof. unfold container_space. rewrite !total_app. simpl. lia. Qed.

Lemma indexed_space_insert b e bs : indexed_space b (gap_entries (insert_gap e bs)) = indexed_space b (gap_entries bs) +
  size_if_same_bin (bin_index e) b (gap e).
Proof. unfold indexed_space. cbn [insert_gap gap_entries]. rewrite total_app. cbn [total]. lia. Qed.

Lemma slack_decrease trace size size' b bs ks : bins_ok_with trace size b bs ks -> size' <= size ->
  bins_ok_with trace size' b bs ks.
Proof. intros [? ? ? ? ? Hfit] ?. split; auto. intros b'. specialize (Hfit b'). compare_bins; lia. Qed.

Lemma slack_zero trace b bs ks : bins_ok_with trace 0 b bs ks -> bins_ok trace bs ks.
Proof. intros [? ? ? ? ? Hfit]. split; auto. intros b'. specialize (Hfit b'). compare_bins; lia. Qed.

Lemma match_gives_slack trace index min_gap bs b bs' ks :
  matches index min_gap bs b bs' -> bins_ok trace bs ks -> bins_ok_with trace min_gap b bs' ks.
Proof.
  intros [e ? Hpops _ ?] [? Hnopair ? ? ? Hfit]. destruct (pops_incl _ _ _ Hpops) as [_ Hincl].
  split; [auto|intros ? ? ? ?%Hincl ?%Hincl; now apply Hnopair|easy|easy|now destruct Hpops|].
  intros b'. specialize (Hfit b'). destruct Hpops. unfold indexed_space in *. cbn [bin_count used_space gap_entries] in *.
  rewrite total_app in *. cbn [total] in Hfit. revert Hfit. do 2 generalize (total (A := gap_entry)). intros. compare_bins; lia.
Qed.

Lemma open_bin_gives_slack trace size bs ks : size <= C -> bins_ok trace bs ks ->
  bins_ok_with trace size (bin_count bs) (open_bin bs) ks.
Proof.
  intros ? [? ? ? ? ? Hfit]. split; auto. intros b. specialize (Hfit b). cbn [open_bin bin_count used_space gap_entries].
  compare_bins; lia.
Qed.

Lemma add_unmatched_uses_slack trace size c reserved b bs ks : valid_reserve c reserved -> no_match c reserved bs ->
  bins_ok_with trace (size + (C - reserved)) b bs ks -> bins_ok_with trace size b (add_unmatched c reserved b bs) ks.
Proof.
  intros Hreserve Hnone H. pose proof Hreserve as [? _]. unfold add_unmatched.
  destruct (is_unmatchable c reserved) eqn:E; [apply (slack_decrease _ _ _ _ _ _ H); lia|].
  destruct H as [? Hnopair ? ? ? Hfit]. split; [| |easy..|].
  - intros e [?|[<-|[]]]%in_app_or; [auto|]. split; cbn [index_of gap]; [lia|]. intros ? [= <-].
    now replace (C - (C - reserved)) with reserved by lia.
  - intros e e' c' [He|[<-|[]]]%in_app_or [He'|[<-|[]]]%in_app_or; cbn [index_of gap]; [now apply Hnopair| | |].
    + intros Hblue [= ->] Hred. unfold no_match in Hnone. rewrite Hred in Hnone.
      specialize (Hnone Blue eq_refl e He Hblue). lia.
    + intros [= ->] Hindex Hred. specialize (Hnone c' Hred e' He' Hindex). lia.
    + now intros [= ->] [= <-].
  - intros b'. specialize (Hfit b'). rewrite indexed_space_insert. cbn [insert_gap bin_count used_space gap bin_index].
    compare_bins; lia.
Qed.

Lemma place_container_gives_slack trace c reserved bs b bs' ks :
  places_container c reserved bs b bs' -> valid_reserve c reserved -> bins_ok trace bs ks -> bins_ok_with trace reserved b bs' ks.
Proof.
  intros [] Hreserve Hbins; [eauto using match_gives_slack|]. apply add_unmatched_uses_slack; [easy..|].
  apply open_bin_gives_slack; [lia|easy].
Qed.

(** A type's new container takes its space from the slack of its bin. *)
Lemma new_container_uses_slack trace size bs before k k' after : row k' = row k -> type_state_ok k' ->
  bins_ok_with trace (size + remaining_units k' * unit_size (row k)) (container_bin k') bs (before ++ k :: after) ->
  bins_ok_with trace size (container_bin k') bs (before ++ k' :: after).
Proof.
  intros Hrow ? [? ? Hrows [Hk%container_space_nonneg ?]%Forall_middle ? Hfit]. split; auto.
  - rewrite map_app in *. cbn [map]. now rewrite Hrow.
  - now apply Forall_middle.
  - intros b. specialize (Hfit b). rewrite container_space_middle, ?Hrow in *. compare_bins; lia.
Qed.

Lemma starts_container_preserves_bins trace size r s b k k' bs bs' before after : 1 <= size -> has_size size (row k) = true ->
  starts_container r s b k k' -> places_container (color_of s) (reserved_size (row k) s) bs b bs' ->
  (In s (specs (row k)) -> color_of s = Red -> red_bound <= reserved_size (row k) s) ->
  bins_ok trace bs (before ++ k :: after) -> bins_ok trace bs' (before ++ k' :: after).
Proof.
  intros Hsize Hhas Hstarts Hplaces Hmin Hbins. destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk].
  destruct (starts_container_facts _ _ _ _ _ Hstarts Hk) as (Hs & Hrow & _ & Hremaining & <-).
  apply (slack_zero _ (container_bin k')), (new_container_uses_slack _ _ _ _ k);
    [easy|eauto using starts_container_preserves_ok|].
  rewrite Hremaining. apply (place_container_gives_slack _ _ _ _ _ _ _ Hplaces); [|easy]. apply (spec_valid_reserve _ size); auto.
Qed.

(** [k'] is [k] after an item is added to its container. *)
Lemma add_to_container_gives_slack trace size bs before k k' after : 1 <= size -> has_size size (row k) = true ->
  fits_container size k = true ->
  k' = TypeState (row k) (deficits k) (surplus k') (remaining_units k - item_units (row k) size) (container_bin k) ->
  bins_ok trace bs (before ++ k :: after) -> bins_ok_with trace size (container_bin k) bs (before ++ k' :: after).
Proof.
  intros Hsize Hhas ?%Z.leb_le -> [? ? Hrows [[] ?]%Forall_middle ? Hfit]. split; auto.
  - now rewrite map_app in *.
  - apply Forall_middle. split; [|easy]. split; simpl; auto; [lia|]. now exists size.
  - intros b. specialize (Hfit b). pose proof (item_fits_units _ _ Hsize Hhas). rewrite container_space_middle in *.
    cbn [container_bin remaining_units row]. compare_bins; lia.
Qed.

Lemma add_item_uses_slack trace size b bs ks :
  1 <= size -> bins_ok_with trace size b bs ks -> bins_ok ((size, b) :: trace) (add_item b size bs) ks.
Proof.
  intros ? [? ? ? ? Hused Hfit]. split; auto; intros b'; specialize (Hused b'); specialize (Hfit b');
    rewrite ?trace_load_cons; cbn [add_item used_space bin_count gap_entries]; compare_bins; lia.
Qed.

Lemma finalize_bin_preserves_bins trace b bs ks : bins_ok trace bs ks -> bins_ok trace (finalize_bin b ks bs) ks.
Proof.
  intros Hbins. unfold finalize_bin. destruct (_ && _) eqn:E; [|easy].
  rewrite !andb_true_iff, !negb_true_iff, <- !not_true_iff_false, !existsb_exists in E.
  destruct E as [[Hopen Hno_entry] Hfinished].
  assert (Hindexed : indexed_space b (gap_entries bs) = 0).
  { apply total_zero. intros e He. unfold size_if_same_bin. destruct (_ =? _)%N eqn:E; [exfalso; eauto|easy]. }
  assert (Hno_space : container_space b ks = 0).
  { apply total_zero. intros k Hk. unfold size_if_same_bin. destruct (_ =? _)%N eqn:E; [|easy].
    destruct (type_state_facts _ _ _ _ _ _ Hbins Hk) as [_ ?%remaining_nonneg].
    enough (remaining_units k = 0) as -> by easy. destruct (0 <? remaining_units k) eqn:E'; [|lia].
    destruct Hfinished. exists k. unfold is_open_in. now rewrite E, E'. }
  destruct Hbins as [? Hnopair ? ? ? Hfit]. split; [| |easy..|].
  - intros e [?|[<-|[]]]%in_app_or; [auto|]. split; [|easy]. specialize (Hfit b). cbn [gap]. compare_bins; lia.
  - intros e e' c [?|[<-|[]]]%in_app_or [?|[<-|[]]]%in_app_or; [now apply Hnopair|easy..].
  - intros b'. specialize (Hfit b'). rewrite indexed_space_insert. cbn [insert_gap bin_count used_space gap bin_index].
    compare_bins; lia.
Qed.

(** The proofs of the ratios split into cases by [z], the largest gap beside an unmatched blue container. *)
Definition separates (z : Z) (bs : bin_state) := forall e c, In e (gap_entries bs) -> index_of e = Unmatched c ->
  if is_blue c then gap e <= z else z < C - gap e.

Theorem separating_gap_exists trace bs ks : 1 <= red_bound -> 2 * (red_bound - 1) < C -> bins_ok trace bs ks ->
  exists z, red_bound - 1 <= z /\ 2 * z < C /\ separates z bs.
Proof.
  intros ? ? [Hok Hnopair _ _ _ _].
  destruct (argmin_spec (fun e => is_same_index (index_of e) (Unmatched Blue)) (fun e => - gap e) (gap_entries bs))
    as [max_entry Hin Hblue%is_same_index_iff Hmax|Hnone].
  - exists (Z.max (red_bound - 1) (gap max_entry)). destruct (proj2 (Hok _ Hin) _ Hblue) as [[_ Hhalf] _]. cbn [is_blue] in Hhalf.
    repeat split; [lia..|]. intros e c He Hc. destruct (proj2 (Hok _ He) _ Hc) as [[_ ?] _], (is_blue c) eqn:E.
    + destruct c; try easy. apply is_same_index_iff, Hmax in Hc; [lia|easy].
    + specialize (Hnopair _ _ _ Hin He Hblue Hc E). lia.
  - exists (red_bound - 1). repeat split; [lia..|]. intros e c He Hc. destruct (proj2 (Hok _ He) _ Hc) as [[_ Hreserve] _].
    specialize (Hnone e He). rewrite Hc in Hnone. destruct c; cbn [is_blue] in *; [easy|lia..].
Qed.
End Soundness.
