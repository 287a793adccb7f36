//! Gives each cell its place on the stack, and moves the stack pointer to match.
//!
//! There is no frame pointer. The stack grows as late as it can, by turning a store into a push,
//! and shrinks by turning a last read into a pop. A few ways to do that are tried on each procedure.

use index_vec::{IndexVec, index_vec};
use rtl2x_backend::improve::{Live, live_out};
use rtl2x_backend::machine::{
    Action, BlockId, Cell, CellId, Class, Instruction, Line, Procedure, Reg, RegisterSet, Role,
};
use rtl2x_pdp11_isa::Opcode;
use rtl2x_source::Span;

use crate::inst::{FLOATING, Inst, Op, Operand, POP, PUSH, Place, SP, immediate, number, set_of};

/// Bytes below the stack pointer as it was on entry. Arguments lie at negative depths.
type Depth = i32;

const LARGEST_FRAME: Depth = 30_000;
/// Against 1 for an index word.
const ADJUSTMENT_COST: u64 = 4;
/// A longer procedure gains too little to be tried every way.
const MOST_LINES_TO_TRY: usize = 400;

pub struct Frame {
    depths: IndexVec<CellId, Depth>,
    whole: Depth,
    /// With the arguments that it pushes.
    pub deepest: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Policy {
    /// The whole frame is there from the end of the first block.
    Eager,
    /// It grows on the paths that need it, and stays until the return.
    Lazy,
    /// Where paths meet it holds only what is still wanted.
    Tight,
}

/// A line, with what the frame needs to know of it.
struct Step {
    span: Span,
    inst: Inst,
    need: Depth,
    live_after: Live,
}

struct Layout {
    lines: Vec<Vec<Line<Inst>>>,
    cost: u64,
    deepest: Depth,
}

struct Planner<'a> {
    procedure: &'a Procedure<Inst>,
    frame: &'a Frame,
    steps: IndexVec<BlockId, Vec<Step>>,
    live_in: IndexVec<BlockId, Live>,
    has_slots: bool,
}

/// Leaves only machine instructions, with no cell among their operands. None if it is too big.
pub fn lay_out(procedure: &mut Procedure<Inst>, label_frame: Option<CellId>) -> Option<Frame> {
    let live = live_out(procedure);
    let mut live_in = live.clone();
    let mut steps: IndexVec<BlockId, Vec<Step>> = procedure.blocks.iter().map(|_| Vec::new()).collect();
    for &block in &procedure.order {
        for mut line in std::mem::take(&mut procedure.blocks[block].lines).into_iter().rev() {
            let live_after = live_in[block];
            live_in[block] = live_after.before(&mut line.action);
            steps[block].extend(instructions(line.action).rev().map(|inst| Step {
                span: line.span,
                inst,
                need: 0,
                live_after,
            }));
        }
        steps[block].reverse();
    }
    let mut frame = Frame::of(procedure, &mut steps, label_frame)?;
    steps.iter_mut().for_each(|steps| order_for_stacking(steps));
    let has_slots =
        procedure.roots.len() > 1 || procedure.cells.iter().any(|cell| matches!(cell, Cell::Slot(_)));
    let is_long = steps.iter().map(Vec::len).sum::<usize>() > MOST_LINES_TO_TRY;
    let policies = if has_slots || is_long || frame.whole == 0 {
        &[Policy::Eager][..]
    } else {
        &[Policy::Tight, Policy::Lazy, Policy::Eager]
    };
    let planner = Planner { procedure, frame: &frame, steps, live_in, has_slots };
    let best = policies.iter().map(|&policy| planner.follow(policy)).min_by_key(|layout| layout.cost)?;
    for (&block, lines) in procedure.order.iter().zip(best.lines) {
        procedure.blocks[block].lines = lines;
    }
    frame.deepest = best.deepest as u32;
    Some(frame)
}

fn instructions(action: Action<Inst>) -> impl DoubleEndedIterator<Item = Inst> {
    let op = |opcode, from: Operand, to: Operand| Some(Inst::from(Op::new(opcode, &[from, to])));
    let word = |cell, bytes| Operand::Memory(Place::Frame(cell, bytes));
    let insts = match action {
        Action::Machine(inst) => [Some(inst), None],
        Action::Declare(_) => [None, None],
        Action::Copy { to, from, class: Class::General } => [op(Opcode::Mov, from.into(), to.into()), None],
        Action::Copy { to: Reg::Spilled(to), from: Reg::Spilled(from), .. } => {
            [2, 0].map(|at| op(Opcode::Mov, word(from, at), word(to, at)))
        }
        Action::Copy { to, from, .. } if set_of(&[to]) & FLOATING == RegisterSet::EMPTY => {
            [op(Opcode::Stf, from.into(), to.into()), None]
        }
        Action::Copy { to, from, .. } => [op(Opcode::Ldf, from.into(), to.into()), None],
    };
    insts.into_iter().flatten()
}

