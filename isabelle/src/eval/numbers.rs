//! Arithmetic and order on `nat`, where a number may be a hole or unknown.
//!
//! A hole of this type is a range. A comparison that the range does not decide asks for it to be cut in two, so
//! `n < 21` is settled for all `n` in two cases.

use super::code::Primitive;
use super::doubt::Doubt;
use super::holes::{Need, Range};
use super::{Evaluator, Outcome, Stop, Value};
use crate::error::ErrorKind;

/// A remainder by at most this is found by splitting a range into its classes.
const MAX_MODULUS: u64 = 16;

#[derive(Clone, Copy, Debug)]
pub(super) enum Number {
    Exact(u64),
    /// The range is that of the sum.
    Open {
        hole: u32,
        offset: u64,
        range: Range,
    },
    AtLeast(u64, Doubt),
}

impl Number {
    fn bounds(self) -> (u64, u64) {
        match self {
            Self::Exact(number) => (number, number),
            Self::Open { range, .. } => (range.least, range.most),
            Self::AtLeast(least, _) => (least, u64::MAX),
        }
    }

    /// Asks whether it is below `pivot`, if its range does not tell.
    pub fn cut_at(self, pivot: u64) -> Option<Stop> {
        let Self::Open { hole, offset, range } = self else { return None };
        (range.least < pivot && pivot <= range.most).then(|| Stop::Blocked(hole, Need::Below(pivot - offset)))
    }

    pub fn needed(self) -> Option<Stop> {
        match self {
            Self::Exact(_) => None,
            Self::Open { hole, .. } => Some(Stop::Blocked(hole, Need::Any)),
            Self::AtLeast(_, doubt) => Some(Stop::Unknown(doubt)),
        }
    }

    pub fn exact(self) -> Outcome<u64> {
        self.needed().map_or(Ok(self.bounds().0), Err)
    }

    pub fn is_at_least(self, least: u64) -> Outcome<bool> {
        let (low, high) = self.bounds();
        if low >= least || high < least {
            Ok(low >= least)
        } else {
            Err(self.cut_at(least).or(self.needed()).expect("it is no one number"))
        }
    }

    pub fn remainder(self, modulus: u64) -> Outcome<u64> {
        match self {
            _ if modulus == 1 => Ok(0),
            Self::Open { range, .. } if range.stride.is_multiple_of(modulus) => Ok(range.least % modulus),
            Self::Open { hole, range, .. } if range.most == u64::MAX && modulus <= MAX_MODULUS => {
                Err(Stop::Blocked(hole, Need::Remainder(modulus)))
            }
            _ => Ok(self.exact()? % modulus),
        }
    }
}

