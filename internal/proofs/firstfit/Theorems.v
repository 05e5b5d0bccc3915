(** First Fit has the competitive ratio 1.7. Its steps are those of anyfit/Invariant.v, with older bins preferred. *)
From Proofs Require Export firstfit.Model anyfit.Invariant.
Open Scope Z_scope.

#[local] Instance prefer_older : Preference := Build_Preference N.lt N.lt_irrefl (fun _ _ H => H).

Section Proof.
Context {cap : Capacity}.

Definition gap_of (gaps : list Z) (b : N) := nth (N.to_nat b) gaps 0.
Definition bin_count (gaps : list Z) := N.of_nat (length gaps).

Lemma gap_of_nil b : gap_of [] b = 0.
Proof. unfold gap_of. now destruct (N.to_nat b). Qed.

Lemma gap_of_cons gap gaps b : gap_of (gap :: gaps) b = if (b =? 0)%N then gap else gap_of gaps (N.pred b).
Proof. unfold gap_of. destruct b using N.peano_ind; [easy|]. rewrite Nnat.N2Nat.inj_succ, N.pred_succ. now destruct b. Qed.

Lemma place_spec size gaps : 1 <= size -> let (gaps', b) := place gaps size in
  (forall a, (a < b)%N -> gap_of gaps a < size) /\
  (size <= gap_of gaps b /\ bin_count gaps' = bin_count gaps /\
     (forall a, gap_of gaps' a = gap_of gaps a - size_if_same_bin b a size) \/
   b = bin_count gaps /\ bin_count gaps' = (b + 1)%N /\
     (forall a, gap_of gaps' a = if (a =? b)%N then C - size else gap_of gaps a)).
Proof.
  intros Hsize. unfold bin_count. induction gaps as [|gap gaps IH]; cbn [place].
  - split; [lia|]. right. repeat split. intros a. now rewrite gap_of_cons, !gap_of_nil.
  - destruct (Z.leb_spec size gap).
    { split; [lia|]. left. repeat split; [easy|]. intros a. rewrite !gap_of_cons. compare_bins; lia. }
    destruct (place gaps size) as [gaps' b], IH as [Hearlier IH]. split.
    { intros a. specialize (Hearlier (N.pred a)). rewrite gap_of_cons. compare_bins; lia. }
    rewrite gap_of_cons, N.pred_succ. replace (N.succ b =? 0)%N with false by lia. cbn [length].
    destruct IH as [(? & ? & Hgaps)|(? & ? & Hgaps)]; [left|right]; (split; [lia|split; [lia|]]);
      intros a; rewrite !gap_of_cons, Hgaps; clear; compare_bins; lia.
Qed.

Lemma run_preserves_invariant trace gaps : reachable_state start place trace gaps ->
  invariant trace (gap_of gaps) (bin_count gaps) 0.
Proof.
  induction 1 as [|trace gaps size _ Hinv Hsize]; [apply start_invariant, gap_of_nil|].
  pose proof (unused_bins_have_no_gap _ _ _ _ Hinv) as Hunused. revert Hinv.
  apply step_preserves_invariant; [easy|].
  pose proof (place_spec size gaps (proj1 Hsize)) as H. destruct (place gaps size) as [gaps' b]. cbn [fst snd].
  destruct H as [Hearlier [(? & -> & ?)|(-> & -> & Hgaps)]].
  - apply JoinBin; [easy| |easy]. intros a ?%Hearlier. lia.
  - apply OpenBin with (evicted := bin_count gaps); [easy| |left; now apply Hunused|].
    + intros a. specialize (Hearlier a). specialize (Hunused a). lia.
    + intros a. rewrite Hgaps. now destruct (a =? _)%N.
Qed.
End Proof.

Theorem first_fit_guarantee : guarantee start (@place) (17#10) 1.
Proof.
  apply guarantee_by_weights. intros cap trace gaps Hinv%run_preserves_invariant. exists (bin_count gaps).
  exact (invariant_implies_ratio _ _ _ _ Hinv).
Qed.
