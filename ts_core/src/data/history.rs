//! What each process did in each round.

use std::{
    any::Any,
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    marker::PhantomData,
    sync::Arc,
};

use itertools::Itertools;

use super::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    layout::Layout,
    pack::Packer,
    per_process::PerProcess,
    picker::Picker,
    process::Proc,
    rows::Rows,
    state::State,
    summaries::{Constant, Past, Rule},
    time::{Phase, Round, phase_number},
    time_use::TimeUse,
    times::{Noted, Times},
    unpack::Unpacker,
    value::Value,
};

use crate::symbolic::{cannot_follow, is_watched};

type Row<T> = PerProcess<Option<T>>;

/// A function from rounds to partial maps of processes, like `votes` in the theories. Rounds not set are empty.
///
/// A model that reads earlier rounds through [`History::summary`] alone is checked for all rounds. One that walks them
/// itself has ever more states, so its search ends with a violation or at a limit.
#[derive(Clone)]
pub struct History<T: Data> {
    /// Those that are not empty.
    rows: Rows<(Round, Row<T>)>,
    /// In a state that is read from a key: what stands for the rounds before the present, and this history's place.
    past: Option<(Arc<Past>, usize)>,
}

impl<T: Data> Default for History<T> {
    fn default() -> Self {
        Self { rows: Rows::NONE, past: None }
    }
}

impl<T: Data> History<T> {
    /// `history(r := map)`.
    #[must_use]
    pub fn with(&self, round: Round, map: Row<T>) -> Self {
        let later = self.rows.newest_first().take_while(|row| row.0 > round).cloned().collect_vec();
        let own = map.any(Option::is_some).then_some((round, map));
        let Self { rows, past } = self.earlier_than(round);
        Self { rows: own.into_iter().chain(later.into_iter().rev()).fold(rows, Rows::and), past }
    }

    /// The history of the rounds before `round`.
    #[must_use]
    pub fn earlier_than(&self, round: Round) -> Self {
        // A fixed round may lie among those that are left out.
        phase_number(round.phase());
        Self { rows: self.rows.without_newest(|row| row.0 >= round), past: self.past.clone() }
    }

    /// The map of a round, unless it is empty.
    pub fn at(&self, round: Round) -> Option<&Row<T>> {
        phase_number(round.phase());
        self.rows.newest_first().find(|row| row.0 <= round).filter(|row| row.0 == round).map(|row| &row.1)
    }

    /// What `add` makes of `S::default()` and each round that is not empty, the earliest first.
    ///
    /// A search keeps this in place of the old rounds, so it should be small. `add` is handed `given`, and may capture
    /// nothing. `name` stands for the summary in certificates.
    #[track_caller]
    pub fn summary<G: Constant, S: Data + Default>(
        &self,
        name: &'static str,
        given: G,
        add: impl Fn(G, &mut S, Phase, &Row<T>) + Copy + Send + Sync + 'static,
    ) -> S {
        self.summary_with(self, name, given, move |given, summary, round, (row, _)| {
            row.into_iter().for_each(|row| add(given, summary, round, row));
        })
    }

    /// [`History::summary`] of two histories, over each round in which one of them is not empty.
    #[track_caller]
    pub fn summary_with<U: Data, G: Constant, S: Data + Default, F>(
        &self,
        other: &History<U>,
        name: &'static str,
        given: G,
        add: F,
    ) -> S
    where
        F: Fn(G, &mut S, Phase, (Option<&Row<T>>, Option<&Row<U>>)) + Copy + Send + Sync + 'static,
    {
        const {
            assert!(size_of::<F>() == 0, "a summary's closure must capture nothing: pass what it needs as `given`");
            assert!(!S::CONTENTS.has(GROWING), "a summary cannot hold a `Round` or a `History`: keep a `Phase`");
        }
        if is_watched() && given.has_count() {
            cannot_follow("hands a summary a count of processes, which would be another count in each step");
        }
        Fold { name, given, add, types: PhantomData }.of((self, other), u32::MAX)
    }

    /// The last entry of a process, with its round. It walks the rounds.
    pub fn latest(&self, p: Proc) -> Option<(Round, &T)> {
        self.notice_walk();
        self.rows.newest_first().find_map(|(round, map)| Some((*round, map[p].as_ref()?)))
    }

    /// Walks the rounds whose map is not empty, earliest first.
    pub fn rounds(&self) -> impl DoubleEndedIterator<Item = (Round, &Row<T>)> {
        self.notice_walk();
        self.rows.oldest_first().map(|(round, map)| (*round, map))
    }

    /// Those of [`History::rounds`] that come before `round`.
    pub fn before(&self, round: Round) -> impl Iterator<Item = (Round, &Row<T>)> {
        self.rounds().take_while(move |row| row.0 < round)
    }

    fn notice_walk(&self) {
        if self.past.is_some() {
            TimeUse::OldRows.notice();
        }
    }

    /// The rows of this phase and of later ones, which a key with summaries holds.
    fn since(&self, phase: u32) -> impl Iterator<Item = &(Round, Row<T>)> {
        self.rows.newest_first().take_while(move |row| phase_number(row.0.phase()) >= phase)
    }
}

const GROWING: Contents = Contents::HISTORY.and(Contents::COUNTERS);

/// A summary's function, with all that it depends on.
struct Fold<G, F, Types> {
    name: &'static str,
    given: G,
    add: F,
    types: PhantomData<fn(Types)>,
}

