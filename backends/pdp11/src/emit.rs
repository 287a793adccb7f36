//! Writes a finished procedure as a section of the assembly.

use rtl2x_abi::{Cpu, Real, runtime};
use rtl2x_backend::assembly::{Expression, Fragment, Item, Origin, Section, SectionKind, SymbolId};
use rtl2x_backend::data;
use rtl2x_backend::machine::{Action, BlockId, Procedure, Reg, Successor};
use rtl2x_ir::{Function, Piece, SlotId, Terminator};
use rtl2x_pdp11_isa::{self as isa, Instruction, Opcode, Register};
use rtl2x_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::frame::Frame;
use crate::inst::{self, Callee, Inst, Op, Operand, Place, displaced, immediate, number};
use crate::select::Names;
use crate::unit::Unit;

type Items = Vec<Item<Instruction<Expression>>>;
type Field = isa::Operand<Expression>;

struct Emitter<'a, 'm> {
    unit: &'a mut Unit<'m>,
    function: &'a Function,
    frame: &'a Frame,
    names: Names,
    items: Items,
    /// What follows the code: jump tables and constants.
    pool: Items,
    tables: FxHashMap<Vec<BlockId>, SymbolId>,
    reals: FxHashMap<Real, SymbolId>,
    handlers: Vec<&'static str>,
    errors: Vec<Diagnostic>,
}

pub fn emit(
    unit: &mut Unit,
    function: &Function,
    procedure: &Procedure<Inst>,
    names: Names,
    frame: &Frame,
) -> Result<Section<Instruction<Expression>>, Vec<Diagnostic>> {
    let own_name = data::symbol(function.symbol);
    let landings: FxHashSet<BlockId> = names.landings.iter().copied().collect();
    let items = vec![Item::Source(function.span), Item::Label(own_name)];
    let (tables, reals) = Default::default();
    let mut emitter = Emitter {
        unit,
        function,
        frame,
        names,
        items,
        pool: Vec::new(),
        tables,
        reals,
        handlers: Vec::new(),
        errors: Vec::new(),
    };
    let mut starts = Vec::new();
    let mut span = function.span;
    for (place, &id) in procedure.order.iter().enumerate() {
        if landings.contains(&id) {
            emitter.items.push(Item::Word(Expression::symbol(own_name)));
        }
        starts.push((emitter.items.len(), id));
        let next = procedure.order.get(place + 1).copied().filter(|next| !landings.contains(next));
        for line in &procedure.blocks[id].lines {
            let Action::Machine(inst) = &line.action else { continue };
            let before = emitter.items.len();
            emitter.inst(inst, &procedure.blocks[id].successors, next);
            if emitter.items.len() > before
                && line.span != Span::default()
                && std::mem::replace(&mut span, line.span) != line.span
            {
                emitter.items.insert(before, Item::Source(span));
            }
        }
    }
    emitter.finish(starts)
}

fn register(register: Reg) -> Register {
    match register {
        Reg::Physical(physical) => Register::new(physical.0),
        other => unreachable!("{other:?} is left after allocation"),
    }
}

fn extra_words(field: &Field) -> i32 {
    use isa::Operand::*;
    i32::from(matches!(
        field,
        Index(..) | IndexDeferred(..) | Immediate(_) | Absolute(_) | Relative(_) | RelativeDeferred(_)
    ))
}

impl Emitter<'_, '_> {
    fn finish(
        self,
        starts: Vec<(usize, BlockId)>,
    ) -> Result<Section<Instruction<Expression>>, Vec<Diagnostic>> {
        if !self.errors.is_empty() {
            return Err(self.errors);
        }
        let mut starts = starts.into_iter().peekable();
        let mut items = Vec::new();
        for (index, item) in self.items.into_iter().map(Some).chain([None]).enumerate() {
            while let Some((_, block)) = starts.next_if(|&(start, _)| start == index) {
                items.extend(self.names.blocks.get(&block).copied().map(Item::Label));
            }
            items.extend(item);
        }
        items.extend(self.pool);
        items.extend(self.handlers.iter().map(|name| Item::Keep(self.unit.runtime(name))));
        Ok(Section {
            name: self.unit.module.symbols[self.function.symbol].name.clone(),
            kind: SectionKind::Code,
            items,
        })
    }

