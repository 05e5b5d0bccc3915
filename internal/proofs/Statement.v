(** The specification that the theorems prove. It depends on no algorithm and on no other file of the proofs.

    An online packer is a state [start] and a function [place]. Given the capacity, the state and the size
    of an item, [place] returns the next state and the index of the item's bin. Indices start at 0. *)
From Coq Require Import ZArith QArith List Bool.
Import ListNotations.
Open Scope Z_scope.

(** The bin index that [place] chooses for each of [sizes], starting in state [st]. *)
Fixpoint run {state} (place : state -> Z -> state * N) (st : state) (sizes : list Z) : list N :=
  match sizes with
  | [] => []
  | size :: sizes => let (next, bin) := place st size in bin :: run place next sizes
  end.

(** The total size in bin [b], where the i-th of [sizes] is in the i-th of [bins]. *)
Fixpoint bin_load (b : N) (sizes : list Z) (bins : list N) : Z :=
  match sizes, bins with
  | size :: sizes, bin :: bins => (if (bin =? b)%N then size else 0) + bin_load b sizes bins
  | _, _ => 0
  end.

(** [bins] assigns each item an index below [n], and no load exceeds the capacity [C]. *)
Definition packing (C : Z) (sizes : list Z) (bins : list N) (n : N) : Prop :=
  length bins = length sizes /\ (forall b, In b bins -> (b < n)%N) /\ (forall b, bin_load b sizes bins <= C).

(** [bins] is a packing into [m] bins, and [m] <= [ratio] * [n] + [constant] for every packing into [n] bins. *)
Definition competitive (ratio : Q) (constant C : Z) (sizes : list Z) (bins : list N) : Prop :=
  exists m, packing C sizes bins m /\ forall other_bins n, packing C sizes other_bins n ->
    (inject_Z (Z.of_N m) <= ratio * inject_Z (Z.of_N n) + inject_Z constant)%Q.

Definition valid_sizes (C : Z) (sizes : list Z) : Prop := Forall (fun size => 1 <= size <= C) sizes.

Section Specification.
Context {state : Type} (start : state) (place : positive -> state -> Z -> state * N).

(** * The competitive ratio *)

Definition guarantee (ratio : Q) (constant : Z) : Prop :=
  forall C sizes, valid_sizes (Z.pos C) sizes -> competitive ratio constant (Z.pos C) sizes (run (place C) start sizes).

(** * Agreement with a baseline packer

    The placements equal the baseline's if, on every prefix of [sizes], the baseline's bin count is at most
    [percent] percent of the prefix's volume, plus [slack]. *)

Definition matches_baseline {baseline_state} (baseline_start : baseline_state)
    (baseline_place : positive -> baseline_state -> Z -> baseline_state * N) (percent slack : Z) : Prop :=
  forall C sizes, valid_sizes (Z.pos C) sizes ->
  (forall k b, In b (run (baseline_place C) baseline_start (firstn k sizes)) ->
     100 * (Z.of_N b + 1 - slack) * Z.pos C <= percent * fold_right Z.add 0 (firstn k sizes)) ->
  run (place C) start sizes = run (baseline_place C) baseline_start sizes.

(** * The competitive ratio when the caller closes bins

    A closed bin receives no more items. Closing a bin adds at most [closing_cost] to the constant. It adds
    nothing if the bin [is_finalized], or if its load is at least the fraction [min_fill] of the capacity. *)

Context (close : state -> N -> state) (is_finalized : state -> N -> bool) (min_fill : Q).

Inductive request := Item (size : Z) | Close (bin : N).

Definition item_sizes : list request -> list Z := flat_map (fun r => match r with Item size => [size] | Close _ => [] end).

(** The bin index of each item in [requests], starting in state [st]. *)
Fixpoint run_requests (C : positive) (st : state) (requests : list request) : list N :=
  match requests with
  | [] => []
  | Item size :: requests => let (next, bin) := place C st size in bin :: run_requests C next requests
  | Close bin :: requests => run_requests C (close st bin) requests
  end.

(** The number of closings in [requests] that add to the constant. [loads] maps each bin to its load in [st]. *)
Fixpoint count_costly_closings (C : positive) (st : state) (loads : N -> Z) (requests : list request) : Z :=
  match requests with
  | [] => 0
  | Item size :: requests =>
    let (next, bin) := place C st size in
    count_costly_closings C next (fun b => (if (bin =? b)%N then size else 0) + loads b) requests
  | Close bin :: requests =>
    (if is_finalized st bin || (Qnum min_fill * Z.pos C <=? QDen min_fill * loads bin) then 0 else 1) +
    count_costly_closings C (close st bin) loads requests
  end.

Definition guarantee_with_closing (ratio : Q) (constant closing_cost : Z) : Prop :=
  forall C requests, let sizes := item_sizes requests in let bins_for := run_requests C start in
  valid_sizes (Z.pos C) sizes ->
  competitive ratio (constant + closing_cost * count_costly_closings C start (fun _ => 0) requests)
    (Z.pos C) sizes (bins_for requests) /\
  forall before b after, requests = before ++ Close b :: after -> In b (bins_for before) ->
    exists later, bins_for requests = bins_for before ++ later /\ ~ In b later.
End Specification.
