//! Reads Isabelle/HOL theories and runs them on finite instances, with no Isabelle installed.
//!
//! ```
//! use refine_isabelle::{Library, Theory};
//!
//! let text = r#"theory Majority imports Main begin
//!   typedecl process
//!   definition "quorums ≡ {Q :: process set. 2 * card Q > card (UNIV :: process set)}"
//! end"#;
//! let theory = Theory::from_bytes("Majority.thy", text.as_bytes(), &Library::new())?;
//! assert_eq!(theory.evaluate("card quorums", 3, 2, 5)?, "4");
//! assert_eq!(theory.evaluate("∀A ∈ quorums. ∀B ∈ quorums. A ∩ B ≠ {}", 3, 2, 5)?, "True");
//! # Ok::<(), refine_isabelle::Error>(())
//! ```

mod compare;
mod cross_check;
mod decode;
mod error;
mod eval;
mod hearing;
mod ledger;
mod lemmas;
mod library;
mod machine;
mod reader;
mod run;
mod source;
mod syntax;
mod theory;
mod trees;
mod workers;

pub use compare::{Agreement, Comparison, Defect, DefectKind, Difference};
pub use cross_check::{CrossCheck, CrossCheckReport};
pub use error::{Error, ErrorKind, Place, Remark};
pub use ledger::LedgerRow;
pub use lemmas::{LemmaCounterexample, LemmaKind, LemmaReport, Lemmas, LemmasReport, Standing, Visit};
pub use library::Library;
pub use reader::Theory;
pub use run::{Counterexample, Property, Run, RunReport, Step};
pub use ts_core::Verdict;
