//! The values of a locale's parameters, and of the constants that have no definition.

use itertools::Itertools;

use super::request::Run;
use crate::error::{Error, ErrorKind, Fault};
use crate::eval::{Evaluator, Shape, Value};
use crate::theory::{Assumption, Scope};

/// A parameter whose type has at most this many values takes them all.
const MAX_LISTED: u64 = 256;
/// The most combinations that are held to the assumptions, and the most that are run.
const MAX_CANDIDATES: usize = 50_000;
const MAX_RUNS: usize = 1000;

/// A parameter's value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Given {
    pub name: String,
    pub text: String,
    /// Its place among the values of its type. Otherwise the text is a term.
    element: Option<usize>,
}

impl Given {
    pub fn apply(&self, evaluator: &mut Evaluator, scope: Scope) -> Result<(), Error> {
        let Self { name, text, element } = self;
        let Some(element) = element else {
            return evaluator
                .give_term(name, text, scope)
                .map_err(|error| Error::new(error.kind(), format!("in -p {name}={text}: {error}")));
        };
        let shape = shape_of(evaluator, name, scope)?;
        evaluator.tells_processes_apart |= evaluator.has_processes(shape);
        evaluator.values_of(shape).map(|all| evaluator.give(name, all[*element].clone()))
    }
}

fn shape_of(evaluator: &mut Evaluator, name: &str, scope: Scope) -> Result<usize, Error> {
    // The name lends its type, and is never used.
    evaluator.give(name, Value::Bool(false));
    evaluator.evaluate(name, scope).map(|object| object.shape)
}

fn from_user(run: &Run, names: &[&str]) -> Result<Vec<Given>, Error> {
    let given = |(name, term): &(String, String)| {
        let (name, text) = match name.as_str() {
            name if names.contains(&name) => (name, term.clone()),
            "alpha" if names.contains(&"α") => ("α", term.clone()),
            "quorum" if names.contains(&"Quorum") => ("Quorum", format!("{{Q. card Q ≥ {term}}}")),
            _ if names.is_empty() => {
                return Err(Error::input(format!("`{name}` is no parameter: this theory has none")));
            }
            _ => return Err(Error::input(format!("`{name}` is no parameter: this theory has {}", names.join(", ")))),
        };
        if text.split(|c: char| !c.is_alphanumeric() && !"_'".contains(c)).any(|word| word == name) {
            return Err(Error::input(format!("in -p {name}={term}: a parameter cannot be given in terms of itself")));
        }
        Ok(Given { name: name.to_owned(), text, element: None })
    };
    run.parameters.iter().map(given).collect()
}

/// The values that a parameter is to take, and in words which those are.
fn candidates(evaluator: &mut Evaluator, name: &str, scope: Scope) -> Option<(Vec<Given>, String)> {
    let (shape, n) = (shape_of(evaluator, name, scope).ok()?, evaluator.sizes.processes);
    let given = |text, element| Given { name: name.to_owned(), text, element };
    let element_of = |shape| if let Shape::Set(element) = evaluator.shape(shape) { Some(*element) } else { None };
    let is_family = element_of(shape).and_then(element_of).is_some_and(|own| evaluator.is_process(own));
    Some(match evaluator.run(|this| this.few(shape, MAX_LISTED)).ok()? {
        Some(all) => (
            all.iter().enumerate().map(|(at, value)| given(evaluator.show(value, shape), Some(at))).collect(),
            name.to_owned(),
        ),
        None if is_family => (
            (0..=n).map(|size| given(format!("{{Q. card Q ≥ {size}}}"), None)).collect(),
            format!("{name} that is a threshold"),
        ),
        None if matches!(evaluator.shape(shape), Shape::Nat) => {
            ((0..=n + 1).map(|number| given(number.to_string(), None)).collect(), format!("{name} up to {}", n + 1))
        }
        None => return None,
    })
}

/// Every assignment that is to be run: what the user gave, with all values of the `used` others that the assumptions allow.
pub(super) fn assignments(
    run: &Run,
    evaluator: &mut Evaluator,
    (scope, used): (Scope, &[&str]),
    notes: &mut Vec<String>,
) -> Result<Vec<Vec<Given>>, Error> {
    let all = evaluator.theories;
    let (names, assumptions) = (all.open_names(scope), [all.axioms(scope), all.locale_assumptions(scope)].concat());
    let fixed = from_user(run, &names)?;
    let open = names.iter().filter(|name| fixed.iter().all(|own| own.name != **name));
    // One that nothing uses or restricts changes nothing, and one that cannot be listed must be given if it is met.
    let is_assumed = |name: &str| assumptions.iter().any(|own| all.text(own.span).contains(name));
    let mut probe = Evaluator::new(all, scope.theory, evaluator.sizes.clone());
    let open = open
        .filter(|name| used.contains(name) || is_assumed(name))
        .filter_map(|name| candidates(&mut probe, name, scope));
    let (lists, ranges): (Vec<_>, Vec<_>) = open.unzip();
    let too_many =
        || Error::input(format!("there are too many values of {}: give some with -p NAME=TERM", ranges.join(", ")));
    if lists
        .iter()
        .try_fold(1_usize, |count, list| count.checked_mul(list.len()))
        .is_none_or(|count| count > MAX_CANDIDATES)
    {
        return Err(too_many());
    }
    let place = |assumption: &Assumption| all.place(assumption.span).map_or(String::new(), |place| place.to_string());
    let (mut legal, mut broken) = (Vec::new(), Vec::new());
    for chosen in lists.into_iter().multi_cartesian_product() {
        let assignment = [chosen, fixed.clone()].concat();
        assignment.iter().try_for_each(|given| given.apply(evaluator, scope))?;
        let unmet = assumptions.iter().filter(|assumption| match evaluator.satisfies(assumption, scope) {
            Ok(holds) => !holds,
            Err(error) => {
                let note = format!("the assumption at {} was not checked: {}", place(assumption), error.message());
                notes.extend((!notes.contains(&note)).then_some(note));
                false
            }
        });
        match unmet.collect_vec() {
            unmet if unmet.is_empty() => legal.push(assignment),
            unmet => broken.push((assignment, unmet)),
        }
    }
    if legal.is_empty() {
        let fewest = broken.iter().map(|own| own.1.len()).min().unwrap_or(0);
        broken.retain(|own| own.1.len() == fewest);
        if !run.allow_unsound {
            let subject = if ranges.is_empty() {
                "this instance breaks".to_owned()
            } else {
                format!("every {} breaks", ranges.join(" and "))
            };
            let message = format!("{subject} an assumption of the theory; --allow-unsound accepts it");
            return Err(all.error(&Fault::new(ErrorKind::Input, broken[0].1[0].span, message)));
        }
        let unmet = broken.iter().flat_map(|own| &own.1).map(|assumption| place(assumption)).unique();
        notes.extend(unmet.map(|place| format!("this instance breaks the assumption at {place}")));
        legal = broken.into_iter().map(|own| own.0).collect();
    }
    let relevant =
        |assignment: &Vec<Given>| assignment.iter().filter(|own| used.contains(&&*own.name)).cloned().collect_vec();
    let legal = legal.into_iter().unique_by(relevant).collect_vec();
    if !ranges.is_empty() {
        notes.push(format!(
            "every {} that the assumptions allow is run, which makes {}; -p gives one",
            ranges.join(" and "),
            legal.len()
        ));
    }
    if legal.len() > MAX_RUNS { Err(too_many()) } else { Ok(legal) }
}
