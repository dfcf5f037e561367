/* Uv_Defs with three values. X is last_obs, VOTE is agreed_vote, and every heard-of set is a quorum. */
#define PERIOD 2
#define VALUES 3
#define MIN_HEARD QUORUM

byte held[3]; /* of those with no vote, which at step 0 is everyone */
byte votes[4];

inline begin_round() { skip }
inline end_round() { skip }
inline survey() { skip }
inline hear(q) { votes[VOTE(q)]++; held[X(q)] = held[X(q)] + (VOTE(q) == NONE) }
inline forget() { held[0] = 0; held[1] = 0; held[2] = 0; votes[0] = 0; votes[1] = 0; votes[2] = 0; votes[NONE] = 0 }

#define SMALLEST (held[0] > 0 -> 0 : (held[1] > 0 -> 1 : 2))
#define ADOPTED(p, v) WITH_VOTE(WITH_X(p, v), NONE)
#define FOLLOW(p, v) votes[v] > 0 -> p = WITH_DECIDE(ADOPTED(p, v), (votes[v] == heard -> v : DECIDE(p)))

inline next(p) {
  if
  :: step == 0 -> p = WITH_VOTE(WITH_X(p, SMALLEST), (held[SMALLEST] == heard -> SMALLEST : NONE))
  :: step == 1 && votes[NONE] == heard -> p = ADOPTED(p, SMALLEST)
  :: step == 1 && FOLLOW(p, 0)
  :: step == 1 && FOLLOW(p, 1)
  :: step == 1 && FOLLOW(p, 2)
  fi
}

#define ABOVE(v) ((v < 1 -> held[1] : 0) + (v < 2 -> held[2] : 0))
#define CAN_BE_SMALLEST(v) (held[v] > 0 && held[v] + ABOVE(v) >= QUORUM)
#define CAN_ADOPT(v) (votes[v] > 0 && votes[v] < N || CAN_BE_SMALLEST(v))
#define OBSERVE(p, v) CAN_BE_SMALLEST(v) && ABOVE(v) > 0 -> p = WITH_X(p, v)
#define AGREE(p, v) held[v] >= QUORUM -> p = WITH_VOTE(WITH_X(p, v), v)
#define ADOPT(p, v) CAN_ADOPT(v) && !(votes[v] >= QUORUM && DECIDE(p) == v) -> p = ADOPTED(p, v)
#define SETTLE(p, v) votes[v] >= QUORUM -> p = WITH_DECIDE(ADOPTED(p, v), v)

inline outcome(p) {
  if
  :: step == 0 ->
     if
     :: OBSERVE(p, 0)
     :: OBSERVE(p, 1)
     :: AGREE(p, 0)
     :: AGREE(p, 1)
     :: AGREE(p, 2)
     fi
  :: else ->
     if
     :: ADOPT(p, 0)
     :: ADOPT(p, 1)
     :: ADOPT(p, 2)
     :: SETTLE(p, 0)
     :: SETTLE(p, 1)
     :: SETTLE(p, 2)
     fi
  fi
}
