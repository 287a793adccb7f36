//! Conditional assembly.

use std::cmp::Ordering;

use rtl2x_source::{Diagnostic, Span};

use super::cursor::{Cursor, Line, text_of};
use super::statement::{Block, operator};
use super::{Parsed, Parser};

struct Condition {
    /// It is `None` inside lines that are being skipped.
    holds: Option<bool>,
    assembles: bool,
    span: Span,
}

/// The conditions that are open, the innermost last.
#[derive(Default)]
pub struct Conditions(Vec<Condition>);

/// Whether this is `.IF`, or one of PAL-11's forms such as `.IFNDF`.
pub fn opens(directive: &str) -> bool {
    matches!(
        directive.strip_prefix(".IF"),
        Some("" | "DF" | "NDF" | "EQ" | "NE" | "Z" | "NZ" | "G" | "GT" | "GE" | "L" | "LT" | "LE")
    )
}

impl Conditions {
    pub fn are_met(&self) -> bool {
        self.0.last().is_none_or(|condition| condition.assembles)
    }

    fn open(&mut self, holds: Option<bool>, span: Span) {
        self.0.push(Condition { holds, assembles: holds == Some(true), span });
    }

    pub fn skip(&mut self, line: &Line) -> Parsed<()> {
        match operator(line) {
            Some((name, span)) if opens(&name) => self.open(None, span),
            Some((name, span)) if matches!(name.as_str(), ".IFF" | ".IFT" | ".IFTF" | ".ENDC") => {
                self.divide(&name, span)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Obeys a directive that ends a part of the innermost condition.
    pub fn divide(&mut self, directive: &str, span: Span) -> Parsed<()> {
        let Some(condition) = self.0.last_mut() else {
            return Err(Diagnostic::error(span, format!("this {directive} has no .IF")));
        };
        match directive {
            ".IFF" => condition.assembles = condition.holds == Some(false),
            ".IFT" => condition.assembles = condition.holds == Some(true),
            ".IFTF" => condition.assembles = condition.holds.is_some(),
            _ => drop(self.0.pop()),
        }
        Ok(())
    }

    pub fn finish(self) -> Parsed<()> {
        self.0.last().map_or(Ok(()), |open| Err(Diagnostic::error(open.span, "this condition has no .ENDC")))
    }
}

impl Parser<'_> {
    pub(super) fn conditional(
        &mut self,
        name: &str,
        span: Span,
        cursor: &mut Cursor,
        block: &mut Block,
    ) -> Parsed<()> {
        let holds = match &name[".IF".len()..] {
            "" => self.named_test(cursor),
            test => self.test(test, span, cursor),
        };
        block.conditions.open(holds.as_ref().ok().copied(), span);
        holds.map(drop)
    }

    pub(super) fn immediate_conditional(
        &mut self,
        span: Span,
        cursor: &mut Cursor,
        block: &mut Block,
    ) -> Parsed<()> {
        if self.named_test(cursor)? {
            cursor.eat(',');
            return self.nested(span, |parser| parser.statement(cursor, block));
        }
        cursor.take_rest();
        Ok(())
    }

    fn named_test(&mut self, cursor: &mut Cursor) -> Parsed<bool> {
        let (test, span) = cursor.name().ok_or_else(|| cursor.wanted("a condition, such as EQ or DF,"))?;
        cursor.eat(',');
        self.test(&test, span, cursor)
    }

    fn test(&mut self, test: &str, span: Span, cursor: &mut Cursor) -> Parsed<bool> {
        let holds: fn(Ordering) -> bool = match test {
            "DF" | "NDF" => return self.definedness(test == "DF", cursor),
            "B" | "NB" => return Ok(text_of(&self.argument(cursor)?).trim().is_empty() == (test == "B")),
            "IDN" | "DIF" => {
                let first = text_of(&self.argument(cursor)?);
                cursor.eat(',');
                return Ok(first.eq_ignore_ascii_case(&text_of(&self.argument(cursor)?)) == (test == "IDN"));
            }
            "EQ" | "Z" => Ordering::is_eq,
            "NE" | "NZ" => Ordering::is_ne,
            "GT" | "G" => Ordering::is_gt,
            "LT" | "L" => Ordering::is_lt,
            "GE" => Ordering::is_ge,
            "LE" => Ordering::is_le,
            _ => {
                return Err(Diagnostic::error(span, format!("{test} is not a condition"))
                    .help("the conditions are EQ, NE, GT, LT, GE, LE, DF, NDF, B, NB, IDN and DIF"));
            }
        };
        Ok(holds((self.constant(cursor)?.0 as i16).cmp(&0)))
    }

    /// Names joined by `&` and `!`.
    fn definedness(&mut self, wanted: bool, cursor: &mut Cursor) -> Parsed<bool> {
        let next =
            |cursor: &mut Cursor| cursor.expect_name().map(|(name, _)| self.is_defined(&name) == wanted);
        let mut holds = next(cursor)?;
        loop {
            if cursor.eat('&') {
                holds &= next(cursor)?;
            } else if cursor.eat('!') {
                holds |= next(cursor)?;
            } else {
                return Ok(holds);
            }
        }
    }
}
