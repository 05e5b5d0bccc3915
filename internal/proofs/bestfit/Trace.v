(** Best Fit and bounded Best Fit for the differential test, with the branches that the test must reach. *)
From Proofs Require Export differential.Replay bestfit.Model.
Open Scope Z_scope.

Definition count_best_fits size bins :=
  match find_best_fit size bins with Some (_, gap) => count (fun bin => snd bin =? gap) bins | None => 0 end.

Definition branches (bins : bin_list) r :=
  match r with
  | Item size =>
    let best_fits := count_best_fits size bins in
    [Branch "an item opens a bin" (best_fits =? 0); Branch "one bin is the best fit" (best_fits =? 1);
     Branch "several bins tie for the best fit" (1 <? best_fits)]
  | Close b => [Branch "the caller closes an open bin" (existsb (fun bin => (fst bin =? b)%N && (0 <? snd bin)) bins)]
  end.

Definition max_open_branches max_open {cap : Capacity} bins size :=
  only_if ((open_count bins =? max_open) && (count_best_fits size bins =? 0))
    [Branch "the limit closes the fullest bin" ((size <? C) && (count_best_fits 1 bins =? 1));
     Branch "the limit closes one of several fullest bins" ((size <? C) && (1 <? count_best_fits 1 bins));
     Branch "an item that fills a new bin closes no other" (size =? C)].

Definition best_fit_model := Model _ empty_bin_list (@best_fit) close_bin (fun _ => branches) no_specs no_counts.

Definition bounded_best_fit_model max_open :=
  Model _ empty_bin_list (@bounded_best_fit max_open) close_bin
    (fun cap bins r => branches bins r ++ for_items (@max_open_branches max_open) cap bins r) no_specs no_counts.
