(** The algorithm as a transition relation, with only the guards that the proof needs.
    The choice among bins is nondeterministic. *)
From Proofs Require Export extreme.proof.TableFacts.
Open Scope Z_scope.

(** The cause of a bin's update: an item's arrival, a relabeling before an item is placed, or marking afterwards. *)
Variant cause := Arrival (size : Z) | Preparation | Marking.
Definition size_of cause := match cause with Arrival size => size | _ => 0 end.

Section Transitions.
Context {T : Table} {cap : Capacity} (st : state).

Definition no_bin (pred : bin -> bool) := forall b, In b (bins st) -> pred b = false.
Definition no_unpaired_large_fits size := no_bin (fun b => is_unpaired_large b && fits size b).

Section Arrivals.
Context (size : Z).
Local Notation step i l old new t changes := (Decision (Bin i l old) new t changes).

(** The first argument is the item's type. *)
Variant arrival_transition : Z -> decision -> Prop :=
| sand_fills i l : l + size <= C -> arrival_transition sand (step i l (Sand true) (Sand true) sand [])
| sand_opens i : count is_open_sand (bins st) = 0 -> arrival_transition sand (step i 0 Empty (Sand true) sand [])

| blue_fills i l t n g : counted_type t -> has_red_deficit st t = false -> n < blue_fit t ->
    arrival_transition t (step i l (Blue t n g) (Blue t (n + 1) g) t ((late_counter g, Z.b2z (uses_marks t)) :: count_blue))
| blue_fills_mixed i l t n g u k : counted_type t -> has_red_deficit st t = false -> n < blue_fit t ->
    arrival_transition t (step i l (Mixed t n g u k) (Mixed t (n + 1) g u k) t
      ((late_counter g, Z.b2z (uses_marks t)) :: count_blue))
| blue_joins i l t u k : counted_type t -> has_red_deficit st t = false -> no_bin (is_blue_open t) -> needs u <= leaves t ->
    arrival_transition t (step i l (Red u k) (Mixed t 1 Unmarked u k) t count_blue)
| blue_opens i t : counted_type t -> uses_marks t = false -> has_red_deficit st t = false -> no_bin (is_blue_open t) ->
  no_bin (is_compatible_red t) ->
    arrival_transition t (step i 0 Empty (Blue t 1 Unmarked) t count_blue)

| red_fills i l u k : small u -> has_red_deficit st u = true -> k < red_fit u ->
    arrival_transition u (step i l (Red u k) (Red u (k + 1)) u count_red)
| red_fills_mixed i l t n g u k : small u -> has_red_deficit st u = true -> k < red_fit u ->
    arrival_transition u (step i l (Mixed t n g u k) (Mixed t n g u (k + 1)) u count_red)
| red_joins_blue i l t n g u : small u -> has_red_deficit st u = true -> no_bin (is_red_open u) -> needs u <= leaves t ->
    arrival_transition u (step i l (Blue t n g) (Mixed t n g u 1) u count_red)
| red_joins_uncolored i l t u : small u -> has_red_deficit st u = true -> no_bin (is_red_open u) -> needs u <= leaves t ->
    arrival_transition u (step i l (Uncolored t) (Mixed t 1 Unmarked u 1) u count_red)
| red_joins_large i l u : small u -> has_red_deficit st u = true -> no_bin (is_red_open u) ->
    arrival_transition u (step i l UnpairedLarge (Mixed large 1 Unmarked u 1) u count_red)
| red_opens i u : small u -> has_red_deficit st u = true -> no_bin (is_red_open u) ->
    no_bin (is_compatible_blue u) -> no_bin (is_compatible_uncolored u) -> no_bin is_unpaired_large ->
    arrival_transition u (step i 0 Empty (Red u 1) u count_red)

| medium_opens_blue i t :
  medium t -> has_red_deficit st t = false -> no_bin (is_blue_open t) -> no_bin (is_compatible_red t) ->
    no_unpaired_large_fits size ->
    arrival_transition t (step i 0 Empty (Uncolored t) t count_blue)
| medium_opens_red i t : medium t -> has_red_deficit st t = true -> no_unpaired_large_fits size ->
    arrival_transition t (step i 0 Empty (Uncolored t) t count_red)
| medium_joins_as_red i l t : medium t -> has_red_deficit st t = true -> l + size <= C ->
    arrival_transition t (step i l UnpairedLarge (LargeAndRed t) t count_paired_red)
| medium_joins_as_bonus i l t : medium t -> l + size <= C ->
    arrival_transition t (step i l UnpairedLarge (Bonus t) t [])

| large_joins_unpaired_red i l t : l + size <= C -> arrival_transition large (step i l (UnpairedRed t) (LargeAndRed t) large [])
| large_joins_uncolored i l t :
  l + size <= C -> arrival_transition large (step i l (Uncolored t) (LargeAndRed t) t [(RedBins, 1)])
| large_joins_red i l u k : arrival_transition large (step i l (Red u k) (Mixed large 1 Unmarked u k) large [])
| large_opens i : no_bin (fun b => is_unpaired_medium b && fits size b) -> no_bin (is_compatible_red large) ->
    arrival_transition large (step i 0 Empty UnpairedLarge large []).
End Arrivals.

Variant transition : cause -> decision -> Prop :=
| arrives size t d : 1 <= size <= C -> classify size = t -> size <= max_size t -> arrival_transition size t d ->
  transition (Arrival size) d

| sand_closes i l : C < l + max_size sand -> transition Preparation (Decision (Bin i l (Sand true)) (Sand false) sand [])
| bonus_becomes_red i l t :
  has_red_deficit st t = true -> transition Preparation (Decision (Bin i l (Bonus t)) (LargeAndRed t) t count_paired_red)
| bonus_is_reduced i l t u : small u -> has_red_deficit st u = true ->
    transition Preparation (Decision (Bin i l (Bonus t)) (Reduced t u) u [(Items, red_fit u); (Reds, red_fit u)])

| marked_blue i l t g : transition Marking (Decision (Bin i l (Uncolored t)) (Blue t 1 g) t [])
| marked_red i l t : transition Marking (Decision (Bin i l (Uncolored t)) (UnpairedRed t) t [])
| marked_bonus i l t : transition Marking (Decision (Bin i l (Bonus t)) (LargeAndRed t) t []).

Definition available b := In b (bins st) \/ b = fresh st.
Definition allowed cause d := available (target_bin d) /\ transition cause d.
End Transitions.

(** Marking changes neither of the counters that Algorithm 3 reads. *)
Definition preserves_type_counts (changes : counter_list) := get_count Items changes = 0 /\ get_count Reds changes = 0.

(** The possible effects of Mark and Color on type [t]. *)
Inductive marking {T : Table} {cap : Capacity} (t : Z) (st : state) : state -> Prop :=
| marking_refl : marking t st st
| marking_bin st' d : marking t st st' -> allowed st' Marking d -> updated_type d = t -> marking t st (relabel d st')
| marking_counters st' changes :
  marking t st st' -> preserves_type_counts changes -> marking t st (add_to_counters t changes st').

Ltac destruct_transition H := destruct H as [?size ?t ?d ?Hsize ?Htype ?Hmax_size H| | | | | |]; [destruct H|..].
