//! Arithmetic that gives a byte, a word or an address.

use rtl2x_abi::Fault;
use rtl2x_backend::machine::{Class, Reg};
use rtl2x_ir::{Binary, Goal, Op, Overflow, Type, Unary, Value};
use rtl2x_pdp11_isa::Opcode;

use super::Selector;
use crate::convention::Helper;
use crate::inst::{Inst, Operand, immediate};

pub const HIGH_BYTE: i32 = -256;

/// A division that has been made, and has left both its quotient and its remainder.
#[derive(Clone, Copy)]
pub struct Division {
    op: Binary,
    overflow: Overflow,
}

impl Division {
    fn gives(self, op: Binary, overflow: Overflow) -> bool {
        let has_fitted = self.overflow == Overflow::Trap && self.op != Binary::Rem;
        has_fitted || overflow == Overflow::Wrap && (op != Binary::Rem || self.op == Binary::SmallRem)
    }
}

impl Selector<'_, '_> {
    pub(super) fn word_unary(&mut self, op: Unary, overflow: Overflow, operand: Value, result: Reg) {
        if let Unary::Narrow { shift, round } = op {
            return self.narrow(shift, round, overflow, operand, result);
        }
        self.put(operand, &[result]);
        let result = result.into();
        match op {
            Unary::Negate => self.emit(Opcode::Neg, &[result]),
            Unary::Abs => {
                self.emit(Opcode::Tst, &[result]);
                self.emit_unless(Opcode::Bpl, Opcode::Neg, &[result]);
            }
            Unary::Not => return self.emit(Opcode::Com, &[result]),
            Unary::Extend => return self.emit(Opcode::Bic, &[immediate(HIGH_BYTE), result]),
            _ => return,
        }
        self.check_overflow(overflow);
    }

    pub(super) fn word_binary(&mut self, op: Binary, overflow: Overflow, value: Value, result: Reg) {
        let args = [self.function[value].args[0], self.function[value].args[1]];
        let args = if op.commutes() { self.destination_first(args) } else { args };
        match op {
            Binary::Add | Binary::Sub => {
                let source = self.two_address(args, result);
                self.emit(
                    if op == Binary::Add { Opcode::Add } else { Opcode::Sub },
                    &[source, result.into()],
                );
                self.check_overflow(overflow);
            }
            Binary::Mul | Binary::MulWide => self.multiply(overflow, args, result),
            Binary::Div | Binary::Rem | Binary::SmallRem => self.divide(op, overflow, args, result),
            Binary::And => self.and(args, result),
            Binary::Or => self.or(args, result),
            Binary::Xor => self.exclusive_or(args, result),
            Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftRightLogical => {
                if let Some(count) = self.function.as_number(args[1]) {
                    self.put(args[0], &[result]);
                    self.shift_by(op, overflow, count & 31, result);
                } else {
                    self.shift(op, overflow, args, result);
                }
            }
        }
    }

    fn sized(&self, value: Value, word: Opcode, byte: Opcode) -> Opcode {
        if self.function.ty(value) == Type::Byte { byte } else { word }
    }

    /// The value with its bits turned over, as BIC wants it.
    pub(super) fn complement(&mut self, value: Value) -> Operand {
        if let Some(number) = self.function.as_number(value) {
            return immediate(!number);
        }
        if let Some(inner) = self.folded_unary(value, Unary::Not) {
            return self.operand(inner);
        }
        let register = self.copy_of(value).into();
        self.emit(Opcode::Com, &[register]);
        register
    }

    fn and(&mut self, [a, b]: [Value; 2], result: Reg) {
        let [kept, mask] =
            if self.folded_unary(a, Unary::Not).is_some() && self.function.as_number(b).is_none() {
                [b, a]
            } else {
                [a, b]
            };
        let mask_operand = self.in_order([kept, mask], result, Self::complement);
        self.emit(self.sized(mask, Opcode::Bic, Opcode::Bicb), &[mask_operand, result.into()]);
    }

    fn or(&mut self, [a, b]: [Value; 2], result: Reg) {
        let by_eight = |value, shift| match self.folded(value)? {
            (Op::Binary(op, _), &[word, count])
                if op == shift && self.function.as_number(count) == Some(8) =>
            {
                Some(word)
            }
            _ => None,
        };
        let swaps = |a, b| {
            by_eight(a, Binary::ShiftLeft)
                .filter(|&word| Some(word) == by_eight(b, Binary::ShiftRightLogical))
        };
        if let Some(word) = swaps(a, b).or(swaps(b, a)) {
            self.put(word, &[result]);
            return self.emit(Opcode::Swab, &[result.into()]);
        }
        let widened = |value| self.folded_unary(value, Unary::Extend);
        let args = widened(b).map(|byte| [a, byte]).or(widened(a).map(|byte| [b, byte])).unwrap_or([a, b]);
        let source = self.two_address(args, result);
        self.emit(self.sized(args[1], Opcode::Bis, Opcode::Bisb), &[source, result.into()]);
    }

