//! The ways to spread classes of processes over their possible outcomes, as vectors of counts.

use smallvec::SmallVec;

use crate::limits::Flow;

/// With more outcomes than this in one group, tables over their subsets cost more than repetitions do.
const MAX_TABULATED: usize = 6;

/// `count` processes, each of which takes any one of `outcomes`.
#[derive(Default)]
#[allow(missing_docs)]
pub struct Class {
    pub count: u16,
    pub outcomes: Vec<u16>,
}

type Visit<'v> = &'v mut dyn FnMut(&mut [u16]) -> Flow;

enum Group<'a> {
    One(&'a Class),
    /// Classes that share outcomes. `most[U]` processes can take an outcome in the subset `U`. By Hall's theorem,
    /// these bounds describe exactly the vectors that can arise, so each is visited once.
    Tabulated {
        outcomes: SmallVec<[u16; 8]>,
        most: Vec<u16>,
    },
}

/// Visits every vector of how many processes take each of `outcomes` outcomes: at least once, and mostly just once.
pub fn each_spread(classes: &[Class], outcomes: usize, visit: Visit) -> Flow {
    let mut counts = SmallVec::<[u16; 32]>::from_elem(0, outcomes);
    let mut open: SmallVec<[&Class; 16]> = SmallVec::new();
    for class in classes {
        match class.outcomes[..] {
            [only] => counts[usize::from(only)] += class.count,
            _ => open.push(class),
        }
    }
    let mut groups = SmallVec::<[Group; 8]>::new();
    while let Some(first) = open.pop() {
        let (mut members, mut shared) =
            (SmallVec::<[&Class; 8]>::from_elem(first, 1), SmallVec::from_slice(&first.outcomes));
        while let Some(index) =
            open.iter().position(|class| class.outcomes.iter().any(|outcome| shared.contains(outcome)))
        {
            let class = open.swap_remove(index);
            shared.extend(class.outcomes.iter().copied());
            shared.sort_unstable();
            shared.dedup();
            members.push(class);
        }
        if members.len() == 1 || shared.len() > MAX_TABULATED {
            groups.extend(members.into_iter().map(Group::One));
            continue;
        }
        let mut most = vec![0; 1 << shared.len()];
        for class in members {
            let own = shared
                .iter()
                .enumerate()
                .filter(|(_, outcome)| class.outcomes.contains(outcome))
                .fold(0, |own, (bit, _)| own | 1 << bit);
            most.iter_mut()
                .enumerate()
                .filter(|(subset, _)| subset & own != 0)
                .for_each(|(_, most)| *most += class.count);
        }
        groups.push(Group::Tabulated { outcomes: shared, most });
    }
    spread(&groups, &mut counts, visit)
}

fn spread(groups: &[Group], counts: &mut [u16], visit: Visit) -> Flow {
    match groups {
        [] => visit(counts),
        [Group::One(class), rest @ ..] => share(class.count, &class.outcomes, rest, counts, visit),
        [Group::Tabulated { outcomes, most }, rest @ ..] => {
            bounded((outcomes, most), 0, &mut [0; 1 << MAX_TABULATED], rest, counts, visit)
        }
    }
}

fn share(count: u16, outcomes: &[u16], rest: &[Group], counts: &mut [u16], visit: Visit) -> Flow {
    let Some((&outcome, others)) = outcomes.split_first().filter(|_| count > 0) else {
        return spread(rest, counts, visit);
    };
    for taken in if others.is_empty() { count..=count } else { 0..=count } {
        counts[usize::from(outcome)] += taken;
        share(count - taken, others, rest, counts, visit)?;
        counts[usize::from(outcome)] -= taken;
    }
    Ok(())
}

/// Chooses the count of outcome number `next`. `sums[U]` is the total so far of each subset of the earlier ones.
fn bounded(
    (outcomes, most): (&[u16], &[u16]),
    next: usize,
    sums: &mut [u16; 1 << MAX_TABULATED],
    rest: &[Group],
    counts: &mut [u16],
    visit: Visit,
) -> Flow {
    let (bit, all, outcome) = (1 << next, most.len() - 1, usize::from(outcomes[next]));
    if next + 1 == outcomes.len() {
        let taken = most[all] - sums[bit - 1];
        counts[outcome] += taken;
        spread(rest, counts, visit)?;
        counts[outcome] -= taken;
        return Ok(());
    }
    let (mut least, mut greatest) = (0, u16::MAX);
    for earlier in 0..bit {
        greatest = greatest.min(most[earlier | bit] - sums[earlier]);
        least = least.max((most[all] - most[all ^ (earlier | bit)]).saturating_sub(sums[earlier]));
    }
    for taken in least..=greatest {
        (0..bit).for_each(|earlier| sums[earlier | bit] = sums[earlier] + taken);
        counts[outcome] += taken;
        bounded((outcomes, most), next + 1, sums, rest, counts, visit)?;
        counts[outcome] -= taken;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn spreads_are_those_of_choosing_for_each_process() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let outcomes = random.usize(1..9);
            let class = |_| {
                let size = random.usize(1..4);
                Class { count: random.u16(1..4), outcomes: random.choose_multiple(0..outcomes as u16, size) }
            };
            let classes: Vec<Class> = (0..4).map(class).collect();
            let mut expected = BTreeSet::from([vec![0; outcomes]]);
            for class in classes.iter().flat_map(|class| std::iter::repeat_n(class, class.count.into())) {
                let one_more = |counts: &Vec<u16>, outcome: u16| {
                    counts.iter().zip(0..).map(|(count, own)| count + u16::from(own == outcome)).collect()
                };
                expected = expected
                    .iter()
                    .flat_map(|counts| class.outcomes.iter().map(|&outcome| one_more(counts, outcome)))
                    .collect();
            }
            let mut found = Vec::new();
            let mut collect = |counts: &mut [u16]| {
                found.push(counts.to_vec());
                Ok(())
            };
            each_spread(&classes, outcomes, &mut collect).unwrap();
            assert!(outcomes > MAX_TABULATED || found.len() == expected.len());
            assert_eq!(found.into_iter().collect::<BTreeSet<_>>(), expected);
        }
    }
}
