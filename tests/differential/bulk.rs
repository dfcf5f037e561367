//! Generated refinements with enough processes for their steps to be followed by counting. Each is compared with its
//! twin, whose relation reads N and so has every step taken by itself.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use refine_check::{Config, prelude::*, proptest::prelude::*};

use crate::{table, verdicts::Counts};

#[derive(Clone, Debug)]
pub struct Recipe {
    seed: u64,
    n: usize,
    /// What the parent's action, its guard and the relation compare their counts with.
    sizes: [usize; 3],
    is_coordinated: bool,
    folds: bool,
    /// One answer of the guard and of the relation in this many is "no".
    care: u64,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    let care = prop::sample::select(vec![6, 20, u64::MAX]);
    (any::<u64>(), 8..11usize, [2..9usize, 2..9, 2..9], prop::bool::weighted(0.3), any::<bool>(), care).prop_map(
        |(seed, n, sizes, is_coordinated, folds, care)| Recipe { seed, n, sizes, is_coordinated, folds, care },
    )
}

struct Drifting(Recipe);

impl Algorithm for Drifting {
    type State = Val;
    type Message = Val;

    fn steps(&self) -> usize {
        2
    }
    fn init(&self, x: Val) -> Vec<Val> {
        vec![x]
    }
    fn send(&self, _: &Turn, x: &Val) -> Val {
        *x
    }
    fn next(&self, at: &Turn, x: &Val, inbox: &Inbox<Val>) -> Vec<Val> {
        let leader = self.0.is_coordinated.then(|| inbox.from_coordinator().copied());
        let view = (at.step(), x, leader, inbox.distinct().next());
        vec![Val::new(table(self.0.seed, view, 2) as usize)]
    }
    fn decision(&self, _: &Val) -> Option<Val> {
        None
    }
}

#[data]
struct Ledger {
    ones: ProcSet,
    /// Those who were among the ones when these were last many.
    veterans: ProcSet,
    /// Nothing reads it.
    spare: ProcSet,
}

fn ones(c: &Config<Val>) -> ProcSet {
    c.states().select(|x| x.index() == 1)
}

/// Whether a set has exactly so many members, or more, and whether it has any.
fn band(set: &ProcSet, size: usize) -> [bool; 3] {
    [set.len() >= size, set.len() > size, set.is_empty()]
}

impl Recipe {
    fn entry(&self, reads_n: bool, witnessed: Arc<AtomicUsize>) -> Entry {
        let recipe = self.clone();
        Entry::new("generated", move |setup| {
            let (Recipe { seed, n, sizes, care, .. }, witnessed) = (recipe.clone(), witnessed.clone());
            let start = move |inputs: PerProcess<bool>| {
                let nobody = ProcSet::empty(n);
                Ledger { ones: inputs.select(|&is_one| is_one), veterans: nobody.clone(), spare: nobody }
            };
            let parent = System::with_inputs(setup.domain(), start).event("note", move |s, step| {
                let ones = step.set("ones")?;
                let changed = ones.intersection(&s.ones.complement());
                step.guard("calm", table(seed, ("guard", band(&changed, sizes[1])), care) > 0)?;
                let veterans = if ones.len() >= sizes[0] { ones.clone() } else { s.veterans.intersection(&ones) };
                Ok(Ledger { ones, veterans, spare: changed })
            });
            let relation = Relation::<Ledger, Config<Val>>::new()
                .clause("ones", move |a, c| (!reads_n || c.states().n().get() == n) && a.ones == ones(c))
                .clause("veterans", move |a, _| {
                    a.veterans.is_empty() || table(seed, ("clause", band(&a.veterans, sizes[2])), care) > 0
                })
                .witness(move |_, c| {
                    witnessed.fetch_add(1, Relaxed);
                    Witness::event("note").with("ones", ones(c))
                });
            let forget = |a: &mut Ledger| a.spare = a.spare.intersection(&a.spare.complement());
            let parent = if recipe.folds { parent.forgets(|_| true, forget) } else { parent };
            let machine = Machine::new(setup, Drifting(recipe.clone()));
            let machine = if recipe.is_coordinated { machine.coordinated(Coordination::Any, 2) } else { machine };
            Ok(machine.spec().refines(Spec::new("ledger", parent), relation))
        })
        .default_n(self.n)
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let [counted, single] = [false, true].map(|reads_n| {
        let (witnessed, options) = (Arc::new(AtomicUsize::new(0)), Options::new().only("refinement").audit(1));
        let report = recipe.entry(reads_n, witnessed.clone()).check(&options.threads(1));
        report.map(|mut report| (report.checks.remove(0), witnessed.load(Relaxed))).map_err(|error| error.to_string())
    });
    let ((counted, calls), (single, single_calls)) = (counted?, single?);
    let [found, expected] = [&counted, &single]
        .map(|check| (check.verdict, check.states, check.counterexample.as_ref().map(|own| &own.trace)));
    if found != expected {
        return Err(format!("by counting: {}\nstep by step: {}", counted.detail(), single.detail()));
    }
    counts.models += 1;
    counts.reduced += usize::from(2 * calls < single_calls);
    *if counted.verdict == Verdict::Holds { &mut counts.held } else { &mut counts.violated } += 1;
    Ok(())
}
