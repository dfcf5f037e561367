//! Finds the words in a logged value, by the type that the model has in that place.

use ts_core::{Value, engine::Layout};

use super::words::{Word, is_unit, variant};

/// What a word stands for, unless that is none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// A process that has an entry of its own.
    Owner,
    Process,
    Value,
    /// Nothing that a word could.
    Other,
}

pub(super) trait Reader {
    /// Whether a word in the place of an option is none.
    fn is_none(&mut self, word: &Word, role: Role) -> bool;
    /// Is told of a none in Refine's own spelling.
    fn null(&mut self) {}
    /// The model's own form of a process or a value.
    fn read(&mut self, word: &Word, role: Role, is_optional: bool) -> Result<Value, String>;
    /// The model's own number for a timestamp.
    fn stamp(&mut self, number: i64) -> i64;
    /// Is told of a list, or of a map that cannot have left anyone out, with an entry for each process.
    fn count(&mut self, _entries: usize, _is_list: bool) {}
    /// Whether parts of no known type can be left as they are.
    fn allows_untyped(&self) -> bool {
        true
    }
}

pub(super) fn none() -> Value {
    Value::Variant("None".into(), Vec::new())
}

fn unreadable(value: &Value, wanted: &str) -> String {
    format!("expected {wanted}, found {value}")
}

fn role_of(layout: &Layout) -> Role {
    match layout {
        Layout::Process => Role::Process,
        Layout::Val => Role::Value,
        _ => Role::Other,
    }
}

fn is_number(value: &Value, may_be_negative: bool) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    match value {
        Value::Int(number) => may_be_negative || *number >= 0,
        Value::Text(text) => is_digits(text.strip_prefix('-').filter(|_| may_be_negative).unwrap_or(text)),
        _ => false,
    }
}

/// The entries of a map or an object.
fn entries(value: &mut Value) -> Option<&mut Vec<(Value, Value)>> {
    if let Value::Record(fields) = value {
        *value = Value::Map(fields.drain(..).map(|(key, own)| (Value::Text(key), own)).collect());
    }
    if let Value::Map(entries) = value { Some(entries) } else { None }
}

pub(super) struct Places<'a> {
    pub(super) reader: &'a mut dyn Reader,
    /// A list may be a function on 1..n, as in a trace.
    pub(super) has_functions: bool,
}

