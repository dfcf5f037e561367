//! Reports as text. The alternate form, `{:#}`, has colours.

use std::fmt::{self, Display, Formatter};

use anstyle::AnsiColor;
use itertools::Itertools;

use super::{
    table,
    trace::{Counterexample, Failure, FailureKind, Refusal, Run, Trace},
    verdict::{Check, Exploration, Mode, Report, Scope, Subject, Verdict},
    words::{BAD, DIM, STRONG, counted, painted},
};

/// The name by which the user has started this command line.
pub static PROGRAM: std::sync::OnceLock<String> = std::sync::OnceLock::new();

fn scope(scope: Scope, rounds: Option<usize>, has_steps: bool, bounds: &[String]) -> String {
    let length = rounds.map(|rounds| counted(rounds, if has_steps { "step" } else { "round" }));
    let runs = match (scope, length) {
        (Scope::Sampled, length) => format!("sampled runs of {}", length.unwrap_or_default()),
        (_, Some(length)) => format!("up to {length}"),
        (_, None) if !bounds.is_empty() => "the runs".into(),
        (_, None) => if has_steps { "all runs" } else { "all rounds" }.into(),
    };
    let names = bounds.iter().map(|name| format!("`{name}`")).join(" and ");
    if bounds.is_empty() { runs } else { format!("{runs} within the bound {names}") }
}

impl Display for Verdict {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (word, style) = match self {
            Self::Holds => ("holds", AnsiColor::Green.on_default()),
            Self::Inconclusive => ("inconclusive", AnsiColor::Yellow.on_default().bold()),
            Self::Violated => ("violated", BAD),
        };
        let width = f.width().unwrap_or(0);
        f.write_str(&painted(f, style, &format!("{word:width$}")))
    }
}

impl Display for Subject {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, false)
    }
}

impl Subject {
    fn write(&self, f: &mut Formatter<'_>, all_n: bool) -> fmt::Result {
        let n = if all_n { "all N".into() } else { format!("N = {}", self.n) };
        let values = if self.all_values { "all V".into() } else { format!("V = {}", self.values) };
        write!(f, "{} ({n}, {values}", painted(f, STRONG, &self.model))?;
        self.parameters.iter().try_for_each(|(name, value)| write!(f, ", {name} = {value}"))?;
        f.write_str(")")
    }
}

impl Check {
    /// Its model and instance, or instances.
    #[doc(hidden)]
    pub fn instance(&self) -> impl Display {
        fmt::from_fn(|f| self.subject.write(f, self.all_n))
    }

    /// The line above it and the other checks of its model. A chain's parameters are those of its lowest model, which
    /// those above need not have. `below` is the refinement that was listed last.
    #[doc(hidden)]
    pub fn heading(&self, below: Option<&Self>) -> impl Display {
        let is_above = below.is_some_and(|below| {
            let model = below.parent.clone().unwrap_or_default();
            self.has_heading_of(&Self { subject: Subject { model, ..below.subject.clone() }, ..below.clone() })
        });
        fmt::from_fn(move |f| match (is_above, self.all_n) {
            (true, false) => writeln!(f, "{} (for the same instance)", painted(f, STRONG, &self.subject.model)),
            (true, true) => writeln!(f, "{} (for the same instances)", painted(f, STRONG, &self.subject.model)),
            (false, _) => self.instance().fmt(f).and_then(|()| writeln!(f)),
        })
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.kind {
            FailureKind::Guard => write!(f, "the guard `{}` fails", self.name)?,
            FailureKind::Clause => write!(f, "the relation's clause `{}` fails", self.name)?,
            FailureKind::Invariant => write!(f, "the assumed invariant `{}` fails", self.name)?,
            FailureKind::NoStutter => f.write_str("that is a stutter, and its transitions do not include `Id`")?,
        }
        if self.reason.is_empty() { Ok(()) } else { write!(f, ", since {}", self.reason) }
    }
}

