//! Declares datatypes and typedefs, with the constants that come with them.

use indexmap::IndexMap;

use super::infer::{Inference, Inferred};
use super::sorts::Sort;
use super::terms::{Body, Node, Pattern, Typed};
use super::types::{NAT, SET, Type, TypeDecl, TypeMeaning};
use super::{Meaning, Scope, Theories, TypeId};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;
use crate::syntax::ast::{Constructor, Form, Name, Term, TypeHead};
use crate::syntax::parse_sort;

pub(super) fn variables(count: usize) -> impl Iterator<Item = Type> {
    (0..count as u32).map(Type::Variable)
}

pub(super) fn renamed(name: &Name, prefix: &str, suffix: &str) -> Name {
    Name { text: format!("{prefix}{}{suffix}", name.text), span: name.span }
}

/// What a constructor adds to the `size`, and which of its arguments count.
type Weight = (u64, Vec<bool>);

/// `None` unless the type is recursive, and each argument is itself, a type variable, or a type with no arguments.
fn size_of(itself: &Type, constructors: &[(String, Vec<Type>)]) -> Option<Vec<Weight>> {
    let mut arguments = constructors.iter().flat_map(|own| &own.1);
    let Type::Applied(own, _) = itself else { return None };
    // A type that is declared later is declared together with it.
    let is_plain =
        |ty: &Type| ty == itself || !matches!(ty, Type::Applied(id, parts) if id >= own || !parts.is_empty());
    let weight = |(_, types): &(String, Vec<Type>)| {
        let counts = types.iter().any(|ty| ty == itself || matches!(ty, Type::Variable(_)));
        (u64::from(counts), types.iter().map(|ty| ty == itself).collect())
    };
    (arguments.clone().any(|ty| ty == itself) && arguments.all(is_plain))
        .then(|| constructors.iter().map(weight).collect())
}

impl Theories {
    pub(super) fn add_type(&mut self, name: &Name, arity: usize, scope: Scope, meaning: TypeMeaning) -> TypeId {
        self.types_by_name.entry(name.text.clone()).or_default().push(self.types.len());
        self.types.push(TypeDecl { name: name.text.clone(), scope, sort: Sort::ANY, arity, meaning });
        self.types.len() - 1
    }

    pub(super) fn sort_at(&self, span: Span) -> Inferred<Sort> {
        Ok(Sort::of(&parse_sort(self.text(span), span)?))
    }

    /// A type whose only variables are the parameters of `head`, numbered in their order.
    pub(super) fn closed_type(&self, span: Span, head: &TypeHead, scope: Scope) -> Inferred<Type> {
        let mut inference = Inference::new(self, scope);
        head.parameters.iter().for_each(|(name, _)| drop(inference.type_variable(name)));
        let ty = inference.read_type(&self.type_at(span)?, scope)?;
        let count = head.parameters.len();
        if inference.type_variables.len() != count || ty.variables().iter().any(|&number| number as usize >= count) {
            let message = format!("the type variables here must be the distinct parameters of `{}`", head.name.text);
            return Err(Fault::new(ErrorKind::Type, span, message));
        }
        Ok(ty)
    }

    pub(super) fn add_member(
        &mut self,
        name: &Name,
        (head, id): (&TypeHead, TypeId),
        ty: Type,
        meaning: Meaning,
    ) -> Inferred<()> {
        let sorts = head.parameters.iter().map(|(_, sort)| sort.map_or(Ok(Sort::ANY), |span| self.sort_at(span)));
        let mut sorts = sorts.collect::<Inferred<Vec<_>>>()?;
        // A record's members have one more variable, for its extension.
        sorts.extend(ty.variables().contains(&(sorts.len() as u32)).then_some(Sort::EXTENSION));
        let constant = self.add_constant(name, self.types[id].scope, sorts, ty, meaning);
        self.constants[constant].of_type = Some(id);
        Ok(())
    }

    /// Datatypes that are declared together may refer to each other.
    pub(super) fn datatypes(&mut self, all: &[(TypeHead, Vec<Constructor>)], scope: Scope) -> Inferred<()> {
        let first = self.types.len();
        for (head, _) in all {
            self.add_type(&head.name, head.parameters.len(), scope, TypeMeaning::Opaque);
        }
        (first..).zip(all).try_for_each(|(id, (head, constructors))| self.datatype((head, id), constructors, scope))
    }

