//! `log-consensus`, the root of the tree for logs: what is committed, and no more.

use ts_core::{Data, Domain, Entry, Invariant, PerProcess, Proc, Refused, Relation, Spec, Step, System, Witness, data};
use voting::Log;

use crate::listed;

/// What each process has committed.
#[data]
pub struct State {
    /// The logs.
    pub committed: PerProcess<Log>,
    /// The longest that has been committed at any time.
    pub longest: Log,
}

impl State {
    pub(crate) fn initial(domain: Domain) -> Self {
        Self { committed: PerProcess::filled(domain.n(), Log::default()), longest: Log::default() }
    }

    /// The state after a commit, unless that takes back an earlier one.
    pub(crate) fn after(&self, step: &mut Step, p: Proc, log: Log) -> Result<Self, Refused> {
        let old = self.committed[p];
        step.guard_because("irrevocability", log.extends(old), || format!("{p} has committed {old}, and now {log}"))?;
        Ok(Self { committed: self.committed.with(p, log), longest: self.longest.max(log) })
    }

    /// The events that take it to these logs.
    pub(crate) fn commits(&self, first: Witness, committed: &PerProcess<Log>) -> Witness {
        let changed = committed.numbered().filter(|&(p, log)| *log != self.committed[p]);
        changed.fold(first, |so_far, (p, &log)| so_far.then(Witness::event("commit").with("p", p).with("log", log)))
    }
}

/// `agreement` and `irrevocability`, of a model that has such a state.
pub(crate) fn properties<S: Data>(of: fn(&S) -> &State) -> [Invariant<S>; 2] {
    let agrees = move |before: &S, after: &S| {
        let State { committed, longest } = of(after);
        longest.extends(of(before).longest) && committed.all(|&log| longest.extends(log))
    };
    let grows =
        move |before: &S, after: &S| of(after).committed.entries().all(|(p, log)| log.extends(of(before).committed[p]));
    [Invariant::of_steps("agreement", agrees), Invariant::of_steps("irrevocability", grows)]
}

/// `commit(p, log)`.
fn commit(domain: Domain, s: &State, step: &mut Step) -> Result<State, Refused> {
    let (p, log) = (step.process("p")?, step.unbounded("log", || listed::logs(domain))?);
    let why = || format!("{p} commits {log}, but {} has been committed", s.longest);
    step.guard_because("agreement", !log.conflicts_with(s.longest), why)?;
    s.after(step, p, log)
}

/// The layer.
pub fn spec(domain: Domain) -> Spec<State> {
    let system = System::new(domain, [State::initial(domain)])
        .event("commit", move |s, step| commit(domain, s, step))
        .stutters()
        .lists_only("the entries of a log have one term".into());
    properties(|s| s).into_iter().fold(Spec::new("log-consensus", system), Spec::invariant)
}

/// The model `log-consensus`.
pub fn entry() -> Entry {
    Entry::new("log-consensus", |setup| Ok(spec(setup.domain())))
        .entries(listed::DEFAULT_ENTRIES)
        .about("The specification of a log: commits only")
}

/// The relation to this layer of any model that commits logs.
pub fn relation<C: Data>(
    committed: impl Fn(&C) -> PerProcess<Log> + Copy + Send + Sync + 'static,
) -> Relation<State, C> {
    Relation::<State, C>::new()
        .clause("committed", move |a, c| a.committed == committed(c))
        .witness(move |a, c| a.commits(Witness::stutter(), &committed(c)))
}
