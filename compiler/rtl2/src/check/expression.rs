//! Expressions (7.3), at their face value: dereferencing waits until the context is known.

use rtl2x_source::{Diagnostic, Span};

use super::Checker;
use super::constant::chain;
use super::designator::Purpose;
use crate::lexer::{Number, Symbol};
use crate::mode::{BYTE, Mode};
use crate::program::{Constant, Expression, Head};
use crate::syntax::{self, ExpressionKind, Operator};

type Syntax<'a> = &'a syntax::Expression<'a>;

impl<'a> Checker<'a, '_> {
    /// An expression as if it were assigned to a variable of that mode.
    pub(super) fn value(&mut self, syntax: Syntax<'a>, wanted: Mode<'a>) -> Expression<'a> {
        let expression = self.expression(syntax);
        self.coerce(expression, wanted, None)
    }

    pub(super) fn expression(&mut self, syntax: Syntax<'a>) -> Expression<'a> {
        match self.nested(syntax.span, |checker| checker.unnested(syntax)).flatten() {
            Some(expression) => Expression { span: syntax.span, ..expression },
            None => Expression::faulty(syntax.span),
        }
    }

    fn unnested(&mut self, syntax: Syntax<'a>) -> Option<Expression<'a>> {
        let span = syntax.span;
        match syntax.kind {
            ExpressionKind::Number(number) => return self.constant(number, false, span),
            ExpressionKind::String(strings) => {
                let string = Constant::String(self.pooled(strings, span)?);
                return Some(Expression::new(Head::Constant(string), self.string_mode(), span));
            }
            ExpressionKind::Designator(designator) => {
                return Some(self.designator(designator, Purpose::Value));
            }
            ExpressionKind::Brackets([inner]) => return Some(self.expression(inner)),
            ExpressionKind::If(arms, otherwise) => return self.choice(arms, otherwise, span),
            ExpressionKind::Monadic(operators, operand) => return self.term(operators, operand),
            ExpressionKind::Dyadic(..) => {
                let (first, rest) = chain(syntax);
                return Some(rest.into_iter().fold(self.expression(first), |left, (operator, right)| {
                    let right = self.expression(right);
                    let span = left.span.to(right.span);
                    self.dyadic(left, operator, right).unwrap_or_else(|| Expression::faulty(span))
                }));
            }
            ExpressionKind::Brackets([]) => self.error(span, "expected an expression between these brackets"),
            ExpressionKind::Brackets(_) => {
                self.error(span, "a list can only be an initial value in a data brick")
            }
            ExpressionKind::Suffixed(_, suffixes) => {
                let message = "only a name can take subscripts, parameters or a selector";
                self.error_with_cure(suffixes[0].span(), message, "is an operator missing before this?");
            }
            ExpressionKind::Comparison(..) | ExpressionKind::And(_) | ExpressionKind::Or(_) => {
                self.error_with_cure(span, "a condition has no value", "write `IF ... THEN 1 ELSE 0 END`");
            }
            ExpressionKind::Faulty => {}
        }
        None
    }

    pub(super) fn string_mode(&self) -> Mode<'a> {
        Mode::Ref(&Mode::Array(&Mode::Plain(BYTE)))
    }

    fn constant(&mut self, number: Number, negated: bool, span: Span) -> Option<Expression<'a>> {
        let (constant, mode) = self.number(number, negated, span)?;
        Some(Expression::new(Head::Constant(constant), Mode::Plain(mode), span))
    }

    fn term(&mut self, operators: &[Operator], operand: Syntax<'a>) -> Option<Expression<'a>> {
        let (&last, others) = operators.split_last()?;
        let (operand, operators) = match (last.symbol, operand.kind) {
            // The sign is then part of the number, whose range is not the same on both sides.
            (Symbol::Minus, ExpressionKind::Number(number)) => {
                (self.constant(number, true, last.span.to(operand.span))?, others)
            }
            (Symbol::Length, ExpressionKind::Designator(array)) => {
                (self.designator(array, Purpose::Length), operators)
            }
            _ => (self.expression(operand), operators),
        };
        operators.iter().rev().try_fold(operand, |operand, &operator| self.monadic(operator, operand))
    }

    /// A conditional expression (7.3.2.5).
    fn choice(
        &mut self,
        arms: &'a [(syntax::Expression<'a>, syntax::Expression<'a>)],
        otherwise: Syntax<'a>,
        span: Span,
    ) -> Option<Expression<'a>> {
        let arms: Vec<_> =
            arms.iter().map(|(test, value)| (self.condition(test), self.expression(value))).collect();
        let otherwise = self.expression(otherwise);
        let values: Vec<&Expression> = arms.iter().map(|(_, value)| value).chain([&otherwise]).collect();
        let mode = self.common_mode(&values)?;
        let arms = arms.into_iter().map(|(test, value)| (test, self.adapt(value, mode))).collect();
        Some(Expression::new(Head::Choice(arms, Box::new(self.adapt(otherwise, mode))), mode, span))
    }

    fn common_mode(&mut self, values: &[&Expression<'a>]) -> Option<Mode<'a>> {
        if !values.iter().all(|value| self.has_value(value)) {
            return None;
        }
        let first = values[0];
        let mut common = first.mode().irreducible();
        for other in values {
            common = match (common, other.mode().irreducible()) {
                (Mode::Plain(one), Mode::Plain(another)) => Mode::Plain(one.common(another)),
                (one, another) if one == another => one,
                _ => {
                    let error = Diagnostic::error(other.span, "these alternatives have no mode in common");
                    self.report.add(first.labelled(other.labelled(error)));
                    return None;
                }
            };
        }
        let is_shared = |&level: &Mode| {
            matches!(level, Mode::Ref(_))
                && values.iter().all(|value| value.mode().levels().any(|own| own == level))
        };
        Some(first.mode().levels().find(is_shared).unwrap_or(common))
    }
}
