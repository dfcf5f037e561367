//! Generated algorithms that agree on two bits side by side. The search in parts is compared with that of the whole.

use refine_check::{InParts, prelude::*, proptest::prelude::*, report::Promise};

use crate::{table, verdicts::Counts};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Lie {
    None,
    /// The second part sometimes takes its result from the first part's value.
    Mixes,
    /// A process decides with the first result alone.
    Hasty,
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
    let lie = select(vec![Lie::None, Lie::None, Lie::None, Lie::Mixes, Lie::Hasty, Lie::Biased]);
    (any::<u64>(), [select(vec![2, 3, 3, 3]), select(vec![2, 3, 3, 3])], lie).prop_map(|(seed, quorums, lie)| Recipe {
        seed,
        quorums,
        lie,
    })
}

#[data]
pub struct State {
    bits: Vec<bool>,
    results: Vec<Option<bool>>,
    decided: Option<Val>,
}

impl Algorithm for Recipe {
    type State = State;
    type Message = Vec<bool>;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<State> {
        vec![State { bits: vec![x.index() & 1 == 1, x.index() > 1], results: vec![None; 2], decided: None }]
    }
    fn send(&self, _: &Turn, st: &State) -> Vec<bool> {
        st.bits.clone()
    }
    fn next(&self, _: &Turn, st: &State, inbox: &Inbox<Vec<bool>>) -> Vec<State> {
        let count = |part: usize, bit: bool| inbox.count(|bits| bits[part] == bit).get();
        let bits = [0, 1].map(|part| {
            let other = !st.bits[part];
            let heard = (part, other, count(part, other));
            st.bits[part] ^ (heard.2 > 0 && table(self.seed, heard, 3) > 0)
        });
        let mut results = [0, 1].map(|part| {
            st.results[part].or([false, true].into_iter().find(|&bit| count(part, bit) >= self.quorums[part]))
        });
        if self.lie == Lie::Mixes && st.bits[0] && inbox.len() == 1 {
            results[1] = results[1].or(Some(true));
        }
        let second = results[1].or((self.lie == Lie::Hasty).then_some(false));
        let bias = self.lie == Lie::Biased && inbox.len() == 1;
        let decided = results[0].zip(second).map(|(one, other)| self.combine(&[one ^ bias, other].map(value)));
        vec![State { bits: bits.into(), results: results.into(), decided }]
    }
    fn decision(&self, st: &State) -> Option<Val> {
        st.decided
    }
}

fn value(bit: bool) -> Val {
    Val::new(bit.into())
}

impl InParts for Recipe {
    fn parts(&self) -> usize {
        2
    }
    fn project(&self, part: usize, st: &State) -> State {
        let mut alone = State { bits: vec![false; 2], results: vec![None; 2], decided: st.results[part].map(value) };
        (alone.bits[part], alone.results[part]) = (st.bits[part], st.results[part]);
        alone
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
    counts.refused +=
        usize::from(recipe.lie != Lie::None && report.notes.iter().any(|note| note.contains("from its parts")));
    let check = &report.checks[0];
    counts.reduced += usize::from(check.declarations.iter().any(|own| own.promise == Promise::Parts));
    *match check.verdict {
        Verdict::Inconclusive => &mut counts.inconclusive,
        verdict if verdict != truth => return Err(format!("the whole model gives {truth}\n{report}")),
        Verdict::Holds => &mut counts.held,
        Verdict::Violated => &mut counts.violated,
    } += 1;
    Ok(())
}
