//! Writes a run in the Informal Trace Format, and reads back the instance that its `#meta` names.

use serde_json::{Map, Value as Json, json};
use ts_core::{Error, Event, Run, Subject, Value};

use crate::arguments::InstanceFlags;

const VERSION: &str = "1";
pub(crate) const VERSION_KEY: &str = "refine-format";
/// The variable that holds the event which led to a state, and its name in the first state.
pub(crate) const EVENT: &str = "last_event";
pub(crate) const START: &str = "Init";
/// The variable that holds a state which is no record.
pub(crate) const WHOLE_STATE: &str = "state";
const PARAMETER: &str = "parameter:";

/// Where a trace is from. Every entry of `#meta` is text, as the `itf` crate reads no other.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    pub(crate) model: String,
    /// The model that the instance is of: `model`, or one below it.
    pub(crate) base: String,
    pub(crate) instance: InstanceFlags,
    pub(crate) to_induction: bool,
}

impl Origin {
    pub(crate) fn new(base: &Subject, model: &str, flags: &InstanceFlags) -> Self {
        let parameters = base.parameters.clone().into_iter().collect();
        let instance = InstanceFlags { n: Some(base.n), values: Some(base.values), parameters, ..flags.clone() };
        Self { model: model.into(), base: base.model.clone(), instance, to_induction: false }
    }

    fn to_meta(&self, description: &str) -> Json {
        let InstanceFlags { n, values, parameters, allow_unsound, no_global, drop_guard } = &self.instance;
        let switch = |on: bool| on.then(|| "true".to_string());
        let entries = [
            ("format", Some("ITF".into())),
            ("format-description", Some("https://apalache-mc.org/docs/adr/015adr-trace.html".into())),
            ("description", Some(description.into())),
            (VERSION_KEY, Some(VERSION.into())),
            ("model", Some(self.model.clone())),
            ("instance-of", (self.base != self.model).then(|| self.base.clone())),
            ("n", n.map(|n| n.to_string())),
            ("values", values.map(|values| values.to_string())),
            ("allow-unsound", switch(*allow_unsound)),
            ("no-global", switch(*no_global)),
            ("drop-guard", (!drop_guard.is_empty()).then(|| drop_guard.join("\n"))),
            ("to-induction", switch(self.to_induction)),
        ];
        let fixed = entries.into_iter().filter_map(|(key, value)| Some((key.to_string(), value?)));
        fixed.chain(parameters.iter().map(|(name, value)| (format!("{PARAMETER}{name}"), value.clone()))).collect()
    }

    /// `None` for the `#meta` of another tool.
    pub(crate) fn from_meta(meta: &Value) -> Result<Option<Self>, Error> {
        let as_text = |value: &Value| if let Value::Text(text) = value { text.clone() } else { value.to_string() };
        let text = |key: &str| meta.field(key).map(as_text);
        let (Value::Record(entries), Some(version)) = (meta, text(VERSION_KEY)) else { return Ok(None) };
        if version != VERSION {
            return Err(Error::File(format!("it has the format version {version}, and this release reads {VERSION}")));
        }
        let number = |key: &str| {
            let no_number = |text: &str| Error::File(format!("in `#meta`, `{key}` is `{text}`, which is no number"));
            text(key).map(|text| text.parse().map_err(|_| no_number(&text))).transpose()
        };
        let switch = |key: &str| text(key).is_some_and(|text| text == "true");
        let parameter = |(key, value): &(String, Value)| Some((key.strip_prefix(PARAMETER)?.into(), as_text(value)));
        let instance = InstanceFlags {
            n: number("n")?,
            values: number("values")?,
            parameters: entries.iter().filter_map(parameter).collect(),
            allow_unsound: switch("allow-unsound"),
            no_global: switch("no-global"),
            drop_guard: text("drop-guard").unwrap_or_default().lines().map(String::from).collect(),
        };
        let model = text("model").unwrap_or_default();
        let base = text("instance-of").unwrap_or_else(|| model.clone());
        Ok(Some(Self { model, base, instance, to_induction: switch("to-induction") }))
    }
}

