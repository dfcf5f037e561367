//! Compares models with their theories, in both directions, on seeded cases.
//!
//! `pairing` makes a `plan` for a model and a theory, with `cases` for its instances. A `trial` takes one of those.

mod algorithms;
mod assumed;
mod cases;
mod defects;
mod layers;
mod pairing;
mod plan;
mod predicates;
mod process;
mod report;
mod sample;
mod translation;
mod trial;

use crate::error::Error;
use crate::theory::Theories;
use crate::workers::in_parallel;
pub(crate) use pairing::Paired;
pub use report::{Agreement, Comparison, Defect, DefectKind, Difference};
pub(crate) use trial::Effort;
use trial::Trial;

pub(crate) fn compare(
    all: &Theories,
    paired: &[Paired],
    effort: Effort,
    threads: usize,
) -> Result<(Vec<Comparison>, Vec<Defect>), Error> {
    let plans = paired.iter().flat_map(|own| &own.plans);
    let trials: Vec<_> = plans.flat_map(|plan| plan.cases.iter().map(move |case| (plan, case))).collect();
    let outcomes = in_parallel(threads, &trials, |&(plan, case)| Trial::run(all, plan, case, effort));
    let (mut rows, mut defects) = (Vec::<Comparison>::new(), Vec::<Defect>::new());
    for outcome in outcomes {
        let (compared, found) = outcome?;
        for new in compared {
            let is_same = |row: &&mut Comparison| {
                (row.model, row.theory, &row.definition) == (new.model, new.theory, &new.definition)
            };
            match rows.iter_mut().find(is_same) {
                Some(row) => row.absorb(new),
                None => rows.push(new),
            }
        }
        for defect in found {
            defects.retain(|known| (&known.theory, &known.definition) != (&defect.theory, &defect.definition));
            defects.push(defect);
        }
    }
    // What has a step on another instance is not unsatisfiable.
    defects.retain(|defect| {
        rows.iter()
            .all(|row| (row.theory, &row.definition) != (&defect.theory, &defect.definition) || row.positive_cases == 0)
    });
    Ok((rows, defects))
}

impl Comparison {
    /// Adds another instance. The first difference is kept, since the instances come smallest first.
    fn absorb(&mut self, other: Self) {
        self.verdict = self.verdict.max(other.verdict);
        self.instances.extend(other.instances);
        self.cases += other.cases;
        self.positive_cases += other.positive_cases;
        self.largest_nat = self.largest_nat.max(other.largest_nat);
        self.difference = self.difference.take().or(other.difference);
        self.reason = self.reason.take().or(other.reason);
    }
}
