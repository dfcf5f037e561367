theory Spare imports Voting_Opt begin
lemma (in quorum_process) again: "PO_refines flv_ref_rel old_TS flv_TS" by blast
lemma general: "PO_refines Id T T" by blast
end
