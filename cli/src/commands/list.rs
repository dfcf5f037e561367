//! `refine list`.

use all_n::Prover;
use clap::Args;
use serde::Serialize;
use ts_core::{
    Assumption, Entry, Error, Options, Parameter,
    engine::{SCHEMA, line_width},
};

use crate::{output, registry::Registry};

#[derive(Args)]
pub(super) struct List {
    /// Show this model alone, with what each parameter means and what it assumes
    model: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listing {
    schema: u32,
    models: Vec<Description>,
}

/// A model, on its default instance.
#[derive(Serialize)]
struct Description {
    name: &'static str,
    about: &'static str,
    parent: Option<String>,
    lemma: Option<&'static str>,
    n: usize,
    parameters: Vec<Parameter>,
    assumptions: Vec<Assumption>,
    /// Its predicates, faults and coordinators, in words.
    assumes: Vec<String>,
    checks: Vec<&'static str>,
    /// Those that `-n all` can be tried on.
    all_n: Vec<&'static str>,
    /// Why there are none.
    #[serde(skip_serializing_if = "Option::is_none")]
    out_of_reach: Option<String>,
    /// There are some once each parameter is given.
    #[serde(skip)]
    needs_numbers: bool,
}

impl Description {
    fn of(entry: &Entry) -> Result<Self, Error> {
        let instance = entry.instantiate(&Options::new().allow_unsound())?;
        let reach = Prover::reach(entry, Options::new());
        let given = instance
            .subject()
            .parameters
            .iter()
            .fold(Options::new(), |options, (name, value)| options.param(name, value));
        Ok(Self {
            needs_numbers: reach.is_err() && Prover::reach(entry, given).is_ok(),
            all_n: reach.clone().unwrap_or_default(),
            out_of_reach: reach.err(),
            name: entry.name(),
            about: entry.description(),
            parent: instance.parent().map(|parent| parent.subject().model.clone()),
            lemma: instance.lemma(),
            n: instance.subject().n,
            parameters: instance.parameters().to_vec(),
            assumptions: instance.assumptions().to_vec(),
            assumes: instance.assumes(),
            checks: instance.checks(),
        })
    }

    fn settings(&self) -> impl Iterator<Item = String> {
        let setting = |own: &Parameter| {
            if own.value.is_empty() { own.name.clone() } else { format!("{}={}", own.name, own.value) }
        };
        self.parameters.iter().map(setting)
    }

    /// The checks within reach of `-n all`.
    fn reach(&self) -> String {
        let left_out: Vec<&str> = self.checks.iter().copied().filter(|check| !self.all_n.contains(check)).collect();
        match (self.all_n.is_empty(), left_out.is_empty()) {
            (true, _) if self.needs_numbers => "with a number for each parameter".into(),
            (true, _) => "none".into(),
            (false, true) => "all checks".into(),
            (false, false) => format!("all but {}", left_out.join(", ")),
        }
    }

    fn in_full(&self) -> String {
        let mut lines = vec![format!("\x1b[1m{}\x1b[0m  {}", self.name, self.about)];
        let lemma = self.lemma.map(|lemma| format!(" ({lemma})")).unwrap_or_default();
        lines.extend(self.parent.iter().map(|parent| format!("  refines {parent}{lemma}")));
        let why = self.out_of_reach.as_ref().map(|why| format!(" ({why})")).unwrap_or_default();
        lines.push(format!(
            "  checks: {}\n  for all N: {}{why}\n  parameters, with their defaults for N = {}:",
            self.checks.join(", "),
            self.reach(),
            self.n
        ));
        lines.extend(
            self.settings().zip(&self.parameters).map(|(setting, own)| format!("    {setting:18} {}", own.help)),
        );
        let assumed = self.assumptions.iter().map(|own| &own.text).chain(&self.assumes);
        lines.extend(assumed.map(|text| format!("  assumes: {text}")));
        textwrap::fill(&lines.join("\n"), textwrap::Options::new(line_width())) + "\n"
    }
}

/// Draws a model after `branch`, and its children after `indent`.
fn draw(models: &[Description], model: &Description, (branch, indent): (&str, &str), text: &mut String) {
    let children: Vec<_> =
        models.iter().filter(|other| other.parent.as_deref() == Some(model.name) && other.name != model.name).collect();
    let settings: Vec<String> = std::iter::once(format!("N={}", model.n)).chain(model.settings()).collect();
    let bar = if children.is_empty() { ' ' } else { '│' };
    let (below, details) = (
        format!("{indent}{bar}  "),
        format!("{}; checks: {}; for all N: {}", settings.join(" "), model.checks.join(", "), model.reach()),
    );
    let options = textwrap::Options::new(line_width()).initial_indent(branch).subsequent_indent(&below);
    *text += &(textwrap::fill(&format!("\x1b[1m{}\x1b[0m  {}", model.name, model.about), options) + "\n");
    for line in textwrap::wrap(&details, line_width().saturating_sub(below.chars().count()).max(20)) {
        *text += &format!("{below}\x1b[2m{line}\x1b[0m\n");
    }
    for (index, child) in children.iter().enumerate() {
        let (branch, below) = if index + 1 == children.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        draw(models, child, (&format!("{indent}{branch}"), &format!("{indent}{below}")), text);
    }
}

impl List {
    pub(super) fn run(&self, registry: &Registry) -> Result<u8, Error> {
        let models: Vec<Description> = match &self.model {
            Some(name) => vec![Description::of(registry.get(name)?)?],
            None => registry.entries().iter().map(Description::of).collect::<Result<_, _>>()?,
        };
        if self.json {
            output::print_json(&Listing { schema: SCHEMA, models })?;
        } else if self.model.is_some() {
            output::print(&models[0].in_full())?;
        } else {
            let mut text = String::new();
            for model in
                models.iter().filter(|model| models.iter().all(|other| model.parent.as_deref() != Some(other.name)))
            {
                match &model.parent {
                    Some(parent) => {
                        text.push_str(&format!("{parent}  \x1b[2m(check it with --chain)\x1b[0m\n"));
                        draw(&models, model, ("└─ ", "   "), &mut text);
                    }
                    None => draw(&models, model, ("", ""), &mut text),
                }
            }
            output::print(&text)?;
        }
        Ok(0)
    }
}
