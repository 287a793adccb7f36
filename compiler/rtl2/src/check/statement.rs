//! Statements (7.4).

use rtl2x_source::{Diagnostic, Span};

use super::Checker;
use super::designator::Purpose;
use super::names::Meaning;
use crate::mode::{INT, Mode};
use crate::program::{Action, Expression, For, Head, LabelId, Statement};
use crate::syntax::{self, Control, Designator, Destination, Name, StatementKind};

impl<'a> Checker<'a, '_> {
    pub(super) fn sequence(&mut self, syntax: &[syntax::Statement<'a>], checked: &mut Vec<Statement<'a>>) {
        for statement in syntax {
            let action = self.nested(statement.span, |checker| checker.action(statement, checked));
            checked.extend(action.flatten().map(|action| Statement { action, span: statement.span }));
        }
    }

    fn inner_sequence(&mut self, syntax: &[syntax::Statement<'a>]) -> Vec<Statement<'a>> {
        let mut checked = Vec::new();
        self.sequence(syntax, &mut checked);
        checked
    }

    /// A block has no action of its own: its statements go straight into `checked`.
    fn action(
        &mut self,
        statement: &syntax::Statement<'a>,
        checked: &mut Vec<Statement<'a>>,
    ) -> Option<Action<'a>> {
        Some(match statement.kind {
            StatementKind::Label(name) => Action::Label(self.literal_label(name)?),
            StatementKind::Declaration(declaration) => {
                let first = declaration.groups[0].names[0];
                if self.mode_of_local(first).is_some_and(|mode| mode != Mode::Unknown) {
                    let cure = "move it there, or put `BLOCK` before it and `ENDBLOCK` after its last use";
                    let message = "a declaration must come before the first statement of its block";
                    self.error_with_cure(statement.span, message, cure);
                }
                self.local_declaration(&declaration, checked);
                return None;
            }
            StatementKind::Block(body) => {
                self.block(None, body, checked);
                return None;
            }
            StatementKind::Assignment(destinations, value) => self.assignment(destinations, value)?,
            StatementKind::Call(designator) => self.procedure_statement(designator)?,
            StatementKind::Goto(label) => Action::Goto(self.value(label, Mode::Label)),
            StatementKind::Switch(index, labels) => {
                let index = self.value(index, Mode::Plain(INT));
                Action::Switch(index, labels.iter().filter_map(|&name| self.literal_label(name)).collect())
            }
            StatementKind::If(arms, otherwise) => {
                let arms = arms
                    .iter()
                    .map(|(test, body)| (self.condition(test), self.inner_sequence(body)))
                    .collect();
                Action::If(arms, self.inner_sequence(otherwise))
            }
            StatementKind::For(control, limit, body) => self.for_statement(control, limit, body),
            StatementKind::While(test, body) => {
                Action::While(self.condition(test), self.inner_sequence(body))
            }
            StatementKind::Return(value) => self.return_statement(value, statement.span)?,
            StatementKind::Code(items) => self.code(items, statement.span),
        })
    }

    fn mode_of_local(&self, name: Name) -> Option<Mode<'a>> {
        match self.names.get(name.text)? {
            (Meaning::Local(id), _) => Some(self.procedure.locals[id].mode),
            _ => None,
        }
    }

    pub(super) fn literal_label(&mut self, name: Name<'a>) -> Option<LabelId> {
        match self.look_up(name)? {
            Meaning::Label(id) => Some(id),
            _ => {
                let cure =
                    "`SWITCH` leads only to labels of its own procedure; `GOTO` takes a LABEL variable";
                self.misused(name, "is not a literal label", Some(cure));
                None
            }
        }
    }

    fn assignment(
        &mut self,
        syntax: &[Destination<'a>],
        value: &'a syntax::Expression<'a>,
    ) -> Option<Action<'a>> {
        let destinations: Vec<_> = syntax.iter().map(|destination| self.destination(destination)).collect();
        let value = self.expression(value);
        let destinations: Vec<_> = destinations.into_iter().collect::<Option<_>>()?;
        let last = destinations.last()?;
        let mode = last.mode().contents()?;
        if let Some(other) = destinations.iter().find(|other| other.mode() != last.mode()) {
            let error =
                Diagnostic::error(other.span, "the destinations of one assignment must have one mode")
                    .label(other.span, format!("this is {}", other.mode().contents()?))
                    .label(last.span, format!("this is {mode}"));
            self.report.add(error.help("assign them one at a time"));
            return None;
        }
        let value = self.coerce(value, mode, Some(last.span));
        let outermost = destinations.iter().map(|destination| self.level_of(destination)).min()?;
        self.require_lasting(&value, outermost);
        Some(Action::Assign(destinations, value))
    }

    /// A reference to the variable that is to be assigned.
    fn destination(&mut self, syntax: &Destination<'a>) -> Option<Expression<'a>> {
        let place = self.designator(syntax.variable, Purpose::Destination);
        let (message, cure) = match (&place.head, place.mode()) {
            (_, Mode::Unknown) => return None,
            (Head::Call(..), _) => ("a call cannot be assigned to", "a destination must be a variable"),
            (_, Mode::Ref(Mode::Array(_))) => {
                ("a whole array cannot be assigned", "assign its elements one by one")
            }
            (_, Mode::Ref(Mode::Record(_))) => {
                ("a whole record cannot be assigned", "assign its components one by one")
            }
            (&Head::Local(id), _) if self.procedure.facts[id].is_control => (
                "the control variable of a `FOR` cannot be assigned",
                "use `WHILE` with a variable of your own",
            ),
            (_, Mode::Ref(_)) if !syntax.has_val => return Some(place),
            (_, Mode::Ref(Mode::Ref(target))) if target.is_simple() => {
                return Some(Expression { span: syntax.span, ..self.fetch(place) });
            }
            (_, Mode::Ref(Mode::Ref(_))) => {
                ("a whole array or record cannot be assigned", "leave out `VAL` to assign the reference")
            }
            (_, Mode::Ref(_)) => ("`VAL` needs a reference variable, and this is not one", "leave out `VAL`"),
            _ => {
                self.misused(syntax.variable.name, "is not a variable, so it cannot be assigned", None);
                return None;
            }
        };
        self.error_with_cure(syntax.span, message, cure);
        None
    }

    fn procedure_statement(&mut self, designator: Designator<'a>) -> Option<Action<'a>> {
        let call = self.designator(designator, Purpose::Value);
        if !matches!(call.head, Head::Call(..)) && call.mode() != Mode::Unknown {
            let cure = "a statement calls a procedure, or assigns with `:=`";
            self.error_with_cure(call.span, "this names a variable, and does nothing with it", cure);
            return None;
        }
        Some(Action::Call(call))
    }

    fn for_statement(
        &mut self,
        control: Option<&'a Control<'a>>,
        limit: &'a syntax::Expression<'a>,
        syntax: &[syntax::Statement<'a>],
    ) -> Action<'a> {
        let mut integer = |expression| self.value(expression, Mode::Plain(INT));
        let start = control.map(|control| integer(&control.start));
        let step = control.and_then(|control| control.step.as_ref()).map(&mut integer);
        let limit = integer(limit);
        if let Some(step) = step.as_ref().filter(|step| step.as_number() == Some(0)) {
            self.report
                .add(Diagnostic::warning(step.span, "with an increment of zero, this loop does nothing"));
        }
        let mut body = Vec::new();
        match self.block(control.map(|control| control.name), syntax, &mut body).zip(start) {
            Some((variable, start)) => Action::For(Box::new(For { variable, start, step, limit, body })),
            None => Action::Repeat(limit, body),
        }
    }

    fn return_statement(
        &mut self,
        value: Option<&'a syntax::Expression<'a>>,
        span: Span,
    ) -> Option<Action<'a>> {
        match (value, self.procedure.result) {
            (None, Mode::Nothing | Mode::Unknown) => return Some(Action::Return(None)),
            (None, result) => {
                let message = format!("this procedure must return {}", result.with_article());
                self.error_with_cure(span, message, "write `RETURN (...)`");
            }
            (Some(value), Mode::Nothing) => {
                let cure =
                    "write `RETURN` alone, or give the result's mode after the parameters: `PROC F () INT;`";
                self.error_with_cure(value.span, "this procedure has no result", cure);
            }
            (Some(value), result) => {
                let value = self.value(value, result);
                self.require_lasting(&value, 0);
                return Some(Action::Return(Some(value)));
            }
        }
        None
    }
}
