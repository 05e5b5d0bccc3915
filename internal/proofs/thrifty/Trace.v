(** Thrifty's model for the differential test, with the branches that the test must reach. *)
From Proofs Require Export containers.Trace thrifty.Model.
Open Scope Q_scope.

Section Trace.
Context {T : Table} {cap : Capacity}.

Definition select_step size st : Z :=
  if place_in_residual_space size st then 1 else if place_bonus_item size st then 2 else if place_on_credit size st then 3 else 4.

Definition item_branches st size :=
  let '(State bs cs ks) := st in
  let step := select_step size st in
  let is_started d := match find_next_spec size ks with Some (t, _, _) => Bool.eqb (is_medium t) d | None => false end in
  [Branch "a Best Fit item" (step =? 1)%Z;
   Branch "the balance does not cover a bonus item" ((2 <? step)%Z && is_some (match_entry (Unmatched Blue) size bs))] ++
  only_if (step =? 2)%Z
    [Branch "a bonus item decreases the debt" (has_debt Medium cs);
     Branch "a bonus item without debt" (negb (has_debt Medium cs))] ++
  only_if (step =? 3)%Z
    [Branch "a bin on credit decreases a debt" (has_debt Medium cs);
     Branch "a bin on credit increases a debt" (negb (has_debt Medium cs));
     Branch "an item on credit joins a red container" (is_some (match_red size bs))] ++
  only_if (step =? 4)%Z
    ([Branch "a medium container decreases a debt" (is_started true && has_debt Small cs);
      Branch "a medium container increases a debt" (is_started true && negb (has_debt Small cs));
      Branch "a small container decreases a debt" (is_started false && has_debt Medium cs);
      Branch "a small container increases a debt" (is_started false && negb (has_debt Medium cs))] ++
     container_branches true size bs ks).

Definition branches st r :=
  match r with
  | Item size => item_branches st size
  | Close b =>
    [Branch "closing a bin that is finalized" (is_finalized st b);
     Branch "closing a bin with an unmatched container" (existsb (is_unmatched_in b) (gap_entries (bins_of st)));
     Branch "closing a bin with an open container" (existsb (is_open_in b) (type_states st))]
  end.

Definition started_spec st size :=
  match find_next_spec size (type_states st) with
  | Some (_, _, index) => if (select_step size st =? 4)%Z then Some index else None
  | None => None
  end.
End Trace.

Definition thrifty_model (T : Table) := Model _ start (@place T) close (@branches T) (@started_spec T) no_counts.
