(** The cases of the proof, and the weights in each. An item's weight covers its credit, and also covers its share of a
    container's cost. So the bound holds whichever step the item takes. *)
From Proofs Require Export thrifty.proof.Steps containers.proof.BinCost containers.proof.TypePotential.
Open Scope Q_scope.

(** Let z be the largest gap beside an unmatched blue container. In a case, [from] <= z < [below], and [nonpositive_debt] is
    at most 0. A matched blue container costs [w], and the small and the medium debt have the dual values [p] and [q]. *)
Record case := Case { nonpositive_debt : debt; from : Q; below : Q; w : Q; p : Q; q : Q }.

Section Weights.
Context {T : Table} (K : case).

Definition debt_dual d := match d with Small => p K | Medium => q K end.

(** The dual value of the balance. *)
Definition phi := Qred (Qmax (Qmax (4 * (1 - w K)) (4 * (1 - w K - (1#3) * q K)))
                             (Qmax (1 + (1#3) * p K) ((2#3) * (1 - (1#3) * q K)))).

(** Whether a container of color [c] and [volume] must be matched in this case. *)
Definition is_matched c (volume : Q) :=
  if is_blue c then (below K <=? 1 - volume) && (1#4 <? 1 - volume) else volume <=? from K.

Definition cost c volume := if is_matched c volume then matched_cost (w K) c else 1.
Definition spec_cost s := cost (color_of s) (volume s).

Definition debt_cost t in_debt := debt_dual (changed_debt t in_debt) * change_per_load t in_debt.

Definition full_cost t :=
  match specs t with
  | [] => w K
  | _ => Qmax (mean_cost spec_cost t false + debt_cost t false) (mean_cost spec_cost t true + debt_cost t true)
  end.

Definition sand_rate := round_up (max_over (phi * 1.05) full_cost (filter is_sand types)).

(** The weight of an item of size [lower_bound t]. *)
Definition base_weight t :=
  if is_sand t then 0 else round_up (Qmax (full_cost t) (phi * (1.05 * lower_bound t + credit_offset t))).

Definition weight_per_load t := if is_sand t then sand_rate else base_weight t.

(** A large item whose gap is at most this may be unmatched. *)
Definition max_unmatched_gap := Qmax (below K) (1#4).

Definition duals_ok : bool :=
  (w K <=? 1) && (phi <=? 4#3) && (-1 <=? p K) && (p K <=? 1) && (-1 <=? q K) && (q K <=? 1) &&
  (0 <=? debt_dual (other_debt (nonpositive_debt K))).

Context {cap : Capacity}.

Definition matched_weight size := base_weight (classify size) + sand_rate * (fraction size - lower_bound (classify size)).
Definition may_be_unmatched size := (1#2 <? fraction size) && (1 - fraction size <=? max_unmatched_gap).
Definition weight size := if may_be_unmatched size then Qmax 1 (matched_weight size) else matched_weight size.
End Weights.

Lemma phi_bounds K : 4 * (1 - w K) <= phi K /\ 4 * (1 - w K - (1#3) * q K) <= phi K /\
  1 + (1#3) * p K <= phi K /\ (2#3) * (1 - (1#3) * q K) <= phi K.
Proof. unfold phi. rewrite Qred_correct. split_max. lra. Qed.

Section Facts.
Context {T : Table} {valid : ValidTable T} (K : case) (HK : duals_ok K = true).

Lemma dual_bounds :
  2#3 <= w K <= 1 /\ 0 <= phi K <= 4#3 /\ (forall d, -1 <= debt_dual K d <= 1) /\
    0 <= debt_dual K (other_debt (nonpositive_debt K)).
Proof.
  pose proof (phi_bounds K). pose proof HK as H0. unfold duals_ok in H0. reflect_checks H0.
  split; [lra|]. split; [lra|]. split; [intros []; simpl; lra|easy].
Qed.

Lemma cost_bounds c v : 0 <= cost K c v <= 1.
Proof. destruct dual_bounds as [? _]. unfold cost, matched_cost. destruct (is_matched K c v), (is_blue c); lra. Qed.

Lemma cost_monotone c v v' : v <= v' -> cost K c v <= cost K c v'.
Proof.
  destruct dual_bounds as [? _]. unfold cost, matched_cost, is_matched. destruct (is_blue c).
  - destruct (Qleb_spec (below K) (1 - v)), (Qltb_spec (1#4) (1 - v)),
      (Qleb_spec (below K) (1 - v')), (Qltb_spec (1#4) (1 - v')); simpl; lra.
  - destruct (Qleb_spec v (from K)), (Qleb_spec v' (from K)); lra.
Qed.

Lemma sand_rate_covers_credit : phi K * 1.05 <= sand_rate K.
Proof. unfold sand_rate. rewrite <- round_up_ge. apply max_over_ge_default. Qed.

Lemma sand_rate_nonneg : 0 <= sand_rate K.
Proof. pose proof sand_rate_covers_credit. destruct dual_bounds as (_ & ? & _). lra. Qed.

Lemma base_weight_bounds t : is_sand t = false ->
  full_cost K t <= base_weight K t /\ phi K * (1.05 * lower_bound t + credit_offset t) <= base_weight K t.
Proof. unfold base_weight. intros ->. split; rewrite <- round_up_ge; [apply Q.le_max_l|apply Q.le_max_r]. Qed.

Lemma weight_per_load_nonneg t : In t types -> 0 <= weight_per_load K t.
Proof.
  intros (? & _ & ? & _)%type_facts. unfold weight_per_load. destruct (is_sand t) eqn:E; [apply sand_rate_nonneg|].
  destruct (base_weight_bounds t E), dual_bounds as (_ & ? & _). nra.
Qed.

Lemma weight_covers_load t s r : In t types -> In s (specs t) ->
  mean_cost (spec_cost K) t r + debt_cost K t r <= weight_per_load K t.
Proof.
  intros Ht Hs. apply Qle_trans with (full_cost K t).
  - unfold full_cost. destruct (specs t); [easy|]. destruct r; [apply Q.le_max_r|apply Q.le_max_l].
  - unfold weight_per_load. destruct (is_sand t) eqn:E; [|now apply base_weight_bounds].
    unfold sand_rate. rewrite <- round_up_ge. now apply max_over_ge, filter_In.
Qed.

Context {cap : Capacity}.

Lemma matched_weight_le size : matched_weight K size <= weight K size.
Proof. unfold weight. destruct (may_be_unmatched K size); [apply Q.le_max_r|lra]. Qed.

Lemma weight_covers_credit size : (1 <= size)%Z -> phi K * credit size <= weight K size.
Proof.
  intros (Hlo & _ & Ht)%classify_spec. rewrite <- matched_weight_le. unfold credit, matched_weight. set (t := classify size) in *.
  assert (phi K * (1.05 * lower_bound t + credit_offset t) <= base_weight K t); [|pose proof sand_rate_covers_credit; nra].
  destruct (is_sand t) eqn:E; [|now apply base_weight_bounds].
  destruct Ht as [Ht|Ht]; [now rewrite <- Ht in E|]. unfold base_weight. rewrite E, (sand_starts_at_zero t Ht E).
  destruct (type_facts t Ht) as (_ & _ & _ & Hoffset & _), dual_bounds as (_ & ? & _). specialize (Hoffset E). nra.
Qed.

Lemma weight_covers_large size : (1 <= size)%Z -> find (has_size size) types = None ->
  cost K Blue (fraction size) <= weight K size.
Proof.
  intros Hsize Hnone. pose proof (untyped_is_large size Hsize Hnone) as Hlarge.
  assert (w K <= weight K size).
  { rewrite <- matched_weight_le. unfold matched_weight, classify. rewrite Hnone.
    destruct (base_weight_bounds large eq_refl) as [Hw _]. change (full_cost K large) with (w K) in Hw.
    pose proof sand_rate_nonneg. cbn [lower_bound large]. nra. }
  destruct (may_be_unmatched K size) eqn:E.
  - unfold weight. rewrite E, <- Q.le_max_l. apply cost_bounds.
  - rewrite <- not_true_iff_false in E. unfold may_be_unmatched, max_unmatched_gap in E.
    reflect_checks E. unfold cost, is_matched. cbn [is_blue].
    destruct (Qleb_spec (below K) (1 - fraction size)), (Qltb_spec (1#4) (1 - fraction size)); simpl; try easy;
      destruct E; split_max; lra.
Qed.

Lemma weight_covers_fallback size t : find (has_size size) types = Some t ->
  weight_per_load K t * item_load t size + phi K * fallback_credit t size <= weight K size.
Proof.
  intros Hfind. destruct (find_some _ _ Hfind) as [Ht Hhas]. rewrite <- matched_weight_le.
  pose proof (fallback_credit_bounds t size Hhas). apply has_size_iff in Hhas.
  pose proof sand_rate_covers_credit. destruct dual_bounds as (_ & ? & _).
  unfold matched_weight, classify, weight_per_load, item_load. rewrite Hfind. destruct (is_sand t) eqn:E; [|nra].
  unfold base_weight. rewrite E, (sand_starts_at_zero t Ht E). nra.
Qed.
End Facts.
