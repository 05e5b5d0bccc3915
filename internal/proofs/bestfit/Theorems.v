(** Best Fit has the competitive ratio 1.7, and so has bounded Best Fit with at least 2 open bins. Closing a bin adds at
    most 1 to the additive constant, and nothing if the bin is at least 5/6 full. *)
From Proofs Require Export bestfit.Steps.
Open Scope Z_scope.

Section Theorems.
Context (place : Capacity -> bin_list -> Z -> bin_list * N) (Hsteps : forall cap, takes_steps (cap := cap) (place cap)).

Section Requests.
Context {cap : Capacity}.

Local Notation bins_for := (run_requests place close_bin cap).

Definition state_invariant trace bins costly_closings :=
  indices_valid bins /\ invariant trace (gap_of bins) (bin_count bins) costly_closings.

Lemma start_state_invariant : state_invariant [] empty_bin_list 0.
Proof. split; [split; [constructor|easy]|now apply start_invariant]. Qed.

Lemma place_preserves_invariant trace bins k size : 1 <= size <= C -> state_invariant trace bins k ->
  state_invariant ((size, snd (place cap bins size)) :: trace) (fst (place cap bins size)) k.
Proof.
  intros Hsize [Hvalid Hinv]. pose proof (Hsteps cap bins size Hvalid (proj1 Hsize)) as H.
  destruct (place cap bins size), H as [? Hstep]. split; [easy|].
  exact (step_preserves_invariant _ _ _ _ _ _ _ _ Hsize Hstep Hinv).
Qed.

Lemma close_bin_preserves_invariant trace bins k b : state_invariant trace bins k ->
  state_invariant trace (close_bin bins b) (k + if 5 * C <=? 6 * trace_load trace b then 0 else 1).
Proof.
  intros [Hvalid Hinv]. split; [now apply close_preserves_indices|]. rewrite bin_count_close.
  exact (close_preserves_invariant _ _ _ _ b _ (gap_of_close bins b) Hinv).
Qed.

(** The last conjunct splits a longer run at the end of [requests]. *)
Lemma requests_preserve_invariant requests : valid_sizes C (item_sizes requests) ->
  forall trace bins k loads, (forall b, loads b = trace_load trace b) -> state_invariant trace bins k ->
  exists bins',
    state_invariant (extend_trace trace (item_sizes requests) (bins_for bins requests)) bins'
      (k + count_costly_closings place close_bin (fun _ _ => false) (5#6) cap bins loads requests) /\
    forall after, bins_for bins (requests ++ after) = bins_for bins requests ++ bins_for bins' after.
Proof.
  induction requests as [|[size|b] requests IH]; intros Hsizes trace bins k loads Hloads Hinv;
    cbn [count_costly_closings run_requests app orb Qnum Qden].
  - exists bins. now rewrite Z.add_0_r.
  - apply Forall_cons_iff in Hsizes as [Hsize Hsizes]. apply (place_preserves_invariant _ _ _ size Hsize) in Hinv.
    destruct (place cap bins size) as [next bin].
    eapply (IH Hsizes _ _ _ (fun b => size_if_same_bin bin b size + loads b)) in Hinv as (bins' & Hinv & Hsplit);
      [|intros b; now rewrite Hloads].
    exists bins'. split; [exact Hinv|]. intros after. now rewrite Hsplit.
  - rewrite Z.add_assoc, Hloads. now apply IH, close_bin_preserves_invariant.
Qed.

Lemma closed_bin_gets_no_item b requests : valid_sizes C (item_sizes requests) ->
  forall bins, indices_valid bins -> (b < bin_count bins)%N -> gap_of bins b = 0 -> ~ In b (bins_for bins requests).
Proof.
  induction requests as [|[size|a] requests IH]; intros Hsizes bins Hvalid Hb Hgap; cbn [run_requests]; [easy| |].
  - apply Forall_cons_iff in Hsizes as [[Hsize _] Hsizes]. pose proof (Hsteps cap bins size Hvalid Hsize) as H.
    destruct (place cap bins size) as [next bin], H as [Hnext Hstep]. specialize (IH Hsizes next Hnext).
    enough (bin <> b /\ (b < bin_count next)%N /\ gap_of next b = 0) by (cbn [In]; tauto).
    destruct Hstep as [? _ ->|evicted ? _ _ ->]; compare_bins; lia.
  - apply (IH Hsizes); [now apply close_preserves_indices|now rewrite bin_count_close|].
    rewrite gap_of_close. now destruct (b =? a)%N.
Qed.

Lemma bins_for_length requests : forall bins, length (bins_for bins requests) = length (item_sizes requests).
Proof. induction requests as [|[size|b] requests IH]; intros bins; simpl; auto. destruct (place cap bins size). simpl. auto. Qed.
End Requests.

Theorem guarantee_by_steps : guarantee empty_bin_list place (17#10) 1.
Proof.
  apply guarantee_by_weights. intros cap trace bins Hrun. exists (bin_count bins).
  assert (state_invariant trace bins 0) as [_ Hinv].
  { induction Hrun; auto using start_state_invariant, place_preserves_invariant. }
  exact (invariant_implies_ratio _ _ _ _ Hinv).
Qed.

Theorem guarantee_with_closing_by_steps :
  guarantee_with_closing empty_bin_list place close_bin (fun _ _ => false) (5#6) (17#10) 1 1.
Proof.
  intros cap requests sizes bins_for Hsizes. change Capacity in cap.
  pose proof (fun rs H => requests_preserve_invariant rs H [] _ _ (fun _ => 0) (fun _ => eq_refl) start_state_invariant) as Hrun.
  split.
  - destruct (Hrun _ Hsizes) as (bins & [_ [Hfits Hcover]%invariant_implies_ratio] & _).
    rewrite Z.mul_1_l. exact (competitive_by_weights _ _ _ _ _ Hsizes (bins_for_length _ _) Hfits Hcover).
  - intros before b after -> Hb. unfold sizes, valid_sizes, item_sizes in Hsizes. rewrite flat_map_app, Forall_app in Hsizes.
    destruct Hsizes as [Hbefore Hafter].
    destruct (Hrun _ Hbefore) as (bins & [Hvalid [Hfits _]%invariant_implies_ratio] & Hsplit).
    eexists. split; [apply Hsplit|]. apply (closed_bin_gets_no_item b after Hafter); [now apply close_preserves_indices| |].
    + rewrite bin_count_close. now apply (no_overflow_is_packing _ _ _ Hbefore (bins_for_length _ _) Hfits).
    + now rewrite gap_of_close, N.eqb_refl.
Qed.
End Theorems.

Definition best_fit_guarantee := guarantee_by_steps (@best_fit) (@best_fit_takes_steps).
Definition best_fit_guarantee_with_closing := guarantee_with_closing_by_steps (@best_fit) (@best_fit_takes_steps).

Section Bounded.
Context (max_open : Z) (Hmax : 2 <= max_open).
Let steps cap := @bounded_best_fit_takes_steps cap max_open Hmax.

Definition bounded_best_fit_guarantee := guarantee_by_steps (@bounded_best_fit max_open) steps.
Definition bounded_best_fit_guarantee_with_closing := guarantee_with_closing_by_steps (@bounded_best_fit max_open) steps.
End Bounded.
