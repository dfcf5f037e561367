//! Finitely many symbols for all values.
//!
//! A state names the few values that matter: those that belong to no process, and the one that was picked last. Before a
//! step, *spare* names are guessed, which split the processes by the fields in which they hold each. After it, the names
//! that no longer matter are forgotten.

use itertools::Itertools;
use ts_core::engine::{Apart, Lost, Others, Stamp, Stamped, Symbol, Symbols, TimeUse};

use crate::{
    solver::{Solver, Term},
    timeline::is_pivot,
};

/// The names of a state.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Kept {
    pub(crate) count: u8,
    /// The ranks of those that are never forgotten, a bit each.
    pub(crate) lasting: u8,
    /// The rank of the one that was picked last.
    pub(crate) recent: Option<u8>,
}

/// Which processes are split by how their unnamed values stand to the named ones.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Order {
    #[default]
    Nowhere,
    /// Mostly, values only break ties between the timestamps that a step picks.
    AtPivots,
    Everywhere,
}

/// One guess of the names of a step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Naming {
    /// With the spare ones.
    pub(crate) count: u8,
    /// Their ranks, a bit each.
    pub(crate) spare: u8,
    /// The rank of the spare one that goes to a value which a process takes from its inbox, and so to no pick.
    pub(crate) arrival: Option<u8>,
    /// The least value is known, and so is none of the others.
    pub(crate) has_least: bool,
    pub(crate) order: Order,
    /// Otherwise nothing is known of two unnamed values of one process.
    pub(crate) is_labelled: bool,
}

/// The new rank of each name, unless it is forgotten.
#[derive(Clone, Copy)]
pub(crate) struct Renaming([Option<u8>; Symbol::MAX_RANK as usize + 1]);

pub(crate) fn ranks(bits: u8) -> impl Iterator<Item = u8> + Clone {
    (1..=Symbol::MAX_RANK).filter(move |rank| bits >> rank & 1 == 1)
}

pub(crate) fn ranks_in(values: &[Symbol]) -> u8 {
    values.iter().filter_map(|own| own.rank()).fold(0, |bits, rank| bits | 1 << rank)
}

pub(crate) fn too_many_values() -> Lost {
    Lost(format!("a process has more than {} values", Symbol::MAX_LABEL))
}

impl Renaming {
    fn of(pairs: impl Iterator<Item = (u8, u8)>) -> Self {
        let mut own = Self(Default::default());
        pairs.for_each(|(old, new)| own.0[usize::from(old)] = Some(new));
        own
    }

    /// Keeps the names with these ranks.
    pub(crate) fn keeping(bits: u8) -> Self {
        Self::of(ranks(bits).zip(1..))
    }

    fn bits(self, bits: u8) -> u8 {
        ranks(bits).filter_map(|rank| self.0[usize::from(rank)]).fold(0, |bits, rank| bits | 1 << rank)
    }

    /// For a set of values, a bit each.
    pub(crate) fn mask(self, mask: u64) -> u64 {
        mask & 1 | u64::from(self.bits(mask as u8))
    }

    pub(crate) fn kept(self, kept: Kept) -> Kept {
        Kept {
            count: self.0.iter().flatten().copied().max().unwrap_or(0),
            lasting: self.bits(kept.lasting),
            recent: kept.recent.and_then(|rank| self.0[usize::from(rank)]),
        }
    }

    fn symbols(self, symbols: &Symbols) -> Symbols {
        let renamed = |rank: u8| {
            self.0[usize::from(rank)].map_or(Symbol::OTHER.labelled(Symbol::MAX_LABEL + rank), Symbol::named)
        };
        let mut symbols = symbols.map(|own| own.rank().map_or(own, renamed));
        for set in &mut symbols.sets {
            if set.others == Others::All {
                (set.plain, set.ranks) = (0, 0);
                continue;
            }
            let is_open = set.others != Others::None || self.bits(set.ranks).count_ones() < set.ranks.count_ones();
            (set.ranks, set.others) = (self.bits(set.ranks), if is_open { Others::Maybe } else { Others::None });
        }
        symbols
    }

