(** The weight of an item in a case, and the amount that each bin charges to the types in it. *)
From Proofs Require Export extreme.proof.FinalCase extreme.proof.UnmarkedTypes.
From Proofs Require Import extreme.proof.MediumCounts.
Open Scope Q_scope.

(** [y3] is the paper's y3, and [discount] is its y1. This proof has no y2. *)
Record case := Case { final_case_of : final_case; y3 : Q; discount : Q }.

Section Constant.
Context {T : Table}.

Definition unpaired_limit t := max_unpaired (red_num t) (red_den t).
Definition consumed_limit t := max_consumed (red_num t) (red_den t).

(** The additive constant of type [t]: the bins that the weights of its items may not cover. *)
Definition type_constant t : Z :=
  (if t =? sand then 1 else if t =? large then 0 else
   if uses_marks t then 14 + (4 * unpaired_limit t + 5 * consumed_limit t) / 6 else if has_reds t then 3 else 1)%Z.

Definition all_types := range 1 (Z.to_nat sand).
Definition constant := total type_constant all_types.
End Constant.

Section Weights.
Context {T : Table} {cap : Capacity} (K : case).

Local Notation y := (y3 K).
Local Notation e := (final_case_of K).

(** A mixed bin costs its red items [y], and its blue items [1 - y]. A color that may be unmixed has cost 1. *)
Definition blue_cost t := if blue_may_be_unmixed e t then 1 else 1 - y.
Definition red_cost t := if red_may_be_unmixed e t then 1 else y.

Definition type_weight t := blue_cost t * blue_share t + red_cost t * red_share t.

Definition sand_rate := / (1 - upper_bound sand).

(** The weight of each item of the pivot type is lowered by the discount. If its size is at least [threshold],
    the weight is also raised by the premium. *)
Definition discount_of t := if is_pivot e t then discount K else 0.
Definition premium_of t := if is_pivot e t then 2 * discount K / (1 + red_fraction t) else 0.

Definition weight (threshold size : Z) :=
  let t := classify size in
  if (t =? sand)%Z then sand_rate * fraction size
  else type_weight t - discount_of t + premium_of t * [#Z.b2z (threshold <=? size)%Z] +
    y * [#Z.b2z (exceeds_threshold_gap threshold size)].

Definition duals_ok :=
  (0 <=? y) && (y <=? 1 # 3) && (0 <=? discount K) && (2 * discount K <=? y) &&
  match e with MediumUnmixed m => 2 * discount K * [#unpaired_limit m] <=? 1 - y | _ => true end.

(** A reduced item is charged 1/3, and its small type is charged the remainder of [y], which is not positive. *)
Definition charge (t : Z) (b : bin) :=
  let charge_to u x := if (u =? t)%Z then x else 0 in
  match contents_of b with
  | Empty => 0
  | Sand _ => charge_to sand 1
  | UnpairedLarge => charge_to large 1
  | Blue u _ _ | Red u _ | Uncolored u | UnpairedRed u => charge_to u 1
  | Mixed blue _ _ red _ => charge_to blue (1 - y) + charge_to red y
  | LargeAndRed u | Bonus u => charge_to large (1 - y) + charge_to u y
  | Reduced u red => charge_to large (1 - y) + charge_to u (1 # 3) + charge_to red (y - (1 # 3))
  end.

Definition weight_for t threshold size := if has_type t size then weight threshold size else 0.
End Weights.
