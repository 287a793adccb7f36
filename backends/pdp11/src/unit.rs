//! What the procedures of one module share while their code is made.

use index_vec::{IndexVec, index_vec};
use rtl2x_abi::Cpu;
use rtl2x_backend::assembly::{Scope, Symbol, SymbolId};
use rtl2x_backend::machine::RegisterSet;
use rtl2x_ir::{Goal, Module};
use rustc_hash::FxHashMap;

/// What a caller can count on when it knows the very procedure that it calls.
#[derive(Clone, Copy)]
pub struct Summary {
    pub clobbers: RegisterSet,
    /// The most stack that it uses before it next checks.
    pub unchecked_bytes: u32,
}

pub struct Unit<'a> {
    pub module: &'a Module,
    pub cpu: Cpu,
    pub goal: Goal,
    pub symbols: IndexVec<SymbolId, Symbol>,
    summaries: IndexVec<SymbolId, Option<Summary>>,
    runtime_names: FxHashMap<&'static str, SymbolId>,
}

impl<'a> Unit<'a> {
    pub fn new(module: &'a Module, cpu: Cpu, goal: Goal, symbols: IndexVec<SymbolId, Symbol>) -> Unit<'a> {
        Unit {
            module,
            cpu,
            goal,
            summaries: index_vec![None; symbols.len()],
            symbols,
            runtime_names: FxHashMap::default(),
        }
    }

    pub fn summary(&self, procedure: SymbolId) -> Option<Summary> {
        self.summaries.get(procedure).copied().flatten()
    }

    pub fn set_summary(&mut self, procedure: SymbolId, summary: Summary) {
        self.summaries[procedure] = Some(summary);
    }

    pub fn temporary(&mut self) -> SymbolId {
        self.symbols.push(Symbol { name: String::new(), scope: Scope::Temporary, description: None })
    }

    /// A name of the run-time system, which a module of the library may itself declare.
    pub fn runtime(&mut self, name: &'static str) -> SymbolId {
        *self.runtime_names.entry(name).or_insert_with(|| {
            let declared =
                self.symbols.position(|symbol| symbol.name == name && symbol.scope == Scope::Global);
            declared.unwrap_or_else(|| {
                self.symbols.push(Symbol { name: name.into(), scope: Scope::Global, description: None })
            })
        })
    }
}