/// Puts a run of saves in the order of pushes, and a run of restores in the order of pops.
fn order_for_stacking(steps: &mut [Step]) {
    let kind = |step: &Step| match &step.inst {
        Inst::Op(Op { opcode: Opcode::Mov | Opcode::Ldf | Opcode::Stf, operands, unless: None }) => {
            match operands[..] {
                [Operand::Register(Reg::Physical(_)), Operand::Register(to @ Reg::Spilled(_))] => {
                    Some((1, to))
                }
                [Operand::Register(Reg::Spilled(_)), Operand::Register(to @ Reg::Physical(_))] => {
                    Some((-1, to))
                }
                _ => None,
            }
        }
        _ => None,
    };
    let direction = |step: &Step| kind(step).map(|(direction, _)| direction);
    for run in steps
        .chunk_by_mut(|a, b| direction(a).is_some() && direction(a) == direction(b))
        .filter(|run| run.len() > 1)
    {
        let clashes = |index: usize| {
            run[..index].iter().any(|other| kind(other) == kind(&run[index]) || other.need == run[index].need)
        };
        if run.len() <= RegisterSet::CAPACITY && !(0..run.len()).any(clashes) {
            run.sort_by_key(|step| direction(step).map(|direction| direction * step.need));
        }
    }
}

/// The cell that an operand uses, and how far into it.
fn cell_of(operand: Operand) -> Option<(CellId, i16)> {
    match (operand, operand.place(), operand.register()) {
        (Operand::Distance(cell, _), ..) | (_, _, Some(Reg::Spilled(cell))) => Some((cell, 0)),
        (_, Some(Place::Frame(cell, bytes)), _) => Some((cell, bytes)),
        _ => None,
    }
}

fn bytes_of(cell: Cell) -> Depth {
    match cell {
        Cell::Slot(bytes) => (Depth::from(bytes) + 1) & !1,
        Cell::Spill(Class::Floating) => 4,
        Cell::Spill(Class::General) | Cell::Argument(_) => 2,
    }
}

/// How far an instruction moves the stack pointer down, for arguments and the like.
fn pushes(inst: &Inst) -> Depth {
    let Inst::Op(op) = inst else { return 0 };
    let bytes = if op.opcode == Opcode::Ldcif { 4 } else { Depth::from(op.operand_bytes()).max(2) };
    match op.operands[..] {
        [.., PUSH] => bytes,
        [POP, ..] => -bytes,
        [amount, Operand::Register(SP)] if op.opcode == Opcode::Add => -amount.as_number().unwrap_or(0),
        _ => 0,
    }
}

impl Frame {
    /// Cells lie in the order of their first use, and the label frame last, at the stack pointer.
    fn of(
        procedure: &Procedure<Inst>,
        steps: &mut IndexVec<BlockId, Vec<Step>>,
        label_frame: Option<CellId>,
    ) -> Option<Frame> {
        let mut cells = Vec::new();
        for &block in &procedure.order {
            let operands = steps[block].iter_mut().flat_map(|step| step.inst.operands_mut().iter());
            cells.extend(operands.filter_map(|&operand| cell_of(operand)).map(|(cell, _)| cell));
        }
        cells
            .extend(procedure.cells.indices().filter(|&cell| matches!(procedure.cells[cell], Cell::Slot(_))));
        cells.retain(|&cell| Some(cell) != label_frame);
        let mut frame = Frame { depths: index_vec![0; procedure.cells.len()], whole: 0, deepest: 0 };
        for cell in cells.into_iter().chain(label_frame) {
            match procedure.cells[cell] {
                Cell::Argument(at) => frame.depths[cell] = -2 - Depth::from(at),
                other if frame.depths[cell] == 0 => {
                    frame.whole =
                        Some(frame.whole + bytes_of(other)).filter(|&whole| whole <= LARGEST_FRAME)?;
                    frame.depths[cell] = frame.whole;
                }
                _ => {}
            }
        }
        for step in steps.iter_mut().flatten() {
            let needs_all = matches!(&step.inst, Inst::Code(_))
                || matches!(&step.inst, Inst::Op(op) if op.operands.first() == Some(&SP.into()));
            let needs = step.inst.operands_mut().iter().map(|&operand| frame.need(operand));
            step.need = needs.fold(if needs_all { frame.whole } else { 0 }, Depth::max);
        }
        Some(frame)
    }

    fn need(&self, operand: Operand) -> Depth {
        cell_of(operand).map_or(0, |(cell, bytes)| self.depths[cell] - Depth::from(bytes & !1))
    }

    /// From the stack pointer, while the whole frame is there.
    pub fn offset(&self, cell: CellId) -> i16 {
        (self.whole - self.depths[cell]) as i16
    }

