//! Compares what a theory and a model assume of their parameters.

use super::plan::Parameters;
use super::trial::{Compared, Trial};
use crate::eval::Value;
use crate::machine::for_each_choice;

impl Trial<'_> {
    /// Tries every value of the parameters.
    pub(super) fn assumptions(&mut self, parameters: &Parameters) -> Compared {
        let n = self.case.n;
        match parameters {
            Parameters::Numbers(names) => for_each_choice(&vec![(0..=n).collect::<Vec<_>>(); names.len()], |numbers| {
                let values = names.iter().zip(numbers).map(|((in_theory, in_model), &number)| {
                    ((&**in_theory, &**in_model), Value::number(number), number.to_string())
                });
                self.assumed_alike(&values.collect::<Vec<_>>())
            }),
            Parameters::Quorums(name) => (0..1_u32 << (1 << n)).try_for_each(|family| {
                let sets = (0..1_u32 << n).filter(|set| family >> set & 1 == 1);
                let members = |set: u32| {
                    (0..n).filter(|p| set >> p & 1 == 1).map(|p| p.to_string()).collect::<Vec<_>>().join("+")
                };
                let text = format!("exactly:{}", sets.clone().map(members).collect::<Vec<_>>().join(","));
                self.assumed_alike(&[((name, "quorums"), Value::set(sets.map(Value::bits)), text)])
            }),
        }
    }

    /// Each parameter has its names in the theory and in the model, and its value in each.
    fn assumed_alike(&mut self, parameters: &[((&str, &str), Value, String)]) -> Compared {
        let all = self.evaluator.theories;
        let mut options = ts_core::Options::new().n(self.case.n);
        for ((in_theory, in_model), value, text) in parameters {
            self.evaluator.give(in_theory, value.clone());
            options = options.param(in_model, text);
        }
        // What is not varied here has the value of this instance.
        let others = self.case.parameters.iter().filter(|own| parameters.iter().all(|varied| varied.0.1 != own.0));
        let options =
            others.filter(|own| !own.0.starts_with("quorum")).fold(options, |options, own| options.param(own.0, own.1));
        self.is_new(&parameters.iter().map(|parameter| parameter.1.clone()).collect::<Vec<_>>());
        let assumptions =
            if self.scope.locale.is_some() { all.locale_assumptions(self.scope) } else { all.axioms(self.scope) };
        let mut broken = None;
        for assumption in &assumptions {
            if broken.is_none() && !self.evaluator.satisfies(assumption, self.scope)? {
                broken = Some(assumption.span);
            }
        }
        self.positive_cases += usize::from(broken.is_none());
        let (says, path) = match (broken, self.plan.model.instantiate(&options)) {
            (None, Ok(_)) | (Some(_), Err(_)) => return Ok(()),
            (Some(span), Ok(_)) => (["refuses them".to_owned(), "accepts them".to_owned()], Some(span)),
            (None, Err(error)) => {
                let objection = error.to_string();
                let meant = self.most_alike(assumptions.iter().map(|assumption| assumption.span).collect(), &objection);
                (
                    ["accepts them".to_owned(), objection],
                    meant.or(assumptions.first().map(|assumption| assumption.span)),
                )
            }
        };
        let state = parameters.iter().map(|((name, _), _, text)| ((*name).to_owned(), text.clone())).collect();
        Err(self.differs(state, says, path.into_iter().collect()))
    }
}
