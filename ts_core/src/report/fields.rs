//! A state or the parameters of an event, as the cells of a table.

use crate::data::Value;

/// A name, with a cell for each process.
pub(super) type Column = (String, Vec<String>);

/// What is shared, and what each process has.
#[derive(Default)]
pub(super) struct Fields {
    pub(super) shared: Vec<(String, String)>,
    pub(super) columns: Vec<Column>,
}

impl Fields {
    pub(super) fn of(state: &Value) -> Self {
        let mut fields = Self::default();
        fields.add("state", state);
        fields
    }

    /// A field goes by its own name, unless that is taken: then it gets its path.
    pub(super) fn add(&mut self, path: &str, value: &Value) {
        let label = |fields: &Self, path: &str| {
            let name = path.rsplit('.').next().unwrap_or(path);
            let mut taken = fields.shared.iter().map(|own| &own.0).chain(fields.columns.iter().map(|own| &own.0));
            if taken.any(|own| own == name) { path.trim_start_matches("state.") } else { name }.to_owned()
        };
        match value {
            Value::Record(fields) => fields.iter().for_each(|(name, own)| self.add(&format!("{path}.{name}"), own)),
            Value::Map(entries)
                if !entries.is_empty() && entries.iter().all(|own| matches!(own.1, Value::PerProcess(_))) =>
            {
                entries.iter().for_each(|(key, value)| self.add(&format!("{path}[{key}]"), value));
            }
            Value::PerProcess(items) => match items.first() {
                Some(Value::Record(fields)) => {
                    for (name, _) in fields {
                        let cell = |item: &Value| item.field(name).map(Value::to_string).unwrap_or_default();
                        self.columns.push((label(self, &format!("{path}.{name}")), items.iter().map(cell).collect()));
                    }
                }
                _ => self.columns.push((label(self, path), items.iter().map(Value::to_string).collect())),
            },
            _ => self.shared.push((label(self, path), value.to_string())),
        }
    }

    /// The names of those that `before` lacks, or has otherwise.
    pub(super) fn changed_since<'a>(&'a self, before: &'a Self) -> impl Iterator<Item = &'a String> {
        let shared = self.shared.iter().filter(|own| !before.shared.contains(own)).map(|own| &own.0);
        shared.chain(self.columns.iter().filter(|own| !before.columns.contains(own)).map(|own| &own.0))
    }

    pub(super) fn retain(&mut self, is_kept: impl Fn(&String) -> bool) {
        self.shared.retain(|own| is_kept(&own.0));
        self.columns.retain(|own| is_kept(&own.0));
    }

    /// Writes `old→new` wherever `before` differs.
    pub(super) fn mark_changes(&mut self, before: &Self) {
        let mark = |old: &str, new: &mut String| {
            if old != new {
                *new = format!("{old}→{new}");
            }
        };
        for (name, new) in &mut self.shared {
            before.shared.iter().filter(|old| old.0 == *name).for_each(|old| mark(&old.1, new));
        }
        for (name, cells) in &mut self.columns {
            let old = before.columns.iter().find(|old| old.0 == *name);
            for (p, new) in cells.iter_mut().enumerate() {
                mark(old.and_then(|old| old.1.get(p)).map_or("·", |cell| cell), new);
            }
        }
    }
}
