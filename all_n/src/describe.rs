//! States in the words of a certificate.

use ts_core::Value;

/// What a state says of one process, and what it says of none, each as `field = value`.
#[derive(Default)]
pub(crate) struct Description {
    pub(crate) own: Vec<String>,
    pub(crate) shared: Vec<String>,
}

fn has_processes(value: &Value) -> bool {
    match value {
        Value::PerProcess(_) => true,
        Value::Record(fields) => fields.iter().any(|field| has_processes(&field.1)),
        Value::Map(entries) => entries.iter().any(|entry| has_processes(&entry.1)),
        Value::Variant(_, items) | Value::Tuple(items) | Value::List(items) => items.iter().any(has_processes),
        _ => false,
    }
}

/// Each field with each number in it, in whatever form.
pub(crate) fn numbers_held(path: &str, value: &Value) -> Vec<String> {
    match value {
        Value::Int(_) => vec![format!("{path} holds {value}")],
        // What stands for a value in a proof for all of them.
        Value::Variant(name, _) if name.starts_with(char::is_lowercase) => vec![format!("{path} holds {value}")],
        Value::Record(fields) if path.is_empty() => {
            fields.iter().flat_map(|(name, own)| numbers_held(name, own)).collect()
        }
        Value::Record(fields) => fields.iter().flat_map(|own| numbers_held(path, &own.1)).collect(),
        Value::Variant(_, items) | Value::Tuple(items) => {
            items.iter().flat_map(|own| numbers_held(path, own)).collect()
        }
        _ => Vec::new(),
    }
}

impl Description {
    /// Of the first process.
    pub(crate) fn add(&mut self, path: &str, value: &Value) {
        let below = |name: &str| if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") };
        match value {
            Value::Record(fields) => fields.iter().for_each(|(name, field)| self.add(&below(name), field)),
            Value::Map(entries) => entries.iter().for_each(|(key, entry)| self.add(&format!("{path}[{key}]"), entry)),
            Value::PerProcess(items) => {
                let mut inner = Self::default();
                inner.add(path, &items[0]);
                self.own.extend(inner.shared);
                if let Value::Set(members) = &items[0] {
                    self.own.extend(members.iter().map(|member| format!("{member} in {path}")));
                }
            }
            Value::Set(members) if members.iter().all(|member| matches!(member, Value::Process(_))) => {
                self.own.extend(members.contains(&Value::Process(0)).then(|| format!("in {path}")));
            }
            Value::Variant(_, items) | Value::Tuple(items) | Value::List(items) if has_processes(value) => {
                match &items[..] {
                    [only] => self.add(path, only),
                    _ => items.iter().enumerate().for_each(|(at, item)| self.add(&below(&at.to_string()), item)),
                }
            }
            _ if path.is_empty() => self.shared.push(value.to_string()),
            _ => self.shared.push(format!("{path} = {value}")),
        }
    }
}
