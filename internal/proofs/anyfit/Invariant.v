(** The invariant of a packer whose steps are those of Debt.v. It implies the competitive ratio 1.7, with the
    additive constant 1 plus the number of costly closings. *)
From Proofs Require Export anyfit.Debt.
Open Scope Z_scope.

Section Invariant.
Context {cap : Capacity} {preference : Preference}.

(** [step size gaps n b gaps' n']: an item goes to bin [b], and the gaps and the bin count become [gaps'] and [n']. *)
Variant step (size : Z) (gaps : N -> Z) (n b : N) (gaps' : N -> Z) : N -> Prop :=
| JoinBin : size <= gaps b -> (forall a, preferred a b -> size <= gaps a -> gaps b <= gaps a) ->
    (forall a, gaps' a = gaps a - size_if_same_bin b a size) -> step size gaps n b gaps' n
| OpenBin evicted : b = n -> (forall a, gaps a < size) -> may_evict gaps evicted ->
    (forall a, gaps' a = if (a =? n)%N then C - size else if (a =? evicted)%N then 0 else gaps a) ->
    step size gaps n b gaps' (n + 1).

Definition loads_match_gaps trace (gaps : N -> Z) n := forall b, let load := trace_load trace b in
  0 <= load /\ load + gaps b <= bin_capacity n b /\ (0 < gaps b -> load + gaps b = C).

Definition debt (trace : placement_trace) n costly_closings :=
  10 * C * (Z.of_N n - costly_closings) - total scaled_weight (map fst trace).

Record invariant (trace : placement_trace) (gaps : N -> Z) (n : N) (costly_closings : Z) : Prop := {
  invariant_gaps : gaps_valid gaps;
  invariant_loads : loads_match_gaps trace gaps n;
  invariant_debt : debt_bounded gaps (debt trace n costly_closings) }.

Lemma unused_bins_have_no_gap trace gaps n k : invariant trace gaps n k -> forall b, (n <= b)%N -> gaps b = 0.
Proof. intros [[Hrange _] Hloads _] b. specialize (Hrange b). specialize (Hloads b). cbv zeta in *. compare_bins; lia. Qed.

Lemma start_invariant gaps : (forall b, gaps b = 0) -> invariant [] gaps 0 0.
Proof.
  intros Hgaps. split.
  - split; intros; rewrite !Hgaps; lia.
  - intros b. rewrite Hgaps. cbn [trace_load total]. compare_bins; lia.
  - intros g Hg. unfold debt, gap_debt. cbn [map total]. split; [|intros sparse; rewrite Hgaps]; lia.
Qed.

Lemma step_preserves_invariant trace gaps n k size b gaps' n' : 1 <= size <= C -> step size gaps n b gaps' n' ->
  invariant trace gaps n k -> invariant ((size, b) :: trace) gaps' n' k.
Proof.
  intros Hsize Hstep Hinv. pose proof (unused_bins_have_no_gap _ _ _ _ Hinv) as Hunused.
  destruct Hinv as [Hvalid Hloads Hdebt]. pose proof Hvalid as [Hrange Hpairs]. split.
  - split; [intros x|intros x y; specialize (Hpairs x y); pose proof (Hrange y)]; pose proof (Hrange x);
      destruct Hstep as [? _ Hgaps|evicted _ Hnofit _ Hgaps]; rewrite !Hgaps;
      try pose proof (Hnofit x); try pose proof (Hnofit y); compare_bins; lia.
  - intros x. specialize (Hloads x). specialize (Hrange x). cbv zeta in *. rewrite trace_load_cons.
    destruct Hstep as [? _ Hgaps|evicted -> _ _ Hgaps]; rewrite Hgaps; clear Hgaps; compare_bins; lia.
  - unfold debt. cbn [map total fst]. destruct Hstep as [? Hchoice Hgaps|evicted _ Hnofit Hevict Hgaps].
    + replace (_ - _) with (debt trace n k - scaled_weight size) by (unfold debt; lia).
      now apply (debt_after_join gaps _ _ _ b).
    + replace (_ - _) with (debt trace n k + 10 * C - scaled_weight size) by (unfold debt; lia).
      now apply (debt_after_open gaps _ _ _ n evicted).
Qed.

Lemma close_preserves_invariant trace gaps n k b gaps' : (forall a, gaps' a = if (a =? b)%N then 0 else gaps a) ->
  invariant trace gaps n k -> invariant trace gaps' n (k + if 5 * C <=? 6 * trace_load trace b then 0 else 1).
Proof.
  intros Hgaps [Hvalid Hloads Hdebt]. pose proof Hvalid as [Hrange Hpairs]. split.
  - split; [intros x|intros x y; specialize (Hpairs x y); pose proof (Hrange y)]; pose proof (Hrange x);
      rewrite !Hgaps; clear Hgaps; compare_bins; lia.
  - intros x. specialize (Hloads x). specialize (Hrange x). cbv zeta in *. rewrite Hgaps. clear Hgaps. compare_bins; lia.
  - revert Hdebt. apply (debt_after_close _ _ _ _ b Hvalid Hgaps).
    specialize (Hloads b). cbv zeta in Hloads. unfold debt. destruct (Z.leb_spec (5 * C) (6 * trace_load trace b)); lia.
Qed.

Theorem invariant_implies_ratio trace gaps n k : invariant trace gaps n k ->
  no_overflow n trace /\ weights_cover_bins (17#10) (1 + k) n trace.
Proof.
  intros Hinv. pose proof (unused_bins_have_no_gap _ _ _ _ Hinv) as Hunused. destruct Hinv as [Hvalid Hloads Hdebt]. split.
  - intros b. specialize (Hloads b). pose proof (proj1 Hvalid b). cbv zeta in Hloads. lia.
  - exists weight. split; [apply bin_weight_at_most_17_10|]. unfold trace_weight. rewrite sum_weights.
    apply (debt_at_most_one_bin _ _ n Hvalid Hunused) in Hdebt.
    assert (H : 10 * (Z.of_N n - (1 + k)) * C <= total scaled_weight (map fst trace)) by (unfold debt in Hdebt; lia).
    rewrite fraction_le, fraction_mul, fraction_C, inject_Z_mult, inject_Z_minus in H. change [#10] with 10%Q in H. lra.
Qed.
End Invariant.
