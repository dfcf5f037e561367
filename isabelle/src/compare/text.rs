//! A cross-check's report as text.

use std::fmt::{self, Formatter};

use super::report::{Agreement, Comparison, CrossCheckReport, Remark};
use crate::ledger::LedgerRow;

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Agrees => "agrees",
            Self::Unevaluated => "unevaluated",
            Self::Differs => "DIFFERS",
        })
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.place.iter().try_for_each(|place| write!(f, "\n    {place}: {}", place.text))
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
    let (listed, mut without): (Vec<_>, Vec<_>) =
        rows.iter().partition(|row| row.reason.is_none() || row.unproved.is_some());
    for row in listed {
        let mirror = match (&row.check, &row.verdict) {
            (Some(check), Some(verdict)) => format!("{verdict:<12} {check}"),
            _ => format!("no check: {}", row.reason.as_deref().unwrap_or_default()),
        };
        let unproved = row.unproved.as_ref().map_or(String::new(), |why| format!("  UNPROVED: {why}"));
        writeln!(f, "    {:<32} {mirror}{unproved}", row.lemma)?;
    }
    without.sort_by_key(|row| &row.reason);
    without.chunk_by(|a, b| a.reason == b.reason).try_for_each(|same| {
        writeln!(f, "    no check: {}", same[0].reason.as_deref().unwrap_or_default())?;
        let names: Vec<_> = same.iter().map(|row| row.lemma.as_str()).collect();
        names.chunks(4).try_for_each(|line| writeln!(f, "      {}", line.join(", ")))
    })
}

/// What needs attention comes last, where a terminal shows it.
impl fmt::Display for CrossCheckReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.comparisons
            .chunk_by(|a, b| (a.model, a.theory) == (b.model, b.theory))
            .try_for_each(|same| rows(f, same))?;
        if !self.ledger.is_empty() {
            writeln!(f, "\nLemmas, each with the verdict of the `refine check` that mirrors it:")?;
            self.ledger.chunk_by(|a, b| a.theory == b.theory).try_for_each(|same| ledger(f, same))?;
        }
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
        if self.ledger.is_empty() { writeln!(f) } else { writeln!(f, " Unproved lemmas: {unproved}.") }
    }
}