    /// What is known of the values of one process after a step.
    pub(crate) fn forgotten(self, symbols: &Symbols, is_labelled: bool) -> Result<Symbols, Lost> {
        let symbols = self.symbols(symbols);
        let labels = symbols.values.iter().filter_map(|own| own.label()).filter(|_| is_labelled).unique().collect_vec();
        let place = |label| labels.iter().position(|&own| own == label).map_or(Symbol::UNLABELLED, |at| at as u8 + 1);
        let forgotten = symbols.map(|own| match own {
            Symbol::Unnamed { label, .. } => Symbol::OTHER.labelled(place(label)),
            Symbol::Blank { field, .. } => Symbol::Blank { field, is_new: false },
            own => own,
        });
        (labels.len() <= usize::from(Symbol::MAX_LABEL)).then_some(forgotten).ok_or_else(too_many_values)
    }
}

impl Naming {
    /// That of the values with which a model is built.
    pub(crate) const AT_SET_UP: Self =
        Self { count: 1, spare: 0, arrival: None, has_least: true, order: Order::Nowhere, is_labelled: false };

    /// Every way to put so many spare names among those of a state, and to give one of them to an arrival.
    pub(crate) fn with_spares(self, spares: u8, has_arrival: bool) -> impl Iterator<Item = Self> {
        let spares = spares.max(has_arrival.into());
        let count = self.count + spares;
        (1..=count).combinations(spares.into()).flat_map(move |own| {
            let spare = own.iter().map(|rank| 1 << rank).sum();
            let arrivals = if has_arrival { own.into_iter().map(Some).collect() } else { vec![None] };
            arrivals.into_iter().map(move |arrival| Self { count, spare, arrival, ..self })
        })
    }

    /// From the names of the state before the step.
    pub(crate) fn renaming(self) -> Renaming {
        Renaming::of((1..).zip(ranks(!self.spare).take_while(|&rank| rank <= self.count)))
    }

    /// Those of that state, among the spare ones.
    pub(crate) fn kept(self, before: Kept) -> Kept {
        Kept { count: self.count, ..self.renaming().kept(before) }
    }

    fn unnamed(self, label: u8, is_ordered: bool) -> Vec<Symbol> {
        let above = if is_ordered { (0..=self.count).map(Some).collect() } else { vec![None] };
        above.into_iter().map(|above| Symbol::Unnamed { above, label, is_foreign: false }).collect()
    }

    /// All that a value may be, where one that is not named has this label.
    pub(crate) fn offered(self, label: u8) -> Vec<Symbol> {
        let named = self.has_least.then_some(Symbol::LEAST).into_iter().chain((1..=self.count).map(Symbol::named));
        named.chain(self.unnamed(label, self.order == Order::Everywhere)).collect()
    }

    /// All that the values of a part of a state may be under these names. It has these timestamps.
    pub(crate) fn ways(self, symbols: &Symbols, stamps: &[Stamp]) -> Vec<Symbols> {
        let has_pivot = stamps.iter().any(|own| is_pivot(own.number));
        let is_ordered = self.order == Order::Everywhere || self.order == Order::AtPivots && has_pivot;
        let start = self.renaming().symbols(symbols);
        let mut ways = vec![start.clone()];
        for (first, &own) in start.values.iter().enumerate() {
            let is_same = |at: usize| at == first || self.is_labelled && start.values[at] == own;
            let Some(label) = own.label().filter(|_| !(0..first).any(is_same)) else { continue };
            let options = ranks(self.spare).map(Symbol::named).chain(self.unnamed(label, is_ordered)).collect_vec();
            let is_free = |(way, new): &(Symbols, &Symbol)| {
                !self.is_labelled || new.rank().is_none() || !way.values.contains(new)
            };
            let placed = |(mut way, &new): (Symbols, &Symbol)| {
                (first..start.values.len()).filter(|&at| is_same(at)).for_each(|at| way.values[at] = new);
                way
            };
            ways = ways.into_iter().cartesian_product(&options).filter(is_free).map(placed).collect();
        }
        let open = start.sets.iter().positions(|set| set.others == Others::Maybe);
        for (set, rank) in open.cartesian_product(ranks(self.spare)) {
            let mut with_member = ways.clone();
            with_member.iter_mut().for_each(|way| way.sets[set].ranks |= 1 << rank);
            ways.extend(with_member);
        }
        ways
    }

