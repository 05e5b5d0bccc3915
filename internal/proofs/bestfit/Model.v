(** Best Fit and bounded Best Fit, as in internal/fit/best.go. *)
From Proofs Require Export common.Sizes.
Open Scope Z_scope.

(** The index and the gap of every bin. A closed bin has the gap 0. *)
Definition bin_list := list (N * Z).
Definition empty_bin_list : bin_list := [].

(** The first of [bins] with the smallest gap that is at least [size]. *)
Fixpoint find_best_fit (size : Z) (bins : bin_list) : option (N * Z) :=
  match bins with
  | [] => None
  | (b, gap) :: bins =>
    match find_best_fit size bins with
    | Some (b', gap') => if (size <=? gap) && (gap <=? gap') then Some (b, gap) else Some (b', gap')
    | None => if size <=? gap then Some (b, gap) else None
    end
  end.

Definition remove_bin b (bins : bin_list) := filter (fun other => negb (fst other =? b)%N) bins.

(** The chosen bin moves to the end of [bins], so bins with equal gaps are in first-in, first-out order. *)
Definition best_fit {cap : Capacity} (bins : bin_list) (size : Z) : bin_list * N :=
  let (b, gap) := match find_best_fit size bins with Some found => found | None => (N.of_nat (length bins), C) end in
  (remove_bin b bins ++ [(b, gap - size)], b).

Definition close_bin (bins : bin_list) (b : N) : bin_list := map (fun bin => if (fst bin =? b)%N then (b, 0) else bin) bins.

Definition open_count (bins : bin_list) := count (fun bin => 0 <? snd bin) bins.

(** Closes the fullest open bin if an item of [size] would raise [open_count] above [max_open]. *)
Definition enforce_max_open {cap : Capacity} (max_open : Z) (bins : bin_list) (size : Z) : bin_list :=
  match find_best_fit size bins, find_best_fit 1 bins with
  | None, Some (fullest, _) => if (open_count bins =? max_open) && (size <? C) then close_bin bins fullest else bins
  | _, _ => bins
  end.

Definition bounded_best_fit max_open {cap : Capacity} bins size := best_fit (enforce_max_open max_open bins size) size.
