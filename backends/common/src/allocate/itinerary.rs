//! The cheapest way for one value to go through its life, in and out of a register.
//!
//! Within a block that is a shortest path. Between blocks, all the edges that meet must agree
//! on where the value is, and a minimum cut settles that.

use std::ops::Range;

use super::cut::{Cost, Cut};

/// The cost of what cannot be done: more than any real cost, and safe to add up.
pub const FORBIDDEN: Cost = 1 << 42;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Cell,
    Both,
    Register,
}

const STATES: [State; 3] = [State::Cell, State::Both, State::Register];

/// Lines over which the value stays where it is.
pub struct Step {
    pub lines: Range<u32>,
    pub cell_cost: Cost,
    pub register_cost: Cost,
    /// It brings no value from before.
    pub is_fresh: bool,
    pub writes: bool,
}

/// The value's steps in one block.
pub struct Passage {
    pub steps: Vec<Step>,
    pub move_cost: Cost,
    /// The junctions, numbered from 0, through which it comes and goes alive.
    pub entry: Option<usize>,
    pub exit: Option<usize>,
}

/// The state at each junction, and the one that it has when it is in a register there.
pub struct Itinerary {
    in_register: Vec<bool>,
    held: State,
}

impl Itinerary {
    pub fn cheapest(passages: &[Passage], junctions: usize) -> Itinerary {
        // Storing after each write suits a value that seldom changes, and storing late the rest.
        let [late, early] =
            [State::Register, State::Both].map(|held| Itinerary::holding(held, passages, junctions));
        if early.0 < late.0 { early.1 } else { late.1 }
    }

    fn holding(held: State, passages: &[Passage], junctions: usize) -> (Cost, Itinerary) {
        let table = |passage: &Passage| {
            [State::Cell, held].map(|entry| {
                let costs = passage.search(entry, |_| ());
                [State::Cell, held].map(|exit| costs[passage.best_end(&costs, exit) as usize])
            })
        };
        let tables: Vec<[[Cost; 2]; 2]> = passages.iter().map(table).collect();
        let mut cut = Cut::new(junctions);
        for (passage, &table) in passages.iter().zip(&tables) {
            cut.add(passage.entry, passage.exit, table);
        }
        let in_register = cut.solve();
        let choice =
            |junction: Option<usize>| usize::from(junction.is_some_and(|junction| in_register[junction]));
        let cost = passages
            .iter()
            .zip(&tables)
            .map(|(passage, table)| table[choice(passage.entry)][choice(passage.exit)])
            .sum();
        (cost, Itinerary { in_register, held })
    }

    pub fn at(&self, junction: Option<usize>) -> State {
        if junction.is_some_and(|junction| self.in_register[junction]) { self.held } else { State::Cell }
    }

    /// For each step, the state that the last one left and the state that it starts in.
    pub fn through(&self, passage: &Passage) -> Vec<(State, State)> {
        let mut choices = Vec::with_capacity(passage.steps.len());
        let costs = passage.search(self.at(passage.entry), |choice| choices.push(choice));
        let mut end = passage.best_end(&costs, self.at(passage.exit));
        let backwards = choices.iter().rev().map(|choice| {
            let (left, start) = choice[end as usize];
            end = left;
            (left, start)
        });
        let mut moves: Vec<_> = backwards.collect();
        moves.reverse();
        moves
    }
}

pub fn needs_store(from: State, to: State) -> bool {
    from == State::Register && to != State::Register
}

pub fn needs_load(from: State, to: State) -> bool {
    from == State::Cell && to != State::Cell
}

impl Passage {
    /// The least cost of ending in each state. Reports how each step best reaches each state.
    fn search(&self, entry: State, mut report: impl FnMut([(State, State); 3])) -> [Cost; 3] {
        let mut costs = STATES.map(|state| if state == entry { 0 } else { 4 * FORBIDDEN });
        for step in &self.steps {
            let mut next = [8 * FORBIDDEN; 3];
            let mut choices = [(entry, entry); 3];
            for start in STATES {
                let end = if step.writes && start != State::Cell { State::Register } else { start };
                let stay = if start == State::Cell { step.cell_cost } else { step.register_cost };
                for left in STATES {
                    let moves = !step.is_fresh && (needs_store(left, start) || needs_load(left, start));
                    let cost = costs[left as usize] + stay + if moves { self.move_cost } else { 0 };
                    if cost < next[end as usize] {
                        next[end as usize] = cost;
                        choices[end as usize] = (left, start);
                    }
                }
            }
            costs = next;
            report(choices);
        }
        costs
    }

    fn best_end(&self, costs: &[Cost; 3], wanted: State) -> State {
        let serves = |end: &State| {
            self.exit.is_none() || *end == wanted || (*end, wanted) == (State::Both, State::Register)
        };
        STATES.into_iter().filter(serves).min_by_key(|&end| costs[end as usize]).unwrap_or(wanted)
    }
}
