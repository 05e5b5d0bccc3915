(** The statement is not vacuous. For no ratio and no constant does it hold of a packer that overfills a bin, or of
    one that opens a bin for every item. *)
From Proofs Require Import common.Runs.
Open Scope Z_scope.

Definition single_bin_packer (_ : positive) (_ : unit) (_ : Z) := (tt, 0%N).
Definition bin_per_item_packer (_ : positive) (next : N) (_ : Z) := (N.succ next, next).

Theorem single_bin_packer_fails ratio constant : ~ guarantee tt single_bin_packer ratio constant.
Proof.
  intros H. destruct (H 1%positive [1; 1]) as (m & (_ & _ & Hloads) & _); [now repeat constructor|].
  now apply (Hloads 0%N).
Qed.

Lemma unit_items_fit_one_bin n : packing (Z.of_nat n) (repeat 1 n) (repeat 0%N n) 1.
Proof.
  repeat split; [now rewrite !repeat_length|now intros b ->%repeat_spec|].
  intros b. induction n; cbn [repeat bin_load]; [easy|]. destruct (0 =? b)%N; lia.
Qed.

Lemma last_bin_is_used capacity n :
  forall next, In (next + N.of_nat n)%N (run (bin_per_item_packer capacity) next (repeat 1 (S n))).
Proof.
  induction n; intros next; [left; lia|]. right.
  replace (next + N.of_nat (S n))%N with (N.succ next + N.of_nat n)%N by lia. apply IHn.
Qed.

Theorem bin_per_item_packer_fails ratio constant : ~ guarantee 0%N bin_per_item_packer ratio constant.
Proof.
  intros H. set (n := Z.to_nat (Qceiling ratio + constant)).
  destruct (H (Pos.of_succ_nat n) (repeat 1 (S n))) as (m & (_ & Hbins & _) & Hratio).
  { apply Forall_forall. intros size ->%repeat_spec. lia. }
  specialize (Hbins _ (last_bin_is_used _ n 0%N)). specialize (Hratio _ _ (unit_items_fit_one_bin (S n))).
  assert (Hcount : Qceiling ratio + constant + 1 <= Z.of_N m) by lia. to_Q Hcount.
  pose proof (Qle_ceiling ratio). change [#Z.of_N 1] with 1%Q in Hratio. lra.
Qed.
