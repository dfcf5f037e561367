//! Numbers of processes, as linear formulas.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    ops::{Add, Div, Mul, Sub},
    panic::Location,
    sync::{Mutex, PoisonError},
};

use super::watch::{plain_use, stumble};
use crate::error::Error;

/// No coefficient may be larger, so that no sum of a few overflows.
const LARGEST: i64 = 1 << 60;

/// A value for N, and for each parameter that is `any`.
pub type Valuation = BTreeMap<String, i64>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Term {
    Unknown(String),
    Quotient(Form, i64),
    Max(Form, Form),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Sum {
    /// No coefficient is zero.
    terms: BTreeMap<Term, i64>,
    constant: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Shape {
    Number(i64),
    /// Each is leaked once, so that closures can copy a size.
    Sum(&'static Sum),
}

/// How a [`Size`] is written. Two that differ may still have one value, so a model cannot compare these.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form(Shape);

/// A number of processes, such as a threshold: a linear formula in N and the parameters.
///
/// With one N it is a plain number. Under `-n all` it keeps its formula, so a model that is written with sizes can be
/// proved for every N. N itself is one, and so is every count of processes or messages. Sizes add, subtract and compare
/// with each other and with a `usize`, which also multiplies and divides them. Division rounds down, and a difference may
/// be negative.
#[derive(Clone, Copy)]
#[must_use]
pub struct Size(Form);

fn bounded(number: Option<i64>) -> i64 {
    let too_large = || Error::Usage("a formula has a number that is too large".into()).raise();
    number.filter(|number| (-LARGEST..=LARGEST).contains(number)).unwrap_or_else(too_large)
}

#[inline]
fn add_times(own: i64, factor: i64, other: i64) -> i64 {
    bounded(other.checked_mul(factor).and_then(|more| own.checked_add(more)))
}

impl Size {
    /// N, or a parameter that is `any`.
    #[doc(hidden)]
    pub fn unknown(name: &str) -> Self {
        Self::term(Term::Unknown(name.into()))
    }

    #[doc(hidden)]
    pub fn integer(number: i64) -> Self {
        Self(Form(Shape::Number(number)))
    }

    fn term(term: Term) -> Self {
        Self::of(Sum { terms: std::iter::once((term, 1)).collect(), constant: 0 })
    }

    fn of(mut sum: Sum) -> Self {
        static KNOWN: Mutex<BTreeSet<&'static Sum>> = Mutex::new(BTreeSet::new());
        sum.terms.retain(|_, factor| *factor != 0);
        if sum.terms.is_empty() {
            return Self::integer(sum.constant);
        }
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = known.get(&sum).copied().unwrap_or_else(|| Box::leak(Box::new(sum)));
        known.insert(kept);
        Self(Form(Shape::Sum(kept)))
    }

    /// `self + factor * other`.
    #[inline]
    pub(super) fn plus_times(self, factor: i64, other: Self) -> Self {
        match (self.number(), other.number()) {
            (Some(own), Some(other)) => Self::integer(add_times(own, factor, other)),
            _ => self.formula_plus_times(factor, other),
        }
    }

    fn formula_plus_times(self, factor: i64, other: Self) -> Self {
        let add = |own, other| add_times(own, factor, other);
        let [mut sum, other] = [self, other].map(|size| match size.0.0 {
            Shape::Number(constant) => Sum { constant, ..Sum::default() },
            Shape::Sum(sum) => sum.clone(),
        });
        sum.constant = add(sum.constant, other.constant);
        for (term, more) in other.terms {
            let own = sum.terms.entry(term).or_default();
            *own = add(*own, more);
        }
        Self::of(sum)
    }

    /// The larger of two.
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        match (self - other).least() {
            Some(0..) => self,
            _ if (other - self).least() >= Some(0) => other,
            _ => Self::term(Term::Max(self.0, other.0)),
        }
    }

    /// The smaller of two.
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        self + other - self.max(other)
    }

    /// The names in its formula.
    pub(super) fn unknowns(self) -> BTreeSet<&'static str> {
        let Shape::Sum(sum) = self.0.0 else { return BTreeSet::new() };
        let within = |term: &'static Term| match term {
            Term::Unknown(name) => [name.as_str()].into(),
            Term::Quotient(form, _) => form.size().unknowns(),
            Term::Max(one, other) => &one.size().unknowns() | &other.size().unknowns(),
        };
        sum.terms.keys().flat_map(within).collect()
    }

    /// The factor of an unknown, and the rest, if that does not have it too.
    pub(super) fn without(self, name: &str) -> Option<(i64, Self)> {
        let Shape::Sum(sum) = self.0.0 else { return None };
        let factor = *sum.terms.get(&Term::Unknown(name.into()))?;
        Some((factor, self.plus_times(-factor, Self::unknown(name)))).filter(|own| !own.1.unknowns().contains(name))
    }

    /// A number that it is never below, if its form shows one. No unknown is negative.
    #[doc(hidden)]
    #[inline]
    pub fn least(self) -> Option<i64> {
        let Shape::Sum(sum) = self.0.0 else { return self.number() };
        sum.terms.iter().try_fold(sum.constant, |total, (term, &factor)| {
            let least = match term {
                Term::Unknown(name) => i64::from(name == "N"),
                Term::Quotient(form, divisor) => form.size().least()?.div_euclid(*divisor),
                Term::Max(one, other) => one.size().least().max(other.size().least())?,
            };
            total.checked_add(least.checked_mul(factor).filter(|_| factor > 0)?)
        })
    }

    /// The number, or 0 if it is negative. Under `-n all` this ends the proof, unless the formula is a constant.
    #[inline]
    #[track_caller]
    pub fn get(self) -> usize {
        self.get_or("reads a `Size` as a plain number: compare the `Size` itself, or pass it on")
    }

    /// [`Size::get`], with the words for a proof that this ends.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn get_or(self, what: &str) -> usize {
        let place = Location::caller();
        let made_up = || {
            stumble(place, what);
            self.0.bounds(&|_| [4; 2])[0] as i64
        };
        self.number().unwrap_or_else(made_up).max(0) as usize
    }

    #[doc(hidden)]
    #[inline]
    pub fn number(self) -> Option<i64> {
        if let Shape::Number(number) = self.0.0 { Some(number) } else { None }
    }

    #[doc(hidden)]
    pub fn form(self) -> Form {
        self.0
    }
}

