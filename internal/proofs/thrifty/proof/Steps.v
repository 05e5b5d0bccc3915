(** Thrifty's steps as relations, without their priority: any step whose charge the balance covers. The model refines them,
    and they preserve the invariants that harmonic/thrifty/algorithm.go lists. *)
From Proofs Require Export thrifty.Model containers.proof.Soundness.
Open Scope Q_scope.

#[export] Instance thrifty_red_bound : RedBound := 1%Z.

(** The largest change of a debt by one container of type [t], and then by any container or step. *)
Definition max_debt_change t := max_over 0 (fun s => min_load t s * Qmax (debt_increase t) (debt_decrease t)) (specs t).
Definition max_debt_change_all {T : Table} := max_over (1#3) max_debt_change types.

Section Steps.
Context {T : Table} {valid : ValidTable T} {cap : Capacity}.

(** The first phase: the item's type may start a container. *)
Inductive prepares_container (size : Z) : state -> state -> Prop :=
| KeepsContainer st : prepares_container size st st
| ReplacesContainer bs cs before k after s b new bs' : has_size size (row k) = true -> fits_container size k = false ->
    starts_container (is_in_debt (row k) cs) s b k new -> places_container (color_of s) (reserved_size (row k) s) bs b bs' ->
    prepares_container size (State bs cs (before ++ k :: after))
      (State (if (0 <? remaining_units k)%Z then finalize_bin (container_bin k) (before ++ new :: after) bs' else bs')
             (update_debts (row k) s cs) (before ++ new :: after)).

(** The second phase: the item's bin is selected. *)
Inductive selects_bin (size : Z) : state -> N -> state -> Prop :=
| BestFitItem bs cs ks b bs' : matches Finalized size bs b bs' ->
    selects_bin size (State bs cs ks) b (State bs' (add_credit (credit size) cs) ks)
| BonusItem bs cs ks b bs' : matches (Unmatched Blue) size bs b bs' -> 0 <= balance (charge_bonus_item size cs) ->
    selects_bin size (State bs cs ks) b (State bs' (charge_bonus_item size cs) ks)
| BesideRed bs cs ks c b bs' : matches (Unmatched c) size bs b bs' -> 0 <= balance (charge_bin size cs) ->
    selects_bin size (State bs cs ks) b (State bs' (charge_bin size cs) ks)
| OnCredit bs cs ks : 0 <= balance (charge_bin size cs) ->
    selects_bin size (State bs cs ks) (bin_count bs) (State (open_bin bs) (charge_bin size cs) ks)
| Large bs cs ks b bs' : find (has_size size) types = None -> places_container Blue size bs b bs' ->
    selects_bin size (State bs cs ks) b (State bs' cs ks)
| InContainer bs cs before k after : find (has_size size) types = Some (row k) -> fits_container size k = true ->
    selects_bin size (State bs cs (before ++ k :: after)) (container_bin k)
      (State bs (add_credit (fallback_credit (row k) size) cs) (before ++ add_to_container size k :: after)).

Definition commit_item size b st :=
  State (finalize_bin b (type_states st) (add_item b size (bins_of st))) (credit_of st) (type_states st).

Definition debts_ok cs :=
  (small_debt cs <= 0 \/ medium_debt cs <= 0) /\
  - max_debt_change_all <= small_debt cs /\ - max_debt_change_all <= medium_debt cs.

Record invariant (trace : placement_trace) st : Prop := {
  bins_are_ok : bins_ok trace (bins_of st) (type_states st);
  balance_nonneg : 0 <= balance (credit_of st);
  debts_in_range : debts_ok (credit_of st) }.

(** * The model makes only these steps *)

Definition valid_step size st (result : state * N) :=
  exists prepared, prepares_container size st prepared /\ selects_bin size prepared (snd result) (fst result).

Lemma valid_step_direct size st b st' : selects_bin size st b st' -> valid_step size st (st', b).
Proof. exists st. split; [constructor|easy]. Qed.

Lemma place_fallback_valid trace size st : invariant trace st -> valid_step size st (place_fallback size st).
Proof.
  intros [Hbins _ _]. destruct st as [bs cs ks]. cbn [bins_of type_states] in Hbins. unfold place_fallback.
  pose proof (find_type_state_spec size ks (rows_are_types _ _ _ _ _ Hbins)) as H.
  destruct (split_at _ ks) as [[[before k] after]|].
  - destruct H as [-> Hfind]. destruct (fits_container size k) eqn:Hgap; [now apply valid_step_direct, InContainer|].
    destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk], (find_some _ _ Hfind) as [_ Hhas].
    destruct (replace_container_spec (is_in_debt (row k) cs) before k after bs Ht Hk)
      as (s & new & b & bs' & Hstarts & Hplaces & ->).
    destruct (starts_container_facts _ _ _ _ _ Hstarts Hk) as (Hs & Hrow & _ & Hremaining & _).
    eexists. split; [eapply ReplacesContainer; eassumption|]. apply InContainer; [congruence|].
    unfold fits_container. rewrite Hrow, Hremaining. now apply Z.leb_le, item_fits_new_container.
  - pose proof (place_container_spec Blue size bs). destruct (place_container _ _ _). now apply valid_step_direct, Large.
Qed.

Lemma select_bin_valid trace size st : invariant trace st -> valid_step size st (select_bin size st).
Proof.
  intros Hfallback%(place_fallback_valid _ size). destruct st as [bs cs ks].
  unfold select_bin, place_in_residual_space, place_bonus_item, place_on_credit.
  pose proof (match_entry_spec Finalized size bs).
  destruct (match_entry Finalized size bs) as [[]|]; [now apply valid_step_direct, BestFitItem|].
  pose proof (match_entry_spec (Unmatched Blue) size bs). pose proof (match_red_spec size bs) as Hred.
  destruct (Qltb_spec (balance (charge_bonus_item size cs)) 0);
    [|destruct (match_entry (Unmatched Blue) size bs) as [[]|]; [now apply valid_step_direct, BonusItem|]].
  all: destruct (Qltb_spec (balance (charge_bin size cs)) 0); [assumption|].
  all: destruct (match_red size bs) as [[]|]; apply valid_step_direct; [destruct Hred as (c & _ & ?)|]; eauto using selects_bin.
Qed.

Theorem place_steps trace size st : invariant trace st ->
  exists prepared b selected, prepares_container size st prepared /\ selects_bin size prepared b selected /\
    place st size = (commit_item size b selected, b).
Proof.
  intros (prepared & ? & ?)%(select_bin_valid _ size). unfold place. destruct (select_bin size st) as [[bs cs ks] b].
  now exists prepared, b, (State bs cs ks).
Qed.

(** * The balance and the debts stay in range *)

Lemma balance_add_credit gain cs : balance (add_credit gain cs) == balance cs + gain.
Proof. apply Qred_correct. Qed.

Lemma balance_add_debt d change cs : balance (add_debt d change cs) = balance cs.
Proof. now destruct d. Qed.

Lemma credit_at_least size : (1 <= size)%Z -> 1.05 * fraction size <= credit size.
Proof. intros H%classify_spec. unfold credit. lra. Qed.

Lemma fallback_credit_bounds t size : has_size size t = true ->
  0 <= fallback_credit t size <= if is_sand t then 0 else 1.05 * (fraction size - lower_bound t).
Proof.
  intros ?%has_size_iff. unfold fallback_credit. destruct (is_sand t); [lra|].
  pose proof (floor_size_le (210 * (fraction size - lower_bound t))). pose proof fraction_0.
  assert (Hgain : (0 <= floor_size (210 * (fraction size - lower_bound t)))%Z) by (apply floor_size_spec; lra).
  apply fraction_le in Hgain. lra.
Qed.

Lemma max_debt_change_all_ge : 1#3 <= max_debt_change_all.
Proof. apply max_over_ge_default. Qed.

Lemma debt_change_bounds t s r : In t types -> In s (specs t) ->
  0 <= (if r : bool then -1 else 1) * (min_load t s * change_per_load t r) <= max_debt_change t.
Proof.
  intros Ht Hs. destruct (spec_facts t s Ht Hs) as [Hload _], (type_facts t Ht) as (_ & _ & _ & _ & ? & ? & _).
  assert (min_load t s * Qmax (debt_increase t) (debt_decrease t) <= max_debt_change t)
    by now apply (max_over_ge 0 (fun s => min_load t s * _)).
  pose proof (Q.le_max_l (debt_increase t) (debt_decrease t)). pose proof (Q.le_max_r (debt_increase t) (debt_decrease t)).
  destruct r; simpl; nra.
Qed.

Lemma decrease_preserves_debts d change cs :
  has_debt d cs = true -> - max_debt_change_all <= change <= 0 -> debts_ok cs -> debts_ok (add_debt d change cs).
Proof.
  unfold has_debt, debts_ok. rewrite Qltb_iff.
  destruct d; cbn [add_debt debt_amount small_debt medium_debt]; rewrite Qred_correct; lra.
Qed.

Lemma increase_preserves_debts d change cs :
  has_debt (other_debt d) cs = false -> 0 <= change -> debts_ok cs -> debts_ok (add_debt d change cs).
Proof.
  unfold has_debt, debts_ok. rewrite <- not_true_iff_false, Qltb_iff.
  destruct d; cbn [add_debt other_debt debt_amount small_debt medium_debt]; rewrite Qred_correct; lra.
Qed.

Lemma bonus_item_preserves_debts size cs : debts_ok cs -> debts_ok (charge_bonus_item size cs).
Proof.
  pose proof max_debt_change_all_ge. unfold charge_bonus_item. destruct (has_debt Medium cs) eqn:E; [|easy].
  apply (decrease_preserves_debts Medium); [easy|lra].
Qed.

Lemma charge_bin_preserves_debts size cs : debts_ok cs -> debts_ok (charge_bin size cs).
Proof.
  pose proof max_debt_change_all_ge. unfold charge_bin.
  destruct (has_debt Medium cs) eqn:E; [apply (decrease_preserves_debts Medium)|apply (increase_preserves_debts Small)];
    (easy || lra).
Qed.

Lemma container_preserves_debts t s cs : In t types -> In s (specs t) -> debts_ok cs -> debts_ok (update_debts t s cs).
Proof.
  intros Ht Hs. pose proof (debt_change_bounds t s (is_in_debt t cs) Ht Hs).
  assert (max_debt_change t <= max_debt_change_all) by now apply max_over_ge.
  unfold update_debts.
  destruct (is_in_debt t cs) eqn:E; [apply decrease_preserves_debts|apply increase_preserves_debts]; (easy || lra).
Qed.

(** * The steps preserve the invariant *)

Lemma start_invariant : invariant [] start.
Proof. pose proof max_debt_change_all_ge. split; [apply start_bins_ok|easy|unfold debts_ok; simpl; lra]. Qed.

Lemma prepare_preserves_invariant trace size st st' :
  (1 <= size)%Z -> prepares_container size st st' -> invariant trace st -> invariant trace st'.
Proof.
  intros Hsize [|bs cs before k after s b new bs' Hhas _ Hstarts Hplaces]; [easy|]. intros [Hbins Hbalance Hdebts].
  cbn [bins_of credit_of type_states] in *. destruct (type_state_facts _ _ _ _ _ k Hbins (in_elt _ _ _)) as [Ht Hk].
  destruct (starts_container_facts _ _ _ _ _ Hstarts Hk) as [Hs _]. split; cbn [bins_of credit_of type_states].
  - apply (starts_container_preserves_bins _ size _ _ _ _ _ _ _ _ _ Hsize Hhas Hstarts Hplaces) in Hbins.
    + destruct (0 <? remaining_units k)%Z; [now apply finalize_bin_preserves_bins|easy].
    + intros _ _. now apply (reserved_size_pos _ size).
  - unfold update_debts. now rewrite balance_add_debt.
  - now apply container_preserves_debts.
Qed.

Lemma select_gives_slack trace size st b st' : (1 <= size <= C)%Z -> selects_bin size st b st' ->
  bins_ok trace (bins_of st) (type_states st) -> bins_ok_with trace size b (bins_of st') (type_states st').
Proof.
  intros Hsize [| | | | |bs cs before k after [_ Hhas]%find_some Hgap]; cbn [bins_of type_states];
    eauto using match_gives_slack, place_container_gives_slack, large_valid_reserve;
      [now apply open_bin_gives_slack|now apply add_to_container_gives_slack].
Qed.

Lemma select_preserves_invariant trace size st b st' : (1 <= size <= C)%Z -> selects_bin size st b st' ->
  invariant trace st -> invariant ((size, b) :: trace) (commit_item size b st').
Proof.
  intros Hsize H [Hbins Hbalance Hdebts]. split; cbn [commit_item bins_of credit_of type_states].
  - apply finalize_bin_preserves_bins, add_item_uses_slack; [easy|]. now apply (select_gives_slack _ _ st).
  - pose proof (credit_at_least size (proj1 Hsize)). pose proof (fraction_pos size (proj1 Hsize)).
    destruct H as [| | | | |? ? ? ? ? [_ ?%fallback_credit_bounds]%find_some];
      cbn [credit_of] in *; rewrite ?balance_add_credit; lra.
  - destruct H; cbn [credit_of] in *; auto using bonus_item_preserves_debts, charge_bin_preserves_debts.
Qed.

Theorem place_preserves_invariant trace size st : (1 <= size <= C)%Z ->
  invariant trace st -> invariant ((size, snd (place st size)) :: trace) (fst (place st size)).
Proof.
  intros Hsize Hinv. destruct (place_steps _ size _ Hinv) as (prepared & b & selected & ? & ? & ->).
  now apply (select_preserves_invariant _ _ prepared), (prepare_preserves_invariant _ size st).
Qed.
End Steps.
