//! A log as a part of a state or a message.

use ts_core::{
    Data, Domain, Phase, Value,
    engine::{Contents, Layout, Packer, Picker, Times, Unpacker},
};

use super::{length::Span, placed::Place, sequence::Log};
use crate::Val;

impl Data for Log {
    const CONTENTS: Contents = Contents::PHASES.and(Contents::SEQUENCES);

    fn pack(&self, out: &mut Packer) {
        for entry in self.entries() {
            out.bits(1, 1);
            Data::pack(&entry, out);
        }
        out.bits(u64::from(self.placed.is_some()) << 1, 2);
        if let Some((place, Span(least, most))) = self.placed {
            out.bits(place as u64 | u64::from(least as u8) << 2 | u64::from(most as u8) << 10, 18);
        }
    }

    fn unpack(input: &mut Unpacker) -> Self {
        let mut log = Self::default();
        while input.bits(1) == 1 {
            log = log.with(Data::unpack(input));
        }
        if input.bits(1) == 1 {
            let place = Place::ALL[input.bits(2) as usize];
            log.placed = Some((place, Span(input.bits(8) as i8, input.bits(8) as i8)));
        }
        log.ensure_placed();
        log
    }

    fn times(&self, times: &mut Times) {
        self.entries().for_each(|entry| entry.0.times(times));
    }

    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        let mut log = Self::default();
        for _ in 0..picker.pick(usize::from(domain.entries()) + 1) {
            let (term, value): (Phase, Val) = Data::choose(domain, picker);
            log = log.with((log.last_term().map_or(term, |last| last.max(term)), value));
        }
        log
    }

    fn is_within(&self, domain: &Domain) -> bool {
        self.length().get() <= usize::from(domain.entries()) && self.entries().all(|entry| entry.1.is_within(domain))
    }

    fn layout() -> Layout {
        Layout::List(Layout::Variants(vec![(Value::ENTRY, vec![Phase::layout(), Val::layout()])]).into())
    }

    fn to_value(&self) -> Value {
        let entry =
            |(term, value): (Phase, Val)| Value::Variant(Value::ENTRY.into(), vec![term.to_value(), value.to_value()]);
        Value::List(self.entries().map(entry).collect())
    }

    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let most = domain.entries();
        value.items()?.iter().try_fold(Self::default(), |log, entry| {
            let parts = entry.arguments(Value::ENTRY, 2)?;
            let entry = (Phase::from_value(&parts[0], domain)?, Val::from_value(&parts[1], domain)?);
            let misfit = || format!("expected at most {most} entries, whose terms never decrease, found {value}");
            log.appended(entry, most).ok_or_else(misfit)
        })
    }
}
