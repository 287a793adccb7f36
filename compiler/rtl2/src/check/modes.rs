//! From modes as they are written to modes as they are meant (7.2.3 to 7.2.5).

use rtl2x_source::Span;

use super::Checker;
use super::names::Meaning;
use crate::layout::{Shape, whole_words};
use crate::limits;
use crate::mode::{BYTE, FRAC, INT, Mode, REAL, RecordId, Signature};
use crate::program::Field;
use crate::syntax::{Name, Specification, Type, TypeKind};

/// A place where only a simple mode may stand.
#[derive(Clone, Copy)]
pub enum Holder {
    Local,
    Parameter,
    Result,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn simple_mode(&mut self, ty: &Type<'a>, holder: Holder) -> Mode<'a> {
        let what = match (ty.kind, self.is_record(ty)) {
            (TypeKind::Array(..) | TypeKind::OpenArray(..), _) => "an array",
            (_, true) => "a record",
            _ => return self.element_mode(ty),
        };
        let (message, cure) = match holder {
            Holder::Local => {
                (format!("{what} cannot be declared in a procedure"), "declare it in a data brick")
            }
            Holder::Parameter => {
                (format!("{what} cannot be a parameter"), "pass a reference: put `REF` first")
            }
            Holder::Result => (format!("{what} cannot be a result"), "return a reference: put `REF` first"),
        };
        self.error_with_cure(ty.span, message, cure);
        Mode::Unknown
    }

    pub(super) fn is_record(&self, ty: &Type) -> bool {
        matches!(ty.kind, TypeKind::Record(name) if matches!(self.names.get(name.text), Some((Meaning::Record(_), _))))
    }

    /// A simple mode or a record's: what an array can hold.
    fn element_mode(&mut self, ty: &Type<'a>) -> Mode<'a> {
        let mode = self.nested(ty.span, |checker| match ty.kind {
            TypeKind::Byte => Mode::Plain(BYTE),
            TypeKind::Int => Mode::Plain(INT),
            TypeKind::Frac => Mode::Plain(FRAC),
            TypeKind::Real => Mode::Plain(REAL),
            TypeKind::Label => Mode::Label,
            TypeKind::Stack => Mode::Stack,
            TypeKind::Procedure(parameters, result) => {
                checker.procedure_mode(parameters.iter().copied(), result)
            }
            TypeKind::Ref(target) => checker.reference_mode(target),
            TypeKind::Record(name) => checker.record_mode(name),
            TypeKind::Array(..) | TypeKind::OpenArray(..) => {
                let cure = "give one array all the lengths, as in `ARRAY (2, 3) INT`, or use `REF ARRAY`";
                checker.error_with_cure(ty.span, "the elements of an array cannot be arrays", cure);
                Mode::Unknown
            }
        });
        mode.unwrap_or(Mode::Unknown)
    }

    pub(super) fn procedure_mode(
        &mut self,
        parameters: impl Iterator<Item = &'a Type<'a>>,
        result: Option<&Type<'a>>,
    ) -> Mode<'a> {
        let parameters: Vec<_> = parameters.map(|ty| self.simple_mode(ty, Holder::Parameter)).collect();
        let result = result.map_or(Mode::Nothing, |ty| self.simple_mode(ty, Holder::Result));
        if result == Mode::Unknown || parameters.contains(&Mode::Unknown) {
            return Mode::Unknown;
        }
        Mode::Procedure(
            self.arena.alloc(Signature { parameters: self.arena.alloc_slice_copy(&parameters), result }),
        )
    }

    fn reference_mode(&mut self, target: &Type<'a>) -> Mode<'a> {
        let target = match target.kind {
            TypeKind::Ref(_) => {
                self.error(target.span, "a reference cannot refer to a reference");
                Mode::Unknown
            }
            TypeKind::Array(..) => {
                let cure = "write `REF ARRAY`, or `REF ARRAY (,)` for two dimensions";
                self.error_with_cure(target.span, "a reference to an array has no lengths", cure);
                Mode::Unknown
            }
            TypeKind::OpenArray(dimensions, element) if self.allows(dimensions, target.span) => {
                self.depth += dimensions;
                let element = self.element_mode(element);
                self.depth -= dimensions;
                self.array_mode(dimensions, element)
            }
            TypeKind::OpenArray(..) => Mode::Unknown,
            _ => self.element_mode(target),
        };
        self.reference_to(target)
    }

    /// Each dimension is a level of nesting.
    fn allows(&mut self, dimensions: usize, span: Span) -> bool {
        let allowed = self.depth + dimensions < limits::NESTING;
        if !allowed {
            self.too_deep(span);
        }
        allowed
    }

    fn array_mode(&self, dimensions: usize, element: Mode<'a>) -> Mode<'a> {
        if element == Mode::Unknown {
            return element;
        }
        (0..dimensions).fold(element, |inner, dimension| {
            Mode::Array(self.arena.alloc(if dimension == 0 { inner } else { self.reference_to(inner) }))
        })
    }

    fn record_mode(&mut self, name: Name<'a>) -> Mode<'a> {
        match self.look_up(name) {
            Some(Meaning::Record(id)) => return Mode::Record(self.arena.alloc((id, name.text))),
            Some(Meaning::Local(_) | Meaning::Label(_)) => {
                let cure = "a name that a block declares hides a mode of that name throughout the block";
                self.misused(name, "is not a mode here", Some(cure));
            }
            Some(_) => self.misused(name, "is not a mode", None),
            None => {}
        }
        Mode::Unknown
    }

    pub(super) fn shape(&mut self, ty: &Type<'a>) -> Shape<'a> {
        match ty.kind {
            TypeKind::Array(lengths, element) if self.allows(lengths.len(), ty.span) => {
                let lengths: Vec<_> = lengths.iter().map(|length| self.length(length)).collect();
                let element = self.element_mode(element);
                if let Some(lengths) = lengths.into_iter().collect::<Option<Vec<u16>>>() {
                    return Shape { lengths: self.arena.alloc_slice_copy(&lengths), element };
                }
            }
            TypeKind::Array(..) => {}
            TypeKind::OpenArray(..) => {
                let cure = "give it, as in `ARRAY (10) INT`, or declare a `REF ARRAY`";
                self.error_with_cure(ty.span, "an array needs a length", cure);
            }
            _ => return Shape::single(self.element_mode(ty)),
        }
        Shape::single(Mode::Unknown)
    }

    /// The mode of the name of something of that shape.
    pub(super) fn mode_of_name(&self, shape: Shape<'a>) -> Mode<'a> {
        self.reference_to(self.array_mode(shape.lengths.len(), shape.element))
    }

    /// Puts a field after those that end at `end`, and moves that on.
    pub(super) fn place(&mut self, name: Name<'a>, shape: Shape<'a>, end: &mut u32) -> Field<'a> {
        let offset = shape.place(*end);
        let bytes = shape.bytes(&self.program.records);
        if offset.saturating_add(bytes) > limits::BRICK_BYTES {
            let limit = limits::BRICK_BYTES;
            let message =
                format!("`{}` takes its brick or record past the limit of {limit} bytes", name.text);
            self.error_with_cure(name.span, message, "no machine of ours has more memory than that");
            return Field::unknown(name);
        }
        *end = offset + bytes;
        Field { name, shape, mode: self.mode_of_name(shape), offset }
    }

    pub(super) fn define_record(&mut self, id: RecordId, specifications: &[Specification<'a>]) {
        let mut components: Vec<Field> = Vec::new();
        let mut end = 0;
        for specification in specifications {
            let mut shape = self.shape(specification.ty);
            if let Mode::Record((_, inner)) = shape.element {
                let cure = format!("it can hold a reference: `REF {inner}`");
                self.error_with_cure(specification.ty.span, "a record cannot hold a record", cure);
                shape = Shape::single(Mode::Unknown);
            }
            for &name in specification.names {
                if let Some(other) = self.components.insert((id, name.text), components.len()) {
                    self.declared_twice(name, components[other].name.span);
                }
                self.owners.insert(name.text, id);
                components.push(self.place(name, shape, &mut end));
            }
        }
        let record = &mut self.program.records[id];
        (record.components, record.bytes) = (components, whole_words(end));
    }
}
