section ‹Transition systems, and the specification of consensus›

theory Systems imports Main begin

text ‹These notions have the names and the meaning that they have in the AFP entry ‹Consensus_Refined›. With that
entry at hand you can import its theories in place of this one.›

typedecl process
typedecl val

record 's TS =
  init :: "'s set"
  trans :: "('s × 's) set"

inductive_set reach for T :: "'s TS" where
  "s ∈ init T ⟹ s ∈ reach T"
| "s ∈ reach T ⟹ (s, t) ∈ trans T ⟹ t ∈ reach T"

definition "PO_rhoare P A C Q ⟷ P O C ⊆ A O Q"
definition "PO_refines R A C ⟷ init C ⊆ R `` init A ∧ PO_rhoare R (trans A) (trans C) R"

locale quorum_process =
  fixes Quorum :: "process set set"
  assumes "Quorum ≠ {}"
    and "Q ∈ Quorum ⟹ Q' ∈ Quorum ⟹ Q ∩ Q' ≠ {}"

record consensus_state = decisions :: "process ⇀ val"

definition decide :: "val ⇒ (process ⇀ val) ⇒ (consensus_state × consensus_state) set" where
  "decide v D = {(s, s'). ran (decisions s) ⊆ {v} ∧ ran D ⊆ {v} ∧ s' = ⦇decisions = decisions s ++ D⦈}"

definition consensus_TS :: "consensus_state TS" where
  "consensus_TS = ⦇init = {⦇decisions = Map.empty⦈}, trans = (⋃v D. decide v D) ∪ Id⦈"

end
