use rtl2x_pdp11_isa::{Instruction, Opcode, Role};

#[test]
fn every_instruction_encodes_to_the_words_it_was_decoded_from() {
    let mut instructions = 0;
    for first in 0..=u16::MAX {
        let words = [first, 0o123456, 0o000246];
        let Some(instruction) = Instruction::decode(0o177770, words) else { continue };
        let length = usize::from(instruction.bytes() / 2);
        assert_eq!(instruction.encode(0o177770).unwrap()[..], words[..length], "{instruction}");
        assert_eq!(Instruction::decode(0, words[..length - 1].iter().copied()), None);
        instructions += 1;
    }
    assert!(instructions > 12 * 4096, "{instructions}");
}

#[test]
fn text_is_that_of_the_processor_handbook() {
    let cases: [(&[u16], &str); 17] = [
        (&[0o012737, 0o101, 0o177566], "MOV     #101,@#177566"),
        (&[0o016767, 0o10, 0o10], "MOV     1014,1016"),
        (&[0o117546, 0o177776], "MOVB    @-2(R5),-(SP)"),
        (&[0o004777, 0o177774], "JSR     PC,@1000"),
        (&[0o072127, 0o177775], "ASH     #-3,R1"),
        (&[0o074231], "XOR     R2,@(R1)+"),
        (&[0o000777], "BR      1000"),
        (&[0o103177], "BCC     1400"),
        (&[0o077302], "SOB     R3,776"),
        (&[0o104405], "TRAP    5"),
        (&[0o000207], "RTS     PC"),
        (&[0o000243], "CLV!CLC"),
        (&[0o000260], "NOP!20!0"),
        (&[0o000277], "SCC"),
        (&[0o172527, 0o040200], "LDF     #1.0,AC1"),
        (&[0o174205], "STF     AC2,AC5"),
        (&[0o175701], "STCFI   AC3,R1"),
    ];
    for (words, text) in cases {
        assert_eq!(Instruction::decode(0o1000, words.iter().copied()).unwrap().to_string(), text);
    }
    for reserved in [0o000010, 0o000210, 0o007000, 0o075040, 0o107000, 0o170406] {
        assert_eq!(Instruction::decode(0, [reserved, 0, 0]), None);
    }
}

#[test]
fn addresses_take_names_and_stack_offsets_do_not() {
    let name = |address, _: Role| (address == 0o2000).then(|| "TABLE".to_owned());
    let instruction = Instruction::decode(0, [0o016166, 0o2000, 0o2000]).unwrap();
    assert_eq!(instruction.disassemble(name), "MOV     TABLE(R1),2000(SP)");
}

#[test]
fn branches_have_opposites() {
    assert_eq!(Opcode::Bhi.opposite_branch(), Some(Opcode::Blos));
    assert_eq!(Opcode::Blt.opposite_branch(), Some(Opcode::Bge));
    assert_eq!(Opcode::Br.opposite_branch(), None);
}
