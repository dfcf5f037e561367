//! The records of a file as the steps of a log.

use ts_core::{
    Error, Instance, Replay, Value,
    engine::{Log, Seen},
};

use super::{compared::Compared, json::at_line, records::Records, rounds::Rounds, shape::Shape};

pub(crate) struct Steps {
    records: Records,
    shape: Shape,
    rounds: Rounds,
    compared: Compared,
    /// The first line, if the start had to be put before it.
    waiting: Option<Seen>,
    /// The number of steps handed on.
    count: usize,
    loops_to: Option<usize>,
}

impl Steps {
    pub(crate) fn new(records: Records, instance: &Instance, ignored: &[String]) -> Self {
        let shape = Shape::of(instance, ignored);
        Self {
            records,
            compared: Compared::new(&shape),
            shape,
            rounds: Rounds::default(),
            waiting: None,
            count: 0,
            loops_to: None,
        }
    }

    /// The number of processes that a log's first record speaks of, if that is clear. `model` may have any.
    pub(crate) fn processes_in(
        records: &mut Records,
        model: &Instance,
        ignored: &[String],
    ) -> Result<Option<usize>, Error> {
        let first = records.peek()?.filter(|first| first.iter().all(|field| field.0 != "process")).cloned();
        Ok(first.and_then(|first| Shape::of(model, ignored).processes_in(first, records.is_trace())))
    }

    /// Adds what was compared, and what was not.
    pub(crate) fn conclude(&self, replay: &mut Replay) {
        replay.notes.splice(0..0, self.notes());
        self.compared.conclude(&self.shape, replay);
    }

    /// A replay stops at the first line that nothing explains, which may be for want of the instance.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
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
            self.shape.strip(&mut fields);
            let is_trace = self.records.is_trace();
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
