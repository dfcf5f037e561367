/* BenOr_Defs. The coin is a free choice, and every heard-of set is a quorum. */
#define PERIOD 2
#define VALUES 2
#define MIN_HEARD QUORUM

byte held[2], votes[4];

inline begin_round() { skip }
inline end_round() { skip }
inline survey() { skip }
inline hear(q) { held[X(q)]++; votes[VOTE(q)]++ }
inline forget() { held[0] = 0; held[1] = 0; votes[0] = 0; votes[1] = 0; votes[NONE] = 0 }

#define ADOPTED(p, v) WITH_VOTE(WITH_X(p, v), NONE)
#define HEARD_SOME(v) (votes[v] > 0 && votes[v] < heard || votes[NONE] == heard)

inline next(p) {
  if
  :: step == 0 -> p = WITH_VOTE(p, (held[0] == heard -> 0 : (held[1] == heard -> 1 : NONE)))
  :: step == 1 && HEARD_SOME(0) -> p = ADOPTED(p, 0)
  :: step == 1 && HEARD_SOME(1) -> p = ADOPTED(p, 1)
  :: step == 1 && votes[0] == heard -> p = WITH_DECIDE(ADOPTED(p, 0), 0)
  :: step == 1 && votes[1] == heard -> p = WITH_DECIDE(ADOPTED(p, 1), 1)
  fi
}

#define CAN_ADOPT(v) (votes[v] > 0 && votes[v] < N || votes[NONE] >= QUORUM)
#define ADOPT(p, v) CAN_ADOPT(v) && !(votes[v] >= QUORUM && DECIDE(p) == v) -> p = ADOPTED(p, v)
#define SETTLE(p, v) votes[v] >= QUORUM -> p = WITH_DECIDE(ADOPTED(p, v), v)

inline outcome(p) {
  if
  :: step == 0 && held[0] > 0 && held[1] > 0
  :: step == 0 && held[0] >= QUORUM -> p = WITH_VOTE(p, 0)
  :: step == 0 && held[1] >= QUORUM -> p = WITH_VOTE(p, 1)
  :: step == 1 && ADOPT(p, 0)
  :: step == 1 && ADOPT(p, 1)
  :: step == 1 && SETTLE(p, 0)
  :: step == 1 && SETTLE(p, 1)
  fi
}
