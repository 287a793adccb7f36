//! Makes an expression suit its context, by dereferencing and widening (7.3.1).

use rtl2x_source::{Diagnostic, Span};

use super::Checker;
use crate::mode::{BYTE, FRAC, Fixed, INT, Mode, Plain, REAL};
use crate::program::{Expression, Head, Operation};

impl<'a> Expression<'a> {
    /// Its mode as a programmer thinks of it, for whom `INT I` makes `I` an INT, and 1 is an INT too.
    pub(super) fn written_mode(&self) -> Mode<'a> {
        let is_reference_value = match (self.steps.last(), &self.head) {
            (Some(step), _) => matches!(step.operation, Operation::Fetch),
            (None, head) => matches!(head, Head::Call(..) | Head::Constant(_)),
        };
        match self.mode() {
            Mode::Ref(&named) if !is_reference_value => named,
            Mode::Plain(BYTE) if self.as_number().is_some() => Mode::Plain(INT),
            mode => mode,
        }
    }

    pub(super) fn labelled(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.label(self.span, format!("this is {}", self.written_mode()))
    }

    /// Whether it is one operand as it stands, so that a help line needs no brackets round it.
    fn is_primary(&self) -> bool {
        self.steps.iter().all(|step| {
            matches!(step.operation, Operation::Fetch | Operation::Index(_) | Operation::Select(..))
        })
    }
}

