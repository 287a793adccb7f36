//! Keeps the operands of local variables right while inline code pushes and pops.
//!
//! It follows the code's paths to learn how many bytes are pushed at each instruction. Where two
//! paths disagree, or the stack pointer is set in some other way, a local cannot be named.

use rtl2x_backend::assembly::{Expression, Origin};
use rtl2x_pdp11_isa::{Field, Format, Opcode, Register};
use rtl2x_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::{Instruction, Item, Operand, Pdp11, Section};

pub struct LocalUse {
    /// Of the instruction, from the start of the code.
    pub offset: usize,
    pub operand: usize,
    pub span: Span,
}

/// The bytes pushed since the code began, unless they cannot be told.
type Depth = Option<i32>;

pub fn correct(code: &mut Section, locals: &[LocalUse]) -> Result<(), Vec<Diagnostic>> {
    let mut flow = Flow::new(code);
    flow.follow();
    let mut errors = flow.unbalanced();
    let corrections: Vec<_> = locals
        .iter()
        .map(|local| {
            let step = &flow.steps[&local.offset];
            let earlier: i32 = step.instruction.fields().take(local.operand).map(pushed_by_operand).sum();
            (local, step.index, flow.depths[&local.offset].map(|depth| depth + earlier))
        })
        .collect();
    for (local, index, depth) in corrections {
        match (depth, &mut code.items[index]) {
            (Some(depth), Item::Instruction(instruction)) => {
                let operand = &mut instruction.operands[local.operand];
                *operand = operand.map(|distance| Expression::number(distance.offset + depth));
            }
            _ => errors.push(
                Diagnostic::error(
                    local.span,
                    "the stack pointer has moved by an unknown amount, so this variable cannot be found",
                )
                .help("take the variable into a register before the stack pointer moves"),
            ),
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

struct Step<'a> {
    index: usize,
    instruction: &'a Instruction,
    span: Span,
}

/// All places are offsets from the start of the code.
struct Flow<'a> {
    steps: FxHashMap<usize, Step<'a>>,
    order: Vec<usize>,
    labels: FxHashMap<Origin, usize>,
    end: usize,
    depths: FxHashMap<usize, Depth>,
}

impl<'a> Flow<'a> {
    fn new(code: &'a Section) -> Flow<'a> {
        let (mut steps, mut order, mut labels) = (FxHashMap::default(), Vec::new(), FxHashMap::default());
        for (index, (offset, span, item)) in code.placed::<Pdp11>().enumerate() {
            match item {
                Item::Instruction(instruction) => {
                    steps.insert(offset, Step { index, instruction, span });
                    order.push(offset);
                }
                Item::Label(label) => drop(labels.insert(Origin::Symbol(*label), offset)),
                _ => {}
            }
        }
        let end = code.items.iter().map(Item::size::<Pdp11>).sum();
        Flow { steps, order, labels, end, depths: FxHashMap::default() }
    }

    /// Code that no path reaches is entered by a worked-out address, or after inline data. It is
    /// taken to go on from the instruction before it.
    fn follow(&mut self) {
        let mut carried = Some(0);
        for offset in self.order.clone() {
            if !self.depths.contains_key(&offset) {
                self.spread(offset, carried);
            }
            carried = after(self.steps[&offset].instruction, self.depths[&offset]);
        }
    }

    fn spread(&mut self, offset: usize, depth: Depth) {
        let mut pending = vec![(offset, depth)];
        while let Some((offset, arriving)) = pending.pop() {
            let known = self.depths.get(&offset).copied();
            let depth = if known.is_none_or(|known| known == arriving) { arriving } else { None };
            if self.depths.insert(offset, depth) == Some(depth) {
                continue;
            }
            let Some(Step { instruction, .. }) = self.steps.get(&offset) else { continue };
            let leaving = after(instruction, depth);
            if goes_on(instruction) {
                pending.push((offset + usize::from(instruction.bytes()), leaving));
            }
            let linkage = if instruction.opcode == Opcode::Jsr { 2 } else { 0 };
            let target = target(instruction).and_then(|target| self.place(target, offset));
            pending.extend(target.map(|target| (target, leaving.map(|depth| depth + linkage))));
        }
    }

    fn place(&self, target: Expression, here: usize) -> Option<usize> {
        let base = if target.origin == Origin::Here { here } else { *self.labels.get(&target.origin)? };
        base.checked_add_signed(target.offset as isize)
    }

    /// The code after the statement finds its variables by the stack pointer.
    fn unbalanced(&self) -> Vec<Diagnostic> {
        let ways_out = self.order.iter().filter_map(|offset| {
            let Step { instruction, span, .. } = self.steps[offset];
            let is_last = offset + usize::from(instruction.bytes()) == self.end && goes_on(instruction);
            let is_branch = matches!(instruction.opcode.format(), Format::Branch | Format::Loop);
            let branches_out = is_branch
                && target(instruction)
                    .is_some_and(|it| self.place(it, *offset).is_none_or(|place| place == self.end));
            let depth = after(instruction, self.depths[offset]).filter(|&depth| depth != 0)?;
            (is_last || branches_out).then_some((span, depth))
        });
        let error = |(span, depth): (Span, i32)| {
            let (more, fewer) = if depth > 0 { ("pushed", "popped") } else { ("popped", "pushed") };
            Diagnostic::error(
                span,
                format!("the code ends here with {} more bytes {more} than {fewer}", depth.abs()),
            )
            .help("leave the stack pointer as it was found")
        };
        ways_out.map(error).collect()
    }
}

fn goes_on(instruction: &Instruction) -> bool {
    !matches!(instruction.opcode, Opcode::Br | Opcode::Jmp | Opcode::Rts | Opcode::Rti | Opcode::Rtt)
}

fn target(instruction: &Instruction) -> Option<Expression> {
    let jumps = matches!(instruction.opcode, Opcode::Jmp | Opcode::Jsr)
        || matches!(instruction.opcode.format(), Format::Branch | Format::Loop);
    match instruction.operands.last() {
        Some(Operand::Relative(target) | Operand::Absolute(target)) if jumps => Some(*target),
        _ => None,
    }
}

/// The FP11 is taken to be in single precision, with short integers.
fn pushed_by_operand((field, operand): (Field, &Operand)) -> i32 {
    let bytes = if field == Field::Floating { 4 } else { 2 };
    match operand {
        Operand::Decrement(Register::SP) => bytes,
        Operand::Increment(Register::SP) => -bytes,
        Operand::DecrementDeferred(Register::SP) => 2,
        Operand::IncrementDeferred(Register::SP) => -2,
        _ => 0,
    }
}

fn after(instruction: &Instruction, before: Depth) -> Depth {
    const SP: Operand = Operand::Register(Register::SP);
    let pushed = match (instruction.opcode, &instruction.operands[..]) {
        (Opcode::Sub, [Operand::Immediate(Expression { origin: Origin::Zero, offset }), SP]) => *offset,
        (Opcode::Add, [Operand::Immediate(Expression { origin: Origin::Zero, offset }), SP]) => -offset,
        (Opcode::Mfpi | Opcode::Mfpd, _) => 2,
        (Opcode::Mtpi | Opcode::Mtpd | Opcode::Rts, _) => -2,
        (Opcode::Rti | Opcode::Rtt, _) => -4,
        (Opcode::Cmp | Opcode::Cmpb | Opcode::Bit | Opcode::Bitb | Opcode::Tst | Opcode::Tstb, _) => 0,
        (Opcode::Mark, _) | (_, [.., SP]) => return None,
        _ => 0,
    };
    before?.checked_add(pushed + instruction.fields().map(pushed_by_operand).sum::<i32>())
}
