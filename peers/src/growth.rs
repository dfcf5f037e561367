//! Chooses the next N, so as to find the largest that fits the cap in few runs.

use crate::catalog::{Encoding, Entry, Model};
use crate::results::{Run, Series};

const FIRST_N: usize = 3;

/// How time grows with N.
#[derive(Clone, Copy, PartialEq)]
enum Growth {
    /// By several times for each process.
    Steep,
    Exponential,
    Polynomial,
}

impl Growth {
    fn of(entry: Entry) -> Self {
        match (entry.model, entry.encoding) {
            (Model::Paxos | Model::TwoPhaseCommit, _) | (_, Encoding::Plain) => Self::Steep,
            (_, Encoding::Expert) => Self::Exponential,
            _ => Self::Polynomial,
        }
    }

    /// The nearest size above `n` that is worth a run, and the farthest that a forecast is trusted for.
    fn reach(self, n: usize) -> (usize, usize) {
        match self {
            Self::Steep => (n + 1, n + 1),
            Self::Exponential => (n + 1, n + 2),
            Self::Polynomial => (n + (n / 10).max(1), 2 * n),
        }
    }

    /// A size is left untried if its forecast is above this many caps. Small sizes are irregular, through parity.
    fn margin(self) -> f64 {
        if self == Self::Polynomial { 1.0 } else { 2.0 }
    }

    /// Extends the line through two runs, on the scale where this growth is straight.
    fn forecast(self, earlier: &Run, last: &Run, n: usize) -> f64 {
        let scale = |n: usize| if self == Self::Polynomial { (n as f64).ln() } else { n as f64 };
        let spans = (scale(n) - scale(last.n)) / (scale(last.n) - scale(earlier.n));
        last.seconds * (last.seconds / earlier.seconds).powf(spans)
    }
}

/// The next size to run, or `None` once the series is complete.
pub fn next_n(series: &Series, max_n: usize) -> Option<usize> {
    let Some(last) = series.largest() else {
        return series.runs.is_empty().then_some(FIRST_N.min(max_n));
    };
    let growth = Growth::of(series.entry);
    let (nearest, mut farthest) = growth.reach(last.n);
    let nearest = nearest.min(max_n);
    if let Some(too_large) = series.runs.iter().find(|run| run.n > last.n) {
        if nearest >= too_large.n || too_large.outcome.is_fault() {
            return None;
        }
        farthest = farthest.min(last.n.midpoint(too_large.n));
    }
    if nearest <= last.n {
        return None;
    }
    let farthest = farthest.clamp(nearest, max_n);
    // Two sizes back evens out parity, and twice the time stands clear of noise.
    let Some(earlier) = series.finished().rfind(|run| run.n + 2 <= last.n && 2.0 * run.seconds <= last.seconds) else {
        return Some(farthest);
    };
    let fits = |n, caps: f64| growth.forecast(earlier, last, n) <= caps * series.cap_seconds;
    (nearest..=farthest).rfind(|&n| fits(n, 0.8)).or(fits(nearest, growth.margin()).then_some(nearest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::catalog::Tool;
    use crate::results::Outcome;

    /// The largest size found under a cap of 60 s, and the time spent.
    fn grow(encoding: Encoding, cost: fn(f64) -> f64) -> (usize, f64) {
        let entry = Entry { model: Model::BenOr, tool: Tool::Stateright, encoding };
        let mut series = Series { entry, version: None, cap_seconds: 60.0, complete: false, runs: Vec::new() };
        while let Some(n) = next_n(&series, 512) {
            let seconds = cost(n as f64);
            let outcome = if seconds <= 60.0 { Outcome::Holds { states: 1 } } else { Outcome::OverTime };
            series.runs.push(Run { n, seconds: seconds.min(60.0), peak_bytes: 0, outcome });
            series.runs.sort_by_key(|run| run.n);
        }
        (series.largest().unwrap().n, series.runs.iter().map(|run| run.seconds).sum())
    }

    #[test]
    fn finds_the_exact_limit_of_exponential_growth() {
        let (n, spent) = grow(Encoding::Expert, |n| 1.0 + 50.0 * 2.4_f64.powf(n - 19.0));
        assert_eq!(n, 19);
        assert!(spent < 180.0, "{spent}");
    }

    #[test]
    fn comes_within_a_tenth_of_the_limit_of_polynomial_growth() {
        let (n, spent) = grow(Encoding::HandReduced, |n| 0.002 + 60.0 * (n / 300.0).powi(4));
        assert!((273..=300).contains(&n) && spent < 90.0, "{n} in {spent}");
    }

    #[test]
    fn copes_with_a_cliff_and_with_no_growth() {
        let (n, _) = grow(Encoding::HandReduced, |n| if n > 70.0 { 1e9 } else { 0.01 });
        assert!((64..=70).contains(&n), "{n}");
        assert_eq!(grow(Encoding::HandReduced, |_| 0.01).0, 512);
    }
}
