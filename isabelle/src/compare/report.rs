//! What a cross-check found, as data.

use serde::Serialize;

use crate::error::{Place, Remark};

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
