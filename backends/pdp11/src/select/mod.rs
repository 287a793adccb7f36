//! Chooses instructions for a function, with as many registers as it likes.
//!
//! A value that the plan folds is computed when its user asks for it, which lets the user take it
//! as an operand in memory or match a longer pattern.

mod calls;
mod compare;
mod control;
mod long;
mod memory;
mod multiply;
mod operands;
mod real;
mod shift;
mod word;

use index_vec::{IndexVec, index_vec};
use rtl2x_abi::{Fault, runtime};
use rtl2x_backend::assembly::{Expression, SymbolId};
use rtl2x_backend::machine::{Action, BlockId, Cell, CellId, Procedure, Reg};
use rtl2x_backend::select::Draft;
use rtl2x_ir::{Binary, Function, Goal, Op, Overflow, SlotId, Type, Unary, Value};
use rtl2x_pdp11_isa::Opcode;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::convention;
use crate::inst::{self, Inst, Operand, Place, immediate};
use crate::unit::Unit;

/// What the later steps need to know of the function, beside its instructions.
#[derive(Default)]
pub struct Names {
    pub blocks: FxHashMap<BlockId, SymbolId>,
    /// The labels inside machine code.
    pub inner_labels: FxHashMap<(BlockId, u16), SymbolId>,
    /// The blocks that label values lead to.
    pub landings: Vec<BlockId>,
    pub slots: IndexVec<SlotId, Option<CellId>>,
    pub label_frame: Option<CellId>,
}

struct Selector<'a, 'm> {
    unit: &'a mut Unit<'m>,
    function: &'a Function,
    draft: Draft<'a, Inst>,
    names: Names,
    /// A loop's variable, and its successor in this block with the step between them.
    stepped: FxHashMap<Value, (Value, i32)>,
    /// A byte, and the word that it has become in some block.
    widened: FxHashMap<Value, (Value, BlockId)>,
    /// Words of which only the low byte is wanted.
    loose: FxHashSet<Value>,
    /// The divisions in this block, by their operands.
    divided: FxHashMap<[Value; 2], (multiply::Division, [Reg; 2])>,
    /// Constants that a loop, named by its header, has in registers.
    hoisted: FxHashMap<(BlockId, Value), Reg>,
    /// Whether nothing can refer to the frame, and no stack check would be lost, after a call.
    may_leave_early: bool,
}

const LABEL_FRAME_BYTES: u16 = 6;

pub fn select(unit: &mut Unit, function: &Function) -> (Procedure<Inst>, Names) {
    let (cpu, goal) = (unit.cpu, unit.goal);
    let shape = move |ty| convention::shape(cpu, ty);
    let draft = Draft::new(function, goal, &shape);
    let names = Names { slots: index_vec![None; function.slots.len()], ..Names::default() };
    let may_leave_early = goal != Goal::Plain
        && !function.checks_stack
        && function.slots.is_empty()
        && draft.cfg.roots.len() == 1;
    let mut selector = Selector {
        unit,
        function,
        draft,
        names,
        stepped: FxHashMap::default(),
        widened: FxHashMap::default(),
        loose: FxHashSet::default(),
        divided: FxHashMap::default(),
        hoisted: FxHashMap::default(),
        may_leave_early,
    };
    let order = selector.draft.order();
    let values = order.iter().flat_map(|&block| &function[block].body);
    if values.map(|&value| function[value].op).any(|op| matches!(op, Op::Label(_))) {
        selector.names.label_frame = Some(selector.draft.procedure.cells.push(Cell::Slot(LABEL_FRAME_BYTES)));
    }
    order.into_iter().for_each(|block| selector.block(block));
    (selector.draft.procedure, selector.names)
}

impl Selector<'_, '_> {
    fn block(&mut self, block: BlockId) {
        let function = self.function;
        self.draft.begin(block);
        self.stepped.clear();
        self.divided.clear();
        if block == Function::ENTRY {
            self.receive_parameters();
            self.open_label_frame();
        }
        let last_call = self.tail_call(block);
        let body = function[block].body.iter().copied().filter(|&value| !self.draft.plan.is_folded(value));
        let (late, early): (Vec<Value>, Vec<Value>) = body.partition(|&value| self.draft.plan.is_late(value));
        for value in early.into_iter().chain(late).filter(|&value| Some(value) != last_call) {
            if self.draft.plan.is_late(value) {
                self.draft.save_operands(value);
            }
            let result = self.draft.registers(value);
            self.compute(value, &result);
            self.note_successor(value);
        }
        self.draft.span = function[block].span;
        match last_call {
            Some(call) => self.leave_by_call(call),
            None => self.terminator(block),
        }
    }

