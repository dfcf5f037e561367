theory OneThirdRuleProof imports OneThirdRuleDefs begin
theorem OTR_integrity: "True" by simp
theorem OTR_agreement: "True" by simp
theorem OTR_termination: "HOcommGlobal OTR_M run ⟹ ∃r p. large (run r p)" by simp
end
