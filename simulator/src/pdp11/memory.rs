//! Core memory: 28K words, below the page of device registers.

use crate::NoSuchMemory;

pub const IO_PAGE: u16 = 0o160000;

/// Every address, and the rest of a pair of words at the last.
const SPAN: usize = 0x1_0003;

/// It spans every address, so that no index needs a check. The bytes of the I/O page stay zero.
#[derive(Clone, PartialEq, Eq)]
pub struct Memory([u8; SPAN]);

impl Memory {
    pub(super) fn new() -> Memory {
        Memory([0; SPAN])
    }

    pub(super) fn load(&mut self, origin: u16, bytes: &[u8]) -> Result<(), NoSuchMemory> {
        let core = &mut self.0[..usize::from(IO_PAGE)];
        let place = core.get_mut(usize::from(origin)..usize::from(origin) + bytes.len());
        place.ok_or(NoSuchMemory { address: origin.max(IO_PAGE) })?.copy_from_slice(bytes);
        Ok(())
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0[..usize::from(IO_PAGE)]
    }

    #[inline(always)]
    pub fn byte(&self, address: u16) -> u8 {
        self.0[usize::from(address)]
    }

    #[inline(always)]
    pub fn word(&self, address: u16) -> u16 {
        let at = usize::from(address);
        u16::from_le_bytes([self.0[at], self.0[at + 1]])
    }

    /// Two words, of which the first is the high one.
    #[inline(always)]
    pub(super) fn pair(&self, address: u16) -> u32 {
        let at = usize::from(address);
        u32::from_le_bytes([self.0[at], self.0[at + 1], self.0[at + 2], self.0[at + 3]]).rotate_left(16)
    }

    #[inline(always)]
    pub(super) fn set_pair(&mut self, address: u16, value: u32) {
        let at = usize::from(address);
        self.0[at..at + 4].copy_from_slice(&value.rotate_left(16).to_le_bytes());
    }

    #[inline(always)]
    pub(super) fn set_byte(&mut self, address: u16, value: u8) {
        self.0[usize::from(address)] = value;
    }

    #[inline(always)]
    pub(super) fn set_word(&mut self, address: u16, value: u16) {
        let at = usize::from(address);
        self.0[at..at + 2].copy_from_slice(&value.to_le_bytes());
    }
}
