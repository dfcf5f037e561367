//! Holds logged values to the types of the model: for what a trace rules out, and for what it says of the instance.

use ts_core::{
    Value,
    engine::{Layout, by_process, process_number, unwrapped, with_variants},
};

fn none() -> Value {
    Value::Variant("None".into(), Vec::new())
}

fn size(value: &Value) -> Option<usize> {
    match value {
        Value::List(items) | Value::Tuple(items) | Value::Set(items) | Value::PerProcess(items) => Some(items.len()),
        Value::Map(entries) => Some(entries.len()),
        Value::Record(fields) => Some(fields.len()),
        _ => None,
    }
}

/// The number of processes, where a value has an entry for each and for nothing else.
pub(super) fn processes_in(value: &Value, layout: &Layout, has_whole_maps: bool) -> Option<usize> {
    let Layout::PerProcess(content) = layout else { return None };
    let n = size(value).filter(|&n| n > 0)?;
    let entries = by_process(value, n).ok()?;
    // A map of options that has no `None` may have left those out.
    let is_total = content.content().is_none() || entries.iter().flatten().any(|entry| is_none(entry));
    (matches!(value, Value::List(_) | Value::Tuple(_)) || has_whole_maps && is_total).then_some(n)
}

fn is_none(value: &Value) -> bool {
    unwrapped(value).is_none() || matches!(value, Value::Text(text) if text == "None")
}

/// Whether a value could be of a type, going by its outer parts.
pub(super) fn resembles(value: &Value, layout: &Layout, n: usize) -> bool {
    match (layout, layout.content()) {
        (_, Some(content)) => is_none(value) || unwrapped(value).is_some_and(|inner| resembles(inner, content, n)),
        (Layout::PerProcess(own), _) => by_process(value, n).is_ok_and(|all| {
            all.iter().all(|entry| entry.map_or(own.content().is_some(), |entry| resembles(entry, own, n)))
        }),
        (Layout::Bool, _) => matches!(value, Value::Bool(_)),
        (Layout::Int | Layout::Counter | Layout::Val | Layout::Process, _) => process_number(value).is_some(),
        (Layout::Map(..), _) => matches!(value, Value::Map(_)),
        (Layout::Record(fields), _) => matches!(value, Value::Record(own) if own.len() == fields.len()),
        (Layout::Tuple(items), _) => size(value) == Some(items.len()),
        (Layout::List(_) | Layout::Set(_), _) => value.items().is_ok(),
        _ => matches!(with_variants(value), Value::Variant(..) | Value::Text(_)),
    }
}

/// The instance that a log is read in.
pub(super) struct Reading {
    pub(super) n: usize,
    pub(super) values: usize,
    pub(super) has_whole_maps: bool,
}

impl Reading {
    /// Writes out what a trace's maps leave unsaid. Fails for what is outside the instance, with the process at fault.
    pub(super) fn complete(
        &self,
        value: &mut Value,
        layout: &Layout,
        name: &str,
    ) -> Result<(), (Option<usize>, String)> {
        match (layout, &mut *value) {
            (Layout::Val, logged) => match process_number(logged).filter(|&v| v >= self.values) {
                Some(v) => Err((None, format!("in `{name}`: {v} is no value, as V = {} (see --values)", self.values))),
                None => Ok(()),
            },
            (Layout::Variants(variants), logged) => match (layout.content(), with_variants(logged)) {
                (_, Value::Variant(tag, mut arguments))
                    if let Some((_, own)) = variants.iter().find(|own| own.0 == tag) =>
                {
                    let fits = arguments.len() == own.len();
                    arguments
                        .iter_mut()
                        .zip(own)
                        .filter(|_| fits)
                        .try_for_each(|(argument, own)| self.complete(argument, own, name))
                }
                (Some(content), _) if !is_none(logged) => self.complete(logged, content, name),
                _ => Ok(()),
            },
            (Layout::PerProcess(content), _) => self.complete_each(value, content, name),
            (Layout::Record(_), Value::Record(fields)) => fields.iter_mut().try_for_each(|(name, own)| {
                layout.field(name).map_or(Ok(()), |layout| self.complete(own, layout, name))
            }),
            (Layout::Tuple(own), Value::Tuple(items) | Value::List(items)) => {
                items.iter_mut().zip(own).try_for_each(|(item, own)| self.complete(item, own, name))
            }
            (Layout::List(own) | Layout::Set(own), Value::List(items) | Value::Set(items)) => {
                items.iter_mut().try_for_each(|item| self.complete(item, own, name))
            }
            (Layout::Map(keys, values), _) => self.complete_map(value, (keys, values), name),
            _ => Ok(()),
        }
    }

    fn complete_each(&self, value: &mut Value, content: &Layout, name: &str) -> Result<(), (Option<usize>, String)> {
        if self.has_whole_maps && size(value) == Some(0) {
            *value = Value::Map(Vec::new());
        }
        // Any other fault of its form is named when it is compared.
        let Ok(entries) = by_process(value, self.n) else { return Ok(()) };
        let mut known = Vec::new();
        for (p, entry) in entries.into_iter().enumerate().filter(|entry| entry.1.is_some() || self.has_whole_maps) {
            let absent = || {
                (
                    None,
                    format!(
                        "`{name}` has no entry for p{p}, and it must have one for each of N = {} processes (see -n)",
                        self.n
                    ),
                )
            };
            let mut entry = entry.cloned().or(content.content().map(|_| none())).ok_or_else(absent)?;
            self.complete(&mut entry, content, name).map_err(|(_, cause)| (Some(p), cause))?;
            known.push((Value::Process(p), entry));
        }
        *value = if known.len() == self.n {
            Value::List(known.into_iter().map(|own| own.1).collect())
        } else {
            Value::Map(known)
        };
        Ok(())
    }

    fn complete_map(
        &self,
        value: &mut Value,
        (keys, values): (&Layout, &Layout),
        name: &str,
    ) -> Result<(), (Option<usize>, String)> {
        let mut entries: Vec<(Value, Value)> = match std::mem::replace(value, none()) {
            Value::Map(entries) => entries,
            Value::Record(fields) => fields.into_iter().map(|(key, own)| (Value::Text(key), own)).collect(),
            // TLC writes a function on 1..n as a list.
            Value::List(items) if self.has_whole_maps => (1..).map(Value::Int).zip(items).collect(),
            other => {
                *value = other;
                return Ok(());
            }
        };
        entries
            .iter_mut()
            .try_for_each(|(key, own)| self.complete(key, keys, name).and(self.complete(own, values, name)))?;
        // A history has no entry for a round in which nobody did anything.
        let is_history =
            *keys == Layout::Counter && matches!(values, Layout::PerProcess(own) if own.content().is_some());
        entries.retain(|entry| !(is_history && entry.1.items().is_ok_and(|all| all.iter().all(is_none))));
        *value = Value::Map(entries);
        Ok(())
    }
}
