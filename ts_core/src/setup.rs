//! What a model is told of its instance, and what it says about its parameters and assumptions.

use std::ops::RangeInclusive;

use crate::{
    data::Domain,
    error::Error,
    options::Options,
    report::{Assumption, Note, Parameter},
    symbolic::{Condition, Size, cannot_follow, parse_condition, parse_size, unwatched},
    up_to::{Smaller, UpTo},
};

/// The value of a parameter that ranges over all its values.
pub(crate) const ANY: &str = "any";
/// The parameter that `--entries` sets.
pub const ENTRIES: &str = "entries";

/// The type of a parameter of [`Setup::number`]: `usize` or [`Size`].
pub trait Number: Sized {
    #[doc(hidden)]
    #[track_caller]
    fn read(setup: &mut Setup, about: (&str, &str), default: Self, range: RangeInclusive<Self>) -> Result<Self, Error>;
}

impl Number for usize {
    fn read(setup: &mut Setup, about: (&str, &str), default: Self, range: RangeInclusive<Self>) -> Result<Self, Error> {
        setup.plain_number(about.0, about.1, default, range)
    }
}

impl Number for Size {
    fn read(setup: &mut Setup, about: (&str, &str), default: Self, range: RangeInclusive<Self>) -> Result<Self, Error> {
        setup.size(about.0, about.1, default, range)
    }
}

