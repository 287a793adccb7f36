//! An instruction with its operands.

use smallvec::SmallVec;

use crate::{Field, Opcode};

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

impl<V> Operand<V> {
    pub fn value(&self) -> Option<&V> {
        match self {
            Operand::Index(value, _)
            | Operand::IndexDeferred(value, _)
            | Operand::Immediate(value)
            | Operand::Absolute(value)
            | Operand::Relative(value)
            | Operand::RelativeDeferred(value) => Some(value),
            _ => None,
        }
    }

    pub fn map<W>(&self, change: impl FnOnce(&V) -> W) -> Operand<W> {
        match *self {
            Operand::Register(register) => Operand::Register(register),
            Operand::Deferred(register) => Operand::Deferred(register),
            Operand::Increment(register) => Operand::Increment(register),
            Operand::IncrementDeferred(register) => Operand::IncrementDeferred(register),
            Operand::Decrement(register) => Operand::Decrement(register),
            Operand::DecrementDeferred(register) => Operand::DecrementDeferred(register),
            Operand::Index(ref value, register) => Operand::Index(change(value), register),
            Operand::IndexDeferred(ref value, register) => Operand::IndexDeferred(change(value), register),
            Operand::Immediate(ref value) => Operand::Immediate(change(value)),
            Operand::Absolute(ref value) => Operand::Absolute(change(value)),
            Operand::Relative(ref value) => Operand::Relative(change(value)),
            Operand::RelativeDeferred(ref value) => Operand::RelativeDeferred(change(value)),
        }
    }

    /// Whether the word that follows the instruction holds a distance from the program counter.
    pub fn is_relative(&self) -> bool {
        matches!(self, Operand::Relative(_) | Operand::RelativeDeferred(_))
    }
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

    pub fn map<W>(&self, mut change: impl FnMut(&V) -> W) -> Instruction<W> {
        Instruction::new(self.opcode, self.operands.iter().map(|operand| operand.map(&mut change)))
    }

    /// Each operand with the field that holds it.
    pub fn fields(&self) -> impl Iterator<Item = (Field, &Operand<V>)> {
        self.opcode.format().fields().iter().copied().zip(&self.operands)
    }

    /// The operands that take a word after the first, in the order of those words.
    pub fn extensions(&self) -> impl Iterator<Item = &Operand<V>> {
        self.fields()
            .filter(|(field, operand)| field.has_mode() && operand.value().is_some())
            .map(|(_, operand)| operand)
    }

    pub fn bytes(&self) -> u16 {
        2 + 2 * self.extensions().count() as u16
    }
}
