//! Counts the registers that are free at each point, and who wants them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Placer, within};
use crate::allocate::cut::Cost;
use crate::allocate::intervals::Point;
use crate::allocate::lifetimes::Mention;
use crate::machine::{BlockId, Class, Instruction, Virtual};

impl<I: Instruction> Placer<'_, I> {
    pub(super) fn measure_crowds(&mut self) {
        let mut arrivals = Class::ALL.map(|_| vec![0; self.lifetimes.points() + 1]);
        for (variable, lifetime) in self.lifetimes.variables.iter_enumerated() {
            for range in &lifetime.ranges {
                arrivals[self.class(variable)][range.start as usize] += 1;
                arrivals[self.class(variable)][range.end as usize] -= 1;
            }
        }
        for class in Class::ALL {
            let (room, crowded) = (&mut self.room[class as usize], &mut self.crowded_before[class as usize]);
            room.fill(I::registers(class).count() as i32);
            for register in I::registers(class).iter() {
                let taken = self.lifetimes.fixed[usize::from(register.0)].iter().cloned().flatten();
                taken.for_each(|point| room[point as usize] -= 1);
            }
            let mut alive = 0;
            for (point, &room) in room.iter().enumerate() {
                alive += arrivals[class as usize][point];
                crowded[point + 1] = crowded[point] + u32::from(alive > room);
            }
        }
    }

    pub(super) fn crowded(&self, variable: Virtual, points: &Range<Point>) -> u32 {
        let before = &self.crowded_before[self.class(variable)];
        before[points.end as usize] - before[points.start as usize]
    }

    pub(super) fn loops_that_mention(&self, variable: Virtual) -> FxHashSet<BlockId> {
        let mentions = self.lifetimes.variables[variable].mentions.iter();
        mentions
            .filter_map(|mention| self.procedure.blocks[self.lifetimes.block_at(2 * mention.line)].in_loop)
            .collect()
    }

    /// Whether the point is in a loop that has no use for the variable.
    pub(super) fn is_idle(&self, loops: &FxHashSet<BlockId>, point: Point) -> bool {
        self.procedure.blocks[self.lifetimes.block_at(point)]
            .in_loop
            .is_some_and(|header| !loops.contains(&header))
    }

    pub(super) fn priority(&self, variable: Virtual) -> f32 {
        let (lifetime, loops) = (&self.lifetimes.variables[variable], self.loops_that_mention(variable));
        let gain = lifetime.mentions.iter().map(|mention| self.weight(2 * mention.line) * mention.gain());
        let busy = lifetime.ranges.iter().filter(|range| !self.is_idle(&loops, range.start));
        let burden = busy.map(|range| self.weight(range.start) * Cost::from(self.crowded(variable, range)));
        gain.sum::<Cost>() as f32 / (1 + burden.sum::<Cost>()) as f32
    }

    pub(super) fn occupy(&mut self, variable: Virtual, lines: &Range<u32>) {
        let class = self.class(variable);
        for points in within(&self.lifetimes.variables[variable].ranges, lines) {
            self.room[class][points.start as usize..points.end as usize]
                .iter_mut()
                .for_each(|room| *room -= 1);
        }
    }

    pub(super) fn claim(&mut self, variable: Virtual, change: i32) {
        let loops = self.loops_that_mention(variable);
        for range in self.lifetimes.variables[variable].ranges.iter().filter(|_| !loops.is_empty()) {
            if !self.is_idle(&loops, range.start) {
                self.claims[self.class(variable)][range.start as usize..range.end as usize]
                    .iter_mut()
                    .for_each(|claims| *claims += change);
            }
        }
    }

    /// Sets aside room for the lines that cannot do without a register.
    pub(super) fn reserve(&mut self, variable: Virtual) {
        for (lines, mentions) in self.units(variable) {
            if mentions.iter().any(Mention::needs_register) {
                self.occupy(variable, &lines);
            }
        }
    }
}
