//! Conditions (7.3.4).

use rtl2x_ir::Condition;
use rtl2x_source::Diagnostic;

use super::Checker;
use crate::lexer::Symbol;
use crate::mode::{BYTE, INT, Mode};
use crate::program::{Expression, Test};
use crate::syntax::{self, ExpressionKind, Operator};

impl<'a> Checker<'a, '_> {
    pub(super) fn condition(&mut self, syntax: &'a syntax::Expression<'a>) -> Test<'a> {
        let test = match syntax.kind {
            ExpressionKind::Or(parts) => {
                Some(Test::Any(parts.iter().map(|part| self.condition(part)).collect()))
            }
            ExpressionKind::And(parts) => {
                Some(Test::All(parts.iter().map(|part| self.condition(part)).collect()))
            }
            ExpressionKind::Comparison(left, comparator, right) => {
                let operands = [self.expression(left), self.expression(right)];
                self.comparison(comparator, operands)
            }
            _ => {
                self.not_a_comparison(syntax);
                None
            }
        };
        test.unwrap_or(Test::All(Vec::new()))
    }

    fn not_a_comparison(&mut self, syntax: &'a syntax::Expression<'a>) {
        let mut inner = syntax;
        let mut is_negated = false;
        loop {
            match inner.kind {
                ExpressionKind::Brackets([only]) => inner = only,
                ExpressionKind::Monadic([Operator { symbol: Symbol::Not, .. }], only) => {
                    (inner, is_negated) = (only, true)
                }
                _ => break,
            }
        }
        let (message, cure) = match inner.kind {
            ExpressionKind::Comparison(..) | ExpressionKind::And(_) | ExpressionKind::Or(_) if is_negated => {
                ("`NOT` cannot apply to a condition", "use the opposite comparison".to_owned())
            }
            ExpressionKind::Comparison(..) | ExpressionKind::And(_) => {
                ("a condition cannot stand in brackets", "remove them".to_owned())
            }
            ExpressionKind::Or(_) => (
                "a condition cannot stand in brackets",
                "`AND` always binds first: write `(A OR B) AND C` as `A AND C OR B AND C`".to_owned(),
            ),
            _ if self.expression(syntax).mode() == Mode::Unknown => return,
            _ => ("a condition needs a comparison", format!("write `{} # 0`", self.quote(syntax.span))),
        };
        self.error_with_cure(syntax.span, message, cure);
    }

    fn comparison(&mut self, comparator: Operator, operands: [Expression<'a>; 2]) -> Option<Test<'a>> {
        if !operands.iter().all(|operand| self.has_value(operand)) {
            return None;
        }
        let condition = match comparator.symbol {
            Symbol::Equal | Symbol::Same => Condition::Eq,
            Symbol::NotEqual | Symbol::NotSame => Condition::Ne,
            Symbol::Less => Condition::Lt,
            Symbol::LessOrEqual => Condition::Le,
            Symbol::Greater => Condition::Gt,
            _ => Condition::Ge,
        };
        let modes = [operands[0].mode(), operands[1].mode()];
        let common = match comparator.symbol {
            Symbol::Same | Symbol::NotSame => common_reference(modes),
            _ => {
                common_value(modes.map(Mode::irreducible), matches!(condition, Condition::Eq | Condition::Ne))
            }
        };
        match common {
            Ok(mode) => {
                let operands = operands.map(|operand| self.coerce(operand, mode, None));
                Some(Test::Compare(condition, Box::new(operands), comparator.span))
            }
            Err(cure) => {
                let [left, right] = &operands;
                let [one, other] = [left, right].map(|operand| operand.written_mode().with_article());
                let message = format!("`{}` cannot compare {one} with {other}", comparator.symbol.spelling());
                let error = Diagnostic::error(comparator.span, message).help(cure);
                self.report.add(left.labelled(right.labelled(error)));
                None
            }
        }
    }
}

/// The mode in which `:=:` compares, or what to say.
fn common_reference(modes: [Mode; 2]) -> Result<Mode, &'static str> {
    match modes.map(|mode| mode.levels().filter(|level| matches!(level, Mode::Ref(_))).last()) {
        [Some(left), Some(right)] if left == right => Ok(left),
        [Some(_), Some(_)] => Err("the two references must have one mode"),
        _ => Err("it compares the places that references name; `=` and `#` compare values"),
    }
}

fn common_value(modes: [Mode; 2], is_equality: bool) -> Result<Mode, &'static str> {
    match modes {
        [Mode::Plain(BYTE), Mode::Plain(BYTE)] if !is_equality => Ok(Mode::Plain(INT)),
        [Mode::Plain(left), Mode::Plain(right)] => Ok(Mode::Plain(left.common(right))),
        _ if !is_equality => Err("only numbers have an order"),
        [Mode::Label, Mode::Label] => Err("labels cannot be compared: keep an INT beside the label"),
        [Mode::Ref(_), Mode::Ref(_)] => {
            Err("`:=:` and `:#:` tell whether two references name the same place")
        }
        [left, right] if left == right => Ok(left),
        _ => Err("the two sides must be numbers, or procedures of one mode, or stacks"),
    }
}
