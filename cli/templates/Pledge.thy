theory Pledge imports Systems begin

record pledge_state =
  pledge :: "process ⇀ val"
  outcome :: "process ⇀ val"

context quorum_process begin

definition "backed P v ⟷ (∃Q ∈ Quorum. ∀p ∈ Q. P p = Some v)"

definition vote :: "(process ⇀ val) ⇒ (process ⇀ val) ⇒ (pledge_state × pledge_state) set" where
  "vote V D = {(s, s').
       (∀v ∈ ran D. backed V v)
     ∧ (∀p v w. pledge s p = Some v ∧ V p = Some w ⟶ v = w)
     ∧ s' = ⦇pledge = pledge s ++ V, outcome = outcome s ++ D⦈}"

definition pledge_TS :: "pledge_state TS" where
  "pledge_TS = ⦇init = {⦇pledge = Map.empty, outcome = Map.empty⦈}, trans = ⋃V D. vote V D⦈"

definition "outcomes_backed = {s. ∀v ∈ ran (outcome s). backed (pledge s) v}"

definition pledge_rel :: "(consensus_state × pledge_state) set" where
  "pledge_rel = {(a, c). decisions a = outcome c ∧ c ∈ outcomes_backed}"

lemma outcomes_backed_invariant: "reach pledge_TS ⊆ outcomes_backed"
  sorry

lemma pledge_refines: "PO_refines pledge_rel consensus_TS pledge_TS"
  sorry

end

end
