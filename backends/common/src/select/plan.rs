//! Decides when each value is computed: where it stands, or as part of what uses it.

use index_vec::{IndexVec, index_vec};
use rtl2x_ir::{Binary, BlockId, Cfg, Function, Loops, Op, Overflow, Region, Value};

/// Deeper expressions are computed in parts, which bounds the selector's recursion.
const DEEPEST: u8 = 16;

#[derive(Clone, Copy, Default)]
struct Facts {
    block: Option<BlockId>,
    is_parameter: bool,
    uses: u32,
    uses_as_address: u32,
    uses_on_edges: u32,
    /// Of its last use in its own block, once that is known.
    user: Option<Position>,
    is_folded: bool,
    is_late: bool,
}

#[derive(Clone, Copy)]
struct Position {
    /// How many operations that act come after it in its block.
    actions_after: u32,
    depth: u8,
}

pub struct Plan {
    facts: IndexVec<Value, Facts>,
    uses_left: IndexVec<Value, u32>,
    depths: IndexVec<BlockId, u32>,
}

impl Plan {
    pub fn of(function: &Function, cfg: &Cfg, loops: &Loops) -> Plan {
        let mut facts = index_vec![Facts::default(); function.value_count()];
        for &id in &cfg.order {
            let block = &function[id];
            for &value in block.parameters.iter().chain(&block.body) {
                facts[value].block = Some(id);
            }
            block.parameters.iter().for_each(|&value| facts[value].is_parameter = true);
            for instruction in block.body.iter().map(|&value| &function[value]) {
                instruction.args.iter().for_each(|&arg| facts[arg].uses += 1);
                if let Op::Load(_) | Op::Store(_) = instruction.op {
                    facts[instruction.args[0]].uses_as_address += 1;
                }
            }
            block.terminator.uses().for_each(|value| facts[value].uses += 1);
            for &arg in block.terminator.edges().iter().flat_map(|edge| &edge.args) {
                facts[arg].uses_on_edges += u32::from(facts[arg].block == Some(id));
            }
        }
        let uses_left = facts.iter().map(|facts| facts.uses).collect();
        let mut plan = Plan {
            facts,
            uses_left,
            depths: function.blocks.indices().map(|block| loops.depth(block)).collect(),
        };
        for &block in &cfg.order {
            plan.fold_block(function, block);
        }
        plan
    }

    /// It is computed by what uses it: its one user, or every load and store that it is the address of.
    pub fn is_folded(&self, value: Value) -> bool {
        self.facts[value].is_folded
    }

    /// Only its block's edges use it, so it is computed after all else there.
    pub fn is_late(&self, value: Value) -> bool {
        self.facts[value].is_late
    }

    pub fn is_passed_on(&self, value: Value) -> bool {
        self.facts[value].uses_on_edges > 0
    }

    pub fn is_unused(&self, value: Value) -> bool {
        self.facts[value].uses == 0
    }

    pub fn is_parameter(&self, value: Value) -> bool {
        self.facts[value].is_parameter
    }

    pub fn is_parameter_of(&self, value: Value, block: BlockId) -> bool {
        self.is_parameter(value) && self.facts[value].block == Some(block)
    }

    pub fn note_use(&mut self, value: Value) {
        self.uses_left[value] = self.uses_left[value].saturating_sub(1);
    }

    /// Whether the next use, in `block`, is likely to be its last. A wrong guess costs a copy.
    pub fn is_dying(&self, value: Value, block: BlockId) -> bool {
        self.uses_left[value] <= 1
            && self.facts[value].block.is_some_and(|home| self.depths[home] >= self.depths[block])
    }

    fn fold_block(&mut self, function: &Function, block: BlockId) {
        let mut actions_after = 0;
        self.note_user(function[block].terminator.operands(), block, Position { actions_after, depth: 0 });
        for &value in function[block].body.iter().rev() {
            let instruction = &function[value];
            let facts = &mut self.facts[value];
            let is_quiet = !instruction.op.acts() && !instruction.op.can_fail();
            let is_displacement = instruction.op == Op::Binary(Binary::Add, Overflow::Wrap)
                && facts.uses == facts.uses_as_address
                && instruction.args.iter().any(|&arg| function.as_constant(arg).is_some());
            let sole_user = facts.user.filter(|user| {
                facts.uses == 1 && user.actions_after == actions_after && user.depth < DEEPEST
            });
            facts.is_folded = is_quiet && sole_user.is_some() || is_displacement;
            let reads_memory = matches!(instruction.op, Op::Load(region) if region != Region::Constant);
            facts.is_late =
                is_quiet && !reads_memory && facts.uses == facts.uses_on_edges && actions_after == 0;
            actions_after += u32::from(instruction.op.acts());
            let position = match sole_user {
                Some(user) if facts.is_folded => Position { depth: user.depth + 1, ..user },
                // What a shared address is made of must be computed once, where it stands.
                _ if facts.is_folded || facts.is_late => {
                    Position { actions_after, depth: DEEPEST * u8::from(facts.is_folded) }
                }
                _ => Position { actions_after, depth: 0 },
            };
            self.note_user(&instruction.args, block, position);
        }
    }

    fn note_user(&mut self, args: &[Value], block: BlockId, position: Position) {
        for &arg in args {
            if self.facts[arg].block == Some(block) {
                self.facts[arg].user.get_or_insert(position);
            }
        }
    }
}
