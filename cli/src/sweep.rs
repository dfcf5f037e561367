//! The result of a sweep, as JSON, as CSV and as a grid.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::Value;
use ts_core::{Cause, Error, Instance, Report, Scope, Subject, Verdict, engine::SCHEMA};

/// How many cells a note under the grid names.
const CELLS_NAMED: usize = 8;

/// One combination.
#[derive(Serialize)]
pub(crate) struct Row {
    /// The value of each range.
    #[serde(serialize_with = "as_object")]
    pub(crate) parameters: Vec<(String, Value)>,
    pub(crate) verdict: Verdict,
    /// The narrowest scope of the checks.
    pub(crate) scope: Scope,
    pub(crate) assumptions_hold: bool,
    pub(crate) broken_assumptions: Vec<String>,
    pub(crate) violated: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reason: Option<String>,
    /// The report's notes, but for those on broken assumptions.
    pub(crate) notes: Vec<String>,
    /// What its verdicts take for granted.
    assumes: Vec<String>,
    /// The checks that were run.
    #[serde(skip)]
    checks: Vec<String>,
    /// A limit has left it without a verdict.
    #[serde(skip)]
    is_cut: bool,
}

impl Row {
    pub(crate) fn new(names: &[String], values: &[String], instance: &Instance, report: Report) -> Self {
        let broken_assumptions: Vec<String> =
            instance.assumptions().iter().filter(|one| !one.holds).map(|one| one.text.clone()).collect();
        let scopes = || report.checks.iter().map(|check| check.scope);
        let is_repeated = |note: &String| broken_assumptions.iter().any(|broken| note.ends_with(broken));
        let notes = report.notes.iter().filter(|note| !is_repeated(note)).cloned().collect();
        Self {
            notes,
            checks: report.checks.iter().map(|check| check.name.clone()).collect(),
            assumes: report.checks.iter().flat_map(|check| check.assumes.clone()).unique().collect(),
            is_cut: report.verdict == Verdict::Inconclusive
                && report.checks.iter().any(|check| check.cause == Some(Cause::Limit)),
            parameters: parameters(names, values),
            verdict: report.verdict,
            scope: scopes().find(|&scope| scope != Scope::AllRounds).unwrap_or(Scope::AllRounds),
            assumptions_hold: broken_assumptions.is_empty(),
            broken_assumptions,
            violated: report
                .checks
                .iter()
                .filter(|check| check.verdict == Verdict::Violated)
                .map(|check| check.name.clone())
                .collect(),
            reason: report.checks.into_iter().find_map(|check| check.reason),
        }
    }

    pub(crate) fn without_instance(names: &[String], values: &[String], error: &Error) -> Self {
        Self {
            parameters: parameters(names, values),
            verdict: Verdict::Inconclusive,
            scope: Scope::AllRounds,
            assumptions_hold: false,
            broken_assumptions: Vec::new(),
            violated: Vec::new(),
            reason: Some(format!("there is no such instance: {error}")),
            notes: Vec::new(),
            assumes: Vec::new(),
            checks: Vec::new(),
            is_cut: false,
        }
    }
}

fn parameters(names: &[String], values: &[String]) -> Vec<(String, Value)> {
    let typed = |value: &String| value.parse::<usize>().map_or_else(|_| value.as_str().into(), Value::from);
    names.iter().cloned().zip(values.iter().map(typed)).collect()
}

