//! What keeps the time and memory of a compilation bounded. The book lists these.

/// Of statements, expressions, modes and initial values, one inside another.
pub const NESTING: usize = 1000;

/// Ample for that nesting, even when the compiler is built without optimisation.
pub const COMPILER_STACK_BYTES: usize = 64 << 20;

/// The items that all the uses of LET names may add to a module.
pub const REPLACED_ITEMS: usize = 2_000_000;

pub const NUMBER_CHARACTERS: usize = 255;

/// Of the exponent and of the binary scale of a number.
pub const EXPONENT: u32 = 999;

/// Of an array, a string or a stack, since `LENGTH` gives an INT.
pub const LENGTH: u16 = i16::MAX as u16;

/// Of a data brick or a record.
pub const BRICK_BYTES: u32 = 65534;

/// Of all the data bricks and strings of a module.
pub const MODULE_BYTES: usize = 16 << 20;

/// No more errors than this are kept, nor more warnings.
pub const DIAGNOSTICS: usize = 1000;
