//! Generated log algorithms, in which a leader adopts a log, extends it, and counts who has it. Most have a wrong rule.
//! The engine's search and its proof are each compared with a naive search of plain vectors with true terms.

use std::collections::BTreeSet;

use refine_check::{prelude::*, proptest::prelude::*};

use crate::verdicts::Counts;

pub const ENTRIES: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub n: usize,
    pub election_quorum: usize,
    pub commit_quorum: usize,
    /// What a leader compares before it compares lengths.
    pub adopts_by_ballot: bool,
    pub adopts_by_term: bool,
    /// Which acceptances count towards a commit.
    pub counts_any_ballot: bool,
    pub commits_any_term: bool,
    /// Whether a follower that has all of a proposal keeps its longer log.
    pub keeps_longer: bool,
    pub overwrites_commit: bool,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    let rarely = || prop::bool::weighted(0.25);
    let quorum = || prop::sample::select(vec![2, 2, 2, 2, 2, 1, 3]);
    ((quorum(), quorum()), (rarely(), any::<bool>()), (rarely(), any::<bool>()), (rarely(), rarely())).prop_map(
        |(quorums, adopts, counts, keeps)| Recipe {
            n: 3,
            election_quorum: quorums.0,
            commit_quorum: quorums.1,
            adopts_by_ballot: !adopts.0,
            adopts_by_term: adopts.1,
            counts_any_ballot: counts.0,
            commits_any_term: counts.1,
            keeps_longer: keeps.0,
            overwrites_commit: keeps.1,
        },
    )
}

type Accepted = Option<(Phase, Log)>;

#[data]
#[derive(Copy, Default)]
pub struct Server {
    accepted: Accepted,
    proposal: Option<Log>,
    committed: Log,
}

impl Algorithm for Recipe {
    type State = Server;
    type Message = Accepted;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, _: Val) -> Vec<Server> {
        vec![Server::default()]
    }

    fn send(&self, at: &Turn, st: &Server) -> Accepted {
        if at.step() == 1 { st.proposal.map(|log| (at.phase(), log)) } else { st.accepted }
    }

    fn next(&self, at: &Turn, st: &Server, inbox: &Inbox<Accepted>) -> Vec<Server> {
        let own = st.accepted.map(|own| own.1).unwrap_or_default();
        vec![match at.step() {
            0 if at.is_coordinator() && inbox.len() >= self.election_quorum => {
                let rank = |(ballot, log): (Phase, Log)| {
                    (self.adopts_by_ballot.then_some(ballot), log.last_term().filter(|_| self.adopts_by_term), log)
                };
                let adopted = inbox.greatest(|other| other.map(rank)).map(|own| own.2).unwrap_or_default();
                Server { proposal: Some(inbox.some_extension(adopted, at.phase(), Val::UNDEFINED)), ..*st }
            }
            0 => *st,
            1 => {
                let kept = |(ballot, log)| (ballot, if self.keeps_longer && own.extends(log) { own } else { log });
                let taken = inbox.from_coordinator().copied().flatten().map(kept);
                Server { accepted: taken.or(st.accepted), proposal: None, ..*st }
            }
            _ => {
                let is_chosen = |log: Log| {
                    let counts = |(ballot, other): (Phase, Log)| {
                        (self.counts_any_ballot || ballot == at.phase()) && other.extends(log)
                    };
                    (self.commits_any_term || log.last_term() == Some(at.phase()))
                        && inbox.count(|other| other.is_some_and(counts)) >= self.commit_quorum
                };
                let new = |log: Log| if self.overwrites_commit { log } else { st.committed.max(log) };
                Server { committed: own.longest_prefix(is_chosen).map_or(st.committed, new), ..*st }
            }
        }]
    }

    fn committed(&self, st: &Server) -> Log {
        st.committed
    }
}

impl Recipe {
    fn entry(self) -> Entry {
        Entry::new("replicated", move |setup| {
            let layer =
                layers::log_voting::spec(LogLayer::SameVote, setup.domain(), Quorums::monotone_from_setup(setup)?);
            let relation = relations::to_log_layer(|st: &Server| st.accepted, |st| st.committed);
            Ok(Machine::new(setup, self).coordinated(Coordination::Any, 2).spec().refines(layer, relation))
        })
        .entries(ENTRIES)
    }
}

/// The checks that are proved, with no search to speak of.
pub fn proved(entry: &Entry, options: &Options) -> Result<BTreeSet<String>, String> {
    let report = entry.check(&options.clone().max_states(2)).map_err(|error| error.to_string())?;
    Ok(report.checks.into_iter().filter(|check| check.verdict == Verdict::Holds).map(|check| check.name).collect())
}

/// A proof must survive a search with true logs, for so many rounds. Gives that search.
pub fn compare_proofs(entry: &Entry, options: &Options, rounds: usize, counts: &mut Counts) -> Result<Report, String> {
    let proved = proved(entry, options)?;
    let searched = entry.check(&options.clone().rounds(rounds).max_states(200_000)).map_err(|own| own.to_string())?;
    counts.models += 1;
    for check in &searched.checks {
        *match (check.verdict, proved.contains(&check.name)) {
            (Verdict::Violated, true) => return Err(format!("`{}` was proved\n{searched}", check.name)),
            (Verdict::Violated, false) => &mut counts.violated,
            (_, true) => &mut counts.held,
            (_, false) => &mut counts.inconclusive,
        } += 1;
    }
    Ok(searched)
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    const NAIVE_ROUNDS: usize = 9;
    let options = Options::new().n(recipe.n).only("agreement").only("irrevocability").only("refinement");
    let searched = compare_proofs(&recipe.entry(), &options, 12, counts)?;
    let naive = crate::replicated_naive::shortest(recipe, NAIVE_ROUNDS);
    for (name, truth) in ["agreement", "irrevocability"].into_iter().zip(naive) {
        let found = searched.get(name).and_then(|check| check.counterexample.as_ref()).map(|found| found.rounds);
        if found.filter(|&rounds| rounds <= NAIVE_ROUNDS) != truth {
            return Err(format!("`{name}` first fails after {truth:?} rounds\n{searched}"));
        }
    }
    Ok(())
}
