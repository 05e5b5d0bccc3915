(** The conditions on a table, as a Boolean check, and their consequences in integers. *)
From Proofs Require Export containers.Model.
Open Scope Q_scope.

(** The total size of the items of a finished container exceeds this. *)
Definition min_content t s := if is_sand t then min_load t s else min_load t s * lower_bound t.

Definition spec_ok t s : bool :=
  (0 <? min_load t s) && (0 <=? share s) && (0 <=? share_in_debt s) &&
  (is_sand t || ([#item_count s] * upper_bound t <=? volume s)) &&
  match color_of s with
  | Blue => (1#2 <=? min_content t s) && (volume s <=? 1)
  | Red => volume s <=? 1#2
  | Singleton => false
  end.

Definition type_ok t : bool :=
  (0 <=? lower_bound t) && (upper_bound t <=? 1#2) && (0 <=? credit_offset t) && (negb (is_sand t) || (credit_offset t <=? 0)) &&
  (0 <=? debt_increase t) && (0 <=? debt_decrease t) &&
  Qeq_bool (sum (select_share false) (specs t)) 1 && Qeq_bool (sum (select_share true) (specs t)) 1 &&
  forallb (spec_ok t) (specs t).

Fixpoint covers_to_zero (from : Q) (ts : list item_type) : bool :=
  match ts with [] => from <=? 0 | t :: ts => (from <=? upper_bound t) && covers_to_zero (lower_bound t) ts end.

Definition table_ok (T : Table) : bool := (0 <=? large_credit_offset) && forallb type_ok types && covers_to_zero (1#2) types.

Class ValidTable (T : Table) : Prop := valid_table : table_ok T = true.

Lemma has_size_iff {cap : Capacity} size t : has_size size t = true <-> lower_bound t < fraction size <= upper_bound t.
Proof. unfold has_size. destruct (Qltb_spec (lower_bound t) (fraction size)); rewrite ?Qle_bool_iff; split; (easy || lra). Qed.

(** A lower bound on the reserved size of a red container. *)
Class RedBound := red_bound : Z.

(** A blue container reserves more than half of a bin, and a red one at most half. *)
Definition valid_reserve {cap : Capacity} {red : RedBound} c (reserved : Z) : Prop :=
  (1 <= reserved <= C /\ if is_blue c then C < 2 * reserved else red_bound <= reserved /\ 2 * reserved <= C)%Z.

Section Facts.
Context {T : Table} {valid : ValidTable T}.

Lemma type_facts t : In t types ->
  0 <= lower_bound t /\ upper_bound t <= 1#2 /\ 0 <= credit_offset t /\ (is_sand t = true -> credit_offset t <= 0) /\
  0 <= debt_increase t /\ 0 <= debt_decrease t /\ (forall r, sum (select_share r) (specs t) == 1) /\
  forall s, In s (specs t) -> spec_ok t s = true.
Proof.
  intros Ht. pose proof valid_table as H. unfold table_ok in H. reflect_checks H.
  destruct H as [[_ H] _]. specialize (H t Ht). unfold type_ok in H. reflect_checks H.
  repeat apply conj; try tauto; [intros E; rewrite E in H; intuition discriminate | intros []; tauto].
Qed.

Lemma spec_facts t s : In t types -> In s (specs t) ->
  0 < min_load t s /\ (forall r, 0 <= select_share r s) /\ (is_sand t = true \/ [#item_count s] * upper_bound t <= volume s) /\
  match color_of s with Blue => 1#2 <= min_content t s /\ volume s <= 1 | Red => volume s <= 1#2 | Singleton => False end.
Proof.
  intros Ht Hs. apply type_facts in Hs as H; [|easy]. unfold spec_ok in H.
  destruct (color_of s); reflect_checks H; [| |easy]; (split; [|split; [intros []; simpl|]]); tauto.
Qed.

Lemma sand_starts_at_zero t : In t types -> is_sand t = true -> lower_bound t == 0.
Proof. intros [? _]%type_facts H0%Qle_bool_iff. lra. Qed.

Context {cap : Capacity}.

Lemma untyped_is_large size : (1 <= size)%Z -> find (has_size size) types = None -> 1#2 < fraction size.
Proof.
  intros Hsize%fraction_pos. pose proof valid_table as H. unfold table_ok in H. reflect_checks H. destruct H as [_ H].
  revert H. generalize (1#2). induction types as [|t ts IH]; simpl; intros from H; reflect_checks H; [intros; lra|].
  destruct (has_size size t) eqn:E; [easy|]. intros Hlo%(IH (lower_bound t)); [|easy].
  apply Qnot_le_lt. intros ?. rewrite <- not_true_iff_false, has_size_iff in E. lra.
Qed.

Lemma large_valid_reserve {red : RedBound} size : (1 <= size <= C)%Z -> find (has_size size) types = None ->
  valid_reserve Blue size.
Proof. intros Hsize H. split; [easy|]. now apply above_half, untyped_is_large. Qed.

Lemma classify_spec size : (1 <= size)%Z ->
  lower_bound (classify size) < fraction size /\ 0 <= credit_offset (classify size) /\ In (classify size) (large :: types).
Proof.
  intros Hsize. unfold classify. destruct (find _ _) as [t|] eqn:E.
  - apply find_some in E as [Ht H%has_size_iff]. pose proof (type_facts t Ht). simpl. tauto.
  - pose proof valid_table as H. unfold table_ok in H. reflect_checks H. simpl. intuition auto using untyped_is_large.
Qed.

Section Containers.
Variables (t : item_type) (size : Z).
Hypotheses (Ht : In t types) (Hsize : (1 <= size)%Z) (Hhas : has_size size t = true).

Lemma item_fits_units : (1 <= unit_size t /\ 1 <= item_units t size /\ size <= item_units t size * unit_size t)%Z.
Proof. apply has_size_iff in Hhas as [_ H%floor_size_spec]. unfold unit_size, item_units. destruct (is_sand t); lia. Qed.

Variable s : container_spec.
Hypothesis Hs : In s (specs t).

Lemma item_fits_new_container : (item_units t size <= max_units t s)%Z.
Proof.
  apply has_size_iff in Hhas. destruct (spec_facts t s Ht Hs) as [H _].
  unfold item_units, max_units, min_load in *. destruct (is_sand t); [apply floor_size_spec; lra|].
  change 0 with [#0] in H. rewrite <- Zlt_Qlt in H. lia.
Qed.

Lemma reserved_size_bounds : min_content t s < fraction (reserved_size t s) <= volume s.
Proof.
  apply has_size_iff in Hhas as [Hlo Hhi]. destruct (spec_facts t s Ht Hs) as (H & _ & Hvolume & _).
  unfold min_content, reserved_size, max_units, unit_size, min_load in *. destruct (is_sand t) eqn:E.
  - rewrite Z.mul_1_r. pose proof (floor_size_le (volume s)). pose proof (floor_size_gt (volume s)) as Hgt.
    rewrite fraction_add in Hgt. apply fraction_le in Hsize. lra.
  - destruct Hvolume; [easy|]. rewrite fraction_mul. pose proof (floor_size_le (upper_bound t)).
    apply floor_size_spec, fraction_le in Hhi. nra.
Qed.

Lemma reserved_size_pos : (1 <= reserved_size t s)%Z.
Proof. pose proof item_fits_units. pose proof item_fits_new_container. unfold reserved_size. nia. Qed.

Lemma spec_valid_reserve {red : RedBound} : (color_of s = Red -> red_bound <= reserved_size t s)%Z ->
  valid_reserve (color_of s) (reserved_size t s).
Proof.
  intros Hmin. pose proof reserved_size_bounds. pose proof reserved_size_pos.
  destruct (spec_facts t s Ht Hs) as (_ & _ & _ & Hcolor). unfold valid_reserve. destruct (color_of s); cbn [is_blue]; [| |easy].
  - repeat split; [easy | apply fraction_le; rewrite fraction_C | apply above_half]; lra.
  - specialize (Hmin eq_refl). assert (~ C < 2 * reserved_size t s)%Z by (rewrite above_half; lra). lia.
Qed.
End Containers.
End Facts.
