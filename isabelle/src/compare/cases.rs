//! Chooses the instances of a comparison, and tells the theory what the model's parameters are on each.

use itertools::Itertools;
use ts_core::{Instance, Options, engine::Pairing};

use super::plan::{Case, Parameters, Part, Plan};
use super::translation::Kind;
use super::trial::refusal;
use crate::error::Error;
use crate::theory::Theories;

/// Thresholds such as `2 * N div 3` need a larger N to tell them apart.
const OF_ALGORITHMS: [(usize, usize); 4] = [(2, 2), (3, 3), (4, 2), (7, 2)];

fn value_of<'a>(instance: &'a Instance, parameter: &str) -> Option<&'a str> {
    instance.subject().parameters.get(parameter).map(String::as_str)
}

/// The model's quorums, as a term.
fn quorums(instance: &Instance) -> Option<String> {
    let Some((kind, listed)) = value_of(instance, "quorums").and_then(|text| text.split_once(':')) else {
        return value_of(instance, "quorum").map(|size| format!("{{Q. card Q ≥ {size}}}"));
    };
    let members = |set: &str| set.split('+').map(|p| format!("element {p}")).join(", ");
    let relation = [("sets", "⊆"), ("exactly", "=")].into_iter().find(|own| own.0 == kind)?.1;
    Some(format!("{{Q. {}}}", listed.split(',').map(|set| format!("{{{}}} {relation} Q", members(set))).join(" ∨ ")))
}

/// The numbers of processes and of values, and the model's parameters.
type Sizes = (usize, usize, Vec<(&'static str, &'static str)>);

impl Plan {
    fn default_instances(&self, has_quorums: bool) -> Vec<Sizes> {
        if self.translation.kind != Kind::Layer {
            return OF_ALGORITHMS.map(|(n, values)| (n, values, Vec::new())).into();
        }
        // Thresholds hide which processes are meant, so two instances have quorums that are none.
        let takes = |sets: &&str| self.model.instantiate(&Options::new().n(3).param("quorums", sets)).is_ok();
        let sets = ["exactly:0+1,1+2", "sets:0+1,1+2"].into_iter().find(takes).filter(|_| has_quorums);
        let single = Vec::from_iter(sets.map(|_| ("quorums", "sets:0")));
        let all = [(2, 2, Vec::new()), (2, 3, single), (3, 2, Vec::new())];
        all.into_iter().chain(sets.map(|sets| (3, 2, vec![("quorums", sets)]))).collect()
    }

    /// Sets the instances. With `assumptions`, what the two sides assume of their parameters is compared too.
    pub(super) fn choose_cases(&mut self, all: &Theories, pairing: &Pairing, assumptions: bool) -> Result<(), Error> {
        let (open, kind) = (all.open_names(self.scope), self.translation.kind);
        let quorums_name = self.translation.in_theory("Quorum").to_owned();
        let has_quorums = open.contains(&quorums_name.as_str());
        let instances =
            if pairing.instances.is_empty() { self.default_instances(has_quorums) } else { pairing.instances.clone() };
        let mut numbers = Vec::new();
        for (n, values, own) in instances {
            let rotating = matches!(kind, Kind::Rotating(_)).then_some(("coordinator", "rotating"));
            let parameters = pairing.parameters.iter().copied().chain(rotating).chain(own).collect_vec();
            let states = match (kind, n, values) {
                (Kind::Layer, ..3, ..3) => 120,
                (Kind::Layer, ..3, _) => 40,
                (Kind::Layer, 3, _) if parameters.is_empty() => 16,
                (Kind::Layer, ..) => 8,
                _ => 20 * 5_usize.saturating_sub(n),
            };
            let mut case =
                Case { n, values, parameters, given: Vec::new(), states, draws: pairing.draws.unwrap_or(500) };
            let instance = self.model.instantiate(&case.options()).map_err(refusal)?;
            for &name in &open {
                let in_model = self.translation.in_model(name);
                let number = value_of(&instance, in_model).filter(|value| value.parse::<u64>().is_ok());
                let term = match (pairing.given.iter().find(|given| given.0 == name), number, kind) {
                    (Some(given), ..) => Some(given.1.to_owned()),
                    (_, Some(number), _) => {
                        numbers.push((name.to_owned(), in_model.to_owned()));
                        Some(number.to_owned())
                    }
                    (.., Kind::Rotating(steps)) if in_model == "coord" => Some(format!("λr. element (r div {steps})")),
                    _ => quorums(&instance).filter(|_| name == quorums_name),
                };
                case.given.extend(term.map(|term| (name.to_owned(), term)));
            }
            self.cases.push(case);
        }
        let locale = all.named_locale(self.scope.locale).and_then(|id| all.locales[id].name.clone());
        let is_any_quorum = self.cases.iter().any(|case| case.parameters.iter().any(|own| own.0 == "quorums"));
        let parameters = match numbers.into_iter().unique().collect_vec() {
            numbers if !numbers.is_empty() => Some((numbers[0].0.clone(), Parameters::Numbers(numbers))),
            _ => (has_quorums && is_any_quorum).then(|| (quorums_name.clone(), Parameters::Quorums(quorums_name))),
        };
        if let Some((name, parameters)) = parameters.filter(|_| assumptions) {
            self.add(locale.unwrap_or(name), Part::Assumptions(parameters));
        }
        Ok(())
    }
}
