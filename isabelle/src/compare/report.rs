//! What a cross-check found, as data.

use serde::Serialize;

use crate::error::Place;
use crate::ledger::LedgerRow;

/// How a definition and its model compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Agreement {
    /// They gave the same result in every case tried.
    Agrees,
    /// The comparison could not be made. This is never counted as agreeing.
    Unevaluated,
    /// There is a case in which they differ.
    Differs,
}

/// A case in which a theory and a model differ.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The instance.
    pub instance: String,
    /// The state and the other arguments, by name, as HOL terms.
    pub state: Vec<(String, String)>,
    /// What the theory says of them.
    pub theory: String,
    /// What the model says.
    pub model: String,
    /// The conjunct that decides the theory's answer, and then the formulas around it, outwards.
    pub places: Vec<Place>,
}

/// One definition beside one model, over all instances.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The model.
    pub model: &'static str,
    /// The theory that it is compared with.
    pub theory: &'static str,
    /// The definition.
    pub definition: String,
    /// How they compare.
    pub verdict: Agreement,
    /// The instances on which they were compared.
    pub instances: Vec<String>,
    /// The number of different cases tried.
    pub cases: usize,
    /// In how many of them the theory's formula was true, or its set of results not empty.
    pub positive_cases: usize,
    /// The number at which `nat` was cut off, if any result rests on that.
    pub largest_nat: Option<u64>,
    /// Present if they differ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub difference: Option<Difference>,
    /// Present if it is unevaluated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Remark>,
}

/// A message about a place in a theory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Remark {
    /// The message.
    pub message: String,
    /// The place, if there is one.
    pub place: Option<Place>,
}

impl From<crate::Error> for Remark {
    fn from(error: crate::Error) -> Self {
        Self { message: error.message().to_owned(), place: error.place().cloned() }
    }
}

/// A kind of fault in a theory itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DefectKind {
    /// No step satisfies a definition, so what is proved of its runs holds vacuously.
    Unsatisfiable,
    /// A name has no definition.
    UndefinedConstant,
}

/// A fault in a theory, whatever any model does.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Defect {
    /// The kind.
    pub kind: DefectKind,
    /// The theory.
    pub theory: String,
    /// The definition that is unsatisfiable, or the name that is undefined.
    pub definition: String,
    /// What is wrong, and where.
    #[serde(flatten)]
    pub remark: Remark,
}

/// What [`CrossCheck::check`](crate::CrossCheck::check) found. It displays as the command prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossCheckReport {
    /// The version of this format.
    pub schema: u32,
    /// The worst verdict of any comparison. Defects and the ledger do not count toward it.
    pub verdict: Agreement,
    /// The seed from which the cases were drawn.
    pub seed: u64,
    /// A row for each definition of each model.
    pub comparisons: Vec<Comparison>,
    /// The faults of the theories themselves.
    pub defects: Vec<Defect>,
    /// The lemmas, each beside the check that mirrors it.
    pub ledger: Vec<LedgerRow>,
    /// The theories that have a model and were not found.
    pub not_found: Vec<&'static str>,
    /// The declarations that could not be read. A comparison that needs one is `unevaluated`.
    pub unread: Vec<Remark>,
}
