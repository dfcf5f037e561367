//! The grammar of types.

use super::ast::TypeExpr;
use super::cursor::{Cursor, Parsed};
use super::lexer::Class;

fn function(from: TypeExpr, to: TypeExpr) -> TypeExpr {
    TypeExpr::Builtin("fun", vec![from, to])
}

impl Cursor<'_> {
    pub fn type_expr(&mut self) -> Parsed<TypeExpr> {
        self.nested(|this| {
            if this.eat("[") {
                let arguments = this.separated(",", Self::type_expr)?;
                this.expect("]")?;
                this.expect("⇒")?;
                return Ok(arguments.into_iter().rfold(this.type_expr()?, |to, from| function(from, to)));
            }
            let left = this.sum_type()?;
            Ok(if this.eat("⇒") {
                function(left, this.type_expr()?)
            } else if this.eat("⇀") {
                function(left, TypeExpr::Builtin("option", vec![this.type_expr()?]))
            } else {
                left
            })
        })
    }

    fn sum_type(&mut self) -> Parsed<TypeExpr> {
        let left = self.product_type()?;
        Ok(if self.eat("+") { TypeExpr::Builtin("sum", vec![left, self.nested(Self::sum_type)?]) } else { left })
    }

    fn product_type(&mut self) -> Parsed<TypeExpr> {
        let left = self.applied_type()?;
        let more = self.eat("×") || self.eat("*");
        Ok(if more { TypeExpr::Builtin("prod", vec![left, self.nested(Self::product_type)?]) } else { left })
    }

    fn applied_type(&mut self) -> Parsed<TypeExpr> {
        let mut arguments = Vec::new();
        if self.eat("(") {
            arguments = self.separated(",", Self::type_expr)?;
            self.expect(")")?;
        } else if self.eat("_") {
            arguments.push(self.sorted(TypeExpr::Unknown)?);
        } else if self.at(Class::TypeVariable) {
            let variable = TypeExpr::Variable(self.advance().to_owned());
            arguments.push(self.sorted(variable)?);
        }
        let mut applied = 0;
        while self.at(Class::Name) {
            applied += 1;
            self.within_limit(applied)?;
            arguments = vec![TypeExpr::Named(self.name()?, arguments)];
        }
        arguments.pop().filter(|_| arguments.is_empty()).ok_or_else(|| self.expected("a type"))
    }

    fn sorted(&mut self, ty: TypeExpr) -> Parsed<TypeExpr> {
        Ok(if self.eat("::") { TypeExpr::Sorted(Box::new(ty), self.sort()?) } else { ty })
    }

    pub fn sort(&mut self) -> Parsed<Vec<String>> {
        if !self.eat("{") {
            return Ok(vec![self.name()?.text]);
        }
        let classes = if self.symbol_at(0) == "}" { Vec::new() } else { self.separated(",", Self::name)? };
        self.expect("}")?;
        Ok(classes.into_iter().map(|class| class.text).collect())
    }
}
