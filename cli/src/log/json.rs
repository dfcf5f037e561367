//! A stream of JSON values, plain or in the forms of ITF. No more than one is held at a time.

use std::{
    cell::Cell,
    fmt,
    io::{self, BufReader, Read},
    rc::Rc,
};

use heck::ToSnakeCase;
use struson::reader::{JsonReader, JsonStreamReader, ReaderError, ReaderSettings, SyntaxErrorKind, ValueType};
use ts_core::{Error, Value};

use crate::{itf::types::decode, output::in_words};

/// The most that one line, or one state of an ITF trace, may take.
const MAX_BYTES: usize = 64 << 20;

pub(super) type Fields = Vec<(String, Value)>;

pub(super) fn at_line(line: usize, cause: impl fmt::Display) -> Error {
    Error::File(format!("line {line}: {cause}"))
}

#[derive(Default)]
struct Meter {
    /// Of the present value.
    bytes: Cell<usize>,
    has_ended: Cell<bool>,
}

struct Metered(Box<dyn Read>, Rc<Meter>);

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.bytes.get() > MAX_BYTES {
            return Err(io::Error::other(format!("one state takes more than {} MB", MAX_BYTES >> 20)));
        }
        let count = self.0.read(buffer)?;
        self.1.bytes.update(|read| read + count);
        self.1.has_ended.set(count == 0);
        Ok(count)
    }
}

pub(super) type Parser = JsonStreamReader<Box<dyn Read>>;

pub(super) struct Json {
    parser: Parser,
    meter: Rc<Meter>,
    /// The parser must not be used after one.
    fault: Option<Error>,
}

impl Json {
    pub(super) fn new(source: Box<dyn Read>) -> Result<Self, Error> {
        let decoded =
            files::decoded(source).map_err(|cause| Error::File(format!("cannot read it: {}", in_words(&cause))))?;
        let settings = ReaderSettings {
            allow_multiple_top_level: true,
            track_path: false,
            restrict_number_values: false,
            ..ReaderSettings::default()
        };
        let meter = Rc::<Meter>::default();
        let source = Metered(Box::new(BufReader::with_capacity(1 << 16, decoded)), meter.clone());
        Ok(Self { parser: JsonStreamReader::new_custom(Box::new(source), settings), meter, fault: None })
    }

    /// The line that the parser has got to.
    pub(super) fn line(&self) -> usize {
        self.parser.current_position(false).line_pos.map_or(1, |at| at.line as usize + 1)
    }

    /// Lets the parser take a step.
    pub(super) fn step<T>(&mut self, step: impl FnOnce(&mut Parser) -> Result<T, ReaderError>) -> Result<T, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        step(&mut self.parser).map_err(|cause| {
            let cause = match cause {
                ReaderError::SyntaxError(_) if self.meter.has_ended.get() => "the file is truncated".into(),
                ReaderError::SyntaxError(cause) => {
                    format!("malformed JSON: {}", cause.kind.to_string().to_snake_case().replace('_', " "))
                }
                ReaderError::MaxNestingDepthExceeded { .. } => "its values are nested too deeply".into(),
                ReaderError::IoError { error, .. } => in_words(&error),
                other => other.to_string(),
            };
            self.fault.insert(at_line(self.line(), cause)).clone()
        })
    }

    /// The type of the file's first value, if it has one.
    pub(super) fn first(&mut self) -> Result<Option<ValueType>, Error> {
        self.step(|parser| match parser.peek() {
            Err(ReaderError::SyntaxError(cause)) if cause.kind == SyntaxErrorKind::IncompleteDocument => Ok(None),
            first => first.map(Some),
        })
    }

    /// The next value, with its first line.
    pub(super) fn value(&mut self) -> Result<(usize, Value), Error> {
        self.meter.bytes.set(0);
        self.step(Parser::peek)?;
        let first = self.line();
        let value = self.nested().map_err(|cause| match self.line() == first {
            true => cause,
            false => Error::File(format!("{cause}, in a value that begins on line {first}")),
        });
        value.map(|value| (first, value)).inspect_err(|fault| self.fault = Some(fault.clone()))
    }

    fn nested(&mut self) -> Result<Value, Error> {
        Ok(match self.step(Parser::peek)? {
            ValueType::Null => self.step(Parser::next_null).map(|()| Value::Variant("None".into(), Vec::new()))?,
            ValueType::Boolean => Value::Bool(self.step(Parser::next_bool)?),
            ValueType::Number => self.step(|parser| parser.next_number_as_str().map(number))?,
            ValueType::String => Value::Text(self.step(Parser::next_string)?),
            ValueType::Array => {
                let mut items = self.step(Parser::begin_array).map(|()| Vec::new())?;
                while self.step(Parser::has_next)? {
                    items.push(self.nested()?);
                }
                self.step(Parser::end_array).map(|()| Value::List(items))?
            }
            ValueType::Object => {
                let mut fields = self.step(Parser::begin_object).map(|()| Vec::new())?;
                while self.step(Parser::has_next)? {
                    fields.push((self.step(Parser::next_name_owned)?, self.nested()?));
                }
                self.step(Parser::end_object)?;
                object(fields).map_err(|cause| at_line(self.line(), format!("malformed JSON: {cause}")))?
            }
        })
    }
}

fn object(mut fields: Fields) -> Result<Value, String> {
    if let Some(name) = repeated(&fields) {
        return Err(format!("the field `{name}` is there twice"));
    }
    let is_alone = fields.len() == 1;
    match fields.pop_if(|only| is_alone && only.0.starts_with('#') && only.0 != "#meta") {
        Some((key, content)) => special(&key, content),
        None => Ok(decode(fields)),
    }
}

/// No model has fractions, but an ignored field may, and some writers give every number a point.
fn number(text: &str) -> Value {
    integer(text).unwrap_or_else(|| match text.parse::<f64>() {
        Ok(value) if value.fract() == 0.0 && value.abs() < 1e15 => Value::Int(value as i64),
        _ => Value::Text(text.into()),
    })
}

/// Integers beyond 64 bits are held as their digits, as the models' own values hold them.
fn integer(text: &str) -> Option<Value> {
    let (sign, digits) = text.strip_prefix('-').map_or(("", text), |digits| ("-", digits));
    let as_text = |_| Value::Text(format!("{sign}{}", digits.trim_start_matches('0')));
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().map_or_else(as_text, Value::Int))
}

fn special(key: &str, content: Value) -> Result<Value, String> {
    let pair = |entry| match entry {
        Value::List(pair) => <[Value; 2]>::try_from(pair).ok().map(|[key, value]| (key, value)),
        _ => None,
    };
    let value = match (key, content) {
        ("#bigint", Value::Text(digits)) => integer(&digits),
        ("#tup", Value::List(items)) => Some(Value::Tuple(items)),
        ("#set", Value::List(items)) => Some(Value::Set(items)),
        ("#map", Value::List(entries)) => entries.into_iter().map(pair).collect::<Option<_>>().map(Value::Map),
        ("#unserializable", text @ Value::Text(_)) => Some(Value::Variant(key.into(), vec![text])),
        _ => None,
    };
    value.ok_or_else(|| format!("this `{key}` does not have the content that ITF gives it"))
}

pub(super) fn repeated(fields: &[(String, Value)]) -> Option<&str> {
    let mut names: Vec<&str> = fields.iter().map(|field| field.0.as_str()).collect();
    names.sort_unstable();
    names.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}
