//! Checks that a fold changes nothing, by a simulation between the real states of one process and their folds.
//!
//! A *shadow* is a real state that differs from its fold. Wherever the search has run a folded state, each of its
//! shadows is run too, and must reach the same states up to folding. What it reaches are further shadows. If shadows
//! send other messages than their folds, receivers are run on those *variants* as well.

use std::{
    collections::{BTreeMap, VecDeque},
    rc::Rc,
};

use foldhash::HashMap;
use itertools::Itertools;
use ts_core::{
    Proc, Symmetry,
    engine::{Classes, Contents, Flow, Monitor, Numbering, State, Stepping, Stop, guarded, stop_if},
};

use super::{
    embedding::{fittings, moved, ranking, spread},
    unfolding::Shadows,
};
use crate::{
    process::Moment,
    protocol::Protocol,
    round::{Catalog, Memo, Sender, Sent, Situation},
};

/// How many ways to put variants in the place of one receiver's messages are tried.
const MAX_MIXTURES: usize = 1024;
/// Shadows may be endless, so the check is given up at this many for each folded state.
const MAX_SHADOWS: usize = 300;

/// A state with the turn that `fold` has seen, and whether the late fold is due.
type Place = (Moment, bool, u32);

/// A folded state with the round that the search has run it in, and all that was sent to it there.
type Situations<'r> = BTreeMap<(Moment, &'r State), Vec<(&'r Catalog, &'r Sent)>>;

/// What was sent to a folded state, with its number once it is spread, and the folds that the state can then move to.
type Trial = (Sent, u32, Rc<[u32]>);

struct Simulation<'a> {
    protocol: &'a Protocol,
    memo: Memo<'a>,
    /// Phases are renumbered between rounds.
    ranks: bool,
    situations: &'a HashMap<Place, Situations<'a>>,
    /// Each folded place with a real state, in the order of their finding.
    shadows: indexmap::IndexSet<(Place, u32), foldhash::fast::RandomState>,
    /// For a sender's turn and message, what its shadows send.
    variants: HashMap<(Moment, bool, u32), Vec<u32>>,
    has_new_variants: bool,
    /// For each set of next states with its turn, their folds.
    reached: HashMap<Place, Rc<[u32]>>,
    /// For each situation and gap. All shadows of a state share them.
    trials: HashMap<(Place, u32), Rc<[Trial]>>,
    is_whole: bool,
    evidence: Option<String>,
}

pub(super) enum Folds {
    /// Nothing was ever folded.
    Idle,
    Checked(Box<Shadows>),
    /// The simulation is not complete.
    Unchecked,
}

/// An error is the evidence.
pub(super) fn check(
    protocol: &Protocol,
    records: &[Catalog],
    numbering: Numbering,
    budget: usize,
    monitor: &Monitor,
) -> Result<Folds, String> {
    let (none, ranks) = (HashMap::default(), numbering != Numbering::True);
    let mut memo = Memo::new(protocol, Stepping::Unfolded, monitor);
    memo.next_calls.most = Some(budget);
    let (shadows, variants, reached, trials) = Default::default();
    let mut simulation = Simulation {
        protocol,
        memo,
        ranks,
        situations: &none,
        shadows,
        variants,
        has_new_variants: false,
        reached,
        trials,
        is_whole: true,
        evidence: None,
    };
    if !records.iter().any(|met| met.is_folded) || simulation.seed(records).is_ok() && simulation.shadows.is_empty() {
        return Ok(Folds::Idle);
    }
    // Where a process has counters of its own, phases do not say how the next round numbers them.
    let has_counters = protocol.types.state.contents.and(protocol.types.message.contents).has(Contents::COUNTERS);
    let is_too_large = records.iter().any(|met| met.outcomes.len() > budget);
    if simulation.evidence.is_some() || ranks && has_counters || is_too_large {
        return simulation.evidence.map_or(Ok(Folds::Unchecked), Err);
    }
    let situations = simulation.index(records);
    let mut simulation = Simulation { situations: &situations, ..simulation };
    // A shadow that no run has may make the model panic, as a counter does that is never read and overflows.
    let is_closed = matches!(guarded(|| Ok(simulation.close())), Ok(Ok(())));
    match simulation.evidence.take() {
        Some(evidence) => Err(evidence),
        None if is_closed && simulation.is_whole => Ok(Folds::Checked(simulation.into_shadows().into())),
        None => Ok(Folds::Unchecked),
    }
}

