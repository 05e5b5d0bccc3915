(** A table of containers, as in internal/containertable, and its integer values at a capacity. Thrifty and the container
    packer share it. Rationals are fractions of a bin, and integers are sizes. *)
From Proofs Require Export common.Sizes.
Open Scope Q_scope.

(** A singleton is a red container of one medium item, which the container packer can still turn into a pair. *)
Inductive color := Blue | Red | Singleton.
Definition is_blue c := match c with Blue => true | _ => false end.

(** [item_count] is unused for sand. Only Thrifty uses [share_in_debt]. *)
Record container_spec := ContainerSpec { color_of : color; item_count : Z; volume : Q; share : Q; share_in_debt : Q }.

(** A type has the sizes above [lower_bound] and up to [upper_bound]. The blue spec is first in [specs]. Only Thrifty uses
    the other three fields. *)
Record item_type := ItemType {
  lower_bound : Q; upper_bound : Q; credit_offset : Q; debt_increase : Q; debt_decrease : Q; specs : list container_spec }.

(** [types] has all types except the large one, by decreasing size. *)
Class Table := { large_credit_offset : Q; types : list item_type }.

Definition large {T : Table} := ItemType (1#2) 1 large_credit_offset 0 0 [].
Definition is_sand t := lower_bound t <=? 0.
Definition is_medium t := 1#3 <=? lower_bound t.

(** The minimum content of a finished container: its item count, or for sand its volume minus the largest size of sand. *)
Definition min_load t s := if is_sand t then volume s - upper_bound t else [#item_count s].
Definition select_share (in_debt : bool) s := if in_debt then share_in_debt s else share s.

Section Integers.
Context {T : Table} {cap : Capacity}.

Definition has_size (size : Z) t := if lower_bound t <? fraction size then fraction size <=? upper_bound t else false.
Definition classify size := match find (has_size size) types with Some t => t | None => large end.

(** A container has [max_units] units, each of size [unit_size]. An item takes one unit, except that sand takes its size. *)
Definition max_units t s : Z := if is_sand t then floor_size (volume s) else item_count s.
Definition unit_size t : Z := if is_sand t then 1%Z else floor_size (upper_bound t).
Definition item_units t (size : Z) : Z := if is_sand t then size else 1%Z.
Definition reserved_size t s : Z := max_units t s * unit_size t.
End Integers.
