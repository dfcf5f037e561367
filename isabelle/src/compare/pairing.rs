//! Finds in a theory what a model is to be compared with.

use heard_of::{Coordination, Definitions};
use ts_core::{
    Entry, Instance, Options,
    engine::{Layout, Pairing},
};

use super::plan::{Function, MachineOf, Part, Plan};
use super::translation::{Kind, Translation};
use super::trial::refusal;
use crate::error::Error;
use crate::lemmas::Form;
use crate::machine::{Argument, PREDICATES};
use crate::syntax::ast::Term;
use crate::theory::{ConstId, Meaning, Scope, Theories, TheoryId};

/// A model with the theories that it mirrors, and the names under which it is compared.
pub(crate) struct Paired {
    pub model: Entry,
    pub pairing: Pairing,
    pub proofs: Option<TheoryId>,
    pub system: Option<String>,
    pub machine: Option<ConstId>,
    /// The parent's system and the relation.
    pub refines: Option<(String, String)>,
    pub plans: Vec<Plan>,
}

impl Theories {
    /// The constant of this name, in whichever locale it is. That of the latest theory wins.
    pub fn constant_anywhere(&self, name: &str, theory: TheoryId) -> Option<ConstId> {
        let name = name.rsplit('.').next()?;
        let named = (0..self.constants.len()).filter(|&id| self.constants[id].name == name);
        Some(named.filter_map(|id| Some((self.rank(self.constants[id].scope.theory, theory)?, id))).max()?.1)
    }

    fn scope_of(&self, constant: Option<ConstId>, theory: TheoryId) -> Scope {
        Scope::end_of(theory).within(constant.and_then(|id| self.named_locale(self.constants[id].scope.locale)))
    }

    /// The last constant of a theory that is a record with this first field.
    fn last_record(&self, theory: TheoryId, first: &str, what: &str) -> Result<String, Error> {
        let is_meant = |&id: &ConstId| {
            let constant = &self.constants[id];
            constant.scope.theory == theory && self.fields_of(constant).first().is_some_and(|own| own == first)
        };
        let name = &self.theories[theory].name;
        let found = (0..self.constants.len()).rfind(is_meant).map(|id| self.constants[id].name.clone());
        found.ok_or_else(|| match self.theories[theory].unread.first() {
            Some(fault) => self.error(fault),
            None => Error::input(format!(
                "{name} defines no {what} (a record with the field `{first}`), so name one with `Mirror`"
            )),
        })
    }

    /// The name of the definition that a constant has for some part, or else the name that it would have.
    fn part_name(&self, whole: &str, theory: TheoryId, ending: &str) -> String {
        let body = self.constant_anywhere(whole, theory).and_then(|id| match &self.constants[id].meaning {
            Meaning::Defined(body) => Some(self.dependencies(&body.term)),
            _ => None,
        });
        let names = body.into_iter().flatten().map(|id| &self.constants[id]).filter(|own| own.span.is_in_user_file());
        let found = names.map(|own| &own.name).find(|name| name.ends_with(&format!("_{ending}"))).cloned();
        found.unwrap_or_else(|| format!("{}_{ending}", whole.rsplit_once('_').map_or(whole, |parts| parts.0)))
    }

    /// The parent and the relation of the last lemma which says that a system refines another.
    fn stated_refinement(&self, theory: TheoryId, system: &str) -> Option<(String, String)> {
        let stated = self.theories[theory].lemmas.iter().flat_map(|lemma| self.conclusions(lemma));
        let name = |term: &Term| term.name().map(String::from);
        stated.rev().find_map(|conclusion| match Form::of(&conclusion).0 {
            Form::Refines { relation, upper, lower } if lower.spine().0.name() == Some(system) => {
                name(&upper).zip(name(&relation))
            }
            _ => None,
        })
    }
}

