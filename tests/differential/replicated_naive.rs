//! The algorithms of `replicated`, with a log as the vector of its terms, and every heard-of set tried.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::replicated::{ENTRIES, Recipe};

type Terms = Vec<usize>;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Server {
    accepted: Option<(usize, Terms)>,
    proposal: Option<Terms>,
    committed: Terms,
}

fn by_length(log: &Terms) -> (usize, Terms) {
    (log.len(), log.clone())
}

fn next(recipe: &Recipe, (phase, step): (usize, usize), leads: bool, st: &Server, heard: &[&Server]) -> Vec<Server> {
    let (own, mut new) = (st.accepted.clone().unwrap_or_default().1, st.clone());
    let accepted = || heard.iter().filter_map(|other| other.accepted.as_ref());
    match step {
        0 if leads && heard.len() >= recipe.election_quorum => {
            let adopted = accepted().max_by_key(|(ballot, log)| {
                (
                    recipe.adopts_by_ballot.then_some(ballot),
                    log.last().filter(|_| recipe.adopts_by_term),
                    by_length(log),
                )
            });
            let adopted = adopted.cloned().unwrap_or_default().1;
            let extended = |more| Some([adopted.clone(), vec![phase; more]].concat());
            return (0..=ENTRIES - adopted.len())
                .map(|more| Server { proposal: extended(more), ..st.clone() })
                .collect();
        }
        0 => {}
        1 => {
            if let Some(log) = heard.iter().find_map(|other| other.proposal.clone()) {
                new.accepted = Some((phase, if recipe.keeps_longer && own.starts_with(&log) { own } else { log }));
            }
            new.proposal = None;
        }
        _ => {
            let chosen = (0..=own.len()).map(|length| own[..length].to_vec()).rfind(|log| {
                let has = accepted().filter(|other| recipe.counts_any_ballot || other.0 == phase);
                (recipe.commits_any_term || log.last() == Some(&phase))
                    && has.filter(|other| other.1.starts_with(log)).count() >= recipe.commit_quorum
            });
            if let Some(log) =
                chosen.filter(|log| recipe.overwrites_commit || by_length(log) > by_length(&st.committed))
            {
                new.committed = log;
            }
        }
    }
    vec![new]
}

/// The lengths of the shortest runs that break agreement and irrevocability.
pub fn shortest(recipe: &Recipe, rounds: usize) -> [Option<usize>; 2] {
    // The servers, sorted, and all that has ever been committed.
    let mut level = BTreeSet::from([(vec![Server::default(); recipe.n], BTreeSet::<Terms>::new())]);
    let mut found = [None; 2];
    for round in 0..rounds {
        let mut after = BTreeSet::new();
        for ((servers, ever), leader) in level.iter().cartesian_product(0..if round % 3 == 0 { recipe.n } else { 1 }) {
            let options = servers.iter().enumerate().map(|(p, st)| {
                let each = |heard: Vec<&Server>| next(recipe, (round / 3, round % 3), p == leader, st, &heard);
                servers.iter().powerset().flat_map(each).sorted().dedup().collect_vec()
            });
            for new in options.multi_cartesian_product() {
                let ever: BTreeSet<_> = ever.iter().chain(new.iter().map(|own| &own.committed)).cloned().collect();
                let forks = ever.iter().tuple_windows().any(|(one, other)| !other.starts_with(one));
                let shrinks = servers.iter().zip(&new).any(|(old, new)| !new.committed.starts_with(&old.committed));
                found = [found[0].or(forks.then_some(round + 1)), found[1].or(shrinks.then_some(round + 1))];
                let longest = ever.into_iter().next_back().filter(|_| found[0].is_none());
                after.insert((new.into_iter().sorted().collect(), longest.into_iter().collect()));
            }
        }
        if found.iter().all(Option::is_some) {
            break;
        }
        level = after;
    }
    found
}
