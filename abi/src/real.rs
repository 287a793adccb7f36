//! DEC's single-precision real: a sign, eight bits of exponent and a 24-bit fraction.
//!
//! Results round to nearest with ties away from zero, and underflow gives zero. The arithmetic
//! goes through `f64`, whose 53 bits are enough that rounding twice never differs from once.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Real(u32);

const SIGN: u32 = 1 << 31;
const FRACTION_BITS: u32 = 23;
/// How many more bits of fraction an `f64` has.
const SPARE_BITS: u32 = 52 - FRACTION_BITS;
/// What an `f64`'s biased exponent exceeds ours by, in the place of our exponent.
const EXPONENT_GAP: u64 = (1023 - 129) << FRACTION_BITS;

impl Real {
    pub const ZERO: Real = Real(0);

    /// The word with the sign is the high half. Any pattern with a zero exponent is zero.
    pub fn from_bits(bits: u32) -> Real {
        if (bits & !SIGN) >> FRACTION_BITS == 0 { Real::ZERO } else { Real(bits) }
    }

    pub fn bits(self) -> u32 {
        self.0
    }

    /// The two words in the order that memory holds them.
    pub fn words(self) -> [u16; 2] {
        [(self.0 >> 16) as u16, self.0 as u16]
    }

    /// The nearest real, or `None` if the value is too big or is not a number.
    pub fn from_f64(value: f64) -> Option<Real> {
        let rounded = (value.abs().to_bits() + (1 << (SPARE_BITS - 1))) >> SPARE_BITS;
        let magnitude =
            u32::try_from(rounded.saturating_sub(EXPONENT_GAP)).ok().filter(|&bits| bits < SIGN)?;
        Some(Real::from_bits(if value < 0.0 { magnitude | SIGN } else { magnitude }))
    }

    pub fn to_f64(self) -> f64 {
        if self == Real::ZERO {
            return 0.0;
        }
        let magnitude = f64::from_bits((u64::from(self.0 & !SIGN) + EXPONENT_GAP) << SPARE_BITS);
        if self.0 & SIGN == 0 { magnitude } else { -magnitude }
    }
}

impl Ord for Real {
    fn cmp(&self, other: &Real) -> Ordering {
        self.to_f64().total_cmp(&other.to_f64())
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Real) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(value: f64) -> Option<[u16; 2]> {
        Real::from_f64(value).map(Real::words)
    }

    #[test]
    fn patterns_are_those_of_the_processor_handbook() {
        assert_eq!(words(1.0), Some([0o040200, 0]));
        assert_eq!(words(-0.5), Some([0o140000, 0]));
        assert_eq!(words(0.1), Some([0o037314, 0o146315]));
        assert_eq!(Real::from_bits(0o041040 << 16).to_f64(), 10.0);
    }

    #[test]
    fn a_tie_rounds_away_from_zero() {
        assert_eq!(Real::from_f64(16_777_217.0).unwrap().to_f64(), 16_777_218.0);
        assert_eq!(Real::from_f64(-16_777_217.0).unwrap().to_f64(), -16_777_218.0);
    }

    #[test]
    fn the_range_ends_in_overflow_and_in_zero() {
        assert_eq!(words(2f64.powi(127) - 2f64.powi(103)), Some([0o077777, 0o177777]));
        assert_eq!(words(2f64.powi(127)), None);
        assert_eq!(words(f64::NAN), None);
        assert_eq!(words(2f64.powi(-128)), Some([0o000200, 0]));
        assert_eq!(words(-(2f64.powi(-129))), Some([0, 0]));
    }
}
