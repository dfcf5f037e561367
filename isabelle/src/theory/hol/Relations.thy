(* Properties of relations, well-founded relations, and orders as locales. *)

definition "refl_on A R ≡ ∀a ∈ A. (a, a) ∈ R"
definition "irrefl_on A R ≡ ∀a ∈ A. (a, a) ∉ R"
definition "sym_on A R ≡ ∀a ∈ A. ∀b ∈ A. (a, b) ∈ R ⟶ (b, a) ∈ R"
definition "asym_on A R ≡ ∀a ∈ A. ∀b ∈ A. (a, b) ∈ R ⟶ (b, a) ∉ R"
definition "antisym_on A R ≡ ∀a ∈ A. ∀b ∈ A. (a, b) ∈ R ⟶ (b, a) ∈ R ⟶ a = b"
definition "trans_on A R ≡ ∀a ∈ A. ∀b ∈ A. ∀c ∈ A. (a, b) ∈ R ⟶ (b, c) ∈ R ⟶ (a, c) ∈ R"
definition "asym R ≡ asym_on UNIV R"
definition "pairs_of P ≡ {(a, b). P a b}"
definition "reflp_on A P ≡ ∀a ∈ A. P a a"
definition "irreflp_on A P ≡ irrefl_on A (pairs_of P)"
definition "symp_on A P ≡ sym_on A (pairs_of P)"
definition "asymp_on A P ≡ asym_on A (pairs_of P)"
definition "antisymp_on A P ≡ antisym_on A (pairs_of P)"
definition "transp_on A P ≡ trans_on A (pairs_of P)"
definition "totalp_on A P ≡ total_on A (pairs_of P)"
definition "reflp P ≡ reflp_on UNIV P"
definition "irreflp P ≡ irrefl (pairs_of P)"
definition "symp P ≡ sym (pairs_of P)"
definition "asymp P ≡ asym (pairs_of P)"
definition "antisymp P ≡ antisym (pairs_of P)"
definition "transp P ≡ trans (pairs_of P)"
definition "totalp P ≡ total (pairs_of P)"
definition "equivp P ≡ reflp P ∧ symp P ∧ transp P"
definition "equiv A R ≡ R ⊆ A × A ∧ refl_on A R ∧ sym R ∧ trans R"
definition "strict_linear_order_on A R ≡ trans R ∧ irrefl R ∧ total_on A R"
definition "strict_linear_order R ≡ strict_linear_order_on UNIV R"
definition "Restr R A ≡ R ∩ A × A"
definition "monotone_on A P Q f ≡ ∀a ∈ A. ∀b ∈ A. P a b ⟶ Q (f a) (f b)"
definition "monotone P Q f ≡ monotone_on UNIV P Q f"
definition "antimono f ≡ ∀a b. a ≤ b ⟶ f b ≤ f a"
(* Releases differ in whether it asks for a relation on A alone. *)
hide_const refl_on

definition "wf R ≡ if finite R then acyclic R else ∀A. A ≠ {} ⟶ (∃a ∈ A. ∀b. (b, a) ∈ R ⟶ b ∉ A)"
definition "wf_on A R ≡ wf (Restr R A)"
definition "wfp P ≡ wf (pairs_of P)"
definition "wfP P ≡ wfp P"
definition "wfp_on A P ≡ wf_on A (pairs_of P)"
definition "less_than ≡ {(a, b :: nat). a < b}"
definition "measure f ≡ inv_image less_than f"
definition lex_prod (infixr "<*lex*>" 80) where "lex_prod R S ≡ {((a, b), (c, d)). (a, c) ∈ R ∨ a = c ∧ (b, d) ∈ S}"
hide_const pairs_of

(* A class is also a locale, whose parameters are the two orders. *)
locale ord = fixes below_or_equal :: "'a ⇒ 'a ⇒ bool" and below :: "'a ⇒ 'a ⇒ bool" begin
definition "min a b ≡ if below_or_equal a b then a else b"
definition "max a b ≡ if below_or_equal a b then b else a"
definition "Least P ≡ THE a. P a ∧ (∀b. P b ⟶ below_or_equal a b)"
definition "lessThan a ≡ {b. below b a}"
definition "atMost a ≡ {b. below_or_equal b a}"
definition "greaterThan a ≡ {b. below a b}"
definition "atLeast a ≡ {b. below_or_equal a b}"
end
locale preorder = ord +
  assumes "below a b ⟷ below_or_equal a b ∧ ¬ below_or_equal b a" "below_or_equal a a"
    "below_or_equal a b ⟹ below_or_equal b c ⟹ below_or_equal a c"
locale order = preorder + assumes "below_or_equal a b ⟹ below_or_equal b a ⟹ a = b" begin
definition "Greatest P ≡ THE a. P a ∧ (∀b. P b ⟶ below_or_equal b a)"
end
locale linorder = order + assumes "below_or_equal a b ∨ below_or_equal b a" begin
definition "Min A ≡ case elements_of A of a # rest ⇒ foldl min a rest"
definition "Max A ≡ case elements_of A of a # rest ⇒ foldl max a rest"
definition "sorted xs ≡ sorted_wrt below_or_equal xs"
definition "insort a xs ≡ takeWhile (λx. below x a) xs @ a # dropWhile (λx. below x a) xs"
definition "sort xs ≡ foldr insort xs []"
definition "sorted_list_of_set A ≡ sort (elements_of A)"
end
hide_const (open) preorder order linorder

locale semigroup = fixes f :: "'a ⇒ 'a ⇒ 'a" assumes "f (f a b) c = f a (f b c)"
locale abel_semigroup = semigroup + assumes "f a b = f b a"
locale semilattice = abel_semigroup + assumes "f a a = a"
locale monoid = semigroup + fixes z :: 'a assumes "f z a = a" "f a z = a"
locale comm_monoid = abel_semigroup + fixes z :: 'a assumes "f a z = a"
locale comp_fun_commute = fixes f :: "'a ⇒ 'b ⇒ 'b" assumes "f b ∘ f a = f a ∘ f b"

bundle lattice_syntax begin
notation bot ("⊥") and top ("⊤") and inf (infixl "⊓" 70) and sup (infixl "⊔" 65)
end

