/* OneThirdRule_Defs with two values. X is last_vote. */
#define PERIOD 1
#define VALUES 2
#define MIN_HEARD 0

byte held[2];
bit can_adopt[2]; /* some heard-of set makes the value win, and does not decide it */

inline begin_round() { skip }
inline end_round() { skip }
inline hear(q) { held[X(q)]++ }
inline forget() { held[0] = 0; held[1] = 0; can_adopt[0] = 0; can_adopt[1] = 0 }

#define WINNER (held[1] > held[0] -> 1 : 0)

inline next(p) {
  if
  :: heard < QUORUM
  :: heard >= QUORUM && held[WINNER] < QUORUM -> p = WITH_X(p, WINNER)
  :: held[WINNER] >= QUORUM -> p = WITH_DECIDE(WITH_X(p, WINNER), WINNER)
  fi
}

inline survey() {
  j = MIN(held[0], QUORUM - 1); can_adopt[0] = (j + MIN(held[1], j) >= QUORUM);
  j = MIN(held[1], QUORUM - 1); can_adopt[1] = (j + MIN(held[0], j - 1) >= QUORUM)
}

#define ADOPT(p, v) can_adopt[v] && X(p) != v && !(held[v] >= QUORUM && DECIDE(p) == v) -> p = WITH_X(p, v)
#define SETTLE(p, v) held[v] >= QUORUM && (X(p) != v || DECIDE(p) != v) -> p = WITH_DECIDE(WITH_X(p, v), v)

inline outcome(p) {
  if
  :: skip
  :: ADOPT(p, 0)
  :: ADOPT(p, 1)
  :: SETTLE(p, 0)
  :: SETTLE(p, 1)
  fi
}
