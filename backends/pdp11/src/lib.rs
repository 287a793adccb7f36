//! The PDP-11 code generator.
//!
//! Procedures are made after those that they call, so that a caller knows which registers and how
//! much stack a call takes.

mod convention;
mod emit;
mod frame;
mod improve;
mod inst;
mod select;
mod stack_check;
mod unit;

use rtl2x_abi::Cpu;
use rtl2x_backend::assembly::{Assembly, Expression, Section};
use rtl2x_backend::machine::{Action, Instruction as _, Procedure, Reg, RegisterSet, Role};
use rtl2x_backend::{allocate, data, improve as common};
use rtl2x_ir::{CallGraph, Function, Goal, Linkage, Module};
use rtl2x_pdp11_isa::Instruction;
use rtl2x_source::Diagnostic;

use crate::inst::{EVERY_REGISTER, Inst};
use crate::unit::{Summary, Unit};

/// The errors are those in machine code that the module holds, and frames too big for the machine.
pub fn generate(
    module: &Module,
    cpu: Cpu,
    goal: Goal,
) -> Result<Assembly<Instruction<Expression>>, Vec<Diagnostic>> {
    let mut assembly = data::declare(module);
    let mut unit = Unit::new(module, cpu, goal, std::mem::take(&mut assembly.symbols));
    let (mut sections, mut errors) = (Vec::new(), Vec::new());
    for place in CallGraph::of(module).bottom_up {
        match procedure(&mut unit, &module.functions[place]) {
            Ok(section) => sections.push((place, section)),
            Err(found) => errors.extend(found),
        }
    }
    if !errors.is_empty() {
        errors.sort_by_key(|error| error.span);
        return Err(errors);
    }
    sections.sort_by_key(|(place, _)| *place);
    assembly.sections =
        sections.into_iter().map(|(_, section)| section).chain(data::storage(module)).collect();
    assembly.symbols = unit.symbols;
    Ok(assembly)
}

fn procedure(
    unit: &mut Unit,
    function: &Function,
) -> Result<Section<Instruction<Expression>>, Vec<Diagnostic>> {
    let (mut procedure, names) = select::select(unit, function);
    allocate::allocate(&mut procedure);
    common::tidy_copies(&mut procedure, unit.goal);
    improve::before_frame(&mut procedure, unit);
    let frame = frame::lay_out(&mut procedure, names.label_frame).ok_or_else(|| {
        let error =
            Diagnostic::error(function.span, "this procedure's local variables do not fit in the machine");
        vec![error.help("move some of them to a data brick")]
    })?;
    let unchecked_bytes = stack_check::insert(&mut procedure, unit, function, frame.deepest);
    improve::after_frame(&mut procedure, unit);
    let clobbers = clobbers(&mut procedure);
    if unit.goal != Goal::Plain && unit.module.symbols[function.symbol].linkage != Linkage::Replaceable {
        unit.set_summary(data::symbol(function.symbol), Summary { clobbers, unchecked_bytes });
    }
    emit::emit(unit, function, &procedure, names, &frame)
}

fn clobbers(procedure: &mut Procedure<Inst>) -> RegisterSet {
    // A jump to a label brings whatever was in the registers where it started.
    let mut changed = if procedure.roots.len() > 1 { EVERY_REGISTER } else { RegisterSet::EMPTY };
    for line in procedure.blocks.iter_mut().flat_map(|block| &mut block.lines) {
        line.action.visit(&mut |register, role, _| match *register {
            Reg::Physical(register) if role != Role::Read => changed |= RegisterSet::of(register),
            _ => {}
        });
        changed |= match &line.action {
            Action::Machine(Inst::Leave(call)) => call.clobbers,
            Action::Machine(inst) => inst.clobbers(),
            _ => RegisterSet::EMPTY,
        };
    }
    changed
}
