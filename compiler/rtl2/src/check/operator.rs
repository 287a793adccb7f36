//! The operators: Tables 4, 5 and 6. The first row to which the operands convert is the one that counts.

use rtl2x_source::Diagnostic;

use super::Checker;
use crate::lexer::Symbol;
use crate::mode::{
    BIG_FRAC, BIG_INT, BYTE, FINE_FRAC, FINE_INT, FRAC, Form, INT, Mode, Plain, REAL, WORD_BITS,
};
use crate::program::{Direction, Dyadic, Expression, Operation, Shift};
use crate::syntax::Operator;

/// Each row is an operand and the result.
fn monadic_rows(symbol: Symbol) -> &'static [[Plain; 2]] {
    match symbol {
        Symbol::Plus | Symbol::Abs => &[[BYTE, BYTE], [INT, INT], [FRAC, FRAC], [REAL, REAL]],
        Symbol::Minus => &[[INT, INT], [FRAC, FRAC], [REAL, REAL]],
        Symbol::Not => &[[INT, INT]],
        Symbol::Real => &[[REAL, REAL]],
        Symbol::Int => &[[BIG_FRAC, FINE_INT], [INT, INT], [REAL, INT]],
        Symbol::Frac => &[[FINE_INT, BIG_FRAC], [FRAC, FRAC], [REAL, FRAC]],
        Symbol::Byte => &[[BYTE, BYTE], [INT, BYTE], [REAL, BYTE]],
        _ => &[],
    }
}

/// Each row is the left operand, the right and the result.
fn dyadic_rows(symbol: Symbol) -> &'static [[Plain; 3]] {
    match symbol {
        Symbol::Sll | Symbol::Srl | Symbol::Shl => &[[INT, INT, INT]],
        Symbol::Times => &[
            [INT, INT, BIG_INT],
            [INT, FRAC, BIG_FRAC],
            [FRAC, INT, BIG_FRAC],
            [FRAC, FRAC, FINE_FRAC],
            [REAL, REAL, REAL],
        ],
        Symbol::IntegerDivide => &[[BIG_INT, INT, INT], [FINE_INT, FRAC, INT], [BIG_FRAC, FRAC, INT]],
        Symbol::FractionDivide => &[[FINE_INT, INT, FRAC], [BIG_FRAC, INT, FRAC], [FINE_FRAC, FRAC, FRAC]],
        Symbol::Divide => &[[REAL, REAL, REAL]],
        Symbol::Mod => &[[BIG_INT, INT, INT], [FINE_INT, FRAC, FRAC], [BIG_FRAC, FRAC, FRAC]],
        Symbol::Land | Symbol::Lor | Symbol::Nev => &[[BYTE, BYTE, BYTE], [INT, INT, INT]],
        Symbol::Plus | Symbol::Minus => &[[INT, INT, INT], [FRAC, FRAC, FRAC], [REAL, REAL, REAL]],
        _ => &[],
    }
}

/// Table 6: a double form stays as it is, and a normal one takes the form that suits the direction.
fn arithmetic_shift_row(left: Plain, direction: Direction) -> Option<[Plain; 3]> {
    let shifted = match (if left == BYTE { INT } else { left }, direction) {
        (Plain::Fixed(fixed, Form::Normal), Direction::Left) => Plain::Fixed(fixed, Form::Big),
        (Plain::Fixed(fixed, Form::Normal), Direction::Right) => Plain::Fixed(fixed, Form::Fine),
        (same @ Plain::Fixed(..), _) => same,
        _ => return None,
    };
    Some([shifted, INT, shifted])
}

fn meaning(symbol: Symbol) -> Option<Dyadic> {
    Some(match symbol {
        Symbol::Plus => Dyadic::Add,
        Symbol::Minus => Dyadic::Subtract,
        Symbol::Times => Dyadic::Multiply,
        Symbol::Divide | Symbol::IntegerDivide | Symbol::FractionDivide => Dyadic::Divide,
        Symbol::Mod => Dyadic::Remainder,
        Symbol::Land => Dyadic::And,
        Symbol::Lor => Dyadic::Or,
        Symbol::Nev => Dyadic::Nev,
        Symbol::Sll => Dyadic::Shift(Shift::Logical, Direction::Left),
        Symbol::Srl => Dyadic::Shift(Shift::Logical, Direction::Right),
        Symbol::Shl => Dyadic::Shift(Shift::Logical, Direction::Signed),
        Symbol::Sla => Dyadic::Shift(Shift::Arithmetic, Direction::Left),
        Symbol::Sra => Dyadic::Shift(Shift::Arithmetic, Direction::Right),
        Symbol::Sha => Dyadic::Shift(Shift::Arithmetic, Direction::Signed),
        _ => return None,
    })
}

