//! Measures Refine side by side with Stateright, Spin and TLC. See `README.md` for the method.

pub mod campaign;
mod capped;
pub mod catalog;
pub mod counts;
mod growth;
pub mod native;
pub mod report;
pub mod results;
pub mod tools;
