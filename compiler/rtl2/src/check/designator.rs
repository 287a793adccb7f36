//! Variables, structures, literals and calls (7.3.2.3, 7.3.2.4): a name and what follows it.

use rtl2x_source::{Diagnostic, MOST_SHOWN, Span, closest};

use super::names::Meaning;
use super::{Checker, counted};
use crate::mode::{INT, Mode, RecordId, Signature};
use crate::program::{BrickId, BrickKind, Constant, Expression, Head, Operation};
use crate::syntax::{self, Designator, Name, Suffix};

/// What a designator is wanted for, which tells whether an array's rows might be exchanged.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Value,
    Destination,
    Length,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn designator(&mut self, syntax: Designator<'a>, purpose: Purpose) -> Expression<'a> {
        let mut so_far = self.named(syntax).unwrap_or_else(|| Expression::faulty(syntax.name.span));
        for suffix in syntax.suffixes {
            let span = so_far.span.to(suffix.span());
            so_far = self.suffixed(so_far, suffix).unwrap_or_else(|| Expression::faulty(span));
        }
        self.watch_rows(&so_far, purpose);
        so_far
    }

    fn named(&mut self, Designator { name, suffixes }: Designator<'a>) -> Option<Expression<'a>> {
        let (head, mode) = match self.look_up(name)? {
            Meaning::Local(id) => (Head::Local(id), self.reference_to(self.procedure.locals[id].mode)),
            Meaning::Variable(id) => {
                self.watch_task_brick(id, name);
                (Head::Variable(id), self.program.variables[id].field.mode)
            }
            Meaning::Label(id) => (Head::Label(id), Mode::Label),
            Meaning::Brick(id) => match (&self.program.bricks[id].kind, suffixes) {
                (&BrickKind::Procedure(mode), [Suffix::List(..), ..]) => {
                    (Head::Constant(Constant::Brick(id)), mode)
                }
                _ => (Head::Constant(Constant::Brick(id)), self.literal(id, name)?),
            },
            Meaning::Record(_) => {
                self.misused(name, "is a mode, not a variable", None);
                return None;
            }
            Meaning::Ambiguous => return None,
        };
        Some(Expression::new(head, mode, name.span))
    }

    /// The mode of a brick's name, used as a value (7.3.5).
    pub(super) fn literal(&mut self, id: BrickId, name: Name) -> Option<Mode<'a>> {
        let brick = &self.program.bricks[id];
        let (fault, cure) = match brick.kind {
            BrickKind::Stack { .. } => return Some(Mode::Stack),
            BrickKind::Procedure(mode) if !brick.is_svc => return Some(mode),
            BrickKind::Procedure(_) => (
                "is an `SVC` procedure, so it can only be called",
                "use a procedure of your own that calls it",
            ),
            BrickKind::Data { .. } => {
                ("is a data brick, not a variable", "its variables go by their own names alone")
            }
        };
        self.misused(name, fault, Some(cure));
        None
    }

    fn suffixed(&mut self, base: Expression<'a>, suffix: &Suffix<'a>) -> Option<Expression<'a>> {
        match (*suffix, base.mode().irreducible()) {
            (_, Mode::Unknown) => {}
            _ if matches!(base.head, Head::Call(..)) => {
                let cure = "assign the result to a variable, and use that";
                self.error_with_cure(suffix.span(), "nothing can follow the parameters of a call", cure);
            }
            (Suffix::List(arguments, span), Mode::Procedure(signature)) => {
                return self.call(base, signature, arguments, span);
            }
            (Suffix::List([], span), Mode::Ref(Mode::Array(_))) => {
                self.error(span, "an element needs a subscript")
            }
            (Suffix::List(subscripts, span), Mode::Ref(Mode::Array(_))) => {
                return self.element(base, subscripts, span);
            }
            (Suffix::Selector(name), Mode::Ref(&Mode::Record(&(record, _)))) => {
                let number = self.component(record, name)?;
                let mode = self.program.records[record].components[number].mode;
                return Some(self.fetch_fully(base).then(Operation::Select(record, number), mode, name.span));
            }
            (Suffix::List(..), _) => self.wrong_base(&base, "is neither an array nor a procedure"),
            (Suffix::Selector(_), _) => self.wrong_base(&base, "is not a record"),
        }
        if let Suffix::List(list, _) = *suffix {
            self.only_for_faults(list);
        }
        None
    }

    fn wrong_base(&mut self, base: &Expression<'a>, fault: &str) {
        let mut error = Diagnostic::error(base.span, format!("`{}` {fault}", self.quote(base.span)))
            .label(base.span, format!("this is {}", base.written_mode()));
        if let Head::Local(id) = base.head {
            let name = self.procedure.locals[id].name;
            if self.names.global(name.text).is_some() {
                error = error.label(name.span, "this hides the name that is declared outside the procedure");
            }
        }
        self.report.add(error);
    }

    fn only_for_faults(&mut self, list: &'a [syntax::Expression<'a>]) {
        for item in list {
            self.expression(item);
        }
    }

    fn element(
        &mut self,
        mut place: Expression<'a>,
        subscripts: &'a [syntax::Expression<'a>],
        span: Span,
    ) -> Option<Expression<'a>> {
        for (number, syntax) in subscripts.iter().enumerate() {
            let Mode::Ref(&Mode::Array(element)) = place.mode().irreducible() else {
                let (given, wanted) = (counted(subscripts.len(), "subscript"), counted(number, "dimension"));
                self.error(span, format!("this gives {given}, but the array has {wanted}"));
                return None;
            };
            let subscript = self.value(syntax, Mode::Plain(INT));
            self.watch_subscript(&place, &subscript);
            place =
                self.fetch_fully(place).then(Operation::Index(Box::new(subscript)), Mode::Ref(element), span);
        }
        Some(place)
    }

    fn watch_subscript(&mut self, array: &Expression, subscript: &Expression) {
        let length = match array.head {
            Head::Variable(id) if array.steps.is_empty() => self.program.variables[id].field.shape.split(),
            _ => None,
        };
        if let (Some((length, _)), Some(index)) = (length, subscript.as_number())
            && !(1..=i32::from(length)).contains(&index.into())
        {
            let message = format!("this subscript is outside the array's bounds, 1 to {length}");
            self.report.add(Diagnostic::warning(subscript.span, message));
        }
    }

    /// Notes any use through which a reference to one of an array's rows could be assigned.
    fn watch_rows(&mut self, designated: &Expression, purpose: Purpose) {
        let Head::Variable(id) = designated.head else { return };
        let variable = &mut self.program.variables[id];
        let subscripts =
            designated.steps.iter().filter(|step| matches!(step.operation, Operation::Index(_))).count();
        let dimensions_left = variable.field.shape.lengths.len().saturating_sub(subscripts);
        variable.rows_can_change |= match purpose {
            Purpose::Length => false,
            Purpose::Value => dimensions_left > 1,
            Purpose::Destination => dimensions_left > 0,
        };
    }

    /// The number of a record's component.
    pub(super) fn component(&mut self, id: RecordId, name: Name<'a>) -> Option<usize> {
        let number = self.components.get(&(id, name.text)).copied();
        if number.is_none() {
            let record = &self.program.records[id];
            let message = format!("`{}` has no component `{}`", record.name.text, name.text);
            let mut error = Diagnostic::error(name.span, message);
            if self.report.errors().len() < MOST_SHOWN {
                let names: Vec<_> = record.components.iter().map(|component| component.name.text).collect();
                error = error.help(match closest(name.text, names.iter().copied()) {
                    Some(close) => format!("did you mean `{close}`?"),
                    None => format!("it has `{}`", names.join("`, `")),
                });
            }
            self.report.add(error);
        }
        number
    }

    fn call(
        &mut self,
        procedure: Expression<'a>,
        signature: &'a Signature<'a>,
        arguments: &'a [syntax::Expression<'a>],
        span: Span,
    ) -> Option<Expression<'a>> {
        let whole = procedure.span.to(span);
        if arguments.len() != signature.parameters.len() {
            let (name, wanted) =
                (self.quote(procedure.span), counted(signature.parameters.len(), "parameter"));
            let error = Diagnostic::error(
                whole,
                format!("`{name}` takes {wanted}, but is given {}", arguments.len()),
            );
            self.report.add(error.help(format!("its mode is {}", Mode::Procedure(signature))));
            self.only_for_faults(arguments);
            return None;
        }
        let arguments =
            arguments.iter().zip(signature.parameters).map(|(argument, &mode)| self.value(argument, mode));
        let arguments = arguments.collect();
        Some(Expression::new(
            Head::Call(Box::new(self.fetch_fully(procedure)), arguments),
            signature.result,
            whole,
        ))
    }
}
