---- MODULE Raft ----
(* Refine's model of Raft, encoded as in examples/raft.rs. A log is the sequence of its terms, and the servers are a bag. *)
EXTENDS Naturals, Sequences, FiniteSets, Bags
CONSTANT N
VARIABLES step, servers, earlier

Now == 99
Entries == 2
Range(s) == {s[i] : i \in DOMAIN s}
LastTerm(log) == IF log = <<>> THEN 0 ELSE log[Len(log)]
Prefixes(log) == {SubSeq(log, 1, k) : k \in 0..Len(log)}
Extends(log, prefix) == Len(log) >= Len(prefix) /\ SubSeq(log, 1, Len(prefix)) = prefix
Longest(logs) == CHOOSE log \in logs : \A other \in logs : Len(log) >= Len(other)
Quiet(s) == [s EXCEPT !.voted = FALSE, !.matched = {}]

Follower(c, s) ==
  LET f == [Quiet(s) EXCEPT !.term = c.term, !.leader = FALSE]
      fresh == LastTerm(c.log) > LastTerm(s.log) \/ (LastTerm(c.log) = LastTerm(s.log) /\ Len(c.log) >= Len(s.log))
  IN {Quiet(s)} \cup
     CASE step = 0 /\ ~c.leader -> {[f EXCEPT !.term = Now, !.voted = fresh]}
       [] step = 0 /\ c.leader /\ c.term >= s.term ->
            {[f EXCEPT !.committed = Longest({@} \cup {p \in Prefixes(c.committed) : Extends(s.log, p)})]}
       [] step = 2 /\ c.leader /\ c.term >= s.term ->
            {[f EXCEPT !.log = IF Extends(@, p) THEN @ ELSE p, !.matched = {p}] : p \in Prefixes(c.log)}
       [] OTHER -> {}

Quorum(Test(_)) == 2 * BagCardinality([s \in {t \in DOMAIN servers : Test(t)} |-> servers[s]]) > N

Coordinator(c) ==
  LET s == [Quiet(c) EXCEPT !.coordinator = (step # 3)]
      leading == {[s EXCEPT !.leader = TRUE, !.log = @ \o [i \in 1..k |-> s.term]] : k \in 0..(Entries - Len(s.log))}
      held == UNION {t.matched : t \in DOMAIN servers}
      chosen == {p \in held : LastTerm(p) = s.term /\ Quorum(LAMBDA t : \E m \in t.matched : Extends(m, p))}
  IN CASE step = 0 /\ ~s.leader -> {[s EXCEPT !.term = Now, !.voted = TRUE]}
       [] step = 1 /\ s.leader -> leading
       [] step = 1 /\ ~s.leader /\ Quorum(LAMBDA t : t.voted) -> leading \cup {s}
       [] step = 2 /\ s.leader -> {[s EXCEPT !.matched = {s.log}]}
       [] step = 3 /\ s.leader -> {s} \cup {[s EXCEPT !.committed = Longest({@, p})] : p \in chosen}
       [] OTHER -> {s}

\* Every bag of next states, with equal partial ones merged after each server.
RECURSIVE Combined(_, _, _)
Combined(c, rest, done) ==
  IF rest = EmptyBag THEN done
  ELSE LET s == CHOOSE t \in DOMAIN rest : TRUE
       IN Combined(c, rest (-) SetToBag({s}), {b (+) SetToBag({t}) : b \in done, t \in Follower(c, s)})

Committed == {s.committed : s \in DOMAIN servers} \cup {earlier}

Finish(bag, longest) ==
  \E used \in {Range(longest) \cup UNION {{s.term} \cup Range(s.log) \cup Range(s.committed) : s \in DOMAIN bag}} :
    LET Rank(t) == IF t = Now /\ step # 3 THEN Now ELSE Cardinality({u \in used : 0 < u /\ u <= t})
        Ranked(log) == [i \in DOMAIN log |-> Rank(log[i])] \o <<>>
        Server(s) == [s EXCEPT !.term = Rank(@), !.log = Ranked(@), !.committed = Ranked(@), !.matched = {Ranked(m) : m \in @}]
    IN servers' = BagOfAll(Server, bag) /\ earlier' = Ranked(longest) /\ step' = (step + 1) % 4

Init ==
  /\ step = 0 /\ earlier = <<>>
  /\ servers = [s \in {[coordinator |-> FALSE, term |-> 0, leader |-> FALSE, log |-> <<>>, committed |-> <<>>,
                        voted |-> FALSE, matched |-> {}]} |-> N]

Next ==
  \E c \in {s \in DOMAIN servers : step = 0 \/ s.coordinator}, longest \in {Longest(Committed)} :
    \E bag \in Combined(c, servers (-) SetToBag({c}), {SetToBag({s}) : s \in Coordinator(c)}) : Finish(bag, longest)

Agreement == \A one, other \in Committed : Extends(one, other) \/ Extends(other, one)
====
