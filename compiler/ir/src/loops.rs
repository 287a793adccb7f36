//! The natural loops of a function, and how they nest.

use index_vec::{IndexVec, index_vec};

use crate::{BlockId, Cfg, Function};

index_vec::define_index_type! { pub struct LoopId = u32; }

pub struct Loop {
    pub header: BlockId,
    pub parent: Option<LoopId>,
    /// 1 for an outermost loop.
    pub depth: u32,
    pub is_innermost: bool,
    /// In the graph's order, with those of the loops inside it.
    pub blocks: Vec<BlockId>,
}

pub struct Loops {
    /// Each loop comes before those around it.
    pub all: IndexVec<LoopId, Loop>,
    innermost: IndexVec<BlockId, Option<LoopId>>,
}

/// A cycle deeper than this counts as part of the loop around it, which bounds the work on each block.
const DEEPEST: u32 = 12;

impl Loops {
    pub fn of(function: &Function, cfg: &Cfg) -> Loops {
        let mut loops = Loops { all: IndexVec::new(), innermost: index_vec![None; function.blocks.len()] };
        let mut outermost_so_far = IndexVec::new();
        for &header in cfg.order.iter().rev() {
            loops.find_body(header, cfg, &mut outermost_so_far);
        }
        loops.drop_the_deepest();
        for &block in &cfg.order {
            let mut around = loops.innermost[block];
            while let Some(id) = around {
                loops.all[id].blocks.push(block);
                around = loops.all[id].parent;
            }
        }
        loops
    }

    /// None too for a block that was made after the loops were found.
    pub fn innermost(&self, block: BlockId) -> Option<LoopId> {
        self.innermost.get(block).copied().flatten()
    }

    pub fn depth(&self, block: BlockId) -> u32 {
        self.innermost(block).map_or(0, |id| self.all[id].depth)
    }

    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        std::iter::successors(self.innermost(block), |&inner| self.all[inner].parent)
            .any(|around| around == id)
    }

    pub fn headed_by(&self, block: BlockId) -> Option<LoopId> {
        self.innermost(block).filter(|&id| self.all[id].header == block)
    }

    fn find_body(&mut self, header: BlockId, cfg: &Cfg, outermost: &mut IndexVec<LoopId, LoopId>) {
        let sources = |block| cfg.incoming(block).iter().map(|way| way.from);
        let mut work: Vec<BlockId> = sources(header).filter(|&from| cfg.dominates(header, from)).collect();
        if work.is_empty() {
            return;
        }
        let id =
            self.all.push(Loop { header, parent: None, depth: 0, is_innermost: true, blocks: Vec::new() });
        outermost.push(id);
        self.innermost[header] = Some(id);
        while let Some(block) = work.pop() {
            let Some(mut inner) = self.innermost[block] else {
                self.innermost[block] = Some(id);
                work.extend(sources(block));
                continue;
            };
            while outermost[inner] != inner {
                outermost[inner] = outermost[outermost[inner]];
                inner = outermost[inner];
            }
            if inner != id {
                outermost[inner] = id;
                self.all[inner].parent = Some(id);
                self.all[id].is_innermost = false;
                work.extend(sources(self.all[inner].header));
            }
        }
    }

    fn drop_the_deepest(&mut self) {
        for id in self.all.indices().rev() {
            self.all[id].depth = self.all[id].parent.map_or(1, |parent| self.all[parent].depth + 1);
        }
        let mut kept = 0;
        let mut renamed: IndexVec<LoopId, LoopId> = index_vec![LoopId::new(0); self.all.len()];
        for (id, each) in self.all.iter_enumerated() {
            renamed[id] = LoopId::new(kept);
            kept += usize::from(each.depth <= DEEPEST);
        }
        for (id, each) in self.all.iter_enumerated().rev() {
            if let Some(parent) = each.parent.filter(|_| each.depth > DEEPEST) {
                renamed[id] = renamed[parent];
            }
        }
        self.all.retain(|each| each.depth <= DEEPEST);
        for id in self.innermost.iter_mut().chain(self.all.iter_mut().map(|each| &mut each.parent)).flatten()
        {
            *id = renamed[*id];
        }
    }
}
