(* Each lemma named `right…` is true, and each named `wrong…` is false. One named `unread…` must get no verdict. *)
theory Misreadings imports Main begin

definition "half n = n div 2" for n :: nat
abbreviation "before r ≡ r - 1" for r :: nat
fun earlier where "earlier r = r - 1" for r :: nat
lemma right_for: "half n ≤ n" and "before 0 = 0" and "earlier 0 = 0" sorry

inductive ev :: "nat ⇒ bool" where zero: "ev 0" | more: "ev (n + 2)" if "ev n" for n
lemma right_if: "ev n ⟹ even n" sorry

lemma right_newer: "trans_on A Id" and "sym_on A Id" and "wf_on A {}" sorry
lemma unread_newer: "sorted_key_list_of_set f {} = []" sorry

record node = up :: bool
lemma wrong_scheme: "up r = up s ⟹ r = s" sorry
lemma wrong_extension: "up (r :: bool node_scheme) = up s ⟹ r = s" sorry
lemma right_extension: "card (UNIV :: bool node_scheme set) = 4" sorry

schematic_goal wrong_goal: "(1 :: nat) = 3" sorry

typedecl val
lemma wrong_finite: "(A :: val set) ≠ {} ⟹ card A > 0" sorry
lemma wrong_subset: "(A :: val set) ⊆ B ⟹ card A ≤ card B" sorry
lemma wrong_four: "card (UNIV :: 'a :: finite set) ≠ 4" sorry

datatype name = Name nat
lemma wrong_wrapped: "finite (q :: name set) ⟹ q = {}" sorry
lemma right_wrapped: "card V < 2 * card (q ∩ V :: name set) ⟹ q ≠ {}" sorry

datatype 'a trie = Trie "'a ⇒ 'a trie option"
lemma right_recursion_through_a_function: "t = Trie f ⟹ Trie f = t" sorry
datatype tree = Leaf | Fork tree tree
inductive doubled where "doubled Leaf" | "doubled t ⟹ doubled (Fork t t)"
lemma right_large_states: "doubled (Fork s t) ⟹ s = t" sorry

function f and g where "f (n :: nat) = g n" | "g n = n" sorry
lemma unread_derived: "f_g_dom (Inl (n :: nat))" sorry
locale odd_one = fixes k :: nat assumes "sorted_key_list_of_set (λx. x) {k} = [k]"
lemma unread_locale: "odd_one (2 :: nat)" sorry

definition goes :: "'s ⇒ ('s × 's) set ⇒ 's ⇒ bool" ("_ \<midarrow>_⟶ _" [81, 81, 81] 100) where "goes s R t ⟷ (s, t) ∈ R"
lemma right_arrow: "s \<midarrow>R⟶ t ⟹ R ≠ {}" sorry
definition primed ("⟨_⟩' _" [0, 100] 100) where "⟨a⟩' b ⟷ a = b"
lemma right_prime: "⟨a⟩' a" sorry

no_notation Cons (infixr "#" 65)
abbreviation snoc (infixl "#" 65) where "snoc xs x ≡ Cons x xs"
fun len :: "'a list ⇒ nat" where "len [] = 0" | "len (xs # x) = Suc (len xs)"
lemma right_pattern: "len xs = length xs" sorry

abbreviation two :: nat where "two ≡ Suc (Suc 0)"
fun is_two :: "nat ⇒ bool" where "is_two two = True" | "is_two _ = False"
abbreviation "yes ≡ Some True"
lemma right_abbreviated_patterns: "is_two 2 ∧ ¬ is_two 3" and "case None of yes ⇒ False | _ ⇒ True" sorry
abbreviation "few ≡ card {True}"
lemma unread_constant_as_pattern: "case 5 of few ⇒ False | _ ⇒ True" sorry

definition shift :: "nat ⇒ nat ⇒ nat" where "shift n a = n + a"
translations "n[a]" ⇌ "CONST shift n a"
lemma unread_translated: "(n[a] = n[b]) = (a = b)" sorry
syntax "_twice" :: "nat ⇒ nat" ("TWICE _")
lemma unread_syntax: "even (TWICE (n :: nat) :: nat)" sorry

end
