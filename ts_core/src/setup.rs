//! What a model is told of its instance, and what it says about its parameters and assumptions.

use std::ops::RangeInclusive;

use crate::{
    data::Domain,
    error::Error,
    options::Options,
    report::{Assumption, Note, Parameter},
};

/// Given to the function that builds a model for an instance.
#[derive(Debug)]
pub struct Setup {
    pub(crate) name: &'static str,
    domain: Domain,
    options: Options,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) notes: Vec<Note>,
}

impl Setup {
    pub(crate) fn new(name: &'static str, domain: Domain, options: &Options) -> Self {
        Self {
            name,
            domain,
            options: options.clone(),
            parameters: Vec::new(),
            assumptions: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The name of the model that is being built.
    #[doc(hidden)]
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The numbers of processes and values.
    pub fn domain(&self) -> Domain {
        self.domain
    }

    /// The number of processes.
    pub fn n(&self) -> usize {
        self.domain.n()
    }

    /// Whether the global communication predicate is assumed: false under `--no-global`.
    pub fn assumes_global(&self) -> bool {
        self.options.global
    }

    #[doc(hidden)]
    pub fn keeps_fields(&self) -> bool {
        self.options.keep_fields
    }

    #[doc(hidden)]
    pub fn allows_unsound(&self) -> bool {
        self.options.allow_unsound
    }

    /// A parameter with no default, as the user wrote it.
    pub fn text(&mut self, name: &str, help: &str) -> Option<String> {
        let given = self.given(name).map(String::from);
        self.declare(name, help, given.clone().unwrap_or_default());
        given
    }

    /// What the user wrote for a parameter. This does not declare it.
    pub fn given(&self, name: &str) -> Option<&str> {
        self.options.parameters.iter().find(|parameter| parameter.0 == name).map(|parameter| parameter.1.as_str())
    }

    /// A parameter that is a number.
    ///
    /// # Errors
    /// If the user's value is no number in `range`.
    pub fn number(
        &mut self,
        name: &str,
        help: &str,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Result<usize, Error> {
        let number = match self.given(name) {
            None => default,
            Some(text) => text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
                let (least, most, n) = (range.start(), range.end(), self.n());
                Error::Usage(format!("with N = {n}, `{name}` must be a number from {least} to {most}, but is `{text}`"))
            })?,
        };
        self.declare(name, help, number.to_string());
        Ok(number)
    }

    /// A parameter that is one of some words, by default the first.
    ///
    /// # Errors
    /// If the user's value is none of them.
    pub fn choice<T: Clone>(&mut self, name: &str, help: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let word = self.given(name).or(words.first().copied()).unwrap_or_default();
        let Some((word, value)) = choices.iter().find(|choice| choice.0 == word) else {
            return Err(Error::unknown(&format!("value of `{name}`:"), word, words));
        };
        self.declare(name, &format!("{help} ({})", words.join(" | ")), (*word).into());
        Ok(value.clone())
    }

    /// States an assumption. An instance that breaks it is refused, unless the user allows unsound ones.
    pub fn assume(&mut self, text: impl Into<String>, holds: bool) {
        let assumption = Assumption { text: text.into(), holds };
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    /// Says something about this instance in every report on it.
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(Note::Own(text.into()));
    }

    fn declare(&mut self, name: &str, help: &str, value: String) {
        if self.parameters.iter().all(|parameter| parameter.name != name) {
            self.parameters.push(Parameter { name: name.into(), value, help: help.into() });
        }
    }
}
