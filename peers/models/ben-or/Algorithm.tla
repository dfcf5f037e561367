---- MODULE Algorithm ----
\* BenOr_Defs. The coin is a free choice, and every heard-of set is a quorum.
EXTENDS Process

Period == 2
Values == {0, 1}
MinHeard == Quorum
Starts(config) == {config}
Normal(config) == config

Adopted(p, v) == WithVote(WithX(p, v), None)

NextStates(config, p, HO) ==
  LET xs == {X(config[q]) : q \in HO}
      votes == {Vote(config[q]) : q \in HO}
  IN IF step = 0 THEN {WithVote(p, IF Cardinality(xs) = 1 THEN Least(xs) ELSE None)}
     ELSE IF votes = {None} THEN {Adopted(p, coin) : coin \in Values}
     ELSE {WithDecide(Adopted(p, v), IF votes = {v} THEN v ELSE Decide(p)) : v \in votes \ {None}}

Outcomes(config) ==
  LET xs == [v \in Values |-> Count(config, LAMBDA p : X(p) = v)]
      votes == [v \in Values \cup {None} |-> Count(config, LAMBDA p : Vote(p) = v)]
      votable == {v \in Values : xs[v] >= Quorum} \cup (IF xs[0] > 0 /\ xs[1] > 0 THEN {None} ELSE {})
      adoptable == {v \in Values : (votes[v] > 0 /\ votes[v] < N) \/ votes[None] >= Quorum}
      decidable == {v \in Values : votes[v] >= Quorum}
  IN [i \in Proc |->
       IF step = 0 THEN {WithVote(config[i], v) : v \in votable}
       ELSE {Adopted(config[i], v) : v \in adoptable} \cup {WithDecide(Adopted(config[i], v), v) : v \in decidable}]
====
