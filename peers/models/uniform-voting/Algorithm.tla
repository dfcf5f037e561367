---- MODULE Algorithm ----
\* Uv_Defs with three values. X is last_obs, Vote is agreed_vote, and every heard-of set is a quorum.
EXTENDS Process

Period == 2
Values == {0, 1, 2}
MinHeard == Quorum
Starts(config) == {config}
Normal(config) == config

Adopted(p, v) == WithVote(WithX(p, v), None)

NextStates(config, p, HO) ==
  LET xs == {X(config[q]) : q \in HO}
      votes == {Vote(config[q]) : q \in HO}
  IN IF step = 0 THEN {WithVote(WithX(p, Least(xs)), IF Cardinality(xs) = 1 THEN Least(xs) ELSE Vote(p))}
     ELSE IF votes = {None} THEN {Adopted(p, Least(xs))}
     ELSE {WithDecide(Adopted(p, v), IF votes = {v} THEN v ELSE Decide(p)) : v \in votes \ {None}}

Outcomes(config) ==
  LET \* Of those with no vote, which at step 0 is everyone.
      xs == [v \in Values |-> Count(config, LAMBDA p : Vote(p) = None /\ X(p) = v)]
      above == [v \in Values |-> (IF v < 1 THEN xs[1] ELSE 0) + (IF v < 2 THEN xs[2] ELSE 0)]
      smallest == {v \in Values : xs[v] > 0 /\ xs[v] + above[v] >= Quorum}
      observable == {v \in smallest : above[v] > 0}
      votable == {v \in Values : xs[v] >= Quorum}
      votes == [v \in Values |-> Count(config, LAMBDA p : Vote(p) = v)]
      adoptable == smallest \cup {v \in Values : votes[v] > 0 /\ votes[v] < N}
      decidable == {v \in Values : votes[v] >= Quorum}
  IN [i \in Proc |->
       IF step = 0 THEN {WithX(config[i], v) : v \in observable} \cup {WithVote(WithX(config[i], v), v) : v \in votable}
       ELSE {Adopted(config[i], v) : v \in adoptable} \cup {WithDecide(Adopted(config[i], v), v) : v \in decidable}]
====
