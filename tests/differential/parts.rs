//! Generated algorithms that agree on two bits side by side. The search in parts is compared with that of the whole.

use refine_check::{prelude::*, proptest::prelude::*};

use crate::{table, verdicts::Counts};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Lie {
    None,
    /// The second part sometimes takes its result from the first part's value.
    Mixes,
    /// It does so by comparing the two values.
    Compares,
    /// A process changes its first value once it has decided.
    Peeks,
    /// A process decides by a value of its own besides the results.
    Biased,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    seed: u64,
    /// How many equal messages give each part a result. Only all three are safe.
    quorums: [usize; 2],
    lie: Lie,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    use prop::sample::select;
    let lie = select(vec![Lie::None, Lie::None, Lie::None, Lie::Mixes, Lie::Compares, Lie::Peeks, Lie::Biased]);
    (any::<u64>(), [select(vec![2, 3, 3, 3]), select(vec![2, 3, 3, 3])], lie).prop_map(|(seed, quorums, lie)| Recipe {
        seed,
        quorums,
        lie,
    })
}

#[data]
pub struct State {
    bits: Vec<InPart<bool>>,
    results: Vec<InPart<Option<bool>>>,
    decided: Combined,
    is_lonely: bool,
}

fn each_part<T>(value: impl Fn(usize) -> T) -> Vec<InPart<T>> {
    (0..2).map(|part| InPart::new(|other| other == part, || value(part))).collect()
}

impl Algorithm for Recipe {
    type State = State;
    type Message = Vec<InPart<bool>>;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<State> {
        let bits = each_part(|part| x.index() >> part & 1 == 1);
        vec![State { bits, results: each_part(|_| None), decided: Combined::default(), is_lonely: false }]
    }
    fn send(&self, _: &Turn, st: &State) -> Self::Message {
        st.bits.clone()
    }
    fn next(&self, _: &Turn, st: &State, inbox: &Inbox<Self::Message>) -> Vec<State> {
        let count = |part: usize, bit: bool| inbox.count(|bits| *bits[part].get() == bit).get();
        let bits = each_part(|part| {
            let other = !st.bits[part].get();
            let heard = (part, other, count(part, other));
            let peeks = self.lie == Lie::Peeks && part == 0 && st.decided.get().is_some();
            !other ^ (heard.2 > 0 && table(self.seed, heard, 3) > 0) ^ peeks
        });
        let mixes = || match self.lie {
            Lie::Mixes => *st.bits[0].get(),
            Lie::Compares => st.bits[0] == st.bits[1],
            _ => false,
        };
        let results = each_part(|part| {
            let own = [false, true].into_iter().find(|&bit| count(part, bit) >= self.quorums[part]);
            st.results[part].get().or(own).or((part == 1 && inbox.len() == 1 && mixes()).then_some(true))
        });
        let decided = Combined::of(self, |part| results[part].get().map(|bit| Val::new(bit.into())));
        vec![State { bits, results, decided, is_lonely: self.lie == Lie::Biased && inbox.len() == 1 }]
    }
    fn decision(&self, st: &State) -> Option<Val> {
        st.decided.get().map(|v| if st.is_lonely && v.index() == 3 { Val::new(0) } else { v })
    }
}

impl InParts for Recipe {
    fn parts(&self) -> usize {
        2
    }
    fn combine(&self, results: &[Val]) -> Val {
        Val::new(results[0].index() + 2 * results[1].index())
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let own = recipe.clone();
    let entry = Entry::new("generated", move |setup| Ok(Machine::new(setup, own.clone()).in_parts().spec()));
    let options = Options::new().n(3).values(4).only("agreement").audit(1);
    let truth = entry.check(&options.clone().no_reduction()).map_err(|error| error.to_string())?.verdict;
    let states = entry.check(&options).map_err(|error| error.to_string())?.checks[0].states;
    counts.models += 1;
    // With too little room for the whole model, only the parts can give "holds".
    let report = entry.check(&options.max_states(states - 1)).map_err(|error| format!("refused: {error}"))?;
    let says = |words| report.notes.iter().any(|note| note.contains(words));
    counts.refused += usize::from(says("from its parts, as in part"));
    counts.reduced += usize::from(says("is searched in 2 parts"));
    if recipe.lie != Lie::None && says("is searched in 2 parts") {
        return Err(format!("the parts mix, and that was not noticed\n{report}"));
    }
    let check = &report.checks[0];
    *match check.verdict {
        Verdict::Inconclusive => &mut counts.inconclusive,
        verdict if verdict != truth => return Err(format!("the whole model gives {truth}\n{report}")),
        Verdict::Holds => &mut counts.held,
        Verdict::Violated => &mut counts.violated,
    } += 1;
    Ok(())
}
