theory Voting_Opt imports Voting begin

record short = next_round :: nat  last_vote :: ballot  decisions :: ballot

context quorum_process begin

definition flv_round :: "ballot ⇒ ballot ⇒ short rel" where
  "flv_round b d ≡ {(s, t). loyal (last_vote s) b ∧ ran d ⊆ chosen b ∧
     t = ⦇next_round = 1 + next_round s, last_vote = last_vote s ++ b, decisions = decisions s ++ d⦈}"

definition "flv_TS ≡ ⦇init = {short.make 0 (λp. None) (λp. None)}, trans = ⋃b d. flv_round b d⦈"

definition flv_ref_rel :: "(v_state × short) set" where
  "flv_ref_rel ≡ {(a, c). next_round c = v_state.next_round a
     ∧ decisions c = v_state.decisions a
     ∧ (∀p. last_vote c p = votes a (Max {k. votes a k p ≠ None ∨ k = 0}) p)}"

lemma Last_Voting_Refines: "PO_refines (flv_ref_rel ∩ (Vinv1 ∩ Vinv2) × UNIV) v_TS flv_TS" by blast

end
end
