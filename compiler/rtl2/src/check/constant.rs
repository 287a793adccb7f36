//! What is worked out while compiling: signed numbers (7.2.6.2), lengths (7.3.7) and strings (7.1.4).

use rtl2x_abi::Real;
use rtl2x_source::Span;

use super::Checker;
use crate::lexer::{Number, Symbol};
use crate::limits;
use crate::mode::{BYTE, FRAC, INT, Plain, REAL};
use crate::program::{Constant, StringId};
use crate::syntax::{Expression, ExpressionKind, Operator, Quoted, Suffix};

/// The first operand of a chain of dyadic operators, and the rest from left to right.
pub fn chain<'a>(mut left: &'a Expression<'a>) -> (&'a Expression<'a>, Vec<(Operator, &'a Expression<'a>)>) {
    let mut rest = Vec::new();
    while let ExpressionKind::Dyadic(inner, operator, right) = left.kind {
        rest.push((operator, right));
        left = inner;
    }
    rest.reverse();
    (left, rest)
}

impl<'a> Checker<'a, '_> {
    /// A number, negated if a minus stands straight before it, with the mode that its form gives.
    pub(super) fn number(&mut self, number: Number, negated: bool, span: Span) -> Option<(Constant, Plain)> {
        let signed = |magnitude: u32| if negated { -i64::from(magnitude) } else { i64::from(magnitude) };
        let (value, mode) = match number {
            Number::Real(real) if negated => {
                return Some((Constant::Real(Real::from_f64(-real.to_f64())?), REAL));
            }
            Number::Real(real) => return Some((Constant::Real(real), REAL)),
            Number::Integer(value @ ..=255) | Number::Pattern(value @ ..=255) if !negated => {
                (value.into(), BYTE)
            }
            Number::Integer(value) => (signed(value), INT),
            Number::Pattern(bits @ ..=0xffff) => (i64::from(signed(bits) as i16), INT),
            Number::Pattern(_) => {
                self.error(span, "this pattern has more bits than the 16 of an INT");
                return None;
            }
            Number::Fraction { units, exact } => (signed(units) - i64::from(negated && !exact), FRAC),
        };
        let value = i16::try_from(value).ok();
        match value {
            None if mode == FRAC => {
                let cure = "a FRAC is at least -1.0B0 and less than 1.0B0; the greatest is 0.99997B0";
                self.error_with_cure(span, "this number is out of the range of a FRAC", cure);
            }
            None => {
                let cure = "an INT is from -32768 to 32767; a REAL is written with a point, and a pattern with `OCT`";
                self.error_with_cure(span, "this number is out of the range of an INT", cure);
            }
            Some(_) => {}
        }
        Some((Constant::Number(value?), mode))
    }

    /// Of an array or a stack; or a repetition factor.
    pub(super) fn length(&mut self, expression: &'a Expression<'a>) -> Option<u16> {
        let value = self.static_integer(expression)?;
        let length = u16::try_from(value).ok().filter(|&length| length <= limits::LENGTH);
        if length.is_none() {
            let message =
                format!("a length must be from 0 to the limit of {}, but this is {value}", limits::LENGTH);
            self.error(expression.span, message);
        }
        length
    }

    fn static_integer(&mut self, expression: &'a Expression<'a>) -> Option<i32> {
        self.nested(expression.span, |checker| match expression.kind {
            ExpressionKind::Number(Number::Integer(value)) => checker.in_range(value.into(), expression.span),
            ExpressionKind::Number(pattern @ Number::Pattern(_)) => {
                match checker.number(pattern, false, expression.span)? {
                    (Constant::Number(value), _) => Some(value.into()),
                    _ => None,
                }
            }
            ExpressionKind::Brackets([inner]) => checker.static_integer(inner),
            ExpressionKind::Monadic(operators, operand) => {
                let operand = checker.static_integer(operand)?;
                operators.iter().try_fold(operand, |value, &sign| match sign.symbol {
                    Symbol::Plus | Symbol::Minus => checker.static_operation(0, sign, value),
                    _ => checker.not_static(sign.span),
                })
            }
            ExpressionKind::Dyadic(..) => {
                let (first, rest) = chain(expression);
                rest.into_iter().try_fold(checker.static_integer(first)?, |left, (operator, right)| {
                    let right = checker.static_integer(right)?;
                    checker.static_operation(left, operator, right)
                })
            }
            _ => checker.not_a_number(expression, |checker| checker.not_static(expression.span)),
        })?
    }

    /// Reports a name that no `LET` defines as undeclared, and leaves the rest to `complain`.
    fn not_a_number<T>(
        &mut self,
        expression: &Expression<'a>,
        complain: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        match expression.kind {
            ExpressionKind::Faulty => return None,
            ExpressionKind::Designator(designator) => self.look_up(designator.name).map(drop)?,
            _ => {}
        }
        complain(self)
    }

    fn not_static(&mut self, span: Span) -> Option<i32> {
        let cure = "it may use integers, `LET` names for them, brackets and `+ - * /`";
        self.error_with_cure(span, "a length must be worked out while compiling, and this cannot be", cure);
        None
    }

    fn static_operation(&mut self, left: i32, operator: Operator, right: i32) -> Option<i32> {
        let (left, right) = (i64::from(left), i64::from(right));
        let value = match operator.symbol {
            Symbol::Plus => left + right,
            Symbol::Minus => left - right,
            Symbol::Times => left * right,
            Symbol::Divide if right != 0 => left / right,
            Symbol::Divide => {
                self.error(operator.span, "this divides by zero");
                return None;
            }
            _ => return self.not_static(operator.span),
        };
        self.in_range(value, operator.span)
    }

    fn in_range(&mut self, value: i64, span: Span) -> Option<i32> {
        let value = i32::try_from(value).ok();
        if value.is_none() {
            self.error(span, "this passes the limit of 32 bits for working out a length");
        }
        value
    }

    pub(super) fn characters(&mut self, strings: &[Quoted<'a>], span: Span) -> Option<Vec<u8>> {
        let mut runs: Vec<(&[u8], u16)> = Vec::new();
        let mut is_sound = true;
        for (number, string) in strings.iter().enumerate() {
            if number > 0 {
                self.report.extension(string.span, "joining one string to the next");
            }
            runs.push((string.start, 1));
            for &(items, after) in string.rest {
                for item in items {
                    match self.inserted(item) {
                        Some((code, count)) => runs.push((self.arena.alloc([code]), count)),
                        None => is_sound = false,
                    }
                }
                runs.push((after, 1));
            }
        }
        let length: usize = runs.iter().map(|&(run, count)| run.len() * usize::from(count)).sum();
        if length > usize::from(limits::LENGTH) {
            self.error(
                span,
                format!("this string is longer than the limit of {} characters", limits::LENGTH),
            );
            return None;
        }
        (is_sound && self.reserve(span, length))
            .then(|| runs.into_iter().flat_map(|(run, count)| run.repeat(count.into())).collect())
    }

    /// A character's code, and how often it is repeated.
    fn inserted(&mut self, item: &'a Expression<'a>) -> Option<(u8, u16)> {
        let (code, count) = match item.kind {
            ExpressionKind::Suffixed(code, [Suffix::List([count], _)]) => (code, self.length(count)?),
            _ => (item, 1),
        };
        match code.kind {
            ExpressionKind::Number(Number::Integer(code @ ..=255) | Number::Pattern(code @ ..=255)) => {
                Some((code as u8, count))
            }
            _ => self.not_a_number(code, |checker| {
                let cure = "the signs `#`, `£` and `$` open an insert; as characters, write `#35#` or `#36#`";
                checker.error_with_cure(code.span, "an insert holds only integers from 0 to 255", cure);
                None
            }),
        }
    }

    /// The string's entry in the pool, which equal strings share (7.3.5).
    pub(super) fn pooled(&mut self, strings: &[Quoted<'a>], span: Span) -> Option<StringId> {
        let characters = self.characters(strings, span)?;
        if let Some(&id) = self.pool.get(characters.as_slice()) {
            return Some(id);
        }
        let characters = self.arena.alloc_slice_copy(&characters);
        let id = self.program.strings.push(characters);
        self.pool.insert(characters, id);
        Some(id)
    }
}
