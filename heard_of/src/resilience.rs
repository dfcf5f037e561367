//! "f of N may fail", as parameters.

use ts_core::{Domain, Error, Setup};
use voting::Quorums;

/// How many faulty processes an instance is made for, and how many it has.
#[derive(Clone, Copy, Debug)]
pub struct Faults {
    domain: Domain,
    f: usize,
    faulty: usize,
}

impl Faults {
    /// The parameters `f`, by default the largest with N > `ratio`·f, and `faulty`, by default f. It states that
    /// assumption, and that `faulty` ≤ f.
    ///
    /// # Errors
    /// If a parameter is not a number below N.
    pub fn from_setup(setup: &mut Setup, ratio: usize) -> Result<Self, Error> {
        let (n, ratio) = (setup.n(), ratio.max(1));
        let f =
            setup.number("f", "the number of faults that thresholds are computed from", (n - 1) / ratio, 0..=n - 1)?;
        let faulty = setup.number("faulty", "how many processes really fail", f, 0..=n - 1)?;
        setup.assume(if ratio == 1 { "N > f".into() } else { format!("N > {ratio}f") }, n > ratio * f);
        setup.assume("at most f processes fail (faulty ≤ f)", faulty <= f);
        Ok(Self { domain: setup.domain(), f, faulty })
    }

    /// The bound that thresholds are computed from.
    pub fn f(self) -> usize {
        self.f
    }

    /// How many processes fail.
    pub fn faulty(self) -> usize {
        self.faulty
    }

    /// The instance without its Byzantine processes, for the parent of a machine that has them.
    pub fn correct(self) -> Domain {
        Domain::new(self.domain.n() - self.faulty, self.domain.value_count())
    }

    /// The parameter `quorum`, by default the least q with 2q > N + f. It states that two quorums have a correct
    /// process in common.
    ///
    /// # Errors
    /// If the parameter is not a number from 1 to N.
    pub fn quorums(self, setup: &mut Setup) -> Result<Quorums, Error> {
        let n = self.domain.n();
        let size = setup.number("quorum", "the size of the smallest quorum", (n + self.f) / 2 + 1, 1..=n)?;
        setup.assume("any two quorums share a correct process (2·quorum > N + faulty)", 2 * size > n + self.faulty);
        Ok(Quorums::at_least(n, size))
    }

    /// What is left of these quorums among the correct processes: a threshold of q leaves q − `faulty`.
    ///
    /// # Panics
    /// Unless they are a threshold.
    pub fn among_correct(self, quorums: Quorums) -> Quorums {
        let size = quorums.threshold().expect("Byzantine processes are counted, so quorums must be a threshold");
        Quorums::at_least(self.correct().n(), size.saturating_sub(self.faulty))
    }
}
