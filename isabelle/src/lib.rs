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

mod assumptions;
mod compare;
mod error;
mod eval;
mod ledger;
mod library;
mod machine;
mod reader;
mod run;
mod source;
mod syntax;
mod theory;
mod workers;

pub use compare::{Agreement, Comparison, CrossCheck, CrossCheckReport, Defect, DefectKind, Difference, Remark};
pub use error::{Error, ErrorKind, Place};
pub use ledger::LedgerRow;
pub use library::Library;
pub use reader::Theory;
pub use run::{Counterexample, Property, Run, RunReport, Step};
pub use ts_core::Verdict;
