//! The instructions with a source and a destination.

use std::marker::PhantomData;

use super::{OneOperand, TwoOperands};
use crate::pdp11::access::{Access, Outcome};
use crate::pdp11::flags::{Flags, signed};
use crate::pdp11::operand::{InRegister, Mode, Place, Width, Word};

/// Reads the source and finds the destination, in the order that the model does.
#[inline(always)]
fn operands<W: Width, S: Mode, D: Mode>(machine: &mut impl Access, word: u16) -> Outcome<(u16, Place)> {
    let place = S::locate(machine, word >> 6, W::SIZE)?;
    let source = W::read(machine, place)?;
    let destination = D::locate(machine, word, W::SIZE)?;
    if machine.reads_source_register_late() && S::is_register(word >> 6) {
        return Ok((W::read(machine, place)?, destination));
    }
    Ok((source, destination))
}

pub struct Move<W>(PhantomData<W>);

impl<W: Width> TwoOperands for Move<W> {
    #[inline(always)]
    fn execute<S: Mode, D: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let (value, destination) = operands::<W, S, D>(machine, word)?;
        machine.flags().set_logical(value);
        if D::is_register(word) {
            // A byte fills the register, with its sign.
            Word::write(machine, destination, (signed(value) >> W::ONE.ilog2()) as u16)
        } else {
            W::write(machine, destination, value)
        }
    }
}

pub trait Operation {
    const STORES: bool = true;

    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16;
}

/// An instruction that reads both its operands.
pub struct Combine<O, W>(PhantomData<(O, W)>);

impl<O: Operation, W: Width> TwoOperands for Combine<O, W> {
    #[inline(always)]
    fn execute<S: Mode, D: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let (source, place) = operands::<W, S, D>(machine, word)?;
        let destination = W::read(machine, place)?;
        let result = O::apply(machine.flags(), source, destination);
        if O::STORES { W::write(machine, place, result) } else { Ok(()) }
    }
}

pub struct Add;
pub struct Subtract;
pub struct Compare;
pub struct BitTest;
pub struct BitClear;
pub struct BitSet;
pub struct ExclusiveOr;

impl Operation for Add {
    #[inline(always)]
    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16 {
        flags.carry = destination.overflowing_add(source).1;
        flags.set_exact(signed(destination) + signed(source))
    }
}

impl Operation for Subtract {
    #[inline(always)]
    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16 {
        flags.carry = destination < source;
        flags.set_exact(signed(destination) - signed(source))
    }
}

impl Operation for Compare {
    const STORES: bool = false;

    #[inline(always)]
    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16 {
        Subtract::apply(flags, destination, source)
    }
}

impl Operation for BitTest {
    const STORES: bool = false;

    #[inline(always)]
    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16 {
        flags.set_logical(destination & source)
    }
}

impl Operation for BitClear {
    #[inline(always)]
    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16 {
        flags.set_logical(destination & !source)
    }
}

impl Operation for BitSet {
    #[inline(always)]
    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16 {
        flags.set_logical(destination | source)
    }
}

impl Operation for ExclusiveOr {
    #[inline(always)]
    fn apply(flags: &mut Flags, source: u16, destination: u16) -> u16 {
        flags.set_logical(destination ^ source)
    }
}

/// XOR's source can only be a register.
impl OneOperand for ExclusiveOr {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        Combine::<ExclusiveOr, Word>::execute::<InRegister, M>(machine, word)
    }
}
