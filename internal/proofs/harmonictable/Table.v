(** A table of Super or Extreme Harmonic, and the classification of sizes. This mirrors internal/harmonictable,
    and indexes the types as it does. *)
From Coq Require Import FMapPositive.
From Proofs Require Export common.Sizes.
Open Scope Z_scope.

Record row := Row { row_upper_bound : Q; row_red_fraction : Q; row_blue_fit : Z; row_red_fit : Z; row_needs : Z; row_leaves : Z }.

Class Table := { row_of : Z -> row; first_small : Z; sand : Z }.

(** The table whose types, from 1 up, have these [rows]. The last row is sand. *)
Definition table_of (rows : list row) : Table :=
  let numbered := combine (range 1 (length rows)) rows in
  let index := fold_left (fun index '(t, r) => PositiveMap.add (Z.to_pos t) r index) numbered (PositiveMap.empty row) in
  {| row_of t := match PositiveMap.find (Z.to_pos t) index with Some r => r | None => Row 0 0 0 0 0 0 end;
     first_small := 1 + count (fun r => 1 # 3 <? row_upper_bound r)%Q rows;
     sand := Z.of_nat (length rows) |}.

Section Table.
Context {T : Table} {cap : Capacity}.

Definition upper_bound t := row_upper_bound (row_of t).
Definition lower_bound t := upper_bound (t + 1).
Definition red_fraction t := row_red_fraction (row_of t).
Definition blue_fit t := row_blue_fit (row_of t).
Definition red_fit t := row_red_fit (row_of t).
Definition needs t := row_needs (row_of t).
Definition leaves t := row_leaves (row_of t).

Definition red_num t := Qnum (red_fraction t).
Definition red_den t := Z.pos (Qden (red_fraction t)).
Definition has_reds t := 0 <? red_num t.

(** All types except sand. *)
Definition types := range 1 (Z.to_nat (sand - 1)).

Definition classify size := match find (fun t => lower_bound t <? fraction size)%Q types with Some t => t | None => sand end.
End Table.
