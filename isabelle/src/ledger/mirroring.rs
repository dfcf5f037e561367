//! Which check mirrors a lemma.

use std::fmt;

use all_n::Prover;
use ts_core::{Entry, Mode, Options, engine::Layer};

use crate::compare::{Agreement, Comparison, Paired};
use crate::lemmas::Form;
use crate::syntax::ast::Term;
use crate::theory::{Lemma, Theories};

/// Induction ranges over all histories, and a third round makes them 81 times as many.
const INDUCTIVE_ROUNDS: usize = 2;

/// A run of `refine check`.
pub(super) struct Request {
    model: Entry,
    checks: Vec<String>,
    n: usize,
    parameters: Vec<(&'static str, &'static str)>,
    is_inductive: bool,
}

type OfName<'a> = &'a dyn Fn(&str) -> bool;

/// The checks that a theorem's name asks for.
fn properties(name: &str) -> Option<&'static [&'static str]> {
    Some(match name.to_lowercase().rsplit('_').next()? {
        "agreement" => &["agreement"],
        "integrity" | "validity" => &["integrity"],
        "irrevocability" | "decision" => &["irrevocability"],
        "termination" => &["termination"],
        "consensus" => &["agreement", "integrity", "termination"],
        _ => return None,
    })
}

/// The name at the head of a term, without its qualifiers.
fn head(term: &Term) -> &str {
    term.spine().0.name().map_or("", base)
}

