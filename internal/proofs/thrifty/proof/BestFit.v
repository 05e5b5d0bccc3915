(** While the balance covers each new bin, every item takes step 1 or 3, and Thrifty simulates Best Fit. *)
From Proofs Require Export thrifty.proof.Steps bestfit.Model.
Open Scope Q_scope.

Definition to_gap_entry (bin : N * Z) := GapEntry Finalized (snd bin) (fst bin).

Lemma in_remove_bin b all other : In other (remove_bin b all) <-> In other all /\ fst other <> b.
Proof. unfold remove_bin. now rewrite filter_In, negb_true_iff, N.eqb_neq. Qed.

Lemma remove_bin_absent b all : ~ In b (map fst all) -> remove_bin b all = all.
Proof.
  induction all as [|bin all IH]; simpl; intros H; [easy|].
  destruct (N.eqb_spec (fst bin) b); [tauto|]. simpl. now rewrite IH by tauto.
Qed.

Lemma remove_bin_length bin all : NoDup (map fst all) -> In bin all -> length all = S (length (remove_bin (fst bin) all)).
Proof.
  induction all as [|first all IH]; [easy|]. intros [Hnew ?]%NoDup_cons_iff [->|Hin]; simpl.
  - now rewrite N.eqb_refl, remove_bin_absent.
  - destruct (N.eqb_spec (fst first) (fst bin)) as [E|]; [destruct Hnew; rewrite E; now apply in_map|simpl; auto].
Qed.

Lemma move_preserves_nodup b free all : NoDup (map fst all) -> NoDup (map fst (remove_bin b all ++ [(b, free)])).
Proof.
  induction all as [|bin all IH]; simpl; [repeat constructor; easy|]. intros [Hnew ?%IH]%NoDup_cons_iff.
  destruct (N.eqb_spec (fst bin) b) as [|Hother]; [easy|]. constructor; [|easy].
  intros (other & E & [[? _]%in_remove_bin|[<-|[]]]%in_app_or)%in_map_iff; [|now apply Hother].
  rewrite <- E in Hnew. auto using in_map.
Qed.

Lemma split_best_fit_matches size all : NoDup (map fst all) ->
  match find_best_fit size all with
  | Some bin => split_best_fit Finalized size (map to_gap_entry all) = Some (to_gap_entry bin,
    map to_gap_entry (remove_bin (fst bin) all)) /\ In bin all
  | None => split_best_fit Finalized size (map to_gap_entry all) = None
  end.
