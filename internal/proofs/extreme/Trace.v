(** Extreme Harmonic for the differential test, with the branches that the test must reach. Its specs are its types. *)
From Proofs Require Export differential.Replay extreme.Model.
Open Scope Z_scope.

Section Trace.
Context {T : Table} {cap : Capacity}.

Definition arrival_branches t d :=
  let '(old, new) := (contents_of (target_bin d), new_contents d) in
  [Branch "sand joins its bin" match old with Sand _ => true | _ => false end;
   Branch "sand opens a bin" match old, new with Empty, Sand _ => true | _, _ => false end;
   Branch "an item joins others of its color"
     match old, new with Blue _ _ _, Blue _ _ _ | Red _ _, Red _ _ => true | _, _ => false end;
   Branch "an item joins a mixed bin" match old with Mixed _ _ _ _ _ => true | _ => false end;
   Branch "a blue item opens a bin" match old, new with Empty, Blue _ _ _ => true | _, _ => false end;
   Branch "a blue item joins red ones" match old, new with Red _ _, Mixed _ _ _ _ _ => negb (t =? large) | _, _ => false end;
   Branch "a red item opens a bin" match old, new with Empty, Red _ _ => true | _, _ => false end;
   Branch "a red item joins blue ones" match old, new with Blue _ _ _, Mixed _ _ _ _ _ => true | _, _ => false end;
   Branch "a red item joins an uncolored one" match old, new with Uncolored _, Mixed _ _ _ _ _ => true | _, _ => false end;
   Branch "a red item joins a large one" match old, new with UnpairedLarge, Mixed _ _ _ _ _ => true | _, _ => false end;
   Branch "a medium item opens a bin" match new with Uncolored _ => true | _ => false end;
   Branch "a red medium item joins a large one" match old, new with UnpairedLarge, LargeAndRed _ => true | _, _ => false end;
   Branch "a medium item becomes a bonus item" match new with Bonus _ => true | _ => false end;
   Branch "a large item opens a bin" match new with UnpairedLarge => true | _ => false end;
   Branch "a large item joins small red ones" match old with Red _ _ => t =? large | _ => false end;
   Branch "a large item joins a red medium one" match old with UnpairedRed _ => true | _ => false end;
   Branch "a large item joins an uncolored one" match old, new with Uncolored _, LargeAndRed _ => true | _, _ => false end].

Definition marking_branches t st :=
  let assigns_mark m before after :=
    uses_marks t && (counter_value before t (MarkedReds m) <? counter_value after t (MarkedReds m)) in
  let step mark st := if uses_marks t then mark t st else st in
  let after_R := step mark_R st in
  let after_B := step mark_B after_R in
  [Branch "mark R uses a bonus item" (assigns_mark MarkR st after_R && is_some (find_oldest (is_bonus t) st));
   Branch "mark R uses a red item" (assigns_mark MarkR st after_R && negb (is_some (find_oldest (is_bonus t) st)));
   Branch "mark B" (assigns_mark MarkB after_R after_B); Branch "mark N" (assigns_mark MarkN after_B (step mark_N after_B))].

Definition branches st size :=
  let (prepared, d) := decide size st in
  let t := updated_type d in
  let relabels := counter_value st t Items <? counter_value prepared t Items in
  [Branch "a bonus item becomes red" (relabels && uses_marks t);
   Branch "a bonus item is reduced" (relabels && negb (uses_marks t))] ++
  arrival_branches t d ++ marking_branches t (apply_decision size d prepared).

(** For each color and mark of medium items, the item count and the sum of the items' types. *)
Definition mark_counts st :=
  let of_bins (type : contents -> Z) :=
    [count (fun b => 0 <? type (contents_of b)) (bins st); total (fun b => type (contents_of b)) (bins st)] in
  let marked m := let items entry := get_count (MarkedItems m) (snd entry) in
                  [total items (counters st); total (fun entry => fst entry * items entry) (counters st)] in
  of_bins (fun s => match s with Uncolored t | Bonus t => t | _ => 0 end) ++
  of_bins (fun s => match s with UnpairedRed t | LargeAndRed t => t | _ => 0 end) ++ marked MarkN ++ marked MarkB ++ marked MarkR.
End Trace.

Definition extreme_model (T : Table) :=
  Model _ start (@place T) ignore_close (for_items (@branches T)) (fun cap _ size => Some (@classify T cap size, 0)) mark_counts.
