//! Declares a record: its types, its fields and their updaters.

use super::datatypes::{renamed, variables};
use super::infer::Inferred;
use super::types::{Type, TypeMeaning, UNIT};
use super::{Meaning, Scope, Theories};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Fixed, Form, Name, Term, TypeHead};

impl Theories {
    /// As in Isabelle, a record is its parent with one more extension in the parent's last type argument.
    pub(super) fn record(
        &mut self,
        head: &TypeHead,
        parent: Option<Span>,
        fields: &[Fixed],
        scope: Scope,
    ) -> Inferred<()> {
        let (arity, unit) = (head.parameters.len(), Type::new(UNIT, []));
        let base = parent.map_or(Ok(unit.clone()), |span| self.closed_type(span, head, scope))?;
        let inherited = self.fields(&base).len();
        if let Some(span) = parent.filter(|_| inherited == 0) {
            return Err(Fault::new(ErrorKind::Type, span, "this is not a record"));
        }
        let types = fields.iter().filter_map(|field| field.ty).map(|ty| self.closed_type(ty, head, scope));
        let types = types.collect::<Inferred<Vec<_>>>()?;
        let declared = fields.iter().map(|field| field.name.text.clone()).zip(types.iter().cloned()).collect();
        let extension =
            self.add_type(&renamed(&head.name, "", "_ext"), arity + 1, scope, TypeMeaning::Extension(declared));
        let scheme = extended(&base, &Type::new(extension, variables(arity + 1)));
        let exact = scheme.instance(&variables(arity).chain([unit]).collect::<Vec<_>>());
        self.add_type(&renamed(&head.name, "", "_scheme"), arity + 1, scope, TypeMeaning::Synonym(scheme.clone()));
        let id = self.add_type(&head.name, arity, scope, TypeMeaning::Synonym(exact.clone()));
        for (at, (field, ty)) in fields.iter().zip(&types).enumerate() {
            let selector = Type::function(scheme.clone(), ty.clone());
            self.add_member(&field.name, (head, id), selector, Meaning::Field(inherited + at))?;
            self.note_constant(&field.name, field.mixfix.as_ref(), scope);
            let updater = self.closed_query(&updater(&field.name), scope)?;
            let updater = self.add_defined(&renamed(&field.name, "", "_update"), scope, updater);
            self.constants[updater].of_type = Some(id);
        }
        let count = inherited + fields.len();
        let named = |text: &str| Name { text: text.to_owned(), span: head.name.span };
        let make = Type::curried(self.fields(&exact).into_iter().map(|field| field.1), exact.clone());
        self.add_member(&named("make"), (head, id), make, Meaning::Constructor { tag: 0, arity: count })?;
        let (more, own) =
            (Type::Variable(arity as u32), Type::new(extension, variables(arity).chain([Type::new(UNIT, [])])));
        let constructor = Meaning::Constructor { tag: 0, arity: types.len() };
        self.add_member(&named("fields"), (head, id), Type::curried(types.iter().cloned(), own), constructor)?;
        self.add_member(
            &named("more"),
            (head, id),
            Type::function(scheme.clone(), more.clone()),
            Meaning::More(count),
        )?;
        let extend = Type::curried([exact.clone(), more].into_iter(), scheme.clone());
        self.add_member(&named("extend"), (head, id), extend, Meaning::Extend)?;
        self.add_member(&named("truncate"), (head, id), Type::function(scheme, exact), Meaning::Truncate(count))
    }
}

/// `λf r. r⦇field := f (field r)⦈`
fn updater(field: &Name) -> Term {
    let span = Span::NOWHERE;
    let [change, record, selector] = ["·f", "·r", &field.text].map(|name| Term::variable(name, span));
    let new = change.clone().applied(vec![selector.applied(vec![record.clone()], span)], span);
    let updated = Term::new(Form::Update(Box::new(record.clone()), field.clone(), Box::new(new)), span);
    Term::lambda(change, Term::lambda(record, updated, span), span)
}

/// The record type with `extension` in place of the `unit` that ends it.
fn extended(record: &Type, extension: &Type) -> Type {
    match record {
        Type::Applied(id, arguments) if !arguments.is_empty() => {
            let (own, more) = arguments.split_at(arguments.len() - 1);
            Type::new(*id, own.iter().cloned().chain([crate::syntax::with_stack(|| extended(&more[0], extension))]))
        }
        _ => extension.clone(),
    }
}
