//! The PDP-11's instructions. One table serves the code generator, the assembler and the
//! disassembler.

mod decode;
mod encode;
mod field;
mod instruction;
mod table;
mod text;

pub use encode::EncodeError;
pub use field::Field;
pub use instruction::{Instruction, Operand, Register};
pub use table::{Format, Opcode};
pub use text::{Role, number_text};
