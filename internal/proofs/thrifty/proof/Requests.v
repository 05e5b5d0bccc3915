(** Lifts the results on single steps to a sequence of items and closings. *)
From Proofs Require Export thrifty.proof.ClosingCost thrifty.proof.StaysClosed.
Open Scope Q_scope.

Section Requests.
Context {T : Table} {valid : ValidTable T} {cap : Capacity}.

Notation placements := (run_requests (@place T) close cap).

Definition apply_request st r := match r with Item size => fst (place st size) | Close b => close st b end.
Definition state_after requests st := fold_left apply_request requests st.

Lemma placements_length requests : forall st, length (placements st requests) = length (item_sizes requests).
Proof. induction requests as [|[size|b] requests IH]; intros st; simpl; auto. destruct (place st size). simpl. auto. Qed.

Lemma placements_app before after : forall st,
  placements st (before ++ after) = placements st before ++ placements (state_after before st) after.
Proof. induction before as [|[size|b] before IH]; intros st; simpl; [easy| |easy]. destruct (place st size). now rewrite IH. Qed.

Lemma requests_preserve_invariant requests : valid_sizes C (item_sizes requests) -> forall trace st, invariant trace st ->
  invariant (extend_trace trace (item_sizes requests) (placements st requests)) (state_after requests st).
Proof.
  induction requests as [|[size|b] requests IH]; intros Hsizes trace st Hinv; [easy| |now apply IH, close_preserves_invariant].
  apply Forall_cons_iff in Hsizes as [Hsize Hsizes]. apply (place_preserves_invariant _ size) in Hinv; [|easy].
  cbn [run_requests state_after fold_left apply_request]. destruct (place st size). now apply IH.
Qed.

Lemma requests_avoid b requests : valid_sizes C (item_sizes requests) -> forall trace st, invariant trace st -> is_closed b st ->
  ~ In b (placements st requests).
Proof.
  induction requests as [|[size|b'] requests IH]; intros Hsizes trace st Hinv Hclosed; [easy| |].
  - apply Forall_cons_iff in Hsizes as [Hsize Hsizes]. destruct (place_avoids b _ size st (proj1 Hsize) Hinv Hclosed).
    apply (place_preserves_invariant _ size) in Hinv; [|easy]. cbn [run_requests]. destruct (place st size).
    intros [|Hlater]; [easy|]. revert Hlater. eapply IH; eauto.
  - apply (IH Hsizes trace); auto using close_preserves_invariant, close_preserves_closed.
Qed.

Theorem closed_stays_closed before b after : valid_sizes C (item_sizes (before ++ Close b :: after)) ->
  In b (placements start before) ->
  exists later, placements start (before ++ Close b :: after) = placements start before ++ later /\ ~ In b later.
Proof.
  unfold valid_sizes, item_sizes. rewrite flat_map_app, Forall_app. intros [Hbefore Hafter] Hb.
  eexists. split; [apply placements_app|]. pose proof (requests_preserve_invariant before Hbefore _ _ start_invariant) as Hinv.
  eapply (requests_avoid b after Hafter); [apply close_preserves_invariant, Hinv|apply close_is_closed].
  apply (no_overflow_is_packing _ _ _ Hbefore (placements_length _ _) (items_fit _ _ _ (bins_are_ok _ _ Hinv))), Hb.
Qed.

Theorem requests_potential_le K requests : duals_ok K = true -> weights_at_most_twice_size K = true -> types_are_coarse = true ->
  valid_sizes C (item_sizes requests) ->
  forall trace st loads, invariant trace st -> (forall b, loads b = trace_load trace b) ->
  potential K (state_after requests st) <=
  potential K st + sum (weight K) (item_sizes requests) +
    2 * [#count_costly_closings (@place T) close is_finalized (99#100) cap st loads requests].
Proof.
  intros HK Htwice Hcoarse. induction requests as [|[size|b] requests IH]; intros Hsizes trace st loads Hinv Hloads;
    cbn [state_after fold_left apply_request count_costly_closings item_sizes flat_map app sum Qnum Qden].
  - change [#0] with 0. lra.
  - apply Forall_cons_iff in Hsizes as [Hsize Hsizes].
    pose proof (place_potential_le K HK _ size st (proj1 Hsize) Hinv) as Hpotential.
    apply (place_preserves_invariant _ size) in Hinv; [|easy]. destruct (place st size) as [next bin]. cbn [fst snd] in *.
    rewrite (IH Hsizes _ next (fun b => ((if (bin =? b)%N then size else 0) + loads b)%Z) Hinv); [unfold item_sizes; lra|].
    intros b. now rewrite Hloads.
  - rewrite (IH Hsizes _ _ loads (close_preserves_invariant _ _ b Hinv) Hloads), (closing_cost K HK trace), inject_Z_plus, Hloads
      by easy.
    change (Z.pos cap) with C. unfold item_sizes. lra.
Qed.
End Requests.
