//! Compares what one process of an algorithm does, on any state and any inbox.

use ts_core::{Value as Tree, engine::Layout};

use super::algorithms::{Moment, ProcessFunctions};
use super::plan::{Function, MachineOf};
use super::translation::{Kind, with_coordinator, without_coordinator};
use super::trial::{Compared, Trial, refusal};
use crate::error::Error;
use crate::eval::{Shape, Value};
use crate::machine::{Argument, Machine};

/// The arguments that `send` and `next` share, for the theory and for the model.
struct Situation {
    at: Moment,
    state: Value,
    tree: Tree,
}

impl Trial<'_> {
    pub(super) fn process(&mut self, of: &MachineOf, function: Function) -> Compared {
        let machine = Machine::new(&mut self.evaluator, &of.name, self.scope)?;
        let instance = self.instance.clone();
        let functions =
            &heard_of::Definitions::of(&instance).map(ProcessFunctions).ok_or_else(|| refusal("it is no algorithm"))?;
        let cases = self.case.draws * self.effort;
        match function {
            Function::Init => (0..self.case.n).try_for_each(|p| self.init(&machine, functions, p)),
            Function::Predicate => (0..cases).try_for_each(|_| self.predicate(&machine, functions)),
            Function::Global => {
                (0..cases / 3).try_for_each(|_| self.global_predicate(&machine, functions, of.steps as usize))
            }
            Function::Send(step) => (0..cases).try_for_each(|_| self.send(&machine, functions, &self.rounds(of, step))),
            Function::Next(step) => {
                let (rounds, first) = (self.rounds(of, step), Value::Number(0));
                // Any arguments lead to the definition that this step is dispatched to.
                let [state, inbox] = [machine.state, machine.inbox].map(|shape| self.evaluator.first_of(shape));
                let (round, state) = (Value::Number(step), state?);
                let example = [round.clone(), first.clone(), state.clone(), inbox?, first, state];
                let near = self.evaluator.blame(&machine.is_next, &example)?.pop();
                self.check_satisfiable(&machine.is_next, &[Some(round), None, None, None, None, None], near)?;
                (0..cases).try_for_each(|_| self.next(&machine, functions, &rounds, step + 1 == of.steps))
            }
        }
    }

    fn rounds(&self, of: &MachineOf, step: u64) -> Vec<u64> {
        (0..=self.plan.last_round).filter(|round| round % of.steps == step).collect()
    }

    /// The value of a constant that the instance was given, or 0.
    fn ask(&mut self, constant: &str, arguments: &[Value]) -> Result<u64, Error> {
        let Some(function) = self.evaluator.given(constant).cloned() else { return Ok(0) };
        Ok(self.evaluator.compute(&function, arguments)?.head())
    }

    pub(super) fn moment(&mut self, round: u64, p: usize) -> Result<Moment, Error> {
        let coordinator = self.ask("coord", &[Value::Number(round)])? as usize;
        let coin = self.ask("coin", &[Value::Number(round), Value::number(p)])? as i64;
        Ok(Moment { round: round as u32, p, coordinator, coin })
    }

    fn situation(&mut self, machine: &Machine, rounds: &[u64]) -> Result<Situation, Error> {
        let (round, p) = (rounds[self.sampler.random.usize(..rounds.len())], self.sampler.random.usize(..self.case.n));
        let (mut at, state) = (self.moment(round, p)?, self.sampler.value(&mut self.evaluator, machine.state)?);
        let translation = &self.plan.translation;
        let tree = translation.part_for_model(self.evaluator.write_tree(&state, machine.state)?, &translation.state);
        let (tree, own) =
            if translation.kind == Kind::OwnCoordinators { without_coordinator(&tree) } else { (tree, None) };
        if let Some(Tree::Process(coordinator)) = own {
            at.coordinator = coordinator;
        }
        if self.sampler.random.bool() && matches!(translation.kind, Kind::Rotating(_) | Kind::OwnCoordinators) {
            at.p = at.coordinator;
        }
        Ok(Situation { at, state, tree })
    }

    fn read_locals(&mut self, machine: &Machine, states: Vec<Tree>, coordinator: usize) -> Result<Value, Error> {
        let mut all = Vec::new();
        for mut state in states {
            if self.plan.translation.kind == Kind::OwnCoordinators {
                state = with_coordinator(state, Tree::Process(coordinator));
            }
            let state = self.plan.translation.part_for_theory(state);
            let read = self.evaluator.read_tree(&state, machine.state)?;
            let is_left_out = |(_, (name, shape)): &(usize, (String, usize))| {
                state.field(name) == Some(&Tree::List(Vec::new()))
                    && matches!(self.evaluator.shape(*shape), Shape::Function(..))
            };
            let Some((at, (_, shape))) = self.evaluator.fields(machine.state).into_iter().enumerate().find(is_left_out)
            else {
                all.push(read);
                continue;
            };
            for any in self.evaluator.values_of(shape)?.iter() {
                let mut fields = read.parts().to_vec();
                fields[at] = any.clone();
                all.push(Value::Data(0, fields.into()));
            }
        }
        Ok(Value::set(all))
    }

    fn init(&mut self, machine: &Machine, functions: &ProcessFunctions, p: usize) -> Compared {
        for coordinator in 0..self.case.n {
            let [p, c] = [p, coordinator].map(Value::number);
            self.is_new(&[p.clone(), c.clone()]);
            let theory = self.evaluator.members(&machine.initial, &[p.clone(), c.clone()])?;
            let model = self.read_locals(machine, functions.initial_states(), coordinator)?;
            let arguments = [("p", &p, machine.process), ("crd", &c, machine.process)];
            self.same_results(&arguments, [&theory, model.parts()], machine.state, |this, state, _| {
                this.evaluator.blame(&machine.is_initial, &[p.clone(), state.clone(), c.clone()])
            })?;
        }
        Ok(())
    }

    fn send(&mut self, machine: &Machine, functions: &ProcessFunctions, rounds: &[u64]) -> Compared {
        let Situation { at, state, tree } = self.situation(machine, rounds)?;
        let q = self.sampler.random.usize(..self.case.n);
        let values = [Value::Number(at.round.into()), Value::number(at.p), Value::number(q), state];
        if !self.is_new(&values) {
            return Ok(());
        }
        let theory = self.evaluator.compute(&machine.send, &values)?;
        let model = self.plan.translation.part_for_theory(functions.send(at, q, &tree).map_err(refusal)?);
        let model = self.evaluator.read_tree(&model, machine.message)?;
        self.positive_cases += 1;
        if theory == model {
            return Ok(());
        }
        let [r, p, q, st] = &values;
        let state = self.show_all(&[
            ("r", r, machine.round),
            ("p", p, machine.process),
            ("q", q, machine.process),
            ("st", st, machine.state),
        ]);
        let says = [theory, model].map(|message| format!("sends {}", self.evaluator.show(&message, machine.message)));
        let path = self.evaluator.blame(&machine.send, &values)?;
        Err(self.differs(state, says, path))
    }

    /// Mostly messages that can be sent in this round, since only those pass the thresholds.
    fn inbox(&mut self, machine: &Machine, functions: &ProcessFunctions, at: Moment) -> Result<Value, Error> {
        let (n, is_garbled) = (self.case.n, self.sampler.random.u8(..4) == 0);
        let (evaluator, translation) = (&mut self.evaluator, &self.plan.translation);
        let knows = |message: Tree| functions.knows(&translation.part_for_model(message, &translation.message));
        let messages = self.sampler.leaning(n, |sampler| {
            if is_garbled {
                let message = sampler.value(evaluator, machine.message)?;
                let is_known = knows(evaluator.write_tree(&message, machine.message)?);
                return Ok(Value::option(is_known.then_some(message)));
            }
            // Most states send `Null` in a coordinated round, so there are a few tries for something else.
            let mut message = Value::option(None);
            for _ in 0..sampler.random.u8(1..=8) {
                let [q, p] = [sampler.random.usize(..n), at.p].map(Value::number);
                let arguments = [Value::Number(at.round.into()), q, p, sampler.value(evaluator, machine.state)?];
                let sent = evaluator.compute(&machine.send, &arguments)?;
                let is_null = evaluator.constructor_names(machine.message).get(sent.head() as usize) == Some(&"Null");
                if knows(evaluator.write_tree(&sent, machine.message)?) {
                    message = Value::option(Some(sent));
                }
                if !is_null {
                    break;
                }
            }
            Ok(message)
        })?;
        let heard = self.sampler.bits(n);
        Ok(Value::indexed(
            messages
                .into_iter()
                .enumerate()
                .map(|(q, message)| if heard >> q & 1 == 1 { message } else { Value::option(None) }),
        ))
    }

    fn next(&mut self, machine: &Machine, functions: &ProcessFunctions, rounds: &[u64], ends_phase: bool) -> Compared {
        let Situation { at, state, tree } = self.situation(machine, rounds)?;
        let (inbox, crd) = (self.inbox(machine, functions, at)?, self.sampler.random.usize(..self.case.n));
        let values = [Value::Number(at.round.into()), Value::number(at.p), state, inbox, Value::number(crd)];
        if self.is_new(&values) {
            let [r, p, st, msgs, c] = &values;
            let theory = self.evaluator.members(&machine.next, &values)?;
            let layout = Layout::PerProcess(Layout::option(self.plan.translation.message.clone()).into());
            let inbox = self.plan.translation.part_for_model(self.evaluator.write_tree(msgs, machine.inbox)?, &layout);
            let model = functions.next(at, &tree, &inbox).map_err(refusal)?;
            let model = self.read_locals(machine, model, if ends_phase { crd } else { at.coordinator })?;
            let arguments = [
                ("r", r, machine.round),
                ("p", p, machine.process),
                ("st", st, machine.state),
                ("msgs", msgs, machine.inbox),
                ("crd", c, machine.process),
            ];
            let shown = if machine.takes(Argument::Coordinators) { &arguments[..] } else { &arguments[..4] };
            self.same_results(shown, [&theory, model.parts()], machine.state, |this, next, _| {
                this.evaluator.blame(&machine.is_next, &[&values[..], std::slice::from_ref(next)].concat())
            })?;
        }
        Ok(())
    }
}
