//! The infix operators of HOL, with their priorities.

use super::ast::Term;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Left,
    Right,
    /// `a > b` is `b < a`.
    Swapped,
    /// `a ≠ b` is `¬ a = b`.
    Negated,
}

#[derive(Clone, Copy)]
pub(super) struct Infix {
    constant: &'static str,
    pub priority: u16,
    shape: Shape,
}

pub(super) fn infix(symbol: &str) -> Option<Infix> {
    use Shape::{Left, Negated, Right, Swapped};
    let (constant, priority, shape) = match symbol {
        "⟹" => ("meta_implies", 1, Right),
        "≡" => ("eq", 2, Left),
        "⟶" => ("implies", 25, Right),
        "⟷" => ("eq", 25, Right),
        "∨" | "|" => ("disj", 30, Right),
        "∧" => ("conj", 35, Right),
        "=" => ("eq", 50, Left),
        "≠" => ("eq", 50, Negated),
        "<" | "⊂" => ("less", 50, Left),
        "≤" | "⊆" => ("less_eq", 50, Left),
        ">" | "⊃" => ("less", 50, Swapped),
        "≥" | "⊇" => ("less_eq", 50, Swapped),
        "∈" => ("member", 50, Left),
        "∉" => ("member", 50, Negated),
        "dvd" => ("divides", 50, Left),
        "⊆⇩m" => ("map_le", 50, Left),
        "∘" => ("comp", 55, Left),
        "∘⇩m" => ("map_comp", 55, Left),
        "#" => ("Cons", 65, Right),
        "@" => ("append", 65, Right),
        "+" => ("plus", 65, Left),
        "-" => ("minus", 65, Left),
        "∪" => ("union", 65, Left),
        "∩" => ("inter", 70, Left),
        "*" => ("times", 70, Left),
        "div" => ("divide", 70, Left),
        "mod" => ("modulo", 70, Left),
        "O" => ("relcomp", 75, Right),
        "×" => ("cartesian", 80, Right),
        "^" => ("power", 80, Right),
        "`" => ("image", 90, Right),
        "``" => ("Image", 90, Right),
        "-`" => ("vimage", 90, Right),
        "++" => ("map_add", 100, Left),
        "!" => ("nth", 100, Left),
        "|`" => ("restrict_map", 110, Left),
        _ => return None,
    };
    Some(Infix { constant, priority, shape })
}

impl Infix {
    /// The least priorities of the operands.
    pub fn sides(self) -> [u16; 2] {
        let is_right = self.shape == Shape::Right;
        [self.priority + u16::from(is_right), self.priority + u16::from(!is_right)]
    }

    pub fn apply(self, left: Term, right: Term, span: Span) -> Term {
        let operands = if self.shape == Shape::Swapped { vec![right, left] } else { vec![left, right] };
        let term = Term::builtin(self.constant, operands, span);
        if self.shape == Shape::Negated { Term::builtin("Not", vec![term], span) } else { term }
    }
}
