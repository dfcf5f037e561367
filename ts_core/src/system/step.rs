//! What an event uses to choose its parameters and test its guards.

use std::{any::Any, fmt};

use itertools::Itertools;

use super::{
    choices::{Choices, Shape, Values},
    guards::Guards,
    witness::{Given, Witness, is_same_name},
};
use crate::{
    data::{Contents, Data, Domain, PerProcess, Proc, ProcSet, Value},
    error::{Error, short_type_name},
    limits::Monitor,
    symbolic::{Lost, Picks, ask, class_count, is_watched, picks, plain_use, tells_apart, unwatched},
};

/// A guard has refused the step. Pass it on with `?`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Refused;

/// The parameters of one run of an event, and the guards that failed in it with their reasons.
#[derive(Clone, Default)]
pub(crate) struct Log {
    pub(crate) parameters: Vec<(String, Value)>,
    pub(crate) failures: Vec<(&'static str, String)>,
    /// The entries that have failed a guard of [`Step::each`].
    pub(crate) misfits: usize,
}

impl Log {
    #[cold]
    fn add(&mut self, name: &str, value: &dyn Fn() -> Value) {
        self.parameters.push((name.into(), unwatched(value)));
    }
}

/// One attempt at an event.
///
/// The event asks for each parameter, tests each guard, and returns the next state. The same code serves to
/// enumerate steps, to check a witness, and to explain a refusal. Test a guard as soon as its parameters are known:
/// later parameters are then not enumerated in vain.
pub struct Step<'a> {
    domain: &'a Domain,
    pub(super) choices: &'a mut Choices,
    witness: Option<&'a Witness>,
    pub(super) used_from_witness: u64,
    waived: &'a [&'static str],
    pub(super) log: Option<Box<Log>>,
    pub(super) guards: &'a mut Guards,
    /// There is no witness, no log and no proof, so a parameter is just read from the choices.
    is_plain: bool,
    /// If nobody asks about refused steps, what can stop a series of them.
    pub(super) skips_refusals: Option<&'a Monitor>,
}

impl<'a> Step<'a> {
    #[inline]
    pub(super) fn new(
        domain: &'a Domain,
        (choices, guards): (&'a mut Choices, &'a mut Guards),
        witness: Option<&'a Witness>,
        waived: &'a [&'static str],
        log: bool,
    ) -> Self {
        let (is_plain, log) = (witness.is_none() && !log && !is_watched(), log.then(Box::default));
        Self { domain, choices, witness, used_from_witness: 0, waived, log, guards, is_plain, skips_refusals: None }
    }

    /// Runs an event's body, and again with the next choices for as long as refusals are skipped.
    #[inline]
    pub(super) fn run<S>(&mut self, mut body: impl FnMut(&mut Self) -> Result<S, Refused>) -> Result<S, Refused> {
        loop {
            self.used_from_witness = 0;
            self.guards.rewind();
            let next = body(self);
            let skips = |monitor: &Monitor| monitor.poll().is_ok();
            if next.is_ok() || !(self.skips_refusals.is_some_and(skips) && self.choices.raise_last()) {
                return next;
            }
        }
    }
}

