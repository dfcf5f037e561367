//! The goals that make up a claim, each tried for every guess of the pivot.

use std::{cmp::Ordering, sync::Arc};
use ts_core::{
    Size,
    engine::{Claim, Contents, Lost, Monitor, Proved, Proving},
};
use voting::log::{
    engine::{Pivot, SameVoteRules, Timeline},
    properties::LogProperty,
};

use super::{
    goal::{Goal, Measure},
    graph::{Graph, Guess},
    moves::Mover,
    nodes::Event,
    rules::{Arithmetic, Rules},
    tables::{Reading, Tables},
};
use crate::{outline::Rounds, protocol::Protocol};

pub(crate) const NO_COMMIT: &str = "nobody ever commits an entry on this instance, so its safety says little";
/// The cheapest first. Only chains need the phases and lengths next to the pivot's.
const TIMELINES: [Timeline; 3] = [
    Timeline { radius: 0, measures_all: false },
    Timeline { radius: 1, measures_all: false },
    Timeline { radius: 1, measures_all: true },
];
/// Each narrowing only adds to what is known, so a proof may stop after any.
const MAX_NARROWINGS: usize = 8;

/// See [`ts_core::engine::Shortcuts::prover`].
pub(crate) fn prover<'a>(protocol: &'a Protocol, claim: Claim<'a>) -> Option<Proving<'a>> {
    // An algorithm that only extends what it has committed by length keeps it only because it agrees.
    let (reading, choosing, is_lasting) = match (claim.own.downcast_ref::<LogProperty>(), claim.parents) {
        (Some(property), _) => {
            let algorithm = protocol.algorithm.clone();
            let committed = Arc::new(move |state: &_| algorithm.committed(state));
            (Reading { vote: Arc::new(|_| None), committed }, None, *property == LogProperty::Irrevocability)
        }
        (None, parents) => {
            let SameVoteRules(quorums) = parents?.downcast_ref()?;
            (claim.own.downcast_ref::<Reading>()?.clone(), Some(quorums.threshold()?), true)
        }
    };
    Some(Box::new(move |is_valid, monitor| {
        let arithmetic = Arithmetic::new(is_valid, protocol.environment.domain.n(), protocol.byzantine());
        let mut proof =
            Proof { protocol, reading: &reading, choosing, arithmetic, monitor, regions: 0, has_goal: false };
        proof.run(is_lasting).map_err(|lost| lost.0)
    }))
}

struct Proof<'a, 'b> {
    protocol: &'a Protocol,
    reading: &'a Reading,
    /// For a refinement, the layer's quorum.
    choosing: Option<Size>,
    arithmetic: Arithmetic<'b>,
    monitor: &'a Monitor,
    regions: usize,
    /// Whether some run may reach a goal.
    has_goal: bool,
}

