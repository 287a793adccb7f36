//! What is known at one point of a function: each value's interval, and how some compare.

use index_vec::{IndexVec, index_vec};
use rtl2x_ir::{Binary, Condition, Function, Op, Type, Unary, Value};

use super::interval::Interval;

/// How many of a value's newest comparisons are looked at, and how many steps a proof may take.
const MOST_LINKS: usize = 6;
const MOST_STEPS: u32 = 24;

#[derive(Clone, Copy)]
enum Side {
    Above,
    Below,
}

/// On the side above: the value is at most `other + gap`. Below: at least `other - gap`.
#[derive(Clone, Copy)]
struct Link {
    other: Value,
    gap: i64,
    older: Option<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    interval: Interval,
    newest: [Option<u32>; 2],
}

pub struct Facts {
    entries: IndexVec<Value, Entry>,
    links: Vec<Link>,
    undo: Vec<(Value, Entry)>,
}

pub fn is_tracked(ty: Type) -> bool {
    matches!(ty, Type::Byte | Type::Word | Type::Long)
}

impl Facts {
    pub fn new(function: &Function) -> Facts {
        let mut entries =
            index_vec![Entry { interval: Interval::EMPTY, newest: [None; 2] }; function.value_count()];
        for (value, entry) in entries.iter_mut_enumerated() {
            entry.interval =
                function.as_number(value).map_or(Interval::all(function.ty(value)), Interval::exactly);
        }
        Facts { entries, links: Vec::new(), undo: Vec::new() }
    }

    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    pub fn go_back(&mut self, mark: usize) {
        for (value, entry) in self.undo.drain(mark..).rev() {
            self.entries[value] = entry;
        }
    }

    pub fn define(&mut self, value: Value, interval: Interval) {
        self.entries[value] = Entry { interval, newest: [None; 2] };
    }

    fn links(&self, value: Value, side: Side) -> impl Iterator<Item = Link> {
        let link = |index: Option<u32>| Some(self.links[index? as usize]);
        std::iter::successors(link(self.entries[value].newest[side as usize]), move |last| link(last.older))
            .take(MOST_LINKS)
    }

    /// Never empty: facts that contradict each other belong to code that cannot run.
    pub fn interval(&self, value: Value) -> Interval {
        let own = self.entries[value].interval;
        let high = self
            .links(value, Side::Above)
            .map(|link| self.entries[link.other].interval.high + link.gap)
            .fold(own.high, i64::min);
        let low = self
            .links(value, Side::Below)
            .map(|link| self.entries[link.other].interval.low - link.gap)
            .fold(own.low, i64::max);
        if low <= high { Interval { low, high } } else { own }
    }

    pub fn confine(&mut self, function: &Function, value: Value, interval: Interval) {
        let narrower = self.interval(value).meet(interval);
        if narrower.is_empty() || narrower == self.entries[value].interval {
            return;
        }
        self.undo.push((value, self.entries[value]));
        self.entries[value].interval = narrower;
        if let Some((Op::Unary(Unary::Extend, _), &[narrow])) = function.as_op(value) {
            self.confine(function, narrow, narrower);
        }
    }

    /// Records that `a` is at most `b + gap`.
    pub fn order(&mut self, function: &Function, a: Value, b: Value, gap: i64) {
        let (x, y) = (self.interval(a), self.interval(b));
        self.confine(function, a, Interval { high: y.high + gap, ..x });
        self.confine(function, b, Interval { low: x.low - gap, ..y });
        if function.as_constant(a).is_none() && function.as_constant(b).is_none() {
            self.link(a, b, gap);
        }
    }

    fn link(&mut self, a: Value, b: Value, gap: i64) {
        for (value, other, side) in [(a, b, Side::Above), (b, a, Side::Below)] {
            self.undo.push((value, self.entries[value]));
            let older = self.entries[value].newest[side as usize].replace(self.links.len() as u32);
            self.links.push(Link { other, gap, older });
        }
    }

