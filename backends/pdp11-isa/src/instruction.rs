//! An instruction with its operands.

use smallvec::SmallVec;

use crate::Opcode;

/// A general register, or in a floating operand the accumulator of that number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(u8);

impl Register {
    pub const SP: Register = Register(6);
    pub const PC: Register = Register(7);

    /// The register that the low three bits select.
    pub const fn new(bits: u8) -> Register {
        Register(bits & 7)
    }

    pub const fn number(self) -> u8 {
        self.0
    }
}

/// An operand whose values are `V`: numbers in a finished instruction, expressions before that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand<V> {
    Register(Register),
    Deferred(Register),
    Increment(Register),
    IncrementDeferred(Register),
    Decrement(Register),
    DecrementDeferred(Register),
    Index(V, Register),
    IndexDeferred(V, Register),
    /// Also the number in EMT, TRAP, MARK and SPL.
    Immediate(V),
    Absolute(V),
    /// Holds the address itself, not its distance. Also the target of a branch or SOB.
    Relative(V),
    RelativeDeferred(V),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instruction<V> {
    pub opcode: Opcode,
    /// In the order that MACRO-11 writes them.
    pub operands: SmallVec<[Operand<V>; 2]>,
}

impl<V> Instruction<V> {
    pub fn new(opcode: Opcode, operands: impl IntoIterator<Item = Operand<V>>) -> Instruction<V> {
        Instruction { opcode, operands: operands.into_iter().collect() }
    }
}
