//! The meaning of each instruction.

pub mod control;
pub mod double;
pub mod extended;
pub mod floating;
pub mod single;
pub mod system;

use super::access::{Access, Outcome};
use super::operand::Mode;

/// An instruction with one general operand, in the low six bits.
pub trait OneOperand {
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome;
}

/// An instruction with a source and a destination.
pub trait TwoOperands {
    fn execute<S: Mode, D: Mode>(machine: &mut impl Access, word: u16) -> Outcome;
}
