//! Branches, jumps, subroutines and the operators on the condition codes.

use std::marker::PhantomData;

use super::OneOperand;
use crate::pdp11::access::{Access, Instruction, Outcome};
use crate::pdp11::flags::Flags;
use crate::pdp11::operand::{Mode, Place, register_in};
use crate::pdp11::processor::{CONDITION_CODES, PC, SP};

pub trait Condition {
    fn holds(flags: Flags) -> bool;
}

macro_rules! conditions {
    ($($name:ident($flags:pat) => $holds:expr;)*) => {$(
        pub struct $name;

        impl Condition for $name {
            #[inline(always)]
            fn holds($flags: Flags) -> bool {
                $holds
            }
        }
    )*};
}

conditions! {
    Always(_) => true;
    Equal(flags) => flags.zero();
    Less(flags) => flags.less();
    LessOrEqual(flags) => flags.less() | flags.zero();
    Minus(flags) => flags.negative();
    LowerOrSame(flags) => flags.carry | flags.zero();
    Overflow(flags) => flags.overflow();
    Carry(flags) => flags.carry;
}

pub struct Not<C>(PhantomData<C>);

impl<C: Condition> Condition for Not<C> {
    #[inline(always)]
    fn holds(flags: Flags) -> bool {
        !C::holds(flags)
    }
}

pub struct Branch<C>(PhantomData<C>);

impl<C: Condition> Instruction for Branch<C> {
    #[inline(always)]
    fn execute(machine: &mut impl Access, word: u16) -> Outcome {
        if C::holds(*machine.flags()) {
            machine.branch(i16::from(word as i8) * 2);
        }
        Ok(())
    }
}

pub struct SubtractOneAndBranch;

impl Instruction for SubtractOneAndBranch {
    #[inline(always)]
    fn execute(machine: &mut impl Access, word: u16) -> Outcome {
        if machine.step(register_in(word >> 6), 1u16.wrapping_neg()) != 1 {
            machine.branch((word & 0o77) as i16 * -2);
        }
        Ok(())
    }
}

/// Where a JMP or JSR goes.
#[inline(always)]
fn target<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome<u16> {
    match M::locate(machine, word, 2)? {
        Place::Register(_) => {
            let processor = machine.rarely()?;
            Err(processor.abort(processor.model.jump_to_register))
        }
        Place::Memory(address) | Place::Immediate(address) => {
            let stepped = M::is_increment(word) && machine.processor().model.jumps_to_stepped_register;
            Ok(if stepped { address.wrapping_add(2) } else { address })
        }
    }
}

pub struct Jump;

impl OneOperand for Jump {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let target = target::<M>(machine, word)?;
        machine.jump(target)
    }
}

pub struct Call;

impl OneOperand for Call {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        let (target, link) = (target::<M>(machine, word)?, register_in(word >> 6));
        let back = machine.pc();
        machine.check_jump(target)?;
        let top = machine.grow_stack()?;
        let saved = if link == PC { back } else { machine.register(link) };
        machine.write_word(top, saved)?;
        if link != PC {
            machine.set_register(link, back);
        }
        machine.set_pc(target);
        Ok(())
    }
}

pub struct Return;

impl Instruction for Return {
    #[inline(always)]
    fn execute(machine: &mut impl Access, word: u16) -> Outcome {
        let (link, top) = (register_in(word), machine.register(SP));
        if link != PC {
            let back = machine.register(link);
            machine.jump(back)?;
        }
        let saved = machine.read_word(top)?;
        machine.step(SP, 2);
        if link == PC {
            return machine.jump(saved);
        }
        machine.set_register(link, saved);
        Ok(())
    }
}

/// NOP, and every way to set or clear condition codes.
pub struct ChangeCodes;

impl Instruction for ChangeCodes {
    #[inline(always)]
    fn execute(machine: &mut impl Access, word: u16) -> Outcome {
        let (flags, chosen) = (machine.flags(), word & CONDITION_CODES);
        *flags =
            Flags::from_bits(if word & 0o20 == 0 { flags.bits() & !chosen } else { flags.bits() | chosen });
        Ok(())
    }
}