impl Evaluator<'_> {
    /// This also serves the elements of a declared type, and truth values.
    #[inline]
    pub(super) fn number(&self, value: &Value) -> Outcome<Number> {
        let (hole, offset) = match *self.followed(value) {
            Value::Hole(hole) => (hole, 0),
            Value::Offset(hole, offset) => (hole, u64::from(offset)),
            Value::Unknown(doubt, least) => return Ok(Number::AtLeast(least.into(), doubt)),
            ref known => return Ok(Number::Exact(known.head())),
        };
        let own = &self.holes[hole as usize];
        let inner = match &own.value {
            Some(filled) => self.number(filled)?,
            None => Number::Open { hole, offset: 0, range: own.range.ok_or(Stop::Blocked(hole, Need::Any))? },
        };
        Ok(match inner {
            Number::Exact(number) => Number::Exact(number.saturating_add(offset)),
            Number::Open { hole, offset: own, range } => {
                Number::Open { hole, offset: own + offset, range: range.shifted(offset) }
            }
            Number::AtLeast(least, doubt) => Number::AtLeast(least + offset, doubt),
        })
    }

    pub(super) fn value_of(&self, number: Number) -> Outcome<Value> {
        Ok(match number {
            Number::Exact(number) => Value::Number(number),
            Number::Open { hole, offset: 0, .. } => Value::Hole(hole),
            Number::Open { hole, offset, .. } => {
                Value::Offset(hole, offset.try_into().map_err(|_| Stop::Blocked(hole, Need::Any))?)
            }
            Number::AtLeast(least, doubt) => Value::Unknown(doubt, least.try_into().unwrap_or(u32::MAX)),
        })
    }

    /// Of two holes, the one of the outer search is filled first, and otherwise the second.
    fn undecided(&self, a: Number, b: Number) -> Stop {
        let stop = match (a, b) {
            (Number::Open { hole: first, .. }, Number::Open { hole: second, .. })
                if first < second && first < self.search.base =>
            {
                a.needed()
            }
            (Number::Open { .. }, Number::Open { .. }) => b.needed(),
            (Number::Open { range, .. }, _) if range.most < u64::MAX => a.needed(),
            (Number::AtLeast(..), _) => a.needed(),
            _ => b.needed().or(a.needed()),
        };
        stop.unwrap_or_else(|| self.ill_typed())
    }

    fn is_less(&self, a: Number, b: Number) -> Outcome<bool> {
        let ((a_least, a_most), (b_least, b_most)) = (a.bounds(), b.bounds());
        match (a, b) {
            _ if a_most < b_least => Ok(true),
            _ if a_least >= b_most => Ok(false),
            (Number::Open { hole, offset, .. }, Number::Open { hole: same, offset: other, .. }) if hole == same => {
                Ok(offset < other)
            }
            (Number::Open { .. }, Number::Open { .. }) => Err(self.undecided(a, b)),
            _ => Err(a.cut_at(b_least).or(b.cut_at(a_least.saturating_add(1))).unwrap_or_else(|| self.undecided(a, b))),
        }
    }

    /// With `fill`, a hole of this search is made equal to the other number if it can be.
    pub(super) fn are_equal(&mut self, a: Number, b: Number, fill: bool) -> Outcome<bool> {
        let ((a_least, a_most), (b_least, b_most)) = (a.bounds(), b.bounds());
        if a_most < b_least || b_most < a_least {
            return Ok(false);
        }
        for (this, other) in [(a, b), (b, a)] {
            let Number::Open { hole, offset, range } = this else { continue };
            let filler = match other {
                Number::Exact(number) if !range.contains(number) => return Ok(false),
                Number::Open { hole: same, offset: other, .. } if hole == same => return Ok(offset == other),
                _ if !fill || hole < self.search.base => continue,
                Number::Exact(number) => Number::Exact(number - offset),
                Number::Open { hole, offset: other, range: within } if other >= offset && range.includes(within) => {
                    Number::Open { hole, offset: other - offset, range: within }
                }
                Number::Open { hole: own, range: within, .. } if own >= self.search.base && !within.includes(range) => {
                    // The other range is narrowed until this one includes it.
                    let narrower = other
                        .cut_at(range.least)
                        .or(other.cut_at(range.most.saturating_add(1)).filter(|_| range.most < u64::MAX));
                    if let Some(stop) = narrower { return Err(stop) } else { continue }
                }
                Number::AtLeast(least, doubt) if range.includes(Range::from(least)) => {
                    Number::AtLeast(least - offset, doubt)
                }
                _ => continue,
            };
            self.fill(hole, self.value_of(filler)?);
            return Ok(true);
        }
        match (a, b) {
            (Number::Exact(_), Number::Exact(_)) => Ok(true),
            (Number::Open { .. }, Number::Open { .. }) => Err(self.undecided(a, b)),
            (open @ Number::Open { .. }, other) | (other, open @ Number::Open { .. }) => {
                let (least, most) = other.bounds();
                let above = open.cut_at(least.saturating_add(1)).filter(|_| least == most);
                Err(open.cut_at(least).or(above).unwrap_or_else(|| self.undecided(a, b)))
            }
            _ => Err(self.undecided(a, b)),
        }
    }

    pub(super) fn arithmetic(&self, primitive: Primitive, a: &Value, b: &Value) -> Outcome<Value> {
        let (a, b) = (self.number(a)?, if primitive == Primitive::Suc { Number::Exact(1) } else { self.number(b)? });
        let number = match (primitive, a, b) {
            (Primitive::Less, ..) => return self.is_less(a, b).map(Value::Bool),
            (Primitive::LessOrEqual, ..) => return self.is_less(b, a).map(|is_less| Value::Bool(!is_less)),
            (_, Number::Exact(a), Number::Exact(b)) => Number::Exact(self.computed(primitive, a, b)?),
            (Primitive::Suc | Primitive::Plus, Number::Open { hole, offset, range }, Number::Exact(more))
            | (Primitive::Plus, Number::Exact(more), Number::Open { hole, offset, range }) => {
                Number::Open { hole, offset: offset.saturating_add(more), range }
            }
            (Primitive::Modulo, _, Number::Exact(modulus @ 1..)) => Number::Exact(a.remainder(modulus)?),
            (_, Number::Open { hole, .. }, _) | (_, _, Number::Open { hole, .. }) => {
                return Err(Stop::Blocked(hole, Need::Any));
            }
            (_, Number::AtLeast(_, doubt), _) | (_, _, Number::AtLeast(_, doubt)) => {
                let grows = match primitive {
                    Primitive::Suc | Primitive::Plus | Primitive::Times => true,
                    Primitive::Minus | Primitive::Divide => matches!(b, Number::Exact(_)),
                    Primitive::Power => a.bounds().0 > 0,
                    _ => false,
                };
                let least = self.computed(primitive, a.bounds().0, b.bounds().0).unwrap_or(u64::MAX);
                Number::AtLeast(if grows { least } else { 0 }, doubt)
            }
        };
        self.value_of(number)
    }

    fn computed(&self, primitive: Primitive, a: u64, b: u64) -> Outcome<u64> {
        let number = match primitive {
            Primitive::Suc | Primitive::Plus => a.checked_add(b),
            Primitive::Minus => Some(a.saturating_sub(b)),
            Primitive::Times => a.checked_mul(b),
            // In HOL, `a div 0 = 0` and `a mod 0 = a`.
            Primitive::Divide => Some(a.checked_div(b).unwrap_or(0)),
            Primitive::Modulo => Some(a.checked_rem(b).unwrap_or(a)),
            _ => a.checked_pow(b.min(64) as u32),
        };
        number.ok_or_else(|| self.fail(ErrorKind::Limit, "a number here does not fit in 64 bits"))
    }
}