Proof.
  induction all as [|[b free] all IH]; [easy|]. intros [Hnew H%IH]%NoDup_cons_iff. clear IH. simpl in *.
  pose proof (remove_bin_absent b all Hnew) as Hothers. destruct (find_best_fit size all) as [[b' free']|].
  - destruct H as [-> Hin]. simpl. destruct (_ && _); simpl; [rewrite N.eqb_refl, Hothers; auto|].
    destruct (N.eqb_spec b b') as [->|]; [now apply (in_map fst) in Hin|auto].
  - rewrite H. destruct (size <=? free)%Z; [simpl; rewrite N.eqb_refl, Hothers; auto|easy].
Qed.

Lemma no_unmatched_entry c size all : split_best_fit (Unmatched c) size (map to_gap_entry all) = None.
Proof. induction all as [|bin all IH]; simpl; now rewrite ?IH. Qed.

Section BestFit.
Context {T : Table} {valid : ValidTable T} {cap : Capacity}.

(** The simulation relation. [total_size] is the total size of the items so far. *)
Record simulates (total_size : Z) (all : bin_list) (st : state) : Prop := {
  same_entries : gap_entries (bins_of st) = map to_gap_entry all;
  same_count : bin_count (bins_of st) = N.of_nat (length all);
  distinct : NoDup (map fst all);
  same_free : forall bin, In bin all -> (fst bin < bin_count (bins_of st))%N /\
    snd bin = (C - used_space (bins_of st) (fst bin))%Z;
  unopened : forall b, (bin_count (bins_of st) <= b)%N -> used_space (bins_of st) b = 0%Z;
  no_containers : forall k, In k (type_states st) -> remaining_units k = 0%Z;
  no_medium_debt : medium_debt (credit_of st) = 0;
  balance_ge : 30 + 1.05 * fraction total_size - [#Z.of_N (bin_count (bins_of st))] <= balance (credit_of st) }.

Lemma start_simulates : simulates 0 empty_bin_list start.
Proof. split; [easy|easy|constructor|easy|easy|now intros ? (t & <- & _)%in_map_iff|easy|now rewrite fraction_0]. Qed.

(** The end of a step, after bin [b] has been opened or removed from the index. *)
Lemma add_item_simulates total_size all bs cs ks size b free n cs' :
  simulates total_size all (State bs cs ks) -> free = (C - used_space bs b)%Z -> (b < n)%N -> (bin_count bs <= n)%N ->
  n = N.of_nat (S (length (remove_bin b all))) -> medium_debt cs' = 0 ->
  30 + 1.05 * fraction (total_size + size) - [#Z.of_N n] <= balance cs' ->
  simulates (total_size + size) (remove_bin b all ++ [(b, free - size)%Z])
          (State (finalize_bin b ks (add_item b size (BinState n (used_space bs) (map to_gap_entry (remove_bin b all))))) cs' ks).
Proof.
  intros [_ _ Hdistinct Hfree Hunopened Hnone _ _] -> Hb Hn Hcount ? ?. cbn [bins_of type_states] in *.
  unfold finalize_bin. replace (_ && _) with true.
  - split; cbn [bins_of credit_of type_states insert_gap add_item bin_count used_space gap_entries];
    auto using move_preserves_nodup.
    + rewrite map_app, N.eqb_refl. unfold to_gap_entry at 3. cbn [map fst snd]. do 3 f_equal. lia.
    + rewrite app_length. cbn [length]. lia.
    + intros bin [[?%Hfree ?]%in_remove_bin|[<-|[]]]%in_app_or; cbn [fst snd]; compare_bins; lia.
    + intros b' ?. rewrite Hunopened by lia. compare_bins; lia.
  - symmetry. rewrite !andb_true_iff, !negb_true_iff, <- !not_true_iff_false, !existsb_exists, N.ltb_lt. repeat split; [easy| |].
    + now intros (? & (bin & <- & [_ ?]%in_remove_bin)%in_map_iff & ?%N.eqb_eq).
    + intros (k & E%Hnone & Hk). unfold is_open_in in Hk. now rewrite E in Hk.
Qed.

Lemma place_simulates total_size all st size : (1 <= size)%Z -> simulates total_size all st ->
  let (all', b) := best_fit all size in
  [#Z.of_N b] + 1 <= 1.05 * fraction (total_size + size) + 30 ->
  exists st', place st size = (st', b) /\ simulates (total_size + size) all' st'.
Proof.
  intros Hcredit%credit_at_least Hsim. destruct st as [bs cs ks].
  pose proof Hsim as [Hentries Hcount Hdistinct Hfree Hunopened _ Hmedium Hbalance]. cbn [bins_of credit_of] in *.
  pose proof (split_best_fit_matches size all Hdistinct) as H. pose proof (fraction_add total_size size).
  unfold best_fit, place, select_bin, place_in_residual_space, place_bonus_item, place_on_credit, match_entry, match_red,
    pop_best_fit. rewrite Hentries, !no_unmatched_entry.
  destruct (find_best_fit size all) as [[b free]|]; intros Hcondition.
  - destruct H as [-> Hin]. eexists. split; [reflexivity|]. destruct (Hfree _ Hin).
    apply (add_item_simulates _ _ _ _ _ _ _ _ _ _ Hsim); try easy; [|rewrite balance_add_credit; lra].
    now rewrite Hcount, (remove_bin_length _ _ Hdistinct Hin).
  - rewrite H, <- Hcount in *.
    assert (Hpotential : charge_bin size cs = add_credit (credit size - 1) (add_debt Small (1#3) cs))
      by (unfold charge_bin, has_debt; cbn [debt_amount]; now rewrite Hmedium).
    assert (balance (charge_bin size cs) == balance cs + credit size - 1)
      by (rewrite Hpotential, balance_add_credit, balance_add_debt; lra).
    destruct (Qltb_spec (balance (charge_bin size cs)) 0); [lra|]. eexists. split; [now destruct (_ <? 0)|].
    assert (Hnew : remove_bin (bin_count bs) all = all) by (apply remove_bin_absent; intros (bin & ? & ?%Hfree)%in_map_iff; lia).
    unfold open_bin. rewrite Hentries. rewrite <- Hnew at 2.
    apply (add_item_simulates _ _ _ _ _ _ _ _ _ _ Hsim); rewrite ?Hnew, ?Hunopened; try lia; [now rewrite Hpotential|].
    rewrite bin_count_succ. lra.
Qed.

Theorem same_placements sizes : valid_sizes C sizes -> forall total_size all st, simulates total_size all st ->
  (forall k b, In b (run best_fit all (firstn k sizes)) ->
     100 * (Z.of_N b + 1 - 30) * C <= 105 * (total_size + fold_right Z.add 0 (firstn k sizes)))%Z ->
  run place st sizes = run best_fit all sizes.
Proof.
  induction 1 as [|size sizes [Hsize _] _ IH]; intros total_size all st Hsim Hbound; [easy|].
  pose proof (place_simulates _ _ _ _ Hsize Hsim) as Hplace. pose proof (fun k => Hbound (S k)) as Hlater.
  cbn [run firstn fold_right] in *. destruct (best_fit all size) as [all' b]. destruct Hplace as (st' & -> & Hsim').
  - specialize (Hlater O b (or_introl eq_refl)). cbn [firstn fold_right] in Hlater.
    unfold Qle, fraction. cbn [Qnum Qden Qplus Qmult inject_Z]. lia.
  - f_equal. apply (IH _ _ _ Hsim'). intros k b' Hb'. specialize (Hlater k b' (or_intror Hb')). lia.
Qed.
End BestFit.
