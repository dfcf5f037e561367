//! Assertions in nested scopes, and the questions that are asked about them.

use std::{path::PathBuf, rc::Rc, time::Duration};

use ts_core::engine::Watch;

use super::{
    batch::Batch,
    process::Process,
    program::arguments,
    term::{self, Term},
};
use crate::halt::{Flow, Halt, within_limits};

/// So many processes in a row may fail before their first answer.
const MAX_FALSE_STARTS: usize = 2;

pub(crate) struct Solver {
    program: Option<PathBuf>,
    arguments: Option<&'static [&'static str]>,
    /// It is started by the first question, and again by the first after it has failed.
    process: Option<Process>,
    patience: Duration,
    pub(crate) watch: Rc<Watch>,
    /// The commands of all open scopes, which a new process is given.
    script: String,
    /// The assertions among those.
    assertions: Vec<Term>,
    /// Commands that have not been sent yet.
    pending: String,
    /// Newer ones, which are in no script yet.
    batch: Batch,
    /// While a certificate is written: all commands, without the questions whose answer was `sat`.
    transcript: Option<String>,
    /// Why each process has failed since the last answer.
    failures: Vec<String>,
    symbols: usize,
    pub(crate) questions: usize,
}

impl Solver {
    pub(crate) const LOGIC: &str = "(set-logic QF_LIA)\n";

    pub(crate) fn new(program: Option<PathBuf>, patience: Duration, watch: Rc<Watch>) -> Self {
        let (arguments, process, script, pending, transcript, failures) = Default::default();
        Self {
            program,
            arguments,
            process,
            patience,
            watch,
            script,
            assertions: Vec::new(),
            pending,
            batch: Batch::default(),
            transcript,
            failures,
            symbols: 0,
            questions: 0,
        }
    }

    pub(crate) fn exists(&self) -> bool {
        self.program.is_some()
    }

    pub(crate) fn is_running(&self) -> bool {
        self.process.is_some()
    }

    pub(crate) fn command(&mut self, command: &str) {
        self.batch.add_line(command.into(), false);
    }

    fn flush(&mut self) {
        for (line, is_comment) in std::mem::take(&mut self.batch).into_lines() {
            let scripts = [&mut self.script, &mut self.pending].into_iter().filter(|_| !is_comment);
            scripts.chain(&mut self.transcript).for_each(|script| script.extend([&line, "\n"]));
        }
    }

    /// Writes to another transcript from now on, or to none, and gives the one so far.
    pub(crate) fn transcribe(&mut self, transcript: Option<String>) -> Option<String> {
        self.flush();
        std::mem::replace(&mut self.transcript, transcript)
    }

    pub(crate) fn comment(&mut self, text: impl FnOnce() -> String) {
        if self.transcript.is_some() {
            self.batch.add_line(format!("; {}", term::plain(&text())), true);
        }
    }

    pub(crate) fn assert(&mut self, term: &str) {
        if term != "true" {
            self.command(&format!("(assert {term})"));
            self.assertions.push(term.into());
        }
    }

    /// Where it stands, for [`Solver::assumed_since`].
    pub(crate) fn mark(&self) -> (usize, usize) {
        (self.symbols, self.assertions.len())
    }

    /// All that has been assumed since a mark, unless that needs a new symbol.
    pub(crate) fn assumed_since(&self, (symbols, assertions): (usize, usize)) -> Option<Term> {
        (self.symbols == symbols).then(|| term::all(&self.assertions[assertions..]))
    }

    /// A new symbol. It has its long name in a certificate only.
    pub(crate) fn symbol(&mut self, name: impl FnOnce() -> String) -> Term {
        self.symbols += 1;
        match self.transcript {
            Some(_) => format!("|#{} {}|", self.symbols, term::plain(&name())),
            None => format!("x{}", self.symbols),
        }
    }

    /// A new number that is not negative.
    pub(crate) fn count(&mut self, name: impl FnOnce() -> String) -> Term {
        let symbol = self.symbol(name);
        self.batch.add_count(symbol.clone());
        symbol
    }

    /// `parts` numbers whose sum is `total`. With none, it is zero.
    pub(crate) fn split(&mut self, total: &str, parts: usize, name: impl Fn(usize) -> String) -> Vec<Term> {
        if parts == 1 {
            return vec![total.into()];
        }
        let counts: Vec<Term> = (0..parts).map(|part| self.count(|| name(part))).collect();
        if counts.is_empty() || !self.batch.split(total, &counts) {
            self.assert(&term::equal(&term::sum(&counts), total));
        }
        counts
    }

    /// A symbol for a condition.
    pub(crate) fn define(&mut self, condition: &str, name: impl FnOnce() -> String) -> Term {
        let symbol = self.symbol(name);
        self.command(&format!("(define-fun {symbol} () Bool {condition})"));
        symbol
    }

    /// Does some work under an assumption, and then forgets all that it has declared and asserted.
    pub(crate) fn assuming<T>(&mut self, condition: &str, work: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        self.flush();
        let ((symbols, assertions), length) = (self.mark(), self.script.len());
        self.command("(push 1)");
        self.flush();
        self.assert(condition);
        let result = work(self);
        self.command("(pop 1)");
        self.flush();
        self.symbols = symbols;
        self.script.truncate(length);
        self.assertions.truncate(assertions);
        result
    }

