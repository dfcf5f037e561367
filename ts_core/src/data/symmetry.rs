//! Which processes are interchangeable.

use std::{fmt, ops::RangeInclusive, sync::Arc};

use smallvec::{SmallVec, smallvec};

use super::{
    process::{IN_ORDER, Proc},
    process_set::ProcSet,
};
use crate::{
    limits::Flow,
    symbolic::{Size, entry_count, is_watched, tells_apart, unwatched},
};

/// A split of the processes into blocks, such that renaming processes within a block changes nothing.
#[derive(Clone, Eq)]
pub struct Symmetry(Arc<Blocks>);

// Its roles may have come from names.
impl PartialEq for Symmetry {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        if !self.is_full() {
            tells_apart(IN_ORDER);
        }
        self.0 == other.0
    }
}

impl fmt::Debug for Symmetry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        tells_apart(IN_ORDER);
        self.0.fmt(f)
    }
}

#[derive(Debug, PartialEq, Eq)]
struct Blocks {
    block_of: Vec<u16>,
    members: Vec<Vec<u16>>,
}

impl Symmetry {
    /// All `n` processes are interchangeable.
    #[track_caller]
    pub fn full(n: impl Into<Size>) -> Self {
        Self::by(n, |_| ())
    }

    /// Each of `n` processes is one of a kind.
    #[track_caller]
    pub fn none(n: impl Into<Size>) -> Self {
        Self::by(n, |p| p.0)
    }

    /// Processes with the same role are interchangeable.
    #[track_caller]
    pub fn by<Role: PartialEq>(n: impl Into<Size>, role: impl Fn(Proc) -> Role) -> Self {
        let n = n.into();
        // The engine makes these for a stand-in too, whose number it knows.
        let n = if is_watched() && n.number().is_none() { entry_count(n) } else { n.get() };
        unwatched(|| Self::of(n, role))
    }

    fn of<Role: PartialEq>(n: usize, role: impl Fn(Proc) -> Role) -> Self {
        let (mut roles, mut blocks) = (Vec::new(), Blocks { block_of: Vec::new(), members: Vec::new() });
        for p in (0..n as u16).map(Proc) {
            let own = role(p);
            let block = roles.iter().position(|other| *other == own).unwrap_or(roles.len());
            if block == roles.len() {
                roles.push(own);
                blocks.members.push(Vec::new());
            }
            blocks.block_of.push(block as u16);
            blocks.members[block].push(p.0);
        }
        Self(Arc::new(blocks))
    }

    /// The renamings that both allow.
    #[must_use]
    pub fn and(&self, other: &Self) -> Self {
        Self::by(self.n(), |p| (self.block(p.place()), other.block(p.place())))
    }

    /// A quick test for equality, which two that were made apart fail.
    #[inline]
    pub(super) fn is_copy_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    #[doc(hidden)]
    #[inline]
    pub fn n(&self) -> usize {
        self.0.block_of.len()
    }

    #[doc(hidden)]
    pub fn is_trivial(&self) -> bool {
        self.0.members.len() == self.n()
    }

    #[doc(hidden)]
    #[inline]
    pub fn is_full(&self) -> bool {
        self.0.members.len() == 1
    }

    #[doc(hidden)]
    #[inline]
    pub fn block(&self, p: usize) -> usize {
        self.0.block_of[p].into()
    }

    #[doc(hidden)]
    pub fn blocks(&self) -> impl Iterator<Item = &[u16]> {
        self.0.members.iter().map(Vec::as_slice)
    }
}

/// The processes that one state cannot tell apart. Choices for them are enumerated as multisets.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Classes {
    /// The nearest earlier member of each process's class.
    twins: SmallVec<[Option<u16>; 8]>,
}

impl Clone for Classes {
    #[inline]
    fn clone(&self) -> Self {
        Self { twins: SmallVec::from_slice(&self.twins) }
    }
}

impl Classes {
    /// Every process in a class of its own.
    pub fn distinct(n: usize) -> Self {
        Self { twins: smallvec![None; n] }
    }

    /// The blocks of a symmetry.
    pub fn of(symmetry: &Symmetry) -> Self {
        let mut classes = Self::distinct(symmetry.n());
        symmetry
            .blocks()
            .flat_map(|block| block.windows(2))
            .for_each(|pair| classes.join(pair[0].into(), pair[1].into()));
        classes
    }

    pub(crate) fn join(&mut self, earlier: usize, later: usize) {
        self.twins[later] = Some(earlier as u16);
    }

    /// Whether some class has two processes.
    #[inline]
    pub(crate) fn has_twins(&self) -> bool {
        self.twins.iter().any(Option::is_some)
    }

    /// The nearest earlier process in the class of `p`.
    #[inline]
    pub fn twin(&self, p: usize) -> Option<usize> {
        self.twins[p].map(usize::from)
    }

    /// Splits the classes wherever two neighbours are not `alike`. Those alike must be next to each other.
    pub fn split(&mut self, alike: impl Fn(usize, usize) -> bool) {
        for (p, twin) in self.twins.iter_mut().enumerate() {
            *twin = twin.filter(|&q| alike(q.into(), p));
        }
    }

    /// The first process of each class.
    pub fn representatives(&self) -> impl Iterator<Item = Proc> {
        Proc::below(self.twins.len()).filter(|p| self.twins[p.index()].is_none())
    }

    /// Every way to give each process `p` a number below `counts[p]`, once up to swaps within a class.
    /// `visit` also gets the first process whose number has changed.
    pub fn assignments(&self, counts: &[usize], mut visit: impl FnMut(&[usize], usize) -> Flow) -> Flow {
        if counts.contains(&0) {
            return Ok(());
        }
        let mut digits = vec![0; counts.len()];
        let mut changed = 0;
        loop {
            visit(&digits, changed)?;
            let Some(last) = (0..digits.len()).rfind(|&p| digits[p] + 1 < counts[p]) else { return Ok(()) };
            digits[last] += 1;
            for p in last + 1..digits.len() {
                digits[p] = self.twin(p).map_or(0, |twin| digits[twin]);
            }
            changed = last;
        }
    }

    /// Every set of processes whose size is in a range, once up to swaps within a class, the fullest first.
    pub fn subsets(&self, sizes: RangeInclusive<usize>, visit: &mut dyn FnMut(&ProcSet) -> Flow) -> Flow {
        self.subsets_from(0, &mut ProcSet::empty(self.twins.len()), &sizes, visit)
    }

    fn subsets_from(
        &self,
        p: usize,
        set: &mut ProcSet,
        sizes: &RangeInclusive<usize>,
        visit: &mut dyn FnMut(&ProcSet) -> Flow,
    ) -> Flow {
        let left = self.twins.len() - p;
        if set.member_count() + left < *sizes.start() {
            return Ok(());
        } else if left == 0 {
            return visit(set);
        }
        if set.member_count() < *sizes.end() && self.twin(p).is_none_or(|twin| set.contains(Proc::chosen(twin))) {
            set.insert(Proc::chosen(p));
            self.subsets_from(p + 1, set, sizes, visit)?;
            set.remove(Proc::chosen(p));
        }
        self.subsets_from(p + 1, set, sizes, visit)
    }
}
