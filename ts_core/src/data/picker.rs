//! Runs a function that makes choices again and again, until it has made every sequence of them.

use std::sync::Arc;

use super::state::State;
use crate::{
    limits::Flow,
    symbolic::{Others, Symbol, SymbolSet},
};

/// Which numbers of a coarse numbering stand for several phases. By default none does.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Vagueness {
    pub below: u32,
    pub except: Option<u32>,
}

impl Vagueness {
    /// Whether this one does.
    pub fn covers(self, number: u32) -> bool {
        number < self.below && self.except != Some(number)
    }
}

/// The timestamps that a picker may give, though their type has no bound.
#[derive(Debug, Default)]
pub struct Stamps {
    /// Any phase below this.
    pub phases: u32,
    /// Phases that come with a tag, and cannot be had with another.
    pub tagged: Vec<(u32, u32)>,
    /// Which of them are vague.
    pub vagueness: Vagueness,
    /// Things of which there are these and no others.
    pub vouched: Vec<State>,
}

/// What has been taken of some [`Stamps`].
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Taken {
    pub phase: bool,
    pub tagged: bool,
    /// A tagged one was wanted and there is none, so what was built stands for nothing.
    pub is_void: bool,
}

/// A source of choices: every sequence of them in turn, or random ones.
#[derive(Default)]
pub struct Picker {
    digits: Vec<(usize, usize)>,
    next: usize,
    random: Option<fastrand::Rng>,
    stamps: Option<(Arc<Stamps>, Taken)>,
    offer: Option<Box<Offer>>,
}

/// What stands for all values.
struct Offer {
    symbols: Vec<Symbol>,
    /// One choice is made for all processes, so it may hold a set.
    is_shared: bool,
    taken: Vec<Symbol>,
}

impl Picker {
    /// Picks at random.
    pub fn seeded(seed: u64) -> Self {
        Self { random: Some(fastrand::Rng::with_seed(seed)), ..Self::default() }
    }

    /// A number below `count`.
    pub fn pick(&mut self, count: usize) -> usize {
        if count <= 1 {
            return 0;
        }
        if let Some(random) = &mut self.random {
            return random.usize(..count);
        }
        if self.next == self.digits.len() {
            self.digits.push((0, count));
        }
        self.next += 1;
        self.digits[self.next - 1].0
    }

    /// Builds something that may hold these timestamps.
    pub fn with_stamps<T>(&mut self, stamps: &Arc<Stamps>, build: impl FnOnce(&mut Self) -> T) -> (T, Taken) {
        self.stamps = Some((stamps.clone(), Taken::default()));
        (build(self), self.stamps.take().map(|own| own.1).unwrap_or_default())
    }

    /// Builds something whose values are among these, and lists those that it has. With `is_shared`, it may hold sets.
    pub fn with_symbols<T>(
        &mut self,
        (symbols, is_shared): (&[Symbol], bool),
        build: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<Symbol>) {
        self.offer = Some(Offer { symbols: symbols.into(), is_shared, taken: Vec::new() }.into());
        (build(self), self.offer.take().map(|own| own.taken).unwrap_or_default())
    }

    /// Any value, if some are offered.
    pub fn pick_symbol(&mut self) -> Option<Symbol> {
        let place = self.pick(self.offer.as_ref()?.symbols.len());
        let offer = self.offer.as_mut()?;
        offer.taken.extend(offer.symbols.get(place));
        offer.symbols.get(place).copied()
    }

    /// Any set of them.
    pub fn pick_set(&mut self) -> Option<SymbolSet> {
        let mut set = SymbolSet::default();
        for symbol in self.offer.as_ref().filter(|own| own.is_shared)?.symbols.clone() {
            match symbol {
                _ if self.pick(2) == 0 => {}
                Symbol::Plain(number) => set.plain |= 1 << number,
                Symbol::Named { rank, .. } => set.ranks |= 1 << rank,
                _ => set.others = Others::Surely,
            }
        }
        Some(set)
    }

    /// Whether there are stamps, as there are for a forged message.
    pub fn is_forging(&self) -> bool {
        self.stamps.is_some()
    }

    /// Any phase, with whether it is vague, if there are stamps.
    pub(crate) fn pick_phase(&mut self) -> Option<(u32, bool)> {
        let (stamps, taken) = self.stamps.as_mut()?;
        taken.phase = true;
        let stamps = stamps.clone();
        let phase = self.pick(stamps.phases as usize) as u32;
        Some((phase, stamps.vagueness.covers(phase)))
    }

    /// The same for any tagged phase, and its tag.
    pub fn pick_tagged(&mut self) -> Option<((u32, bool), u32)> {
        let (stamps, taken) = self.stamps.as_mut()?;
        (taken.tagged, taken.is_void) = (true, taken.is_void || stamps.tagged.is_empty());
        let stamps = stamps.clone();
        let (phase, tag) = stamps.tagged.get(self.pick(stamps.tagged.len())).copied().unwrap_or_default();
        Some(((phase, stamps.vagueness.covers(phase)), tag))
    }

    /// Any of [`Stamps::vouched`], if there are stamps. With none, what is built stands for nothing.
    pub fn pick_vouched(&mut self) -> Option<Option<State>> {
        let (stamps, taken) = self.stamps.as_mut()?;
        taken.is_void |= stamps.vouched.is_empty();
        let stamps = stamps.clone();
        Some(stamps.vouched.get(self.pick(stamps.vouched.len())).cloned())
    }

    /// Runs `choose` once for every sequence of choices, until it stops.
    pub fn each(choose: &mut dyn FnMut(&mut Self) -> Flow) -> Flow {
        let mut picker = Self::default();
        choose(&mut picker)?;
        while picker.advance() {
            choose(&mut picker)?;
        }
        Ok(())
    }

    /// Adds a choice that is not asked for again, and runs from `first` up to below `count`.
    #[inline]
    pub(crate) fn open(&mut self, first: usize, count: usize) {
        self.digits.push((first, count));
    }

    /// The number of choices so far. After [`Picker::advance`], the last is the one that has changed.
    #[inline]
    pub(crate) fn depth(&self) -> usize {
        self.digits.len()
    }

    #[inline]
    pub(crate) fn digit(&self, index: usize) -> usize {
        self.digits[index].0
    }

    /// Each choice so far, with its number of options.
    #[inline]
    pub(crate) fn digits(&self) -> &[(usize, usize)] {
        &self.digits
    }

    /// Raises the last choice, unless it has no further option.
    #[inline]
    pub(crate) fn raise_last(&mut self) -> bool {
        self.digits.last_mut().filter(|last| last.0 + 1 < last.1).map(|last| last.0 += 1).is_some()
    }

    #[inline]
    pub(crate) fn truncate(&mut self, depth: usize) {
        self.digits.truncate(depth);
    }

    /// Moves to the next sequence of choices, if there is one.
    pub fn advance(&mut self) -> bool {
        self.next = 0;
        while let Some((digit, count)) = self.digits.pop() {
            if digit + 1 < count {
                self.digits.push((digit + 1, count));
                return true;
            }
        }
        false
    }
}
