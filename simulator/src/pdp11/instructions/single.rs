//! The instructions with a destination alone.

use std::marker::PhantomData;

use super::OneOperand;
use super::double::{Add, Operation as _, Subtract};
use crate::pdp11::access::{Access, Outcome};
use crate::pdp11::flags::{self, Flags, signed};
use crate::pdp11::operand::{Mode, Width, Word};

pub struct Clear<W>(PhantomData<W>);
pub struct Test<W>(PhantomData<W>);
pub struct SignExtend;
pub struct SwapBytes;

impl<W: Width> OneOperand for Clear<W> {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        *machine.flags() = Flags::from_bits(flags::Z);
        W::store::<M>(machine, word, 0)
    }
}

impl<W: Width> OneOperand for Test<W> {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let value = W::load::<M>(machine, word)?;
        Subtract::apply(machine.flags(), 0, value);
        Ok(())
    }
}

impl OneOperand for SignExtend {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let flags = machine.flags();
        let value = flags.set_exact(-i32::from(flags.negative()));
        Word::store::<M>(machine, word, value)
    }
}

impl OneOperand for SwapBytes {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let place = M::locate(machine, word, Word::SIZE)?;
        let value = Word::read(machine, place)?;
        let overflow = machine.processor().model.swab_keeps_overflow && machine.flags().overflow();
        machine.flags().set_long(signed(value) >> 8, overflow, false);
        Word::write(machine, place, value.swap_bytes())
    }
}

pub trait Operation {
    /// `one` is the operand's lowest bit.
    fn apply(flags: &mut Flags, value: u16, one: u16) -> u16;
}

/// An instruction that reads its operand and writes it back changed.
pub struct Modify<O, W>(PhantomData<(O, W)>);

impl<O: Operation, W: Width> OneOperand for Modify<O, W> {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let place = M::locate(machine, word, W::SIZE)?;
        let value = W::read(machine, place)?;
        let result = O::apply(machine.flags(), value, W::ONE);
        W::write(machine, place, result)
    }
}

macro_rules! operations {
    ($($name:ident($flags:ident, $value:ident, $one:pat) $body:block)*) => {$(
        pub struct $name;

        impl Operation for $name {
            #[inline(always)]
            fn apply($flags: &mut Flags, $value: u16, $one: u16) -> u16 $body
        }
    )*};
}

operations! {
    Complement(flags, value, one) {
        flags.carry = true;
        flags.set_logical(!value & one.wrapping_neg())
    }
    CountUp(flags, value, one) { flags.set_exact(signed(value) + signed(one)) }
    CountDown(flags, value, one) { flags.set_exact(signed(value) - signed(one)) }
    Negate(flags, value, _) { Subtract::apply(flags, value, 0) }
    AddCarry(flags, value, one) { Add::apply(flags, u16::from(flags.carry) * one, value) }
    SubtractCarry(flags, value, one) { Subtract::apply(flags, u16::from(flags.carry) * one, value) }
    RotateRight(flags, value, one) { shift_right(flags, value, one, u16::from(flags.carry) << 15) }
    ShiftRight(flags, value, one) { shift_right(flags, value, one, value & 0o100000) }
    RotateLeft(flags, value, one) { shift_left(flags, value, u16::from(flags.carry) * one) }
    ShiftLeft(flags, value, _) { shift_left(flags, value, 0) }
}

#[inline(always)]
fn shift_right(flags: &mut Flags, value: u16, one: u16, incoming: u16) -> u16 {
    flags.set_shifted(((value & !one) >> 1) | incoming, value & one != 0)
}

#[inline(always)]
fn shift_left(flags: &mut Flags, value: u16, incoming: u16) -> u16 {
    flags.carry = signed(value) < 0;
    flags.set_exact(signed(value) * 2 + signed(incoming))
}