impl Paired {
    /// `known` are the models that have a comparison of their own. Any other parent is compared here.
    pub fn new(
        all: &Theories,
        (model, pairing): (&Entry, &Pairing),
        (theory, proofs): (TheoryId, Option<TheoryId>),
        known: &[Entry],
    ) -> Result<Self, Error> {
        let options = pairing.parameters.iter().fold(Options::new(), |options, own| options.param(own.0, own.1));
        let instance = model.instantiate(&options.allow_unsound()).map_err(refusal)?;
        let (model, plans) = (model.clone(), Vec::new());
        let mut this =
            Self { model, pairing: pairing.clone(), proofs, system: None, machine: None, refines: None, plans };
        match Definitions::of(&instance) {
            Some(definitions) => this.algorithm(all, theory, &instance, definitions)?,
            None => this.layer(all, theory, &instance)?,
        }
        if let (Some(parent), Some((system, _)), Some(plan)) = (instance.parent(), &this.refines, this.plans.last()) {
            let home = all.constant_anywhere(system, plan.scope.theory).map(|id| all.constants[id].scope.theory);
            let covers = |own: &Pairing| home.is_none_or(|home| own.theory == all.theories[home].name);
            if !known.iter().any(|own| own.name() == parent.subject().model && own.pairings().iter().any(covers)) {
                let state = (parent.spec().model().state_type().layout)();
                let translation = Translation { kind: Kind::Layer, state, ..plan.translation.clone() };
                let cases = plan.cases.iter().filter(|case| case.n <= 2).cloned().collect();
                let mut above = Plan {
                    of_parent: true,
                    system: system.clone(),
                    translation,
                    cases,
                    parts: Vec::new(),
                    ..plan.clone()
                };
                above.add_system(format!("init {system}"), format!("trans {system}"));
                this.plans.push(above);
            }
        }
        for plan in &mut this.plans {
            plan.parts.retain(|(name, _)| !pairing.left_out.contains(&name.as_str()));
        }
        Ok(this)
    }

    fn plan(&self, scope: Scope, kind: Kind, [state, message]: [Layout; 2], last_round: u64) -> Plan {
        let (system, parent_system, cases, parts) = Default::default();
        let translation = Translation { kind, renamed: self.pairing.renamed.clone(), state, message };
        let (model, theory) = (self.model.clone(), self.pairing.theory);
        Plan { model, of_parent: false, theory, scope, system, parent_system, translation, last_round, cases, parts }
    }

    fn layer(&mut self, all: &Theories, theory: TheoryId, instance: &Instance) -> Result<(), Error> {
        let system = self
            .pairing
            .system
            .map_or_else(|| all.last_record(theory, "init", "transition system"), |name| Ok(name.into()))?;
        let [events, _] = instance.spec().names();
        // The rounds that are drawn must reach into a second phase.
        let last_round = if events.len() == 1 { 2 } else { events.len().min(3) as u64 + 2 };
        let layouts = [(instance.spec().model().state_type().layout)(), Layout::Unknown];
        let mut plan =
            self.plan(all.scope_of(all.constant_anywhere(&system, theory), theory), Kind::Layer, layouts, last_round);
        plan.system.clone_from(&system);
        plan.choose_cases(all, &self.pairing, true)?;
        for event in events {
            match self.pairing.events.iter().find(|own| own[0] == event) {
                Some(&[_, definition, steps]) => plan.add(definition, Part::Transitions(steps.into(), Some(event))),
                None => plan.add(plan.translation.in_theory(event), Part::Event),
            }
        }
        plan.add_system(all.part_name(&system, theory, "init"), all.part_name(&system, theory, "trans"));
        self.finish(all, plan, system, instance);
        Ok(())
    }

    /// Adds what is claimed of a system.
    fn finish(&mut self, all: &Theories, mut plan: Plan, system: String, instance: &Instance) {
        let [_, invariants] = instance.spec().names();
        invariants.into_iter().for_each(|name| plan.add(plan.translation.in_theory(name), Part::Invariant));
        if instance.parent().is_some() {
            let given = self.pairing.refines.map(|(parent, relation)| (parent.to_owned(), relation.to_owned()));
            self.refines = given.or_else(|| all.stated_refinement(self.proofs.unwrap_or(plan.scope.theory), &system));
            let (parent, relation) = self.refines.clone().unwrap_or((String::new(), "relation".to_owned()));
            plan.parent_system = parent;
            plan.add(relation, Part::Relation);
        }
        self.system = Some(system);
        self.plans.push(plan);
    }

