//! A generated algorithm, run on every heard-of collection, with named processes and no folded field.

use std::{collections::BTreeSet, rc::Rc};

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};
use refine_check::prelude::*;

use crate::{
    algorithm::{Question, Recipe, Stamps, View},
    graph::Graph,
    network::{Condition, Fairness, Net, is_listed_quorum},
    verdicts::{Counts, Truth, limited},
};

const MOST_STATES: usize = 1500;
const TRUE_ROUNDS: usize = 9;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Process {
    x: u8,
    is_ready: bool,
    spare: bool,
    decided: Option<u8>,
    stamp: Option<u32>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct World {
    step: usize,
    phase: u32,
    /// The phase modulo N, which renumbering leaves alone.
    rotation: u8,
    processes: [Process; 3],
    /// Chosen in step 0, for the phase.
    leaders: Option<[u8; 3]>,
    secure: u8,
    /// The values proposed and decided so far, and the processes that have decided. Each search keeps what it needs.
    proposed: u8,
    decided: u8,
    finished: u8,
    /// For each window, the rounds that have passed and the heard-of set of the first.
    windows: [(usize, u8); 2],
}

/// What a round does for one conjunct of the global predicate: the conditions that it meets, and its uniform set.
type Merits = [(u8, Option<u8>); 2];
type Rounds = Rc<Vec<(Net, Merits)>>;

struct Naive<'a> {
    recipe: &'a Recipe,
    rounds: HashMap<(usize, [u8; 3], u8), Rounds>,
}

fn product<T: Copy + Default>(options: &[Vec<T>]) -> Vec<[T; 3]> {
    options.iter().enumerate().fold(vec![[T::default(); 3]], |all, (p, own)| {
        let with = |mut row: [T; 3], option: T| {
            row[p] = option;
            row
        };
        all.iter().flat_map(|&row| own.iter().map(move |&option| with(row, option))).collect()
    })
}

