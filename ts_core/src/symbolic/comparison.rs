//! Compares sizes. Where their formulas leave the answer open, the oracle is asked.

use std::cmp::Ordering;

use super::{
    oracle::{Members, ask, members_of},
    size::{Form, Size},
    watch::cannot_follow,
};

/// That a formula in N, the parameters and some counts is not negative.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula {
    /// The formula.
    pub form: Form,
    /// The name that each count has in it, with the classes or messages that it counts.
    pub counts: Vec<(String, Vec<usize>)>,
}

impl Formula {
    /// What a name counts, unless it is N or a parameter.
    pub fn counted_by(&self, name: &str) -> Option<&[usize]> {
        self.counts.iter().find(|own| own.0 == name).map(|own| &own.1[..])
    }
}

#[cold]
#[track_caller]
fn is_natural(size: Size) -> bool {
    if size.least() >= Some(0) || size.negated().least() >= Some(0) {
        return size.least() >= Some(0);
    }
    let counts: Vec<_> = size.unknowns().into_iter().filter_map(|name| Some((name, members_of(name)?))).collect();
    match &counts[..] {
        [] => ask().at_least(&Members::default(), 0 - size),
        [(name, members)] if let Some((factor, rest)) = size.without(name) => match factor {
            1.. => ask().at_least(members, (factor as usize - 1 - rest) / factor as usize),
            _ => !ask().at_least(members, rest / -factor as usize + 1),
        },
        _ if counts.iter().any(|own| own.1.may != own.1.must) => {
            cannot_follow("weighs counts of messages with old timestamps against each other")
        }
        _ => {
            let counts = counts.into_iter().map(|(name, members)| (name.into(), members.may)).collect();
            ask().holds(Formula { form: size.form(), counts })
        }
    }
}

impl Size {
    /// The size that is negative exactly where this one is not.
    pub(super) fn negated(self) -> Self {
        0 - self - 1
    }

    /// `self ≥ other + lead`.
    #[inline]
    #[track_caller]
    fn leads(self, other: Self, lead: i64) -> bool {
        match (self.number(), other.number()) {
            (Some(own), Some(other)) => own >= other + lead,
            _ => is_natural(self - other - Self::integer(lead)),
        }
    }
}

impl Eq for Size {}

impl Ord for Size {
    #[inline]
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.leads(*other, 0) {
            false => Ordering::Less,
            true if self.leads(*other, 1) => Ordering::Greater,
            true => Ordering::Equal,
        }
    }
}

// Each operator asks its own one question, where `partial_cmp` would ask two.
macro_rules! operators {
    ($right:ty) => {
        operators!($right; ge(false, 0), gt(false, 1), le(true, 0), lt(true, 1));
    };
    ($right:ty; $($name:ident($is_reversed:literal, $lead:literal)),*) => {$(
        #[inline]
        #[track_caller]
        fn $name(&self, other: &$right) -> bool {
            let (own, other) = (Size::from(*self), Size::from(*other));
            if $is_reversed { other.leads(own, $lead) } else { own.leads(other, $lead) }
        }
    )*};
}

impl PartialEq for Size {
    #[inline]
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl PartialOrd for Size {
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
    operators!(Self);
}

macro_rules! with_a_number {
    ($left:ty, $right:ty) => {
        impl PartialEq<$right> for $left {
            #[inline]
            #[track_caller]
            fn eq(&self, other: &$right) -> bool {
                Size::from(*self) == Size::from(*other)
            }
        }

        impl PartialOrd<$right> for $left {
            #[track_caller]
            fn partial_cmp(&self, other: &$right) -> Option<Ordering> {
                Size::from(*self).partial_cmp(&Size::from(*other))
            }
            operators!($right);
        }
    };
}

with_a_number!(Size, usize);
with_a_number!(usize, Size);
