//! `refine sweep`.

use std::{collections::HashSet, path::PathBuf};

use clap::{ArgMatches, Args};
use itertools::Itertools;
use ts_core::{Error, Instance, Options, Verdict};

use crate::{
    arguments::{CheckFlags, Given, SearchFlags, name_and_value},
    output,
    page::Page,
    registry::Registry,
    session::Session,
    sweep::{Row, Table},
};

const MAX_COMBINATIONS: usize = 10_000;

#[derive(Args)]
pub(super) struct Sweep {
    /// The model
    model: String,
    /// The number of processes, or a range such as 3..5, which includes both ends
    #[arg(short, value_name = "N")]
    n: Option<String>,
    /// The number of values, or a range
    #[arg(long, value_name = "V")]
    values: Option<String>,
    /// A parameter of the model, with a value, a range, or a list such as any,rotating
    #[arg(short = 'p', long = "param", value_name = "NAME=VALUE", value_parser = name_and_value)]
    parameters: Vec<(String, String)>,
    /// A condition on N and the parameters. A combination that breaks it is not checked
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// Do not assume the global communication predicate
    #[arg(long)]
    no_global: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the rows as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the rows as a page of heat maps
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    checks: CheckFlags,
    #[command(flatten)]
    search: SearchFlags,
}

fn number(name: &str, text: &str) -> Result<usize, Error> {
    text.parse().map_err(|_| Error::Usage(format!("for `{name}`, `{text}` is not a number")))
}

fn set(options: Options, name: &str, value: &str) -> Result<Options, Error> {
    Ok(match name {
        "n" if value == "all" => return Err(Error::Usage("only `check` takes `-n all`: give it `-p NAME=any`".into())),
        "n" => options.n(number(name, value)?),
        "values" => options.values(number(name, value)?),
        _ => options.param(name, value),
    })
}

impl Sweep {
    /// The settings, in the order of the command line.
    fn settings<'a>(&'a self, matches: &ArgMatches) -> Vec<(&'a str, &'a str)> {
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let mut settings: Vec<(usize, (&str, &str))> = Vec::new();
        settings.extend(places("n").zip(self.n.as_deref().map(|text| ("n", text))));
        settings.extend(places("values").zip(self.values.as_deref().map(|text| ("values", text))));
        settings.extend(
            places("parameters").zip(self.parameters.iter().map(|(name, text)| (name.as_str(), text.as_str()))),
        );
        settings.into_iter().sorted().map(|setting| setting.1).collect()
    }

    pub(super) fn run(&self, registry: &Registry, matches: &ArgMatches) -> Result<u8, Error> {
        let (entry, session) = (registry.get(&self.model)?, Session::start());
        let mut options = self.checks.apply(self.search.apply(session.options())).allow_unsound();
        options = options.when(self.no_global, Options::no_global).given(&self.assume, |own, text| own.assume(text));
        let (settings, mut ranges) = (self.settings(matches), Vec::<(&str, Vec<String>)>::new());
        for (index, &(name, text)) in settings.iter().enumerate() {
            if settings[..index].iter().any(|earlier| earlier.0 == name) {
                return Err(Error::Usage(format!("`{name}` is given twice")));
            }
            match alternatives(name, text)? {
                Some(values) => ranges.push((name, values)),
                None => options = set(options, name, text)?,
            }
        }

        // All are built before any is checked, so that bad usage is reported at once.
        let build = |values: Vec<String>| {
            let setting = |options, ((name, _), value): (&(&str, _), &String)| set(options, name, value);
            Ok((entry.instantiate(&ranges.iter().zip(&values).try_fold(options.clone(), setting)?), values))
        };
        let cells: Vec<(Result<Instance, Error>, Vec<String>)> =
            combinations(&ranges)?.into_iter().map(build).collect::<Result<_, Error>>()?;
        ensure_every_value_is_used(&cells)?;
        self.checks.warn_of_idle_flags(false);
        let names: Vec<String> = ranges.iter().map(|range| range.0.into()).collect();
        let rows = cells.iter().map(|(instance, values)| match instance {
            Ok(instance) => Ok(Row::new(&names, values, instance, instance.check()?)),
            Err(error) => Ok(Row::without_instance(&names, values, error)),
        });
        let instances = cells.iter().filter_map(|cell| cell.0.as_ref().ok()).collect_vec();
        let table = Table::new(entry.name(), (&names, &instances), rows.collect::<Result<_, Error>>()?);

        session.finish();
        output::all_of([
            if self.json { output::print_json(&table) } else { output::print(&table.to_grid()) },
            output::write_file(&self.csv, &mut |out| out.write_all(&table.to_csv()?)),
            output::write_file(&self.html, &mut |out| Page::of_sweep(&table).write(out)),
        ])?;
        Ok(output::status(if session.was_interrupted() || table.is_unfinished() {
            Verdict::Inconclusive
        } else {
            Verdict::Holds
        }))
    }
}

/// The values of a range or a list. `None` for a single value, as `sets:0+1,1+2` is one.
fn alternatives(name: &str, text: &str) -> Result<Option<Vec<String>>, Error> {
    let Some((from, to)) = text.split_once("..") else {
        let is_list = text.contains(',') && !text.contains(':') && !text.contains("max(");
        return Ok(is_list.then(|| text.split(',').map(|value| value.trim().into()).collect()));
    };
    let (from, to) = (number(name, from)?, number(name, to.trim_start_matches('='))?);
    if from > to {
        return Err(Error::Usage(format!("the range {from}..{to} of `{name}` is empty")));
    }
    Ok(Some((from..=to).take(MAX_COMBINATIONS + 1).map(|value| value.to_string()).collect()))
}

/// In the order of nested loops, the last range innermost.
fn combinations(ranges: &[(&str, Vec<String>)]) -> Result<Vec<Vec<String>>, Error> {
    if ranges.iter().map(|range| range.1.len()).fold(1, usize::saturating_mul) > MAX_COMBINATIONS {
        return Err(Error::Usage(format!("a sweep has at most {MAX_COMBINATIONS} combinations")));
    }
    Ok(ranges.iter().map(|range| range.1.iter().cloned()).multi_cartesian_product().collect())
}

/// A combination may have no instance, as a quorum of 5 has none at N = 3. A value that has none at all is a mistake.
fn ensure_every_value_is_used(cells: &[(Result<Instance, Error>, Vec<String>)]) -> Result<(), Error> {
    let built = || cells.iter().filter(|cell| matches!(cell.0, Ok(_) | Err(Error::Assumption(_))));
    let used: HashSet<(usize, &String)> = built().flat_map(|cell| cell.1.iter().enumerate()).collect();
    for (instance, values) in cells {
        let is_excused = !values.is_empty() && values.iter().enumerate().all(|value| used.contains(&value));
        match instance {
            Ok(_) | Err(Error::Assumption(_)) => {}
            Err(Error::Usage(_)) if is_excused => {}
            Err(error) => return Err(error.clone()),
        }
    }
    Ok(())
}
