//! Values, their types, and the constants among them.

use rtl2x_abi::{Addressing, Real};

use crate::{SlotId, SymbolId};

index_vec::define_index_type! {
    /// A constant, a block's parameter, or an instruction together with its result.
    pub struct Value = u32;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of an instruction or a procedure that gives no result.
    Nothing,
    /// Eight bits, unsigned.
    Byte,
    /// Sixteen bits.
    Word,
    /// Thirty-two bits. Memory holds the high word first.
    Long,
    Real,
    /// One of the machine's own addresses, of data or of code.
    Address,
    /// The place of a byte, on a machine that addresses words.
    BytePointer,
    /// A side entry together with an activation of its procedure, in two words.
    Label,
}

impl Type {
    pub fn bytes(self) -> u16 {
        match self {
            Type::Nothing => 0,
            Type::Byte => 1,
            Type::Word | Type::Address | Type::BytePointer => 2,
            Type::Long | Type::Real | Type::Label => 4,
        }
    }

    pub fn is_pointer(self) -> bool {
        matches!(self, Type::Address | Type::BytePointer)
    }

    /// The type through which a byte is loaded and stored.
    pub fn pointer_to_byte(addressing: Addressing) -> Type {
        match addressing {
            Addressing::Bytes => Type::Address,
            Addressing::Words => Type::BytePointer,
        }
    }

    /// How many bytes a pointer of this type passes when one is added to it.
    pub fn step(self, addressing: Addressing) -> i32 {
        if self == Type::Address && addressing == Addressing::Words { 2 } else { 1 }
    }

    /// The number of this type that has the low bits of `number`.
    pub fn wrap(self, number: i64) -> i32 {
        match self.bytes() {
            1 => i32::from(number as u8),
            2 => i32::from(number as i16),
            _ => number as i32,
        }
    }
}

/// A piece of storage or code whose address is fixed for as long as a function runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Symbol(SymbolId),
    Slot(SlotId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// As [`Type::wrap`] gives it. With a pointer's type, it is an absolute address.
    Number(i32),
    Real(Real),
    /// A base and a number of the pointer's steps. A symbol of [`crate::Linkage::Task`] is
    /// instead a `Word`: its distance from [`crate::Op::TaskData`].
    Address(Base, i16),
}
