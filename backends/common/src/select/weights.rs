//! Guesses how often each block and each edge runs.

use index_vec::{IndexVec, index_vec};
use rtl2x_ir::{BlockId, Cfg, Condition, Definition, Edge, Function, Goal, Loops, Terminator};
use smallvec::SmallVec;

use crate::machine::Weight;

const TRIPS: f32 = 8.0;
const HEAVIEST: f32 = (1 << 20) as f32;

type Weights = (IndexVec<BlockId, Weight>, IndexVec<BlockId, SmallVec<[Weight; 2]>>);

pub fn estimate(function: &Function, cfg: &Cfg, loops: &Loops, goal: Goal) -> Weights {
    let mut runs = index_vec![0.0; function.blocks.len()];
    let mut weights: Weights = (index_vec![Weight(1); runs.len()], index_vec![SmallVec::new(); runs.len()]);
    let weight = |runs: f32| {
        let scaled = (runs * Weight::ENTRY.0 as f32).clamp(1.0, HEAVIEST);
        // A byte costs the same wherever it is, and speed only breaks ties.
        Weight(if goal == Goal::Size { Weight::ENTRY.0 + scaled.log2() as u32 } else { scaled as u32 })
    };
    for &block in &cfg.order {
        runs[block] += f32::from(u8::from(cfg.is_root(block)));
        let around = loops.headed_by(block).map_or(loops.innermost(block), |id| loops.all[id].parent);
        runs[block] = runs[block].min(around.map_or(1.0, |id| runs[loops.all[id].header]));
        if loops.headed_by(block).is_some() {
            runs[block] *= TRIPS;
        }
        weights.0[block] = weight(runs[block]);
        let edges = function[block].terminator.edges();
        let odds: SmallVec<[f32; 2]> =
            (0..edges.len()).map(|index| odds(function, loops, block, index)).collect();
        let total: f32 = odds.iter().sum();
        for (edge, odds) in edges.iter().zip(odds) {
            let share = runs[block] * odds / total;
            weights.1[block].push(weight(share));
            if cfg.rank(edge.block) > cfg.rank(block) {
                runs[edge.block] += share;
            }
        }
    }
    weights
}

fn odds(function: &Function, loops: &Loops, block: BlockId, index: usize) -> f32 {
    let terminator = &function[block].terminator;
    let Edge { block: target, ref args } = terminator.edges()[index];
    let gives_up = matches!(
        function[target].terminator,
        Terminator::Fail(_) | Terminator::Goto { .. } | Terminator::Unreachable
    );
    match (terminator, index) {
        _ if gives_up => 1.0 / 64.0,
        _ if loops.innermost(block).is_some_and(|id| !loops.contains(id, target)) => 1.0 / (TRIPS - 1.0),
        (Terminator::Branch { condition: Condition::Eq, .. }, 0)
        | (Terminator::Branch { condition: Condition::Ne, .. }, 1) => 0.8,
        // An IF with no ELSE is more often passed over, and a variable more often left as it is.
        _ if !args.is_empty()
            && args.iter().all(|&arg| matches!(function.definition(arg), Definition::Parameter)) =>
        {
            1.5
        }
        _ if !args.is_empty() => 1.2,
        _ => 1.0,
    }
}
