//! Where variables lie in a data brick, and components in a record.
//!
//! An array is a word that holds its length, and then its elements. With more dimensions the
//! elements are references to the rows, which follow in order. All but bytes start on a word.
//! Sizes saturate, so that the checker can refuse one that is too big.

use std::fmt;

use index_vec::IndexSlice;
use rtl2x_abi::Addressing;

use crate::mode::{BYTE, Mode, RecordId};
use crate::program::Record;

pub const WORD: u32 = 2;

pub type Records<'a> = IndexSlice<RecordId, [Record<'a>]>;

/// What a declaration reserves: a simple variable, a record, or an array of either.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape<'a> {
    pub lengths: &'a [u16],
    pub element: Mode<'a>,
}

impl<'a> Shape<'a> {
    pub fn single(element: Mode<'a>) -> Shape<'a> {
        Shape { lengths: &[], element }
    }

    /// An array's length, and the shape of each of its elements or rows.
    pub fn split(self) -> Option<(u16, Shape<'a>)> {
        let (&length, lengths) = self.lengths.split_first()?;
        Some((length, Shape { lengths, ..self }))
    }

    pub fn is_array(self) -> bool {
        !self.lengths.is_empty()
    }

    /// Where it starts, if what comes before it ends at `offset`.
    pub fn place(self, offset: u32) -> u32 {
        if self == Shape::single(Mode::Plain(BYTE)) { offset } else { whole_words(offset) }
    }

    pub fn bytes(self, records: &Records) -> u32 {
        let mut bytes = element_bytes(self.element, records);
        for (inner, &length) in self.lengths.iter().rev().enumerate() {
            let each = if inner == 0 { bytes } else { whole_words(bytes).saturating_add(WORD) };
            bytes = each.saturating_mul(length.into()).saturating_add(WORD);
        }
        bytes
    }
}

pub fn element_bytes(mode: Mode, records: &Records) -> u32 {
    match mode {
        Mode::Record(&(id, _)) => records[id].bytes,
        simple => simple.ty(Addressing::Bytes).bytes().into(),
    }
}

pub fn whole_words(bytes: u32) -> u32 {
    bytes.saturating_add(bytes % WORD)
}

impl fmt::Display for Shape<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_array() {
            let lengths: Vec<_> = self.lengths.iter().map(u16::to_string).collect();
            write!(f, "ARRAY ({}) ", lengths.join(", "))?;
        }
        self.element.fmt(f)
    }
}
