(** The container packer, as in harmonic/advanced/algorithm.go. The definitions have the names of its functions. *)
From Proofs Require Export containers.Model.
Open Scope Q_scope.

Record state := State { bins_of : bin_state; type_states : list type_state }.

Definition start {T : Table} := State empty_bin_state initial_type_states.

(** The target fraction of the items of the medium type [t] that are singletons. *)
Definition singleton_share t := match specs t with blue :: _ => 1 - share blue | [] => 0 end.

Definition set_surplus (g : Q) k := TypeState (row k) (deficits k) (Qred g) (remaining_units k) (container_bin k).

Section Model.
Context {T : Table} {cap : Capacity}.

Definition max_size t := floor_size (upper_bound t).
Definition pair_reserved_size t := (2 * max_size t)%Z.

Definition red_reserved_sizes t :=
  if has_size (max_size t) t then map (reserved_size t) (filter (fun s => negb (is_blue (color_of s))) (specs t)) else [].

(** minRedReserve in scaledtable.go: the minimum reserved size of a red container or a bonus item. *)
#[export] Instance min_reserved_size : MinRedReserve := fold_right Z.min (C / 4 + 1)%Z (flat_map red_reserved_sizes types).

(** The bonus item heuristic. *)
Definition place_bonus_item size bs :=
  if (C / 4 <? size)%Z && (2 * size <=? C)%Z then match_entry (Unmatched Blue) size bs else None.

(** Removes the entry of the largest unmatched singleton of type [t], if there is one. *)
Definition match_largest_singleton t bs : option (bin_state * gap_entry) :=
  match pop_best_fit (Unmatched Singleton) (C - max_size t) bs with
  | Some (rest, e) => if has_size (C - gap e) t then Some (rest, e) else None
  | None => None
  end.

(** Rule 3, with its five steps. Each item lowers the [surplus] by [singleton_share], and each singleton counts 1. *)
Definition place_medium size k bs : type_state * bin_state * N :=
  let t := row k in
  let new_surplus := surplus k - singleton_share t in
  let start_pair '(bs, b) := (TypeState t (deficits k) (Qred new_surplus) 1 b, bs, b) in
  (* 1 *) if fits_container size k then (set_surplus new_surplus (add_to_container size k), bs, container_bin k) else
  (* 2 *) if new_surplus <? 0
          then let (bs, b) := place_container Singleton size bs in (set_surplus (new_surplus + 1) k, bs, b) else
  (* 3 *) match match_red (pair_reserved_size t) bs with Some matched => start_pair matched | None =>
  (* 4 *) match match_largest_singleton t bs with
          | Some (bs, e) =>
            (set_surplus (new_surplus - 1) k, add_unmatched Blue (pair_reserved_size t) (bin_index e) bs, bin_index e)
  (* 5 *) | None => start_pair (add_unmatched Blue (pair_reserved_size t) (bin_count bs) (open_bin bs), bin_count bs)
          end end.

(** Rule 2. *)
Definition place_small size before k after bs : type_state * bin_state * N :=
  match (if fits_container size k then None else replace_container false before k after bs) with
  | Some (_, new, bs) => (add_to_container size new, bs, container_bin new)
  | None => (add_to_container size k, bs, container_bin k)
  end.

Definition place_by_type size '(State bs ks) : state * N :=
  match split_at (fun k => has_size size (row k)) ks with
  | None => let (bs, b) := place_container Blue size bs in (State bs ks, b)
  | Some (before, k, after) =>
    let '(k, bs, b) := if is_medium (row k) then place_medium size k bs else place_small size before k after bs in
    (State bs (before ++ k :: after), b)
  end.

(** The first match is placeInResidualSpace, the Best Fit heuristic. *)
Definition select_bin size st : state * N :=
  match match_entry Finalized size (bins_of st) with Some (bs, b) => (State bs (type_states st), b) | None =>
  match place_bonus_item size (bins_of st) with Some (bs, b) => (State bs (type_states st), b) | None =>
  place_by_type size st end end.

Definition place (st : state) (size : Z) : state * N :=
  let '(State bs ks, b) := select_bin size st in (State (finalize_bin b ks (add_item b size bs)) ks, b).
End Model.
