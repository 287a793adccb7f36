//! From words to an instruction.

use crate::{Field, Instruction, Opcode, Operand, Register};

impl Opcode {
    /// The instruction that starts with this word, on the largest processor.
    pub fn of_word(word: u16) -> Option<Opcode> {
        // The table has the named operations on condition codes before the general ones.
        Opcode::ALL.iter().copied().find(|opcode| word & !opcode.format().operand_bits() == opcode.bits())
    }
}

impl Instruction<u16> {
    /// The instruction at `address`, given the words from there on, of which it takes one to three.
    /// It is `None` if they are no instruction, or are too few.
    pub fn decode(address: u16, words: impl IntoIterator<Item = u16>) -> Option<Instruction<u16>> {
        let mut words = words.into_iter();
        let first = words.next()?;
        let opcode = Opcode::of_word(first)?;
        let next = address.wrapping_add(2);
        let mut counter = next;
        let mut fetch = || {
            counter = counter.wrapping_add(2);
            Some((words.next()?, counter))
        };
        let operands = opcode.format().fields().iter().map(|&field| {
            let bits = first >> field.shift() & field.limit();
            match field {
                Field::Floating if bits == 6 || bits == 7 => None,
                Field::General(_) | Field::Floating => general(bits, &mut fetch),
                Field::Register(_) | Field::Accumulator => Some(Operand::Register(Register::new(bits as u8))),
                Field::Branch => Some(Operand::Relative(next.wrapping_add_signed(2 * i16::from(bits as i8)))),
                Field::Loop => Some(Operand::Relative(next.wrapping_sub(2 * bits))),
                Field::Number(_) => Some(Operand::Immediate(bits)),
            }
        });
        Some(Instruction { opcode, operands: operands.collect::<Option<_>>()? })
    }
}

/// `fetch` gives the next word, and the program counter after it.
fn general(bits: u16, fetch: impl FnOnce() -> Option<(u16, u16)>) -> Option<Operand<u16>> {
    let register = Register::new(bits as u8);
    let target = |(distance, counter): (u16, u16)| counter.wrapping_add(distance);
    Some(match (bits >> 3, register) {
        (2, Register::PC) => Operand::Immediate(fetch()?.0),
        (3, Register::PC) => Operand::Absolute(fetch()?.0),
        (6, Register::PC) => Operand::Relative(target(fetch()?)),
        (7, Register::PC) => Operand::RelativeDeferred(target(fetch()?)),
        (0, _) => Operand::Register(register),
        (1, _) => Operand::Deferred(register),
        (2, _) => Operand::Increment(register),
        (3, _) => Operand::IncrementDeferred(register),
        (4, _) => Operand::Decrement(register),
        (5, _) => Operand::DecrementDeferred(register),
        (6, _) => Operand::Index(fetch()?.0, register),
        _ => Operand::IndexDeferred(fetch()?.0, register),
    })
}
