/* Runs algorithm.pml in lock step. Compile with -DN=.. -DQUORUM=.., and -DPLAIN for the plain encoding.
   A round is one atomic sequence that never blocks and zeroes its scratch variables, so Spin stores exactly the
   states between rounds, and one more from before the initial values are chosen. */

/* A process is one packed number, so that a configuration can be sorted. */
#define NONE 3
#define X(p)      ((p) & 3)
#define VOTE(p)   (((p) >> 2) & 3)
#define DECIDE(p) (((p) >> 4) & 3)
#define COMMT(p)  (((p) >> 6) & 3)
#define COORD(p)  (((p) >> 8) & 1)
#define AGE(p)    ((p) >> 9)
#define WITH_X(p, v)      (((p) & ~3) | (v))
#define WITH_VOTE(p, v)   (((p) & ~12) | ((v) << 2))
#define WITH_DECIDE(p, v) (((p) & ~48) | ((v) << 4))
#define WITH_COMMT(p, v)  (((p) & ~192) | ((v) << 6))
#define WITH_COORD(p, v)  (((p) & ~256) | ((v) << 8))
#define WITH_AGE(p, v)    (((p) & 511) | ((v) << 9))
#define INITIAL(v) (252 | (v))
#define MIN(a, b) ((a) < (b) -> (a) : (b))

short proc[N];
byte step;

byte i, j, heard;
short scratch;
#ifdef PLAIN
short old[N];
#endif

/* Defines PERIOD, VALUES, MIN_HEARD and these:
   hear(q), forget()   add a sender to the tally of messages, and clear it
   next(p)             the theory's next state, given the tally of one heard-of set
   survey(), outcome(p)  every next state that some heard-of set gives, each once, given the tally of all processes
   begin_round(), end_round() */
#include "algorithm.pml"

inline choose_initial_values() {
  do
  :: i < N ->
#ifdef PLAIN
     j = 0;
#endif
     do
     :: j < VALUES - 1 -> j++
     :: break
     od;
     proc[i] = INITIAL(j);
     i++
  :: else -> break
  od;
  i = 0; j = 0
}

#ifdef PLAIN
inline move() {
  d_step { for (j : 0 .. N - 1) { old[j] = proc[j] }; j = 0 };
  do
  :: i < N ->
     do
     :: d_step { j < N; hear(old[j]); heard++; j++ }
     :: j < N && j - heard < N - MIN_HEARD -> j++
     :: j == N -> break
     od;
     next(proc[i]);
     d_step { forget(); heard = 0; j = 0; i++ }
  :: else -> break
  od
}

inline tidy() { for (j : 0 .. N - 1) { old[j] = 0 } }
#else
inline move() {
  d_step { for (j : 0 .. N - 1) { hear(proc[j]) }; survey(); j = 0 };
  do
  :: i < N -> outcome(proc[i]); i++
  :: else -> break
  od
}

inline tidy() {
  forget();
  for (i : 1 .. N - 1) {
    scratch = proc[i];
    j = i;
    do
    :: j > 0 && proc[j - 1] > scratch -> proc[j] = proc[j - 1]; j--
    :: else -> break
    od;
    proc[j] = scratch
  }
}
#endif

inline check_agreement() {
  scratch = 0;
  for (i : 0 .. N - 1) { scratch = scratch | (1 << DECIDE(proc[i])) };
  scratch = scratch & 7;
  assert((scratch & (scratch - 1)) == 0)
}

active proctype rounds() {
  atomic { choose_initial_values() };
  do
  :: atomic {
       begin_round();
       move();
       skip;
       d_step {
         end_round();
         tidy();
         check_agreement();
         step = (step + 1) % PERIOD;
         i = 0; j = 0; scratch = 0
       }
     }
  od
}
