//! `refine isabelle lemmas`.

use clap::Args;
use refine_isabelle::Lemmas;
use ts_core::{Error, Verdict};

use super::flags::{TheoryFlags, bad_input};
use crate::session::Session;

#[derive(Args)]
pub(crate) struct TestLemmas {
    #[command(flatten)]
    theories: TheoryFlags,
    /// Test this lemma alone: NAME or Theory.NAME
    #[arg(long, value_name = "LEMMA")]
    only: Vec<String>,
    /// Try only this number of processes [default: 1 to 5]
    #[arg(short, value_name = "N")]
    n: Option<usize>,
    /// Try only this size for the other declared types [default: 1 to 3]
    #[arg(long, value_name = "V")]
    values: Option<usize>,
}

impl TestLemmas {
    pub(super) fn run(&self) -> Result<Verdict, Error> {
        let (flags, session) = (&self.theories, Session::start());
        let lemmas = Lemmas::new()
            .seed(flags.seed)
            .effort(flags.effort)
            .threads(flags.threads)
            .on_progress(session.counter("lemmas"));
        let lemmas = self.values.into_iter().fold(self.n.into_iter().fold(lemmas, Lemmas::processes), Lemmas::values);
        let report = self.only.iter().fold(lemmas, Lemmas::only).check(&flags.library()?).map_err(bad_input)?;
        session.finish();
        flags.print(&report).map(|()| report.verdict)
    }
}
