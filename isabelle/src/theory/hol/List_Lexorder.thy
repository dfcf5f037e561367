(* Lists are ordered as words are in a dictionary. *)
theory List_Lexorder imports Main begin
instantiation list :: (ord) ord begin
fun less_list where
  "less_list _ [] = False" | "less_list [] _ = True" | "less_list (a # xs) (b # ys) = (a < b ∨ a = b ∧ less_list xs ys)"
definition "less_eq_list xs ys ≡ xs = ys ∨ less_list xs ys"
end
end
