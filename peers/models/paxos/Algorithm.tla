---- MODULE Algorithm ----
(* Paxos_Defs with two values. mru_vote is Vote with Age, the rank of its timestamp counted back from the current
   phase, which is 0. The coordinator is chosen freely in step 0, and is marked until step 1 ends. *)
EXTENDS Process

Period == 3
Values == {0, 1}
MinHeard == 0
Starts(config) == IF step = 0 THEN {[config EXCEPT ![i] = WithCoord(@, 1)] : i \in Proc} ELSE {config}

Normal(config) ==
  LET ages == {Age(config[i]) : i \in Proc} \ {0}
  IN IF step = 0 \/ ages = 1..Cardinality(ages) THEN config
     ELSE [i \in Proc |-> WithAge(config[i], Cardinality({a \in ages : a <= Age(config[i])}))]

Voted(p, v) == WithCoord(WithAge(WithVote(p, v), 0), 0)
Aged(p) == IF Vote(p) = None THEN p ELSE WithAge(p, Age(p) + 1)
Voters(config, HO) == {q \in HO : Vote(config[q]) # None}
Offers(config, HO) == {Commt(config[q]) : q \in {c \in HO : Coord(config[c]) = 1}} \ {None}
Decisions(config, HO) ==
  LET current == {q \in Voters(config, HO) : Age(config[q]) = 0}
  IN IF Cardinality(current) >= Quorum THEN {Vote(config[q]) : q \in current} ELSE {}

NextStates(config, p, HO) ==
  LET voters == Voters(config, HO)
      newest == CHOOSE q \in voters : \A r \in voters : Age(config[q]) <= Age(config[r])
      offers == Offers(config, HO)
      decisions == Decisions(config, HO)
  IN CASE step = 0 -> IF Coord(p) = 1 /\ Cardinality(HO) >= Quorum
                      THEN {WithCommt(p, IF voters = {} THEN X(p) ELSE Vote(config[newest]))}
                      ELSE {WithCommt(p, None)}
       [] step = 1 -> IF offers = {} THEN {WithCoord(p, 0)} ELSE {Voted(p, Least(offers))}
       [] step = 2 -> IF decisions = {} THEN {Aged(p)} ELSE {WithDecide(Aged(p), Least(decisions))}

Outcomes(config) ==
  LET voters == Voters(config, Proc)
      never == N - Cardinality(voters)
      CanBeNewest(q) == never + Cardinality({r \in voters : Age(config[r]) >= Age(config[q])}) >= Quorum
      Commits(p) == {Vote(config[q]) : q \in {r \in voters : CanBeNewest(r)}}
                      \cup (IF never >= Quorum THEN {X(p)} ELSE {})
      offers == Offers(config, Proc)
      decisions == Decisions(config, Proc)
  IN [i \in Proc |->
       LET p == config[i] IN
       CASE step = 0 -> {WithCommt(p, v) : v \in {None} \cup (IF Coord(p) = 1 THEN Commits(p) ELSE {})}
         [] step = 1 -> {WithCoord(p, 0)} \cup {Voted(p, v) : v \in offers}
         [] step = 2 -> {Aged(p)} \cup {WithDecide(Aged(p), v) : v \in decisions}]
====
