(** The steps of Best Fit and of bounded Best Fit are those of anyfit/Invariant.v, with every other bin preferred. *)
From Proofs Require Export bestfit.Model anyfit.Invariant.
Open Scope Z_scope.

#[export] Instance prefer_any_other : Preference := Build_Preference (fun a b => a <> b) (fun _ H => H eq_refl) N.lt_neq.

Definition gap_of (bins : bin_list) b := total (fun bin => size_if_same_bin (fst bin) b (snd bin)) bins.
Definition bin_count (bins : bin_list) := N.of_nat (length bins).

Definition indices_valid (bins : bin_list) := NoDup (map fst bins) /\ forall b, In b (map fst bins) -> (b < bin_count bins)%N.

Lemma gap_of_absent bins b : ~ In b (map fst bins) -> gap_of bins b = 0.
Proof. intros H. apply total_zero. intros bin ?%(in_map fst). compare_bins; easy. Qed.

Lemma gap_of_present bins b gap : NoDup (map fst bins) -> In (b, gap) bins -> gap_of bins b = gap.
Proof.
  intros Hdistinct (before & after & ->)%in_split. rewrite map_app in Hdistinct. apply NoDup_remove_2 in Hdistinct.
  rewrite <- map_app in Hdistinct. apply gap_of_absent in Hdistinct. unfold gap_of in *. rewrite total_app in *.
  cbn [total fst snd] in *. unfold size_if_same_bin at 2. rewrite N.eqb_refl. lia.
Qed.

Lemma open_bin_is_listed bins b : NoDup (map fst bins) -> 0 < gap_of bins b -> In (b, gap_of bins b) bins.
Proof.
  intros Hdistinct Hopen.
  destruct (in_dec N.eq_dec b (map fst bins)) as [([? gap] & <- & Hin)%in_map_iff|?%gap_of_absent]; [|lia].
  now rewrite (gap_of_present _ _ gap).
Qed.

Lemma find_best_fit_in_list size bins :
  match find_best_fit size bins with
  | Some (b, gap) => In (b, gap) bins /\ size <= gap /\ forall bin, In bin bins -> size <= snd bin -> gap <= snd bin
  | None => forall bin, In bin bins -> snd bin < size
  end.
Proof.
  induction bins as [|[b gap] bins IH]; [easy|]. cbn [find_best_fit]. destruct (find_best_fit size bins) as [[b' gap']|].
  - destruct IH as (? & ? & IH), (_ && _) eqn:E; (split; [auto with datatypes|split; [lia|]]);
      intros bin [<-|Hin]; try specialize (IH _ Hin); cbn [snd]; lia.
  - destruct (Z.leb_spec size gap); [split; [now left|split; [easy|]]|]; intros bin [<-|?%IH]; cbn [snd]; lia.
Qed.

Lemma find_best_fit_spec size bins : 1 <= size -> NoDup (map fst bins) ->
  match find_best_fit size bins with
  | Some (b, gap) =>
    In b (map fst bins) /\ gap = gap_of bins b /\ size <= gap /\ forall a, size <= gap_of bins a -> gap <= gap_of bins a
  | None => forall a, gap_of bins a < size
  end.
Proof.
  intros Hsize Hdistinct. pose proof (find_best_fit_in_list size bins) as H. destruct (find_best_fit size bins) as [[b gap]|].
  - destruct H as (Hin & ? & Hbest). repeat split; [apply (in_map fst _ _ Hin)|now rewrite (gap_of_present _ _ gap)|easy|].
    intros a Ha. apply (Hbest (a, _)); [apply open_bin_is_listed|]; (easy || lia).
  - intros a. destruct (Z.lt_ge_cases 0 (gap_of bins a)); [|lia]. now apply (H (a, _)), open_bin_is_listed.
Qed.

(** * Moving a bin to the end, and closing a bin *)

