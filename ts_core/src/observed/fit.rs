//! Compares a logged value with a value of the model.
//!
//! JSON has fewer shapes than a state, so the model's value decides how the logged one is read. Fields of records and
//! entries of processes may be left out; nothing may be added.

use crate::{
    data::{Data, Domain, State, StateType, Value},
    error::Error,
};

/// The result of a comparison.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    /// The number of places at which the two differ.
    pub differences: usize,
    /// The log leaves something out.
    pub omits: bool,
}

#[derive(Default)]
pub(super) struct Comparison {
    fit: Fit,
    has_whole_maps: bool,
    /// The path to the present place and the differences so far, if they are wanted in words.
    words: Option<(Vec<String>, Vec<String>)>,
}

/// The differences between two values, in words. `name` is what both are.
pub fn differences_in_words(name: &str, logged: &Value, actual: &Value) -> String {
    let mut comparison = Comparison { words: Some((vec![name.into()], Vec::new())), ..Comparison::default() };
    let fault = comparison.compare(logged, actual).err();
    fault.unwrap_or_else(|| comparison.words.unwrap_or_default().1.join("; and "))
}

/// The process that a number, `"1"` or `"p1"` stands for.
pub fn process_number(logged: &Value) -> Option<usize> {
    match logged {
        Value::Process(number) => Some(*number),
        Value::Int(number) => usize::try_from(*number).ok(),
        Value::Text(text) => text.strip_prefix('p').unwrap_or(text).parse().ok(),
        _ => None,
    }
}

/// What a list, map or object says of each of `n` processes.
pub fn by_process(logged: &Value, n: usize) -> Result<Vec<Option<&Value>>, String> {
    let mut all = vec![None; n];
    let mut put = |key: &Value, value| match process_number(key).and_then(|p| all.get_mut(p)) {
        Some(Some(_)) => Err(format!("the process {key} is there twice")),
        Some(slot) => {
            *slot = Some(value);
            Ok(())
        }
        None => Err(format!("{key} is no process: with N = {n} they are 0 to {} (see -n)", n - 1)),
    };
    match logged {
        Value::Map(entries) => entries.iter().try_for_each(|(key, value)| put(key, value))?,
        Value::Record(fields) => fields.iter().try_for_each(|(key, value)| put(&Value::Text(key.clone()), value))?,
        Value::List(items) | Value::Tuple(items) | Value::PerProcess(items) => {
            if items.len() != n {
                return Err(format!("there are entries for {} processes, but N = {n} (see -n)", items.len()));
            }
            return Ok(items.iter().map(Some).collect());
        }
        _ => return Err(format!("expected an entry for each process, found {logged}")),
    }
    Ok(all)
}

/// The one value of a type that a logged value stands for, where that is plain without a search.
pub fn read_whole<T: Data>(logged: &Value, domain: &Domain) -> Option<T> {
    let read = T::from_value(&with_variants(logged), domain).ok()?;
    is_exactly(logged, &read.to_value()).then_some(read)
}

/// [`read_whole`], for a type that is not known statically.
pub fn read_state(of: StateType, logged: &Value, domain: &Domain) -> Option<State> {
    (of.read)(&with_variants(logged), domain).ok().filter(|read| is_exactly(logged, &read.value()))
}

fn tagged(logged: &Value) -> Option<(&str, &Value)> {
    match (logged, logged.field("tag")?, logged.field("value")?) {
        (Value::Record(fields), Value::Text(tag), value) if fields.len() == 2 => Some((tag, value)),
        _ => None,
    }
}

/// A variant with a list of its arguments: `null`, or `{"tag": …, "args": […]}`.
fn listed(logged: &Value) -> Option<(&str, &[Value])> {
    match (logged, logged.field("tag"), logged.field("args")) {
        (Value::Variant(tag, arguments), ..) => Some((tag, arguments)),
        (Value::Record(fields), Some(Value::Text(tag)), Some(Value::List(arguments))) if fields.len() == 2 => {
            Some((tag, arguments))
        }
        _ => None,
    }
}

