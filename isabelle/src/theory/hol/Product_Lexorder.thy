(* Pairs are ordered by their first parts, and then by their second. *)
theory Product_Lexorder imports Main begin
instantiation prod :: (ord, ord) ord begin
definition "less_eq_prod a b ≡ fst a < fst b ∨ fst a ≤ fst b ∧ snd a ≤ snd b"
definition "less_prod a b ≡ fst a < fst b ∨ fst a ≤ fst b ∧ snd a < snd b"
definition "bot_prod ≡ (bot, bot)"
definition "top_prod ≡ (top, top)"
end
end
