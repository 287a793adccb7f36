//! The table of directives, and those that only set something.

use rtl2x_backend::assembly::Scope;
use rtl2x_source::{Diagnostic, Span};

use super::cursor::{Cursor, text_of};
use super::statement::Block;
use super::{Parsed, Parser, Stop};
use crate::{Item, modes};

/// Those that a misspelling is compared with.
pub const COMMON: [&str; 16] = [
    ".ASCII", ".ASCIZ", ".BLKB", ".BLKW", ".BYTE", ".END", ".ENDC", ".ENDM", ".ENDR", ".EVEN", ".FLT2",
    ".GLOBL", ".MACRO", ".PSECT", ".TITLE", ".WORD",
];

pub struct Settings {
    pub radix: u32,
    /// `.ENABL LSB`: ordinary labels do not end the block of local ones.
    pub holds_local_block: bool,
    /// `.ENABL GBL`
    pub imports_undefined: bool,
    /// `.ENABL AMA`: a plain address is absolute, not relative to the program counter.
    pub prefers_absolute: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { radix: 8, holds_local_block: false, imports_undefined: false, prefers_absolute: false }
    }
}

impl Parser<'_> {
    /// Says whether the name is that of a directive.
    pub(super) fn directive(
        &mut self,
        name: &str,
        span: Span,
        cursor: &mut Cursor,
        block: &mut Block,
    ) -> Parsed<bool> {
        if matches!(name, ".PSECT" | ".CSECT" | ".ASECT" | ".END" | ".ALIAS" | ".MODE") {
            self.refuse_inline(span, name)?;
        }
        match name {
            ".WORD" => self.words(cursor)?,
            ".BYTE" => self.bytes(cursor)?,
            ".ASCII" => self.text(cursor, &[])?,
            ".ASCIZ" => self.text(cursor, &[0])?,
            ".RAD50" => self.radix50_text(span, cursor)?,
            ".FLT2" => self.reals(span, cursor)?,
            ".BLKB" => self.room(1, span, cursor)?,
            ".BLKW" => self.room(2, span, cursor)?,
            ".EVEN" => self.align(0, span)?,
            ".ODD" => self.align(1, span)?,

            ".PSECT" | ".CSECT" => self.named_section(cursor)?,
            ".ASECT" => self.absolute_section(),
            ".GLOBL" => self.declarations(Scope::Global, cursor)?,
            ".SVCPROC" => self.declarations(Scope::Service, cursor)?,
            ".SVCDATA" => self.declarations(Scope::Task, cursor)?,
            ".KEEP" => self.list(cursor, Parser::keep)?,
            ".ALIAS" | ".MODE" => self.describe(name, cursor)?,

            ".MACRO" => self.define_macro(span, cursor, block)?,
            ".REPT" => self.repeat(span, cursor, block)?,
            ".IRP" | ".IRPC" => self.repeat_over(name, span, cursor, block)?,
            ".NARG" | ".NCHR" | ".MEXIT" => self.macro_directive(name, span, cursor)?,
            ".ENDM" | ".ENDR" => return Err(Diagnostic::error(span, format!("this {name} ends nothing"))),
            ".IIF" => self.immediate_conditional(span, cursor, block)?,
            ".IFF" | ".IFT" | ".IFTF" | ".ENDC" => block.conditions.divide(name, span)?,
            _ if super::conditional::opens(name) => self.conditional(name, span, cursor, block)?,

            ".RADIX" => self.radix(cursor)?,
            ".ENABL" | ".DSABL" => {
                self.list(cursor, |parser, cursor| parser.enable(name == ".ENABL", cursor))?
            }
            ".TITLE" => self.pass.title = Some(text_of(cursor.take_rest()).trim().to_owned()),
            ".SBTTL" | ".IDENT" | ".PAGE" | ".LIST" | ".NLIST" | ".PRINT" | ".EOT" => {
                cursor.take_rest();
            }
            ".ERROR" => {
                let text = text_of(cursor.take_rest());
                return Err(Diagnostic::error(span, format!("the source reports an error: {}", text.trim())));
            }
            ".MCALL" | ".LIBRARY" | ".INCLUDE" => {
                return Err(Diagnostic::error(span, "the assembler reads no library or other file")
                    .help("copy the definitions into this file"));
            }
            ".END" => {
                self.pass.stop = Some(Stop::Text);
                let start = cursor.here();
                if !cursor.at_end() {
                    self.pass.start = Some((self.expression(cursor)?, cursor.since(start)));
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn declarations(&mut self, scope: Scope, cursor: &mut Cursor) -> Parsed<()> {
        self.list(cursor, |parser, cursor| {
            let (name, span) = cursor.expect_name()?;
            parser.declare(&name, span, scope).map(drop)
        })
    }

    fn keep(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        let (name, span) = cursor.expect_name()?;
        self.value_of(&name, span)?;
        match self.ids.get(&name) {
            Some(&symbol) => self.emit(Item::Keep(symbol)),
            None if self.find(&name).is_none() => Ok(()),
            None => Err(Diagnostic::error(span, format!("{name} is not a label or a declared name"))),
        }
    }

    /// Gives a shared name the spelling that other modules know it by, or its mode.
    fn describe(&mut self, directive: &str, cursor: &mut Cursor) -> Parsed<()> {
        let (name, span) = cursor.expect_name()?;
        let Some(&symbol) = self.ids.get(&name) else {
            return Err(Diagnostic::error(span, format!("{name} is not a label or a declared name")));
        };
        cursor.expect(',')?;
        match self.file {
            Some(file) if directive == ".MODE" => {
                let description = modes::parse(cursor, file.name(), file.line(span.start))?;
                self.symbols[symbol].description = Some(description);
            }
            _ => self.symbols[symbol].name = text_of(cursor.delimited()?),
        }
        Ok(())
    }

    fn radix(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        self.pass.settings.radix =
            match cursor.word().map(|(word, span)| (word.trim_end_matches('.').parse(), span)) {
                None => 8,
                Some((Ok(radix @ (2 | 4 | 8 | 10)), _)) => radix,
                Some((_, span)) => return Err(Diagnostic::error(span, "the radix must be 2, 4, 8 or 10")),
            };
        Ok(())
    }

    fn enable(&mut self, is_on: bool, cursor: &mut Cursor) -> Parsed<()> {
        let (name, span) = cursor.expect_name()?;
        match name.as_str() {
            "LSB" => {
                self.pass.defined.local_block += u32::from(is_on);
                self.pass.settings.holds_local_block = is_on;
            }
            "GBL" => self.pass.settings.imports_undefined = is_on,
            "AMA" => self.pass.settings.prefers_absolute = is_on,
            "ABS" if is_on => {
                self.refuse_inline(span, "an absolute section")?;
                self.absolute_section();
            }
            // None of these changes what a correct program does.
            "ABS" | "CRF" | "LC" | "LCM" | "PNC" | "REG" => {}
            _ => return Err(Diagnostic::error(span, format!("the assembler has no option {name}"))),
        }
        Ok(())
    }
}
