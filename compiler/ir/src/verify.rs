//! Checks that a function keeps the rules of the IR: types, edges, and definitions before uses.

use index_vec::{IndexVec, index_vec};

use crate::{
    Binary, BlockId, Cfg, Condition, Constant, Definition, Function, Op, Terminator, Type, Unary, Value,
};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Malformed {
    #[error("{0:?} is defined twice, or is in a list of the wrong kind")]
    Misplaced(Value),
    #[error("{value:?} is used in {block:?}, which its definition does not dominate")]
    Undefined { value: Value, block: BlockId },
    #[error("{op:?} cannot take {operands:?} and give {result:?}")]
    Types { op: Op, operands: Vec<Type>, result: Type },
    #[error("the terminator of {0:?} has operands of the wrong type")]
    Terminator(BlockId),
    #[error("an edge from {from:?} does not match the parameters of {to:?}")]
    Edge { from: BlockId, to: BlockId },
    #[error("{0:?} is an entry with an edge into it, or a side entry with parameters")]
    Entry(BlockId),
    #[error("the constant {0:?} is not of the type {1:?}")]
    Constant(Constant, Type),
}

pub fn verify(function: &Function) -> Result<(), Malformed> {
    let cfg = Cfg::of(function);
    if !cfg.incoming(Function::ENTRY).is_empty() {
        return Err(Malformed::Entry(Function::ENTRY));
    }
    if let Some(&entry) = cfg.roots[1..].iter().find(|&&entry| !function[entry].parameters.is_empty()) {
        return Err(Malformed::Entry(entry));
    }
    let mut verifier = Verifier { function, cfg: &cfg, homes: index_vec![None; function.value_count()] };
    cfg.order.iter().try_for_each(|&block| verifier.block(block))
}

struct Verifier<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    homes: IndexVec<Value, Option<BlockId>>,
}

impl Verifier<'_> {
    fn block(&mut self, block: BlockId) -> Result<(), Malformed> {
        let function = self.function;
        for &parameter in &function[block].parameters {
            if !matches!(function.definition(parameter), Definition::Parameter) {
                return Err(Malformed::Misplaced(parameter));
            }
            self.define(parameter, block)?;
        }
        for &value in &function[block].body {
            let (op, args) = function.as_op(value).ok_or(Malformed::Misplaced(value))?;
            args.iter().try_for_each(|&arg| self.use_of(arg, block))?;
            let (operands, result) = (self.types(args), function.ty(value));
            if !well_typed(op, &operands, result) {
                return Err(Malformed::Types { op, operands, result });
            }
            self.define(value, block)?;
        }
        self.terminator(block)
    }

    fn terminator(&self, block: BlockId) -> Result<(), Malformed> {
        let terminator = &self.function[block].terminator;
        terminator.uses().try_for_each(|value| self.use_of(value, block))?;
        let operands = self.types(terminator.operands());
        let fits = match terminator {
            Terminator::Branch { condition, .. } => comparable(*condition, &operands),
            Terminator::Switch { edges, .. } => operands == [Type::Word] && !edges.is_empty(),
            Terminator::Return(_) => *operands.first().unwrap_or(&Type::Nothing) == self.function.result,
            Terminator::Goto { .. } => operands == [Type::Label],
            _ => true,
        };
        if !fits {
            return Err(Malformed::Terminator(block));
        }
        for edge in terminator.edges() {
            if self.types(&edge.args) != self.types(&self.function[edge.block].parameters) {
                return Err(Malformed::Edge { from: block, to: edge.block });
            }
        }
        Ok(())
    }

    fn types(&self, values: &[Value]) -> Vec<Type> {
        values.iter().map(|&value| self.function.ty(value)).collect()
    }

    fn define(&mut self, value: Value, block: BlockId) -> Result<(), Malformed> {
        self.homes[value].replace(block).map_or(Ok(()), |_| Err(Malformed::Misplaced(value)))
    }

    fn use_of(&self, value: Value, block: BlockId) -> Result<(), Malformed> {
        let ty = self.function.ty(value);
        match self.function.as_constant(value) {
            Some(constant) if constant_fits(constant, ty) => Ok(()),
            Some(constant) => Err(Malformed::Constant(constant, ty)),
            None if self.homes[value].is_some_and(|home| self.cfg.dominates(home, block)) => Ok(()),
            None => Err(Malformed::Undefined { value, block }),
        }
    }
}

