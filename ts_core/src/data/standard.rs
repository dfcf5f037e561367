//! [`Data`] for the standard library's types.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::{
    contents::Contents, definition::Data, domain::Domain, layout::Layout, pack::Packer, picker::Picker, times::Times,
    unpack::Unpacker, value::Value,
};
use crate::error::{Error, short_type_name};

fn unbounded<T>() -> T {
    Error::Usage(format!(
        "`{}` has no bound, so its values cannot be listed for inductive mode, `Step::any` or a forged message. Use \
 a type with few values, such as an enum, or say in `Algorithm::forge` which ones are forged",
        short_type_name::<T>()
    ))
    .raise()
}

/// All that a set or map of the type `C` may have as members or keys.
fn members<T: Data, C>(domain: &Domain, picker: &Picker) -> Vec<T> {
    if picker.is_forging() && T::CONTENTS.has(Contents::PHASES) {
        let (whole, member) = (short_type_name::<C>(), short_type_name::<T>());
        Error::Model(format!(
            "a message with a `{whole}` cannot be forged, as that holds any number of timestamps. Let it hold a fixed \
             number of them, as an `Option<{member}>`, a tuple of those or a `BTreeMap<Val, {member}>` does"
        ))
        .raise();
    }
    domain.all()
}

impl Data for bool {
    const CONTENTS: Contents = Contents::PLAIN;

    #[inline]
    fn pack(&self, out: &mut Packer) {
        out.bits((*self).into(), 1);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        input.bits(1) == 1
    }
    fn choose(_: &Domain, picker: &mut Picker) -> Self {
        picker.pick(2) == 1
    }
    fn layout() -> Layout {
        Layout::Bool
    }
    fn to_value(&self) -> Value {
        Value::Bool(*self)
    }
    fn from_value(value: &Value, _: &Domain) -> Result<Self, String> {
        if let Value::Bool(value) = value { Ok(*value) } else { Err(format!("expected true or false, found {value}")) }
    }
}

macro_rules! integers {
    ($($int:ty),*) => {$(
        impl Data for $int {
            const CONTENTS: Contents = Contents::PLAIN;

            #[inline]
            fn pack(&self, out: &mut Packer) {
                out.wide(*self as u64);
            }
            fn unpack(input: &mut Unpacker) -> Self {
                input.wide() as Self
            }
            fn choose(_: &Domain, _: &mut Picker) -> Self {
                unbounded()
            }
            fn layout() -> Layout {
                if Self::MIN == 0 { Layout::Int } else { Layout::Signed }
            }
            fn to_value(&self) -> Value {
                i64::try_from(*self as i128).map_or_else(|_| Value::Text(self.to_string()), Value::Int)
            }
            fn from_value(value: &Value, _: &Domain) -> Result<Self, String> {
                let number = match value {
                    Value::Int(number) => i128::from(*number).try_into().ok(),
                    Value::Text(digits) => digits.parse().ok(),
                    _ => None,
                };
                number.ok_or_else(|| format!("expected a number that fits {}, found {value}", stringify!($int)))
            }
        }
    )*};
}
integers!(u8, u16, u32, u64, usize, i32, i64);

impl<T: Data> Data for Option<T> {
    const CONTENTS: Contents = T::CONTENTS;

    #[inline(always)]
    fn pack(&self, out: &mut Packer) {
        T::pack_option(self, out);
    }
    #[inline]
    fn pack_each(values: &[Self], out: &mut Packer) {
        T::pack_options(values, out);
    }
    #[inline(always)]
    fn unpack(input: &mut Unpacker) -> Self {
        T::unpack_option(input)
    }
    #[inline]
    fn times(&self, times: &mut Times) {
        self.iter().for_each(|value| value.times(times));
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        (picker.pick(2) == 1).then(|| T::choose(domain, picker))
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.as_ref().is_none_or(|value| value.is_within(domain))
    }
    fn layout() -> Layout {
        Layout::option(T::layout())
    }
    fn to_value(&self) -> Value {
        Value::Variant(if self.is_some() { "Some" } else { "None" }.into(), self.iter().map(T::to_value).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        match value.variant_among(&["None", "Some"])? {
            0 => Ok(None),
            _ => T::from_value(&value.arguments("Some", 1)?[0], domain).map(Some),
        }
    }
}

macro_rules! tuples {
    ($($count:literal: ($($part:ident $index:tt),*);)*) => {$(
        #[allow(unused_variables, clippy::unused_unit)]
        impl<$($part: Data),*> Data for ($($part,)*) {
            const CONTENTS: Contents = Contents::PLAIN $(.and($part::CONTENTS))*;

            #[inline]
            fn pack(&self, out: &mut Packer) {
                $(self.$index.pack(out);)*
            }
            fn unpack(input: &mut Unpacker) -> Self {
                ($($part::unpack(input),)*)
            }
            #[inline]
            fn times(&self, times: &mut Times) {
                $(self.$index.times(times);)*
            }
            fn choose(domain: &Domain, picker: &mut Picker) -> Self {
                ($($part::choose(domain, picker),)*)
            }
            #[inline]
            fn is_within(&self, domain: &Domain) -> bool {
                true $(&& self.$index.is_within(domain))*
            }
            fn layout() -> Layout {
                Layout::Tuple(vec![$($part::layout()),*])
            }
            fn to_value(&self) -> Value {
                Value::Tuple(vec![$(self.$index.to_value()),*])
            }
            fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
                let items: &[Value; $count] =
                    value.items()?.try_into().map_err(|_| format!("expected {} parts, found {value}", $count))?;
                Ok(($($part::from_value(&items[$index], domain)?,)*))
            }
        }
    )*};
}
tuples! { 0: (); 2: (A 0, B 1); 3: (A 0, B 1, C 2); 4: (A 0, B 1, C 2, D 3); }

