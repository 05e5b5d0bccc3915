(** Thrifty's three theorems, for any table and cases that meet [conditions]. In each case, the items' weights bound a
    potential (proof/Potential.v). In the case of the final state, that covers all bins, and no bin of an optimal packing
    weighs more than the ratio (proof/Cases.v). *)
From Proofs Require Export thrifty.proof.Cases thrifty.proof.Requests thrifty.proof.BestFit common.Conditions.
Open Scope Q_scope.

Section Theorems.
Context (T : Table) (cases : list case) (ratio : Q).

Definition constant := Qceiling (additive_constant + 40).

Definition conditions := [
  Condition "the types cover all sizes, and their specs and shares are in range" (table_ok T);
  Condition "the cases cover every z" (cases_cover Small cases && cases_cover Medium cases);
  Condition "the dual values of each case are in range" (forallb duals_ok cases);
  Condition "no bin weighs more than the ratio" (forallb (knapsacks_ok ratio) cases)].

Definition closing_conditions := [
  Condition "no type weighs more than twice its size" (forallb weights_at_most_twice_size cases);
  Condition "sand reaches 1/50, and no other type is below 1/100" types_are_coarse].

Hypothesis met : failed_conditions conditions = [].

Local Instance checked_table : ValidTable T := proj1 (all_conditions_hold _ met).

Lemma duals_are_ok K : In K cases -> duals_ok K = true.
Proof. destruct (all_conditions_hold _ met) as (_ & _ & H & _). now apply forallb_forall. Qed.

Lemma weights_cover_bin_count {cap : Capacity} trace st extra : invariant trace st ->
  (forall K, In K cases -> potential K st <= potential K start + trace_weight (weight K) trace + [#extra]) ->
  weights_cover_bins ratio (constant + extra) (bin_count (bins_of st)) trace.
Proof.
  intros Hinv Hpotential. destruct (all_conditions_hold _ met) as (_ & [Hsmall Hmedium]%andb_prop & _ & Hknapsacks & _).
  destruct (some_case_covers_bins cases trace st Hsmall Hmedium duals_are_ok Hinv) as (K & HK & Hcount_le).
  exists (weight K). split; [apply bin_weight_le_ratio; now apply (proj1 (forallb_forall _ _) Hknapsacks)|].
  specialize (Hpotential K HK). pose proof (start_potential K (duals_are_ok K HK)).
  pose proof (Qle_ceiling (additive_constant + 40)).
  rewrite inject_Z_plus. unfold constant. lra.
Qed.

Lemma potential_le_weight_run {cap : Capacity} trace st : reachable_state start place trace st ->
  invariant trace st /\ forall K, In K cases -> potential K st <= potential K start + trace_weight (weight K) trace + 0.
Proof.
  induction 1 as [|trace st size _ [Hinv IH] Hsize].
  - split; [apply start_invariant|]. intros K _. change (trace_weight _ []) with 0. lra.
  - split; [now apply place_preserves_invariant|]. intros K HK. specialize (IH K HK).
    rewrite (place_potential_le K (duals_are_ok K HK) trace), trace_weight_cons by easy. lra.
Qed.

Theorem thrifty_guarantee : guarantee start (@place T) ratio constant.
Proof.
  apply guarantee_by_weights. intros cap trace st [Hinv Hpotential]%potential_le_weight_run. exists (bin_count (bins_of st)).
  split; [apply (items_fit _ _ _ (bins_are_ok _ _ Hinv))|]. rewrite <- (Z.add_0_r constant). now apply weights_cover_bin_count.
Qed.

Theorem thrifty_matches_best_fit : matches_baseline start (@place T) empty_bin_list (@best_fit) 105 30.
Proof. intros cap sizes Hsizes Hbound. exact (same_placements (cap := cap) sizes Hsizes _ _ _ start_simulates Hbound). Qed.

Theorem thrifty_guarantee_with_closing : failed_conditions closing_conditions = [] ->
  guarantee_with_closing start (@place T) close is_finalized (99#100) ratio constant 2.
Proof.
  intros (Htwice & Hcoarse & _)%all_conditions_hold cap requests sizes chosen Hsizes. change Capacity in cap.
  split; [|intros before b after ->; now apply closed_stays_closed].
  pose proof (requests_preserve_invariant requests Hsizes _ _ start_invariant) as Hinv.
  apply (competitive_by_weights _ _ _ _ _ Hsizes (placements_length _ _) (items_fit _ _ _ (bins_are_ok _ _ Hinv))).
  apply weights_cover_bin_count; [exact Hinv|]. intros K HK.
  rewrite trace_weight_extend, inject_Z_mult by apply placements_length.
  change (trace_weight _ []) with 0. rewrite Qplus_0_r. cbn [holds] in Htwice. rewrite forallb_forall in Htwice.
  now apply (requests_potential_le K requests (duals_are_ok K HK) (Htwice K HK) Hcoarse Hsizes _ _ _ start_invariant).
Qed.
End Theorems.