    fn datatype(
        &mut self,
        (head, id): (&TypeHead, TypeId),
        constructors: &[Constructor],
        scope: Scope,
    ) -> Inferred<()> {
        let itself = Type::new(id, variables(head.parameters.len()));
        let mut declared = Vec::new();
        for Constructor { name, arguments, .. } in constructors {
            let types = arguments.iter().map(|&(_, ty)| self.closed_type(ty, head, scope));
            declared.push((name.text.clone(), types.collect::<Inferred<Vec<_>>>()?));
        }
        let mut selectors = IndexMap::new();
        for (tag, (constructor, (_, types))) in (0..).zip(constructors.iter().zip(&declared)) {
            let ty = Type::curried(types.iter().cloned(), itself.clone());
            self.add_member(&constructor.name, (head, id), ty, Meaning::Constructor { tag, arity: types.len() })?;
            self.note_constant(&constructor.name, constructor.mixfix.as_ref(), scope);
            for (at, ((selector, _), ty)) in (1..).zip(constructor.arguments.iter().zip(types)) {
                let Some(name) = selector else { continue };
                let pattern = Pattern::Constructor(tag, (1..=types.len() as u32).map(Pattern::Bind).collect());
                let (_, first, arms) = selectors.entry(&name.text).or_insert((name, ty, Vec::new()));
                if *first != ty {
                    return Err(Fault::new(ErrorKind::Type, name.span, "this selector has two different types"));
                }
                arms.push((vec![pattern], Typed { node: Node::Variable(at), span: Span::NOWHERE }));
            }
        }
        let has_names = !selectors.is_empty() || constructors.iter().any(|own| own.discriminator.is_some());
        for (name, ty, arms) in selectors.into_values() {
            let subject = Typed { node: Node::Variable(0), span: Span::NOWHERE };
            let term = Typed::lambda(0, 0, Typed { node: Node::Case(vec![subject], arms, 1), span: Span::NOWHERE });
            let body = Body { term, types: vec![itself.clone(), ty.clone()], names: Vec::new(), position: 0 };
            self.add_member(name, (head, id), Type::function(itself.clone(), ty.clone()), Meaning::Defined(body))?;
        }
        if let Some(size) = size_of(&itself, &declared).filter(|_| head.name.span.is_in_user_file()) {
            self.instances.entry(("size".into(), id)).or_default().push(self.constants.len());
            let (name, ty) = (renamed(&head.name, "·size of ", ""), Type::function(itself.clone(), Type::new(NAT, [])));
            let body = self.size_body(&size, &itself)?;
            self.add_member(&name, (head, id), ty, Meaning::Defined(body))?;
        }
        self.types[id].meaning = TypeMeaning::Datatype(declared);
        constructors.iter().try_for_each(|constructor| self.discriminator(constructor, has_names, id))
    }

    /// `λx. case x of …`, where each constructor gives the sum of its own weight and the sizes of some arguments.
    fn size_body(&self, constructors: &[Weight], itself: &Type) -> Inferred<Body> {
        let typed = |node| Typed { node, span: Span::NOWHERE };
        let plus = self.builtin("plus").ok_or_else(|| Fault::unsupported(Span::NOWHERE, "`size`"))?;
        let arm = |(tag, (own, counted)): (u32, &Weight)| {
            let size = |at: u32| typed(Node::Itself(0)).applied(vec![typed(Node::Variable(at))], Span::NOWHERE);
            let add = |sum, more| typed(Node::Constant(plus, vec![1])).applied(vec![sum, more], Span::NOWHERE);
            let sizes = (1..).zip(counted).filter(|own| *own.1).map(|own| size(own.0));
            let pattern = Pattern::Constructor(tag, (1..=counted.len() as u32).map(Pattern::Bind).collect());
            (vec![pattern], sizes.fold(typed(Node::Number(*own, 1)), add))
        };
        let cases = Node::Case(vec![typed(Node::Variable(0))], (0..).zip(constructors).map(arm).collect(), 1);
        let types = vec![itself.clone(), Type::new(NAT, [])];
        Ok(Body { term: Typed::lambda(0, 0, typed(cases)), types, names: Vec::new(), position: 0 })
    }

    /// One that is not named is `is_C`, provided that the datatype names any selector or discriminator.
    fn discriminator(&mut self, constructor: &Constructor, has_names: bool, id: TypeId) -> Inferred<()> {
        let (scope, span) = (self.types[id].scope, Span::NOWHERE);
        let usual = Some(renamed(&constructor.name, "is_", ""));
        let usual = usual.filter(|name| {
            has_names && !constructor.arguments.is_empty() && self.find_constant(&name.text, scope).is_none()
        });
        let Some(name) = constructor.discriminator.clone().or(usual) else { return Ok(()) };
        let (any, subject) = (Term::new(Form::Wildcard, span), Term::variable("·", span));
        let pattern =
            Term::variable(&constructor.name.text, span).applied(vec![any.clone(); constructor.arguments.len()], span);
        let arms = [(pattern, "True"), (any, "False")]
            .map(|(pattern, truth)| (pattern, Term::builtin(truth, Vec::new(), span)));
        let test = Term::lambda(subject.clone(), Term::new(Form::Case(Box::new(subject), arms.into()), span), span);
        let constant = self.add_defined(&name, scope, self.closed_query(&test, scope)?);
        self.constants[constant].of_type = Some(id);
        Ok(())
    }

    pub(super) fn typedef(&mut self, head: &TypeHead, set: Span, [rep, abs]: &[Name; 2], scope: Scope) -> Inferred<()> {
        let constant = self.define_unnamed(set, scope)?;
        let element = match &self.constants[constant].ty {
            Type::Applied(SET, element) if self.constants[constant].sorts.is_empty() && head.parameters.is_empty() => {
                element[0].clone()
            }
            _ => return Err(Fault::unsupported(set, "a typedef with type variables")),
        };
        let id = self.add_type(&head.name, 0, scope, TypeMeaning::Subset(element.clone(), constant));
        let ty = Type::new(id, []);
        self.add_member(rep, (head, id), Type::function(ty.clone(), element.clone()), Meaning::Rep)?;
        self.add_member(abs, (head, id), Type::function(element, ty), Meaning::Abs)
    }
}
