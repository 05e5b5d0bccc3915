(** The arithmetic of one medium type with the red fraction [p / q]: the effect of each event on its counts,
    and the invariants that the counts satisfy. This file does not refer to bins. *)
From Proofs Require Export extreme.Model.
Open Scope Z_scope.

(** A field whose name ends in Above counts only the items whose size is at least a threshold that is fixed for the run. *)
Variant field :=
| Counter (c : counter)
| Arrived | ArrivedAbove            (* items so far *)
| UncoloredAll | UncoloredAbove
| Open (g : early_mark) | Full      (* bins with one blue item, and with two *)
| BlueUnmixed                       (* the unmixed bins among those *)
| UnpairedRedAll | UnpairedRedAbove
| PairedRed | BonusOrReduced        (* items beside a large item *)
| RedUnmixed.                       (* unmixed bins of small red items that are compatible with this type *)

Definition type_counts := field -> Z.

Definition same_field (f g : field) : bool :=
  match f, g with
  | Counter c, Counter d => same_counter c d
  | Arrived, Arrived | ArrivedAbove, ArrivedAbove | UncoloredAll, UncoloredAll | UncoloredAbove, UncoloredAbove
  | Open Unmarked, Open Unmarked | Open EarlyN, Open EarlyN | Open EarlyR, Open EarlyR | Full, Full
  | BlueUnmixed, BlueUnmixed | UnpairedRedAll, UnpairedRedAll | UnpairedRedAbove, UnpairedRedAbove
  | PairedRed, PairedRed | BonusOrReduced, BonusOrReduced | RedUnmixed, RedUnmixed => true
  | _, _ => false
  end.

Definition delta := list (field * Z).

Fixpoint delta_of (f : field) (l : delta) : Z :=
  match l with [] => 0 | (g, x) :: l => if same_field g f then x + delta_of f l else delta_of f l end.

