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
        (Some(Repair::KeywordAsName(at, keyword)), _) => {
            let message = format!("`{}` is a keyword, so it cannot be a name", keyword.spelling());
            return Diagnostic::error(items[at].span, message).help("choose another name");
        }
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
    match innermost_open(before) {
        Some((opener, _)) if concerns_closing && opener.span != error.span => {
            error.label(opener.span, "this is still open")
        }
        _ => error,
    }
}

/// The habits of other languages, and rules that a list of expected items would not convey.
pub(super) fn known_mistake(items: &[Item], failure: &Failure) -> Option<Diagnostic> {
    use Symbol::*;
    let (before, found) = (&items[..failure.at], items[failure.at]);
    let error = |message: &str, cure: &str| Some(Diagnostic::error(found.span, message).help(cure));
    let last = before.last().map(|item| item.token);
    let second_last = before.len().checked_sub(2).and_then(|at| before[at].symbol());
    let between_bricks = failure.expects("ENT");
    match (last, found.token) {
        (Some(Token::Name("GO")), Token::Symbol(To)) => error("`GOTO` is one word", "remove the space"),
        (Some(Token::Symbol(Return)), Token::Name(_) | Token::Number(_) | Token::String(_))
            if before.len() > 1 =>
        {
            error(
                "expected `;`, or a result in brackets, after `RETURN`",
                "a result is given as `RETURN (X)`",
            )
        }
        (Some(Token::Symbol(Proc)), Token::Name(_)) if matches!(second_last, Some(Ext | Svc)) => error(
            "the description of a procedure has its name last",
            "give the modes first, as in `EXT PROC (INT, INT) REAL F;`",
        ),
        (Some(Token::Name(_)), Token::Symbol(Semicolon)) if second_last == Some(Proc) => {
            error("expected `(` after the procedure's name", "write `()` if it has no parameters")
        }
        (Some(Token::Name(name)), Token::Symbol(Semicolon))
            if failure.expects(":") && Symbol::resembling(name).is_none() =>
        {
            let span = before[before.len() - 1].span;
            let error = Diagnostic::error(span, format!("`{name}` alone is not a statement"));
            Some(error.help(format!("a call has brackets even without parameters: `{name} ()`")))
        }
        (Some(Token::Symbol(Svc)), Token::Symbol(Stack)) => {
            error("a stack cannot be `SVC`", "use `EXT STACK`")
        }
        (_, Token::Directive(_) | Token::Title(_)) if failure.expects("REF") && failure.expects(";") => {
            let keyword = if let Token::Directive(keyword) = found.token { keyword } else { Title };
            error(&format!("{} cannot stand inside a brick", quoted(keyword)), "move it before the brick")
        }
        (_, Token::Symbol(Byte | Int | Frac | Real | Label | Ref | Array)) if between_bricks => error(
            "a variable cannot be declared outside a brick",
            "put it between `DATA NAME;` and `ENDDATA;`",
        ),
        (_, Token::Symbol(End)) if failure.expects("ELSE") && !failure.expects("END") => {
            error("a conditional expression needs an `ELSE`", "it must have a value in every case")
        }
        (_, Token::Symbol(Semicolon)) if failure.expects("ELSE") && failure.expects("*") => {
            error("expected `ELSE` or `ELSEIF`, but found `;`", "a conditional expression has no `;` in it")
        }
        (_, Token::Symbol(Val)) if failure.expects("number") && last != Some(Token::Symbol(Becomes)) => {
            error(
                "`VAL` stands only before a destination",
                "leave it out: a reference gives its value by itself",
            )
        }
        (_, Token::NextPart) if failure.expects("ENDPROC") || failure.expects("ENDDATA") => {
            let (opener, closer) = innermost_open(before)?;
            let message = format!("expected {} before this", quoted(closer));
            let error = Diagnostic::error(found.span, message).label(opener.span, "this is still open");
            Some(error.help("a brick cannot hold another brick, a description or a `MODE`"))
        }
        _ => None,
    }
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
    let starts = |terminal| failure.expects(terminal) && (terminal != "ENDDATA" || failure.expects("REF"));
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
            symbols.extend([End, Open].into_iter().find(|symbol| failure.expects(symbol.spelling())));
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

/// The last item that opens something and is not closed, with what would close it.
fn innermost_open<'a>(items: &[Item<'a>]) -> Option<(Item<'a>, Symbol)> {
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
        open.push((item, closer));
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

fn quoted(symbol: Symbol) -> String {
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
