//! Finds a theory's machine, and the decision and proposal in its states.

use std::collections::BTreeMap;

use super::parameters::Parameters;
use super::{DEFAULT_ROUNDS, MAX_PROCESSES, MAX_ROUNDS, MAX_VALUES, Run};
use crate::error::{Error, ErrorKind};
use crate::eval::{Evaluator, Object, Shape, Value};
use crate::machine::Machine;
use crate::reader::Theory;
use crate::theory::types::{FUN, OPTION, Type, TypeMeaning};
use crate::theory::{Constant, Meaning, Scope, Theories};

pub(super) struct Setup<'t> {
    pub evaluator: Evaluator<'t>,
    pub machine: Machine,
    pub theory: String,
    pub name: String,
    pub decision: Value,
    pub proposal: Option<Object>,
    pub parameters: BTreeMap<String, String>,
    pub notes: Vec<String>,
}

/// The type of processes, if the constant is a machine or an algorithm, and whether it has predicates.
fn as_machine<'a>(all: &Theories, constant: &'a Constant) -> Option<(&'a Type, bool)> {
    let mut ty = &constant.ty;
    for _ in &constant.implicit {
        let Type::Applied(FUN, sides) = ty else { return None };
        ty = &sides[1];
    }
    let (fields, Type::Applied(_, arguments)) = (all.fields(ty), ty) else { return None };
    (fields.first()?.0 == "CinitState" && !constant.name.is_empty()).then(|| (&arguments[0], fields.len() > 3))
}

fn find_machine<'t>(
    run: &Run,
    Theory { all, id }: &'t Theory,
    notes: &mut Vec<String>,
) -> Result<(&'t Constant, &'t Type), Error> {
    let theory = &all.theories[*id];
    // A definition that cannot be read may be the very machine that the user means.
    let unread = theory.unread.iter().find(|fault| fault.kind != ErrorKind::Unsupported);
    if let Some(fault) = unread.filter(|_| run.machine.is_none()) {
        return Err(all.error(fault));
    }
    let visible = all.constants.iter().filter(|constant| all.rank(constant.scope.theory, *id).is_some());
    let named = visible.filter(|constant| run.machine.as_ref().is_none_or(|name| *name == constant.name));
    let machines: Vec<_> = named.clone().filter_map(|constant| Some((constant, as_machine(all, constant)?))).collect();
    let best =
        machines.iter().max_by_key(|(constant, (_, has_predicates))| (constant.scope.theory == *id, *has_predicates));
    let Some(&(machine, (process, _))) = best else {
        let broken = named.filter(|_| run.machine.is_some()).find_map(|constant| match &constant.meaning {
            Meaning::Broken(fault) => Some(fault.clone()),
            _ => None,
        });
        let cause = broken.or(theory.missing.first().map(|import| all.missing_import(import)));
        let name = run.machine.as_ref().map_or(String::new(), |name| format!(" named {name}"));
        let message = format!(
            "{} defines no Heard-Of machine{name}: a record with CinitState, sendMsg and CnextState",
            theory.name
        );
        return Err(cause.map_or(Error::input(message), |fault| all.error(&fault)));
    };
    let abbreviates = |other: &Constant| {
        let definition = if let Meaning::Defined(body) = &machine.meaning { all.text(body.term.span) } else { "" };
        definition.contains(&other.name)
    };
    let others = machines.iter().filter(|(other, (_, has_predicates))| {
        *has_predicates && other.scope.theory == *id && other.name != machine.name && !abbreviates(other)
    });
    let others: Vec<_> = others.map(|(other, _)| other.name.as_str()).collect();
    if !others.is_empty() {
        notes.push(format!("--machine can also name {}", others.join(", ")));
    }
    Ok((machine, process))
}

