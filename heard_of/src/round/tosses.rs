//! A round as a game against fair coins: the adversary chooses what each process hears, and then the coins are tossed.

use std::{collections::hash_map::Entry, rc::Rc};

use foldhash::HashMap;
use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::{
    Data, Error,
    engine::{Classes, Flow, Monitor, Packer, State, Stepping},
};

use super::{
    memo::{Memo, Situation},
    outcomes::Run,
};
use crate::{
    network::{Coordinators, Part, Predicate},
    protocol::Protocol,
};

const OTHER_PREDICATE: &str = "fair coins allow no predicate about them but `equal_coins` in the predicate of a step";

const PARTLY_STUCK: &str = "with fair coins, `next` must give a state for every value of the coin, or for none";

/// A process's next state for each value of its coin.
type Stake = Vec<u32>;

pub(crate) struct Tosser<'a> {
    memo: Memo<'a>,
    /// The sets of stakes among which the adversary may choose, and the place of the set of each situation.
    sets: IndexSet<Rc<[Stake]>, foldhash::fast::RandomState>,
    known: HashMap<Situation, usize>,
}

impl<'a> Tosser<'a> {
    pub(crate) fn new(protocol: &'a Protocol, stepping: Stepping, monitor: &'a Monitor) -> Self {
        Self { memo: Memo::new(protocol, stepping, monitor), sets: IndexSet::default(), known: HashMap::default() }
    }

    /// Visits each move in a round that satisfies `extra` too, as the configurations that the coins may then give.
    /// `context` holds all else that the caller will look at.
    pub(crate) fn moves(
        &mut self,
        config: &State,
        context: &Packer,
        extra: Predicate,
        visit: &mut dyn FnMut(Vec<State>) -> Flow,
    ) -> Flow {
        let Self { memo, sets, known } = self;
        let (protocol, mut packer) = (memo.protocol, context.clone());
        let (parts, environment) = (protocol.algorithm.parts(config), &protocol.environment);
        let (header, shown) = (parts.header, memo.shown(parts.header));
        let states: Vec<u32> = parts.states.by_number().map(|state| memo.state(*state)).collect();
        let mut predicate = environment.predicate(header.round, header.secure.as_ref());
        let is_common = predicate.0.extract_if(.., |part| matches!(part, Part::EqualCoins)).count() > 0;
        let predicate = predicate.and(extra);
        let mut classes = |coordinators: &Coordinators| {
            let mut before = context.clone();
            config.write(&mut before);
            coordinators.pack(&mut before);
            predicate.pack_names(&mut before);
            before.classes()
        };
        memo.each_case((header, &states), &predicate, &mut classes, &mut |memo, coordinators, outage, case| {
            let (runs, mut chosen) = (Run::singly(&states).collect_vec(), Vec::new());
            for run in &runs {
                let demand = case.of(run.first).1;
                if demand.bounds.coin.is_some() {
                    Error::Model(OTHER_PREDICATE.into()).raise();
                }
                let Some(situation) = memo.situation((header.round, coordinators), (&runs, &shown), *run, demand)
                else {
                    return Ok(());
                };
                chosen.push(match known.entry(situation) {
                    Entry::Occupied(place) => *place.get(),
                    Entry::Vacant(place) => *place.insert(sets.insert_full(stakes(memo, situation)?).0),
                });
            }
            let split = || Error::Usage("fair coins cannot be combined with coordinators that differ".into()).raise();
            let held = environment.held(header.round + 1, coordinators).unwrap_or_else(split);
            let faults = protocol.faults_after(&parts, coordinators, outage);
            packer.copy_from(context);
            held.pack(&mut packer);
            header.secure.pack(&mut packer);
            faults.iter().for_each(|faults| faults.pack(&mut packer));
            packer.each(chosen.len(), |out, p| out.number(chosen[p] as u32));
            let (classes, next) = (packer.classes(), header.next(held, faults));
            let config = |states: &[u32]| {
                protocol.config(next.clone(), states.iter().map(|&own| &memo.met.states[own as usize]))
            };
            classes.assignments(&chosen.iter().map(|&set| sets[set].len()).collect_vec(), |digits, _| {
                let stakes = chosen.iter().zip(digits).map(|(&set, &digit)| &sets[set][digit]).collect_vec();
                let mut alike = classes.clone();
                alike.split(|p, q| digits[p] == digits[q]);
                visit(tossed(&stakes, is_common, &alike).iter().map(|states| config(states)).collect())
            })
        })
    }
}

/// A stake for each inbox, and for each way to choose among the states that `next` gives for a coin. That choice may
/// depend on the coin, whether or not `next` reads it.
fn stakes(memo: &mut Memo, situation: Situation) -> Flow<Rc<[Stake]>> {
    let (at, sent) = (memo.met.turns[situation.turn as usize], memo.met.sent[situation.sent as usize].clone());
    let mut inboxes: Vec<Vec<Vec<usize>>> = Vec::new();
    // The coins of an inbox come in order. One that is not read comes with its first value alone.
    let states = memo.each_inbox((at, situation.state), &sent, &[], &mut |reception| {
        inboxes.extend((reception.coin.index() == 0).then(Vec::new));
        inboxes.last_mut().into_iter().for_each(|coins| coins.push(reception.outcomes.to_vec()));
        Ok(())
    })?;
    if inboxes.iter().any(|coins| !coins.iter().map(Vec::is_empty).all_equal()) {
        Error::Model(PARTLY_STUCK.into()).raise();
    }
    let of_inbox = |coins: Vec<Vec<usize>>| coins.into_iter().cycle().take(at.value_count()).multi_cartesian_product();
    let stake = |own: Vec<usize>| own.iter().map(|&next| states[next]).collect_vec();
    Ok(inboxes.into_iter().unique().flat_map(of_inbox).map(stake).sorted().dedup().collect())
}

/// The next states of all processes, for each way in which the coins can fall.
fn tossed(stakes: &[&Stake], is_common: bool, alike: &Classes) -> Vec<Vec<u32>> {
    if is_common {
        return (0..stakes[0].len()).map(|coin| stakes.iter().map(|stake| stake[coin]).collect()).collect();
    }
    let options = stakes.iter().map(|stake| stake.iter().copied().unique().collect_vec()).collect_vec();
    let mut all = Vec::new();
    let _ = alike.assignments(&options.iter().map(Vec::len).collect_vec(), |digits, _| {
        all.push(options.iter().zip(digits).map(|(own, &digit)| own[digit]).collect());
        Ok(())
    });
    all
}
