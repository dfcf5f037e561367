//! Finds a theory's machine, and the decision and proposal in its states.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::parameters::{Given, assignments};
use super::request::{DEFAULT_ROUNDS, MAX_NAMED, MAX_PROCESSES, MAX_ROUNDS, MAX_VALUES, Run};
use super::rounds::{Halt, Manner, Memo, Outcome, Rounds};
use super::state::Local;
use crate::error::{Error, ErrorKind, Fault};
use crate::eval::{Dependence, Evaluator, Object, Shape, Sizes};
use crate::machine::{Argument, Machine};
use crate::reader::Theory;
use crate::theory::types::{OPTION, Type, TypeMeaning};
use crate::theory::{Constant, Meaning, Scope, Theories};

/// What all runs of a machine have in common.
#[derive(Clone)]
pub(super) struct Setup {
    all: Arc<Theories>,
    run: Run,
    scope: Scope,
    sizes: Sizes,
    term: String,
    pub name: String,
    pub assignments: Vec<Vec<Given>>,
    pub notes: Vec<String>,
}

/// What one run takes the open parts of the theory to be.
#[derive(Clone)]
pub(super) struct Variant {
    pub given: Vec<Given>,
    pub interpretation: u64,
    pub may_be_symmetric: bool,
    pub bound: Option<u64>,
}

/// What is known of a run before its first round.
pub(super) struct Facts {
    pub manner: Manner,
    pub corrupts: bool,
    pub starts: Vec<Outcome>,
    /// The number of the value that each initial state proposes.
    pub proposals: Option<FxHashMap<Local, usize>>,
    pub notes: Vec<String>,
}

/// The type of processes, if the constant is a machine or an algorithm, and whether it has predicates.
fn as_machine<'a>(all: &Theories, constant: &'a Constant) -> Option<(&'a Type, bool)> {
    let (fields, Type::Applied(_, arguments)) = (all.fields_of(constant), all.own_type(constant)) else { return None };
    (fields.first()? == "CinitState").then(|| (&arguments[0], fields.len() > 3))
}

