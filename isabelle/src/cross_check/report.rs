//! What a cross-check found, as data and as text.

use std::fmt::{self, Formatter};

use serde::Serialize;

use crate::compare::{Agreement, Comparison, Defect};
use crate::error::Remark;
use crate::ledger::LedgerRow;

/// What [`CrossCheck::check`](crate::CrossCheck::check) found. It displays as the command prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossCheckReport {
    /// The version of this format.
    pub schema: u32,
    /// The worst verdict of any comparison. Defects and the ledger do not count toward it.
    pub verdict: Agreement,
    /// The seed from which the cases were drawn.
    pub seed: u64,
    /// A row for each definition of each model.
    pub comparisons: Vec<Comparison>,
    /// The faults of the theories themselves.
    pub defects: Vec<Defect>,
    /// The lemmas, each with its verdict and the check that mirrors it.
    pub ledger: Vec<LedgerRow>,
    /// The theories that have a model and were not found.
    pub not_found: Vec<&'static str>,
    /// The declarations that could not be read. A comparison that needs one is `unevaluated`.
    pub unread: Vec<Remark>,
}

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Agrees => "agrees",
            Self::Unevaluated => "unevaluated",
            Self::Differs => "DIFFERS",
        })
    }
}

fn rows(f: &mut Formatter<'_>, rows: &[Comparison]) -> fmt::Result {
    let instances = rows.iter().map(|row| &row.instances).max_by_key(|instances| instances.len());
    writeln!(
        f,
        "{} and {}, on {}",
        rows[0].model,
        rows[0].theory,
        instances.map_or(String::new(), |all| all.join("; "))
    )?;
    rows.iter().try_for_each(|row| {
        let bound = row.largest_nat.map_or(String::new(), |largest| format!(", nat ≤ {largest}"));
        writeln!(f, "  {:<26} {:<11} {:>6} cases{bound}", row.definition, row.verdict, row.cases)
    })
}

fn ledger(f: &mut Formatter<'_>, rows: &[LedgerRow]) -> fmt::Result {
    writeln!(f, "  {}", rows[0].theory)?;
    rows.iter().try_for_each(|row| {
        let verdict = row.verdict.as_deref().unwrap_or_default();
        let mirror = row.check.iter().zip(&row.check_verdict).map(|(check, verdict)| format!("  {check}: {verdict}"));
        let doubt = row.test.iter().filter_map(|test| test.reason.as_ref()).map(|reason| format!("  ({reason})"));
        let unproved = row.unproved.iter().map(|why| format!("  UNPROVED: {why}"));
        let line =
            format!("    {:<32} {verdict:<12}{}", row.lemma, mirror.chain(doubt).chain(unproved).collect::<String>());
        writeln!(f, "{}", line.trim_end())?;
        row.proof.iter().try_for_each(|proof| writeln!(f, "      for all N and all rounds: check {proof}"))
    })
}

impl CrossCheckReport {
    /// The rows of the ledger whose lemma has a counterexample.
    pub fn false_lemmas(&self) -> impl Iterator<Item = &LedgerRow> {
        self.ledger.iter().filter(|row| row.test.as_ref().is_some_and(|test| test.counterexample.is_some()))
    }
}

/// What needs attention comes last, where a terminal shows it.
impl fmt::Display for CrossCheckReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.comparisons
            .chunk_by(|a, b| (a.model, a.theory) == (b.model, b.theory))
            .try_for_each(|same| rows(f, same))?;
        if !self.ledger.is_empty() {
            writeln!(
                f,
                "\nLemmas, each with the verdict of testing its statement, and any `check` of the model that mirrors it:"
            )?;
            self.ledger.chunk_by(|a, b| a.theory == b.theory).try_for_each(|same| ledger(f, same))?;
        }
        self.ledger.iter().filter_map(|row| row.test.as_ref()).try_for_each(|test| test.write_case(f))?;
        if !self.unread.is_empty() {
            writeln!(f, "\nDeclarations that were not read:")?;
            for Remark { message, place } in &self.unread {
                writeln!(f, "  {}: {message}", place.as_ref().map_or(String::new(), ToString::to_string))?;
            }
        }
        if !self.not_found.is_empty() {
            writeln!(f, "\nNot found, so not compared: {}", self.not_found.join(", "))?;
        }
        if !self.defects.is_empty() {
            writeln!(f, "\nDefects of the theories:")?;
            self.defects.iter().try_for_each(|defect| writeln!(f, "  {}: {}", defect.theory, defect.remark))?;
        }
        for row in &self.comparisons {
            if let Some(reason) = &row.reason {
                writeln!(f, "\n{} of {} was not compared with {}:\n  {reason}", row.definition, row.theory, row.model)?;
            }
            let Some(difference) = &row.difference else { continue };
            writeln!(
                f,
                "\n{} of {} differs from {}, on {}:",
                row.definition, row.theory, row.model, difference.instance
            )?;
            difference.state.iter().try_for_each(|(name, value)| writeln!(f, "    {name} = {value}"))?;
            writeln!(f, "  the theory: {}\n  the model:  {}", difference.theory, difference.model)?;
            for (word, place) in ["at", "in", "in"].into_iter().zip(&difference.places) {
                writeln!(f, "  {word} {place}: {}", place.text)?;
            }
        }
        let count = |verdict| self.comparisons.iter().filter(|row| row.verdict == verdict).count();
        let unproved = self.ledger.iter().filter(|row| row.unproved.is_some()).count();
        let [agree, differ, unevaluated] = [Agreement::Agrees, Agreement::Differs, Agreement::Unevaluated].map(count);
        write!(
            f,
            "\nDefinitions: {agree} agree on the cases tried (seed {}), {differ} differ, {unevaluated} unevaluated.",
            self.seed
        )?;
        write!(f, " Defects of the theories: {}.", self.defects.len())?;
        if self.ledger.is_empty() {
            writeln!(f)
        } else {
            writeln!(f, " Unproved lemmas: {unproved}. False lemmas: {}.", self.false_lemmas().count())
        }
    }
}
