/* Paxos_Defs with two values. mru_vote is VOTE with AGE, the rank of its timestamp counted back from the current
   phase, which is 0. The coordinator is chosen freely in step 0, and is marked until step 1 ends. */
#define PERIOD 3
#define VALUES 2
#define MIN_HEARD 0

short newest;      /* the sender of the most recent vote, or 0, which is no process's state in step 0 */
byte never_voted, current_votes;
byte offered;      /* one more than the value that the coordinator sent, or 0 */
bit can_commit[2]; /* some quorum's most recent vote is for the value */
int ages;

inline begin_round() {
  if
  :: step == 0 ->
     do
     :: i < N - 1 -> i++
#ifdef PLAIN
     :: break
#else
     :: i == N - 1 || proc[i] != proc[i + 1] -> break
#endif
     od;
     proc[i] = WITH_COORD(proc[i], 1);
     i = 0
  :: else
  fi
}

inline hear(q) {
  if
  :: step == 0 && VOTE(q) == NONE -> never_voted++
  :: step == 0 && VOTE(q) != NONE && (newest == 0 || AGE(q) < AGE(newest)) -> newest = q
  :: step == 1 && COORD(q) && COMMT(q) != NONE -> offered = COMMT(q) + 1
  :: step == 2 && VOTE(q) != NONE && AGE(q) == 0 -> current_votes++; offered = VOTE(q) + 1
  :: else
  fi
}

inline forget() { newest = 0; never_voted = 0; current_votes = 0; offered = 0; can_commit[0] = 0; can_commit[1] = 0 }

#define VOTED(p) WITH_COORD(WITH_AGE(WITH_VOTE(p, offered - 1), 0), 0)
#define AGED(p) WITH_AGE(p, AGE(p) + (VOTE(p) != NONE))

inline next(p) {
  if
  :: step == 0 ->
     p = WITH_COMMT(p, (COORD(p) && heard >= QUORUM -> (newest == 0 -> X(p) : VOTE(newest)) : NONE))
  :: step == 1 -> p = (offered > 0 -> VOTED(p) : WITH_COORD(p, 0))
  :: step == 2 -> p = WITH_DECIDE(AGED(p), (current_votes >= QUORUM -> offered - 1 : DECIDE(p)))
  fi
}

inline survey() {
  if
  :: step == 0 ->
     for (i : 0 .. N - 1) {
       if
       :: VOTE(proc[i]) != NONE && !can_commit[VOTE(proc[i])] ->
          scratch = never_voted;
          for (j : 0 .. N - 1) { scratch = scratch + (AGE(proc[j]) >= AGE(proc[i])) };
          can_commit[VOTE(proc[i])] = (scratch >= QUORUM)
       :: else
       fi
     };
     i = 0
  :: else
  fi
}

#define COMMIT(p, v) COORD(p) && (can_commit[v] || never_voted >= QUORUM && X(p) == v) -> p = WITH_COMMT(p, v)

inline outcome(p) {
  if
  :: step == 0 -> p = WITH_COMMT(p, NONE)
  :: step == 0 && COMMIT(p, 0)
  :: step == 0 && COMMIT(p, 1)
  :: step == 1 -> p = WITH_COORD(p, 0)
  :: step == 1 && offered > 0 -> p = VOTED(p)
  :: step == 2 -> p = AGED(p)
  :: step == 2 && current_votes >= QUORUM && DECIDE(p) != offered - 1 -> p = WITH_DECIDE(AGED(p), offered - 1)
  fi
}

/* Closes the gaps between the ages in use. */
inline end_round() {
  for (i : 0 .. N - 1) { ages = ages | (1 << AGE(proc[i])) };
  ages = ages | 1;
  if
  :: (ages & (ages + 1)) != 0 ->
     for (i : 0 .. N - 1) {
       scratch = 0;
       for (j : 1 .. AGE(proc[i])) { scratch = scratch + ((ages >> j) & 1) };
       proc[i] = WITH_AGE(proc[i], scratch)
     }
  :: else
  fi;
  ages = 0
}
