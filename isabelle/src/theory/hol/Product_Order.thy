(* Pairs are ordered part by part. *)
theory Product_Order imports Main begin
instantiation prod :: (ord, ord) ord begin
definition "less_eq_prod a b ≡ fst a ≤ fst b ∧ snd a ≤ snd b"
definition "less_prod a b ≡ less_eq_prod a b ∧ ¬ less_eq_prod b a"
definition "sup_prod a b ≡ (sup (fst a) (fst b), sup (snd a) (snd b))"
definition "inf_prod a b ≡ (inf (fst a) (fst b), inf (snd a) (snd b))"
definition "bot_prod ≡ (bot, bot)"
definition "top_prod ≡ (top, top)"
end
end
