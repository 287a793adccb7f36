//! Stretches of a procedure that do not overlap, each with its owner.

use std::collections::BTreeMap;
use std::ops::Range;

/// Line `n` reads at point `2n` and writes at point `2n + 1`.
pub type Point = u32;

#[derive(Clone)]
pub struct Intervals<Owner>(BTreeMap<Point, (Point, Owner)>);

impl<Owner> Default for Intervals<Owner> {
    fn default() -> Intervals<Owner> {
        Intervals(BTreeMap::new())
    }
}

impl<Owner: Copy> Intervals<Owner> {
    pub fn insert(&mut self, range: &Range<Point>, owner: Owner) {
        self.0.insert(range.start, (range.end, owner));
    }

    pub fn remove(&mut self, range: &Range<Point>) {
        self.0.remove(&range.start);
    }

    /// The parts of a range that are held, each with its owner.
    pub fn overlapping(&self, range: &Range<Point>) -> impl Iterator<Item = (Range<Point>, Owner)> {
        let meeting = self.0.range(..range.end).rev().take_while(|(_, (end, _))| *end > range.start);
        meeting.map(|(&start, &(end, owner))| (start.max(range.start)..end.min(range.end), owner))
    }

    pub fn overlaps(&self, range: &Range<Point>) -> bool {
        self.overlapping(range).next().is_some()
    }
}

/// Joins ranges, in order, that follow each other without a gap.
pub fn joined(ranges: &[Range<Point>]) -> impl Iterator<Item = Range<Point>> {
    ranges.chunk_by(|a, b| a.end == b.start).map(|run| run[0].start..run[run.len() - 1].end)
}
