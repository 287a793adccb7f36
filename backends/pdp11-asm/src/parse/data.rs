//! The directives that lay down data or leave room.

use rtl2x_backend::assembly::Expression;
use rtl2x_source::{Diagnostic, Span};

use super::cursor::{Atom, Cursor};
use super::expression::expect_real;
use super::{Parsed, Parser};
use crate::Item;

const RADIX_50: &str = " ABCDEFGHIJKLMNOPQRSTUVWXYZ$.\x000123456789";

impl Parser<'_> {
    /// Runs `each` for every member of a list with commas.
    pub(super) fn list(
        &mut self,
        cursor: &mut Cursor,
        mut each: impl FnMut(&mut Self, &mut Cursor) -> Parsed<()>,
    ) -> Parsed<()> {
        each(self, cursor)?;
        while cursor.eat(',') {
            each(self, cursor)?;
        }
        Ok(())
    }

    pub(super) fn words(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        self.check_even(cursor.here())?;
        self.list(cursor, |parser, cursor| {
            let value = if is_omitted(cursor) { Expression::number(0) } else { parser.plain(cursor)? };
            parser.emit(Item::Word(value))
        })
    }

    pub(super) fn bytes(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        self.list(cursor, |parser, cursor| {
            let byte = if is_omitted(cursor) { 0 } else { parser.byte(cursor)? };
            parser.emit_bytes(&[byte])
        })
    }

    fn byte(&mut self, cursor: &mut Cursor) -> Parsed<u8> {
        match self.constant(cursor)? {
            (value @ (..=0o377 | 0o177400..), _) => Ok(value as u8),
            (value, span) => {
                Err(Diagnostic::error(span, format!("{value:o} (octal) does not fit in a byte")))
            }
        }
    }

    pub(super) fn text(&mut self, cursor: &mut Cursor, ending: &[u8]) -> Parsed<()> {
        let mut bytes = self.pieces(cursor, ascii)?;
        bytes.extend(ending);
        self.emit_bytes(&bytes)
    }

    pub(super) fn radix50_text(&mut self, span: Span, cursor: &mut Cursor) -> Parsed<()> {
        self.check_even(span)?;
        let codes = self.pieces(cursor, radix50)?;
        if codes.iter().any(|&code| usize::from(code) >= RADIX_50.len()) {
            return Err(Diagnostic::error(cursor.since(span), "a Radix-50 code is from 0 to 47 (octal)"));
        }
        codes
            .chunks(3)
            .try_for_each(|three| self.emit(Item::Word(Expression::number(pack_radix50(three).into()))))
    }

    /// Text between delimiters, and codes between `<` and `>`, in any mixture.
    fn pieces(&mut self, cursor: &mut Cursor, code: fn(&Atom) -> Parsed<u8>) -> Parsed<Vec<u8>> {
        let mut codes = Vec::new();
        loop {
            if cursor.eat('<') {
                codes.push(self.byte(cursor)?);
                cursor.expect('>')?;
            } else {
                codes.extend(cursor.delimited()?.iter().map(code).collect::<Parsed<Vec<_>>>()?);
            }
            if cursor.at_end() {
                return Ok(codes);
            }
        }
    }

    pub(super) fn reals(&mut self, span: Span, cursor: &mut Cursor) -> Parsed<()> {
        self.check_even(span)?;
        self.list(cursor, |parser, cursor| {
            let words = expect_real(cursor)?.words();
            words.into_iter().try_for_each(|word| parser.emit(Item::Word(Expression::number(word.into()))))
        })
    }

    pub(super) fn room(&mut self, unit: usize, span: Span, cursor: &mut Cursor) -> Parsed<()> {
        if unit == 2 {
            self.check_even(span)?;
        }
        let count = if cursor.at_end() { 1 } else { self.constant(cursor)?.0 };
        self.leave_room(unit * usize::from(count), cursor.since(span))
    }
}

fn is_omitted(cursor: &mut Cursor) -> bool {
    cursor.at_end() || cursor.peek() == Some(',')
}

pub fn ascii(atom: &Atom) -> Parsed<u8> {
    let character = atom.character().filter(char::is_ascii);
    character
        .map(|it| it as u8)
        .ok_or_else(|| Diagnostic::error(atom.span, "this is not a character of ASCII"))
}

pub fn radix50(atom: &Atom) -> Parsed<u8> {
    let code = atom.character().and_then(|character| RADIX_50.find(character.to_ascii_uppercase()));
    let error = || Diagnostic::error(atom.span, "Radix-50 has only letters, digits, space, `$` and `.`");
    code.map(|code| code as u8).ok_or_else(error)
}

/// Up to three codes in a word, filled out with spaces.
pub fn pack_radix50(codes: &[u8]) -> u16 {
    (0..3).fold(0, |word, index| word * 0o50 + u16::from(codes.get(index).copied().unwrap_or(0)))
}
