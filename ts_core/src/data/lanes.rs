//! A state taken apart into what is shared and what each process has, so that it can be put together for other processes.

use super::{
    bits::Bits,
    pack::{Pack, Packer},
    symmetry::Symmetry,
    times::Numbering,
    unpack::Unpacker,
};

/// One of those parts. What a process's part means depends on the shared one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lane(Bits);

impl Lane {
    /// The shared part of `written`, and that of each of its `n ≥ 2` processes. Its time is numbered together with that
    /// of `beside`. `None` if one process's part names another.
    pub fn split(
        n: usize,
        numbering: Numbering,
        written: &[&dyn Pack],
        beside: &dyn Pack,
    ) -> Option<(Self, Vec<Self>)> {
        let mut packer = Packer::new(&Symmetry::full(n), numbering);
        if packer.times().folds() {
            written.iter().chain([&beside]).for_each(|part| part.note_times(packer.times()));
            packer.times().settle();
        }
        written.iter().for_each(|part| part.write(&mut packer));
        let mut lanes = Self::all_in(packer)?;
        Some((lanes.next()?, lanes.collect()))
    }

    /// What has been written, the shared part first.
    pub(super) fn all_in(packer: Packer) -> Option<impl Iterator<Item = Self>> {
        Some(packer.into_lanes()?.into_iter().map(Self))
    }

    /// `==`, but quicker.
    #[inline]
    pub(crate) fn same(&self, other: &Self) -> bool {
        self.0.same(&other.0)
    }

    /// Writes the key that a [`Packer`] of a full symmetry gives the state with this shared part. The other parts come
    /// in order, each once, with their numbers of processes.
    #[inline]
    pub(crate) fn write_key<'a>(&self, parts: impl Iterator<Item = (&'a Self, u32)>, key: &mut Vec<u8>) {
        let (mut joined, mut length) = (Bits::default(), 0);
        parts.for_each(|(part, count)| joined.append_run(count, &part.0, &mut length));
        joined.append(&self.0);
        joined.write_bytes(key);
    }

    /// A reader of the state that has this shared part, and a process for each of two or more other parts.
    pub fn joined(&self, parts: &[&Self]) -> Unpacker {
        Unpacker::of_lanes(std::iter::once(self).chain(parts.iter().copied()).map(|lane| &lane.0))
    }
}
