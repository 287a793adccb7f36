//! The rules that keep references sound (7.4.8, 7.6.1).

use rtl2x_source::{Diagnostic, Span};

use super::Checker;
use crate::layout::Shape;
use crate::mode::Mode;
use crate::program::{Expression, Head, LocalId, Operation, Step};
use crate::syntax::Name;

/// A local variable from which a reference to a simple variable may come.
struct Origin {
    local: LocalId,
    /// Whether the reference is to the local itself, and not what it holds.
    is_address: bool,
    span: Span,
}

fn origins(expression: &Expression, found: &mut Vec<Origin>) {
    match (&expression.head, expression.steps.as_slice()) {
        (&Head::Local(local), steps @ ([] | [Step { operation: Operation::Fetch, .. }])) => {
            found.push(Origin { local, is_address: steps.is_empty(), span: expression.span });
        }
        (Head::Choice(arms, otherwise), []) => {
            for value in arms.iter().map(|(_, value)| value).chain([&**otherwise]) {
                origins(value, found);
            }
        }
        _ => {}
    }
}

fn local_origins(reference: &Expression) -> Vec<Origin> {
    let mut found = Vec::new();
    if reference.mode().contents().is_some() {
        origins(reference, &mut found);
    }
    found
}

impl<'a> Checker<'a, '_> {
    /// Notes the locals that a value refers to. A control variable could be assigned in that way.
    pub(super) fn take_addresses(&mut self, value: &Expression<'a>) {
        for origin in local_origins(value) {
            self.procedure.locals[origin.local].is_addressed |= origin.is_address;
            if self.procedure.facts[origin.local].is_control {
                let message = "there can be no reference to the control variable of a `FOR`";
                self.error_with_cure(origin.span, message, "copy it to another variable, and use that");
            }
        }
    }

    /// The level of the block that a destination belongs to, which is 0 in a data brick.
    pub(super) fn level_of(&self, destination: &Expression<'a>) -> usize {
        match destination.head {
            Head::Local(id) if destination.steps.is_empty() => self.procedure.facts[id].level,
            _ => 0,
        }
    }

    /// A reference must not be kept at a level that outlives its source (7.6.1 b). The system
    /// language allows it, and warns only where the danger is plain.
    pub(super) fn require_lasting(&mut self, value: &Expression<'a>, level: usize) {
        for Origin { local, is_address, span } in local_origins(value) {
            if self.procedure.facts[local].level <= level {
                continue;
            }
            let name = self.procedure.locals[local].name;
            let message = match is_address {
                true => format!("this reference to `{}` is kept where it outlives the variable", name.text),
                false => {
                    format!("the reference in `{}` is kept where it may outlive its variable", name.text)
                }
            };
            let diagnostic = if self.application {
                Diagnostic::error(span, message).help("the application language forbids this")
            } else if is_address && !self.report.switches_at(span).no_scope_warnings {
                Diagnostic::warning(span, message).help("`OPTION (1) NS;` turns this warning off")
            } else {
                continue;
            };
            self.report.add(diagnostic.label(name.span, "this lasts only as long as its block"));
        }
    }

    /// Something without an initial value must be harmless in the application language (7.6.1 a).
    pub(super) fn require_default(&mut self, name: Name, shape: Shape<'a>) {
        if self.application && !self.has_default(shape) {
            let cure = "only numbers and labels may go without one";
            let message = format!("in the application language, `{}` needs an initial value", name.text);
            self.error_with_cure(name.span, message, cure);
        }
    }

    fn has_default(&self, shape: Shape) -> bool {
        shape.lengths.contains(&0)
            || match shape.element {
                Mode::Record(&(id, _)) => self.program.records[id]
                    .components
                    .iter()
                    .all(|component| self.has_default(component.shape)),
                mode => matches!(mode, Mode::Plain(_) | Mode::Label | Mode::Unknown),
            }
    }
}
