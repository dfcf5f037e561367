//! A trace as text: a block for each round, and in it a row for each process.

use std::fmt;

use itertools::Itertools;

use super::{
    trace::{Event, Run, Trace},
    words::{BAD, CHANGED, DIM, STRONG, counted, painted},
};
use crate::data::Value;

/// A state or event, split into what is shared and what each process has.
#[derive(Default)]
struct Fields {
    shared: Vec<(String, String)>,
    columns: Vec<(String, Vec<String>)>,
}

impl Fields {
    fn of(name: &str, value: &Value) -> Self {
        let mut fields = Self::default();
        fields.add(name, value);
        fields
    }

    /// A field goes by its own name, unless that is taken: then it gets its path.
    fn add(&mut self, path: &str, value: &Value) {
        let label = |fields: &Self, path: &str| {
            let name = path.rsplit('.').next().unwrap_or(path);
            let mut taken = fields.shared.iter().map(|own| &own.0).chain(fields.columns.iter().map(|own| &own.0));
            if taken.any(|own| own == name) { path.trim_start_matches("state.") } else { name }.to_owned()
        };
        match value {
            Value::Record(fields) => fields.iter().for_each(|(name, own)| self.add(&format!("{path}.{name}"), own)),
            Value::Map(entries)
                if !entries.is_empty() && entries.iter().all(|own| matches!(own.1, Value::PerProcess(_))) =>
            {
                entries.iter().for_each(|(key, value)| self.add(&format!("{path}[{key}]"), value));
            }
            Value::PerProcess(items) => match items.first() {
                Some(Value::Record(fields)) => {
                    for (name, _) in fields {
                        let cell = |item: &Value| item.field(name).map(Value::to_string).unwrap_or_default();
                        self.columns.push((label(self, &format!("{path}.{name}")), items.iter().map(cell).collect()));
                    }
                }
                _ => self.columns.push((label(self, path), items.iter().map(Value::to_string).collect())),
            },
            _ => self.shared.push((label(self, path), value.to_string())),
        }
    }

    /// Writes `old→new` wherever `before` differs.
    fn mark_changes(mut self, before: Option<&Value>) -> Self {
        let Some(before) = before.map(|value| Self::of("state", value)) else { return self };
        let mark = |old: &str, new: &mut String| {
            if old != new {
                *new = format!("{old}→{new}");
            }
        };
        for (name, new) in &mut self.shared {
            before.shared.iter().filter(|old| old.0 == *name).for_each(|old| mark(&old.1, new));
        }
        for (name, cells) in &mut self.columns {
            let old = before.columns.iter().find(|old| old.0 == *name);
            cells
                .iter_mut()
                .enumerate()
                .for_each(|(p, new)| mark(old.and_then(|old| old.1.get(p)).map_or("·", |cell| cell), new));
        }
        self
    }
}

fn is_configuration(state: &Value) -> bool {
    matches!(state, Value::Record(fields) if fields.len() > 1 && fields[0].0 == "round" && fields[1].0 == "processes" && matches!(fields[1].1, Value::PerProcess(_)))
}