impl<'a> Simulation<'a> {
    fn state(&self, number: u32) -> &State {
        &self.memo.met.states[number as usize]
    }

    fn moved(&mut self, state: u32, moves: &dyn Fn(u32) -> u32) -> u32 {
        let moved = moved(self.protocol.environment.n(), self.protocol.types.state, self.state(state), moves);
        self.memo.state(&*moved)
    }

    /// The turn and the states as a key of their own would number them.
    fn ranked<const COUNT: usize>(&mut self, at: Moment, states: [u32; COUNT]) -> (Moment, [u32; COUNT]) {
        if !self.ranks {
            return (at, states);
        }
        let times = ranking(&states.map(|state| self.state(state)), at.phase);
        (
            Moment { phase: times.rank(at.phase), ..at },
            states.map(|state| self.moved(state, &|phase| times.rank(phase))),
        )
    }

    fn into_shadows(mut self) -> Shadows {
        let mut all = HashMap::<_, Vec<_>>::default();
        for ((then, is_late, folded), real) in std::mem::take(&mut self.shadows) {
            let (at, [ranked]) = self.ranked(then, [folded]);
            let [ranked, real, folded] = [ranked, real, folded].map(|state| self.state(state).clone());
            all.entry(((at, is_late), ranked)).or_default().push((real, folded, then.phase));
        }
        Shadows { protocol: self.protocol.clone(), ranks: self.ranks, all }
    }

    fn refute(&mut self, at: Moment, (real, folded): (u32, u32), what: &str) -> Flow {
        let [real, folded] = [real, folded].map(|state| self.state(state).value());
        self.evidence = Some(format!("before step {}, {real} is folded to {folded}, but {what}", at.step));
        Err(Stop)
    }

    /// Adds a real state that a process may be in before the round `at`, and gives its fold.
    fn reach(&mut self, at: Moment, real: u32, is_late: bool) -> Flow<u32> {
        let early = self.memo.fold(at, real);
        let late = self.memo.met.facts[early as usize].late;
        let folds = [(false, early, !is_late), (true, late, self.protocol.late_fold.is_some())];
        for (is_late, folded, _) in folds.into_iter().filter(|own| own.2 && own.1 != real) {
            if self.memo.met.facts[real as usize].decision != self.memo.met.facts[folded as usize].decision {
                self.refute(at, (real, folded), "that changes its decision")?;
            }
            let (at, [folded, real]) = self.ranked(at, [folded, real]);
            self.shadows.insert(((at, is_late, folded), real));
        }
        Ok(if is_late { late } else { early })
    }

    /// Starts from the initial states, and from all that the search has folded.
    fn seed(&mut self, records: &[Catalog]) -> Flow {
        let environment = &self.protocol.environment;
        let names = Proc::below(environment.n()).map(|p| environment.named.then_some(p)).dedup();
        let starts = names
            .cartesian_product(&self.protocol.starts)
            .map(|(me, start)| (environment.folding(0, false, me), &start.0));
        let changed = records.iter().flat_map(|met| {
            let changes = met.folds.iter().filter(|(key, folded)| met.facts[**folded as usize].late != key.1);
            changes.map(|(&(at, real), _)| (at, &met.states[real as usize]))
        });
        starts.chain(changed).sorted().dedup().try_for_each(|(at, real)| {
            let real = self.memo.state(&**real);
            self.reach(at, real, false).map(drop)
        })
    }

