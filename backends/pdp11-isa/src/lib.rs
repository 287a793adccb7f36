//! The PDP-11's instructions. One table serves the code generator, the assembler and the
//! disassembler.

mod instruction;
mod table;

pub use instruction::{Instruction, Operand, Register};
pub use table::{Format, Opcode};
