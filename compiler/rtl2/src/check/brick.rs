//! The items of a module (7.5). They may name each other in any order, so this takes several passes.

use rtl2x_source::Diagnostic;

use super::names::Meaning;
use super::{Checker, counted};
use crate::layout::whole_words;
use crate::mode::Mode;
use crate::program::{Brick, BrickId, BrickKind, Field, Home, Record, Variable, VariableId};
use crate::syntax::{self, Declaration, ModuleItem, Name, Prefix, TypeKind};

/// A declaration or a description of a brick.
#[derive(Clone, Copy)]
struct Mention<'a> {
    prefix: Prefix,
    name: Name<'a>,
    syntax: syntax::Brick<'a>,
}

impl Mention<'_> {
    fn is_description(&self) -> bool {
        matches!(self.prefix, Prefix::Ext | Prefix::Svc)
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn module(&mut self, items: &[ModuleItem<'a>]) {
        let mut records = Vec::new();
        let mut mentions = Vec::new();
        for &item in items {
            match item {
                ModuleItem::Title(text) => self.program.title = self.program.title.or(Some(text)),
                ModuleItem::Brick(prefix, name, syntax) => mentions.push(Mention { prefix, name, syntax }),
                ModuleItem::Mode(name, components) => {
                    let id = self.program.records.push(Record { name, components: Vec::new(), bytes: 0 });
                    self.declare(name, Meaning::Record(id));
                    records.push((id, components));
                }
            }
        }
        // Declarations go first, so that a description finds the brick that it may repeat.
        mentions.sort_by_key(Mention::is_description);
        let mut bricks = Vec::new();
        let mut repeats = Vec::new();
        let mut described = vec![false; mentions.len()];
        for mention in mentions {
            match self.repeated(&mention).filter(|id| !described[id.index()]) {
                Some(id) => {
                    described[id.index()] = true;
                    repeats.push((id, mention));
                }
                None => bricks.push((self.declare_brick(&mention), mention)),
            }
        }
        for (id, components) in records {
            self.define_record(id, components);
        }
        for (id, mention) in &bricks {
            self.define_brick(*id, mention);
        }
        for (id, mention) in &repeats {
            self.compare_description(*id, mention);
        }
        self.report_undeclared();
        for (id, mention) in &bricks {
            match mention.syntax {
                syntax::Brick::Procedure(procedure) => self.body(*id, procedure),
                syntax::Brick::Data(declarations) if !mention.is_description() => {
                    self.initial_values(*id, declarations);
                }
                _ => {}
            }
            self.report_undeclared();
        }
    }

    /// The brick of this module that a description describes (7.5.1 h).
    fn repeated(&self, mention: &Mention) -> Option<BrickId> {
        match self.names.get(mention.name.text)? {
            (Meaning::Brick(id), _)
                if mention.is_description() && self.program.bricks[id].home != Home::Elsewhere =>
            {
                Some(id)
            }
            _ => None,
        }
    }

    /// Declares its names. Their modes must wait until all the names are known.
    fn declare_brick(&mut self, mention: &Mention<'a>) -> BrickId {
        let brick = self.program.bricks.next_idx();
        self.declare(mention.name, Meaning::Brick(brick));
        let is_repeat = matches!(self.names.get(mention.name.text), Some((Meaning::Ambiguous, _)));
        let kind = match mention.syntax {
            syntax::Brick::Procedure(_) | syntax::Brick::DescribedProcedure(_) => {
                BrickKind::Procedure(Mode::Unknown)
            }
            syntax::Brick::Stack(_) => BrickKind::Stack { words: 0 },
            syntax::Brick::Data(declarations) => {
                let names = declarations.iter().flat_map(|all| all.groups).flat_map(|group| group.names);
                let variables = names.map(|&name| self.declare_variable(name, brick, is_repeat)).collect();
                BrickKind::Data { variables, bytes: 0 }
            }
        };
        let home = match mention.prefix {
            Prefix::None => Home::Private,
            Prefix::Ent => Home::Entry,
            Prefix::Ext | Prefix::Svc => Home::Elsewhere,
        };
        self.program.bricks.push(Brick {
            name: mention.name,
            home,
            is_svc: mention.prefix == Prefix::Svc,
            kind,
        })
    }

    fn declare_variable(&mut self, name: Name<'a>, brick: BrickId, brick_is_repeat: bool) -> VariableId {
        let field = Field::unknown(name);
        let id =
            self.program.variables.push(Variable { field, brick, initial: None, rows_can_change: false });
        if !(brick_is_repeat && self.names.get(name.text).is_some()) {
            self.declare(name, Meaning::Variable(id));
        }
        id
    }

    fn define_brick(&mut self, id: BrickId, mention: &Mention<'a>) {
        self.program.bricks[id].kind = match mention.syntax {
            syntax::Brick::Procedure(_) | syntax::Brick::DescribedProcedure(_) => {
                BrickKind::Procedure(self.mode_of_procedure(mention.syntax))
            }
            syntax::Brick::Stack(length) => {
                BrickKind::Stack { words: length.and_then(|length| self.length(length)).unwrap_or(0) }
            }
            syntax::Brick::Data(declarations) => {
                let (fields, bytes) = self.lay_out(declarations, mention);
                let variables = self.variables_of(id).to_vec();
                for (&variable, field) in variables.iter().zip(fields) {
                    self.program.variables[variable].field = field;
                }
                if !mention.is_description() {
                    self.reserve(mention.name.span, bytes as usize);
                }
                BrickKind::Data { variables, bytes }
            }
        };
    }

    pub(super) fn variables_of(&self, brick: BrickId) -> &[VariableId] {
        match &self.program.bricks[brick].kind {
            BrickKind::Data { variables, .. } => variables,
            _ => &[],
        }
    }

    fn mode_of_procedure(&mut self, syntax: syntax::Brick<'a>) -> Mode<'a> {
        match syntax {
            syntax::Brick::Procedure(procedure) => {
                let each = procedure.parameters.iter().flat_map(|all| all.names.iter().map(|_| all.ty));
                self.procedure_mode(each, procedure.result)
            }
            syntax::Brick::DescribedProcedure(&syntax::Type {
                kind: TypeKind::Procedure(each, result),
                ..
            }) => self.procedure_mode(each.iter().copied(), result),
            _ => Mode::Unknown,
        }
    }

    fn lay_out(&mut self, declarations: &[Declaration<'a>], mention: &Mention) -> (Vec<Field<'a>>, u32) {
        let mut fields = Vec::new();
        let mut end = 0;
        for declaration in declarations {
            let shape = self.shape(declaration.ty);
            for group in declaration.groups {
                fields.extend(group.names.iter().map(|&name| self.place(name, shape, &mut end)));
                if let Some(value) = group.value.filter(|_| mention.is_description()) {
                    let cure = "they belong where the brick is declared with `ENT DATA`";
                    self.error_with_cure(value.span, "a description cannot give initial values", cure);
                }
            }
        }
        (fields, whole_words(end))
    }

    fn compare_description(&mut self, id: BrickId, mention: &Mention<'a>) {
        let difference = match (mention.syntax, &self.program.bricks[id].kind) {
            (syntax::Brick::Stack(_), BrickKind::Stack { .. }) => None,
            (syntax::Brick::DescribedProcedure(_), &BrickKind::Procedure(declared)) => {
                let described = self.mode_of_procedure(mention.syntax);
                (described != declared && ![described, declared].contains(&Mode::Unknown))
                    .then(|| format!("it is described as {described}, but declared as {declared}"))
            }
            (syntax::Brick::Data(declarations), BrickKind::Data { .. }) => {
                let (fields, _) = self.lay_out(declarations, mention);
                self.compare_fields(id, &fields)
            }
            _ => Some("it is declared as another kind of brick".to_owned()),
        };
        let brick = &mut self.program.bricks[id];
        brick.is_svc = mention.prefix == Prefix::Svc;
        let (name, declared) = (brick.name.text, brick.name.span);
        let (message, cure) = match difference {
            Some(difference) => {
                (format!("this description of `{name}` does not match its brick"), difference)
            }
            None if brick.home == Home::Private => (
                format!("`{name}` is described here, but is declared in this module without `ENT`"),
                "put `ENT` before the brick, or remove the description".to_owned(),
            ),
            None => return,
        };
        let error = Diagnostic::error(mention.name.span.max(declared), message);
        self.report.add(
            error.label(mention.name.span, "described here").label(declared, "declared here").help(cure),
        );
    }

    /// As for the linker, only the modes count. Another name is one more for the same variable.
    fn compare_fields(&mut self, brick: BrickId, described: &[Field<'a>]) -> Option<String> {
        let variables = self.variables_of(brick).to_vec();
        let mut difference = (described.len() != variables.len()).then(|| {
            let (described, declared) = (counted(described.len(), "variable"), variables.len());
            format!("it is described with {described}, but declared with {declared}")
        });
        for (field, id) in described.iter().zip(variables) {
            let declared = self.program.variables[id].field;
            if field.shape != declared.shape
                && ![field.shape.element, declared.shape.element].contains(&Mode::Unknown)
            {
                let name = field.name.text;
                difference.get_or_insert(format!(
                    "`{name}` is described as {}, but declared as {}",
                    field.shape, declared.shape
                ));
            }
            if field.name.text != declared.name.text && difference.is_none() {
                self.declare(field.name, Meaning::Variable(id));
            }
        }
        difference
    }
}
