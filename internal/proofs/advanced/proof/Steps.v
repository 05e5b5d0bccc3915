(** The steps of the model, as relations. They preserve the invariant of the bins, and keep the [surplus] of each medium
    type from -1 to 1. *)
From Proofs Require Export containers.proof.Soundness advanced.Model.
Open Scope Q_scope.

Definition singleton_shares_ok {T : Table} :=
  forallb (fun t => negb (is_medium t) || (0 <=? singleton_share t) && (singleton_share t <? 1)) types.
Class ValidSingletonShares (T : Table) : Prop := valid_singleton_shares : singleton_shares_ok = true.

#[export] Instance advanced_red_bound {T : Table} {cap : Capacity} : RedBound := min_reserved_size.

Section Steps.
Context {T : Table} {valid : ValidTable T} {valid_shares : ValidSingletonShares T} {cap : Capacity}.

(** Each unmatched singleton of size at most [limit] has a size of at most [bound]. *)
Definition singletons_bounded (limit bound : Z) bs :=
  forall e, In e (gap_entries bs) -> index_of e = Unmatched Singleton -> (C - gap e <= limit -> C - gap e <= bound)%Z.

Section Medium.
Variables (size : Z) (k : type_state) (bs : bin_state).
Let t := row k.
Let new_surplus := surplus k - singleton_share t.

Inductive places_medium : type_state -> bin_state -> N -> Prop :=
| CompletesPair : fits_container size k = true ->
    places_medium (set_surplus new_surplus (add_to_container size k)) bs (container_bin k)
| FormsSingleton b bs' : fits_container size k = false -> new_surplus < 0 -> places_container Singleton size bs b bs' ->
    places_medium (set_surplus (new_surplus + 1) k) bs' b
| MatchesRed c b bs' : fits_container size k = false -> 0 <= new_surplus -> is_blue c = false ->
    matches (Unmatched c) (pair_reserved_size t) bs b bs' ->
    places_medium (TypeState t (deficits k) (Qred new_surplus) 1 b) bs' b
