//! Basic HotStuff, for one decision: Algorithm 2 of Yin, Malkhi, Reiter, Gueta and Abraham, 2019.
//!
//! A view is a phase here. Where the leader gathers votes and relays their QC, each replica gathers them itself.

use heard_of::{Algorithm, Certificate, Coordination, Forger, Global, Inbox, Machine, Predicate, Turn, Window};
use ts_core::{Entry, data};
use voting::Val;

use crate::bft::{Bft, Proposal};

/// The step of the prepare votes.
const PREPARE: usize = 2;

/// The state of a replica.
#[data]
pub struct State {
    prepare_qc: Option<Certificate>,
    locked_qc: Option<Certificate>,
    /// What the leader is about to propose.
    proposal: Option<Proposal>,
    /// What it is about to vote for.
    vote: Option<Val>,
    decision: Option<Val>,
}

/// A message.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    NewView(Option<Certificate>),
    Propose(Proposal),
    Prepare(Val),
    PreCommit(Val),
    Commit(Val),
    Null,
}

/// The algorithm.
#[derive(Debug)]
pub struct HotStuff {
    bft: Bft,
    /// Without the pre-commit votes, it is the two-phase variant of section 4.4.
    has_pre_commit: bool,
}

fn is_prepare_qc(qc: &Certificate) -> bool {
    qc.step() == PREPARE
}

impl HotStuff {
    /// `safeNode`: the safety rule, or the liveness rule.
    fn is_safe(&self, st: &State, proposal: Proposal) -> bool {
        self.bft.is_valid(proposal.value())
            && proposal.certificate().iter().all(is_prepare_qc)
            && st.locked_qc.is_none_or(|lock| lock.value() == proposal.value() || Some(lock.phase()) < proposal.basis())
    }

    fn vote(&self, at: &Turn, v: Val) -> Msg {
        match at.step() - PREPARE {
            0 => Msg::Prepare(v),
            1 if self.has_pre_commit => Msg::PreCommit(v),
            _ => Msg::Commit(v),
        }
    }

    /// A replica waits for each QC of a view in turn, so one that has missed the last gets no further.
    fn after_votes(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> State {
        let is_due = |v: Val| at.step() == PREPARE || st.vote == Some(v);
        let vote = at.values().find(|&v| is_due(v) && msgs.is_quorum(self.bft.quorums, |msg| *msg == self.vote(at, v)));
        let Some(v) = vote else { return State { vote, ..*st } };
        match self.vote(at, v) {
            Msg::Prepare(_) if self.has_pre_commit => State { prepare_qc: msgs.certificate(v), vote, ..*st },
            Msg::Prepare(_) => State { prepare_qc: msgs.certificate(v), locked_qc: msgs.certificate(v), vote, ..*st },
            Msg::PreCommit(_) => State { locked_qc: msgs.certificate(v), ..*st },
            _ => State { vote: None, decision: st.decision.or(vote), ..*st },
        }
    }
}

impl Algorithm for HotStuff {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        4 + usize::from(self.has_pre_commit)
    }

    fn init(&self, _: Val) -> Vec<State> {
        vec![State { prepare_qc: None, locked_qc: None, proposal: None, vote: None, decision: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match at.step() {
            0 if at.to_coordinator() => Msg::NewView(st.prepare_qc),
            0 => Msg::Null,
            1 => st.proposal.map_or(Msg::Null, Msg::Propose),
            _ => st.vote.map_or(Msg::Null, |v| self.vote(at, v)),
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        match at.step() {
            0 if at.is_coordinator() && msgs.is_quorum(self.bft.quorums, |_| true) => {
                let high_qc = msgs
                    .latest_certificate(|msg| if let Msg::NewView(qc) = msg { qc.filter(is_prepare_qc) } else { None });
                self.bft.proposals(high_qc).into_iter().map(|own| State { proposal: Some(own), ..*st }).collect()
            }
            0 => vec![st.clone()],
            1 => {
                let vote = match msgs.from_coordinator() {
                    Some(&Msg::Propose(proposal)) if self.is_safe(st, proposal) => Some(proposal.value()),
                    _ => None,
                };
                vec![State { proposal: None, vote, ..*st }]
            }
            _ => vec![self.after_votes(at, st, msgs)],
        }
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decision
    }

    fn forge(&self, at: &Turn, forger: &mut Forger) -> Msg {
        match at.step() {
            0 if at.to_coordinator() => Msg::NewView(forger.any()),
            1 if at.is_coordinator() => Msg::Propose(forger.any()),
            0 | 1 => Msg::Null,
            _ => self.vote(at, forger.any()),
        }
    }
}

/// The model `hotstuff`.
pub fn entry() -> Entry {
    Entry::new("hotstuff", |setup| {
        let bft = Bft::from_setup(setup)?;
        let has_pre_commit = setup.choice("phases", "the rounds of votes in a view", &[("3", true), ("2", false)])?;
        let hotstuff = HotStuff { bft, has_pre_commit };
        // It is responsive: the leader waits for any quorum of new-views, and not for every correct replica.
        let new_view = Predicate::correct_coordinator().and(Predicate::hears_quorum(bft.quorums).of_coordinator());
        let good_view = std::iter::once(new_view).chain(vec![Predicate::hears_all_correct(); hotstuff.steps() - 1]);
        let machine = Machine::new(setup, hotstuff)
            .coordinated(Coordination::Any, 2)
            .certificates(
                bft.quorums,
                |msg| if let Msg::Prepare(v) | Msg::PreCommit(v) = msg { Some(*v) } else { None },
            )
            .terminates_if(Global::new().infinitely_often(Window::from_step(0, good_view)));
        Ok(bft.spec(machine, |st| st.locked_qc.map(|qc| (qc.phase(), qc.value())), |st| st.decision))
    })
    .about("Basic HotStuff")
    .default_n(4)
    .slow_check("termination")
}
