(* Finite sets. Where their elements are from an infinite type, the evaluator makes its cases with `fset_of_list`. *)
theory FSet imports Main begin
datatype 'a fset = Finite (fset: "'a set")
definition "fset_of_list xs ≡ Finite (generic_set xs)"
definition "Abs_fset A ≡ if finite A then Finite A else undefined"
definition fempty ("{||}") where "fempty ≡ Finite {}"
definition "finsert a A ≡ Finite (insert a (fset A))"
definition fmember (infix "|∈|" 50) where "fmember a A ≡ a ∈ fset A"
definition not_fmember (infix "|∉|" 50) where "not_fmember a A ≡ a ∉ fset A"
definition funion (infixl "|∪|" 65) where "funion A B ≡ Finite (fset A ∪ fset B)"
definition finter (infixl "|∩|" 70) where "finter A B ≡ Finite (fset A ∩ fset B)"
definition fminus (infixl "|-|" 65) where "fminus A B ≡ Finite (fset A - fset B)"
definition fsubset_eq (infix "|⊆|" 50) where "fsubset_eq A B ≡ fset A ⊆ fset B"
definition fsubset (infix "|⊂|" 50) where "fsubset A B ≡ fset A ⊂ fset B"
definition fimage (infixr "|`|" 90) where "fimage f A ≡ Finite (f ` fset A)"
instantiation fset :: (type) lattice begin
definition "less_eq_fset A B ≡ A |⊆| B"
definition "less_fset A B ≡ A |⊂| B"
definition "sup_fset A B ≡ A |∪| B"
definition "inf_fset A B ≡ A |∩| B"
definition "minus_fset A B ≡ A |-| B"
definition "bot_fset ≡ fempty"
end
definition "fcard A ≡ card (fset A)"
definition "ffilter P A ≡ Finite (Set.filter P (fset A))"
definition "fBall A P ≡ Ball (fset A) P"
definition "fBex A P ≡ Bex (fset A) P"
definition "fbind A f ≡ Finite (⋃x ∈ fset A. fset (f x))"
definition "ffUnion F ≡ fbind F id"
definition "fPow A ≡ Finite (Finite ` Pow (fset A))"
definition "fthe_elem A ≡ the_elem (fset A)"
definition "fMax A ≡ Max (fset A)"
definition "fMin A ≡ Min (fset A)"
definition "fsum f A ≡ sum f (fset A)"
definition "sorted_list_of_fset A ≡ sorted_list_of_set (fset A)"
(* The reader takes this for any number of elements. *)
notation fset_of_list ("{|_|}")
hide_const Finite is_Finite
end
