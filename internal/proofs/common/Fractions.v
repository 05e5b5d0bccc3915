(** Boolean comparisons of rationals, and tactics that prepare goals for [lra]. *)
From Coq Require Export ZArith QArith Qround Qminmax List Morphisms Permutation Bool Lia Lqa ZifyBool.
Export ListNotations.
Open Scope Q_scope.

Definition Qltb (a b : Q) : bool := negb (Qle_bool b a).
Infix "<=?" := Qle_bool : Q_scope.
Infix "<?" := Qltb : Q_scope.

(** An integer as a rational. *)
Notation "[# z ]" := (inject_Z z) (format "[# z ]").

Lemma Qleb_spec a b : BoolSpec (a <= b) (b < a) (a <=? b).
Proof.
  destruct (a <=? b) eqn:E; constructor; [now apply Qle_bool_iff|].
  apply Qnot_le_lt. rewrite <- Qle_bool_iff. congruence.
Qed.

Lemma Qltb_spec a b : BoolSpec (a < b) (b <= a) (a <? b).
Proof. unfold Qltb. destruct (Qleb_spec b a); now constructor. Qed.

Lemma Qltb_iff a b : (a <? b) = true <-> a < b.
Proof. destruct (Qltb_spec a b); split; (easy || lra). Qed.

(** Rewrites the Boolean checks in hypothesis [H] to the propositions that they decide. *)
Ltac reflect_checks H :=
  rewrite ?andb_true_iff, ?orb_true_iff, ?Qle_bool_iff, ?Qltb_iff, ?Qeq_bool_iff, ?forallb_forall in H.

(** Replaces each [Qmax] by a variable, for [lra]. *)
Ltac split_max :=
  repeat match goal with
  | |- context [Qmax ?a ?b] => generalize (Q.max_spec a b); generalize (Qmax a b); intro
  | H : context [Qmax _ _] |- _ => revert H
  end; intros.

Lemma mul_le_l a b c : 0 <= a -> b <= c -> a * b <= a * c.
Proof. nra. Qed.

Lemma mul_nonneg a b : 0 <= a -> 0 <= b -> 0 <= a * b.
Proof. nra. Qed.

(** Adds the hypothesis [0 <= a * b], if [lra] proves both factors nonnegative. *)
Ltac assert_product_nonneg a b := assert (0 <= a * b) by (apply mul_nonneg; lra).

(** These instances enable [rewrite] with inequalities. *)
#[export] Instance Qle_preorder : PreOrder Qle := {| PreOrder_Reflexive := Qle_refl; PreOrder_Transitive := Qle_trans |}.
#[export] Instance Qplus_monotone : Proper (Qle ==> Qle ==> Qle) Qplus.
Proof. intros a b H c d H'. lra. Qed.

Lemma inject_Z_minus a b : [#a - b] = [#a] - [#b].
Proof. apply inject_Z_plus. Qed.

Ltac is_numeral p := lazymatch p with xH => idtac | xO _ => idtac | xI _ => idtac end.

(** Restates hypothesis [H] from integers to rationals, with [inject_Z] only around the variables. *)
Ltac to_Q H :=
  try first [rewrite Zle_Qle in H | rewrite <- inject_Z_injective in H];
  repeat rewrite ?inject_Z_plus, ?inject_Z_minus, ?inject_Z_mult, ?inject_Z_opp in H;
  repeat match type of H with
  | context [ [#Z.pos ?p] ] => is_numeral p; change [#Z.pos p] with (Z.pos p # 1) in H
  | context [ [#0] ] => change [#0] with 0 in H
  end.

(** Rounds [a] up to 9 decimal digits. Small denominators keep the knapsack search fast. *)
Definition round_up (a : Q) := Qceiling (a * 1000000000) # 1000000000.

Lemma round_up_ge a : a <= round_up a.
Proof.
  unfold round_up. pose proof (Qle_ceiling (a * 1000000000)). rewrite (Qmake_Qdiv (Qceiling _)).
  now apply Qle_shift_div_l.
Qed.
