(* A multiset is the function that counts its elements. Where those are from an infinite type, the evaluator makes
   its cases with `mset`, so that each is finite. *)
theory Multiset imports Main begin
datatype 'a multiset = Counted (count: "'a ⇒ nat")
definition "mset xs ≡ Counted (count_list xs)"
definition "set_mset M ≡ {x. count M x > 0}"
definition "elements M ≡ List.bind (List.elements (set_mset M)) (λx. replicate (count M x) x)"
definition empty_mset ("{#}") where "empty_mset ≡ Counted (λ_. 0)"
definition "add_mset a M ≡ Counted (λx. if x = a then Suc (count M x) else count M x)"
instantiation multiset :: (type) comm_monoid_add begin
definition "zero_multiset ≡ empty_mset"
definition "plus_multiset M N ≡ Counted (λx. count M x + count N x)"
definition "minus_multiset M N ≡ Counted (λx. count M x - count N x)"
definition "size_multiset M ≡ length (elements M)"
end
definition member_mset (infix "∈#" 50) where "member_mset a M ≡ count M a > 0"
definition not_member_mset (infix "∉#" 50) where "not_member_mset a M ≡ count M a = 0"
definition subseteq_mset (infix "⊆#" 50) where "subseteq_mset M N ≡ ∀x. count M x ≤ count N x"
definition subset_mset (infix "⊂#" 50) where "subset_mset M N ≡ M ⊆# N ∧ M ≠ N"
definition inter_mset (infixl "∩#" 70) where "inter_mset M N ≡ Counted (λx. min (count M x) (count N x))"
definition union_mset (infixl "∪#" 70) where "union_mset M N ≡ Counted (λx. max (count M x) (count N x))"
definition "filter_mset P M ≡ Counted (λx. if P x then count M x else 0)"
definition "image_mset f M ≡ mset (map f (elements M))"
definition "mset_set A ≡ mset (List.elements A)"
definition "replicate_mset n x ≡ mset (replicate n x)"
definition "repeat_mset n M ≡ Counted (λx. n * count M x)"
definition "sum_mset (M :: _::comm_monoid_add multiset) ≡ sum_list (elements M)"
definition "sorted_list_of_multiset M ≡ sort (elements M)"
(* The reader takes this for any number of elements, and for a comprehension. *)
notation mset ("{#_#}")
hide_const Counted is_Counted elements size_multiset zero_multiset plus_multiset minus_multiset
end
