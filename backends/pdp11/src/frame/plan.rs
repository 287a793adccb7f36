//! Settles the stack's depth between blocks, by one policy, and finds what that costs.

use index_vec::{IndexVec, index_vec};
use rtl2x_backend::improve::Live;
use rtl2x_backend::machine::{BlockId, Reg};

use super::write::{ADJUSTMENT_COST, Writer};
use super::{Depth, Layout, Planner, Policy, Step};
use crate::inst::{Callee, Inst};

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

    pub(super) fn follow(&self, policy: Policy) -> Layout {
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
            let mut writer = Writer::new(self, on_entry[id]);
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
        matches!(exit.map(|step| &step.inst), Some(Inst::Leave(call)) if matches!(call.callee, Callee::Helper(_)))
    }
}
