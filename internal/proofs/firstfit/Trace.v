(** First Fit for the differential test, with the branches that the test must reach. *)
From Proofs Require Export differential.Replay firstfit.Model.
Open Scope Z_scope.

Definition branches {cap : Capacity} (gaps : list Z) size :=
  let fitting := filter (fun gap => size <=? gap) gaps in
  let first := hd 0 fitting in
  [Branch "an item opens a bin" (first =? 0);
   Branch "an item fills a bin exactly" (first =? size);
   Branch "a later bin is a better fit" (existsb (fun gap => gap <? first) fitting)].

Definition first_fit_model := Model _ start (@place) ignore_close (for_items (@branches)) no_specs no_counts.
