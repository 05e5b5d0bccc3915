(** An upper bound on the weight of one bin, as an unbounded knapsack problem. The search is branch and bound in
    exact arithmetic. It prunes a branch if filling the free space at the highest remaining density cannot exceed
    [max_profit]. *)
From Proofs Require Export common.Fractions common.Lists.

(** An entry represents any number of items with a size above [min_size] and a profit of at most [profit]. *)
Record entry := Entry { min_size : Q; profit : Q }.
Definition no_entry := Entry 0 0.

(** Each entry is paired with an upper bound on the density (profit per size) of itself and of all later entries. *)
Definition entry_list := list (entry * Q).

(** Prepends [e] to [m], unless the head of [m] dominates it. That drops most entries if they are inserted by
    increasing size. *)
Definition insert_entry (e : entry) (m : entry_list) : entry_list :=
  let (first, density) := hd (no_entry, 0) m in
  if (if profit e <=? profit first then min_size first <=? min_size e else false) then m else
    (e, Qmax density (profit e / min_size e)) :: m.

(** Whether every selection from [m] with a total [min_size] below [free_space] has a profit of at most [max_profit]. *)
Fixpoint search (fuel : nat) (m : entry_list) (free_space max_profit : Q) : bool :=
  match fuel, m with
  | O, _ => false
  | _, [] => 0 <=? max_profit
  | S fuel, (e, density) :: tail =>
    if free_space <=? min_size e then search fuel tail free_space max_profit
    else if density * free_space <=? max_profit then true
    else if search fuel m (free_space - min_size e) (max_profit - profit e) then search fuel tail free_space max_profit
    else false
  end.

(** [entries] should be sorted by decreasing size. The result can be [false] if a bin holds over 1000 items. *)
Definition profit_at_most (entries : list entry) (free_space max_profit : Q) : bool :=
  (0 <? free_space) && forallb (fun e => 0 <? min_size e) entries &&
  search (length entries + 1000) (fold_right insert_entry [] entries) free_space max_profit.

