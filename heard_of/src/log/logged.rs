//! One step of a log, taken apart by process.

use ts_core::{
    Error, Proc, ProcSet, Value,
    engine::{Seen, by_process, differences_in_words, process_number, read_whole, unwrapped},
};

use crate::network::{Coordinators, Environment, FaultState};

/// The senders whose messages reach a process corrupted, each with what arrives if the log says so.
pub(super) type Corruptions<'a> = Vec<(Proc, Option<&'a Value>)>;

/// What the log says. Each vector has an entry for each process.
pub(super) struct Logged<'a> {
    pub(super) seen: &'a Seen,
    round: Option<&'a Value>,
    pub(super) secure: Option<&'a Value>,
    /// The coordinator that the configuration holds after the round.
    pub(super) held: Option<&'a Value>,
    pub(super) states: Vec<Option<&'a Value>>,
    pub(super) sends: Vec<Option<&'a Value>>,
    pub(super) hears: Vec<Option<ProcSet>>,
    pub(super) corrupted: Vec<Option<Corruptions<'a>>>,
    pub(super) crashes: Option<ProcSet>,
    pub(super) down: Option<ProcSet>,
    coordinators: Vec<Option<Proc>>,
}

impl<'a> Logged<'a> {
    pub(super) fn read(seen: &'a Seen, environment: &Environment) -> Self {
        let (n, everyone) = (environment.n(), environment.everyone());
        let ensure_known = |what: &str, name: &str, known: &[&str]| {
            if !known.contains(&name) {
                seen.malformed(None, &Error::unknown(what, name, known.iter().copied()).to_string());
            }
        };
        let fields = match &seen.state {
            Some(Value::Record(fields)) => &fields[..],
            Some(other) => seen.malformed(None, &format!("expected a record, found {other}")),
            None => &[],
        };
        let mut known = vec!["round", "processes", "coordinator", "secure"];
        known.extend(environment.initial_faults().iter().flat_map(|faults| faults.fields(n)).map(|own| own.0));
        fields.iter().for_each(|own| ensure_known("field", &own.0, &known));
        let forged = if environment.faulty() > 0 { "told" } else { "corrupted" };
        let mut parameters = vec!["hears", forged, "sends", "coordinator"];
        parameters.extend(environment.fault_model.has_crashes().then_some("crashes"));
        seen.parameters.iter().for_each(|own| ensure_known("field", &own.0, &parameters));
        seen.event.iter().for_each(|name| ensure_known("event", name, &["round"]));

        let field = |name: &str| seen.state.as_ref()?.field(name);
        let parameter = |name: &str| seen.parameters.iter().find(|own| own.0 == name).map(|own| &own.1);
        let split_among = |n: usize, p: Option<usize>, name: &str, value: Option<&'a Value>| match value {
            None => vec![None; n],
            Some(value) => {
                by_process(value, n).unwrap_or_else(|cause| seen.malformed(p, &format!("in `{name}`: {cause}")))
            }
        };
        let split = |p: Option<usize>, name: &str, value: Option<&'a Value>| split_among(n, p, name, value);
        let process = |p: usize, name: &str, value: &Value| match process_number(value).filter(|&q| q < everyone) {
            Some(q) => Proc::chosen(q),
            None => {
                seen.malformed(Some(p), &format!("in `{name}`: {value} is no process, with N = {everyone} (see -n)"))
            }
        };
        let set = |p: usize, name: &str, value: &Value| {
            let members =
                value.items().unwrap_or_else(|cause| seen.malformed(Some(p), &format!("in `{name}`: {cause}")));
            let mut set = ProcSet::empty(everyone);
            members.iter().for_each(|member| set.insert(process(p, name, member)));
            set
        };
        let corruptions = |p: usize, value: &'a Value| match value {
            Value::List(_) | Value::Set(_) => set(p, forged, value).members().map(|q| (q, None)).collect(),
            _ => Proc::below(everyone)
                .zip(split_among(everyone, Some(p), forged, Some(value)))
                .filter(|own| own.1.is_some())
                .collect(),
        };
        let each = |name: &str| split(None, name, parameter(name)).into_iter().enumerate();
        let coordinators = |value: Option<&'a Value>| -> Vec<Option<Proc>> {
            let each = match value.and_then(unwrapped) {
                Some(_) if environment.coordination.is_none() => {
                    seen.malformed(None, "this model has no `coordinator`")
                }
                Some(one) if process_number(one).is_some() => vec![Some(one); n],
                other => split(None, "coordinator", other),
            };
            let read = |(p, value): (usize, Option<&Value>)| Some(process(p, "coordinator", unwrapped(value?)?));
            each.into_iter().enumerate().map(read).collect()
        };
        // A step with no coordinator never compares it, so its form is checked here.
        coordinators(field("coordinator"));
        Self {
            seen,
            round: field("round"),
            secure: field("secure"),
            held: field("coordinator").and_then(unwrapped),
            states: split(None, "processes", field("processes")),
            sends: split(None, "sends", parameter("sends")),
            hears: each("hears").map(|(p, value)| Some(set(p, "hears", value?))).collect(),
            corrupted: each(forged).map(|(p, value)| Some(corruptions(p, value?))).collect(),
            crashes: parameter("crashes").map(|value| set(0, "crashes", value)),
            down: field("down").map(|value| set(0, "down", value)),
            coordinators: coordinators(parameter("coordinator")),
        }
    }

    fn difference(&self, name: &str, logged: Option<&Value>, actual: &Value) -> Option<String> {
        let logged = logged.filter(|_| self.seen.fit(None, logged, actual).differences > 0)?;
        Some(differences_in_words(name, logged, actual))
    }

    /// What is wrong with the round number or the secure set. `before` is the secure set so far, after the start.
    pub(super) fn shared_difference(
        &self,
        round: u32,
        before: Option<&Option<ProcSet>>,
        environment: &Environment,
    ) -> Option<String> {
        self.difference("round", self.round, &Value::Int(round.into())).or_else(|| {
            let logged = self.secure?;
            let Some(size) = environment.secure else { return Some("this instance has no `secure` set".into()) };
            let secure = read_whole::<ProcSet>(logged, &environment.domain).filter(|set| set.member_count() == size);
            match before {
                _ if secure.is_none() => Some(format!("`secure` is {logged}, which is no set of {size} processes")),
                Some(before) if *before != secure => Some("`secure` changes during the run".into()),
                _ => None,
            }
        })
    }

    /// What the log says of the faults that is not so.
    pub(super) fn fault_difference(&self, faults: &FaultState, correct: usize) -> Option<String> {
        let state = self.seen.state.as_ref()?;
        faults.fields(correct).find_map(|(name, actual)| self.difference(name, state.field(name), &actual))
    }

    /// The first process whose logged coordinator is not that of the round. A round that has none uses none.
    pub(super) fn coordinator_difference(&self, coordinators: &Coordinators) -> Option<(Proc, String)> {
        Proc::below(self.coordinators.len()).zip(&self.coordinators).find_map(|(p, logged)| {
            let (logged, actual) = ((*logged)?, coordinators.of(p)?);
            (logged != actual)
                .then(|| (p, format!("the coordinator of {p} is {logged} in the log, but would be {actual}")))
        })
    }

    /// A state's `coordinator` is the one that it holds or, if it holds none, that of the round before it.
    pub(super) fn held_difference(&self, held: &Coordinators, before: &Coordinators) -> Option<String> {
        self.held?;
        let (name, actual) = held.field().or_else(|| before.field())?;
        self.difference(&name, self.held, &actual)
    }

    pub(super) fn names_held(&self, held: &Coordinators) -> bool {
        held.field().is_some_and(|(_, actual)| !self.seen.fit(None, self.held, &actual).omits)
    }
}
