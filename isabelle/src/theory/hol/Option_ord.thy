(* None is below every other option. *)
theory Option_ord imports Main begin
instantiation option :: (preorder) preorder begin
fun less_eq_option where
  "less_eq_option None _ = True" | "less_eq_option _ None = False" | "less_eq_option (Some a) (Some b) = (a ≤ b)"
fun less_option where
  "less_option _ None = False" | "less_option None _ = True" | "less_option (Some a) (Some b) = (a < b)"
fun sup_option where "sup_option None b = b" | "sup_option a None = a" | "sup_option (Some a) (Some b) = Some (sup a b)"
fun inf_option where "inf_option (Some a) (Some b) = Some (inf a b)" | "inf_option _ _ = None"
definition "bot_option ≡ None"
definition "top_option ≡ Some top"
end
end
