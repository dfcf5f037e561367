//! Zyzzyva, for one sequence number, with the view change in which Abraham and others found a fault (arXiv 1712.01367).
//!
//! A client's requests and commit certificates travel between the replicas here, and each backup works out from a
//! quorum of view-changes what the new view must order.

use refine_check::{Certificate, Faults, Forger, prelude::*};

#[data]
struct State {
    /// The request that it last accepted, and answered speculatively.
    prepare: Option<Val>,
    commit_certificate: Option<Certificate>,
    /// What this view may order, and later what the replica has accepted in it.
    allowed: Vec<Val>,
    decision: Option<Val>,
}

#[data]
enum Msg {
    ViewChange(Option<Val>, Option<Certificate>),
    OrderRequest(Val),
    SpecResponse(Val),
    LocalCommit(Val),
    Null,
}

struct Zyzzyva {
    f: Size,
    quorums: Quorums,
}

impl Zyzzyva {
    /// The fault: a commit certificate wins over f + 1 prepares, even if those are of a later view.
    fn allowed(&self, at: &Turn, msgs: &Inbox<Msg>) -> Vec<Val> {
        let certificate = msgs.latest_certificate(|msg| if let Msg::ViewChange(_, own) = msg { *own } else { None });
        let prepares = |v: Val| msgs.count(|msg| matches!(msg, Msg::ViewChange(own, _) if *own == Some(v)));
        match certificate.map(Certificate::value).or(at.values().find(|&v| prepares(v) > self.f)) {
            _ if msgs.len() != 2 * self.f + 1 => Vec::new(),
            Some(v) => vec![v],
            None => at.values().collect(),
        }
    }
}

impl Algorithm for Zyzzyva {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        4
    }

    fn init(&self, _: Val) -> Vec<State> {
        vec![State { prepare: None, commit_certificate: None, allowed: Vec::new(), decision: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        let (first, certified) =
            (st.allowed.first().copied(), st.commit_certificate.filter(|own| own.phase() == at.phase()));
        match at.step() {
            0 => Some(Msg::ViewChange(st.prepare, st.commit_certificate)),
            1 => first.filter(|_| at.is_coordinator()).map(Msg::OrderRequest),
            2 => first.map(Msg::SpecResponse),
            _ => certified.map(|own| Msg::LocalCommit(own.value())),
        }
        .unwrap_or(Msg::Null)
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        let idle = State { allowed: Vec::new(), ..*st };
        vec![match at.step() {
            0 => State { allowed: self.allowed(at, msgs), ..idle },
            1 => match msgs.from_coordinator() {
                Some(&Msg::OrderRequest(v)) if st.allowed.contains(&v) => {
                    State { prepare: Some(v), allowed: vec![v], ..idle }
                }
                _ => idle,
            },
            // The fast path takes the responses of all replicas.
            2 => State {
                commit_certificate: at.values().find_map(|v| msgs.certificate(v)).or(st.commit_certificate),
                decision: st.decision.or(at.values().find(|&v| msgs.count_of(&Msg::SpecResponse(v)) == at.n())),
                ..idle
            },
            _ => {
                let committed = at.values().find(|&v| msgs.is_quorum(self.quorums, |msg| *msg == Msg::LocalCommit(v)));
                State { decision: st.decision.or(committed), ..idle }
            }
        }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decision
    }

    fn forge(&self, at: &Turn, forger: &mut Forger) -> Msg {
        match at.step() {
            0 => Msg::ViewChange(forger.any(), forger.any()),
            1 => Msg::OrderRequest(forger.any()),
            2 => Msg::SpecResponse(forger.any()),
            _ => Msg::LocalCommit(forger.any()),
        }
    }
}

pub fn entry() -> Entry {
    Entry::new("zyzzyva", |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        let quorums = faults.quorums(setup)?;
        Ok(Machine::new(setup, Zyzzyva { f: faults.f(), quorums })
            .byzantine(faults.faulty())
            .coordinated(Coordination::Any, 2)
            .certificates(quorums, |msg| if let Msg::SpecResponse(v) = msg { Some(*v) } else { None })
            .spec()
            .without("integrity", "a primary may order any request"))
    })
    .default_n(4)
}
