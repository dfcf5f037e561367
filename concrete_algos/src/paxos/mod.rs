//! Paxos: theory `Paxos_Defs`.

pub(crate) mod messages;
mod relation;
mod theories;

use heard_of::{Algorithm, Coordination, Global, Inbox, Machine, Predicate, Turn, Window};
pub use messages::Msg;
use mru::three_step_mru;
use ts_core::{Condition, Entry, Error, Phase, Setup, data};
use voting::{Quorums, Val};

/// `pstate`.
#[data]
pub struct State {
    x: Val,
    mru_vote: Option<(Phase, Val)>,
    commt: Option<Val>,
    decide: Option<Val>,
}

/// The algorithm. In the theory, both kinds of quorum are the majorities.
#[derive(Debug)]
pub struct Paxos {
    /// Those whose latest votes the coordinator must hear.
    reading: Quorums,
    /// Those whose votes make a decision.
    deciding: Quorums,
}

impl Algorithm for Paxos {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, mru_vote: None, commt: None, decide: None }]
    }

    fn send(&self, at: &Turn, st: &State) -> Msg {
        match at.step() {
            0 => messages::send0(at, st.mru_vote),
            1 => st.commt.filter(|_| at.is_coordinator()).map_or(Msg::Null, Msg::Vote),
            _ => messages::send2(at, st.mru_vote),
        }
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Msg>) -> Vec<State> {
        let next = match at.step() {
            0 => {
                let may_commit = at.is_coordinator() && msgs.is_quorum(self.reading, |_| true);
                State { commt: may_commit.then(|| messages::latest_reported(msgs).unwrap_or(st.x)), ..*st }
            }
            1 => match msgs.from_coordinator() {
                Some(&Msg::Vote(v)) => State { mru_vote: Some((at.phase(), v)), ..*st },
                _ => st.clone(),
            },
            _ => State { decide: messages::quorum_vote(self.deciding, msgs).or(st.decide), ..*st },
        };
        vec![next]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }

    fn fold(&self, at: &Turn, st: &mut State) {
        st.commt = st.commt.filter(|_| at.step() == 1);
    }
}

impl Paxos {
    /// With `quorum1` or `quorum2`, this is Flexible Paxos.
    fn from_setup(setup: &mut Setup) -> Result<Self, Error> {
        let (both, n) = (Quorums::monotone_from_setup(setup)?, setup.n());
        let first = setup.optional_size(
            "quorum1",
            "the smallest quorum of step 0 alone, as in Flexible Paxos",
            1.into()..=n,
        )?;
        let second = setup.optional_size("quorum2", "the smallest quorum of step 2 alone", 1.into()..=n)?;
        let [reading, deciding] = [first, second].map(|size| size.map_or(both, |size| Quorums::at_least(n, size)));
        if first.or(second).is_some() {
            setup.assume("every quorum of step 0 meets every quorum of step 2", reading.meet(deciding));
        }
        Ok(Self { reading, deciding })
    }
}

/// That these are the theory's quorums.
pub(crate) fn are_majorities(setup: &Setup, quorums: Quorums) -> Condition {
    quorums.equals(Quorums::at_least(setup.n(), setup.n() / 2 + 1))
}

/// The model `paxos`.
pub fn entry() -> Entry {
    Entry::new("paxos", |setup| {
        let (paxos, coordination) = (Paxos::from_setup(setup)?, Coordination::from_setup(setup)?);
        let Paxos { reading, deciding } = paxos;
        let good_phase = [
            Predicate::hears_quorum(reading).of_coordinator(),
            Predicate::hears_coordinator(),
            Predicate::hears_quorum(deciding),
        ];
        let spec = Machine::new(setup, paxos)
            .coordinated(coordination, 2)
            .uses_quorums(reading)
            .uses_quorums(deciding)
            // Once every quorum has a member that has voted, no proposal is used again.
            .fold_once(reading.blocking_size(), |st| st.mru_vote.is_some(), |st| st.x = Val::UNDEFINED)
            .terminates_if(Global::new().eventually(Window::from_step(0, good_phase)))
            .spec();
        let relation =
            relation::paxos_ref_rel().lemma_if(are_majorities(setup, reading), "Paxos_Refines_ThreeStep_MRU");
        Ok(spec.refines(three_step_mru::spec(setup.domain(), reading.for_parent(setup)?), relation).refines_only_if(
            reading.equals(deciding),
            "the MRU layers have one quorum system, and this instance has two",
        ))
    })
    .about("Paxos, and Flexible Paxos")
    .mirrors(theories::refined())
}
