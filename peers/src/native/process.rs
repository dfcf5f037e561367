//! A process as one packed number, so that a configuration sorts and hashes quickly.

pub type Process = u16;

/// The value of an optional field that is not set.
pub const NONE: u16 = 3;

#[derive(Clone, Copy)]
pub struct Field {
    shift: u16,
    mask: u16,
}

pub const X: Field = Field { shift: 0, mask: 3 };
pub const VOTE: Field = Field { shift: 2, mask: 3 };
pub const DECIDE: Field = Field { shift: 4, mask: 3 };
pub const COMMT: Field = Field { shift: 6, mask: 3 };
pub const COORD: Field = Field { shift: 8, mask: 1 };
/// The most significant field, so that ranking the ages keeps a configuration sorted.
pub const AGE: Field = Field { shift: 9, mask: 127 };

pub trait Fields: Sized {
    fn get(self, field: Field) -> u16;
    fn with(self, field: Field, value: u16) -> Self;
}

impl Fields for Process {
    fn get(self, field: Field) -> u16 {
        (self >> field.shift) & field.mask
    }

    fn with(self, field: Field, value: u16) -> Self {
        self & !(field.mask << field.shift) | value << field.shift
    }
}

pub fn initial(x: u16) -> Process {
    x.with(VOTE, NONE).with(DECIDE, NONE).with(COMMT, NONE)
}

/// How many of the processes have each value of a two-bit field.
pub fn tally<'a>(processes: impl IntoIterator<Item = &'a Process>, field: Field) -> [u16; 4] {
    let mut counts = [0; 4];
    for process in processes {
        counts[usize::from(process.get(field))] += 1;
    }
    counts
}

pub fn agree(processes: impl IntoIterator<Item = Process>) -> bool {
    let decided = processes.into_iter().fold(0_u8, |set, process| set | 1 << process.get(DECIDE));
    (decided & !(1 << NONE)).count_ones() <= 1
}
