(** The container packer's competitive ratio, for any table and cases that meet [conditions]. The final state determines z,
    and so a case. The items' weights in that case cover all bins (proof/Potential.v), and no bin of an optimal packing
    weighs more than the ratio (proof/Weights.v). *)
From Proofs Require Export common.Conditions advanced.proof.Potential.
Open Scope Q_scope.

Section Theorems.
Context (T : Table) (cases : list case) (ratio : Q).

Definition constant := Qceiling (sum spec_count types + 3).

Definition conditions := [
  Condition "the types cover all sizes, and their specs and shares are in range" (table_ok T);
  Condition "each medium type has a share of pairs" singleton_shares_ok;
  Condition "the cases cover every z" (intervals_cover from below 0 (1#2) cases);
  Condition "the weights of each case cover bonus items and the threshold type" (forallb case_ok cases);
  Condition "no bin weighs more than the ratio" (forallb (fun K => knapsacks_ok K ratio) cases)].

Theorem advanced_guarantee : failed_conditions conditions = [] -> guarantee start (@place T) ratio constant.
Proof.
  intros (valid & valid_shares & Hcover & Hcases & Hknapsacks & _)%all_conditions_hold.
  change (ValidTable T) in valid. change (ValidSingletonShares T) in valid_shares. cbn [holds] in *.
  rewrite forallb_forall in Hcases, Hknapsacks.
  apply guarantee_by_weights. intros cap trace st Hrun. pose proof (reachable_invariant _ _ Hrun) as Hinv.
  exists (bin_count (bins_of st)). split; [apply (items_fit _ _ _ (bins_are_ok _ _ Hinv))|]. pose proof min_reserved_size_range.
  destruct (separating_gap_exists trace (bins_of st) (type_states st)) as (z & Hmin & Hhalf & Hseparates);
    [easy|unfold red_bound, advanced_red_bound; Z.div_mod_to_equations; lia|apply Hinv|].
  change red_bound with min_reserved_size in Hmin.
  destruct (intervals_cover_spec _ _ _ _ _ (fraction z) Hcover) as (K & HK & Hz).
  { split; [rewrite <- fraction_0; apply -> fraction_le; lia|now apply below_half]. }
  exists (weight K z). split; [apply bin_weight_le_ratio; auto|].
  destruct (potential_le_weight K (Hcases K HK) z Hz Hmin _ _ Hrun) as [_ Hpotential].
  pose proof (Qle_ceiling (sum spec_count types + 3)). rewrite (potential_covers_bins K (Hcases K HK) z trace) by assumption.
  unfold constant. lra.
Qed.
End Theorems.
