//! From the findings on all instances to one lemma's verdict.

use itertools::Itertools;
use ts_core::Verdict;

use super::instances::Settings;
use super::obligations::{Obligation, Task};
use super::report::{LemmaCounterexample, LemmaKind, LemmaReport};
use super::schedule::{Findings, LARGEST_NAT, test_on};
use super::tally::Tally;
use crate::error::Fault;
use crate::eval::mixed;
use crate::theory::{Assumption, Lemma, Theories};

/// The steps for one obligation, at effort 1.
const BUDGET: u64 = 8_000_000;
/// With fewer cases than this, an obligation gets another pass with a larger budget.
const ENOUGH: u64 = 25;
/// The budgets that each pass gets. The last is only for an obligation that has had no case.
const PASSES: [u64; 3] = [1, 3, 5];

enum Outcome {
    /// The number of cases, and what they cover.
    Holds(u64, Vec<Findings>),
    Violated(LemmaCounterexample),
    Suspect(String, LemmaCounterexample),
    /// No case was found. It is known whether any met the premises.
    Untested(bool),
    Unsupported(Fault),
}

pub(super) fn test(all: &Theories, lemma: &Lemma, settings: &Settings) -> LemmaReport {
    let mut report = LemmaReport {
        theory: all.theories[lemma.scope.theory].name.clone(),
        lemma: lemma.text.name.clone().unwrap_or_else(|| "(unnamed)".to_owned()),
        kind: all.kind_of(lemma),
        verdict: Verdict::Inconclusive,
        place: all.place(lemma.span),
        cases: 0,
        covered: None,
        reason: None,
        counterexample: None,
        suspect: None,
    };
    let (assumptions, mut remark) = (all.locale_assumptions(lemma.scope), String::new());
    let mut outcome = test_under(all, lemma, &assumptions, settings, report.kind);
    // What holds without an assumption holds with it. A stray one is often false, and the proof does not use it.
    let (strays, others): (Vec<_>, Vec<_>) = assumptions.into_iter().partition(|own| own.is_stray);
    if let (Outcome::Untested(false), Some(place)) = (&outcome, strays.iter().find_map(|own| all.place(own.span)))
        && let holds @ Outcome::Holds(..) = test_under(all, lemma, &others, settings, report.kind)
    {
        (outcome, remark) = (
            holds,
            format!(
                "; without the assumption `{}`, which no case meets for all values of its free variables",
                place.text
            ),
        );
    }
    match outcome {
        Outcome::Holds(cases, findings) => {
            (report.verdict, report.cases, report.covered) =
                (Verdict::Holds, cases, Some(coverage(cases, &findings) + &remark));
        }
        Outcome::Violated(_) if let Some(name) = all.undefined_in(lemma).first() => {
            report.reason =
                Some(format!("`{}` is not defined, so this claims it of every system, which is false", name.text));
        }
        Outcome::Violated(case) => (report.verdict, report.counterexample) = (Verdict::Violated, Some(case)),
        Outcome::Suspect(reason, case) => (report.reason, report.suspect) = (Some(reason), Some(case)),
        Outcome::Untested(false) => report.reason = Some("no case was found that meets its premises".to_owned()),
        Outcome::Untested(true) => {
            report.reason = Some("for a part of its conclusion, no case was found to test it on".to_owned())
        }
        Outcome::Unsupported(fault) => {
            let fault = all.excused(fault, lemma.scope);
            report.reason = Some(
                all.place(fault.span).map_or(fault.message.clone(), |place| format!("{} ({place})", fault.message)),
            );
        }
    }
    report
}

fn test_under(
    all: &Theories,
    lemma: &Lemma,
    assumptions: &[Assumption],
    settings: &Settings,
    kind: LemmaKind,
) -> Outcome {
    let obligations = match all.obligations(lemma, assumptions) {
        Ok(obligations) => obligations,
        Err(fault) => return Outcome::Unsupported(fault),
    };
    let (mut cases, mut covered, mut worst) = (0, Vec::new(), None);
    for obligation in &obligations {
        // A step of a concrete system costs far more than a case of most other lemmas.
        let is_heavy =
            obligation.task != Task::Starts && kind <= LemmaKind::Invariant && obligation.query.sorts.len() < 2;
        let budget = BUDGET * settings.effort * if is_heavy { 4 } else { 1 };
        match test_obligation(all, obligation, settings, budget).unwrap_or_else(Outcome::Unsupported) {
            Outcome::Holds(count, findings) => {
                cases += count;
                covered.extend(findings);
            }
            violated @ Outcome::Violated(_) => return violated,
            suspect @ Outcome::Suspect(..) => worst = Some(suspect),
            other => worst = worst.or(Some(other)),
        }
    }
    worst.unwrap_or(Outcome::Holds(cases, covered))
}

