(** The interface of a model for the differential test. The driver extracts a [model] to OCaml, and replay.ml runs it
    on the requests that the Go packer received. The theorems are stated for the same [initial_state] and [model_place]. *)
From Coq Require String.
From Proofs Require Export Statement common.Sizes common.Conditions.

(** A branch of the algorithm, and whether a request takes it. The differential test must reach every branch. *)
Record branch := Branch { branch_name : String.string; is_taken : bool }.
Arguments Branch branch_name%string is_taken.

Record model := Model {
  state_type : Type;
  initial_state : state_type;
  model_place : positive -> state_type -> Z -> state_type * N;
  model_close : state_type -> N -> state_type;
  model_branches : positive -> state_type -> request -> list branch;
  (** The type of an item that starts a container, and the index of the container's spec. A model without containers
      returns the type of every item, and 0. The differential test must reach 95% of these pairs. *)
  model_spec : positive -> state_type -> Z -> option (Z * Z);
  (** The counts of colors and marks, which must equal those of the Go packer's recording. *)
  model_counts : state_type -> list Z }.

Definition ignore_close {A} (st : A) (_ : N) := st.
Definition no_specs {A} (_ : positive) (_ : A) (_ : Z) : option (Z * Z) := None.
Definition no_counts {A} (_ : A) : list Z := [].

Definition for_items {A} (branches : Capacity -> A -> Z -> list branch) (cap : positive) (st : A) r :=
  match r with Item size => branches cap st size | Close _ => [] end.

Definition only_if (condition : bool) := map (fun r => Branch (branch_name r) (condition && is_taken r)).
Definition is_some {A} (result : option A) := if result then true else false.
