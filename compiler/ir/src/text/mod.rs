//! The IR as text, which `--emit ir` shows and the tests of the passes are written in.
//!
//! ```text
//! addressing bytes
//! local TABLE
//! export SUM
//!
//! data @TABLE: 2, 10, 20
//!
//! proc @SUM word {
//! b0(v0 word):
//!   v1 word = load.any @TABLE+2
//!   v2 word = add.trap v0, v1
//!   return v2
//! }
//! ```
//!
//! A number is a word, and `@NAME` and `&slot` are addresses, unless a type comes first: `byte'7`.

mod parse;
mod print;

pub use parse::{ParseError, parse};
use rtl2x_abi::{Addressing, Fault};

use crate::{Binary, Condition, Linkage, Overflow, Type};

/// The spellings of an enumeration, for both directions.
trait Spelt: Copy + PartialEq + 'static {
    const SPELLINGS: &[(Self, &str)];

    fn spelling(self) -> &'static str {
        Self::SPELLINGS.iter().find(|(item, _)| *item == self).map_or("?", |(_, text)| text)
    }

    fn spelt(text: &str) -> Option<Self> {
        Self::SPELLINGS.iter().find(|(_, spelling)| *spelling == text).map(|(item, _)| *item)
    }
}

macro_rules! spell {
    ($($kind:ident { $($variant:ident $text:literal)* })*) => {
        $(impl Spelt for $kind {
            const SPELLINGS: &[($kind, &str)] = &[$(($kind::$variant, $text)),*];
        })*
    };
}

spell! {
    Addressing { Bytes "bytes" Words "words" }
    Type {
        Nothing "nothing" Byte "byte" Word "word" Long "long" Real "real" Address "address"
        BytePointer "bytepointer" Label "label"
    }
    Linkage { Local "local" Export "export" Replaceable "replaceable" Import "import" Service "service" Task "task" }
    Overflow { Wrap "" Trap ".trap" }
    Binary {
        Add "add" Sub "sub" Mul "mul" MulWide "mulwide" Div "div" Rem "rem" SmallRem "smallrem" And "and" Or "or" Xor "xor"
        ShiftLeft "shl" ShiftRight "sar" ShiftRightLogical "shr"
    }
    Condition {
        Eq "eq" Ne "ne" Lt "lt" Le "le" Gt "gt" Ge "ge" Below "ult" BelowOrEq "ule" Above "ugt" AboveOrEq "uge"
    }
    Fault {
        Stack "stack" Goto "goto" Bounds "bounds" Overflow "overflow" RealOverflow "realoverflow"
        Conversion "conversion" Unassigned "unassigned"
    }
}

/// Tells a symbol that is reached through the supervisor from a definition of the same name.
fn name_suffix(linkage: Linkage) -> &'static str {
    if matches!(linkage, Linkage::Service | Linkage::Task) { ".svc" } else { "" }
}
