//! `refine explore`.

use clap::Args;
use ts_core::{Error, Verdict};

use crate::{
    arguments::{InstanceFlags, SearchFlags},
    long_run::LongRunFlags,
    output,
    registry::Registry,
    session::Session,
};

#[derive(Args)]
pub(super) struct Explore {
    /// The model
    model: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    instance: InstanceFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    long_run: LongRunFlags,
}

impl Explore {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        let session = Session::start();
        let options = self.instance.apply(self.search.apply(session.options()));
        let entry = registry.get(&self.model)?;
        // Bad usage shows before any worker is started or waited for.
        entry.instantiate(&options)?;
        self.instance.warn_of_repeats();
        let long_run = self.long_run.start(options, true, self.search.threads.is_some())?;
        let exploration = entry.instantiate(&long_run.options)?.explore()?;
        session.finish();
        if self.json { output::print_json(&exploration) } else { output::print(&exploration) }?;
        Ok(output::status(if exploration.reason.is_some() { Verdict::Inconclusive } else { Verdict::Holds }))
    }
}
