//! The operators and conversions of 7.3.3, worked out exactly.

use super::mode::{Dyadic, Monadic, Number};

/// The standard's M, which scales fractions and the double forms.
const M: i64 = 1 << 15;
const WORD_BITS: i64 = 16;
/// The bits that an `f64` has beyond a REAL's 24.
const SPARE_BITS: u32 = 29;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Amount {
    /// In steps of the mode's last bit. A double form that overflowed unchecked is out of its range.
    Fixed(i64),
    /// Always one of the values of a REAL.
    Real(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// With this error's number.
    Overflow(i64),
    Unspecified,
}

const FIXED_OVERFLOW: Trouble = Trouble::Overflow(5);
const REAL_OVERFLOW: Trouble = Trouble::Overflow(6);
const BAD_CONVERSION: Trouble = Trouble::Overflow(7);

type Outcome = Result<Amount, Trouble>;

#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub checks_overflow: bool,
}

fn fits(value: i64, mode: Number) -> bool {
    let limit = if mode.is_double() { M * M } else { M };
    (-limit..limit).contains(&value)
}

/// How many steps of the last bit make 1.
fn unit(mode: Number) -> f64 {
    M.pow(u32::from(mode.normal() == Number::Frac) + u32::from(mode.is_fine())) as f64
}

/// Rounding twice does no harm, since an `f64` has more than twice the bits.
fn nearest_real(value: f64) -> Outcome {
    let rounded = f64::from_bits((value.to_bits() + (1 << (SPARE_BITS - 1))) >> SPARE_BITS << SPARE_BITS);
    match rounded.abs() {
        size if size >= 2f64.powi(127) => Err(REAL_OVERFLOW),
        size if size < 2f64.powi(-128) => Ok(Amount::Real(0.0)),
        _ => Ok(Amount::Real(rounded)),
    }
}

fn from_real(value: f64, mode: Number) -> Outcome {
    let rounded = (value * unit(mode) + 0.5).floor() as i64;
    if fits(rounded, mode) { Ok(Amount::Fixed(rounded)) } else { Err(BAD_CONVERSION) }
}

impl Arithmetic {
    /// For the results that keep their low bits when overflow is not checked.
    fn wrapping(self, value: i64, mode: Number) -> Outcome {
        match fits(value, mode) {
            false if self.checks_overflow => Err(FIXED_OVERFLOW),
            false if !mode.is_double() => Ok(Amount::Fixed((value as i16).into())),
            _ => Ok(Amount::Fixed(value)),
        }
    }

    pub fn convert(self, amount: Amount, from: Number, to: Number) -> Outcome {
        let Amount::Fixed(value) = amount else { return Ok(amount) };
        match to {
            _ if from.is_double() && !from.is_fine() && to == from.normal() => self.wrapping(value, to),
            _ if !fits(value, from) => Err(Trouble::Unspecified),
            _ if from == to => Ok(amount),
            Number::Real => nearest_real(value as f64 / unit(from)),
            _ if from.is_fine() && to == from.normal() => self.wrapping((value + M / 2).div_euclid(M), to),
            _ if from.is_double() => {
                self.convert(self.convert(amount, from, from.normal())?, from.normal(), to)
            }
            _ => Ok(Amount::Fixed(if to.is_fine() { value * M } else { value })),
        }
    }

    pub fn monadic(self, operator: Monadic, operand: Amount, result: Number) -> Outcome {
        match (operator, operand) {
            (Monadic::Minus, Amount::Fixed(value)) => self.wrapping(-value, result),
            (Monadic::Minus, Amount::Real(value)) => nearest_real(-value),
            (Monadic::Abs, Amount::Fixed(value)) if value == -M => Err(FIXED_OVERFLOW),
            (Monadic::Abs, Amount::Fixed(value)) => Ok(Amount::Fixed(value.abs())),
            (Monadic::Abs, Amount::Real(value)) => Ok(Amount::Real(value.abs())),
            (Monadic::Not, Amount::Fixed(value)) => Ok(Amount::Fixed(!value)),
            (Monadic::Int | Monadic::Frac, Amount::Real(value)) => from_real(value, result),
            (Monadic::Byte, Amount::Fixed(value)) => Ok(Amount::Fixed(value.rem_euclid(256))),
            (Monadic::Byte, Amount::Real(value)) => {
                self.monadic(operator, from_real(value, Number::Int)?, result)
            }
            _ => Ok(operand),
        }
    }

    pub fn dyadic(self, left: Amount, operator: Dyadic, right: Amount, result: Number) -> Outcome {
        match (left, right) {
            (Amount::Fixed(left), Amount::Fixed(right)) => self.fixed(left, operator, right, result),
            (Amount::Real(left), Amount::Real(right)) => nearest_real(match operator {
                Dyadic::Plus => left + right,
                Dyadic::Minus => left - right,
                Dyadic::Times => left * right,
                _ if right == 0.0 => return Err(REAL_OVERFLOW),
                _ => left / right,
            }),
            _ => unreachable!("no row of Table 5 has one REAL operand"),
        }
    }

    fn fixed(self, left: i64, operator: Dyadic, right: i64, result: Number) -> Outcome {
        use Dyadic::*;
        let bits = |value: i64| Ok(Amount::Fixed((value as i16).into()));
        match operator {
            Shl if right < 0 => self.fixed(left, Srl, -right, result),
            Sha if right < 0 => self.fixed(left, Sra, -right, result),
            Sll | Srl | Shl | Sla | Sra | Sha if !(0..=WORD_BITS).contains(&right) => {
                Err(Trouble::Unspecified)
            }
            Sll | Shl => bits(left << right),
            Srl => bits(i64::from(left as u16) >> right),
            Sla | Sha => self.wrapping(left << right, result),
            Sra => Ok(Amount::Fixed(left >> right)),
            Times => self.wrapping(left * right, result),
            Plus => self.wrapping(left + right, result),
            Minus => self.wrapping(left - right, result),
            Land => bits(left & right),
            Lor => bits(left | right),
            Nev => bits(left ^ right),
            // In each row of the table, the scales of the operands give that of the result.
            Mod => left.checked_rem(right).map(Amount::Fixed).ok_or(FIXED_OVERFLOW),
            IntegerDivide | FractionDivide | Divide => {
                let quotient = left.checked_div(right).filter(|&quotient| fits(quotient, result));
                quotient.map(Amount::Fixed).ok_or(FIXED_OVERFLOW)
            }
        }
    }
}

/// What `RWRTF (X, 0, 8)` prints. Nine digits tell any two REALs apart.
pub fn real_text(value: f64) -> String {
    let exact = format!("{:.150e}", value.abs());
    let (digits, exponent) = exact.split_once('e').expect("the format has an exponent");
    let first_ten = digits.bytes().filter(u8::is_ascii_digit).take(10);
    let rounded = (first_ten.fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')) + 5) / 10;
    let digits = format!("{rounded:09}");
    let exponent = exponent.parse::<i32>().expect("an exponent is a number") + i32::from(digits.len() > 9);
    format!("{}{}.{}E{exponent:+03}", if value < 0.0 { '-' } else { ' ' }, &digits[..1], &digits[1..9])
}