Definition differs_by (c c' : type_counts) (l : delta) := forall f, c' f = c f + delta_of f l.

(** The fields that count bins or items are never negative. *)
Definition nonneg_counts (c : type_counts) := forall f, match f with Counter _ => True | _ => 0 <= c f end.

Definition arrival_delta (above : bool) : delta := [(Arrived, 1); (ArrivedAbove, Z.b2z above)].
Definition uncolored_delta (n : Z) (above : bool) : delta := [(UncoloredAll, n); (UncoloredAbove, n * Z.b2z above)].
Definition count_blue_delta : delta := [(Counter Items, 1)].
Definition count_red_delta : delta := [(Counter Items, 1); (Counter Reds, 1)].
Definition paired_red_delta : delta := [(PairedRed, 1); (Counter RedBins, 1)].
Definition group_delta m (marked_items : Z) : delta := [(Counter (MarkedItems m), marked_items); (Counter (MarkedReds m), 1)].

(** The [n] largest uncolored items become blue. *)
Definition color_blue_delta (c : type_counts) g (n : Z) : delta :=
  [(UncoloredAll, - n); (UncoloredAbove, - Z.min n (c UncoloredAbove)); (Open g, n); (BlueUnmixed, n)].
Definition color_red_delta (above : bool) : delta :=
  uncolored_delta (-1) above ++ [(UnpairedRedAll, 1); (UnpairedRedAbove, Z.b2z above)].

(** The red item of a group with mark R is a bonus item or an unmarked red item. *)
Definition red_for_R_delta (bonus : bool) : delta :=
  if bonus then [(BonusOrReduced, -1); (PairedRed, 1)] else [(Counter RedBins, -1)].

Ltac compute_deltas :=
  cbv [delta_of same_field same_counter mark_beq app late_counter
       arrival_delta uncolored_delta count_blue_delta count_red_delta paired_red_delta group_delta color_blue_delta
         color_red_delta red_for_R_delta] in *; cbn [Z.b2z] in *.

Section Counts.
Context (p q : Z) (Hfraction : 0 < 3 * p < q).

(** A bound on the uncolored and blue items that are alone in a bin: MaxUnpairedItems in Go, with its quotient rounded down. *)
Definition max_unpaired := q / (2 * p) + 3.

Lemma max_unpaired_spec : 2 * p * (max_unpaired - 3) <= q < 2 * p * (max_unpaired - 2) /\ 3 <= max_unpaired.
Proof. unfold max_unpaired. Z.div_mod_to_equations. nia. Qed.

(** The red surplus of mark R grows by [1 - 3 p / q] when it consumes an uncolored item that mark B would have colored red.
    So the surplus grows by 1 in [max_run_length] steps, and mark R can consume at most [max_consumed] consecutive items. *)
Definition max_run_length := (q - 1) / (q - 3 * p) + 1.
Definition max_consumed := (max_run_length * (q + 10 * p) - 1) / (2 * q) + 1.

Lemma max_run_length_spec : 0 <= max_run_length /\ q <= max_run_length * (q - 3 * p).
Proof. unfold max_run_length. pose proof (Z.mul_succ_div_gt (q - 1) (q - 3 * p)). pose proof (Z.div_pos (q - 1) (q - 3 * p)). lia.
Qed.

Lemma max_consumed_spec : 0 <= max_run_length * p /\ max_run_length * (q + 10 * p) <= 2 * q * max_consumed /\ 0 <= max_consumed.
Proof.
  pose proof max_run_length_spec. unfold max_consumed. pose proof (Z.mul_succ_div_gt (max_run_length * (q + 10 * p) - 1) (2 * q)).
  pose proof (Z.div_pos (max_run_length * (q + 10 * p) - 1) (2 * q)). assert (0 <= max_run_length * p) by nia. lia.
Qed.

Section Quantities.
Context (c : type_counts).

Definition open := c (Open Unmarked) + c (Open EarlyN) + c (Open EarlyR).
Definition colored := open + 2 * c Full + c UnpairedRedAll + c PairedRed.
Definition mixed_blue := open + c Full - c BlueUnmixed.
Definition unmarked_blues := 2 * c (Counter BluePairBins) + c (Open Unmarked).
Definition marked_items m := c (Counter (MarkedItems m)).
Definition marked_reds m := c (Counter (MarkedReds m)).

(** These four are numbers of red items, multiplied by [q]. [counter_deficit] is the red deficit of the type's counters.
    [actual_deficit] is the red deficit of its items, excluding bonus and reduced ones. *)
Definition counter_deficit := p * c (Counter Items) - q * c (Counter Reds).
Definition red_surplus m := q * marked_reds m - p * marked_items m.
Definition surplus_when_filled m g := red_surplus m - p * c (Open g).
Definition actual_deficit :=
  p * (c UncoloredAll + unmarked_blues) - (q - p) * c (Counter RedBins) - red_surplus MarkN - red_surplus MarkB - red_surplus
    MarkR.

(** The conditions that the algorithm evaluates. *)
Definition next_is_red := q <= counter_deficit + p.
Definition has_enough_bins m pairs := red_surplus m + q <= p * (2 * pairs + 1).
Definition is_min_bins m pairs := 0 <= pairs /\ has_enough_bins m pairs /\ (pairs = 0 \/ ~ has_enough_bins m (pairs - 1)).

(** The red items of marks N and B that a large item has joined after they were marked. *)
Definition paired_marked_reds := marked_reds MarkN + marked_reds MarkB - c UnpairedRedAll.

Record count_invariant : Prop := {
  counts_signs : 0 <= c (Counter RedBins) /\ 0 <= c (Counter BluePairBins) /\
          0 <= marked_items MarkR /\ 0 <= marked_reds MarkB <= marked_items MarkB /\ 0 <= paired_marked_reds;
  all_items : c Arrived = c UncoloredAll + colored + c BonusOrReduced;
  colored_items : colored = unmarked_blues + c (Counter RedBins) + marked_items MarkN + marked_items MarkB + marked_items MarkR;
  red_items : c UnpairedRedAll + c PairedRed = c (Counter RedBins) + marked_reds MarkN + marked_reds MarkB + marked_reds MarkR;
  mixed_items : unmarked_blues + c (Open Unmarked) + marked_items MarkB - marked_reds MarkB <= 2 * mixed_blue;
  fraction_all : 0 <= counter_deficit < q;
  fraction_B : - 2 * p < red_surplus MarkB <= 0;
  fraction_N : - (q + 10 * p) <= 2 * surplus_when_filled MarkN EarlyN <= 0;
  fraction_R : - (q + 10 * p) <= 2 * surplus_when_filled MarkR EarlyR <= 0;
  unpaired_items : 2 * q * (c UncoloredAll + open) + 3 * counter_deficit < 2 * q * max_unpaired + q;

  (* If the red item of a group with mark N is above the threshold, so are its early items.
     A group has at most [max_unpaired] early items. *)
  above_threshold_items : 2 * marked_reds MarkB + marked_reds MarkN + marked_items MarkN + c (Open EarlyN)
              <= 2 * (c ArrivedAbove - c UncoloredAbove) +
                2 * max_unpaired * (marked_reds MarkN + marked_reds MarkB - c UnpairedRedAbove);

  (* While a compatible red bin is unmixed, only items whose planned color is red become uncolored,
     and the blue items form pairs for mark B. *)
  red_unmixed_bound : 0 < c RedUnmixed ->
    q * c BlueUnmixed + 3 * ((q - p) * c UncoloredAll + counter_deficit + red_surplus MarkB)
    <= 8 * q + 3 * p * (unmarked_blues - c (Open EarlyN) - c (Open EarlyR)) }.

(** Below the pair limit, the two bounds of [deficit_bounded] follow from [count_invariant]. Above it, mark B immediately
    colors each uncolored item red, unless mark R consumes it first. That increases the surplus of R, which is bounded. *)
Definition below_pair_limit := ~ has_enough_bins MarkB (c (Counter BluePairBins) - 1).
Definition consume_budget := q * max_consumed + max_run_length * surplus_when_filled MarkR EarlyR.
Definition deficit_bounded :=
  actual_deficit - counter_deficit - q * c UncoloredAll <= 8 * q + consume_budget /\
  (0 < c RedUnmixed -> q * c BlueUnmixed <= 17 * q + consume_budget).

Definition core_invariant := count_invariant /\ deficit_bounded.

(** During Mark and Color, marks B and N have at most one pending step. Between two items they have none. *)
Definition B_within_one_step := c UncoloredAll <= 1 \/ below_pair_limit.
Definition B_stable := c UncoloredAll = 0 \/ ~ has_enough_bins MarkB (c (Counter BluePairBins)).
Definition N_within_one_step := 2 * c UncoloredAll - c (Open EarlyN) <= 2 * max_unpaired - 2.
Definition N_stable := 2 * c UncoloredAll - c (Open EarlyN) <= 2 * max_unpaired - 4.

Definition marking_invariant := core_invariant /\ B_within_one_step /\ N_within_one_step.
Definition stable_invariant := core_invariant /\ B_stable /\ N_stable.

(** The events after which Mark and Color runs for this type. *)
Variant triggering_event : delta -> Prop :=
| late_item g above : ~ next_is_red ->
  triggering_event (arrival_delta above ++ count_blue_delta ++ [(Counter (late_counter g), 1); (Open g, -1); (Full, 1)])
| item_joins_red above : ~ next_is_red -> open = 0 ->
  triggering_event (arrival_delta above ++ count_blue_delta ++ [(Open Unmarked, 1); (RedUnmixed, -1)])
| item_opens_blue above : ~ next_is_red -> open = 0 -> c RedUnmixed = 0 ->
  triggering_event (arrival_delta above ++ count_blue_delta ++ uncolored_delta 1 above)
| item_opens_red above : next_is_red -> triggering_event (arrival_delta above ++ count_red_delta ++ uncolored_delta 1 above)
| item_joins_large above : next_is_red -> triggering_event (arrival_delta above ++ count_red_delta ++ paired_red_delta)
| item_is_bonus above : triggering_event (arrival_delta above ++ [(BonusOrReduced, 1)])
| large_joins_uncolored_event above : triggering_event (uncolored_delta (-1) above ++ paired_red_delta).

Variant passive_event : delta -> Prop :=
| no_change : passive_event []
| bonus_counted : next_is_red -> passive_event (count_red_delta ++ paired_red_delta ++ [(BonusOrReduced, -1)])
| red_joins_blue_event : passive_event [(BlueUnmixed, -1)]
| red_joins_uncolored_event above : passive_event (uncolored_delta (-1) above ++ [(Open Unmarked, 1)])
| red_unmixed_added : c UncoloredAll = 0 -> c BlueUnmixed = 0 -> passive_event [(RedUnmixed, 1)]
| red_unmixed_removed : passive_event [(RedUnmixed, -1)]
| large_joins_unpaired_red_event above : passive_event [(UnpairedRedAll, -1); (UnpairedRedAbove, - Z.b2z above); (PairedRed, 1)].
End Quantities.

(** * Proofs

    Each goal is linear if products such as [p * c Full] are treated as variables.
    The proofs supply the few products that [lia] needs. *)

Local Ltac expand :=
  cbv [B_within_one_step B_stable N_within_one_step N_stable deficit_bounded consume_budget below_pair_limit is_min_bins
    has_enough_bins next_is_red actual_deficit surplus_when_filled red_surplus counter_deficit
       paired_marked_reds colored mixed_blue unmarked_blues open marked_items marked_reds] in *.

(** Rewrites the goal in terms of the counts before the delta in [H]. *)
Local Ltac rewrite_delta H :=
  expand; lazymatch type of H with differs_by _ ?c' _ => repeat match goal with |- context [c' ?f] => rewrite (H f) end end;
    compute_deltas.

