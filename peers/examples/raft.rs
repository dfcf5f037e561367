//! Refine's model of Raft for Stateright, as an expert would write it: each server's distinct next states are worked out
//! once, the servers are sorted, and terms are ranked. `cargo run --release --example raft -- N` checks agreement.

use smallvec::{SmallVec, smallvec};
use stateright::{Checker, Model, Property};

/// The term of the present phase. Earlier ones are ranked from 1, and 0 is none.
const NOW: u8 = 31;
const ENTRIES: usize = 2;

/// The terms of the entries, and then zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Log {
    length: u8,
    terms: [u8; ENTRIES],
}

impl Log {
    fn last_term(self) -> u8 {
        self.terms.into_iter().max().unwrap_or(0)
    }

    fn prefixes(self) -> impl Iterator<Item = Self> {
        (0..=self.length).map(move |length| Self {
            length,
            terms: std::array::from_fn(|at| if at < length.into() { self.terms[at] } else { 0 }),
        })
    }

    fn extends(self, prefix: Self) -> bool {
        self.terms.starts_with(&prefix.terms[..prefix.length.into()])
    }

    fn extensions(self, term: u8) -> impl Iterator<Item = Self> {
        Self { length: ENTRIES as u8, terms: self.terms.map(|own| if own == 0 { term } else { own }) }
            .prefixes()
            .skip(self.length.into())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Server {
    is_coordinator: bool,
    term: u8,
    is_leader: bool,
    log: Log,
    committed: Log,
    has_voted: bool,
    matched: Option<Log>,
}

type Servers = SmallVec<[Server; 6]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    step: u8,
    /// Sorted, so the coordinator is the last.
    servers: Servers,
    /// The longest log that was committed before this state.
    earlier: Log,
}

struct Raft {
    n: usize,
    commits_any_term: bool,
}

fn follower(step: u8, leader: Server, st: Server) -> Servers {
    let unheard = Server { has_voted: false, matched: None, ..st };
    let following = Server { term: leader.term, is_leader: false, ..unheard };
    let mut next: Servers = smallvec![unheard];
    match step {
        0 if !leader.is_leader => {
            let has_voted = (leader.log.last_term(), leader.log.length) >= (st.log.last_term(), st.log.length);
            next.push(Server { term: NOW, has_voted, ..following });
        }
        0 if leader.term >= st.term => {
            let learnt = leader.committed.prefixes().filter(|&prefix| st.log.extends(prefix));
            next.push(Server { committed: learnt.fold(st.committed, Log::max), ..following });
        }
        2 if leader.is_leader && leader.term >= st.term => next.extend(leader.log.prefixes().map(|sent| Server {
            log: if st.log.extends(sent) { st.log } else { sent },
            matched: Some(sent),
            ..following
        })),
        _ => {}
    }
    next
}

impl Raft {
    fn coordinator(&self, step: u8, servers: &[Server], st: Server) -> Servers {
        let st = Server { has_voted: false, matched: None, ..st };
        let is_quorum = |test: &dyn Fn(&Server) -> bool| 2 * servers.iter().filter(|own| test(own)).count() > self.n;
        let leading = st.log.extensions(st.term).map(|log| Server { is_leader: true, log, ..st });
        match step {
            0 if !st.is_leader => smallvec![Server { term: NOW, has_voted: true, ..st }],
            1 if st.is_leader => leading.collect(),
            1 if is_quorum(&|own| own.has_voted) => leading.chain([st]).collect(),
            2 if st.is_leader => smallvec![Server { matched: Some(st.log), ..st }],
            3 if st.is_leader => {
                let may_commit = |prefix: &Log| self.commits_any_term || prefix.last_term() == st.term;
                let has_quorum = |prefix: Log| is_quorum(&|own| own.matched.is_some_and(|log| log.extends(prefix)));
                // A shorter prefix is the longest only if some server has just that much.
                let is_held = |prefix: &Log| servers.iter().any(|own| own.matched == Some(*prefix));
                let heard = st.log.prefixes().filter(is_held).filter(|&prefix| has_quorum(prefix)).filter(may_commit);
                heard.map(|prefix| Server { committed: st.committed.max(prefix), ..st }).chain([st]).collect()
            }
            _ => smallvec![st],
        }
    }
}

impl State {
    fn terms(&mut self) -> impl Iterator<Item = &mut u8> {
        let of_servers = self.servers.iter_mut().flat_map(|Server { term, log, committed, matched, .. }| {
            [log, committed].into_iter().chain(matched).flat_map(|log| &mut log.terms).chain([term])
        });
        of_servers.chain(&mut self.earlier.terms)
    }

    fn normal(mut self) -> Self {
        let is_new_phase = self.step == 0;
        let used = self.terms().fold(1u32, |used, term| used | 1 << *term);
        for term in self.terms().filter(|term| is_new_phase || **term != NOW) {
            *term = (used & ((1 << *term) - 1)).count_ones() as u8;
        }
        self.servers.iter_mut().for_each(|own| own.is_coordinator &= !is_new_phase);
        self.servers.sort_unstable();
        self
    }

    fn longest(&self) -> Log {
        self.servers.iter().map(|own| own.committed).fold(self.earlier, Log::max)
    }
}

impl Model for Raft {
    type State = State;
    type Action = State;

    fn init_states(&self) -> Vec<State> {
        vec![State { step: 0, servers: smallvec![Server::default(); self.n], earlier: Log::default() }]
    }

    fn actions(&self, state: &State, successors: &mut Vec<State>) {
        let State { step, ref servers, .. } = *state;
        let is_distinct = |&p: &usize| servers.get(p + 1) != Some(&servers[p]);
        for c in (if step == 0 { 0 } else { self.n - 1 }..self.n).filter(is_distinct) {
            let leader = Server { is_coordinator: true, ..servers[c] };
            let mut partial: Vec<Servers> = vec![Servers::new()];
            for (p, &st) in servers.iter().enumerate() {
                let next = if p == c { self.coordinator(step, servers, leader) } else { follower(step, leader, st) };
                let with = |some: &Servers, &own: &Server| {
                    let mut more = some.clone();
                    more.insert(some.partition_point(|other| *other < own), own);
                    more
                };
                partial = partial.iter().flat_map(|some| next.iter().map(move |own| with(some, own))).collect();
                partial.sort_unstable();
                partial.dedup();
            }
            let after = |servers| State { step: (step + 1) % 4, servers, earlier: state.longest() }.normal();
            successors.extend(partial.into_iter().map(after));
        }
    }

    fn next_state(&self, _: &State, successor: State) -> Option<State> {
        Some(successor)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, state: &State| {
            let longest = state.longest();
            longest.extends(state.earlier) && state.servers.iter().all(|own| longest.extends(own.committed))
        })]
    }
}

/// The number of states, if agreement holds.
fn check(n: usize, commits_any_term: bool) -> Option<usize> {
    let checker = Raft { n, commits_any_term }.checker().threads(2).spawn_bfs().join();
    checker.discoveries().is_empty().then(|| checker.unique_state_count())
}

fn main() -> anyhow::Result<()> {
    let n = std::env::args().nth(1).map_or(Ok(3), |text| text.parse())?;
    println!("{} states", check(n, false).ok_or(anyhow::anyhow!("agreement is violated"))?);
    Ok(())
}

/// They are those of `refine explore raft --keep-fields`.
#[test]
fn the_counts_are_refines_and_figure_8_is_caught() {
    assert_eq!([check(1, false), check(2, false), check(3, true)], [Some(38), Some(1310), None]);
}
