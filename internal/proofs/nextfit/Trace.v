(** Next Fit for the differential test, with the branches that the test must reach. *)
From Proofs Require Export differential.Replay nextfit.Model.
Open Scope Z_scope.

Definition branches {cap : Capacity} (st : NextFit.state) size :=
  [Branch "an item fills the open bin" (size =? gap (fst st));
   Branch "an item leaves a gap in the open bin" (size <? gap (fst st));
   Branch "an item opens a bin" (gap (fst st) <? size)].

Definition next_fit_model := Model _ NextFit.start (@NextFit.place) ignore_close (for_items (@branches)) no_specs no_counts.