impl<'a> Proof<'a, '_> {
    fn run(&mut self, is_lasting: bool) -> Result<Proved, Lost> {
        let (protocol, measures) = (self.protocol, [Measure::Term, Measure::Time]);
        Rounds::from(protocol).ensure_countable()?;
        if protocol.environment.allows_corruption() || protocol.environment.clock.settles {
            return Err(Lost("its messages may be corrupted, or it has a single phase".into()));
        }
        if protocol.environment.certifier.is_some() || protocol.types.state.contents.has(Contents::HISTORY) {
            return Err(Lost("it has certificates of values, or histories".into()));
        }
        let timelines = if protocol.environment.notary.is_some() { &TIMELINES[..] } else { &TIMELINES[..1] };
        let with_rules = |pivot: Pivot| Ok((Rules::new(Tables::new(protocol, pivot.timeline, self.reading)?), pivot));
        let mut guesses: Vec<_> =
            timelines.iter().copied().flat_map(Pivot::all).map(with_rules).collect::<Result<_, Lost>>()?;
        let is_known = self.choosing.is_none() && is_lasting && self.has_agreement();
        match self.choosing {
            None if is_known => {}
            None => {
                self.one_of(&mut guesses, &measures.map(Goal::Agreement), "no two logs that conflict are committed")?;
                protocol.agreement.get_or_init(|| (self.regions, self.arithmetic.granted()));
            }
            Some(size) if !self.arithmetic.is_majority_of_correct(size) => {
                return Err(Lost("two quorums of the parent need not meet".into()));
            }
            Some(_) => {
                self.one_of(&mut guesses, &[Goal::SameVote], "`same_vote` holds")?;
                self.one_of(&mut guesses, &measures.map(Goal::Chosen), "`d_guard` holds")?;
                self.one_of(&mut guesses, &[Goal::Safe], "`safe` holds")?;
            }
        }
        if is_lasting {
            self.one_of(&mut guesses, &[Goal::Irrevocability], "a committed log only grows")?;
        }
        Ok(Proved { regions: self.regions, remark: (!self.has_goal).then_some(NO_COMMIT) })
    }

    /// Whether an earlier proof of it covers these instances.
    fn has_agreement(&mut self) -> bool {
        let Some((regions, granted)) = self.protocol.agreement.get() else { return false };
        let is_covered = granted.iter().all(|&size| self.arithmetic.is_at_least_zero(size));
        // That proof has said whether anything is committed.
        (self.regions, self.has_goal) = if is_covered { (*regions, true) } else { (0, false) };
        is_covered
    }

    /// Succeeds if one of these goals is kept under every guess of some timeline.
    fn one_of(&mut self, guesses: &mut [(Rules<'a>, Pivot)], goals: &[Goal], claim: &str) -> Result<(), Lost> {
        for &goal in goals {
            // The last terms with which not even the coarsest timeline reaches the goal.
            let mut idle = if goal.is_by_term() { vec![Ordering::Less, Ordering::Greater] } else { Vec::new() };
            for guesses in guesses.chunk_by_mut(|one, other| one.1.timeline == other.1.timeline) {
                let (mut is_kept, is_coarsest) = (true, guesses[0].1.timeline == TIMELINES[0]);
                for (rules, pivot) in guesses {
                    if idle.contains(&pivot.last_term()) || !is_kept && !is_coarsest {
                        continue;
                    }
                    match pivot.around(|| self.keeps(rules, goal))? {
                        Some(kept) => is_kept &= kept,
                        None => idle.extend(is_coarsest.then(|| pivot.last_term())),
                    }
                }
                if is_kept {
                    return Ok(());
                }
            }
        }
        Err(Lost(format!("no invariant was found which shows that {claim}")))
    }

    /// `None` if no run reaches the goal.
    fn keeps(&mut self, rules: &mut Rules, goal: Goal) -> Result<Option<bool>, Lost> {
        let mover = &mut Mover::new(rules, &mut self.arithmetic, self.monitor, goal);
        let guess = Guess { goes_past_goal: goal == Goal::Irrevocability, ..Guess::default() };
        let Graph { stages, has_late_rival, .. } = Graph::grown(mover, &guess, self.choosing)?;
        self.has_goal |= !stages.is_empty();
        // A run with further events is one of those with fewer too.
        let is_least = |own: &&Vec<Event>| {
            stages.iter().all(|other| other == *own || other.iter().any(|event| !own.contains(event)))
        };
        for events in stages.iter().filter(is_least) {
            let Some(regions) = narrowed(mover, events, self.choosing)? else { return Ok(Some(false)) };
            self.regions += regions;
        }
        Ok((guess.goes_past_goal || !stages.is_empty()).then_some(!has_late_rival))
    }
}

/// The number of nodes, if no run with these events breaks the claim.
fn narrowed(mover: &mut Mover, events: &[Event], choosing: Option<Size>) -> Result<Option<usize>, Lost> {
    let mut guess = Guess { events: Some(events.to_vec()), ..Guess::default() };
    for _ in 0..MAX_NARROWINGS {
        let live = Some(Graph::grown(mover, &guess, choosing)?.live());
        if std::mem::replace(&mut guess.live, live) == guess.live {
            break;
        }
    }
    if let Goal::Chosen(_) = mover.goal {
        return Ok(guess.live.is_some_and(|live| live.is_empty()).then_some(0));
    }
    guess.goes_past_goal = true;
    let graph = Graph::grown(mover, &guess, choosing)?;
    let has_rival =
        graph.has_late_rival || graph.nodes.values().flat_map(|node| &node.edges).any(|edge| edge.has_rival);
    Ok((!has_rival).then_some(graph.nodes.len()))
}
