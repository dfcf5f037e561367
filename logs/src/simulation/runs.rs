//! Tries many plans, and shrinks the first that fails.

use std::{fmt, ops::Range};

use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};
use ts_core::engine::{Generated, guarded};

use super::{
    cluster::{Cluster, Faults, Halt},
    muting::muted,
    plan::{MAX_PROCESSES, Plan},
    replica::Replica,
};
use crate::{
    guards::Layer,
    recording::{LogFinding, LogRecording},
};

/// Runs of some replicas under lost, late, duplicated and reordered messages, partitions and crashes.
#[must_use]
pub struct Simulation<R> {
    n: usize,
    start: Box<dyn Fn(usize) -> R>,
    layer: Option<Layer>,
    correct: usize,
    quorum: usize,
}

/// What some runs have gone through. `Display` gives it in a sentence.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Covered {
    /// The runs.
    pub runs: usize,
    /// Those that commit before the faults stop.
    pub committing: usize,
    /// Those that commit, then have votes in a new ballot, and commit more, all before the faults stop.
    pub changing_leader: usize,
    /// The events that were checked.
    pub events: usize,
    /// The messages that were lost.
    pub lost: usize,
    /// Those that overtook another.
    pub overtaking: usize,
    /// Those that came twice.
    pub duplicated: usize,
    /// The restarts.
    pub restarts: usize,
    /// Those with a stalled disk.
    pub unsynced_restarts: usize,
}

/// A run that fails. `Display` and `Debug` give its story.
#[derive(Clone)]
#[non_exhaustive]
pub struct Failed {
    /// Its steps, which [`Simulation::run`] takes again.
    pub plan: Plan,
    /// The event that the layer refuses. Otherwise a replica has panicked or recorded nonsense, or commits did not resume.
    pub finding: Option<LogFinding>,
    /// What is wrong.
    pub reason: String,
    story: String,
}

impl<R: Replica> Simulation<R> {
    /// For `n` replicas, each made by `start` from its number. Quorums are majorities, and the layer is `log-same-vote`.
    ///
    /// # Panics
    /// Unless there are from 1 to 10.
    pub fn new(n: usize, start: impl Fn(usize) -> R + 'static) -> Self {
        assert!((1..=MAX_PROCESSES).contains(&n), "a simulation has from 1 to {MAX_PROCESSES} processes, not {n}");
        Self { n, start: Box::new(start), layer: Some(Layer::SameVote), correct: n, quorum: n / 2 + 1 }
    }

    /// See [`LogRecording::layer`].
    pub fn layer(self, layer: impl Into<Option<Layer>>) -> Self {
        Self { layer: layer.into(), ..self }
    }

    /// Only the first `correct` replicas are recorded and must commit, and `quorum` of those choose a log.
    pub fn among(self, correct: usize, quorum: usize) -> Self {
        Self { correct: correct.min(self.n), quorum, ..self }
    }

    /// A proptest strategy for plans that go through changes of leader. A failing one shrinks to few steps.
    pub fn plans(&self) -> impl Strategy<Value = Plan> + use<R> {
        let n = self.n;
        Generated(move |random: &mut fastrand::Rng| Plan::random(random, n))
    }

    /// Runs one plan, ends all faults, and checks that commits resume.
    ///
    /// # Errors
    /// If the layer refuses an event, a replica panics or records nonsense, or commits do not resume.
    pub fn run(&self, plan: &Plan) -> Result<Covered, Box<Failed>> {
        self.attempt(plan, false).map_err(|first| self.attempt(plan, true).err().unwrap_or_else(|| unrepeatable(first)))
    }

    /// Runs the plan of each seed, up to the first that fails.
    ///
    /// # Errors
    /// As [`Simulation::run`], with that plan shrunk.
    pub fn check(&self, seeds: Range<u64>) -> Result<Covered, Box<Failed>> {
        let mut covered = Covered::default();
        for seed in seeds {
            let random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
            let Ok(plans) = self.plans().new_tree(&mut TestRunner::new_with_rng(Config::default(), random)) else {
                continue;
            };
            match self.attempt(&plans.current(), false) {
                Ok(own) => covered.add(&own),
                Err(first) => return Err(self.shrunk(plans, first)),
            }
        }
        Ok(covered)
    }

    /// For tests: passes only if the first so many seeds do, and some run commits across a change of leader.
    ///
    /// # Panics
    /// With the story of a shrunk run.
    #[track_caller]
    pub fn assert_holds(&self, seeds: u64) {
        let covered = self.check(0..seeds).unwrap_or_else(|failed| panic!("\n{failed}"));
        assert!(
            covered.changing_leader > 0,
            "no run commits across a change of leader, so this shows little: {covered}"
        );
        println!("{covered}");
    }