    fn exclusive_or(&mut self, [a, b]: [Value; 2], result: Reg) {
        // XOR takes its source from a register, so what is not in one yet had better be the result.
        let needs_loading =
            |value| self.function.as_constant(value).is_some() || self.folded(value).is_some();
        let is_spare = self.folded(a).is_some() || self.draft.plan.is_dying(a, self.draft.block);
        let [a, b] = if needs_loading(b) && !is_spare { [b, a] } else { [a, b] };
        let source = self.in_order([a, b], result, Self::register);
        self.xor(source, result);
    }

    pub(super) fn xor(&mut self, source: Reg, result: Reg) {
        if self.has_eis() {
            return self.emit(Opcode::Xor, &[source.into(), result.into()]);
        }
        let only_source = self.temporary().into();
        self.transfer(Type::Word, source.into(), only_source);
        self.emit(Opcode::Bic, &[result.into(), only_source]);
        self.emit(Opcode::Bic, &[source.into(), result.into()]);
        self.emit(Opcode::Bis, &[only_source, result.into()]);
    }

    fn multiply(&mut self, overflow: Overflow, args: [Value; 2], result: Reg) {
        let factor = self.function.as_number(args[1]).filter(|_| overflow == Overflow::Wrap);
        if factor.is_some_and(|factor| self.multiply_by_shifts(args[0], factor, result)) {
            return;
        }
        if self.has_eis() {
            let product = self.temporary();
            let source = self.two_address(args, product);
            self.emit(Opcode::Mul, &[source, product.into()]);
            if overflow == Overflow::Trap {
                self.fail_unless(Opcode::Bcc, Fault::Overflow);
            }
            self.transfer(Type::Word, product.into(), result.into());
        } else if overflow == Overflow::Trap {
            let product = [self.temporary(), self.temporary()];
            self.multiply_wide(args, product);
            self.narrow_pair(overflow, product, result);
        } else {
            let operands = args.map(|arg| self.operand(arg));
            self.call_helper(Helper::MultiplyLow, &operands, None, &[Some(result)]);
        }
    }

    /// Goes through the factor's digits of 1, 0 and -1, if that is better than multiplying.
    fn multiply_by_shifts(&mut self, value: Value, factor: i32, result: Reg) -> bool {
        let mut digits = Vec::new();
        let mut rest = factor.abs();
        while rest > 1 {
            let digit = if rest & 1 == 0 {
                0
            } else if rest & 3 == 1 || rest == 3 {
                1
            } else {
                -1
            };
            digits.push(digit);
            rest = (rest - digit) / 2;
        }
        let steps =
            digits.len() + digits.iter().filter(|&&digit| digit != 0).count() + usize::from(factor < 0);
        let most_steps = match (self.has_eis(), self.unit.goal) {
            (true, _) => 1,
            (false, Goal::Speed) => 24,
            (false, _) => 5,
        };
        if factor == 0 || steps > most_steps {
            return false;
        }
        let original = self.register(value).into();
        self.transfer(Type::Word, original, result.into());
        for digit in digits.into_iter().rev() {
            self.emit(Opcode::Asl, &[result.into()]);
            if digit != 0 {
                self.emit(if digit > 0 { Opcode::Add } else { Opcode::Sub }, &[original, result.into()]);
            }
        }
        if factor < 0 {
            self.emit(Opcode::Neg, &[result.into()]);
        }
        true
    }

    fn divide(&mut self, op: Binary, overflow: Overflow, [dividend, divisor]: [Value; 2], result: Reg) {
        let is_long = self.function.ty(dividend) == Type::Long;
        let known = self.function.as_number(divisor);
        if let Some(power) =
            known.filter(|&known| op == Binary::Div && !is_long && known > 1 && known.count_ones() == 1)
        {
            self.put(dividend, &[result]);
            self.emit(Opcode::Tst, &[result.into()]);
            self.emit_unless(Opcode::Bpl, Opcode::Add, &[immediate(power - 1), result.into()]);
            return self.shift_by(Binary::ShiftRight, Overflow::Wrap, power.ilog2() as i32, result);
        }
        let wanted = usize::from(op != Binary::Div);
        if let Some(&(earlier, pair)) = self.divided.get(&[dividend, divisor])
            && earlier.gives(op, overflow)
        {
            return self.transfer(Type::Word, pair[wanted].into(), result.into());
        }
        let source = self.operand(divisor);
        let pair = [self.temporary(), self.temporary()];
        if is_long {
            self.put(dividend, &pair)
        } else {
            self.extend(dividend, pair)
        }
        let fault = (overflow == Overflow::Trap).then_some(Fault::Overflow);
        // DIV gives no remainder when its quotient is too big, as that of a long may well be.
        if op == Binary::Rem && (is_long || !self.has_eis()) {
            return self.call_helper(
                Helper::Remainder,
                &[pair[0].into(), pair[1].into(), source],
                fault,
                &[None, Some(result)],
            );
        }
        let results = [self.temporary(), self.temporary()];
        if self.has_eis() {
            self.push(Inst::Wide { opcode: Opcode::Div, source, pair });
            fault.inspect(|&fault| {
                self.fail_unless(if op == Binary::Rem { Opcode::Bcc } else { Opcode::Bvc }, fault)
            });
            if op == Binary::Rem && known.is_none_or(|known| known == -1) {
                self.emit_unless(Opcode::Bvc, Opcode::Clr, &[pair[1].into()]);
            }
            self.draft.copy_all(&results, &pair, Class::General);
        } else {
            self.call_helper(
                Helper::Divide,
                &[pair[0].into(), pair[1].into(), source],
                fault,
                &results.map(Some),
            );
        }
        self.divided.insert([dividend, divisor], (Division { op, overflow }, results));
        self.transfer(Type::Word, results[wanted].into(), result.into());
    }

