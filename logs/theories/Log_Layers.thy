section ‹The layers for replicated logs›

theory Log_Layers imports Main "HOL-Library.Sublist" begin

text ‹A log is a list. A record of votes is a set of triples: a process, a ballot and a log. A process's vote in a ballot
only grows, so its shorter votes in that ballot may stay in the set. The lemmas are tested, and not proved.›

type_synonym ('p, 'e) votes = "('p × nat × 'e list) set"

definition "conflict x y ⟷ ¬ prefix x y ∧ ¬ prefix y x"

definition "backers V b x = {p. ∃v ∈ V. fst v = p ∧ fst (snd v) = b ∧ prefix x (snd (snd v))}"

definition "chosen Quorum V b x ⟷ (∃Q ∈ Quorum. Q ⊆ backers V b x)"

section ‹log-consensus›

definition "irrevocability C p x ⟷ (∀(q, y) ∈ C. q = p ⟶ prefix y x)"

definition "agreement C ⟷ (∀(p, x) ∈ C. ∀(q, y) ∈ C. ¬ conflict x y)"

section ‹log-voting›

definition "vote_grows V ⟷ (∀(p, a, x) ∈ V. ∀(q, b, y) ∈ V. p = q ∧ a = b ⟶ ¬ conflict x y)"

definition "d_guard Quorum V x ⟷ x = [] ∨ (∃(p, b, y) ∈ V. chosen Quorum V b x)"

definition "no_defection Quorum V ⟷
  (∀(p, a, x) ∈ V. ∀(q, b, y) ∈ V. ∀k ∈ {0..length x}.
     p = q ∧ a < b ∧ chosen Quorum V a (take k x) ⟶ ¬ conflict (take k x) y)"

section ‹log-same-vote›

definition "same_vote V ⟷ (∀(p, a, x) ∈ V. ∀(q, b, y) ∈ V. a = b ⟶ ¬ conflict x y)"

definition "safe Quorum V ⟷
  (∀(p, a, x) ∈ V. ∀(q, b, y) ∈ V. ∀k ∈ {0..length x}.
     a < b ∧ chosen Quorum V a (take k x) ⟶ ¬ conflict (take k x) y)"

section ‹log-mru›

text ‹Only the longest vote of a process in a ballot counts here.›

definition "is_longest V p b x ⟷ (∀(q, a, y) ∈ V. q = p ∧ a = b ⟶ length y ≤ length x)"

definition "earlier V Q b = {v ∈ V. fst v ∈ Q ∧ fst (snd v) < b}"

definition "is_greatest E a x ⟷ (∀(q, c, y) ∈ E. c < a ∨ (c = a ∧ length y ≤ length x))"

definition "mru_guard Quorum V ⟷
  (∀(p, b, y) ∈ V. is_longest V p b y ⟶
     (∃Q ∈ Quorum. ∀(q, a, x) ∈ earlier V Q b. is_greatest (earlier V Q b) a x ⟶ prefix x y))"

section ‹The edges›

definition "intersecting Quorum ⟷ (∀Q ∈ Quorum. ∀R ∈ Quorum. Q ∩ R ≠ {})"

lemma mru_refines_same_vote:
  "finite (V :: ('p, 'e) votes) ⟹ intersecting Quorum ⟹ same_vote V ⟹ mru_guard Quorum V ⟹ safe Quorum V"
  sorry

lemma same_vote_refines_voting:
  "same_vote (V :: ('p, 'e) votes) ⟹ safe Quorum V ⟹ vote_grows V ∧ no_defection Quorum V"
  sorry

lemma voting_refines_consensus:
  "intersecting Quorum ⟹ vote_grows (V :: ('p, 'e) votes) ⟹ no_defection Quorum V ⟹
   d_guard Quorum V x ⟹ d_guard Quorum V y ⟹ ¬ conflict x y"
  sorry

end
