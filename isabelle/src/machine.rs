//! The parts of a Heard-Of machine, as `HOModel` lays it out.

use std::rc::Rc;

use crate::error::Error;
use crate::eval::{Dependence, Evaluator, ShapeId, Value};
pub(crate) use crate::hearing::Hearing;
use crate::theory::Scope;

/// An argument of a round predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    Round,
    Heard,
    Safe,
    Coordinators,
}

pub(crate) const PREDICATES: [(&str, &[Argument]); 4] = [
    ("HOcommPerRd", &[Argument::Heard]),
    ("CHOcommPerRd", &[Argument::Round, Argument::Heard, Argument::Coordinators]),
    ("SHOcommPerRd", &[Argument::Heard, Argument::Safe]),
    ("CSHOcommPerRd", &[Argument::Heard, Argument::Safe, Argument::Coordinators]),
];

pub(crate) struct Machine {
    /// `p st crd`
    pub is_initial: Value,
    /// `p crd` to a set of states.
    pub initial: Value,
    /// `r p q st`
    pub send: Value,
    /// `r p st msgs crd st'`
    pub is_next: Value,
    /// `r p st msgs crd` to a set of states.
    pub next: Value,
    pub predicate: Value,
    pub predicate_shape: ShapeId,
    /// The global predicate, with its type.
    pub global: Option<(Value, ShapeId)>,
    pub arguments: &'static [Argument],
    pub processes: Rc<[Value]>,
    pub round: ShapeId,
    pub process: ShapeId,
    pub state: ShapeId,
    pub message: ShapeId,
    pub inbox: ShapeId,
}

impl Machine {
    /// Takes apart the machine that `term` stands for. A bare algorithm gets the predicate that is always true.
    pub fn new(evaluator: &mut Evaluator, term: &str, scope: Scope) -> Result<Self, Error> {
        let record = evaluator.evaluate(term, scope)?;
        let fields = evaluator.fields(record.shape);
        let field = |name: &str| {
            let at = fields.iter().position(|field| field.0 == name)?;
            Some((record.value.parts().get(at)?.clone(), fields[at].1))
        };
        let not_a_machine =
            || Error::input(format!("{term} is not a machine: it needs CinitState, sendMsg and CnextState"));
        let (Some((is_initial, _)), Some((send, send_shape)), Some((is_next, next_shape))) =
            (field("CinitState"), field("sendMsg"), field("CnextState"))
        else {
            return Err(not_a_machine());
        };
        let [round, process, state, inbox, _, _] = evaluator.signature(next_shape, 6).0[..] else {
            return Err(Error::input(format!(
                "the functions of {term} lack an argument, most likely the round: Heard_Of.HOModel has \
                 `sendMsg r p q st` and `CnextState r p st msgs crd st'`, where r is a `nat`"
            )));
        };
        let ((predicate, predicate_shape), arguments) =
            match PREDICATES.iter().find_map(|&(name, arguments)| Some((field(name)?, arguments))) {
                Some(found) => found,
                None => (
                    evaluator.evaluate("λheard. True", scope).map(|always| (always.value, always.shape))?,
                    PREDICATES[0].1,
                ),
            };
        Ok(Self {
            initial: evaluator.evaluate(&format!("λp' c'. {{s'. CinitState ({term}) p' s' c'}}"), scope)?.value,
            next: evaluator
                .evaluate(
                    &format!("let n' = CnextState ({term}) in λr' p' s' m' c'. {{t'. n' r' p' s' m' c' t'}}"),
                    scope,
                )?
                .value,
            processes: evaluator.values_of(process)?,
            message: evaluator.signature(send_shape, 4).1,
            is_initial,
            send,
            is_next,
            predicate,
            predicate_shape,
            global: PREDICATES.iter().find_map(|(name, _)| field(&name.replace("PerRd", "Global"))),
            arguments,
            round,
            process,
            state,
            inbox,
        })
    }

    pub fn takes(&self, argument: Argument) -> bool {
        self.arguments.contains(&argument)
    }

    pub fn predicate_depends_on(&self, evaluator: &mut Evaluator, argument: Argument) -> Dependence {
        let at = self.arguments.iter().position(|&own| own == argument);
        at.map_or(Dependence::NONE, |at| evaluator.dependence(&self.predicate, at))
    }

    /// The number of rounds after which the machine repeats itself, if its text shows one.
    pub fn period(&self, evaluator: &mut Evaluator) -> Option<u64> {
        let steps = evaluator.dependence(&self.send, 0).and(evaluator.dependence(&self.is_next, 0));
        match steps.and(self.predicate_depends_on(evaluator, Argument::Round)) {
            Dependence::Modulo(period) => Some(period),
            Dependence::Unknown => None,
        }
    }

    pub fn per_process(&self, results: impl IntoIterator<Item = Value>) -> Value {
        Value::table(self.processes.clone(), results.into_iter().collect())
    }

    pub fn set(&self, bits: u32) -> Value {
        Value::Set(
            (0..self.processes.len()).filter(|p| bits >> p & 1 == 1).map(|p| self.processes[p].clone()).collect(),
        )
    }

    pub fn predicate_arguments(&self, round: u64, hearings: &[Hearing], coordinators: &[usize]) -> Vec<Value> {
        let value = |argument: &Argument| match argument {
            Argument::Round => Value::Number(round),
            Argument::Heard => self.per_process(hearings.iter().map(|hearing| self.set(hearing.heard))),
            Argument::Safe => self.per_process(hearings.iter().map(|hearing| self.set(hearing.safe))),
            Argument::Coordinators => self.per_process(coordinators.iter().map(|&c| self.processes[c].clone())),
        };
        self.arguments.iter().map(value).collect()
    }
}

/// Calls `visit` with each choice of one item from every list, until it fails.
pub(crate) fn for_each_choice<T: Clone, E>(
    lists: &[impl AsRef<[T]>],
    mut visit: impl FnMut(&[T]) -> Result<(), E>,
) -> Result<(), E> {
    let Some(mut chosen) = lists.iter().map(|list| list.as_ref().first().cloned()).collect::<Option<Vec<_>>>() else {
        return Ok(());
    };
    let mut positions = vec![0; lists.len()];
    loop {
        visit(&chosen)?;
        let Some(turning) = (0..lists.len()).rfind(|&at| positions[at] + 1 < lists[at].as_ref().len()) else {
            return Ok(());
        };
        positions[turning] += 1;
        positions[turning + 1..].fill(0);
        for at in turning..lists.len() {
            chosen[at] = lists[at].as_ref()[positions[at]].clone();
        }
    }
}
