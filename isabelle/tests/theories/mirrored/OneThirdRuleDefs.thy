theory OneThirdRuleDefs imports "../Machines" begin

typedecl Proc
record 'v pstate = x :: 'v  decide :: "'v option"

definition "large (A :: Proc set) ≡ 3 * card A > 2 * card (UNIV :: Proc set)"
definition "tally inbox v ≡ card (inbox -` {Some v})"
definition "favourite inbox ≡ LEAST v. tally inbox v = Max (range (tally inbox))"

definition update where
  "update s inbox t ≡
     if large (dom inbox)
     then x t = favourite inbox
        ∧ decide t = (if large (inbox -` {Some (x t)}) then Some (x t) else decide s)
     else t = s"

definition "OTR_M ≡ ⦇
  CinitState = λ(p :: Proc) (s :: 'v pstate) c. Option.is_none (decide s),
  sendMsg = λr p q. x,
  CnextState = λr p s inbox c. update s inbox,
  HOcommPerRd = λheard. True,
  HOcommGlobal = λrun. ∀j. ∃k > j. card (range (run k)) = 1 ∧ (∀p. large (run k p))⦈"

definition "HOinitConfig m c ≡ ∀p. CinitState m p (c p) p"
definition "HOnextConfig m r c heard d ≡
  ∀p. CnextState m r p (c p) ((λq. Some (sendMsg m r q p (c q))) |` heard p) p (d p)"

end
