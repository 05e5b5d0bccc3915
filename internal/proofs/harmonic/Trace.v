(** Harmonic for the differential test, with the branches that the test must reach. *)
From Proofs Require Export differential.Replay harmonic.Model.
Open Scope Z_scope.

Definition branches sand_type {cap : Capacity} st size :=
  let t := classify sand_type size in
  let fits := item_units sand_type t size <=? gap (next_fits st t) in
  [Branch "an item joins its type's bin" (negb (t =? sand_type) && fits);
   Branch "an item opens a bin" (negb (t =? sand_type) && negb fits);
   Branch "sand joins its bin" ((t =? sand_type) && fits); Branch "sand opens a bin" ((t =? sand_type) && negb fits)].

Definition harmonic_model sand_type :=
  Model _ start (@place sand_type) ignore_close (for_items (@branches sand_type))
    (fun cap _ size => Some (@classify sand_type cap size, 0)) no_counts.
