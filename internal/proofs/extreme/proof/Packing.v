(** No bin overflows. A bin's [load] is the sum of its items' sizes, and [valid] bounds it by the capacity. *)
From Proofs Require Export extreme.proof.Refinement.
Open Scope Z_scope.

Section Packing.
Context {T : Table} {validated : ValidTable T} {cap : Capacity}.

Definition load_in (i : N) (b : bin) := size_if_same_bin (index b) i (load b).

Lemma loads_are_contents trace st i : reachable trace st -> trace_load trace i = total (load_in i) (bins st).
Proof.
  induction 1 as [|trace st cause d Hst%reachable_well_formed IH [Havailable _]|]; try easy.
  rewrite total_apply_decision, <- IH; [|apply Hst|easy|unfold load_in, size_if_same_bin; now destruct (_ =? _)%N].
  destruct cause; unfold load_in; cbn [record_arrival size_of updated_bin index load]; rewrite ?trace_load_cons; compare_bins;
    lia.
Qed.

Lemma no_bin_overfull st i : well_formed st -> total (load_in i) (bins st) <= C.
Proof.
  intros [[Hdistinct _] Hvalid _ _]. induction (bins st) as [|b l IH]; [easy|]. cbn [total].
  apply NoDup_cons_iff in Hdistinct as [Hnew Hdistinct]. unfold load_in at 1, size_if_same_bin.
  destruct (N.eqb_spec (index b) i) as [<-|].
  - rewrite total_zero, Z.add_0_r; [apply valid_fits, Hvalid, in_eq|].
    intros b' Hin%(in_map index). unfold load_in, size_if_same_bin.
    now destruct (N.eqb_spec (index b') (index b)) as [E|]; [rewrite E in Hin|].
  - auto with datatypes.
Qed.

Theorem items_fit trace st : reachable trace st -> no_overflow (N.of_nat (length (bins st))) trace.
Proof.
  intros Hst i. rewrite (loads_are_contents _ _ i Hst). apply reachable_well_formed in Hst. unfold bin_capacity.
  destruct (_ <? _)%N eqn:E; [now apply no_bin_overfull|]. rewrite total_zero; [easy|].
  intros b ?%(wf_indexed _ Hst). unfold load_in, size_if_same_bin. destruct (N.eqb_spec (index b) i); lia.
Qed.
End Packing.
