//! What each process did in each round.

use super::{Contents, Data, Domain, Packer, Picker, Unpacker, Value, per_process::PerProcess, time::Round};

/// A function from rounds to partial maps of processes, like `votes` in the theories. Rounds not set are empty.
///
/// A state with a history grows for ever, so it is checked up to a bound on the rounds.
// A plain vector: a search rebuilds each history from its key, so a persistent one would have nothing to share.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct History<T: Data>(Vec<(Round, PerProcess<Option<T>>)>);

impl<T: Data> Default for History<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T: Data> History<T> {
    /// `history(r := map)`.
    #[must_use]
    pub fn with(&self, round: Round, map: PerProcess<Option<T>>) -> Self {
        let mut rounds = Vec::with_capacity(self.0.len() + 1);
        rounds.extend(self.0.iter().filter(|entry| entry.0 != round).cloned());
        if map.iter().any(Option::is_some) {
            rounds.insert(self.before(round).count(), (round, map));
        }
        Self(rounds)
    }

    /// The map of a round, unless it is empty.
    pub fn at(&self, round: Round) -> Option<&PerProcess<Option<T>>> {
        self.rounds().find(|entry| entry.0 == round).map(|entry| entry.1)
    }

    /// The rounds whose map is not empty, earliest first.
    pub fn rounds(&self) -> impl DoubleEndedIterator<Item = (Round, &PerProcess<Option<T>>)> {
        self.0.iter().map(|(round, map)| (*round, map))
    }

    /// Those of [`History::rounds`] that come before `round`.
    pub fn before(&self, round: Round) -> impl Iterator<Item = (Round, &PerProcess<Option<T>>)> {
        self.rounds().take_while(move |entry| entry.0 < round)
    }
}

impl<T: Data> Data for History<T> {
    const CONTENTS: Contents = T::CONTENTS.and(Contents::HISTORY).and(Contents::PROCESSES);

    fn pack(&self, out: &mut Packer) {
        out.number(self.0.len() as u32);
        self.0.iter().for_each(|entry| entry.pack(out));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self((0..input.number()).map(|_| Data::unpack(input)).collect())
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        (0..domain.rounds() as u32)
            .fold(Self::default(), |history, r| history.with(Round::numbered(r), Data::choose(domain, picker)))
    }
    fn to_value(&self) -> Value {
        Value::Map(self.rounds().map(|(round, map)| (round.to_value(), map.to_value())).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.entries()?.iter().try_fold(Self::default(), |history, (round, map)| {
            Ok(history.with(Data::from_value(round, domain)?, Data::from_value(map, domain)?))
        })
    }
}
