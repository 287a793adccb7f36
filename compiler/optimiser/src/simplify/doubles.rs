//! Does in single words what a front end has spelt out in double ones.

use rtl2x_abi::Fault;
use rtl2x_ir::Binary::{self, *};
use rtl2x_ir::Overflow::{self, Trap, Wrap};
use rtl2x_ir::{Condition, Op, Type, Unary, Value, evaluate};

use super::Simplifier;

/// How far back a check is looked for that a narrowing makes idle.
const CHECK_REACH: usize = 8;

impl Simplifier<'_> {
    /// A long that is a word shifted left by at most 16 places, and so has lost nothing.
    pub(super) fn as_shifted_word(&self, long: Value) -> Option<(Value, i32)> {
        let (inner, count) = self
            .as_by_number(long, ShiftLeft)
            .filter(|(_, count)| (0..=16).contains(count))
            .unwrap_or((long, 0));
        Some((self.as_unary(inner, Unary::Extend)?, count))
    }

    fn shifted_word(&mut self, word: Value, count: i32) -> Value {
        let long = self.unary(Unary::Extend, Wrap, Type::Long, word);
        self.by_number(ShiftLeft, Wrap, long, count)
    }

    pub(super) fn double(&mut self, op: Binary, overflow: Overflow, a: Value, b: Value) -> Option<Value> {
        let number = self.function.as_number(b);
        match (op, self.as_shifted_word(a), number) {
            (ShiftLeft | ShiftRight | Add | Sub, _, Some(0)) => Some(a),
            (MulWide, _, Some(factor @ 1..)) if factor.count_ones() == 1 => {
                Some(self.shifted_word(a, factor.ilog2() as i32))
            }
            (MulWide, ..) => None,
            (ShiftLeft, Some((word, first)), Some(count @ 1..))
                if first + count <= 16 && (first > 0 || overflow == Trap) =>
            {
                Some(self.shifted_word(word, first + count))
            }
            (ShiftRight, Some((word, first)), Some(count @ 1..)) if count <= first => {
                Some(self.shifted_word(word, first - count))
            }
            (Div | Rem, Some((word, 0)), _) => Some(self.binary(op, overflow, Type::Word, word, b)),
            (Div | Rem, None, _) => {
                let small = self
                    .function
                    .as_number(a)
                    .filter(|&dividend| Type::Word.wrap(dividend.into()) == dividend)?;
                let word = self.function.number(Type::Word, small);
                Some(self.binary(op, overflow, Type::Word, word, b))
            }
            _ => None,
        }
    }

    pub(super) fn narrow(
        &mut self,
        shift: u8,
        round: bool,
        overflow: Overflow,
        long: Value,
    ) -> Option<Value> {
        if overflow == Trap {
            self.drop_wider_checks(shift, round, long);
        }
        let places = i32::from(shift);
        if let Some((a, b)) = self.as_binary(long, MulWide).filter(|_| shift == 0) {
            return Some(self.binary(Mul, overflow, Type::Word, a, b));
        }
        if let Some((inner, count)) =
            self.as_by_number(long, ShiftRight).filter(|&(_, count)| count > 0 && count + places <= 16)
        {
            let op = Unary::Narrow { shift: shift + count as u8, round: round && shift > 0 };
            return Some(self.unary(op, overflow, Type::Word, inner));
        }
        if let Some((inner, count)) =
            self.as_binary(long, ShiftLeft).filter(|_| shift == 0 && overflow == Wrap)
        {
            let word = self.unary(Unary::Narrow { shift, round }, Wrap, Type::Word, inner);
            return Some(self.binary(ShiftLeft, Wrap, Type::Word, word, count));
        }
        let (word, count) = self.as_shifted_word(long)?;
        match places - count {
            right @ ..=0 => Some(self.by_number(ShiftLeft, overflow, word, -right)),
            right if !round => Some(self.by_number(ShiftRight, Wrap, word, right)),
            _ if count == 0 && overflow == Wrap => None,
            right => {
                let extended = self.shifted_word(word, 0);
                Some(self.unary(Unary::Narrow { shift: right as u8, round }, Wrap, Type::Word, extended))
            }
        }
    }

    /// A narrowing that raises the same fault, with nothing seen in between, is check enough.
    fn drop_wider_checks(&mut self, shift: u8, round: bool, long: Value) {
        let half = i64::from(round) << shift >> 1;
        let (least, most) = ((-32768 << shift) - half, (32768 << shift) - half - 1);
        for index in (0..self.function[self.block].body.len()).rev().take(CHECK_REACH) {
            let value = self.function[self.block].body[index];
            let (op, args) = (self.function[value].op, &self.function[value].args);
            let bound = args.get(1).and_then(|&bound| self.function.as_number(bound)).map(i64::from);
            let is_implied = match (op, bound) {
                (Op::Check(Condition::Lt, Fault::Overflow), Some(bound)) => args[0] == long && most < bound,
                (Op::Check(Condition::Ge, Fault::Overflow), Some(bound)) => args[0] == long && least >= bound,
                _ => false,
            };
            if is_implied {
                self.function[self.block].body.remove(index);
            } else if op.acts()
                || op.can_fail() && evaluate::fault(op, self.function.ty(value)) != Fault::Overflow
            {
                return;
            }
        }
    }

    pub(super) fn float(&mut self, scale: i8, integer: Value) -> Option<Value> {
        let (word, count) =
            self.as_shifted_word(integer).filter(|_| self.function.ty(integer) == Type::Long)?;
        Some(self.unary(Unary::Float { scale: scale.checked_sub(count as i8)? }, Wrap, Type::Real, word))
    }
}
