//! The FP11's numbers and their arithmetic.
//!
//! A number is a sign, an exponent in excess 200 (octal), and a fraction in [1/2, 1) whose first
//! bit is not stored. Like the hardware, the arithmetic keeps three guard bits below a double
//! fraction, drops what falls beyond them, and rounds a half away from zero.

const SIGN: u64 = 1 << 63;
const STORED_BITS: u32 = 55;
const BIAS: i32 = 0o200;
const GUARD_BITS: u32 = 3;
/// The bits of a fraction while it is worked on.
const WORKING_BITS: u32 = STORED_BITS + 1 + GUARD_BITS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    #[inline(always)]
    pub fn words(self) -> u16 {
        match self {
            Precision::Single => 2,
            Precision::Double => 4,
        }
    }

    #[inline(always)]
    pub fn other(self) -> Precision {
        match self {
            Precision::Single => Precision::Double,
            Precision::Double => Precision::Single,
        }
    }

    /// The bits of a double number that this precision has.
    #[inline(always)]
    pub fn mask(self) -> u64 {
        u64::MAX << self.unused_bits()
    }

    #[inline(always)]
    fn unused_bits(self) -> u32 {
        64 - 16 * u32::from(self.words())
    }
}

#[derive(Clone, Copy)]
pub struct Rounding {
    pub precision: Precision,
    pub chop: bool,
}

/// Whether a result's exponent fitted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Range {
    Within,
    Over,
    Under,
}

/// A result. Out of range, it has the low eight bits of its exponent.
#[derive(Clone, Copy)]
pub struct Rounded {
    pub value: Float,
    pub range: Range,
}

impl Rounded {
    const ZERO: Rounded = Rounded::exactly(Float::ZERO);

    #[inline(always)]
    pub const fn exactly(value: Float) -> Rounded {
        Rounded { value, range: Range::Within }
    }
}

/// A double number, or a single one in the high half.
#[derive(Clone, Copy)]
pub struct Float(pub u64);

/// A number taken apart. Its fraction has `WORKING_BITS`, of which the highest is set.
#[derive(Clone, Copy)]
struct Parts {
    sign: u64,
    exponent: i32,
    fraction: u64,
}

impl Parts {
    /// From a fraction that is not zero, and may be too wide or too narrow.
    #[inline(always)]
    fn normalised(sign: u64, exponent: i32, fraction: u64) -> Parts {
        let zeros = fraction.leading_zeros();
        let spare = 64 - WORKING_BITS;
        Parts {
            sign,
            exponent: exponent + spare as i32 - zeros as i32,
            fraction: (fraction << zeros) >> spare,
        }
    }

    #[inline(always)]
    fn round(self, rounding: Rounding) -> Rounded {
        let half = u64::from(!rounding.chop) << (rounding.precision.unused_bits() + GUARD_BITS - 1);
        let fraction = (self.fraction + half) >> GUARD_BITS;
        // The fraction's first bit, and any carry out of it, add to the exponent.
        let magnitude = (((self.exponent + BIAS - 1) as u64) << STORED_BITS).wrapping_add(fraction);
        let range = match self.exponent + BIAS {
            1..0o377 => return Rounded::exactly(Float(self.sign | magnitude)),
            biased => match biased + (fraction >> (STORED_BITS + 1)) as i32 {
                1..=0o377 => Range::Within,
                0o400.. => Range::Over,
                _ => Range::Under,
            },
        };
        Rounded { value: Float(self.sign | (magnitude & !SIGN)), range }
    }

    #[inline(always)]
    fn chop(self) -> Rounded {
        self.round(Rounding { precision: Precision::Double, chop: true })
    }
}

impl Float {
    pub const ZERO: Float = Float(0);

    #[inline(always)]
    pub fn from_integer(value: i32) -> Float {
        if value == 0 {
            return Float::ZERO;
        }
        let sign = if value < 0 { SIGN } else { 0 };
        Parts::normalised(sign, WORKING_BITS as i32, u64::from(value.unsigned_abs())).chop().value
    }

    /// The whole part, if it fits in a signed integer of this many bits.
    #[inline(always)]
    pub fn to_integer(self, bits: u16) -> Option<i32> {
        let magnitude = match self.exponent() {
            ..=0 => 0,
            exponent @ 1..=32 => (self.parts().fraction >> (WORKING_BITS as i32 - exponent)) as i64,
            _ => return None,
        };
        let (value, bound) = (if self.is_negative() { -magnitude } else { magnitude }, 1 << (bits - 1));
        (-bound..bound).contains(&value).then_some(value as i32)
    }

    /// The nearest host number, for display.
    pub fn to_f64(self) -> f64 {
        let Parts { exponent, fraction, .. } = self.parts();
        let magnitude = fraction as f64 * 2f64.powi(exponent - WORKING_BITS as i32);
        magnitude * self.rank().signum() as f64
    }

    #[inline(always)]
    pub fn is_negative(self) -> bool {
        self.0 & SIGN != 0
    }

