//! The successors of a configuration: each process's next states, combined.

use smallvec::SmallVec;
use ts_core::{
    Data, Proc,
    engine::{
        Emit, Evidence, Expansions, Flow, Monitor, Numbering, Packer, Product, State, Stepper, Stepping, VisitProduct,
    },
};

use super::{memo::Memo, outcomes::Run};
use crate::{
    network::{Case, Coordinators, Predicate},
    protocol::{Header, Protocol},
};

pub(crate) struct ConfigStepper<'a> {
    memo: Memo<'a>,
    /// Both hold the caller's context: one with the processes' states, and one with their sets of next states.
    before: Packer,
    after: Packer,
}

impl<'a> ConfigStepper<'a> {
    pub(crate) fn new(
        protocol: &'a Protocol,
        stepping: Stepping,
        evidence: &'a Evidence,
        monitor: &'a Monitor,
    ) -> Self {
        let packer = Packer::new(&protocol.singletons, Numbering::True);
        Self { memo: Memo::for_search(protocol, stepping, evidence, monitor), before: packer.clone(), after: packer }
    }

    /// [`Stepper::products`], in rounds that satisfy `extra` too.
    pub(crate) fn steps(
        &mut self,
        config: &State,
        context: &Packer,
        extra: Predicate,
        visit: VisitProduct,
    ) -> Flow<bool> {
        let Self { memo, before, after } = self;
        let (parts, environment) = (memo.protocol.algorithm.parts(config), &memo.protocol.environment);
        let (header, shown) = (parts.header, memo.shown(parts.header));
        memo.trim();
        let states: Vec<u32> = parts.states.by_number().map(|state| memo.state(*state)).collect();
        let predicate = environment.predicate(header.round, header.secure.as_ref()).and(extra);
        let mut classes = |coordinators: &Coordinators| {
            before.copy_from(context);
            before.each(states.len(), |out, p| out.number(states[p]));
            coordinators.pack(before);
            header.secure.pack(before);
            header.down().into_iter().for_each(|down| down.pack(before));
            predicate.pack_names(before);
            before.classes()
        };
        let mut any = false;
        memo.each_case((header, &states), &predicate, &mut classes, &mut |memo, coordinators, outage, case| {
            let runs = runs_in(memo, coordinators, case, &states);
            let Some(sets) = memo.outcomes_of((header.round, coordinators), (&runs, &shown), |p| case.of(p))? else {
                return Ok(());
            };
            let sets: Vec<u32> =
                runs.iter().zip(sets).flat_map(|(run, set)| std::iter::repeat_n(set, run.count.into())).collect();
            any = true;
            memo.mind_room(header, &states, &sets);
            let faults = memo.protocol.faults_after(&parts, coordinators, outage);
            environment.each_held(header.round + 1, coordinators, |held| {
                after.copy_from(context);
                after.number(header.round);
                held.pack(after);
                header.secure.pack(after);
                faults.iter().for_each(|faults| faults.pack(after));
                after.each(sets.len(), |out, p| out.number(memo.met.set_facts[sets[p] as usize].name));
                if memo.expansions.is_new(after.finish()) {
                    combine(memo, header.next(held, faults.clone()), &sets, after, visit)
                } else {
                    memo.monitor.poll()
                }
            })
        })?;
        Ok(any)
    }
}

/// Joins the neighbours that a case treats alike. A key has its processes sorted, so most are.
fn runs_in(memo: &Memo, coordinators: &Coordinators, case: &Case, states: &[u32]) -> SmallVec<[Run; 12]> {
    let all_differ = memo.sees_names(coordinators) || case.0.iter().any(|(_, demand)| memo.tells_senders_apart(demand));
    let role = |p: Proc| (memo.protocol.environment.blocks.block(p.index()), coordinators.of(p) == Some(p));
    let are_alike = |p: Proc, q: Proc| {
        role(p) == role(q)
            && case.0.iter().all(|(members, demand)| {
                members.contains(p) == members.contains(q) && demand.of_sender(p) == demand.of_sender(q)
            })
    };
    let mut runs = SmallVec::<[Run; 12]>::new();
    for one in Run::singly(states) {
        match runs.last_mut().filter(|run| !all_differ && run.state == one.state && are_alike(run.first, one.first)) {
            Some(run) => run.count += 1,
            None => runs.push(one),
        }
    }
    runs
}

/// Offers the choices from the sets, up to swaps of the processes that `context` does not tell apart.
fn combine(memo: &Memo, header: Header, sets: &[u32], context: &mut Packer, visit: VisitProduct) -> Flow {
    let (protocol, met) = (memo.protocol, &memo.met);
    let options: Vec<&[u32]> = sets.iter().map(|&set| &met.sets[set as usize][..]).collect();
    let counts: Vec<usize> = options.iter().map(|options| options.len()).collect();
    // One configuration is changed in place, as most successors differ from the last in a process or two.
    let mut held: Vec<u32> = options.iter().map(|options| options[0]).collect();
    let (mut next, mut was_late) =
        (protocol.config(header, held.iter().map(|&state| &met.states[state as usize])), false);
    let mut choose = |next: &mut State, digits: &[usize], changed: usize| {
        let chosen = |p: usize| options[p][digits[p]];
        let is_late = memo.is_late((0..digits.len()).map(|p| (chosen(p), 1)));
        let first = if std::mem::replace(&mut was_late, is_late) == is_late { changed } else { 0 };
        for (p, held) in held.iter_mut().enumerate().skip(first) {
            let state = if is_late { met.facts[chosen(p) as usize].late } else { chosen(p) };
            if std::mem::replace(held, state) != state {
                protocol.algorithm.replace(next, Proc::chosen(p), &met.states[state as usize]);
            }
        }
    };
    let is_independent = options.iter().copied().flatten().all(|&state| met.facts[state as usize].late == state);
    let classes = &context.classes();
    visit(&mut Product { classes, counts: &counts, is_independent, state: &mut next, choose: &mut choose })
}

impl Stepper for ConfigStepper<'_> {
    fn successors(&mut self, state: &State, context: &Packer, emit: Emit<State>) -> Flow<bool> {
        let monitor = self.memo.monitor;
        self.steps(state, context, Predicate::any(), &mut |product| {
            product.each(&mut |next| monitor.poll().and_then(|()| emit(next)))
        })
    }

    fn products(&mut self, state: &State, context: &Packer, visit: VisitProduct) -> Option<Flow<bool>> {
        Some(self.steps(state, context, Predicate::any(), visit))
    }

    fn forget(&mut self) {
        self.memo.expansions.forget();
    }

    fn share(&mut self, expansions: &Expansions) {
        self.memo.expansions = expansions.clone();
    }
}