impl<'t> Setup<'t> {
    pub fn new(run: &Run, theory: &'t Theory) -> Result<Self, Error> {
        let (all, mut notes) = (&theory.all, Vec::new());
        let processes = run.processes.unwrap_or(3);
        for (what, number, least, most) in [
            ("processes", processes as u64, 1, MAX_PROCESSES as u64),
            ("values", run.values as u64, 1, MAX_VALUES as u64),
            ("rounds", run.rounds.unwrap_or(0), 0, MAX_ROUNDS),
        ] {
            if !(least..=most).contains(&number) {
                return Err(Error::input(format!("a theory is run with {least} to {most} {what}, not {number}")));
            }
        }
        let (constant, process) = find_machine(run, theory, &mut notes)?;
        let scope = Scope { theory: theory.id, locale: constant.scope.locale };
        let largest_nat = run.rounds.unwrap_or(DEFAULT_ROUNDS).max(processes.max(run.values) as u64) + 1;
        let (mut sizes, mut term) = (all.sizes(processes, run.values, largest_nat), constant.name.clone());
        match process {
            Type::Applied(id, _) if matches!(all.types[*id].meaning, TypeMeaning::Opaque) => {
                sizes.process_types.push(*id)
            }
            Type::Applied(..) => {}
            Type::Variable(_) => term = format!("{term} :: (any_process, _, _, _) CHOAlgorithm_scheme"),
        }
        let mut evaluator = Evaluator::new(all, sizes);
        let parameters = Parameters::new(run, &mut evaluator, scope)?.settle(run, &mut evaluator, &mut notes)?;
        let machine = Machine::new(&mut evaluator, &term, scope)?;
        let count = machine.processes.len();
        if evaluator.size(machine.process).is_none()
            || count > MAX_PROCESSES
            || run.processes.is_some_and(|n| n != count)
        {
            let message =
                format!("the type of processes must be declared with typedecl, or have N ≤ {MAX_PROCESSES} elements");
            return Err(Error::input(message));
        }
        let (decision, proposal) = observers(run, &mut evaluator, &machine, &term, scope, &mut notes)?;
        let (theory, name) = (theory.name().to_owned(), constant.name.clone());
        Ok(Self { evaluator, machine, theory, name, decision, proposal, parameters, notes })
    }
}

/// The functions that read a state's decision and its proposal. The proposal's shape is that of the values.
fn observers(
    run: &Run,
    evaluator: &mut Evaluator,
    machine: &Machine,
    term: &str,
    scope: Scope,
    notes: &mut Vec<String>,
) -> Result<(Value, Option<Object>), Error> {
    let on_states = |evaluator: &mut Evaluator, function: &str| {
        // The binding is never used. It gives the argument the type of the machine's states.
        let text = format!("λs'. let typed = λp'. CinitState ({term}) p' s' in ({function}) s'");
        let object = evaluator.evaluate(&text, scope)?;
        Ok::<_, Error>(Object { shape: evaluator.signature(object.shape, 1).1, ..object })
    };
    let fields = evaluator.fields(machine.state);
    let usual =
        fields.iter().map(|field| &field.0).find(|name| ["decide", "decision", "decided"].contains(&name.as_str()));
    let no_decision =
        || Error::input("the state has no field `decide` or `decision`: name the decision with --decision TERM");
    let name = run.decision.as_ref().or(usual).ok_or_else(no_decision)?;
    let decision = on_states(evaluator, name)?;
    let (OPTION, &[value]) = evaluator.applied_type(decision.shape) else {
        return Err(Error::input(format!("the decision `{name}` must be an option: give one with --decision TERM")));
    };
    let first = fields.iter().find(|field| field.1 == value).map(|field| &field.0);
    let Some(name) = run.proposal.as_ref().or(first) else { return Ok((decision.value, None)) };
    let proposal = on_states(evaluator, name)?;
    if proposal.shape != value {
        return Err(Error::input(format!("the proposal `{name}` is not of the type that is decided")));
    }
    if run.proposal.is_none() && fields.iter().filter(|field| field.1 == value).count() > 1 {
        notes.push(format!("the field `{name}` is taken for the proposal; --proposal names another"));
    }
    if matches!(evaluator.shape(value), Shape::Nat) {
        notes.push(format!("only initial states with `{name}` below {} are tried", run.values));
    }
    Ok((decision.value, Some(proposal)))
}
