//! Repeats a loop's opening test at its end, which saves the jump back on every trip.
//!
//! It runs while variables are still in slots, so the test can be copied as it stands.

use index_vec::index_vec;
use rtl2x_ir::{BlockId, Cfg, Function, Goal, Loops, Terminator, Value};

use crate::Context;
use crate::edit::{Copies, Homes, uses_in};
use crate::memory::Access;

/// In instructions, with the loads of the variables.
const LONGEST_TEST: usize = 20;
const LONGEST_STEP: usize = 4;

pub fn rotate(function: &mut Function, context: &mut Context) {
    if context.goal != Goal::Speed {
        return;
    }
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    if loops.all.is_empty() {
        return;
    }
    let homes = Homes::of(function, &cfg);
    let mut is_used_elsewhere = index_vec![false; function.blocks.len()];
    for &block in &cfg.order {
        uses_in(function, block)
            .filter_map(|value| homes.get(value))
            .for_each(|home| is_used_elsewhere[home] |= home != block);
    }
    for (id, each) in loops.all.iter_enumerated() {
        let header = each.header;
        let mut backs = cfg.incoming(header).iter().filter(|way| cfg.dominates(header, way.from));
        let (Some(&back), None) = (backs.next(), backs.next()) else { continue };
        let leaves = |block: BlockId| {
            let terminator = &function.blocks[block].terminator;
            matches!(terminator, Terminator::Branch { .. })
                && terminator.edges().iter().any(|edge| !loops.contains(id, edge.block))
        };
        let is_tested_at_end = leaves(back.from)
            || cfg
                .sole_incoming(back.from)
                .is_some_and(|way| leaves(way.from) && steps_what_it_tests(function, way.from, back.from));
        if leaves(header)
            && !is_tested_at_end
            && !is_used_elsewhere[header]
            && function[header].body.len() <= LONGEST_TEST
        {
            back.edge_mut(function).block = Copies::of(function, &[header]).blocks[&header];
        }
    }
}

/// Whether a block does no more than step the variable that the test before it looked at.
fn steps_what_it_tests(function: &Function, test: BlockId, step: BlockId) -> bool {
    let variable = |value: Option<&Value>| Access::of(function, *value?).map(|access| access.pointer);
    let tested = variable(function[test].terminator.operands().first());
    function[step].body.len() <= LONGEST_STEP
        && tested.is_some()
        && tested == variable(function[step].body.last())
}