fn find_machine<'t>(
    run: &Run,
    Theory { all, id }: &'t Theory,
    notes: &mut Vec<String>,
) -> Result<(&'t Constant, &'t Type), Error> {
    let theory = &all.theories[*id];
    // A definition that cannot be read may be the very machine that the user means.
    let may_be_machine = |fault: &&Fault| fault.kind != ErrorKind::Unsupported;
    let unread = theory.unread.iter().find(may_be_machine);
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
        let cause = broken
            .or(theory.missing.first().map(|import| all.missing_import(import)))
            .or_else(|| theory.unread.first().filter(|_| run.machine.is_none()).cloned());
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

impl Setup {
    pub fn new(run: &Run, theory: &Theory) -> Result<Self, Error> {
        let (all, mut notes, processes) = (&theory.all, Vec::new(), run.processes.unwrap_or(3));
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
        let scope = Scope::end_of(theory.id).within(constant.scope.locale);
        let largest_nat = run.rounds.unwrap_or(DEFAULT_ROUNDS).max(processes.max(run.values) as u64) + 1;
        let (mut sizes, mut term) = (all.sizes(processes, run.values, largest_nat), constant.name.clone());
        match process {
            Type::Applied(id, _) if matches!(all.types[*id].meaning, TypeMeaning::Opaque) => {
                sizes.process_types.push(*id)
            }
            Type::Applied(..) => {}
            Type::Variable(_) => term = format!("{term} :: (any_process, _, _, _) CHOAlgorithm_scheme"),
        }
        let needed = if let Meaning::Defined(body) = &constant.meaning {
            all.dependencies(&body.term)
        } else {
            Default::default()
        };
        let used: Vec<_> = constant
            .implicit
            .iter()
            .chain(needed.iter().map(|&id| &all.constants[id].name))
            .map(String::as_str)
            .collect();
        let assignments =
            assignments(run, &mut Evaluator::new(all, theory.id, sizes.clone()), (scope, &used), &mut notes)?;
        Ok(Self {
            all: all.clone(),
            run: run.clone(),
            scope,
            sizes,
            term,
            name: constant.name.clone(),
            assignments,
            notes,
        })
    }

    pub fn prepare(&self, variant: &Variant) -> Result<(Rounds<'_>, Facts), Halt> {
        let (mut evaluator, mut notes) = (Evaluator::new(&self.all, self.scope.theory, self.sizes.clone()), Vec::new());
        evaluator.is_exact = true;
        evaluator.interpret_as(Some(variant.interpretation));
        variant.given.iter().try_for_each(|given| given.apply(&mut evaluator, self.scope))?;
        let mut machine = Machine::new(&mut evaluator, &self.term, self.scope)?;
        let n = machine.processes.len();
        if evaluator.size(machine.process).is_none()
            || n > MAX_PROCESSES
            || self.run.processes.is_some_and(|own| own != n)
        {
            let message =
                format!("the type of processes must be declared with typedecl, or have N ≤ {MAX_PROCESSES} elements");
            return Err(Error::input(message).into());
        }
        let (decision, proposal) =
            observers(&self.run, &mut evaluator, &mut machine, &self.term, self.scope, &mut notes)?;
        let remembers_coordinator =
            machine.predicate_depends_on(&mut evaluator, Argument::Coordinators) != Dependence::NONE;
        let reads_coordinator = [(&machine.is_initial, 2), (&machine.is_next, 4)]
            .iter()
            .any(|&(function, at)| evaluator.dependence(function, at) != Dependence::NONE);
        let is_symmetric = variant.may_be_symmetric
            && matches!(evaluator.shape(machine.process), Shape::Declared(_))
            && ![machine.state, machine.message].iter().any(|&shape| evaluator.has_processes(shape))
            && !(remembers_coordinator || reads_coordinator || evaluator.tells_processes_apart);
        if !is_symmetric && n > MAX_NAMED {
            let why =
                if self.run.reduces { "this one tells its processes apart" } else { "--no-reduction forbids that" };
            return Err(Error::input(format!(
                "a theory is run with 1 to {MAX_NAMED} processes, not {n}, unless symmetry is used, and {why}"
            ))
            .into());
        }
        let collections: Vec<_> =
            machine.arguments.iter().map(|own| matches!(own, Argument::Heard | Argument::Safe)).collect();
        let is_per_receiver = evaluator.is_per_receiver(&machine.predicate, &collections, machine.process);
        let period = machine.period(&mut evaluator).map(|period| period as u32);
        let is_bounded = variant.bound.is_some() || period.is_none();
        let (manner, corrupts) = (
            Manner { is_symmetric, remembers_coordinator, is_per_receiver, period, is_bounded },
            machine.takes(Argument::Safe),
        );
        let mut rounds =
            Rounds { evaluator, machine, decision, manner, is_cancelled: Box::new(|| false), memo: Memo::default() };
        let starts = (0..n).map(|p| rounds.initial(p)).collect::<Result<Vec<_>, _>>()?;
        let mut propose = |proposal: &Object, local: &Local| {
            let value = rounds.evaluator.compute(&proposal.value, &[local.value()])?;
            Ok::<_, Halt>((local.clone(), rounds.number_of(&value)?))
        };
        let proposals = proposal
            .map(|own| starts.iter().flat_map(|start| start.1.iter()).map(|local| propose(&own, local)).collect())
            .transpose()?;
        if is_symmetric && rounds.evaluator.tells_processes_apart {
            return Err(Halt::Asymmetric);
        }
        if corrupts {
            notes.push(
                "messages may be corrupted, so integrity is the weak form: if all propose v, only v is decided"
                    .to_owned(),
            );
        }
        Ok((rounds, Facts { manner, corrupts, starts, proposals, notes }))
    }
}

/// The functions that read a state's decision and its proposal. Their shape is that of the values.
fn observers(
    run: &Run,
    evaluator: &mut Evaluator,
    machine: &mut Machine,
    term: &str,
    scope: Scope,
    notes: &mut Vec<String>,
) -> Result<(Object, Option<Object>), Error> {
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
    let decision = Object { shape: value, ..decision };
    let first = fields.iter().find(|field| field.1 == value).map(|field| &field.0);
    let Some(name) = run.proposal.as_ref().or(first) else { return Ok((decision, None)) };
    let proposal = on_states(evaluator, name)?;
    if proposal.shape != value {
        return Err(Error::input(format!("the proposal `{name}` is not of the type that is decided")));
    }
    if run.proposal.is_none() && fields.iter().filter(|field| field.1 == value).count() > 1 {
        notes.push(format!("the field `{name}` is taken for the proposal; --proposal names another"));
    }
    if matches!(evaluator.shape(value), Shape::Nat) {
        notes.push(format!("only initial states with `{name}` below {} are tried", run.values));
        let text = format!("λp' c'. {{s'. CinitState ({term}) p' s' c' ∧ ({name}) s' < {}}}", run.values);
        machine.initial = evaluator.evaluate(&text, scope)?.value;
    }
    Ok((decision, Some(proposal)))
}
