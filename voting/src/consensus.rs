//! The root of the tree: decisions alone. It follows `consensus` in the theory `HOModel`.

use std::sync::Arc;

use ts_core::{Data, Domain, Entry, Invariant, Refused, Relation, Spec, Step, System, Witness, data};

use crate::{
    properties,
    value::{Val, Votes},
};

/// What each process has decided.
#[data]
pub struct State {
    /// The decisions.
    pub decisions: Votes,
}

/// `decide(v, r_decisions)`: some processes decide `v`, and nobody has decided otherwise.
fn decide(s: &State, step: &mut Step) -> Result<State, Refused> {
    let v: Val = step.any("v")?;
    let other = s.decisions.ran().distinct().find(|&w| w != v);
    step.guard_because("agreement", other.is_none(), || {
        format!("{} has been decided, and not {v}", other.unwrap_or(v))
    })?;
    let r_decisions = step.each(
        "r_decisions",
        "one_value",
        |_, decision: &Option<Val>| decision.is_none_or(|w| w == v),
        |p, _| format!("{p} decides another value than {v}"),
    )?;
    Ok(State { decisions: s.decisions.overridden_by(&r_decisions) })
}

/// The layer.
pub fn spec(domain: Domain) -> Spec<State> {
    let system =
        System::new(domain, [State { decisions: Votes::empty(domain.n()) }]).event("decide", decide).stutters();
    let decisions = |s: &State| s.decisions.clone();
    Spec::new("consensus", system)
        .invariant(agreement(decisions))
        .invariant(irrevocability(decisions).assuming([]))
        .default_rounds(1)
}

/// The model `consensus`.
pub fn entry() -> Entry {
    Entry::new("consensus", |setup| Ok(spec(setup.domain()))).about("The specification: decisions only")
}

/// The relation to this layer of any model that has decisions.
pub fn relation<C: Data>(decisions: impl Fn(&C) -> Votes + Clone + Send + Sync + 'static) -> Relation<State, C> {
    let after = decisions.clone();
    Relation::<State, C>::new().clause("decisions", move |a, c| a.decisions == decisions(c)).witness(move |a, c| {
        let r_decisions = after(c).changes_from(&a.decisions);
        let first = r_decisions.ran().min();
        first.map_or_else(Witness::stutter, |v| Witness::event("decide").with("v", v).with("r_decisions", r_decisions))
    })
}

/// `agreement`: no two different values are ever decided, by anyone, at any two times.
pub fn agreement<S: Data>(decisions: impl Fn(&S) -> Votes + Clone + Send + Sync + 'static) -> Invariant<S> {
    Invariant::typed(properties::agreement(
        Arc::new(move |state| decisions(state.get())),
        S::layout().counter().is_some(),
    ))
}

/// `irrevocability`: a process that has decided keeps its decision.
pub fn irrevocability<S: Data>(decisions: impl Fn(&S) -> Votes + Clone + Send + Sync + 'static) -> Invariant<S> {
    Invariant::typed(properties::irrevocability(Arc::new(move |state| decisions(state.get()))))
}