/// One layer's share of a block.
struct Panel {
    heading: String,
    refused: bool,
    columns: Vec<(String, Vec<String>)>,
    /// The processes that are faulty, down or restarting, each with its word.
    marks: Vec<(usize, &'static str)>,
}

fn marks_of(before: Option<&Value>, event: Option<&Event>, after: &Value) -> Vec<(usize, &'static str)> {
    let sets = [
        (after.field("faulty"), "faulty"),
        (after.field("down"), "down"),
        // Those that are still down have their mark already.
        (before.and_then(|before| before.field("down")), "restarts"),
        (event.and_then(|event| event.parameter("crashes")), "restarts"),
    ];
    let members = sets.into_iter().flat_map(|(set, word)| {
        let set = set.and_then(|set| set.items().ok()).unwrap_or_default();
        set.iter().filter_map(move |member| if let Value::Process(p) = *member { Some((p, word)) } else { None })
    });
    members.unique_by(|mark| mark.0).collect()
}

impl Panel {
    fn new(run: &Run, index: usize) -> Option<Self> {
        let refusal = run.refusal.as_ref().filter(|_| index == run.frames.len());
        let (event, state): (Option<&Event>, Option<&Value>) = match run.frames.get(index) {
            Some(frame) => (frame.event.as_ref(), Some(&frame.state)),
            None => refusal.map(|refusal| (refusal.event.as_ref(), refusal.state.as_ref()))?,
        };
        let before = index.checked_sub(1).and_then(|previous| run.frames.get(previous)).map(|frame| &frame.state);
        let mut inputs = Fields::default();
        event.iter().flat_map(|event| &event.parameters).for_each(|(name, value)| inputs.add(name, value));
        let is_round = |event: &Event| event.name == "round" && event.parameter("hears").is_some();
        let is_algorithm = state.is_some_and(is_configuration)
            && run.frames.iter().filter_map(|frame| frame.event.as_ref()).take(1).all(is_round);
        let marks = state.filter(|_| is_algorithm).map(|after| marks_of(before, event, after)).unwrap_or_default();
        let mut state = state.map(|state| Fields::of("state", state).mark_changes(before)).unwrap_or_default();
        // An algorithm's round is in the block's title, and the coordinator of a round among its inputs.
        let is_shown = |name: &str| {
            ["round", "faulty", "down"].contains(&name) || inputs.shared.iter().any(|input| input.0 == name)
        };
        let is_idle = |field: &(String, String)| field.0 == "crashes" && field.1 == "{}";
        let is_old = |field: &(String, String)| field.0 == "certified" && !field.1.contains('→');
        state.shared.retain(|field| !(is_algorithm && is_old(field)));
        state.shared.retain(|field| !(is_algorithm && is_shown(&field.0)));

        inputs.shared.retain(|field| !(is_algorithm && is_idle(field)));

        let pairs = |pairs: &[(String, String)]| {
            pairs.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>()
        };
        let action = match event.map(|event| event.name.as_str()) {
            None => Vec::new(),
            Some("round") if is_algorithm => pairs(&inputs.shared),
            Some("Id") => vec!["no step".into()],
            Some(name) if inputs.shared.is_empty() => vec![name.into()],
            Some(name) => vec![format!("{name}({})", pairs(&inputs.shared).join(", "))],
        };
        let words = [action, pairs(&state.shared)].concat().join(", ");
        let heading = match (refusal.is_some(), words.is_empty()) {
            (true, _) => format!("{} cannot follow. Closest: {words}", run.model),
            (false, true) => run.model.clone(),
            (false, false) => format!("{}: {words}", run.model),
        };
        let mut columns = inputs.columns;
        columns.retain(|input| !state.columns.contains(input));
        for input in columns.iter_mut().filter(|input| state.columns.iter().any(|field| field.0 == input.0)) {
            input.0 = format!("({})", input.0);
        }
        columns.extend(state.columns);
        Some(Self { heading, refused: refusal.is_some(), columns, marks })
    }
}

/// Writes the first `layers` layers of a trace side by side.
pub(super) fn write(f: &mut fmt::Formatter<'_>, trace: &Trace, layers: usize) -> fmt::Result {
    let Some(own) = trace.layers.first() else { return Ok(()) };
    for (index, frame) in own.frames.iter().enumerate() {
        let start = &own.frames[0].state;
        let first_round = start.field(if is_configuration(start) { "round" } else { "next_round" });
        let offset = if let Some(&Value::Int(round)) = first_round { round } else { 0 };
        let title = if frame.event.is_none() { "Start".into() } else { format!("Round {}", offset + index as i64 - 1) };
        writeln!(f, "\n  {}", painted(f, STRONG, &title))?;
        let panels: Vec<Panel> = trace.layers.iter().take(layers).filter_map(|run| Panel::new(run, index)).collect();
        // More than two layers would not fit a terminal's width.
        for group in panels.chunks(if layers <= 2 { 2 } else { 1 }) {
            write_block(f, group, &trace.groups)?;
        }
    }
    Ok(())
}

fn write_block(f: &mut fmt::Formatter<'_>, panels: &[Panel], groups: &[usize]) -> fmt::Result {
    let width = |text: &str| text.chars().count();
    let processes = panels.iter().flat_map(|panel| &panel.columns).map(|column| column.1.len()).max().unwrap_or(0);
    let marks = || panels.iter().flat_map(|panel| &panel.marks);
    let name = |p: usize| match (groups.get(p), marks().find(|own| own.0 == p)) {
        (Some(size), _) => counted(*size, "process"),
        (None, Some((_, word))) => format!("p{p} {word}"),
        (None, None) => format!("p{p}"),
    };
    let label_width = (0..processes.max(1)).map(|p| width(&name(p))).max().unwrap_or(0);
    let label = |row: usize| row.checked_sub(1).map(name).unwrap_or_default();
    let mut rows: Vec<String> = (0..=processes).map(|row| format!("    {:label_width$}", label(row))).collect();
    let mut indent = 4 + label_width;
    // The headings so far, and their width.
    let (mut line, mut line_width) = (String::from("    "), 4);
    for (index, panel) in panels.iter().enumerate() {
        if index > 0 {
            if line_width > indent || processes == 0 {
                writeln!(f, "{line}")?;
                (line, line_width) = (String::new(), 0);
            }
            line.push_str(&format!("{}  │  ", " ".repeat(indent - line_width)));
            rows.iter_mut().for_each(|row| row.push_str("  │"));
        }
        line.push_str(&painted(f, if panel.refused { BAD } else { DIM }, &panel.heading));
        line_width += width(&panel.heading);
        for (name, cells) in &panel.columns {
            let column_width = cells.iter().map(|cell| width(cell)).fold(width(name), usize::max);
            indent += column_width + 2;
            for (number, (row, cell)) in rows.iter_mut().zip(std::iter::once(name).chain(cells)).enumerate() {
                let style = if number == 0 {
                    DIM
                } else if cell.contains('→') {
                    CHANGED
                } else {
                    anstyle::Style::new()
                };
                row.push_str(&format!("  {}{}", painted(f, style, cell), " ".repeat(column_width - width(cell))));
            }
        }
    }
    writeln!(f, "{line}")?;
    rows.iter().filter(|_| processes > 0).try_for_each(|row| writeln!(f, "{}", row.trim_end()))?;
    marks().filter(|own| own.0 >= processes).try_for_each(|own| writeln!(f, "    {}", name(own.0)))
}
