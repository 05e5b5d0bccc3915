(** Sums, maxima and searches over lists. *)
From Proofs Require Export common.Fractions.

Section Lists.
Context {A : Type}.
Implicit Types l : list A.

Fixpoint sum (f : A -> Q) l : Q := match l with [] => 0 | a :: l => f a + sum f l end.

Lemma sum_app f l l' : sum f (l ++ l') == sum f l + sum f l'.
Proof. induction l; simpl; lra. Qed.

Lemma sum_le f g l : (forall a, In a l -> f a <= g a) -> sum f l <= sum g l.
Proof. induction l as [|a l IH]; simpl; intros H; [lra|]. apply Qplus_le_compat; auto. Qed.

Lemma sum_eq f g l : (forall a, In a l -> f a == g a) -> sum f l == sum g l.
Proof. intros H. apply Qle_antisym; apply sum_le; intros a Ha; rewrite (H a Ha); lra. Qed.

Lemma sum_plus f g l : sum (fun a => f a + g a) l == sum f l + sum g l.
Proof. induction l; simpl; lra. Qed.

Lemma sum_scale c f l : sum (fun a => c * f a) l == c * sum f l.
Proof. induction l; simpl; lra. Qed.

Lemma sum_zero l : sum (fun _ => 0) l == 0.
Proof. induction l; simpl; lra. Qed.

Lemma sum_nonneg f l : (forall a, In a l -> 0 <= f a) -> 0 <= sum f l.
Proof. intros H%(sum_le (fun _ => 0)). now rewrite sum_zero in H. Qed.

Lemma sum_nonpos f l : (forall a, In a l -> f a <= 0) -> sum f l <= 0.
Proof. intros H%(sum_le f (fun _ => 0)). now rewrite sum_zero in H. Qed.

Lemma sum_rev f l : sum f (rev l) == sum f l.
Proof. induction l; simpl; [easy|]. rewrite sum_app. simpl. lra. Qed.

Fixpoint max_over (default : Q) (f : A -> Q) l : Q :=
  match l with [] => default | a :: l => Qmax (f a) (max_over default f l) end.

Lemma max_over_ge_default default f l : default <= max_over default f l.
Proof. induction l; simpl; split_max; lra. Qed.

Lemma max_over_ge default f l a : In a l -> f a <= max_over default f l.
Proof. induction l; simpl; [easy|]. intros [->|H%IHl]; split_max; lra. Qed.

(** The first element of [l] that satisfies [test], with the elements before and after it. *)
Fixpoint split_at (test : A -> bool) l : option (list A * A * list A) :=
  match l with
  | [] => None
  | a :: l =>
    if test a then Some ([], a, l) else
    match split_at test l with
    | Some (before, found, after) => Some (a :: before, found, after)
    | None => None
    end
  end.

Lemma split_at_spec test l :
  match split_at test l with
  | Some (before, a, after) => l = before ++ a :: after /\ test a = true /\ find test l = Some a
  | None => find test l = None
  end.
Proof.
  induction l as [|a l IH]; simpl; [easy|]. destruct (test a) eqn:E; [easy|].
  destruct (split_at test l) as [[[? ?] ?]|]; [|easy]. destruct IH as (-> & ? & ?). easy.
Qed.

