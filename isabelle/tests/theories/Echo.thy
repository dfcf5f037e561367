section \<open>Decide a value on hearing it from everyone\<close>

theory Echo
  imports Machines
begin

text \<open>A nested \<open>cartouche\<close>, a stray " and the word definition are all prose.\<close>

typedecl node
abbreviation "N \<equiv> card (UNIV :: node set)"

record 'v local =
  estimate :: 'v  \<comment> \<open>what it sends\<close>
  decide :: "'v option"

locale threshold =
  fixes K :: nat
  assumes enough: "2 * K > N"
begin

definition backers where "backers inbox v \<equiv> {q :: node. inbox q = Some v}"

definition step where
  "step s inbox t \<equiv>
     estimate t = estimate s
   \<and> (if \<exists>v. card (backers inbox v) \<ge> K
      then \<exists>v. card (backers inbox v) \<ge> K \<and> decide t = Some v (* a (* nested *) comment *)
      else decide t = decide s)"

lemma keeps: "step s inbox t \<Longrightarrow> estimate t = estimate s"
  by (simp add: step_def)

definition machine where
  "machine \<equiv> \<lparr>
     CinitState = \<lambda>p s c. decide s = None,
     sendMsg = \<lambda>r p q s. estimate s,
     CnextState = \<lambda>r p s inbox c t. step s inbox t,
     HOcommPerRd = \<lambda>heard. \<forall>p. heard p \<noteq> {} \<rparr>"

end

end
