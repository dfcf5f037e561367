//! Tendermint: Algorithm 1 of Buchman, Kwon and Milosevic, "The latest gossip on BFT consensus", 2018.
//!
//! A round of the paper is a phase here, and a timeout is a message that is not heard.

use heard_of::{Algorithm, Certificate, Coordination, Forger, Global, Inbox, Machine, Predicate, Turn};
use ts_core::{Entry, Phase, data};
use voting::Val;

use crate::bft::{Bft, Proposal};

/// The state of a process.
#[data]
pub struct State {
    /// `lockedRound` and `lockedValue`.
    locked: Option<(Phase, Val)>,
    /// `validRound` and `validValue`, as the polka that set them. Until there is one, step 0 has what `getValue()` gives.
    valid: Proposal,
    prevote: Option<Val>,
    decision: Option<Val>,
}

/// A message. `None` is the paper's nil.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    Proposal(Proposal),
    Prevote(Option<Val>),
    /// With the polka of this round, if the sender has seen it: gossip spreads it.
    Precommit(Option<Val>, Option<Certificate>),
    Null,
}

/// When a lock yields to a proposal of another value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unlock {
    Paper,
    OnNewerPolka,
    OnAnyPolka,
    Always,
}

/// The algorithm.
#[derive(Debug)]
pub struct Tendermint {
    bft: Bft,
    unlock: Unlock,
}

impl Tendermint {
    /// Lines 22 to 33.
    fn prevote(&self, st: &State, proposal: Proposal) -> Option<Val> {
        let (v, valid_round) = (proposal.value(), proposal.basis());
        let yields = |locked_round| match self.unlock {
            Unlock::Paper => Some(locked_round) <= valid_round,
            Unlock::OnNewerPolka => Some(locked_round) < valid_round,
            Unlock::OnAnyPolka => valid_round.is_some(),
            Unlock::Always => true,
        };
        (self.bft.is_valid(v) && st.locked.is_none_or(|(round, value)| yields(round) || value == v)).then_some(v)
    }
}

impl Algorithm for Tendermint {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, x: Val) -> Vec<State> {
        let x = if self.bft.is_valid(x) { x } else { Val::new(0) };
        vec![State { locked: None, valid: Proposal::Fresh(x), prevote: None, decision: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match at.step() {
            0 if at.is_coordinator() => Msg::Proposal(st.valid),
            0 => Msg::Null,
            1 => Msg::Prevote(st.prevote),
            _ => Msg::Precommit(
                st.locked.filter(|lock| lock.0 == at.phase()).map(|lock| lock.1),
                st.valid.certificate().filter(|polka| polka.phase() == at.phase()),
            ),
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        let next = match at.step() {
            0 => {
                let prevote = match msgs.from_coordinator() {
                    Some(&Msg::Proposal(proposal)) => self.prevote(st, proposal),
                    _ => None,
                };
                let valid = st.valid.certificate().map_or(Proposal::Fresh(Val::UNDEFINED), Proposal::Again);
                State { prevote, valid, ..*st }
            }
            // Lines 36 to 43: a polka sets the lock and the valid value.
            1 => match at.values().find_map(|v| msgs.certificate(v)) {
                Some(polka) => State {
                    locked: Some((at.phase(), polka.value())),
                    valid: Proposal::Again(polka),
                    prevote: None,
                    ..*st
                },
                None => State { prevote: None, ..*st },
            },
            // A polka that comes after the precommit sets the valid value alone. Lines 49 to 51 decide.
            _ => {
                let polka =
                    msgs.latest_certificate(|msg| if let Msg::Precommit(_, polka) = msg { *polka } else { None });
                let is_committed = |&v: &Val| {
                    msgs.is_quorum(self.bft.quorums, |msg| matches!(msg, Msg::Precommit(own, _) if *own == Some(v)))
                };
                let decision = st.decision.or(at.values().find(is_committed));
                let polka = polka.filter(|polka| polka.phase() == at.phase()).or(st.valid.certificate());
                return self.bft.proposals(polka).into_iter().map(|valid| State { valid, decision, ..*st }).collect();
            }
        };
        vec![next]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decision
    }

    fn forge(&self, at: &Turn, forger: &mut Forger) -> Msg {
        match at.step() {
            0 if at.is_coordinator() => Msg::Proposal(forger.any()),
            0 => Msg::Null,
            1 => Msg::Prevote(forger.any()),
            _ => Msg::Precommit(
                forger.any(),
                forger.any::<Option<Certificate>>().filter(|polka| polka.phase() == at.phase()),
            ),
        }
    }
}

/// The model `tendermint`.
pub fn entry() -> Entry {
    Entry::new("tendermint", |setup| {
        let rules = [
            ("paper", Unlock::Paper),
            ("newer", Unlock::OnNewerPolka),
            ("any", Unlock::OnAnyPolka),
            ("always", Unlock::Always),
        ];
        let (bft, unlock) =
            (Bft::from_setup(setup)?, setup.choice("unlock", "the polka to which a lock yields", &rules)?);
        setup.assume("a lock yields to no older polka", matches!(unlock, Unlock::Paper | Unlock::OnNewerPolka));
        let after_gst = Global::new().eventually_always(Predicate::hears_all_correct());
        let machine = Machine::new(setup, Tendermint { bft, unlock })
            .coordinated(Coordination::Any, 1)
            .certificates(bft.quorums, |msg| if let Msg::Prevote(v) = msg { *v } else { None })
            .terminates_if(after_gst.each_process_infinitely_often(Predicate::coordinates()));
        Ok(bft.spec(machine, |st| st.locked, |st| st.decision))
    })
    .about("Tendermint, with its locked and valid rounds")
    .default_n(4)
    .slow_check("termination")
}
