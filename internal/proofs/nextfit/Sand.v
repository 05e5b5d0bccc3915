(** Next Fit on sand, whose sizes are at most the fraction [max_sand_size] of the capacity. Every closed bin has a load
    above 1 - [max_sand_size], so a weight of 1 / (1 - [max_sand_size]) per unit of size covers it. *)
From Proofs Require Export nextfit.Model common.Runs.
Open Scope Q_scope.

Section Sand.
Context {cap : Capacity} (max_sand_size : Q) (Hmax_sand_size : 0 <= max_sand_size < 1).

Definition sand_weight_rate := / (1 - max_sand_size).

(** The weight that the open bin [s] still lacks of 1. *)
Definition sand_deficit (s : next_fit_bin) := sand_weight_rate * Qmax 0 (fraction (gap s) - max_sand_size).

Lemma sand_weight_rate_spec : 0 < sand_weight_rate /\ sand_weight_rate * (1 - max_sand_size) == 1.
Proof. assert (sand_weight_rate * (1 - max_sand_size) == 1) by (unfold sand_weight_rate; field; lra). split; nra. Qed.

Lemma sand_deficit_range s : (gap s <= C)%Z -> 0 <= sand_deficit s <= 1.
Proof. intros H%fraction_le. rewrite fraction_C in H. pose proof sand_weight_rate_spec. unfold sand_deficit. split_max; nra. Qed.

Lemma sand_weight_covers_step size s bin_count : 0 < fraction size <= max_sand_size ->
  let next := next_fit size C s bin_count in
  [#Z.of_N (snd next)] - sand_deficit (fst next) <= [#Z.of_N bin_count] - sand_deficit s + sand_weight_rate * fraction size.
Proof.
  intros Hsize. pose proof sand_weight_rate_spec. unfold next_fit, sand_deficit.
  destruct (Z.leb_spec size (gap s)) as [_|?%fraction_lt]; cbn [fst snd gap]; rewrite ?bin_count_succ.
  - pose proof (fraction_sub (gap s) size). split_max; nra.
  - pose proof (fraction_sub C size). pose proof fraction_C. split_max; nra.
Qed.
End Sand.
