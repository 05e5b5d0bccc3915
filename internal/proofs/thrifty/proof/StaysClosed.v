(** A closed bin takes no more items. It has no entry in an index and no open container, and every step preserves that. *)
From Proofs Require Export thrifty.proof.Steps.

Section StaysClosed.
Context {T : Table} {valid : ValidTable T} {cap : Capacity} (b : N).

Definition not_indexed bs := (b < bin_count bs)%N /\ Forall (fun e => bin_index e <> b) (gap_entries bs).
Definition not_open_in k := (0 < remaining_units k)%Z -> container_bin k <> b.
Definition is_closed st := not_indexed (bins_of st) /\ Forall not_open_in (type_states st).

Lemma match_avoids index min_gap bs b' bs' : matches index min_gap bs b' bs' -> not_indexed bs -> b' <> b /\ not_indexed bs'.
Proof. now intros [e ? [] _ _] [? []%Forall_middle]. Qed.

Lemma open_bin_avoids bs : not_indexed bs -> bin_count bs <> b /\ not_indexed (open_bin bs).
Proof. intros []. repeat split; simpl; (easy || lia). Qed.

Lemma insert_gap_avoids e bs : bin_index e <> b -> not_indexed bs -> not_indexed (insert_gap e bs).
Proof. intros ? []. split; [easy|]. apply Forall_app. auto. Qed.

Lemma place_container_avoids c reserved bs b' bs' :
  places_container c reserved bs b' bs' -> not_indexed bs -> b' <> b /\ not_indexed bs'.
Proof.
  intros []; [eauto using match_avoids|]. intros []%open_bin_avoids. unfold add_unmatched.
  destruct (is_unmatchable c reserved); auto using insert_gap_avoids.
Qed.

Lemma finalize_bin_avoids b' ks bs : b' <> b -> not_indexed bs -> not_indexed (finalize_bin b' ks bs).
Proof. unfold finalize_bin. destruct (_ && _); auto using insert_gap_avoids. Qed.

Lemma prepare_avoids size st st' : prepares_container size st st' -> is_closed st -> is_closed st'.
Proof.
  intros [|bs cs before k after s b' new bs' _ _ Hstarts Hplaces]; [easy|]. intros [Hbs [Hold ?]%Forall_middle].
  apply place_container_avoids in Hplaces as []; [|easy]. split; cbn [bins_of type_states].
  - destruct (Z.ltb_spec 0 (remaining_units k)); auto using finalize_bin_avoids.
  - apply Forall_middle. now destruct Hstarts.
Qed.

Lemma select_avoids size st b' st' : (1 <= size)%Z -> selects_bin size st b' st' -> is_closed st -> b' <> b /\ is_closed st'.
Proof.
  intros Hsize H [Hbs Hks]. pose proof (open_bin_avoids _ Hbs). unfold is_closed.
  destruct H as [? ? ? ? ? J|? ? ? ? ? J|? ? ? ? ? ? J| |? ? ? ? ? _ J|? ? ? k ? [_ Hhas]%find_some Hgap];
    cbn [bins_of type_states] in *; try (now apply match_avoids in J); [easy|now apply place_container_avoids in J|].
  rewrite Forall_middle in *. pose proof (item_fits_units _ _ Hsize Hhas). apply Z.leb_le in Hgap.
  assert (container_bin k <> b) by (apply Hks; lia). easy.
Qed.

Theorem place_avoids trace size st : (1 <= size)%Z -> invariant trace st -> is_closed st ->
  snd (place st size) <> b /\ is_closed (fst (place st size)).
Proof.
  intros Hsize Hinv Hclosed. destruct (place_steps _ size _ Hinv) as (prepared & b' & selected & Hprepares & Hselects & ->).
  destruct (select_avoids _ _ _ _ Hsize Hselects (prepare_avoids _ _ _ Hprepares Hclosed)) as (? & ? & ?).
  split; [easy|]. split; [now apply finalize_bin_avoids|easy].
Qed.

Lemma close_preserves_closed st b' : is_closed st -> is_closed (close st b').
Proof.
  destruct st as [bs cs ks]. intros [[? Hentries] Hks]. repeat split; [easy|apply (incl_Forall (incl_filter _ _) Hentries)|].
  apply Forall_map. revert Hks. apply Forall_impl. intros k ?. unfold close_container. now destruct (is_open_in b' k).
Qed.

Lemma close_is_closed st : (b < bin_count (bins_of st))%N -> is_closed (close st b).
Proof.
  destruct st as [bs cs ks]. intros ?. repeat split; [easy| |]; apply Forall_forall.
  - now intros e [_ ?%negb_true_iff%N.eqb_neq]%filter_In.
  - intros ? (k & <- & _)%in_map_iff. unfold close_container, not_open_in. destruct (is_open_in b k) eqn:E; [easy|].
    unfold is_open_in in E. lia.
Qed.
End StaysClosed.
