(** The container packer's model for the differential test, with the branches that the test must reach. *)
From Proofs Require Export containers.Trace advanced.Model.
Open Scope Z_scope.

Section Trace.
Context {T : Table} {cap : Capacity}.

Definition is_placed_by_heuristic size bs := is_some (match_entry Finalized size bs) || is_some (place_bonus_item size bs).

(** The step of [place_medium] that an item takes, or 0 if the item is not medium. *)
Definition medium_step size '(State bs ks) : Z :=
  match find_type_state size ks with
  | Some (_, k, _) =>
    if negb (is_medium (row k)) then 0 else if fits_container size k then 1
    else if (surplus k <? singleton_share (row k))%Q then 2
    else if match_red (pair_reserved_size (row k)) bs then 3 else if match_largest_singleton (row k) bs then 4 else 5
  | None => 0
  end.

Definition branches (can_blue_match : bool) st size :=
  let bs := bins_of st in
  let step := medium_step size st in
  [Branch "a Best Fit item" (is_some (match_entry Finalized size bs));
   Branch "a bonus item" (negb (is_some (match_entry Finalized size bs)) && is_some (place_bonus_item size bs))] ++
  only_if (negb (is_placed_by_heuristic size bs))
    ([Branch "a medium item completes a pair" (step =? 1); Branch "a medium item is a singleton" (step =? 2);
      Branch "a pair joins a red container" (step =? 3); Branch "a medium item joins a singleton" (step =? 4);
      Branch "a pair opens a bin" (step =? 5)] ++
     only_if (step =? 0) (container_branches can_blue_match size bs (type_states st))).

Definition started_spec st size :=
  match find_next_spec size (type_states st) with
  | Some (t, _, (type, spec)) =>
    if is_placed_by_heuristic size (bins_of st) then None
    else Some (type, if is_medium t then Z.b2z (medium_step size st =? 2) else spec)
  | None => None
  end.
End Trace.

Definition advanced_model (T : Table) :=
  let volumes blue ts := map volume (filter (fun s => Bool.eqb (is_blue (color_of s)) blue) (flat_map specs ts)) in
  let small_blues := volumes true (filter (fun t => negb (is_medium t)) types) in
  let can_blue_match := existsb (fun blue => existsb (fun red => blue + red <=? 1)%Q (volumes false types)) small_blues in
  Model _ start (@place T) ignore_close (for_items (fun cap => @branches T cap can_blue_match)) (@started_spec) no_counts.
