//! Removes the instructions and block parameters that nothing which matters depends on.

use index_vec::{IndexVec, index_vec};
use rtl2x_ir::{BlockId, Cfg, Function, Value};

use crate::Context;

pub fn remove(function: &mut Function, _: &mut Context) {
    let cfg = Cfg::of(function);
    let mut places: IndexVec<Value, Option<(BlockId, u32)>> = index_vec![None; function.value_count()];
    let mut work = function.parameters().to_vec();
    for &block in &cfg.order {
        (0..)
            .zip(&function[block].parameters)
            .for_each(|(index, &parameter)| places[parameter] = Some((block, index)));
        work.extend(
            function[block]
                .body
                .iter()
                .filter(|&&value| function[value].op.acts() || function[value].op.can_fail()),
        );
        work.extend(function[block].terminator.operands());
    }
    let mut is_wanted = index_vec![false; places.len()];
    while let Some(value) = work.pop() {
        if std::mem::replace(&mut is_wanted[value], true) {
            continue;
        }
        match places[value] {
            Some((block, index)) => {
                work.extend(cfg.incoming(block).iter().map(|way| way.edge(function).args[index as usize]))
            }
            None => work.extend(function.as_op(value).map_or(&[][..], |(_, args)| args)),
        }
    }
    for &block in &cfg.order {
        function[block].body.retain(|&value| is_wanted[value]);
        retain_parameters(function, &cfg, block, |parameter| is_wanted[parameter]);
    }
}

pub fn retain_parameters(
    function: &mut Function,
    cfg: &Cfg,
    block: BlockId,
    mut keep: impl FnMut(Value) -> bool,
) {
    if function[block].parameters.iter().all(|&parameter| keep(parameter)) {
        return;
    }
    let kept: Vec<bool> = function[block].parameters.iter().map(|&parameter| keep(parameter)).collect();
    let retain = |values: &mut Vec<Value>| {
        let mut kept = kept.iter();
        values.retain(|_| kept.next() == Some(&true));
    };
    cfg.incoming(block).iter().for_each(|way| retain(&mut way.edge_mut(function).args));
    retain(&mut function[block].parameters);
}
