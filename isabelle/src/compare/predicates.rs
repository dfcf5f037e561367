//! Compares the round predicate on heard-of collections, and the global predicate on runs that end in a loop.

use super::algorithms::{Network, ProcessFunctions};
use super::translation::Kind;
use super::trial::{Compared, Trial, refusal};
use crate::eval::Value;
use crate::machine::{Argument, Hearing, Machine};

fn name(argument: Argument) -> &'static str {
    match argument {
        Argument::Round => "r",
        Argument::Heard => "HO",
        Argument::Safe => "SHO",
        Argument::Coordinators => "coord",
    }
}

fn objection(holds: bool) -> Option<String> {
    (!holds).then(|| "false".to_owned())
}

impl Trial<'_> {
    /// The set that most receivers hear.
    fn usual(&mut self) -> u32 {
        let n = self.case.n;
        if self.sampler.random.bool() { self.sampler.bits(n) | self.sampler.bits(n) } else { (1 << n) - 1 }
    }

    /// A predicate speaks of all receivers, so it is near its edge only if most of them are as usual.
    fn hearings(&mut self, machine: &Machine, usual: u32, unusual: u32) -> Vec<Hearing> {
        let n = self.case.n;
        let hearing = |p: usize| {
            let is_unusual = unusual >> p & 1 == 1;
            let is_corrupted = machine.takes(Argument::Safe) && is_unusual && self.sampler.random.bool();
            let is_cut = is_unusual && (!is_corrupted || self.sampler.random.bool());
            let heard = if is_cut { self.sampler.bits(n) } else { usual };
            Hearing { heard, safe: if is_corrupted { self.sampler.bits(n) } else { heard } }
        };
        (0..n).map(hearing).collect()
    }

    pub(super) fn predicate(&mut self, machine: &Machine, model: &ProcessFunctions) -> Compared {
        let (n, round, usual) = (self.case.n, self.sampler.round(), self.usual());
        let (unusual, coordinators) = (!self.sampler.bits(n), vec![self.moment(round, 0)?.coordinator; n]);
        let network = Network { hearings: self.hearings(machine, usual, unusual), coordinators, coins: vec![0; n] };
        let values = machine.predicate_arguments(round, &network.hearings, &network.coordinators);
        if !self.is_new(&values) {
            return Ok(());
        }
        let shapes = self.evaluator.signature(machine.predicate_shape, values.len()).0;
        let arguments: Vec<_> =
            (0..values.len()).map(|at| (name(machine.arguments[at]), &values[at], shapes[at])).collect();
        self.same_truth(&machine.predicate, &arguments, objection(model.allows(round as u32, &network)))
    }

    fn phase(&mut self, machine: &Machine, steps: usize) -> Vec<Network> {
        let (n, values, mut usual, calm) =
            (self.case.n, self.case.values, self.usual(), self.sampler.random.f32().sqrt());
        let mut coordinators = vec![self.sampler.random.usize(..n); n];
        if self.plan.translation.kind == Kind::OwnCoordinators && self.sampler.random.f32() > calm {
            coordinators[self.sampler.random.usize(..n)] = self.sampler.random.usize(..n);
        }
        let round = |_| {
            let [changes, has_faults, coins_differ] = [(); 3].map(|()| self.sampler.random.f32() > calm);
            usual = if changes { self.usual() } else { usual };
            let unusual = if has_faults { !self.sampler.bits(n) | 1 << self.sampler.random.usize(..n) } else { 0 };
            let coins = (0..n).map(|_| if coins_differ { self.sampler.random.usize(..values) } else { 1 }).collect();
            Network { hearings: self.hearings(machine, usual, unusual), coordinators: coordinators.clone(), coins }
        };
        (0..steps).map(round).collect()
    }

    pub(super) fn global_predicate(&mut self, machine: &Machine, model: &ProcessFunctions, steps: usize) -> Compared {
        let (predicate, shape) =
            machine.global.clone().ok_or_else(|| refusal("the machine has no global predicate"))?;
        let (before, repeated) = (self.sampler.random.usize(..=1), self.sampler.random.usize(1..=2));
        let rounds: Vec<_> = (0..before + repeated).flat_map(|_| self.phase(machine, steps)).collect();
        let (loops_to, length) = (before * steps, repeated * steps);
        let each_round = |of: &dyn Fn(&Network) -> Value| Value::sequence(rounds.iter().map(of).collect(), length);
        let numbers = |numbers: &[usize]| Value::indexed(numbers.iter().copied().map(Value::number));
        let (coins, coord) =
            (each_round(&|round| numbers(&round.coins)), each_round(&|round| Value::number(round.coordinators[0])));
        let table = |argument: &Argument| match argument {
            Argument::Round => None,
            Argument::Heard => {
                Some(each_round(&|round| machine.per_process(round.hearings.iter().map(|p| machine.set(p.heard)))))
            }
            // The model has no form for a sender that is safe and not heard.
            Argument::Safe => Some(each_round(&|round| {
                machine.per_process(round.hearings.iter().map(|p| machine.set(p.safe & p.heard)))
            })),
            Argument::Coordinators => Some(each_round(&|round| numbers(&round.coordinators))),
        };
        let (names, tables): (Vec<_>, Vec<_>) =
            machine.arguments.iter().filter_map(|argument| Some((name(*argument), table(argument)?))).unzip();
        if !self.is_new(&tables) {
            return Ok(());
        }
        let mut shown = Vec::new();
        for (constant, table) in [("coin", &coins), ("coord", &coord)] {
            if self.evaluator.given(constant).is_some() {
                let shape = self.evaluate(constant)?.shape;
                self.evaluator.give(constant, table.clone());
                shown.push((constant, table, shape));
            }
        }
        // Past a whole loop, a quantifier on rounds meets nothing new.
        self.evaluator.sizes.largest_nat = (rounds.len() + length) as u64;
        let (in_theory, in_model) = (self.evaluator.holds(&predicate, &tables)?, model.allows_run(&rounds, loops_to));
        self.positive_cases += usize::from(in_theory);
        if in_theory == in_model {
            return Ok(());
        }
        let shapes = self.evaluator.signature(shape, tables.len()).0;
        shown.extend((0..tables.len()).map(|at| (names[at], &tables[at], shapes[at])));
        let state = self.show_all(&shown);
        let path = self.evaluator.blame(&predicate, &tables)?;
        Err(self.differs(state, [in_theory, in_model].map(|holds| holds.to_string()), path))
    }
}