impl Form {
    /// The size that is written so.
    pub fn size(self) -> Size {
        Size(self)
    }

    /// Its value.
    pub fn at(self, valuation: &Valuation) -> i128 {
        self.bounds(&|name| [valuation[name].into(); 2])[0]
    }

    /// Two numbers that its value lies between, given such numbers for each unknown.
    pub fn bounds(self, of_unknown: &dyn Fn(&str) -> [i128; 2]) -> [i128; 2] {
        let sum = match self.0 {
            Shape::Number(number) => return [number.into(); 2],
            Shape::Sum(sum) => sum,
        };
        sum.terms.iter().fold([sum.constant.into(); 2], |total, (term, &factor)| {
            let own = match term {
                Term::Unknown(name) => of_unknown(name),
                Term::Quotient(form, divisor) => form.bounds(of_unknown).map(|end| end.div_euclid((*divisor).into())),
                Term::Max(one, other) => {
                    let (one, other) = (one.bounds(of_unknown), other.bounds(of_unknown));
                    [0, 1].map(|end| one[end].max(other[end]))
                }
            };
            [0, 1]
                .map(|end| total[end].saturating_add(own[end ^ usize::from(factor < 0)].saturating_mul(factor.into())))
        })
    }

    /// As a term of SMT-LIB, given the symbol for each unknown.
    pub fn to_smt(self, symbol: &dyn Fn(&str) -> String) -> String {
        let numeral = |number: i64| if number < 0 { format!("(- {})", -number) } else { number.to_string() };
        let sum = match self.0 {
            Shape::Number(number) => return numeral(number),
            Shape::Sum(sum) => sum,
        };
        let part = |(term, &factor): (&Term, &i64)| {
            let term = match term {
                Term::Unknown(name) => symbol(name),
                Term::Quotient(form, divisor) => format!("(div {} {divisor})", form.to_smt(symbol)),
                Term::Max(one, other) => {
                    format!("(let ((a {}) (b {})) (ite (>= a b) a b))", one.to_smt(symbol), other.to_smt(symbol))
                }
            };
            if factor == 1 { term } else { format!("(* {} {term})", numeral(factor)) }
        };
        let parts: Vec<String> =
            sum.terms.iter().map(part).chain((sum.constant != 0).then(|| numeral(sum.constant))).collect();
        if let [only] = &parts[..] { only.clone() } else { format!("(+ {})", parts.join(" ")) }
    }
}