    fn resolve(&self, operand: Operand, depth: Depth) -> Operand {
        let distance = |cell, bytes: i16| number(depth - self.depths[cell] + Depth::from(bytes));
        let at = |cell, bytes| Place::Indexed(SP, distance(cell, bytes));
        match operand {
            Operand::Register(Reg::Spilled(cell)) => Operand::Memory(at(cell, 0)),
            Operand::Memory(Place::Indexed(Reg::Spilled(cell), _)) => Operand::Deferred(at(cell, 0)),
            Operand::Memory(Place::Frame(cell, bytes)) => Operand::Memory(at(cell, bytes)),
            Operand::Deferred(Place::Frame(cell, bytes)) => Operand::Deferred(at(cell, bytes)),
            Operand::Distance(cell, bytes) => Operand::Immediate(distance(cell, bytes)),
            other => other,
        }
    }
}

impl Planner<'_> {
    fn wanted_depth(&self, live: Live) -> Depth {
        self.frame
            .depths
            .iter_enumerated()
            .filter(|&(cell, _)| live.has(Reg::Spilled(cell)))
            .map(|(_, &depth)| depth)
            .fold(0, Depth::max)
    }

    /// The depth on entry to each block where paths meet.
    fn depths_at_joins(&self, policy: Policy) -> IndexVec<BlockId, Depth> {
        let mut depths = match policy {
            Policy::Eager => return index_vec![self.frame.whole; self.steps.len()],
            Policy::Tight => return self.live_in.iter().map(|&live| self.wanted_depth(live)).collect(),
            Policy::Lazy => index_vec![0; self.steps.len()],
        };
        let mut work = self.procedure.order.clone();
        work.reverse();
        while let Some(block) = work.pop() {
            let after = self.steps[block].iter().map(|step| step.need).fold(depths[block], Depth::max);
            for successor in &self.procedure.blocks[block].successors {
                if depths[successor.block] < after {
                    depths[successor.block] = after;
                    work.push(successor.block);
                }
            }
        }
        depths
    }

    fn follow(&self, policy: Policy) -> Layout {
        let predecessors = self.procedure.predecessors();
        let mut is_root = index_vec![false; predecessors.len()];
        self.procedure.roots.iter().for_each(|&root| is_root[root] = true);
        let mut on_entry = self.depths_at_joins(policy);
        on_entry[self.procedure.order[0]] = 0;
        let mut layout = Layout { lines: Vec::new(), cost: 0, deepest: 0 };
        for &id in &self.procedure.order {
            let block = &self.procedure.blocks[id];
            let is_join = |block: BlockId| predecessors[block].len() > 1 || is_root[block];
            let exit = self.steps[id].last();
            let (floor, is_exact) = match (&block.successors[..], exit.map(|step| &step.inst)) {
                ([], Some(Inst::Return(_) | Inst::Leave(_))) if !self.stays_inside(exit) => (0, true),
                ([], _) => (on_entry[id], false),
                ([only], _) if is_join(only.block) => (on_entry[only.block], true),
                (all, _) => {
                    (all.iter().map(|successor| on_entry[successor.block]).fold(0, Depth::max), false)
                }
            };
            let mut writer = Writer {
                planner: self,
                depth: on_entry[id],
                pushed: 0,
                lines: Vec::new(),
                cost: 0,
                deepest: 0,
            };
            writer.block(
                &self.steps[id],
                floor,
                is_exact,
                policy == Policy::Eager && !block.successors.is_empty(),
            );
            for successor in block.successors.iter().filter(|successor| !is_join(successor.block)) {
                on_entry[successor.block] = writer.depth;
            }
            // On an edge that had nothing to do, it may also cost a jump.
            let fills_edge =
                self.steps[id].len() == 1 && writer.lines.len() > 1 && !block.successors.is_empty();
            writer.cost += if fills_edge { ADJUSTMENT_COST } else { 0 };
            layout.cost += u64::from(block.weight.0) * writer.cost;
            layout.deepest = layout.deepest.max(writer.deepest);
            layout.lines.push(writer.lines);
        }
        layout
    }

    /// A jump to a label, which may well be in this frame.
    fn stays_inside(&self, exit: Option<&Step>) -> bool {
        matches!(exit.map(|step| &step.inst), Some(Inst::Leave(call)) if matches!(call.callee, crate::inst::Callee::Helper(_)))
    }
}

/// Writes out one block.
struct Writer<'a> {
    planner: &'a Planner<'a>,
    depth: Depth,
    /// Arguments on top of the frame, under which it cannot change.
    pushed: Depth,
    lines: Vec<Line<Inst>>,
    cost: u64,
    deepest: Depth,
}

