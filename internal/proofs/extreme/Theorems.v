(** The competitive ratio of Extreme Harmonic, for any table and cases that satisfy [conditions].

    The argument differs from the paper's: it has no post-processing, and an item's weight depends only on its size.
    The model refines proof/Transitions.v, so its final state is in one of three kinds of case (proof/FinalCase.v).
    The counts of each type stay near its red fraction (proof/UnmarkedTypes.v and proof/MediumCounts.v), so the total
    weight in that case covers the number of bins (proof/Cost.v). No bin of an optimal packing has a weight above
    the ratio (proof/Cases.v). *)
From Proofs Require Export common.Conditions extreme.proof.Packing extreme.proof.Cases.
Open Scope Q_scope.

(** [scale] is arbitrary. The knapsack search rounds weights up to multiples of [1 / scale]. *)
Definition conditions (T : Table) (scale : positive) (cases : list case) (ratio : Q) := [
  Condition "the types are in order, and the items of a bin fit in it" rows_ok;
  Condition "red fractions are below 1/3, and small red items fit beside any large one" table_ok;
  Condition "each final case has dual values" (forallb (fun e =>
    existsb (fun K => same_final_case (final_case_of K) e) cases) final_cases);
  Condition "y3 is at most 1/3, and y1 at most y3 / 2 and (1 - y3) / (2 G), for the G items that may be unpaired"
    (forallb duals_ok cases);
  Condition "no bin weighs more than the ratio" (forallb (knapsacks_ok ratio scale (map (parts_of scale) types)) cases)].

Theorem extreme_guarantee T scale cases ratio :
  failed_conditions (conditions T scale cases ratio) = [] -> guarantee start (@place T) ratio constant.
Proof.
  intros (Hrows & Htable & Hfinal_cases & Hduals & Hknapsacks & _)%all_conditions_hold. cbn [holds] in *.
  rewrite forallb_forall in Hfinal_cases, Hduals, Hknapsacks. assert (validated : ValidTable T) by now split.
  apply guarantee_by_weights. intros cap trace st Hrun. pose proof (after_run_reachable _ _ Hrun) as Hst.
  eexists. split; [exact (items_fit _ _ Hst)|]. destruct (has_final_case _ _ Hst) as (e & threshold & Hfeasible & Hmatches).
  apply feasible_in_final_cases in Hfeasible as Hlisted.
  apply Hfinal_cases, existsb_exists in Hlisted as (K & HK & <-%same_final_case_eq).
  exists (weight K threshold). split; [apply (bin_weight_le_ratio ratio scale); auto|]. rewrite nat_N_Z.
  apply bins_le_weight; auto.
Qed.
