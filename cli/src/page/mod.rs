//! One self-contained page. This gathers its data; `page.js` draws it, and only ever as text.

use std::{
    borrow::Cow,
    io::{self, Write},
    time::Duration,
};

use serde::Serialize;
use ts_core::{Check, Coverage, Instance, Options, Replay, Report, Run, Trace, Verdict, engine::SCHEMA};

use crate::sweep::Table;

/// A sample run is an illustration, and may not hold up the page.
const SAMPLE_TIME: Duration = Duration::from_secs(5);

/// A model in the refinement tree.
#[derive(Serialize)]
struct Node {
    model: String,
    parent: Option<String>,
    lemma: Option<&'static str>,
    verdict: Option<Verdict>,
    checks: Vec<Line>,
    /// The index of its first run.
    run: Option<usize>,
}

/// A check of a model.
#[derive(Serialize)]
struct Line {
    title: String,
    is_edge: bool,
    verdict: Verdict,
    instance: String,
    detail: String,
    assumes: Vec<String>,
    coverage: Option<Coverage>,
    run: Option<usize>,
}

/// A run to step through.
#[derive(Serialize)]
struct Shown<'a> {
    title: String,
    /// What is wrong, each with the index of the state at which it shows.
    faults: Vec<(usize, String)>,
    trace: Cow<'a, Trace>,
    /// For each layer, why it cannot follow.
    refusals: Vec<Option<String>>,
    /// It shows nothing of the other runs.
    is_sample: bool,
    #[serde(rename = "loop")]
    loops_to: Option<usize>,
}

impl<'a> Shown<'a> {
    fn new(title: String, trace: Cow<'a, Trace>) -> Self {
        let refusals = trace.layers.iter().map(Run::refusal_in_words).collect();
        Self { title, faults: Vec::new(), trace, refusals, is_sample: false, loops_to: None }
    }
}

#[derive(Default, Serialize)]
pub(crate) struct Page<'a> {
    schema: u32,
    title: String,
    verdict: Option<Verdict>,
    summary: String,
    /// What is proved for all N.
    proofs: Vec<String>,
    notes: Vec<String>,
    tree: Vec<Node>,
    runs: Vec<Shown<'a>>,
    sweep: Option<&'a Table>,
}

impl<'a> Page<'a> {
    fn new(title: String, summary: String, instances: &[Instance]) -> Self {
        let mut tree: Vec<Node> = Vec::new();
        let above = instances.iter().flat_map(|own| std::iter::successors(own.parent(), Instance::parent));
        for layer in instances.iter().cloned().chain(above) {
            let model = layer.subject().model.clone();
            if tree.iter().all(|node| node.model != model) {
                let parent = layer.parent().map(|parent| parent.subject().model.clone());
                tree.push(Node { model, parent, lemma: layer.lemma(), verdict: None, checks: Vec::new(), run: None });
            }
        }
        Self { schema: SCHEMA, title, summary, tree, ..Self::default() }
    }

    fn add_run(&mut self, shown: Shown<'a>) -> usize {
        let index = self.runs.len();
        if let Some(node) = self.tree.iter_mut().find(|node| node.model == shown.trace.layers[0].model) {
            node.run.get_or_insert(index);
        }
        self.runs.push(shown);
        index
    }

    fn add_check(&mut self, check: &'a Check) {
        let run = check.counterexample.as_ref().map(|found| {
            let title = format!(
                "{}: {} is violated, {}",
                check.failing.as_ref().unwrap_or(&check.subject),
                check.name,
                check.detail()
            );
            let sentences = std::iter::once(format!("What is wrong: {}.", found.summary)).chain(found.circumstances());
            let faults = vec![(found.rounds, sentences.collect::<Vec<_>>().join(" "))];
            self.add_run(Shown { faults, loops_to: found.loops_to, ..Shown::new(title, Cow::Borrowed(&found.trace)) })
        });
        let Some(node) = self.tree.iter_mut().find(|node| node.model == check.subject.model) else { return };
        node.verdict = node.verdict.max(Some(check.verdict));
        node.checks.push(Line {
            title: check.title(),
            is_edge: check.parent.is_some(),
            verdict: check.verdict,
            instance: check.instance().to_string()[node.model.len()..].trim_start().into(),
            detail: check.detail(),
            assumes: check.assumes.clone(),
            coverage: check.coverage.clone(),
            run,
        });
    }

