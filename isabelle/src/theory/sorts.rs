//! What the classes of a type variable allow it to stand for.
//!
//! A lemma is tested with its type variables replaced by small types. A counterexample counts only if each of those
//! belongs to the variable's classes, so a class that is not listed here allows no type at all.

/// A type that may stand for a type variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StandIn {
    /// A few elements in a row.
    Chain = 1,
    /// The subsets of a set of two, which are ordered only in part.
    Subsets = 2,
    Nat = 4,
    Int = 8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sort {
    allowed: u8,
    pub is_ordered: bool,
    pub is_numeric: bool,
    /// Whether it stands for the further fields of a record.
    pub is_extension: bool,
    /// Whether a compound type belongs to it only if its parts do.
    pub(super) binds_parts: bool,
}

impl Sort {
    pub const ANY: Self =
        Self { allowed: 15, is_ordered: false, is_numeric: false, is_extension: false, binds_parts: false };
    pub const EXTENSION: Self = Self { is_extension: true, ..Self::ANY };
    pub const NUMERAL: Self = Self { allowed: 12, is_numeric: true, ..Self::ANY };

    pub fn of(classes: &[String]) -> Self {
        classes.iter().map(|class| Self::of_class(class.rsplit('.').next().unwrap_or(class))).fold(Self::ANY, Self::and)
    }

    fn of_class(class: &str) -> Self {
        let [chain, subsets, nat, int] =
            [StandIn::Chain, StandIn::Subsets, StandIn::Nat, StandIn::Int].map(|own| own as u8);
        let only = |allowed| Self { allowed, ..Self::ANY };
        let ordered = |allowed| Self { allowed, is_ordered: true, ..Self::ANY };
        let inherited = |sort| Self { binds_parts: true, ..sort };
        match class {
            "type" | "equal" | "countable" => Self::ANY,
            "finite" | "enum" => inherited(only(chain | subsets)),
            "ord" | "preorder" | "order" | "sup" | "inf" | "semilattice_sup" | "semilattice_inf" | "lattice"
            | "distrib_lattice" => ordered(Self::ANY.allowed),
            "linorder" => inherited(ordered(chain | nat | int)),
            "complete_linorder" => inherited(ordered(chain)),
            "wellorder" | "conditionally_complete_linorder" => inherited(ordered(chain | nat)),
            "Sup" | "Inf" | "conditionally_complete_lattice" | "bounded_semilattice_sup_bot" | "bot" | "order_bot" => {
                ordered(chain | subsets | nat)
            }
            "top" | "order_top" | "bounded_lattice" | "complete_lattice" => ordered(chain | subsets),
            "minus" => only(subsets | nat | int),
            "uminus" => only(subsets | int),
            "size" => only(nat),
            "zero"
            | "one"
            | "plus"
            | "times"
            | "numeral"
            | "power"
            | "semigroup_add"
            | "ab_semigroup_add"
            | "monoid_add"
            | "comm_monoid_add"
            | "monoid_mult"
            | "comm_monoid_mult"
            | "semiring"
            | "semiring_1"
            | "comm_semiring_1"
            | "ordered_comm_monoid_add"
            | "linordered_semidom" => Self::NUMERAL,
            "canonically_ordered_monoid_add" => Self::NUMERAL.and(only(nat)),
            "abs" | "group_add" | "ab_group_add" | "ring" | "ring_1" | "comm_ring_1" | "linordered_idom" => {
                Self::NUMERAL.and(only(int))
            }
            _ => inherited(only(0)),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            allowed: self.allowed & other.allowed,
            is_ordered: self.is_ordered || other.is_ordered,
            is_numeric: self.is_numeric || other.is_numeric,
            is_extension: self.is_extension || other.is_extension,
            binds_parts: self.binds_parts || other.binds_parts,
        }
    }

    pub fn allows(self, stand_in: StandIn) -> bool {
        self.allowed & stand_in as u8 != 0
    }

    pub fn usual(self) -> Option<StandIn> {
        [StandIn::Chain, StandIn::Nat, StandIn::Int, StandIn::Subsets].into_iter().find(|&own| self.allows(own))
    }
}
