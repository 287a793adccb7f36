//! Which registers and cells hold values that are still wanted.

use index_vec::{IndexVec, index_vec};

use crate::machine::{Action, BlockId, Instruction, Procedure, Reg, RegisterSet, Role};

/// The physical registers, and as many cells as there is room for. The others count as wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Live(u128);

fn bit(place: Reg) -> Option<u128> {
    let index = match place {
        Reg::Physical(register) => usize::from(register.0),
        Reg::Spilled(cell) => RegisterSet::CAPACITY + cell.index(),
        Reg::Virtual(_) => return None,
    };
    1u128.checked_shl(index as u32)
}

impl Live {
    pub fn has(self, place: Reg) -> bool {
        bit(place).is_none_or(|bit| self.0 & bit != 0)
    }

    pub fn registers(self) -> RegisterSet {
        RegisterSet(self.0 as u16)
    }

    /// What is wanted before a line, if this is wanted after it.
    pub fn before<I: Instruction>(self, action: &mut Action<I>) -> Live {
        let (read, written) = effect(action);
        Live(self.0 & !written | read)
    }
}

fn effect<I: Instruction>(action: &mut Action<I>) -> (u128, u128) {
    let (mut read, mut written) = (0, u128::from(action.clobbers().0));
    action.visit(&mut |place, role, _| {
        *(if role == Role::Write { &mut written } else { &mut read }) |= bit(*place).unwrap_or(0)
    });
    (read, written)
}

pub fn live_out<I: Instruction>(procedure: &mut Procedure<I>) -> IndexVec<BlockId, Live> {
    let mut effects = index_vec![(0, 0); procedure.blocks.len()];
    for &block in &procedure.order {
        for (read, written) in
            procedure.blocks[block].lines.iter_mut().rev().map(|line| effect(&mut line.action))
        {
            effects[block] = (effects[block].0 & !written | read, effects[block].1 | written);
        }
    }
    let predecessors = procedure.predecessors();
    let mut live = index_vec![Live::default(); procedure.blocks.len()];
    let mut work = procedure.order.clone();
    while let Some(block) = work.pop() {
        let live_in = live[block].0 & !effects[block].1 | effects[block].0;
        for &predecessor in &predecessors[block] {
            if live_in & !live[predecessor].0 != 0 {
                live[predecessor].0 |= live_in;
                work.push(predecessor);
            }
        }
    }
    live
}
