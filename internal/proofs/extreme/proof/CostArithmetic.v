(** The inequalities over Q by which the weights of a type cover the charges of its bins.
    [r] is the red fraction, [y] is y3, and [a] and [b] are the costs of the blue and the red part of a bin. *)
From Proofs Require Export common.Fractions.
Open Scope Q_scope.

Lemma small_type_covered r y a b blue_share red_share blue_fit red_fit arrived reduced_count blue_bins red_bins :
  0 <= r -> y <= 1 # 3 -> 0 <= a <= 1 -> 0 <= y <= b -> b <= 1 -> r <= 1 -> 0 <= reduced_count ->
  0 < red_fit -> 3 * red_fit <= blue_fit -> blue_share * blue_fit == 1 - r -> red_share * red_fit == r ->
  let items := arrived + red_fit * reduced_count in
  blue_fit * blue_bins <= (1 - r) * items + blue_fit ->
  red_fit * (red_bins + reduced_count) <= r * items + 2 * red_fit ->
  a * blue_bins + b * red_bins + (y - (1 # 3)) * reduced_count <= (a * blue_share + b * red_share) * arrived + 3.
Proof.
  intros Hr Hy Ha Hb Hb1 Hr1 Hreduced Hred_fit Hfits Hblue_share Hred_share items Hblue Hred.
  assert (Hblues : blue_bins <= blue_share * items + 1) by (rewrite <- Hblue_share in Hblue; nra).
  assert (Hreds : red_bins + reduced_count <= red_share * items + 2) by (rewrite <- Hred_share in Hred; nra).
  apply (mul_le_l a) in Hblues; [|easy]. apply (mul_le_l b) in Hreds; [|lra].
  assert (Hreduced_weight : red_fit * (a * blue_share + b * red_share) <= b + (1 # 3) - y).
  { assert (0 <= blue_share) by nra. assert_product_nonneg blue_share (blue_fit - 3 * red_fit).
    assert_product_nonneg blue_share red_fit. assert_product_nonneg (blue_share * red_fit) (1 - a).
    assert_product_nonneg (1 - r) (b - y). assert_product_nonneg r ((1 # 3) - y). rewrite <- Hred_share in *. lra. }
  apply (mul_le_l reduced_count) in Hreduced_weight; [|easy]. unfold items in *. lra.
Qed.

(** The pivot type's discount is covered by the red items beside large items, the mixed blue bins and the premium. *)
Lemma discount_covered r y discount premium limit colored unpaired_red paired_marked_reds covered_items mixed uncharged_items
  above_count :
  0 <= r -> 0 <= y <= 1 # 3 -> 0 <= 2 * discount <= y -> 2 * discount * limit <= 1 - y -> 1 <= 2 * limit * r -> 0 <= limit ->
  premium * (1 + r) == 2 * discount -> 0 <= paired_marked_reds -> 0 <= covered_items -> 0 <= mixed ->
  r * (covered_items - colored) <= 2 - unpaired_red - paired_marked_reds ->
  colored - 2 * mixed - covered_items <= uncharged_items ->
  r * uncharged_items <= 2 * above_count + 2 * limit * paired_marked_reds + 3 - uncharged_items ->
  (1 - y) * (unpaired_red - r * colored) + discount * colored <= y * mixed + premium * above_count + 3.
Proof.
  intros Hr Hy Hdiscount Hlimit Hgroup Hpositive Hpremium Hpaired Hcovered Hmixed Hunpaired Huncharged Habove.
  assert (Hsmall : 0 <= premium <= 2 * discount) by (split; nra).
  apply (mul_le_l (1 - y)) in Hunpaired; [|lra]. apply (mul_le_l discount) in Huncharged; [|lra].
  apply (mul_le_l premium) in Habove; [|lra].
  assert (E : premium * (1 + r) * uncharged_items == 2 * discount * uncharged_items) by now rewrite Hpremium.
  assert (premium * limit <= 1 - y) by (assert_product_nonneg (2 * discount - premium) limit; lra).
  assert (discount <= (1 - y) * r)
    by (assert_product_nonneg discount (2 * limit * r - 1); assert_product_nonneg r (1 - y - 2 * discount * limit); lra).
  assert_product_nonneg (1 - y - premium * limit) paired_marked_reds.
  assert_product_nonneg ((1 - y) * r - discount) covered_items. assert_product_nonneg (y - 2 * discount) mixed. lra.
Qed.

Lemma medium_type_covered r y a b discount limit consumed uncolored open full unmixed unpaired_red paired_red bonus premiums :
  0 <= r <= 1 # 3 -> 0 <= y <= 1 # 3 -> 0 <= consumed -> 0 <= uncolored -> 0 <= open -> 0 <= bonus -> uncolored + open <= limit ->
  let colored := open + 2 * full + unpaired_red + paired_red in
  let mixed := open + full - unmixed in
  0 <= mixed -> r * colored <= unpaired_red + paired_red + 9 + consumed ->
  (a == 1 \/ a == 1 - y /\ unmixed <= 17 + consumed) -> (b == 1 \/ b == y /\ unpaired_red == 0) ->
  (discount == 0 /\ premiums == 0 /\ unpaired_red - r * colored <= 2 \/
   a == 1 /\ b == 1 /\ discount <= 1 # 6 /\
     (1 - y) * (unpaired_red - r * colored) + discount * colored <= y * mixed + premiums + 3) ->
  uncolored + (1 - y) * (open + full) + y * unmixed + unpaired_red + y * paired_red + (1 # 3) * bonus <=
  (a * ((1 - r) * (1 # 2)) + b * r - discount) * (uncolored + colored + bonus) + premiums + (1 # 6) *
    (4 * limit + 5 * consumed + 79).
Proof.
  intros Hr Hy Hconsumed Huncolored Hopen Hbonus Hlimit colored mixed Hmixed Hactual_deficit Ha Hb Hcase.
  assert (Hcosts : 1 - y <= a <= 1 /\ y <= b <= 1) by lra.
  set (w := a * ((1 - r) * (1 # 2)) + b * r - discount).
  assert (Hthird : 1 # 3 <= w).
  { unfold w. destruct Hcase as [[-> _]|(-> & -> & ? & _)]; [|lra].
    assert_product_nonneg (a - (1 - y)) (1 - r). assert_product_nonneg (b - y) r. assert_product_nonneg ((1 # 3) - y) (1 - 3 * r).
    lra. }
  assert_product_nonneg (w - (1 # 3)) (uncolored + bonus). assert_product_nonneg (1 - a) open. assert_product_nonneg y mixed.
  assert_product_nonneg (a * (1 # 2) - y) (unpaired_red + paired_red + 9 + consumed - r * colored).
  assert_product_nonneg ((1 # 2) - (a * (1 # 2) - y)) consumed. assert_product_nonneg ((1 # 3) - y) consumed.
  assert (Hunpaired : unpaired_red == b * unpaired_red) by (destruct Hb as [->|[_ ->]]; lra).
  destruct Hcase as [(Hdiscount & Hpremiums & Hsurplus)|(Ea & Eb & _ & Hcovered_discount)].
  - assert_product_nonneg (b - y) (2 - (unpaired_red - r * colored)).
    assert ((1 - y) * (open + full) + y * unmixed <= a * (open + full) + y * (17 + consumed)).
    { destruct Ha as [->|[-> ?]]; [assert_product_nonneg y consumed|assert_product_nonneg y (17 + consumed - unmixed)];
      unfold mixed in *; lra. }
    assert (discount * colored == 0) by (rewrite Hdiscount; lra). unfold w, mixed, colored in *. lra.
  - unfold w, mixed, colored in *. rewrite Ea, Eb in *. lra.
Qed.
