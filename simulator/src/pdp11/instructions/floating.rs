//! The instructions of the FP11.

use std::marker::PhantomData;

use super::OneOperand;
use crate::pdp11::access::{Abort, Access, Instruction, Outcome};
use crate::pdp11::flags::{self, Flags};
use crate::pdp11::float::{Float, Precision, Range, Rounded, Rounding};
use crate::pdp11::operand::{Mode, Place, Width, Word};
use crate::pdp11::processor::{Accumulator, Fp11};
use crate::pdp11::traps::Trap;

const ERROR: u16 = 0o100000;
const INTERRUPTS_OFF: u16 = 0o040000;
pub const DOUBLE: u16 = 0o000200;
pub const LONG: u16 = 0o000100;
const CHOP: u16 = 0o000040;

const ARITHMETIC_CYCLES: u16 = 4;

/// Each with its code.
#[derive(Clone, Copy)]
enum Exception {
    Opcode = 0o02,
    DivideByZero = 0o04,
    Conversion = 0o06,
    Overflow = 0o10,
    Underflow = 0o12,
    Undefined = 0o14,
}

/// Raises the exception unless the status register masks it, and says whether it did.
#[inline(always)]
fn raise(machine: &mut impl Access, exception: Exception) -> Outcome<bool> {
    let enabled = match exception {
        Exception::Opcode | Exception::DivideByZero => true,
        Exception::Conversion => is_set(machine, 0o0400),
        Exception::Overflow => is_set(machine, 0o1000),
        Exception::Underflow => is_set(machine, 0o2000),
        Exception::Undefined => is_set(machine, 0o4000),
    };
    if enabled {
        let address = machine.instruction_address();
        let processor = machine.rarely()?;
        processor.fp11.control |= ERROR;
        processor.fp11.exception_code = exception as u16;
        processor.fp11.exception_address = address;
        if processor.fp11.control & INTERRUPTS_OFF == 0 {
            processor.pending.raise(Trap::Floating);
        }
    }
    Ok(enabled)
}

#[inline(always)]
fn fp11(machine: &mut impl Access) -> &mut Fp11 {
    &mut machine.processor().fp11
}

#[inline(always)]
fn is_set(machine: &mut impl Access, bit: u16) -> bool {
    fp11(machine).control & bit != 0
}

#[inline(always)]
fn precision(machine: &mut impl Access) -> Precision {
    if is_set(machine, DOUBLE) { Precision::Double } else { Precision::Single }
}

#[inline(always)]
fn rounding(machine: &mut impl Access, precision: Precision) -> Rounding {
    Rounding { precision, chop: is_set(machine, CHOP) }
}

/// The accumulator that an instruction with two operands names.
#[inline(always)]
fn accumulator_in(word: u16) -> usize {
    usize::from(word >> 6) & 3
}

#[inline(always)]
fn accumulator(machine: &mut impl Access, number: usize, precision: Precision) -> Float {
    Float(fp11(machine).accumulators[number].bits() & precision.mask())
}

/// A single number leaves the low half of the accumulator as it was.
#[inline(always)]
fn set_accumulator(machine: &mut impl Access, number: usize, precision: Precision, value: Float) {
    let held = &mut fp11(machine).accumulators[number];
    match precision {
        Precision::Single => held.high = Accumulator::new(value.0).high,
        Precision::Double => *held = Accumulator::new(value.0),
    }
}

#[inline(always)]
fn locate<M: Mode>(machine: &mut impl Access, word: u16, precision: Precision) -> Outcome<Place> {
    match M::locate(machine, word, precision.words() * 2)? {
        Place::Register(Fp11::ACCUMULATORS..) => raise(machine, Exception::Opcode).and(Err(Abort)),
        place => Ok(place),
    }
}

/// Reads words into the high end of the result. A register or an immediate operand has only one.
#[inline(always)]
fn read_words(machine: &mut impl Access, place: Place, words: u16) -> Outcome<u64> {
    match place {
        Place::Memory(address) if words > 1 => machine.read_words(address, words),
        _ => Ok(u64::from(Word::read(machine, place)?) << 48),
    }
}

#[inline(always)]
fn write_words(machine: &mut impl Access, place: Place, words: u16, value: u64) -> Outcome {
    match place {
        Place::Memory(address) if words > 1 => machine.write_words(address, words, value),
        _ => Word::write(machine, place, (value >> 48) as u16),
    }
}

#[inline(always)]
fn read(machine: &mut impl Access, place: Place, precision: Precision) -> Outcome<Float> {
    if let Place::Register(number) = place {
        return Ok(accumulator(machine, number, precision));
    }
    let value = Float(read_words(machine, place, precision.words())?);
    if value.is_undefined() && raise(machine, Exception::Undefined)? { Err(Abort) } else { Ok(value) }
}

#[inline(always)]
fn write(machine: &mut impl Access, place: Place, precision: Precision, value: Float) -> Outcome {
    match place {
        Place::Register(number) => set_accumulator(machine, number, precision, value),
        _ => write_words(machine, place, precision.words(), value.0)?,
    }
    Ok(())
}

