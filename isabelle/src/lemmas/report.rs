//! What the test of lemmas found, as data and as text.

use std::fmt::{self, Formatter};

use itertools::Itertools;
use serde::Serialize;
use ts_core::Verdict;

use crate::error::{Place, Remark};

/// What a lemma is about, by the form of its conclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LemmaKind {
    /// `PO_refines R Ta Tc`, or one step of it: `{R} Ta, Tc {> R}`.
    Refinement,
    /// `reach T ⊆ I`, `init T ⊆ I` or `{I} T {> I}`.
    Invariant,
    /// Any other that is stated as a `theorem`.
    Theorem,
    /// Any other lemma.
    Other,
}

/// How a lemma counts toward the verdict of all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Standing {
    /// Its verdict counts.
    Claimed,
    /// Its proof ends in `oops`, so it claims nothing.
    Abandoned,
    /// It is inconclusive, and [`Lemmas::accept`](crate::Lemmas::accept) names it.
    Accepted,
    /// It has a syntax or type error, and counts as inconclusive.
    Malformed,
}

/// A state of a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Visit {
    /// The event that led to it, with its parameters. The first state has none.
    pub event: Option<String>,
    /// The state.
    pub state: String,
    /// In a refinement, the abstract state that it is related to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub related: Option<String>,
}

/// A case in which a lemma's premises hold and its conclusion does not.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LemmaCounterexample {
    /// The sizes of the types.
    pub instance: String,
    /// The variables and the constants without a definition, by name, as HOL terms.
    pub values: Vec<(String, String)>,
    /// The event that cannot be matched, or that breaks the invariant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<String>,
    /// Whether the state or the pair is reachable, if that was found out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reachable: Option<bool>,
    /// A run that leads there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub run: Vec<Visit>,
    /// The conjuncts that fail. Of a step that cannot be matched, each is one without which it could be.
    pub places: Vec<Place>,
    /// What else a reader should know.
    pub notes: Vec<String>,
}

/// The verdict on one lemma.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LemmaReport {
    /// The theory that states it.
    pub theory: String,
    /// Its name, or `(unnamed)`.
    pub lemma: String,
    /// What it is about.
    pub kind: LemmaKind,
    /// `holds` is the result of a test, and no proof.
    pub verdict: Verdict,
    /// Whether that verdict counts.
    pub standing: Standing,
    /// Where it is stated.
    pub place: Option<Place>,
    /// The number of cases in which the premises held and the conclusion was evaluated.
    pub cases: u64,
    /// If it holds, what was tried.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covered: Option<String>,
    /// Why it is inconclusive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Present if it is violated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<LemmaCounterexample>,
    /// If it is inconclusive, a case that may be a counterexample and could not be confirmed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suspect: Option<LemmaCounterexample>,
}

/// What [`Lemmas::check`](crate::Lemmas::check) found. It displays as the command prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LemmasReport {
    /// The version of this format.
    pub schema: u32,
    /// The worst verdict that counts. It is not `holds` if there is no lemma, or if the test was cut short.
    pub verdict: Verdict,
    /// Whether a timeout or an interrupt has ended the test.
    #[serde(rename = "cut_short")]
    pub is_cut_short: bool,
    /// The seed from which the cases were drawn.
    pub seed: u64,
    /// The lemmas, in the order in which they are stated.
    pub lemmas: Vec<LemmaReport>,
    /// The declarations that could not be read.
    pub unread: Vec<Remark>,
    /// Why some files could not be read at all. The others are tested all the same.
    pub unloaded: Vec<Remark>,
}

impl LemmaKind {
    pub(crate) fn name(self) -> &'static str {
        ["refinement", "invariant", "theorem", "other"][self as usize]
    }
}

impl fmt::Display for LemmaCounterexample {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.values.iter().try_for_each(|(name, value)| writeln!(f, "    {name} = {value}"))?;
        let is_in_run = |step: &&String| {
            self.run.last().is_some_and(|visit| visit.event.as_ref() == Some(step) && visit.related.is_none())
        };
        self.step.iter().filter(|step| !is_in_run(step)).try_for_each(|step| writeln!(f, "  the step: {step}"))?;
        for Visit { event, state, related } in &self.run {
            writeln!(
                f,
                "  {}\n    {state}",
                event.as_ref().map_or("initially".to_owned(), |event| format!("then {event}"))
            )?;
            related.iter().try_for_each(|related| writeln!(f, "    related to {related}"))?;
        }
        self.places.iter().try_for_each(|place| writeln!(f, "  fails at {place}: {}", place.text))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "  {note}"))
    }
}

