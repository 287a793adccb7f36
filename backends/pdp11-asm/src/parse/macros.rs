//! Macros and repeat blocks.

use std::rc::Rc;

use rtl2x_source::{Diagnostic, Span};

use super::cursor::{Atom, Cursor, Line, atoms, text_of};
use super::expression::Value;
use super::statement::{Block, operator};
use super::{Parsed, Parser, Stop};

const DEEPEST_EXPANSION: u32 = 64;
/// Far more characters than it takes to fill the machine's memory.
const MOST_EXPANDED: usize = 4_000_000;
const FIRST_MADE_LABEL: u32 = 30_000;

pub struct Macro {
    parameters: Vec<Parameter>,
    body: Vec<Line>,
}

struct Parameter {
    name: String,
    default: Line,
    /// Written `?NAME`: it becomes a new local label if the call gives nothing for it.
    makes_label: bool,
}

#[derive(Default)]
pub struct Expansion {
    /// The call in the file's own text that is being expanded.
    pub outermost: Option<Span>,
    depth: u32,
    characters: usize,
    labels_made: u32,
    /// How many arguments the innermost macro was given.
    arguments: Option<u16>,
}

/// The lines up to the matching end.
fn body<'a>(span: Span, block: &mut Block<'a>) -> Parsed<&'a [Line]> {
    let lines = block.lines.as_slice();
    let mut depth = 0;
    for (index, line) in block.lines.by_ref().enumerate() {
        match operator(line).as_ref().map(|(name, _)| name.as_str()) {
            Some(".MACRO" | ".REPT" | ".IRP" | ".IRPC") => depth += 1,
            Some(".ENDM" | ".ENDR") if depth == 0 => return Ok(&lines[..index]),
            Some(".ENDM" | ".ENDR") => depth -= 1,
            _ => {}
        }
    }
    Err(Diagnostic::error(span, "this block has no .ENDM or .ENDR"))
}

/// The pieces of a line, with arguments for parameters and without the `'` that joins them on.
fn substitute<'a>(line: &'a Line, arguments: &'a [(&str, Line)]) -> Vec<&'a [Atom]> {
    let words: Vec<_> = line.chunk_by(|a, b| a.is_in_name() && b.is_in_name()).collect();
    let argument = |index: usize| {
        let word = text_of(words.get(index)?);
        arguments.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word)).map(|(_, text)| &text[..])
    };
    let joins = |index: usize| {
        words[index][0].character() == Some('\'')
            && argument(index.wrapping_sub(1)).or(argument(index + 1)).is_some()
    };
    (0..words.len())
        .filter(|&index| !joins(index))
        .map(|index| argument(index).unwrap_or(words[index]))
        .collect()
}