    /// Links the result of an operation that is known not to have wrapped with its first operand.
    pub fn relate(&mut self, function: &Function, value: Value) {
        let (base, change) = match function.as_op(value) {
            Some((Op::Binary(Binary::Add, _), &[a, b])) => (a, self.interval(b)),
            Some((Op::Binary(Binary::Sub, _), &[a, b])) => {
                (a, self.interval(b).unary(Unary::Negate).unwrap_or(Interval::EMPTY))
            }
            Some((Op::Unary(Unary::Extend, _), &[a])) => (a, Interval::exactly(0)),
            Some((Op::Binary(Binary::Rem, _), &[_, b])) if self.interval(b).low > 0 => {
                return self.order(function, value, b, -1);
            }
            _ => return,
        };
        if function.as_constant(base).is_none() && (change.low >= 0 || change.high <= 0) {
            self.link(value, base, change.high);
            self.link(base, value, -change.low);
        }
    }

    pub fn is_at_most(&self, a: Value, b: Value, gap: i64) -> bool {
        let mut steps = MOST_STEPS;
        self.search(a, None, (b, self.interval(b).low), gap, &mut steps, 0)
    }

    fn search(
        &self,
        a: Value,
        from: Option<Value>,
        goal: (Value, i64),
        gap: i64,
        steps: &mut u32,
        depth: u8,
    ) -> bool {
        if a == goal.0 && gap >= 0 || self.entries[a].interval.high <= goal.1 + gap {
            return true;
        }
        if self.links(a, Side::Above).any(|link| link.other == goal.0 && link.gap <= gap) {
            return true;
        }
        self.links(a, Side::Above).filter(|link| Some(link.other) != from && depth < 4).any(|link| {
            *steps = steps.saturating_sub(1);
            *steps > 0 && self.search(link.other, Some(a), goal, gap - link.gap, steps, depth + 1)
        })
    }

    /// An unsigned condition as the signed one that says the same here.
    fn signed(&self, condition: Condition, [a, b]: [Value; 2]) -> Option<Condition> {
        let signed = match condition {
            Condition::Below => Condition::Lt,
            Condition::BelowOrEq => Condition::Le,
            Condition::Above => Condition::Gt,
            Condition::AboveOrEq => Condition::Ge,
            _ => return Some(condition),
        };
        (self.interval(a).low >= 0 && self.interval(b).low >= 0).then_some(signed)
    }

    pub fn proves(&self, function: &Function, condition: Condition, [a, b]: [Value; 2]) -> bool {
        match self.signed(condition, [a, b]).filter(|_| is_tracked(function.ty(a))) {
            Some(Condition::Lt) => self.is_at_most(a, b, -1),
            Some(Condition::Le) => self.is_at_most(a, b, 0),
            Some(Condition::Gt) => self.is_at_most(b, a, -1),
            Some(Condition::Ge) => self.is_at_most(b, a, 0),
            Some(Condition::Eq) => self.is_at_most(a, b, 0) && self.is_at_most(b, a, 0),
            Some(Condition::Ne) => self.is_at_most(a, b, -1) || self.is_at_most(b, a, -1),
            _ => false,
        }
    }

    pub fn assume(&mut self, function: &Function, condition: Condition, [a, b]: [Value; 2]) {
        match self.signed(condition, [a, b]).filter(|_| is_tracked(function.ty(a))) {
            Some(Condition::Lt) => self.order(function, a, b, -1),
            Some(Condition::Le) => self.order(function, a, b, 0),
            Some(Condition::Gt) => self.order(function, b, a, -1),
            Some(Condition::Ge) => self.order(function, b, a, 0),
            Some(Condition::Eq) => {
                [(a, b), (b, a)].into_iter().for_each(|(a, b)| self.order(function, a, b, 0))
            }
            Some(Condition::Ne) if self.is_at_most(a, b, 0) => self.order(function, a, b, -1),
            Some(Condition::Ne) if self.is_at_most(b, a, 0) => self.order(function, b, a, -1),
            _ => {}
        }
    }
}