impl LemmaReport {
    /// The counterexample or the suspect, under a heading.
    pub(crate) fn write_case(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(case) = self.counterexample.as_ref().or(self.suspect.as_ref()) else { return Ok(()) };
        let verb = if self.counterexample.is_some() { "is" } else { "may be" };
        let place = self.place.as_ref().map_or(String::new(), |place| format!(" ({place})"));
        let instance = if case.instance.is_empty() { String::new() } else { format!(", with {}", case.instance) };
        write!(f, "\n{}{place} {verb} false{instance}:\n{case}", self.lemma)
    }
}

impl LemmaReport {
    pub(crate) fn is_named(&self, name: &str) -> bool {
        name == self.lemma || name.split_once('.') == Some((&self.theory, &self.lemma))
    }

    /// The verdict in a word or two, and what was tried or why there is none.
    pub fn summary(&self) -> (String, &str) {
        let word = match self.standing {
            Standing::Claimed => self.verdict.to_string(),
            Standing::Abandoned => format!("{} (oops)", self.verdict),
            Standing::Accepted => "accepted".into(),
            Standing::Malformed => "error".into(),
        };
        (word, self.covered.as_ref().or(self.reason.as_ref()).map_or("", String::as_str))
    }
}

/// One line, and under it the counterexample or the suspect.
impl fmt::Display for LemmaReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (name, (word, detail)) = (format!("{}.{}", self.theory, self.lemma), self.summary());
        writeln!(f, "{}", format!("{word:<12}  {name}  {detail}").trim_end())?;
        self.write_case(f)?;
        if self.counterexample.is_some() || self.suspect.is_some() { writeln!(f) } else { Ok(()) }
    }
}

impl LemmasReport {
    /// The lemmas that have a syntax or type error.
    pub fn malformed(&self) -> impl Iterator<Item = &LemmaReport> {
        self.lemmas.iter().filter(|lemma| lemma.standing == Standing::Malformed)
    }

    /// What is printed after the lemmas.
    pub fn ending(&self) -> impl fmt::Display {
        fmt::from_fn(|f| {
            for (what, all) in
                [("Declarations", &self.unread), ("Files", &self.unloaded)].into_iter().filter(|own| !own.1.is_empty())
            {
                writeln!(f, "\n{what} that were not read:")?;
                for Remark { message, place } in all {
                    writeln!(f, "  {}: {message}", place.as_ref().map_or(String::new(), ToString::to_string))?;
                }
            }
            let with = |standing| self.lemmas.iter().filter(move |lemma| lemma.standing == standing);
            let claimed = |verdict| with(Standing::Claimed).filter(move |lemma| lemma.verdict == verdict);
            let [hold, violated, open] =
                [Verdict::Holds, Verdict::Violated, Verdict::Inconclusive].map(|own| claimed(own).count());
            write!(
                f,
                "\nLemmas: {hold} hold on the cases tried (seed {}), {violated} violated, {open} inconclusive",
                self.seed
            )?;
            let others = [
                (Standing::Accepted, "accepted"),
                (Standing::Abandoned, "given up with `oops`"),
                (Standing::Malformed, "with an error"),
            ];
            for (count, words) in others.map(|(standing, words)| (with(standing).count(), words)) {
                if count > 0 {
                    write!(f, ", {count} {words}")?;
                }
            }
            writeln!(f, ".{}", if self.is_cut_short { " The test was cut short." } else { "" })?;
            match violated {
                0 => Ok(()),
                _ => writeln!(
                    f,
                    "Violated: {}",
                    claimed(Verdict::Violated).map(|own| format!("{}.{}", own.theory, own.lemma)).join(", ")
                ),
            }
        })
    }
}

impl fmt::Display for LemmasReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.lemmas.iter().try_for_each(|lemma| lemma.fmt(f))?;
        self.ending().fmt(f)
    }
}
