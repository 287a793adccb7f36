//! Puts a syntax error into words.

use rtl2x_source::{Diagnostic, Source, Span};

use super::parts::Failure;
use super::repair::Repair;
use crate::lexer::{Item, Symbol, Token};

pub(super) fn just_after(span: Span) -> Span {
    Span { start: span.end, end: span.end }
}

pub(super) fn error(
    source: &Source,
    items: &[Item],
    failure: &Failure,
    repair: Option<Repair>,
) -> Diagnostic {
    let found = items[failure.at];
    let before = &items[..failure.at];
    let mismatch = |item: Item, wanted: &str| {
        Diagnostic::error(item.span, format!("expected {wanted}, but found {}", describe(source, item)))
    };
    let error = match (repair, before.last()) {
        (Some(Repair::KeywordAsName(at, keyword)), _) => return keyword_as_name(items[at].span, keyword),
        (Some(Repair::Insert(_, Symbol::Plus)), _) => mismatch(found, "an operator"),
        (Some(Repair::Insert(_, symbol)), Some(&last)) if !closes_sequence(symbol) => {
            let message = format!("expected {} after {}", quoted(symbol), describe(source, last));
            Diagnostic::error(just_after(last.span), message)
        }
        (Some(Repair::Insert(_, symbol)), _) => mismatch(found, &quoted(symbol)),
        (Some(Repair::Replace(at, symbol)), _) => mismatch(items[at], &quoted(symbol)),
        (Some(Repair::Delete(_)), _) if found.symbol().is_some_and(closes) => {
            let message = format!("this {} has nothing to close", describe(source, found));
            return Diagnostic::error(found.span, message);
        }
        _ => mismatch(found, &wanted(before, failure)),
    };
    let concerns_closing = match repair {
        Some(Repair::Insert(_, symbol) | Repair::Replace(_, symbol)) => closes(symbol),
        _ => found.symbol().is_some_and(closes_sequence) || is_end(found),
    };
    let opener = innermost_open(before).filter(|&(at, _)| concerns_closing && before[at].span != error.span);
    let Some((at, closer)) = opener else { return error };
    let error = error.label(before[at].span, "this is still open");
    let is_else_if = |pair: &&[Item]| {
        [pair[0].symbol(), pair[1].symbol()] == [Some(Symbol::Else), Some(Symbol::If)]
            && source.line(pair[0].span.start) == source.line(pair[1].span.start)
    };
    match before[at..].windows(2).find(is_else_if) {
        Some(pair) if closer == Symbol::End => error
            .label(pair[0].span.to(pair[1].span), "this `IF` takes an `END` of its own")
            .help("`ELSEIF`, as one word, needs none"),
        _ => error,
    }
}

pub(super) fn keyword_as_name(span: Span, keyword: Symbol) -> Diagnostic {
    Diagnostic::error(span, format!("{} is a keyword, so it cannot be a name", quoted(keyword)))
        .help("choose another name")
}

/// What could have come next, in a few words.
fn wanted(before: &[Item], failure: &Failure) -> String {
    use Symbol::*;
    let closer = innermost_open(before).map(|(_, closer)| closer);
    let mut words = Vec::new();
    let group = [
        ("ENT", "a brick, a description, `MODE`, `LET` or `TITLE`"),
        ("GOTO", "a statement"),
        ("number", "an expression"),
        ("ENDDATA", "a declaration"),
        ("REF", "a mode"),
        ("name", "a name"),
    ];
    let starts = |terminal| match terminal {
        "ENDDATA" => failure.expects(terminal) && failure.expects("REF"),
        // After a statement's first name, another could only declare a record, which is never local.
        "name" => failure.expects(terminal) && !failure.expects(":="),
        _ => failure.expects(terminal),
    };
    if let Some((_, group)) = group.iter().find(|(terminal, _)| starts(*terminal)) {
        words.push(group.to_string());
        words.extend(
            closer
                .filter(|&closer| closes_sequence(closer) && failure.expects(closer.spelling()))
                .map(quoted),
        );
    } else {
        let likely = [Then, Do, To, Of, Becomes, Comma, Close, Semicolon, Else, Proc, Data, Stack];
        let mut symbols: Vec<_> =
            likely.into_iter().filter(|symbol| failure.expects(symbol.spelling())).collect();
        if symbols.len() > 1 {
            symbols.retain(|&symbol| symbol != Else);
        } else if symbols.is_empty() && !failure.expects("insert end") {
            let others = [End, Rep, EndBlock, EndProc, EndData, Open];
            symbols.extend(others.into_iter().find(|symbol| failure.expects(symbol.spelling())));
        }
        words.extend(symbols.into_iter().map(quoted));
        words.extend(failure.expects("insert end").then(|| "the end of the insert".to_owned()));
    }
    match words.split_last() {
        None => "something else".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

/// The index of the last item that opens something and is not closed, with what would close it.
pub(super) fn innermost_open(items: &[Item]) -> Option<(usize, Symbol)> {
    let mut open = Vec::new();
    for (at, &item) in items.iter().enumerate() {
        let closer = match item.symbol() {
            Some(Symbol::Open) => Symbol::Close,
            Some(Symbol::If) => Symbol::End,
            Some(Symbol::Do) => Symbol::Rep,
            Some(Symbol::Block) => Symbol::EndBlock,
            Some(Symbol::Data) => Symbol::EndData,
            Some(Symbol::Proc) if items.get(at + 1).and_then(Item::symbol) != Some(Symbol::Open) => {
                Symbol::EndProc
            }
            Some(symbol) if closes(symbol) => {
                open.pop();
                continue;
            }
            _ => continue,
        };
        open.push((at, closer));
    }
    open.pop()
}

fn closes(symbol: Symbol) -> bool {
    symbol == Symbol::Close || closes_sequence(symbol)
}

fn closes_sequence(symbol: Symbol) -> bool {
    matches!(symbol, Symbol::End | Symbol::Rep | Symbol::EndBlock | Symbol::EndProc | Symbol::EndData)
}

fn is_end(item: Item) -> bool {
    matches!(item.token, Token::NextPart | Token::EndOfText)
}

pub(super) fn quoted(symbol: Symbol) -> String {
    format!("`{}`", symbol.spelling())
}

fn describe(source: &Source, item: Item) -> String {
    let written = source.slice(item.span);
    let is_replacement =
        |text: &str| !written.eq_ignore_ascii_case(text) && written.starts_with(char::is_alphabetic);
    match item.token {
        Token::Name(name) if is_replacement(name) => format!("`{name}` (from `LET {written}`)"),
        Token::Symbol(symbol) if is_replacement(symbol.spelling()) => {
            format!("{} (from `LET {written}`)", quoted(symbol))
        }
        Token::Number(_)
            if written.starts_with(char::is_alphabetic) && !written.contains(char::is_whitespace) =>
        {
            format!("a number (from `LET {written}`)")
        }
        Token::String(_) => "a string".to_owned(),
        Token::InsertEnd(_) => "the end of the insert".to_owned(),
        Token::Directive(keyword) => quoted(keyword),
        Token::EndOfText => "the end of the file".to_owned(),
        _ => format!("`{written}`"),
    }
}
