(** Super Harmonic for the differential test, with the branches that the test must reach. Its specs are its types. *)
From Proofs Require Export differential.Replay super.Model.
Open Scope Z_scope.

Definition branches {T : Table} {cap : Capacity} st size :=
  let t := classify size in
  let c := choose_color t (type_states st t) in
  let free_space := gap (open_bin (type_states st t) c) in
  let uses_compatible_bin := (free_space <? 1) && is_some (find_compatible_bin c t (unmixed st)) in
  let uses_new_bin := (free_space <? 1) && negb uses_compatible_bin in
  only_if (t =? sand) [Branch "sand joins its bin" (size <=? free_space); Branch "sand opens a bin" (free_space <? size)] ++
  only_if (if c then t <? sand else false)
    [Branch "a blue item joins its open bin" (1 <=? free_space); Branch "a blue item joins red ones" uses_compatible_bin;
      Branch "a blue item opens a bin" uses_new_bin] ++
  only_if (if c then false else true)
    ([Branch "a red item joins blue ones" uses_compatible_bin; Branch "a red item opens a bin" uses_new_bin] ++
     if existsb (fun t => 1 <? red_fit t) types then [Branch "a red item joins its open bin" (1 <=? free_space)] else []).

Definition super_model (T : Table) :=
  Model _ start (@place T) ignore_close (for_items (@branches T)) (fun cap _ size => Some (@classify T cap size, 0)) no_counts.
