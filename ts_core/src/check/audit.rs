//! Tests the reductions that rest on an author's word, against random runs of the unreduced model.

use fastrand::Rng;

use super::{Job, REFINEMENT, Reduction, lift::Lifting, random::states_of, states::remember};
use crate::{
    Check, Data, Error, Invariant, Mode, Verdict,
    model::Counting,
    search::{space::Nodes, watch::Stop},
};

const RUNS: usize = 48;
const ROUNDS: usize = 8;
const RENAMINGS: usize = 4;

impl<S: Data> Job<'_, S> {
    fn audit_runs(&self, bound: Option<usize>) -> impl Iterator<Item = Vec<S>> {
        let mut random = Rng::with_seed(self.options.seed);
        let rounds = bound.map_or(ROUNDS, |bound| bound.min(ROUNDS));
        (0..RUNS).map(move |_| states_of(&*self.spec.model.script(rounds, &mut random)))
    }

    fn false_reduction(&self, evidence: &str) -> Error {
        Error::Model(format!(
            "a symmetry or folded field that `{}` or its parent declares is false: {evidence}. A symmetry must hold \
             of the initial states too. Remove the declaration, or check with --no-reduction",
            self.spec.name
        ))
    }

    /// Every real step must be a step of the reduced space. The test stays small beside a search of `states` states.
    pub(super) fn audit_steps(
        &self,
        space: &dyn Counting<S>,
        invariants: &[&Invariant<S>],
        reduction: &Reduction,
        states: usize,
    ) -> Result<(), Error> {
        let model = &*self.spec.model;
        if !reduction.reduce || !model.declares_reduction() {
            return Ok(());
        }
        let (mut explorer, mut tested) = (space.explorer(), std::collections::HashSet::new());
        for run in self.audit_runs(reduction.bound) {
            let (mut memory, mut keys) = (Vec::new(), Vec::new());
            for state in &run {
                remember(invariants, &memory.clone(), state, &mut memory);
                keys.push(space.key(&reduction.folded(model, state), &memory));
            }
            for step in keys.windows(2) {
                if tested.len() > 64 + states / 16 || !tested.insert(step.to_vec()) {
                    continue;
                }
                explorer.forget();
                let mut until_found = Nodes(|key: &[u8]| if key == step[1] { Err(Stop) } else { Ok(()) });
                if explorer.visit(&step[0], true, &mut until_found).is_ok() {
                    return Err(self.false_reduction("a real step has no counterpart among the reduced ones"));
                }
            }
        }
        Ok(())
    }

    /// What the reduced search says holds must hold on real runs, whatever the processes are called.
    pub(super) fn audit_verdicts(&self, checks: &[Check]) -> Result<(), Error> {
        if !self.options.reduce || self.options.mode == Some(Mode::Inductive) {
            return Ok(());
        }
        // The built-in properties treat all processes alike, so they need the test only if the model does.
        let is_built_in =
            |check: &Check| self.spec.invariants.iter().any(|own| own.name == check.name && own.tag().is_some());
        let checks: Vec<&Check> = checks.iter().filter(|check| check.verdict == Verdict::Holds).collect();
        if checks.is_empty() || checks.iter().all(|check| is_built_in(check)) && !self.spec.model.declares_reduction() {
            return Ok(());
        }
        let symmetry = self.spec.model.symmetry();
        let (mut packer, mut random) = (crate::data::pack::Packer::new(&symmetry, false), Rng::with_seed(0));
        self.supervise("testing the reductions", |watch| {
            for run in self.audit_runs(None) {
                let renamings = if symmetry.is_trivial() { 0 } else { RENAMINGS };
                let renamed: Vec<Vec<S>> = (0..renamings).map(|_| packer.renamed(&run, &(), &mut random).0).collect();
                for check in &checks {
                    let length = check.rounds.map_or(run.len(), |rounds| run.len().min(rounds + 1));
                    let fails = |run: &Vec<S>| match self.spec.invariants.iter().find(|own| own.name == check.name) {
                        Some(invariant) => invariant.first_violation(&run[..length]).is_some(),
                        None => self.spec.edge.as_ref().filter(|_| check.name == REFINEMENT).is_some_and(|edge| {
                            let lifting = Lifting { layers: 1, record: false, budget: 2_000 };
                            let mut lifter = edge.lifters(&symmetry, lifting, watch);
                            let followed = run[..length].iter().all(|state| lifter.follow(state));
                            !followed && lifter.runs()[0].refusal.as_ref().is_some_and(|refusal| !refusal.gave_up)
                        }),
                    };
                    if std::iter::once(&run).chain(&renamed).any(fails) {
                        return Err(
                            self.false_reduction(&format!("`{}` holds with it, but fails on a real run", check.name))
                        );
                    }
                }
            }
            Ok(())
        })
    }
}