impl Run {
    /// Why this layer cannot follow the one below, in words.
    #[doc(hidden)]
    pub fn refusal_in_words(&self) -> Option<String> {
        let (refusal, model) = (self.refusal.as_ref()?, &self.model);
        let because = |opening: String, refusal: &Refusal| {
            let failures = refusal.failures.iter().join("; and ");
            if failures.is_empty() { opening } else { format!("{opening}: {failures}") }
        };
        let tried = if refusal.gave_up { ", among those tried" } else { "" };
        let opening = match (self.frames.is_empty(), &refusal.event) {
            (true, _) => format!("no initial state of {model} is related to the start{tried}"),
            (false, None) => format!("no step of {model} fits{tried}"),
            (false, Some(event)) => format!("no step of {model} fits{tried}. The closest is `{}`", event.name),
        };
        let other = |other: &Refusal| Some(because(format!(". As close is `{}`", other.event.as_ref()?.name), other));
        Some(because(opening, refusal) + &refusal.others.iter().filter_map(other).collect::<String>())
    }
}

impl Display for Trace {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        table::write(f, self, self.layers.len())?;
        self.layers
            .iter()
            .filter_map(Run::refusal_in_words)
            .try_for_each(|words| writeln!(f, "\n  The lifting ends: {words}."))
    }
}

fn shell_word(word: &str) -> String {
    let plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "-_=.,:+/".contains(c));
    if plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// A user's model is known to their own crate alone, which Cargo names while it runs that crate or its tests.
fn program() -> &'static str {
    let package = std::env::var("CARGO_PKG_NAME").ok().filter(|package| !package.starts_with("refine-"));
    match (PROGRAM.get(), package) {
        (Some(program), package) if package.as_ref() != Some(program) => program,
        (None, None) => "refine",
        _ => "cargo run --",
    }
}

impl Counterexample {
    /// What its summary leaves out of who has decided, of which layer refuses first, and of its loop, each in a sentence.
    #[doc(hidden)]
    pub fn circumstances(&self) -> Vec<String> {
        let Some((own, above)) = self.trace.layers.split_first() else { return Vec::new() };
        let decisions = Some(own.first_decisions()).filter(|words| !words.is_empty() && *words != self.summary);
        let refusal = |run: &Run| {
            let opening = format!("The refinement of {} fails {}", run.model, own.time_of(run.frames.len()));
            run.refusal_in_words()
                .map(|words| if words == self.summary { format!("{opening}.") } else { format!("{opening}: {words}.") })
        };
        let refusals = above.iter().sorted_by_key(|run| run.frames.len()).filter_map(refusal);
        decisions.map(|words| format!("In this run, {words}.")).into_iter().chain(refusals).collect()
    }
}

impl Display for Counterexample {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {} {}.", painted(f, BAD, "What is wrong:"), self.summary)?;
        self.circumstances().iter().try_for_each(|sentence| writeln!(f, "  {sentence}"))?;
        if self.to_induction {
            writeln!(f, "  This is a counterexample to induction: its start need not be reachable.")?;
            writeln!(
                f,
                "  If it is not, rule it out with an invariant: `assuming`, or a relation's `assuming_concrete`."
            )?;
        }
        let rows = match self.trace.groups.is_empty() {
            true => "A row is a process",
            false => "A row is a group of processes, `m ↦ k` is k copies of a message",
        };
        let legend =
            format!("{rows}, `a→b` is a change, and `·` is nothing. A field that stays as it is may be left out.");
        writeln!(f, "\n{}", textwrap::indent(&textwrap::fill(&legend, table::line_width() - 2), "  "))?;
        table::write(f, &self.trace, 2)?;
        let words: Vec<String> = self.reproduce.iter().map(|word| shell_word(word)).collect();
        writeln!(f, "\n  To see it again: {} {}", program(), words.join(" "))
    }
}