impl Places<'_> {
    /// Rewrites a value in the model's own words. It fails for one that has no form of that type.
    pub(super) fn walk(&mut self, value: &mut Value, layout: &Layout) -> Result<(), String> {
        match (layout, &mut *value) {
            (Layout::Process | Layout::Val, _) => self.word(value, role_of(layout), false),
            (Layout::Variants(_), _) if let Some(content) = layout.content() => self.option(value, content),
            (Layout::Variants(variants), _) => self.variant(value, variants),
            (Layout::PerProcess(content), _) => {
                self.each_process(value, content.content().is_none(), &mut |places, own| places.walk(own, content))
            }
            (Layout::Record(_), Value::Record(fields)) => fields.iter_mut().try_for_each(|(name, own)| {
                // A field that the model lacks is named when it is compared.
                let walked = layout.field(name).map_or(Ok(()), |layout| self.walk(own, layout));
                walked.map_err(|cause| format!("in `{name}`: {cause}"))
            }),
            (Layout::Tuple(own), Value::Tuple(items) | Value::List(items)) if own.len() == items.len() => {
                items.iter_mut().zip(own).try_for_each(|(item, own)| self.walk(item, own))
            }
            (Layout::List(own), Value::List(items) | Value::Tuple(items))
            | (Layout::Set(own), Value::List(items) | Value::Set(items)) => {
                items.iter_mut().try_for_each(|item| self.walk(item, own))
            }
            (Layout::Map(keys, values), _) => self.map(value, keys, values),
            (Layout::Bool, Value::Bool(_)) | (Layout::Text, Value::Text(_)) => Ok(()),
            (Layout::Stamp, own) if is_number(own, false) => {
                if let Some(number) = Word::of(own).and_then(|word| word.number) {
                    *own = Value::Int(self.reader.stamp(number));
                }
                Ok(())
            }
            (Layout::Int | Layout::Counter | Layout::Signed, own) if is_number(own, *layout == Layout::Signed) => {
                Ok(())
            }
            (Layout::Unknown, _) if self.reader.allows_untyped() => Ok(()),
            (Layout::Unknown, _) => {
                Err("the log has names of its own, and it is not known which parts of this are such (see --ignore)"
                    .into())
            }
            (Layout::Record(fields), _) => {
                let names: Vec<&str> = fields.iter().map(|own| own.0).collect();
                Err(unreadable(value, &format!("a record of {}", names.join(", "))))
            }
            (Layout::Tuple(own), _) => Err(unreadable(value, &format!("a tuple of {}", own.len()))),
            (Layout::List(_), _) => Err(unreadable(value, "a list")),
            (Layout::Set(_), _) => Err(unreadable(value, "a set")),
            (Layout::Bool, _) => Err(unreadable(value, "true or false")),
            (Layout::Text, _) => Err(unreadable(value, "text")),
            (Layout::Signed, _) => Err(unreadable(value, "a number")),
            (Layout::Int | Layout::Counter | Layout::Stamp, _) => Err(unreadable(value, "a number from 0 on")),
        }
    }

    pub(super) fn word(&mut self, value: &mut Value, role: Role, is_optional: bool) -> Result<(), String> {
        let word = Word::of(value).filter(|_| *value != none());
        let word = word.ok_or_else(|| unreadable(value, if role == Role::Value { "a value" } else { "a process" }))?;
        self.reader.read(&word, role, is_optional).map(|own| *value = own)
    }

    fn option(&mut self, value: &mut Value, content: &Layout) -> Result<(), String> {
        let (role, is_word) = (role_of(content), role_of(content) != Role::Other);
        let is_collection = matches!(content, Layout::List(_) | Layout::Set(_) | Layout::Map(..) | Layout::Unknown);
        let is_content = |word: &Word| match content {
            Layout::Variants(variants) => variants.iter().any(|own| own.0 == word.to_string()),
            Layout::Int | Layout::Counter | Layout::Stamp | Layout::Signed => {
                is_number(value, *content == Layout::Signed)
            }
            _ => {
                matches!(content, Layout::Text | Layout::Unknown)
                    || matches!((content, &*value), (Layout::Bool, Value::Bool(_)))
            }
        };
        let wrapped = match (variant(value), &*value) {
            (Some(("Some", [inner])), _) => Some(inner.clone()),
            (_, Value::Record(only)) if only.len() == 1 && only[0].0 == "Some" => Some(only[0].1.clone()),
            (_, Value::List(only) | Value::Set(only)) if only.len() == 1 && is_word => Some(only[0].clone()),
            _ => None,
        };
        let is_none = match Word::of(value) {
            _ if wrapped.is_some() => false,
            Some(word) if word == "None".into() => {
                self.reader.null();
                true
            }
            Some(word) => !is_content(&word) && self.reader.is_none(&word, role),
            None => {
                value.field("None").is_some_and(is_unit)
                    || !is_collection
                        && *content != Layout::Tuple(Vec::new())
                        && value.items().is_ok_and(<[Value]>::is_empty)
            }
        };
        match wrapped {
            _ if is_none => *value = none(),
            Some(mut inner) => {
                self.walk(&mut inner, content).map(|()| *value = Value::Variant("Some".into(), vec![inner]))?
            }
            None if is_word => self.word(value, role, true)?,
            None => self.walk(value, content)?,
        }
        Ok(())
    }

    fn variant(&mut self, value: &mut Value, variants: &[(&'static str, Vec<Layout>)]) -> Result<(), String> {
        let written = variant(value).or(match &*value {
            Value::Text(tag) => Some((tag.as_str(), &[][..])),
            Value::Record(only) if only.len() == 1 => Some((only[0].0.as_str(), std::slice::from_ref(&only[0].1))),
            _ => None,
        });
        let known = written.and_then(|(tag, given)| {
            let (tag, layouts) = variants.iter().find(|own| own.0 == tag)?;
            let arguments = match given {
                [unit] if layouts.is_empty() && is_unit(unit) => &[],
                [together] if layouts.len() > 1 => together.items().ok()?,
                _ => given,
            };
            (arguments.len() == layouts.len()).then(|| (tag, arguments.to_vec(), layouts))
        });
        let Some((tag, mut arguments, layouts)) = known else {
            let tags: Vec<&str> = variants.iter().map(|own| own.0).collect();
            return Err(unreadable(value, &format!("one of {}, with its arguments", tags.join(", "))));
        };
        arguments.iter_mut().zip(layouts).try_for_each(|(argument, layout)| self.walk(argument, layout))?;
        *value = Value::Variant((*tag).into(), arguments);
        Ok(())
    }

    /// `is_total` says that an entry cannot be left out for being none.
    pub(super) fn each_process(
        &mut self,
        value: &mut Value,
        is_total: bool,
        walk: &mut dyn FnMut(&mut Self, &mut Value) -> Result<(), String>,
    ) -> Result<(), String> {
        if let Value::List(items) | Value::Tuple(items) = value {
            self.reader.count(items.len(), true);
            return items.iter_mut().try_for_each(|own| walk(self, own));
        }
        let Some(entries) = entries(value) else { return Err(unreadable(value, "an entry for each process")) };
        entries
            .iter_mut()
            .try_for_each(|(key, own)| self.word(key, Role::Owner, false).and_then(|()| walk(self, own)))?;
        if self.has_functions && (is_total || entries.iter().any(|entry| entry.1 == none())) {
            self.reader.count(entries.len(), false);
        }
        Ok(())
    }

    fn map(&mut self, value: &mut Value, keys: &Layout, values: &Layout) -> Result<(), String> {
        if let Value::List(items) = value
            && (self.has_functions || items.is_empty())
        {
            *value = Value::Map((1..).map(Value::Int).zip(items.drain(..)).collect());
        }
        let Some(entries) = entries(value) else { return Err(unreadable(value, "a map")) };
        entries.iter_mut().try_for_each(|(key, own)| self.walk(key, keys).and_then(|()| self.walk(own, values)))
    }
}