/// What an operator takes, for one that is given numbers of other modes.
fn demands(symbol: Symbol) -> &'static str {
    match symbol {
        Symbol::IntegerDivide | Symbol::Mod => {
            "it takes two INTs, or an INT or a FRAC and then a FRAC; `/` divides REALs"
        }
        Symbol::FractionDivide => {
            "it takes an INT or a FRAC and then an INT, or two FRACs; `/` divides REALs"
        }
        Symbol::Sla | Symbol::Sra | Symbol::Sha => "it shifts an INT or a FRAC by an INT",
        _ => "it works on the bits of an INT or a BYTE",
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn monadic(&mut self, operator: Operator, operand: Expression<'a>) -> Option<Expression<'a>> {
        if operator.symbol == Symbol::Length {
            return self.length_of(operator, operand);
        }
        let found = self.number_for(operator, &operand)?;
        let Some(&[from, to]) =
            monadic_rows(operator.symbol).iter().find(|[from, _]| found.converts_to(*from))
        else {
            let message =
                format!("`{}` cannot take {}", operator.symbol.spelling(), Mode::Plain(found).with_article());
            self.report.add(
                operand.labelled(Diagnostic::error(operator.span, message).help(demands(operator.symbol))),
            );
            return None;
        };
        let operand = self.adapt(operand, Mode::Plain(from));
        let operation = match operator.symbol {
            Symbol::Minus => Operation::Negate,
            Symbol::Abs if from != BYTE => Operation::Abs,
            Symbol::Not => Operation::Not,
            _ if from != to => Operation::Convert(from),
            _ => return Some(Expression { span: operator.span.to(operand.span), ..operand }),
        };
        Some(operand.then(operation, Mode::Plain(to), operator.span))
    }

    fn length_of(&mut self, operator: Operator, array: Expression<'a>) -> Option<Expression<'a>> {
        if let Mode::Ref(Mode::Array(_)) = array.mode().irreducible() {
            return Some(self.fetch_fully(array).then(Operation::Length, Mode::Plain(INT), operator.span));
        }
        if self.has_value(&array) {
            self.report.add(array.labelled(Diagnostic::error(array.span, "`LENGTH` needs an array")));
        }
        None
    }

    /// The plain mode of an operand, which is reported if it has none.
    fn number_for(&mut self, operator: Operator, operand: &Expression<'a>) -> Option<Plain> {
        if let Mode::Plain(plain) = operand.mode().irreducible() {
            return Some(plain);
        }
        if self.has_value(operand) {
            let (symbol, found) = (operator.symbol.spelling(), operand.written_mode().with_article());
            let mut error =
                Diagnostic::error(operand.span, format!("`{symbol}` needs a number, but this is {found}"));
            error.help = self.cure(operand, Mode::Plain(INT), None);
            self.report.add(error);
        }
        None
    }

    pub(super) fn dyadic(
        &mut self,
        left: Expression<'a>,
        operator: Operator,
        right: Expression<'a>,
    ) -> Option<Expression<'a>> {
        let (one, other) = self.number_for(operator, &left).zip(self.number_for(operator, &right))?;
        let dyadic = meaning(operator.symbol)?;
        let fits = |&[first, second, _]: &[Plain; 3]| one.converts_to(first) && other.converts_to(second);
        let row = match dyadic {
            Dyadic::Shift(Shift::Arithmetic, direction) => arithmetic_shift_row(one, direction).filter(fits),
            _ => dyadic_rows(operator.symbol).iter().copied().find(fits),
        };
        let Some([first, second, result]) = row else {
            let [one, other] = [&left, &right].map(|side| side.written_mode().irreducible().with_article());
            let message = format!("`{}` cannot take {one} and {other}", operator.symbol.spelling());
            let error = Diagnostic::error(operator.span, message).help(demands(operator.symbol));
            self.report.add(left.labelled(right.labelled(error)));
            return None;
        };
        self.watch_count(dyadic, &right);
        let span = left.span.to(right.span);
        let (left, right) = (self.adapt(left, Mode::Plain(first)), self.adapt(right, Mode::Plain(second)));
        let operation = Operation::Dyadic(dyadic, Box::new(right));
        Some(Expression { span, ..left.then(operation, Mode::Plain(result), operator.span) })
    }

    fn watch_count(&mut self, dyadic: Dyadic, count: &Expression) {
        let (Dyadic::Shift(_, direction), Some(places)) = (dyadic, count.as_number()) else { return };
        let most = i16::from(WORD_BITS) + 1;
        let least = if direction == Direction::Signed { -most } else { 0 };
        if !(least..=most).contains(&places) {
            let message = format!(
                "the result of this shift is not specified, since its count is not from {least} to {most}"
            );
            self.report.add(Diagnostic::warning(count.span, message));
        }
    }
}
