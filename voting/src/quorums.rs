//! Quorum systems: theory `Quorums`.

use ts_core::{Error, Proc, ProcSet, Setup, Symmetry};

use crate::{Val, Votes, value::distinct};

/// The most processes for which a family of quorums other than a threshold is listed.
const MAX_LISTED: usize = 12;

/// A family of sets of processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quorums {
    n: usize,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    AtLeast(usize),
    /// The quorums as bit masks, in order. They are leaked so that closures can copy a `Quorums`.
    Listed(&'static [u16]),
}

fn bits(set: &ProcSet) -> u16 {
    set.iter().fold(0, |bits, p| bits | 1 << p.index())
}

fn set_of(n: usize, bits: u16) -> ProcSet {
    ProcSet::from_fn(n, |p| bits >> p.index() & 1 == 1)
}

impl Quorums {
    /// The sets with at least `size` of `n` processes. The empty set is never a quorum.
    pub fn at_least(n: usize, size: usize) -> Self {
        Self { n, kind: Kind::AtLeast(size.max(1)) }
    }

    /// The sets with more than half of `n` processes: `majs`.
    pub fn majorities(n: usize) -> Self {
        Self::at_least(n, n / 2 + 1)
    }

    /// The sets, other than the empty one, that pass a test.
    ///
    /// # Errors
    /// With more than 12 processes.
    pub fn from_fn(n: usize, is_quorum: impl Fn(&ProcSet) -> bool) -> Result<Self, Error> {
        if n > MAX_LISTED {
            return Err(Error::Usage(format!("quorums other than thresholds need N ≤ {MAX_LISTED}, but N is {n}")));
        }
        let quorums: Vec<u16> = (1..1 << n).filter(|&bits| is_quorum(&set_of(n, bits))).collect();
        Ok(Self { n, kind: Kind::Listed(quorums.leak()) })
    }

    /// The quorums that the parameters `quorum` or `quorums` give, and otherwise the sets of `default` or more.
    /// It states the assumptions of the locale `quorum`.
    ///
    /// # Errors
    /// If a parameter is not valid.
    pub fn from_setup(setup: &mut Setup, default: usize) -> Result<Self, Error> {
        let n = setup.n();
        let help = "other quorums: sets:0+1,1+2,0+2 (and their supersets) | exactly:0+1,… | weights:2,1,1 (over half)";
        let quorums = match setup.text("quorums", help) {
            Some(_) if setup.given("quorum").is_some() => {
                return Err(Error::Usage("give `quorum` or `quorums`, not both".into()));
            }
            Some(text) => Self::parse(n, &text)?,
            None => Self::at_least(n, setup.number("quorum", "the size of the smallest quorum", default, 1..=n)?),
        };
        quorums.assumptions().into_iter().for_each(|(text, holds)| setup.assume(text, holds));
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

    /// The assumptions of the locale `quorum`, each with whether it holds.
    pub(crate) fn assumptions(self) -> [(String, bool); 2] {
        let disjoint = self.disjoint_from(self).map(|(one, other)| format!(", but {one} and {other} do not"));
        [
            ("there is a quorum (Quorum_not_empty)".into(), self.any_within(&ProcSet::full(self.n))),
            (
                format!("any two quorums intersect (qintersect){}", disjoint.as_deref().unwrap_or("")),
                disjoint.is_none(),
            ),
        ]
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
            Kind::Listed(all) => all.iter().all(|set| (0..self.n).all(|p| all.binary_search(&(set | 1 << p)).is_ok())),
        }
    }

    /// The quorums of an algorithm's parent: these, unless the parameter `parent-quorum` asks for another threshold.
    ///
    /// # Errors
    /// If the parameter is not valid.
    pub fn for_parent(self, setup: &mut Setup) -> Result<Self, Error> {
        let (name, help) =
            ("parent-quorum", "the smallest quorum of the parent alone, to test the algorithm against it");
        if setup.text(name, help).is_none() {
            return Ok(self);
        }
        let parent = Self::at_least(self.n, setup.number(name, help, self.n, 1..=self.n)?);
        setup.assume("the model and its parent have the same quorums", parent == self);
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
                    set.insert(Proc::new(p));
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
    pub fn disjoint_from(self, other: Self) -> Option<(ProcSet, ProcSet)> {
        let n = self.n;
        if let (Kind::AtLeast(own), Kind::AtLeast(size)) = (self.kind, other.kind) {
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
    pub fn threshold(self) -> Option<usize> {
        if let Kind::AtLeast(size) = self.kind { Some(size) } else { None }
    }

    /// How many processes it takes, whichever they are, to be sure of a member of every quorum.
    pub fn blocking_size(self) -> usize {
        let smallest = match self.kind {
            Kind::AtLeast(size) => size,
            Kind::Listed(all) => all.iter().map(|quorum| quorum.count_ones() as usize).min().unwrap_or(1),
        };
        (self.n + 1).saturating_sub(smallest)
    }

    /// `set ∈ Quorum`.
    #[inline]
    pub fn contains(self, set: &ProcSet) -> bool {
        match self.kind {
            Kind::AtLeast(size) => set.len() >= size,
            Kind::Listed(all) => all.binary_search(&bits(set)).is_ok(),
        }
    }

    /// `∃Q ∈ Quorum. Q ⊆ set`.
    pub fn any_within(self, set: &ProcSet) -> bool {
        !self.union_within(set).is_empty()
    }

    /// The processes that belong to some quorum inside `set`.
    pub fn union_within(self, set: &ProcSet) -> ProcSet {
        match self.kind {
            Kind::AtLeast(size) if set.len() >= size => set.clone(),
            Kind::AtLeast(_) => ProcSet::empty(self.n),
            Kind::Listed(all) => {
                let outside = !bits(set);
                set_of(
                    self.n,
                    all.iter().filter(|&quorum| quorum & outside == 0).fold(0, |union, quorum| union | quorum),
                )
            }
        }
    }

    /// The values `v` with `locked_in_vf votes v`, least first: those that some whole quorum votes for.
    pub fn locked(self, votes: &Votes) -> impl Iterator<Item = Val> {
        distinct(votes).filter(move |&v| self.any_within(&votes.holders(v)))
    }

    /// The renamings that keep the family as it is.
    pub fn symmetry(self) -> Symmetry {
        let Kind::Listed(all) = self.kind else { return Symmetry::full(self.n) };
        let swappable = |p: usize, q: usize| {
            all.iter().all(|set| (set >> p ^ set >> q) & 1 == 0 || all.binary_search(&(set ^ 1 << p ^ 1 << q)).is_ok())
        };
        Symmetry::by(self.n, |p| (0..self.n).find(|&q| swappable(p.index(), q)))
    }
}
