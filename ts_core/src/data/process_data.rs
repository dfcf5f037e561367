//! [`Data`] for processes and sets of them.

use super::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    layout::Layout,
    pack::Packer,
    picker::Picker,
    process::{IN_ORDER, Proc},
    process_set::ProcSet,
    unpack::Unpacker,
    value::Value,
};
use crate::symbolic::{is_watched, tells_apart};

impl Data for Proc {
    const CONTENTS: Contents = Contents::PROCESSES.and(Contents::NAME);

    // A mark in the process's own lane, so that the name follows the process when the lanes are sorted.
    fn pack(&self, out: &mut Packer) {
        let n = out.symmetry().n();
        assert!(self.index() < n, "a state names {self}, but there are only {n} processes");
        out.each(n, |out, p| out.bits((p == self.index()).into(), 1));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        ProcSet::unpack(input).members().next().expect("a corrupt key")
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        tells_apart("goes through the processes by name, which an event can leave to `Step::process`");
        Self::chosen(picker.pick(domain.process_count()))
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.index() < domain.process_count()
    }
    fn layout() -> Layout {
        Layout::Process
    }
    fn to_value(&self) -> Value {
        Value::Process(self.index())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.number_below(domain.process_count(), "process").map(Self::chosen)
    }
}

impl Data for ProcSet {
    const CONTENTS: Contents = Contents::PROCESSES;

    #[inline]
    fn pack(&self, out: &mut Packer) {
        if out.takes_word_for(self.n) && !is_watched() {
            out.bits(self.words.at(0), self.n.into());
        } else {
            pack_members(self, out);
        }
    }
    #[inline]
    fn unpack(input: &mut Unpacker) -> Self {
        let (n, mut set) = (input.n(), Self::empty(input.n()));
        if n <= 32 && input.has_one_lane() {
            *set.words.at_mut(0) = input.bits(n as u32);
            return set;
        }
        let mut places = 0..n;
        input.each(|input| places.next().map_or((), |p| *set.words.at_mut(p / 64) |= input.bits(1) << (p % 64)));
        set
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        tells_apart(IN_ORDER);
        Self::in_order(domain.process_count(), |_| picker.pick(2) == 1)
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.width() == domain.process_count()
    }
    fn layout() -> Layout {
        Layout::Set(Box::new(Layout::Process))
    }
    fn to_value(&self) -> Value {
        Value::Set(self.members().map(|p| p.to_value()).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let mut set = Self::empty(domain.process_count());
        for member in value.items()? {
            set.insert(Proc::from_value(member, domain)?);
        }
        Ok(set)
    }
}

fn pack_members(set: &ProcSet, out: &mut Packer) {
    out.each(set.width(), |out, p| out.bits(set.contains(Proc(p as u16)).into(), 1));
}
