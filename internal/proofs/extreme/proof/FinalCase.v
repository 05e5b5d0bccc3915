(** No two unmixed bins are compatible, except after marking. So each state is in a final case, which determines
    the types that may have unmixed bins. *)
From Proofs Require Export extreme.proof.Refinement.
Open Scope Z_scope.

Variant final_case :=
| AllMixed              (* there is no unmixed red bin *)
| SmallUnmixed (k : Z)    (* k is the lowest class that an unmixed bin of small red items needs *)
| MediumUnmixed (t : Z).  (* there is no such bin, and t is the highest type of an unpaired red medium item *)

Section FinalCase.
Context {T : Table} {validated : ValidTable T} {cap : Capacity}.

(** The paper's Invariant 1 for all blue bins except those that marking colored, and its analogue for large items. *)
Definition incompatible a b :=
  match contents_of a, contents_of b with
  | Red u _, Blue t _ _ => needs u <= leaves t -> uses_marks t = true
  | Red _ _, UnpairedLarge => False
  | (Uncolored _ | UnpairedRed _), UnpairedLarge => C < load a + load b
  | _, _ => True
  end.

Lemma updated_bin_incompatible st cause d b : well_formed st -> allowed st cause d -> In b (bins st) ->
  (In (target_bin d) (bins st) -> incompatible (target_bin d) b /\ incompatible b (target_bin d)) ->
  incompatible (updated_bin (size_of cause) d) b /\ incompatible b (updated_bin (size_of cause) d).
Proof.
  intros Hwf [Havailable Htransition] Hb Hold. pose proof (available_valid _ _ Hwf Havailable) as Htarget.
  pose proof (proj1 (wf_valid _ Hwf b Hb)) as Hvalid.
  assert (Hkept : contents_of (target_bin d) <> Empty -> incompatible (target_bin d) b /\ incompatible b (target_bin d))
    by (destruct Havailable as [| ->]; [auto|easy]).
  clear Hold Havailable. destruct b as [j m s].
  destruct_transition Htransition; unfold no_unpaired_large_fits in *; repeat match goal with H :
    no_bin _ _ |- _ => specialize (H _ Hb) end;
    destruct s; try exact (conj I I); try specialize (Hkept ltac:(easy));
    unfold incompatible, valid, fits, medium in *;
      cbn [contents_of load updated_bin target_bin new_contents size_of is_unpaired_large is_unpaired_medium
      is_compatible_red is_compatible_blue] in *; try lia.
  pose proof (small_facts u). intuition lia.
Qed.

Lemma all_incompatible trace st : reachable trace st -> forall a b, In a (bins st) -> In b (bins st) -> incompatible a b.
Proof.
  induction 1 as [|trace st cause d Hst%reachable_well_formed IH Hallowed|]; try easy.
  intros a b [->|Ha]%in_apply_decision [->|Hb]%in_apply_decision; try apply Hst; try apply Hallowed; auto.
  - unfold incompatible. now destruct (contents_of _).
  - apply (updated_bin_incompatible st); auto.
  - apply (updated_bin_incompatible st); auto.
Qed.

Definition blue_may_be_unmixed e t :=
  match e with AllMixed => true | SmallUnmixed k => leaves t <? k | MediumUnmixed _ => negb (t =? large) end.

Definition red_may_be_unmixed e t :=
  match e with AllMixed => false | SmallUnmixed k => uses_marks t || (k <=? needs t) | MediumUnmixed m => uses_marks t &&
    (t <=? m) end.

(** The pivot type is the medium type of a case [MediumUnmixed]. *)
Definition is_pivot e t := match e with MediumUnmixed m => t =? m | _ => false end.

(** [threshold] is the size of the smallest unpaired red item of the pivot type, or 0 if there is no pivot type. *)
Definition is_feasible e (threshold : Z) :=
  match e with
  | AllMixed => threshold = 0
  | SmallUnmixed k => threshold = 0 /\ exists u, small u /\ needs u = k
  | MediumUnmixed m => threshold <= max_size m /\ medium m
  end.

Definition matches_state e threshold st := forall b, In b (bins st) ->
  match contents_of b with
  | Blue t _ _ => blue_may_be_unmixed e t = true \/ uses_marks t = true /\ 0 < count (is_compatible_red t) (bins st)
  | Red u _ => red_may_be_unmixed e u = true
  | UnpairedRed t => red_may_be_unmixed e t = true /\ (is_pivot e t = true -> threshold <= load b)
  | UnpairedLarge => blue_may_be_unmixed e large = true \/ C < load b + threshold
  | _ => True
  end.

Definition is_small_red b := match contents_of b with Red _ _ => true | _ => false end.
Definition is_any_unpaired_red b := match contents_of b with UnpairedRed _ => true | _ => false end.
Definition is_unpaired_red t b := match contents_of b with UnpairedRed t' => t' =? t | _ => false end.

Theorem has_final_case trace st :
  reachable trace st -> exists e threshold, is_feasible e threshold /\ matches_state e threshold st.
Proof.
  intros Hst. pose proof (all_incompatible _ _ Hst) as Hincompatible.
  assert (Hvalid : forall b, In b (bins st) -> valid b) by apply (reachable_well_formed _ _ Hst).
  destruct (argmin_spec is_small_red (fun b => needs (bin_type b)) (bins st)) as [[i l []] Hin Hred Hmin_needs|Hno_small];
    try easy.
  { exists (SmallUnmixed (needs u)), 0. split; [split; [easy|]; exists u; split; [apply (Hvalid _ Hin)|easy]|].
    intros b Hb. specialize (Hincompatible _ _ Hin Hb). specialize (Hmin_needs b Hb). specialize (Hvalid b Hb).
    destruct b as [j m []]; try easy; unfold incompatible, valid, medium in *; cbn in *; try lia.
    pose proof (count_pos (is_compatible_red t) _ _ Hin) as Hunmixed. cbn in Hunmixed.
    destruct (needs u <=? leaves t) eqn:E; [|lia].
    specialize (Hunmixed eq_refl). lia. }
  destruct (argmin_spec is_any_unpaired_red (fun b => - bin_type b) (bins st)) as [[i l []] Hin Hred Hlast|Hno_medium]; try easy.
  2: { exists AllMixed, 0. split; [easy|]. intros b Hb. specialize (Hno_small b Hb). specialize (Hno_medium b Hb).
       destruct b as [j m []]; cbn; auto; easy. }
  destruct (argmin_spec (is_unpaired_red t) load (bins st)) as [[i' threshold []] Hin' Htype Hmin|Hnone]; try easy.
  2: { specialize (Hnone _ Hin). cbn in Hnone. lia. }
  apply Z.eqb_eq in Htype as ->. exists (MediumUnmixed t), threshold. split; [split; apply (Hvalid _ Hin')|].
  intros b Hb. specialize (Hincompatible _ _ Hin' Hb). specialize (Hno_small b Hb). specialize (Hlast b Hb).
  specialize (Hmin b Hb). specialize (Hvalid b Hb).
  destruct b as [j m []]; try easy; unfold incompatible, valid, medium, counted_type in *; cbn -[large] in *; lia.
Qed.
End FinalCase.