    /// Any number with the lowest exponent is zero, whatever its sign and fraction.
    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.exponent() == -BIAS
    }

    /// Minus zero, which marks a variable that has no value.
    #[inline(always)]
    pub fn is_undefined(self) -> bool {
        self.0 >> STORED_BITS == SIGN >> STORED_BITS
    }

    #[inline(always)]
    pub fn exponent(self) -> i32 {
        i32::from((self.0 >> STORED_BITS) as u8) - BIAS
    }

    #[inline(always)]
    pub fn with_exponent(self, exponent: i32) -> Rounded {
        Parts { exponent, ..self.parts() }.chop()
    }

    #[inline(always)]
    pub fn magnitude(self) -> Float {
        if self.is_zero() { Float::ZERO } else { Float(self.0 & !SIGN) }
    }

    #[inline(always)]
    pub fn negated(self) -> Float {
        if self.is_zero() { Float::ZERO } else { Float(self.0 ^ SIGN) }
    }

    /// An integer that is ordered as the number is.
    #[inline(always)]
    pub fn rank(self) -> i64 {
        let magnitude = self.magnitude().0 as i64;
        if self.is_negative() { -magnitude } else { magnitude }
    }

    #[inline(always)]
    pub fn rounded(self, rounding: Rounding) -> Rounded {
        if self.is_zero() { Rounded::ZERO } else { self.parts().round(rounding) }
    }

    #[inline(always)]
    pub fn add(self, other: Float, rounding: Rounding) -> Rounded {
        let (larger, smaller) = if self.0 << 1 < other.0 << 1 { (other, self) } else { (self, other) };
        if smaller.is_zero() {
            return if larger.is_zero() { Rounded::ZERO } else { Rounded::exactly(larger) };
        }
        let (larger, smaller) = (larger.parts(), smaller.parts());
        let aligned = smaller.fraction >> (larger.exponent - smaller.exponent).min(63);
        let signed = if larger.sign == smaller.sign { aligned } else { aligned.wrapping_neg() };
        match larger.fraction.wrapping_add(signed) {
            0 => Rounded::ZERO,
            sum => Parts::normalised(larger.sign, larger.exponent, sum).round(rounding),
        }
    }

    #[inline(always)]
    pub fn multiply(self, other: Float, rounding: Rounding) -> Rounded {
        match self.product(other) {
            Some(product) => product.round(rounding),
            None => Rounded::ZERO,
        }
    }

    /// The whole part of the product, and its fraction.
    #[inline(always)]
    pub fn multiply_and_split(self, other: Float, rounding: Rounding) -> (Rounded, Rounded) {
        let Some(product) = self.product(other) else { return (Rounded::ZERO, Rounded::ZERO) };
        if product.exponent <= 0 {
            return (Rounded::ZERO, product.round(rounding));
        }
        if product.exponent > (STORED_BITS + 1 - rounding.precision.unused_bits()) as i32 {
            return (product.chop(), Rounded::ZERO);
        }
        let below_point = product.fraction & ((1 << (WORKING_BITS as i32 - product.exponent)) - 1);
        let whole = Parts { fraction: product.fraction - below_point, ..product }.chop();
        match below_point {
            0 => (whole, Rounded::ZERO),
            _ => (whole, Parts::normalised(product.sign, product.exponent, below_point).round(rounding)),
        }
    }

    /// `None` if the divisor is zero.
    #[inline(always)]
    pub fn divide(self, divisor: Float, rounding: Rounding) -> Option<Rounded> {
        if divisor.is_zero() || self.is_zero() {
            return (!divisor.is_zero()).then_some(Rounded::ZERO);
        }
        let (top, bottom) = (self.parts(), divisor.parts());
        let quotient = (u128::from(top.fraction) << WORKING_BITS) / u128::from(bottom.fraction);
        let exponent = top.exponent - bottom.exponent;
        Some(Parts::normalised(top.sign ^ bottom.sign, exponent, quotient as u64).round(rounding))
    }

    /// `None` if it is zero.
    #[inline(always)]
    fn product(self, other: Float) -> Option<Parts> {
        if self.is_zero() || other.is_zero() {
            return None;
        }
        let (left, right) = (self.parts(), other.parts());
        let wide = u128::from(left.fraction << (64 - WORKING_BITS)) * u128::from(right.fraction);
        let fraction = (wide >> 64) as u64;
        let short = 1 - (fraction >> (WORKING_BITS - 1));
        let exponent = left.exponent + right.exponent - short as i32;
        Some(Parts { sign: left.sign ^ right.sign, exponent, fraction: fraction << short })
    }

    #[inline(always)]
    fn parts(self) -> Parts {
        let fraction = ((self.0 << (63 - STORED_BITS)) | 1 << 63) >> (64 - WORKING_BITS);
        Parts { sign: self.0 & SIGN, exponent: self.exponent(), fraction }
    }
}
