//! A verdict for "at most f" is mostly reached by an argument. It is compared with a search of each number up to f.

use refine_check::{prelude::*, proptest::prelude::*, report::Cause};

use crate::{counted, verdicts::Counts};

/// With N and f.
pub fn recipes() -> impl Strategy<Value = (counted::Recipe, (usize, usize))> {
    let instances = prop::sample::select(vec![(2, 1), (3, 1), (3, 1), (3, 2), (4, 2), (4, 3)]);
    (counted::recipes().prop_map(counted::Recipe::with_few_correct), instances)
}

pub fn compare((recipe, (n, f)): &(counted::Recipe, (usize, usize)), counts: &mut Counts) -> Result<(), String> {
    let (entry, options) = (recipe.entry(), recipe.options().n(*n).param("f", f).max_states(3000).audit(1));
    let options = options.timeout(crate::patience());
    let Ok(whole) = entry.check(&options) else { return Ok(()) };
    let each: Vec<Report> =
        (0..=*f).filter_map(|faulty| entry.check(&options.clone().param("faulty", faulty)).ok()).collect();
    counts.models += 1;
    for check in &whole.checks {
        let own: Vec<_> = each.iter().filter_map(|report| report.get(&check.name)).collect();
        let is_violated = own.iter().any(|own| own.verdict == Verdict::Violated);
        let is_cut = own.iter().any(|own| own.cause == Some(Cause::Limit));
        match check.verdict {
            Verdict::Holds if !is_violated => counts.held += 1,
            Verdict::Violated if is_violated => counts.violated += 1,
            Verdict::Violated if is_cut => counts.inconclusive += 1,
            Verdict::Inconclusive if !is_violated || check.cause != Some(Cause::Vacuous) => counts.inconclusive += 1,
            _ => return Err(format!("`{}` differs from {own:#?}\n{whole}", check.name)),
        }
        counts.late += usize::from(check.failing.is_some());
    }
    Ok(())
}
