(** The cost of the bins. In a bin with two containers, the blue one costs [w] and the red one 1 - [w]. In each case of the
    proof, the containers that satisfy [is_matched_finally] are matched in the final state. So each bin costs 1, minus a
    discount while such a container is unmatched in it. *)
From Proofs Require Export containers.proof.Soundness.
Open Scope Q_scope.

Section BinCost.
Context {cap : Capacity} {min_reserve : MinRedReserve} (w : Q) (is_matched_finally : color -> Z -> bool).

Definition matched_cost c := if is_blue c then w else 1 - w.
Definition container_cost c reserved := if is_matched_finally c reserved then matched_cost c else 1.
Definition discount e := match index_of e with Finalized => 0 | Unmatched c => 1 - container_cost c (C - gap e) end.
Definition bin_cost bs := [#Z.of_N (bin_count bs)] - sum discount (gap_entries bs).

Definition match_cost index := match index with Finalized => 0 | Unmatched c => 1 - matched_cost c end.

Record valid_costs : Prop := { w_range : 0 <= w <= 1; unmatchable_not_matched : forall c r, is_unmatchable c r = true ->
  is_matched_finally c r = false }.

Lemma pop_cost e bs bs' : pops e bs bs' -> bin_cost bs' == bin_cost bs + discount e.
Proof. intros []. unfold bin_cost. cbn [bin_count gap_entries]. rewrite !sum_app. cbn [sum]. lra. Qed.

Lemma open_bin_cost bs : bin_cost (open_bin bs) == bin_cost bs + 1.
Proof. unfold bin_cost. cbn [open_bin bin_count gap_entries]. rewrite bin_count_succ. lra. Qed.

Lemma insert_gap_cost e bs : bin_cost (insert_gap e bs) == bin_cost bs - discount e.
Proof. unfold bin_cost. cbn [insert_gap bin_count gap_entries]. rewrite sum_app. cbn [sum]. lra. Qed.

Lemma finalize_bin_cost b ks bs : bin_cost (finalize_bin b ks bs) == bin_cost bs.
Proof. unfold finalize_bin. destruct (_ && _); [|easy]. rewrite insert_gap_cost. unfold discount. simpl. lra. Qed.

Lemma bin_count_le_cost bs :
  (forall e c, In e (gap_entries bs) -> index_of e = Unmatched c -> is_matched_finally c (C - gap e) = false) ->
  [#Z.of_N (bin_count bs)] <= bin_cost bs.
Proof.
  intros H. unfold bin_cost. enough (sum discount (gap_entries bs) <= 0) by lra. apply sum_nonpos. intros e He.
  unfold discount, container_cost. destruct (index_of e) eqn:E; [|rewrite H by easy]; lra.
Qed.

Context (Hcosts : valid_costs).

Lemma container_cost_range c reserved : 0 <= matched_cost c /\ matched_cost c <= container_cost c reserved <= 1.
Proof. destruct Hcosts. unfold container_cost, matched_cost. destruct (is_matched_finally _ _), (is_blue c); lra. Qed.

Lemma discount_range e : 0 <= discount e <= match_cost (index_of e).
Proof.
  unfold discount. destruct (index_of e) as [|c]; cbn [match_cost]; [|pose proof (container_cost_range c (C - gap e))]; lra.
Qed.

Lemma matches_cost index min_gap bs b bs' : matches index min_gap bs b bs' -> bin_cost bs' <= bin_cost bs + match_cost index.
Proof. intros [e ? ?%pop_cost <- _]. pose proof (discount_range e). lra. Qed.

Lemma add_unmatched_cost c reserved b bs :
  bin_cost (add_unmatched c reserved b bs) == bin_cost bs + container_cost c reserved - 1.
Proof.
  unfold add_unmatched. destruct (is_unmatchable c reserved) eqn:E.
  - unfold container_cost. rewrite (unmatchable_not_matched Hcosts) by easy. lra.
  - rewrite insert_gap_cost. unfold discount. cbn [index_of gap]. replace (C - (C - reserved))%Z with reserved by lia. lra.
Qed.

Lemma place_container_cost c reserved bs b bs' : places_container c reserved bs b bs' ->
  bin_cost bs' <= bin_cost bs + container_cost c reserved.
Proof.
  intros [c' ? ? Hcolor H%matches_cost|_]; [|rewrite add_unmatched_cost, open_bin_cost; lra].
  pose proof (container_cost_range c reserved). unfold match_cost, matched_cost in *. rewrite Hcolor in H.
  destruct (is_blue c); simpl in H; lra.
Qed.
End BinCost.
