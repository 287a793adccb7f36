//! Where each format keeps its operands in the first word.

use crate::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// A mode and a register, so many bits up.
    General(u8),
    /// A mode and a register, where mode 0 means an accumulator from 0 to 5.
    Floating,
    /// A register alone, so many bits up.
    Register(u8),
    /// An accumulator from 0 to 3.
    Accumulator,
    /// A signed number of words from the next instruction.
    Branch,
    /// A number of words back from the next instruction.
    Loop,
    /// A number of so many bits.
    Number(u8),
}

impl Field {
    pub const fn shift(self) -> u8 {
        match self {
            Field::General(shift) | Field::Register(shift) => shift,
            Field::Accumulator => 6,
            Field::Floating | Field::Branch | Field::Loop | Field::Number(_) => 0,
        }
    }

    /// The largest number that the field holds.
    pub const fn limit(self) -> u16 {
        match self {
            Field::General(_) | Field::Floating | Field::Loop => 0o77,
            Field::Register(_) => 7,
            Field::Accumulator => 3,
            Field::Branch => 0o377,
            Field::Number(bits) => (1 << bits) - 1,
        }
    }

    pub const fn has_mode(self) -> bool {
        matches!(self, Field::General(_) | Field::Floating)
    }
}

impl Format {
    /// In the order that MACRO-11 writes the operands.
    pub const fn fields(self) -> &'static [Field] {
        match self {
            Format::Bare => &[],
            Format::Single => &[Field::General(0)],
            Format::Double => &[Field::General(6), Field::General(0)],
            Format::Register => &[Field::Register(0)],
            Format::RegisterDestination => &[Field::Register(6), Field::General(0)],
            Format::SourceRegister => &[Field::General(0), Field::Register(6)],
            Format::Branch => &[Field::Branch],
            Format::Loop => &[Field::Register(6), Field::Loop],
            Format::Trap => &[Field::Number(8)],
            Format::Count => &[Field::Number(6)],
            Format::Level => &[Field::Number(3)],
            Format::Codes => &[Field::Number(4)],
            Format::Floating => &[Field::Floating],
            Format::FloatingLoad => &[Field::Floating, Field::Accumulator],
            Format::FloatingStore => &[Field::Accumulator, Field::Floating],
            Format::IntegerLoad => &[Field::General(0), Field::Accumulator],
            Format::IntegerStore => &[Field::Accumulator, Field::General(0)],
        }
    }

    /// The bits of the first word that belong to operands.
    pub fn operand_bits(self) -> u16 {
        self.fields().iter().fold(0, |bits, field| bits | field.limit() << field.shift())
    }
}