impl<'a> Checker<'a, '_> {
    /// Dereferences once.
    pub(super) fn fetch(&mut self, expression: Expression<'a>) -> Expression<'a> {
        let (Some(mode), span) = (expression.mode().contents(), expression.span) else { return expression };
        match expression.head {
            // Fetching in each alternative leaves no variable with its address taken.
            Head::Choice(arms, otherwise) if expression.steps.is_empty() => {
                let arms = arms.into_iter().map(|(test, value)| (test, self.fetch(value))).collect();
                return Expression::new(Head::Choice(arms, Box::new(self.fetch(*otherwise))), mode, span);
            }
            Head::Local(id) if expression.steps.is_empty() && !self.procedure.facts[id].is_reached => {
                let name = self.procedure.locals[id].name;
                let error = Diagnostic::error(span, format!("`{}` is used before it is declared", name.text))
                    .label(name.span, "declared here");
                self.report
                    .add(error.help("a block's own name hides any outer one from the start of the block"));
                self.procedure.facts[id].is_reached = true;
            }
            _ => {}
        }
        expression.then(Operation::Fetch, mode, span)
    }

    pub(super) fn fetch_fully(&mut self, expression: Expression<'a>) -> Expression<'a> {
        let mode = expression.mode().irreducible();
        self.adapt(expression, mode)
    }

    /// Dereferences and converts to a mode that is known to be within reach.
    pub(super) fn adapt(&mut self, mut expression: Expression<'a>, wanted: Mode<'a>) -> Expression<'a> {
        while expression.mode() != wanted && expression.mode().contents().is_some() {
            expression = self.fetch(expression);
        }
        let span = expression.span;
        match (expression.mode(), wanted) {
            (Mode::Plain(BYTE), Mode::Plain(INT)) if expression.as_number().is_some() => {
                Expression { head_mode: wanted, ..expression }
            }
            (Mode::Plain(from), Mode::Plain(to)) if from != to => {
                expression.then(Operation::Convert(from), wanted, span)
            }
            _ => expression,
        }
    }

    /// As `adapt`, but reports a mode that is out of reach. `destination` is what wants the mode.
    pub(super) fn coerce(
        &mut self,
        expression: Expression<'a>,
        wanted: Mode<'a>,
        destination: Option<Span>,
    ) -> Expression<'a> {
        let suits = |level: Mode| match (level, wanted) {
            (Mode::Plain(from), Mode::Plain(to)) => from.converts_to(to),
            _ => level == wanted,
        };
        if wanted == Mode::Unknown || !self.has_value(&expression) {
            return Expression::faulty(expression.span);
        }
        if !expression.mode().levels().any(suits) {
            self.mismatch(&expression, wanted, destination);
            return Expression::faulty(expression.span);
        }
        let expression = self.adapt(expression, wanted);
        self.take_addresses(&expression);
        expression
    }

    /// Whether it is sound and gives something. A call without a result is reported.
    pub(super) fn has_value(&mut self, expression: &Expression<'a>) -> bool {
        if expression.mode() == Mode::Nothing {
            self.error(expression.span, "this call gives no result, so it can only be a statement");
        }
        !matches!(expression.mode(), Mode::Nothing | Mode::Unknown)
    }

    fn mismatch(&mut self, expression: &Expression<'a>, wanted: Mode<'a>, destination: Option<Span>) {
        let found = match (expression.mode().irreducible(), wanted) {
            (Mode::Plain(_), Mode::Plain(_)) => expression.written_mode().irreducible(),
            _ => expression.written_mode(),
        };
        let (found_name, wanted_name) = (found.with_article(), wanted.with_article());
        let message = match (found, wanted) {
            (Mode::Plain(_), Mode::Plain(_)) => format!("{found_name} does not fit in {wanted_name}"),
            _ => format!("expected {wanted_name}, but found {found_name}"),
        };
        let mut error =
            Diagnostic::error(expression.span, message).label(expression.span, format!("this is {found}"));
        error.labels.extend(destination.map(|span| (span, format!("this is {wanted}"))));
        error.help = self.cure(expression, wanted, destination);
        self.report.add(error);
    }

    pub(super) fn cure(
        &self,
        expression: &Expression<'a>,
        wanted: Mode<'a>,
        destination: Option<Span>,
    ) -> Option<String> {
        let text = self.quote(expression.span);
        let is_bracketed = text.starts_with('(') && text.ends_with(')') && text.matches('(').count() == 1;
        let operand =
            if expression.is_primary() || is_bracketed { text.clone() } else { format!("({text})") };
        let is_quotient = matches!(
            expression.steps.last().map(|step| &step.operation),
            Some(Operation::Dyadic(crate::program::Dyadic::Divide, divisor))
                if matches!(divisor.steps.last().map(|step| &step.operation), Some(Operation::Convert(BYTE | INT)))
        );
        let is_literal = matches!(expression.head, Head::Constant(_)) && expression.steps.is_empty();
        Some(match (expression.mode().irreducible(), wanted) {
            (Mode::Plain(REAL), Mode::Plain(INT)) if is_quotient => {
                format!("divide with `:/` for an integer, or round it: INT {operand}")
            }
            (Mode::Plain(REAL), Mode::Plain(FRAC)) if is_literal => {
                format!("write it as a fraction: {text}B0")
            }
            (Mode::Plain(BYTE), Mode::Plain(FRAC)) if expression.as_number() == Some(0) => {
                "write 0.0B0".to_owned()
            }
            (Mode::Plain(REAL | Plain::Fixed(Fixed::Frac, _)), Mode::Plain(to)) => {
                format!("round it: {to} {operand}")
            }
            (Mode::Plain(_), Mode::Plain(BYTE)) => format!("keep its low eight bits: BYTE {operand}"),
            (Mode::Plain(_), Mode::Plain(to)) => format!("convert it: {to} {operand}"),
            (Mode::Plain(from), Mode::Ref(&Mode::Plain(to))) => match destination {
                Some(span) if from.converts_to(to) && !self.is_declaration(span) => {
                    format!(
                        "to change the variable that it refers to, write `VAL {} := ...`",
                        self.quote(span)
                    )
                }
                _ => format!("a reference needs a variable of mode {to} to refer to"),
            },
            (Mode::Ref(Mode::Array(Mode::Plain(BYTE))), Mode::Plain(_)) if is_literal => {
                "one character is written in single quotes, as `'A'`".to_owned()
            }
            (Mode::Plain(BYTE), Mode::Ref(Mode::Array(_))) if text.starts_with('\'') => {
                "a string is written in double quotes".to_owned()
            }
            (Mode::Ref(Mode::Array(_)), Mode::Plain(_)) => format!("name one element, as in `{text}(1)`"),
            (Mode::Procedure(_), Mode::Plain(_) | Mode::Ref(_) | Mode::Label) => {
                format!("a call has brackets even without parameters: `{text} ()`")
            }
            _ => return None,
        })
    }

    fn is_declaration(&self, name: Span) -> bool {
        self.names
            .get(&self.source.slice(name).to_ascii_uppercase())
            .is_some_and(|(_, declared)| declared == name)
    }
}
