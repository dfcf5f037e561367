//! Quorum systems: theory `Quorums`.

use std::hash::{Hash, Hasher};

use ts_core::{
    Condition, Constant, Domain, Error, Proc, ProcSet, Setup, Size, Symmetry,
    engine::{Form, cannot_follow, is_watched, keeps_roles, picks, plain_use, tells_apart, unwatched},
};

use crate::{Val, ValSet, Votes, value::values_in};

/// The most processes for which a family of quorums other than a threshold is listed.
const MAX_LISTED: usize = 12;

/// A family of sets of processes.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Quorums {
    n: Form,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    AtLeast(Form),
    /// The quorums as bit masks, in order. They are leaked so that closures can copy a `Quorums`.
    Listed(&'static [u16]),
}

impl PartialEq for Quorums {
    #[inline]
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        match (self.kind, other.kind) {
            (Kind::AtLeast(own), Kind::AtLeast(size)) => own.size() == size.size() && self.n.size() == other.n.size(),
            _ => (self.n, self.kind) == (other.n, other.kind),
        }
    }
}

impl Constant for Quorums {
    fn is_same(self, other: Self) -> bool {
        (self.n, self.kind) == (other.n, other.kind)
    }
    fn has_count(self) -> bool {
        self.n.size().has_count() || self.threshold().is_some_and(Size::has_count)
    }
}

impl Hash for Quorums {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        plain_use("hashes a quorum system");
        (self.n, self.kind).hash(hasher);
    }
}

// Listed quorums have said which processes they tell apart when they were made.
fn bits(set: &ProcSet) -> u16 {
    unwatched(|| set.members().fold(0, |bits, p| bits | 1 << p.index()))
}

fn set_of(n: usize, bits: u16) -> ProcSet {
    unwatched(|| ProcSet::from_fn(n, |p| bits >> p.index() & 1 == 1))
}

impl Quorums {
    /// The sets with at least `size` of `n` processes. The empty set is never a quorum.
    pub fn at_least(n: impl Into<Size>, size: impl Into<Size>) -> Self {
        Self { n: n.into().form(), kind: Kind::AtLeast(size.into().max(1).form()) }
    }

    fn n(self) -> usize {
        self.n.size().get()
    }

    /// The sets with more than half of `n` processes: `majs`.
    pub fn majorities(n: impl Into<Size>) -> Self {
        let n = n.into();
        Self::at_least(n, n / 2 + 1)
    }

    /// The sets, other than the empty one, that pass a test.
    ///
    /// # Errors
    /// With more than 12 processes.
    #[track_caller]
    pub fn from_fn(n: impl Into<Size>, is_quorum: impl Fn(&ProcSet) -> bool) -> Result<Self, Error> {
        plain_use("lists quorums, and for all N they must be a threshold");
        let n = n.into().get();
        if n > MAX_LISTED {
            return Err(Error::Usage(format!("quorums other than thresholds need N ≤ {MAX_LISTED}, but N is {n}")));
        }
        let quorums: Vec<u16> = unwatched(|| (1..1 << n).filter(|&bits| is_quorum(&set_of(n, bits))).collect());
        let own = Self { n: Size::from(n).form(), kind: Kind::Listed(quorums.leak()) };
        let symmetry = unwatched(|| own.symmetry());
        keeps_roles((0..n).map(|p| symmetry.block(p)).collect());
        Ok(own)
    }

    /// The quorums that the parameters `quorum` or `quorums` give, and otherwise the sets of `default` or more.
    /// It states the assumptions of the locale `quorum`.
    ///
    /// # Errors
    /// If a parameter is not valid.
    pub fn from_setup(setup: &mut Setup, default: impl Into<Size>) -> Result<Self, Error> {
        let default = default.into();
        let n = setup.n();
        let help = "other quorums: sets:0+1,1+2,0+2 (and their supersets) | exactly:0+1,… | weights:2,1,1 (over half)";
        let quorums = match setup.text("quorums", help) {
            Some(_) if setup.has("quorum") => {
                return Err(Error::Usage("give `quorum` or `quorums`, not both".into()));
            }
            Some(_) if is_watched() => cannot_follow("is given `quorums`, and for all N they must be a threshold"),
            Some(text) => Self::parse(n.get(), &text)?,
            None => {
                Self::at_least(n, setup.number("quorum", "the size of the smallest quorum", default, 1.into()..=n)?)
            }
        };
        quorums.assumptions().into_iter().for_each(|(text, condition)| setup.assume(text, condition));
        Ok(quorums)
    }

