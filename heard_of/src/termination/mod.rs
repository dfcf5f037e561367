//! An algorithm's runs, with marks that track how far each has met the global predicate.

mod marks;
pub(crate) mod model;
