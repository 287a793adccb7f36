//! Compiles an instruction's meaning: once for the exact way, and for the fast way once for each
//! combination of addressing modes.
//!
//! The forms that compiled code uses most are compiled for each register as well, which spares a
//! quarter of their work. More of that would cost build time for little gain.

use std::marker::PhantomData;

use super::access::{Access, Instruction, Outcome};
use super::exact::Exact;
use super::fast::{Handler, handler, leave};
use super::instructions::{OneOperand, TwoOperands};
use super::operand::{
    AnyMode, Decrement, Deferred, Immediate, InRegister, Increment, Index, Mode, by_mode, register_in,
};

pub type ExactHandler = fn(&mut Exact, u16) -> Outcome;

pub struct Meaning {
    pub exact: ExactHandler,
    /// Chooses the handler for a first word.
    pub fast: fn(u16) -> Handler,
}

/// An instruction with the modes of its operands settled.
struct With<I, Modes>(PhantomData<(I, Modes)>);

impl<I: OneOperand, M: Mode> Instruction for With<I, (M,)> {
    #[inline(always)]
    fn execute(machine: &mut impl Access, word: u16) -> Outcome {
        I::execute::<M>(machine, word)
    }
}

impl<I: TwoOperands, S: Mode, D: Mode> Instruction for With<I, (S, D)> {
    #[inline(always)]
    fn execute(machine: &mut impl Access, word: u16) -> Outcome {
        I::execute::<S, D>(machine, word)
    }
}

/// The two places in a first word that name a register, by their lowest bit.
pub const LOW: u16 = 0;
pub const HIGH: u16 = 6;

/// An instruction with the register in one place settled.
struct Using<I, const PLACE: u16, const REGISTER: u16>(PhantomData<I>);

impl<I: Instruction, const PLACE: u16, const REGISTER: u16> Instruction for Using<I, PLACE, REGISTER> {
    #[inline(always)]
    fn execute(machine: &mut impl Access, word: u16) -> Outcome {
        I::execute(machine, (word & !(7 << PLACE)) | (REGISTER << PLACE))
    }
}

/// An array of `$function` for instruction `$of` with each of the registers in `$place`.
macro_rules! for_registers {
    ($function:ident, $of:ty, $place:ident, [$($register:literal)*]) => {
        [$($function::<Using<$of, $place, $register>>),*]
    };
}

fn by_register<I: Instruction, const PLACE: u16>(word: u16) -> Handler {
    for_registers!(handler, I, PLACE, [0 1 2 3 4 5 6 7])[register_in(word >> PLACE)]
}

/// Neither register may be the program counter.
fn by_both_registers<I: Instruction>(word: u16) -> Handler {
    fn by_low<I: Instruction>(word: u16) -> Handler {
        for_registers!(handler, I, LOW, [0 1 2 3 4 5 6])[register_in(word)]
    }
    for_registers!(by_low, I, HIGH, [0 1 2 3 4 5 6])[register_in(word >> HIGH)](word)
}

pub fn exact_only(exact: ExactHandler) -> Meaning {
    Meaning { exact, fast: |_| leave }
}

/// An instruction with no general operand.
pub fn plain<I: Instruction>() -> Meaning {
    Meaning { exact: |machine, word| I::execute(machine, word), fast: |_| handler::<I> }
}

/// One that names a register in this place.
pub fn plain_by_register<I: Instruction, const PLACE: u16>() -> Meaning {
    Meaning { fast: by_register::<I, PLACE>, ..plain::<I>() }
}

pub fn one<I: OneOperand>() -> Meaning {
    Meaning {
        exact: |machine, word| I::execute::<AnyMode>(machine, word),
        fast: |word| by_mode!(word, M => handler::<With<I, (M,)>>),
    }
}

/// One whose operand is often a register.
pub fn common_one<I: OneOperand>() -> Meaning {
    let fast = |word| match word & 0o77 {
        0o00..=0o06 => by_register::<With<I, (InRegister,)>, LOW>(word),
        _ => (one::<I>().fast)(word),
    };
    Meaning { fast, ..one::<I>() }
}

/// JSR, which nearly always links by the program counter.
pub fn call<I: OneOperand>() -> Meaning {
    let fast = |word| match register_in(word >> HIGH) {
        7 => by_mode!(word, M => handler::<Using<With<I, (M,)>, HIGH, 7>> as Handler),
        _ => (one::<I>().fast)(word),
    };
    Meaning { fast, ..one::<I>() }
}

pub fn two<I: TwoOperands>() -> Meaning {
    Meaning {
        exact: |machine, word| I::execute::<AnyMode, AnyMode>(machine, word),
        fast: |word| by_mode!(word >> HIGH, S => by_mode!(word, D => handler::<With<I, (S, D)>>)),
    }
}

/// One whose operands are often registers and constants.
pub fn common_two<I: TwoOperands>() -> Meaning {
    let fast = |word: u16| match ((word >> HIGH) & 0o77, word & 0o77) {
        (0o00..=0o06, 0o00..=0o06) => by_both_registers::<With<I, (InRegister, InRegister)>>(word),
        (0o27, 0o00..=0o06) => by_register::<With<I, (Immediate, InRegister)>, LOW>(word),
        (0o00..=0o06, 0o27) => by_register::<With<I, (InRegister, Immediate)>, HIGH>(word),
        _ => (two::<I>().fast)(word),
    };
    Meaning { fast, ..two::<I>() }
}

/// MOV, which also loads and stores the registers.
pub fn transfer<I: TwoOperands>() -> Meaning {
    let fast = |word: u16| match ((word >> HIGH) & 0o77, word & 0o77) {
        (0o10..=0o16, 0o00..=0o06) => by_both_registers::<With<I, (Deferred, InRegister)>>(word),
        (0o20..=0o26, 0o00..=0o06) => by_both_registers::<With<I, (Increment, InRegister)>>(word),
        (0o60..=0o66, 0o00..=0o06) => by_both_registers::<With<I, (Index, InRegister)>>(word),
        (0o00..=0o06, 0o10..=0o16) => by_both_registers::<With<I, (InRegister, Deferred)>>(word),
        (0o00..=0o06, 0o40..=0o46) => by_both_registers::<With<I, (InRegister, Decrement)>>(word),
        (0o00..=0o06, 0o60..=0o66) => by_both_registers::<With<I, (InRegister, Index)>>(word),
        _ => (common_two::<I>().fast)(word),
    };
    Meaning { fast, ..two::<I>() }
}