    fn keep(&mut self, handler: &'static str) {
        if !self.handlers.contains(&handler) {
            self.handlers.push(handler);
        }
    }

    fn name(&mut self, block: BlockId) -> Expression {
        Expression::symbol(*self.names.blocks.entry(block).or_insert_with(|| self.unit.temporary()))
    }

    fn inner_label(&mut self, block: BlockId, label: u16) -> SymbolId {
        *self.names.inner_labels.entry((block, label)).or_insert_with(|| self.unit.temporary())
    }

    fn push(&mut self, opcode: Opcode, fields: impl IntoIterator<Item = Field>) {
        if opcode.first_cpu() == Cpu::Pdp11_45 {
            self.keep(runtime::FLOATING_SET_UP);
        }
        self.items.push(Item::Instruction(Instruction::new(opcode, fields)));
    }

    fn branch(&mut self, opcode: Opcode, block: BlockId) {
        let target = Field::Relative(self.name(block));
        self.push(opcode, [target]);
    }

    fn jump(&mut self, block: BlockId, next: Option<BlockId>) {
        if Some(block) != next {
            self.branch(Opcode::Br, block);
        }
    }

    fn inst(&mut self, inst: &Inst, successors: &[Successor], next: Option<BlockId>) {
        let to = |index: usize| successors[index].block;
        let direct = |each: Reg| Field::Register(register(each));
        match *inst {
            Inst::Op(ref op) => self.op(op),
            Inst::Wide { opcode, source, pair } => self.op(&Op::new(opcode, &[source, pair[0].into()])),
            Inst::LoadSigned(source, to) => self.op(&Op::new(Opcode::Movb, &[source, to.into()])),
            Inst::Call(call) => {
                let target = self.callee(call.callee);
                match call.callee {
                    Callee::Service(_) => self.push(Opcode::Emt, [target]),
                    _ => self.push(Opcode::Jsr, [Field::Register(Register::PC), target]),
                }
            }
            Inst::Leave(call) => {
                let target = self.callee(call.callee);
                self.push(Opcode::Jmp, [target]);
            }
            Inst::Jump => self.jump(to(0), next),
            Inst::Branch(opcode) => {
                let is_turned =
                    Some(to(0)) == next || Some(to(1)) != next && successors[1].weight > successors[0].weight;
                self.branch(if is_turned { inst::opposite(opcode) } else { opcode }, to(is_turned.into()));
                self.jump(to((!is_turned).into()), next);
            }
            Inst::Loop(counter) => {
                let again = Field::Relative(self.name(to(0)));
                self.push(Opcode::Sob, [direct(counter), again]);
                self.jump(to(1), next);
            }
            Inst::Table { index, ref entries, checks_range } => {
                if checks_range {
                    self.op(&Op::new(Opcode::Cmp, &[index.into(), immediate(entries.len() as i32 - 1)]));
                    self.branch(Opcode::Bhi, to(entries[0]));
                }
                let table = self.table(entries.iter().map(|&entry| to(entry)).collect());
                self.push(Opcode::Asl, [direct(index)]);
                self.push(Opcode::Jmp, [Field::IndexDeferred(Expression::symbol(table), register(index))]);
            }
            Inst::Return(_) => self.push(Opcode::Rts, [Field::Register(Register::PC)]),
            Inst::End => {}
            Inst::EnterCode(label) => self.push(Opcode::Br, [Field::Relative(Expression::symbol(label))]),
            Inst::Code(block) => {
                self.code(block);
                self.jump(to(0), next);
            }
        }
    }

    fn table(&mut self, blocks: Vec<BlockId>) -> SymbolId {
        if let Some(&table) = self.tables.get(&blocks) {
            return table;
        }
        let table = self.unit.temporary();
        self.pool.push(Item::Label(table));
        for &block in &blocks {
            let entry = Item::Word(self.name(block));
            self.pool.push(entry);
        }
        self.tables.insert(blocks, table);
        table
    }

    fn callee(&mut self, callee: Callee) -> Field {
        match callee {
            Callee::At(operand) => self.field(operand),
            Callee::Helper(name) => Field::Relative(Expression::symbol(name)),
            Callee::Service(name) => {
                self.keep(runtime::SERVICE_HANDLER);
                Field::Immediate(Expression::symbol(name))
            }
        }
    }

