//! Every model that has a theory.

mod algorithms;
mod layers;

use super::mirrors::Mirror;

const CONSENSUS_REFINED: &str = "Consensus_Refined";
const HEARD_OF: &str = "Heard_Of";

pub(crate) fn mirrors() -> Vec<Mirror> {
    [layers::all(), algorithms::all()].concat()
}
