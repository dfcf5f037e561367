//! The type of a [`Value`](super::value::Value), for those who read and write traces.

/// What the trees of one type look like.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Layout {
    Unknown,
    Bool,
    /// A number that is not negative.
    Int,
    Signed,
    /// A round counter, which every run has in common.
    Counter,
    /// A phase or round that is remembered: a timestamp, or a key of a history.
    Stamp,
    /// One of the instance's V values.
    Val,
    Text,
    Process,
    /// Each variant with its arguments. Options are `None` and `Some`.
    Variants(Vec<(&'static str, Vec<Layout>)>),
    Record(Vec<(&'static str, Layout)>),
    Tuple(Vec<Layout>),
    List(Box<Layout>),
    Set(Box<Layout>),
    Map(Box<Layout>, Box<Layout>),
    PerProcess(Box<Layout>),
}

impl Layout {
    /// The layout of an option.
    pub fn option(content: Self) -> Self {
        Self::Variants(vec![("None", Vec::new()), ("Some", vec![content])])
    }

    /// For an option, its content.
    pub fn content(&self) -> Option<&Self> {
        let Self::Variants(variants) = self else { return None };
        if let [("None", _), ("Some", content)] = &variants[..] { content.first() } else { None }
    }

    /// The fields of a record. Anything else has none.
    pub fn fields(&self) -> &[(&'static str, Self)] {
        if let Self::Record(fields) = self { fields } else { &[] }
    }

    /// The first of those that counts rounds.
    pub fn counter(&self) -> Option<&'static str> {
        self.fields().iter().find(|own| own.1 == Self::Counter).map(|own| own.0)
    }

    /// One of [`Layout::fields`].
    pub fn field(&self, name: &str) -> Option<&Self> {
        self.fields().iter().find(|field| field.0 == name).map(|field| &field.1)
    }
}