impl Check {
    /// `refines PARENT` for a refinement, and otherwise the check's name.
    #[doc(hidden)]
    pub fn title(&self) -> String {
        self.parent.as_ref().map_or_else(|| self.name.clone(), |parent| format!("refines {parent}"))
    }

    /// The scope and size of the search, the length of the counterexample, or the reason for having neither.
    #[doc(hidden)]
    pub fn detail(&self) -> String {
        if let Some(found) = &self.counterexample {
            let kind = if found.to_induction { "counterexample to induction" } else { "counterexample" };
            let least = match (self.all_n, self.holds_below) {
                (false, _) => String::new(),
                (true, None) => format!("least N is {}, ", self.subject.n),
                (true, Some(below)) => format!("N = {} fails, and N = {below} is open, ", self.subject.n),
            };
            let values =
                if self.subject.all_values { format!("with V = {}, ", self.subject.values) } else { String::new() };
            return format!(
                "{least}{values}{} of {}",
                if found.loops_to.is_some() { "lasso" } else { kind },
                counted(found.rounds, if self.has_steps { "step" } else { "round" })
            );
        }
        let covered = self.holds_below.map(|below| match below {
            _ if self.subject.all_values => String::new(),
            _ if below <= self.subject.n => " (no N is covered)".into(),
            _ => format!(" (it holds for N < {below})"),
        });
        self.reason.clone().map(|reason| reason + &covered.unwrap_or_default()).unwrap_or_else(|| {
            let states = match self.all_n {
                true => format!("all N from {}, an invariant of {}", self.subject.n, counted(self.states, "region")),
                false if self.is_proved => format!("a proof of {}", counted(self.states, "region")),
                false => counted(self.states, if self.parent.is_some() { "pair" } else { "state" }),
            };
            let mode =
                self.mode.filter(|&mode| mode != Mode::Random).map(|mode| format!(", {mode}")).unwrap_or_default();
            let lemma = self.lemma.as_ref().map(|lemma| format!(" ({lemma})")).unwrap_or_default();
            format!("{}, {states}{mode}{lemma}", scope(self.scope, self.rounds, self.has_steps, &self.bounds))
        })
    }
}

impl Report {
    /// One line that counts the verdicts.
    #[doc(hidden)]
    pub fn summary(&self) -> String {
        let tally = [Verdict::Violated, Verdict::Inconclusive].map(|verdict| {
            let count = self.checks.iter().filter(|check| check.verdict == verdict).count();
            if count == 0 { String::new() } else { format!(", {count} {verdict}") }
        });
        let scope = self.weakest_scope().map(|scope| format!(", {scope}")).unwrap_or_default();
        format!("{}{}{scope}", counted(self.checks.len(), "check"), tally.concat())
    }

    /// The least that one of the checks which hold covers, in words.
    #[doc(hidden)]
    pub fn weakest_scope(&self) -> Option<String> {
        let passes = || self.checks.iter().filter(|check| check.verdict == Verdict::Holds);
        let weakest = passes().min_by_key(|check| {
            (std::cmp::Reverse(check.scope), check.rounds.unwrap_or(usize::MAX), check.has_steps)
        })?;
        let bounds = passes().flat_map(|check| check.bounds.clone()).unique().collect_vec();
        let instances = match (passes().all(|check| check.all_n), passes().all(|check| check.subject.all_values)) {
            (true, true) => "all N, all values and ",
            (true, false) => "all N and ",
            (false, _) => "",
        };
        let some = if passes().all(|check| (check.scope, check.rounds) == (weakest.scope, weakest.rounds)) {
            ""
        } else {
            "at the least "
        };
        let who = if passes().count() == self.checks.len() { "" } else { "the others " };
        Some(format!("{who}{some}for {instances}{}", scope(weakest.scope, weakest.rounds, weakest.has_steps, &bounds)))
    }
}

