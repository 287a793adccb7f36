//! Finds the small change that lets the parser get furthest past a syntax error.
//!
//! The change says what the writer most likely meant, and lets later errors be found.

use std::ops::Range;

use bumpalo::Bump;
use rtl2x_source::Source;

use super::explain::just_after;
use super::parts::{Failure, attempt};
use crate::lexer::{Item, Symbol, Token};

/// A repair must let the parser take this many more items, unless it reaches the end.
const LEAST_PROGRESS: usize = 4;

/// What one trial costs beyond its items, in finding what the grammar expected.
const TRIAL_COST: usize = 500;

/// Each holds the index of the item that it changes or goes before.
#[derive(Clone, Copy)]
pub(super) enum Repair {
    Insert(usize, Symbol),
    InsertOperand(usize),
    Replace(usize, Symbol),
    KeywordAsName(usize, Symbol),
    Delete(usize),
    /// From the first index up to the second.
    SkipStatement(usize, usize),
}

impl Repair {
    pub fn removed(self) -> Range<usize> {
        match self {
            Repair::Insert(at, _) | Repair::InsertOperand(at) => at..at,
            Repair::Replace(at, _) | Repair::KeywordAsName(at, _) | Repair::Delete(at) => at..at + 1,
            Repair::SkipStatement(start, end) => start..end,
        }
    }

    fn added(self) -> Option<Token<'static>> {
        match self {
            Repair::Insert(_, symbol) | Repair::Replace(_, symbol) => Some(Token::Symbol(symbol)),
            Repair::InsertOperand(_) => Some(Token::Faulty),
            Repair::KeywordAsName(_, keyword) => Some(Token::Name(keyword.spelling())),
            Repair::Delete(_) | Repair::SkipStatement(..) => None,
        }
    }

    pub fn apply<'a>(self, items: &[Item<'a>]) -> impl Iterator<Item = Item<'a>> {
        let Range { start, end } = self.removed();
        let span =
            if start == end && start > 0 { just_after(items[start - 1].span) } else { items[start].span };
        let added = self.added().map(|token| Item { token, span });
        items[..start].iter().copied().chain(added).chain(items[end..].iter().copied())
    }

    /// Whether it is so likely to be right that the checker may judge the repaired text.
    pub fn is_sure(self, source: &Source, items: &[Item]) -> bool {
        match self {
            Repair::Insert(at, Symbol::Semicolon) => {
                at > 0 && source.line(items[at - 1].span.start) < source.line(items[at].span.start)
            }
            Repair::Insert(_, symbol) => matches!(symbol, Symbol::Then | Symbol::Do | Symbol::Of),
            Repair::Replace(_, symbol) => {
                symbol.is_keyword() || matches!(symbol, Symbol::Becomes | Symbol::Equal)
            }
            _ => false,
        }
    }
}

/// A mistake that `is_known` is more than a slip of one item, so no such repair is tried.
pub(super) fn find(items: &[Item], failure: &Failure, is_known: bool, budget: &mut usize) -> Option<Repair> {
    // Whatever the repair, the part is then read again.
    *budget = budget.checked_sub(items.len() + TRIAL_COST)?;
    if is_known {
        return skip_statement(items, failure.at);
    }
    if let Some(keyword) = declared_keyword(items, failure) {
        return Some(Repair::KeywordAsName(failure.at, keyword));
    }
    let mut arena = Bump::new();
    let mut best = None;
    let mut furthest = failure.at + LEAST_PROGRESS - 1;
    for repair in candidates(items, failure) {
        *budget = budget.checked_sub(items.len() + TRIAL_COST)?;
        arena.reset();
        let reached = match attempt(repair.apply(items), &arena) {
            Ok(_) => return Some(repair),
            Err(next) => next.at + repair.removed().len() - usize::from(repair.added().is_some()),
        };
        if reached > furthest {
            (best, furthest) = (Some(repair), reached);
        }
    }
    best.or_else(|| skip_statement(items, failure.at))
}

