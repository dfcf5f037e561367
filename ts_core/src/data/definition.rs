//! The trait of everything that a model puts into a state, a message or a parameter.

use std::{fmt::Debug, hash::Hash};

use super::{
    contents::Contents,
    domain::Domain,
    layout::Layout,
    pack::{Pack, Packer},
    picker::Picker,
    times::Times,
    unpack::Unpacker,
    value::Value,
};
use crate::symbolic::Symbol;
use crate::{
    error::{Error, without_paths},
    limits::Flow,
};

/// A type that can be part of a state. Put `#[data]` on your own types; do not implement this by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be part of a state, message or parameter",
    note = "put `#[data]` on the definition of `{Self}`, in place of `#[derive(Clone, Debug, PartialEq, …)]`"
)]
pub trait Data: Clone + Debug + Ord + Hash + Send + Sync + 'static {
    #[doc(hidden)]
    const CONTENTS: Contents;
    #[doc(hidden)]
    fn pack(&self, out: &mut Packer);
    #[doc(hidden)]
    fn unpack(input: &mut Unpacker) -> Self;
    /// Writes an `Option` of it. A type that has a quicker way must write the same bits.
    #[doc(hidden)]
    #[inline(always)]
    fn pack_option(option: &Option<Self>, out: &mut Packer) {
        out.bits(option.is_some().into(), 1);
        if let Some(value) = option {
            value.pack(out);
        }
    }
    /// Writes one for each process, and [`Data::pack_options`] an `Option` for each. The same holds of quicker ways.
    #[doc(hidden)]
    #[inline]
    fn pack_each(values: &[Self], out: &mut Packer) {
        out.each(values.len(), |out, p| values[p].pack(out));
    }
    #[doc(hidden)]
    #[inline]
    fn pack_options(options: &[Option<Self>], out: &mut Packer) {
        out.each(options.len(), |out, p| options[p].pack(out));
    }
    #[doc(hidden)]
    #[inline]
    fn unpack_option(input: &mut Unpacker) -> Option<Self> {
        (input.bits(1) == 1).then(|| Self::unpack(input))
    }
    /// Reports every round and phase inside.
    #[doc(hidden)]
    fn times(&self, _times: &mut Times) {}
    /// Builds the value that the picker's choices select. All choices together give every value in the domain.
    #[doc(hidden)]
    fn choose(domain: &Domain, picker: &mut Picker) -> Self;
    /// Whether its processes and values are those of the instance.
    #[doc(hidden)]
    fn is_within(&self, _domain: &Domain) -> bool {
        true
    }
    /// The shape of the trees that [`Data::to_value`] gives.
    #[doc(hidden)]
    fn layout() -> Layout {
        Layout::Unknown
    }
    /// This value as a tree, for printing and for files.
    fn to_value(&self) -> Value;
    /// The inverse of [`Data::to_value`]. An error says what does not fit the type or the instance.
    #[doc(hidden)]
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String>;
}

impl<T: Data> Pack for T {
    #[inline]
    fn write(&self, out: &mut Packer) {
        self.pack(out);
    }
    #[inline]
    fn note_times(&self, times: &mut Times) {
        self.times(times);
    }
}

const MAX_LISTED: usize = 100_000;

fn too_many_to_list(name: &str) -> Error {
    Error::Model(format!(
        "`{}` has more than {MAX_LISTED} values in this instance, too many to list. For something that each process has, \
         use `System::with_inputs`, `Step::per_process` or `Step::set`",
        without_paths(name)
    ))
}

impl Domain {
    /// Every value of a type in this instance.
    ///
    /// # Panics
    /// If the type has no bound, as integers and lists have none, or has more than 100,000 values.
    pub fn all<T: Data>(&self) -> Vec<T> {
        Self::list(std::any::type_name::<T>(), &|picker| T::choose(self, picker))
    }

    /// [`Domain::all`] in a proof for all values, each with the values that it holds. See [`Picker::with_symbols`].
    pub(crate) fn all_with<T: Data>(&self, offer: (&[Symbol], bool)) -> Vec<(T, Vec<Symbol>)> {
        Self::list(std::any::type_name::<T>(), &|picker| picker.with_symbols(offer, |picker| T::choose(self, picker)))
    }

    /// All that `choose` can give, for a type of this name.
    #[doc(hidden)]
    pub fn list<T>(name: &str, choose: &dyn Fn(&mut Picker) -> T) -> Vec<T> {
        let mut all = Vec::new();
        let _ = Picker::each(&mut |picker| {
            if all.len() == MAX_LISTED {
                too_many_to_list(name).raise();
            }
            all.push(choose(picker));
            Ok(())
        });
        all
    }

    #[doc(hidden)]
    pub fn for_each<T: Data>(&self, mut visit: impl FnMut(T) -> Flow) -> Flow {
        Picker::each(&mut |picker| visit(T::choose(self, picker)))
    }
}

impl Value {
    #[doc(hidden)]
    pub fn read_field<T: Data>(&self, name: &str, domain: &Domain) -> Result<T, String> {
        let value =
            self.field(name).ok_or_else(|| format!("expected a record with the field `{name}`, found {self}"))?;
        T::from_value(value, domain).map_err(|cause| format!("in `{name}`: {cause}"))
    }
}
