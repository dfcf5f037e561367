//! The `#[data]` attribute of Refine. Use it through `refine_check::prelude`.

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::{format_ident, quote, quote_spanned};
use syn::{Data, DeriveInput, Error, Fields, Ident, Type, parse_macro_input, parse_quote, spanned::Spanned};

/// Makes a struct or enum usable as a state, message or parameter.
///
/// It derives `Clone`, `Debug`, `Eq`, `Ord` and `Hash`, and the packing, printing and enumerating that the checker needs.
/// Put it above any `#[derive]` of your own.
#[proc_macro_attribute]
pub fn data(_: TokenStream, item: TokenStream) -> TokenStream {
    let input = parse_macro_input!(item as DeriveInput);
    expand(&input, &quote!(::refine_check::engine)).unwrap_or_else(Error::into_compile_error).into()
}

/// [`macro@data`] for the crates below the facade, which cannot name it.
#[proc_macro_attribute]
pub fn core_data(_: TokenStream, item: TokenStream) -> TokenStream {
    let input = parse_macro_input!(item as DeriveInput);
    expand(&input, &quote!(::ts_core::engine)).unwrap_or_else(Error::into_compile_error).into()
}

/// A struct, or one variant of an enum.
struct Shape<'a> {
    path: Tokens,
    name: String,
    fields: &'a Fields,
}