    pub(super) fn shift_by(&mut self, op: Binary, overflow: Overflow, count: i32, register: Reg) {
        let operand = register.into();
        let is_checked = op == Binary::ShiftLeft && overflow == Overflow::Trap;
        let by_bytes = !self.has_eis() && count >= 8 && !is_checked;
        match (op, count) {
            (_, 0) => {}
            (Binary::ShiftRightLogical, 16..) => self.emit(Opcode::Clr, &[operand]),
            (Binary::ShiftRightLogical, 1) => {
                self.emit(Opcode::Clc, &[]);
                self.emit(Opcode::Ror, &[operand]);
            }
            (Binary::ShiftRightLogical, _) if count == 8 || by_bytes => {
                self.emit(Opcode::Clrb, &[operand]);
                self.emit(Opcode::Swab, &[operand]);
                self.shift_by(Binary::ShiftRight, overflow, count - 8, register);
            }
            (Binary::ShiftRightLogical, _) if !self.has_eis() => {
                self.shift_by(op, overflow, 1, register);
                self.shift_by(Binary::ShiftRight, overflow, count - 1, register);
            }
            (Binary::ShiftRightLogical, _) => {
                self.shift_by(Binary::ShiftRight, overflow, count, register);
                self.emit(Opcode::Bic, &[immediate(!(0xFFFF >> count)), operand]);
            }
            (Binary::ShiftLeft, _) if by_bytes => {
                self.emit(Opcode::Swab, &[operand]);
                self.emit(Opcode::Clrb, &[operand]);
                self.shift_by(op, overflow, count - 8, register);
            }
            _ if by_bytes => {
                self.emit(Opcode::Swab, &[operand]);
                self.push(Inst::LoadSigned(operand, register));
                self.shift_by(op, overflow, count - 8, register);
            }
            _ if self.has_eis() && count > 1 => {
                self.emit(
                    Opcode::Ash,
                    &[immediate(if op == Binary::ShiftLeft { count } else { -count }), operand],
                );
                self.check_overflow(if is_checked { overflow } else { Overflow::Wrap });
            }
            _ => (0..count.min(16)).for_each(|_| {
                self.emit(if op == Binary::ShiftLeft { Opcode::Asl } else { Opcode::Asr }, &[operand]);
                self.check_overflow(if is_checked { overflow } else { Overflow::Wrap });
            }),
        }
    }

    /// The count as ASH and ASHC take it, which is negative for a shift to the right.
    pub(super) fn shift_count(&mut self, op: Binary, count: Value) -> Operand {
        match self.folded(count) {
            _ if op == Binary::ShiftLeft => self.operand(count),
            Some((Op::Unary(Unary::Negate, _), &[negative])) => self.operand(negative),
            _ => {
                let negated = self.copy_of(count).into();
                self.emit(Opcode::Neg, &[negated]);
                negated
            }
        }
    }

    fn shift(&mut self, op: Binary, overflow: Overflow, [value, count]: [Value; 2], result: Reg) {
        let overflow = if op == Binary::ShiftLeft { overflow } else { Overflow::Wrap };
        if !self.has_eis() {
            let helper = match op {
                Binary::ShiftLeft => Helper::ShiftLeft,
                Binary::ShiftRight => Helper::ShiftRight,
                _ => Helper::ShiftRightLogical,
            };
            let operands = [value, count].map(|arg| self.operand(arg));
            return self.call_helper(
                helper,
                &operands,
                (overflow == Overflow::Trap).then_some(Fault::Overflow),
                &[Some(result)],
            );
        }
        let source = self.shift_count(op, count);
        if op == Binary::ShiftRightLogical {
            let pair = [self.temporary(), self.copy_of(value)];
            self.emit(Opcode::Clr, &[pair[0].into()]);
            self.push(Inst::Wide { opcode: Opcode::Ashc, source, pair });
            return self.transfer(Type::Word, pair[1].into(), result.into());
        }
        self.put(value, &[result]);
        self.emit(Opcode::Ash, &[source, result.into()]);
        self.check_overflow(overflow);
    }
}
