//! Drops a test when the flags already tell its answer, also from the block before.

use index_vec::{IndexVec, index_vec};
use rtl2x_backend::machine::{Action, BlockId, Line, Procedure, Role};
use rtl2x_ir::Goal;
use rtl2x_pdp11_isa::Opcode;

use super::{as_op, followers};
use crate::inst::{Inst, Op, Operand, Place, SP, number};

#[derive(Clone, PartialEq)]
enum Flags {
    Unknown,
    /// N and Z are those of either operand, as a word or as a byte.
    Of {
        operands: [Option<Operand>; 2],
        is_byte: bool,
        overflow_is_clear: bool,
    },
    /// As this comparison left them.
    Compared(Op),
}

pub fn reuse_flags(procedure: &mut Procedure<Inst>, goal: Goal) {
    let mut leaves: IndexVec<BlockId, Flags> = index_vec![Flags::Unknown; procedure.blocks.len()];
    for &block in &procedure.order {
        let lines = &mut procedure.blocks[block].lines;
        leaves[block] = drop_tests(lines, Flags::Unknown, usize::MAX);
        // If its opening test is dropped below, V may no longer be clear when it ends.
        if let Flags::Of { overflow_is_clear, .. } = &mut leaves[block] {
            *overflow_is_clear &=
                lines.iter().skip(1).any(|line| as_op(line).is_some_and(|op| op.opcode != Opcode::Trap))
                    || as_op(&lines[0]).is_some_and(|op| op.role() != Role::Read);
        }
    }
    let mut predecessors = procedure.predecessors();
    procedure.roots.iter().for_each(|&root| predecessors[root].clear());
    // Memory must be read again each time round a loop, in case another task has changed it. So
    // where paths meet, a test of memory is left only to blocks that are sure to make it themselves.
    let (mut has_dropped, mut must_test) = (index_vec![false; leaves.len()], index_vec![false; leaves.len()]);
    for place in 0..procedure.order.len() {
        let (block, sources) = (procedure.order[place], &predecessors[procedure.order[place]]);
        if goal == Goal::Speed {
            repeat_test_on_quiet_edges(procedure, block, sources, &mut leaves);
        }
        let arriving = sources.iter().map(|&from| leaves[from].clone()).reduce(|a, b| a.shared_with(&b));
        let Some(mut flags) = arriving else { continue };
        let only_tests = |from: BlockId| {
            procedure.blocks[from].lines.iter().filter_map(as_op).all(|op| op.role() == Role::Read)
        };
        if must_test[block] && only_tests(block)
            || sources.len() > 1
                && sources.iter().any(|&from| (has_dropped[from] || from == block) && only_tests(from))
        {
            flags = flags.without_memory();
        }
        let length = procedure.blocks[block].lines.len();
        drop_tests(&mut procedure.blocks[block].lines, flags, 1);
        has_dropped[block] = procedure.blocks[block].lines.len() < length;
        sources.iter().for_each(|&from| must_test[from] |= has_dropped[block] && sources.len() > 1);
    }
}

/// If the busy ways into a block have made its opening comparison already, the others make it too.
fn repeat_test_on_quiet_edges(
    procedure: &mut Procedure<Inst>,
    block: BlockId,
    sources: &[BlockId],
    leaves: &mut IndexVec<BlockId, Flags>,
) {
    let opening = procedure.blocks[block].lines[0].clone();
    let Some(test) = as_op(&opening).map(|op| Flags::Unknown.after(&op.clone().into())) else { return };
    let (ready, quiet): (Vec<BlockId>, Vec<BlockId>) =
        sources.iter().partition(|&&from| leaves[from] == test);
    if let (Flags::Compared(_), [_, ..], &[from]) = (&test, &ready[..], &quiet[..])
        && procedure.blocks[from].is_plain_jump
    {
        let lines = &mut procedure.blocks[from].lines;
        lines.insert(lines.len() - 1, opening);
        leaves[from] = test;
    }
}