    /// Splits some processes by those, if the proof is for all values.
    pub(crate) fn split(
        naming: Option<Self>,
        solver: &mut Solver,
        (symbols, stamps): (&Symbols, &[Stamp]),
        count: &Term,
    ) -> Vec<(Symbols, Term)> {
        let ways = naming.map_or_else(|| vec![symbols.clone()], |naming| naming.ways(symbols, stamps));
        let counts =
            solver.split(count, ways.len(), |at| format!("with the values {}", ways[at].values.iter().join(", ")));
        ways.into_iter().zip(counts).collect()
    }

    /// All that the values of a process may be, of which some have no label yet. It has had the values `known`.
    pub(crate) fn labellings(self, symbols: &Symbols, known: &[Symbol]) -> Result<Vec<Symbols>, Lost> {
        let mut ways = vec![symbols.map(|own| own.foreign(false))];
        let is_new = |own: &Symbol| self.is_labelled && own.label() == Some(Symbol::UNLABELLED);
        for at in symbols.values.iter().positions(is_new) {
            let mut longer = Vec::new();
            for way in ways {
                let (new, all) = (way.values[at], known.iter().chain(&way.values).copied());
                let others = all.filter(|own| own.label() > Some(Symbol::UNLABELLED)).unique().collect_vec();
                let is_unused = |label: &u8| others.iter().all(|own| own.label() != Some(*label));
                let fresh = (1..=Symbol::MAX_LABEL).find(is_unused).ok_or_else(too_many_values)?;
                let may_be_same = |own: &Symbol| own.place().zip(new.place()).is_none_or(|(own, new)| own == new);
                for value in others.into_iter().filter(may_be_same).chain([new.labelled(fresh)]) {
                    longer.push(way.clone());
                    longer.last_mut().expect("it was pushed").values[at] = value;
                }
            }
            ways = longer;
        }
        Ok(ways)
    }
}

/// A process's part as an entry of a state, whose second half are the twins of the first.
pub(crate) fn as_entry(part: &Stamped, (entry, entries): (usize, usize)) -> Stamped {
    let mut symbols =
        part.symbols.map(|own| if own.label().is_some() { own.foreign(2 * entry >= entries) } else { own });
    symbols
        .sets
        .iter_mut()
        .filter(|set| set.others == Others::Maybe)
        .for_each(|set| set.others = Others::ForEachProcess);
    part.with_symbols(symbols)
}

/// Fails for a value that no symbol stands for, and notices one that a proof has left out.
pub(crate) fn ensure_known(symbols: &Symbols) -> Result<(), Lost> {
    let plain = symbols.sets.iter().flat_map(|set| (0..64).filter(|number| set.plain >> number & 1 == 1));
    for symbol in symbols.values.iter().copied().chain(plain.map(Symbol::Plain)) {
        symbol.look_at();
        if matches!(symbol, Symbol::Plain(1..) | Symbol::Blank { .. }) {
            return Err(Lost(TimeUse::ValueNumber.to_string()));
        }
    }
    Ok(())
}

/// Fails if an unnamed value has left its process. Then a class and its twin have the same.
pub(crate) fn ensure_in_place(apart: &Apart) -> Result<(), Lost> {
    let has = |part: &Stamped, is_foreign: bool| {
        part.symbols.values.iter().any(|own| own.label().is_some() && own.is_foreign() == is_foreign)
    };
    apart.parts.iter().chain([&apart.shared]).try_for_each(|part| ensure_known(&part.symbols))?;
    let is_astray = |(entry, part)| has(part, 2 * entry < apart.parts.len());
    match has(&apart.shared, true) || has(&apart.shared, false) || apart.parts.iter().enumerate().any(is_astray) {
        true => Err(Lost("it takes a value from a process other than by `min`, `max` or `distinct`".into())),
        false => Ok(()),
    }
}
