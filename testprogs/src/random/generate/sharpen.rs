//! Moves constants to the very edges of the values that a run brings them up against.
//!
//! An analysis of ranges that is out by one shows only there, and chance seldom finds the place.

use std::collections::HashMap;

use fastrand::Rng;

use super::data::DIGEST;
use crate::random::evaluate::{Extremes, site};
use crate::random::mode::Dyadic;
use crate::random::tree::{Action, Comparison, Expression, Place, Program, Term};

pub fn sharpen(program: &mut Program, met: &HashMap<usize, Extremes>, seed: u64) {
    program.each_statement(&mut |statement| {
        // A statement makes the same choices each time, so that those within it can settle.
        let rng = &mut Rng::with_seed(seed.wrapping_sub(statement.id.0 as u64));
        match &mut statement.action {
            Action::If(condition, ..) => {
                for Comparison(_, _, constant) in condition.0.iter_mut().flatten() {
                    // The tests that end recursion and backward jumps are with zero.
                    if let Some(&Extremes { least, most }) = met.get(&site(constant))
                        && !matches!(constant.term, Term::Fixed(0))
                    {
                        let edge = if rng.bool() { least } else { most };
                        *constant = Expression::integer(edge + [-1, 0, 0, 1][rng.usize(..4)]);
                    }
                }
            }
            Action::Assign(places, Expression { term: Term::Dyadic(_, _, folded), .. })
                if matches!(places[0], Place::Global(DIGEST)) =>
            {
                if let Term::Dyadic(_, operator, constant) = &mut folded.term
                    && let Some(&extremes) = met.get(&site(constant))
                    && let Some(edge) = brink_of_overflow(*operator, extremes, rng)
                {
                    **constant = Expression::integer(edge);
                }
            }
            _ => {}
        }
    });
}

/// The last right operand that does not overflow, or the first that does.
fn brink_of_overflow(operator: Dyadic, Extremes { least, most }: Extremes, rng: &mut Rng) -> Option<i32> {
    let beyond = i32::from(rng.bool());
    let added = if least < 0 && rng.bool() { -32768 - least - beyond } else { 32767 - most + beyond };
    match operator {
        Dyadic::Plus => Some(added),
        Dyadic::Minus => Some(-added),
        Dyadic::Times => 32767i32.checked_div(most.max(-least)).map(|factor| factor + beyond),
        _ => None,
    }
}
