//! What a configuration holds about faults.

use ts_core::{
    Data, Domain, ProcSet, Value,
    engine::{Packer, Times, Unpacker},
};

use voting::Log;

use super::certified::Certified;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FaultState {
    /// The number of Byzantine processes.
    pub(crate) faulty: u32,
    /// How many phases in a row they have coordinated, if that is limited.
    pub(crate) faulty_phases: u32,
    /// How many forged timestamps a key leaves room for between two phases.
    pub(crate) room: u32,
    /// If processes may crash.
    pub(crate) down: Option<ProcSet>,
    /// If there are certificates.
    pub(crate) certified: Option<Certified>,
    /// If logs are committed: the longest that was before this configuration, as a process may lose it.
    pub(crate) committed: Option<Log>,
}

impl FaultState {
    pub(crate) fn times(&self, times: &mut Times) {
        times.leave_room(self.room);
        self.committed.times(times);
        self.certified.iter().for_each(|certified| certified.times(times));
    }

    pub(crate) fn pack(&self, out: &mut Packer) {
        [self.faulty, self.faulty_phases, self.room].into_iter().for_each(|number| out.number(number));
        self.down.pack(out);
        self.committed.pack(out);
        self.certified.is_some().pack(out);
        self.certified.iter().for_each(|certified| certified.pack(out));
    }

    pub(crate) fn unpack(input: &mut Unpacker) -> Self {
        let ([faulty, faulty_phases, room], down) = ([(); 3].map(|()| input.number()), Data::unpack(input));
        let committed = Data::unpack(input);
        Self {
            faulty,
            faulty_phases,
            room,
            down,
            committed,
            certified: bool::unpack(input).then(|| Certified::unpack(input)),
        }
    }

    /// The fields of a trace, where `correct` processes have a state.
    pub(crate) fn fields(&self, correct: usize) -> impl Iterator<Item = (&'static str, Value)> + use<> {
        let faulty = (correct..correct + self.faulty as usize).map(Value::Process);
        let latest = |certified: &Certified| {
            let blocks = certified.blocks.iter().skip(1).map(Data::to_value);
            Value::Set(certified.latest(0).map(|own| own.to_value()).chain(blocks).collect())
        };
        [
            ("faulty", (self.faulty > 0).then(|| Value::Set(faulty.collect()))),
            ("down", self.down.as_ref().map(Data::to_value)),
            ("certified", self.certified.as_ref().map(latest)),
        ]
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
    }

    /// Who is faulty or down in a configuration's tree. The tree does not hold the rest.
    pub(crate) fn read(config: &Value, domain: &Domain) -> Result<Option<Self>, String> {
        let faulty = config.field("faulty").map(Value::items).transpose()?.map_or(0, <[Value]>::len) as u32;
        let down = config.field("down").map(|_| config.read_field("down", domain)).transpose()?;
        Ok((faulty > 0 || down.is_some()).then(|| Self { faulty, down, ..Self::default() }))
    }
}
