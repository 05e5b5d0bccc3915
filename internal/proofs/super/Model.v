(** Super Harmonic. This mirrors superharmonic/packer.go and internal/coloredbins/pack.go. *)
From Proofs Require Export nextfit.Model harmonictable.Table.
Open Scope Z_scope.

Inductive color := Blue | Red.

(** The counters of a type, and its open bin of each color. A [gap] is a number of items, or for sand a size. *)
Record type_state := TypeState { items : Z; reds : Z; open_bin : color -> next_fit_bin }.

(** An unmixed bin. The list [unmixed] has the oldest first. *)
Record unmixed_bin := UnmixedBin { bin_color : color; bin_type : Z; unmixed_index : N }.

Record state := State { bin_count : N; unmixed : list unmixed_bin; type_states : Z -> type_state }.
Definition start := State 0 [] (fun _ => TypeState 0 0 (fun _ => no_open_bin)).

Definition record_item ts c (new : next_fit_bin) :=
  match c with
  | Blue => TypeState (items ts + 1) (reds ts) (fun c => match c with Blue => new | Red => open_bin ts Red end)
  | Red => TypeState (items ts + 1) (reds ts + 1) (fun c => match c with Blue => open_bin ts Blue | Red => new end)
  end.

Section Model.
Context {T : Table} {cap : Capacity}.

(** chooseColor, which is Algorithm 1. *)
Definition choose_color t ts := if (t <? sand) && (red_den t * (reds ts + 1) <=? red_num t * (items ts + 1)) then Red else Blue.

Definition items_per_bin c t := match c with Blue => blue_fit t | Red => red_fit t end.

Definition compatible c t w :=
  match c, bin_color w with
  | Blue, Red => needs (bin_type w) <=? leaves t
  | Red, Blue => needs t <=? leaves (bin_type w)
  | _, _ => false
  end.

(** As in findCompatibleRank, the best fit is the compatible bin with the lowest rank. *)
Definition rank w := match bin_color w with Blue => leaves (bin_type w) | Red => - needs (bin_type w) end.

Definition find_compatible_bin c t (queue : list unmixed_bin) :=
  match argmin (compatible c t) rank queue with
  | Some first => split_at (fun w => compatible c t w && (rank w =? rank first)) queue
  | None => None
  end.

(** PackSimple, which is Algorithm 2: Next Fit for sand, and otherwise PlaceInOpenBin, PlaceInCompatibleBin or InsertBin. *)
Definition pack_simple size t c (s : next_fit_bin) (n : N) (queue : list unmixed_bin) : next_fit_bin * N * list unmixed_bin :=
  if t =? sand then (next_fit size C s n, queue)
  else if 1 <=? gap s then (NextFitBin (gap s - 1) (bin_index s), n, queue)
  else match find_compatible_bin c t queue with
       | Some (before, w, after) => (NextFitBin (items_per_bin c t - 1) (unmixed_index w), n, before ++ after)
       | None => (NextFitBin (items_per_bin c t - 1) n, (n + 1)%N, queue ++ [UnmixedBin c t n])
       end.

Definition place (st : state) (size : Z) : state * N :=
  let t := classify size in
  let ts := type_states st t in
  let c := choose_color t ts in
  let '(s, n, queue) := pack_simple size t c (open_bin ts c) (bin_count st) (unmixed st) in
  (State n queue (update (type_states st) t (record_item ts c s)), bin_index s).
End Model.