    fn op(&mut self, op: &Op) {
        let fields: smallvec::SmallVec<[Field; 2]> =
            op.operands.iter().map(|&operand| self.field(operand)).collect();
        if op.opcode == Opcode::Trap {
            self.keep(runtime::FAULT_HANDLER);
        }
        if let Some(skip) = op.unless {
            let words = if op.opcode == Opcode::Trap { 0 } else { fields.iter().map(extra_words).sum() };
            self.push(skip, [Field::Relative(Expression { origin: Origin::Here, offset: 4 + 2 * words })]);
        }
        self.push(op.opcode, fields);
    }

    fn field(&mut self, operand: Operand) -> Field {
        match operand {
            Operand::Register(each) => Field::Register(register(each)),
            Operand::Immediate(value) => Field::Immediate(value),
            Operand::Real(real) => self.real(real),
            Operand::Memory(Place::Fixed(address)) if address.origin == Origin::Zero => {
                Field::Absolute(address)
            }
            Operand::Memory(Place::Fixed(address)) => Field::Relative(address),
            Operand::Deferred(Place::Fixed(address)) => Field::RelativeDeferred(address),
            Operand::Memory(Place::Indexed(base, offset)) if offset == number(0) => {
                Field::Deferred(register(base))
            }
            Operand::Memory(Place::Indexed(base, offset)) => Field::Index(offset, register(base)),
            Operand::Deferred(Place::Indexed(base, offset)) => Field::IndexDeferred(offset, register(base)),
            Operand::Memory(Place::Increment(base)) => Field::Increment(register(base)),
            Operand::Deferred(Place::Increment(base)) => Field::IncrementDeferred(register(base)),
            Operand::Memory(Place::Decrement(base)) => Field::Decrement(register(base)),
            Operand::Deferred(Place::Decrement(base)) => Field::DecrementDeferred(register(base)),
            Operand::Distance(..)
            | Operand::Memory(Place::Frame(..))
            | Operand::Deferred(Place::Frame(..)) => {
                unreachable!("{operand:?} is left after the frame is laid out")
            }
        }
    }

    /// An immediate gives only the high word.
    fn real(&mut self, real: Real) -> Field {
        let words = real.words().map(|word| number(word.into()));
        if words[1] == number(0) {
            return Field::Immediate(words[0]);
        }
        let name = *self.reals.entry(real).or_insert_with(|| {
            let name = self.unit.temporary();
            self.pool.extend([Item::Label(name), Item::Word(words[0]), Item::Word(words[1])]);
            name
        });
        Field::Relative(Expression::symbol(name))
    }

    fn code(&mut self, block: BlockId) {
        let Terminator::Code(code) = &self.function[block].terminator else { return };
        let offset = |emitter: &Self, slot: SlotId| {
            emitter.names.slots[slot].map_or(0, |cell| emitter.frame.offset(cell))
        };
        let mut fragments = Vec::new();
        for (piece, span) in &code.pieces {
            let fragment = match *piece {
                Piece::Text(ref text) => Fragment::Text(text),
                Piece::Number(value) => Fragment::Value(number(value)),
                Piece::Real(real) => Fragment::Real(real),
                Piece::Symbol(id, bytes) => {
                    Fragment::Value(displaced(Expression::symbol(data::symbol(id)), bytes.into()))
                }
                Piece::Local(slot) => Fragment::Local(offset(self, slot)),
                Piece::Indirect(slot) => Fragment::Indirect(offset(self, slot)),
                Piece::Label(entry) => Fragment::Value(match self.function[entry].terminator {
                    Terminator::EnterCode { block, label } => {
                        Expression::symbol(self.inner_label(block, label))
                    }
                    _ => self.name(entry),
                }),
                Piece::Define(label) => Fragment::Define(self.inner_label(block, label)),
            };
            fragments.push((fragment, *span));
        }
        match rtl2x_pdp11_asm::inline(&fragments, &mut self.unit.symbols, self.unit.cpu) {
            Ok(items) => {
                let is_floating = |item: &Item<_>| matches!(item, Item::Instruction(Instruction { opcode, .. }) if opcode.bits() >= Opcode::Cfcc.bits());
                if items.iter().any(is_floating) {
                    self.keep(runtime::FLOATING_SET_UP);
                }
                self.items.extend(items);
            }
            Err(errors) => self.errors.extend(errors),
        }
    }
}
