//! Tells the kinds of statement apart.

use std::slice;

use rtl2x_pdp11_isa::Opcode;
use rtl2x_source::{Diagnostic, Span, closest};

use super::conditional::Conditions;
use super::cursor::{Cursor, Line, Unit};
use super::names::opcode_named;
use super::{Parsed, Parser};

const OF_OTHER_MODELS: [(&str, u16); 7] = [
    ("MFPS", 0o106700),
    ("MTPS", 0o106400),
    ("MFPT", 0o000007),
    ("FADD", 0o075000),
    ("FSUB", 0o075010),
    ("FMUL", 0o075020),
    ("FDIV", 0o075030),
];

/// A text that is being read: the file, or one expansion.
pub struct Block<'a> {
    pub lines: slice::Iter<'a, Line>,
    pub conditions: Conditions,
}

/// The name that follows the labels of a line.
pub fn operator(line: &Line) -> Option<(String, Span)> {
    let mut cursor = Cursor::new(line);
    loop {
        let word = cursor.word()?;
        if !cursor.eat(':') {
            return Some(word);
        }
        cursor.eat(':');
    }
}

impl Parser<'_> {
    pub(super) fn lines(&mut self, lines: &[Line]) {
        let mut block = Block { lines: lines.iter(), conditions: Conditions::default() };
        while let Some(line) = block.lines.next() {
            let outcome = if block.conditions.are_met() {
                self.statement(&mut Cursor::new(line), &mut block)
            } else {
                block.conditions.skip(line)
            };
            if let Err(error) = outcome {
                self.report(error);
            }
            if self.pass.stop.is_some() {
                return;
            }
        }
        if let Err(error) = block.conditions.finish() {
            self.report(error);
        }
    }

    pub(super) fn statement(&mut self, cursor: &mut Cursor, block: &mut Block) -> Parsed<()> {
        let start = cursor.here();
        let mut whole = *cursor;
        whole.take_rest();
        self.pass.output.begin_statement(self.pass.expansion.outermost.unwrap_or(whole.since(start)));
        self.labels(cursor);
        if cursor.at_end() {
            return Ok(());
        }
        let before = *cursor;
        match cursor.name() {
            Some((name, span)) if cursor.eat('=') => self.assignment(name, span, cursor)?,
            Some((name, span)) => {
                if !self.operation(&name, span, cursor, block)? {
                    self.refuse_misspelling(&name, span, cursor)?;
                    *cursor = before;
                    self.words(cursor)?;
                }
            }
            None => self.words(cursor)?,
        }
        if cursor.at_end() {
            Ok(())
        } else {
            Err(cursor.wanted("the end of the line").help("a comment starts with `;`"))
        }
    }

    fn labels(&mut self, cursor: &mut Cursor) {
        loop {
            let mut ahead = *cursor;
            let defined = if let Some(Unit::Define(label)) = ahead.peek_unit() {
                ahead.next_adjacent();
                self.place_label(label)
            } else if let Some((name, span)) = ahead.word().filter(|_| ahead.eat(':')) {
                self.label(name, span, ahead.eat(':'))
            } else {
                return;
            };
            if let Err(error) = defined {
                self.report(error);
            }
            *cursor = ahead;
        }
    }

    /// Says whether the name is that of a macro, an instruction or a directive.
    fn operation(&mut self, name: &str, span: Span, cursor: &mut Cursor, block: &mut Block) -> Parsed<bool> {
        if let Some(called) = self.pass.macros.get(name).cloned() {
            self.call_macro(&called, span, cursor)?;
        } else if let Some(opcode) = opcode_named(name).filter(|_| cursor.peek() != Some('!')) {
            self.instruction(opcode, name, span, cursor)?;
        } else {
            return Ok(
                self.linkage_instruction(name, span, cursor)? || self.directive(name, span, cursor, block)?
            );
        }
        Ok(true)
    }

    /// A line of values alone stands for `.WORD`, but an unknown name there is more likely a slip.
    fn refuse_misspelling(&mut self, name: &str, span: Span, cursor: &mut Cursor) -> Parsed<()> {
        let goes_on = cursor.at_end() || cursor.peek().is_some_and(|next| "+-*/&!,".contains(next));
        if goes_on && (self.previous.is_none() || self.find(name).is_some()) {
            return Ok(());
        }
        if let Some((_, bits)) = OF_OTHER_MODELS.iter().find(|(other, _)| *other == name) {
            return Err(Diagnostic::error(
                span,
                format!("{name} belongs to a PDP-11 that --cpu cannot name"),
            )
            .help(format!("for a machine that has it, write .WORD {bits:06o} plus the operand's bits")));
        }
        let error = Diagnostic::error(span, format!("{name} is not an instruction, a directive or a macro"));
        if self.pass.errors.len() >= super::MOST_ERRORS {
            return Err(error);
        }
        let instructions = Opcode::names().map(|(name, _)| name);
        let macros = self.pass.macros.keys().map(String::as_str);
        let mut ahead = *cursor;
        let is_label =
            ahead.name().is_some_and(|(next, _)| opcode_named(&next).is_some() || next.starts_with('.'));
        Err(
            match closest(
                name,
                macros.chain(instructions.chain(super::directive::COMMON).map(|it| it as &str)),
            ) {
                _ if is_label => error.help(format!("a label needs a colon: {name}:")),
                Some(known) => error.help(format!("did you mean {known}?")),
                None => error,
            },
        )
    }
}
