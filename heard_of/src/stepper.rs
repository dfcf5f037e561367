//! The successors of a configuration: each process's next states, combined.

use ts_core::{
    Data, Proc,
    engine::{Emit, Flow, KeySet, Packer, Stepper, Watch},
};

use crate::{
    Algorithm, Config, Predicate,
    cases::{Case, Splitter},
    config::Coordinators,
    memo::Memo,
    offer::Offer,
    rules::Rules,
};

/// The menus that have been served. A menu is each process's set of next states, with the caller's context; many
/// configurations have the same, and then the same successors.
#[derive(Default)]
pub(crate) struct Served {
    menus: KeySet,
}

impl Served {
    const MAX_BYTES: usize = 8 << 20;

    pub(crate) fn is_new(&mut self, menu: &[u8]) -> bool {
        if self.menus.bytes() > Self::MAX_BYTES {
            self.menus.clear();
        }
        self.menus.insert(menu)
    }

    pub(crate) fn forget(&mut self) {
        self.menus.clear();
    }
}

pub(crate) struct ConfigStepper<'a, A: Algorithm> {
    memo: Memo<'a, A>,
    served: Served,
    menu: Option<Packer>,
}

/// For each process, a number that is equal for those of one class.
fn class_numbers(classes: &ts_core::engine::Classes, n: usize) -> Vec<u32> {
    let mut numbers = Vec::with_capacity(n);
    for p in 0..n {
        numbers.push(classes.twin(p).map_or(p as u32, |twin| numbers[twin]));
    }
    numbers
}

impl<'a, A: Algorithm> Memo<'a, A> {
    /// Visits the cases of a round, up to swaps that change neither the configuration nor what `packer` holds.
    pub(crate) fn each_case(
        &mut self,
        (config, states): (&Config<A::State>, &[u32]),
        predicate: &Predicate,
        classes: &mut dyn FnMut(&Coordinators) -> ts_core::engine::Classes,
        visit: &mut dyn FnMut(&mut Self, &Coordinators, &Case) -> Flow,
    ) -> Flow {
        let environment = &self.rules.environment;
        for coordinators in &environment.in_force(config.round, &config.coordinators, || classes(&Coordinators::None)) {
            let is_anonymous = self.reduce && !environment.named && !matches!(coordinators, Coordinators::Each(_));
            let alike = (is_anonymous && !predicate.only_counts()).then(|| {
                (
                    self.sender_numbers(config.round, coordinators, states),
                    class_numbers(&classes(coordinators), states.len()),
                )
            });
            let alike = alike.as_ref().map(|(senders, receivers)| (&senders[..], &receivers[..]));
            Splitter { environment, coordinators, alike }.cases(&predicate.0, &mut |case| {
                self.watch.poll()?;
                visit(self, coordinators, case)
            })?;
        }
        Ok(())
    }

    /// For each process, a number that is equal for those that no receiver can tell apart.
    fn sender_numbers(&mut self, round: u32, coordinators: &Coordinators, states: &[u32]) -> Vec<u32> {
        let (environment, everyone) = (&self.rules.environment, Proc::all(states.len()));
        let coordinator = coordinators.of(Proc::new(0));
        let receivers = [coordinator, everyone.clone().find(|&p| Some(p) != coordinator)];
        let mut role = |q: Proc| {
            let sent = receivers
                .map(|p| p.map(|p| self.message(environment.sending(round, coordinators, q, p), states[q.index()])));
            (sent, environment.blocks.block(q.index()), Some(q) == coordinator)
        };
        let roles: Vec<_> = everyone.map(&mut role).collect();
        roles.iter().map(|role| roles.iter().position(|other| other == role).unwrap_or_default() as u32).collect()
    }

