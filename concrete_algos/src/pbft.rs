//! PBFT, for one sequence number: Castro and Liskov, "Practical Byzantine fault tolerance", 1999.
//!
//! A view is a phase here, and begins with the view change.

use heard_of::{Algorithm, Certificate, Coordination, Forger, Global, Inbox, Machine, Predicate, Turn, Window};
use ts_core::{Entry, data};
use voting::Val;

use crate::bft::{Bft, Proposal};

/// The state of a replica.
#[data]
pub struct State {
    /// The certificate of the last view in which it was prepared.
    prepared: Option<Certificate>,
    /// What the primary is about to send.
    new_view: Option<Proposal>,
    pre_prepared: Option<Val>,
    committed: Option<Val>,
}

/// A message.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    ViewChange(Option<Certificate>),
    /// It holds the pre-prepare, and stands for the primary's own view-change too.
    NewView(Proposal),
    Prepare(Val),
    Commit(Val),
    Null,
}

/// The algorithm.
#[derive(Debug)]
pub struct Pbft(Bft);

impl Pbft {
    /// The primary proposes the request that was prepared in the highest view, or else any.
    fn new_views(&self, st: &State, msgs: &Inbox<Msg>) -> Vec<Proposal> {
        let reported =
            msgs.latest_certificate(|msg| if let Msg::ViewChange(prepared) = msg { *prepared } else { None });
        self.0.proposals(reported.max(st.prepared))
    }

    /// A backup checks the new-view against a quorum of view-changes: none may be prepared in a higher view.
    fn accepts(&self, proposal: Proposal, msgs: &Inbox<Msg>) -> bool {
        let supports = |msg: &Msg| match msg {
            Msg::ViewChange(prepared) => prepared.map(Certificate::phase) <= proposal.basis(),
            other => matches!(other, Msg::NewView(_)),
        };
        self.0.is_valid(proposal.value()) && msgs.is_quorum(self.0.quorums, supports)
    }
}

impl Algorithm for Pbft {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        4
    }

    fn init(&self, _: Val) -> Vec<State> {
        vec![State { prepared: None, new_view: None, pre_prepared: None, committed: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match at.step() {
            0 if at.to_coordinator() => Msg::ViewChange(st.prepared),
            0 => Msg::Null,
            // The signed view-changes inside a new-view come from their senders here.
            1 => st.new_view.map_or(Msg::ViewChange(st.prepared), Msg::NewView),
            2 => st.pre_prepared.map_or(Msg::Null, Msg::Prepare),
            _ => st.prepared.filter(|own| own.phase() == at.phase()).map_or(Msg::Null, |own| Msg::Commit(own.value())),
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        let next = match at.step() {
            0 if at.is_coordinator() && msgs.is_quorum(self.0.quorums, |_| true) => {
                return self.new_views(st, msgs).into_iter().map(|own| State { new_view: Some(own), ..*st }).collect();
            }
            0 => st.clone(),
            1 => {
                let pre_prepared = match msgs.from_coordinator() {
                    Some(&Msg::NewView(proposal)) if self.accepts(proposal, msgs) => Some(proposal.value()),
                    _ => None,
                };
                State { new_view: None, pre_prepared, ..*st }
            }
            2 => {
                let prepared = st.pre_prepared.and_then(|v| msgs.certificate(v));
                State { prepared: prepared.or(st.prepared), pre_prepared: None, ..*st }
            }
            _ => {
                let committed = at.values().find(|&v| msgs.is_quorum(self.0.quorums, |msg| *msg == Msg::Commit(v)));
                State { committed: st.committed.or(committed), ..*st }
            }
        };
        vec![next]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.committed
    }

    fn forge(&self, at: &Turn, forger: &mut Forger) -> Msg {
        match at.step() {
            0 if at.to_coordinator() => Msg::ViewChange(forger.any()),
            0 => Msg::Null,
            1 if at.is_coordinator() => Msg::NewView(forger.any()),
            1 => Msg::ViewChange(None),
            2 => Msg::Prepare(forger.any()),
            _ => Msg::Commit(forger.any()),
        }
    }
}

/// The model `pbft`.
pub fn entry() -> Entry {
    Entry::new("pbft", |setup| {
        let (bft, timely) = (Bft::from_setup(setup)?, Predicate::hears_all_correct);
        let good_view = [Predicate::correct_coordinator().and(timely()), timely(), timely(), timely()];
        let machine = Machine::new(setup, Pbft(bft))
            .coordinated(Coordination::Any, 2)
            .certificates(bft.quorums, |msg| if let Msg::Prepare(v) = msg { Some(*v) } else { None })
            .terminates_if(Global::new().eventually(Window::from_step(0, good_view)));
        Ok(bft.spec(machine, |st| st.prepared.map(|own| (own.phase(), own.value())), |st| st.committed))
    })
    .about("PBFT, with its view change")
    .default_n(4)
}