#[inline(always)]
fn load<M: Mode>(machine: &mut impl Access, word: u16, precision: Precision) -> Outcome<Float> {
    let place = locate::<M>(machine, word, precision)?;
    read(machine, place, precision)
}

/// A result out of range is zero, unless it raises an exception: then its exponent wraps round.
#[inline(always)]
fn in_range(machine: &mut impl Access, result: Rounded) -> Outcome<Float> {
    let exception = match result.range {
        Range::Within => return Ok(result.value),
        Range::Over => Exception::Overflow,
        Range::Under => Exception::Underflow,
    };
    machine.rarely()?;
    Ok(if raise(machine, exception)? { result.value } else { Float::ZERO })
}

#[inline(always)]
fn set_codes(machine: &mut impl Access, value: Float, range: Range) {
    fp11(machine).codes = flags::bits(value.is_negative(), value.is_zero(), range == Range::Over, false);
}

/// Puts a result in the instruction's accumulator, and sets the codes by it.
#[inline(always)]
fn deliver(machine: &mut impl Access, word: u16, precision: Precision, result: Rounded) -> Outcome {
    let value = in_range(machine, result)?;
    set_accumulator(machine, accumulator_in(word), precision, value);
    set_codes(machine, value, result.range);
    Ok(())
}

/// An instruction whose work depends on the precision.
pub trait Floating {
    fn execute<M: Mode>(machine: &mut impl Access, word: u16, precision: Precision) -> Outcome;
}

/// Compiles the instruction once for each precision.
pub struct InPrecision<F>(PhantomData<F>);

impl<F: Floating> OneOperand for InPrecision<F> {
    #[inline(always)]
    fn execute<M: Mode>(machine: &mut impl Access, word: u16) -> Outcome {
        match precision(machine) {
            Precision::Single => F::execute::<M>(machine, word, Precision::Single),
            Precision::Double => F::execute::<M>(machine, word, Precision::Double),
        }
    }
}

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident($machine:ident, $word:ident, $precision:pat) $body:block)*) => {$(
        $(#[$doc])*
        pub struct $name;

        impl Floating for $name {
            #[inline(always)]
            fn execute<M: Mode>($machine: &mut impl Access, $word: u16, $precision: Precision) -> Outcome $body
        }
    )*};
}

