//! An algorithm's runs, with marks that track how far each has met the global predicate.

mod marks;
mod model;
mod repeating;

pub(crate) use marks::Marks;

pub(crate) use self::model::Fair;
