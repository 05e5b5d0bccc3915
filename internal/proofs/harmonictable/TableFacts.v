(** The properties of a table that the proofs of Super and Extreme Harmonic both require, as a Boolean check,
    and their consequences for integer sizes. *)
From Proofs Require Export common.Runs harmonictable.Table.
Open Scope Z_scope.

Section Check.
Context {T : Table}.

Definition blue_volume t : Q := [#blue_fit t] * upper_bound t.
Definition red_volume u : Q := [#red_fit u] * upper_bound u.

(** The fractions of a blue and of a red bin that an average item of type [t] occupies. *)
Definition blue_share t : Q := (1 - red_fraction t) / [#blue_fit t].
Definition red_share t : Q := red_fraction t / [#red_fit t].

Definition row_ok t :=
  (1 <=? blue_fit t) && (0 <=? red_num t) && (red_num t <=? red_den t) &&
    (if has_reds t then 1 <=? red_fit t else red_fit t =? 0).
Definition sizes_ok t :=
  ((0 <? lower_bound t) && (lower_bound t <? upper_bound t) && (blue_volume t <=? 1) && (red_volume t <=? 1))%Q.

(** Compatible blue and red items fit in one bin. *)
Definition classes_ok :=
  let reds := map (fun u => (needs u, 1 - red_volume u)%Q) (filter has_reds types) in
  forallb (fun t => let (left, volume) := (leaves t, blue_volume t) in
                    forallb (fun '(needed, free_space) => if needed <=? left then (volume <=? free_space)%Q
                      else true) reds) types.

Definition rows_ok :=
  (1 <? sand) && (1 <=? upper_bound 1)%Q && (upper_bound sand <? 1)%Q && forallb row_ok types && forallb sizes_ok types &&
    classes_ok.
End Check.

Class ValidRows (T : Table) : Prop := rows_checked : rows_ok = true.

Section Facts.
Context {T : Table} {validated : ValidRows T} {cap : Capacity}.

(** The largest size whose type is [t] or higher, as MaxSize in internal/harmonictable/classify.go. *)
Definition max_size t := floor_size (upper_bound t).

Lemma in_types t : In t types <-> 1 <= t < sand.
Proof. unfold types. rewrite in_range. lia. Qed.

Local Ltac use_check := pose proof rows_checked as Hok; unfold rows_ok in Hok; reflect_checks Hok;
  destruct Hok as (((((Hsand & Hfirst) & Hlast) & Hrows) & Hsizes) & Hclasses).

Lemma row_facts t : 1 <= t < sand ->
  1 <= blue_fit t /\ 0 <= red_num t <= red_den t /\ 0 < red_den t /\ 0 <= red_fit t /\ (has_reds t = true <-> 1 <= red_fit t).
Proof.
  intros Ht%in_types. use_check. specialize (Hrows t Ht). unfold row_ok in Hrows.
  assert (0 < red_den t) by easy. destruct (has_reds t); lia.
Qed.

Lemma size_facts t : 1 <= t < sand ->
  (0 < lower_bound t /\ lower_bound t < upper_bound t /\ blue_volume t <= 1 /\ red_volume t <= 1)%Q.
Proof. intros Ht%in_types. use_check. specialize (Hsizes t Ht). unfold sizes_ok in Hsizes. reflect_checks Hsizes. tauto. Qed.

Lemma sand_facts : (0 < upper_bound sand < 1)%Q.
Proof. use_check. destruct (size_facts (sand - 1)) as [Hlo _]; [lia|]. unfold lower_bound in Hlo. now rewrite Z.sub_add in Hlo.
Qed.

Lemma compatible_volumes t u : 1 <= t < sand -> 1 <= u < sand -> has_reds u = true -> needs u <= leaves t ->
  (blue_volume t + red_volume u <= 1)%Q.
Proof.
  intros Ht%in_types Hu%in_types Hreds Hle%Z.leb_le. use_check.
  unfold classes_ok in Hclasses. reflect_checks Hclasses. specialize (Hclasses t Ht). reflect_checks Hclasses.
  specialize (Hclasses (needs u, 1 - red_volume u)%Q). cbv beta iota in Hclasses. rewrite Hle, Qle_bool_iff in Hclasses.
  enough (blue_volume t <= 1 - red_volume u)%Q by lra.
  now apply Hclasses, (in_map (fun u => (needs u, 1 - red_volume u)%Q)), filter_In.
Qed.

(** * Integer sizes *)

Lemma max_size_le t : ([#max_size t] <= upper_bound t * [#C])%Q.
Proof. apply Qfloor_le. Qed.

Lemma le_max_size size t : size <= max_size t <-> (fraction size <= upper_bound t)%Q.
Proof. apply floor_size_spec. Qed.

Lemma max_size_nonneg t : 1 <= t < sand -> 0 <= max_size t.
Proof. intros Ht%size_facts. apply le_max_size. rewrite fraction_0. lra. Qed.

Lemma max_size_multiple_le n fit t :
  1 <= t < sand -> n <= fit -> 0 <= fit -> (fraction (n * max_size t) <= [#fit] * upper_bound t)%Q.
Proof.
  intros Ht%max_size_nonneg Hn Hfit. transitivity (fraction (fit * max_size t)); [apply -> fraction_le; nia|].
  rewrite fraction_mul. to_Q Hfit. now apply mul_le_l, floor_size_le.
Qed.

Lemma classify_spec size : size <= C ->
  1 <= classify size <= sand /\ size <= max_size (classify size) /\
    (classify size < sand -> (lower_bound (classify size) < fraction size)%Q).
Proof.
  intros Hsize%fraction_le. rewrite fraction_C in Hsize. rewrite le_max_size.
  assert (Hfirst : (fraction size <= upper_bound 1)%Q) by (use_check; lra).
  assert (Hsand : 1 + Z.of_nat (Z.to_nat (sand - 1)) = sand) by (clear Hfirst; use_check; lia).
  unfold classify, types. revert Hfirst Hsand. generalize (Z.to_nat (sand - 1)). intros n. generalize 1.
  induction n as [|n IH]; intros first Hfirst Hsand; cbn [range find].
  - replace sand with first by lia. repeat split; (easy || lia).
  - destruct (Qltb_spec (lower_bound first) (fraction size)) as [Hlo|Hlo]; [repeat split; (easy || lia)|].
    destruct (IH (first + 1) Hlo) as (? & ? & ?); [lia|]. repeat split; (easy || lia).
Qed.

Lemma blue_fits t n : 1 <= t < sand -> n <= blue_fit t -> n * max_size t <= C.
Proof.
  intros Ht Hn. pose proof (row_facts t Ht). apply fraction_le. rewrite fraction_C, (max_size_multiple_le n (blue_fit t)) by lia.
  now apply size_facts.
Qed.

Lemma red_fits t : 1 <= t < sand -> red_fit t * max_size t <= C.
Proof.
  intros Ht. pose proof (row_facts t Ht). apply fraction_le. rewrite fraction_C, (max_size_multiple_le _ (red_fit t)) by lia.
  now apply size_facts.
Qed.

Lemma compatible_fit t n u k : 1 <= t < sand -> 1 <= u < sand -> has_reds u = true -> needs u <= leaves t ->
  n <= blue_fit t -> k <= red_fit u -> n * max_size t + k * max_size u <= C.
Proof.
  intros Ht Hu Hreds Hle Hn Hk. pose proof (row_facts t Ht). pose proof (row_facts u Hu). apply fraction_le.
  rewrite fraction_add, fraction_C, (max_size_multiple_le n (blue_fit t)), (max_size_multiple_le k (red_fit u)) by lia.
  now apply compatible_volumes.
Qed.
End Facts.
