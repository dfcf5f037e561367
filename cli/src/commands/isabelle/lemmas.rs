//! `refine isabelle lemmas`.

use std::{fs::File, io::read_to_string, path::PathBuf, time::Duration};

use clap::Args;
use refine_isabelle::Lemmas;
use ts_core::{Error, Verdict};

use super::flags::{TheoryFlags, bad_input};
use crate::{
    arguments::{Given, name_and_value, seconds},
    junit, output,
    session::Session,
    signals::INTERRUPT,
};

#[derive(Args)]
pub(crate) struct TestLemmas {
    #[command(flatten)]
    theories: TheoryFlags,
    /// Test this lemma alone: NAME or Theory.NAME
    #[arg(long, value_name = "LEMMA")]
    only: Vec<String>,
    /// Try only this number of processes [default: 1 to 5, and up to 10 where that is cheap]
    #[arg(short, value_name = "N")]
    n: Option<usize>,
    /// Try only this size for the other declared types, and for type variables [default: 1 to 3, or up to 10]
    #[arg(long, value_name = "V")]
    values: Option<usize>,
    /// Fix a parameter of a locale, or a constant with no definition, such as Quorum=majs
    #[arg(short, long = "param", value_name = "NAME=TERM", value_parser = name_and_value)]
    params: Vec<(String, String)>,
    /// Stop after this time, and report what was found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The lemmas that may be inconclusive: NAME or Theory.NAME on each line, and # before a comment
    #[arg(long, value_name = "FILE")]
    accept: Option<PathBuf>,
    /// Write the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl TestLemmas {
    fn accepted(&self) -> Result<Vec<String>, Error> {
        let Some(path) = &self.accept else { return Ok(Vec::new()) };
        let text = File::open(path).and_then(files::decoded).and_then(read_to_string);
        let text =
            text.map_err(|cause| Error::File(format!("cannot read {}: {}", path.display(), output::in_words(&cause))))?;
        Ok(text
            .split(['\n', '\r'])
            .filter_map(|line| line.split('#').next())
            .flat_map(str::split_whitespace)
            .map(String::from)
            .collect())
    }

    pub(super) fn run(&self) -> Result<Verdict, Error> {
        let (flags, session) = (&self.theories, Session::start());
        let lemmas = Lemmas::new()
            .seed(flags.seed)
            .effort(flags.effort)
            .threads(flags.threads)
            .interrupt(INTERRUPT.clone())
            .on_progress(session.counter("lemmas"))
            .given(self.n, Lemmas::processes)
            .given(self.values, Lemmas::values)
            .given(self.timeout, Lemmas::timeout)
            .given((!flags.json).then(|| session.printer()), Lemmas::on_verdict);
        let lemmas = self.params.iter().fold(lemmas, |lemmas, (name, term)| lemmas.param(name, term));
        let lemmas = self.accepted()?.into_iter().fold(lemmas, Lemmas::accept);
        let report = self.only.iter().fold(lemmas, Lemmas::only).check(&flags.library()?).map_err(bad_input)?;
        session.finish();
        output::all_of([
            if flags.json { output::print_json(&report) } else { output::print(&report.ending()) },
            output::write_file(&self.junit, &mut |out| out.write_all(&junit::of_lemmas(&report)?)),
        ])?;
        let malformed =
            report.malformed().map(|own| format!("the lemma {} has an error: {}", own.lemma, own.summary().1));
        let mut errors = report.unloaded.iter().map(ToString::to_string).chain(malformed);
        errors.next().map_or(Ok(report.verdict), |first| Err(Error::File(first)))
    }
}
