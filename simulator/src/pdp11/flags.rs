//! The condition codes, kept in a form that costs next to nothing to set.

pub const N: u16 = 0o10;
pub const Z: u16 = 0o04;
pub const V: u16 = 0o02;
pub const C: u16 = 0o01;

/// Turns a result that fits into one that does not, with the same low word.
const OVERFLOW: i32 = -1 << 16;
/// N and Z together, which no real result gives. Its two highest bits differ.
const NEGATIVE_ZERO: i32 = i32::MIN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flags {
    /// The last result as it was before it was cut to a word. The low word gives N and Z, and
    /// the sign is the true sign, which differs from N just when there was overflow.
    result: i32,
    pub carry: bool,
}

impl Flags {
    /// From the low four bits.
    #[inline(always)]
    pub fn from_bits(bits: u16) -> Flags {
        const RESULTS: [i32; 8] =
            [1, 1 ^ OVERFLOW, 0, OVERFLOW, -1, -1 ^ OVERFLOW, NEGATIVE_ZERO, NEGATIVE_ZERO ^ OVERFLOW];
        Flags { result: RESULTS[usize::from(bits >> 1) & 7], carry: bits & C != 0 }
    }

    pub fn bits(self) -> u16 {
        bits(self.negative(), self.zero(), self.overflow(), self.carry)
    }

    /// Sets N, Z and V by a signed result that may not fit, and gives the word that is left of it.
    #[inline(always)]
    pub fn set_exact(&mut self, result: i32) -> u16 {
        self.result = result;
        result as u16
    }

    /// Sets N and Z by the value, and clears V.
    #[inline(always)]
    pub fn set_logical(&mut self, value: u16) -> u16 {
        self.set_exact(signed(value))
    }

    /// Sets N and Z by the value, C to the bit shifted out, and V if N and C differ.
    #[inline(always)]
    pub fn set_shifted(&mut self, value: u16, carry: bool) -> u16 {
        self.carry = carry;
        self.set_exact(high_word(carry) | i32::from(value))
    }

    /// Sets N and Z by a value of two words.
    #[inline(always)]
    pub fn set_long(&mut self, value: i32, overflow: bool, carry: bool) {
        *self = Flags { result: ((value >> 16) | i32::from(value != 0)) ^ high_word(overflow), carry };
    }

    #[inline(always)]
    pub fn negative(self) -> bool {
        (self.result << 16) | (self.result ^ (self.result << 1)) < 0
    }

    #[inline(always)]
    pub fn zero(self) -> bool {
        self.result as u16 == 0
    }

    #[inline(always)]
    pub fn overflow(self) -> bool {
        self.negative() != self.less()
    }

    /// Whether N and V differ.
    #[inline(always)]
    pub fn less(self) -> bool {
        self.result < 0
    }
}

#[inline(always)]
fn high_word(ones: bool) -> i32 {
    i32::from(ones) * OVERFLOW
}

/// The codes as the status word holds them.
#[inline(always)]
pub fn bits(negative: bool, zero: bool, overflow: bool, carry: bool) -> u16 {
    (u16::from(negative) * N) | (u16::from(zero) * Z) | (u16::from(overflow) * V) | (u16::from(carry) * C)
}

#[inline(always)]
pub fn signed(word: u16) -> i32 {
    i32::from(word as i16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_combination_of_codes_can_be_held() {
        for bits in 0..16 {
            assert_eq!(Flags::from_bits(bits).bits(), bits);
        }
    }
}