    fn algorithm(
        &mut self,
        all: &Theories,
        theory: TheoryId,
        instance: &Instance,
        model: Definitions,
    ) -> Result<(), Error> {
        let m = self
            .pairing
            .machine
            .map_or_else(|| all.last_record(theory, "CinitState", "Heard-Of machine"), |name| Ok(name.into()))?;
        self.machine = all.constant_anywhere(&m, theory);
        let (scope, steps) = (all.scope_of(self.machine, theory), model.steps() as u64);
        let can_rotate = instance.parameters().iter().any(|own| own.name == "coordinator");
        let kind = match model.coordination() {
            Some(Coordination::Split) => Kind::OwnCoordinators,
            Some(_) if can_rotate => Kind::Rotating(model.steps()),
            _ => Kind::Algorithm,
        };
        let mut plan = self.plan(scope, kind, model.layouts(), (2 * steps).max(3));
        let blank = plan.clone();
        let fields = self.machine.map(|id| all.fields_of(&all.constants[id])).unwrap_or_default();
        let mut add =
            |name: String, function| plan.add(name, Part::Process(MachineOf { name: m.clone(), steps }, function));
        add(all.part_name(&m, theory, "initState"), Function::Init);
        for step in 0..steps {
            let named =
                |whole, part| if steps == 1 { all.part_name(&m, theory, whole) } else { format!("{part}{step}") };
            add(named("sendMsg", "send"), Function::Send(step));
            add(named("nextState", "next"), Function::Next(step));
        }
        add(all.part_name(&m, theory, "commPerRd"), Function::Predicate);
        if fields.is_empty() || fields.iter().any(|field| field.ends_with("commGlobal")) {
            add(all.part_name(&m, theory, "commGlobal"), Function::Global);
        }
        plan.choose_cases(all, &self.pairing, true)?;
        let (predicate, arguments) =
            *PREDICATES.iter().find(|own| fields.iter().any(|field| field == own.0)).unwrap_or(&PREDICATES[0]);
        let allowed = |coordinators: &'static str| {
            let names = arguments.iter().map(|&argument| ["r", "H", "S", coordinators][argument as usize]);
            let safe = if arguments.contains(&Argument::Safe) { "" } else { "S = H ∧ " };
            format!("{safe}{predicate} {m} {}", names.collect::<Vec<_>>().join(" "))
        };
        let Some(system) = self.pairing.system else {
            let own = plan.translation.in_theory("coordinator");
            let (next, initial, step) = match (kind, model.coordination(), arguments.contains(&Argument::Safe)) {
                (Kind::OwnCoordinators, ..) => (
                    "CHOnextConfig",
                    format!("∃C. CHOinitConfig {m} c C"),
                    format!("{} ∧ (∃C. CHOnextConfig {m} r c H C c')", allowed("(own' ∘ c)").replace("own'", own)),
                ),
                (_, None, true) => (
                    "SHOnextConfig",
                    format!("HOinitConfig {m} c"),
                    format!("{} ∧ SHOnextConfig {m} r c H S c'", allowed("undefined")),
                ),
                (_, None, false) => (
                    "HOnextConfig",
                    format!("HOinitConfig {m} c"),
                    format!("{} ∧ HOnextConfig {m} r c H c'", allowed("undefined")),
                ),
                _ => Default::default(),
            };
            // Whole rounds, where the theory builds them from a machine as `HOModel` does.
            if !next.is_empty() && all.find_constant(next, scope).is_some() {
                plan.add("CHOinitConfig", Part::Initial(format!("{{(0, c) | c. {initial}}}")));
                plan.add(next, Part::Transitions(format!("{{((r, c), (r', c')). r' = Suc r ∧ (∃H S. {step})}}"), None));
            }
            self.plans.push(plan);
            return Ok(());
        };
        self.plans.push(plan);
        let Some(proofs) = self.proofs else { return Ok(()) };
        let mut plan = Plan {
            theory: self.pairing.proofs.unwrap_or(self.pairing.theory),
            scope: all.scope_of(all.constant_anywhere(system, proofs), proofs),
            system: format!("{system} undefined undefined undefined"),
            ..blank
        };
        plan.choose_cases(all, &self.pairing, false)?;
        let step = format!("{} ∧ ((r, c), t) ∈ TS.trans ({system} (λ_. H) (λ_. S) undefined)", allowed("undefined"));
        plan.add("CHO_to_TS", Part::Initial(format!("TS.init ({})", plan.system)));
        plan.add(system, Part::Transitions(format!("{{((r, c), t). ∃H S. {step}}}"), None));
        self.finish(all, plan, system.to_owned(), instance);
        Ok(())
    }
}
