//! How processes fail, and who crashes or restarts in one round.

use ts_core::{
    Proc, ProcSet,
    engine::{Classes, Flow},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum FaultModel {
    #[default]
    None,
    /// So many processes have no state, and send anything. Their names follow those of the correct ones.
    Byzantine(usize),
    /// Up to so many stop for good.
    Crash(usize),
    /// Up to so many are down at a time.
    Recovery(usize),
}

/// What a process does in a round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Fate {
    #[default]
    Runs,
    /// It takes no step.
    Stands,
    /// It may or may not take its step, and then keeps only what is durable.
    Forgets,
}

/// The crashes of one round.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outage {
    /// Those who are not down at the start, and so send.
    pub(crate) up: ProcSet,
    /// Those of them who do not crash.
    pub(crate) running: ProcSet,
    /// Those who are down at the end.
    pub(crate) down_after: ProcSet,
    may_restart: bool,
}

impl Outage {
    pub(crate) fn fate(&self, p: Proc) -> Fate {
        match (self.running.contains(p), self.may_restart && self.up.contains(p)) {
            (true, _) => Fate::Runs,
            (false, true) => Fate::Forgets,
            (false, false) => Fate::Stands,
        }
    }

    pub(crate) fn crashing(&self) -> ProcSet {
        self.up.intersection(&self.running.complement())
    }

    /// This outage with every choice of those who restart at its end, up to swaps within the classes.
    pub(crate) fn each_restart(&self, classes: &Classes, visit: &mut dyn FnMut(&Self) -> Flow) -> Flow {
        if !self.may_restart {
            return visit(self);
        }
        let (mut classes, n) = (classes.clone(), self.up.width());
        classes.split(|p, q| self.is_alike(p, q));
        let choices: Vec<usize> = Proc::below(n).map(|p| 1 + usize::from(self.down_after.contains(p))).collect();
        classes.assignments(&choices, |stays_down, _| {
            visit(&Self { down_after: ProcSet::from_fn(n, |p| stays_down[p.index()] == 1), ..self.clone() })
        })
    }

    /// This outage, at whose end each process that can does restart if `restarts` says so.
    pub(crate) fn restarting(self, mut restarts: impl FnMut() -> bool) -> Self {
        let stays_down = |p| self.down_after.contains(p) && !(self.may_restart && restarts());
        Self { down_after: ProcSet::in_order(self.up.width(), stays_down), ..self }
    }

    /// Whether it treats two processes alike.
    pub(crate) fn is_alike(&self, p: usize, q: usize) -> bool {
        [&self.up, &self.running, &self.down_after]
            .iter()
            .all(|set| set.contains(Proc::chosen(p)) == set.contains(Proc::chosen(q)))
    }
}

impl FaultModel {
    /// How many processes may fail.
    pub(crate) fn count(self) -> usize {
        match self {
            Self::None => 0,
            Self::Byzantine(count) | Self::Crash(count) | Self::Recovery(count) => count,
        }
    }

    #[inline]
    pub(crate) fn byzantine(self) -> usize {
        if let Self::Byzantine(count) = self { count } else { 0 }
    }

    pub(crate) fn has_crashes(self) -> bool {
        matches!(self, Self::Crash(_) | Self::Recovery(_))
    }

    /// The outage in which these processes crash, and none restarts. `None` if the model does not allow it.
    pub(crate) fn outage(self, down: &ProcSet, crashing: &ProcSet) -> Option<Outage> {
        let (down_after, may_restart) = (down.union(crashing), matches!(self, Self::Recovery(_)));
        (down.common(crashing) == 0 && down_after.member_count() <= self.count()).then(|| Outage {
            up: down.complement(),
            running: down_after.complement(),
            down_after,
            may_restart,
        })
    }

    /// Every outage up to swaps within the classes, which tell those who are down from the others. The mildest is first.
    pub(crate) fn each_outage(self, down: &ProcSet, classes: &Classes, visit: &mut dyn FnMut(&Outage) -> Flow) -> Flow {
        (0..=self.count().saturating_sub(down.member_count())).try_for_each(|size| {
            classes.subsets(size..=size, &mut |crashing| {
                self.outage(down, crashing).map_or(Ok(()), |outage| outage.each_restart(classes, visit))
            })
        })
    }
}