instructions! {
    Clear(machine, word, precision) {
        let place = locate::<M>(machine, word, precision)?;
        write(machine, place, precision, Float::ZERO)?;
        set_codes(machine, Float::ZERO, Range::Within);
        Ok(())
    }
    Test(machine, word, precision) {
        let value = load::<M>(machine, word, precision)?;
        set_codes(machine, value, Range::Within);
        Ok(())
    }
    Absolute(machine, word, precision) { modify::<M>(machine, word, precision, Float::magnitude) }
    Negate(machine, word, precision) { modify::<M>(machine, word, precision, Float::negated) }
    Load(machine, word, precision) {
        let value = load::<M>(machine, word, precision)?;
        deliver(machine, word, precision, Rounded::exactly(value))
    }
    Store(machine, word, precision) {
        let place = locate::<M>(machine, word, precision)?;
        let value = accumulator(machine, accumulator_in(word), precision);
        write(machine, place, precision, value)
    }
    Add(machine, word, precision) {
        let (left, right, rounding) = operands::<M>(machine, word, precision)?;
        deliver(machine, word, precision, left.add(right, rounding))
    }
    Subtract(machine, word, precision) {
        let (left, right, rounding) = operands::<M>(machine, word, precision)?;
        deliver(machine, word, precision, left.add(right.negated(), rounding))
    }
    Multiply(machine, word, precision) {
        let (left, right, rounding) = operands::<M>(machine, word, precision)?;
        deliver(machine, word, precision, left.multiply(right, rounding))
    }
    Divide(machine, word, precision) {
        let (left, right, rounding) = operands::<M>(machine, word, precision)?;
        match left.divide(right, rounding) {
            Some(quotient) => deliver(machine, word, precision, quotient),
            None => raise(machine, Exception::DivideByZero).map(drop),
        }
    }
    /// MODF: the product's whole part goes to the odd accumulator, and then its fraction to the
    /// one that is named.
    MultiplyAndSplit(machine, word, precision) {
        let (left, right, rounding) = operands::<M>(machine, word, precision)?;
        let (whole, fraction) = left.multiply_and_split(right, rounding);
        let (whole_value, fraction) = (in_range(machine, whole)?, in_range(machine, fraction)?);
        set_accumulator(machine, accumulator_in(word) | 1, precision, whole_value);
        set_accumulator(machine, accumulator_in(word), precision, fraction);
        set_codes(machine, fraction, whole.range);
        Ok(())
    }
    Compare(machine, word, precision) {
        let source = load::<M>(machine, word, precision)?.rank();
        let held = accumulator(machine, accumulator_in(word), precision).rank();
        if source == 0 && held == 0 {
            set_accumulator(machine, accumulator_in(word), precision, Float::ZERO);
        }
        fp11(machine).codes = flags::bits(source < held, source == held, false, false);
        Ok(())
    }
    /// LDCDF and LDCFD.
    LoadConverted(machine, word, precision) {
        let value = load::<M>(machine, word, precision.other())?;
        let result = value.rounded(rounding(machine, precision));
        deliver(machine, word, precision, result)
    }
    /// STCFD and STCDF.
    StoreConverted(machine, word, precision) {
        let held = accumulator(machine, accumulator_in(word), precision);
        let result = held.rounded(rounding(machine, precision.other()));
        let value = in_range(machine, result)?;
        let place = locate::<M>(machine, word, precision.other())?;
        write(machine, place, precision.other(), value)?;
        set_codes(machine, value, result.range);
        Ok(())
    }
    LoadExponent(machine, word, precision) {
        let exponent = flags::signed(Word::load::<M>(machine, word)?);
        let held = accumulator(machine, accumulator_in(word), precision);
        deliver(machine, word, precision, held.with_exponent(exponent))
    }
    StoreExponent(machine, word, precision) {
        let exponent = accumulator(machine, accumulator_in(word), precision).exponent();
        set_both_codes(machine, exponent, false);
        Word::store::<M>(machine, word, exponent as u16)
    }
    /// LDCIF and its three kin.
    LoadInteger(machine, word, precision) {
        let words = integer_words(machine);
        let place = M::locate(machine, word, words * 2)?;
        let value = read_words(machine, place, words)? as i64 >> (64 - words * 16);
        let result = Float::from_integer(value as i32).rounded(rounding(machine, precision));
        deliver(machine, word, precision, result)
    }
    /// STCFI and its three kin.
    StoreInteger(machine, word, precision) {
        let words = integer_words(machine);
        let integer = accumulator(machine, accumulator_in(word), precision).to_integer(words * 16);
        if integer.is_none() {
            raise(machine, Exception::Conversion)?;
        }
        let value = integer.unwrap_or(0);
        set_both_codes(machine, value, integer.is_none());
        let place = M::locate(machine, word, words * 2)?;
        write_words(machine, place, words, (value as u64) << (64 - words * 16))
    }
    LoadStatus(machine, word, _) {
        let status = Word::load::<M>(machine, word)?;
        fp11(machine).set_status(status);
        Ok(())
    }
    StoreStatus(machine, word, _) {
        let status = fp11(machine).status();
        Word::store::<M>(machine, word, status)
    }
    /// STST.
    StoreException(machine, word, _) {
        let &mut Fp11 { exception_code, exception_address, .. } = fp11(machine);
        let place = M::locate(machine, word, 4)?;
        write_words(machine, place, 2, (u64::from(exception_code) << 48) | (u64::from(exception_address) << 32))
    }
}

#[inline(always)]
fn modify<M: Mode>(
    machine: &mut impl Access,
    word: u16,
    precision: Precision,
    change: impl Fn(Float) -> Float,
) -> Outcome {
    let place = locate::<M>(machine, word, precision)?;
    let value = change(read(machine, place, precision)?);
    write(machine, place, precision, value)?;
    set_codes(machine, value, Range::Within);
    Ok(())
}

/// The accumulator and the source of an arithmetic instruction, and how it must round.
#[inline(always)]
fn operands<M: Mode>(
    machine: &mut impl Access,
    word: u16,
    precision: Precision,
) -> Outcome<(Float, Float, Rounding)> {
    let source = load::<M>(machine, word, precision)?;
    machine.spend(ARITHMETIC_CYCLES);
    Ok((accumulator(machine, accumulator_in(word), precision), source, rounding(machine, precision)))
}

#[inline(always)]
fn integer_words(machine: &mut impl Access) -> u16 {
    if is_set(machine, LONG) { 2 } else { 1 }
}

/// An instruction that gives an integer sets the processor's codes as well.
#[inline(always)]
fn set_both_codes(machine: &mut impl Access, value: i32, failed: bool) {
    machine.flags().set_long(value, false, failed);
    fp11(machine).codes = flags::bits(value < 0, value == 0, false, failed);
}

/// CFCC.
pub struct CopyCodes;

impl Instruction for CopyCodes {
    #[inline(always)]
    fn execute(machine: &mut impl Access, _: u16) -> Outcome {
        *machine.flags() = Flags::from_bits(fp11(machine).codes);
        Ok(())
    }
}

/// SETF, SETD, SETI and SETL.
pub struct SetMode<const BIT: u16, const ON: bool>;

impl<const BIT: u16, const ON: bool> Instruction for SetMode<BIT, ON> {
    #[inline(always)]
    fn execute(machine: &mut impl Access, _: u16) -> Outcome {
        let control = &mut fp11(machine).control;
        *control = if ON { *control | BIT } else { *control & !BIT };
        Ok(())
    }
}

/// A word in the FP11's range that is none of its instructions.
pub fn unknown(machine: &mut impl Access) -> Outcome {
    raise(machine, Exception::Opcode).map(drop)
}
