//! Generated refinements with a history. Each is compared with its twin, whose relation has a fold that does nothing:
//! that runs the parent's event for every step, and reads every pair of the last round back.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use refine_check::{layers::consensus, prelude::*, proptest::prelude::*};

use crate::{table, verdicts::Counts};

const ROUNDS: usize = 2;

#[derive(Clone, Debug)]
pub struct Recipe {
    seed: u64,
    n: usize,
    /// The witness gives the parent's bit, which is otherwise searched.
    gives_bit: bool,
    /// The relation ties that bit to something that no witness shows.
    ties_bit: bool,
    /// One answer of the parent's guard in this many is "no".
    care: u64,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    (any::<u64>(), 2..4usize, any::<[bool; 2]>(), prop::sample::select(vec![30, u64::MAX]))
        .prop_map(|(seed, n, [gives_bit, ties_bit], care)| Recipe { seed, n, gives_bit, ties_bit, care })
}

#[data]
struct Ballots<T> {
    round: Round,
    votes: History<Val>,
    own: T,
}

impl<T: Data> Ballots<T> {
    fn start(own: T) -> Self {
        Self { round: Round::FIRST, votes: History::default(), own }
    }

    fn after(&self, voters: &ProcSet, own: T) -> Self {
        let votes = self.votes.with(self.round, Votes::const_map(Val::new(0), voters));
        Self { round: self.round.next(), votes, own }
    }

    /// How many have voted in each round in which anyone has.
    fn turnouts(&self) -> Vec<usize> {
        self.votes.rounds().map(|(_, votes)| votes.dom().len().get()).collect()
    }

    /// Something that happens only in the last round, and seldom.
    fn is_rare(&self, seed: u64, what: &str) -> bool {
        self.turnouts().len() == ROUNDS && table(seed, (what, self.turnouts()), 10) == 0
    }
}

impl Recipe {
    fn spec(&self, is_twin: bool, runs: Arc<AtomicUsize>) -> Spec<Ballots<ProcSet>> {
        let Self { seed, n, gives_bit, ties_bit, care } = *self;
        let domain = Domain::new(n, 1);
        let parent = System::new(domain, [Ballots::start(true)]).event("vote", move |s, step| {
            runs.fetch_add(1, Relaxed);
            let (voters, bit) = (step.set("voters")?, step.any::<bool>("bit")?);
            step.guard("allowed", table(seed, (s.turnouts(), voters.len().get(), s.own, bit), care) > 0)?;
            Ok(s.after(&voters, bit))
        });
        let system = System::new(domain, [Ballots::start(ProcSet::empty(n))])
            .event("vote", |s, step| Ok(s.after(&step.set("voters")?, step.set("onlookers")?)));
        let relation = Relation::<Ballots<bool>, Ballots<ProcSet>>::new()
            .clause("votes", |a, c| a.round == c.round && a.votes == c.votes)
            .clause("bit", move |a, c| !ties_bit || a.own == c.own.len().get().is_multiple_of(2))
            .witness(move |a, c| {
                let voters = c.votes.at(a.round).map_or(ProcSet::empty(n), Votes::dom);
                let witness = Witness::event("vote").with("voters", voters);
                if gives_bit { witness.with("bit", table(seed, c.own.len().get(), 2) == 0) } else { witness }
            });
        let decided = move |is_decided: bool| Votes::filled(n, is_decided.then_some(Val::new(0)));
        let parent = Spec::new("upper", if is_twin { parent.forgets(|_| false, |_| ()) } else { parent })
            .invariant(consensus::agreement(move |a: &Ballots<bool>| decided(a.is_rare(seed, "upper"))));
        Spec::new("lower", system)
            .invariant(consensus::agreement(move |c: &Ballots<ProcSet>| decided(c.is_rare(seed, "lower"))))
            .expect_reachable(move |c| c.is_rare(seed, "expected"), "it never happens")
            .refines(parent, relation)
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let options = Options::new().only("refinement").rounds(ROUNDS).audit(1).threads(1);
    let check = |is_twin, options: &Options| {
        let runs = Arc::new(AtomicUsize::new(0));
        let report = recipe.spec(is_twin, runs.clone()).check(options).map_err(|error| error.to_string())?;
        Ok::<_, String>((report, runs.load(Relaxed)))
    };
    let ((quick, runs), (twin, twin_runs)) = (check(false, &options)?, check(true, &options)?);
    let (plain, _) = check(false, &options.clone().no_reduction())?;
    let gist = |report: &Report| {
        let check = &report.checks[0];
        (check.verdict, check.counterexample.as_ref().map(|own| own.rounds), check.not_inherited.clone())
    };
    let never = |report: &Report| report.notes.iter().any(|note| note.contains("it never happens"));
    if [&twin, &plain].iter().any(|other| gist(other) != gist(&quick) || never(other) != never(&quick))
        || quick.checks[0].states != twin.checks[0].states
    {
        return Err(format!("with the shortcuts: {quick}\nwithout them: {twin}\nwith no reduction: {plain}"));
    }
    counts.models += 1;
    counts.reduced += usize::from(runs < twin_runs);
    counts.noted += usize::from(never(&quick)) + quick.checks[0].not_inherited.len();
    *if quick.verdict == Verdict::Holds { &mut counts.held } else { &mut counts.violated } += 1;
    Ok(())
}
