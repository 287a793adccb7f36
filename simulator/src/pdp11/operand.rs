//! The addressing modes and the widths of operands. Each is a type, so that an instruction can
//! be compiled for the very modes it has.

use super::access::{Access, Outcome};
use super::processor::SP;

#[derive(Clone, Copy)]
pub enum Place {
    Register(usize),
    Memory(u16),
    /// The word at this address in the instruction: one word, however wide the operand.
    Immediate(u16),
}

/// The register that the low three bits name.
#[inline(always)]
pub fn register_in(field: u16) -> usize {
    usize::from(field) & 7
}

pub trait Mode {
    /// Finds an operand of `size` bytes, whose mode and register are the low six bits of `field`.
    fn locate(machine: &mut impl Access, field: u16, size: u16) -> Outcome<Place>;

    #[inline(always)]
    fn is_register(_field: u16) -> bool {
        false
    }

    #[inline(always)]
    fn is_increment(_field: u16) -> bool {
        false
    }
}

/// Evaluates `$body` with `$mode` as the type of the mode in `$field`.
macro_rules! by_mode {
    ($field:expr, $mode:ident => $body:expr) => {
        by_mode!(@arms $field, $mode, $body,
            0o27 => Immediate,
            0o37 => Absolute,
            0o67 => Relative,
            0o00..=0o07 => InRegister,
            0o10..=0o17 => Deferred,
            0o20..=0o26 => Increment,
            0o40..=0o47 => Decrement,
            0o60..=0o66 => Index,
            0o70..=0o76 => IndexDeferred,
            _ => Indirect)
    };
    (@arms $field:expr, $mode:ident, $body:expr, $($pattern:pat => $type:ident),*) => {
        match $field & 0o77 {
            $($pattern => {
                type $mode = $crate::pdp11::operand::$type;
                $body
            })*
        }
    };
}
pub(super) use by_mode;

/// Whatever mode the instruction turns out to have.
pub struct AnyMode;
/// `R0`
pub struct InRegister;
/// `(R0)`
pub struct Deferred;
/// `(R0)+`
pub struct Increment;
/// `-(R0)`
pub struct Decrement;
/// `X(R0)`
pub struct Index;
/// `@X(R0)`
pub struct IndexDeferred;
/// `#X`
pub struct Immediate;
/// `@#X`
pub struct Absolute;
/// `X`
pub struct Relative;
/// `@(R0)+`, `@-(R0)` and `@X`, which are too rare to have a type each.
pub struct Indirect;

impl Mode for AnyMode {
    fn locate(machine: &mut impl Access, field: u16, size: u16) -> Outcome<Place> {
        by_mode!(field, M => M::locate(machine, field, size))
    }

    fn is_register(field: u16) -> bool {
        field & 0o70 == 0
    }

    fn is_increment(field: u16) -> bool {
        field & 0o70 == 0o20
    }
}

impl Mode for InRegister {
    #[inline(always)]
    fn locate(_: &mut impl Access, field: u16, _: u16) -> Outcome<Place> {
        Ok(Place::Register(register_in(field)))
    }

    #[inline(always)]
    fn is_register(_: u16) -> bool {
        true
    }
}

impl Mode for Deferred {
    #[inline(always)]
    fn locate(machine: &mut impl Access, field: u16, _: u16) -> Outcome<Place> {
        Ok(Place::Memory(machine.register(register_in(field))))
    }
}

impl Mode for Increment {
    #[inline(always)]
    fn locate(machine: &mut impl Access, field: u16, size: u16) -> Outcome<Place> {
        let register = register_in(field);
        Ok(Place::Memory(machine.step(register, stride(register, size))))
    }

    #[inline(always)]
    fn is_increment(_: u16) -> bool {
        true
    }
}

impl Mode for Decrement {
    #[inline(always)]
    fn locate(machine: &mut impl Access, field: u16, size: u16) -> Outcome<Place> {
        let register = register_in(field);
        let by = stride(register, size).wrapping_neg();
        let address = machine.step(register, by).wrapping_add(by);
        machine.check_stack(register, address)?;
        Ok(Place::Memory(address))
    }
}

impl Mode for Index {
    #[inline(always)]
    fn locate(machine: &mut impl Access, field: u16, _: u16) -> Outcome<Place> {
        let offset = machine.fetch()?;
        Ok(Place::Memory(machine.register(register_in(field)).wrapping_add(offset)))
    }
}