    /// The counterexamples come first, and then a sample run of each model that has none.
    pub(crate) fn of_report(instances: &[Instance], report: &'a Report, seed: Option<u64>) -> Self {
        let title = if let [only] = instances {
            report
                .checks
                .first()
                .filter(|check| check.all_n)
                .map_or(only.subject().to_string(), |check| check.instance().to_string())
        } else {
            format!("A check of {} models", instances.len())
        };
        let mut page = Self::new(title, report.summary(), instances);
        (page.verdict, page.notes) = (Some(report.verdict), report.notes.clone());
        report.checks.iter().for_each(|check| page.add_check(check));
        let proved = report.checks.iter().filter(|check| check.all_n && check.verdict == Verdict::Holds);
        page.proofs =
            proved.map(|check| format!("{} of {}: {}", check.title(), check.instance(), check.detail())).collect();
        let seed = seed.unwrap_or_default();
        for instance in instances.iter().rev() {
            let subject = instance.subject();
            if page.tree.iter().any(|node| node.model == subject.model && node.run.is_none()) {
                match instance.with_options(Options::new().seed(seed).timeout(SAMPLE_TIME)).simulate() {
                    Ok(trace) => {
                        let sample = Shown::new(format!("{subject}: a sample run with seed {seed}"), Cow::Owned(trace));
                        page.add_run(Shown { is_sample: true, ..sample });
                    }
                    Err(cause) => page.notes.push(format!("{}: there is no sample run: {cause}", subject.model)),
                }
            }
        }
        page
    }

    pub(crate) fn of_sample(instance: &Instance, title: &str, trace: &'a Trace) -> Self {
        let summary = "One random run, which shows nothing of the others.".into();
        let mut page = Self::new(instance.subject().to_string(), summary, std::slice::from_ref(instance));
        page.add_run(Shown::new(title.into(), Cow::Borrowed(trace)));
        page
    }

    pub(crate) fn of_replay(instance: &Instance, replay: &'a Replay) -> Self {
        let mut page = Self::new(replay.subject.to_string(), replay.summary(), std::slice::from_ref(instance));
        (page.verdict, page.notes) = (Some(replay.verdict), replay.notes.clone());
        let faults = replay.findings.iter().map(|finding| (finding.rounds, finding.to_string())).collect();
        let shown = Shown::new("the run that explains the log".into(), Cow::Borrowed(&replay.trace));
        page.add_run(Shown { faults, loops_to: replay.loops_to, ..shown });
        page
    }

    pub(crate) fn of_sweep(table: &'a Table) -> Self {
        let summary = format!("{} {}. Combinations checked: {}.", table.model, table.in_words(), table.rows.len());
        Self { sweep: Some(table), ..Self::new(format!("A sweep of {}", table.model), summary, &[]) }
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let script =
            [include_str!("values.js"), include_str!("diagram.js"), include_str!("run.js"), include_str!("page.js")];
        let html = format!(
            include_str!("page.html"),
            style = include_str!("page.css"),
            data = '\0',
            script = script.join("\n")
        );
        let (before, after) = html.split_once('\0').unwrap_or_default();
        out.write_all(before.as_bytes())?;
        self.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, InScript))?;
        out.write_all(after.as_bytes())
    }
}

/// JSON with no `<`, so that nothing in it can end its element.
struct InScript;

impl serde_json::ser::Formatter for InScript {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        out.write_all(fragment.replace('<', "\\u003c").as_bytes())
    }
}
