//! A short way to write states and messages.

use std::{iter::Peekable, vec::IntoIter};

use ts_core::Value;

type Tokens = Peekable<IntoIter<String>>;

/// Reads `1`, `true`, `Vote(1)`, `(0, 1)`, `[0, 1]` for any collection, `{0: x}` for a map, and `-` and `?x` for
/// `None` and `Some(x)`.
pub fn value(text: &str) -> Value {
    let mut tokens = tokens(text);
    let value = read(&mut tokens);
    assert_eq!(tokens.next(), None, "in {text}");
    value
}

/// A record with some fields, written `name: value, …`, changed.
pub fn changed(record: &Value, fields: &str) -> Value {
    let (Value::Record(mut record), Value::Map(changes)) = (record.clone(), value(&format!("{{{fields}}}"))) else {
        panic!("{record} is no record")
    };
    for (name, new) in changes {
        let field = record.iter_mut().find(|field| field.0 == name.to_string());
        field.unwrap_or_else(|| panic!("there is no field {name}")).1 = new;
    }
    Value::Record(record)
}

fn tokens(text: &str) -> Tokens {
    let spaced = |c: char| if c.is_alphanumeric() || c == '_' { c.to_string() } else { format!(" {c} ") };
    let text: String = text.chars().map(spaced).collect();
    text.split_whitespace().map(String::from).collect::<Vec<_>>().into_iter().peekable()
}

fn read(tokens: &mut Tokens) -> Value {
    let token = tokens.next().expect("a value");
    match token.as_str() {
        "-" => Value::Variant("None".into(), Vec::new()),
        "?" => Value::Variant("Some".into(), vec![read(tokens)]),
        "(" => Value::Tuple(read_until(")", tokens)),
        "[" => Value::List(read_until("]", tokens)),
        "{" => Value::Map(read_until("}", tokens).chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect()),
        "true" | "false" => Value::Bool(token == "true"),
        _ if tokens.next_if_eq("(").is_some() => Value::Variant(token, read_until(")", tokens)),
        _ => token.parse().map_or(Value::Variant(token, Vec::new()), Value::Int),
    }
}

fn read_until(end: &str, tokens: &mut Tokens) -> Vec<Value> {
    let mut items = Vec::new();
    while tokens.next_if_eq(end).is_none() {
        items.push(read(tokens));
        tokens.next_if(|token| token == "," || token == ":");
    }
    items
}
