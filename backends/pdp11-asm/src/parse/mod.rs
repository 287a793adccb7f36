//! Reads MACRO-11.
//!
//! A pass reads the whole text, and takes the value of a name that it has not met yet from the
//! pass before. Passes go on until one agrees with the last: that takes two as a rule.

mod conditional;
mod cursor;
mod data;
mod directive;
mod expression;
mod finish;
mod frame;
mod instruction;
mod macros;
mod names;
mod sections;
mod statement;

use std::rc::Rc;

use index_vec::IndexVec;
use rtl2x_abi::Cpu;
use rtl2x_backend::assembly::{Fragment, Symbol, SymbolId};
use rtl2x_source::{Diagnostic, Source, Span};
use rustc_hash::FxHashMap;

use self::cursor::Line;
pub(crate) use self::cursor::{Cursor, is_in_name};
pub(crate) use self::names::is_predefined;
use crate::{Assembly, Item};

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

const MOST_PASSES: usize = 16;
const MOST_ERRORS: usize = 100;

pub fn parse(source: &Source, cpu: Cpu) -> Result<Assembly, Vec<Diagnostic>> {
    let text = source.text();
    let lines = cursor::lines(&[(Fragment::Text(text), Span::new(0, text.len()))]);
    let mut symbols = IndexVec::new();
    let mut parser = Parser::new(&mut symbols, cpu, Some(source));
    parser.passes(&lines)?;
    let title = parser.pass.title.take();
    let sections = parser.finish_module().map_err(|error| vec![error])?;
    Ok(Assembly { title, symbols, sections })
}

/// Reads the machine code that stands inside a procedure. Its own labels and the names that it
/// declares with `.GLOBL` join the module's `symbols`.
pub fn inline(
    fragments: &[(Fragment, Span)],
    symbols: &mut IndexVec<SymbolId, Symbol>,
    cpu: Cpu,
) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let mut parser = Parser::new(symbols, cpu, None);
    parser.passes(&cursor::lines(fragments))?;
    parser.finish_inline()
}

struct Parser<'a> {
    cpu: Cpu,
    /// The file, unless the code stands inside a procedure.
    file: Option<&'a Source>,
    symbols: &'a mut IndexVec<SymbolId, Symbol>,
    /// A name keeps its symbol from pass to pass.
    ids: FxHashMap<String, SymbolId>,
    previous: Option<names::Definitions>,
    pass: Pass,
}

/// All that starts afresh in each pass.
#[derive(Default)]
struct Pass {
    defined: names::Definitions,
    output: sections::Output,
    macros: FxHashMap<String, Rc<macros::Macro>>,
    expansion: macros::Expansion,
    settings: directive::Settings,
    locals: Vec<frame::LocalUse>,
    title: Option<String>,
    /// What `.END` gives.
    start: Option<(expression::Value, Span)>,
    stop: Option<Stop>,
    errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stop {
    /// `.MEXIT` leaves the innermost macro or repeat block.
    Expansion,
    Text,
    /// A limit has been passed, so nothing more is worth saying.
    Everything,
}

impl<'a> Parser<'a> {
    fn new(symbols: &'a mut IndexVec<SymbolId, Symbol>, cpu: Cpu, file: Option<&'a Source>) -> Parser<'a> {
        Parser { cpu, file, symbols, ids: FxHashMap::default(), previous: None, pass: Pass::default() }
    }

    fn passes(&mut self, lines: &[Line]) -> Result<(), Vec<Diagnostic>> {
        for number in 1.. {
            self.lines(lines);
            let unsettled = self.previous.as_ref().map(|previous| self.pass.defined.difference(previous));
            match unsettled {
                _ if self.pass.stop == Some(Stop::Everything) => break,
                Some(None) => break,
                Some(Some(error)) if number == MOST_PASSES => {
                    self.pass.errors.insert(0, error);
                    break;
                }
                _ => self.previous = Some(std::mem::take(&mut self.pass).defined),
            }
        }
        if self.pass.errors.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.pass.errors)) }
    }

    fn report(&mut self, mut error: Diagnostic) {
        let errors = &mut self.pass.errors;
        let is_full = errors.len() >= MOST_ERRORS && self.pass.stop != Some(Stop::Everything);
        if is_full || errors.iter().any(|old| old.span == error.span && old.message == error.message) {
            return;
        }
        if let Some(call) = self.pass.expansion.outermost.filter(|call| call.to(error.span) != *call) {
            error = error.label(call, "in the expansion of this");
        }
        errors.push(error);
    }

    fn give_up(&mut self, error: Diagnostic) -> Diagnostic {
        self.pass.stop = Some(Stop::Everything);
        error
    }

    fn refuse_inline(&self, span: Span, what: &str) -> Parsed<()> {
        match self.file {
            Some(_) => Ok(()),
            None => Err(Diagnostic::error(span, format!("{what} cannot stand in a procedure's code"))
                .help("put it in a file of assembler, and link that with the program")),
        }
    }
}
