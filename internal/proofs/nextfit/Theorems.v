(** Next Fit has the competitive ratio 2. An item that opens a bin is larger than the gap of the previous bin, so
    the gaps of the closed bins add up to less than the total size. *)
From Proofs Require Export nextfit.Model common.Runs.
Import NextFit.
Open Scope Z_scope.

Section Proof.
Context {cap : Capacity}.

Lemma items_and_gap_fit trace s bin_count : reachable_state start place trace (s, bin_count) ->
  0 <= gap s < C /\ (forall b, trace_load trace b + size_if_same_bin (bin_index s) b (gap s) <= bin_capacity bin_count b) /\
  Z.of_N bin_count * C - gap s <= 2 * total (fun size => size) (map fst trace).
Proof.
  change s with (fst (s, bin_count)) at 2 3 4 5 6. change bin_count with (snd (s, bin_count)) at 6 7.
  generalize (s, bin_count). clear.
  induction 1 as [|trace [s bin_count] size _ (Hgap & Hfits & Hbins) Hsize].
  - repeat split; try easy. intros b. cbn [start fst snd no_open_bin bin_index gap trace_load total]. compare_bins; lia.
  - unfold place, next_fit. cbn [fst snd map total] in *. destruct (Z.leb_spec size (gap s)); cbn [fst snd gap bin_index];
      (split; [lia|split; [|lia]]); intros b; specialize (Hfits b); rewrite trace_load_cons; compare_bins; lia.
Qed.

Lemma volume_le_optimum sizes other_bins n :
  valid_sizes C sizes -> packing C sizes other_bins n -> total (fun size => size) sizes <= Z.of_N n * C.
Proof.
  intros Hsizes H%(weight_le_optimum fraction 1); [|now intros ?|easy]. rewrite sum_fractions in H.
  apply fraction_le. rewrite fraction_mul, fraction_C. lra.
Qed.

Lemma trace_volume sizes bins : length bins = length sizes ->
  total (fun size => size) (map fst (extend_trace [] sizes bins)) = total (fun size => size) sizes.
Proof.
  intros H%(trace_weight_extend inject_Z _ _ []). apply inject_Z_injective. rewrite <- !sum_total.
  unfold trace_weight in H. cbn [map sum] in H. now rewrite Qplus_0_r in H.
Qed.
End Proof.

Theorem next_fit_guarantee : guarantee start (@place) 2 0.
Proof.
  intros cap sizes Hsizes. change Capacity in cap.
  destruct (run_is_reachable start place sizes Hsizes [] start) as [[s bin_count] (Hgap & Hfits & Hbins)%items_and_gap_fit];
    [constructor|].
  exists bin_count. split.
  - apply no_overflow_is_packing; [easy|apply run_length|]. intros b. specialize (Hfits b). compare_bins; lia.
  - intros other_bins n Hother%volume_le_optimum; [|easy]. rewrite trace_volume in Hbins by apply run_length.
    assert (H : Z.of_N bin_count <= 2 * Z.of_N n) by nia. to_Q H. change [#0] with 0%Q. lra.
Qed.
