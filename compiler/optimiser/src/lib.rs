//! The optimiser.

use rtl2x_ir::{Goal, Module};

pub fn optimise(module: &mut Module, goal: Goal) {
    for function in &module.functions {
        debug_assert_eq!(rtl2x_ir::verify(function), Ok(()), "at {goal:?}");
    }
}
