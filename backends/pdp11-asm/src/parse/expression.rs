//! Expressions, which go from left to right with no precedence, in 16 bits.

use rtl2x_abi::Real;
use rtl2x_backend::assembly::{Expression, Origin};
use rtl2x_pdp11_isa::Register;
use rtl2x_source::{Diagnostic, Span};

use super::cursor::{Cursor, Unit, text_of};
use super::data::{ascii, radix50};
use super::names::is_local_label;
use super::{Parsed, Parser};

const DEEPEST_TERM: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Plain(Expression),
    Register(Register),
    /// Not defined yet, or reported already. It passes for any kind of value.
    Unknown,
}

impl Value {
    pub fn number(number: u16) -> Value {
        Value::at(Origin::Zero, number)
    }

    fn at(origin: Origin, offset: u16) -> Value {
        Value::Plain(Expression { origin, offset: i32::from(offset as i16) })
    }

    pub fn plain(self, span: Span) -> Parsed<Expression> {
        match self {
            Value::Plain(expression) => Ok(expression),
            Value::Unknown => Ok(Expression::number(0)),
            Value::Register(_) => Err(Diagnostic::error(span, "a register cannot stand for a value")),
        }
    }

    fn constant(self, span: Span) -> Parsed<u16> {
        match self.plain(span)? {
            Expression { origin: Origin::Zero, offset } => Ok(offset as u16),
            _ => Err(Diagnostic::error(span, "a number is needed here, but this is not known until linking")),
        }
    }
}

#[derive(Clone, Copy)]
struct Context {
    radix: u32,
    depth: u32,
}

impl Parser<'_> {
    pub(super) fn expression(&mut self, cursor: &mut Cursor) -> Parsed<Value> {
        self.terms(cursor, Context { radix: self.pass.settings.radix, depth: 0 })
    }

    /// A number or an address.
    pub(super) fn plain(&mut self, cursor: &mut Cursor) -> Parsed<Expression> {
        let start = cursor.here();
        let value = self.expression(cursor)?.plain(cursor.since(start))?;
        self.rely_on(value);
        Ok(value)
    }

    pub(super) fn constant(&mut self, cursor: &mut Cursor) -> Parsed<(u16, Span)> {
        let start = cursor.here();
        let value = self.expression(cursor)?;
        let span = cursor.since(start);
        Ok((value.constant(span)?, span))
    }

    fn terms(&mut self, cursor: &mut Cursor, context: Context) -> Parsed<Value> {
        let start = cursor.here();
        let mut left = self.term(cursor, context)?;
        while let Some(operator) = cursor.peek().filter(|&next| "+-*/&!".contains(next)) {
            cursor.next_adjacent();
            let right = self.term(cursor, context)?;
            left = self.combine(left, operator, right, cursor.since(start))?;
        }
        Ok(left)
    }

    fn combine(&mut self, left: Value, operator: char, right: Value, span: Span) -> Parsed<Value> {
        let (left, right) = match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => return Ok(Value::Unknown),
            (Value::Register(register), _) => {
                let number = self.combine(Value::number(register.number().into()), operator, right, span)?;
                return register_numbered(number, span);
            }
            _ => (left.plain(span)?, right.plain(span)?),
        };
        let (a, b) = (left.offset as i16, right.offset as i16);
        let (origin, offset) = match (left.origin, operator, right.origin) {
            (origin, '+', Origin::Zero) | (Origin::Zero, '+', origin) => (origin, a.wrapping_add(b)),
            (origin, '-', Origin::Zero) => (origin, a.wrapping_sub(b)),
            (_, '-', _) => match self.distance(right, left) {
                Some(distance) => (Origin::Zero, distance as i16),
                None => {
                    let message = "only an address in the same section can be taken from an address";
                    return Err(Diagnostic::error(span, message));
                }
            },
            (Origin::Zero, '/', Origin::Zero) if b == 0 => {
                return Err(Diagnostic::error(span, "this divides by zero"));
            }
            (Origin::Zero, '/', Origin::Zero) => (Origin::Zero, a.wrapping_div(b)),
            (Origin::Zero, '*', Origin::Zero) => (Origin::Zero, a.wrapping_mul(b)),
            (Origin::Zero, '&', Origin::Zero) => (Origin::Zero, a & b),
            (Origin::Zero, '!', Origin::Zero) => (Origin::Zero, a | b),
            _ => {
                return Err(Diagnostic::error(span, "the linker cannot work this out")
                    .help("a number may be added to an address or taken from it, and nothing more"));
            }
        };
        Ok(Value::at(origin, offset as u16))
    }

    fn term(&mut self, cursor: &mut Cursor, context: Context) -> Parsed<Value> {
        let start = cursor.here();
        if context.depth > DEEPEST_TERM {
            return Err(Diagnostic::error(start, "this expression is nested too deeply"));
        }
        let inner = Context { depth: context.depth + 1, ..context };
        if let Some((word, span)) = cursor.word() {
            return self.word_value(&word, span, context.radix);
        }
        let mut before = *cursor;
        match cursor.next_adjacent().map(|atom| atom.unit) {
            Some(Unit::Value(value)) => Ok(Value::at(value.origin, value.offset as u16)),
            Some(Unit::Real(_)) => Err(Diagnostic::error(start, "a REAL does not fit in a word")
                .help("use it as a floating instruction's immediate operand, or in .FLT2")),
            Some(Unit::Local { .. }) => {
                Err(Diagnostic::error(start, "a local variable has no fixed address")
                    .help("its name is a whole operand, as in MOV *COUNT,R0"))
            }
            Some(Unit::Character('+')) => self.term(cursor, inner),
            Some(Unit::Character('-')) => {
                let value = self.term(cursor, inner)?;
                self.combine(Value::number(0), '-', value, cursor.since(start))
            }
            Some(Unit::Character('%')) => register_numbered(self.term(cursor, inner)?, cursor.since(start)),
            Some(Unit::Character('<')) => {
                let value = self.terms(cursor, inner)?;
                cursor.expect('>')?;
                Ok(value)
            }
            Some(Unit::Character('\'')) => Ok(Value::number(character(cursor)?)),
            Some(Unit::Character('"')) => Ok(Value::number(character(cursor)? | character(cursor)? << 8)),
            Some(Unit::Character('^')) => self.prefixed(cursor, inner, start),
            _ => Err(before.wanted("a number or a name")),
        }
    }

    /// After a `^`.
    fn prefixed(&mut self, cursor: &mut Cursor, context: Context, start: Span) -> Parsed<Value> {
        let letter = cursor.next_adjacent().and_then(|atom| atom.character());
        match letter.map(|letter| letter.to_ascii_uppercase()) {
            Some('B') => self.term(cursor, Context { radix: 2, ..context }),
            Some('O') => self.term(cursor, Context { radix: 8, ..context }),
            Some('D') => self.term(cursor, Context { radix: 10, ..context }),
            Some('X') => {
                let (digits, span) = cursor.word().ok_or_else(|| cursor.wanted("hexadecimal digits"))?;
                number(&digits, span, 16)
            }
            Some('C') => match self.term(cursor, context)? {
                Value::Unknown => Ok(Value::Unknown),
                value => Ok(Value::number(!value.constant(cursor.since(start))?)),
            },
            Some('F') => Ok(Value::number(short_real(expect_real(cursor)?, cursor.since(start))?)),
            Some('R') => {
                let mut count = 0..3;
                let text = cursor.adjacent_while(|atom| atom.is_in_name() && count.next().is_some());
                let codes = text.iter().map(radix50).collect::<Parsed<Vec<_>>>()?;
                Ok(Value::number(super::data::pack_radix50(&codes)))
            }
            _ => Err(Diagnostic::error(cursor.since(start), "`^` must be followed by B, O, D, X, C, F or R")),
        }
    }

    fn word_value(&mut self, word: &str, span: Span, radix: u32) -> Parsed<Value> {
        if word == "." {
            Ok(self.absolute_location().map_or(Value::at(Origin::Here, 0), Value::number))
        } else if word.starts_with(|first: char| first.is_ascii_digit()) && !is_local_label(word) {
            word.strip_suffix('.')
                .map_or_else(|| number(word, span, radix), |digits| number(digits, span, 10))
        } else {
            self.value_of(word, span)
        }
    }
}

