(* Runs an extracted model on the requests of its standard input, and writes one line for each response:

     new CAPACITY    no response
     add SIZE        the bin index
     probe SIZE      the bin index that "add" would return; the state does not change
     type SIZE       the type of SIZE, for a model without containers
     close BIN       no response
     counts          the counts of colors and marks

   It then writes "reached NAME" or "missed NAME" for each branch, and "specs COUNT" for the specs that it reached. *)
open Model

let rec positive_of_int64 n =
  if n = 1L then XH else
  let half = positive_of_int64 (Int64.shift_right n 1) in
  if Int64.logand n 1L = 0L then XO half else XI half

let rec int_of_positive = function XH -> 1 | XO p -> 2 * int_of_positive p | XI p -> 2 * int_of_positive p + 1
let int_of_n = function N0 -> 0 | Npos p -> int_of_positive p
let int_of_z = function Z0 -> 0 | Zpos p -> int_of_positive p | Zneg p -> - int_of_positive p

let model = model_under_test
let capacity = ref XH
let state = ref model.initial_state
let is_branch_reached = Hashtbl.create 50
let reached_specs = Hashtbl.create 1000

let record_branch name is_taken =
  if is_taken || not (Hashtbl.mem is_branch_reached name) then Hashtbl.replace is_branch_reached name is_taken

let record_branches request =
  model.model_branches !capacity !state request |> Stdlib.List.iter (fun b -> record_branch b.branch_name b.is_taken)

(* Prints the bin index of an item of [size], and returns the next state. *)
let place_item size =
  let next, bin = model.model_place !capacity !state size in
  Printf.printf "%d\n" (int_of_n bin);
  next

let add_item size =
  record_branches (Item size);
  Option.iter (fun spec -> Hashtbl.replace reached_specs spec ()) (model.model_spec !capacity !state size);
  state := place_item size

let close_bin bin =
  record_branches (Close bin);
  state := model.model_close !state bin

let handle_request line =
  let parse_positive text = positive_of_int64 (Int64.of_string text) in
  match Stdlib.String.split_on_char ' ' line with
  | ["new"; text] -> capacity := parse_positive text; state := model.initial_state
  | ["add"; text] -> add_item (Zpos (parse_positive text))
  | ["probe"; text] -> ignore (place_item (Zpos (parse_positive text)))
  | ["type"; text] ->
    let item_type, _ = Option.get (model.model_spec !capacity !state (Zpos (parse_positive text))) in
    Printf.printf "%d\n" (int_of_z item_type)
  | ["close"; text] -> close_bin (if text = "0" then N0 else Npos (parse_positive text))
  | ["counts"] ->
    let counts = Stdlib.List.map (fun n -> string_of_int (int_of_z n)) (model.model_counts !state) in
    print_endline (Stdlib.String.concat " " counts)
  | _ -> failwith ("unknown request: " ^ line)

let () =
  (* read_line flushes the standard output, so the driver receives each response immediately. *)
  (try while true do handle_request (read_line ()) done with End_of_file -> ());
  (* The branches of "close" count as missed if there was no such request. *)
  model.model_branches XH model.initial_state (Close N0) |> Stdlib.List.iter (fun b -> record_branch b.branch_name false);
  is_branch_reached |> Hashtbl.iter (fun name is_reached ->
    Printf.printf "%s %s\n" (if is_reached then "reached" else "missed") name);
  Printf.printf "specs %d\n" (Hashtbl.length reached_specs)