Fixpoint densities_valid (m : entry_list) : Prop :=
  match m with
  | [] => True
  | (e, density) :: tail =>
    0 <= density /\ (forall e', In e' (map fst m) -> 0 <= min_size e' /\ profit e' <= density * min_size e') /\
    densities_valid tail
  end.

Lemma insert_entry_keeps_densities e m : 0 < min_size e -> densities_valid m -> densities_valid (insert_entry e m).
Proof.
  intros Hsize Hm. unfold insert_entry. destruct (hd _ m) as [first density] eqn:E. destruct (if _ <=? _ then _ else _); [easy|].
  assert (H : 0 <= density /\ forall e', In e' (map fst m) -> 0 <= min_size e' /\ profit e' <= density * min_size e').
  { destruct m as [|[] m]; injection E as <- <-; [easy|]. split; apply Hm. }
  pose proof (Q.le_max_l density (profit e / min_size e)). pose proof (Q.le_max_r density (profit e / min_size e)).
  assert (profit e / min_size e * min_size e == profit e) by (field; lra).
  split; [lra|split; [|easy]]. intros e' [<-|[]%H]; cbn [fst]; split; nra.
Qed.

Definition has_dominating_entry (m : entry_list) e :=
  exists e', In e' (no_entry :: map fst m) /\ min_size e' <= min_size e /\ profit e <= profit e'.

Lemma insert_entry_dominates e m e' : e' = e \/ has_dominating_entry m e' -> has_dominating_entry (insert_entry e m) e'.
Proof.
  unfold insert_entry. assert (Hfirst : In (fst (hd (no_entry, 0) m)) (no_entry :: map fst m)) by (destruct m; simpl; auto).
  destruct (hd _ m) as [first density]. destruct (if _ <=? _ then _ else _) eqn:E; intros [->|H]; try easy.
  - exists first. destruct (Qleb_spec (profit e) (profit first)); [now reflect_checks E|easy].
  - exists e. simpl. intuition lra.
  - destruct H as (dominating & Hin & H). exists dominating. simpl in *. tauto.
Qed.

Lemma entry_list_dominates entries : (forall e, In e entries -> 0 < min_size e) ->
  let m := fold_right insert_entry [] entries in
  densities_valid m /\ forall e, In e (no_entry :: entries) -> has_dominating_entry m e.
Proof.
  induction entries as [|e entries IH]; intros Hsizes.
  - split; [easy|]. intros e [<-|[]]. exists no_entry. simpl. intuition lra.
  - destruct IH as [Hok Hdominated]; [auto with datatypes|]. split; [apply insert_entry_keeps_densities; auto with datatypes|].
    intros e' Hin. apply insert_entry_dominates. simpl in *. intuition.
Qed.

Lemma incl_cons_cases {A} (a : A) l selection : incl selection (a :: l) -> incl selection l \/ In a selection.
Proof. induction selection as [|b selection IH]; [now left|]. intros [[<-|Hb] [H|H]%IH]%incl_cons_inv; auto with datatypes. Qed.

Lemma search_sound fuel :
  forall m free_space max_profit selection, densities_valid m -> search fuel m free_space max_profit = true ->
  incl selection (map fst m) -> sum min_size selection < free_space -> sum profit selection <= max_profit.
Proof.
  induction fuel as [|fuel IH]; intros [|[e density] tail] free_space max_profit selection Hm Hsearch Hselection Hspace; try easy.
  { apply incl_l_nil in Hselection as ->. now apply Qle_bool_iff. }
  pose proof Hm as (Hdensity & Hall & Htail). cbn [search] in Hsearch.
  assert (Hdense : sum profit selection <= density * free_space).
  { rewrite (sum_le profit (fun e => density * min_size e)), sum_scale; [nra|]. intros e' H%Hselection. now apply Hall. }
  destruct (incl_cons_cases _ _ _ Hselection) as [Hwithout|(before & after & ->)%in_split].
  - destruct (free_space <=? min_size e); [eauto|]. destruct (Qleb_spec (density * free_space) max_profit); [lra|].
    destruct (search fuel (_ :: _) _ _); [eauto|easy].
  - assert (Hothers : incl (before ++ after) (map fst ((e, density) :: tail))).
    { intros e' H. apply Hselection. rewrite in_app_iff in *. simpl. tauto. }
    assert (Hsizes : 0 <= sum min_size (before ++ after)) by (apply sum_nonneg; intros e' H%Hothers; now apply Hall).
    specialize (IH _ (free_space - min_size e) (max_profit - profit e) (before ++ after) Hm). rewrite !sum_app in *.
    cbn [sum fst] in *.
    destruct (Qleb_spec free_space (min_size e)); [lra|]. destruct (Qleb_spec (density * free_space) max_profit); [lra|].
    destruct (search fuel (_ :: _) _ _); [|easy]. specialize (IH eq_refl Hothers). lra.
Qed.

Theorem profit_at_most_sound {A} (size_of profit_of : A -> Q) entries free_space max_profit items :
  profit_at_most entries free_space max_profit = true ->
  (forall a, In a items -> exists e, In e (no_entry :: entries) /\ min_size e < size_of a /\ profit_of a <= profit e) ->
  sum size_of items <= free_space -> sum profit_of items <= max_profit.
Proof.
  intros [[Hpositive%Qltb_iff Hsizes]%andb_prop Hsearch]%andb_prop Hitems Hspace. rewrite forallb_forall in Hsizes.
  destruct (entry_list_dominates entries) as [Hok Hdominated]; [now intros e ?%Hsizes%Qltb_iff|].
  set (m := fold_right _ _ _) in *.
  enough (exists selection, incl selection (map fst m) /\ sum profit_of items <= sum profit selection /\
    (sum min_size selection < sum size_of items \/ sum min_size selection == 0 /\ items = []))
    as (selection & Hselection & -> & Hsize).
  { apply (search_sound _ _ _ _ _ Hok Hsearch Hselection). destruct Hsize as [|[]]; lra. }
  clear Hspace. induction items as [|a items IH]; [exists []; intuition easy|].
  destruct IH as (selection & Hselection & Hprofit & Hsize); [auto with datatypes|].
  assert (sum min_size selection <= sum size_of items) by (destruct Hsize as [|[? ->]]; simpl; lra).
  destruct (Hitems a (in_eq _ _)) as (e & (e' & [<-|Hin] & ? & ?)%Hdominated & ? & ?).
  - exists selection. simpl in *. repeat split; [easy|lra|left; lra].
  - exists (e' :: selection). simpl. repeat split; [now apply incl_cons|lra|left; lra].
Qed.

(** * Bins with sand

    Sand weighs [rate] times its size, and can fill any free space. The [profit] of an entry is here its weight, so
    the search uses only its excess over the weight of the sand that it displaces. *)

Definition subtract_sand (rate : Q) e := Entry (min_size e) (Qred (profit e - rate * min_size e)).

Definition weight_at_most (rate : Q) (entries : list entry) (free_space max_weight : Q) : bool :=
  (0 <=? rate) && profit_at_most (map (subtract_sand rate) entries) free_space (Qred (max_weight - rate * free_space)).

Definition is_dominated (rate : Q) (entries : list entry) (size weight : Q) : Prop :=
  exists e, In e (no_entry :: entries) /\ min_size e < size /\ weight <= profit e + rate * (size - min_size e).

Lemma sand_is_dominated rate entries size weight : 0 < size -> weight <= rate * size -> is_dominated rate entries size weight.
Proof. exists no_entry. split; [now left|]. simpl. lra. Qed.

Lemma entry_dominates rate entries size weight e :
  In e entries -> 0 <= rate -> min_size e < size -> weight <= profit e -> is_dominated rate entries size weight.
Proof. exists e. split; [now right|]. split; [easy|nra]. Qed.

Theorem weight_at_most_sound {A} (size_of weight_of : A -> Q) rate entries free_space max_weight items :
  weight_at_most rate entries free_space max_weight = true ->
  (forall a, In a items -> is_dominated rate entries (size_of a) (weight_of a)) ->
  sum size_of items <= free_space -> sum weight_of items <= max_weight.
Proof.
  intros [Hrate%Qle_bool_iff H]%andb_prop Hitems Hspace.
  apply (profit_at_most_sound size_of (fun a => weight_of a + - rate * size_of a) _ _ _ items) in H; [| |easy].
  - rewrite Qred_correct, sum_plus, sum_scale in H. nra.
  - intros a (e & [<-|He] & Hsize & Hweight)%Hitems.
    + exists no_entry. split; [now left|]. simpl in *. lra.
    + exists (subtract_sand rate e). split; [right; now apply in_map|]. cbn [subtract_sand min_size profit].
      rewrite Qred_correct. lra.
Qed.
