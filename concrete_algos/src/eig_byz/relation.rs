//! The relation of EIGByz to the consensus specification, which neither AFP entry has.

use heard_of::Config;
use ts_core::Relation;
use voting::consensus;

use super::State;

/// The decisions are the same.
pub(super) fn ref_rel() -> Relation<consensus::State, Config<State>> {
    consensus::relation(|c: &Config<State>| c.map(|st| st.decide.get()))
}
