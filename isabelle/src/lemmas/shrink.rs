//! The values that are a little plainer than one of a counterexample.

use std::rc::Rc;

use crate::eval::{Evaluator, Shape, ShapeId, Table, Value};

/// The plainest come first. The value must be normal.
pub(super) fn plainer(value: &Value, shape: ShapeId, evaluator: &Evaluator) -> Vec<Value> {
    let with_plainer_part = |shape_of: &dyn Fn(usize) -> ShapeId| {
        let each = value.parts().iter().enumerate().flat_map(|(at, part)| {
            let all = crate::syntax::with_stack(|| plainer(part, shape_of(at), evaluator));
            all.into_iter().map(move |own| [&value.parts()[..at], &[own], &value.parts()[at + 1..]].concat())
        });
        each.collect::<Vec<_>>().into_iter()
    };
    match (value, evaluator.shape(shape)) {
        (Value::Bool(true), Shape::Bool) => vec![Value::Bool(false)],
        (&Value::Number(number @ 1..), Shape::Nat | Shape::Declared(_)) => {
            let mut less = vec![0, number / 2, number - 1];
            less.dedup();
            less.into_iter().map(Value::Number).collect()
        }
        (Value::Set(elements), &Shape::Set(element)) => {
            let without = |left_out: &Value| Value::set(elements.iter().filter(|own| *own != left_out).cloned());
            elements.iter().map(without).chain(with_plainer_part(&|_| element).map(Value::set)).collect()
        }
        (Value::Table(table), &Shape::Function(_, to)) => with_plainer_part(&|_| to)
            .map(|results| Value::Table(Rc::new(Table { keys: table.keys.clone(), results, beyond: table.beyond })))
            .collect(),
        (Value::Data(tag, parts), Shape::Data(constructors)) => {
            let own = &constructors[*tag as usize];
            let bare = (0..*tag).find(|&other| constructors[other as usize].is_empty());
            let inner = parts.iter().zip(own).filter(|part| *part.1 == shape).map(|part| part.0.clone());
            let changed = with_plainer_part(&|at| own[at]).map(|parts| Value::Data(*tag, parts.into()));
            bare.map(|tag| Value::Data(tag, Rc::new([]))).into_iter().chain(inner).chain(changed).collect()
        }
        _ => Vec::new(),
    }
}
