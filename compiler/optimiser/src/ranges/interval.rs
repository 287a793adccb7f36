//! Sets of numbers without gaps, and arithmetic on them.

use rtl2x_ir::{Binary, Type, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const EMPTY: Interval = Interval { low: i64::MAX, high: i64::MIN };

    pub fn exactly(number: impl Into<i64> + Copy) -> Interval {
        Interval { low: number.into(), high: number.into() }
    }

    pub fn all(ty: Type) -> Interval {
        match ty.bytes() {
            1 => Interval { low: 0, high: 255 },
            2 => Interval { low: i16::MIN.into(), high: i16::MAX.into() },
            _ => Interval { low: i32::MIN.into(), high: i32::MAX.into() },
        }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn has(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number)
    }

    pub fn covers(self, other: Interval) -> bool {
        self.hull(other) == self
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// Jumps past `other`, so that a loop settles in a few steps. Counts often stop at 1 or 0.
    pub fn widened(self, other: Interval, ty: Type) -> Interval {
        let all = Interval::all(ty);
        let floor = [1, 0].into_iter().find(|&floor| floor <= other.low).unwrap_or(all.low);
        Interval {
            low: if other.low < self.low { floor } else { self.low },
            high: if other.high > self.high { all.high } else { self.high },
        }
    }

    fn magnitude(self) -> i64 {
        self.high.max(-self.low)
    }

    /// For an operation that is monotonic in each operand.
    fn corners(self, other: Interval, op: impl Fn(i64, i64) -> i64) -> Interval {
        let corners = [
            op(self.low, other.low),
            op(self.low, other.high),
            op(self.high, other.low),
            op(self.high, other.high),
        ];
        corners.into_iter().map(Interval::exactly).fold(Interval::EMPTY, Interval::hull)
    }

    /// The true results, which may not fit their type. None if nothing is known.
    pub fn unary(self, op: Unary) -> Option<Interval> {
        let Interval { low, high } = self;
        Some(match op {
            Unary::Negate => Interval { low: -high, high: -low },
            Unary::Abs => Interval { low: low.max(-high).max(0), high: self.magnitude() },
            Unary::Not => Interval { low: !high, high: !low },
            Unary::Extend | Unary::LowByte => self,
            Unary::Narrow { shift, round } => {
                self.corners(Interval::exactly(i64::from(round) << shift >> 1), |x, half| (x + half) >> shift)
            }
            _ => return None,
        })
    }

    /// As `unary`. A quotient or a remainder is only of the divisors that are not zero.
    pub fn binary(self, op: Binary, other: Interval) -> Option<Interval> {
        let (a, b) = (self, other);
        let is_count = Interval { low: 0, high: 31 }.covers(b);
        let up_to = |high: i64| Interval { low: 0, high };
        Some(match op {
            Binary::Add => a.corners(b, |x, y| x + y),
            Binary::Sub => a.corners(b, |x, y| x - y),
            Binary::Mul | Binary::MulWide => a.corners(b, |x, y| x * y),
            Binary::Div if !b.has(0) => a.corners(b, |x, y| x / y),
            Binary::Div => Interval {
                low: if a.low >= 0 && b.low >= 0 { 0 } else { -a.magnitude() },
                high: a.magnitude(),
            },
            Binary::Rem | Binary::SmallRem => {
                let most = (b.magnitude() - 1).max(0);
                Interval { low: a.low.clamp(-most, 0), high: a.high.clamp(0, most) }
            }
            Binary::And => {
                up_to([a, b].into_iter().filter(|each| each.low >= 0).map(|each| each.high).min()?)
            }
            Binary::Or | Binary::Xor if a.low >= 0 && b.low >= 0 => {
                up_to((a.high.max(b.high) as u64 + 1).next_power_of_two() as i64 - 1)
            }
            Binary::ShiftLeft if is_count => a.corners(b, |x, count| x << count),
            Binary::ShiftRight if is_count => a.corners(b, |x, count| x >> count),
            Binary::ShiftRightLogical if is_count && a.low >= 0 => a.corners(b, |x, count| x >> count),
            Binary::ShiftRightLogical if is_count && b.low > 0 => up_to(0xFFFF >> b.low),
            _ => return None,
        })
    }
}