impl Shape<'_> {
    fn bindings(&self) -> Vec<Ident> {
        (0..self.fields.len()).map(|index| format_ident!("field_{index}")).collect()
    }

    fn labels(&self) -> Vec<String> {
        let label = |member| quote!(#member).to_string().trim_start_matches("r#").to_owned();
        self.fields.members().map(label).collect()
    }

    /// A pattern or an expression, with one part for each field.
    fn build(&self, parts: impl IntoIterator<Item = Tokens>) -> Tokens {
        let (path, members, parts) = (&self.path, self.fields.members(), parts.into_iter());
        quote!(#path { #(#members: #parts),* })
    }

    fn pattern(&self) -> Tokens {
        self.build(self.bindings().iter().map(|binding| quote!(#binding)))
    }

    fn filled_with(&self, call: &Tokens) -> Tokens {
        self.build(self.fields.iter().map(|_| call.clone()))
    }

    fn to_value(&self, engine: &Tokens, is_enum: bool) -> Tokens {
        let (name, labels, bindings) = (&self.name, self.labels(), self.bindings());
        let values: Vec<_> = bindings.iter().map(|binding| quote!(#engine::Data::to_value(#binding))).collect();
        let record = quote!(#engine::Value::Record(::std::vec![#((#labels.into(), #values)),*]));
        match (is_enum, self.fields) {
            (false, Fields::Named(_)) => record,
            (true, Fields::Named(_)) => quote!(#engine::Value::Variant(#name.into(), ::std::vec![#record])),
            _ => quote!(#engine::Value::Variant(#name.into(), ::std::vec![#(#values),*])),
        }
    }

    /// The layouts of the variant's arguments. Named fields are one record.
    fn arguments(&self, engine: &Tokens) -> Vec<Tokens> {
        let (labels, types) = (self.labels(), self.fields.iter().map(|field| &field.ty));
        let layouts = types.map(|ty| quote!(<#ty as #engine::Data>::layout()));
        match self.fields {
            Fields::Named(_) => vec![quote!(#engine::Layout::Record(::std::vec![#((#labels, #layouts)),*]))],
            _ => layouts.collect(),
        }
    }

    fn read_value(&self, engine: &Tokens, is_enum: bool) -> Tokens {
        let (name, count) = (&self.name, self.fields.len());
        if let Fields::Named(_) = self.fields {
            let record = if is_enum { quote!(value.arguments(#name, 1)?[0]) } else { quote!(value) };
            self.build(self.labels().iter().map(|label| quote!(#record.read_field(#label, domain)?)))
        } else {
            let read = |index| quote!(#engine::Data::from_value(&value.arguments(#name, #count)?[#index], domain)?);
            self.build((0..count).map(read))
        }
    }
}

fn shapes(input: &DeriveInput) -> syn::Result<Vec<Shape<'_>>> {
    match &input.data {
        Data::Struct(data) => {
            Ok(vec![Shape { path: quote!(Self), name: input.ident.to_string(), fields: &data.fields }])
        }
        Data::Enum(data) if !data.variants.is_empty() => Ok(data
            .variants
            .iter()
            .map(|variant| {
                let ident = &variant.ident;
                Shape { path: quote!(Self::#ident), name: ident.to_string(), fields: &variant.fields }
            })
            .collect()),
        _ => Err(Error::new(input.ident.span(), "#[data] needs a struct, or an enum with at least one variant")),
    }
}

/// The standard traits that the checker needs, and that the item does not derive already.
fn missing_derives(input: &DeriveInput) -> syn::Result<Vec<Ident>> {
    let mut missing = vec!["Clone", "Debug", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash"];
    for attribute in input.attrs.iter().filter(|attribute| attribute.path().is_ident("derive")) {
        attribute.parse_nested_meta(|derived| {
            missing.retain(|name| derived.path.segments.last().is_none_or(|last| last.ident != name));
            Ok(())
        })?;
    }
    Ok(missing.into_iter().map(|name| format_ident!("{name}")).collect())
}

fn expand(input: &DeriveInput, engine: &Tokens) -> syn::Result<Tokens> {
    let shapes = shapes(input)?;
    let is_enum = matches!(input.data, Data::Enum(_));
    let types: Vec<&Type> = shapes.iter().flat_map(|shape| shape.fields).map(|field| &field.ty).collect();
    let contents = types.iter().map(|ty| quote_spanned!(ty.span()=> <#ty as #engine::Data>::CONTENTS));
    let mut generics = input.generics.clone();
    generics.type_params_mut().for_each(|param| param.bounds.push(parse_quote!(#engine::Data)));
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();

    let derives = missing_derives(input)?;
    let ident = &input.ident;
    let count = shapes.len();
    let tag_width = count.next_power_of_two().trailing_zeros();
    let tags: Vec<usize> = (0..count).collect();
    let names: Vec<_> = shapes.iter().map(|shape| &shape.name).collect();
    let patterns: Vec<_> = shapes.iter().map(Shape::pattern).collect();
    let bindings: Vec<_> = shapes.iter().map(Shape::bindings).collect();
    let unpacked = shapes.iter().map(|shape| shape.filled_with(&quote!(#engine::Data::unpack(input))));
    let chosen = shapes.iter().map(|shape| shape.filled_with(&quote!(#engine::Data::choose(domain, picker))));
    let values = shapes.iter().map(|shape| shape.to_value(engine, is_enum));
    let read = shapes.iter().map(|shape| shape.read_value(engine, is_enum));
    let arguments: Vec<_> = shapes.iter().map(|shape| shape.arguments(engine)).collect();
    let layout = match shapes[0].fields {
        Fields::Named(_) if !is_enum => arguments[0][0].clone(),
        _ => quote!(#engine::Layout::Variants(::std::vec![#((#names, ::std::vec![#(#arguments),*])),*])),
    };
    let read_tag = if is_enum { quote!(value.variant_among(&[#(#names),*])?) } else { quote!(0usize) };
    let pack_tags = tags.iter().map(|tag| (tag_width > 0).then(|| quote!(out.bits(#tag as u64, #tag_width);)));

    Ok(quote! {
        #[derive(#(#derives),*)]
        #input

        #[automatically_derived]
        #[allow(unused_variables)]
        impl #impl_generics #engine::Data for #ident #type_generics #where_clause {
            const CONTENTS: #engine::Contents = #engine::Contents::PLAIN #(.and(#contents))*;

            #[inline]
            fn pack(&self, out: &mut #engine::Packer) {
                match self { #(#patterns => { #pack_tags #(#engine::Data::pack(#bindings, out);)* })* }
            }
            #[inline]
            fn unpack(input: &mut #engine::Unpacker) -> Self {
                match input.bits(#tag_width) as usize { #(#tags => #unpacked,)* _ => ::std::unreachable!("a corrupt key") }
            }
            #[inline]
            fn times(&self, times: &mut #engine::Times) {
                match self { #(#patterns => { #(#engine::Data::times(#bindings, times);)* })* }
            }
            fn choose(domain: &#engine::Domain, picker: &mut #engine::Picker) -> Self {
                match picker.pick(#count) { #(#tags => #chosen,)* _ => ::std::unreachable!("a pick out of range") }
            }
            fn is_within(&self, domain: &#engine::Domain) -> bool {
                match self { #(#patterns => true #(&& #engine::Data::is_within(#bindings, domain))*,)* }
            }
            fn layout() -> #engine::Layout {
                #layout
            }
            fn to_value(&self) -> #engine::Value {
                match self { #(#patterns => #values,)* }
            }
            fn from_value(
                value: &#engine::Value,
                domain: &#engine::Domain,
            ) -> ::std::result::Result<Self, ::std::string::String> {
                ::std::result::Result::Ok(match #read_tag { #(#tags => #read,)* _ => ::std::unreachable!("no such variant") })
            }
        }
    })
}
