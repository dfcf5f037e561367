//! The records of a file as the steps of a log.

use ts_core::{
    Error, Instance, Replay, Value,
    engine::{Layout, Log, Seen},
};

use super::{
    compared::Compared,
    json::at_line,
    records::Records,
    rounds::Rounds,
    shape::Shape,
    spelling::{Spelling, Translator},
};

pub(crate) struct Steps {
    records: Records,
    shape: Shape,
    translator: Translator,
    /// A counter that a trace starts at 1.
    late_counter: Option<&'static str>,
    rounds: Rounds,
    compared: Compared,
    /// The first line, if the start had to be put before it.
    waiting: Option<Seen>,
    /// The number of steps handed on.
    count: usize,
    loops_to: Option<usize>,
}

impl Steps {
    pub(crate) fn new(records: Records, instance: &Instance, ignored: &[String], spelling: Spelling) -> Self {
        let mut shape = Shape::of(instance, ignored);
        shape.constants.clone_from(&records.constants);
        Self {
            records,
            translator: Translator::new(spelling),
            late_counter: None,
            compared: Compared::new(&shape),
            shape,
            rounds: Rounds::default(),
            waiting: None,
            count: 0,
            loops_to: None,
        }
    }

    /// Adds what was compared, and what was not.
    pub(crate) fn conclude(&self, replay: &mut Replay) {
        replay.notes.splice(0..0, self.notes());
        self.compared.conclude(&self.shape, replay);
    }

    /// A replay stops at the first line that nothing explains, which may be for want of the instance or for how the log
    /// counts.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        if let Some(name) = self.late_counter.filter(|_| self.count == 1) {
            return Err(Error::File(format!(
                "`{name}` starts at 1, and the model counts from 0: give --ignore {name}"
            )));
        }
        self.records.look_for_late_meta()
    }

    /// What was passed over or filled in.
    fn notes(&self) -> impl Iterator<Item = String> {
        let extras: Vec<&str> = self.shape.extras.iter().map(String::as_str).collect();
        let extras = (!extras.is_empty())
            .then(|| format!("these variables are no part of the model, and were not checked: {}", extras.join(", ")));
        let skipped = self.rounds.skipped;
        extras
            .into_iter()
            .chain((skipped > 0).then(|| format!("rounds that have no line, and were filled in: {skipped}")))
            .chain(self.translator.in_words())
    }

    fn read(&mut self) -> Result<Option<Seen>, Error> {
        loop {
            if let Some(seen) = self.waiting.take().or_else(|| self.rounds.take(self.shape.n, self.count, false)) {
                return Ok(Some(seen));
            }
            let Some((line, mut fields)) = self.records.next()? else {
                self.loops_to = self.read_loop()?;
                return Ok(self.rounds.take(self.shape.n, self.count, true));
            };
            let is_trace = self.records.is_trace();
            let respelt = self.shape.respell(&mut fields, (is_trace, self.count == 0), &mut self.translator);
            respelt.map_err(|cause| at_line(line, cause))?;
            if self.shape.is_algorithm && !is_trace && fields.iter().any(|field| field.0 == "process") {
                self.rounds.add(&self.shape, self.count, line, fields).map_err(|cause| at_line(line, cause))?;
            } else if self.rounds.is_used {
                return Err(at_line(line, "this line has no `process`, and those before it have"));
            } else {
                let seen = self.shape.state(line, fields, is_trace).map_err(|cause| at_line(line, cause))?;
                return Ok(Some(if self.count == 0 { self.start(seen) } else { seen }));
            }
        }
    }

    /// A trace begins with the start, whatever its variables for the last round hold. Lines may leave the start out.
    fn start(&mut self, first: Seen) -> Seen {
        if self.records.is_trace() {
            let is_one = |name| first.state.as_ref().and_then(|state| state.field(name)) == Some(&Value::Int(1));
            let mut counters = self.shape.fields.iter().filter(|own| own.1 == Layout::Counter).map(|own| own.0);
            self.late_counter = counters.find(|name| is_one(name));
            return Seen { event: None, parameters: Vec::new(), ..first };
        }
        let round = first.state.as_ref().and_then(|state| state.field("round")).filter(|_| self.shape.is_algorithm);
        if first.event.is_none() && first.parameters.is_empty() && round != Some(&Value::Int(1)) {
            return first;
        }
        Seen { line: self.waiting.insert(first).line, ..Seen::default() }
    }

    fn read_loop(&self) -> Result<Option<usize>, Error> {
        match self.records.loops_to.as_ref().filter(|_| self.records.is_trace()) {
            None => Ok(None),
            Some((_, null)) if null.arguments("None", 0).is_ok() => Ok(None),
            Some((line, index)) => index
                .number_below(self.count, "state's index")
                .map(Some)
                .map_err(|cause| at_line(*line, format!("in `loop`: {cause}"))),
        }
    }
}

impl Log for Steps {
    fn next(&mut self, is_stopped: &dyn Fn() -> bool) -> Result<Option<Seen>, Error> {
        let mut seen = match self.read() {
            Err(_) if self.records.source.is_given_up() => {
                // The replay has the same limits, and names the one that was reached.
                while !is_stopped() {
                    std::thread::sleep(std::time::Duration::from_millis(5));
                }
                return Ok(None);
            }
            read => read?,
        };
        if let Some(seen) = &mut seen {
            self.shape.complete(seen).unwrap_or_else(|(process, cause)| seen.malformed(process, &cause));
            self.compared.add(&self.shape, seen, self.count == 0);
            self.count += 1;
        }
        Ok(seen)
    }

    fn loops_to(&self) -> Option<usize> {
        self.loops_to
    }
}
