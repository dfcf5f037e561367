//! A parameter that stands for every number up to its value, as the number of faulty processes does.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::symbolic::Size;

/// Its greatest value. It notices who reads that, as only what has read it can differ with a smaller one.
#[derive(Clone, Copy, Debug)]
pub struct UpTo {
    size: Size,
    /// It is leaked, so that closures can copy the whole.
    is_read: &'static AtomicBool,
}

impl UpTo {
    pub(crate) fn new(size: Size) -> Self {
        Self { size, is_read: Box::leak(Box::default()) }
    }

    /// The value, for one who may do anything with it.
    pub fn read(self) -> Size {
        self.mark_read();
        self.size
    }

    /// The value, for one who covers the smaller ones too, or only states an assumption.
    pub fn unread(self) -> Size {
        self.size
    }

    /// Says whether it was read before.
    pub fn mark_read(self) -> bool {
        self.is_read() || self.is_read.swap(true, Relaxed)
    }

    fn is_read(self) -> bool {
        self.is_read.load(Relaxed)
    }
}

/// Such a parameter of a model that has been built, if the user has left it out and it has smaller values.
#[derive(Clone, Debug)]
pub struct Smaller {
    /// The parameter's name.
    pub name: String,
    /// Its value in the model.
    pub most: usize,
    parameter: UpTo,
    is_built_in: bool,
}

impl Smaller {
    /// From now on, a reader is a function of the model that a check runs.
    pub(crate) fn of(name: &str, parameter: UpTo) -> Option<Self> {
        let most = parameter.size.number().filter(|&most| most > 0)? as usize;
        Some(Self { name: name.into(), most, parameter, is_built_in: parameter.is_read.swap(false, Relaxed) })
    }

    /// Whether a check that has just held might fail with a smaller value. `is_covered` says that the way in which the
    /// model was built cannot make it so.
    pub fn may_differ(&self, is_covered: bool) -> bool {
        self.parameter.is_read() || self.is_built_in && !is_covered
    }

    /// What a verdict that covers them says.
    pub fn in_words(&self) -> String {
        format!("`{}` is at most {}: every smaller number is covered too", self.name, self.most)
    }
}
