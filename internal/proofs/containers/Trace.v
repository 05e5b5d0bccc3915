(** The branches for containers that the differential test must reach. *)
From Proofs Require Export differential.Replay containers.Model.
Open Scope Z_scope.

Section Trace.
Context {cap : Capacity} {min_reserve : MinRedReserve}.

(** Whether the table has a blue spec that fits beside a red one. The container packer's medium types do not count. *)
Variable can_blue_match : bool.

Definition find_type_state size (ks : list type_state) := split_at (fun k => has_size size (row k)) ks.

(** The type and the spec of the container that an item starts, with their indexes in the table. *)
Definition find_next_spec size ks : option (item_type * container_spec * (Z * Z)) :=
  match find_type_state size ks with
  | Some (before, k, _) =>
    match split_at (fun d => (0 <=? snd d)%Q) (deficits k) with
    | Some (earlier, (s, _), _) =>
      if fits_container size k then None else Some (row k, s, (Z.of_nat (length before), Z.of_nat (length earlier)))
    | None => None
    end
  | None => None
  end.

Definition container_branches size bs ks :=
  let '(c, reserved, is_started) :=
    match find_next_spec size ks with Some (t, s, _) => (color_of s, reserved_size t s, true) | None => (Blue, size, false) end in
  let is_matched := is_some (if is_blue c then match_red reserved bs else match_entry (Unmatched Blue) reserved bs) in
  let is_unmatched := negb is_matched && negb (is_unmatchable c reserved) in
  let is_large := negb (is_some (find_type_state size ks)) in
  let is_finished_early := match find_type_state size ks with Some (_, k, _) => 0 <? remaining_units k | None => false end in
  let is_exact_fill :=
    match find_type_state size ks with Some (_, k, _) => is_sand (row k) && (size =? remaining_units k) | None => false end in
  only_if is_large
    [Branch "a large item joins a red container" is_matched; Branch "a large item is unmatched" is_unmatched;
     Branch "a large item is unmatchable" (negb is_matched && negb is_unmatched)] ++
  only_if is_started
    ((if can_blue_match then [Branch "a blue container joins a red one" (is_blue c && is_matched)] else []) ++
    [Branch "a blue container opens a bin" (is_blue c && negb is_matched);
     Branch "a red container joins a blue one" (negb (is_blue c) && is_matched);
     Branch "a red container is unmatched" (negb (is_blue c) && is_unmatched);
     Branch "sand finishes a container early" is_finished_early]) ++
  [Branch "an item goes to its type's container" (negb is_large && negb is_started);
   Branch "sand fills its container exactly" is_exact_fill].
End Trace.