macro_rules! collections {
    ($($collection:ident as $shape:ident, $contents:expr, $choose:expr;)*) => {$(
        impl<T: Data> Data for $collection<T> {
            const CONTENTS: Contents = $contents;

            #[inline]
            fn pack(&self, out: &mut Packer) {
                out.number(self.len() as u32);
                self.iter().for_each(|item| item.pack(out));
            }
            fn unpack(input: &mut Unpacker) -> Self {
                (0..input.number()).map(|_| T::unpack(input)).collect()
            }
            fn times(&self, times: &mut Times) {
                self.iter().for_each(|item| item.times(times));
            }
            fn choose(domain: &Domain, picker: &mut Picker) -> Self {
                $choose(domain, picker)
            }
            #[inline]
            fn is_within(&self, domain: &Domain) -> bool {
                self.iter().all(|item| item.is_within(domain))
            }
            fn layout() -> Layout {
                Layout::$shape(Box::new(T::layout()))
            }
            fn to_value(&self) -> Value {
                Value::$shape(self.iter().map(T::to_value).collect())
            }
            fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
                value.items()?.iter().map(|item| T::from_value(item, domain)).collect()
            }
        }
    )*};
}
collections! {
    Vec as List, T::CONTENTS, |_, _| unbounded();
    VecDeque as List, T::CONTENTS, |_, _| unbounded();
    BTreeSet as Set, T::CONTENTS.ordered(), |domain: &Domain, picker: &mut Picker| {
        members::<T, Self>(domain, picker).into_iter().filter(|_| picker.pick(2) == 1).collect()
    };
}

impl<K: Data, T: Data> Data for BTreeMap<K, T> {
    const CONTENTS: Contents = K::CONTENTS.ordered().and(T::CONTENTS);

    fn pack(&self, out: &mut Packer) {
        out.number(self.len() as u32);
        for (key, value) in self {
            key.pack(out);
            value.pack(out);
        }
    }
    fn unpack(input: &mut Unpacker) -> Self {
        (0..input.number()).map(|_| <(K, T)>::unpack(input)).collect()
    }
    fn times(&self, times: &mut Times) {
        for (key, value) in self {
            key.times(times);
            value.times(times);
        }
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        members::<K, Self>(domain, picker)
            .into_iter()
            .filter_map(|key| Some((key, Option::choose(domain, picker)?)))
            .collect()
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.iter().all(|(key, value)| key.is_within(domain) && value.is_within(domain))
    }
    fn layout() -> Layout {
        Layout::Map(Box::new(K::layout()), Box::new(T::layout()))
    }
    fn to_value(&self) -> Value {
        Value::Map(self.iter().map(|(key, value)| (key.to_value(), value.to_value())).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let read = |(key, value): &(Value, Value)| Ok((K::from_value(key, domain)?, T::from_value(value, domain)?));
        value.entries()?.iter().map(read).collect()
    }
}

impl Data for String {
    const CONTENTS: Contents = Contents::PLAIN;

    fn pack(&self, out: &mut Packer) {
        out.number(self.len() as u32);
        self.bytes().for_each(|byte| out.bits(byte.into(), 8));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self::from_utf8((0..input.number()).map(|_| input.bits(8) as u8).collect()).expect("a corrupt key")
    }
    fn choose(_: &Domain, _: &mut Picker) -> Self {
        unbounded()
    }
    fn layout() -> Layout {
        Layout::Text
    }
    fn to_value(&self) -> Value {
        Value::Text(self.clone())
    }
    fn from_value(value: &Value, _: &Domain) -> Result<Self, String> {
        if let Value::Text(text) = value { Ok(text.clone()) } else { Err(format!("expected text, found {value}")) }
    }
}
