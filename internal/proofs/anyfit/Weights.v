(** The classic weights for the competitive ratio 1.7. An item of size x weighs 6x/5 plus a bonus. The bonus is 0 up
    to x = 1/6, rises with slope 3/5 to 0.1 at x = 1/3, and is 0.4 above x = 1/2. *)
From Proofs Require Export common.Runs.
Open Scope Z_scope.

Section Weights.
Context {cap : Capacity}.

(** Scaled weights are integers: [10 * C] stands for one bin. *)
Definition small_bonus size := Z.min C (Z.max 0 (6 * size - C)).
Definition bonus size := if C <? 2 * size then 4 * C else small_bonus size.
Definition scaled_weight size := 12 * size + bonus size.

Definition weight size : Q := (1#10) * fraction (scaled_weight size).

Lemma bonus_spec size : C < 2 * size /\ bonus size = 4 * C \/ 2 * size <= C /\ bonus size = small_bonus size.
Proof. unfold bonus. destruct (Z.ltb_spec C (2 * size)); auto. Qed.

Lemma sum_weights sizes : (sum weight sizes == (1#10) * fraction (total scaled_weight sizes))%Q.
Proof.
  unfold weight. rewrite sum_scale, <- (sum_map scaled_weight fraction), sum_fractions, total_map. easy.
Qed.

Lemma total_scaled_weight sizes : total scaled_weight sizes = 12 * total (fun size => size) sizes + total bonus sizes.
Proof. induction sizes; cbn [total]; [|unfold scaled_weight at 1]; lia. Qed.

Lemma bonuses_below_half sizes : valid_sizes C sizes -> let load := total (fun size => size) sizes in
  0 <= load /\ (2 * load < C -> total bonus sizes <= small_bonus load).
Proof.
  induction 1 as [|size sizes Hsize _ [? IH]]; cbn [total]; [unfold small_bonus; lia|]. split; [lia|]. intros Hload.
  specialize (IH ltac:(lia)). destruct (bonus_spec size) as [[? _]|[_ ->]]; [lia|]. unfold small_bonus in *. lia.
Qed.

Lemma bonuses_without_large sizes : valid_sizes C sizes -> (forall size, In size sizes -> (C <? 2 * size) = false) ->
  total bonus sizes <= 3 * total (fun size => size) sizes.
Proof.
  induction 1 as [|size sizes Hsize _ IH]; intros Hsmall; [easy|]. cbn [total]. unfold bonus at 1, small_bonus.
  rewrite Hsmall by now left. specialize (IH (fun a Ha => Hsmall a (or_intror Ha))). lia.
Qed.

(** The bonuses in one bin add up to at most 0.5: 0.3 without an item above 1/2, and otherwise 0.4 + 0.1. *)
Theorem bin_weight_at_most_17_10 : bin_weight_bounded weight (17#10).
Proof.
  assert (Hscale : forall sizes, total scaled_weight sizes <= 17 * C -> (sum weight sizes <= 17#10)%Q).
  { intros sizes H. rewrite fraction_le, fraction_mul, fraction_C in H. change [#17] with 17%Q in H. rewrite sum_weights. lra. }
  apply (bin_weight_bounded_by_cases (fun size => C <? 2 * size)).
  - intros sizes Hsizes Hsmall%(bonuses_without_large _ Hsizes) Hfits. apply Hscale.
    rewrite sum_fractions, <- fraction_C, <- fraction_le in Hfits. rewrite total_scaled_weight. lia.
  - intros large others Hlarge _ [_ Hothers]%bonuses_below_half Hfits. apply (Hscale (large :: others)).
    rewrite sum_fractions, <- fraction_C, <- fraction_sub, <- fraction_le in Hfits. rewrite total_scaled_weight. cbn [total].
    unfold bonus at 1. rewrite Hlarge. unfold small_bonus in Hothers. lia.
Qed.
End Weights.
