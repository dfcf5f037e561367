//! The parameters α, T and E of the algorithms that tolerate corrupted messages.

use itertools::Itertools;
use ts_core::{Condition, Error, Setup, Size};
use voting::Quorums;

/// At most `alpha` messages to a process are corrupted in a round. More than `t` change its value, and more than `e`
/// equal ones make it decide.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    pub(crate) alpha: Size,
    pub(crate) t: Size,
    pub(crate) e: Size,
}

type Assumptions = fn(Size, Thresholds) -> Vec<(&'static str, Condition)>;

const T: (&str, &str) = ("T", "a process moves on with more than T messages");
const E: (&str, &str) = ("E", "a process decides with more than E equal messages");

/// For one N: the legal T and E of which the larger is least, among those that fit what the user has given.
fn least_legal(setup: &mut Setup, alpha: Size, assumptions: Assumptions) -> (usize, usize) {
    let n = setup.n().get();
    let options = |name| setup.given_size(name).map_or(0..n, |given| given.get()..given.get() + 1);
    let is_legal = |&(t, e): &(usize, usize)| {
        let own = Thresholds { alpha, t: t.into(), e: e.into() };
        t < n && e < n && assumptions(n.into(), own).iter().all(|assumption| assumption.1.is_certain())
    };
    let legal = options(T.0).cartesian_product(options(E.0)).filter(is_legal);
    legal.min_by_key(|&(t, e)| (t.max(e), t.min(e))).unwrap_or_else(|| {
        let text =
            format!("T and E can be legal (no such values exist for N = {n}, α = {alpha} and the parameters given)");
        setup.assume(text, false);
        (n - 1, n - 1)
    })
}

impl Thresholds {
    /// Reads the parameters. What the user leaves out makes the larger of T and E as small as `assumptions` allow.
    pub(crate) fn from_setup(setup: &mut Setup, assumptions: Assumptions) -> Result<Self, Error> {
        let n = setup.n();
        let alpha =
            setup.number("alpha", "corrupted messages to a process in a round, at most", 0.into(), 0.into()..=n)?;
        let mut found = None;
        let mut defaults = |setup: &mut Setup| *found.get_or_insert_with(|| least_legal(setup, alpha, assumptions));
        let t = setup.open_size(T.0, T.1, |setup| defaults(setup).0)?;
        let e = setup.open_size(E.0, E.1, |setup| defaults(setup).1)?;
        let own = Self { alpha, t, e };
        let common = [("T < N (TltN)", n.more_than(t)), ("E < N (EltN)", n.more_than(e))];
        assumptions(n, own).into_iter().chain(common).for_each(|(text, condition)| setup.assume(text, condition));
        Ok(own)
    }

    /// The parent's quorums: by default, the sets of more than E − α processes.
    pub(crate) fn quorums(self, setup: &mut Setup) -> Result<Quorums, Error> {
        Quorums::from_setup(setup, (self.e - self.alpha).max(0) + 1)
    }
}
