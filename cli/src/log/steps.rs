//! The records of a file as the steps of a log.

use ts_core::{
    Error, Instance, Value,
    engine::{Log, Seen},
};

use super::{Records, at_line, rounds::Rounds, shape::Shape};

pub(crate) struct Steps {
    records: Records,
    shape: Shape,
    rounds: Rounds,
    /// The first line, if the start had to be put before it.
    waiting: Option<Seen>,
    /// The number of steps handed on.
    count: usize,
    loops_to: Option<usize>,
}

impl Steps {
    pub(crate) fn new(records: Records, instance: &Instance, ignored: &[String]) -> Result<Self, Error> {
        let shape = Shape::of(instance, ignored)?;
        Ok(Self { records, shape, rounds: Rounds::default(), waiting: None, count: 0, loops_to: None })
    }

    /// A replay stops at the first line that nothing explains, which may be for want of the instance.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        self.records.look_for_late_meta()
    }

    /// What was passed over or filled in.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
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
            let is_itf = self.records.is_itf();
            if self.shape.is_algorithm && !is_itf && fields.iter().any(|field| field.0 == "process") {
                self.rounds.add(&self.shape, self.count, line, fields).map_err(|cause| at_line(line, cause))?;
            } else if self.rounds.is_used {
                return Err(at_line(line, "this line has no `process`, and those before it have"));
            } else {
                let seen = self.shape.state(line, fields, is_itf).map_err(|cause| at_line(line, cause))?;
                return Ok(Some(if self.count == 0 { self.start(seen) } else { seen }));
            }
        }
    }

    /// A trace begins with the start, whatever its variables for the last round hold. Lines may leave the start out.
    fn start(&mut self, first: Seen) -> Seen {
        if self.records.is_itf() {
            return Seen { event: None, parameters: Vec::new(), ..first };
        }
        let round = first.state.as_ref().and_then(|state| state.field("round")).filter(|_| self.shape.is_algorithm);
        if first.event.is_none() && first.parameters.is_empty() && round != Some(&Value::Int(1)) {
            return first;
        }
        Seen { line: self.waiting.insert(first).line, ..Seen::default() }
    }

    fn read_loop(&self) -> Result<Option<usize>, Error> {
        match self.records.loops_to.as_ref().filter(|_| self.records.is_itf()) {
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
    fn next(&mut self) -> Result<Option<Seen>, Error> {
        let seen = self.read()?;
        self.count += usize::from(seen.is_some());
        Ok(seen)
    }

    fn loops_to(&self) -> Option<usize> {
        self.loops_to
    }
}
