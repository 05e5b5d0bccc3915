(** Next Fit, as in internal/fit/next.go. Harmonic and Super Harmonic also use [next_fit]. *)
From Proofs Require Export common.Sizes.
Open Scope Z_scope.

(** The gap and the index of the only open bin. *)
Record next_fit_bin := NextFitBin { gap : Z; bin_index : N }.
Definition no_open_bin := NextFitBin 0 0.

(** If [size] exceeds the gap of [s], the item opens a bin of [bin_size]. Returns the open bin and the new bin count. *)
Definition next_fit (size bin_size : Z) (s : next_fit_bin) (bin_count : N) : next_fit_bin * N :=
  if size <=? gap s then (NextFitBin (gap s - size) (bin_index s), bin_count)
  else (NextFitBin (bin_size - size) bin_count, (bin_count + 1)%N).

Module NextFit.
Definition state : Type := next_fit_bin * N.
Definition start : state := (no_open_bin, 0%N).

Definition place {cap : Capacity} (st : state) (size : Z) : state * N :=
  let next := next_fit size C (fst st) (snd st) in (next, bin_index (fst next)).
End NextFit.