fn number(digits: &str, span: Span, radix: u32) -> Parsed<Value> {
    if digits.chars().all(|digit| digit.is_digit(radix)) {
        let too_big = |_| Diagnostic::error(span, "this number does not fit in 16 bits");
        return u16::from_str_radix(digits, radix).map(Value::number).map_err(too_big);
    }
    Err(if digits.chars().all(|digit| digit.is_ascii_digit()) {
        Diagnostic::error(span, format!("{digits} is not a number in base {radix}"))
            .help(format!("a decimal number ends with a point: {digits}."))
    } else {
        Diagnostic::error(span, format!("{digits} is neither a whole number nor a name"))
    })
}

fn character(cursor: &mut Cursor) -> Parsed<u16> {
    let atom = cursor.next_adjacent().ok_or_else(|| cursor.wanted("a character"))?;
    ascii(&atom).map(u16::from)
}

pub fn register_numbered(value: Value, span: Span) -> Parsed<Value> {
    match value {
        Value::Plain(Expression { origin: Origin::Zero, offset: number @ 0..=7 }) => {
            Ok(Value::Register(Register::new(number as u8)))
        }
        Value::Plain(_) => Err(Diagnostic::error(span, "a register is needed here")),
        Value::Register(_) | Value::Unknown => Ok(value),
    }
}

/// A real in decimal, if one comes next and is all of its operand.
pub fn real(cursor: &mut Cursor) -> Parsed<Option<Real>> {
    let start = cursor.here();
    let mut ahead = *cursor;
    let sign = if ahead.eat('-') { -1.0 } else { 1.0 };
    let magnitude = if let Some(Unit::Real(real)) = ahead.peek_unit() {
        ahead.next_adjacent();
        Some(real.to_f64())
    } else {
        let text = text_of(
            ahead.adjacent_while(|atom| atom.character().is_some_and(|it| "0123456789.+-Ee".contains(it))),
        );
        text.parse::<f64>().ok()
    };
    let Some(magnitude) = magnitude.filter(|_| ahead.at_end() || matches!(ahead.peek(), Some(',' | '>')))
    else {
        return Ok(None);
    };
    *cursor = ahead;
    Real::from_f64(sign * magnitude).map(Some).ok_or_else(|| too_big(cursor.since(start)))
}

pub fn expect_real(cursor: &mut Cursor) -> Parsed<Real> {
    real(cursor)?.ok_or_else(|| cursor.wanted("a real number, such as 1.5 or 2E-3,"))
}

/// The nearest real of one word.
pub fn short_real(real: Real, span: Span) -> Parsed<u16> {
    let [high, low] = real.words();
    if high & 0o77777 == 0o77777 && low >> 15 == 1 { Err(too_big(span)) } else { Ok(high + (low >> 15)) }
}

fn too_big(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this number is too big for a real, which ends at 1.7E38")
}
