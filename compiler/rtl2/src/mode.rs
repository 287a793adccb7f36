//! The modes of values (7.2.2), with the double forms that only expressions have (7.3.3.2).

use std::fmt;

use rtl2x_abi::Addressing;
use rtl2x_ir::Type;

index_vec::define_index_type! { pub struct RecordId = u32; }

/// The name of a variable, an array or a record has the mode of a reference to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode<'a> {
    Plain(Plain),
    Label,
    Stack,
    Procedure(&'a Signature<'a>),
    Ref(&'a Mode<'a>),
    /// Of that element. More dimensions are arrays of references to arrays (7.2.4.3).
    Array(&'a Mode<'a>),
    Record(&'a (RecordId, &'a str)),
    /// Of a call that gives no result.
    Nothing,
    /// Of something whose fault has been reported. It suits every purpose.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signature<'a> {
    pub parameters: &'a [Mode<'a>],
    pub result: Mode<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Plain {
    Byte,
    Fixed(Fixed, Form),
    Real,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fixed {
    Int,
    Frac,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Normal,
    /// With more range.
    Big,
    /// With more precision.
    Fine,
}

pub const BYTE: Plain = Plain::Byte;
pub const INT: Plain = Plain::Fixed(Fixed::Int, Form::Normal);
pub const BIG_INT: Plain = Plain::Fixed(Fixed::Int, Form::Big);
pub const FINE_INT: Plain = Plain::Fixed(Fixed::Int, Form::Fine);
pub const FRAC: Plain = Plain::Fixed(Fixed::Frac, Form::Normal);
pub const BIG_FRAC: Plain = Plain::Fixed(Fixed::Frac, Form::Big);
pub const FINE_FRAC: Plain = Plain::Fixed(Fixed::Frac, Form::Fine);
pub const REAL: Plain = Plain::Real;

/// The bits of a word beside its sign, which is also how many a double form adds.
pub const WORD_BITS: u8 = 15;

impl Plain {
    /// Whether the conversion is automatic (Figure 2).
    pub fn converts_to(self, wanted: Plain) -> bool {
        match (self, wanted) {
            (_, Plain::Real) | (Plain::Byte, Plain::Byte | Plain::Fixed(Fixed::Int, _)) => true,
            (Plain::Fixed(own, _), Plain::Fixed(other, _)) => own == other,
            _ => false,
        }
    }

    /// The mode in which two alternatives, or the two sides of a comparison, meet (Figure 1).
    pub fn common(self, other: Plain) -> Plain {
        let suits = |&mode: &Plain| self.converts_to(mode) && other.converts_to(mode);
        [BYTE, INT, FRAC].into_iter().find(suits).unwrap_or(REAL)
    }

    pub fn ty(self) -> Type {
        match self {
            Plain::Byte => Type::Byte,
            Plain::Fixed(_, Form::Normal) => Type::Word,
            Plain::Fixed(..) => Type::Long,
            Plain::Real => Type::Real,
        }
    }
}

impl<'a> Mode<'a> {
    /// Whether a variable can hold such a value.
    pub fn is_simple(self) -> bool {
        !matches!(self, Mode::Array(_) | Mode::Record(_) | Mode::Nothing)
    }

    /// What one dereferencing gives, where there can be one.
    pub fn contents(self) -> Option<Mode<'a>> {
        match self {
            Mode::Ref(&contents) if contents.is_simple() => Some(contents),
            _ => None,
        }
    }

    /// This mode, and then each that more dereferencing gives.
    pub fn levels(self) -> impl Iterator<Item = Mode<'a>> {
        std::iter::successors(Some(self), |mode| mode.contents())
    }

    pub fn irreducible(self) -> Mode<'a> {
        self.levels().last().unwrap_or(self)
    }

    /// Of a value of a simple mode.
    pub fn ty(self, addressing: Addressing) -> Type {
        match self {
            Mode::Plain(plain) => plain.ty(),
            Mode::Label => Type::Label,
            Mode::Ref(Mode::Plain(Plain::Byte)) => Type::pointer_to_byte(addressing),
            Mode::Stack | Mode::Procedure(_) | Mode::Ref(_) => Type::Address,
            Mode::Array(_) | Mode::Record(_) | Mode::Nothing | Mode::Unknown => Type::Nothing,
        }
    }

    /// For a message: "an INT".
    pub fn with_article(self) -> String {
        let name = self.to_string();
        format!("{} {name}", if name.starts_with(['A', 'E', 'I', 'O']) { "an" } else { "a" })
    }
}

impl fmt::Display for Plain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Plain::Byte => f.write_str("BYTE"),
            Plain::Real => f.write_str("REAL"),
            Plain::Fixed(Fixed::Int, Form::Normal) => f.write_str("INT"),
            Plain::Fixed(Fixed::Frac, Form::Normal) => f.write_str("FRAC"),
            Plain::Fixed(fixed, Form::Big) => write!(f, "big {}", Plain::Fixed(*fixed, Form::Normal)),
            Plain::Fixed(fixed, Form::Fine) => write!(f, "fine {}", Plain::Fixed(*fixed, Form::Normal)),
        }
    }
}

impl fmt::Display for Mode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Mode::Plain(plain) => plain.fmt(f),
            Mode::Label => f.write_str("LABEL"),
            Mode::Stack => f.write_str("STACK"),
            Mode::Procedure(Signature { parameters, result }) => {
                let parameters: Vec<_> = parameters.iter().map(Mode::to_string).collect();
                write!(f, "PROC ({})", parameters.join(", "))?;
                if *result == Mode::Nothing { Ok(()) } else { write!(f, " {result}") }
            }
            Mode::Ref(target) => write!(f, "REF {target}"),
            Mode::Array(element) => write!(f, "ARRAY {element}"),
            Mode::Record((_, name)) => f.write_str(name),
            Mode::Nothing => f.write_str("call without a result"),
            Mode::Unknown => f.write_str("?"),
        }
    }
}
