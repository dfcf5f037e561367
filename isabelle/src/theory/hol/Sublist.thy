(* Lists inside lists. *)
theory Sublist imports Main begin
fun prefix where "prefix [] _ = True" | "prefix _ [] = False" | "prefix (x # xs) (y # ys) = (x = y ∧ prefix xs ys)"
definition "strict_prefix xs ys ≡ prefix xs ys ∧ xs ≠ ys"
fun suffix where "suffix xs [] = (xs = [])" | "suffix xs (y # ys) = (xs = y # ys ∨ suffix xs ys)"
definition "strict_suffix xs ys ≡ suffix xs ys ∧ xs ≠ ys"
fun sublist where "sublist xs [] = (xs = [])" | "sublist xs (y # ys) = (prefix xs (y # ys) ∨ sublist xs ys)"
definition "strict_sublist xs ys ≡ sublist xs ys ∧ xs ≠ ys"
definition parallel (infixl "∥" 50) where "parallel xs ys ≡ ¬ prefix xs ys ∧ ¬ prefix ys xs"
definition "prefixes xs ≡ map (λn. take n xs) [0..<Suc (length xs)]"
definition "suffixes xs ≡ map (λn. drop (length xs - n) xs) [0..<Suc (length xs)]"
fun longest_common_prefix where
  "longest_common_prefix (x # xs) (y # ys) = (if x = y then x # longest_common_prefix xs ys else [])"
| "longest_common_prefix _ _ = []"
fun list_emb where
  "list_emb P [] _ = True" | "list_emb P _ [] = False"
| "list_emb P (x # xs) (y # ys) = (if P x y then list_emb P xs ys else list_emb P (x # xs) ys)"
definition "subseq xs ys ≡ list_emb (=) xs ys"
definition "strict_subseq xs ys ≡ subseq xs ys ∧ xs ≠ ys"
end
