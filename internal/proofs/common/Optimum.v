(** The weight of an optimal packing. If every set of items that fits in one bin weighs at most [ratio], then
    the total weight is at most [ratio] times the bin count of any packing. *)
From Proofs Require Export Statement common.Sizes.
Open Scope Q_scope.

Section Optimum.
Context {cap : Capacity}.

Definition bin_weight_bounded (weight : Z -> Q) (ratio : Q) : Prop :=
  forall sizes, valid_sizes C sizes -> sum fraction sizes <= 1 -> sum weight sizes <= ratio.

Lemma valid_sizes_in sizes size : valid_sizes C sizes -> In size sizes -> (1 <= size <= C)%Z.
Proof. intros H. now apply (proj1 (Forall_forall _ _) H). Qed.

Lemma item_le_volume sizes size : valid_sizes C sizes -> In size sizes -> fraction size <= sum fraction sizes.
Proof.
  intros Hsizes Hin. rewrite sum_fractions. apply -> fraction_le. apply (term_le_total (fun size => size)); [|easy].
  intros other ?%(valid_sizes_in _ _ Hsizes). lia.
Qed.

(** Splits [bin_weight_bounded] into bins without an item that [is_large], and bins with such an item. *)
Lemma bin_weight_bounded_by_cases (is_large : Z -> bool) weight ratio :
  (forall sizes, valid_sizes C sizes -> (forall size, In size sizes -> is_large size = false) ->
     sum fraction sizes <= 1 -> sum weight sizes <= ratio) ->
  (forall large others, is_large large = true -> (1 <= large <= C)%Z -> valid_sizes C others ->
     sum fraction others <= 1 - fraction large -> weight large + sum weight others <= ratio) ->
  bin_weight_bounded weight ratio.
Proof.
  intros Hwithout Hwith sizes Hsizes Hfits. destruct (find is_large sizes) as [large|] eqn:Hfind.
  - apply find_some in Hfind as [(before & after & ->)%in_split Hlarge]. apply Forall_middle in Hsizes as [Hsize Hothers].
    specialize (Hwith large _ Hlarge Hsize Hothers). rewrite !sum_app in *. cbn [sum] in *. lra.
  - apply Hwithout; [easy|now apply find_none|easy].
Qed.

(** The sizes of the items whose bin index satisfies [test]. *)
Fixpoint select (test : N -> bool) (sizes : list Z) (bins : list N) : list Z :=
  match sizes, bins with
  | size :: sizes, bin :: bins => if test bin then size :: select test sizes bins else select test sizes bins
  | _, _ => []
  end.

Lemma select_valid_sizes test sizes : valid_sizes C sizes -> forall bins, valid_sizes C (select test sizes bins).
Proof.
  induction 1; intros [|bin bins]; simpl; [constructor..|]. destruct (test bin); [constructor|]; (easy || apply IHForall).
Qed.

Lemma select_load b sizes : forall bins,
  total (fun size => size) (select (fun bin => bin =? b)%N sizes bins) = bin_load b sizes bins.
Proof.
  induction sizes as [|size sizes IH]; intros [|bin bins]; try easy. cbn [select bin_load]. rewrite <- IH.
  now destruct (bin =? b)%N.
Qed.

Lemma select_below_succ f n sizes : forall bins, sum f (select (fun bin => bin <? N.succ n)%N sizes bins) ==
  sum f (select (fun bin => bin <? n)%N sizes bins) + sum f (select (fun bin => bin =? n)%N sizes bins).
Proof.
  induction sizes as [|size sizes IH]; intros [|bin bins]; try easy. specialize (IH bins). cbn [select].
  destruct (N.ltb_spec bin (N.succ n)), (N.ltb_spec bin n), (N.eqb_spec bin n); cbn [sum]; (lia || lra).
Qed.

Lemma select_all test sizes : forall bins, length bins = length sizes ->
  (forall b, In b bins -> test b = true) -> select test sizes bins = sizes.
Proof. induction sizes; intros [|bin bins] [=] Hall; [easy|]. simpl in *. rewrite Hall, IHsizes; auto. Qed.

Lemma select_below_zero sizes : forall bins, select (fun bin => bin <? 0)%N sizes bins = [].
Proof. induction sizes; intros [|[|] bins]; simpl; auto. Qed.

Theorem weight_le_optimum weight ratio sizes bins n : bin_weight_bounded weight ratio -> valid_sizes C sizes ->
  packing C sizes bins n -> sum weight sizes <= ratio * [#Z.of_N n].
Proof.
  intros Hbounded Hsizes (Hlength & Hbins & Hloads).
  rewrite <- (select_all (fun bin => bin <? n)%N sizes bins Hlength) by (intros; now apply N.ltb_lt, Hbins).
  clear Hbins. induction n as [|n IH] using N.peano_ind.
  - rewrite select_below_zero. change [#_] with 0. simpl. lra.
  - rewrite select_below_succ, N2Z.inj_succ, <- Z.add_1_r, inject_Z_plus. change [#1] with 1.
    enough (sum weight (select (fun bin => bin =? n)%N sizes bins) <= ratio) by lra.
    apply Hbounded; [now apply select_valid_sizes|]. rewrite sum_fractions, select_load, <- fraction_C. now apply -> fraction_le.
Qed.
End Optimum.
