//! Labels, jumps, and recovery from errors.

use super::Generator;
use super::loops::advance;
use super::statement::{assign, when};
use crate::random::mode::{Dyadic, INT, Mode, Monadic, REAL, ROW};
use crate::random::tree::*;

fn literal(label: Label) -> Expression {
    Expression { mode: Mode::Label, term: Term::Label(label) }
}

impl Generator {
    pub(super) fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub(super) fn put(&mut self, label: Label) -> Statement {
        self.scope.placed.push(label);
        Action::Label(label).into()
    }

    /// Labelled pieces that jump among themselves, and into each other's IF and WHILE.
    pub(super) fn tangle(&mut self) -> Vec<Statement> {
        let (outer, labels) = (self.scope.labels.len(), self.several(1..=4, Self::new_label));
        self.scope.labels.extend(&labels);
        let mut statements = vec![self.jump_among(&labels)];
        for &label in &labels {
            match self.rng.u8(..8) {
                0 => statements.extend(self.while_statement(Some(label))),
                1 => {
                    let body = [self.sequence(1), vec![self.put(label)], self.sequence(1)].concat();
                    statements.push(when(self.condition(1), body));
                }
                _ => statements.extend([self.sequence(1), vec![self.put(label)], self.sequence(2)].concat()),
            }
            if self.chance(75) {
                statements.push(self.jump_among(&labels));
            }
        }
        self.scope.labels.truncate(outer);
        statements
    }

    pub(super) fn jump(&mut self) -> Statement {
        let action = match (self.rng.u8(..6), self.scope.procedure.signature.result) {
            (0, result) => Action::Return(result.map(|mode| self.expression(mode, 1))),
            (1 | 2, _) if self.style.jumps > 0 => Action::Goto(self.expression(Mode::Label, 1)),
            _ => return self.jump_among(&self.scope.labels.clone()),
        };
        when(self.condition(1), vec![action.into()])
    }

    fn jump_among(&mut self, labels: &[Label]) -> Statement {
        let is_switch = self.chance(30);
        let targets = self.several(1..=if is_switch { 7 } else { 1 }, |this| this.pick(labels));
        let is_backwards = targets.iter().any(|label| self.scope.placed.contains(label));
        let jump = Statement::from(if is_switch {
            let any = self.expression(INT, 1);
            let selector = match self.rng.u8(..4) {
                0 => any,
                1 => any.by(Dyadic::Mod, targets.len() as i32 + 2),
                _ => any.by(Dyadic::Land, self.pick(&[1, 3, 7])).plus(self.rng.i32(0..=1)),
            };
            Action::Switch(selector, targets)
        } else {
            Action::Goto(literal(targets[0]))
        });
        if is_backwards {
            let fuel = Place::Local(self.scope.fuel).fetch(INT);
            let has_fuel = Condition::that(fuel, Relation::Greater, Expression::integer(0));
            return when(has_fuel, vec![advance(self.scope.fuel, -1), jump]);
        }
        if is_switch { jump } else { when(self.condition(1), vec![jump]) }
    }

    /// One that may well fail a check, in a loop perhaps only after some trips. Its result may be unused.
    pub(super) fn hazard(&mut self) -> Statement {
        let any = match self.scope.counters.last().cloned().filter(|_| self.rng.bool()) {
            Some((counter, values)) => {
                Place::Local(counter).fetch(INT).plus(-values.start().midpoint(*values.end()))
            }
            None => self.narrow_integer(0),
        };
        let kept_label = Place::Global(self.global(Mode::Label));
        let real = |value| Expression { mode: REAL, term: Term::Real(value) };
        let (mode, value) = match self.rng.u8(..13) {
            0 | 1 => return assign(kept_label, literal(self.pick(&self.scope.labels.clone()))),
            2 | 3 => {
                return when(self.condition(0), vec![Action::Goto(kept_label.fetch(Mode::Label)).into()]);
            }
            4 => (REAL, self.expression(REAL, 1).with(Dyadic::Divide, any)),
            5 => (REAL, any.with(Dyadic::Times, real(6e37))),
            6 => (INT, any.with(Dyadic::Times, real(16383.75)).under(Monadic::Int)),
            7..11 => {
                let array = self.named_reference(ROW, 0);
                let last =
                    if self.rng.bool() { array.clone() } else { self.named_reference(ROW, 0) }.length();
                let base = if self.chance(70) { last.with(Dyadic::Plus, any) } else { any };
                (INT, array.at(base.plus(self.pick(&[0, 1, 1]))).fetch(INT))
            }
            _ => (INT, self.expression(INT, 0).with(self.pick(&[Dyadic::IntegerDivide, Dyadic::Mod]), any)),
        };
        assign(self.place(mode, 1), value)
    }

    /// Statements whose errors come back to this procedure, which then shows its variables.
    pub(super) fn guarded(&mut self) -> Vec<Statement> {
        let outer = Place::Local(self.new_local(Mode::Label));
        let mut statements = vec![assign(outer.clone(), Place::Global(ERL).fetch(Mode::Label))];
        statements.extend(self.recovering(|this| this.sequence(4)));
        statements.push(assign(Place::Global(ERL), outer.fetch(Mode::Label)));
        statements.extend(self.observe_locals());
        statements
    }

    pub(super) fn recovering(&mut self, body: impl FnOnce(&mut Self) -> Vec<Statement>) -> Vec<Statement> {
        let handler = self.new_label();
        let outer = std::mem::replace(&mut self.scope.labels, vec![handler]);
        let mut statements = vec![assign(Place::Global(ERL), literal(handler))];
        statements.extend(body(self));
        self.scope.labels = outer;
        statements.extend([
            self.put(handler),
            Action::Show(Place::Global(ERN).fetch(INT)).into(),
            assign(Place::Global(ERN), Expression::integer(0)),
        ]);
        statements
    }
}
