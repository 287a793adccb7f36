//! Which procedures of a module call which, and which are reached in other ways.

use index_vec::{IndexVec, index_vec};

use crate::{Base, Cfg, Constant, Datum, Function, Linkage, Module, Op, Piece, SymbolId, Terminator, Value};

pub struct CallGraph {
    /// Places in the module's functions, each after those that it calls unless they call it back.
    pub bottom_up: Vec<usize>,
    pub nodes: IndexVec<SymbolId, CallNode>,
}

#[derive(Clone, Default)]
pub struct CallNode {
    /// Its place among the module's functions.
    pub function: Option<usize>,
    /// Once for each call.
    pub callees: Vec<SymbolId>,
    /// The symbols whose addresses it uses in any other way.
    pub mentions: Vec<SymbolId>,
    pub call_sites: usize,
    /// Whether it can be reached by more than the calls that name it in this module.
    pub is_open: bool,
    /// Whether a chain of calls by name leads back to it.
    pub is_recursive: bool,
}

impl Function {
    pub fn as_symbol(&self, value: Value) -> Option<SymbolId> {
        match self.as_constant(value)? {
            Constant::Address(Base::Symbol(symbol), _) => Some(symbol),
            _ => None,
        }
    }

    /// The procedure that an instruction calls by name.
    pub fn callee(&self, call: Value) -> Option<SymbolId> {
        match self.as_op(call)? {
            (Op::Call, [callee, ..]) => self.as_symbol(*callee),
            _ => None,
        }
    }
}

impl CallGraph {
    pub fn of(module: &Module) -> CallGraph {
        let mut nodes = index_vec![CallNode::default(); module.symbols.len()];
        for (place, function) in module.functions.iter().enumerate() {
            nodes[function.symbol].function = Some(place);
            scan(function, &mut nodes[function.symbol]);
        }
        for data in &module.data {
            let pointers = data.contents.iter().filter_map(|datum| match datum {
                Datum::Pointer(_, symbol, _) => Some(*symbol),
                _ => None,
            });
            nodes[data.symbol].mentions.extend(pointers);
        }
        for (id, symbol) in module.symbols.iter_enumerated() {
            nodes[id].is_open |= symbol.linkage != Linkage::Local;
            for callee in nodes[id].callees.clone() {
                nodes[callee].call_sites += 1;
            }
            for mentioned in nodes[id].mentions.clone() {
                nodes[mentioned].is_open = true;
            }
        }
        let mut graph = CallGraph { bottom_up: Vec::new(), nodes };
        graph.find_cycles();
        graph
    }

    /// Gabow's method for strongly connected components, which finds each after its callees.
    fn find_cycles(&mut self) {
        const FINISHED: usize = usize::MAX;
        let mut heights: IndexVec<SymbolId, Option<usize>> = index_vec![None; self.nodes.len()];
        let (mut open, mut boundaries) = (Vec::new(), Vec::new());
        for start in self.nodes.indices() {
            let mut path = if heights[start].is_none() { vec![(start, 0)] } else { Vec::new() };
            while let Some((symbol, next)) = path.pop() {
                if next == 0 {
                    heights[symbol] = Some(open.len());
                    boundaries.push(open.len());
                    open.push(symbol);
                }
                if let Some(&callee) = self.nodes[symbol].callees.get(next) {
                    path.push((symbol, next + 1));
                    match heights[callee] {
                        None => path.push((callee, 0)),
                        Some(height) => while boundaries.pop_if(|boundary| *boundary > height).is_some() {},
                    }
                } else if let Some(first) = boundaries.pop_if(|boundary| Some(*boundary) == heights[symbol]) {
                    let is_cycle = open.len() - first > 1 || self.nodes[symbol].callees.contains(&symbol);
                    for member in open.drain(first..).rev() {
                        heights[member] = Some(FINISHED);
                        self.nodes[member].is_recursive = is_cycle;
                        self.bottom_up.extend(self.nodes[member].function);
                    }
                }
            }
        }
    }
}

fn scan(function: &Function, node: &mut CallNode) {
    for block in Cfg::of(function).order {
        let block = &function[block];
        for &value in &block.body {
            let callee = function.callee(value);
            node.callees.extend(callee);
            let others = &function[value].args[usize::from(callee.is_some())..];
            node.mentions.extend(others.iter().filter_map(|&arg| function.as_symbol(arg)));
        }
        node.mentions.extend(block.terminator.uses().filter_map(|value| function.as_symbol(value)));
        if let Terminator::Code(code) = &block.terminator {
            for (piece, _) in &code.pieces {
                if let Piece::Symbol(symbol, _) = piece {
                    node.mentions.push(*symbol);
                }
            }
        }
    }
}