Lemma Forall_middle (P : A -> Prop) l a l' : Forall P (l ++ a :: l') <-> P a /\ Forall P (l ++ l').
Proof. rewrite !Forall_app, Forall_cons_iff. tauto. Qed.

Open Scope Z_scope.

Fixpoint total (f : A -> Z) l : Z := match l with [] => 0 | a :: l => f a + total f l end.
Definition count (test : A -> bool) l : Z := total (fun a => Z.b2z (test a)) l.

Lemma sum_total f l : (sum (fun a => [#f a]) l == [#total f l])%Q.
Proof. induction l; simpl; [easy|]. now rewrite inject_Z_plus, IHl. Qed.

Lemma total_permuted f l l' : Permutation l l' -> total f l = total f l'.
Proof. induction 1; simpl; lia. Qed.

Lemma total_le f g l : (forall a, In a l -> f a <= g a) -> total f l <= total g l.
Proof. induction l; simpl; intros H; [easy|]. apply Z.add_le_mono; auto. Qed.

Lemma total_zero f l : (forall a, In a l -> f a = 0) -> total f l = 0.
Proof. induction l; simpl; intros H; [easy|]. rewrite H, IHl; auto. Qed.

Lemma total_nonneg f l : (forall a, In a l -> 0 <= f a) -> 0 <= total f l.
Proof. intros H%(total_le (fun _ => 0)). now rewrite total_zero in H. Qed.

Lemma total_app f l l' : total f (l ++ l') = total f l + total f l'.
Proof. induction l; simpl; lia. Qed.

Lemma total_filter f test l : (forall a, In a l -> 0 <= f a) -> total f (filter test l) <= total f l.
Proof.
  induction l as [|a l IH]; simpl; intros H; [easy|]. pose proof (H a (or_introl eq_refl)).
  specialize (IH (fun a Ha => H a (or_intror Ha))). destruct (test a); simpl; lia.
Qed.

Lemma term_le_total f l a : (forall a, In a l -> 0 <= f a) -> In a l -> f a <= total f l.
Proof.
  intros H (before & after & ->)%in_split. rewrite total_app. simpl.
  assert (0 <= total f before /\ 0 <= total f after); [|lia]. split; apply total_nonneg; auto with datatypes.
Qed.

Lemma count_nonneg test l : 0 <= count test l.
Proof. apply total_nonneg. lia. Qed.

Lemma count_cons test a l : count test (a :: l) = Z.b2z (test a) + count test l.
Proof. easy. Qed.

Lemma count_zero test l : (forall a, In a l -> test a = false) -> count test l = 0.
Proof. intros H. apply total_zero. now intros a ->%H. Qed.

Lemma count_le test test' l : (forall a, In a l -> test a = true -> test' a = true) -> count test l <= count test' l.
Proof. intros H. apply total_le. intros a Ha. specialize (H a Ha). destruct (test a); lia. Qed.

Lemma count_pos test l a : In a l -> test a = true -> 1 <= count test l.
Proof.
  intros Hin Ha. induction l as [|b l IH]; [easy|]. rewrite count_cons. pose proof (count_nonneg test l).
  destruct Hin as [->|Hin%IH]; lia.
Qed.

(** The first element of [l] with the minimum [key], among those that satisfy [test]. *)
Fixpoint argmin (test : A -> bool) (key : A -> Z) l : option A :=
  match l with
  | [] => None
  | a :: l =>
    if test a then
      match argmin test key l with Some b => if key b <? key a then Some b else Some a | None => Some a end
    else argmin test key l
  end.

Variant argmin_result (test : A -> bool) (key : A -> Z) l : option A -> Prop :=
| Found a : In a l -> test a = true -> (forall b, In b l -> test b = true -> key a <= key b) -> argmin_result test key l (Some a)
| NotFound : (forall a, In a l -> test a = false) -> argmin_result test key l None.

Lemma argmin_spec test key l : argmin_result test key l (argmin test key l).
Proof.
  induction l as [|a l IH]; simpl; [now constructor|].
  destruct (test a) eqn:Ha, IH as [b Hin Hb Hmin|Hnone]; [destruct (Z.ltb_spec (key b) (key a))|..];
    constructor; simpl; auto; intros c [<-|Hc]; try specialize (Hmin c Hc); try specialize (Hnone c Hc); lia.
Qed.
End Lists.

Lemma sum_map {A B} (g : A -> B) f l : sum f (map g l) = sum (fun a => f (g a)) l.
Proof. induction l; simpl; congruence. Qed.

Lemma total_map {A B} (g : A -> B) f l : total f (map g l) = total (fun a => f (g a)) l.
Proof. induction l; simpl; congruence. Qed.

Lemma find_map {A B} (g : A -> B) test l : find test (map g l) = option_map g (find (fun a => test (g a)) l).
Proof. induction l; simpl; [easy|]. now destruct (test (g a)). Qed.

Lemma sum_swap {A B} (f : A -> B -> Q) l l' : sum (fun a => sum (f a) l') l == sum (fun b => sum (fun a => f a b) l) l'.
Proof. induction l; simpl; [now rewrite sum_zero|]. now rewrite sum_plus, IHl. Qed.

(** The [n] consecutive integers that start at [first]. *)
Fixpoint range (first : Z) (n : nat) : list Z := match n with O => [] | S n => first :: range (first + 1) n end.

Lemma in_range t n : forall first, In t (range first n) <-> (first <= t < first + Z.of_nat n)%Z.
Proof. induction n; intros first; cbn [range In]; [|rewrite IHn]; lia. Qed.

Lemma sum_range_single t x n :
  forall first, In t (range first n) -> sum (fun u => if (t =? u)%Z then x else 0) (range first n) == x.
Proof.
  induction n; intros first H; [easy|]. cbn [range sum]. destruct (Z.eqb_spec t first) as [->|Hne].
  - rewrite (sum_eq _ (fun _ => 0)), sum_zero; [lra|]. intros u Hu%in_range. now replace (first =? u)%Z with false by lia.
  - rewrite IHn; [lra|]. destruct H; congruence.
Qed.

(** If [f] and [g] differ only at [t], their sums differ by [g t - f t]. *)
Lemma sum_range_change t f g first n : In t (range first n) -> (forall u, u <> t -> g u == f u) ->
  sum g (range first n) == sum f (range first n) + (g t - f t).
Proof.
  intros Ht Hothers. rewrite <- (sum_range_single t (g t - f t) n first Ht), <- sum_plus. apply sum_eq.
  intros u _. destruct (Z.eqb_spec t u) as [<-|]; [|rewrite Hothers by auto]; lra.
Qed.

Lemma total_range_change t f g first n : In t (range first n) -> (forall u, u <> t -> g u = f u) ->
  (total g (range first n) = total f (range first n) + (g t - f t))%Z.
Proof.
  intros Ht Hothers. apply inject_Z_injective. rewrite inject_Z_plus, inject_Z_minus, <- !sum_total.
  apply (sum_range_change t (fun u => [#f u]) (fun u => [#g u])); [easy|]. now intros u ->%Hothers.
Qed.

(** The function that maps [t] to [a], and otherwise equals [f]. *)
Definition update {A} (f : Z -> A) (t : Z) (a : A) (u : Z) : A := if (u =? t)%Z then a else f u.

Lemma update_same {A} f t (a : A) : update f t a t = a.
Proof. unfold update. now rewrite Z.eqb_refl. Qed.

Lemma update_other {A} f t (a : A) u : u <> t -> update f t a u = f u.
Proof. unfold update. now intros ->%Z.eqb_neq. Qed.

Section Intervals.
Context {A : Type} (from below : A -> Q).

(** Whether the half-open intervals of [l], in order, cover all numbers from [low] up to but excluding [high]. *)
Fixpoint intervals_cover (low high : Q) (l : list A) : bool :=
  match l with [] => high <=? low | a :: l => (from a <=? low) && intervals_cover (below a) high l end.

Lemma intervals_cover_spec low high l z : intervals_cover low high l = true -> low <= z < high ->
  exists a, In a l /\ from a <= z < below a.
Proof.
  revert low. induction l as [|a l IH]; cbn [intervals_cover]; intros low H Hz; reflect_checks H; [lra|].
  destruct H as [? H], (Qlt_le_dec z (below a)); [exists a; split; [now left|lra]|].
  destruct (IH _ H) as (found & ? & ?); [lra|]. exists found. auto with datatypes.
Qed.
End Intervals.