impl<G: Copy, F: Copy, Types> Clone for Fold<G, F, Types> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G: Copy, F: Copy, Types> Copy for Fold<G, F, Types> {}

impl<T: Data, U: Data, S: Data + Default, G: Constant, F> Fold<G, F, (T, U, S)>
where
    F: Fn(G, &mut S, Phase, (Option<&Row<T>>, Option<&Row<U>>)) + Copy + Send + Sync + 'static,
{
    fn of(self, (one, other): (&History<T>, &History<U>), before: u32) -> S {
        let mut summary = match (&one.past, &other.past) {
            (Some((past, first)), Some((_, second))) => {
                past.value([*first, *second], self).map_or_else(S::default, |value| value.get::<S>().clone())
            }
            _ => {
                one.notice_walk();
                other.notice_walk();
                S::default()
            }
        };
        for rows in one.rows.oldest_first().merge_join_by(other.rows.oldest_first(), |own, other| own.0.cmp(&other.0)) {
            let round = rows.as_ref().map_any(|row| row.0, |row| row.0).into_left().phase();
            if phase_number(round) < before {
                (self.add)(self.given, &mut summary, round, rows.map_any(|row| &row.1, |row| &row.1).left_and_right());
            }
        }
        summary
    }
}

impl<T: Data, U: Data, S: Data + Default, G: Constant, F> Rule for Fold<G, F, (T, U, S)>
where
    F: Fn(G, &mut S, Phase, (Option<&Row<T>>, Option<&Row<U>>)) + Copy + Send + Sync + 'static,
{
    fn name(&self) -> &'static str {
        self.name
    }

    fn is_same(&self, other: &dyn Rule) -> bool {
        (other as &dyn Any).downcast_ref::<Self>().is_some_and(|other| self.given.is_same(other.given))
    }

    fn before(&self, [one, other]: [&dyn Any; 2], phase: u32) -> Option<State> {
        Some(State::new(self.of((one.downcast_ref()?, other.downcast_ref()?), phase)))
    }

    fn unpack(&self, input: &mut Unpacker) -> State {
        State::new(S::unpack(input))
    }

    fn is_landmark(&self, value: &State) -> bool {
        !S::CONTENTS.has(Contents::PROCESSES.and(Contents::PHASES)) && *value.get::<S>() != S::default()
    }
}

impl<T: Data> Noted for History<T> {
    fn note_recent(&self, times: &mut Times) {
        self.since(times.present()).for_each(|(round, row)| {
            round.phase().times(times);
            row.times(times);
        });
    }
}

impl<T: Data> PartialEq for History<T> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.past, &other.past) {
            (None, None) => self.rows == other.rows,
            (Some((own, place)), Some((theirs, same))) if place == same => {
                (Arc::ptr_eq(own, theirs) || own.values == theirs.values) && self.rows == other.rows
            }
            _ => !self.summary_with(other, "differs", (), |(), differs: &mut bool, _, (own, other)| {
                *differs = *differs || own != other;
            }),
        }
    }
}

impl<T: Data> Eq for History<T> {}

impl<T: Data> PartialOrd for History<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Data> Ord for History<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rounds().cmp(other.rounds())
    }
}

impl<T: Data> Hash for History<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.notice_walk();
        self.rows.newest_first().take(8).for_each(|row| row.hash(hasher));
    }
}

impl<T: Data> fmt::Debug for History<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("History").field(&self.rounds().collect_vec()).finish()
    }
}

impl<T: Data> Data for History<T> {
    const CONTENTS: Contents = T::CONTENTS.and(Contents::HISTORY).and(Contents::PROCESSES);

    fn pack(&self, out: &mut Packer) {
        let summarises = out.times().summarises();
        // The places of such histories would change with the order of the processes, or with the rows.
        if summarises && (out.is_in_process() || T::CONTENTS.has(GROWING)) {
            TimeUse::OldRows.notice();
        }
        match &self.past {
            Some((past, _)) if !summarises => past.write(out),
            _ => Past::write_once(out),
        }
        let rows: smallvec::SmallVec<[_; 4]> = self.since(if summarises { out.times().present() } else { 0 }).collect();
        out.number(rows.len() as u32);
        rows.into_iter().rev().for_each(|row| row.pack(out));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        let past = Past::read_once(input);
        Self { rows: (0..input.number()).fold(Rows::NONE, |rows, _| rows.and(Data::unpack(input))), past }
    }
    fn times(&self, times: &mut Times) {
        if times.summarises() {
            times.histories.push(Arc::new(self.clone()));
        }
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        (0..domain.rounds() as u32)
            .fold(Self::default(), |history, r| history.with(Round::numbered(r), Data::choose(domain, picker)))
    }
    fn is_within(&self, domain: &Domain) -> bool {
        self.rows.newest_first().all(|row| row.is_within(domain))
    }
    fn layout() -> Layout {
        Layout::Map(Box::new(Layout::Stamp), Box::new(Row::<T>::layout()))
    }
    fn to_value(&self) -> Value {
        let rows = Value::Map(self.rounds().map(|(round, map)| (round.to_value(), map.to_value())).collect());
        match &self.past {
            None => rows,
            Some((past, place)) => Value::Record([past.fields(*place), vec![("now".into(), rows)]].concat()),
        }
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.entries()?.iter().try_fold(Self::default(), |history, (round, map)| {
            Ok(history.with(Data::from_value(round, domain)?, Data::from_value(map, domain)?))
        })
    }
}