/// The content of a logged `Some`, nothing for a `None`, and else the value itself.
pub fn unwrapped(logged: &Value) -> Option<&Value> {
    match (listed(logged), tagged(logged)) {
        (Some(("None", [])), _) | (_, Some(("None", _))) => None,
        (Some(("Some", [inner])), _) | (_, Some(("Some", inner))) => Some(inner),
        _ => Some(logged),
    }
}

/// Reads each record with a `tag` and its `value` or `args` as a variant.
pub fn with_variants(logged: &Value) -> Value {
    let all = |items: &[Value]| items.iter().map(with_variants).collect();
    if let Some((tag, arguments)) = listed(logged) {
        return Value::Variant(tag.into(), all(arguments));
    }
    match (tagged(logged), logged) {
        (Some((tag, Value::Tuple(items))), _) if tag != "Some" => Value::Variant(tag.into(), all(items)),
        (Some((tag, value)), _) => Value::Variant(tag.into(), vec![with_variants(value)]),
        (_, Value::Record(fields)) => {
            Value::Record(fields.iter().map(|(name, value)| (name.clone(), with_variants(value))).collect())
        }
        (_, Value::Map(entries)) => {
            Value::Map(entries.iter().map(|(key, value)| (with_variants(key), with_variants(value))).collect())
        }
        (_, Value::List(items)) => Value::List(all(items)),
        (_, Value::Tuple(items)) => Value::Tuple(all(items)),
        (_, Value::Set(items)) => Value::Set(all(items)),
        _ => logged.clone(),
    }
}

fn is_exactly(logged: &Value, actual: &Value) -> bool {
    Comparison::fit(logged, actual, false).is_ok_and(|fit| fit.differences == 0 && !fit.omits)
}

impl Comparison {
    /// Fails if the logged value has a field or a process that the model lacks.
    pub(super) fn fit(logged: &Value, actual: &Value, has_whole_maps: bool) -> Result<Fit, String> {
        let mut comparison = Self { has_whole_maps, ..Self::default() };
        comparison.compare(logged, actual).map(|()| comparison.fit)
    }

    fn within(&mut self, place: impl FnOnce() -> String, logged: &Value, actual: &Value) -> Result<(), String> {
        if let Some((path, _)) = &mut self.words {
            path.push(place());
        }
        self.compare(logged, actual)?;
        if let Some((path, _)) = &mut self.words {
            path.pop();
        }
        Ok(())
    }

    fn compare(&mut self, logged: &Value, actual: &Value) -> Result<(), String> {
        if self.has_shape(logged, actual)? {
            return Ok(());
        }
        self.fit.differences += 1;
        if let Some((path, words)) = &mut self.words {
            let (path, logged) = (path.concat(), with_variants(logged));
            words.push(format!("`{}` is {logged} in the log, but would be {actual}", path.trim_start_matches('.')));
        }
        Ok(())
    }

