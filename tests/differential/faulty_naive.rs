//! A generated algorithm with faults, run with named processes, every real certificate, and every message of each liar.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashMapExt};
use itertools::{Itertools, iproduct};
use refine_check::{prelude::*, report::Check};

use crate::{
    faulty::{Condition, Fault, MARKS, Question, Recipe, Stamp, Stamps, Take, View},
    graph::Graph,
    verdicts::{Counts, Truth, limited},
};

const MOST_STATES: usize = 1500;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Process {
    x: u8,
    decided: Option<u8>,
    held: Option<Stamp<u32>>,
    mark: Option<u8>,
}

type Message = (u8, Option<Stamp<u32>>);

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct World {
    step: usize,
    phase: u32,
    processes: Vec<Process>,
    leader: Option<usize>,
    faulty_phases: usize,
    /// Sets of processes and of values are bit masks.
    down: u8,
    certificates: BTreeSet<Stamp<u32>>,
    proposed: u8,
    finished: u8,
    is_after_gst: bool,
}

/// All of a round but who hears whom.
#[derive(Clone, Copy)]
struct Setting {
    leader: Option<usize>,
    crashing: u8,
    /// The one set that all hear, if the round is uniform.
    uniform: Option<u8>,
    conditions: [Condition; 2],
}

fn has(set: u8, p: usize) -> bool {
    set >> p & 1 == 1
}

fn subsets(of: u8) -> impl Iterator<Item = u8> + Clone {
    (0..=of).filter(move |set| set & !of == 0)
}

struct Naive<'a> {
    recipe: &'a Recipe,
    known: HashMap<(World, usize, Option<usize>, u8), BTreeSet<Process>>,
}

