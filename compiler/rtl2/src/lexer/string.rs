//! Strings (7.1.4). What stands in an insert becomes ordinary items, for the grammar to read.

use rtl2x_source::{Diagnostic, Span, stray_character};

use super::{Context, Lexer, Token, is_sharp};

/// The value that Table 2 gives to a character of a string.
pub(super) fn code_of(character: char, span: Span) -> Result<u8, Diagnostic> {
    match u8::try_from(character) {
        Ok(code) if !character.is_control() => Ok(code),
        Ok(code) => {
            let what = if character == '\t' { "a tab" } else { "a control character" };
            let error = Diagnostic::error(span, format!("{what} cannot stand between quotes"));
            Err(error.help(format!("give its code, {code}, which in a string is written `#{code}#`")))
        }
        Err(_) => Err(stray_character(span, character, "RTL/2")),
    }
}

impl<'a> Lexer<'a, '_> {
    pub(super) fn string(&mut self) {
        let quote = self.at;
        self.advance();
        let mut start = quote;
        let mut token: fn(&'a [u8]) -> Token<'a> = Token::String;
        loop {
            let characters = self.characters();
            let closed = self.eat("\"");
            self.push(start, token(characters));
            match self.peek() {
                _ if closed => return,
                Some(sign) if is_sharp(sign) => match self.insert(sign) {
                    Some(end) => (start, token) = (end, Token::InsertEnd),
                    None => return,
                },
                _ => {
                    let error = Diagnostic::error(self.since(quote), "this string does not end on its line");
                    let cure = "close it with `\"`; to go on to another line, break it inside `#` and `#`";
                    return self.report.add(error.help(cure));
                }
            }
        }
    }

    /// The characters that stand for themselves.
    fn characters(&mut self) -> &'a [u8] {
        let start = self.at;
        let text = self.take_while(|character| !matches!(character, '"' | '\n') && !is_sharp(character));
        let codes = text.char_indices().map(|(offset, character)| {
            code_of(character, Span::new(start + offset, start + offset + character.len_utf8()))
        });
        match codes.collect::<Result<Vec<u8>, _>>() {
            Ok(codes) => self.arena.alloc_slice_copy(&codes),
            Err(error) => {
                self.report.add(error);
                self.arena.alloc_slice_fill_copy(text.chars().count(), b' ')
            }
        }
    }

    /// Gives the place of the closing sign, or `None` if the string has been given up.
    fn insert(&mut self, sign: char) -> Option<usize> {
        let (start, first) = (self.at, self.items.len());
        self.advance();
        let opening = self.since(start);
        self.push(start, Token::InsertStart);
        if self.is_unclosed_on_its_line() {
            return self.abandon_insert(opening, first, sign);
        }
        loop {
            match self.next_item_start() {
                Some(closing) if is_sharp(closing) => {
                    let end = self.at;
                    self.advance();
                    if closing != sign {
                        let message = format!("an insert that `{sign}` opens must close with `{sign}`");
                        self.report
                            .add(Diagnostic::error(self.since(end), message).label(opening, "opened here"));
                    }
                    return Some(end);
                }
                Some('"' | ';') | None => return self.abandon_insert(opening, first, sign),
                Some(_) => self.item(Context::Insert(sign)),
            }
        }
    }

    /// Whether the string's quote comes first, so that the text between is not worth reading.
    fn is_unclosed_on_its_line(&self) -> bool {
        self.rest().chars().find(|&next| matches!(next, '"' | '%' | '\n') || is_sharp(next)) == Some('"')
    }

    fn abandon_insert(&mut self, opening: Span, first: usize, sign: char) -> Option<usize> {
        let error = Diagnostic::error(opening, format!("this `{sign}` opens an insert that is never closed"));
        let code = u32::from(sign);
        self.report
            .add(error.help(format!("close it with `{sign}`; for the character itself, write `#{code}#`")));
        self.items.truncate(first);
        self.take_while(|character| !matches!(character, '"' | ';' | '\n'));
        self.eat("\"");
        None
    }
}