Lemma gap_of_move bins b gap a : gap_of (remove_bin b bins ++ [(b, gap)]) a = if (a =? b)%N then gap else gap_of bins a.
Proof.
  unfold gap_of, remove_bin. induction bins as [|[b' gap'] bins IH]; cbn [filter fst]; [|destruct (N.eqb_spec b' b)];
    cbn [negb app total fst snd]; rewrite ?IH; try generalize (total (A := N * Z)); intros; try clear IH; compare_bins; lia.
Qed.

Lemma indices_after_move bins b gap : map fst (remove_bin b bins ++ [(b, gap)]) = remove N.eq_dec b (map fst bins) ++ [b].
Proof.
  rewrite map_app. f_equal. induction bins as [|[b' gap'] bins IH]; [easy|]. cbn [remove_bin filter map remove fst].
  destruct (N.eq_dec b b'), (N.eqb_spec b' b); cbn [negb map fst]; now rewrite <- ?IH; try congruence.
Qed.

Lemma move_listed_bin bins b gap : indices_valid bins -> In b (map fst bins) ->
  let bins' := remove_bin b bins ++ [(b, gap)] in indices_valid bins' /\ bin_count bins' = bin_count bins.
Proof.
  intros [Hdistinct Hbelow] Hin bins'. assert (Hsame : Permutation (map fst bins) (map fst bins')).
  { unfold bins'. rewrite indices_after_move. apply in_split in Hin as (before & after & E). rewrite E in *.
    apply NoDup_remove_2 in Hdistinct. rewrite remove_app, remove_cons, <- remove_app, notin_remove by easy.
    now rewrite <- Permutation_middle, <- Permutation_cons_append. }
  assert (Hcount : bin_count bins' = bin_count bins).
  { apply Permutation_length in Hsame. rewrite !map_length in Hsame. unfold bin_count. now rewrite Hsame. }
  unfold indices_valid. rewrite Hcount. repeat split; [now rewrite <- Hsame|]. intros a. rewrite <- Hsame. apply Hbelow.
Qed.

Lemma append_new_bin bins gap : indices_valid bins -> let b := bin_count bins in
  let bins' := remove_bin b bins ++ [(b, gap)] in indices_valid bins' /\ bin_count bins' = (b + 1)%N.
Proof.
  intros [Hdistinct Hbelow] b bins'. assert (Hnew : ~ In b (map fst bins)) by (intros ?%Hbelow; lia).
  assert (Hindices : Permutation (map fst bins') (b :: map fst bins)).
  { unfold bins'. now rewrite indices_after_move, notin_remove, <- Permutation_cons_append. }
  assert (Hcount : bin_count bins' = (b + 1)%N).
  { apply Permutation_length in Hindices. cbn [length] in Hindices. rewrite !map_length in Hindices. unfold b, bin_count. lia. }
  unfold indices_valid. rewrite Hcount. repeat split; [rewrite Hindices; now constructor|].
  intros a. rewrite Hindices. intros [|?%Hbelow]; lia.
Qed.

Lemma gap_of_close bins b a : gap_of (close_bin bins b) a = if (a =? b)%N then 0 else gap_of bins a.
Proof.
  unfold gap_of, close_bin. induction bins as [|[b' gap] bins IH]; cbn [map total fst]; [now destruct (a =? b)%N|].
  rewrite IH. clear IH. generalize (total (A := N * Z)). intros. destruct (N.eqb_spec b' b); cbn [fst snd]; compare_bins; lia.
Qed.

Lemma bin_count_close bins b : bin_count (close_bin bins b) = bin_count bins.
Proof. unfold bin_count, close_bin. now rewrite map_length. Qed.

Lemma close_preserves_indices bins b : indices_valid bins -> indices_valid (close_bin bins b).
Proof.
  unfold indices_valid. rewrite bin_count_close. replace (map fst (close_bin bins b)) with (map fst bins); [easy|].
  unfold close_bin. rewrite map_map. apply map_ext. intros bin. now destruct (N.eqb_spec (fst bin) b).
Qed.

Lemma another_bin_is_open bins b : NoDup (map fst bins) -> 2 <= open_count bins -> exists a, a <> b /\ 0 < gap_of bins a.
Proof.
  intros Hdistinct Hcount. destruct (find (fun bin => negb (fst bin =? b)%N && (0 <? snd bin)) bins) as [[a gap]|] eqn:E.
  - apply find_some in E as [Hin H]. exists a. rewrite (gap_of_present _ _ gap) by easy. cbn [fst snd] in H. lia.
  - exfalso. pose proof (find_none _ _ E) as Hnone. clear E. unfold open_count in Hcount.
    induction bins as [|bin bins IH]; [easy|]. apply NoDup_cons_iff in Hdistinct as [Hnew Hdistinct].
    rewrite count_cons in Hcount.
    pose proof (Hnone bin (in_eq _ _)) as Hbin. specialize (fun a Ha => Hnone a (or_intror Ha)). cbv beta in *.
    destruct (Z.ltb_spec 0 (snd bin)); [|now apply IH]. rewrite count_zero in Hcount; [easy|].
    intros other Hother. specialize (Hnone _ Hother). apply (in_map fst) in Hother.
    assert (fst other <> fst bin) by (intros E; now rewrite E in Hother). lia.
Qed.

Section Steps.
Context {cap : Capacity}.

Definition takes_steps (place : bin_list -> Z -> bin_list * N) := forall bins size, indices_valid bins -> 1 <= size ->
  let (bins', b) := place bins size in
  indices_valid bins' /\ step size (gap_of bins) (bin_count bins) b (gap_of bins') (bin_count bins').

Theorem best_fit_takes_steps : takes_steps best_fit.
Proof.
  intros bins size Hvalid Hsize. pose proof (find_best_fit_spec size bins Hsize (proj1 Hvalid)) as H. unfold best_fit.
  destruct (find_best_fit size bins) as [[b gap]|].
  - destruct H as (Hin & -> & ? & ?), (move_listed_bin bins b (gap_of bins b - size) Hvalid Hin) as [? ->]. split; [easy|].
    apply JoinBin; auto. intros a. rewrite gap_of_move. compare_bins; (lia || congruence).
  - fold (bin_count bins). destruct (append_new_bin bins (C - size) Hvalid) as [? ->]. split; [easy|].
    apply OpenBin with (evicted := bin_count bins); [easy|easy|left; apply gap_of_absent; intros ?%Hvalid; lia|].
    intros a. rewrite gap_of_move. now destruct (a =? _)%N.
Qed.

Theorem bounded_best_fit_takes_steps max_open : 2 <= max_open -> takes_steps (bounded_best_fit max_open).
Proof.
  intros Hmax bins size Hvalid Hsize. pose proof (best_fit_takes_steps bins size Hvalid Hsize) as Hunbounded.
  pose proof (find_best_fit_spec size bins Hsize (proj1 Hvalid)) as Hnofit.
  pose proof (find_best_fit_spec 1 bins (Z.le_refl 1) (proj1 Hvalid)) as Hfullest. unfold bounded_best_fit, enforce_max_open.
  destruct (find_best_fit size bins); [easy|]. destruct (find_best_fit 1 bins) as [[fullest gap]|]; [|easy].
  destruct (_ && _) eqn:Hlimit; [clear Hunbounded|easy]. apply (close_preserves_indices _ fullest) in Hvalid as Hclosed.
  pose proof (find_best_fit_spec size _ Hsize (proj1 Hclosed)) as H. unfold best_fit.
  destruct (find_best_fit size (close_bin _ _)) as [[b ?]|].
  { destruct H as (_ & -> & H & _). rewrite gap_of_close in H. specialize (Hnofit b). destruct (b =? fullest)%N; lia. }
  fold (bin_count (close_bin bins fullest)). destruct (append_new_bin _ (C - size) Hclosed) as [? ->]. split; [easy|].
  rewrite bin_count_close. apply OpenBin with (evicted := fullest); [easy|easy| |].
  - right. split; [easy|]. destruct (another_bin_is_open bins fullest (proj1 Hvalid)) as (kept & ? & ?); [lia|].
    exists kept. destruct Hfullest as (_ & <- & _ & Hfullest). split; [easy|apply Hfullest; lia].
  - intros a. now rewrite gap_of_move, gap_of_close.
Qed.
End Steps.
