//! Generated algorithms whose processes choose between timestamps. The search by counts lists successors in branches that
//! configurations share. It is compared with the search of named processes, which an invariant of steps forces.

use refine_check::{prelude::*, proptest::prelude::*};

use crate::{table, verdicts::Counts};

#[derive(Clone, Debug)]
pub struct Recipe {
    seed: u64,
    n: usize,
    steps: usize,
    is_coordinated: bool,
    threads: usize,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    (any::<u64>(), 3..5usize, 1..3usize, any::<bool>(), 1..3usize)
        .prop_map(|(seed, n, steps, is_coordinated, threads)| Recipe { seed, n, steps, is_coordinated, threads })
}

#[data]
pub struct Stamped {
    x: Val,
    stamp: Option<Phase>,
}

impl Algorithm for Recipe {
    type State = Stamped;
    type Message = Stamped;

    fn steps(&self) -> usize {
        self.steps
    }

    fn init(&self, x: Val) -> Vec<Stamped> {
        vec![Stamped { x, stamp: None }]
    }

    fn send(&self, _: &Turn, st: &Stamped) -> Stamped {
        st.clone()
    }

    fn next(&self, at: &Turn, st: &Stamped, inbox: &Inbox<Stamped>) -> Vec<Stamped> {
        let latest = inbox.greatest(|message| message.stamp);
        let role = self.is_coordinated.then(|| at.is_coordinator());
        let view = (at.step(), st.x.index(), st.stamp.is_some(), st.stamp.cmp(&latest), role);
        let stamp = [st.stamp, st.stamp, Some(at.phase()), latest, None][table(self.seed, view, 5) as usize];
        let x = if table(self.seed, ("x", view), 4) == 0 { Val::new(1 - st.x.index()) } else { st.x };
        vec![Stamped { x, stamp }]
    }

    fn decision(&self, _: &Stamped) -> Option<Val> {
        None
    }
}

impl Recipe {
    fn entry(&self, by_name: bool) -> Entry {
        let recipe = self.clone();
        Entry::new("stamped", move |setup| {
            let mut machine = Machine::new(setup, recipe.clone());
            if recipe.is_coordinated {
                machine = machine.coordinated(Coordination::Any, recipe.steps);
            }
            let anything = match by_name {
                true => Invariant::of_steps("anything", |_, _| true),
                false => Invariant::of_states("anything", |_| true),
            };
            Ok(machine.spec().invariant(anything))
        })
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let options = Options::new().n(recipe.n).only("anything").threads(recipe.threads).audit(1);
    let check = |by_name| recipe.entry(by_name).check(&options).map_err(|error| error.to_string());
    let (counted, named) = (check(false)?, check(true)?);
    if (counted.verdict, counted.checks[0].states) != (named.verdict, named.checks[0].states) {
        return Err(format!("by counts: {counted}\nby names: {named}"));
    }
    counts.models += 1;
    counts.held += usize::from(counted.verdict == Verdict::Holds);
    counts.reduced += usize::from(counted.checks[0].states > 100);
    Ok(())
}

/// Each process drops its timestamp in step 0. In step 1 it stays as it is, or takes any value with the present phase.
struct Restless;

impl Algorithm for Restless {
    type State = Stamped;
    type Message = ();

    fn steps(&self) -> usize {
        2
    }

    fn init(&self, x: Val) -> Vec<Stamped> {
        vec![Stamped { x, stamp: None }]
    }

    fn send(&self, _: &Turn, _: &Stamped) {}

    fn next(&self, at: &Turn, st: &Stamped, _: &Inbox<()>) -> Vec<Stamped> {
        if at.step() == 0 {
            return self.init(st.x);
        }
        at.values().map(|x| Stamped { x, stamp: Some(at.phase()) }).chain([st.clone()]).collect()
    }

    fn decision(&self, _: &Stamped) -> Option<Val> {
        None
    }
}

/// Step 1 has so many successors that the search breaks it off, scans it for violations, and begins it again.
#[test]
fn branches_that_were_broken_off_are_listed_again() {
    let entry = Entry::new("restless", |setup| Ok(Machine::new(setup, Restless).spec()));
    for threads in [1, 2] {
        let options = Options::new().n(14).values(4).only("agreement").threads(threads).audit(1);
        // The multisets of 14 among 8 states before step 0, and among 4 before step 1.
        assert_eq!(entry.check(&options).unwrap().checks[0].states, 116_280 + 680);
    }
}