impl Writer<'_> {
    /// The block ends no shallower than `floor` unless nothing has been stored there yet; or just
    /// there if `is_exact`.
    fn block(&mut self, steps: &[Step], floor: Depth, is_exact: bool, must_reach_floor: bool) {
        let mut later_needs = vec![floor; steps.len() + 1];
        for (index, step) in steps.iter().enumerate().rev() {
            later_needs[index] = later_needs[index + 1].max(step.need);
        }
        let mut next = 0;
        while next < steps.len() {
            let mut pushed = 0;
            let ends_run = |&index: &usize| {
                pushed += pushes(&steps[index].inst);
                pushed == 0 && steps.get(index + 1).is_none_or(|step| !step.inst.is_glued())
            };
            let end = (next..steps.len()).find(ends_run).map_or(steps.len(), |last| last + 1);
            let run = &steps[next..end];
            if end == steps.len() && (is_exact || must_reach_floor) {
                self.move_to(floor, &run[0]);
            }
            let need = run.iter().map(|step| step.need).fold(0, Depth::max);
            if !(run.len() == 1 && self.push(&run[0], later_needs[next])) {
                if need > self.depth {
                    self.move_to(later_needs[next], &run[0]);
                }
                (next..end).for_each(|index| self.write(&steps[index], later_needs[index + 1]));
            }
            next = end;
        }
    }

    fn add(&mut self, inst: Inst, step: &Step) {
        self.deepest = self.deepest.max(self.depth + self.pushed);
        self.lines.push(Line { action: Action::Machine(inst), span: step.span });
    }

    fn move_to(&mut self, depth: Depth, step: &Step) {
        let bytes = std::mem::replace(&mut self.depth, depth) - depth;
        if bytes != 0 {
            self.cost += ADJUSTMENT_COST;
            self.add(Op::new(Opcode::Add, &[immediate(bytes), SP.into()]).into(), step);
        }
    }

    /// Makes a store just past the top of the stack a push. The frame is to grow to `target`.
    fn push(&mut self, step: &Step, target: Depth) -> bool {
        let Inst::Op(op) = &step.inst else { return false };
        let Some((&last, sources)) = op.operands.split_last() else { return false };
        let bytes = Depth::from(op.operand_bytes()).max(2);
        let is_cell = matches!(last, Operand::Register(Reg::Spilled(_)))
            || matches!(last, Operand::Memory(Place::Frame(_, at)) if at % 2 == 0);
        let below = self.planner.frame.need(last) - bytes;
        let sources_are_there =
            sources.iter().all(|&source| self.planner.frame.need(source) <= below && source != SP.into());
        let is_last_growth = below > self.depth && target - below <= 6;
        if !(is_cell
            && op.role() == Role::Write
            && sources_are_there
            && (below == self.depth || is_last_growth && self.planner.has_slots))
        {
            return false;
        }
        self.move_to(below, step);
        let operands: Vec<Operand> =
            sources.iter().map(|&source| self.resolve(source)).chain([PUSH]).collect();
        self.depth += bytes;
        self.add(Op::new(op.opcode, &operands).into(), step);
        true
    }

    fn resolve(&mut self, operand: Operand) -> Operand {
        let resolved = self.planner.frame.resolve(operand, self.depth + self.pushed);
        self.cost +=
            u64::from(matches!(resolved, Operand::Memory(Place::Indexed(SP, offset)) if offset != number(0)));
        resolved
    }

    fn write(&mut self, step: &Step, later_need: Depth) {
        let mut inst = step.inst.clone();
        let may_pop = matches!(&inst, Inst::Op(Op { unless: None, .. }) | Inst::Wide { .. })
            && self.pushed == 0
            && !self.planner.has_slots;
        let only_reads =
            matches!(&inst, Inst::Op(op) if op.role() == Role::Read) || matches!(inst, Inst::Wide { .. });
        let operands = inst.operands_mut();
        let on_stack = operands
            .iter()
            .filter(|&&operand| cell_of(operand).is_some() || operand.register() == Some(SP))
            .count();
        let count = operands.len();
        for (index, operand) in operands.iter_mut().enumerate() {
            *operand = match *operand {
                Operand::Register(Reg::Spilled(cell))
                    if may_pop
                        && on_stack == 1
                        && (only_reads || index + 1 < count)
                        && self.is_spent(cell, step, later_need) =>
                {
                    self.depth -= bytes_of(self.planner.procedure.cells[cell]);
                    POP
                }
                other => self.resolve(other),
            };
        }
        self.pushed += pushes(&step.inst);
        self.add(inst, step);
    }

    fn is_spent(&self, cell: CellId, step: &Step, later_need: Depth) -> bool {
        let is_on_top = self.depth > 0 && self.planner.frame.depths[cell] == self.depth;
        is_on_top && later_need < self.depth && !step.live_after.has(Reg::Spilled(cell))
    }
}