impl From<usize> for Size {
    #[inline]
    fn from(number: usize) -> Self {
        // More than this is more than there are processes, however much it is.
        Self::integer(number.min(LARGEST as usize >> 8) as i64)
    }
}

impl<T: Into<Self>> Add<T> for Size {
    type Output = Self;

    #[inline]
    fn add(self, other: T) -> Self {
        self.plus_times(1, other.into())
    }
}

impl<T: Into<Self>> Sub<T> for Size {
    type Output = Self;

    #[inline]
    fn sub(self, other: T) -> Self {
        self.plus_times(-1, other.into())
    }
}

impl Mul<usize> for Size {
    type Output = Self;

    fn mul(self, factor: usize) -> Self {
        Self::integer(0).plus_times(bounded(factor.try_into().ok()), self)
    }
}

impl Add<Size> for usize {
    type Output = Size;
    fn add(self, other: Size) -> Size {
        other + self
    }
}

impl Sub<Size> for usize {
    type Output = Size;
    fn sub(self, other: Size) -> Size {
        Size::from(self) - other
    }
}

impl Mul<Size> for usize {
    type Output = Size;
    fn mul(self, other: Size) -> Size {
        other * self
    }
}

impl std::iter::Sum for Size {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(0.into(), Add::add)
    }
}

impl Div<usize> for Size {
    type Output = Self;

    fn div(self, divisor: usize) -> Self {
        assert!(divisor > 0, "a size is divided by zero");
        match (self.number(), bounded(divisor.try_into().ok())) {
            (_, 1) => self,
            (Some(number), divisor) => Self::integer(number.div_euclid(divisor)),
            (None, divisor) => Self::term(Term::Quotient(self.0, divisor)),
        }
    }
}

/// The number, or the formula as `-p` takes it.
impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sum = match self.0.0 {
            Shape::Number(number) => return number.fmt(f),
            Shape::Sum(sum) => sum,
        };
        plain_use("prints a `Size`, whose text is a number with one N and a formula with all");
        let mut text = String::new();
        for (term, &factor) in &sum.terms {
            let term = match term {
                Term::Unknown(name) => name.clone(),
                Term::Quotient(form, divisor) => {
                    let above = form.size().to_string();
                    let above = if above.contains(['+', '-']) { format!("({above})") } else { above };
                    if factor.abs() == 1 { format!("{above}/{divisor}") } else { format!("({above}/{divisor})") }
                }
                Term::Max(one, other) => format!("max({},{})", one.size(), other.size()),
            };
            text.push(if factor < 0 { '-' } else { '+' });
            text += &if factor.abs() == 1 { term } else { format!("{}*{term}", factor.abs()) };
        }
        if sum.constant != 0 {
            text += &format!("{:+}", sum.constant);
        }
        f.write_str(text.trim_start_matches('+'))
    }
}

impl fmt::Debug for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.size(), f)
    }
}