/// Looks at so many lines, and gives the flags after them.
fn drop_tests(lines: &mut Vec<Line<Inst>>, mut flags: Flags, count: usize) -> Flags {
    let mut is_dropped = vec![false; lines.len().min(count)];
    for (index, is_dropped) in is_dropped.iter_mut().enumerate() {
        *is_dropped = flags.can_replace(lines, index);
        if let (false, Action::Machine(inst)) = (*is_dropped, &lines[index].action) {
            flags = flags.after(inst);
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    lines.retain(|_| is_dropped.next() != Some(true));
    flags
}

/// The same storage, named as it would be after the instruction.
fn afterwards(operand: Operand, bytes: i16) -> Option<Operand> {
    match operand {
        Operand::Register(_) | Operand::Memory(Place::Fixed(_) | Place::Indexed(..)) => Some(operand),
        Operand::Memory(Place::Increment(base)) if base != SP => {
            Some(Operand::Memory(Place::Indexed(base, number((-bytes).into()))))
        }
        Operand::Memory(Place::Decrement(base)) => Some(Operand::Memory(Place::Indexed(base, number(0)))),
        _ => None,
    }
}

fn steps(operand: &Operand) -> bool {
    matches!(operand.place(), Some(Place::Increment(_) | Place::Decrement(_)))
}

impl Flags {
    fn after(self, inst: &Inst) -> Flags {
        use Opcode::*;
        let op = match inst {
            Inst::Jump | Inst::Branch(_) => return self,
            Inst::Op(op) => op,
            _ => return Flags::Unknown,
        };
        let overflow_is_clear = match (op.opcode, op.unless, self) {
            (Trap, Some(Bvc), Flags::Of { operands, is_byte, .. }) => {
                return Flags::Of { operands, is_byte, overflow_is_clear: true };
            }
            (Trap, _, flags) => return flags,
            (_, Some(_), _) => return Flags::Unknown,
            (Cmp | Cmpb | Bit | Bitb, ..) if !op.operands.iter().any(steps) => {
                return Flags::Compared(op.clone());
            }
            (Mov | Movb | Clr | Clrb | Com | Comb | Bic | Bicb | Bis | Bisb | Xor | Tst | Tstb, ..) => true,
            (Add | Sub | Inc | Incb | Dec | Decb | Neg | Adc | Sbc | Asl | Asr | Rol | Ror | Ash, ..) => {
                false
            }
            _ => return Flags::Unknown,
        };
        let result = op.operands[op.operands.len() - 1];
        let source = Some(op.operands[0]).filter(|source| {
            matches!((op.opcode, source), (Mov | Movb, Operand::Register(_)))
                && source.register() != result.register()
        });
        Flags::Of {
            operands: [afterwards(result, op.operand_bytes()), source],
            is_byte: op.operand_bytes() == 1,
            overflow_is_clear,
        }
    }

    fn shared_with(self, other: &Flags) -> Flags {
        match (self, other) {
            (
                Flags::Of { operands, is_byte, overflow_is_clear },
                Flags::Of { operands: others, is_byte: alike, overflow_is_clear: also },
            ) if is_byte == *alike => {
                let operands = operands.map(|operand| operand.filter(|_| others.contains(&operand)));
                Flags::Of { operands, is_byte, overflow_is_clear: overflow_is_clear && *also }
            }
            (flags, _) if flags == *other => flags,
            _ => Flags::Unknown,
        }
    }

    fn without_memory(self) -> Flags {
        match self {
            Flags::Of { operands, is_byte, overflow_is_clear } => Flags::Of {
                operands: operands.map(|operand| operand.filter(|operand| operand.place().is_none())),
                is_byte,
                overflow_is_clear,
            },
            Flags::Compared(ref op) if op.operands.iter().all(|operand| operand.place().is_none()) => self,
            _ => Flags::Unknown,
        }
    }

    /// Whether the line is a test that can go. If so, what follows it is changed to suit.
    fn can_replace(&self, lines: &mut [Line<Inst>], index: usize) -> bool {
        let Some(test) = as_op(&lines[index]).filter(|op| op.unless.is_none()) else { return false };
        let overflow_is_clear = match self {
            Flags::Compared(earlier) => return earlier == test,
            Flags::Of { operands, is_byte, overflow_is_clear }
                if test.opcode == (if *is_byte { Opcode::Tstb } else { Opcode::Tst })
                    && operands.contains(&Some(test.operands[0])) =>
            {
                *overflow_is_clear
            }
            _ => return false,
        };
        let count = followers(lines, index).count();
        let needs_overflow = |inst: &Inst| match inst.test() {
            Some(Opcode::Blt | Opcode::Bge) => count > 1,
            test => matches!(test, Some(Opcode::Ble | Opcode::Bgt | Opcode::Bvc | Opcode::Bvs)),
        };
        if count == 0
            || followers(lines, index)
                .any(|inst| inst.reads_carry() || !overflow_is_clear && needs_overflow(inst))
        {
            return false;
        }
        if let Action::Machine(Inst::Branch(branch) | Inst::Op(Op { unless: Some(branch), .. })) =
            &mut lines[index + 1].action
        {
            *branch = match *branch {
                Opcode::Blt => Opcode::Bmi,
                Opcode::Bge => Opcode::Bpl,
                other => other,
            };
        }
        true
    }
}
