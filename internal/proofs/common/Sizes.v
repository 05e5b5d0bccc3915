(** Conversions between integer sizes and the fractions of the capacity that tables use. *)
From Proofs Require Export common.Lists.

Class Capacity := capacity : positive.
Notation C := (Z.pos capacity).

Section Sizes.
Context {cap : Capacity}.

Definition fraction (size : Z) : Q := size # capacity.

(** The largest size that is at most the fraction [q] of the capacity. *)
Definition floor_size (q : Q) : Z := Qfloor (q * [#C]).

Lemma fraction_scaled size : fraction size * [#C] == [#size].
Proof. unfold fraction, Qeq. simpl. lia. Qed.

Lemma fraction_add a b : fraction (a + b) == fraction a + fraction b.
Proof. unfold fraction, Qeq; simpl. lia. Qed.

Lemma fraction_sub a b : fraction (a - b) == fraction a - fraction b.
Proof. unfold fraction, Qeq; simpl. lia. Qed.

Lemma fraction_mul n a : fraction (n * a) == [#n] * fraction a.
Proof. unfold fraction, Qeq; simpl. lia. Qed.

Lemma fraction_0 : fraction 0 == 0.
Proof. reflexivity. Qed.

Lemma fraction_C : fraction C == 1.
Proof. unfold fraction, Qeq; simpl. lia. Qed.

Lemma fraction_le a b : (a <= b)%Z <-> fraction a <= fraction b.
Proof. unfold fraction, Qle; simpl. nia. Qed.

Lemma fraction_lt a b : (a < b)%Z <-> fraction a < fraction b.
Proof. unfold fraction, Qlt; simpl. nia. Qed.

Lemma fraction_pos a : (1 <= a)%Z -> 0 < fraction a.
Proof. unfold fraction, Qlt; simpl. lia. Qed.

Lemma above_half a : (C < 2 * a)%Z <-> 1#2 < fraction a.
Proof. unfold fraction, Qlt; cbn [Qnum Qden]. lia. Qed.

Lemma below_half a : (2 * a < C)%Z <-> fraction a < 1#2.
Proof. unfold fraction, Qlt; cbn [Qnum Qden]. lia. Qed.

Lemma above_quarter a : (C / 4 < a)%Z <-> 1#4 < fraction a.
Proof. unfold fraction, Qlt; cbn [Qnum Qden]. Z.div_mod_to_equations. lia. Qed.

Lemma floor_size_spec a q : (a <= floor_size q)%Z <-> fraction a <= q.
Proof.
  destruct q as [n d]. unfold floor_size, fraction, Qle, Qfloor; simpl. rewrite Pos.mul_1_r.
  Z.div_mod_to_equations. nia.
Qed.

Lemma floor_size_le q : fraction (floor_size q) <= q.
Proof. now apply floor_size_spec. Qed.

Lemma floor_size_gt q : q < fraction (floor_size q + 1).
Proof. apply Qnot_le_lt. rewrite <- floor_size_spec. lia. Qed.

Lemma sum_fractions sizes : sum fraction sizes == fraction (total (fun size => size) sizes).
Proof. induction sizes; [easy|]. cbn [sum total]. now rewrite fraction_add, IHsizes. Qed.
End Sizes.