    /// [`Quorums::from_setup`] with majorities as the default, and the assumption of the locale `mono_quorum` too.
    ///
    /// # Errors
    /// If a parameter is not valid.
    pub fn monotone_from_setup(setup: &mut Setup) -> Result<Self, Error> {
        let quorums = Self::from_setup(setup, setup.n() / 2 + 1)?;
        quorums.assume_monotone(setup);
        Ok(quorums)
    }

    /// The assumptions of the locale `quorum`.
    pub(crate) fn assumptions(self) -> [(String, Condition); 2] {
        let disjoint = (!is_watched()).then(|| unwatched(|| self.disjoint_from(self))).flatten();
        let but =
            disjoint.map(|(one, other)| unwatched(|| format!(", but {one} and {other} do not"))).unwrap_or_default();
        let exists = match self.kind {
            Kind::AtLeast(size) => self.n.size().at_least(size.size()),
            Kind::Listed(all) => (!all.is_empty()).into(),
        };
        [
            ("there is a quorum (Quorum_not_empty)".into(), exists),
            (format!("any two quorums intersect (qintersect){but}"), self.meet(self)),
        ]
    }

    /// That each of these quorums has a process in common with each of `other`.
    pub fn meet(self, other: Self) -> Condition {
        match self.threshold().zip(other.threshold()) {
            Some((own, other)) => (own + other).more_than(self.n.size()),
            None => unwatched(|| self.disjoint_from(other)).is_none().into(),
        }
    }

    /// That both are the same, as a condition that a proof for all N can follow.
    pub fn equals(self, other: Self) -> Condition {
        match self.threshold().zip(other.threshold()) {
            Some((own, size)) => own.equals(size).and(self.n.size().equals(other.n.size())),
            None => (self == other).into(),
        }
    }

    /// States the assumption of the locale `mono_quorum`.
    pub fn assume_monotone(self, setup: &mut Setup) {
        setup.assume(Self::MONOTONE, self.is_monotone());
    }

    #[doc(hidden)]
    pub const MONOTONE: &str = "every superset of a quorum is a quorum (mono_quorum)";

    #[doc(hidden)]
    pub fn is_monotone(self) -> bool {
        match self.kind {
            Kind::AtLeast(_) => true,
            Kind::Listed(all) => {
                all.iter().all(|set| (0..self.n()).all(|p| all.binary_search(&(set | 1 << p)).is_ok()))
            }
        }
    }

    /// The quorums of an algorithm's parent: these, unless the parameter `parent-quorum` asks for another threshold.
    ///
    /// # Errors
    /// If the parameter is not valid.
    pub fn for_parent(self, setup: &mut Setup) -> Result<Self, Error> {
        let (name, help) =
            ("parent-quorum", "the smallest quorum of the parent alone, to test the algorithm against it");
        let n = self.n.size();
        let Some(size) = setup.optional_size(name, help, 1.into()..=n)? else { return Ok(self) };
        let parent = Self::at_least(n, size);
        setup.assume("the model and its parent have the same quorums", parent.equals(self));
        Ok(parent)
    }

    fn parse(n: usize, text: &str) -> Result<Self, Error> {
        let fault = |cause: String| Error::Usage(format!("in quorums={text}: {cause}"));
        let number = |word: &str| word.trim().parse::<u32>().map_err(|_| fault(format!("`{word}` is not a number")));
        let (form, list) =
            text.split_once(':').ok_or_else(|| fault("expected sets:…, exactly:… or weights:…".into()))?;
        let sets = || {
            let add = |mut set: ProcSet, word: &str| match number(word)? as usize {
                p if p < n => {
                    unwatched(|| set.insert(Proc::new(p)));
                    Ok(set)
                }
                p => Err(fault(format!("there is no process {p}, as N is {n}"))),
            };
            list.split(',')
                .map(|members| members.split('+').try_fold(ProcSet::empty(n), add))
                .collect::<Result<Vec<_>, _>>()
        };
        match form {
            "sets" => sets().and_then(|sets| Self::from_fn(n, |set| sets.iter().any(|least| least.is_subset(set)))),
            "exactly" => sets().and_then(|sets| Self::from_fn(n, |set| sets.contains(set))),
            "weights" => {
                let weights = list.split(',').map(|word| number(word).map(u64::from)).collect::<Result<Vec<_>, _>>()?;
                if weights.len() != n {
                    return Err(fault(format!("there are {} weights, but N is {n}", weights.len())));
                }
                Self::from_fn(n, |set| 2 * set.iter().map(|p| weights[p.index()]).sum::<u64>() > weights.iter().sum())
            }
            _ => Err(Error::unknown("form of quorums", form, ["sets", "exactly", "weights"])),
        }
    }

