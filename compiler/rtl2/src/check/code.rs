//! The names and constants in a code sequence (7.1.8).

use rtl2x_source::Span;

use super::Checker;
use super::names::Meaning;
use crate::lexer::Number;
use crate::program::{Action, BrickKind, CodeItem, Constant};
use crate::syntax::{self, Name};

impl<'a> Checker<'a, '_> {
    pub(super) fn code(&mut self, items: &[(syntax::CodeItem<'a>, Span)], span: Span) -> Action<'a> {
        self.program.has_code = true;
        if self.application {
            let keyword = Span { end: span.start + "CODE".len() as u32, ..span };
            let cure = "move it to a module that is compiled without `--application`";
            self.error_with_cure(keyword, "the application language has no `CODE`", cure);
        }
        let mut checked: Vec<(CodeItem, Span)> = Vec::new();
        for &(item, span) in items {
            let Some(item) = self.code_item(item, span) else { continue };
            if let (Some(&(CodeItem::Local(_), local)), CodeItem::Text(text)) = (checked.last(), &item)
                && text.trim_start_matches(' ').starts_with('(')
            {
                let cure = format!("drop the register, and write `{}` alone", self.quote(local));
                self.error_with_cure(local, "the name of a local variable is a whole operand", cure);
            }
            checked.push((item, span));
        }
        Action::Code(checked)
    }

    fn code_item(&mut self, item: syntax::CodeItem<'a>, span: Span) -> Option<CodeItem<'a>> {
        Some(match item {
            syntax::CodeItem::Text(text) => CodeItem::Text(text),
            // An assembler takes a word without a sign too.
            syntax::CodeItem::Number(
                Number::Integer(word @ ..=0xffff) | Number::Pattern(word @ ..=0xffff),
            ) => CodeItem::Number(word as i32),
            syntax::CodeItem::Number(number) => match self.number(number, false, span)?.0 {
                Constant::Real(real) => CodeItem::Real(real),
                Constant::Number(bits) => CodeItem::Number(bits.into()),
                _ => return None,
            },
            syntax::CodeItem::String(string) => CodeItem::String(self.pooled(&[string], span)?),
            syntax::CodeItem::Name(name, Some(host)) => self.hosted(name, host)?,
            syntax::CodeItem::Name(name, None) => self.unhosted(name)?,
            syntax::CodeItem::Label(name) => CodeItem::Define(self.literal_label(name)?),
            syntax::CodeItem::Faulty => return None,
        })
    }

    fn unhosted(&mut self, name: Name<'a>) -> Option<CodeItem<'a>> {
        let host = match self.names.get(name.text) {
            None => self.owners.get(name.text).map(|&id| self.program.records[id].name),
            Some((Meaning::Variable(id), _)) => {
                Some(self.program.bricks[self.program.variables[id].brick].name)
            }
            _ => None,
        };
        if let Some(host) = host {
            let message = format!("in a code sequence, `{}` needs the name of its brick or mode", name.text);
            self.error_with_cure(name.span, message, format!("write `*{}/{}`", name.text, host.text));
            return None;
        }
        Some(match self.look_up(name)? {
            Meaning::Local(id) => {
                self.procedure.locals[id].is_addressed = true;
                CodeItem::Local(id)
            }
            Meaning::Label(id) => CodeItem::Label(id),
            Meaning::Record(id) => CodeItem::Distance(self.program.records[id].bytes),
            Meaning::Brick(id) => {
                if !matches!(self.program.bricks[id].kind, BrickKind::Data { .. }) {
                    self.literal(id, name)?;
                }
                CodeItem::Address(id, 0)
            }
            Meaning::Variable(_) | Meaning::Ambiguous => return None,
        })
    }

    fn hosted(&mut self, name: Name<'a>, host: Name<'a>) -> Option<CodeItem<'a>> {
        match self.look_up(host)? {
            Meaning::Record(id) => {
                let number = self.component(id, name)?;
                Some(CodeItem::Distance(self.program.records[id].components[number].offset))
            }
            Meaning::Brick(brick) if matches!(self.program.bricks[brick].kind, BrickKind::Data { .. }) => {
                // The host tells which is meant, even where a local variable has the same name.
                match self.names.global(name.text) {
                    Some(Meaning::Variable(id)) if self.program.variables[id].brick == brick => {
                        return Some(CodeItem::Address(brick, self.program.variables[id].field.offset));
                    }
                    _ => self.look_up(name)?,
                };
                self.misused(name, &format!("is not a variable of `{}`", host.text), None);
                None
            }
            _ => {
                self.misused(host, "is neither a data brick nor a mode", Some("to divide, write `*/`"));
                None
            }
        }
    }
}
