//! From an instruction to its words.

use smallvec::{SmallVec, smallvec};

use crate::{Field, Instruction, Operand};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("the instruction has the wrong number of operands")]
    OperandCount,
    #[error("the instruction cannot have an operand of this form")]
    OperandForm,
    #[error("this operand can only be an accumulator from AC0 to AC{0}")]
    Accumulator(u16),
    #[error("the number must be from 0 to {0:o} (octal)")]
    Number(u16),
    #[error("the target is out of the instruction's reach")]
    Reach,
    #[error("the target is at an odd address")]
    OddTarget,
}

impl<V> Operand<V> {
    /// The mode and the register.
    fn specifier(&self) -> u16 {
        let (mode, register) = match self {
            Operand::Register(register) => (0, register.number()),
            Operand::Deferred(register) => (1, register.number()),
            Operand::Increment(register) => (2, register.number()),
            Operand::IncrementDeferred(register) => (3, register.number()),
            Operand::Decrement(register) => (4, register.number()),
            Operand::DecrementDeferred(register) => (5, register.number()),
            Operand::Index(_, register) => (6, register.number()),
            Operand::IndexDeferred(_, register) => (7, register.number()),
            Operand::Immediate(_) => (2, 7),
            Operand::Absolute(_) => (3, 7),
            Operand::Relative(_) => (6, 7),
            Operand::RelativeDeferred(_) => (7, 7),
        };
        mode << 3 | u16::from(register)
    }
}

impl Field {
    /// What the field holds for an operand of the instruction at `address`.
    pub fn encode(self, operand: &Operand<u16>, address: u16) -> Result<u16, EncodeError> {
        match (self, *operand) {
            (Field::Floating, Operand::Register(register)) if register.number() > 5 => {
                Err(EncodeError::Accumulator(5))
            }
            (Field::Accumulator, Operand::Register(register)) if register.number() > 3 => {
                Err(EncodeError::Accumulator(3))
            }
            (Field::General(_) | Field::Floating, _)
            | (Field::Register(_) | Field::Accumulator, Operand::Register(_)) => Ok(operand.specifier()),
            (Field::Number(_), Operand::Immediate(number)) if number <= self.limit() => Ok(number),
            (Field::Number(_), Operand::Immediate(_)) => Err(EncodeError::Number(self.limit())),
            (Field::Branch | Field::Loop, Operand::Relative(target)) => {
                let distance = target.wrapping_sub(address).wrapping_sub(2) as i16;
                match (self, distance / 2) {
                    _ if distance % 2 != 0 => Err(EncodeError::OddTarget),
                    (Field::Branch, words @ -128..=127) => Ok(words as u16 & self.limit()),
                    (Field::Loop, words @ -63..=0) => Ok(words.unsigned_abs()),
                    _ => Err(EncodeError::Reach),
                }
            }
            _ => Err(EncodeError::OperandForm),
        }
    }
}

impl Instruction<u16> {
    /// The words of the instruction when it stands at `address`.
    pub fn encode(&self, address: u16) -> Result<SmallVec<[u16; 3]>, EncodeError> {
        if self.operands.len() != self.opcode.format().fields().len() {
            return Err(EncodeError::OperandCount);
        }
        let mut words: SmallVec<[u16; 3]> = smallvec![self.opcode.bits()];
        for (field, operand) in self.fields() {
            words[0] |= field.encode(operand, address)? << field.shift();
            if let Some(&value) = operand.value().filter(|_| field.has_mode()) {
                let counter = address.wrapping_add(2 * words.len() as u16 + 2);
                words.push(if operand.is_relative() { value.wrapping_sub(counter) } else { value });
            }
        }
        Ok(words)
    }
}