    /// One of these quorums and one of `other` that have no process in common.
    #[track_caller]
    pub fn disjoint_from(self, other: Self) -> Option<(ProcSet, ProcSet)> {
        tells_apart("looks for disjoint quorums: use `Quorums::meet`");
        let n = self.n();
        if let Some((own, size)) = self.threshold().zip(other.threshold()) {
            let (own, size) = (own.get(), size.get());
            let sets = || (ProcSet::from_fn(n, |p| p.index() < own), ProcSet::from_fn(n, |p| p.index() >= n - size));
            return (own + size <= n).then(sets);
        }
        let all = |quorums: Self| (1..1 << n).filter(|&bits| quorums.contains(&set_of(n, bits))).collect::<Vec<u16>>();
        let others = all(other);
        all(self)
            .into_iter()
            .find_map(|own| Some((set_of(n, own), set_of(n, *others.iter().find(|&set| set & own == 0)?))))
    }

    /// The size of the smallest quorum, if size is all that counts.
    #[inline]
    pub fn threshold(self) -> Option<Size> {
        if let Kind::AtLeast(size) = self.kind { Some(size.size()) } else { None }
    }

    /// How many processes it takes, whichever they are, to be sure of a member of every quorum.
    pub fn blocking_size(self) -> Size {
        let smallest = match self.kind {
            Kind::AtLeast(size) => size.size(),
            Kind::Listed(all) => all.iter().map(|quorum| quorum.count_ones() as usize).min().unwrap_or(1).into(),
        };
        self.n.size() + 1 - smallest
    }

    /// `set ∈ Quorum`.
    #[inline]
    pub fn contains(self, set: &ProcSet) -> bool {
        match self.kind {
            Kind::AtLeast(size) => set.len() >= size.size(),
            Kind::Listed(all) => all.binary_search(&bits(set)).is_ok(),
        }
    }

    /// `∃Q ∈ Quorum. Q ⊆ set`.
    #[inline]
    pub fn any_within(self, set: &ProcSet) -> bool {
        self.threshold().map_or_else(|| !self.union_within(set).is_empty(), |size| set.len() >= size)
    }

    /// The processes that belong to some quorum inside `set`.
    pub fn union_within(self, set: &ProcSet) -> ProcSet {
        match self.kind {
            Kind::AtLeast(_) if self.contains(set) => set.clone(),
            Kind::AtLeast(_) => set.intersection(&set.complement()),
            Kind::Listed(all) => {
                let outside = !bits(set);
                set_of(
                    self.n(),
                    all.iter().filter(|&quorum| quorum & outside == 0).fold(0, |union, quorum| union | quorum),
                )
            }
        }
    }

    /// The values `v` with `locked_in_vf votes v`, least first: those that some whole quorum votes for.
    pub fn locked(self, votes: &Votes) -> impl Iterator<Item = Val> {
        // A quorum is not empty, so there is no need to ask which classes are.
        let held = if is_watched() { self.maybe_locked(votes) } else { ValSet::of_mask(values_in(votes)) };
        held.members().filter(move |&v| self.any_within(&votes.holders(v)))
    }

    /// With all values, each that is locked takes a name.
    #[cold]
    fn maybe_locked(self, votes: &Votes) -> ValSet {
        let named = ValSet::named_in(votes);
        if let Some(picks) = picks() {
            let locked = named.members().filter(|&v| self.any_within(&votes.holders(v)));
            locked.for_each(|v| picks.use_names(&[v.symbol()]));
            if !picks.has_spare(1) && self.any_within(&votes.select(|vote| vote.is_some_and(Val::is_unnamed))) {
                picks.leave_for(1);
            }
        }
        named
    }

    /// The renamings that keep the family as it is.
    pub fn symmetry(self) -> Symmetry {
        let n = self.n.size().number().filter(|_| !is_watched()).map_or(Domain::STAND_IN, |n| n as usize);
        let Kind::Listed(all) = self.kind else { return Symmetry::full(n) };
        let swappable = |p: usize, q: usize| {
            all.iter().all(|set| (set >> p ^ set >> q) & 1 == 0 || all.binary_search(&(set ^ 1 << p ^ 1 << q)).is_ok())
        };
        Symmetry::by(n, |p| (0..n).find(|&q| swappable(p.index(), q)))
    }
}
