(* Each lemma named `right…` is true, and each named `wrong…` is false. *)
theory Library
  imports "HOL-Library.Sublist" "HOL-Library.Multiset" "HOL-Library.FSet" "HOL-Library.Monad_Syntax"
begin

lemma right_prefix: "prefix xs ys ⟷ (∃zs. ys = xs @ zs)" sorry
lemma wrong_prefix: "prefix xs zs ⟹ prefix ys zs ⟹ prefix xs ys" sorry
lemma right_suffix: "suffix xs ys ⟷ prefix (rev xs) (rev ys)" sorry
lemma wrong_subseq: "subseq xs ys ⟹ sublist xs ys" sorry

lemma right_multiset: "size (add_mset (a :: nat) M + {#b, c#}) = size M + 3" sorry
lemma wrong_multiset: "(M :: nat multiset) - N + N = M" sorry
lemma right_filter: "{#x ∈# M. P x#} ⊆# M" sorry
lemma wrong_image: "set_mset {#f x. x ∈# M#} = set_mset M" sorry
lemma right_bound: "∀x ∈# M. count M x > 0" sorry

lemma right_fset: "finite (fset (A :: nat fset))" sorry
lemma right_fcard: "fcard (A |∪| {|a, b|}) ≤ fcard A + 2" sorry
lemma wrong_fset: "fcard (A |∪| B) = fcard A + fcard B" sorry

definition "halve (n :: nat) = (if even n then Some (n div 2) else None)"
lemma right_bind: "do { m ← halve n; let k = m + m; Some k } = (if even n then Some n else None)" sorry
lemma wrong_bind: "(halve n ⤜ halve) = halve n" sorry
lemma right_list_bind: "do { x ← xs; [x, x] } = concat (map (λx. [x, x]) xs)" sorry

datatype 'a tree = Leaf | Node "'a tree" 'a "'a tree"
lemma right_size: "size (Node l a r) = size l + size r + 1" sorry
lemma wrong_size: "size (t :: 'a tree) < 2" sorry

lemma right_sup: "(SUP x ∈ A. {x}) = A" sorry
lemma wrong_sup: "finite A ⟹ Sup (A :: nat set) ∈ A" sorry
lemma right_wf: "wf R ⟹ (a, a) ∉ R" sorry
lemma wrong_wf: "wf R ⟹ wf S ⟹ wf (R ∪ S)" sorry

bundle twice_syntax begin
notation plus (infixl "⊕" 65)
end
context includes twice_syntax lattice_syntax begin
lemma right_bundle: "A ⊔ ⊥ = (A :: 'a set)" and "n ⊕ 0 = (n :: nat)" sorry
end
lemma wrong_bundle: includes lattice_syntax shows "A ⊓ B = (A :: 'a set)" sorry

record point = across :: nat
record place = point + up :: nat
lemma right_extend: "point.extend p (place.fields u) = ⦇across = across p, up = u⦈" sorry
lemma right_more: "r = ⦇across = across r, … = point.more r⦈" sorry
lemma wrong_extend: "point.truncate (r :: place) = point.truncate s ⟹ r = s" sorry

locale ranked = preorder weak strong for weak :: "'a ⇒ 'a ⇒ bool" (infix "≼" 50) and strong (infix "≺" 50) begin
lemma right_preorder: "a ≺ b ⟹ b ≼ c ⟹ a ≺ c" sorry
lemma wrong_preorder: "a ≼ b ⟹ b ≼ a ⟹ a = b" sorry
end
lemma (in linorder) right_class: "a ≤ b ∨ b < a" sorry
lemma (in order) wrong_class: "a ≤ b ∨ b < a" sorry

locale stepping = fixes start :: nat and stride :: nat begin
definition "after n = start + n * stride"
end
global_interpretation odds: stepping where start = 1 and stride = 2 defines nth_odd = odds.after .
lemma right_interpretation: "odd (nth_odd n)" sorry
lemma wrong_interpretation: "odds.after n ≠ 5" sorry

end