fn integer(number: impl ToString) -> Json {
    json!({ "#bigint": number.to_string() })
}

/// A record, since itf-py fails on ITF's own `{"tag": …, "value": …}` when the tag is `None` or the value a number.
fn variant(tag: &str, arguments: &[Value]) -> Json {
    json!({ "tag": tag, "args": encode_all(arguments) })
}

fn encode_all(items: &[Value]) -> Json {
    items.iter().map(encode).collect()
}

fn encode(value: &Value) -> Json {
    let map = |entries: Vec<[Json; 2]>| json!({ "#map": entries });
    match value {
        Value::Bool(value) => json!(value),
        Value::Int(number) => integer(number),
        Value::Process(number) => integer(number),
        Value::Text(text) => json!(text),
        Value::Variant(tag, arguments) => variant(tag, arguments),
        Value::Record(fields) => fields.iter().map(|(name, value)| (name.clone(), encode(value))).collect(),
        Value::Tuple(items) => json!({ "#tup": encode_all(items) }),
        Value::List(items) => encode_all(items),
        Value::Set(items) => json!({ "#set": encode_all(items) }),
        Value::Map(entries) => map(entries.iter().map(|(key, value)| [encode(key), encode(value)]).collect()),
        Value::PerProcess(items) => map(items.iter().enumerate().map(|(p, item)| [integer(p), encode(item)]).collect()),
        other => json!({ "#unserializable": other.to_string() }),
    }
}

fn encode_event(event: Option<&Event>) -> Json {
    let (name, parameters) = event.map_or((START, Vec::new()), |event| (&event.name, event.parameters.clone()));
    json!({ "name": name, "parameters": encode(&Value::Record(parameters)) })
}

/// One state a line, so that a replay's line numbers tell the states apart.
pub(crate) fn write(origin: &Origin, description: &str, run: &Run, loops_to: Option<usize>) -> Result<String, Error> {
    let as_record = |state: &Value| match state {
        Value::Record(fields) => fields.clone(),
        other => vec![(WHOLE_STATE.into(), other.clone())],
    };
    let states: Vec<_> = run.frames.iter().map(|frame| as_record(&frame.state)).collect();
    // Every state must have every variable, so one that only some have is written as an option.
    let mut variables: Vec<(&str, usize)> = Vec::new();
    for (name, _) in states.iter().flatten() {
        match variables.iter_mut().find(|known| known.0 == name) {
            Some(known) => known.1 += 1,
            None => variables.push((name, 1)),
        }
    }
    if variables.iter().any(|variable| variable.0 == EVENT) {
        return Err(Error::Model(format!("a trace cannot be written of a state with a field named `{EVENT}`")));
    }
    let line = |(index, fields): (usize, &Vec<(String, Value)>)| {
        let mut state = Map::from_iter([("#meta".into(), json!({ "index": index }))]);
        for &(name, count) in &variables {
            let value = match fields.iter().find(|field| field.0 == name) {
                Some((_, value)) if count == states.len() => encode(value),
                Some((_, value)) => variant("Some", std::slice::from_ref(value)),
                None => variant("None", &[]),
            };
            state.insert(name.into(), value);
        }
        state.insert(EVENT.into(), encode_event(run.frames[index].event.as_ref()));
        format!("    {}", Json::Object(state))
    };
    let names: Json = variables.iter().map(|variable| variable.0).chain([EVENT]).collect();
    let lasso = loops_to.map(|index| format!("  \"loop\": {index},\n")).unwrap_or_default();
    let (meta, lines) =
        (origin.to_meta(description), states.iter().enumerate().map(line).collect::<Vec<_>>().join(",\n"));
    Ok(format!(
        "{{\n  \"#meta\": {meta},\n  \"params\": [],\n  \"vars\": {names},\n{lasso}  \"states\": [\n{lines}\n  ]\n}}\n"
    ))
}
