//! Where a choice of small numbers is made as a byte and then widened, makes it as a word.

use rtl2x_ir::{Cfg, Function, Op, Overflow, Type, Unary, Value};
use rustc_hash::FxHashMap;

use crate::Context;
use crate::edit::Substitution;

pub fn widen(function: &mut Function, _: &mut Context) {
    let is_byte = |function: &Function, value: Value| function.ty(value) == Type::Byte;
    if !function
        .blocks
        .iter()
        .skip(1)
        .flat_map(|block| &block.parameters)
        .any(|&parameter| is_byte(function, parameter))
    {
        return;
    }
    let cfg = Cfg::of(function);
    let mut words: FxHashMap<Value, Value> = FxHashMap::default();
    let mut replaced = Substitution::default();
    for &block in &cfg.order {
        for index in 0..function[block].parameters.len() {
            let byte = function[block].parameters[index];
            let is_known = |arg: Value| function.as_number(arg).is_some() || words.contains_key(&arg);
            if cfg.is_root(block)
                || !is_byte(function, byte)
                || !cfg.incoming(block).iter().all(|way| is_known(way.edge(function).args[index]))
            {
                continue;
            }
            words.insert(byte, function.add_parameter(block, Type::Word));
            for way in cfg.incoming(block) {
                let arg = way.edge(function).args[index];
                let word = function
                    .as_number(arg)
                    .map_or_else(|| words[&arg], |number| function.number(Type::Word, number));
                way.edge_mut(function).args.push(word);
            }
        }
        for &value in &function[block].body {
            if let Some((Op::Unary(Unary::Extend, Overflow::Wrap), [byte])) = function.as_op(value) {
                words.get(byte).inspect(|&&word| replaced.set(value, word));
            }
        }
    }
    replaced.apply(function, &cfg.order);
}
