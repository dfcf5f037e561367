//! An algorithm that runs several computations side by side, so that each can be searched alone.
//!
//! The search of a part runs the algorithm's own code, with the values of the other parts hidden. Any look at a hidden
//! value ends that search. So if it ends well, the part's runs are those of the whole, whatever the hidden values are.

mod alone;
mod values;

pub(crate) use self::alone::{Split, division};
pub use self::values::{Combined, InPart, InParts};