impl Parser<'_> {
    pub(super) fn define_macro(&mut self, span: Span, cursor: &mut Cursor, block: &mut Block) -> Parsed<()> {
        let body = body(span, block)?.to_vec();
        let (name, _) = cursor.expect_name()?;
        let mut parameters = Vec::new();
        while !cursor.at_end() {
            cursor.eat(',');
            let makes_label = cursor.eat('?');
            let (name, _) = cursor.expect_name()?;
            let default = if cursor.eat('=') { self.argument(cursor)? } else { Line::new() };
            parameters.push(Parameter { name, default, makes_label });
        }
        self.pass.macros.insert(name, Rc::new(Macro { parameters, body }));
        Ok(())
    }

    pub(super) fn call_macro(&mut self, called: &Macro, span: Span, cursor: &mut Cursor) -> Parsed<()> {
        let parameters = &called.parameters;
        let mut arguments: Vec<_> =
            parameters.iter().map(|it| (it.name.as_str(), it.default.clone())).collect();
        let mut count = 0;
        while !cursor.at_end() {
            let start = cursor.here();
            let mut ahead = *cursor;
            let keyword = ahead.name().filter(|_| ahead.eat('='));
            let index = match keyword.and_then(|(name, _)| parameters.iter().position(|it| it.name == name)) {
                Some(index) => {
                    *cursor = ahead;
                    index
                }
                None => {
                    count += 1;
                    count - 1
                }
            };
            let text = self.argument(cursor)?;
            match arguments.get_mut(index) {
                None => return Err(Diagnostic::error(start, "the macro has no parameter for this argument")),
                Some(_) if text.is_empty() => {}
                Some((_, argument)) => *argument = text,
            }
            cursor.eat(',');
        }
        for (parameter, (_, argument)) in parameters.iter().zip(&mut arguments) {
            if parameter.makes_label && argument.is_empty() {
                argument
                    .extend(atoms(&format!("{}$", FIRST_MADE_LABEL + self.pass.expansion.labels_made), span));
                self.pass.expansion.labels_made += 1;
            }
        }
        let outer = self.pass.expansion.arguments.replace(count as u16);
        let outcome = self.expand(&called.body, &arguments, cursor.since(span));
        self.pass.expansion.arguments = outer;
        outcome.map(drop)
    }

    pub(super) fn argument(&mut self, cursor: &mut Cursor) -> Parsed<Line> {
        let start = cursor.here();
        let mut ahead = *cursor;
        if cursor.eat('<') {
            let mut depth = 1;
            let text = cursor.adjacent_while(|atom| {
                depth += i32::from(atom.character() == Some('<')) - i32::from(atom.character() == Some('>'));
                depth > 0
            });
            cursor.expect('>')?;
            Ok(text.to_vec())
        } else if cursor.eat('\\') {
            let (number, _) = self.constant(cursor)?;
            let text = match self.pass.settings.radix {
                8 => format!("{number:o}"),
                10 => format!("{number}"),
                _ => format!("{number}."),
            };
            Ok(atoms(&text, start).collect())
        } else if ahead.eat('^') && ahead.peek_adjacent().is_some_and(|next| !next.is_ascii_alphabetic()) {
            *cursor = ahead;
            Ok(cursor.delimited()?.to_vec())
        } else {
            let ends = |character: char| character.is_ascii_whitespace() || ",;".contains(character);
            Ok(cursor.adjacent_while(|atom| !atom.character().is_some_and(ends)).to_vec())
        }
    }

    pub(super) fn repeat(&mut self, span: Span, cursor: &mut Cursor, block: &mut Block) -> Parsed<()> {
        let body = body(span, block)?;
        for _ in 0..self.constant(cursor)?.0 as i16 {
            if !self.expand(body, &[], span)? {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn repeat_over(
        &mut self,
        name: &str,
        span: Span,
        cursor: &mut Cursor,
        block: &mut Block,
    ) -> Parsed<()> {
        let body = body(span, block)?;
        let (parameter, _) = cursor.expect_name()?;
        cursor.eat(',');
        let list = self.argument(cursor)?;
        let mut members = Vec::new();
        if name == ".IRPC" {
            members.extend(list.iter().map(|atom| vec![*atom]));
        } else {
            let mut list = Cursor::new(&list);
            while !list.at_end() {
                members.push(self.argument(&mut list)?);
                list.eat(',');
            }
        }
        for member in members {
            if !self.expand(body, &[(&parameter, member)], span)? {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn macro_directive(&mut self, directive: &str, span: Span, cursor: &mut Cursor) -> Parsed<()> {
        let outside = || Diagnostic::error(span, format!("{directive} can only stand in a macro"));
        if directive == ".MEXIT" {
            self.pass.expansion.outermost.ok_or_else(outside)?;
            self.pass.stop = Some(Stop::Expansion);
            return Ok(());
        }
        let (name, span) = cursor.expect_name()?;
        let count = if directive == ".NARG" {
            self.pass.expansion.arguments.ok_or_else(outside)?
        } else {
            cursor.eat(',');
            self.argument(cursor)?.len() as u16
        };
        self.assign(name, span, Value::number(count))
    }

    /// Reads the body once, and says whether it ran to its end.
    fn expand(&mut self, body: &[Line], arguments: &[(&str, Line)], call: Span) -> Parsed<bool> {
        self.charge(1, call)?;
        let mut lines = Vec::new();
        for line in body {
            let pieces = if arguments.is_empty() { vec![&line[..]] } else { substitute(line, arguments) };
            self.charge(pieces.iter().map(|piece| piece.len() + 1).sum(), call)?;
            lines.push(pieces.concat());
        }
        let outer = self.pass.expansion.outermost;
        self.pass.expansion.outermost = outer.or(Some(call));
        let outcome = self.nested(call, |parser| {
            parser.lines(&lines);
            Ok(())
        });
        self.pass.expansion.outermost = outer;
        let is_whole = self.pass.stop.is_none();
        self.pass.stop.take_if(|stop| *stop == Stop::Expansion);
        outcome.map(|()| is_whole)
    }

    pub(super) fn charge(&mut self, characters: usize, span: Span) -> Parsed<()> {
        self.pass.expansion.characters += characters;
        if self.pass.expansion.characters <= MOST_EXPANDED {
            return Ok(());
        }
        let message = format!("macros and repeat blocks make more than {MOST_EXPANDED} characters of text");
        Err(self.give_up(Diagnostic::error(span, message)))
    }

    pub(super) fn nested(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Parsed<()>) -> Parsed<()> {
        if self.pass.expansion.depth == DEEPEST_EXPANSION {
            let error =
                Diagnostic::error(span, format!("expansions are nested more than {DEEPEST_EXPANSION} deep"));
            return Err(self.give_up(error.help("a macro that calls itself needs a condition that ends it")));
        }
        self.pass.expansion.depth += 1;
        let outcome = read(self);
        self.pass.expansion.depth -= 1;
        outcome
    }
}
