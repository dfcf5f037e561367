//! A constant of a locale, with what stands for the locale's parameters.

use rustc_hash::FxHashMap;

use super::ConstId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reference {
    pub constant: ConstId,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    /// A parameter of the locale that the name is used in.
    Parameter(String),
    Term(Reference),
}

impl Argument {
    pub fn substitute(&self, by: &FxHashMap<String, Argument>, budget: &mut usize) -> Option<Argument> {
        *budget = budget.checked_sub(1)?;
        Some(match self {
            Self::Parameter(name) => by.get(name).unwrap_or(self).copied(budget)?,
            Self::Term(Reference { constant, arguments }) => {
                let arguments = arguments.iter().map(|argument| argument.substitute(by, budget));
                Self::Term(Reference { constant: *constant, arguments: arguments.collect::<Option<_>>()? })
            }
        })
    }

    fn copied(&self, budget: &mut usize) -> Option<Argument> {
        if let Self::Term(_) = self { self.substitute(&FxHashMap::default(), budget) } else { Some(self.clone()) }
    }
}
