//! Drops the procedures that nothing outside the module can lead to.

use index_vec::index_vec;
use rtl2x_ir::{CallGraph, Linkage, Module, SymbolId, Terminator};

pub fn remove_unused(module: &mut Module) {
    let graph = CallGraph::of(module);
    // Machine code is kept, since it has yet to be checked and may define names of its own.
    let has_code = |place: usize| {
        module.functions[place].blocks.iter().any(|block| matches!(block.terminator, Terminator::Code(_)))
    };
    let is_root = |&id: &SymbolId| {
        module.symbols[id].linkage != Linkage::Local || graph.nodes[id].function.is_none_or(has_code)
    };
    let mut work: Vec<SymbolId> = module.symbols.indices().filter(is_root).collect();
    let mut is_used = index_vec![false; module.symbols.len()];
    while let Some(id) = work.pop() {
        if !std::mem::replace(&mut is_used[id], true) {
            work.extend(graph.nodes[id].callees.iter().chain(&graph.nodes[id].mentions));
        }
    }
    module.functions.retain(|function| is_used[function.symbol]);
}
