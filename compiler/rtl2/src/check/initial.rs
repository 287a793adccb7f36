//! The initial values of a data brick's variables (7.2.6).

use rtl2x_source::Span;

use super::names::Meaning;
use super::{Checker, counted};
use crate::layout::{Shape, WORD, element_bytes};
use crate::lexer::{Number, Symbol};
use crate::mode::{BYTE, FRAC, INT, Mode, Plain, REAL, RecordId};
use crate::program::{BrickId, Constant, Initial, VariableId};
use crate::syntax::{Declaration, Designator, Expression, ExpressionKind, Operator, Suffix};

/// A variable or a structure whose address is known before the program runs.
struct Place<'a> {
    shape: Shape<'a>,
    offset: u32,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn initial_values(&mut self, brick: BrickId, declarations: &[Declaration<'a>]) {
        let mut variables = self.variables_of(brick).to_vec().into_iter();
        for group in declarations.iter().flat_map(|declaration| declaration.groups) {
            let sharers: Vec<VariableId> = variables.by_ref().take(group.names.len()).collect();
            let field = self.program.variables[sharers[0]].field;
            let Some(value) = group.value else {
                self.require_default(field.name, field.shape);
                continue;
            };
            let initial = self.initial(value, field.shape).map(|initial| self.program.initials.push(initial));
            for variable in sharers {
                self.program.variables[variable].initial = initial;
            }
        }
    }

    fn initial(&mut self, value: &Expression<'a>, shape: Shape<'a>) -> Option<Initial> {
        if shape.element == Mode::Unknown || matches!(value.kind, ExpressionKind::Faulty) {
            return None;
        }
        self.nested(value.span, |checker| match (shape.split(), shape.element) {
            (Some((length, inner)), _) => checker.initial_array(value, length, inner),
            (None, Mode::Record(&(id, _))) => checker.initial_record(value, id),
            (None, Mode::Plain(plain)) => checker.initial_number(value, plain).map(Initial::Constant),
            (None, Mode::Label) => {
                let cure = "a label has a value only while its procedure runs: assign it there";
                checker.error_with_cure(
                    value.span,
                    "a LABEL in a data brick cannot have an initial value",
                    cure,
                );
                None
            }
            (None, wanted) => checker.initial_address(value, wanted),
        })?
    }

    fn initial_array(&mut self, value: &Expression<'a>, length: u16, inner: Shape<'a>) -> Option<Initial> {
        let (items, noun) = match value.kind {
            ExpressionKind::String(strings) if inner == Shape::single(Mode::Plain(BYTE)) => {
                let code = |code: u8| (Initial::Constant(Constant::Number(code.into())), 1);
                (self.characters(strings, value.span)?.into_iter().map(code).collect(), "character")
            }
            ExpressionKind::Brackets(items) => {
                let items: Vec<_> = items.iter().map(|item| self.repeated_initial(item, inner)).collect();
                (items.into_iter().collect::<Option<Vec<_>>>()?, "value")
            }
            _ => return self.not_a_list(value, "an array"),
        };
        let given: usize = items.iter().map(|&(_, count)| usize::from(count)).sum();
        if given == usize::from(length) {
            return Some(Initial::List(items));
        }
        let message = format!("this gives {} for an array of length {length}", counted(given, noun));
        let cure = match usize::from(length).checked_sub(given) {
            Some(short) if noun == "character" => {
                format!("every element needs one: `#32({short})#` adds spaces")
            }
            Some(_) => "every element needs one; a factor repeats a value, as in `(1, 0 (9))`".to_owned(),
            None => format!("make the length {given}, or give fewer"),
        };
        self.error_with_cure(value.span, message, cure);
        None
    }

    fn repeated_initial(&mut self, item: &Expression<'a>, shape: Shape<'a>) -> Option<(Initial, u16)> {
        match self.without_factor(item, shape) {
            Some((value, factor)) => self.initial(&value, shape).zip(self.length(factor)),
            None => Some((self.initial(item, shape)?, 1)),
        }
    }

    /// Splits a value from its repetition factor, if it has one.
    fn without_factor(
        &self,
        item: &Expression<'a>,
        shape: Shape<'a>,
    ) -> Option<(Expression<'a>, &'a Expression<'a>)> {
        match item.kind {
            ExpressionKind::Suffixed(value, [Suffix::List([factor], _)]) => Some((*value, factor)),
            ExpressionKind::Monadic(signs, operand)
                if matches!(operand.kind, ExpressionKind::Suffixed(..)) =>
            {
                let (number, factor) = self.without_factor(operand, shape)?;
                let kind = ExpressionKind::Monadic(signs, self.arena.alloc(number));
                Some((Expression { kind, span: signs[0].span.to(number.span) }, factor))
            }
            ExpressionKind::Designator(Designator {
                name,
                suffixes: [before @ .., Suffix::List([factor], _)],
            }) => {
                let rest = Designator { name, suffixes: before };
                let value = Expression { kind: ExpressionKind::Designator(rest), span: rest.span() };
                (!self.takes_subscript(rest, shape.element)).then_some((value, factor))
            }
            _ => None,
        }
    }

    /// Whether a designator names an array that is not itself what is wanted.
    fn takes_subscript(&self, designator: Designator, wanted: Mode) -> bool {
        let Some((Meaning::Variable(id), _)) = self.names.get(designator.name.text) else { return false };
        let first = self.program.variables[id].field.shape;
        let last =
            designator.suffixes.iter().try_fold(first, |shape, suffix| match (suffix, shape.element) {
                (Suffix::List(..), _) => Some(shape.split()?.1),
                (Suffix::Selector(name), Mode::Record(&(record, _))) => Some(
                    self.program.records[record].components[*self.components.get(&(record, name.text))?]
                        .shape,
                ),
                _ => None,
            });
        last.is_some_and(|shape| shape.is_array() && self.mode_of_name(shape) != wanted)
    }

    fn initial_record(&mut self, value: &Expression<'a>, id: RecordId) -> Option<Initial> {
        let ExpressionKind::Brackets(items) = value.kind else { return self.not_a_list(value, "a record") };
        let record = &self.program.records[id];
        if items.len() != record.components.len() {
            let (given, wanted) =
                (counted(items.len(), "value"), counted(record.components.len(), "component"));
            let message = format!("this gives {given}, but `{}` has {wanted}", record.name.text);
            self.error_with_cure(
                value.span,
                message,
                "give one for each component, without repetition factors",
            );
            return None;
        }
        let values: Vec<_> = (items.iter().enumerate())
            .map(|(number, item)| {
                Some((self.initial(item, self.program.records[id].components[number].shape)?, 1))
            })
            .collect();
        values.into_iter().collect::<Option<_>>().map(Initial::List)
    }

    fn not_a_list(&mut self, value: &Expression, what: &str) -> Option<Initial> {
        self.error(value.span, format!("the initial value of {what} is a list in brackets"));
        None
    }

    fn initial_number(&mut self, value: &Expression<'a>, wanted: Plain) -> Option<Constant> {
        let (sign, number) = match value.kind {
            ExpressionKind::Monadic(
                [Operator { symbol: sign @ (Symbol::Plus | Symbol::Minus), .. }],
                number,
            ) => (Some(*sign), number),
            _ => (None, value),
        };
        let number = match number.kind {
            ExpressionKind::Number(number) => number,
            ExpressionKind::Faulty => return None,
            kind => {
                if let ExpressionKind::Designator(designator) = kind {
                    self.look_up(designator.name)?;
                }
                let message = format!(
                    "in a data brick, the initial value of {} is one number",
                    Mode::Plain(wanted).with_article()
                );
                self.error_with_cure(
                    value.span,
                    message,
                    "work it out yourself, or assign it in a procedure",
                );
                return None;
            }
        };
        let (constant, mode) = self.number(number, sign == Some(Symbol::Minus), value.span)?;
        let form = match (wanted, mode) {
            (BYTE, BYTE) if sign.is_none() => return Some(constant),
            (INT, BYTE | INT) | (FRAC, FRAC) | (REAL, REAL) => return Some(constant),
            (BYTE, _) => "an integer from 0 to 255, without a sign",
            (FRAC, _) => "a fraction, such as `0.0B0` or `0.5B0`",
            (REAL, _) => "a real number, such as `1.0`",
            _ => "an integer",
        };
        self.error(
            value.span,
            format!("the initial value of {} must be {form}", Mode::Plain(wanted).with_article()),
        );
        None
    }

    /// Of a reference, a procedure or a stack.
    fn initial_address(&mut self, value: &Expression<'a>, wanted: Mode<'a>) -> Option<Initial> {
        let (initial, mode) = match value.kind {
            ExpressionKind::String(strings) => {
                (Initial::Constant(Constant::String(self.pooled(strings, value.span)?)), self.string_mode())
            }
            ExpressionKind::Designator(designator) => match self.look_up(designator.name)? {
                Meaning::Variable(id) => self.address_in_brick(id, designator)?,
                Meaning::Brick(id) if designator.suffixes.is_empty() => {
                    (Initial::Constant(Constant::Brick(id)), self.literal(id, designator.name)?)
                }
                _ => return self.not_an_address(value.span, wanted),
            },
            _ => return self.not_an_address(value.span, wanted),
        };
        if mode == wanted {
            return Some(initial);
        }
        if mode.levels().any(|level| level == wanted) {
            return self.dereferences(value.span);
        }
        if mode != Mode::Unknown {
            let message =
                format!("the initial value of {} cannot be {}", wanted.with_article(), mode.with_article());
            self.error(value.span, message);
        }
        None
    }

    fn not_an_address(&mut self, span: Span, wanted: Mode) -> Option<Initial> {
        let what = match wanted {
            Mode::Procedure(_) => "a procedure",
            Mode::Stack => "a stack",
            Mode::Ref(Mode::Array(_)) => "an array",
            Mode::Ref(Mode::Record(_)) => "a record",
            _ => "a variable",
        };
        self.error(span, format!("the initial value of {} must name {what}", wanted.with_article()));
        None
    }

    fn dereferences<T>(&mut self, span: Span) -> Option<T> {
        let cure = "name the thing itself or assign this in a procedure, as a row of an array must be";
        self.error_with_cure(
            span,
            "an initial value in a data brick cannot use the contents of a variable",
            cure,
        );
        None
    }

    fn address_in_brick(
        &mut self,
        id: VariableId,
        designator: Designator<'a>,
    ) -> Option<(Initial, Mode<'a>)> {
        let variable = &mut self.program.variables[id];
        variable.rows_can_change = true;
        let (brick, field) = (variable.brick, variable.field);
        if self.program.bricks[brick].is_svc {
            let cure = "each task has its own copy, so assign the reference in a procedure";
            self.misused(designator.name, "is in an `SVC` brick, and has no fixed address", Some(cure));
            return None;
        }
        let mut place = Place { shape: field.shape, offset: field.offset };
        for suffix in designator.suffixes {
            place = self.inner_place(place, suffix, designator.span())?;
        }
        Some((Initial::Address(brick, place.offset), self.mode_of_name(place.shape)))
    }

    fn inner_place(&mut self, place: Place<'a>, suffix: &Suffix<'a>, whole: Span) -> Option<Place<'a>> {
        match (*suffix, place.shape.lengths, place.shape.element) {
            (_, _, Mode::Unknown) => None,
            (Suffix::List([subscript], _), &[length], element) => {
                let index = self.constant_subscript(subscript, length)?;
                let offset = place.offset + WORD + index * element_bytes(element, &self.program.records);
                Some(Place { shape: Shape::single(element), offset })
            }
            (Suffix::Selector(name), [], Mode::Record(&(record, _))) => {
                let number = self.component(record, name)?;
                let field = self.program.records[record].components[number];
                Some(Place { shape: field.shape, offset: place.offset + field.offset })
            }
            (Suffix::List(..), [_, _, ..], _)
            | (Suffix::List([_, _, ..], _), [_], Mode::Ref(_))
            | (_, [], Mode::Ref(_)) => self.dereferences(whole),
            _ => {
                self.error(suffix.span(), format!("this cannot follow something of mode {}", place.shape));
                None
            }
        }
    }

    /// Counted from 0.
    fn constant_subscript(&mut self, subscript: &Expression<'a>, length: u16) -> Option<u32> {
        match subscript.kind {
            ExpressionKind::Number(Number::Integer(index) | Number::Pattern(index)) => {
                if (1..=length.into()).contains(&index) {
                    return Some(index - 1);
                }
                self.error(
                    subscript.span,
                    format!("this subscript is outside the array's bounds, 1 to {length}"),
                );
            }
            ExpressionKind::Faulty => {}
            _ => self.error(subscript.span, "a subscript in an initial value must be one integer"),
        }
        None
    }
}
