(** Extreme Harmonic. This mirrors extremeharmonic/internal/engine and internal/coloredbins.

    The Go code stores bins in queues and indexes, and discards the closed ones. Here all bins
    are in one list, in the order in which they entered their current queue. *)
From Proofs Require Export harmonictable.Table.
Open Scope Z_scope.

Definition large : Z := 2.

(** UsesMarks in Go: whether [t] is a medium type with red items, whose items receive marks and postponed colors. *)
Definition uses_marks {T : Table} t := has_reds t && (t <? first_small).

Variant mark := MarkN | MarkB | MarkR.

(** The mark of a bin's first blue item, which its second blue item inherits. *)
Variant early_mark := Unmarked | EarlyN | EarlyR.

Variant contents :=
| Empty
| Sand (open : bool)
| Blue (t n : Z) (g : early_mark)           (* n blue items of type t *)
| Red (u k : Z)                             (* k red items of the small type u *)
| Mixed (t n : Z) (g : early_mark) (u k : Z)
| UnpairedLarge
| Uncolored (t : Z)
| UnpairedRed (t : Z)                       (* a medium item *)
| LargeAndRed (t : Z)                       (* a large item and a red medium one *)
| Bonus (t : Z)                             (* a large item and a bonus item *)
| Reduced (t u : Z).                        (* the same, but counted as red items of the small type u *)

Record bin := Bin { index : N; load : Z; contents_of : contents }.

(** The counters of a type. [RedBins] and [BluePairBins] are the lengths of the stacks redBins and bluePairBins. *)
Variant counter := Items | Reds | RedBins | BluePairBins | MarkedItems (m : mark) | MarkedReds (m : mark).
Scheme Equality for mark.
Definition same_counter (c d : counter) : bool :=
  match c, d with
  | Items, Items | Reds, Reds | RedBins, RedBins | BluePairBins, BluePairBins => true
  | MarkedItems m, MarkedItems m' | MarkedReds m, MarkedReds m' => mark_beq m m'
  | _, _ => false
  end.

Definition counter_list := list (counter * Z).
Record state := State { bins : list bin; counters : list (Z * counter_list) }.
Definition start := State [] [].

(** An update of one bin, and of the counters of one type. *)
Record decision := Decision { target_bin : bin; new_contents : contents; updated_type : Z; changes : counter_list }.

(** * Counters *)

Fixpoint get_count (c : counter) (l : counter_list) : Z :=
  match l with [] => 0 | (d, x) :: l => if same_counter d c then x + get_count c l else get_count c l end.

Fixpoint add_count (change : counter * Z) (l : counter_list) : counter_list :=
  match l with
  | [] => [change]
  | (d, x) :: l => if same_counter d (fst change) then (d, x + snd change) :: l else (d, x) :: add_count change l
  end.

Fixpoint counters_of (t : Z) (by_type : list (Z * counter_list)) : counter_list :=
  match by_type with [] => [] | (u, l) :: by_type => if u =? t then l else counters_of t by_type end.

Definition counter_value st t c := get_count c (counters_of t (counters st)).

Definition add_to_counters t (changes : counter_list) st :=
  State (bins st) ((t, fold_right add_count (counters_of t (counters st)) changes)
                   :: filter (fun entry => negb (fst entry =? t)) (counters st)).

(** * Updating a bin *)

Definition fresh st := Bin (N.of_nat (length (bins st))) 0 Empty.

Definition keeps_queue_position old new :=
  match old, new with Blue _ _ _, _ | Mixed _ _ _ _ _, _ | Red _ _, Red _ _ => true | _, _ => false end.

Definition store_bin (old new : bin) (bin_list : list bin) :=
  if keeps_queue_position (contents_of old) (contents_of new)
  then map (fun b => if (index b =? index old)%N then new else b) bin_list
  else filter (fun b => negb (index b =? index old)%N) bin_list ++ [new].

Definition updated_bin size d := Bin (index (target_bin d)) (load (target_bin d) + size) (new_contents d).

Definition apply_decision size d st :=
  add_to_counters (updated_type d) (changes d) (State (store_bin (target_bin d) (updated_bin size d) (bins st)) (counters st)).

Definition relabel := apply_decision 0.

Section Model.
Context {T : Table} {cap : Capacity}.

(** * Finding a bin *)

Definition fits size b := load b + size <=? C.
Definition is_open_sand b := match contents_of b with Sand open => open | _ => false end.
Definition is_unpaired_large b := match contents_of b with UnpairedLarge => true | _ => false end.
Definition is_unpaired_medium b := match contents_of b with Uncolored _ | UnpairedRed _ => true | _ => false end.
Definition is_uncolored t b := match contents_of b with Uncolored t' => t' =? t | _ => false end.
Definition is_bonus t b := match contents_of b with Bonus t' => t' =? t | _ => false end.
Definition is_any_bonus b := match contents_of b with Bonus _ => true | _ => false end.

Definition is_blue_open t b :=
  match contents_of b with Blue t' n _ | Mixed t' n _ _ _ => (t' =? t) && (n <? blue_fit t) | _ => false end.
Definition is_red_open u b :=
  match contents_of b with Red u' k | Mixed _ _ _ u' k => (u' =? u) && (k <? red_fit u) | _ => false end.

Definition is_compatible_red t b := match contents_of b with Red u _ => needs u <=? leaves t | _ => false end.
Definition is_compatible_blue u b := match contents_of b with Blue t _ _ => needs u <=? leaves t | _ => false end.
Definition is_compatible_uncolored u b := match contents_of b with Uncolored t => needs u <=? leaves t | _ => false end.

(** The type of an unmixed bin, or of the medium item beside a large one. *)
Definition bin_type b :=
  match contents_of b with Blue t _ _ | Red t _ | Uncolored t | UnpairedRed t | Bonus t => t | _ => 0 end.

Definition find_oldest pred st := argmin pred (fun _ : bin => 0) (bins st).
Definition find_fullest pred st := argmin pred (fun b => - load b) (bins st).
Definition find_compatible_red t st := argmin (is_compatible_red t) (fun b => - needs (bin_type b)) (bins st).
Definition find_compatible_blue u st := argmin (is_compatible_blue u) (fun b => leaves (bin_type b)) (bins st).
Definition find_unpaired_large size st := find_fullest (fun b => is_unpaired_large b && fits size b) st.

(** The largest unpaired medium item that [size] fits beside. A red item wins a tie. *)
Definition find_unpaired_medium size st :=
  argmin (fun b => is_unpaired_medium b && fits size b)
       (fun b => - 2 * load b + match contents_of b with Uncolored _ => 1 | _ => 0 end) (bins st).

(** * Algorithms 3 and 4 (place.go and pack.go) *)

Definition add_blue t s :=
  match s with
  | Blue t n g => Blue t (n + 1) g
  | Mixed t n g u k => Mixed t (n + 1) g u k
  | Red u k => Mixed t 1 Unmarked u k
  | _ => s
  end.

Definition add_red u s :=
  match s with
  | Red u k => Red u (k + 1)
  | Mixed t n g u k => Mixed t n g u (k + 1)
  | Blue t n g => Mixed t n g u 1
  | Uncolored t => Mixed t 1 Unmarked u 1
  | UnpairedLarge => Mixed large 1 Unmarked u 1
  | _ => s
  end.

Definition early_mark_of s := match s with Blue _ _ g | Mixed _ _ g _ _ => g | _ => Unmarked end.

(** The counter that markLateItem increments. *)
Definition late_counter g :=
  match g with Unmarked => BluePairBins | EarlyN => MarkedItems MarkN | EarlyR => MarkedItems MarkR end.

Definition count_blue : counter_list := [(Items, 1)].
Definition count_red : counter_list := [(Items, 1); (Reds, 1)].
Definition count_paired_red : counter_list := (RedBins, 1) :: count_red.

(** HasRedDeficit, after the next item of type [t] is counted. *)
Definition has_red_deficit st t := red_den t * (counter_value st t Reds + 1) <=? red_num t * (counter_value st t Items + 1).

(** PackSimple for a blue item, and packMediumBlue. *)
Definition pack_blue t st :=
  match find_oldest (is_blue_open t) st with
  | Some b =>
    Decision b (add_blue t (contents_of b)) t ((late_counter (early_mark_of (contents_of b)), Z.b2z (uses_marks t)) :: count_blue)
  | None =>
    match find_compatible_red t st with
    | Some b => Decision b (add_blue t (contents_of b)) t count_blue
    | None => Decision (fresh st) (if uses_marks t then Uncolored t else Blue t 1 Unmarked) t count_blue
    end
  end.

Definition pack_small_red u st :=
  let place_in b := Decision b (add_red u (contents_of b)) u count_red in
  match find_oldest (is_red_open u) st with
  | Some b => place_in b
  | None =>
    match find_compatible_blue u st, find_fullest (is_compatible_uncolored u) st with
    | Some blue, Some uncolored =>
      if leaves (bin_type uncolored) <? leaves (bin_type blue) then place_in uncolored else place_in blue
    | Some b, None | None, Some b => place_in b
    | None, None =>
      match find_fullest is_unpaired_large st with Some b => place_in b | None => Decision (fresh st) (Red u 1) u count_red end
    end
  end.

Definition pack_medium_red size t st :=
  match find_unpaired_large size st with
  | Some b => Decision b (LargeAndRed t) t count_paired_red
  | None => Decision (fresh st) (Uncolored t) t count_red
  end.

Definition pack_large size st :=
  match find_unpaired_medium size st with
  | Some b =>
    let t := bin_type b in
    if is_uncolored t b then Decision b (LargeAndRed t) t [(RedBins, 1)] else Decision b (LargeAndRed t) large []
  | None =>
    match find_compatible_red large st with
    | Some b => Decision b (add_blue large (contents_of b)) large []
    | None => Decision (fresh st) UnpairedLarge large []
    end
  end.

Definition would_skip_unpaired_large size t st :=
  match find_oldest (is_blue_open t) st, find_unpaired_large size st with None, Some _ => true | _, _ => false end.

(** The next three functions can relabel a bin first, so they also return a state. *)
Definition place_sand size st :=
  let open_bin st := (st, Decision (fresh st) (Sand true) sand []) in
  match find_oldest is_open_sand st with
  | Some b =>
    if fits size b then (st, Decision b (Sand true) sand []) else open_bin (relabel (Decision b (Sand false) sand []) st)
  | None => open_bin st
  end.

Definition place_by_type t st :=
  if has_red_deficit st t then
    match argmin is_any_bonus bin_type (bins st) with
    | Some b =>
      let st := relabel (Decision b (Reduced (bin_type b) t) t [(Items, red_fit t); (Reds, red_fit t)]) st in
      (st, pack_blue t st)
    | None => (st, pack_small_red t st)
    end
  else (st, pack_blue t st).

Definition place_medium size t st :=
  if has_red_deficit st t then
    match find_oldest (is_bonus t) st, would_skip_unpaired_large size t st with
    | Some b, false => let st := relabel (Decision b (LargeAndRed t) t count_paired_red) st in (st, pack_blue t st)
    | _, _ => (st, pack_medium_red size t st)
    end
  else (st, match find_unpaired_large size st with Some b => Decision b (Bonus t) t [] | None => pack_blue t st end).

Definition decide size st :=
  let t := classify size in
  if t =? sand then place_sand size st
  else if t =? large then (st, pack_large size st)
  else if uses_marks t then place_medium size t st
  else place_by_type t st.

(** * Algorithm 5, Mark and Color (mark.go) *)

Definition uncolored_count st t := count (is_uncolored t) (bins st).

Definition has_enough_blue_bins st t m pairs :=
  red_den t * (counter_value st t (MarkedReds m) + 1) <=? red_num t * (counter_value st t (MarkedItems m) + 2 * pairs + 1).

(** minBlueBins in closed form: the smallest [pairs] that satisfies [has_enough_blue_bins]. *)
Definition min_blue_bins st t m :=
  Z.max 0 (1 + (red_den t * (counter_value st t (MarkedReds m) + 1) - red_num t * (counter_value st t (MarkedItems m) + 1) - 1) /
    (2 * red_num t)).

Definition recolor t (found : option bin) new st :=
  match found with Some b => relabel (Decision b new t []) st | None => st end.

Definition color_one_blue t g st := recolor t (find_fullest (is_uncolored t) st) (Blue t 1 g) st.
Definition color_smallest_red t st := recolor t (argmin (is_uncolored t) load (bins st)) (UnpairedRed t) st.

(** colorLargestBlue: colors the early items of a group, and counts them and the group's red item. *)
Definition color_largest_blue t m g st :=
  let early := min_blue_bins st t m in
  add_to_counters t [(MarkedItems m, early + 1); (MarkedReds m, 1)] (Nat.iter (Z.to_nat early) (color_one_blue t g) st).

Definition mark_R t st :=
  if (0 <? uncolored_count st t) && has_enough_blue_bins st t MarkR (uncolored_count st t) then
    match find_oldest (is_bonus t) st with
    | Some b => color_largest_blue t MarkR EarlyR (recolor t (Some b) (LargeAndRed t) st)
    | None =>
      if 0 <? counter_value st t RedBins then color_largest_blue t MarkR EarlyR (add_to_counters t [(RedBins, -1)] st) else st
    end
  else st.

Definition mark_B t st :=
  if (0 <? uncolored_count st t) && (0 <? counter_value st t BluePairBins) &&
     has_enough_blue_bins st t MarkB (counter_value st t BluePairBins) then
    let pairs := min_blue_bins st t MarkB in
    color_smallest_red t
      (add_to_counters t [(BluePairBins, - pairs); (MarkedItems MarkB, 2 * pairs + 1); (MarkedReds MarkB, 1)] st)
  else st.

Definition mark_N t st :=
  if (0 <? uncolored_count st t) && has_enough_blue_bins st t MarkN (uncolored_count st t - 1)
  then color_smallest_red t (color_largest_blue t MarkN EarlyN st)
  else st.

(** No stream depends on the order of marks B and N (proof/MarkOrder.v). *)
Definition mark_and_color t st := if uses_marks t then mark_N t (mark_B t (mark_R t st)) else st.

Definition place st size : state * N :=
  let (st, d) := decide size st in (mark_and_color (updated_type d) (apply_decision size d st), index (target_bin d)).
End Model.
