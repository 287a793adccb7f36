//! The graph of a function's reachable blocks, and which of them dominate which.

use index_vec::{IndexVec, index_vec};
use smallvec::{SmallVec, smallvec};

use crate::{BlockId, Edge, Function, Op, Piece, Terminator};

/// An edge, named by where it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Incoming {
    pub from: BlockId,
    pub index: usize,
}

impl Incoming {
    pub fn edge(self, function: &Function) -> &Edge {
        &function[self.from].terminator.edges()[self.index]
    }

    pub fn edge_mut(self, function: &mut Function) -> &mut Edge {
        &mut function[self.from].terminator.edges_mut()[self.index]
    }
}

#[derive(Clone, Default)]
struct Node {
    incoming: SmallVec<[Incoming; 2]>,
    is_root: bool,
    /// The place in `order`, from 1; 0 if it is unreachable.
    rank: u32,
    dominator: Option<BlockId>,
    /// The blocks that it dominates have the numbers from `first` to just before `first + size`.
    first: u32,
    size: u32,
}

pub struct Cfg {
    /// Reverse postorder, from the entry.
    pub order: Vec<BlockId>,
    /// The entry, then the side entries.
    pub roots: Vec<BlockId>,
    nodes: IndexVec<BlockId, Node>,
}

impl Cfg {
    pub fn of(function: &Function) -> Cfg {
        let mut cfg = Cfg {
            order: Vec::new(),
            roots: Vec::new(),
            nodes: index_vec![Node::default(); function.blocks.len()],
        };
        cfg.find_roots_and_order(function);
        for (place, &block) in cfg.order.iter().enumerate() {
            cfg.nodes[block].rank = place as u32 + 1;
            for (index, edge) in function[block].terminator.edges().iter().enumerate() {
                cfg.nodes[edge.block].incoming.push(Incoming { from: block, index });
            }
        }
        cfg.find_dominators();
        cfg
    }

    pub fn incoming(&self, block: BlockId) -> &[Incoming] {
        &self.nodes[block].incoming
    }

    /// The only way into a block, if it has just one.
    pub fn sole_incoming(&self, block: BlockId) -> Option<Incoming> {
        match self.incoming(block) {
            &[only] if !self.is_root(block) => Some(only),
            _ => None,
        }
    }

    pub fn is_root(&self, block: BlockId) -> bool {
        self.nodes[block].is_root
    }

    /// Rises along every edge that does not close a cycle.
    pub fn rank(&self, block: BlockId) -> u32 {
        self.nodes[block].rank
    }

    /// None for a root, and for a block that two roots reach by separate ways.
    pub fn dominator(&self, block: BlockId) -> Option<BlockId> {
        self.nodes[block].dominator
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        let above = &self.nodes[above];
        (above.first..above.first + above.size).contains(&self.nodes[below].first)
    }

    /// Each block before those that it dominates, which follow it without a gap.
    pub fn dominator_order(&self) -> Vec<BlockId> {
        let mut blocks = self.order.clone();
        for &block in &self.order {
            blocks[self.nodes[block].first as usize - 1] = block;
        }
        blocks
    }

    fn find_roots_and_order(&mut self, function: &Function) {
        let mut seen = index_vec![false; function.blocks.len()];
        self.add_root(Function::ENTRY);
        let mut next_root = 0;
        while let Some(&root) = self.roots.get(next_root) {
            next_root += 1;
            let found = self.order.len();
            postorder(function, root, &mut seen, &mut self.order);
            for place in found..self.order.len() {
                side_entries(function, self.order[place], |entry| self.add_root(entry));
            }
        }
        if self.roots.len() > 1 {
            self.order.clear();
            seen.raw.fill(false);
            for &root in self.roots.iter().rev() {
                postorder(function, root, &mut seen, &mut self.order);
            }
        }
        self.order.reverse();
    }

    fn add_root(&mut self, block: BlockId) {
        if !std::mem::replace(&mut self.nodes[block].is_root, true) {
            self.roots.push(block);
        }
    }

    /// The iterative method of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self) {
        // One pass is enough unless an edge goes back to a block that does not dominate its source.
        self.improve_dominators(true);
        self.number_dominator_tree();
        let is_natural = |&block: &BlockId| {
            self.incoming(block)
                .iter()
                .all(|way| self.rank(way.from) < self.rank(block) || self.dominates(block, way.from))
        };
        if !self.order.iter().all(is_natural) {
            while self.improve_dominators(false) {}
            self.number_dominator_tree();
        }
    }

    fn improve_dominators(&mut self, only_forwards: bool) -> bool {
        let mut changed = false;
        for &block in &self.order {
            if self.is_root(block) {
                continue;
            }
            // Taking the latest first keeps the walk short at the end of a long chain of tests.
            let sources = self.incoming(block).iter().rev().map(|way| way.from);
            let known =
                sources.filter(|&from| !only_forwards || self.rank(from) < self.rank(block)).map(Some);
            let dominator = known.reduce(|a, b| self.common_dominator(a?, b?)).flatten();
            changed |= dominator != self.dominator(block);
            self.nodes[block].dominator = dominator;
        }
        changed
    }

    fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> Option<BlockId> {
        while a != b {
            if self.rank(a) > self.rank(b) { a = self.dominator(a)? } else { b = self.dominator(b)? }
        }
        Some(a)
    }

    fn number_dominator_tree(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.size = 0);
        for &block in self.order.iter().rev() {
            self.nodes[block].size += 1;
            if let Some(dominator) = self.dominator(block) {
                self.nodes[dominator].size += self.nodes[block].size;
            }
        }
        let mut next_child = index_vec![0; self.nodes.len()];
        let mut next_tree = 1;
        for &block in &self.order {
            let next = self.dominator(block).map_or(&mut next_tree, |dominator| &mut next_child[dominator]);
            let first = *next;
            *next += self.nodes[block].size;
            self.nodes[block].first = first;
            next_child[block] = first + 1;
        }
    }
}

fn postorder(
    function: &Function,
    root: BlockId,
    seen: &mut IndexVec<BlockId, bool>,
    order: &mut Vec<BlockId>,
) {
    if std::mem::replace(&mut seen[root], true) {
        return;
    }
    let mut path: SmallVec<[_; 32]> = smallvec![(root, function[root].terminator.edges())];
    while let Some((block, edges)) = path.last_mut() {
        let Some((edge, rest)) = edges.split_last() else {
            order.push(*block);
            path.pop();
            continue;
        };
        *edges = rest;
        if !std::mem::replace(&mut seen[edge.block], true) {
            path.push((edge.block, function[edge.block].terminator.edges()));
        }
    }
}

fn side_entries(function: &Function, block: BlockId, mut found: impl FnMut(BlockId)) {
    for &value in function[block].body.iter().take_while(|_| function.may_make_labels()) {
        if let Op::Label(entry) = function[value].op {
            found(entry);
        }
    }
    match &function[block].terminator {
        Terminator::Code(code) => {
            found(code.next);
            for (piece, _) in &code.pieces {
                if let Piece::Label(entry) = piece {
                    found(*entry);
                }
            }
        }
        Terminator::EnterCode { block, .. } => found(*block),
        _ => {}
    }
}
