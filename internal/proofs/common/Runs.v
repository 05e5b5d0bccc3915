(** Derives a packer's guarantee from two invariants of its reachable states: no bin overflows, and for some weight
    function with a bounded weight per bin, the total weight plus a constant covers the bin count. *)
From Proofs Require Export common.Optimum.
Open Scope Z_scope.

(** The size and the bin index of each item so far, the most recent first. *)
Definition placement_trace := list (Z * N).

Fixpoint extend_trace (trace : placement_trace) (sizes : list Z) (bins : list N) : placement_trace :=
  match sizes, bins with
  | size :: sizes, bin :: bins => extend_trace ((size, bin) :: trace) sizes bins
  | _, _ => trace
  end.

Definition size_if_same_bin (b b' : N) (size : Z) := if (b =? b')%N then size else 0.
Definition trace_load (trace : placement_trace) (b : N) := total (fun item => size_if_same_bin (snd item) b (fst item)) trace.
Definition trace_weight (weight : Z -> Q) (trace : placement_trace) := sum weight (map fst trace).

Lemma trace_load_cons size b trace b' : trace_load ((size, b) :: trace) b' = size_if_same_bin b b' size + trace_load trace b'.
Proof. easy. Qed.

Lemma trace_weight_cons weight size b trace :
  trace_weight weight ((size, b) :: trace) = (weight size + trace_weight weight trace)%Q.
Proof. easy. Qed.

Lemma trace_load_extend b sizes :
  forall bins trace, trace_load (extend_trace trace sizes bins) b = bin_load b sizes bins + trace_load trace b.
Proof.
  induction sizes as [|size sizes IH]; intros [|bin bins] trace; try easy.
  cbn [extend_trace bin_load]. rewrite IH, trace_load_cons. unfold size_if_same_bin. lia.
Qed.

Lemma trace_weight_extend weight sizes : forall bins trace, length bins = length sizes ->
  (trace_weight weight (extend_trace trace sizes bins) == sum weight sizes + trace_weight weight trace)%Q.
Proof.
  induction sizes as [|size sizes IH]; intros [|bin bins] trace [=]; cbn [extend_trace sum]; [lra|].
  rewrite IH, trace_weight_cons by easy. lra.
Qed.

Lemma run_length {state} (place : state -> Z -> state * N) sizes : forall st, length (run place st sizes) = length sizes.
Proof. induction sizes as [|size sizes IH]; intros st; [easy|]. cbn [run]. destruct (place st size). simpl. auto. Qed.

Section Runs.
Context {cap : Capacity}.

(** [C] for a bin [b] that exists, and 0 for any other. *)
Definition bin_capacity (bin_count b : N) := if (b <? bin_count)%N then C else 0.
Definition no_overflow (bin_count : N) (trace : placement_trace) := forall b, trace_load trace b <= bin_capacity bin_count b.

Definition weights_cover_bins (ratio : Q) (constant : Z) (bin_count : N) (trace : placement_trace) :=
  exists weight, bin_weight_bounded weight ratio /\ ([#Z.of_N bin_count] <= trace_weight weight trace + [#constant])%Q.

Lemma used_bin_has_load b sizes : valid_sizes C sizes -> forall bins, length bins = length sizes ->
  0 <= bin_load b sizes bins /\ (In b bins -> 0 < bin_load b sizes bins).
Proof.
  induction 1 as [|size sizes ? _ IH]; intros [|bin bins] Hlength; try easy.
  destruct (IH bins (eq_add_S _ _ Hlength)). simpl. destruct (N.eqb_spec bin b); intuition lia.
Qed.

Lemma no_overflow_is_packing sizes bins n : valid_sizes C sizes -> length bins = length sizes ->
  no_overflow n (extend_trace [] sizes bins) -> packing C sizes bins n.
Proof.
  intros Hsizes Hlength Hfits. split; [easy|].
  split; intros b; specialize (Hfits b); rewrite trace_load_extend in Hfits; unfold bin_capacity in Hfits;
    cbn [trace_load total] in Hfits;
    destruct (used_bin_has_load b sizes Hsizes bins Hlength), (N.ltb_spec b n); intuition lia.
Qed.

Theorem competitive_by_weights ratio constant sizes bins n : valid_sizes C sizes -> length bins = length sizes ->
  no_overflow n (extend_trace [] sizes bins) -> weights_cover_bins ratio constant n (extend_trace [] sizes bins) ->
  competitive ratio constant C sizes bins.
Proof.
  intros Hsizes Hlength Hfits (weight & Hbounded & Hcover). exists n. split; [now apply no_overflow_is_packing|].
  intros other_bins optimum ?%(weight_le_optimum weight ratio); [|easy..]. rewrite trace_weight_extend in Hcover by easy.
  change (trace_weight weight []) with 0%Q in Hcover. lra.
Qed.

Context {state : Type} (start : state) (place : state -> Z -> state * N).

(** The states that [place] reaches from [start], each with its trace. *)
Inductive reachable_state : placement_trace -> state -> Prop :=
| reachable_start : reachable_state [] start
| reachable_place trace st size : reachable_state trace st -> 1 <= size <= C ->
    reachable_state ((size, snd (place st size)) :: trace) (fst (place st size)).

Lemma run_is_reachable sizes : valid_sizes C sizes -> forall trace st, reachable_state trace st ->
  exists final, reachable_state (extend_trace trace sizes (run place st sizes)) final.
Proof.
  induction 1 as [|size sizes Hsize _ IH]; intros trace st Hst; [eauto|]. cbn [run].
  apply (reachable_place _ _ size) in Hst; [|easy]. destruct (place st size). now apply IH.
Qed.

Lemma trace_sizes_valid trace st : reachable_state trace st -> valid_sizes C (map fst trace).
Proof. induction 1; now constructor. Qed.
End Runs.

Theorem guarantee_by_weights {state} (start : state) (place : Capacity -> state -> Z -> state * N) ratio constant :
  (forall (cap : Capacity) trace st, reachable_state start (place cap) trace st ->
     exists bin_count, no_overflow bin_count trace /\ weights_cover_bins ratio constant bin_count trace) ->
  guarantee start place ratio constant.
Proof.
  intros H cap sizes Hsizes.
  destruct (run_is_reachable (cap := cap) start (place cap) sizes Hsizes [] start) as [st Hrun]; [constructor|].
  destruct (H _ _ _ Hrun) as (n & ? & ?). apply (competitive_by_weights (cap := cap) _ _ _ _ n); auto using run_length.
Qed.

Lemma bin_count_succ n : ([#Z.of_N (n + 1)] == [#Z.of_N n] + 1)%Q.
Proof. now rewrite N2Z.inj_add, inject_Z_plus. Qed.

(** Splits the goal on every comparison of bin indexes. *)
Ltac compare_bins :=
  unfold size_if_same_bin, bin_capacity in *;
  repeat match goal with
  | |- context [(?a =? ?b)%N] => destruct (N.eqb_spec a b)
  | |- context [(?a <? ?b)%N] => destruct (N.ltb_spec a b)
  | H : context [(_ =? _)%N] |- _ => revert H
  | H : context [(_ <? _)%N] |- _ => revert H
  end; intros; subst.