impl Naive<'_> {
    fn step(&self, world: &World, (p, leader): (usize, Option<usize>), inbox: &[Option<Message>]) -> Process {
        let (recipe, own, heard) = (self.recipe, world.processes[p], || inbox.iter().flatten());
        let counts_older = recipe.question == Question::CountOlder;
        let latest = heard().filter_map(|message| message.1).max().filter(|_| !counts_older);
        let is_older =
            |message: &&Message| counts_older && message.1.zip(own.held).is_some_and(|(one, own)| one.0 < own.0);
        let votes = [0, 1].map(|v| heard().filter(|message| message.0 == v).count());
        let next = recipe.next(View {
            step: world.step,
            x: own.x,
            decided: own.decided,
            votes,
            coordinator: leader.map(|q| (q == p, inbox[q].map(|message| message.0))),
            own: own.held.map(|held| (held.2, held.0 == world.phase)),
            latest: latest.map(|one| (one.2, own.held.map(|held| one.0.cmp(&held.0)), one.0.cmp(&world.phase))),
            older: heard().filter(is_older).count(),
        });
        let held = match (next.take, recipe.stamps) {
            (Take::New, Stamps::Certificates(size)) if votes[usize::from(next.x)] >= size => {
                Some((world.phase, world.step, next.x))
            }
            (Take::New, Stamps::Phases) => Some((world.phase, 0, next.x)),
            (Take::Latest, _) => latest,
            _ => None,
        };
        Process { x: next.x, decided: next.decided, held: held.or(own.held), mark: next.mark }
    }

    /// The states after hearing exactly these senders.
    fn hearing(&mut self, world: &World, (p, leader): (usize, Option<usize>), heard: u8) -> BTreeSet<Process> {
        let key = (world.clone(), p, leader, heard);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let stamps: Vec<Stamp<u32>> = match self.recipe.stamps {
            Stamps::Phases => iproduct!(0..world.phase + 4, 0..1, 0..2).collect(),
            _ => world.certificates.iter().copied().collect(),
        };
        let of_sender = |q: usize| match world.processes.get(q) {
            _ if !has(heard, q) => vec![None],
            Some(sender) => vec![Some((sender.x, sender.held))],
            None => iproduct!(0..2, stamps.iter().copied().map(Some).chain([None])).map(Some).collect(),
        };
        let inboxes = (0..self.recipe.n + self.recipe.byzantine()).map(of_sender).multi_cartesian_product();
        let states: BTreeSet<Process> = inboxes.map(|inbox| self.step(world, (p, leader), &inbox)).collect();
        self.known.entry(key).or_insert(states).clone()
    }

    fn outcomes(&mut self, world: &World, setting: Setting, p: usize) -> BTreeSet<Process> {
        let (recipe, own, correct) = (self.recipe, world.processes[p], (1u8 << self.recipe.n) - 1);
        let (audible, running) =
            (((1 << (recipe.n + recipe.byzantine())) - 1) & !world.down, correct & !world.down & !setting.crashing);
        let allows = |heard: u8, condition: &Condition| match *condition {
            Condition::HearsAllCorrect => running & !heard == 0,
            Condition::HearsMoreThan(count) => heard.count_ones() as usize > count,
            Condition::Uniform => Some(heard) == setting.uniform,
            Condition::HearsCoordinator => has(heard, setting.leader.unwrap()),
            Condition::CorrectCoordinator => has(running, setting.leader.unwrap()),
            Condition::AllUp => running == correct,
            Condition::Any => true,
        };
        let forgets = has(setting.crashing, p) && matches!(recipe.fault, Fault::Recovery(_));
        let sets = subsets(audible).filter(|&heard| forgets || setting.conditions.iter().all(|own| allows(heard, own)));
        if !has(running, p) && !forgets {
            return BTreeSet::from([own]);
        }
        let stepped = sets.flat_map(|heard| self.hearing(world, (p, setting.leader), heard));
        if forgets { stepped.chain([own]).map(|state| Process { x: 0, ..state }).collect() } else { stepped.collect() }
    }

    /// The world after a round, but for its processes and who is down.
    fn moved_on(&self, world: &World, leader: Option<usize>) -> World {
        let (recipe, mut next) = (self.recipe, World { step: world.step + 1, leader, ..world.clone() });
        if world.step == 0 && recipe.coordination == Some(Coordination::AnyInTurn) {
            next.faulty_phases = if leader >= Some(recipe.n) { world.faulty_phases + 1 } else { 0 };
        }
        if let Stamps::Certificates(size) = recipe.stamps {
            let votes = |v: u8| (0..recipe.n).filter(|&p| !has(world.down, p) && world.processes[p].x == v).count();
            next.certificates.extend(
                (0..2).filter(|&v| votes(v) + recipe.byzantine() >= size).map(|v| (world.phase, world.step, v)),
            );
        }
        if next.step == recipe.steps.len() {
            World { step: 0, phase: world.phase + 1, leader: None, ..next }
        } else {
            next
        }
    }

    /// Each next world, with those who count as having coordinated.
    fn successors(&mut self, world: &World) -> BTreeSet<(World, u32)> {
        let (recipe, n, mut all) = (self.recipe, self.recipe.n, BTreeSet::new());
        let faulty = if world.faulty_phases < recipe.byzantine() { recipe.byzantine() } else { 0 };
        let leaders = if world.step == 0 && recipe.coordination.is_some() {
            (0..n + faulty).map(Some).collect()
        } else {
            vec![world.leader]
        };
        let (up, most_down) = (
            ((1 << n) - 1) & !world.down,
            if let Fault::Crash(most) | Fault::Recovery(most) = recipe.fault { most } else { 0 },
        );
        let conditions = [recipe.steps[world.step], if world.is_after_gst { recipe.lasting } else { Condition::Any }];
        let uniforms =
            if conditions.contains(&Condition::Uniform) { subsets(up).map(Some).collect() } else { vec![None] };
        let crashes = subsets(up).filter(|set| (set | world.down).count_ones() as usize <= most_down);
        self.known.clear();
        for (leader, crashing, uniform) in iproduct!(leaders, crashes, uniforms) {
            let options = (0..n)
                .map(|p| self.outcomes(world, Setting { leader, crashing, uniform, conditions }, p))
                .collect_vec();
            let (out, next) = (world.down | crashing, self.moved_on(world, leader));
            let downs = subsets(out).filter(|&set| set == out || matches!(recipe.fault, Fault::Recovery(_)));
            let coordinated = u32::from(out) | leader.filter(|&p| p < n).map_or(0, |p| 1 << p);
            for (processes, down) in
                iproduct!(options.iter().map(|own| own.iter().copied()).multi_cartesian_product(), downs)
            {
                all.insert((self.without_silent_phases(World { processes, down, ..next.clone() }), coordinated));
            }
        }
        all
    }

    /// Unless any phase can be forged, one that has no certificate and no timestamp leaves no trace.
    fn without_silent_phases(&self, mut world: World) -> World {
        if self.recipe.stamps == Stamps::Phases && self.recipe.byzantine() > 0 {
            return world;
        }
        let held = world.processes.iter().filter_map(|own| own.held);
        let named: BTreeSet<u32> = held.chain(world.certificates.iter().copied()).map(|stamp| stamp.0).collect();
        let rank = |phase: u32| named.range(..phase).count() as u32;
        world.processes.iter_mut().filter_map(|own| own.held.as_mut()).for_each(|held| held.0 = rank(held.0));
        let certificates = world.certificates.iter().map(|own| (rank(own.0), own.1, own.2)).collect();
        World { phase: rank(world.phase), certificates, ..world }
    }

    fn starts(&self) -> Vec<World> {
        let start = |xs: Vec<u8>| World {
            proposed: xs.iter().fold(0, |mask, x| mask | 1 << x),
            processes: xs.into_iter().map(|x| Process { x, ..Process::default() }).collect(),
            ..World::default()
        };
        (0..self.recipe.n).map(|_| 0..2).multi_cartesian_product().map(start).collect()
    }

    fn safety(&mut self) -> Truth {
        let mut truth = Truth::default();
        let graph = Graph::search(self.starts(), (12, MOST_STATES), |world, depth| {
            let successors = self.successors(world).into_iter().map(|step| step.0).dedup().collect_vec();
            for next in &successors {
                let decided = next.processes.iter().filter_map(|own| own.decided).fold(0, |mask, v| mask | 1 << v);
                let marks =
                    next.processes.iter().filter_map(|own| own.mark).map(|mark| (MARKS[usize::from(mark)], true));
                let faults = marks.chain([("agreement", decided == 3), ("integrity", decided & !next.proposed != 0)]);
                faults.filter(|fault| fault.1).for_each(|fault| truth.note(fault.0, depth + 1));
            }
            successors.into_iter().map(|next| (next, 0)).collect()
        });
        Truth { depth: graph.cut, is_endless: graph.is_endless(), ..truth }
    }

    /// A search that is cut off can still find a fair cycle without a decision.
    fn termination(&mut self) -> Option<Verdict> {
        let (recipe, everyone) = (self.recipe, (1 << self.recipe.n) - 1);
        let graph = Graph::search(self.starts(), (usize::MAX, MOST_STATES), |world, _| {
            let mut edges = Vec::new();
            for (mut next, coordinated) in self.successors(world) {
                (0..recipe.n).for_each(|p| next.finished |= u8::from(next.processes[p].decided.is_some()) << p);
                next.finished |= if let Fault::Crash(_) = recipe.fault { next.down } else { 0 };
                let (marks, next) =
                    (if recipe.each_coordinates { coordinated } else { 0 }, World { proposed: 0, ..next });
                edges.extend([(World { is_after_gst: true, ..next.clone() }, marks), (next, marks)]);
            }
            edges
        });
        let fair = graph.fair_states(if recipe.each_coordinates { everyone.into() } else { 0 });
        match fair.into_iter().filter(|world| world.is_after_gst).map(|world| world.finished == everyone).min() {
            Some(false) => Some(Verdict::Violated),
            Some(true) => graph.cut.is_none().then_some(Verdict::Holds),
            None => graph.cut.is_none().then_some(Verdict::Inconclusive),
        }
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let mut naive = Naive { recipe, known: HashMap::new() };
    let truth = Truth { termination: naive.termination(), ..naive.safety() };
    counts.models += 1;
    let (entry, options) =
        (recipe.entry(), limited(recipe.seed, false).max_states(8000).threads(1 + recipe.seed as usize % 2));
    let bounded = options.clone().rounds(truth.depth.unwrap_or(6));
    let other = if recipe.seed & 2 == 0 { bounded } else { bounded.no_reduction() };
    [options, other].iter().try_for_each(|options| truth.judge(entry.check(options), false, counts))?;

    let sampled = entry.check(&Options::new().mode(Mode::Random).rounds(truth.depth.unwrap_or(6)).runs(20));
    let report = sampled.map_err(|error| error.to_string())?;
    let is_real = |check: &Check| {
        check
            .counterexample
            .iter()
            .all(|found| truth.shortest.get(&*check.name).is_some_and(|&least| least <= found.rounds))
    };
    if report.checks.iter().all(is_real) { Ok(()) } else { Err(format!("a random run is no real one\n{report}")) }
}
