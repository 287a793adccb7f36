//! The machine as an instruction sees it.
//!
//! Each instruction is written once, against [`Access`], and runs in two ways. The exact way
//! knows every device and trap. The fast way knows only core memory: at anything else it gives
//! up, undoes its register steps, and leaves the instruction to the exact way. So until it is past
//! the last point at which it can give up, an instruction must change nothing except by
//! [`Access::step`], or in a way that does no harm when it is done twice.

use super::flags::Flags;
use super::processor::{Processor, SP};

/// The instruction goes no further.
#[derive(Clone, Copy, Debug)]
pub struct Abort;

pub type Outcome<T = ()> = Result<T, Abort>;

pub trait Instruction {
    /// Does the work of the instruction that starts with `word`, which has been fetched.
    fn execute(machine: &mut impl Access, word: u16) -> Outcome;
}

pub trait Access {
    /// The fast way keeps the program counter apart, and never runs an instruction that would
    /// reach it through here.
    fn processor(&mut self) -> &mut Processor;

    /// The processor, for something so rare that the fast way gives up at it.
    fn rarely(&mut self) -> Outcome<&mut Processor>;

    fn flags(&mut self) -> &mut Flags;

    fn instruction_address(&self) -> u16;

    fn pc(&self) -> u16;

    /// Moves the program counter by an even distance, or to an address that has been checked.
    fn set_pc(&mut self, address: u16);

    /// Adds to a register, at most twice in an instruction, and gives its old value.
    fn step(&mut self, register: usize, by: u16) -> u16;

    /// Reads a word of the instruction itself.
    fn read_code(&mut self, address: u16) -> Outcome<u16>;

    fn read_word(&mut self, address: u16) -> Outcome<u16>;

    fn read_byte(&mut self, address: u16) -> Outcome<u8>;

    fn write_word(&mut self, address: u16, value: u16) -> Outcome;

    fn write_byte(&mut self, address: u16, value: u8) -> Outcome;

    /// Reads two or four words into the high end of the result, the first highest.
    fn read_words(&mut self, address: u16, words: u16) -> Outcome<u64>;

    fn write_words(&mut self, address: u16, words: u16, value: u64) -> Outcome;

    /// See the model's field of this name. The fast way is never given an instruction that cares.
    fn reads_source_register_late(&self) -> bool;

    /// Counts cycles beyond those of memory.
    fn spend(&mut self, cycles: u16);

    #[inline(always)]
    fn register(&mut self, number: usize) -> u16 {
        self.processor().registers.get(number)
    }

    #[inline(always)]
    fn set_register(&mut self, number: usize, value: u16) {
        self.processor().registers.set(number, value);
    }

    /// The trap for an odd address comes only with the next fetch.
    #[inline(always)]
    fn check_jump(&mut self, address: u16) -> Outcome {
        if address & 1 != 0 {
            self.rarely()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn jump(&mut self, address: u16) -> Outcome {
        self.check_jump(address)?;
        self.set_pc(address);
        Ok(())
    }

    #[inline(always)]
    fn branch(&mut self, distance: i16) {
        // Keeps this a branch on the host, which predicts it. As a conditional move it would make
        // the next fetch wait for the condition.
        std::hint::black_box(());
        self.set_pc(self.pc().wrapping_add_signed(distance));
    }

    /// Passes over the instruction's next word, and gives its address.
    #[inline(always)]
    fn skip_word(&mut self) -> u16 {
        let address = self.pc();
        self.set_pc(address.wrapping_add(2));
        address
    }

    #[inline(always)]
    fn fetch(&mut self) -> Outcome<u16> {
        let word = self.read_code(self.pc())?;
        self.skip_word();
        Ok(word)
    }

    /// Checks a register that has just been stepped down, in case it is the stack pointer.
    #[inline(always)]
    fn check_stack(&mut self, register: usize, address: u16) -> Outcome {
        if self.processor().is_past_stack_limit(address) && register == SP {
            self.rarely()?.overflow_stack(address)?;
        }
        Ok(())
    }

    /// Makes room for a word on the stack, and gives its address.
    #[inline(always)]
    fn grow_stack(&mut self) -> Outcome<u16> {
        let top = self.step(SP, 2u16.wrapping_neg()).wrapping_sub(2);
        self.check_stack(SP, top)?;
        Ok(top)
    }
}
