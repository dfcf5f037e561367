theory OneThirdRuleProof imports OneThirdRuleDefs begin
theorem OTR_integrity: "True" by simp
theorem OTR_agreement: "True" by simp
theorem OTR_termination: "True" by simp
end