Lemma scale_nonneg x : 0 <= x -> 0 <= x /\ 0 <= p * x /\ 3 * p * x <= q * x.
Proof. nia. Qed.

Local Ltac assert_nonneg Hnonneg f := pose proof (scale_nonneg _ (Hnonneg f)).
Local Ltac assert_unpaired_nonneg H :=
  assert_nonneg H UncoloredAll; assert_nonneg H (Open Unmarked); assert_nonneg H (Open EarlyN); assert_nonneg H (Open EarlyR).

Lemma unpaired_bound c :
  count_invariant c -> c UncoloredAll + open c <= max_unpaired /\ 2 * p * (c UncoloredAll + open c) <= q + 6 * p.
Proof.
  intros H. pose proof (unpaired_items c H). pose proof (fraction_all c H). pose proof max_unpaired_spec.
  assert (Hunpaired : 0 <= max_unpaired - (c UncoloredAll + open c)) by nia. apply scale_nonneg in Hunpaired. lia.
Qed.

Lemma consume_budget_range c : count_invariant c -> 0 <= consume_budget c <= q * max_consumed.
Proof.
  intros [Hlow Hhigh]%fraction_R. pose proof max_consumed_spec. unfold consume_budget.
  apply (Z.mul_le_mono_nonneg_l _ _ max_run_length) in Hlow, Hhigh; (apply max_run_length_spec || lia).