| MatchesSingleton e bs' : fits_container size k = false -> 0 <= new_surplus -> no_match Blue (pair_reserved_size t) bs ->
    pops e bs bs' -> index_of e = Unmatched Singleton -> has_size (C - gap e) t = true ->
    singletons_bounded (max_size t) (C - gap e) bs ->
    places_medium (set_surplus (new_surplus - 1) k) (add_unmatched Blue (pair_reserved_size t) (bin_index e) bs') (bin_index e)
| OpensBin : fits_container size k = false -> 0 <= new_surplus -> no_match Blue (pair_reserved_size t) bs ->
    singletons_bounded (max_size t) (floor_size (lower_bound t)) bs ->
    places_medium (TypeState t (deficits k) (Qred new_surplus) 1 (bin_count bs))
      (add_unmatched Blue (pair_reserved_size t) (bin_count bs) (open_bin bs)) (bin_count bs).
End Medium.

(** The first phase: a small type or sand may start a container. *)
Inductive prepares_container (size : Z) : state -> state -> Prop :=
| KeepsContainer st : prepares_container size st st
| ReplacesContainer bs before k after s b new bs' :
    is_medium (row k) = false -> has_size size (row k) = true -> fits_container size k = false ->
    starts_container false s b k new -> places_container (color_of s) (reserved_size (row k) s) bs b bs' ->
    prepares_container size (State bs (before ++ k :: after))
      (State (if (0 <? remaining_units k)%Z then finalize_bin (container_bin k) (before ++ new :: after) bs' else bs')
             (before ++ new :: after)).

(** The second phase: the item's bin is selected. *)
Inductive selects_bin (size : Z) : state -> N -> state -> Prop :=
| BestFitItem bs ks b bs' : matches Finalized size bs b bs' -> selects_bin size (State bs ks) b (State bs' ks)
| BonusItem bs ks b bs' : (C / 4 < size /\ 2 * size <= C)%Z -> matches (Unmatched Blue) size bs b bs' ->
    selects_bin size (State bs ks) b (State bs' ks)
| Large bs ks b bs' : find (has_size size) types = None -> places_container Blue size bs b bs' ->
    selects_bin size (State bs ks) b (State bs' ks)
| Small bs before k after :
    find (has_size size) types = Some (row k) -> is_medium (row k) = false -> fits_container size k = true ->
    selects_bin size (State bs (before ++ k :: after)) (container_bin k) (State bs (before ++ add_to_container size k :: after))
| Medium bs before k after k' bs' b : find (has_size size) types = Some (row k) -> is_medium (row k) = true ->
    places_medium size k bs k' bs' b -> selects_bin size (State bs (before ++ k :: after)) b (State bs' (before ++ k' :: after)).

Definition commit_item size b st := State (finalize_bin b (type_states st) (add_item b size (bins_of st))) (type_states st).

Definition surplus_ok k := is_medium (row k) = true ->
  -1 <= surplus k <= 1 /\ (remaining_units k = 0%Z \/ remaining_units k = 1%Z /\ 0 <= surplus k <= 1 - singleton_share (row k)).

Record invariant (trace : placement_trace) st : Prop := {
  bins_are_ok : bins_ok trace (bins_of st) (type_states st);
  surpluses_ok : Forall surplus_ok (type_states st) }.

(** * The model makes only these steps *)

Lemma match_largest_singleton_spec t bs :
  match match_largest_singleton t bs with
  | Some (bs', e) =>
    pops e bs bs' /\ index_of e = Unmatched Singleton /\ has_size (C - gap e) t = true /\
      singletons_bounded (max_size t) (C - gap e) bs
  | None => singletons_bounded (max_size t) (floor_size (lower_bound t)) bs
  end.
Proof.
  unfold match_largest_singleton. pose proof (pop_best_fit_spec (Unmatched Singleton) (C - max_size t) bs) as H.
  destruct (pop_best_fit _ _ _) as [[bs' e]|].
  - destruct H as (? & ? & Hgap & Hmin).
    assert (Hbounded : singletons_bounded (max_size t) (C - gap e) bs)
      by (intros e' He' Hindex ?; specialize (Hmin e' He' Hindex); lia).
    destruct (has_size _ t) eqn:E; [easy|]. intros e' He' Hindex Hlimit. rewrite (Hbounded e' He' Hindex Hlimit).
    assert (fraction (C - gap e) <= upper_bound t) by (apply floor_size_spec; unfold max_size in Hgap; lia).
    apply floor_size_spec, Qnot_lt_le. rewrite <- not_true_iff_false, has_size_iff in E. tauto.
  - intros e He Hindex. specialize (H e He Hindex). lia.
Qed.

Lemma place_medium_spec size k bs : let '(k', bs', b) := place_medium size k bs in places_medium size k bs k' bs' b.
Proof.
  unfold place_medium. destruct (fits_container size k) eqn:Hgap; [now constructor|].
  destruct (Qltb_spec (surplus k - singleton_share (row k)) 0).
  { pose proof (place_container_spec Singleton size bs). destruct (place_container _ _ _). now constructor. }
  pose proof (match_red_spec (pair_reserved_size (row k)) bs) as Hred. destruct (match_red _ _) as [[]|].
  { destruct Hred as (c & ? & ?). now apply (MatchesRed _ _ _ c). }
  pose proof (match_largest_singleton_spec (row k) bs).
  destruct (match_largest_singleton _ _) as [[]|]; [now apply MatchesSingleton|now apply OpensBin].
Qed.

Definition valid_step size st (result : state * N) :=
  exists prepared, prepares_container size st prepared /\ selects_bin size prepared (snd result) (fst result).

Lemma valid_step_direct size st b st' : selects_bin size st b st' -> valid_step size st (st', b).
Proof. exists st. split; [constructor|easy]. Qed.

Lemma place_by_type_valid trace size st : invariant trace st -> valid_step size st (place_by_type size st).
Proof.
  intros [Hbins _]. destruct st as [bs ks]. cbn [bins_of type_states] in Hbins. unfold place_by_type.
  pose proof (find_type_state_spec size ks (rows_are_types _ _ _ _ _ Hbins)) as H.
  destruct (split_at _ ks) as [[[before k] after]|].
  2: { pose proof (place_container_spec Blue size bs). destruct (place_container _ _ _). now apply valid_step_direct, Large. }
  destruct H as [-> Hfind]. destruct (is_medium (row k)) eqn:Hmedium.
  { pose proof (place_medium_spec size k bs). destruct (place_medium size k bs) as [[]]. now apply valid_step_direct, Medium. }
  unfold place_small. destruct (fits_container size k) eqn:Hgap; [now apply valid_step_direct, Small|].
  destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk], (find_some _ _ Hfind) as [_ Hhas].
  destruct (replace_container_spec false before k after bs Ht Hk) as (s & new & b & bs' & Hstarts & Hplaces & ->).
  destruct (starts_container_facts _ _ _ _ _ Hstarts Hk) as (Hs & Hrow & _ & Hremaining & _).
  eexists. split; [eapply ReplacesContainer; eassumption|]. apply Small; [congruence..|].
  unfold fits_container. rewrite Hrow, Hremaining. now apply Z.leb_le, item_fits_new_container.
Qed.

Lemma select_bin_valid trace size st : invariant trace st -> valid_step size st (select_bin size st).
Proof.
  intros Hby_type%(place_by_type_valid _ size). destruct st as [bs ks]. unfold select_bin, place_bonus_item.
  cbn [bins_of type_states].
  pose proof (match_entry_spec Finalized size bs).
  destruct (match_entry Finalized size bs) as [[]|]; [now apply valid_step_direct, BestFitItem|].
  destruct (_ && _) eqn:E; [|assumption]. pose proof (match_entry_spec (Unmatched Blue) size bs).
  destruct (match_entry (Unmatched Blue) size bs) as [[]|]; [|assumption]. apply valid_step_direct, BonusItem; [lia|easy].
Qed.

Theorem place_steps trace size st : invariant trace st ->
  exists prepared b selected, prepares_container size st prepared /\ selects_bin size prepared b selected /\
    place st size = (commit_item size b selected, b).
Proof.
  intros (prepared & ? & ?)%(select_bin_valid _ size). unfold place. destruct (select_bin size st) as [[bs ks] b].
  now exists prepared, b, (State bs ks).
Qed.

(** * The minimum reserved size *)

Lemma min_reserved_size_range : (1 <= min_reserved_size <= C / 4 + 1)%Z.
Proof.
  assert (H : forall r, In r (flat_map red_reserved_sizes types) -> (1 <= r)%Z).
  { intros r (t & Ht & Hr)%in_flat_map. unfold red_reserved_sizes in Hr. destruct (has_size _ t) eqn:Hhas; [|easy].
    apply in_map_iff in Hr as (s & <- & [Hs _]%filter_In). apply (reserved_size_pos t (max_size t)); try assumption.
    apply has_size_iff in Hhas. destruct (type_facts t Ht) as [? _]. apply Z.lt_pred_le, fraction_lt. rewrite fraction_0. lra. }
  unfold min_reserved_size. induction (flat_map _ _) as [|r rs IH]; cbn [fold_right]; [Z.div_mod_to_equations; lia|].
  pose proof (H r (in_eq _ _)). specialize (IH (fun r Hr => H r (or_intror Hr))). lia.
Qed.

Lemma min_reserved_size_le t s size : In t types -> In s (specs t) -> has_size size t = true -> color_of s = Red ->
  (min_reserved_size <= reserved_size t s)%Z.
Proof.
  intros Ht Hs [Hlo Hhi]%has_size_iff Hred. assert (H : In (reserved_size t s) (flat_map red_reserved_sizes types)).
  { apply in_flat_map. exists t. split; [easy|]. unfold red_reserved_sizes. rewrite (proj2 (has_size_iff _ _)).
    - apply in_map, filter_In. now rewrite Hred.
    - apply floor_size_spec, fraction_le in Hhi. pose proof (floor_size_le (upper_bound t)). unfold max_size. lra. }
  unfold min_reserved_size. induction (flat_map _ _) as [|r rs IH]; [easy|]. cbn [fold_right]. destruct H as [->|?%IH]; lia.
Qed.

(** * The steps preserve the invariant *)

Lemma medium_is_not_sand t : is_medium t = true -> is_sand t = false.
Proof. unfold is_sand. intros ?%Qle_bool_iff. destruct (Qleb_spec (lower_bound t) 0); [lra|easy]. Qed.

Lemma singleton_share_range t : In t types -> is_medium t = true -> 0 <= singleton_share t < 1.
Proof.
  intros Ht Hmedium. pose proof (proj1 (forallb_forall _ _) valid_singleton_shares t Ht) as H. cbv beta in H.
  rewrite Hmedium in H. cbn [negb orb] in H. now reflect_checks H.
Qed.

Lemma medium_sizes t size : In t types -> is_medium t = true -> has_size size t = true ->
  (C < 3 * size /\ size <= max_size t /\ 2 * max_size t <= C)%Z.
Proof.
  intros (_ & Hhalf & _)%type_facts ?%Qle_bool_iff [Hlo Hhi]%has_size_iff. pose proof (floor_size_le (upper_bound t)).
  unfold max_size.
  repeat split; [apply fraction_lt|now apply floor_size_spec|apply fraction_le]; rewrite fraction_mul, fraction_C;
    [change [#3] with 3|change [#2] with 2]; lra.
Qed.

Lemma set_surplus_preserves_bins trace size b bs before k after g :
  bins_ok_with trace size b bs (before ++ k :: after) -> bins_ok_with trace size b bs (before ++ set_surplus g k :: after).
Proof.
  intros [? ? Hrows [[] ?]%Forall_middle ? Hfit]. split; auto; [now rewrite map_app in *|now apply Forall_middle|].
  intros b'. specialize (Hfit b'). now rewrite container_space_middle in *.
Qed.

Lemma place_medium_gives_slack trace size bs before k after k' bs' b : (1 <= size)%Z -> has_size size (row k) = true ->
  is_medium (row k) = true -> places_medium size k bs k' bs' b ->
  bins_ok trace bs (before ++ k :: after) -> bins_ok_with trace size b bs' (before ++ k' :: after).
Proof.
  intros Hsize Hhas Hmedium H Hbins. destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk].
  pose proof (medium_sizes _ _ Ht Hmedium Hhas). pose proof min_reserved_size_range.
  assert (Hpair : valid_reserve Blue (pair_reserved_size (row k)))
    by (unfold valid_reserve, pair_reserved_size; cbn [is_blue]; lia).
  assert (Hstart : forall g b bs', places_container Blue (pair_reserved_size (row k)) bs b bs' ->
            bins_ok_with trace size b bs' (before ++ TypeState (row k) (deficits k) g 1 b :: after)).
  { intros g b' bs'' Hplaces.
    apply (new_container_uses_slack _ _ _ _ k (TypeState _ _ g 1 b')); [easy|destruct Hk; split; cbn; eauto; easy|].
    apply (slack_decrease _ (pair_reserved_size (row k))); [now apply (place_container_gives_slack _ _ _ _ _ _ _ Hplaces)|].
    unfold unit_size, pair_reserved_size, max_size in *. rewrite medium_is_not_sand by easy. cbn [remaining_units]. lia. }
  destruct H as [Hgap|b bs' _ _ Hplaces|c b bs' _ _ Hc Hmatches|e bs' _ _ Hnone Hpops Hindex Hsingleton _|_ _ Hnone _].
  - now apply add_to_container_gives_slack.
  - apply set_surplus_preserves_bins, (place_container_gives_slack _ _ _ _ _ _ _ Hplaces); [|easy].
    unfold valid_reserve, red_bound, advanced_red_bound. cbn [is_blue]. Z.div_mod_to_equations. lia.
  - now apply Hstart, (Matched _ _ _ c).
  - apply set_surplus_preserves_bins, add_unmatched_uses_slack; [easy| |].
    + intros c Hc e' He'%(pops_incl _ _ _ Hpops). now apply Hnone.
    + pose proof (medium_sizes _ _ Ht Hmedium Hsingleton). apply (match_gives_slack _ (Unmatched Singleton) _ bs); [|easy].
      constructor; [easy..|]. unfold pair_reserved_size. lia.
  - now apply Hstart, NewBin.
Qed.

(** A medium type has one remaining unit if its pair is open, and otherwise none. *)
Lemma medium_remaining_units size k : is_medium (row k) = true -> surplus_ok k ->
  remaining_units k = Z.b2z (fits_container size k).
Proof.
  intros Hmedium Hk. unfold fits_container, item_units. rewrite medium_is_not_sand by easy.
  destruct (Hk Hmedium) as [_ [->|[-> _]]]; easy.
Qed.

Lemma place_medium_preserves_surplus size k bs k' bs' b : In (row k) types -> is_medium (row k) = true ->
  places_medium size k bs k' bs' b -> surplus_ok k -> surplus_ok k'.
Proof.
  intros Ht Hmedium H Hk _. pose proof (singleton_share_range _ Ht Hmedium).
  pose proof (medium_remaining_units size k Hmedium Hk) as Hremaining.
  destruct (Hk Hmedium) as [? Hcases].
  destruct H as [Hgap|? ? Hgap|? ? ? Hgap|? ? Hgap|Hgap]; rewrite Hgap in Hremaining;
    cbn [set_surplus add_to_container surplus remaining_units row];
    unfold item_units; rewrite ?medium_is_not_sand, Qred_correct, ?Hremaining by easy; cbn [Z.b2z] in *.
  - destruct Hcases as [|[_ ?]]; [lia|]. split; [lra|now left].
  - split; [lra|now left].
  - split; [|right; split; [easy|]]; lra.
  - split; [lra|now left].
  - split; [|right; split; [easy|]]; lra.
Qed.

Lemma start_invariant : invariant [] start.
Proof. split; [apply start_bins_ok|]. apply Forall_forall. intros ? (t & <- & _)%in_map_iff _. split; [easy|now left]. Qed.

Lemma prepare_preserves_invariant trace size st st' :
  (1 <= size)%Z -> prepares_container size st st' -> invariant trace st -> invariant trace st'.
Proof.
  intros Hsize [|bs before k after s b new bs' Hsmall Hhas _ Hstarts Hplaces]; [easy|]. intros [Hbins [_ ?]%Forall_middle].
  cbn [bins_of type_states] in *. destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk].
  split; cbn [bins_of type_states].
  - apply (starts_container_preserves_bins _ size _ _ _ _ _ _ _ _ _ Hsize Hhas Hstarts Hplaces) in Hbins.
    + destruct (0 <? remaining_units k)%Z; [now apply finalize_bin_preserves_bins|easy].
    + intros ? ?. now apply (min_reserved_size_le _ _ size).
  - apply Forall_middle. split; [|easy]. destruct Hstarts. intros ?. cbn [row] in *. congruence.
Qed.

Lemma select_preserves_invariant trace size st b st' : (1 <= size <= C)%Z -> selects_bin size st b st' ->
  invariant trace st -> invariant ((size, b) :: trace) (commit_item size b st').
Proof.
  intros Hsize H [Hbins Hsurpluses]. split; cbn [commit_item bins_of type_states].
  - apply finalize_bin_preserves_bins, add_item_uses_slack; [easy|].
    destruct H as [| | |? ? k ? [_ ?]%find_some|? ? k ? ? ? ? [_ ?]%find_some]; cbn [bins_of type_states] in *;
      eauto using match_gives_slack, place_container_gives_slack, large_valid_reserve;
        [now apply add_to_container_gives_slack|now eapply place_medium_gives_slack; eauto].
  - destruct H as [| | |? ? k ? _ Hsmall|? ? k ? ? ? ? [Ht _]%find_some]; cbn [type_states] in *; try assumption;
      rewrite Forall_middle in *.
    + split; [|easy]. intros ?. cbn [add_to_container row] in *. congruence.
    + split; [|easy]. now eapply place_medium_preserves_surplus; eauto.
Qed.

Theorem reachable_invariant trace st : reachable_state start place trace st -> invariant trace st.
Proof.
  induction 1 as [|trace st size _ Hinv Hsize]; [apply start_invariant|].
  destruct (place_steps _ size _ Hinv) as (prepared & b & selected & ? & ? & ->).
  now apply (select_preserves_invariant _ _ prepared), (prepare_preserves_invariant _ size st).
Qed.
End Steps.
