//! Random plans that go through changes of leader, where the deep bugs lie. Uniform noise seldom gets that far.

use fastrand::Rng;

use super::plan::{Plan, Side, Step};

/// So many processes, among them this one.
fn side_with(random: &mut Rng, n: usize, (member, size): (usize, usize)) -> Side {
    let others = random.choose_multiple((0..n).filter(|&p| p != member), size - 1);
    Side(others.into_iter().fold(1 << member, |side, p| side | 1 << p))
}

fn noise(random: &mut Rng, n: usize) -> Step {
    let (p, side) = (random.usize(..n), Side(random.u16(1..=Side::all(n).0)));
    match random.usize(..12) {
        0 => Step::Timeout(p),
        1 => Step::Propose(p),
        2 | 3 => Step::Restart(p),
        4 => Step::Stall(p),
        5 => Step::Sync(p),
        6 => Step::Hop(side),
        7 => Step::Lose(side),
        8 | 9 => Step::Overtake(random.usize(..8)),
        _ => Step::Duplicate(random.usize(..8)),
    }
}

/// One process tries to lead some others, and is cut off after a while: during its election, before its entries have
/// reached a quorum, or before anyone has heard that they have.
fn reign(random: &mut Rng, n: usize, steps: &mut Vec<Step>) {
    let (leader, least) = (random.usize(..n), n / 2 + 1);
    let size = if random.usize(..4) == 0 { random.usize(1..=n) } else { least };
    let mut side = side_with(random, n, (leader, size));
    let (is_forgetful, is_brief) = (random.bool(), random.bool());
    steps.extend(is_forgetful.then_some(Step::Lose(Side::all(n))));
    // A former leader must lose its office first, and a candidate may have to catch up with the ballots of the others.
    steps.extend((random.usize(..3) == 0).then_some(Step::Restart(leader)));
    for _ in 0..random.usize(1..=3) {
        steps.extend([Step::Timeout(leader), Step::Hop(side), Step::Hop(side)]);
    }
    for _ in 0..random.usize(..if is_brief { 3 } else { 10 }) {
        steps.push(match random.usize(..10) {
            0..3 => Step::Propose(leader),
            3 => Step::Timeout(leader),
            4 => Step::Settle(side),
            _ => Step::Hop(side),
        });
        if random.usize(..8) == 0 {
            let size = random.usize(1..=n);
            side = side_with(random, n, (leader, size));
        }
    }
}

impl Plan {
    pub(super) fn random(random: &mut Rng, n: usize) -> Self {
        let mut aimed = Vec::new();
        (0..random.usize(2..=10)).for_each(|_| reign(random, n, &mut aimed));
        // Some plans are calm, so that a run gets deep, and some are stormy.
        let calm = random.choice([3, 6, 20, 1000]).unwrap_or(1);
        let mut with_noise = |step| (random.usize(..calm) == 0).then(|| noise(random, n)).into_iter().chain([step]);
        Self(aimed.into_iter().flat_map(&mut with_noise).collect())
    }
}