Qed.

Lemma below_pair_limit_deficit c : nonneg_counts c -> count_invariant c -> below_pair_limit c -> actual_deficit c <= 8 * q.
Proof.
  intros Hnonneg H Hbelow_limit. pose proof (unpaired_bound c H). pose proof (fraction_N c H). pose proof (fraction_R c H).
  pose proof (scale_nonneg _ (proj1 (counts_signs c H))). assert_unpaired_nonneg Hnonneg. expand. lia.
Qed.

Lemma below_pair_limit_bounded c : nonneg_counts c -> count_invariant c -> below_pair_limit c -> deficit_bounded c.
Proof.
  intros Hnonneg H Hbelow_limit. pose proof (below_pair_limit_deficit c Hnonneg H Hbelow_limit). pose proof (unpaired_bound c H).
  pose proof (fraction_all c H). pose proof (consume_budget_range c H). assert_unpaired_nonneg Hnonneg.
  split; [lia|]. intros Hunmixed%(red_unmixed_bound c H). expand. lia.
Qed.

(** Proves a goal from [fact], its instance before the event, and from the context if that does not suffice. *)
Local Ltac prove_from fact Hdelta :=
  generalize fact; rewrite_delta Hdelta; first [clear - Hfraction; lia | lia | idtac].

Local Ltac prove_count_invariant H Hdelta :=
  split;
  [ prove_from (counts_signs _ H) Hdelta | prove_from (all_items _ H) Hdelta | prove_from (colored_items _ H) Hdelta
  | prove_from (red_items _ H) Hdelta
  | prove_from (mixed_items _ H) Hdelta | prove_from (fraction_all _ H) Hdelta | prove_from (fraction_B _ H) Hdelta
    | prove_from (fraction_N _ H) Hdelta
  | prove_from (fraction_R _ H) Hdelta | prove_from (unpaired_items _ H) Hdelta | prove_from (above_threshold_items _ H) Hdelta
    | prove_from
    (red_unmixed_bound _ H) Hdelta ].