    /// Each process's set of next states in a case. `None` if some process has none.
    fn menu(&mut self, round: u32, coordinators: &Coordinators, states: &[u32], case: &Case) -> Flow<Option<Vec<u32>>> {
        let environment = &self.rules.environment;
        let all_differ = environment.named || matches!(coordinators, Coordinators::Each(_));
        let mut sets = vec![0; states.len()];
        for (receivers, demand) in &case.0 {
            // What is sent to the coordinator, and what to the others.
            let (mut offers, mut previous) = ([None; 2], None);
            for p in receivers.iter() {
                let slot = &mut offers[usize::from(coordinators.of(p) == Some(p))];
                let offer = match *slot {
                    Some(offer) if !all_differ => offer,
                    _ => {
                        let Some(senders) = self.senders((round, coordinators), states, p, demand) else {
                            return Ok(None);
                        };
                        let runs = senders.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u16));
                        let offer = Offer::new(runs, &demand.limits, self.tells_senders_apart(demand));
                        *slot.insert(self.offer(offer))
                    }
                };
                let source = (environment.turn_of(round, coordinators, p), states[p.index()], offer);
                let set = match previous {
                    Some((last, set)) if last == source => set,
                    _ => previous.insert((source, self.outcomes(round, source.0, source.1, offer)?)).1,
                };
                if self.sets[set as usize].is_empty() {
                    return Ok(None);
                }
                sets[p.index()] = set;
            }
        }
        Ok(Some(sets))
    }
}

impl<'a, A: Algorithm> ConfigStepper<'a, A> {
    pub(crate) fn new(rules: &'a Rules<A>, reduce: bool, watch: &'a Watch) -> Self {
        Self { memo: Memo::new(rules, reduce, watch), served: Served::default(), menu: None }
    }

    /// [`Stepper::successors`], in rounds that satisfy `extra` too.
    pub(crate) fn steps(
        &mut self,
        config: &Config<A::State>,
        context: &Packer,
        extra: Predicate,
        emit: Emit<Config<A::State>>,
    ) -> Flow<bool> {
        let Self { memo, served, menu } = self;
        let environment = &memo.rules.environment;
        let menu = menu.get_or_insert_with(|| Packer::new(context.symmetry(), false));
        memo.trim();
        let states: Vec<u32> = config.states.iter().map(|state| memo.state(state)).collect();
        let mut classes = |coordinators: &Coordinators| {
            let mut packer = Packer::new(context.symmetry(), false);
            packer.copy_from(context);
            packer.each(states.len(), |out, p| out.number(states[p]));
            coordinators.pack(&mut packer);
            config.secure.pack(&mut packer);
            packer.classes()
        };
        let predicate = environment.predicate(config.round, config.secure.as_ref()).and(extra);
        let (mut any, mut next) = (false, None);
        memo.each_case((config, &states), &predicate, &mut classes, &mut |memo, coordinators, case| {
            let Some(sets) = memo.menu(config.round, coordinators, &states, case)? else { return Ok(()) };
            any = true;
            environment.each_held(config.round + 1, coordinators, |held| {
                menu.copy_from(context);
                menu.number(config.round);
                held.pack(menu);
                config.secure.pack(menu);
                menu.each(sets.len(), |out, p| out.number(sets[p]));
                if !served.is_new(menu.finish()) {
                    return memo.watch.poll();
                }
                let next = next.get_or_insert_with(|| Config { round: config.round + 1, ..config.clone() });
                next.coordinators = held;
                let options: Vec<&[u32]> = sets.iter().map(|&set| &memo.sets[set as usize][..]).collect();
                let counts: Vec<usize> = options.iter().map(|options| options.len()).collect();
                menu.classes().assignments(&counts, |digits, changed| {
                    for p in changed..digits.len() {
                        next.states[Proc::new(p)].clone_from(&memo.states[options[p][digits[p]] as usize]);
                    }
                    memo.watch.poll()?;
                    let Some(late) = memo.rules.late_fold.as_ref().filter(|late| memo.reduce && late.applies_to(next))
                    else {
                        return emit(next);
                    };
                    let mut folded = next.clone();
                    Proc::all(digits.len()).for_each(|p| (late.fold)(&mut folded.states[p]));
                    emit(&folded)
                })
            })
        })?;
        Ok(any)
    }
}

impl<A: Algorithm> Stepper<Config<A::State>> for ConfigStepper<'_, A> {
    fn successors(&mut self, state: &Config<A::State>, context: &Packer, emit: Emit<Config<A::State>>) -> Flow<bool> {
        self.steps(state, context, Predicate::any(), emit)
    }

    fn forget(&mut self) {
        self.served.forget();
    }
}