fn constant_fits(constant: Constant, ty: Type) -> bool {
    match constant {
        Constant::Number(number) => ty != Type::Real && ty.wrap(number.into()) == number,
        Constant::Real(_) => ty == Type::Real,
        Constant::Address(..) => ty.bytes() == 2,
    }
}

fn comparable(condition: Condition, operands: &[Type]) -> bool {
    let equality = matches!(condition, Condition::Eq | Condition::Ne);
    match *operands {
        [a, b] if a != b => false,
        [Type::Word, _] => true,
        [Type::Long | Type::Real, _] => !condition.is_unsigned(),
        [Type::Byte | Type::Address | Type::BytePointer, _] => equality || condition.is_unsigned(),
        _ => false,
    }
}

fn well_typed(op: Op, operands: &[Type], result: Type) -> bool {
    use Type::*;
    match (op, operands) {
        (_, _) if operands.contains(&Nothing) => false,
        (Op::Unary(op, _), &[operand]) => unary_well_typed(op, operand, result),
        (Op::Binary(op, _), &[left, right]) => binary_result(op, left, right) == Some(result),
        (Op::Load(_), &[pointer]) => result != Nothing && reaches(pointer, result),
        (Op::Store(_), &[pointer, value]) => result == Nothing && reaches(pointer, value),
        (Op::Call, [Address, ..]) => true,
        (Op::Check(condition, _), _) => result == Nothing && comparable(condition, operands),
        (Op::Label(_), []) => result == Label,
        (Op::TaskData, []) | (Op::Allocate, [Word]) => result == Address,
        (Op::Release, [Address]) => result == Nothing,
        _ => false,
    }
}

fn reaches(pointer: Type, target: Type) -> bool {
    pointer == Type::Address || (pointer, target) == (Type::BytePointer, Type::Byte)
}

fn unary_well_typed(op: Unary, operand: Type, result: Type) -> bool {
    use Type::*;
    match op {
        Unary::Negate => operand == result && matches!(result, Word | Long | Real),
        Unary::Abs => operand == result && matches!(result, Word | Real),
        Unary::Not => (operand, result) == (Word, Word),
        Unary::Extend => matches!((operand, result), (Byte, Word) | (Word, Long)),
        Unary::LowByte => (operand, result) == (Word, Byte),
        Unary::Narrow { shift, .. } => (operand, result) == (Long, Word) && shift <= 16,
        Unary::Float { .. } => matches!((operand, result), (Word | Long, Real)),
        Unary::Fix { .. } => (operand, result) == (Real, Word),
        Unary::Cast => operand.bytes() == 2 && result.bytes() == 2,
        Unary::BytePointer => (operand, result) == (Address, BytePointer),
    }
}

fn binary_result(op: Binary, left: Type, right: Type) -> Option<Type> {
    use Binary::*;
    use Type::*;
    Some(match (op, left, right) {
        (Add | Sub, Address | BytePointer, Word) | (Add | Sub, Long, Long) => left,
        (Sub, Address, Address) | (Sub, BytePointer, BytePointer) => Word,
        (Add | Sub | Mul, Word, Word) | (Add | Sub | Mul | Div, Real, Real) => left,
        (MulWide, Word, Word) => Long,
        (Div | Rem | SmallRem, Word | Long, Word) => Word,
        (And | Or | Xor, Byte, Byte) | (And | Or | Xor | ShiftRightLogical, Word, Word) => left,
        (ShiftLeft | ShiftRight, Word | Long, Word) => left,
        _ => return None,
    })
}