    fn index<'r>(&mut self, records: &'r [Catalog]) -> HashMap<Place, Situations<'r>> {
        let mut index = HashMap::<Place, Situations>::default();
        for met in records {
            for ((at, state, is_late), entries) in met.outcomes.iter().into_group_map_by(|(key, _)| {
                (met.turns[key.turn as usize], key.state, met.sent[key.sent as usize].is_late)
            }) {
                let tips = |state: &u32| met.facts[*state as usize].tips;
                // If a process can stop passing the test, folded fields may come to life again.
                self.is_whole &=
                    !tips(&state) || entries.iter().all(|entry| met.sets[*entry.1 as usize].iter().all(tips));
                let (state, folding) = (&met.states[state as usize], self.protocol.environment.folding_near(at, 0));
                let own = self.memo.state(&**state);
                let (folding, [own]) = self.ranked(folding, [own]);
                let sent = entries.iter().map(|entry| (met, &met.sent[entry.0.sent as usize]));
                index.entry((folding, is_late, own)).or_default().entry((at, state)).or_default().extend(sent);
            }
        }
        index
    }

    fn close(&mut self) -> Flow {
        let (mut queue, mut queued) = (VecDeque::new(), 0);
        loop {
            queue.extend(self.shadows.iter().skip(queued).copied());
            queued = self.shadows.len();
            stop_if(queued > MAX_SHADOWS * self.situations.len().max(1))?;
            match queue.pop_front() {
                Some((place, real)) => self.follow(place, real)?,
                None if std::mem::take(&mut self.has_new_variants) => {
                    queue.extend(self.situations.keys().sorted().map(|&place| (place, place.2)));
                    queued = 0;
                }
                None => return Ok(()),
            }
        }
    }

    /// Runs a shadow wherever its folded state has been run.
    fn follow(&mut self, (then, is_late, folded): Place, real: u32) -> Flow {
        let (ranked_at, [ranked]) = self.ranked(then, [folded]);
        for (&(at, target), all_sent) in self.situations.get(&(ranked_at, is_late, ranked)).into_iter().flatten() {
            let (gap, ways) = match self.ranks {
                true => fittings((self.state(real), self.state(folded), then.phase), (target, at.phase)),
                false => (0, vec![Vec::new()]),
            };
            let (wider, target) = (|phase| spread(phase, at.phase, gap), self.memo.state(&**target));
            let key = ((at, is_late, target), gap);
            let (wide_at, target) = (Moment { phase: wider(at.phase), ..at }, self.moved(target, &wider));
            if !self.trials.contains_key(&key) {
                let trials = self.trials_of((at, gap), target, all_sent)?;
                self.trials.insert(key, trials);
            }
            for moves in ways {
                let real =
                    self.moved(real, &|phase| moves.iter().find(|pair| pair.0 == phase).map_or(phase, |pair| pair.1));
                self.compare_sends((wide_at, is_late), (real, target), gap == 0)?;
                for trial in self.trials[&key].clone().iter() {
                    self.compare_moves((at, gap), (real, target), trial)?;
                }
            }
        }
        Ok(())
    }

    fn trials_of(&mut self, when: (Moment, u32), folded: u32, all_sent: &[(&Catalog, &Sent)]) -> Flow<Rc<[Trial]>> {
        let own = |&(met, sent): &(&Catalog, &Sent)| {
            sent.without_lost().renumbered(|message| self.memo.message(met.messages[message as usize].clone()))
        };
        let all = all_sent.iter().map(own).unique().collect_vec();
        let trial = |sent: Sent| {
            let wide = self.spread_sent(when, &sent);
            self.moves(when, folded, wide).map(|expected| (sent, wide, expected))
        };
        all.into_iter().map(trial).collect()
    }

    /// The turn of a sender, without what its receivers cannot know of it.
    fn link(at: Moment, me: Option<Proc>, receiver: Option<Proc>) -> Moment {
        Moment { is_coordinator: None, to_coordinator: None, me, receiver, ..at }
    }

    fn compare_sends(
        &mut self,
        (at, is_late): (Moment, bool),
        states @ (real, folded): (u32, u32),
        is_in_place: bool,
    ) -> Flow {
        let receivers = Proc::below(self.protocol.environment.n()).map(|p| at.me.map(|_| p)).dedup();
        for (receiver, to_coordinator) in receivers.cartesian_product([false, true]) {
            let sending = Moment { receiver, to_coordinator: at.is_coordinator.map(|_| to_coordinator), ..at };
            let turn = self.memo.turn(sending);
            let [real, folded] = [real, folded].map(|state| self.memo.send(turn, state));
            let certifier = self.protocol.environment.certifier.as_ref();
            let vote =
                |message: u32| certifier.and_then(|own| (own.value_of)(&*self.memo.met.messages[message as usize]));
            if vote(real) != vote(folded) {
                return self.refute(at, states, "that changes its vote for a certificate");
            }
            // A variant with a timestamp that no receiver's numbering has cannot be followed.
            self.is_whole &= real == folded || is_in_place;
            if real != folded && is_in_place {
                let known = self.variants.entry((Self::link(at, at.me, receiver), is_late, folded)).or_default();
                self.has_new_variants |= !known.contains(&real);
                known.extend(Some(real).filter(|real| !known.contains(real)));
            }
        }
        Ok(())
    }

    fn compare_moves(
        &mut self,
        when @ (at, _): (Moment, u32),
        states: (u32, u32),
        (sent, wide, expected): &Trial,
    ) -> Flow {
        let variants = |sender: Sender| {
            let link = Self::link(at, at.me.map(|_| Proc::chosen(sender.block.into())), at.me);
            self.variants.get(&(link, sent.is_late, sender.message))
        };
        if sent.senders.iter().all(|own| variants(own.0).is_none()) {
            return self.compare_one(when, states, (sent, *wide), expected);
        }
        let options = |sender: Sender| {
            let others = variants(sender).into_iter().flatten().map(|&message| Sender { message, ..sender });
            std::iter::once(sender).chain(others).collect_vec()
        };
        let senders =
            sent.senders.iter().flat_map(|&(sender, count)| vec![options(sender); count.into()]).collect_vec();
        let (classes, mut tried) = (Classes::of(&Symmetry::by(senders.len(), |q| senders[q.index()][0])), 0);
        let ended = classes.assignments(&senders.iter().map(Vec::len).collect_vec(), |digits, _| {
            let mixture = sent.with(senders.iter().zip(digits).map(|(options, &digit)| (options[digit], 1)));
            let wide = self.spread_sent(when, &mixture);
            self.compare_one(when, states, (&mixture, wide), expected)?;
            tried += 1;
            stop_if(tried > MAX_MIXTURES)
        });
        self.is_whole &= tried <= MAX_MIXTURES;
        if tried > MAX_MIXTURES { Ok(()) } else { ended }
    }

    fn compare_one(
        &mut self,
        when @ (at, _): (Moment, u32),
        (real, folded): (u32, u32),
        (sent, wide): (&Sent, u32),
        expected: &[u32],
    ) -> Flow {
        let actual = self.moves(when, real, wide)?;
        let differs = |next: &&u32| actual.contains(next) != expected.contains(next);
        let Some(&next) = actual.iter().chain(expected).find(differs) else { return Ok(()) };
        let copies = |own: &(Sender, u16)| vec![self.memo.met.messages[own.0.message as usize].value(); own.1.into()];
        let messages = sent.senders.iter().filter(|own| !own.0.is_faulty()).flat_map(copies).join(", ");
        let (step, state, next) = (at.step, self.state(real).value(), self.state(next).value());
        if real != folded {
            let what = format!("when [{messages}] are sent, only one of the two can move to {next}");
            return self.refute(at, (real, folded), &what);
        }
        self.evidence = Some(format!(
            "in step {step}, whether {state} can move to {next} depends on folded parts of the messages [{messages}]"
        ));
        Err(Stop)
    }

    /// The number of what is sent, once it is spread by `gap`.
    fn spread_sent(&mut self, (at, gap): (Moment, u32), sent: &Sent) -> u32 {
        let (protocol, wider) = (self.protocol, |phase| spread(phase, at.phase, gap));
        let mut sent = sent.renumbered(|message| {
            if gap == 0 {
                return message;
            }
            let message = &self.memo.met.messages[message as usize];
            self.memo.message(moved(protocol.environment.n(), protocol.types.message, message, &wider))
        });
        sent.certified = sent.certified.map(|certified| certified.moved(&wider).into());
        self.memo.met.sent.insert_full(sent).0 as u32
    }

    /// The folds of the states that a process can move to, once the round is spread by `gap`.
    fn moves(&mut self, (at, gap): (Moment, u32), state: u32, sent: u32) -> Flow<Rc<[u32]>> {
        self.memo.next_calls.made += 1;
        stop_if(self.memo.next_calls.most < Some(self.memo.next_calls.made)).and(self.memo.monitor.poll())?;
        let (protocol, is_late) = (self.protocol, self.memo.met.sent[sent as usize].is_late);
        let at = Moment { phase: spread(at.phase, at.phase, gap), ..at };
        let turn = self.memo.turn(at);
        let set = self.memo.outcomes(Situation { turn, state, sent })?;
        let place = (protocol.environment.folding_near(at, 1), is_late, set);
        if !self.reached.contains_key(&place) {
            let all =
                self.memo.met.sets[set as usize].clone().into_iter().map(|next| self.reach(place.0, next, is_late));
            let folds = all.collect::<Flow<_>>()?;
            self.reached.insert(place, folds);
        }
        Ok(self.reached[&place].clone())
    }
}