/// A keyword that stands where only a name can. No trial would get far, since its uses follow.
fn declared_keyword(items: &[Item], failure: &Failure) -> Option<Symbol> {
    use Symbol::{Becomes, Close, Comma, Open, Semicolon};
    let keyword =
        items[failure.at].symbol().filter(|&symbol| symbol.is_keyword() && !is_structural(symbol))?;
    let ends_name =
        matches!(items.get(failure.at + 1)?.symbol()?, Semicolon | Comma | Becomes | Close | Open);
    (ends_name && failure.expects("name") && !failure.expects("number") && !failure.expects(";"))
        .then_some(keyword)
}

/// The likeliest first, since it wins among equals.
fn candidates(items: &[Item], failure: &Failure) -> Vec<Repair> {
    use Symbol::*;
    let at = failure.at;
    let found = items[at];
    let mut repairs = Vec::new();
    // A misspelt keyword passes for a name, or even for the start of a declaration.
    for back in (at.saturating_sub(2)..=at).rev() {
        if let Token::Name(name) = items[back].token {
            repairs.extend(Symbol::resembling(name).map(|keyword| Repair::Replace(back, keyword)));
        }
    }
    let expected = |symbol: &&Symbol| failure.expects(symbol.spelling());
    let confused: &[Symbol] = match found.symbol() {
        Some(Equal | Colon) => &[Becomes, Semicolon],
        Some(Becomes) => &[Equal],
        Some(Semicolon) => &[Comma],
        Some(Comma | Point) => &[Semicolon],
        Some(Then | Do) => &[Then, Do],
        Some(End | Rep | EndBlock | EndProc | EndData) => &[End, Rep, EndBlock, EndProc, EndData],
        _ => &[],
    };
    let missing = [Semicolon, Then, Do, Close, Comma, End, Rep, EndBlock, Of, To, Becomes, Plus];
    let missing = missing.iter().filter(expected).filter(|symbol| match symbol {
        Plus => failure.expects("*"),
        // Any expression could start a `TO` loop, whose other keywords would then be missed too.
        To => !failure.expects("GOTO"),
        // `X := SQRT Y` is hardly a multiple assignment.
        Becomes => !failure.expects("*"),
        _ => true,
    });
    repairs.extend(missing.map(|&symbol| Repair::Insert(at, symbol)));
    repairs.extend(confused.iter().filter(expected).map(|&symbol| Repair::Replace(at, symbol)));
    // In `X := LENGTH + 1` or `LABEL := 1`, the keyword is taken and the next item fails.
    for back in (at.saturating_sub(1)..=at).rev() {
        let keyword = match items[back].token {
            Token::Symbol(symbol) if symbol.is_keyword() && !is_structural(symbol) => symbol,
            Token::Title(_) if !failure.expects("GOTO") => Title,
            _ => continue,
        };
        repairs.push(Repair::KeywordAsName(back, keyword));
    }
    if failure.expects("number") {
        repairs.push(Repair::InsertOperand(at));
    }
    if at + 1 < items.len() {
        repairs.push(Repair::Delete(at));
    }
    if failure.expects("(") && !failure.expects("number") {
        repairs.push(Repair::Insert(at, Open));
    }
    repairs
}

/// Whether a keyword opens, divides or closes a sequence.
fn is_structural(symbol: Symbol) -> bool {
    use Symbol::*;
    matches!(symbol, If | Then | ElseIf | Else | End | Do | Rep | EndBlock | Proc | EndProc | EndData)
}

/// Drops the simple statement around an item, which leaves the structure as it was.
fn skip_statement(items: &[Item], at: usize) -> Option<Repair> {
    let is_edge = |item: &Item| {
        item.symbol().is_some_and(|symbol| {
            is_structural(symbol) || matches!(symbol, Symbol::Semicolon | Symbol::Block)
        })
    };
    let start = items[..at].iter().rposition(is_edge)? + 1;
    let end = at + items[at..].iter().position(is_edge)?;
    let ends_statement = |index: usize| items[index].symbol() == Some(Symbol::Semicolon);
    let is_in_brackets = || {
        let count = |symbol| items[start..end].iter().filter(|item| item.symbol() == Some(symbol)).count();
        count(Symbol::Open) > count(Symbol::Close)
    };
    (ends_statement(start - 1) && ends_statement(end) && start < end && !is_in_brackets())
        .then_some(Repair::SkipStatement(start, end))
}
