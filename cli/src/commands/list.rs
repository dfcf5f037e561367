//! `refine list`.

use clap::Args;
use serde::Serialize;
use ts_core::{Assumption, Entry, Error, Options, Parameter, engine::SCHEMA};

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
    checks: Vec<&'static str>,
}

impl Description {
    fn of(entry: &Entry) -> Result<Self, Error> {
        let instance = entry.instantiate(&Options::new().allow_unsound())?;
        Ok(Self {
            name: entry.name(),
            about: entry.description(),
            parent: instance.parent().map(|parent| parent.subject().model.clone()),
            lemma: instance.lemma(),
            n: instance.subject().n,
            parameters: instance.parameters().to_vec(),
            assumptions: instance.assumptions().to_vec(),
            checks: instance.checks(),
        })
    }

    fn settings(&self) -> impl Iterator<Item = String> {
        let setting = |own: &Parameter| {
            if own.value.is_empty() { own.name.clone() } else { format!("{}={}", own.name, own.value) }
        };
        self.parameters.iter().map(setting)
    }

    fn in_full(&self) -> String {
        let mut lines = vec![format!("\x1b[1m{}\x1b[0m  {}", self.name, self.about)];
        let lemma = self.lemma.map(|lemma| format!(" ({lemma})")).unwrap_or_default();
        lines.extend(self.parent.iter().map(|parent| format!("  refines {parent}{lemma}")));
        lines.push(format!(
            "  checks: {}\n  parameters, with their defaults for N = {}:",
            self.checks.join(", "),
            self.n
        ));
        lines.extend(
            self.settings().zip(&self.parameters).map(|(setting, own)| format!("    {setting:18} {}", own.help)),
        );
        lines.extend(self.assumptions.iter().map(|assumption| format!("  assumes: {}", assumption.text)));
        lines.join("\n") + "\n"
    }
}

/// Draws a model after `branch`, and its children after `indent`.
fn draw(models: &[Description], model: &Description, (branch, indent): (&str, &str), text: &mut String) {
    let children: Vec<_> =
        models.iter().filter(|other| other.parent.as_deref() == Some(model.name) && other.name != model.name).collect();
    let settings: Vec<String> = std::iter::once(format!("N={}", model.n)).chain(model.settings()).collect();
    let bar = if children.is_empty() { ' ' } else { '│' };
    text.push_str(&format!("{branch}\x1b[1m{}\x1b[0m  {}\n", model.name, model.about));
    text.push_str(&format!(
        "{indent}{bar}  \x1b[2m{}; checks: {}\x1b[0m\n",
        settings.join(" "),
        model.checks.join(", ")
    ));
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