    /// Whether the outermost parts agree. If they do, the inner ones are compared.
    fn has_shape(&mut self, logged: &Value, actual: &Value) -> Result<bool, String> {
        match (logged, actual) {
            (_, Value::Variant(name, arguments)) => return self.is_variant(logged, name, arguments),
            (_, Value::Process(p)) => return Ok(process_number(logged) == Some(*p)),
            // The keys of JSON objects are text, and some writers quote every number.
            (Value::Text(digits), Value::Int(own)) => return Ok(digits.parse() == Ok(*own)),
            (Value::Record(fields), Value::Record(own)) => {
                self.fit.omits |= fields.len() < own.len();
                for (name, value) in fields {
                    let unknown = || Error::unknown("field", name, own.iter().map(|own| own.0.as_str())).to_string();
                    self.within(|| format!(".{name}"), value, actual.field(name).ok_or_else(unknown)?)?;
                }
            }
            (_, Value::PerProcess(own)) if !matches!(logged, Value::Variant(..)) => {
                let none = Value::Variant("None".into(), Vec::new());
                for (p, (entry, own)) in by_process(logged, own.len())?.into_iter().zip(own).enumerate() {
                    let entry = entry.or(self.has_whole_maps.then_some(&none));
                    self.fit.omits |= entry.is_none();
                    entry.map_or(Ok(()), |entry| self.within(|| format!("[p{p}]"), entry, own))?;
                }
            }
            (Value::List(items) | Value::Tuple(items), Value::List(own) | Value::Tuple(own)) => {
                return self.are_items(items, own);
            }
            (Value::List(items) | Value::Set(items), Value::Set(own)) => {
                return Ok(items.iter().all(|item| own.iter().any(|own| is_exactly(item, own)))
                    && own.iter().all(|own| items.iter().any(|item| is_exactly(item, own))));
            }
            (Value::Map(entries), Value::Map(own)) => return self.are_entries(entries, own),
            (Value::Record(fields), Value::Map(own)) => {
                let entries: Vec<_> =
                    fields.iter().map(|(key, value)| (Value::Text(key.clone()), value.clone())).collect();
                return self.are_entries(&entries, own);
            }
            _ => return Ok(logged == actual),
        }
        Ok(true)
    }

    fn are_items(&mut self, items: &[Value], own: &[Value]) -> Result<bool, String> {
        if items.len() != own.len() {
            return Ok(false);
        }
        for (index, (item, own)) in items.iter().zip(own).enumerate() {
            self.within(|| format!("[{index}]"), item, own)?;
        }
        Ok(true)
    }

    fn are_entries(&mut self, entries: &[(Value, Value)], own: &[(Value, Value)]) -> Result<bool, String> {
        let partner = |(key, _): &(Value, Value)| entries.iter().find(|entry| is_exactly(&entry.0, key));
        let partners = own.iter().map(partner).collect::<Option<Vec<_>>>();
        let Some(partners) = partners.filter(|_| entries.len() == own.len()) else { return Ok(false) };
        for ((_, value), (key, own)) in partners.into_iter().zip(own) {
            self.within(|| format!("[{key}]"), value, own)?;
        }
        Ok(true)
    }

    fn is_variant(&mut self, logged: &Value, name: &str, own: &[Value]) -> Result<bool, String> {
        let is_bare = |tag: &str| name == "Some" && tag != "Some" && tag != "None";
        if let Some((tag, arguments)) = listed(logged).filter(|listed| !is_bare(listed.0)) {
            return match (arguments, own) {
                ([logged], [only]) if tag == name => self.compare(logged, only).map(|()| true),
                _ => Ok(tag == name && self.are_items(arguments, own)?),
            };
        }
        // As ITF writes a variant, or as serde does.
        let written = tagged(logged).or(match logged {
            Value::Record(fields) if fields.len() == 1 => Some((&fields[0].0, &fields[0].1)),
            _ => None,
        });
        match (written, own) {
            (Some((tag, value)), [only]) if tag == name => self.compare(value, only).map(|()| true),
            (Some((tag, value)), []) if tag == name => {
                // A variant with no argument has the unit value, which each tool writes in its own way.
                Ok(match value {
                    Value::Variant(..) => value.arguments("None", 0).is_ok(),
                    Value::Tuple(items) | Value::List(items) => items.is_empty(),
                    Value::Record(fields) => fields.iter().all(|(_, tag)| *tag == Value::Text("UNIT".into())),
                    _ => *value == Value::Text("U_OF_UNIT".into()),
                })
            }
            (Some((tag, Value::Tuple(items) | Value::List(items))), _) if tag == name => self.are_items(items, own),
            (Some(("None", _)), _) => Ok(false),
            (_, [only]) if name == "Some" => self.compare(logged, only).map(|()| true),
            _ => Ok(own.is_empty() && matches!(logged, Value::Text(tag) if tag == name)),
        }
    }
}
