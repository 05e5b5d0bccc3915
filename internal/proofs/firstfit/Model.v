(** First Fit, as in internal/fit/first.go. The state is the gap of every bin, in order of index. *)
From Proofs Require Export common.Sizes.
Open Scope Z_scope.

Definition start : list Z := [].

Fixpoint place {cap : Capacity} (gaps : list Z) (size : Z) : list Z * N :=
  match gaps with
  | [] => ([C - size], 0%N)
  | gap :: gaps =>
    if size <=? gap then (gap - size :: gaps, 0%N) else let (gaps, b) := place gaps size in (gap :: gaps, N.succ b)
  end.