Lemma triggering_event_invariant c c' l :
  nonneg_counts c -> stable_invariant c -> triggering_event c l -> differs_by c c' l -> marking_invariant c'.
Proof.
  intros Hnonneg ([H Hbounded] & HB & HN) Hevent Hdelta. split; [split|].
  - assert (Hslack : open c = 0 -> q * (c UncoloredAll + open c) <= q * (max_unpaired - 2)).
    { intros E. apply Z.mul_le_mono_nonneg_l; [lia|]. assert_unpaired_nonneg Hnonneg. expand. lia. }
    pose proof (fraction_all c H). clear Hbounded HB HN. destruct Hevent as [[] above| | | | | |]; prove_count_invariant H Hdelta.
  - clear HB HN. destruct Hevent as [[] above| | | | | |]; rewrite_delta Hdelta; lia.
  - clear Hbounded. destruct Hevent as [[] above| | | | | |]; rewrite_delta Hdelta; lia.
Qed.

Lemma passive_event_stable c c' l :
  nonneg_counts c -> nonneg_counts c' -> stable_invariant c -> passive_event c l -> differs_by c c' l -> stable_invariant c'.
Proof.
  intros Hnonneg Hnonneg' ([H Hbounded] & HB & HN) Hevent Hdelta.
  pose proof (Hnonneg' UncoloredAll) as Hleft. cbv beta iota in Hleft. rewrite Hdelta in Hleft.
  assert (Hcounts : count_invariant c').
  { pose proof (fraction_all c H). pose proof (proj2 max_unpaired_spec). clear Hbounded HB HN.
    destruct Hevent as [| | |[]|Huncolored Hblue_unmixed| |[]]; prove_count_invariant H Hdelta.
    pose proof (unpaired_bound c H). pose proof (fraction_B c H). pose proof (scale_nonneg _ (proj1 (proj2 (counts_signs c H)))).
    assert_unpaired_nonneg Hnonneg. expand. rewrite Huncolored, Hblue_unmixed in *. lia. }
  split; [split; [easy|]|].
  - destruct Hevent as [| | |above|_ Hblue_unmixed| |above]; try (rewrite_delta Hdelta; lia).
    + apply below_pair_limit_bounded; try easy. rewrite_delta Hdelta. lia.
    + pose proof (consume_budget_range c H). rewrite_delta Hdelta. rewrite Hblue_unmixed. lia.
  - destruct Hevent; rewrite_delta Hdelta; lia.
Qed.

Lemma stable_implies_marking_invariant c : stable_invariant c -> marking_invariant c.
Proof. intros (H & HB & HN). split; [easy|]. expand. lia. Qed.

Lemma is_min_bins_le c m n k : is_min_bins c m n -> has_enough_bins c m k -> 0 <= k -> n <= k.
Proof. unfold is_min_bins, has_enough_bins. nia. Qed.

(** Splits the disjunction in [is_min_bins] into two cases. *)
Local Ltac destruct_min_bins Hmin_bins := destruct Hmin_bins as (?%scale_nonneg & ? & [?|?]); [subst|].

Lemma group_R c c' early bonus :
  nonneg_counts c -> nonneg_counts c' -> marking_invariant c -> is_min_bins c MarkR early -> early <= c UncoloredAll ->
  (bonus = false -> 0 < c (Counter RedBins)) ->
  differs_by c c' (red_for_R_delta bonus ++ color_blue_delta c EarlyR early ++ group_delta MarkR (early + 1)) ->
    marking_invariant c'.
Proof.
  intros Hnonneg Hnonneg' ([H Hbounded] & HB & HN) Hmin_bins Hearly Hred_bins Hdelta.
  assert (Hcounts : count_invariant c').
  { pose proof (unpaired_bound c H). assert_unpaired_nonneg Hnonneg. pose proof (Hnonneg UncoloredAbove) as Habove.
  cbv beta iota in Habove.
    clear Hbounded HB HN. destruct bonus; destruct_min_bins Hmin_bins; prove_count_invariant H Hdelta. }
  pose proof (proj1 Hmin_bins). split; [split; [easy|]|destruct bonus; rewrite_delta Hdelta; lia].
  destruct HB as [Hone|Hbelow_limit].
  - pose proof max_run_length_spec. pose proof (proj1 max_consumed_spec).
    assert (early = 0 \/ early = 1) as [-> | ->] by lia; destruct bonus; rewrite_delta Hdelta; lia.
  - apply below_pair_limit_bounded; try easy. destruct bonus; rewrite_delta Hdelta; lia.
Qed.

Lemma group_B c c' pairs above :
  marking_invariant c -> is_min_bins c MarkB pairs -> pairs <= c (Counter BluePairBins) -> 0 < c UncoloredAll ->
  differs_by c c' (((Counter BluePairBins, - pairs) :: group_delta MarkB (2 * pairs + 1)) ++ color_red_delta above) ->
    marking_invariant c' /\ B_stable c'.
Proof.
  intros ([H Hbounded] & HB & HN) Hmin_bins Hpairs Huncolored Hdelta. pose proof (fraction_B c H).
  assert (count_invariant c') by (pose proof (proj2 max_unpaired_spec); clear Hbounded HB HN; destruct above;
    destruct_min_bins Hmin_bins;
    prove_count_invariant H Hdelta).
  destruct_min_bins Hmin_bins; (split; [split; [split; [easy|]|]|]); rewrite_delta Hdelta; lia.
Qed.

Lemma no_group_B c : marking_invariant c -> nonneg_counts c ->
  c UncoloredAll <= 0 \/ c (Counter BluePairBins) <= 0 \/ ~ has_enough_bins c MarkB (c (Counter BluePairBins)) -> B_stable c.
Proof.
  intros ([H _] & _) Hnonneg Hcase. assert_nonneg Hnonneg UncoloredAll. pose proof (fraction_B c H).
  destruct Hcase as [|[Hpairs|]]; [expand; lia| |now right]. assert (p * c (Counter BluePairBins) <= 0) by nia. expand. lia.
Qed.

Lemma group_N c c' early above : nonneg_counts c -> nonneg_counts c' -> marking_invariant c -> B_stable c ->
  is_min_bins c MarkN early -> early < c UncoloredAll ->
  differs_by c c' ((color_blue_delta c EarlyN early ++ group_delta MarkN (early + 1)) ++ color_red_delta above) ->
    stable_invariant c'.
Proof.
  intros Hnonneg Hnonneg' ([H _] & _ & HN) HB Hmin_bins Hearly Hdelta.
  assert (Hcounts : count_invariant c').
  { pose proof (unpaired_bound c H). assert_unpaired_nonneg Hnonneg. pose proof (Hnonneg UncoloredAbove) as Habove.
    pose proof (Hnonneg' UncoloredAbove) as Habove'. cbv beta iota in Habove, Habove'. rewrite Hdelta in Habove'.
    clear HB HN. destruct above; destruct_min_bins Hmin_bins; prove_count_invariant H Hdelta. }
  pose proof (proj1 Hmin_bins). split; [split; [|apply below_pair_limit_bounded]|]; try easy; rewrite_delta Hdelta; lia.
Qed.

Lemma no_group_N c : nonneg_counts c -> marking_invariant c -> B_stable c -> c UncoloredAll <= 0 \/
  ~ has_enough_bins c MarkN (c UncoloredAll - 1) ->
  stable_invariant c.
Proof.
  intros Hnonneg (H & _) HB Hcase. repeat (split; [easy|]). assert_nonneg Hnonneg (Open EarlyN). pose proof max_unpaired_spec.
  destruct Hcase as [|Hbelow_limit]; [expand; lia|]. pose proof (fraction_N c (proj1 H)).
  enough (2 * c UncoloredAll - 1 - c (Open EarlyN) < 2 * max_unpaired - 4) by (expand; lia).
  apply (Z.mul_lt_mono_pos_l p); expand; lia.
Qed.

Lemma zero_counts_stable c : (forall f, c f = 0) -> stable_invariant c.
Proof.
  intros H. pose proof max_unpaired_spec as [_ Hunpaired]. apply (Z.mul_le_mono_nonneg_l _ _ q) in Hunpaired as Hscaled; [|lia].
  pose proof max_consumed_spec. assert (0 <= q * max_consumed) by nia. split; [split; [split|]|]; expand; rewrite ?H; lia.
Qed.

(** * Consequences of the invariant between two items *)

Section Stable.
Context (c : type_counts) (Hnonneg : nonneg_counts c) (Hstable : stable_invariant c).
Let H : count_invariant c := proj1 (proj1 Hstable).

Lemma max_late_unmixed : 0 < c RedUnmixed -> c BlueUnmixed <= 17 + max_consumed.
Proof. intros Hunmixed%(proj2 (proj2 (proj1 Hstable))). pose proof (consume_budget_range c H).
apply (Z.mul_le_mono_pos_l _ _ q); lia. Qed.

Lemma red_deficit_bounded : p * colored c <= q * (c UnpairedRedAll + c PairedRed + 9 + max_consumed).
Proof.
  rewrite (colored_items c H), (red_items c H). assert_nonneg Hnonneg UncoloredAll.
  enough (actual_deficit c <= q * (9 + max_consumed)) by (expand; lia). pose proof (consume_budget_range c H).
  pose proof Hstable as ([_ [Hactual_deficit _]] & [E|Hbelow_limit] & _).
  - pose proof (fraction_all c H). rewrite E in Hactual_deficit. lia.
  - enough (actual_deficit c <= 8 * q) by lia. apply below_pair_limit_deficit; try easy. expand. lia.
Qed.

(** The items with mark R and the unmarked red items. The red items among them are all beside large items. *)
Definition covered_items := marked_items c MarkR + c (Counter RedBins).

Lemma unpaired_reds_bounded : p * (covered_items - colored c) <= q * (2 - c UnpairedRedAll - paired_marked_reds c).
Proof.
  rewrite (colored_items c H). pose proof (unpaired_bound c H). pose proof (fraction_N c H). pose proof (fraction_B c H).
  assert_unpaired_nonneg Hnonneg. pose proof (scale_nonneg _ (proj1 (proj2 (counts_signs c H)))). unfold covered_items. expand.
  lia.
Qed.

Lemma counts_nonneg : 0 <= covered_items /\ 0 <= paired_marked_reds c /\ 0 <= mixed_blue c.
Proof. pose proof (counts_signs c H). pose proof (mixed_items c H). assert_nonneg Hnonneg (Open Unmarked). unfold covered_items.
expand. lia. Qed.

(** The items whose discount is charged to neither a large item nor small red items. *)
Definition uncharged_items := marked_reds c MarkB + marked_items c MarkN.

Lemma uncharged_items_lower_bound : colored c - 2 * mixed_blue c - covered_items <= uncharged_items.
Proof.
  rewrite (colored_items c H). pose proof (mixed_items c H). assert_nonneg Hnonneg (Open Unmarked).
  unfold covered_items, uncharged_items. expand.
  lia.
Qed.

Lemma uncharged_items_above_threshold :
  c UnpairedRedAbove = c UnpairedRedAll ->
    p * uncharged_items <= q * (2 * c ArrivedAbove + 2 * max_unpaired * paired_marked_reds c + 3 - uncharged_items).
Proof.
  intros E. pose proof (above_threshold_items c H) as Habove. rewrite E in Habove.
  apply (Z.mul_le_mono_nonneg_l _ _ q) in Habove; [|lia].
  pose proof (fraction_N c H). assert_nonneg Hnonneg UncoloredAbove. assert_nonneg Hnonneg (Open EarlyN).
  pose proof (scale_nonneg (marked_reds c MarkB) ltac:(apply H)). unfold uncharged_items. expand. lia.
Qed.
End Stable.
End Counts.