impl Check {
    /// Its line in a report, with the title padded to a width.
    #[doc(hidden)]
    pub fn line(&self, width: usize) -> impl Display {
        fmt::from_fn(move |f| {
            let verdict = if f.alternate() { format!("{:#12}", self.verdict) } else { format!("{:12}", self.verdict) };
            writeln!(f, "  {verdict}  {:width$}  {}", self.title(), painted(f, DIM, &self.detail()))
        })
    }
}

impl Report {
    /// What follows the lines of one model's checks: what they rest on, the notes and the counterexamples.
    #[doc(hidden)]
    pub fn details(&self, checks: &[Check]) -> impl Display {
        fmt::from_fn(move |f| {
            for assumed in checks.iter().flat_map(|check| &check.assumes).unique() {
                writeln!(f, "  {}", painted(f, DIM, &format!("{:12}  {assumed}", "assumes")))?;
            }
            let declarations = checks.iter().flat_map(|check| &check.declarations);
            let weakest = declarations.sorted().dedup_by(|one, other| one.promise == other.promise).join(", ");
            if !weakest.is_empty() {
                writeln!(f, "  {}", painted(f, DIM, &format!("{:12}  {weakest}", "rests on")))?;
            }
            for note in checks.iter().take(1).flat_map(|check| self.notes_on(&check.subject.model)).unique() {
                writeln!(f, "  {:12}  {note}", "note")?;
            }
            let mut shown: Vec<(&Run, String)> = Vec::new();
            for (check, found) in checks.iter().filter_map(|check| Some((check, check.counterexample.as_ref()?))) {
                let model = check.failing.as_ref().map_or(check.subject.model.clone(), Subject::to_string);
                let heading = format!("{model}: `{}` is violated", check.title());
                writeln!(f, "\n{}", painted(f, BAD, &heading))?;
                match shown.iter().find(|earlier| Some(earlier.0) == found.trace.layers.first()) {
                    Some((_, title)) => writeln!(f, "  In the run shown for `{title}`: {}.", found.summary)?,
                    None => found.fmt(f)?,
                }
                shown.extend(found.trace.layers.first().map(|run| (run, check.title())));
            }
            for (check, found) in checks.iter().filter_map(|check| Some((check, check.suspect.as_ref()?))) {
                let heading = format!("{}: `{}` may be violated", check.subject.model, check.title());
                writeln!(f, "\n{}", painted(f, STRONG, &heading))?;
                found.fmt(f)?;
            }
            writeln!(f)
        })
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut below = None;
        for checks in self.checks.chunk_by(Check::has_heading_of) {
            checks[0].heading(below).fmt(f)?;
            below = checks.iter().find(|check| check.parent.is_some());
            let width = checks.iter().map(|check| check.title().chars().count()).max().unwrap_or(0);
            checks.iter().try_for_each(|check| check.line(width).fmt(f))?;
            self.details(checks).fmt(f)?;
        }
        let is_shown =
            |note: &&String| self.checks.iter().any(|own| note.starts_with(&format!("{}: ", own.subject.model)));
        self.notes.iter().filter(|note| !is_shown(note)).try_for_each(|note| writeln!(f, "note: {note}"))
    }
}

impl Display for Exploration {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.subject.fmt(f)?;
        if let Some(reason) = &self.reason {
            return writeln!(f, "\n  inconclusive: {reason}");
        }
        writeln!(
            f,
            "\n  {}, {}, depth {}",
            counted(self.states, "state"),
            scope(self.scope, self.rounds, self.has_steps, &self.bounds),
            self.depth
        )?;
        if let Some(counts) = &self.states_per_round {
            writeln!(
                f,
                "  after 0, 1, … {}: {}",
                if self.has_steps { "steps" } else { "rounds" },
                counts.iter().join(", ")
            )?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "  note: {note}"))?;
        self.coverage.notes().try_for_each(|note| writeln!(f, "  note: {note}"))
    }
}
