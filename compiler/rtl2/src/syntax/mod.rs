//! The syntax tree, and the parser that makes it.
//!
//! The grammar allows more than Table 1B does wherever the checker can say better what is wrong.
//! The tree lives in an arena, so that one of any depth is freed without recursion.

mod explain;
mod mistakes;
mod parts;
mod repair;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar,
    "/syntax/grammar.rs"
);

pub use parts::parse;
use rtl2x_source::Span;
use rustc_hash::FxHashSet;

use crate::lexer::{Number, Symbol};

#[derive(Default)]
pub struct Module<'a> {
    pub items: Vec<ModuleItem<'a>>,
    /// Names in text that could not be parsed, which may have declared them.
    pub doubtful: FxHashSet<&'a str>,
}

#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// What stands before a brick or its description.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    None,
    Ent,
    Ext,
    Svc,
}

#[derive(Clone, Copy)]
pub enum ModuleItem<'a> {
    Title(&'a str),
    Mode(Name<'a>, &'a [Specification<'a>]),
    Brick(Prefix, Name<'a>, Brick<'a>),
}

#[derive(Clone, Copy)]
pub enum Brick<'a> {
    Procedure(&'a Procedure<'a>),
    DescribedProcedure(&'a Type<'a>),
    Data(&'a [Declaration<'a>]),
    /// A description has no length.
    Stack(Option<&'a Expression<'a>>),
}

#[derive(Clone, Copy)]
pub struct Procedure<'a> {
    pub parameters: &'a [Specification<'a>],
    pub result: Option<&'a Type<'a>>,
    /// Whether the result's mode stands before the name.
    pub result_first: bool,
    pub body: &'a [Statement<'a>],
    /// Of `ENDPROC`.
    pub end: Span,
}

/// Parameters or components of one mode.
#[derive(Clone, Copy)]
pub struct Specification<'a> {
    pub ty: &'a Type<'a>,
    pub names: &'a [Name<'a>],
}

/// A mode as it is written.
#[derive(Clone, Copy)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum TypeKind<'a> {
    Byte,
    Int,
    Frac,
    Real,
    Label,
    Stack,
    Procedure(&'a [&'a Type<'a>], Option<&'a Type<'a>>),
    Ref(&'a Type<'a>),
    /// With its lengths.
    Array(&'a [Expression<'a>], &'a Type<'a>),
    /// With only the number of its dimensions.
    OpenArray(usize, &'a Type<'a>),
    Record(Name<'a>),
}

#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub ty: &'a Type<'a>,
    pub groups: &'a [Group<'a>],
}

/// Names that share an initial value, or one name without any.
#[derive(Clone, Copy)]
pub struct Group<'a> {
    pub names: &'a [Name<'a>],
    pub value: Option<&'a Expression<'a>>,
}

#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

/// A sequence leaves out its dummy statements, and holds each label as a statement.
#[derive(Clone, Copy)]
pub enum StatementKind<'a> {
    Label(Name<'a>),
    Declaration(Declaration<'a>),
    Block(&'a [Statement<'a>]),
    Assignment(&'a [Destination<'a>], &'a Expression<'a>),
    Call(Designator<'a>),
    Goto(&'a Expression<'a>),
    Switch(&'a Expression<'a>, &'a [Name<'a>]),
    If(&'a [(Expression<'a>, &'a [Statement<'a>])], &'a [Statement<'a>]),
    For(Option<&'a Control<'a>>, &'a Expression<'a>, &'a [Statement<'a>]),
    While(&'a Expression<'a>, &'a [Statement<'a>]),
    Return(Option<&'a Expression<'a>>),
    Code(&'a [(CodeItem<'a>, Span)]),
}

#[derive(Clone, Copy)]
pub struct Destination<'a> {
    pub has_val: bool,
    pub variable: Designator<'a>,
    pub span: Span,
}

/// What stands between `FOR` and `TO`.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    pub name: Name<'a>,
    pub start: Expression<'a>,
    pub step: Option<Expression<'a>>,
}

#[derive(Clone, Copy)]
pub enum CodeItem<'a> {
    Text(&'a str),
    Number(Number),
    String(Quoted<'a>),
    /// With its host brick or mode.
    Name(Name<'a>, Option<Name<'a>>),
    Label(Name<'a>),
    Faulty,
}

#[derive(Clone, Copy)]
pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ExpressionKind<'a> {
    Number(Number),
    /// Strings that stand side by side.
    String(&'a [Quoted<'a>]),
    Designator(Designator<'a>),
    /// One expression in brackets, or a list of initial values.
    Brackets(&'a [Expression<'a>]),
    /// Something other than a name, followed by a repetition factor or by a mistake.
    Suffixed(&'a Expression<'a>, &'a [Suffix<'a>]),
    If(&'a [(Expression<'a>, Expression<'a>)], &'a Expression<'a>),
    /// The operators as they are written, from left to right.
    Monadic(&'a [Operator], &'a Expression<'a>),
    Dyadic(&'a Expression<'a>, Operator, &'a Expression<'a>),
    Comparison(&'a Expression<'a>, Operator, &'a Expression<'a>),
    And(&'a [Expression<'a>]),
    Or(&'a [Expression<'a>]),
    Faulty,
}

#[derive(Clone, Copy)]
pub struct Operator {
    pub symbol: Symbol,
    pub span: Span,
}

/// A variable, a structure, a literal or a call: only the name's mode tells which (4.3).
#[derive(Clone, Copy)]
pub struct Designator<'a> {
    pub name: Name<'a>,
    pub suffixes: &'a [Suffix<'a>],
}

#[derive(Clone, Copy)]
pub enum Suffix<'a> {
    /// Subscripts or parameters.
    List(&'a [Expression<'a>], Span),
    Selector(Name<'a>),
}

/// What stands between one pair of quotes.
#[derive(Clone, Copy)]
pub struct Quoted<'a> {
    pub start: &'a [u8],
    /// Each insert, and the characters after it.
    pub rest: &'a [(&'a [Expression<'a>], &'a [u8])],
    pub span: Span,
}

impl Suffix<'_> {
    pub fn span(&self) -> Span {
        match *self {
            Suffix::List(_, span) | Suffix::Selector(Name { span, .. }) => span,
        }
    }
}

impl Designator<'_> {
    pub fn span(&self) -> Span {
        self.suffixes.last().map_or(self.name.span, |last| self.name.span.to(last.span()))
    }
}
