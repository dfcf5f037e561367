---- MODULE Rounds ----
(* Runs Algorithm in lock step. It defines Period, Values, MinHeard and these:
     Starts(config)               the configuration with each choice of coordinator
     NextStates(config, p, HO)    the theory's next states of p, given one heard-of set
     Outcomes(config)             for each process, every next state that some heard-of set gives
     Normal(config)               the configuration with its timestamps ranked; keeps a sorted one sorted *)
EXTENDS Algorithm

Agreement == Cardinality({Decide(procs[i]) : i \in Proc} \ {None}) <= 1

Finish(config) == procs' = Normal(config) /\ step' = (step + 1) % Period

\* Plain: every collection of heard-of sets. "\E name \in {value}" makes TLC evaluate the value once.
HeardOfSets == {HO \in SUBSET Proc : Cardinality(HO) >= MinHeard}

RECURSIVE PickHeardOf(_, _, _)
PickHeardOf(table, i, chosen) ==
  IF i > N THEN Finish(chosen)
  ELSE \E HO \in HeardOfSets : \E p \in table[i][HO] :
         \E longer \in {Append(chosen, p)}, k \in {i + 1} : PickHeardOf(table, k, longer)

PlainInit == step = 0 /\ procs \in [Proc -> {Initial(v) : v \in Values}]
PlainNext ==
  \E config \in Starts(procs) :
    \E table \in {[i \in Proc |-> [HO \in HeardOfSets |-> NextStates(config, config[i], HO)]]} :
      PickHeardOf(table, 1, <<>>)

\* Expert: every combination of the processes' distinct next states, sorted.
Less(a, b) == a < b
Insert(sorted, p) == SortSeq(Append(sorted, p), Less)
SortedStarts == {SortSeq(config, Less) : config \in Starts(procs)}

RECURSIVE PickOutcome(_, _, _)
PickOutcome(outcomes, i, chosen) ==
  IF i > N THEN Finish(chosen)
  ELSE \E p \in outcomes[i] : \E longer \in {Insert(chosen, p)}, k \in {i + 1} : PickOutcome(outcomes, k, longer)

RECURSIVE Merged(_, _)
Merged(outcomes, i) == IF i = 0 THEN {<<>>} ELSE {Insert(s, p) : s \in Merged(outcomes, i - 1), p \in outcomes[i]}

ExpertInit == step = 0 /\ procs \in Merged([i \in Proc |-> {Initial(v) : v \in Values}], N)
ExpertNext == \E config \in SortedStarts : \E outcomes \in {Outcomes(config)} : PickOutcome(outcomes, 1, <<>>)

\* Incremental: as expert, but equal partial combinations are merged after each process.
IncrementalInit == ExpertInit
IncrementalNext ==
  \E config \in SortedStarts : \E outcomes \in {Outcomes(config)} : \E next \in Merged(outcomes, N) : Finish(next)
====
