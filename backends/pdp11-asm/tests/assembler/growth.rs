use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rtl2x_abi::Cpu;
use rtl2x_pdp11_isa::{Instruction, Opcode, Operand};

use crate::{try_assemble, words};

#[test]
fn a_branch_grows_only_past_its_reach() {
    assert_eq!(words("BNE X\n.BLKW 127.\nX:")[0], 0o1177);
    assert_eq!(words("BNE X\n.BLKW 128.\nX:")[..3], [0o1402, 0o167, 256]);
    assert_eq!(words("X: .BLKW 127.\nBR X")[127..], [0o600]);
    assert_eq!(words("X: .BLKW 128.\nBR X")[128..], [0o167, -260i16 as u16]);
    assert_eq!(words(".GLOBL X\nBLOS X"), [0o101002, 0o167, 0]);
}

#[test]
fn sob_grows_in_two_steps() {
    assert_eq!(words("X: .BLKW 62.\nSOB R1,X")[62..], [0o77177]);
    assert_eq!(words("X: .BLKW 63.\nSOB R1,X")[63..], [0o5301, 0o1277]);
    assert_eq!(words("X: .BLKW 127.\nSOB R1,X")[127..], [0o5301, 0o1402, 0o167, -262i16 as u16]);
    assert_eq!(words("SOB R1,X\nNOP\nX:"), [0o5301, 0o1001, 0o240]);
}

#[test]
fn growth_never_moves_what_is_counted_in_bytes() {
    for code in [
        "BEQ .+4\nBNE FAR",
        "BNE FAR\nBEQ .-2",
        "A: BNE FAR\nB: .WORD B-A",
        "A: BNE FAR\nNOP\nJMP A+2",
        "ADD R0,PC\nBR FAR\nBR FAR",
        ".ASECT\nBR FAR",
        "BR .+1000",
    ] {
        let errors = try_assemble(&format!("{code}\n.BLKW 200\nFAR: HALT"), Cpu::Pdp11_20).unwrap_err();
        assert!(errors.contains("cannot reach"), "{code}: {errors}");
    }
}

#[test]
fn a_section_that_growth_takes_past_memory_is_refused() {
    let errors = try_assemble("BNE X\n.BLKW 32765.\nX:", Cpu::Pdp11_20).unwrap_err();
    assert!(errors.contains("65536 bytes"), "{errors}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Block n starts with TRAP n, so the words show where each branch arrives.
    #[test]
    fn every_branch_arrives_at_its_label(blocks in prop::collection::vec((0..60usize, 0..12usize), 60)) {
        let text: String = blocks.iter().enumerate()
            .map(|(n, (target, gap))| format!("L{n}: TRAP {n}.\nBMI L{target}\n.BLKW {gap}.\n"))
            .collect();
        let code = words(&text);
        let at = |address: u16| Instruction::decode(address, code[usize::from(address / 2)..].iter().copied()).unwrap();
        let mut address = 0;
        for (target, gap) in blocks {
            address += 2;
            if at(address).opcode == Opcode::Bpl {
                prop_assert_eq!(at(address).operands[0], Operand::Relative(address + 6));
                address += 2;
            }
            let Operand::Relative(arrival) = at(address).operands[0] else { panic!("{}", at(address)) };
            prop_assert_eq!(code[usize::from(arrival / 2)], 0o104400 + target as u16);
            address += at(address).bytes() + 2 * gap as u16;
        }
    }
}
