(** Harmonic, as in harmonic/harmonic.go. Each type has a separate instance of Next Fit. Type [t] packs [t] items
    per bin, and the last type, [sand_type], packs by size. *)
From Proofs Require Export nextfit.Model.
Open Scope Z_scope.

Record state := State { next_fits : Z -> next_fit_bin; bin_count : N }.
Definition start := State (fun _ => no_open_bin) 0.

Section Model.
Context (sand_type : Z) {cap : Capacity}.

Definition classify size := Z.min (C / size) sand_type.
Definition item_units t size := if t =? sand_type then size else 1.
Definition units_per_bin t := if t =? sand_type then C else t.

Definition place (st : state) (size : Z) : state * N :=
  let t := classify size in
  let next := next_fit (item_units t size) (units_per_bin t) (next_fits st t) (bin_count st) in
  (State (update (next_fits st) t (fst next)) (snd next), bin_index (fst next)).
End Model.
