//! The root of the tree: decisions alone. It follows `consensus` in the theory `HOModel`.

use ts_core::{Data, Domain, Entry, Invariant, Proc, Refused, Relation, Spec, Step, Symmetry, System, Witness, data};

use crate::{
    Val, Votes,
    value::{distinct, mask},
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
    let other = s.decisions.ran().find(|&w| w != v);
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
    let system = System::new(domain, [State { decisions: Votes::empty(domain.n()) }])
        .event("decide", decide)
        .stutters()
        .symmetric(Symmetry::full(domain.n()));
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
        let first = r_decisions.ran().next();
        first.map_or_else(Witness::stutter, |v| Witness::event("decide").with("v", v).with("r_decisions", r_decisions))
    })
}

/// `agreement`: no two different values are ever decided, by anyone, at any two times.
pub fn agreement<S: Data>(decisions: impl Fn(&S) -> Votes + Clone + Send + Sync + 'static) -> Invariant<S> {
    let now = decisions.clone();
    let decided = move |s: &S| mask(now(s).ran());
    let view = decided.clone();
    let decided_so_far = move |earlier: Option<u64>, s: &S| earlier.unwrap_or(0) | decided(s);
    Invariant::of_runs("agreement", decided_so_far, |decided, _| decided.count_ones() <= 1)
        .tagged("agreement")
        .viewing(view)
        .because(move |run| {
            let mut firsts: Vec<(Val, String)> = Vec::new();
            for (index, decided) in run.iter().map(&decisions).enumerate() {
                for v in distinct(&decided) {
                    let (p, time) = (first_holder(&decided, v), index.checked_sub(1));
                    let time = time.map_or("at the start".into(), |round| format!("in round {round}"));
                    if firsts.iter().all(|first| first.0 != v) {
                        firsts.push((v, format!("{p} decides {v} {time}")));
                    }
                }
            }
            firsts.into_iter().map(|first| first.1).collect::<Vec<_>>().join(", and ")
        })
}

/// `irrevocability`: a process that has decided keeps its decision.
pub fn irrevocability<S: Data>(decisions: impl Fn(&S) -> Votes + Clone + Send + Sync + 'static) -> Invariant<S> {
    let revoked = move |before: &S, after: &S| {
        let after = decisions(after);
        decisions(before).entries().find_map(|(p, old)| old.filter(|_| after[p] != *old).map(|v| (p, v)))
    };
    let explained = revoked.clone();
    Invariant::of_steps("irrevocability", move |before, after| revoked(before, after).is_none())
        .tagged("irrevocability")
        .because(move |run| {
            let found = run.windows(2).find_map(|step| explained(&step[0], &step[1]));
            found.map(|(p, v)| format!("{p} had decided {v}, and takes that back")).unwrap_or_default()
        })
}

fn first_holder(votes: &Votes, v: Val) -> Proc {
    votes.holders(v).iter().next().unwrap_or(Proc::new(0))
}