    /// Ends the process, whose later answers could be to earlier questions.
    fn fail<T>(&mut self, what: &str) -> Flow<T> {
        let shortened = |text: &str| text.chars().take(300).collect::<String>();
        let said = self.process.take().map(Process::last_words).filter(|words| !words.is_empty());
        let said = said.map(|words| format!(", and says `{}`", shortened(&words))).unwrap_or_default();
        self.watch.count_memory_of(0);
        within_limits(&self.watch)?;
        let name = self.program.as_ref().and_then(|path| path.file_name()).unwrap_or_default().display();
        let why = format!("the solver {name} {}{said}", shortened(what));
        self.failures.push(why.clone());
        Err(Halt::Stopped(why))
    }

    fn start(&mut self) -> Flow<Process> {
        let program = self.program.as_ref().ok_or_else(|| Halt::Stopped("there is no solver".into()))?;
        if let Some(why) = self.failures.get(MAX_FALSE_STARTS - 1) {
            return Err(Halt::Stopped(why.clone()));
        }
        let known = self.arguments.map_or_else(|| arguments(program, self.patience, &self.watch), Ok)?;
        let process = Process::start(program, self.arguments.insert(known))?;
        self.watch.count_memory_of(process.id());
        self.pending = format!("(set-option :produce-models true)\n{}{}", Self::LOGIC, self.script);
        Ok(process)
    }

    fn ask(&mut self, question: &str) -> Flow<String> {
        within_limits(&self.watch)?;
        self.flush();
        let process = self.process.take().map_or_else(|| self.start(), Ok)?;
        let text = std::mem::take(&mut self.pending) + question + "\n";
        self.process.insert(process).ask(text, self.patience, &self.watch).or_else(|what| self.fail(&what))
    }

    /// Whether the assertions can all be true.
    pub(crate) fn is_satisfiable(&mut self) -> Flow<bool> {
        self.questions += 1;
        let answer = self.ask("(check-sat)")?;
        match answer.as_str() {
            "sat" => {}
            "unsat" => self.transcript.iter_mut().for_each(|transcript| transcript.push_str("(check-sat)\n")),
            other => return self.fail(&format!("answers `{other}`")),
        }
        self.failures.clear();
        Ok(answer == "sat")
    }

    pub(crate) fn allows(&mut self, condition: &str) -> Flow<bool> {
        Ok(condition != "false" && self.assuming(condition, Self::is_satisfiable)?)
    }

    /// The values of some counts in the solution that has just been found.
    pub(crate) fn values(&mut self, counts: &[Term]) -> Flow<Vec<usize>> {
        let words = self.evaluate(counts)?;
        words.iter().map(|word| word.parse().or_else(|_| self.fail(&format!("gives `{word}` for a count")))).collect()
    }

    /// Which of some conditions are true in one solution in which `wanted` is, if there is any.
    pub(crate) fn example(&mut self, wanted: &str, conditions: &[Term]) -> Flow<Option<Vec<bool>>> {
        if wanted == "false" {
            return Ok(None);
        }
        self.assuming(wanted, |solver| match solver.is_satisfiable()? {
            true => Ok(Some(solver.evaluate(conditions)?.iter().map(|word| word == "true").collect())),
            false => Ok(None),
        })
    }

    /// The last word of each pair in the answer to `get-value`.
    fn evaluate(&mut self, terms: &[Term]) -> Flow<Vec<String>> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let answer = self.ask(&format!("(get-value ({}))", terms.join(" ")))?;
        let (mut depth, mut words) = (0, Vec::new());
        for (at, c) in answer.char_indices() {
            depth += i32::from(c == '(') - i32::from(c == ')');
            if c == ')' && depth == 1 {
                words.extend(answer[..at].rsplit(' ').next().map(String::from));
            }
        }
        if words.len() == terms.len() { Ok(words) } else { self.fail(&format!("answers `{answer}`")) }
    }

    /// Visits each way in which some conditions can be true and false, under that assumption.
    pub(crate) fn each_case(&mut self, conditions: &[Term], visit: &mut dyn FnMut(&mut Self, &[bool]) -> Flow) -> Flow {
        self.cases_from(conditions, &mut Vec::new(), visit)
    }

    fn cases_from(
        &mut self,
        conditions: &[Term],
        known: &mut Vec<bool>,
        visit: &mut dyn FnMut(&mut Self, &[bool]) -> Flow,
    ) -> Flow {
        let Some(condition) = conditions.get(known.len()) else { return visit(self, known) };
        self.either(condition, &mut |solver, holds| {
            known.push(holds);
            solver.cases_from(conditions, known, visit)?;
            known.pop();
            Ok(())
        })
    }

    /// [`Solver::each_case`] for one condition. It may visit a case that is impossible, but only if both are.
    pub(crate) fn either(&mut self, condition: &str, visit: &mut dyn FnMut(&mut Self, bool) -> Flow) -> Flow {
        if let Ok(holds) = condition.parse() {
            return visit(self, holds);
        }
        let may_hold = self.assuming(condition, |solver| {
            solver.is_satisfiable()?.then(|| visit(solver, true)).transpose().map(|visited| visited.is_some())
        })?;
        self.assuming(&term::not(condition), |solver| {
            if !may_hold || solver.is_satisfiable()? { visit(solver, false) } else { Ok(()) }
        })
    }
}