    /// A stepped variable or a widened byte serves for the old value too, which frees a register.
    fn note_successor(&mut self, value: Value) {
        match self.function.as_op(value) {
            Some((Op::Binary(Binary::Add, _), &[variable, step])) if self.function.ty(value).bytes() == 2 => {
                if let Some(step) =
                    self.function.as_number(step).filter(|_| self.draft.plan.succeeds(value, variable))
                {
                    self.stepped.insert(variable, (value, step));
                }
            }
            Some((Op::Unary(Unary::Extend, _), &[byte])) if self.function.ty(byte) == Type::Byte => {
                self.widened.insert(byte, (value, self.draft.block));
            }
            _ => {}
        }
    }

    /// Carries out an instruction, with its result in registers that none of its operands use.
    fn compute(&mut self, value: Value, result: &[Reg]) {
        let instruction = &self.function[value];
        let outer_span = std::mem::replace(&mut self.draft.span, instruction.span);
        let (ty, args) = (self.function.ty(value), &instruction.args[..]);
        self.note_loose_operands(value);
        match instruction.op {
            Op::Unary(Unary::Extend, _) if self.loose.contains(&value) => self.put(args[0], result),
            Op::Unary(Unary::Fix { scale }, overflow) => self.fix(scale, overflow, args[0], result[0]),
            Op::Unary(op, _) if ty == Type::Real => self.real_unary(op, args[0], result),
            Op::Unary(op, overflow) if ty == Type::Long => {
                self.long_unary(op, overflow, args[0], [result[0], result[1]])
            }
            Op::Unary(op, overflow) => self.word_unary(op, overflow, args[0], result[0]),
            Op::Binary(op, _) if ty == Type::Real => self.real_binary(op, [args[0], args[1]], result),
            Op::Binary(op, overflow) if ty == Type::Long => {
                self.long_binary(op, overflow, [args[0], args[1]], [result[0], result[1]])
            }
            Op::Binary(op, overflow) => self.word_binary(op, overflow, value, result[0]),
            Op::Load(_) => self.load(ty, args[0], result),
            Op::Store(region) => self.store(region, args[0], args[1]),
            Op::Call => self.call(value, result),
            Op::Check(condition, fault) => {
                let passes = self.compare(condition, [args[0], args[1]]);
                self.fail_unless(passes, fault);
            }
            Op::Label(landing) => self.label(landing, result),
            Op::TaskData => {
                let word = self.runtime_word(runtime::TASK_DATA);
                self.emit(Opcode::Mov, &[word, result[0].into()]);
            }
            Op::Allocate => self.allocate(args[0], result[0]),
            Op::Release => self.release(args[0]),
        }
        self.draft.span = outer_span;
    }

    fn push(&mut self, inst: impl Into<Inst>) {
        self.draft.push(Action::Machine(inst.into()));
    }

    fn emit(&mut self, opcode: Opcode, operands: &[Operand]) {
        self.push(inst::Op::new(opcode, operands));
    }

    fn emit_unless(&mut self, branch: Opcode, opcode: Opcode, operands: &[Operand]) {
        self.push(inst::Op { unless: Some(branch), ..inst::Op::new(opcode, operands) });
    }

    fn fail_unless(&mut self, branch: Opcode, fault: Fault) {
        self.emit_unless(branch, Opcode::Trap, &[immediate(fault.number().into())]);
    }

    /// Fails if the last instruction set V, and that matters.
    fn check_overflow(&mut self, overflow: Overflow) {
        if overflow == Overflow::Trap {
            self.fail_unless(Opcode::Bvc, Fault::Overflow);
        }
    }

    fn runtime_word(&mut self, name: &'static str) -> Operand {
        Operand::Memory(Place::Fixed(Expression::symbol(self.unit.runtime(name))))
    }

    fn temporary(&mut self) -> Reg {
        self.draft.fresh(Type::Word)[0]
    }

    fn has_eis(&self) -> bool {
        self.unit.cpu.has_multiply()
    }

    fn slot_cell(&mut self, slot: SlotId) -> CellId {
        let bytes = self.function.slots[slot].bytes;
        *self.names.slots[slot].get_or_insert_with(|| self.draft.procedure.cells.push(Cell::Slot(bytes)))
    }
}
