(** The competitive ratio of Super Harmonic, for any table and cases that satisfy [conditions]. In the case that matches
    the final state, the total weight covers the number of bins (proof/Potential.v), and no bin of an optimal packing
    has a weight above [ratio]. *)
From Proofs Require Export common.Conditions common.Knapsack super.proof.Potential.
Open Scope Q_scope.

Section Theorems.
Context (T : Table) (cases : list case) (ratio : Q).

Definition constant := total type_constant all_types.

Definition knapsack_ok K :=
  weight_at_most (sand_weight_rate (upper_bound sand)) (map (fun t => Entry (lower_bound t) (type_weight K t)) types) 1 ratio.

Definition conditions := [
  Condition "the types are in order, and the items of a bin fit in it" rows_ok;
  Condition "some case lets all blue bins be unmixed" (existsb (fun K => forallb (may_be_unmixed K Blue) types) cases);
  Condition "each class that red items need has a case"
    (forallb (fun t => existsb (fun K => min_needs K =? needs t)%Z cases) (filter has_reds types));
  Condition "y3 is from 0 to 1" (forallb (fun K => (0 <=? y K) && (y K <=? 1)) cases);
  Condition "no bin weighs more than the ratio" (forallb knapsack_ok cases)].

Hypothesis conditions_hold : failed_conditions conditions = [].

Local Instance checked_rows : ValidRows T := proj1 (all_conditions_hold _ conditions_hold).

Lemma exists_matching_case {cap : Capacity} trace st : invariant trace st ->
  exists K, In K cases /\ forall w, In w (unmixed st) -> may_be_unmixed K (bin_color w) (bin_type w) = true.
Proof.
  intros [_ Hunmixed_ok Hincompatible _]. destruct (all_conditions_hold _ conditions_hold) as (_ & Hmixed & Hclasses & _).
  cbn [holds] in *.
  destruct (argmin_spec (fun w => if bin_color w then false else true) (fun w => needs (bin_type w)) (unmixed st))
    as [red Hin Hred Hmin|Hnone].
  - destruct (Hunmixed_ok _ Hin) as [Ht Hfit]. specialize (fun w => Hincompatible red w Hin). destruct (bin_color red); [easy|].
    rewrite forallb_forall in Hclasses. specialize (Hclasses (bin_type red)).
    rewrite filter_In, in_types, existsb_exists in Hclasses.
    destruct Hclasses as (K & HK & Hclass); [split; [easy|now apply row_facts]|]. exists K. split; [easy|].
    intros w Hw. specialize (Hincompatible w Hw). specialize (Hmin w Hw). unfold compatible in Hincompatible.
    destruct (bin_color w); cbn [may_be_unmixed]; lia.
  - apply existsb_exists in Hmixed as (K & HK & Hall). exists K. split; [easy|]. rewrite forallb_forall in Hall.
    intros w Hw. specialize (Hnone w Hw). destruct (Hunmixed_ok w Hw) as [Ht%in_types _], (bin_color w); [auto|easy].
Qed.

Lemma bin_weight_le_ratio {cap : Capacity} K : knapsack_ok K = true -> bin_weight_bounded (weight K) ratio.
Proof.
  intros Hsearch sizes Hsizes. apply (weight_at_most_sound fraction _ _ _ _ _ _ Hsearch).
  intros size [Hone (Ht & _ & Hlo)%classify_spec]%(valid_sizes_in _ _ Hsizes). unfold weight.
  destruct (Z.eqb_spec (classify size) sand).
  - now apply sand_is_dominated; [apply fraction_pos|apply Qle_refl].
  - apply (entry_dominates _ _ _ _ (Entry (lower_bound (classify size)) (type_weight K (classify size))));
      [|apply Qlt_le_weak, (sand_weight_rate_spec _ sand_size_range)|apply Hlo; lia|apply Qle_refl].
    apply (in_map (fun t => Entry (lower_bound t) (type_weight K t))), in_types. lia.
Qed.

Theorem super_guarantee : guarantee start (@place T) ratio constant.
Proof.
  destruct (all_conditions_hold _ conditions_hold) as (_ & _ & _ & Hduals & Hknapsacks & _). cbn [holds] in *.
  rewrite forallb_forall in Hduals, Hknapsacks.
  apply guarantee_by_weights. intros cap trace st Hrun. pose proof (reachable_invariant _ _ Hrun) as Hinv.
  exists (bin_count st). split; [now apply items_fit|]. destruct (exists_matching_case _ _ Hinv) as (K & HK & Hunmixed).
  exists (weight K). split; [auto using bin_weight_le_ratio|]. specialize (Hduals K HK). reflect_checks Hduals.
  now rewrite (potential_covers_bins K Hduals trace st Hinv Hunmixed), (potential_le_weight K Hduals _ _ Hrun).
Qed.
End Theorems.
