//! A program as instructions `I` and data with symbolic addresses.
//!
//! A code generator and an assembler's parser both make one, and it becomes an object or text.

use index_vec::IndexVec;
use rtl2x_abi::{Description, Real};
use rtl2x_source::Span;

index_vec::define_index_type! { pub struct SymbolId = u32; }

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// A label inside one section. It needs no name and does not reach the object.
    Temporary,
    Local,
    /// Exported if a label defines it here, and otherwise imported.
    Global,
    /// An SVC procedure. Its value is its number in the linker's table.
    Service,
    /// An SVC data brick. Its value is its distance from the start of a task's data.
    Task,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub scope: Scope,
    pub description: Option<Description>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Zero,
    Symbol(SymbolId),
    /// The start of the item that holds the expression.
    Here,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expression {
    pub origin: Origin,
    pub offset: i32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item<I> {
    Label(SymbolId),
    /// A branch that cannot reach its label grows into a jump.
    Instruction(I),
    Word(Expression),
    Bytes(Vec<u8>),
    /// So many bytes.
    Zeros(u16),
    /// Takes no room, and makes the linker keep the symbol's section along with this one.
    Keep(SymbolId),
    /// Where the following items come from.
    Source(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SectionKind {
    Code,
    Data,
    /// It holds only its label and its `Zeros`.
    Stack,
}

/// What the linker keeps or drops whole. It starts on a word, and is padded to one.
#[derive(Clone, Debug)]
pub struct Section<I> {
    pub name: String,
    pub kind: SectionKind,
    pub items: Vec<Item<I>>,
}

#[derive(Clone, Debug)]
pub struct Assembly<I> {
    pub title: Option<String>,
    pub symbols: IndexVec<SymbolId, Symbol>,
    pub sections: Vec<Section<I>>,
}

/// A piece of the machine code that stands inside a procedure.
#[derive(Clone, Debug)]
pub enum Fragment<'a> {
    /// The source's own characters.
    Text(&'a str),
    Value(Expression),
    Real(Real),
    /// A whole operand: the frame's storage so many address steps from the stack pointer as it
    /// was when the code began.
    Local(i16),
    /// A whole operand: the storage whose address such a local holds.
    Indirect(i16),
    /// A label's definition, with its colon.
    Define(SymbolId),
}
