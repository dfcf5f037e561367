//! `refine isabelle check`.

use clap::Args;
use refine_isabelle::{Agreement, CrossCheck};
use ts_core::{Error, Verdict};

use super::flags::{TheoryFlags, bad_input};
use crate::{registry::Registry, session::Session};

#[derive(Args)]
pub(crate) struct CheckTheories {
    #[command(flatten)]
    theories: TheoryFlags,
    /// Compare this model alone
    #[arg(long, value_name = "MODEL")]
    model: Vec<String>,
    /// Leave out the ledger, which tests the main lemmas
    #[arg(long)]
    no_ledger: bool,
}

impl CheckTheories {
    pub(super) fn run(&self, registry: &Registry) -> Result<Verdict, Error> {
        let (flags, session) = (&self.theories, Session::start());
        // A command line with no model of its own that has a theory compares the built-in ones.
        let has_theories = registry.entries().iter().any(|entry| !entry.pairings().is_empty());
        let check = if has_theories { CrossCheck::of(registry.entries().to_vec()) } else { CrossCheck::new() };
        let check =
            check.seed(flags.seed).effort(flags.effort).threads(flags.threads).on_progress(session.counter("lemmas"));
        let check =
            self.model.iter().fold(if self.no_ledger { check.without_ledger() } else { check }, CrossCheck::model);
        let report = check.check(&flags.library()?).map_err(bad_input)?;
        session.finish();
        flags.print(&report)?;
        Ok(match report.verdict {
            _ if report.false_lemmas().next().is_some() => Verdict::Violated,
            Agreement::Agrees
                if self.model.iter().any(|name| report.comparisons.iter().all(|row| row.model != name)) =>
            {
                Verdict::Inconclusive
            }
            Agreement::Agrees => Verdict::Holds,
            Agreement::Differs => Verdict::Violated,
            Agreement::Unevaluated => Verdict::Inconclusive,
        })
    }
}
