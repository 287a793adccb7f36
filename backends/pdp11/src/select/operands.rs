//! Gets values as operands, and into registers.

use rtl2x_abi::Real;
use rtl2x_backend::assembly::Expression;
use rtl2x_backend::data;
use rtl2x_backend::machine::{Action, CellId, Class, Line, Reg, last_unit};
use rtl2x_backend::select::Registers;
use rtl2x_ir::{Base, Binary, Constant, Goal, Op, Overflow, Type, Unary, Value};
use rtl2x_pdp11_isa::Opcode;
use smallvec::SmallVec;

use super::Selector;
use crate::convention;
use crate::inst::{self, Operand, SP, displaced, immediate, number};

pub type Operands = SmallVec<[Operand; 2]>;

impl<'a> Selector<'a, '_> {
    /// The operation of a value that has been left for its user to compute.
    pub(super) fn folded(&self, value: Value) -> Option<(Op, &'a [Value])> {
        self.function.as_op(value).filter(|_| self.draft.plan.is_folded(value))
    }

    pub(super) fn folded_unary(&self, value: Value, wanted: Unary) -> Option<Value> {
        match self.folded(value)? {
            (Op::Unary(op, _), &[operand]) if op == wanted => Some(operand),
            _ => None,
        }
    }

    /// Marks the folded operands whose high bytes cannot matter to an instruction.
    pub(super) fn note_loose_operands(&mut self, value: Value) {
        use Binary::*;
        let Some((op, args)) = self.function.as_op(value) else { return };
        let is_loose = self.loose.contains(&value);
        let count = match op {
            Op::Unary(Unary::LowByte, _) => 1,
            Op::Binary(And, _)
                if self.function.as_number(args[1]).is_some_and(|mask| (0..256).contains(&mask)) =>
            {
                1
            }
            Op::Binary(Add | Sub | Mul | And | Or | Xor, Overflow::Wrap) if is_loose => 2,
            Op::Binary(ShiftLeft, Overflow::Wrap) | Op::Unary(Unary::Not | Unary::Negate, Overflow::Wrap)
                if is_loose =>
            {
                1
            }
            _ => 0,
        };
        let words = args[..count]
            .iter()
            .filter(|&&arg| self.draft.plan.is_folded(arg) && self.function.ty(arg) == Type::Word);
        self.loose.extend(words);
    }

    /// A word that is known when the program is linked.
    pub(super) fn expression(&self, value: Value) -> Option<Expression> {
        match self.function.as_constant(value)? {
            Constant::Number(value) => Some(number(value)),
            Constant::Address(Base::Symbol(id), bytes) => {
                Some(displaced(Expression::symbol(data::symbol(id)), bytes.into()))
            }
            Constant::Address(Base::Slot(_), _) | Constant::Real(_) => None,
        }
    }

    /// A value of one register as a source, to be read once.
    pub(super) fn operand(&mut self, value: Value) -> Operand {
        if let Some(Constant::Real(real)) = self.function.as_constant(value) {
            return Operand::Real(real);
        }
        match (self.expression(value), self.folded(value)) {
            (Some(expression), _) => Operand::Immediate(expression),
            (_, Some((Op::Load(_), &[pointer]))) => self.memory(pointer),
            (_, Some((Op::Unary(Unary::LowByte | Unary::Cast | Unary::BytePointer, _), &[same]))) => {
                self.note_loose_operands(value);
                self.operand(same)
            }
            _ => self.register(value).into(),
        }
    }

    /// A value of two general registers as sources, each to be read once.
    pub(super) fn pair(&mut self, value: Value) -> [Operand; 2] {
        let halves = |bits: i32| [immediate(bits >> 16), immediate(bits)];
        match (self.function.as_constant(value), self.folded(value)) {
            (Some(Constant::Number(bits)), _) => halves(bits),
            (Some(Constant::Real(real)), _) => halves(real.bits() as i32),
            (_, Some((Op::Load(_), &[pointer]))) => {
                let place = self.place(pointer);
                [place, place.displaced(2)].map(Operand::Memory)
            }
            _ => {
                let registers = self.registers(value);
                [registers[0].into(), registers[1].into()]
            }
        }
    }

    /// One for each of the value's registers.
    pub(super) fn operands(&mut self, value: Value) -> Operands {
        if self.is_pair(self.function.ty(value)) {
            self.pair(value).into()
        } else {
            [self.operand(value)].into_iter().collect()
        }
    }

    pub(super) fn is_pair(&self, ty: Type) -> bool {
        convention::shape(self.unit.cpu, ty).1 == 2
    }

    /// Registers that hold the value, and must not be changed.
    pub(super) fn registers(&mut self, value: Value) -> Registers {
        if self.function.as_constant(value).is_none() && !self.draft.plan.is_folded(value) {
            self.draft.plan.note_use(value);
            let wider = self
                .widened
                .get(&value)
                .filter(|(_, block)| self.draft.cfg.dominates(*block, self.draft.block));
            let value = wider.map_or(value, |&(word, _)| word);
            return self.draft.registers(value);
        }
        let registers = self.draft.fresh(self.function.ty(value));
        self.put(value, &registers);
        registers
    }

    pub(super) fn register(&mut self, value: Value) -> Reg {
        self.hoisted_constant(value).unwrap_or_else(|| self.registers(value)[0])
    }

    /// A constant that a loop needs in a register is put there before the loop.
    fn hoisted_constant(&mut self, value: Value) -> Option<Reg> {
        let is_wanted = self.unit.goal == Goal::Speed && self.draft.class(value) == Class::General;
        let expression = self.expression(value).filter(|_| is_wanted)?;
        let header = self.draft.procedure.blocks[self.draft.block].in_loop?;
        let before = self.draft.cfg.dominator(header)?;
        if let Some(&register) = self.hoisted.get(&(header, value)) {
            return Some(register);
        }
        let register = self.temporary();
        self.hoisted.insert((header, value), register);
        let action = Action::Machine(
            inst::Op::new(Opcode::Mov, &[Operand::Immediate(expression), register.into()]).into(),
        );
        let lines = &mut self.draft.procedure.blocks[before].lines;
        lines.insert(last_unit(lines)?, Line { action, span: self.draft.span });
        Some(register)
    }

    /// Leaves the value in the registers, which the caller may then change.
    pub(super) fn put(&mut self, value: Value, registers: &[Reg]) {
        match self.function.as_constant(value) {
            Some(Constant::Address(Base::Slot(slot), bytes)) => {
                let cell = self.slot_cell(slot);
                self.frame_address(cell, bytes, registers[0]);
            }
            None if self.draft.plan.is_folded(value) => self.compute(value, registers),
            _ => {
                for (source, &register) in self.operands(value).into_iter().zip(registers) {
                    self.transfer(self.function.ty(value), source, register.into());
                }
            }
        }
    }

    /// A new register with the value in it.
    pub(super) fn copy_of(&mut self, value: Value) -> Reg {
        let register = self.draft.fresh(self.function.ty(value))[0];
        self.put(value, &[register]);
        register
    }

    pub(super) fn frame_address(&mut self, cell: CellId, bytes: i16, register: Reg) {
        self.emit(Opcode::Mov, &[SP.into(), register.into()]);
        self.emit(Opcode::Add, &[Operand::Distance(cell, bytes), register.into()]);
    }

    /// Moves a value of one register, or one word of a pair.
    pub(super) fn transfer(&mut self, ty: Type, from: Operand, to: Operand) {
        let class = convention::shape(self.unit.cpu, ty).0;
        match (from, to, class) {
            (Operand::Register(from), Operand::Register(to), _) => {
                self.draft.push(Action::Copy { to, from, class })
            }
            (Operand::Real(Real::ZERO), ..) => self.emit(Opcode::Clrf, &[to]),
            (Operand::Register(_), _, Class::Floating) => self.emit(Opcode::Stf, &[from, to]),
            (_, Operand::Register(Reg::Virtual(_) | Reg::Physical(_)), Class::Floating) => {
                self.emit(Opcode::Ldf, &[from, to])
            }
            (_, _, Class::Floating) => {
                let accumulator = self.draft.fresh(ty)[0].into();
                self.transfer(ty, from, accumulator);
                self.transfer(ty, accumulator, to);
            }
            _ if ty == Type::Byte && (from.place().is_some() || to.place().is_some()) => {
                self.emit(Opcode::Movb, &[from, to])
            }
            _ => self.emit(Opcode::Mov, &[from, to]),
        }
    }

    /// Of two operands that commute, first the one whose register the result should take over.
    pub(super) fn destination_first(&self, [a, b]: [Value; 2]) -> [Value; 2] {
        // Of two alike, the newer is the more likely to be in a register still.
        let is_newer = self.folded(b).is_none()
            && !self.draft.plan.is_parameter(b)
            && self.draft.plan.comes_before(a, b);
        if (self.fitness(b), is_newer) > (self.fitness(a), false) { [b, a] } else { [a, b] }
    }

    /// A loop's variable is best, since the result is often its next value.
    fn fitness(&self, value: Value) -> u8 {
        let plan = &self.draft.plan;
        let header = self.draft.procedure.blocks[self.draft.block].in_loop;
        match self.folded(value) {
            _ if self.function.as_constant(value).is_some() => 0,
            Some((Op::Load(_), _)) => 2,
            Some((_, args)) => {
                args.iter().map(|&arg| self.fitness(arg)).find(|&fitness| fitness > 4).unwrap_or(3)
            }
            None if !plan.is_dying(value, self.draft.block) => 1,
            None => {
                4 + u8::from(plan.is_parameter(value))
                    + u8::from(header.is_some_and(|header| plan.is_parameter_of(value, header)))
            }
        }
    }

    /// Puts `left` in the result and gives `right` as a source, in the order that needs fewest registers.
    pub(super) fn two_address(&mut self, [left, right]: [Value; 2], result: Reg) -> Operand {
        self.in_order([left, right], result, Self::operand)
    }

    pub(super) fn in_order<T>(
        &mut self,
        [left, right]: [Value; 2],
        result: Reg,
        source: impl FnOnce(&mut Self, Value) -> T,
    ) -> T {
        let is_work = matches!(self.folded(right), Some((Op::Binary(..) | Op::Unary(..), _)));
        if self.folded(left).is_some() && (!is_work || self.draft.plan.comes_before(left, right)) {
            self.put(left, &[result]);
            return source(self, right);
        }
        let source = source(self, right);
        self.put(left, &[result]);
        source
    }
}
