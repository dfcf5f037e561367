//! Unification of types.

use super::sorts::Sort;
use super::types::{BOOL, MAX_TYPE_SIZE, Type};
use crate::syntax::with_stack;

#[derive(Debug)]
pub(super) enum Mismatch {
    Different,
    TooLarge,
}

#[derive(Clone, Default)]
pub(super) struct Unifier {
    bindings: Vec<Option<Type>>,
    pub sorts: Vec<Sort>,
}

impl Unifier {
    pub fn fresh(&mut self) -> Type {
        self.of_sort(Sort::ANY)
    }

    pub fn of_sort(&mut self, sort: Sort) -> Type {
        self.sorts.push(sort);
        self.bindings.push(None);
        Type::Variable(self.bindings.len() as u32 - 1)
    }

    fn head<'a>(&'a self, mut ty: &'a Type) -> &'a Type {
        while let Type::Variable(number) = ty
            && let Some(bound) = &self.bindings[*number as usize]
        {
            ty = bound;
        }
        ty
    }

    /// The type with all that is known filled in.
    pub fn resolve(&self, ty: &Type) -> Result<Type, Mismatch> {
        self.resolve_within(ty, None, &mut { MAX_TYPE_SIZE })
    }

    fn resolve_within(&self, ty: &Type, without: Option<u32>, budget: &mut usize) -> Result<Type, Mismatch> {
        *budget = budget.checked_sub(1).ok_or(Mismatch::TooLarge)?;
        match self.head(ty) {
            Type::Variable(number) if without == Some(*number) => Err(Mismatch::Different),
            Type::Applied(id, arguments) if !arguments.is_empty() => with_stack(|| {
                let arguments = arguments.iter().map(|argument| self.resolve_within(argument, without, budget));
                Ok(Type::Applied(*id, arguments.collect::<Result<_, _>>()?))
            }),
            other => Ok(other.clone()),
        }
    }

    /// Makes a resolved type belong to a sort. Whether a compound type really does shows when it is evaluated.
    fn restrict(&mut self, ty: &Type, sort: Sort) -> Result<(), Mismatch> {
        let affected = match ty {
            Type::Applied(BOOL, _) if sort.is_numeric => return Err(Mismatch::Different),
            Type::Applied(..) if !sort.binds_parts => Vec::new(),
            _ => ty.variables(),
        };
        affected.into_iter().for_each(|number| self.sorts[number as usize] = self.sorts[number as usize].and(sort));
        Ok(())
    }

    pub fn unify(&mut self, a: &Type, b: &Type) -> Result<(), Mismatch> {
        let mut pending = vec![(a.clone(), b.clone())];
        for _ in 0..MAX_TYPE_SIZE {
            let Some((a, b)) = pending.pop() else { return Ok(()) };
            match (self.head(&a).clone(), self.head(&b).clone()) {
                (Type::Variable(a), Type::Variable(b)) if a == b => {}
                (Type::Variable(number), other) | (other, Type::Variable(number)) => {
                    let other = self.resolve_within(&other, Some(number), &mut { MAX_TYPE_SIZE })?;
                    self.restrict(&other, self.sorts[number as usize])?;
                    self.bindings[number as usize] = Some(other);
                }
                (Type::Applied(a, these), Type::Applied(b, those)) if a == b => {
                    pending.extend(these.iter().cloned().zip(those.iter().cloned()));
                }
                _ => return Err(Mismatch::Different),
            }
        }
        Err(Mismatch::TooLarge)
    }
}