    /// A finding stays a finding, so that the shrinking does not drift to another kind of fault.
    fn shrunk(&self, mut plans: impl ValueTree<Value = Plan>, mut failed: Box<Failed>) -> Box<Failed> {
        let mut has_more = plans.simplify();
        while has_more {
            let simpler = self
                .attempt(&plans.current(), false)
                .err()
                .filter(|own| own.finding.is_some() == failed.finding.is_some());
            has_more = if simpler.is_some() { plans.simplify() } else { plans.complicate() };
            failed = simpler.unwrap_or(failed);
        }
        self.attempt(&failed.plan, true).err().unwrap_or_else(|| unrepeatable(failed))
    }

    fn attempt(&self, plan: &Plan, tells_story: bool) -> Result<Covered, Box<Failed>> {
        let recording = LogRecording::new(self.correct).layer(self.layer).quorum(self.quorum);
        let mut cluster = Cluster::new((0..self.n).map(&self.start).collect(), self.correct, recording);
        cluster.story = tells_story.then(String::new);
        let ended = muted(!tells_story, || guarded(|| Ok(self.follow(plan, &mut cluster))));
        let finding = cluster.recording.finding().cloned();
        let reason = match ended {
            Ok(Ok(covered)) => return Ok(covered),
            Ok(Err(Halt::Refused)) => finding.iter().map(LogFinding::to_string).collect(),
            Ok(Err(Halt::Other(reason))) => reason,
            Err(panic) => panic.to_string().replacen("the model", "a replica", 1),
        };
        Err(Failed { plan: plan.clone(), finding, reason, story: cluster.story.unwrap_or_default() }.into())
    }

    fn follow(&self, plan: &Plan, cluster: &mut Cluster<R>) -> Result<Covered, Halt> {
        // The ballots that had votes when the first entry was committed, and how much was committed before the next.
        let (mut first_commit, mut before_change) = (None, None);
        for (number, &step) in (1..).zip(&plan.0) {
            if let Some(p) = step.last_process().filter(|&p| p >= self.n) {
                return Err(Halt::Other(format!("the plan names the process {p}, but there are {}", self.n)));
            }
            cluster.tell(|| format!("{number:>4}. {step}"));
            let before = cluster.recording.conformance().committed;
            cluster.take(step)?;
            let now = cluster.recording.conformance();
            before_change = before_change.or(first_commit.filter(|&ballots| ballots < now.ballots).map(|_| before));
            first_commit = first_commit.or((now.committed > 0).then_some(now.ballots));
        }
        let committed = cluster.recording.conformance().committed;
        cluster.heal(self.quorum)?;
        let Faults { lost, overtaking, duplicated, restarts, unsynced_restarts } = cluster.faults;
        let (committing, changing_leader) =
            ((committed > 0).into(), before_change.is_some_and(|own| own < committed).into());
        let events = cluster.recording.conformance().events;
        Ok(Covered {
            runs: 1,
            committing,
            changing_leader,
            events,
            lost,
            overtaking,
            duplicated,
            restarts,
            unsynced_restarts,
        })
    }
}

fn unrepeatable(mut failed: Box<Failed>) -> Box<Failed> {
    failed.story = "The plan passes when it is run again, so a replica reads a clock or draws random numbers.\n".into();
    failed
}

impl Covered {
    fn add(&mut self, other: &Self) {
        self.runs += other.runs;
        self.committing += other.committing;
        self.changing_leader += other.changing_leader;
        self.events += other.events;
        self.lost += other.lost;
        self.overtaking += other.overtaking;
        self.duplicated += other.duplicated;
        self.restarts += other.restarts;
        self.unsynced_restarts += other.unsynced_restarts;
    }
}

impl fmt::Display for Covered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            runs,
            committing,
            changing_leader,
            events,
            lost,
            overtaking,
            duplicated,
            restarts,
            unsynced_restarts,
        } = self;
        write!(
            f,
            "{runs} runs with {events} events. Under faults, {committing} commit, and {changing_leader} do so across a \
             change of leader. Of the messages, {lost} are lost, {overtaking} overtake and {duplicated} come twice. Of \
             {restarts} restarts, {unsynced_restarts} have a stalled disk."
        )
    }
}

impl fmt::Display for Failed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}\n\n{}\nTo run it again: simulation.run(&\"{}\".parse()?)",
            self.reason.trim_end(),
            self.story,
            self.plan
        )
    }
}

impl fmt::Debug for Failed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failed {}

impl<R> fmt::Debug for Simulation<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("n", &self.n).finish_non_exhaustive()
    }
}
