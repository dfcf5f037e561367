//! Which check mirrors a lemma.

use std::fmt;

use ts_core::{Entry, Mode, Options};

use super::statements::Claim;
use crate::compare::Mirror;

/// Induction ranges over all histories, and a third round makes them 81 times as many.
const INDUCTIVE_ROUNDS: usize = 2;

/// A run of `refine check`.
pub(super) struct Request {
    model: Entry,
    checks: Vec<String>,
    n: usize,
    parameters: &'static [(&'static str, &'static str)],
    is_inductive: bool,
}

pub(super) enum Mirrored {
    By(Request),
    No(String),
}

/// The checks that a theorem's name asks for.
fn properties(name: &str) -> Option<&'static [&'static str]> {
    Some(match name.to_lowercase().rsplit('_').next()? {
        "agreement" => &["agreement"],
        "integrity" | "validity" => &["integrity"],
        "irrevocability" | "decision" => &["irrevocability"],
        "termination" => &["termination"],
        "consensus" => &["agreement", "integrity", "termination"],
        // `mru_vote_implies_safe` is what makes the layer of that guard refine Same Vote.
        "safe" => &["refinement"],
        _ => return None,
    })
}

pub(super) fn mirrored(theory: &str, lemma: &str, claim: &Claim, mirror: Option<&Mirror>) -> Mirrored {
    let no = |reason: &str| Mirrored::No(reason.to_owned());
    let Some(mirror) = mirror else {
        return no(match theory {
            "Reduction" => "it is about the Heard-Of model itself, and not about an algorithm",
            "Refinement" => "it is a proof rule for all transition systems",
            _ => "its theory has no model",
        });
    };
    let (checks, is_inductive) = match claim {
        Claim::Refinement if lemma == "rhoare_skipI" => return no("it is a proof rule for all transition systems"),
        Claim::Refinement => (vec!["refinement"], false),
        Claim::Invariant { name: Some(name), inductive } => (vec![name.as_str()], *inductive),
        Claim::Invariant { name: None, .. } => return no("it is an invariant of whole runs, on the way to integrity"),
        Claim::Theorem if lemma.ends_with("_fg") => {
            return no("it is about fine-grained runs, and follows by `Reduction`");
        }
        Claim::Theorem => match properties(lemma) {
            Some(checks) => (checks.to_vec(), false),
            None => return no("it is a step on the way to a property, and no check states it"),
        },
    };
    let (n, parameters) = mirror.checked_on;
    let checks: Vec<_> = checks.into_iter().map(str::to_owned).collect();
    let request =
        Request { model: mirror.model.clone(), checks, n: if is_inductive { 2 } else { n }, parameters, is_inductive };
    let known = request.model.instantiate(&request.options()).map(|instance| instance.checks());
    match request.checks.iter().find(|check| known.as_ref().is_ok_and(|known| !known.contains(&check.as_str()))) {
        Some(check) => Mirrored::No(format!("the model {} has no check `{check}`", request.model.name())),
        None => Mirrored::By(request),
    }
}

impl Request {
    fn options(&self) -> Options {
        let options = Options::new().n(self.n).threads(1);
        let options = self.parameters.iter().fold(options, |options, (name, value)| options.param(name, value));
        let options = self.checks.iter().fold(options, |options, check| options.only(check));
        if self.is_inductive { options.mode(Mode::Inductive).rounds(INDUCTIVE_ROUNDS) } else { options }
    }

    pub fn verdict(&self) -> String {
        self.model
            .check(&self.options())
            .map_or_else(|error| format!("error: {error}"), |report| report.verdict.to_string())
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -n {}", self.model.name(), self.n)?;
        self.parameters.iter().try_for_each(|(name, value)| write!(f, " -p {name}={value}"))?;
        self.checks.iter().try_for_each(|check| write!(f, " --only {check}"))?;
        if self.is_inductive { write!(f, " --mode inductive --rounds {INDUCTIVE_ROUNDS}") } else { Ok(()) }
    }
}
