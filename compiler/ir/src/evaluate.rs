//! The meaning of each operation on known operands, for the interpreter and for folding.
//!
//! An operand is a number as [`Type::wrap`] gives it, or the bits of a real.

use rtl2x_abi::{Fault, Real};

use crate::{Binary, Condition, Op, Type, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Exact(i32),
    /// The true result does not fit, and these are its low bits.
    Wrapped(i32),
    /// It overflows, and has no value to go on with.
    Impossible,
}

/// The fault of an operation that gives `ty` and overflows.
pub fn fault(op: Op, ty: Type) -> Fault {
    match op {
        Op::Check(_, fault) => fault,
        Op::Unary(Unary::Fix { .. }, _) => Fault::Conversion,
        _ if ty == Type::Real => Fault::RealOverflow,
        _ => Fault::Overflow,
    }
}

pub fn unary(op: Unary, result: Type, operand: i32) -> Outcome {
    let x = i64::from(operand);
    match (op, result) {
        (Unary::Negate, Type::Real) => real(-float(operand)),
        (Unary::Abs, Type::Real) => real(float(operand).abs()),
        (Unary::Negate, _) => integer(result, -x),
        (Unary::Abs, _) => integer(result, x.abs()),
        (Unary::Not, _) => Outcome::Exact(!operand),
        (Unary::Extend | Unary::Cast | Unary::LowByte, _) => Outcome::Exact(result.wrap(x)),
        (Unary::BytePointer, _) => Outcome::Exact(result.wrap(x * 2)),
        (Unary::Narrow { shift, round }, _) => {
            integer(result, (x + (i64::from(round) << shift >> 1)) >> shift)
        }
        (Unary::Float { scale }, _) => real(f64::from(operand) * 2f64.powi(-i32::from(scale))),
        (Unary::Fix { scale }, _) => {
            let nearest = (float(operand) * 2f64.powi(i32::from(scale)) + 0.5).floor();
            fitting(result, nearest as i64)
        }
    }
}

pub fn binary(op: Binary, result: Type, left: i32, right: i32) -> Outcome {
    if result == Type::Real {
        let (a, b) = (float(left), float(right));
        return real(match op {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            _ => a / b,
        });
    }
    let (a, b) = (i64::from(left), i64::from(right));
    let count = b & 31;
    match op {
        Binary::Div | Binary::Rem | Binary::SmallRem if b == 0 => Outcome::Impossible,
        Binary::Div => fitting(result, a / b),
        Binary::SmallRem if fitting(result, a / b) == Outcome::Impossible => Outcome::Impossible,
        Binary::Rem | Binary::SmallRem => integer(result, a % b),
        Binary::Add => integer(result, a + b),
        Binary::Sub => integer(result, a - b),
        Binary::Mul | Binary::MulWide => integer(result, a * b),
        Binary::And => integer(result, a & b),
        Binary::Or => integer(result, a | b),
        Binary::Xor => integer(result, a ^ b),
        Binary::ShiftLeft => integer(result, a << count),
        Binary::ShiftRight => integer(result, a >> count),
        Binary::ShiftRightLogical => Outcome::Exact(result.wrap((a & 0xFFFF) >> count)),
    }
}

pub fn holds(condition: Condition, ty: Type, left: i32, right: i32) -> bool {
    let order = match ty {
        Type::Real => Real::from_bits(left as u32).cmp(&Real::from_bits(right as u32)),
        _ if condition.is_unsigned() => (left as u32).cmp(&(right as u32)),
        _ => left.cmp(&right),
    };
    match condition {
        Condition::Eq => order.is_eq(),
        Condition::Ne => order.is_ne(),
        Condition::Lt | Condition::Below => order.is_lt(),
        Condition::Le | Condition::BelowOrEq => order.is_le(),
        Condition::Gt | Condition::Above => order.is_gt(),
        Condition::Ge | Condition::AboveOrEq => order.is_ge(),
    }
}

fn integer(ty: Type, exact: i64) -> Outcome {
    let wrapped = ty.wrap(exact);
    if i64::from(wrapped) == exact { Outcome::Exact(wrapped) } else { Outcome::Wrapped(wrapped) }
}

fn fitting(ty: Type, exact: i64) -> Outcome {
    match integer(ty, exact) {
        Outcome::Wrapped(_) => Outcome::Impossible,
        fits => fits,
    }
}

fn float(bits: i32) -> f64 {
    Real::from_bits(bits as u32).to_f64()
}

fn real(exact: f64) -> Outcome {
    Real::from_f64(exact).map_or(Outcome::Impossible, |rounded| Outcome::Exact(rounded.bits() as i32))
}
