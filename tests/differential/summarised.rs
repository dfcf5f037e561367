//! Generated layers that read their histories through summaries, or now and then walk them. A verdict for all rounds is
//! compared with a walk of all short histories here, and a refinement with the search of true histories.

use refine_check::{prelude::*, proptest::prelude::*, report::Scope};

use crate::{table, verdicts::Counts};

const N: usize = 2;
const ROUNDS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    seed: u64,
    /// How many values the summary of the rows has.
    size: u64,
    /// One state in this many breaks the invariant, and one step in this many is not the parent's.
    care: u64,
    /// The invariant looks at the rows itself, in some states.
    walks: bool,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    (any::<u64>(), 2..12u64, prop::sample::select(vec![20, 100, 400]), prop::bool::weighted(0.15))
        .prop_map(|(seed, size, care, walks)| Recipe { seed, size, care, walks })
}

#[data]
struct State {
    round: Round,
    votes: History<Val>,
    /// The votes, but for some rounds.
    copy: History<Val>,
}

/// How many vote for each value.
type Tally = [usize; 2];

/// What the generated code knows of a history: the summary of its rows, each process's last two votes and which of the
/// processes has voted later, and whether the copy is whole.
type View = (u64, Vec<(Option<Val>, Option<Val>, bool)>, bool);

fn tally(votes: &Votes) -> Tally {
    [0, 1].map(|v| votes.holders(Val::new(v)).len().get())
}

fn after((seed, size): (u64, u64), so_far: u64, row: Tally) -> u64 {
    if table(seed, ("moves", so_far, row), 4) == 0 { (so_far + 1) % size } else { so_far }
}

impl Recipe {
    fn allows(self, so_far: u64, row: Tally) -> bool {
        row == [0, 0] || table(self.seed, ("allows", so_far, row), 4) > 0
    }

    fn copies(self, so_far: u64, row: Tally) -> bool {
        table(self.seed, ("copies", so_far, row), 12) > 0
    }

    fn is_good(self, view: &View, rows: impl FnOnce() -> usize) -> bool {
        table(self.seed, ("good", view, (self.walks && view.0 > 0).then(rows)), self.care) > 0
    }

    fn summary(self, votes: &History<Val>) -> u64 {
        votes.summary("count", (self.seed, self.size), |given, own: &mut u64, _, row| {
            *own = after(given, *own, tally(row))
        })
    }

    fn view(self, s: &State) -> View {
        type Last = Option<PerProcess<(Option<(Phase, Val)>, Option<Val>)>>;
        let last = s.votes.summary("last", (), |(), last: &mut Last, phase, row| {
            let before = |p| last.as_ref().map_or((None, None), |own| own[p]);
            *last =
                Some(row.map_entries(|p, vote| {
                    vote.map_or(before(p), |v| (Some((phase, v)), before(p).0.map(|own| own.1)))
                }));
        });
        let last = last.unwrap_or_else(|| PerProcess::filled(N, (None, None)));
        let phase = |own: &(Option<(Phase, Val)>, _)| own.0.map(|vote| vote.0);
        let each = last.map(|own| (own.0.map(|vote| vote.1), own.1, last.any(|other| phase(other) < phase(own))));
        (self.summary(&s.votes), each.iter().copied().distinct().collect(), s.votes == s.copy)
    }

    fn system(self, is_parent: bool) -> System<State> {
        let start = State { round: Round::FIRST, votes: History::default(), copy: History::default() };
        System::new(Domain::new(N, 2), [start]).event("vote", move |s, step| {
            let (votes, so_far) = (step.per_process("votes")?, self.summary(&s.votes));
            let is_odd = is_parent && table(self.seed, ("odd", so_far, tally(&votes)), self.care / 4) == 0;
            step.guard("allows", self.allows(so_far, tally(&votes)) && !is_odd)?;
            let copy =
                if self.copies(so_far, tally(&votes)) { s.copy.with(s.round, votes.clone()) } else { s.copy.clone() };
            Ok(State { round: s.round.next(), votes: s.votes.with(s.round, votes), copy })
        })
    }

    fn spec(self) -> Spec<State> {
        let relation =
            Relation::<State, State>::new().clause("votes", |a, c| a.round == c.round && a.votes == c.votes).witness(
                |a, c| Witness::event("vote").with("votes", c.votes.at(a.round).cloned().unwrap_or(Votes::empty(N))),
            );
        Spec::new("lower", self.system(false))
            .invariant(Invariant::of_states("good", move |s| self.is_good(&self.view(s), || s.votes.rounds().count())))
            .refines(Spec::new("upper", self.system(true)), relation)
    }

    /// The fewest rounds after which a run that begins with these rows breaks the invariant.
    fn shortest(self, rows: &[[Option<Val>; N]], so_far: u64, is_whole: bool) -> Option<usize> {
        let votes = |p: usize| rows.iter().enumerate().rev().filter_map(move |(round, row)| Some((round, row[p]?)));
        let latest = |p: usize| votes(p).next().map(|own| own.0);
        let vote = |p: usize, back: usize| votes(p).nth(back).map(|own| own.1);
        let each: std::collections::BTreeSet<_> =
            (0..N).map(|p| (vote(p, 0), vote(p, 1), latest(1 - p) < latest(p))).collect();
        let count = || rows.iter().filter(|row| **row != [None; N]).count();
        if !self.is_good(&(so_far, each.into_iter().collect(), is_whole), count) {
            return Some(rows.len());
        }
        let options = [None, Some(Val::new(0)), Some(Val::new(1))];
        let next =
            options.into_iter().flat_map(|one| options.map(|other| [one, other])).filter(|_| rows.len() < ROUNDS);
        next.filter_map(|row| {
            let tally = [0, 1].map(|v| row.iter().filter(|own| **own == Some(Val::new(v))).count());
            let (is_empty, is_copied) = (tally == [0, 0], self.copies(so_far, tally));
            let then = if is_empty { so_far } else { after((self.seed, self.size), so_far, tally) };
            self.allows(so_far, tally)
                .then(|| self.shortest(&[rows, &[row]].concat(), then, is_whole && (is_empty || is_copied)))?
        })
        .min()
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let check = |options: Options| recipe.spec().check(&options.threads(1)).map_err(|error| error.to_string());
    let (report, bounded) = (
        check(Options::new().max_states(20_000))?,
        check(Options::new().only("refinement").rounds(ROUNDS).no_reduction())?,
    );
    let length = |report: &Report, name| report.get(name).unwrap().counterexample.as_ref().map(|own| own.rounds);
    for (name, expected) in [("good", recipe.shortest(&[], 0, true)), ("refinement", length(&bounded, "refinement"))] {
        let (found, own) = (length(&report, name), report.get(name).unwrap());
        if found.filter(|&rounds| rounds <= ROUNDS) != expected
            || own.verdict == Verdict::Holds && own.scope != Scope::AllRounds
        {
            return Err(format!("`{name}` first fails after {expected:?} rounds\n{report}"));
        }
        counts.late += usize::from(found > Some(ROUNDS));
        *match own.verdict {
            Verdict::Holds => &mut counts.held,
            Verdict::Violated => &mut counts.violated,
            _ if recipe.walks => &mut counts.inconclusive,
            _ => return Err(format!("`{name}` reads only summaries\n{report}")),
        } += 1;
    }
    counts.models += 1;
    Ok(())
}
