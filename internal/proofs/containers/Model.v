(** The bins and the containers of Thrifty and the container packer, as in harmonic/internal/containerbins. Throughout, [bs]
    is a [bin_state], [e] a [gap_entry], [k] a [type_state], [t] an [item_type] and [s] a [container_spec]. *)
From Proofs Require Export containers.Table.
Open Scope Q_scope.

(** An entry of one of the gap indexes of a Set: the free space of a finalized bin, or the gap beside an unmatched
    container. *)
Inductive index_kind := Finalized | Unmatched (container_color : color).
Record gap_entry := GapEntry { index_of : index_kind; gap : Z; bin_index : N }.

(** The state of all bins. [gap_entries] has the entries of all indexes, oldest first. *)
Record bin_state := BinState { bin_count : N; used_space : N -> Z; gap_entries : list gap_entry }.

(** The state of the type [row]. [deficits] has each spec's target load minus the load of its containers. The type's latest
    container is in the bin [container_bin], and is open while [remaining_units] is positive. The container packer's medium
    types use [surplus] instead of [deficits]: their singleton count minus its target. *)
Record type_state :=
  TypeState { row : item_type; deficits : list (container_spec * Q); surplus : Q; remaining_units : Z; container_bin : N }.

(** A blue container with a smaller gap beside it is unmatchable. *)
Class MinRedReserve := min_red_reserve : Z.

Definition empty_bin_state := BinState 0 (fun _ => 0%Z) [].
Definition initial_type_states {T : Table} := map (fun t => TypeState t (map (fun s => (s, 0)) (specs t)) 0 0 0) types.

(** * Bins *)

Definition is_same_index a b :=
  match a, b with
  | Finalized, Finalized
  | Unmatched Blue, Unmatched Blue | Unmatched Red, Unmatched Red | Unmatched Singleton, Unmatched Singleton => true
  | _, _ => false
  end.

(** Splits [all] into the oldest entry of [index] with the least gap >= [min_gap], and the other entries. *)
Fixpoint split_best_fit (index : index_kind) (min_gap : Z) (all : list gap_entry) : option (gap_entry * list gap_entry) :=
  match all with
  | [] => None
  | e :: later =>
    let fits := is_same_index (index_of e) index && (min_gap <=? gap e)%Z in
    match split_best_fit index min_gap later with
    | Some (best, others) => if fits && (gap e <=? gap best)%Z then Some (e, later) else Some (best, e :: others)
    | None => if fits then Some (e, later) else None
    end
  end.

Definition pop_best_fit index min_gap bs : option (bin_state * gap_entry) :=
  match split_best_fit index min_gap (gap_entries bs) with
  | Some (e, others) => Some (BinState (bin_count bs) (used_space bs) others, e)
  | None => None
  end.

Definition to_bin_index (popped : option (bin_state * gap_entry)) := option_map (fun '(bs, e) => (bs, bin_index e)) popped.
Definition match_entry index min_gap bs := to_bin_index (pop_best_fit index min_gap bs).

(** A singleton wins a tie. *)
Definition match_red min_gap bs :=
  to_bin_index
    (match pop_best_fit (Unmatched Singleton) min_gap bs, pop_best_fit (Unmatched Red) min_gap bs with
     | Some singleton, Some red => Some (if (gap (snd singleton) <=? gap (snd red))%Z then singleton else red)
     | Some singleton, None => Some singleton
     | None, red => red
     end).

Definition open_bin bs := BinState (bin_count bs + 1) (used_space bs) (gap_entries bs).
Definition insert_gap e bs := BinState (bin_count bs) (used_space bs) (gap_entries bs ++ [e]).

Definition add_item b size bs :=
  BinState (bin_count bs) (fun b' => ((if (b =? b')%N then size else 0) + used_space bs b')%Z) (gap_entries bs).

Section Containers.
Context {cap : Capacity} {min_reserve : MinRedReserve}.

Definition is_unmatchable c (reserved : Z) := is_blue c && (C - reserved <? min_red_reserve)%Z.
Definition add_unmatched c reserved b bs :=
  if is_unmatchable c reserved then bs else insert_gap (GapEntry (Unmatched c) (C - reserved) b) bs.

(** Matches a new container with an unmatched one of the opposite color, or else opens a bin. *)
Definition place_container c reserved bs : bin_state * N :=
  match (if is_blue c then match_red reserved bs else match_entry (Unmatched Blue) reserved bs) with
  | Some matched => matched
  | None => (add_unmatched c reserved (bin_count bs) (open_bin bs), bin_count bs)
  end.

Definition is_open_in b k := (0 <? remaining_units k)%Z && (container_bin k =? b)%N.

(** Inserts bin [b] in the index [Finalized], if it has neither an entry nor an open container. *)
Definition finalize_bin b (ks : list type_state) bs :=
  if (b <? bin_count bs)%N && negb (existsb (fun e => bin_index e =? b)%N (gap_entries bs)) && negb (existsb (is_open_in b) ks)
  then insert_gap (GapEntry Finalized (C - used_space bs b) b) bs else bs.

(** * Containers *)

Definition distribute_load (in_debt : bool) (new_load : Q) (ds : list (container_spec * Q)) :=
  map (fun d => (fst d, Qred (snd d + new_load * select_share in_debt (fst d)))) ds.

Definition fits_container size k := (item_units (row k) size <=? remaining_units k)%Z.

(** selectSpec and ReplaceContainer: starts a container of the first spec whose deficit is at least 0. That finishes the
    previous container, which can have remaining units only for sand. *)
Definition replace_container in_debt before k after bs : option (container_spec * type_state * bin_state) :=
  let t := row k in
  match split_at (fun d => 0 <=? snd d) (deficits k) with
  | Some (earlier, (s, deficit), later) =>
    let (bs, b) := place_container (color_of s) (reserved_size t s) bs in
    let new :=
      TypeState t (distribute_load in_debt (min_load t s) (earlier ++ (s, deficit - min_load t s) :: later))
        (surplus k) (max_units t s) b in
    Some (s, new, if (0 <? remaining_units k)%Z then finalize_bin (container_bin k) (before ++ new :: after) bs else bs)
  | None => None (* Unreachable, by [some_deficit_nonneg] in proof/Moves.v. *)
  end.

Definition add_to_container size k :=
  TypeState (row k) (deficits k) (surplus k) (remaining_units k - item_units (row k) size) (container_bin k).
End Containers.
