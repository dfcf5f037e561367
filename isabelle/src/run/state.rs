//! The states of a theory's machine, in a form that the engine can store and that any thread can hold.

use std::fmt;
use std::sync::Arc;

use ts_core::Value as Tree;
use ts_core::engine::{Erasable, Pack, Packer, Times, Unpacker};

use crate::eval::{Beyond, Table, Value};

/// The state of one process. It does not depend on what else has been met, so checkpoints can hold it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Local(Arc<[u64]>);

fn encode(value: &Value, words: &mut Vec<u64>) {
    let all = |values: &[Value], words: &mut Vec<u64>| {
        words.push(values.len() as u64);
        values.iter().for_each(|part| crate::syntax::with_stack(|| encode(part, words)));
    };
    match value {
        Value::Bool(_) => return words.push(value.head()),
        Value::Number(number) => return words.extend([2, *number]),
        Value::Table(table) => {
            words.extend(match table.beyond {
                Beyond::Nothing => [4, 0],
                Beyond::Repeats(period) => [5, period as u64],
                Beyond::Constant(shape) | Beyond::Function(shape) => [6, shape as u64],
            });
            all(&table.keys, words);
        }
        Value::Set(_) => words.push(3),
        _ => words.push(7 + value.head()),
    }
    all(value.parts(), words);
}

fn decode(words: &mut dyn FnMut() -> u64) -> Value {
    let all = |words: &mut dyn FnMut() -> u64| -> Vec<_> {
        (0..words()).map(|_| crate::syntax::with_stack(|| decode(words))).collect()
    };
    match words() {
        truth @ 0..=1 => Value::Bool(truth == 1),
        2 => Value::Number(words()),
        3 => Value::Set(all(words).into()),
        kind @ 4..=6 => {
            let number = words() as usize;
            let beyond = [Beyond::Nothing, Beyond::Repeats(number), Beyond::Constant(number)][kind as usize - 4];
            Value::Table(Table { keys: all(words).into(), results: all(words), beyond }.into())
        }
        tag => Value::Data(tag as u32 - 7, all(words).into()),
    }
}

impl Local {
    /// `coordinator` is 0 unless the round predicate reads it. `decision` is the number of a value.
    pub fn new(value: &Value, coordinator: usize, decision: Option<usize>) -> Self {
        let mut words = vec![coordinator as u64, decision.map_or(0, |value| value as u64 + 1)];
        encode(value, &mut words);
        Self(words.into())
    }

    pub fn coordinator(&self) -> usize {
        self.0[0] as usize
    }

    pub fn decision(&self) -> Option<usize> {
        (self.0[1] as usize).checked_sub(1)
    }

    pub fn value(&self) -> Value {
        let mut words = self.0[2..].iter().copied();
        decode(&mut || words.next().unwrap_or_default())
    }
}

/// Turns the states of all processes into the fields of a tree.
pub(super) type Show = Arc<dyn Fn(&[Local]) -> Vec<(String, Tree)> + Send + Sync>;

/// All that tells configurations apart.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Position {
    pub round: u32,
    pub locals: Vec<Local>,
}

/// A position, with what it takes to store and to show it.
#[derive(Clone)]
pub(super) struct Configuration {
    pub at: Position,
    pub period: u32,
    pub show: Show,
}

impl Position {
    pub fn unpack(input: &mut Unpacker) -> Self {
        let round = input.number();
        let locals = input.each(|input| Local((0..input.number()).map(|_| input.wide()).collect()));
        Self { round, locals }
    }
}

impl Pack for Configuration {
    fn write(&self, out: &mut Packer) {
        let round = out.times().round(self.at.round, self.period);
        out.number(round);
        out.each(self.at.locals.len(), |out, p| {
            out.number(self.at.locals[p].0.len() as u32);
            self.at.locals[p].0.iter().for_each(|&word| out.wide(word));
        });
    }

    fn note_times(&self, times: &mut Times) {
        times.add_round(self.at.round, self.period);
    }
}

impl Erasable for Configuration {
    fn tree(&self) -> Tree {
        let round = ("round".to_owned(), Tree::Int(self.at.round.into()));
        Tree::Record(std::iter::once(round).chain((self.show)(&self.at.locals)).collect())
    }

    fn fits(&self, _: &ts_core::Domain) -> bool {
        true
    }
}

impl PartialEq for Configuration {
    fn eq(&self, other: &Self) -> bool {
        self.at == other.at
    }
}

impl Eq for Configuration {}

impl PartialOrd for Configuration {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Configuration {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.at.cmp(&other.at)
    }
}

impl std::hash::Hash for Configuration {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.at.hash(hasher);
    }
}

impl fmt::Debug for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.at.fmt(f)
    }
}
