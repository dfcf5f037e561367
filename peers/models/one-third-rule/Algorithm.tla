---- MODULE Algorithm ----
\* OneThirdRule_Defs with two values. X is last_vote.
EXTENDS Process

Period == 1
Values == {0, 1}
MinHeard == 0
Starts(config) == {config}
Normal(config) == config

NextStates(config, p, HO) ==
  LET got == [v \in Values |-> Cardinality({q \in HO : X(config[q]) = v})]
      winner == Least({v \in Values : \A w \in Values : got[w] <= got[v]})
  IN IF Cardinality(HO) < Quorum THEN {p}
     ELSE {WithDecide(WithX(p, winner), IF got[winner] >= Quorum THEN winner ELSE Decide(p))}

Outcomes(config) ==
  LET xs == [v \in Values |-> Count(config, LAMBDA p : X(p) = v)]
      \* Value 1 loses a tie, so it can be heard with one rival fewer.
      adoptable == {v \in Values : \E most \in {Smaller(xs[v], Quorum - 1)} :
                                     most + Smaller(xs[1 - v], most - v) >= Quorum}
      decidable == {v \in Values : xs[v] >= Quorum}
  IN [i \in Proc |-> {config[i]} \cup {WithX(config[i], v) : v \in adoptable}
                                 \cup {WithDecide(WithX(config[i], v), v) : v \in decidable}]
====
