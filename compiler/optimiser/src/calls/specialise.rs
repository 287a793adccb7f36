//! Takes away the parameters of a procedure that only this module calls, when it does not use
//! them or every call gives the same constant.

use index_vec::IndexVec;
use rtl2x_ir::{Base, CallGraph, Cfg, Constant, Function, Module, SymbolId, Value};

use crate::edit::{Substitution, use_counts};

/// A call: its caller's place in the module, and its instruction.
type Site = (usize, Value);

pub fn specialise(module: &mut Module) {
    let graph = CallGraph::of(module);
    let mut sites: IndexVec<SymbolId, Vec<Site>> = graph.nodes.iter().map(|_| Vec::new()).collect();
    for (place, function) in module.functions.iter().enumerate() {
        for &value in Cfg::of(function).order.iter().flat_map(|&block| &function[block].body) {
            function.callee(value).inspect(|&callee| sites[callee].push((place, value)));
        }
    }
    for &place in graph.bottom_up.iter().rev() {
        let symbol = module.functions[place].symbol;
        if !graph.nodes[symbol].is_open && !module.functions[place].parameters().is_empty() {
            specialise_one(&mut module.functions, place, &sites[symbol]);
        }
    }
}

fn specialise_one(functions: &mut [Function], place: usize, sites: &[Site]) {
    let cfg = Cfg::of(&functions[place]);
    let uses = use_counts(&functions[place], &cfg);
    let mut replaced = Substitution::default();
    for (index, parameter) in functions[place].parameters().to_vec().into_iter().enumerate().rev() {
        let args = sites.iter().map(|&(caller, call)| (caller, functions[caller][call].args[index + 1]));
        let mut constants = args
            .filter(|&arg| arg != (place, parameter))
            .map(|(caller, arg)| functions[caller].as_constant(arg));
        let first =
            constants.next().flatten().filter(|first| !matches!(first, Constant::Address(Base::Slot(_), _)));
        let shared = first.filter(|_| constants.all(|other| other == first));
        let function = &mut functions[place];
        match shared {
            Some(constant) => replaced.set(parameter, function.constant(function.ty(parameter), constant)),
            None if uses[parameter] > 0 => continue,
            None => {}
        }
        function[Function::ENTRY].parameters.remove(index);
        for &(caller, call) in sites {
            functions[caller][call].args.remove(index + 1);
        }
    }
    replaced.apply(&mut functions[place], &cfg.order);
}
