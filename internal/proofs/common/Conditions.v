(** A theorem about an arbitrary table has conditions that Coq decides by computation. Each has a description,
    so that the driver can report which ones a table fails. *)
From Coq Require String.
From Proofs Require Export common.Lists.
Export String.StringSyntax.
Delimit Scope string_scope with string.

Record condition := Condition { description : String.string; holds : bool }.
Arguments Condition description%string holds.

Definition failed_conditions (conditions : list condition) := map description (filter (fun c => negb (holds c)) conditions).

Fixpoint all_hold (conditions : list condition) : Prop :=
  match conditions with [] => True | c :: others => holds c = true /\ all_hold others end.

Lemma all_conditions_hold conditions : failed_conditions conditions = [] -> all_hold conditions.
Proof.
  unfold failed_conditions. induction conditions as [|c others IH]; simpl; [easy|]. destruct (holds c); simpl; [auto|easy].
Qed.
