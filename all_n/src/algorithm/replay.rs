//! A counterexample of any size: the solver's run by groups of processes, held to the model's own `send` and `next`.

use std::collections::BTreeMap;

use heard_of::{Position, Rounds};
use itertools::Itertools;
use ts_core::{
    Counterexample, Error, Event, Role, Size, Value,
    engine::{Layer, REFINEMENT, State, guarded},
};
use voting::{Val, mask, properties::Property};

use super::{
    round::{Leader, Passage, Process},
    tables::Tables,
};
use crate::{
    groups::{regroup, simplify},
    halt::{Flow, Halt},
    refusal::{Pair, refusal},
    solver::{Solver, Term},
};

/// A round that the solver is assuming. The first is the start, in which nobody moves.
pub(super) struct Taken {
    pub(super) phase: u32,
    pub(super) step: u32,
    pub(super) leader: Leader,
    pub(super) passages: Vec<Passage>,
}

/// What each process of a group does in one round.
#[derive(Clone)]
struct GroupStep {
    from: Process,
    is_running: bool,
    to: usize,
    /// For each message: the copies that are intact, forged, and from the coordinator.
    heard: Vec<(usize, [usize; 3])>,
    coin: Val,
}

type Group = crate::groups::Group<GroupStep>;

/// What is wrong with the last round.
pub(super) enum Breach<'a> {
    Property(Property),
    /// With the classes on which it was judged.
    Claim {
        check: &'static str,
        passages: &'a [Passage],
        pair: Option<Pair<'a>>,
    },
}

fn steps(solver: &mut Solver, taken: &Taken) -> Flow<Vec<(usize, GroupStep)>> {
    let sizes = solver.values(&taken.passages.iter().map(|own| own.count.clone()).collect_vec())?;
    let step = |(passage, size): (&Passage, usize)| {
        let kinds = passage.inbox.iter().flat_map(|inbox| &inbox.kinds).collect_vec();
        let counts = kinds.iter().flat_map(|kind| [&kind.intact, &kind.forged, &kind.from_coordinator]);
        let terms: Vec<Term> = counts.chain(passage.inbox.iter().map(|inbox| &inbox.coin)).cloned().collect();
        let values = solver.values(&terms)?;
        let heard = kinds.iter().map(|kind| kind.messages[0]).zip(values.as_chunks().0.iter().copied()).collect();
        let coin = Val::new(values.last().copied().unwrap_or_default());
        Ok((size, GroupStep { from: passage.from, is_running: passage.is_running(), to: passage.to, heard, coin }))
    };
    taken.passages.iter().zip(sizes).filter(|own| own.1 > 0).map(step).collect()
}

/// One that has coordinated stays in that role for as long as it can.
fn fit(last: &GroupStep, next: &GroupStep) -> Option<bool> {
    let follows = (last.to, !last.is_running) == (next.from.state, next.from.is_down);
    follows.then_some(last.from.is_coordinator != next.from.is_coordinator)
}

pub(super) struct Replay<'a> {
    pub(super) layer: &'a Layer,
    pub(super) tables: &'a Tables<'a>,
    /// The model, built with plain numbers for this N.
    pub(super) plain: Rounds<'a>,
    pub(super) n: usize,
}

