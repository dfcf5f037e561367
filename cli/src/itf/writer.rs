//! Writes a run as a trace.

use std::io::{self, Write};

use serde_json::{Value as Json, json};
use ts_core::{Frame, Run, Value};

use super::{origin::Origin, types::Type};

/// The variable that holds the event which led to a state, and its name in the first state.
pub(crate) const EVENT: &str = "last_event";
pub(crate) const START: &str = "Init";
/// The variable that holds a state which is no record.
pub(crate) const WHOLE_STATE: &str = "state";

fn variables(frame: &Frame) -> io::Result<Value> {
    let mut variables = match &frame.state {
        Value::Record(fields) => fields.clone(),
        other => vec![(WHOLE_STATE.into(), other.clone())],
    };
    if frame.state.field(EVENT).is_some() {
        return Err(io::Error::other(format!("a trace cannot hold a state with a field named `{EVENT}`")));
    }
    let (name, parameters) =
        frame.event.as_ref().map_or((START, Vec::new()), |event| (&event.name, event.parameters.clone()));
    let event = vec![("name".into(), Value::Text(name.into())), ("parameters".into(), Value::Record(parameters))];
    variables.push((EVENT.into(), Value::Record(event)));
    Ok(Value::Record(variables))
}

/// One state a line, so that a replay's line numbers tell the states apart.
pub(crate) fn write(
    out: &mut dyn Write,
    (origin, description): (&Origin, &str),
    run: &Run,
    loops_to: Option<usize>,
) -> io::Result<()> {
    let mut types = Type::default();
    run.frames.iter().try_for_each(|frame| variables(frame).map(|state| types.widen(&state)))?;
    let (mut meta, names) =
        (origin.to_meta(description), Json::from_iter(types.fields().iter().map(|own| own.0.clone())));
    meta["varTypes"] = types.fields().iter().map(|(name, own)| (name.clone(), own.name())).collect();
    writeln!(out, "{{\n  \"#meta\": {meta},\n  \"params\": [],\n  \"vars\": {names},")?;
    loops_to.map_or(Ok(()), |index| writeln!(out, "  \"loop\": {index},"))?;
    write!(out, "  \"states\": [")?;
    for (index, frame) in run.frames.iter().enumerate() {
        let mut state = types.encode(Some(&variables(frame)?));
        state["#meta"] = json!({ "index": index });
        write!(out, "{}\n    {state}", if index == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n  ]\n}}")
}
