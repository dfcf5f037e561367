//! Writes out what a trace rules out by saying nothing, and holds its values to the instance.

use ts_core::{
    Value,
    engine::{Layout, by_process, process_number},
};

use super::places::none;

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
                Some(v) => Err((
                    None,
                    format!("in `{name}`: {v} is no value, as V = {} (see --values and --value-names)", self.values),
                )),
                None => Ok(()),
            },
            (Layout::Variants(variants), Value::Variant(tag, arguments))
                if let Some((_, own)) = variants.iter().find(|own| own.0 == tag) =>
            {
                arguments.iter_mut().zip(own).try_for_each(|(argument, own)| self.complete(argument, own, name))
            }
            (Layout::Variants(_), logged) => {
                layout.content().map_or(Ok(()), |content| self.complete(logged, content, name))
            }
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
            (Layout::Map(keys, values), Value::Map(entries)) => self.complete_map(entries, (keys, values), name),
            _ => Ok(()),
        }
    }

    fn complete_each(&self, value: &mut Value, content: &Layout, name: &str) -> Result<(), (Option<usize>, String)> {
        if self.has_whole_maps && value.items().is_ok_and(<[Value]>::is_empty) {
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
        entries: &mut Vec<(Value, Value)>,
        (keys, values): (&Layout, &Layout),
        name: &str,
    ) -> Result<(), (Option<usize>, String)> {
        entries
            .iter_mut()
            .try_for_each(|(key, own)| self.complete(key, keys, name).and(self.complete(own, values, name)))?;
        // A history has no entry for a round in which nobody did anything.
        let is_history = *keys == Layout::Stamp && matches!(values, Layout::PerProcess(own) if own.content().is_some());
        entries.retain(|entry| !(is_history && entry.1.items().is_ok_and(|all| all.iter().all(|own| *own == none()))));
        Ok(())
    }
}
