//! What is measured: the models, the tools and their encodings.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// An algorithm. All but two-phase commit are named as in `refine list`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    /// OneThirdRule, two values.
    OneThirdRule,
    /// Ben-Or, two values.
    BenOr,
    /// UniformVoting, three values.
    UniformVoting,
    /// Paxos, two values, any coordinator.
    Paxos,
    /// Two-phase commit, unreduced, for states per second.
    TwoPhaseCommit,
}

impl Model {
    /// The number of values that processes may propose.
    pub fn values(self) -> usize {
        if self == Self::UniformVoting { 3 } else { 2 }
    }

    /// The theory's smallest quorum.
    pub fn quorum(self, n: usize) -> usize {
        if self == Self::OneThirdRule { 2 * n / 3 + 1 } else { n / 2 + 1 }
    }

    /// The largest instance that any tool is given.
    pub fn max_n(self) -> usize {
        match self {
            Self::Paxos | Self::TwoPhaseCommit => 16,
            _ => 512,
        }
    }
}

/// A checker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tool {
    /// The crate, built into this program.
    Stateright,
    /// Needs `spin` and `gcc` on the path.
    Spin,
    /// Needs `java` on the path, and --tlc-jar.
    Tlc,
    /// Our side.
    Refine,
}

/// How a model is put to a tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    /// Each step picks every heard-of set.
    Plain,
    /// Next states per process, and symmetry by sorting.
    Expert,
    /// As expert, but equal partial combinations are merged after each process.
    Incremental,
    /// Vectors of counters, written for one algorithm.
    HandReduced,
    /// Refine's timed run: `refine check`, or its two-phase commit example.
    Check,
    /// `refine explore --no-reduction`, run for its counts.
    ExploreVectors,
    /// `refine explore`, run for its counts.
    ExploreMultisets,
}

/// One curve of the benchmark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Entry {
    /// What is checked.
    pub model: Model,
    /// By what.
    pub tool: Tool,
    /// In which form.
    pub encoding: Encoding,
}

impl Entry {
    /// Every entry. Within a model Refine comes last, since it is also run at the sizes that the peers reached.
    pub fn all() -> Vec<Self> {
        use Encoding::*;
        let mut entries = Vec::new();
        for &model in Model::value_variants() {
            for &tool in Tool::value_variants() {
                let encodings: &[Encoding] = match (model, tool) {
                    (Model::TwoPhaseCommit, Tool::Stateright) => &[Plain],
                    (Model::TwoPhaseCommit, Tool::Refine) => &[Check],
                    (Model::TwoPhaseCommit, _) => &[],
                    (_, Tool::Stateright) => &[Plain, Expert, Incremental, HandReduced],
                    (_, Tool::Spin) => &[Plain, Expert],
                    (_, Tool::Tlc) => &[Plain, Expert, Incremental],
                    // Unreduced, the timestamps of Paxos grow without end.
                    (Model::Paxos, Tool::Refine) => &[Check, ExploreMultisets],
                    (_, Tool::Refine) => &[Check, ExploreVectors, ExploreMultisets],
                };
                entries.extend(encodings.iter().map(|&encoding| Self { model, tool, encoding }));
            }
        }
        entries
    }

    /// Whether the entry is there for its time, and not only for its counts.
    pub fn is_timed(self) -> bool {
        !matches!(self.encoding, Encoding::ExploreVectors | Encoding::ExploreMultisets)
    }
}

/// A model at one size.
#[derive(Clone, Copy, Debug)]
pub struct Instance {
    /// The algorithm.
    pub model: Model,
    /// The number of processes.
    pub n: usize,
    /// The smallest quorum. Tests lower it to break agreement.
    pub quorum: usize,
}

impl Instance {
    /// The instance with the theory's quorums.
    pub fn new(model: Model, n: usize) -> Self {
        Self { model, n, quorum: model.quorum(n) }
    }
}

macro_rules! display_as_on_the_command_line {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
            }
        }
    )*};
}
display_as_on_the_command_line!(Model, Tool, Encoding);

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.model, self.tool, self.encoding)
    }
}
