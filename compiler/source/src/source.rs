//! A named text, with its lines.

use crate::{Span, decode};

/// The text of one file. Every line end in it is an LF.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<u32>,
}

/// A place as an editor shows it. Both count from 1, and a column is one character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the file is larger than the limit of {} MB for source text", Source::MOST_BYTES >> 20)]
pub struct TooLarge;

impl Source {
    pub const MOST_BYTES: usize = 16 << 20;

    /// For text that is part of a program. A user's file goes through [`Source::from_bytes`].
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        let text = decode::clean(text);
        let after_ends = text.match_indices('\n').map(|(end, _)| end as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_ends).collect();
        Source { name: name.into(), text, line_starts }
    }

    /// Reads UTF-8, UTF-16, Windows-1252 or the image of a paper tape, with any line ends.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Result<Source, TooLarge> {
        if bytes.len() > Source::MOST_BYTES {
            return Err(TooLarge);
        }
        Ok(Source::new(name, &decode::decode(bytes)))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.clamp(span).range()]
    }

    /// The number, from 1, of the line that holds a byte.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let before = self.slice(Span { start: self.line_span(line).start, end: offset });
        Position { line, column: before.chars().count() as u32 + 1 }
    }

    /// A line without its end. It is empty past the last line.
    pub fn line_span(&self, line: u32) -> Span {
        let end_of_text = self.text.len() as u32;
        let start = self.line_starts.get(line.saturating_sub(1) as usize).map_or(end_of_text, |&start| start);
        let end = self.line_starts.get(line as usize).map_or(end_of_text, |&next| next.saturating_sub(1));
        Span { start, end }
    }

    /// The nearest span that lies in the text and cuts no character in two.
    pub(crate) fn clamp(&self, span: Span) -> Span {
        let boundary = |offset: u32| {
            let offset = self.text.len().min(offset as usize);
            (offset..).find(|&at| self.text.is_char_boundary(at)).unwrap_or(offset)
        };
        Span::new(boundary(span.start), boundary(span.end.max(span.start)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let source = Source::new("a", "AB\r\n£ C\n");
        assert_eq!(source.position(0), Position { line: 1, column: 1 });
        assert_eq!(source.position(2), Position { line: 1, column: 3 });
        assert_eq!(source.position(6), Position { line: 2, column: 3 });
        assert_eq!(source.slice(source.line_span(2)), "£ C");
        assert_eq!(source.slice(source.line_span(9)), "");
    }

    #[test]
    fn a_huge_file_is_refused() {
        assert_eq!(Source::from_bytes("a", &vec![b' '; Source::MOST_BYTES + 1]).err(), Some(TooLarge));
    }
}