/// Given to the function that builds a model for an instance.
#[derive(Debug)]
pub struct Setup {
    pub(crate) name: &'static str,
    domain: Domain,
    options: Options,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) notes: Vec<Note>,
    pub(crate) processes: Size,
    /// The parameters that are numbers.
    sizes: Vec<(String, Size)>,
    /// The parameters that are `any`.
    pub(crate) unknowns: Vec<String>,
    /// See [`Setup::size_up_to`].
    up_to: Option<(String, UpTo)>,
    /// That each parameter is in its range, without which there is no instance.
    pub(crate) ranges: Vec<(String, Condition)>,
    /// The assumptions that hold of some instances only.
    pub(crate) conditions: Vec<(String, Condition)>,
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
            processes: domain.n(),
            up_to: None,
            sizes: Vec::new(),
            unknowns: Vec::new(),
            ranges: Vec::new(),
            conditions: Vec::new(),
        }
    }

    /// Bounds the logs by the parameter `entries`. For all N, the default is no part of the instance.
    pub(crate) fn bound_logs(&mut self, default: usize) -> Result<(), Error> {
        let entries = match self.is_for_all_n() && !self.has(ENTRIES) {
            true => default,
            false => self.number(ENTRIES, "the length of the longest log", default, 1..=Domain::MAX_ENTRIES)?,
        };
        self.domain = self.domain.with_entries(entries);
        Ok(())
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

    /// The number of processes, N.
    pub fn n(&self) -> Size {
        self.processes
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
    #[track_caller]
    pub fn text(&mut self, name: &str, help: &str) -> Option<String> {
        let given = self.given(name).map(String::from);
        self.declare(name, help, given.clone().unwrap_or_default());
        given
    }

    /// What the user wrote for a parameter. This does not declare it.
    #[track_caller]
    pub fn given(&self, name: &str) -> Option<&str> {
        let given = self.written(name);
        if self.is_for_all_n() && (given == Some(ANY) || self.unknowns.iter().any(|own| own == name)) {
            cannot_follow(&format!("reads `{name}` as text, but it is `any`: use `Setup::optional_size`"));
        }
        given
    }

    /// The value of what the user wrote for a parameter, if it has one yet. This does not declare it.
    #[doc(hidden)]
    pub fn given_size(&self, name: &str) -> Option<Size> {
        self.value_of(name, self.written(name)?, 0).ok()
    }

    /// Whether the user has set a parameter.
    #[doc(hidden)]
    pub fn has(&self, name: &str) -> bool {
        self.written(name).is_some()
    }

    fn written(&self, name: &str) -> Option<&str> {
        self.options.parameters.iter().find(|parameter| parameter.0 == name).map(|parameter| parameter.1.as_str())
    }

    fn is_for_all_n(&self) -> bool {
        self.processes.number().is_none()
    }

    /// A parameter that is a number. The user may give a formula in N or, under `-n all`, `any`. Take it as a [`Size`]
    /// if it counts processes, and otherwise as a `usize`, which a proof for all N can follow only if it is a constant.
    ///
    /// # Errors
    /// If the user's value is not in `range`. Under `-n all`, such instances are left out.
    #[track_caller]
    pub fn number<T: Number>(
        &mut self,
        name: &str,
        help: &str,
        default: T,
        range: RangeInclusive<T>,
    ) -> Result<T, Error> {
        T::read(self, (name, help), default, range)
    }

    #[track_caller]
    fn plain_number(
        &mut self,
        name: &str,
        help: &str,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Result<usize, Error> {
        // A size holds less than a `usize` does.
        let plain =
            self.written(name).map_or(Some(default), |text| text.parse().ok().filter(|own| range.contains(own)));
        let size = match plain {
            Some(number) => self.declare_size(name, help, number.into(), number.to_string()),
            None => self.size(name, help, default.into(), (*range.start()).into()..=(*range.end()).into())?,
        };
        let number = size.get_or(&format!("reads `{name}` as a plain number: give it one, or take it as a `Size`"));
        Ok(plain.unwrap_or(number))
    }

    fn size(&mut self, name: &str, help: &str, default: Size, range: RangeInclusive<Size>) -> Result<Size, Error> {
        match self.has(name) {
            true => unwatched(|| self.read_size(name, help, (*range.start(), Some(*range.end())))),
            false => Ok(self.declare_size(name, help, default, unwatched(|| default.to_string()))),
        }
    }

    /// [`Setup::number`], for a parameter with no default.
    ///
    /// # Errors
    /// As [`Setup::number`].
    pub fn optional_size(
        &mut self,
        name: &str,
        help: &str,
        range: RangeInclusive<Size>,
    ) -> Result<Option<Size>, Error> {
        if !self.has(name) {
            self.declare(name, help, String::new());
            return Ok(None);
        }
        self.number(name, help, *range.start(), range).map(Some)
    }

    /// A size from 0 up, whose default is no formula. Under `-n all` its default is `any`, and `default` is not called.
    ///
    /// # Errors
    /// As [`Setup::number`].
    pub fn open_size(
        &mut self,
        name: &str,
        help: &str,
        default: impl FnOnce(&mut Self) -> usize,
    ) -> Result<Size, Error> {
        if self.has(name) || self.is_for_all_n() {
            return unwatched(|| self.read_size(name, help, (0.into(), None)));
        }
        let default = default(self);
        Ok(self.declare_size(name, help, default.into(), default.to_string()))
    }

    /// A size from 0 to `limit`. If the user gives none, it stands for every number up to `most`. A model has one such.
    ///
    /// # Errors
    /// As [`Setup::number`].
    #[doc(hidden)]
    pub fn size_up_to(&mut self, name: &str, help: &str, most: Size, limit: Size) -> Result<UpTo, Error> {
        if self.has(name) {
            return self.number(name, help, most, 0.into()..=limit).map(UpTo::new);
        } else if most.number().is_none() {
            return unwatched(|| self.read_size(name, help, (0.into(), Some(most)))).map(UpTo::new);
        }
        let size = self.number(name, help, most, 0.into()..=limit)?;
        Ok(self.up_to.get_or_insert_with(|| (name.into(), UpTo::new(size))).1)
    }

    /// Once the model is built.
    pub(crate) fn smaller(&self) -> Option<Smaller> {
        self.up_to.as_ref().and_then(|(name, parameter)| Smaller::of(name, *parameter))
    }

    fn read_size(&mut self, name: &str, help: &str, (least, most): (Size, Option<Size>)) -> Result<Size, Error> {
        let text = self.written(name).unwrap_or(ANY).to_owned();
        let range = most.map_or_else(|| format!("from {least} up"), |most| format!("from {least} to {most}"));
        let instance = if self.is_for_all_n() { String::new() } else { format!("with N = {}, ", self.processes) };
        let refusal =
            |why: String| Error::Usage(format!("{instance}`{name}` must be a number {range}, but is `{text}`{why}"));
        let size = self.value_of(name, &text, 0).map_err(|cause| refusal(format!(": {cause}")))?;
        let within =
            size.at_least(0).and(size.at_least(least)).and(most.map_or(true.into(), |most| most.at_least(size)));
        if !within.is_possible() {
            return Err(refusal(if size.to_string() == text { String::new() } else { format!(", which is {size}") }));
        }
        self.ranges.push((format!("{name} is {range}"), within));
        self.unknowns.extend((text == ANY && self.unknowns.iter().all(|own| own != name)).then(|| name.into()));
        Ok(self.declare_size(name, help, size, if self.is_for_all_n() { text } else { size.to_string() }))
    }

    /// The value of a parameter that is written so. `depth` counts the parameters whose formulas have led here.
    fn value_of(&self, name: &str, text: &str, depth: usize) -> Result<Size, String> {
        match text {
            ANY if self.is_for_all_n() => Ok(Size::unknown(name)),
            ANY => Err("`any` needs `-n all`".into()),
            _ if depth > self.options.parameters.len() => Err(format!("`{name}` is defined by itself")),
            // Each link may multiply the work.
            _ if depth > 4 => Err(format!("`{name}` is defined by itself, or through more than 4 other parameters")),
            _ => parse_size(text, &|other| self.look_up(other, depth + 1)),
        }
    }

    fn look_up(&self, name: &str, depth: usize) -> Result<Size, String> {
        self.up_to.iter().filter(|own| own.0 == name).for_each(|own| _ = own.1.mark_read());
        match (self.sizes.iter().find(|own| own.0 == name), self.written(name)) {
            _ if name == "N" => Ok(self.processes),
            (Some(known), _) => Ok(known.1),
            (None, Some(text)) => self.value_of(name, text, depth),
            (None, None) => {
                let known: String = self.sizes.iter().map(|own| format!(", {}", own.0)).collect();
                Err(format!("`{name}` has no value here; there are: N{known}"))
            }
        }
    }

    /// The user's own conditions, once the model has declared its parameters. Only those that are numbers may be named.
    pub(crate) fn assumed(&self) -> Result<Vec<(String, Condition)>, Error> {
        let declared = |name: &str| match name == "N" || self.sizes.iter().any(|own| own.0 == name) || !self.has(name) {
            true => self.look_up(name, 0),
            false => Err(format!("`{name}` is no number")),
        };
        for (name, text) in self.sizes.iter().filter_map(|own| Some((&own.0, self.written(&own.0)?))) {
            if text.contains(char::is_alphabetic) && text != ANY {
                parse_size(text, &declared)
                    .map(drop)
                    .map_err(|cause| Error::Usage(format!("in {name}={text}: {cause}")))?;
            }
        }
        let read = |text: &String| match parse_condition(text, &declared) {
            Ok(condition) => Ok((text.clone(), condition)),
            Err(cause) => Err(Error::Usage(format!("in --assume `{text}`: {cause}"))),
        };
        self.options.assumed.iter().map(read).collect()
    }

    fn declare_size(&mut self, name: &str, help: &str, size: Size, value: String) -> Size {
        self.sizes.push((name.into(), size));
        self.declare(name, help, value);
        size
    }

    /// A parameter that is one of some words, by default the first.
    ///
    /// # Errors
    /// If the user's value is none of them.
    pub fn choice<T: Clone>(&mut self, name: &str, help: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let word = self.written(name).or(words.first().copied()).unwrap_or_default();
        let Some((word, value)) = choices.iter().find(|choice| choice.0 == word) else {
            return Err(Error::unknown(&format!("value of `{name}`:"), word, words));
        };
        self.declare(name, &format!("{help} ({})", words.join(" | ")), (*word).into());
        Ok(value.clone())
    }

    /// States an assumption. An instance that breaks it is refused, unless the user allows unsound ones. A proof for
    /// all N covers the instances that meet it.
    pub fn assume(&mut self, text: impl Into<String>, holds: impl Into<Condition>) {
        let (text, condition) = (text.into(), holds.into().assumed());
        let assumption = Assumption { text: text.clone(), holds: condition.is_possible() };
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
        self.conditions.push((text, condition));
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
