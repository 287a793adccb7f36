//! Disjoint sets.

use index_vec::{Idx, IndexVec};

pub struct Partition<T: Idx>(IndexVec<T, T>);

impl<T: Idx> Partition<T> {
    pub fn new(count: usize) -> Partition<T> {
        Partition((0..count).map(T::from_usize).collect())
    }

    pub fn add(&mut self) -> T {
        self.0.push(self.0.next_idx())
    }

    pub fn leader(&mut self, mut member: T) -> T {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// The leader of `kept` leads them both.
    pub fn join(&mut self, kept: T, other: T) {
        let other = self.leader(other);
        self.0[other] = self.leader(kept);
    }
}
