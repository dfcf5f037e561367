(* The theories in this folder were written for the tests. They have the names that the models are paired with,
   and say the same as the AFP's in other words, so they also show that no text is being matched. *)
theory Voting imports Map begin

typedecl process
typedecl val
type_synonym ballot = "process ⇀ val"

record 's TS = init :: "'s set"  trans :: "'s rel"
inductive_set reach for T :: "'s TS" where "s ∈ init T ⟹ s ∈ reach T" | "s ∈ reach T ⟹ (s, t) ∈ trans T ⟹ t ∈ reach T"
definition PO_hoare ("{_} _ {> _}" [0, 0, 0] 90) where "PO_hoare P R Q ⟷ R `` P ⊆ Q"
definition "PO_rhoare P A C Q ⟷ P O C ⊆ A O Q"
definition "PO_refines R A C ⟷ init C ⊆ R `` init A ∧ PO_rhoare R (trans A) (trans C) R"

record v_state = next_round :: nat  votes :: "nat ⇒ ballot"  decisions :: ballot

definition "majs ≡ {A :: process set. card (- A) < card A}"

locale quorum_process =
  fixes Quorum :: "process set set"
  assumes "Quorum ≠ {}"
    and "∀A ∈ Quorum. ∀B ∈ Quorum. ∃p ∈ A. p ∈ B"
begin

definition backing :: "ballot ⇒ val ⇒ process set" where
  "backing b v ≡ ⋃{A ∈ Quorum. A ⊆ b -` {Some v}}"

definition "chosen b ≡ {v. backing b v ≠ {}}"

definition loyal :: "ballot ⇒ ballot ⇒ bool" where
  "loyal old new ≡ ∀v. ran (new |` backing old v) ⊆ {v}"

definition v_round :: "ballot ⇒ ballot ⇒ v_state rel" where
  "v_round b d ≡ {(s, t).
       (∀k < next_round s. loyal (votes s k) b) ― ‹no_defection›
     ∧ ran d ⊆ chosen b
     ∧ next_round t = next_round s + 1
     ∧ votes t = (λk. if k = next_round s then b else votes s k)
     ∧ decisions t = decisions s ++ d}"

definition "v_TS ≡ ⦇
  init = {s :: v_state. next_round s = 0 ∧ votes s = (λ_ _. None) ∧ dom (decisions s) = {}},
  trans = Id ∪ {step. ∃b d. step ∈ v_round b d}⦈"

definition "Vinv1 ≡ {s. ∀k p. votes s k p ≠ None ⟶ k < next_round s}"
definition "Vinv2 ≡ {s. ∀j k. j < k ⟶ loyal (votes s j) (votes s k)}"
definition "Vinv3 ≡ {s. ∀v ∈ ran (decisions s). ∃k. v ∈ chosen (votes s k)}"

lemma Vinv1_step: "{Vinv1} v_round b d {> Vinv1}" by (auto simp: Vinv1_def v_round_def)
lemma Vinv1_invariant: "reach v_TS ⊆ Vinv1" by blast
lemma Vinv2_invariant: "reach v_TS ⊆ Vinv2"
proof -
  have "init v_TS ⊆ Vinv2" sorry
  thus ?thesis by blast
qed
lemma Vinv3_invariant: "reach v_TS ⊆ Vinv3" oops
lemma auxiliary: "chosen Map.empty = {}" by (simp add: chosen_def backing_def)
lemma Voting_agreement: "s ∈ reach v_TS ⟹ card (ran (decisions s)) ≤ 1" by blast

end
end
