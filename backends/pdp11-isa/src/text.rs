//! Instructions as MACRO-11 writes them.

use std::fmt;

use rtl2x_abi::Real;

use crate::{Field, Format, Instruction, Opcode, Operand, Register};

/// What a value in an operand stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Address,
    /// It is added to this register, and may be an address or a distance.
    Index(Register),
    /// It may be an address or a number.
    Immediate,
    /// The high word of a real.
    Real,
    /// It is part of the first word.
    Number,
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["R0", "R1", "R2", "R3", "R4", "R5", "SP", "PC"][usize::from(self.number())])
    }
}

/// A number in octal, with a sign where that reads better, or as the real that it begins.
pub fn number_text(value: u16, role: Role) -> String {
    match role {
        Role::Real => match Real::from_bits(u32::from(value) << 16) {
            real if real.words()[0] == value => format!("{:?}", real.to_f64()).to_uppercase(),
            _ => format!("^O{value:o}"),
        },
        // Below this are the addresses of the console and other devices.
        Role::Index(_) | Role::Immediate if value >= 0o177700 => format!("-{:o}", value.wrapping_neg()),
        _ => format!("{value:o}"),
    }
}

impl<V> Instruction<V> {
    /// The operands with commas between them, where `value` writes each value.
    pub fn operand_text(&self, mut value: impl FnMut(&V, Role) -> String) -> String {
        let texts = self.fields().map(|(field, operand)| match operand {
            Operand::Register(register) if matches!(field, Field::Floating | Field::Accumulator) => {
                format!("AC{}", register.number())
            }
            Operand::Register(register) => register.to_string(),
            Operand::Deferred(register) => format!("({register})"),
            Operand::Increment(register) => format!("({register})+"),
            Operand::IncrementDeferred(register) => format!("@({register})+"),
            Operand::Decrement(register) => format!("-({register})"),
            Operand::DecrementDeferred(register) => format!("@-({register})"),
            Operand::Index(v, register) => format!("{}({register})", value(v, Role::Index(*register))),
            Operand::IndexDeferred(v, register) => {
                format!("@{}({register})", value(v, Role::Index(*register)))
            }
            Operand::Immediate(v) => match field {
                Field::Number(_) => value(v, Role::Number),
                Field::Floating => format!("#{}", value(v, Role::Real)),
                _ => format!("#{}", value(v, Role::Immediate)),
            },
            Operand::Absolute(v) => format!("@#{}", value(v, Role::Address)),
            Operand::Relative(v) => value(v, Role::Address),
            Operand::RelativeDeferred(v) => format!("@{}", value(v, Role::Address)),
        });
        texts.collect::<Vec<_>>().join(",")
    }

    /// The whole instruction, with its operands from the ninth column.
    pub fn text(&self, value: impl FnMut(&V, Role) -> String) -> String {
        let mnemonic = self.opcode.mnemonic();
        match self.opcode.format() {
            Format::Bare => mnemonic.to_owned(),
            Format::Codes => format!("{mnemonic}!{}", self.operand_text(value)),
            _ => format!("{mnemonic:7} {}", self.operand_text(value)),
        }
    }
}

impl Instruction<u16> {
    /// The text, in which `name` may stand in for any value that can be an address.
    pub fn disassemble(&self, name: impl Fn(u16, Role) -> Option<String>) -> String {
        if let (Format::Codes, [Operand::Immediate(mask @ 1..)]) = (self.opcode.format(), &self.operands[..])
        {
            let single = [8, 4, 2, 1].into_iter().filter(|bit| mask & bit != 0);
            let names = single.filter_map(|bit| Opcode::of_word(self.opcode.bits() | bit));
            return names.map(Opcode::mnemonic).collect::<Vec<_>>().join("!");
        }
        self.text(|&value, role| {
            let named = match role {
                Role::Real | Role::Number | Role::Index(Register::SP) => None,
                Role::Address | Role::Index(_) | Role::Immediate => name(value, role),
            };
            named.unwrap_or_else(|| number_text(value, role))
        })
    }
}

impl fmt::Display for Instruction<u16> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.disassemble(|_, _| None))
    }
}