fn test_obligation(
    all: &Theories,
    obligation: &Obligation,
    settings: &Settings,
    budget: u64,
) -> Result<Outcome, Fault> {
    let mut instances = settings.instances(&obligation.query.sorts);
    let (mut whole, mut begun, mut covered) = (Tally::default(), Tally::default(), Vec::<Findings>::new());
    for (pass, budgets) in (0..).zip(PASSES) {
        if budgets == PASSES[2] {
            if whole.met + begun.met > 0 {
                break;
            }
            // Premises about whole runs are met soonest by the runs that cost least.
            instances.retain(|instance| !instance.is_extra);
            instances.iter_mut().for_each(|instance| instance.processes = settings.processes.unwrap_or(2));
        }
        let (mut left, mut shares) = (budget * budgets, instances.iter().map(|instance| instance.share).sum::<u64>());
        let mut is_exhaustive = true;
        for (at, &instance) in (0..).zip(&instances) {
            let (seed, allowance) = (mixed(settings.seed, 16 * pass + at), left * instance.share / shares);
            shares -= instance.share;
            let mut findings = match test_on(all, obligation, instance, (seed, allowance)) {
                Err(_) if instance.is_extra => continue,
                findings => findings?,
            };
            left -= findings.steps.min(allowance);
            if let Some(case) = findings.counterexample.take() {
                return Ok(Outcome::Violated(case));
            }
            if !instance.is_extra {
                let has_cases = findings.whole.met + findings.begun.met > 0;
                is_exhaustive &= findings.is_exhaustive;
                whole.add(std::mem::take(&mut findings.whole));
                begun.add(std::mem::take(&mut findings.begun));
                covered.extend(has_cases.then_some(findings));
            }
        }
        let count = whole.fewest() + if begun.is_undecided { 0 } else { begun.fewest() };
        if is_exhaustive
            || count >= ENOUGH && whole.suspect.is_none() && (begun.suspect.is_none() || begun.is_undecided)
        {
            break;
        }
    }
    // The beginning of a run says nothing of a conclusion that speaks of all of it.
    if !begun.is_undecided {
        whole.add(begun);
    }
    Ok(match (whole.fewest(), whole.cases(), whole.suspect) {
        (.., Some((reason, case))) => Outcome::Suspect(reason, case),
        (0, ..) => Outcome::Untested(whole.met > 0),
        (_, cases, _) => Outcome::Holds(cases, covered),
    })
}

fn coverage(cases: u64, findings: &[Findings]) -> String {
    let is_exhaustive = findings.iter().all(|own| own.is_exhaustive);
    let mut parts = vec![match (cases, is_exhaustive) {
        (0, _) => "vacuously, as nothing meets the hypotheses of its conclusion".to_owned(),
        (_, true) => "all cases".to_owned(),
        _ => format!("{cases} cases, sampled"),
    }];
    let labels: Vec<_> =
        findings.iter().map(|own| own.label.as_str()).filter(|label| !label.is_empty()).unique().collect();
    parts.extend((!labels.is_empty()).then(|| sizes(&labels)));
    let searched =
        findings.iter().filter_map(|own| Some((own.label.as_str(), own.depth?))).unique_by(|own| own.0).take(2);
    parts.extend(searched.map(|(label, (depth, is_whole))| {
        let runs = if is_whole { "all reachable states".to_owned() } else { format!("all runs of length {depth}") };
        if label.is_empty() { runs } else { format!("{runs} with {label}") }
    }));
    parts.extend(
        (!is_exhaustive && findings.iter().any(|own| own.is_presumed))
            .then(|| format!("nat and lists cut off {LARGEST_NAT} past their bounds")),
    );
    parts.extend(
        findings.iter().any(|own| own.has_unspecified).then(|| "several readings of what HOL leaves open".to_owned()),
    );
    parts.join("; ")
}

/// Labels such as `|process| = 2, |val| = 2` as one: `|process| = 1, 2 or 3`, and so on.
fn sizes(labels: &[&str]) -> String {
    let (declared, variables): (Vec<_>, Vec<_>) =
        labels.iter().map(|label| label.split_once("type variables of ").unwrap_or((label, ""))).unzip();
    let range = |sizes: Vec<&str>| {
        sizes.into_iter().filter(|size| !size.is_empty()).sorted_by_key(|size| (size.len(), *size)).dedup().join("/")
    };
    let entries = declared.iter().flat_map(|label| label.split(", ")).filter_map(|entry| entry.split_once(" = "));
    let by_name =
        entries.into_group_map().into_iter().sorted().map(|(name, sizes)| format!("{name} = {}", range(sizes)));
    let variables = range(variables.iter().flat_map(|label| label.split(", ")).collect());
    by_name.chain((!variables.is_empty()).then(|| format!("type variables of {variables}"))).join(", ")
}
