//! "f of N may fail", as parameters.

use ts_core::{Domain, Error, Setup, Size, engine::UpTo};
use voting::Quorums;

/// How many faulty processes an instance is made for, and how many it has.
#[derive(Clone, Copy, Debug)]
pub struct Faults {
    domain: Domain,
    n: Size,
    f: Size,
    failing: UpTo,
}

/// How many processes fail: a number, or [`Faults`], which stands for every number up to its own.
#[derive(Clone, Copy, Debug)]
pub struct Failing(pub(crate) Size, pub(crate) Option<UpTo>);

impl From<Faults> for Failing {
    fn from(faults: Faults) -> Self {
        Self(faults.failing.unread(), Some(faults.failing))
    }
}

impl<T: Into<Size>> From<T> for Failing {
    fn from(faulty: T) -> Self {
        Self(faulty.into(), None)
    }
}

impl Faults {
    /// The parameters `f`, by default the largest with N > `ratio`·f, and `faulty`. It states that assumption,
    /// and that `faulty` ≤ f. Unless the user gives `faulty`, a check covers every number from 0 to f.
    ///
    /// # Errors
    /// If a parameter is not a number below N.
    pub fn from_setup(setup: &mut Setup, ratio: usize) -> Result<Self, Error> {
        let (n, ratio) = (setup.n(), ratio.max(1));
        let help = "the number of faults that thresholds are computed from";
        let f = setup.number("f", help, (n - 1) / ratio, 0.into()..=n - 1)?;
        let failing = setup.size_up_to("faulty", "how many processes really fail; by default, up to f", f, n - 1)?;
        setup.assume(if ratio == 1 { "N > f".into() } else { format!("N > {ratio}f") }, n.more_than(f * ratio));
        setup.assume("at most f processes fail (faulty ≤ f)", f.at_least(failing.unread()));
        Ok(Self { domain: setup.domain(), n, f, failing })
    }

    /// The bound that thresholds are computed from.
    pub fn f(self) -> Size {
        self.f
    }

    /// How many processes fail.
    pub fn faulty(self) -> Size {
        self.failing.read()
    }

    /// The instance without its Byzantine processes, for the parent of a machine that has them.
    pub fn correct(self) -> Domain {
        self.domain.without(self.failing.read())
    }

    /// The parameter `quorum`, by default the least q with 2q > N + f. It states that two quorums have a correct
    /// process in common.
    ///
    /// # Errors
    /// If the parameter is not a number from 1 to N.
    pub fn quorums(self, setup: &mut Setup) -> Result<Quorums, Error> {
        let n = self.n;
        let size = setup.number("quorum", "the size of the smallest quorum", (n + self.f) / 2 + 1, 1.into()..=n)?;
        let overlap = (size * 2).more_than(n + self.failing.unread());
        setup.assume("any two quorums share a correct process (2·quorum > N + faulty)", overlap);
        Ok(Quorums::at_least(n, size))
    }

    /// What is left of these quorums among the correct processes: a threshold of q leaves q − `faulty`.
    ///
    /// # Panics
    /// Unless they are a threshold.
    pub fn among_correct(self, quorums: Quorums) -> Quorums {
        let size = quorums.threshold().expect("Byzantine processes are counted, so quorums must be a threshold");
        Quorums::at_least(self.n - self.failing.read(), size - self.failing.read())
    }
}