fn as_object<S: Serializer>(entries: &[(String, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(entries.iter().map(|(name, value)| (name, value)))
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

fn settings(row: &Row) -> Vec<String> {
    row.parameters.iter().map(|(name, value)| format!("{name}={}", plain(value))).collect()
}

#[derive(Serialize)]
pub(crate) struct Table {
    schema: u32,
    pub(crate) model: &'static str,
    /// The names of the ranges, the innermost last.
    pub(crate) ranges: Vec<String>,
    /// N, V and the parameters, as far as all cells have the same.
    fixed: Vec<String>,
    checks: Vec<String>,
    pub(crate) rows: Vec<Row>,
}

/// A spreadsheet would run a cell that begins like a formula.
fn as_text(cell: &str) -> String {
    if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{cell}") } else { cell.into() }
}

fn scope_name(scope: Scope) -> String {
    serde_json::json!(scope).as_str().unwrap_or_default().into()
}

impl Table {
    pub(crate) fn new(model: &'static str, (ranges, instances): (&[String], &[&Instance]), rows: Vec<Row>) -> Self {
        let settings = |instance: &Instance| {
            let Subject { n, values, parameters, .. } = instance.subject();
            let own = parameters.iter().map(|(name, value)| format!("{name} = {value}"));
            [format!("N = {n}"), format!("V = {values}")].into_iter().chain(own).collect_vec()
        };
        let mut fixed = instances.first().map(|first| settings(first)).unwrap_or_default();
        instances.iter().map(|own| settings(own)).for_each(|own| fixed.retain(|setting| own.contains(setting)));
        let checks = rows.iter().flat_map(|row| row.checks.clone()).unique().collect();
        Self { schema: SCHEMA, model, ranges: ranges.to_vec(), fixed, checks, rows }
    }

    /// What all its cells have in common.
    pub(crate) fn in_words(&self) -> String {
        format!("({}), checking {}", self.fixed.join(", "), self.checks.join(", "))
    }

    /// Whether a limit has cut a cell short, or no cell has a verdict.
    pub(crate) fn is_unfinished(&self) -> bool {
        self.rows.iter().any(|row| row.is_cut) || self.rows.iter().all(|row| row.verdict == Verdict::Inconclusive)
    }

    pub(crate) fn to_csv(&self) -> Result<Vec<u8>, csv::Error> {
        let mut csv = csv::Writer::from_writer(Vec::new());
        let fixed =
            ["verdict", "scope", "assumptions_hold", "violated", "broken_assumptions", "reason", "notes", "schema"];
        csv.write_record(self.ranges.iter().map(String::as_str).chain(fixed).map(as_text))?;
        for row in &self.rows {
            let (violated, broken) = (row.violated.join(" "), row.broken_assumptions.join("; "));
            let fixed = [
                row.verdict.to_string(),
                scope_name(row.scope),
                row.assumptions_hold.to_string(),
                violated,
                broken,
                row.reason.clone().unwrap_or_default(),
                row.notes.join("; "),
                SCHEMA.to_string(),
            ];
            csv.write_record(row.parameters.iter().map(|own| plain(&own.1)).chain(fixed).map(|cell| as_text(&cell)))?;
        }
        csv.into_inner().map_err(|failure| failure.into_error().into())
    }

    /// Each note on a cell that holds, with those cells.
    fn notes_on_passes(&self) -> String {
        let passes = || self.rows.iter().filter(|row| row.verdict == Verdict::Holds);
        let mut cells: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for row in passes() {
            row.notes.iter().for_each(|note| cells.entry(note).or_default().push(settings(row).join(" ")));
        }
        let line = |(note, cells): (&str, Vec<String>)| {
            let place = match cells.len() {
                all if all == passes().count() => "every cell that holds".into(),
                many if many > CELLS_NAMED => {
                    format!("{} and {} more", cells[..CELLS_NAMED].join(", "), many - CELLS_NAMED)
                }
                _ => cells.join(", "),
            };
            format!("note on {place}: {}\n", note.strip_prefix(&format!("{}: ", self.model)).unwrap_or(note))
        };
        cells.into_iter().map(line).collect()
    }

    /// The last range runs across, and the others down.
    pub(crate) fn to_grid(&self) -> String {
        let label = |row: &Row| settings(row).split_last().map(|(_, outer)| outer.join(" ")).unwrap_or_default();
        let lines: Vec<&[Row]> = self.rows.chunk_by(|a, b| label(a) == label(b)).collect();
        let label_width = lines.iter().map(|line| label(&line[0]).chars().count()).max().unwrap_or(0);
        let needed =
            |row: &Row| settings(row).pop().unwrap_or_default().chars().count().max(row.verdict.to_string().len());
        let width = self.rows.iter().map(needed).max().unwrap_or(0).max(8);
        let heading = |row: &Row| format!("{:1$}", settings(row).pop().unwrap_or_default(), width + 3);
        let headings: String = lines.first().into_iter().flat_map(|line| line.iter().map(heading)).collect();
        let mut text = format!(
            "\x1b[1m{}\x1b[0m {}\n{:label_width$}   {}\n",
            self.model,
            self.in_words(),
            "",
            headings.trim_end()
        );
        for line in lines {
            let cell = |row: &Row| format!(" {}{:#width$} ", if row.assumptions_hold { '*' } else { ' ' }, row.verdict);
            text.push_str(&format!(
                "{:label_width$} {}\n",
                label(&line[0]),
                line.iter().map(cell).collect::<String>().trim_end()
            ));
        }
        let scope =
            self.rows.iter().map(|row| row.scope).find(|&scope| scope != Scope::AllRounds).unwrap_or(Scope::AllRounds);
        for row in self.rows.iter().filter(|row| row.verdict == Verdict::Inconclusive) {
            text.push_str(&format!(
                "{}: {}\n",
                settings(row).join(" "),
                row.reason.as_deref().unwrap_or("no check applies")
            ));
        }
        text.push_str(&self.notes_on_passes());
        let beyond = self.rows.iter().filter(|row| row.verdict == Verdict::Holds && !row.assumptions_hold).count();
        text + &format!(
            "\n* no assumption is broken. Cells where the checks hold outside the assumptions: {beyond} of {}. Scope: {}.\n",
            self.rows.len(),
            scope_name(scope)
        )
    }
}
