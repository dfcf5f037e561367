//! Options under the names of their command-line flags: to reproduce a check, and to tell two jobs apart.

use crate::{
    options::Options,
    report::{Mode, Subject},
    search::Identity,
};

impl Options {
    /// All that checkpoints and other workers must have in common with this run.
    pub(crate) fn identity(&self, subject: &Subject) -> Identity {
        let switch = |on: bool| if on { "on".to_owned() } else { String::new() };
        let settings = [
            ("the model", subject.model.clone()),
            ("the model's version", self.model_version.into()),
            ("N", subject.n.to_string()),
            ("V", subject.values.to_string()),
            ("--only", self.only.join(" ")),
            ("--mode", self.mode.map(|mode| mode.to_string()).unwrap_or_default()),
            ("--rounds", self.rounds.map(|rounds| rounds.to_string()).unwrap_or_default()),
            ("--drop-guard", self.dropped_guards.join(" ")),
            ("--no-global", switch(!self.global)),
            ("--no-reduction", switch(!self.reduce)),
            ("--keep-fields", switch(self.keep_fields)),
            ("the number of workers", self.search.place().1.to_string()),
        ];
        let parameters =
            subject.parameters.iter().map(|(name, value)| (format!("the parameter {name}"), value.clone()));
        let settings = settings.into_iter().map(|(name, value)| (name.to_owned(), value));
        Identity::new(settings.chain(parameters))
    }

    /// The command-line arguments that give one check's verdict again. No `n` stands for all N.
    #[doc(hidden)]
    pub fn arguments(&self, model: &str, n: Option<usize>, check: &str) -> Vec<String> {
        let mut words = vec!["check".into(), model.into(), "-n".into(), n.map_or("all".into(), |n| n.to_string())];
        let mut add =
            |flag: &str, value: Option<String>| words.extend(value.into_iter().flat_map(|value| [flag.into(), value]));
        let random = self.mode == Some(Mode::Random);
        add("--values", self.values.map(|values| values.to_string()));
        self.parameters.iter().for_each(|(name, value)| add("-p", Some(format!("{name}={value}"))));
        self.assumed.iter().filter(|_| n.is_none()).for_each(|condition| add("--assume", Some(condition.clone())));
        self.dropped_guards.iter().for_each(|guard| add("--drop-guard", Some(guard.clone())));
        add("--only", Some(check.into()));
        add("--mode", self.mode.map(|mode| mode.to_string()));
        add("--seed", random.then(|| self.seed.to_string()));
        add("--runs", random.then(|| self.runs.to_string()));
        add("--rounds", self.rounds.map(|rounds| rounds.to_string()));
        let switches = [
            ("--allow-unsound", self.allow_unsound),
            ("--no-global", !self.global),
            ("--no-reduction", !self.reduce),
            ("--keep-fields", self.keep_fields),
        ];
        words.extend(switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.into()));
        words
    }
}
