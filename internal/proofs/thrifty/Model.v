(** Thrifty, as in harmonic/thrifty/algorithm.go. The definitions have the names of its functions. placeBestFit is omitted,
    since it is only a fast path for steps 1 and 3. Go scales the balance and the debts to integers, and this model has them
    in bins. [cs] is a [credit_state]. *)
From Proofs Require Export containers.Model.
Open Scope Q_scope.

Inductive debt := Small | Medium.
Definition other_debt d := match d with Small => Medium | Medium => Small end.
Definition debt_of_type t := if is_medium t then Medium else Small.

Record credit_state := CreditState { balance : Q; small_debt : Q; medium_debt : Q }.
Record state := State { bins_of : bin_state; credit_of : credit_state; type_states : list type_state }.

Definition start {T : Table} := State empty_bin_state (CreditState 30 0 0) initial_type_states.

(** A blue container is unmatchable unless its gap is more than a quarter of the bin. *)
#[export] Instance thrifty_min_red_reserve {cap : Capacity} : MinRedReserve := (C / 4 + 1)%Z.

Section Model.
Context {T : Table} {cap : Capacity}.

(** * The balance and the debts *)

Definition debt_amount d cs := match d with Small => small_debt cs | Medium => medium_debt cs end.
Definition has_debt d cs := 0 <? debt_amount d cs.

Definition add_credit (gain : Q) cs := CreditState (Qred (balance cs + gain)) (small_debt cs) (medium_debt cs).

(** increaseDebt and decreaseDebt *)
Definition add_debt d (change : Q) cs :=
  match d with
  | Small => CreditState (balance cs) (Qred (small_debt cs + change)) (medium_debt cs)
  | Medium => CreditState (balance cs) (small_debt cs) (Qred (medium_debt cs + change))
  end.

Definition credit size := 1.05 * fraction size + credit_offset (classify size).

Definition charge_bonus_item size cs :=
  add_credit (credit size - (1#4)) (if has_debt Medium cs then add_debt Medium (-1#3) cs else cs).

Definition charge_bin size cs :=
  if has_debt Medium cs then add_credit (credit size - (3#2)) (add_debt Medium (-1#3) cs)
  else add_credit (credit size - 1) (add_debt Small (1#3) cs).

(** The credit of a fallback item, rounded down to 200ths of a unit of size. *)
Definition fallback_credit t size :=
  if is_sand t then 0 else (1#200) * fraction (floor_size (210 * (fraction size - lower_bound t))).

(** selectSpec: a new container decreases the other debt if that is positive, and otherwise increases its type's debt. *)
Definition is_in_debt t cs := has_debt (other_debt (debt_of_type t)) cs.
Definition changed_debt t (in_debt : bool) := if in_debt then other_debt (debt_of_type t) else debt_of_type t.
Definition change_per_load t (in_debt : bool) := if in_debt then - debt_decrease t else debt_increase t.

Definition update_debts t s cs :=
  let in_debt := is_in_debt t cs in add_debt (changed_debt t in_debt) (min_load t s * change_per_load t in_debt) cs.

(** * The four steps. Each selects a bin, to which [place] adds the item. *)

(** Step 1. *)
Definition place_in_residual_space size '(State bs cs ks) : option (state * N) :=
  match match_entry Finalized size bs with
  | Some (bs, b) => Some (State bs (add_credit (credit size) cs) ks, b)
  | None => None
  end.

(** Step 2. *)
Definition place_bonus_item size '(State bs cs ks) : option (state * N) :=
  let cs := charge_bonus_item size cs in
  if balance cs <? 0 then None else
  match match_entry (Unmatched Blue) size bs with
  | Some (bs, b) => Some (State bs cs ks, b)
  | None => None
  end.

(** Step 3. *)
Definition place_on_credit size '(State bs cs ks) : option (state * N) :=
  let cs := charge_bin size cs in
  if balance cs <? 0 then None else
  match match_red size bs with
  | Some (bs, b) => Some (State bs cs ks, b)
  | None => Some (State (open_bin bs) cs ks, bin_count bs)
  end.

(** Step 4. *)
Definition place_fallback size '(State bs cs ks) : state * N :=
  match split_at (fun k => has_size size (row k)) ks with
  | None => let (bs, b) := place_container Blue size bs in (State bs cs ks, b)
  | Some (before, k, after) =>
    let add_to k bs cs :=
      (State bs (add_credit (fallback_credit (row k) size) cs) (before ++ add_to_container size k :: after), container_bin k) in
    if fits_container size k then add_to k bs cs else
    match replace_container (is_in_debt (row k) cs) before k after bs with
    | Some (s, new, bs) => add_to new bs (update_debts (row k) s cs)
    | None => add_to k bs cs
    end
  end.

Definition select_bin size st : state * N :=
  match place_in_residual_space size st with Some result => result | None =>
  match place_bonus_item size st with Some result => result | None =>
  match place_on_credit size st with Some result => result | None =>
  place_fallback size st end end end.

Definition place (st : state) (size : Z) : state * N :=
  let '(State bs cs ks, b) := select_bin size st in (State (finalize_bin b ks (add_item b size bs)) cs ks, b).
End Model.

(** * Closing a bin, as in harmonic/internal/containerbins/closing.go: its entry is removed, and its open containers are
    closed early. *)

Definition close_container b k := if is_open_in b k then TypeState (row k) (deficits k) (surplus k) 0 (container_bin k) else k.

Definition close '(State bs cs ks) (b : N) : state :=
  State (BinState (bin_count bs) (used_space bs) (filter (fun e => negb (bin_index e =? b)%N) (gap_entries bs)))
    cs (map (close_container b) ks).

Definition is_unmatched_in b e := (bin_index e =? b)%N && negb (is_same_index (index_of e) Finalized).
Definition is_finalized st b :=
  negb (existsb (is_unmatched_in b) (gap_entries (bins_of st))) && negb (existsb (is_open_in b) (type_states st)).