impl Naive<'_> {
    fn starts(&self) -> Vec<World> {
        let Recipe { n, stamps, secure, .. } = *self.recipe;
        let start = |x: u8| Process {
            x,
            stamp: if let Stamps::Future(by) = stamps { Some(by + u32::from(x)) } else { None },
            ..Process::default()
        };
        let mut worlds = Vec::new();
        for processes in product(&vec![vec![start(0), start(1)]; n]) {
            let proposed = processes[..n].iter().fold(0, |mask, own| mask | 1 << own.x);
            let sets = (0..1u8 << n).filter(|set| set.count_ones() as usize == secure.unwrap_or(0));
            worlds.extend(sets.map(|secure| World { processes, proposed, secure, ..World::default() }));
        }
        worlds
    }

    fn rounds(&mut self, step: usize, leaders: [u8; 3], secure: u8) -> Rounds {
        let (recipe, n) = (self.recipe, self.recipe.n);
        let mask = |bits: &mut dyn Iterator<Item = bool>| bits.enumerate().map(|(at, bit)| u8::from(bit) << at).sum();
        let merits = |net: &Net| {
            [0, 1].map(|index| match recipe.global.get(index) {
                None => (0, None),
                Some(Fairness::EachProcess(own)) => (mask(&mut (0..n).map(|p| own.holds_for(n, net, p))), None),
                Some(Fairness::Window { rounds, one_set, .. }) => (
                    mask(&mut rounds.iter().map(|own| own.holds(n, net))),
                    if *one_set { Condition::Uniform.holds(n, net).then_some(net.heard[0]) } else { Some(0) },
                ),
            })
        };
        let admitted = || {
            let mut nets = Net::all(n, recipe.corrupts(), leaders);
            nets.retain(|net| secure & !net.kernel(n) == 0 && recipe.steps[step].iter().all(|own| own.holds(n, net)));
            Rc::new(nets.iter().map(|net| (*net, merits(net))).collect())
        };
        self.rounds.entry((step, leaders, secure)).or_insert_with(admitted).clone()
    }

    fn outcomes(&self, world: &World, net: &Net, p: usize) -> Vec<Process> {
        let (recipe, n, own) = (self.recipe, self.recipe.n, world.processes[p]);
        let has_coordinator = world.step < recipe.coordinated_steps;
        let value_of = |q: usize| {
            let Process { x, is_ready, .. } = world.processes[q];
            let to_coordinator = has_coordinator.then_some(usize::from(net.leaders[q]) == p);
            match (net.heard[p] >> q & 1, net.corrupted[p] >> q & 1) {
                (0, _) => vec![None],
                (_, 0) => vec![Some(recipe.sent(world.step, x, is_ready, to_coordinator))],
                _ => vec![Some(0), Some(1)],
            }
        };
        let latest = (0..n).filter(|q| net.heard[p] >> q & 1 == 1).filter_map(|q| world.processes[q].stamp).max();
        let mut outcomes = BTreeSet::new();
        for values in product(&(0..n).map(value_of).collect::<Vec<_>>()) {
            let senders = |v| (0..n).filter(|&q| values[q] == Some(v)).map(|q| 1u8 << q).sum::<u8>();
            let view = View {
                step: world.step,
                x: own.x,
                is_ready: own.is_ready,
                spare: own.spare,
                decided: own.decided,
                stamp: own.stamp.map(|own| (own.cmp(&world.phase), latest.map(|latest| own.cmp(&latest)))),
                is_late: recipe.prints_phase.is_some_and(|late| world.phase >= late),
                coordinator: has_coordinator
                    .then(|| (usize::from(net.leaders[p]) == p, values[usize::from(net.leaders[p])])),
                answer: [0, 1].map(senders).map(|set| match recipe.question {
                    Question::Present => n * usize::from(set != 0),
                    Question::Counts => set.count_ones() as usize,
                    Question::ListedQuorum => n * usize::from(is_listed_quorum(set)),
                    Question::FromFirst => n * usize::from(set & 1),
                }),
                coin: if recipe.reads_coin { net.coins[p] } else { 0 },
            };
            outcomes.extend(recipe.moves(view).into_iter().map(|next| Process {
                x: next.x,
                is_ready: next.is_ready,
                spare: next.spare,
                decided: next.decided,
                stamp: if next.takes_stamp && recipe.stamps != Stamps::None { Some(world.phase) } else { own.stamp },
            }));
        }
        outcomes.into_iter().collect()
    }

    fn steps(&mut self, world: &World) -> HashSet<(World, Merits)> {
        let (recipe, n) = (self.recipe, self.recipe.n);
        let elected = match (world.leaders, recipe.coordination) {
            (Some(leaders), _) => vec![leaders],
            (_, Some(Coordination::Any)) => (0..n as u8).map(|p| [p; 3]).collect(),
            (_, Some(Coordination::Split)) => product(&vec![(0..n as u8).collect(); n]),
            _ => vec![[world.rotation; 3]],
        };
        let mut next = *world;
        if world.step + 1 < recipe.steps.len() {
            next.step += 1;
        } else if !recipe.single_phase {
            (next.step, next.phase) = (0, world.phase + 1);
            next.rotation = (world.rotation + u8::from(recipe.coordination == Some(Coordination::Rotating))) % n as u8;
        }
        let mut steps = HashSet::new();
        for leaders in elected {
            next.leaders = Some(leaders).filter(|_| next.phase == world.phase);
            let (mut numbers, mut sets, mut seen) = ([[None; 128]; 3], Vec::new(), HashSet::new());
            for (net, merits) in self.rounds(world.step, leaders, world.secure).iter() {
                let mut chosen = [0; 3];
                for p in 0..n {
                    let input = usize::from(net.heard[p] << 4 | net.corrupted[p] << 1 | net.coins[p]);
                    chosen[p] = *numbers[p][input].get_or_insert_with(|| {
                        let own = self.outcomes(world, net, p);
                        sets.iter().position(|set| *set == own).unwrap_or_else(|| (sets.len(), sets.push(own)).0)
                    });
                }
                if seen.insert((chosen, *merits)) {
                    let options: Vec<_> = chosen[..n].iter().map(|&set| sets[set].clone()).collect();
                    steps.extend(product(&options).into_iter().map(|processes| (World { processes, ..next }, *merits)));
                }
            }
        }
        steps
    }

    /// The same world with the least numbers that compare alike, for the searches that must end.
    fn renumbered(&self, mut world: World) -> World {
        let past: BTreeSet<u32> = world.processes.iter().filter_map(|own| own.stamp).collect();
        let (now, rank) = (world.phase, |phase: u32| past.range(..phase).count() as u32);
        for stamp in world.processes.iter_mut().filter_map(|own| own.stamp.as_mut()) {
            *stamp = rank(now.min(*stamp)) + stamp.saturating_sub(now);
        }
        World { phase: rank(now), ..world }
    }

    fn safety(&mut self, renumbers: bool) -> Truth {
        let (mut truth, n, depth) = (Truth::default(), self.recipe.n, if renumbers { usize::MAX } else { TRUE_ROUNDS });
        let graph = Graph::search(self.starts(), (depth, MOST_STATES), |world, depth| {
            let successors: HashSet<World> = self.steps(world).into_iter().map(|step| step.0).collect();
            let judged = |mut next: World| {
                let (before, after) = (&world.processes[..n], &next.processes[..n]);
                let values = after.iter().filter_map(|own| own.decided).fold(0, |mask, v| mask | 1 << v);
                let pairs = || before.iter().zip(after).filter(|(old, _)| old.decided.is_some());
                let revokes = pairs().any(|(old, new)| old.decided != new.decided);
                let count = |test: fn(&Process) -> bool| after.iter().filter(|own| test(own)).count();
                next.decided |= values;
                let faults = [
                    ("agreement", next.decided == 3),
                    ("irrevocability", revokes),
                    ("integrity", values & !next.proposed != 0),
                    ("refinement", revokes || values == 3),
                    ("calm", !self.recipe.is_calm(count(|own| own.is_ready), count(|own| own.x == 1))),
                ];
                faults.iter().filter(|fault| fault.1).for_each(|fault| truth.note(fault.0, depth + 1));
                (if renumbers { self.renumbered(next) } else { next }, 0)
            };
            successors.into_iter().map(judged).collect()
        });
        Truth { depth: graph.cut, is_endless: graph.is_endless(), ..truth }
    }

    /// The ways for one conjunct to go on, each with the recurring conditions that it completes.
    fn progress(&self, index: usize, world: &World, (met, set): (u8, Option<u8>)) -> Vec<((usize, u8), u32)> {
        let (passed, first_set) = world.windows[index];
        let Some(Fairness::Window { recurs, first_step, rounds, .. }) = self.recipe.global.get(index) else {
            return vec![((0, 0), met.into())];
        };
        if passed == rounds.len() {
            return vec![((passed, 0), 0)];
        }
        let fits = if passed == 0 { first_step.is_none_or(|step| step == world.step) } else { set == Some(first_set) };
        let taken = set.filter(|_| fits && met >> passed & 1 == 1).map(|set| match passed + 1 == rounds.len() {
            true if *recurs => ((0, 0), 1),
            true => ((passed + 1, 0), 0),
            false => ((passed + 1, set), 0),
        });
        [((0, 0), 0)].into_iter().chain(taken).collect()
    }

    fn termination(&mut self) -> Option<Verdict> {
        let (recipe, n) = (self.recipe, self.recipe.n);
        let starts = self.starts().into_iter().map(|world| World { proposed: 0, ..world }).collect();
        let graph = Graph::search(starts, (usize::MAX, MOST_STATES), |world, _| {
            let mut edges = HashMap::<World, u32>::new();
            for (mut next, merits) in self.steps(world) {
                (0..n).for_each(|p| next.finished |= u8::from(next.processes[p].decided.is_some()) << p);
                for (first, one) in self.progress(0, world, merits[0]) {
                    for (second, other) in self.progress(1, world, merits[1]) {
                        let next = self.renumbered(World { windows: [first, second], ..next });
                        *edges.entry(next).or_default() |= one | other << 3;
                    }
                }
            }
            edges.into_iter().collect()
        });
        let wanted = |(index, part): (usize, &Fairness)| match part {
            Fairness::EachProcess(_) => ((1 << n) - 1) << (3 * index),
            Fairness::Window { recurs, .. } => u32::from(*recurs) << (3 * index),
        };
        let is_settled = |world: &&World| {
            recipe.global.iter().zip(world.windows).all(|(part, (passed, _))| match part {
                Fairness::Window { recurs: false, rounds, .. } => passed == rounds.len(),
                _ => true,
            })
        };
        let fair = graph.fair_states(recipe.global.iter().enumerate().map(wanted).sum());
        let finished = fair.into_iter().filter(is_settled).map(|world| world.finished.count_ones() as usize == n).min();
        graph.cut.is_none().then_some(match finished {
            None => Verdict::Inconclusive,
            Some(true) => Verdict::Holds,
            Some(false) => Verdict::Violated,
        })
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let mut naive = Naive { recipe, rounds: HashMap::new() };
    let mut truths = vec![naive.safety(false)];
    if truths[0].depth < Some(2) && truths[0].depth.is_some() {
        counts.skipped += 1;
        return Ok(());
    }
    if recipe.prints_phase.is_none() {
        truths.push(Truth { termination: naive.termination(), ..naive.safety(true) });
    }
    counts.models += 1;
    let (entry, options) =
        (recipe.entry(), limited(recipe.seed, recipe.lies()).threads(1 + recipe.seed as usize / 2 % 2));
    let is_small = truths.last().is_some_and(|truth| truth.depth.is_none());
    let depth = truths[0].depth.unwrap_or(TRUE_ROUNDS);
    let unbounded = if is_small { options.clone() } else { options.clone().rounds(depth) };
    let other = match recipe.seed / 4 % 4 {
        0 if recipe.stamps == Stamps::None => unbounded.clone().no_reduction(),
        0 => options.rounds(depth).no_reduction(),
        1 => unbounded.clone().mode(Mode::Search),
        2 => unbounded.clone().keep_fields(),
        _ => options.rounds(depth),
    };
    let first =
        if recipe.prints_phase.is_some() && recipe.n == 2 { limited(recipe.seed, recipe.lies()) } else { unbounded };
    for result in [first, other].map(|options| entry.check(&options)) {
        truths[1..].iter().try_for_each(|truth| truth.judge(result.clone(), recipe.lies(), &mut Counts::default()))?;
        truths[0].judge(result, recipe.lies(), counts)?;
    }
    Ok(())
}
