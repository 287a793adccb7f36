//! The processor's registers.

use super::flags::Flags;
use super::model::Model;
use super::traps::PendingTraps;

pub const SP: usize = 6;
pub const PC: usize = 7;

pub const CONDITION_CODES: u16 = 0o000017;
pub const TRACE_BIT: u16 = 0o000020;
pub const PRIORITY: u16 = 0o000340;
pub const REGISTER_SET: u16 = 0o004000;
pub const PREVIOUS_MODE: u16 = 0o030000;
pub const CURRENT_MODE: u16 = 0o140000;
pub const KERNEL: usize = 0;

/// How far above the stack limit register the yellow zone ends.
pub const YELLOW_ZONE: u16 = 0o400;
/// How far above it the red zone ends.
pub const RED_ZONE: u16 = 0o340;

/// The FP11's registers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fp11 {
    /// The word with the sign is the highest. There are six; two more spare an index its check.
    pub accumulators: [u64; 8],
    /// The status register, less its condition codes.
    pub control: u16,
    pub codes: u16,
    pub exception_code: u16,
    pub exception_address: u16,
}

impl Fp11 {
    pub const ACCUMULATORS: usize = 6;

    pub fn status(&self) -> u16 {
        self.control | self.codes
    }

    pub fn set_status(&mut self, status: u16) {
        self.control = status & 0o147740;
        self.codes = status & CONDITION_CODES;
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Processor {
    /// Those that the program sees now.
    pub registers: [u16; 8],
    pub fp11: Fp11,
    pub(super) flags: Flags,
    pub(super) model: &'static Model,
    pub(super) pending: PendingTraps,
    pub(super) waiting: bool,
    pub(super) stack_limit: u16,
    /// The status word, less its condition codes.
    control: u16,
    other_register_set: [u16; 6],
    /// By mode. That of the current mode is out of date.
    stack_pointers: [u16; 4],
}

impl Processor {
    pub(super) fn new(model: &'static Model) -> Processor {
        Processor {
            registers: [0; 8],
            fp11: Fp11::default(),
            flags: Flags::from_bits(0),
            model,
            pending: PendingTraps::default(),
            waiting: false,
            stack_limit: 0,
            // As SIMH starts, so that a program which forgets to lower it fails on both.
            control: PRIORITY,
            other_register_set: [0; 6],
            stack_pointers: [0; 4],
        }
    }

    pub fn status(&self) -> u16 {
        self.control | self.flags.bits()
    }

    /// Also brings in the registers and the stack pointer that the new status selects.
    pub fn set_status(&mut self, status: u16) {
        let status = status & self.model.status_bits;
        if (status ^ self.control) & REGISTER_SET != 0 {
            self.registers[..SP].swap_with_slice(&mut self.other_register_set);
        }
        self.stack_pointers[self.mode()] = self.registers[SP];
        self.control = status & !CONDITION_CODES;
        self.flags = Flags::from_bits(status);
        self.registers[SP] = self.stack_pointers[self.mode()];
    }

    pub fn stack_pointer(&mut self, mode: usize) -> &mut u16 {
        if mode == self.mode() { &mut self.registers[SP] } else { &mut self.stack_pointers[mode] }
    }

    pub(super) fn mode(&self) -> usize {
        mode_of(self.control)
    }

    pub(super) fn previous_mode(&self) -> usize {
        mode_of(self.control << 2)
    }

    pub(super) fn priority(&self) -> u16 {
        (self.control & PRIORITY) >> 5
    }

    pub(super) fn is_traced(&self) -> bool {
        self.control & TRACE_BIT != 0
    }

    /// Whether a stack that has grown down to this address is in the yellow zone or below it.
    #[inline(always)]
    pub(super) fn is_past_stack_limit(&self, address: u16) -> bool {
        u32::from(address) < u32::from(self.stack_limit) + u32::from(YELLOW_ZONE)
    }
}

/// The current mode in a status word.
pub fn mode_of(status: u16) -> usize {
    usize::from(status >> 14)
}
