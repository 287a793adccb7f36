//! The extended instruction set: multiply, divide and the long shifts.

use super::OneOperand;
use crate::pdp11::access::{Access, Outcome};
use crate::pdp11::flags::{self, Flags, signed};
use crate::pdp11::operand::{Mode, Width, Word, register_in};

const MULTIPLY_CYCLES: u16 = 3;
const DIVIDE_CYCLES: u16 = 8;
const SHIFT_CYCLES: u16 = 1;

pub struct Multiply;
pub struct Divide;
pub struct Shift;
pub struct ShiftPair;

impl OneOperand for Multiply {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let (source, register) = (Word::load::<M>(machine, word)?, register_in(word >> 6));
        let product = signed(machine.register(register)) * signed(source);
        set_pair(machine, register, product);
        machine.flags().set_long(product, false, i16::try_from(product).is_err());
        machine.spend(MULTIPLY_CYCLES);
        Ok(())
    }
}

impl OneOperand for Divide {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let (divisor, register) = (signed(Word::load::<M>(machine, word)?), register_in(word >> 6));
        let dividend = pair(machine, register);
        machine.spend(DIVIDE_CYCLES);
        match dividend.checked_div(divisor) {
            Some(quotient) => {
                let fits = i16::try_from(quotient).is_ok();
                machine.flags().set_long(quotient, !fits, false);
                if fits {
                    machine.set_register(register, quotient as u16);
                    machine.set_register(register | 1, (dividend - quotient * divisor) as u16);
                }
            }
            None if divisor == 0 => *machine.flags() = Flags::from_bits(flags::Z | flags::V | flags::C),
            None => *machine.flags() = Flags::from_bits(flags::V),
        }
        Ok(())
    }
}

impl OneOperand for Shift {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let (count, register) = (Word::load::<M>(machine, word)?, register_in(word >> 6));
        let value = signed(machine.register(register));
        let result = shift::<16>(machine.flags(), value, count);
        machine.set_register(register, result as u16);
        machine.spend(SHIFT_CYCLES);
        Ok(())
    }
}

impl OneOperand for ShiftPair {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let (count, register) = (Word::load::<M>(machine, word)?, register_in(word >> 6));
        let value = pair(machine, register);
        let result = shift::<32>(machine.flags(), value, count);
        set_pair(machine, register, result);
        machine.spend(SHIFT_CYCLES);
        Ok(())
    }
}

/// Shifts a number of `BITS` bits by the signed count in the low six bits of `count`.
#[inline(always)]
fn shift<const BITS: u32>(flags: &mut Flags, value: i32, count: u16) -> i32 {
    let (value, count) = (i64::from(value), u32::from(count & 0o77));
    let (exact, carry) = match count {
        0 => (value, 0),
        1..32 => (value << count, (value << count) >> BITS),
        _ => (value >> (64 - count), value >> (63 - count)),
    };
    let result = (exact << (64 - BITS)) >> (64 - BITS);
    flags.set_long(result as i32, result != exact, carry & 1 != 0);
    result as i32
}

/// An odd register is both halves of its pair.
#[inline(always)]
fn pair(machine: &mut impl Access, register: usize) -> i32 {
    (signed(machine.register(register)) << 16) | i32::from(machine.register(register | 1))
}

#[inline(always)]
fn set_pair(machine: &mut impl Access, register: usize, value: i32) {
    machine.set_register(register, (value >> 16) as u16);
    machine.set_register(register | 1, value as u16);
}
