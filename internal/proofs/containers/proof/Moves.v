(** The model's operations as relations, without its tie-breaking: any bin that fits, and any spec whose deficit is at least
    0. The proofs are about these relations, and this file shows that the model refines them. *)
From Proofs Require Export containers.proof.TableFacts.
Open Scope Q_scope.

Inductive pops (e : gap_entry) : bin_state -> bin_state -> Prop :=
| Pops n u before after : pops e (BinState n u (before ++ e :: after)) (BinState n u (before ++ after)).

Inductive matches (index : index_kind) (min_gap : Z) (bs : bin_state) : N -> bin_state -> Prop :=
| Matches e bs' : pops e bs bs' -> index_of e = index -> (min_gap <= gap e)%Z -> matches index min_gap bs (bin_index e) bs'.

Definition no_gap_fits index min_gap bs := forall e, In e (gap_entries bs) -> index_of e = index -> (gap e < min_gap)%Z.
Definition no_match c reserved bs := forall c', is_blue c' = negb (is_blue c) -> no_gap_fits (Unmatched c') reserved bs.

Lemma pops_incl e bs bs' : pops e bs bs' -> In e (gap_entries bs) /\ incl (gap_entries bs') (gap_entries bs).
Proof. intros []. simpl. auto with datatypes. Qed.

Lemma is_same_index_iff a b : is_same_index a b = true <-> a = b.
Proof. now destruct a as [|[]], b as [|[]]. Qed.

Lemma split_best_fit_spec index min_gap all :
  match split_best_fit index min_gap all with
  | Some (e, others) => index_of e = index /\ (min_gap <= gap e)%Z /\
      (forall e', In e' all -> index_of e' = index -> min_gap <= gap e' -> gap e <= gap e')%Z /\
      exists before after, all = before ++ e :: after /\ others = before ++ after
  | None => forall e, In e all -> index_of e = index -> (gap e < min_gap)%Z
  end.
Proof.
  induction all as [|e later IH]; simpl; [easy|]. set (fits := _ && (min_gap <=? gap e)%Z).
  assert (Hfits : fits = true <-> index_of e = index /\ (min_gap <= gap e)%Z)
    by (unfold fits; now rewrite andb_true_iff, is_same_index_iff, Z.leb_le).
  clearbody fits. destruct (split_best_fit index min_gap later) as [[best others]|].
  - destruct IH as (? & ? & Hmin & before & after & -> & ->). destruct (fits && _) eqn:E.
    + apply andb_true_iff in E as [[]%Hfits ?]. repeat split; [easy..| |now exists [], (before ++ best :: after)].
      intros e' [<-|He'] Hindex Hgap; [|specialize (Hmin e' He' Hindex Hgap)]; lia.
    + repeat split; [easy..| |now exists (e :: before), after]. intros e' [<-|] ? ?; [|auto].
      rewrite (proj2 Hfits) in E by easy. lia.
  - destruct fits.
    + repeat split; [tauto..| |now exists [], later]. intros e' [<-|He'] Hindex Hgap; [|specialize (IH e' He' Hindex)]; lia.
    + intros e' [<-|?] ?; [|auto]. apply Z.nle_gt. intuition discriminate.
Qed.

Lemma pop_best_fit_spec index min_gap bs :
  match pop_best_fit index min_gap bs with
  | Some (bs', e) => pops e bs bs' /\ index_of e = index /\ (min_gap <= gap e)%Z /\
      (forall e', In e' (gap_entries bs) -> index_of e' = index -> min_gap <= gap e' -> gap e <= gap e')%Z
  | None => no_gap_fits index min_gap bs
  end.
Proof.
  destruct bs as [n u es]. unfold pop_best_fit. simpl. pose proof (split_best_fit_spec index min_gap es) as H.
  destruct (split_best_fit index min_gap es) as [[e others]|]; [|easy]. now destruct H as (? & ? & ? & before & after & -> & ->).
Qed.

Lemma match_entry_spec index min_gap bs :
  match match_entry index min_gap bs with Some (bs', b) => matches index min_gap bs b bs' | None =>
    no_gap_fits index min_gap bs end.
Proof.
  unfold match_entry. pose proof (pop_best_fit_spec index min_gap bs).
  destruct (pop_best_fit _ _ _) as [[]|]; [now constructor|easy].
Qed.

Lemma match_red_spec min_gap bs :
  match match_red min_gap bs with
  | Some (bs', b) => exists c, is_blue c = false /\ matches (Unmatched c) min_gap bs b bs'
  | None => no_match Blue min_gap bs
  end.
Proof.
  unfold match_red. pose proof (pop_best_fit_spec (Unmatched Singleton) min_gap bs).
  pose proof (pop_best_fit_spec (Unmatched Red) min_gap bs).
  destruct (pop_best_fit (Unmatched Singleton) _ _) as [[]|], (pop_best_fit (Unmatched Red) _ _) as [[]|];
    [destruct (_ <=? _)%Z|..]; cbn;
    [exists Singleton|exists Red|exists Singleton|exists Red|now intros []]; (split; [easy|now constructor]).
Qed.

Section Moves.
Context {T : Table} {valid : ValidTable T} {cap : Capacity} {min_reserve : MinRedReserve}.

Inductive places_container (c : color) (reserved : Z) (bs : bin_state) : N -> bin_state -> Prop :=
| Matched c' b bs' : is_blue c' = negb (is_blue c) -> matches (Unmatched c') reserved bs b bs' ->
  places_container c reserved bs b bs'
| NewBin : no_match c reserved bs ->
  places_container c reserved bs (bin_count bs) (add_unmatched c reserved (bin_count bs) (open_bin bs)).

Lemma place_container_spec c reserved bs : let (bs', b) := place_container c reserved bs in places_container c reserved bs b bs'.
Proof.
  unfold place_container. destruct (is_blue c) eqn:E.
  - pose proof (match_red_spec reserved bs) as H. destruct c; try easy. destruct (match_red _ _) as [[]|]; [|now constructor].
    destruct H as (c' & ? & ?). now apply (Matched _ _ _ c').
  - pose proof (match_entry_spec (Unmatched Blue) reserved bs). destruct (match_entry _ _ _) as [[]|].
    + apply (Matched _ _ _ Blue); now rewrite ?E.
    + constructor. intros []; now rewrite E.
Qed.

Record type_state_ok k : Prop := {
  deficits_specs : map fst (deficits k) = specs (row k);
  deficits_sum : sum snd (deficits k) == 0;
  deficits_ge : forall d, In d (deficits k) -> - min_load (row k) (fst d) <= snd d;
  remaining_nonneg : (0 <= remaining_units k)%Z;
  open_has_size : (0 < remaining_units k)%Z -> exists size, (1 <= size)%Z /\ has_size size (row k) = true }.

(** A type starts a container of spec [s] in bin [b]. *)
Inductive starts_container (in_debt : bool) (s : container_spec) (b : N) : type_state -> type_state -> Prop :=
| StartsContainer t earlier deficit later surplus units old : 0 <= deficit ->
    starts_container in_debt s b (TypeState t (earlier ++ (s, deficit) :: later) surplus units old)
      (TypeState t (distribute_load in_debt (min_load t s) (earlier ++ (s, deficit - min_load t s) :: later))
         surplus (max_units t s) b).

Lemma starts_container_facts r s b k k' : starts_container r s b k k' -> type_state_ok k ->
  In s (specs (row k)) /\ row k' = row k /\ surplus k' = surplus k /\ remaining_units k' = max_units (row k) s /\
    container_bin k' = b.
Proof. intros [] [<-]. split; [|easy]. cbn. rewrite map_app. apply in_elt. Qed.

(** The deficits add up to 0, so one of them is at least 0. *)
Lemma some_deficit_nonneg k : In (row k) types -> type_state_ok k -> find (fun d => 0 <=? snd d) (deficits k) <> None.
Proof.
  intros Ht [Hspecs Htotal _ _ _] Hnone.
  assert (Hneg : forall d, In d (deficits k) -> snd d < 0).
  { intros d Hd%(find_none _ _ Hnone). now destruct (Qleb_spec 0 (snd d)). }
  destruct (type_facts _ Ht) as (_ & _ & _ & _ & _ & _ & Hshares & _). specialize (Hshares true).
  rewrite <- Hspecs in Hshares. destruct (deficits k) as [|d ds]; [easy|]. simpl in *.
  assert (sum snd ds <= 0) by (apply sum_nonpos; auto using Qlt_le_weak).
  specialize (Hneg d (or_introl eq_refl)). lra.
Qed.

Lemma replace_container_spec r before k after bs : In (row k) types -> type_state_ok k -> exists s new b bs',
  starts_container r s b k new /\ places_container (color_of s) (reserved_size (row k) s) bs b bs' /\
  replace_container r before k after bs = Some (s, new,
    if (0 <? remaining_units k)%Z then finalize_bin (container_bin k) (before ++ new :: after) bs' else bs').
Proof.
  intros Ht Hk. unfold replace_container. pose proof (split_at_spec (fun d => 0 <=? snd d) (deficits k)) as H.
  destruct (split_at _ (deficits k)) as [[[earlier [s deficit]] later]|]; [|now apply some_deficit_nonneg in H].
  destruct H as (Hdeficits & Hdeficit%Qle_bool_iff & _).
  pose proof (place_container_spec (color_of s) (reserved_size (row k) s) bs).
  destruct (place_container _ _ _) as [bs' b], k. cbn in Hdeficits. subst. eexists s, _, b, bs'. split; [now constructor|easy].
Qed.

Lemma sum_distribute_load (f : container_spec -> Q) r new ds :
  sum (fun d => snd d * f (fst d)) (distribute_load r new ds) ==
  sum (fun d => snd d * f (fst d)) ds + new * sum (fun s => select_share r s * f s) (map fst ds).
Proof.
  induction ds as [|d ds IH]; cbn [distribute_load map sum fst snd]; [lra|].
  fold (distribute_load r new ds). rewrite IH, Qred_correct. lra.
Qed.

Lemma starts_container_preserves_ok size r s b k k' : starts_container r s b k k' -> In (row k) types -> (1 <= size)%Z ->
  has_size size (row k) = true -> type_state_ok k -> type_state_ok k'.
Proof.
  intros H Ht Hsize Hhas Hk. destruct (starts_container_facts _ _ _ _ _ H Hk) as [Hs _].
  destruct H, Hk as [Hspecs Htotal Hmin _ _]. cbn [deficits row] in *.
  set (ds := earlier ++ (s, deficit - min_load t s) :: later).
  assert (Hds : map fst ds = specs t) by (unfold ds; now rewrite map_app in * ).
  split; cbn [deficits row remaining_units]; [| | | |eauto].
  - unfold distribute_load. now rewrite map_map.
  - assert (Hone : forall A f (l : list A), sum (fun a => f a * 1) l == sum f l) by (intros; apply sum_eq; intros; lra).
    pose proof (sum_distribute_load (fun _ => 1) r (min_load t s) ds) as Hsum. rewrite !Hone, Hds in Hsum.
    destruct (type_facts t Ht) as (_ & _ & _ & _ & _ & _ & Hshares & _). rewrite Hsum, Hshares.
    unfold ds. rewrite sum_app in *. simpl in *. lra.
  - intros ? (d & <- & Hd)%in_map_iff. cbn [fst snd]. rewrite Qred_correct.
    assert (Hspec : In (fst d) (specs t)) by (rewrite <- Hds; now apply in_map).
    destruct (spec_facts t s Ht Hs) as [? _], (spec_facts t _ Ht Hspec) as (_ & Hshare & _). specialize (Hshare r).
    enough (- min_load t (fst d) <= snd d) by nra. apply in_app_or in Hd as [?|[<-|?]]; [|simpl; lra|]; auto with datatypes.
  - pose proof (item_fits_units t size Hsize Hhas). pose proof (item_fits_new_container t size Ht Hhas s Hs). lia.
Qed.

(** The search in [ks] finds the state of the item's type. *)
Lemma find_type_state_spec size ks : map row ks = types ->
  match split_at (fun k => has_size size (row k)) ks with
  | Some (before, k, after) => ks = before ++ k :: after /\ find (has_size size) types = Some (row k)
  | None => find (has_size size) types = None
  end.
Proof.
  intros <-. rewrite find_map. pose proof (split_at_spec (fun k => has_size size (row k)) ks) as H.
  destruct (split_at _ ks) as [[[]]|]; [now destruct H as (? & _ & ->)|now rewrite H].
Qed.
End Moves.
