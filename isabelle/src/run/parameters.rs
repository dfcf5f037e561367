//! Gives values to the parameters of a locale and to the constants that have no definition.

use std::collections::BTreeMap;

use super::Run;
use crate::assumptions::Assumption;
use crate::error::{Error, ErrorKind, Fault};
use crate::eval::{Evaluator, Value};
use crate::machine::for_each_choice;
use crate::theory::types::{FUN, NAT, Type};
use crate::theory::{MAIN, Meaning, Scope};

/// The most parameters whose values are searched for.
const MAX_SEARCHED: usize = 4;

pub(super) struct Parameters {
    scope: Scope,
    terms: BTreeMap<String, String>,
    /// The numbers that have no value yet.
    open: Vec<String>,
}

impl Parameters {
    pub fn new(run: &Run, evaluator: &mut Evaluator, scope: Scope) -> Result<Self, Error> {
        let (all, n) = (evaluator.theories, evaluator.sizes.processes);
        let unspecified = all.constants.iter().filter(|constant| {
            let theory = constant.scope.theory;
            matches!(constant.meaning, Meaning::Unspecified)
                && theory != MAIN
                && all.rank(theory, scope.theory).is_some()
        });
        let fixed = all.parameters(scope).iter().map(|parameter| parameter.name.as_str());
        let names: Vec<_> = fixed.chain(unspecified.map(|constant| constant.name.as_str())).collect();
        let mut this = Self { scope, terms: BTreeMap::new(), open: Vec::new() };
        for (name, term) in &run.parameters {
            let (name, term) = match name.as_str() {
                name if names.contains(&name) => (name, term.clone()),
                "alpha" if names.contains(&"α") => ("α", term.clone()),
                "quorum" if names.contains(&"Quorum") => ("Quorum", format!("{{Q. card Q ≥ {term}}}")),
                _ if names.is_empty() => {
                    return Err(Error::input(format!("`{name}` is no parameter: this theory has none")));
                }
                _ => {
                    return Err(Error::input(format!(
                        "`{name}` is no parameter: this theory has {}",
                        names.join(", ")
                    )));
                }
            };
            this.give(evaluator, name, term)?;
        }
        for name in names {
            let is_number = all.query(name, scope).is_ok_and(|query| match &query.ty {
                Type::Applied(FUN, sides) if !query.implicit.is_empty() => sides[1] == Type::new(NAT, []),
                ty => *ty == Type::new(NAT, []),
            });
            match name {
                _ if this.terms.contains_key(name) => {}
                "α" | "alpha" if is_number => this.give(evaluator, name, "0".to_owned())?,
                "f" if is_number => this.give(evaluator, name, ((n - 1) / 3).to_string())?,
                "Quorum" => this.give(evaluator, name, format!("{{Q. card Q ≥ {}}}", n / 2 + 1))?,
                _ if is_number => this.open.push(name.to_owned()),
                _ => {}
            }
        }
        Ok(this)
    }

    fn give(&mut self, evaluator: &mut Evaluator, name: &str, term: String) -> Result<(), Error> {
        let blame = |error: Error| Error::new(error.kind(), format!("in -p {name}={term}: {error}"));
        let mut words = term.split(|c: char| !c.is_alphanumeric() && !"_'".contains(c));
        if words.any(|word| word == name) {
            return Err(blame(Error::input("a parameter cannot be given in terms of itself")));
        }
        evaluator.give_term(name, &term, self.scope).map_err(blame)?;
        self.terms.insert(name.to_owned(), term);
        Ok(())
    }

    /// Gives the open numbers the least values up to N that satisfy the assumptions, and checks those.
    pub fn settle(
        mut self,
        run: &Run,
        evaluator: &mut Evaluator,
        notes: &mut Vec<String>,
    ) -> Result<BTreeMap<String, String>, Error> {
        let all = evaluator.theories;
        let assumptions = [all.axioms(self.scope), all.locale_assumptions(self.scope)].concat();
        let broken = |evaluator: &mut Evaluator| -> Option<Assumption> {
            assumptions.iter().copied().find(|&assumption| matches!(evaluator.satisfies(assumption), Ok(false)))
        };
        if !self.open.is_empty() {
            let range: Vec<_> = (0..=evaluator.sizes.processes).collect();
            let searched = if self.open.len() <= MAX_SEARCHED && !assumptions.is_empty() { &range[..] } else { &[] };
            let give = |evaluator: &mut Evaluator, numbers: &[usize]| {
                self.open.iter().zip(numbers).for_each(|(name, &number)| evaluator.give(name, Value::number(number)));
            };
            let mut legal = Vec::new();
            for_each_choice(&vec![searched; self.open.len()], |numbers| {
                give(evaluator, numbers);
                legal.extend(broken(evaluator).is_none().then(|| numbers.to_vec()));
                Ok::<_, Error>(())
            })?;
            let found =
                legal.into_iter().min_by_key(|numbers| (numbers.iter().copied().max(), numbers.iter().sum::<usize>()));
            let names = self.open.join(", ");
            let Some(numbers) = found else {
                return Err(Error::input(format!(
                    "the assumptions suggest no value up to N for {names}: use -p NAME=VALUE"
                )));
            };
            give(evaluator, &numbers);
            self.terms.extend(self.open.iter().cloned().zip(numbers.iter().map(usize::to_string)));
            notes.push(format!("{names}: the least values that satisfy the assumptions; -p gives others"));
        }
        for &assumption in &assumptions {
            let place = all.place(assumption.span).map_or(String::new(), |place| place.to_string());
            match evaluator.satisfies(assumption) {
                Ok(true) => {}
                Ok(false) if run.allow_unsound => notes.push(format!("this instance breaks the assumption at {place}")),
                Ok(false) => {
                    let message = "this instance breaks an assumption of the theory; --allow-unsound accepts it";
                    return Err(all.error(&Fault::new(ErrorKind::Input, assumption.span, message)));
                }
                Err(error) => notes.push(format!("the assumption at {place} was not checked: {}", error.message())),
            }
        }
        Ok(self.terms)
    }
}
