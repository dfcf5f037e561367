//! In a proof for all values, a field is blank until something is seen to look at it. Then the proof begins again.

use std::{cell::RefCell, collections::HashMap};

use itertools::Itertools;
use ts_core::{
    Value,
    engine::{Stamped, StateType, Symbol, Symbols, unobserved},
};

use crate::naming::Naming;

/// For each form of state, the field of each of its values.
pub(super) struct Blanks {
    kind: StateType,
    fields: RefCell<HashMap<Stamped, Vec<usize>>>,
}

impl Blanks {
    pub(super) fn new(kind: StateType) -> Self {
        Self { kind, fields: RefCell::default() }
    }

    /// The field of a value is the first that changes with it. If that is wrong, a proof may fail, and no more.
    fn fields_of(&self, state: &Stamped) -> Vec<usize> {
        let fields = |changed: Option<usize>| {
            let values =
                (0..state.symbols.values.len()).map(|at| Symbol::Plain((Some(at) == changed).into())).collect();
            let probe = state.with_symbols(Symbols { values, ..state.symbols.clone() });
            match unobserved(|| (self.kind.unpack)(&mut probe.joined(&[], None)).value()) {
                Value::Record(fields) => fields.into_iter().map(|own| own.1).collect(),
                Value::Tuple(fields) => fields,
                whole => vec![whole],
            }
        };
        let field = |at| fields(None).iter().zip(fields(Some(at))).position(|(old, new)| *old != new).unwrap_or(0);
        let all = || (0..state.symbols.values.len()).map(field).collect();
        self.fields.borrow_mut().entry(state.with_symbols(Symbols::default())).or_insert_with(all).clone()
    }

    /// All that a new state may be, if just these fields are blank, a bit each.
    pub(super) fn applied(&self, state: &Stamped, blank: u8, naming: Naming) -> Vec<Stamped> {
        let options = |(&own, place): (&Symbol, usize)| match own {
            _ if place <= usize::from(Symbol::MAX_LABEL) && blank >> place & 1 == 1 => {
                vec![Symbol::Blank { field: place as u8, is_new: true }]
            }
            Symbol::Blank { field, .. } if usize::from(field) != place => naming.offered(Symbol::UNLABELLED),
            _ => vec![own],
        };
        let ways = state.symbols.values.iter().zip(self.fields_of(state)).map(options).multi_cartesian_product();
        ways.map(|values| state.with_symbols(Symbols { values, ..state.symbols.clone() })).collect()
    }
}