impl Replay<'_> {
    /// Fails with the run, unless all that is wrong with it is the witness.
    pub(super) fn explain(&self, solver: &mut Solver, trail: &[Taken], breach: Breach) -> Flow {
        // Standing still needs no explaining, so it is the last to go.
        let passages =
            trail.iter().rev().flat_map(|taken| taken.passages.iter().sorted_by_key(|own| own.to == own.from.state));
        simplify(solver, passages.map(|own| &own.count))?;
        let correct = self.n - self.plain.byzantine().map_or(0, Size::get);
        let mut groups = Some(vec![Group { size: correct, steps: Vec::new() }]);
        for taken in trail {
            let steps = steps(solver, taken)?;
            groups = groups.and_then(|groups| regroup(groups, steps, fit));
        }
        let (name, summary) = (
            self.layer.name(),
            match breach {
                Breach::Property(property) => groups.as_ref().and_then(|groups| self.summary(groups, property)),
                Breach::Claim { check: REFINEMENT, passages, pair: Some(pair) } => {
                    let sizes = solver.values(&passages.iter().map(|own| own.count.clone()).collect_vec())?;
                    let Some(why) = refusal(solver, self.layer, &sizes, pair)? else { return Ok(()) };
                    Some(why)
                }
                Breach::Claim { check, .. } => Some(format!("`{check}` fails at the end of this run")),
            },
        );
        let replayed = || {
            let groups = groups?
                .into_iter()
                .sorted_by_key(|group| group.steps.iter().map(|own| own.to).collect_vec())
                .collect_vec();
            groups
                .iter()
                .all(|group| self.plain.starts().contains(&self.tables.state(group.steps[0].to)))
                .then_some(())?;
            let mut frames = vec![(None, self.config(&groups, 0))];
            for (index, taken) in trail.iter().enumerate().skip(1) {
                frames.push((Some(self.round(taken, &groups, index)?), self.config(&groups, index)));
            }
            let (roles, sizes) = (
                [(Role::Counter, "round"), (Role::Sends, "sends"), (Role::Hears, "hears")],
                groups.iter().map(|group| group.size).collect(),
            );
            Some(Counterexample::of_groups((name, &roles), (sizes, self.n - correct), frames, summary?))
        };
        let unreal = || Error::Model(format!("a run that the solver found for N = {} is no run of `{name}`", self.n));
        Err(Halt::Refuted(guarded(|| replayed().ok_or_else(unreal))?.into()))
    }

    fn config(&self, groups: &[Group], index: usize) -> Value {
        let states = groups.iter().map(|group| self.tables.state(group.steps[index].to).value()).collect();
        Value::Record(vec![("round".into(), Value::Int(index as i64)), ("processes".into(), Value::PerProcess(states))])
    }

    fn seat(taken: &Taken, step: &GroupStep) -> Position {
        Position { phase: taken.phase, step: taken.step, is_coordinator: step.from.is_coordinator }
    }

    fn sent(&self, taken: &Taken, step: &GroupStep, to_coordinator: bool) -> State {
        self.plain.send(Self::seat(taken, step), to_coordinator, &self.tables.state(step.from.state))
    }

    /// Whether the round predicate allows what a process hears, and its `next` then gives its state.
    fn is_real(&self, taken: &Taken, everyone: &[(usize, &GroupStep)], step: &GroupStep) -> bool {
        let (asked, is_led_by_faulty) = (self.plain.asked(taken.step), taken.leader == Leader::Faulty);
        let demanded = &asked.of[usize::from(step.from.is_coordinator)];
        // For each message, and whether it is the coordinator's: how many have sent it, and how many of those do not crash.
        let mut sent = BTreeMap::<(State, bool), (usize, usize)>::new();
        for &(size, sender) in everyone.iter().filter(|own| !own.1.from.is_down) {
            let own = sent
                .entry((self.sent(taken, sender, step.from.is_coordinator), sender.from.is_coordinator))
                .or_default();
            *own = (own.0 + size, own.1 + if sender.is_running && demanded.hears_correct { size } else { 0 });
        }
        let messages = step.heard.iter().map(|own| (self.tables.message(own.0), own.1)).collect_vec();
        let [intact, forged, led] = [0, 1, 2].map(|part| messages.iter().map(|own| own.1[part]).sum::<usize>());
        let (intact, forged) = if is_led_by_faulty { (intact, forged + led) } else { (intact + led, forged) };
        let heard = |(message, leads): &(State, bool)| {
            messages.iter().find(|own| own.0 == *message).map_or(0, |own| own.1[if *leads { 2 } else { 0 }])
        };
        let forgers = self.plain.byzantine().map_or(if self.plain.corrupts() { self.n - intact } else { 0 }, Size::get);
        let inbox = messages
            .iter()
            .flat_map(|(message, own)| [(message, own[0] + own[1], false), (message, own[2], true)])
            .collect_vec();
        sent.iter().all(|(key, &(most, least))| (least..=most).contains(&heard(key)))
            && sent.keys().map(heard).sum::<usize>() == intact
            && forged <= forgers
            && (usize::from(demanded.hears_coordinator)..=1).contains(&led)
            && demanded.least_heard.iter().all(|least| intact + forged >= least.get())
            && demanded.least_intact.iter().all(|least| intact >= least.get())
            && demanded.most_corrupt.iter().all(|most| forged <= most.get())
            && self
                .plain
                .next_counted(Self::seat(taken, step), &self.tables.state(step.from.state), &inbox, step.coin)
                .contains(&self.tables.state(step.to))
    }

    fn round(&self, taken: &Taken, groups: &[Group], index: usize) -> Option<Event> {
        let everyone = groups.iter().map(|group| (group.size, &group.steps[index])).collect_vec();
        let stopped: usize = everyone.iter().filter(|own| !own.1.is_running).map(|own| own.0).sum();
        let is_real = |step: &GroupStep| {
            if step.is_running { self.is_real(taken, &everyone, step) } else { step.to == step.from.state }
        };
        (everyone.iter().all(|own| is_real(own.1)) && stopped <= self.plain.crashes().map_or(0, Size::get))
            .then_some(())?;
        let column = |name: &str, cell: &dyn Fn(&GroupStep) -> Value| {
            (name.to_owned(), Value::PerProcess(everyone.iter().map(|own| cell(own.1)).collect()))
        };
        let copies = |step: &GroupStep, count: &dyn Fn([usize; 3]) -> usize| {
            let present = step.heard.iter().filter(|own| count(own.1) > 0);
            Value::Map(
                present
                    .map(|own| (self.tables.message(own.0).value(), Value::Int(count(own.1) as i64)))
                    .sorted()
                    .collect(),
            )
        };
        let role = |step: &GroupStep| {
            let roles = [
                (step.from.is_down, "down"),
                (!step.is_running, "crashes"),
                (step.from.is_coordinator, "coordinator"),
                (true, "None"),
            ];
            Value::Variant(roles.into_iter().find(|own| own.0).map_or("", |own| own.1).into(), Vec::new())
        };
        let sends = |step: &GroupStep| match [false, true]
            .map(|to_coordinator| self.sent(taken, step, to_coordinator).value())
        {
            _ if step.from.is_down => Value::Map(Vec::new()),
            [other, own] if other == own || taken.leader != Leader::Correct => other,
            [other, own] => Value::Record(vec![("coordinator".into(), own), ("others".into(), other)]),
        };
        let forged = |own: [usize; 3]| own[1] + if taken.leader == Leader::Faulty { own[2] } else { 0 };
        let mut parameters = Vec::new();
        parameters.extend(
            (taken.leader == Leader::Faulty)
                .then(|| ("coordinator".into(), Value::Variant("faulty".into(), Vec::new()))),
        );
        parameters.extend((stopped > 0 || taken.leader == Leader::Correct).then(|| column("role", &role)));
        parameters.extend([column("sends", &sends), column("hears", &|step| copies(step, &|own| own.iter().sum()))]);
        if everyone.iter().any(|own| own.1.heard.iter().any(|heard| forged(heard.1) > 0)) {
            parameters.push(column("of_which_forged", &|step| copies(step, &forged)));
        }
        if taken.leader != Leader::Nobody {
            parameters.push(column("from_coordinator", &|step| copies(step, &|own| own[2])));
        }
        Some(Event::new("round", parameters))
    }

    /// What is wrong, if the run does break the property.
    fn summary(&self, groups: &[Group], property: Property) -> Option<String> {
        let decision = |state: usize| self.plain.decision(&self.tables.state(state));
        let rounds = (0..groups.first()?.steps.len()).cartesian_product(groups);
        let mut all = rounds.map(|(index, group)| (index, group, decision(group.steps[index].to)));
        let words = |(index, group, decided): (usize, &Group, Option<Val>)| {
            let step = &group.steps[index];
            let (who, s) =
                if group.size == 1 { ("1 process".into(), "s") } else { (format!("{} processes", group.size), "") };
            let what = decided.map_or(format!("take{s} back a decision"), |v| format!("decide{s} {v}"));
            let heard = step.heard.iter().map(|own| (own.1.iter().sum::<usize>(), own.0)).filter(|own| own.0 > 0);
            let heard =
                heard.map(|(count, message)| format!("{count} × {}", self.tables.words(&[message]))).join(" and ");
            match index.checked_sub(1) {
                None => format!("{who} {what} at the start"),
                Some(round) => format!(
                    "{who} hear{s} {} and {what} in round {round}",
                    if heard.is_empty() { "nothing" } else { &heard }
                ),
            }
        };
        match property {
            Property::Agreement => {
                let firsts = all.filter(|own| own.2.is_some()).unique_by(|own| own.2).collect_vec();
                (firsts.len() > 1).then(|| firsts.into_iter().map(words).join(", and "))
            }
            Property::Irrevocability => all.find_map(|own| {
                let old = decision(own.1.steps[own.0].from.state).filter(|&old| Some(old) != own.2)?;
                Some(format!("{}, having decided {old}", words(own)))
            }),
            _ => {
                let starts = groups.iter().map(|group| self.tables.state(group.steps[0].to)).collect_vec();
                let decidable = self.plain.decidable(&starts.iter().collect_vec());
                all.find(|own| mask(own.2.into_iter()) & !decidable != 0)
                    .map(|own| format!("{}, which nobody proposed", words(own)))
            }
        }
    }
}
