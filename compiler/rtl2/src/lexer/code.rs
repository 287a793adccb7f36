//! Code sequences (7.1.8), whose trip characters are `*` and `/`.

use rtl2x_source::{Diagnostic, Span};

use super::{Context, Item, Lexer, Symbol, Token, is_layout};

impl<'a> Lexer<'a, '_> {
    pub(super) fn code(&mut self, start: usize) {
        let keyword = self.since(start);
        // This is more likely a name that was meant, and the parser will say so.
        if self.next_item_start().is_some_and(|next| ":=,)(".contains(next)) || !self.has_end() {
            return self.without_end(keyword);
        }
        if !(self.heading_number(",") && self.heading_number(";")) {
            let error = Diagnostic::error(keyword, "`CODE` needs two numbers and a `;` before the code");
            self.report.add(error.help("any two will do: `CODE 0, 0;`"));
        }
        let first = self.items.len();
        self.items.push(Item { token: Token::CodeStart, span: keyword });
        while !self.is_stopped() {
            let start = self.at;
            if !self.take_while(|character| character != '*').is_empty() {
                self.push_text(self.since(start));
            }
            let trip = self.at;
            if !self.eat("*") {
                self.items.truncate(first);
                return self.without_end(keyword);
            }
            if let Some(length) = end_length(self.rest()) {
                self.at += length;
                return self.push(trip, Token::CodeEnd);
            }
            self.tripped(trip);
        }
    }

    fn has_end(&mut self) -> bool {
        if self.last_code_end.is_none() {
            let ends = |&(trip, _): &(usize, &str)| end_length(&self.text[trip + 1..]).is_some();
            self.last_code_end = Some(self.text.rmatch_indices('*').find(ends).map_or(0, |(trip, _)| trip));
        }
        self.last_code_end >= Some(self.at)
    }

    fn without_end(&mut self, keyword: Span) {
        if self.peek().is_some_and(|next| next.is_ascii_digit()) || self.rest().is_empty() {
            let error = Diagnostic::error(keyword, "this code sequence has no end");
            self.push_faulty(error.help("end it with `*RTL`"));
            self.at = self.text.len();
        } else {
            self.items.push(Item { token: Token::Symbol(Symbol::Code), span: keyword });
        }
    }

    fn heading_number(&mut self, then: &str) -> bool {
        self.next_item_start();
        let found = !self.take_while(|character| character.is_ascii_digit()).is_empty();
        self.next_item_start();
        found && self.eat(then)
    }

    fn push_text(&mut self, span: Span) {
        self.items.push(Item { token: Token::CodeText(&self.text[span.range()]), span });
    }

    /// What follows a `*`.
    fn tripped(&mut self, trip: usize) {
        let (start, first) = (self.at, self.items.len());
        if self.eat("*") || self.eat("/") {
            return self.push_text(self.since(start));
        }
        match self.peek() {
            Some('%') => return self.comment(),
            Some(next) if !is_layout(next) => {}
            _ => {
                let error =
                    Diagnostic::error(self.since(trip), "in a code sequence, an item must follow `*`");
                return self.report.add(error.help("for the character itself, write `**`, in a comment too"));
            }
        }
        let written = match self.name(Context::LetItem).and_then(|name| self.definitions.get(name).copied()) {
            Some(replacement) if self.afford(self.since(start), replacement) => replacement.to_vec(),
            Some(_) => return,
            None => {
                self.at = start;
                self.item(Context::LetItem);
                self.items.split_off(first)
            }
        };
        let span = self.since(trip);
        let mut in_insert = false;
        for item in written {
            match item.token {
                Token::InsertStart => in_insert = true,
                Token::InsertEnd(_) => in_insert = false,
                Token::Symbol(symbol) if !in_insert => {
                    self.tripped_symbol(symbol, item.span, span);
                    continue;
                }
                _ => {}
            }
            self.items.push(Item { token: item.token, span });
        }
        if let Some(&Item { token: Token::Name(name), .. }) = self.items[first..].last() {
            self.after_name(name, trip);
        }
    }

    fn tripped_symbol(&mut self, symbol: Symbol, written: Span, used: Span) {
        let spelling = symbol.spelling();
        if symbol.is_keyword() {
            let message = format!("the keyword `{spelling}` has no meaning in a code sequence");
            self.report.add(Diagnostic::error(used, message));
        } else {
            // A symbol that came through two LET names is not where its span says.
            let span = if &self.text[written.range()] == spelling { written } else { used };
            self.items.push(Item { token: Token::CodeText(spelling), span });
        }
    }

    /// A name may go on with its host, or with the colon that declares it as a label.
    fn after_name(&mut self, name: &'a str, trip: usize) {
        let start = self.at;
        if self.eat(":") || self.eat("*:") {
            self.items.pop();
            self.push(trip, Token::CodeLabel(name));
        } else if self.eat("/") {
            match self.name(Context::LetItem) {
                Some(host) => self.push(start, Token::CodeHost(host)),
                None => self.at = start,
            }
        }
    }
}

/// The length of the `RTL` that ends a sequence, if the text after a `*` starts with it.
fn end_length(text: &str) -> Option<usize> {
    let word = text.trim_start_matches(' ');
    let (keyword, after) = word.split_at_checked(3)?;
    let goes_on = after.starts_with(|next: char| next.is_ascii_alphanumeric() || matches!(next, '_' | '$'));
    (keyword.eq_ignore_ascii_case("RTL") && !goes_on).then_some(text.len() - after.len())
}
