//! The parameters α, T and E of the algorithms that tolerate corrupted messages.

use ts_core::{Domain, Error, Setup};
use voting::Quorums;

/// At most `alpha` messages to a process are corrupted in a round. More than `t` change its value, and more than `e`
/// equal ones make it decide.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    pub(crate) alpha: usize,
    pub(crate) t: usize,
    pub(crate) e: usize,
}

impl Thresholds {
    /// Reads the parameters. What the user leaves out makes the larger of T and E as small as `assumptions` allow.
    pub(crate) fn from_setup<const COUNT: usize>(
        setup: &mut Setup,
        assumptions: impl Fn(usize, Self) -> [(&'static str, bool); COUNT],
    ) -> Result<Self, Error> {
        let (n, range) = (setup.n(), 0..=Domain::MAX_PROCESSES);
        let alpha = setup.number("alpha", "corrupted messages to a process in a round, at most", 0, 0..=n)?;
        let options = |name| {
            setup
                .given(name)
                .and_then(|text| text.parse().ok())
                .map_or(0..n, |given: usize| given..given.saturating_add(1))
        };
        let all = options("T").flat_map(|t| options("E").map(move |e| Self { alpha, t, e }));
        let legal =
            all.filter(|own| own.t < n && own.e < n && assumptions(n, *own).iter().all(|assumption| assumption.1));
        let default = legal.min_by_key(|own| (own.t.max(own.e), own.t.min(own.e)));
        if default.is_none() && (setup.given("T").is_none() || setup.given("E").is_none()) {
            setup.assume(
                format!(
                    "T and E can be legal (no such values exist for N = {n}, α = {alpha} and the parameters given)"
                ),
                false,
            );
        }
        let t = setup.number(
            "T",
            "a process moves on with more than T messages",
            default.map_or(n - 1, |own| own.t),
            range.clone(),
        )?;
        let e = setup.number(
            "E",
            "a process decides with more than E equal messages",
            default.map_or(n - 1, |own| own.e),
            range,
        )?;
        let own = Self { alpha, t, e };
        let common = [("T < N (TltN)", t < n), ("E < N (EltN)", e < n)];
        assumptions(n, own).into_iter().chain(common).for_each(|(text, holds)| setup.assume(text, holds));
        Ok(own)
    }

    /// The parent's quorums: by default, the sets of more than E − α processes.
    pub(crate) fn quorums(self, setup: &mut Setup) -> Result<Quorums, Error> {
        Quorums::from_setup(setup, self.e.saturating_sub(self.alpha) + 1)
    }
}