impl Mode for IndexDeferred {
    #[inline(always)]
    fn locate(machine: &mut impl Access, field: u16, _: u16) -> Outcome<Place> {
        Word::load::<Index>(machine, field).map(Place::Memory)
    }
}

impl Mode for Immediate {
    #[inline(always)]
    fn locate(machine: &mut impl Access, _: u16, _: u16) -> Outcome<Place> {
        Ok(Place::Immediate(machine.skip_word()))
    }

    #[inline(always)]
    fn is_increment(_: u16) -> bool {
        true
    }
}

impl Mode for Absolute {
    #[inline(always)]
    fn locate(machine: &mut impl Access, _: u16, _: u16) -> Outcome<Place> {
        let pointer = machine.skip_word();
        Ok(Place::Memory(machine.read_code(pointer)?))
    }
}

impl Mode for Relative {
    #[inline(always)]
    fn locate(machine: &mut impl Access, _: u16, _: u16) -> Outcome<Place> {
        let offset = machine.fetch()?;
        Ok(Place::Memory(machine.pc().wrapping_add(offset)))
    }
}

impl Mode for Indirect {
    #[inline(always)]
    fn locate(machine: &mut impl Access, field: u16, _: u16) -> Outcome<Place> {
        let pointer = match field & 0o77 {
            0o77 => Relative::locate(machine, field, 2),
            0o50.. => Decrement::locate(machine, field, 2),
            _ => Increment::locate(machine, field, 2),
        }?;
        Ok(Place::Memory(Word::read(machine, pointer)?))
    }
}

/// The stack pointer and the program counter stay even.
#[inline(always)]
fn stride(register: usize, size: u16) -> u16 {
    if size == 1 && register >= SP { 2 } else { size }
}

/// A byte is handled in the high half of a word, where it has a word's sign, carry and overflow.
pub trait Width {
    const SIZE: u16;
    /// The value of the lowest bit.
    const ONE: u16;

    fn read(machine: &mut impl Access, place: Place) -> Outcome<u16>;

    fn write(machine: &mut impl Access, place: Place, value: u16) -> Outcome;

    /// Finds an operand and reads it.
    #[inline(always)]
    fn load<M: Mode>(machine: &mut impl Access, field: u16) -> Outcome<u16> {
        let place = M::locate(machine, field, Self::SIZE)?;
        Self::read(machine, place)
    }

    /// Finds an operand and writes it.
    #[inline(always)]
    fn store<M: Mode>(machine: &mut impl Access, field: u16, value: u16) -> Outcome {
        let place = M::locate(machine, field, Self::SIZE)?;
        Self::write(machine, place, value)
    }
}

pub struct Word;
pub struct Byte;

impl Width for Word {
    const SIZE: u16 = 2;
    const ONE: u16 = 1;

    #[inline(always)]
    fn read(machine: &mut impl Access, place: Place) -> Outcome<u16> {
        match place {
            Place::Register(number) => Ok(machine.register(number)),
            Place::Memory(address) => machine.read_word(address),
            Place::Immediate(address) => machine.read_code(address),
        }
    }

    #[inline(always)]
    fn write(machine: &mut impl Access, place: Place, value: u16) -> Outcome {
        match place {
            Place::Register(number) => machine.set_register(number, value),
            Place::Memory(address) | Place::Immediate(address) => machine.write_word(address, value)?,
        }
        Ok(())
    }
}

impl Width for Byte {
    const SIZE: u16 = 1;
    const ONE: u16 = 0o400;

    #[inline(always)]
    fn read(machine: &mut impl Access, place: Place) -> Outcome<u16> {
        let low = match place {
            Place::Memory(address) => u16::from(machine.read_byte(address)?),
            _ => Word::read(machine, place)?,
        };
        Ok(low << 8)
    }

    #[inline(always)]
    fn write(machine: &mut impl Access, place: Place, value: u16) -> Outcome {
        match place {
            Place::Register(number) => {
                let high = machine.register(number) & 0o177400;
                machine.set_register(number, high | (value >> 8));
            }
            Place::Memory(address) | Place::Immediate(address) => {
                machine.write_byte(address, (value >> 8) as u8)?;
            }
        }
        Ok(())
    }
}
