//! What the chained protocols have in common: a node's state, its votes, and the three steps of an epoch.
//!
//! In step 0 the leader proposes a block, and nodes decide to vote. In step 1 their votes are cast, and may notarize it.
//! In step 2 each node learns of any notarization, new or old, or of none, and commits what that allows.

use heard_of::{Algorithm, Config, Coordination, Faults, Inbox, Machine, Notarization, Turn};
use logs::Layer;
use ts_core::{Error, Phase, Setup, Spec, data};
use voting::{Log, Quorums, Val};

/// The state of a node.
#[data]
#[derive(Copy, Default)]
pub struct State {
    /// The best notarization that it has seen, by the protocol's own measure.
    pub(crate) best: Notarization,
    pub(crate) vote: Option<Vote>,
    /// What it has committed.
    pub committed: Log,
}

/// What a node is about to vote for.
#[data]
#[derive(Copy)]
pub struct Vote {
    parent: Log,
    block: Log,
}

/// The sender's best notarization. From the leader, it proposes that block's child with this payload.
#[data]
#[derive(Copy)]
pub struct Msg {
    pub(crate) parent: Notarization,
    payload: Val,
}

/// The rules in which the protocols differ.
pub(crate) trait Rules: Copy + Send + Sync + 'static {
    /// Whether a block is at least as good as another.
    fn rivals(self, block: Log, other: Log) -> bool;
    /// What the notarization of a block commits.
    fn commits(self, block: Log) -> Option<Log>;
    /// Whether a node that has seen the parent's notarization votes for its child.
    fn accepts(self, at: &Turn, st: &State, parent: Log, inbox: &Inbox<Msg>, quorums: Quorums) -> bool;
    /// Whether the notarization of a child, in this epoch, would commit its parent for good.
    fn seals(self, parent: Log, epoch: Phase) -> bool;
}

struct Chain<R> {
    rules: R,
    quorums: Quorums,
}

impl<R: Rules> Chain<R> {
    fn having_seen(&self, st: &State, seen: Notarization) -> State {
        State { best: if self.rules.rivals(seen.block(), st.best.block()) { seen } else { st.best }, ..*st }
    }
}

impl<R: Rules> Algorithm for Chain<R> {
    type State = State;
    type Message = Msg;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, _: Val) -> Vec<State> {
        vec![State::default()]
    }

    // A correct leader makes one block in an epoch, so its payload tells nothing. A Byzantine one may make several.
    fn send(&self, at: &Turn, st: &State) -> Msg {
        Msg { parent: if at.step() == 0 { st.best } else { Notarization::default() }, payload: Val::UNDEFINED }
    }

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Msg>) -> Vec<State> {
        vec![match at.step() {
            0 => inbox.from_coordinator().map_or(*st, |proposal| {
                let (st, parent) = (self.having_seen(st, proposal.parent), proposal.parent.block());
                let is_accepted = self.rules.accepts(at, &st, parent, inbox, self.quorums);
                let block = is_accepted.then(|| at.append(parent, at.phase(), proposal.payload)).flatten();
                State { vote: block.map(|block| Vote { parent, block }), ..st }
            }),
            1 => State { vote: None, ..*st },
            _ => {
                let seen = inbox.some_notarization();
                let committed = st.committed.max(self.rules.commits(seen.block()).unwrap_or_default());
                State { committed, ..self.having_seen(st, seen) }
            }
        }]
    }

    fn committed(&self, st: &State) -> Log {
        st.committed
    }
}

/// A vote for a block that would seal its parent is the layer's vote for that parent, in the parent's epoch.
pub(crate) fn spec(setup: &mut Setup, rules: impl Rules) -> Result<Spec<Config<State>>, Error> {
    let faults = Faults::from_setup(setup, 3)?;
    let quorums = faults.quorums(setup)?;
    let vote = move |st: &State| {
        let Vote { parent, block } = st.vote?;
        rules.seals(parent, block.last_term()?).then_some((parent.last_term()?, parent))
    };
    Ok(Machine::new(setup, Chain { rules, quorums })
        .byzantine(faults)
        .coordinated(Coordination::Any, 1)
        .notarizes(quorums, |st| st.vote.map(|vote| vote.block))
        .spec()
        .refines(
            logs::voting::spec(Layer::SameVote, faults.correct(), faults.among_correct(quorums)),
            relations::to_log_layer(vote, |st| st.committed),
        ))
}
