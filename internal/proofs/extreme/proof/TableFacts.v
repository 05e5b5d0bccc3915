(** The properties of a table that the proof requires in addition to Super Harmonic's, as a Boolean check,
    and their consequences. *)
From Proofs Require Export harmonictable.TableFacts extreme.Model.
Open Scope Z_scope.

Section Check.
Context {T : Table}.

Definition counts_ok t :=
  (3 * red_num t <? red_den t) &&
  (if uses_marks t then (blue_fit t =? 2) && (red_fit t =? 1)
   else (3 * red_fit t <=? blue_fit t) && (negb (has_reds t) || (needs t <=? leaves large))).

Definition table_ok := (large <? sand) && (blue_fit large =? 1) && (red_num large =? 0) && forallb counts_ok types.
End Check.

Class ValidTable (T : Table) : Prop := { valid_rows : ValidRows T; table_checked : table_ok = true }.
#[export] Existing Instance valid_rows.

Section Facts.
Context {T : Table} {validated : ValidTable T} {cap : Capacity}.

(** The types other than large and sand, which have counters; those that use marks; and the small types with red items. *)
Definition counted_type t := 1 <= t < sand /\ t <> large.
Definition medium t := counted_type t /\ uses_marks t = true.
Definition small u := counted_type u /\ uses_marks u = false /\ has_reds u = true.

Lemma large_facts : 1 <= large < sand /\ blue_fit large = 1 /\ red_num large = 0 /\ uses_marks large = false.
Proof. pose proof table_checked as H. unfold table_ok, uses_marks, has_reds, large in *. lia. Qed.

Lemma counts_are_ok t : 1 <= t < sand -> counts_ok t = true.
Proof. intros Ht%in_types. destruct (andb_prop _ _ table_checked) as [_ H]. now apply (proj1 (forallb_forall _ _) H). Qed.

Lemma type_facts t : 1 <= t < sand ->
  1 <= blue_fit t /\ 0 <= 3 * red_num t < red_den t /\ 0 < red_den t /\ 0 <= red_fit t /\
    (has_reds t = true <-> 1 <= red_fit t) /\
  (uses_marks t = false -> 3 * red_fit t <= blue_fit t).
Proof. intros Ht. pose proof (row_facts t Ht). apply counts_are_ok in Ht. unfold counts_ok in Ht. destruct (uses_marks t); lia.
Qed.

Lemma medium_facts t : medium t -> blue_fit t = 2 /\ 0 < 3 * red_num t < red_den t.
Proof.
  intros [[H%counts_are_ok _] Hmarks]. unfold counts_ok in H. rewrite Hmarks in H. unfold uses_marks, has_reds in Hmarks. lia.
Qed.

Lemma medium_red_fit t : medium t -> red_fit t = 1.
Proof. intros [[H%counts_are_ok _] Hmarks]. unfold counts_ok in H. rewrite Hmarks in H. lia. Qed.

Lemma small_facts u : small u -> 1 <= red_fit u /\ needs u <= leaves large.
Proof.
  intros ([Hu _] & Hmarks & Hreds). pose proof (row_facts u Hu). apply counts_are_ok in Hu. unfold counts_ok in Hu.
  rewrite Hmarks, Hreds in Hu. lia.
Qed.

Lemma mixed_fits t n u k : 1 <= t < sand -> small u -> needs u <= leaves t -> n <= blue_fit t -> k <= red_fit u ->
  n * max_size t + k * max_size u <= C.
Proof. intros Ht ([Hu _] & _ & Hreds). now apply compatible_fit. Qed.
End Facts.
