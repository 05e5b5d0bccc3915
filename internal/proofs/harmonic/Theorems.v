(** The competitive ratio of Harmonic with at least 2 types. An item of type [t] weighs 1/[t], which covers every
    bin except the open one of each type. Type 1 has no open bin. *)
From Proofs Require Export harmonic.Model nextfit.Sand common.Knapsack common.Conditions.
Open Scope Z_scope.

Section Certificate.
Context (sand_type : Z) (ratio : Q).

Definition constant := sand_type - 1.
Definition types := range 1 (Z.to_nat sand_type).
Definition entries := map (fun t => Entry (/ [#t + 1]) (/ [#t])) (range 1 (Z.to_nat (sand_type - 1))).

Definition conditions := [
  Condition "there are at least 2 types" (2 <=? sand_type);
  Condition "no bin weighs more than the ratio" (weight_at_most (sand_weight_rate (/ [#sand_type])) entries 1 ratio)].
End Certificate.

Lemma inverse_spec t : 1 <= t -> (0 < / [#t] /\ / [#t] * [#t] == 1)%Q.
Proof. intros H. to_Q H. assert (/ [#t] * [#t] == 1)%Q by (field; lra). split; nra. Qed.

Section Proof.
Context {cap : Capacity} (sand_type : Z) (Hsand_type : 2 <= sand_type).
Local Notation max_sand_size := (/ [#sand_type])%Q.
Local Notation reachable_state := (reachable_state start (place sand_type)).

Lemma max_sand_size_range : (0 <= max_sand_size < 1)%Q.
Proof. destruct (inverse_spec sand_type); [lia|]. pose proof Hsand_type as H2. to_Q H2. nra. Qed.

Lemma classify_spec size : 1 <= size <= C -> let t := classify sand_type size in
  1 <= t <= sand_type /\ t * size <= C /\ (t <> sand_type -> C < (t + 1) * size).
Proof. unfold classify. Z.div_mod_to_equations. nia. Qed.

(** * No bin overflows *)

Definition unit_size t := if t =? sand_type then 1 else C / t.
Definition reserved_size (next_fits : Z -> next_fit_bin) b :=
  total (fun t => size_if_same_bin (bin_index (next_fits t)) b (gap (next_fits t) * unit_size t)) (types sand_type).

Lemma gaps_in_range trace st t : reachable_state trace st -> 1 <= t -> 0 <= gap (next_fits st t) < units_per_bin sand_type t.
Proof.
  intros Hrun Ht. induction Hrun as [|trace st size _ IH Hsize]; [unfold units_per_bin; cbn; destruct (t =? sand_type); lia|].
  cbn [place fst next_fits]. unfold update. destruct (Z.eqb_spec t (classify sand_type size)) as [<-|]; [|easy].
  unfold next_fit, item_units, units_per_bin in *. destruct (t =? sand_type), (_ <=? _) eqn:E; cbn [fst gap]; lia.
Qed.

Lemma item_fits_its_units size : 1 <= size <= C -> let t := classify sand_type size in
  0 <= unit_size t /\ size <= item_units sand_type t size * unit_size t /\ units_per_bin sand_type t * unit_size t <= C.
Proof.
  intros Hsize t. destruct (classify_spec size Hsize) as (Ht & Hfit & _). fold t in Ht, Hfit.
  unfold unit_size, item_units, units_per_bin.
  destruct (t =? sand_type); [lia|]. assert (size <= C / t) by (apply Z.div_le_lower_bound; lia).
  pose proof (Z.mul_div_le C t). lia.
Qed.

Lemma items_and_gaps_fit trace st b :
  reachable_state trace st -> trace_load trace b + reserved_size (next_fits st) b <= bin_capacity (bin_count st) b.
Proof.
  induction 1 as [|trace st size Hrun IH Hsize].
  { unfold reserved_size.
    rewrite total_zero; cbn [start next_fits bin_count trace_load total no_open_bin gap]; intros; compare_bins; lia. }
  destruct (classify_spec size Hsize) as [Ht _], (item_fits_its_units size Hsize) as (? & ? & ?).
  destruct (gaps_in_range _ _ _ Hrun (proj1 Ht)) as [? _]. cbn [place fst snd next_fits bin_count].
  set (t := classify sand_type size) in *.
  unfold reserved_size, types in *. erewrite (total_range_change t); [|apply in_range; lia|intros u Hu; now rewrite update_other].
  cbv beta. rewrite update_same, trace_load_cons. assert (0 <= gap (next_fits st t) * unit_size t) by nia.
  unfold next_fit. destruct (_ <=? _); cbn [fst snd gap bin_index]; revert IH; generalize (total (A := Z)); intros;
    compare_bins; lia.
Qed.

Lemma items_fit trace st : reachable_state trace st -> no_overflow (bin_count st) trace.
Proof.
  intros Hrun b. pose proof (items_and_gaps_fit _ _ b Hrun). enough (0 <= reserved_size (next_fits st) b) by lia.
  apply total_nonneg. intros t [Ht _]%in_range. destruct (gaps_in_range _ _ t Hrun Ht).
  assert (0 <= unit_size t) by (unfold unit_size; destruct (t =? sand_type); [|apply Z.div_pos]; lia). compare_bins; nia.
Qed.

(** * The weights cover the bins *)

Open Scope Q_scope.

Definition weight size :=
  let t := classify sand_type size in if (t =? sand_type)%Z then sand_weight_rate max_sand_size * fraction size else / [#t].
Definition deficit t s := if (t =? sand_type)%Z then sand_deficit max_sand_size s else / [#t] * [#gap s].

Lemma size_within_type size : (1 <= size <= C)%Z -> let t := classify sand_type size in
  0 < fraction size <= / [#t] /\ (t <> sand_type -> / [#t + 1] < fraction size).
Proof.
  intros Hsize t. destruct (classify_spec size Hsize) as (Ht & Hfit%fraction_le & Hlarge). fold t in Ht, Hfit, Hlarge.
  destruct (inverse_spec t), (inverse_spec (t + 1)); try lia. rewrite fraction_mul, fraction_C in Hfit.
  split; [split; [now apply fraction_pos|nra]|]. intros Hnot_sand%Hlarge%fraction_lt.
  rewrite fraction_mul, fraction_C in Hnot_sand. nra.
Qed.

Lemma weight_covers_step size s bin_count : (1 <= size <= C)%Z -> let t := classify sand_type size in (0 <= gap s)%Z ->
  let next := next_fit (item_units sand_type t size) (units_per_bin sand_type t) s bin_count in
  [#Z.of_N (snd next)] - deficit t (fst next) <= [#Z.of_N bin_count] - deficit t s + weight size.
Proof.
  intros Hsize t Hgap. destruct (size_within_type size Hsize) as [Hwithin _], (classify_spec size Hsize) as [[Ht _] _].
  unfold weight, deficit, item_units, units_per_bin. fold t in Hwithin, Ht |- *. destruct (Z.eqb_spec t sand_type) as [E|].
  - rewrite E in Hwithin. now apply (sand_weight_covers_step _ max_sand_size_range).
  - destruct (inverse_spec t Ht). unfold next_fit.
    destruct (Z.leb_spec 1 (gap s)); cbn [fst snd gap]; rewrite ?bin_count_succ, inject_Z_minus; change [#1] with 1; [lra|].
    replace (gap s) with 0%Z by lia. change [#0] with 0. lra.
Qed.

Lemma weights_cover_run trace st : reachable_state trace st ->
  [#Z.of_N (bin_count st)] <= trace_weight weight trace + sum (fun t => deficit t (next_fits st t)) (types sand_type).
Proof.
  induction 1 as [|trace st size Hrun IH Hsize].
  { change (0 <= 0 + sum (fun t => deficit t no_open_bin) (types sand_type)). rewrite Qplus_0_l. apply sum_nonneg. intros t _.
    unfold deficit. destruct (t =? sand_type)%Z; [now apply (sand_deficit_range _ max_sand_size_range)|].
    change [#_ no_open_bin] with 0. lra. }
  destruct (classify_spec size Hsize) as [Ht _]. destruct (gaps_in_range _ _ _ Hrun (proj1 Ht)) as [Hgap _].
  pose proof (weight_covers_step size _ (bin_count st) Hsize Hgap) as Hstep. cbn [place fst snd next_fits bin_count].
  cbv zeta in Hstep.
  unfold types in *. rewrite (sum_range_change (classify sand_type size) (fun t => deficit t (next_fits st t)));
    [|apply in_range; lia|intros u Hu; now rewrite update_other].
  rewrite update_same, trace_weight_cons. lra.
Qed.

Lemma total_deficit_bound trace st :
  reachable_state trace st -> sum (fun t => deficit t (next_fits st t)) (types sand_type) <= [#constant sand_type].
Proof.
  intros Hrun. apply Qle_trans with (sum (fun t => [#Z.b2z (1 <? t)%Z]) (types sand_type)).
  - apply sum_le. intros t [Ht _]%in_range. pose proof (gaps_in_range _ _ t Hrun Ht) as Hgap. destruct (inverse_spec t Ht).
    unfold deficit, units_per_bin in *. destruct (Z.eqb_spec t sand_type), (Z.ltb_spec 1 t); try lia; cbn [Z.b2z].
    + apply (sand_deficit_range _ max_sand_size_range). lia.
    + assert (Hle : (gap (next_fits st t) <= t)%Z) by lia. to_Q Hle. change [#1] with 1. nra.
    + replace (gap (next_fits st t)) with 0%Z by lia. change [#0] with 0. lra.
  - rewrite sum_total, <- Zle_Qle. unfold types, constant. destruct (Z.to_nat sand_type) as [|n] eqn:E; [lia|]. cbn [range total].
    enough (forall first, total (fun t => Z.b2z (1 <? t)) (range first n) <= Z.of_nat n)%Z as H
      by (specialize (H (1 + 1)%Z); lia).
    clear. induction n; intros first; cbn [range total]; [|specialize (IHn (first + 1)%Z)]; lia.
Qed.

Lemma bin_weight_at_most_ratio ratio :
  weight_at_most (sand_weight_rate max_sand_size) (entries sand_type) 1 ratio = true -> bin_weight_bounded weight ratio.
Proof.
  intros Hsearch sizes Hsizes. apply (weight_at_most_sound fraction weight _ _ _ _ _ Hsearch).
  intros size Hsize%(valid_sizes_in _ _ Hsizes).
  destruct (size_within_type size Hsize) as [[? _] Hlarge], (classify_spec size Hsize) as [Ht _].
  unfold weight. set (t := classify sand_type size) in *.
  destruct (Z.eqb_spec t sand_type); [now apply sand_is_dominated, Qle_refl|].
  apply (entry_dominates _ _ _ _ (Entry (/ [#t + 1]) (/ [#t])));
    [|apply Qlt_le_weak, (sand_weight_rate_spec _ max_sand_size_range)|auto|apply Qle_refl].
  apply (in_map (fun t => Entry (/ [#t + 1]) (/ [#t]))), in_range. lia.
Qed.
End Proof.

Theorem harmonic_guarantee sand_type ratio :
  failed_conditions (conditions sand_type ratio) = [] -> guarantee start (@place sand_type) ratio (constant sand_type).
Proof.
  intros (Hsand_type%Z.leb_le & Hsearch & _)%all_conditions_hold. apply guarantee_by_weights. intros cap trace st Hrun.
  exists (bin_count st). split; [now apply (items_fit sand_type)|]. exists (weight sand_type).
  split; [now apply bin_weight_at_most_ratio|].
  pose proof (weights_cover_run sand_type Hsand_type _ _ Hrun).
  pose proof (total_deficit_bound sand_type Hsand_type _ _ Hrun). lra.
Qed.

(** The ratios in the doc comment of package harmonic. *)
Example three_types : guarantee start (@place 3) (7 # 4) 2.
Proof. now apply (harmonic_guarantee 3). Qed.

Example six_types : guarantee start (@place 6) (17 # 10) 5.
Proof. now apply (harmonic_guarantee 6). Qed.

Example seven_types : guarantee start (@place 7) (61 # 36) 6.
Proof. now apply (harmonic_guarantee 7). Qed.
