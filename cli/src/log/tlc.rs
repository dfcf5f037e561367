//! What TLC's `-dumpTrace json` writes: a set of numbered states and one of edges, alone or under `counterexample`.

use itertools::Itertools;
use ts_core::Value;

use super::json::Fields;

fn numbered(node: &Value) -> Option<(i64, &Fields)> {
    if let [Value::Int(number), Value::Record(fields)] = node.items().ok()? { Some((*number, fields)) } else { None }
}

/// The states in order, and the index that the last returns to, if it does.
type Lasso = (Vec<Fields>, Option<Value>);

/// `None` for any other object.
pub(super) fn read(object: &Value) -> Option<Result<Lasso, String>> {
    let graph = object.field("counterexample").unwrap_or(object);
    let (states, edges) = (graph.field("state")?.items().ok()?, graph.field("action")?.items().ok()?);
    let states = states
        .iter()
        .map(numbered)
        .collect::<Option<Vec<_>>>()?
        .into_iter()
        .sorted_by_key(|state| state.0)
        .collect_vec();
    if let Some((_, wanted)) = states.iter().zip(1..).find(|(state, wanted)| state.0 != *wanted) {
        return Some(Err(format!("this trace of TLC does not have exactly one state number {wanted}")));
    }
    let ends = |edge: &Value| {
        if let [from, _, to] = edge.items().ok()? { Some((numbered(from)?.0, numbered(to)?.0)) } else { None }
    };
    let back =
        edges.iter().filter_map(ends).find(|(from, to)| to <= from).map(|(_, to)| Value::Int(to.saturating_sub(1)));
    Some(Ok((states.into_iter().map(|state| state.1.clone()).collect(), back)))
}
