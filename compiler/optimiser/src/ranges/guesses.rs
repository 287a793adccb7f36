//! Guesses how a loop's variables compare with their first values and with its bound. A guess is
//! kept only if it holds on every way into the loop's header, given the others.

use rtl2x_ir::{BlockId, Cfg, Edge, Function, Terminator, Type, Value};

use crate::edit::{Homes, plus_number};

/// `low` is at most `high + gap`. Each is a parameter of the header, or is defined above it.
#[derive(Clone, Copy, PartialEq)]
pub struct Guess {
    pub low: Value,
    pub high: Value,
    pub gap: i64,
}

const MOST_GUESSES: usize = 24;

pub fn guesses(function: &Function, cfg: &Cfg, homes: &Homes, header: BlockId) -> Vec<Guess> {
    let parameters = &function[header].parameters;
    let is_above = |value| homes.get(value).is_none_or(|home| home != header && cfg.dominates(home, header));
    let mut guesses = Vec::new();
    let mut guess = |a: Value, b: Value, gaps: &[i64]| {
        for (&gap, (low, high)) in gaps.iter().flat_map(|gap| [(gap, (a, b)), (gap, (b, a))]) {
            let guess = Guess { low, high, gap };
            if a != b
                && function.ty(a) == Type::Word
                && guesses.len() < MOST_GUESSES
                && !guesses.contains(&guess)
            {
                guesses.push(guess);
            }
        }
    };
    for way in cfg.incoming(header).iter().filter(|way| cfg.dominates(header, way.from)).take(2) {
        let mut tests =
            std::iter::successors(Some(way.from), |&block| cfg.sole_incoming(block).map(|way| way.from))
                .take(2);
        let Some(Terminator::Branch { operands, .. }) =
            tests.find_map(|block| Some(&function[block].terminator).filter(|each| each.edges().len() > 1))
        else {
            continue;
        };
        let at_header =
            |operand| carried(function, way.edge(function), operand).or(is_above(operand).then_some(operand));
        if let [Some(a), Some(b)] = operands.map(at_header)
            && (parameters.contains(&a) || parameters.contains(&b))
        {
            guess(a, b, &[0, -1]);
        }
    }
    let mut entries = cfg.incoming(header).iter().filter(|way| !cfg.dominates(header, way.from));
    if let (Some(entry), None) = (entries.next(), entries.next()) {
        for (&parameter, &first) in parameters.iter().zip(&entry.edge(function).args) {
            if function.as_constant(first).is_none() && is_above(first) {
                guess(parameter, first, &[0]);
            }
        }
    }
    guesses
}

/// The parameter that takes the value, or a neighbour of it, along an edge.
fn carried(function: &Function, edge: &Edge, value: Value) -> Option<Value> {
    let root = |value| plus_number(function, value).map_or(value, |(base, _)| base);
    let index = edge.args.iter().position(|&arg| {
        function.as_constant(arg).is_none()
            && function.ty(arg) == function.ty(value)
            && root(arg) == root(value)
    })?;
    Some(function[edge.block].parameters[index])
}
