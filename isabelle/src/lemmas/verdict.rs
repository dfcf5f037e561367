//! From the findings on all instances to one lemma's verdict.

use ts_core::Verdict;

use super::coverage::coverage;
use super::obligations::Task;
use super::passes::{Outcome, test_obligation};
use super::report::{LemmaKind, LemmaReport, Standing};
use super::settings::Settings;
use crate::error::ErrorKind;
use crate::syntax::ast::Proof;
use crate::theory::{Assumption, Lemma, Theories};

/// The steps for one obligation, at effort 1, and in the quick pass.
const BUDGET: u64 = 2_500_000;
const QUICK_BUDGET: u64 = 100_000;

/// The report on a lemma that has not been tested.
pub(super) fn blank(all: &Theories, lemma: &Lemma) -> LemmaReport {
    LemmaReport {
        theory: all.theories[lemma.scope.theory].name.clone(),
        lemma: lemma.text.name.clone().unwrap_or_else(|| "(unnamed)".to_owned()),
        kind: all.kind_of(lemma),
        verdict: Verdict::Inconclusive,
        standing: if lemma.text.proof == Proof::Oops { Standing::Abandoned } else { Standing::Claimed },
        place: all.place(lemma.span),
        cases: 0,
        covered: None,
        reason: None,
        counterexample: None,
        suspect: None,
    }
}

/// With it, whether more work could change the verdict.
pub(super) fn test(all: &Theories, lemma: &Lemma, settings: &Settings) -> (LemmaReport, bool) {
    let mut report = blank(all, lemma);
    let (assumptions, mut remark) = (all.locale_assumptions(lemma.scope), String::new());
    let (strays, others): (Vec<_>, Vec<_>) = assumptions.iter().cloned().partition(|own| own.is_stray);
    let under =
        |assumptions, is_quick| test_under(all, lemma, assumptions, &Settings { is_quick, ..*settings }, report.kind);
    // What holds without an assumption holds with it. A stray one is often false, and the proof does not use it.
    let stray = strays
        .iter()
        .find_map(|own| all.place(own.span))
        .filter(|_| matches!(under(&assumptions, true), Outcome::Untested(false)));
    let outcome = match stray.map(|place| (place, under(&others, settings.is_quick))) {
        Some((place, holds @ Outcome::Holds(..))) => {
            remark = format!(
                "; without the assumption `{}`, which no case meets for all values of its free variables",
                place.text
            );
            holds
        }
        _ => under(&assumptions, settings.is_quick),
    };
    let is_open = !matches!(outcome, Outcome::Violated(_) | Outcome::Unsupported(_));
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
            let is_own =
                fault.span.file == lemma.span.file && lemma.span.range().contains(&(fault.span.start as usize));
            if is_own && matches!(fault.kind, ErrorKind::Syntax | ErrorKind::Type | ErrorKind::Undefined) {
                report.standing = if all.is_plain(lemma, &fault) { Standing::Malformed } else { report.standing };
            }
            report.reason = Some(
                all.place(fault.span).map_or(fault.message.clone(), |place| format!("{} ({place})", fault.message)),
            );
        }
    }
    (report, is_open)
}

fn test_under(
    all: &Theories,
    lemma: &Lemma,
    assumptions: &[Assumption],
    settings: &Settings,
    kind: LemmaKind,
) -> Outcome {
    let obligations = match all.obligations(lemma, assumptions, settings.fixed) {
        Ok(obligations) => obligations,
        Err(fault) => return Outcome::Unsupported(fault),
    };
    let (mut cases, mut covered, mut worst) = (0, Vec::new(), None);
    for obligation in &obligations {
        // A step of a concrete system costs far more than a case of most other lemmas.
        let is_heavy =
            obligation.task != Task::Starts && kind <= LemmaKind::Invariant && obligation.query.sorts.len() < 2;
        let weight = if is_heavy { 3 } else { 1 };
        let budget = weight
            * if settings.is_quick {
                QUICK_BUDGET
            } else {
                BUDGET * settings.effort * 2 / (1 + obligations.len().min(3) as u64)
            };
        match test_obligation(all, obligation, settings, budget) {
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
