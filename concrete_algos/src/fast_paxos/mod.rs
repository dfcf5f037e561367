//! Fast Paxos: Lamport, 2006. The first round is fast, and all later ones are classic.

mod relation;

use heard_of::{Algorithm, Coordination, Global, Inbox, Machine, Predicate, Turn, Window};
use mru::three_step_mru;
use ts_core::{Entry, Phase, Size, data};
use voting::{Quorums, Val};

/// An acceptor's last vote. The later of two is the greater.
#[data]
#[derive(Copy)]
#[allow(missing_docs)]
pub enum Vote {
    Fast(Val),
    Classic(Phase, Val),
}

/// The state of a process, which is proposer, acceptor and learner.
#[data]
pub struct State {
    x: Val,
    is_fast_round: bool,
    vote: Option<Vote>,
    /// What the coordinator has picked.
    cval: Option<Val>,
    decide: Option<Val>,
}

/// A message, by the paper's phases.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    Phase1b(Option<Vote>),
    /// In the fast round, a proposer's own value.
    Phase2a(Val),
    Phase2b(Val),
    Null,
}

/// The algorithm.
#[derive(Debug)]
pub struct FastPaxos {
    classic: Quorums,
    fast: Size,
}

impl FastPaxos {
    /// The coordinator's rule: the latest classic vote, or a value that a fast quorum may have chosen, or its own.
    fn picks(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Val {
        let latest = msgs.greatest(|msg| if let Msg::Phase1b(vote) = msg { *vote } else { None });
        if let Some(Vote::Classic(_, v)) = latest {
            return v;
        }
        let may_be_chosen = |vote| msgs.any(|msg| *msg == vote) && msgs.count(|msg| *msg != vote) <= at.n() - self.fast;
        msgs.some_value(|v| may_be_chosen(Msg::Phase1b(Some(Vote::Fast(v))))).unwrap_or(st.x)
    }
}

impl Algorithm for FastPaxos {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, is_fast_round: true, vote: None, cval: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match (at.step(), st.vote) {
            (0, vote) if at.to_coordinator() => Msg::Phase1b(vote),
            (1, _) if st.is_fast_round => Msg::Phase2a(st.x),
            (1, _) => st.cval.map_or(Msg::Null, Msg::Phase2a),
            (2, Some(Vote::Fast(v))) if st.is_fast_round => Msg::Phase2b(v),
            (2, Some(Vote::Classic(phase, v))) if phase == at.phase() => Msg::Phase2b(v),
            _ => Msg::Null,
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        match at.step() {
            0 if !st.is_fast_round && at.is_coordinator() && msgs.is_quorum(self.classic, |_| true) => {
                vec![State { cval: Some(self.picks(at, st, msgs)), ..*st }]
            }
            0 => vec![st.clone()],
            // In the fast round an acceptor takes whichever proposal comes first, so any that it hears.
            1 => {
                let vote = |v| if st.is_fast_round { Vote::Fast(v) } else { Vote::Classic(at.phase(), v) };
                let heard = msgs.some_value(|v| msgs.any(|msg| *msg == Msg::Phase2a(v)));
                vec![State { vote: heard.map(vote).or(st.vote), cval: None, ..*st }]
            }
            _ => {
                let quorums = if st.is_fast_round { Quorums::at_least(at.n(), self.fast) } else { self.classic };
                let chosen = msgs.find_map(|msg| match *msg {
                    Msg::Phase2b(v) => msgs.is_quorum(quorums, |own| own == msg).then_some(v),
                    _ => None,
                });
                vec![State { is_fast_round: false, decide: st.decide.or(chosen), ..*st }]
            }
        }
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

/// The model `fast-paxos`.
pub fn entry() -> Entry {
    Entry::new("fast-paxos", |setup| {
        let n = setup.n();
        let quorum = setup.number("quorum", "the size of the smallest classic quorum", n / 2 + 1, 1.into()..=n)?;
        let fast =
            setup.number("fast", "the size of the smallest fast quorum", (2 * n - quorum) / 2 + 1, 1.into()..=n)?;
        setup.assume("any two quorums intersect (2·quorum > N)", 2 * quorum > n);
        setup.assume(
            "any quorum meets the intersection of two fast ones (quorum + 2·fast > 2N)",
            quorum + 2 * fast > 2 * n,
        );
        let classic = Quorums::at_least(n, quorum);
        let hears_quorum = || Predicate::hears_quorum(classic);
        let good_round = [hears_quorum().of_coordinator(), Predicate::hears_coordinator(), hears_quorum()];
        let parent = three_step_mru::spec(setup.domain(), Quorums::at_least(n, quorum.min(fast)));
        let has_voted = |st: &State| matches!(st.vote, Some(Vote::Classic(..)));
        Ok(Machine::new(setup, FastPaxos { classic, fast })
            .coordinated(Coordination::Any, 2)
            // Once every quorum has a member with a classic vote, no proposal is used again.
            .fold_once(classic.blocking_size(), has_voted, |st| st.x = Val::UNDEFINED)
            .terminates_if(Global::new().infinitely_often(Window::from_step(0, good_round)))
            .spec()
            .refines(parent, relation::to_three_step_mru(setup.domain(), fast)))
    })
    .about("Fast Paxos, whose first round needs no coordinator")
    .default_n(4)
}