fn base(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// The names in `A ∩ B ∩ …`, if it has nothing else. `UNIV` has none.
fn intersected(term: &Term) -> Option<Vec<&str>> {
    match term.operands("inter") {
        Some([one, other]) => Some([intersected(one)?, intersected(other)?].concat()),
        _ => Some([term.name()?].into_iter().filter(|&name| name != "UNIV").collect()),
    }
}

/// `R ∩ I × J` as `R`, with the invariants that are asked of the parent and of the model.
fn with_invariants(relation: &Term) -> Option<(&Term, [Vec<&str>; 2])> {
    let Some([whole, part]) = relation.operands("inter") else { return Some((relation, Default::default())) };
    let [upper, lower] = part.operands("cartesian")? else { return None };
    Some((whole, [intersected(upper)?, intersected(lower)?]))
}

/// The checks that say of the model what a lemma says of the theory, and whether by induction. There are such only
/// if the lemma names the very definitions that were compared, and `agrees` says of each that it was found to agree.
/// `is_parents` says whether a name is that of an invariant of the parent, which has a lemma and a check of its own.
fn checks_for(
    all: &Theories,
    lemma: &Lemma,
    paired: &Paired,
    (agrees, is_parents): (OfName, OfName),
) -> Option<(Vec<String>, bool)> {
    let is_system = |term: &Term| paired.system.as_deref() == Some(head(term));
    let is_step = |term: &Term| match term.spine() {
        (_, systems) if head(term) == "trans" => systems.last().is_some_and(|system| is_system(system)),
        _ => agrees(head(term)),
    };
    let invariant = |term: &Term, is_inductive| {
        let name = paired.plans[0].translation.in_model(term.name()?);
        agrees(head(term)).then(|| (vec![name.to_owned()], is_inductive))
    };
    let is_relation =
        |term: &Term| paired.refines.as_ref().is_some_and(|own| term.name() == Some(&own.1) && agrees(&own.1));
    let is_parent = |term: &Term| paired.refines.as_ref().is_some_and(|own| base(&own.0) == head(term));
    let of_conclusion = |conclusion: &Term| match Form::of(conclusion).0 {
        Form::Refines { relation, upper, lower } if is_parent(&upper) && is_system(&lower) => {
            let (relation, [parents, own]) = with_invariants(&relation)?;
            let are_known = parents.into_iter().all(is_parents) && own.iter().all(|name| agrees(name));
            let own = own.into_iter().map(|name| paired.plans[0].translation.in_model(name).to_owned());
            (is_relation(relation) && are_known)
                .then(|| (["refinement".to_owned()].into_iter().chain(own).collect(), false))
        }
        Form::Reach { system, invariant: claimed } if is_system(&system) => invariant(&claimed, false),
        Form::Initially { system, invariant: claimed } if is_system(&system) => invariant(&claimed, true),
        Form::Preserves { step, post, .. } if is_step(&step) => invariant(&post, true),
        _ => None,
    };
    all.conclusions(lemma).iter().find_map(of_conclusion).or_else(|| {
        let name = lemma.text.name.as_deref().filter(|name| paired.pairing.lemmas.contains(name))?;
        let statement = lemma.text.statement.as_ref().ok()?;
        let machine = paired.machine.map(|id| &all.constants[id].name);
        let words = statement.shows.iter().chain(&statement.elements.assumes).map(|&span| all.text(span));
        let mut words = words.flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
        let is_named = words.any(|word| paired.system.iter().chain(machine).any(|own| own == word));
        Some((properties(name).filter(|_| is_named)?.iter().map(|&check| check.to_owned()).collect(), false))
    })
}

/// The request for the check that mirrors a lemma, or why there is none.
pub(super) fn mirrored(
    all: &Theories,
    lemma: &Lemma,
    paired: Option<&Paired>,
    rows: &[Comparison],
) -> Result<Request, String> {
    let paired = paired.ok_or("its theory has no model")?;
    let own = || {
        rows.iter()
            .filter(|row| row.model == paired.model.name() && paired.plans.iter().any(|plan| plan.theory == row.theory))
    };
    if own().any(|row| row.verdict != Agreement::Agrees) {
        return Err("its theory and the model were not found to agree".to_owned());
    }
    let parent = paired.model.instantiate(&Options::new()).ok().and_then(|own| Layer::of(&own).parent());
    let parent = parent.map(|own| own.checks()).unwrap_or_default();
    let is_parents = |name: &str| {
        let is_compared = |row: &Comparison| row.definition == name && row.verdict == Agreement::Agrees;
        parent.contains(&name) && rows.iter().any(is_compared)
    };
    let (checks, is_inductive) =
        checks_for(all, lemma, paired, (&|name| own().any(|row| row.definition == name), &is_parents))
            .ok_or("no check of the model says the same of the definitions that were compared")?;
    let (model, parameters) = (paired.model.clone(), paired.pairing.parameters.clone());
    let usual = || model.instantiate(&Options::new()).map_or(3, |instance| instance.subject().n);
    let n = if is_inductive { 2 } else { paired.pairing.checked_with.unwrap_or_else(usual) };
    let request = Request { model, checks, n, parameters, is_inductive };
    let known = request.model.instantiate(&request.options()).map(|instance| instance.checks());
    match request.checks.iter().find(|check| known.as_ref().is_ok_and(|known| !known.contains(&check.as_str()))) {
        Some(check) => Err(format!("the model {} has no check `{check}`", request.model.name())),
        None => Ok(request),
    }
}

impl Request {
    fn options(&self) -> Options {
        let options = Options::new().n(self.n).threads(1);
        let options = self.parameters.iter().fold(options, |options, (name, value)| options.param(name, value));
        let options = self.checks.iter().fold(options, |options, check| options.only(check));
        if self.is_inductive { options.mode(Mode::Inductive).rounds(INDUCTIVE_ROUNDS) } else { options }
    }

    /// The arguments of the proof for all N and all rounds, if there is one that says what the lemma does.
    pub fn proof(&self) -> Option<String> {
        let options = self.parameters.iter().fold(Options::new(), |options, (name, value)| options.param(name, value));
        let options = self.checks.iter().fold(options, |options, check| options.only(check));
        let has_all_values = Prover::mirrors(&self.model, &options.clone().all_values());
        (!self.is_inductive && Prover::mirrors(&self.model, &options))
            .then(|| self.arguments(if has_all_values { "all --values all" } else { "all" }))
    }

    fn arguments(&self, n: impl fmt::Display) -> String {
        let parameters = self.parameters.iter().map(|(name, value)| format!(" -p {name}={value}"));
        let rest: String = parameters.chain(self.checks.iter().map(|check| format!(" --only {check}"))).collect();
        format!("{} -n {n}{rest}", self.model.name())
    }

    pub fn verdict(&self) -> String {
        self.model
            .check(&self.options())
            .map_or_else(|error| format!("error: {error}"), |report| report.verdict.to_string())
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.arguments(self.n))?;
        if self.is_inductive { write!(f, " --mode inductive --rounds {INDUCTIVE_ROUNDS}") } else { Ok(()) }
    }
}
