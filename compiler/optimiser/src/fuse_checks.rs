//! Makes one unsigned check of the two ends of a range, where the value less its low end is at hand.

use rtl2x_ir::{Cfg, Condition, Function, Op, Region, Type, Value};

use crate::Context;
use crate::edit::plus_number;

pub fn fuse(function: &mut Function, _: &mut Context) {
    for block in Cfg::of(function).order {
        let mut body = std::mem::take(&mut function[block].body);
        let mut next_event = None;
        body.reverse();
        body.retain(|&value| {
            let is_absorbed = next_event.is_some_and(|upper| absorb(function, value, upper).is_some());
            // The lower check must not pass a load that it may be guarding. The bound's own is not one.
            let op = function[value].op;
            let is_bound = next_event.is_some_and(
                |upper| matches!(function.as_op(upper), Some((Op::Check(..), &[_, bound])) if bound == value),
            );
            if !is_absorbed
                && (op.acts()
                    || op.can_fail()
                    || matches!(op, Op::Load(_)) && !(is_bound && op == Op::Load(Region::Constant)))
            {
                next_event = Some(value);
            }
            !is_absorbed
        });
        body.reverse();
        function[block].body = body;
    }
}

/// Changes the upper check so that it does the work of the lower too.
fn absorb(function: &mut Function, lower: Value, upper: Value) -> Option<()> {
    let (Op::Check(Condition::Ge, fault), &[value, low]) = function.as_op(lower)? else { return None };
    let (Op::Check(Condition::Le, same_fault), &[same, high]) = function.as_op(upper)? else { return None };
    let low = function
        .as_number(low)
        .filter(|_| (same, same_fault, function.ty(value)) == (value, fault, Type::Word))?;
    let (base, added) = if low == 0 { (value, 0) } else { plus_number(function, value)? };
    let is_length = matches!(function.as_op(high), Some((Op::Load(Region::Constant), _)));
    let (condition, bound) = match (function.as_number(high), low) {
        _ if added != low => return None,
        (Some(high), _) if high >= low => (Condition::BelowOrEq, function.number(Type::Word, high - low)),
        (None, 0) if is_length => (Condition::BelowOrEq, high),
        (None, 1) if is_length => (Condition::Below, high),
        _ => return None,
    };
    function[upper].op = Op::Check(condition, fault);
    function[upper].args = [base, bound][..].into();
    Some(())
}