impl Step<'_> {
    /// Goes on only if `holds`.
    ///
    /// # Errors
    /// Here and in the other methods: the step is refused.
    #[inline]
    pub fn guard(&mut self, name: &'static str, holds: bool) -> Result<(), Refused> {
        self.guard_because(name, holds, String::new)
    }

    /// [`Step::guard`], with the reason that a counterexample gives when it fails.
    #[inline]
    pub fn guard_because(
        &mut self,
        name: &'static str,
        holds: bool,
        why: impl FnOnce() -> String,
    ) -> Result<(), Refused> {
        self.guards.note(name, holds);
        match holds {
            true => Ok(()),
            false if self.log.is_none() && self.waived.is_empty() => Err(Refused),
            false => self.fail(name, why),
        }
    }

    #[cold]
    fn fail(&mut self, guard: &'static str, why: impl FnOnce() -> String) -> Result<(), Refused> {
        if let Some(log) = &mut self.log {
            log.failures.push((guard, unwatched(why)));
        }
        if self.waived.contains(&guard) { Ok(()) } else { Err(Refused) }
    }

    /// A parameter that may be any value of its type.
    #[inline]
    pub fn any<T: Data>(&mut self, name: &'static str) -> Result<T, Refused> {
        match self.plain_frame() {
            Some(frame) => Ok(self.choices.value(frame)),
            None => self.find_any(name),
        }
    }

    fn find_any<T: Data>(&mut self, name: &'static str) -> Result<T, Refused> {
        let domain = self.domain;
        if let Some(value) = self.given(name)? {
            return Ok(self.logged(name, value));
        } else if let Some(picks) = picks() {
            let (value, held) = self.ask_oracle(name, || domain.all_with((&picks.offered(None), true)))?;
            picks.pick(&held);
            return Ok(value);
        } else if is_watched() {
            return self.ask_oracle(name, || domain.all());
        }
        let frame =
            self.choices.revisit().or_else(|| self.choices.open_any((Shape::Plain, 1), domain, |_, _: &T| true));
        let value = self.choices.value(frame.ok_or(Refused)?);
        Ok(self.logged(name, value))
    }

    /// A parameter that may be any of `options`.
    pub fn one_of<T: Data>(&mut self, name: &'static str, options: impl IntoIterator<Item = T>) -> Result<T, Refused> {
        let Some(value) = self.given::<T>(name)? else { return self.choose(name, || options.into_iter().collect()) };
        let value = self.logged(name, value);
        if options.into_iter().any(|option| option == value) {
            return Ok(value);
        }
        if let Some(log) = &mut self.log {
            log.failures.push((name, format!("{} is not among its options", value.to_value())));
        }
        Err(Refused)
    }

    /// A parameter of a type that has no bound. A search tries those that are listed, and a witness may give any.
    #[doc(hidden)]
    pub fn unbounded<T: Data>(&mut self, name: &'static str, listed: impl FnOnce() -> Vec<T>) -> Result<T, Refused> {
        match self.given(name)? {
            Some(value) => Ok(self.logged(name, value)),
            None => self.choose(name, listed),
        }
    }

    /// A parameter that may be any process.
    #[inline]
    #[track_caller]
    pub fn process(&mut self, name: &'static str) -> Result<Proc, Refused> {
        match self.plain_frame() {
            Some(frame) => Ok(Proc::chosen(self.choices.chosen(frame))),
            None => self.find_process(name),
        }
    }

    #[track_caller]
    fn find_process(&mut self, name: &'static str) -> Result<Proc, Refused> {
        if is_watched() && self.witness.is_none() {
            return Ok(Proc::chosen(ask().one_process()));
        }
        plain_use("is a parent's choice of one process, which no witness can give: use `Step::set`");
        if let Some(p) = self.given(name)? {
            return Ok(self.logged(name, p));
        }
        let frame = self.choices.revisit().or_else(|| self.choices.open_process(self.domain.process_count()));
        let p = Proc::chosen(self.choices.chosen(frame.ok_or(Refused)?));
        Ok(self.logged(name, p))
    }

    /// A parameter that may be any set of processes.
    #[inline]
    pub fn set(&mut self, name: &'static str) -> Result<ProcSet, Refused> {
        match self.plain_frame() {
            Some(frame) => Ok(self.choices.set(frame)),
            None => self.find_set(name),
        }
    }

    fn find_set(&mut self, name: &'static str) -> Result<ProcSet, Refused> {
        if let Some(set) = self.given(name)? {
            return Ok(self.logged(name, set));
        }
        if is_watched() {
            return Ok(self.split(name, |_, _: &bool| true).select(|&is_member| is_member));
        }
        let n = self.domain.process_count();
        let frame = self.choices.revisit().or_else(|| self.choices.open(Shape::Each, (n, 2), Values::None));
        let set = self.choices.set(frame.ok_or(Refused)?);
        Ok(self.logged(name, set))
    }

    /// A parameter with any `T` for each process. Interchangeable processes are tried in one order only.
    pub fn per_process<T: Data>(&mut self, name: &'static str) -> Result<PerProcess<T>, Refused> {
        let entries = self.given(name)?.or_else(|| self.choose_each(name, None, |_, _| true));
        Ok(self.logged(name, entries.ok_or(Refused)?))
    }

    /// A parameter with any `T` for each process, under a guard of the form `∀p. holds(p, parameter p)`.
    ///
    /// Only entries that pass the guard are enumerated. `why` gives the reason for an entry that does not.
    pub fn each<T: Data>(
        &mut self,
        name: &'static str,
        guard: &'static str,
        holds: impl Fn(Proc, &T) -> bool,
        why: impl Fn(Proc, &T) -> String,
    ) -> Result<PerProcess<T>, Refused> {
        let waived = self.waived.contains(&guard);
        let (entries, tested) = match self.given::<PerProcess<T>>(name)? {
            Some(entries) => (entries, false),
            None => {
                let entries = self.choose_each(name, Some(guard), |p, entry| waived || holds(p, entry));
                if let (None, Some(log)) = (&entries, &mut self.log) {
                    log.failures.push((guard, format!("no value of {name} satisfies it")));
                }
                (entries.ok_or(Refused)?, !waived)
            }
        };
        let entries = self.logged(name, entries);
        if !tested && is_watched() {
            self.guard(guard, entries.map_entries(&holds).all(|&fits| fits))?;
        } else if !tested {
            // Which misfit is the first matters to the reason alone.
            let mut misfits = unwatched(|| entries.numbered()).filter(|(p, entry)| !holds(*p, entry));
            let failing = misfits.next();
            if let (Some(_), Some(log)) = (failing, &mut self.log) {
                log.misfits += 1 + misfits.count();
            }
            self.guard_because(guard, failing.is_none(), || {
                failing.map(|(p, entry)| why(p, entry)).unwrap_or_default()
            })?;
        }
        Ok(entries)
    }

    /// In a proof for all N, a parameter for each process splits every class by the options that its members take.
    #[cold]
    fn split<T: Data>(&self, name: &'static str, holds: impl Fn(Proc, &T) -> bool) -> PerProcess<T> {
        self.ensure_no_witness(name);
        let classes = PerProcess((0..class_count().unwrap_or_default()).collect());
        let values: Vec<Vec<T>> = match picks() {
            Some(picks) => values_by_class(self.domain, &*picks, classes.0.len()),
            None => vec![self.domain.all()],
        };
        let of = |class: usize| &values[class % values.len()];
        // In every run and for every class, so that whatever the guard does is noticed.
        let options = classes.map_entries(|p, &class| of(class).iter().positions(|own| holds(p, own)).collect_vec());
        let chosen = ask().split(name, &|class| options.0[class].clone()).into_iter().enumerate();
        PerProcess(chosen.map(|(class, option)| of(class)[option].clone()).collect())
    }

    /// An oracle tries every choice, but of a parent's choices it is enough that one fits.
    fn ensure_no_witness(&self, name: &str) {
        if self.witness.is_some() {
            Lost(format!("the witness leaves out `{name}`: for all N it must give every parameter")).raise();
        }
    }

    fn choose_each<T: Data>(
        &mut self,
        name: &'static str,
        guard: Option<&'static str>,
        holds: impl Fn(Proc, &T) -> bool,
    ) -> Option<PerProcess<T>> {
        if is_watched() {
            return Some(self.split(name, holds));
        }
        let n = self.domain.process_count();
        let frame = self.choices.revisit().or_else(|| {
            let mut always = true;
            let frame = self.choices.open_any((Shape::Each, n), self.domain, |p, value| {
                let allowed = holds(Proc::chosen(p), value);
                always &= allowed;
                allowed
            });
            guard.into_iter().for_each(|guard| self.guards.note(guard, always));
            frame
        })?;
        let values = self.choices.values::<T>(frame);
        Some(PerProcess(self.choices.all_chosen(frame).map(|option| values[option].clone()).collect()))
    }

    fn choose<T: Data>(&mut self, name: &'static str, options: impl FnOnce() -> Vec<T>) -> Result<T, Refused> {
        if is_watched() {
            return self.ask_oracle(name, options);
        }
        let frame = self.choices.revisit().or_else(|| {
            let values = options();
            self.choices.open(Shape::Plain.of::<T>(), (1, values.len()), Values::Own(Box::new(values)))
        });
        let value = self.choices.value(frame.ok_or(Refused)?);
        Ok(self.logged(name, value))
    }

    #[cold]
    fn ask_oracle<T>(&self, name: &str, options: impl FnOnce() -> Vec<T>) -> Result<T, Refused> {
        self.ensure_no_witness(name);
        let mut values = options();
        (!values.is_empty()).then(|| values.swap_remove(ask().pick(values.len()))).ok_or(Refused)
    }

    /// The next parameter's frame, if there is nothing to do but to read it.
    #[inline]
    fn plain_frame(&mut self) -> Option<usize> {
        if self.is_plain { self.choices.revisit() } else { None }
    }

    /// The witness's value of a parameter. One that the search could not have chosen refuses the step.
    #[inline]
    fn given<T: Data>(&mut self, name: &'static str) -> Result<Option<T>, Refused> {
        let Some(witness) = self.witness else { return Ok(None) };
        self.given_by(witness, name)
    }

    #[inline(never)]
    fn given_by<T: Data>(&mut self, witness: &Witness, name: &'static str) -> Result<Option<T>, Refused> {
        let parameters = &witness.parameters;
        let Some(index) = parameters.iter().position(|parameter| is_same_name(parameter.name, name)) else {
            return Ok(None);
        };
        self.used_from_witness |= 1 << index;
        let given: &dyn Given = &parameters[index].value;
        let Some(value) = (given as &dyn Any).downcast_ref::<T>() else {
            let (found, wanted) = (given.type_name(), short_type_name::<T>());
            Error::Model(format!("the witness gives `{name}` a `{found}`, but the event asks for a `{wanted}`")).raise()
        };
        if unwatched(|| value.is_within(self.domain)) {
            return Ok(Some(value.clone()));
        }
        if let Some(log) = &mut self.log {
            log.failures.push((name, "the witness gives it processes or values that this instance has not".into()));
        }
        Err(Refused)
    }

    #[inline]
    fn logged<T: Data>(&mut self, name: &'static str, value: T) -> T {
        if T::CONTENTS.has(Contents::ORDER_OF_NAMES) {
            tells_apart("chooses an ordered collection of processes: use `Step::set`");
        }
        if let Some(log) = &mut self.log {
            log.add(name, &|| value.to_value());
        }
        value
    }
}

/// With all values, what the members of each class may choose: they tell their own values from all others.
fn values_by_class<T: Data>(domain: &Domain, picks: &dyn Picks, classes: usize) -> Vec<Vec<T>> {
    let listed = |class| domain.all_with::<T>((&picks.offered(Some(class)), false));
    let most = listed(0).iter().map(|own| own.1.len()).max().unwrap_or(0);
    if most > 1 {
        Lost("one parameter has several values for each process: choose them one by one".into()).raise();
    }
    let values =
        (0..if most == 0 { 1 } else { classes }).map(|class| listed(class).into_iter().map(|own| own.0).collect());
    let values = values.collect();
    (most > 0).then(|| picks.note_choice());
    values
}

impl fmt::Debug for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Step").finish_non_exhaustive()
    }
}
