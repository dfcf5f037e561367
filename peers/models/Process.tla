---- MODULE Process ----
\* A process is one packed number, so that a configuration can be sorted.
EXTENDS Integers, Sequences, FiniteSets, TLC
CONSTANTS N, Quorum
VARIABLES step, procs

Proc == 1..N
None == 3
Initial(v) == 252 + v

X(p)      == p % 4
Vote(p)   == (p \div 4) % 4
Decide(p) == (p \div 16) % 4
Commt(p)  == (p \div 64) % 4
Coord(p)  == (p \div 256) % 2
Age(p)    == p \div 512

WithX(p, v)      == p + (v - X(p))
WithVote(p, v)   == p + 4 * (v - Vote(p))
WithDecide(p, v) == p + 16 * (v - Decide(p))
WithCommt(p, v)  == p + 64 * (v - Commt(p))
WithCoord(p, v)  == p + 256 * (v - Coord(p))
WithAge(p, v)    == (p % 512) + 512 * v

Least(S) == CHOOSE a \in S : \A b \in S : a <= b
Smaller(a, b) == IF a < b THEN a ELSE b
Count(config, Test(_)) == Len(SelectSeq(config, Test))
====
