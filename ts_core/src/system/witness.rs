//! The abstract event that a relation proposes.

use std::{any::Any, fmt};

use smallvec::SmallVec;

use crate::{
    data::Data,
    error::{Error, short_type_name},
};

/// The abstract event that a relation proposes for a concrete step.
///
/// Parameters are given by name, with the types that the event asks for. Those left out are searched.
pub struct Witness {
    pub(crate) event: Option<&'static str>,
    /// The events before this one.
    pub(crate) earlier: Option<Box<Self>>,
    /// A witness is moved often, so the names are kept with the values.
    pub(super) parameters: SmallVec<[Box<Parameter<dyn Given>>; 4]>,
}

pub(super) struct Parameter<T: ?Sized> {
    pub(super) name: &'static str,
    pub(super) value: T,
}

/// A parameter's value, which can name its type when that is the wrong one.
pub(super) trait Given: Any + Send {
    fn type_name(&self) -> String;
}

impl<T: Data> Given for T {
    fn type_name(&self) -> String {
        short_type_name::<T>()
    }
}

/// Equal names are mostly one and the same text in the program.
#[inline]
pub(super) fn is_same_name(one: &str, other: &str) -> bool {
    std::ptr::eq(one, other) || one == other
}

impl Witness {
    /// The event with this name.
    pub fn event(name: &'static str) -> Self {
        Self { event: Some(name), earlier: None, parameters: SmallVec::new() }
    }

    /// No abstract step. Only a system that stutters accepts it.
    pub fn stutter() -> Self {
        Self { event: None, earlier: None, parameters: SmallVec::new() }
    }

    /// These events, and then that one, for one concrete step.
    #[doc(hidden)]
    #[must_use]
    pub fn then(self, last: Self) -> Self {
        Self { earlier: self.event.is_some().then(|| self.into()), ..last }
    }

    /// Gives a parameter its value.
    #[inline]
    #[must_use]
    pub fn with(mut self, parameter: &'static str, value: impl Data) -> Self {
        self.parameters.push(Box::new(Parameter { name: parameter, value }));
        self
    }

    /// `used` has a bit for each parameter that the event has asked for.
    pub(super) fn ensure_used(&self, event: &str, used: u64) {
        if let Some(unused) = self.parameters.get(used.trailing_ones() as usize).map(|parameter| parameter.name) {
            Error::Model(format!(
                "the witness gives `{event}` a parameter `{unused}`, which that event does not ask for"
            ))
            .raise();
        }
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.event.unwrap_or("stutter"))
    }
}
