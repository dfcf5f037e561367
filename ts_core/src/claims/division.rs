//! An invariant that follows from those of smaller models, each of which keeps one part of the state.

/// The smaller models, each of the type `Spec`.
pub struct Division<Spec> {
    /// The name of the invariant, in the whole and in each of them.
    pub invariant: &'static str,
    /// How many there are.
    pub count: usize,
    /// Builds one. That, or its search, fails with [`Error::Model`](crate::Error::Model) if it depends on another.
    pub piece: Box<dyn Fn(usize) -> Spec + Send + Sync>,
}
