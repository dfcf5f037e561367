(* The record layout that `refine isabelle` expects of a Heard-Of machine, written for these tests. *)
theory Machines imports Main begin

record ('p, 's, 'm) CHOAlgorithm =
  CinitState :: "['p, 's, 'p] ⇒ bool"
  sendMsg :: "[nat, 'p, 'p, 's] ⇒ 'm"
  CnextState :: "[nat, 'p, 's, 'p ⇀ 'm, 'p, 's] ⇒ bool"

record ('p, 's, 'm) Benign = "('p, 's, 'm) CHOAlgorithm" +
  HOcommPerRd :: "('p ⇒ 'p set) ⇒ bool"

record ('p, 's, 'm) Fair = "('p, 's, 'm) Benign" +
  HOcommGlobal :: "(nat ⇒ 'p ⇒ 'p set) ⇒ bool"

record ('p, 's, 'm) Corrupting = "('p, 's, 'm) CHOAlgorithm" +
  SHOcommPerRd :: "['p ⇒ 'p set, 'p ⇒ 'p set] ⇒ bool"

record ('p, 's, 'm) Coordinated = "('p, 's, 'm) CHOAlgorithm" +
  CHOcommPerRd :: "[nat, 'p ⇒ 'p set, 'p ⇒ 'p] ⇒ bool"

end
