//! Makes a failing program smaller, one edit at a time, for as long as it still fails.

use super::print::print;
use super::tree::{Action, Condition, Expression, Program, Statement, StatementId, Term};

struct Shrinker<F> {
    program: Program,
    text: String,
    fails: F,
}

/// `fails` must also refuse what an edit has made invalid.
pub fn shrink(program: Program, fails: impl FnMut(&Program) -> bool) -> Program {
    let mut shrinker = Shrinker { text: print(&program), program, fails };
    loop {
        let before = shrinker.text.len();
        shrinker.empty_procedures();
        shrinker.cut_statements();
        shrinker.simplify_expressions();
        if shrinker.text.len() == before {
            return shrinker.program;
        }
    }
}

impl<F: FnMut(&Program) -> bool> Shrinker<F> {
    fn attempt(&mut self, edit: impl FnOnce(&mut Program)) -> bool {
        let mut program = self.program.clone();
        edit(&mut program);
        let text = print(&program);
        // An edit to a procedure that is no longer printed needs no trial.
        let is_same = text == self.text;
        let is_smaller = text.len() < self.text.len() && (self.fails)(&program);
        if is_same || is_smaller {
            (self.program, self.text) = (program, text);
        }
        is_smaller
    }

    fn empty_procedures(&mut self) {
        for index in (0..self.program.procedures.len()).rev() {
            self.attempt(|program| {
                let body = &mut program.procedures[index].body;
                *body = body.drain(..).flat_map(Statement::remains).collect();
            });
        }
    }

    /// Later ones go first, since they depend on the earlier. An outer one goes before its parts.
    fn cut_statements(&mut self) {
        self.program.number_statements();
        let mut outer = Vec::new();
        for procedure in &self.program.procedures {
            outer.extend(procedure.body.iter().cloned());
        }
        while let Some(mut statement) = outer.pop() {
            let id = statement.id;
            if self.replace(id, &Statement::remains) || self.replace(id, &|_| Vec::new()) {
                continue;
            }
            for (index, body) in statement.bodies().into_iter().enumerate() {
                self.replace(id, &|mut whole| std::mem::take(whole.bodies()[index]));
                outer.append(body);
            }
            self.replace(id, &|mut whole| {
                match &mut whole.action {
                    Action::Assign(places, _) if places.len() > 1 => drop(places.remove(0)),
                    Action::Switch(_, labels) if labels.len() > 1 => drop(labels.pop()),
                    Action::If(condition, ..) | Action::While(condition, _) => shorten(condition),
                    _ => {}
                }
                vec![whole]
            });
        }
    }

    fn replace(&mut self, id: StatementId, by: &dyn Fn(Statement) -> Vec<Statement>) -> bool {
        self.attempt(|program| program.replace(id, by))
    }

    fn simplify_expressions(&mut self) {
        let mut index = 0;
        loop {
            let mut choices = None;
            at_expression(&mut self.program, index, &mut |expression| choices = Some(simpler(expression)));
            let Some(choices) = choices else { return };
            let is_simpler = choices.into_iter().any(|choice| {
                self.attempt(|program| at_expression(program, index, &mut |old| *old = choice.clone()))
            });
            index += usize::from(!is_simpler);
        }
    }
}

fn shorten(Condition(alternatives): &mut Condition) {
    if alternatives.len() > 1 {
        alternatives.pop();
    } else if alternatives[0].len() > 1 {
        alternatives[0].pop();
    }
}

/// Expressions of the same mode, so that those around it keep theirs.
fn simpler(expression: &mut Expression) -> Vec<Expression> {
    let mode = expression.mode;
    let mut choices = Vec::from_iter(Expression::plainest(mode));
    for operand in expression.operands() {
        choices.push(operand.clone());
        choices.extend(operand.operands().into_iter().map(|inner| inner.clone()));
    }
    let mut shortened = expression.clone();
    if let Term::Choice(condition, ..) = &mut shortened.term {
        shorten(condition);
        choices.push(shortened);
    }
    choices.retain(|choice| choice.mode == mode && mode != super::mode::Mode::Proc);
    choices
}

/// Visits one of the program's expressions, counting the outer ones before their operands.
fn at_expression(program: &mut Program, index: usize, visit: &mut dyn FnMut(&mut Expression)) {
    let mut count = 0;
    program.each_statement(&mut |statement| {
        let mut pending = statement.operands();
        while let Some(expression) = pending.pop().filter(|_| count <= index) {
            if count == index {
                visit(expression);
            }
            count += 1;
            pending.extend(expression.operands());
        }
    });
}
