//! The expected words are worked out from the processor handbook's tables.

use rtl2x_abi::Cpu;
use rtl2x_formats::{Binding, Location, RelocationKind, SectionKind, Target};

use crate::{assemble, try_assemble, words, words_of};

#[test]
fn every_addressing_mode() {
    let text = "clr r1\nclr (r1)\nclr @r1\nclr (r1)+\nclr @(r1)+\nclr -(r1)\nclr @-(r1)\nclr -2(r1)\n\
                clr @4(sp)\nclr @(r2)\nx: cmp #5,@#177560\nmov x,@x\nclr %3+1\nclr 6(5)\nmov (pc)+,r0";
    let expected = [
        0o5001, 0o5011, 0o5011, 0o5021, 0o5031, 0o5041, 0o5051, 0o5061, 0o177776, 0o5076, 4, 0o5072, 0,
        0o22737, 5, 0o177560, 0o16777, 0o177766, 0o177764, 0o5004, 0o5065, 6, 0o12700,
    ];
    assert_eq!(words(text), expected);
}

#[test]
fn short_forms_and_other_names() {
    let text = "A: CALL A\nRETURN\nCALLR A\nBHIS A\nBLO .+2\nCLC!CLV\nEMT\nTRAP+7\nRTS 5\nADDD (R0),AC1\n5,6";
    let expected = [
        0o4767, 0o177774, 0o207, 0o167, 0o177766, 0o103372, 0o103400, 0o243, 0o104000, 0o104407, 0o205,
        0o172110, 5, 6,
    ];
    assert_eq!(words(text), expected);
}

#[test]
fn expressions_go_from_left_to_right() {
    let text = ".WORD 10,10.,^D10,^B101,^XFF,^C1,'a,\"AB,1+2*3,1+<2*3>,-7/2,17&5!10,^O<10+10>,^RABC,,^F1.0\n\
                .RADIX 10\n.WORD 10,^O10";
    let expected =
        [8, 10, 10, 5, 255, 0o177776, 97, 0x4241, 9, 7, -3i16 as u16, 0o15, 16, 0o3223, 0, 0o40200, 10, 8];
    assert_eq!(words(text), expected);
}

#[test]
fn names_may_be_used_before_they_are_defined() {
    let text = "MOV #SIZE/2,COUNT\n.BLKB GAP\nA=B\nB=C+1\nC=1\nGAP=A\nCOUNT=%2\nT: .WORD 1,2,3\nSIZE=.-T";
    assert_eq!(words(text), [0o12702, 3, 0, 1, 2, 3]);
}

#[test]
fn local_labels_last_until_an_ordinary_one() {
    assert_eq!(
        words("A: BR 1$\n1$: BR 1$\nLONG_NAME_1:\n1$: BR 1$\nLONG_NAME_2: BR LONG_NAME_1"),
        [0o400, 0o777, 0o777, 0o776]
    );
    assert_eq!(words(".ENABL LSB\n1$: NOP\nB: BR 1$"), [0o240, 0o776]);
}

#[test]
fn text_and_reals() {
    let object = assemble(".ASCII /a;b/<15><12>\"/\"\n.ASCIZ ''\n.BYTE -1,,'x\n.ODD\n.EVEN");
    assert_eq!(object.sections[0].contents, b"a;b\r\n/\0\xff\0x\0\0");
    assert_eq!(words(".RAD50 /ABCD/\n.FLT2 0.1,-1E1"), [0o3223, 0o14400, 0o37314, 0o146315, 0o141040, 0]);
    assert_eq!(
        words("LDF #1,AC0\nMULF #-.5,R1\nADDF #^O40200,AC0"),
        [0o172427, 0o40200, 0o171127, 0o140000, 0o172027, 0o40200]
    );
}

#[test]
fn macros() {
    let text = "
        .MACRO  WAITFOR REG,MASK=200,?AGAIN
AGAIN:  BIT     #MASK,(R'REG)
        BEQ     AGAIN
        .ENDM
        .MACRO  DOWN N
        .IIF EQ,N,.MEXIT
        .WORD   N
        DOWN    \\N-1
        .ENDM   DOWN
        .MACRO  COUNT A,B,C
        .NARG   N
        .NCHR   M,<A>
        .BYTE   N,M
        .ENDM
        WAITFOR 1
        WAITFOR MASK=1,2
        DOWN    2
        COUNT   <X, Y> Z
        .IRP    R,<R1,R2>
        .REPT   2
        INC     R
        .ENDR
        .ENDR
        .IRPC   D,12
        .WORD   D'0
        .ENDM";
    let expected = [
        0o32711, 0o200, 0o1775, 0o32712, 1, 0o1775, 2, 1, 0x0402, 0o5201, 0o5201, 0o5202, 0o5202, 0o10, 0o20,
    ];
    assert_eq!(words(text), expected);
}

#[test]
fn conditions_can_tell_the_processor() {
    let text = ".IF NE RR$EIS\n1\n.IF DF LATER\n2\n.IFF\n3\n.ENDC\n.IFF\n4\n.IF EQ 0\n5\n.ENDC\n.IFTF\n6\n.ENDC\n\
                LATER=0\n.IIF IDN <A>,a,7\n.IFNDF LATER!NONE\n10\n.ENDC\n.IIF NB <>,11\n.IIF GT RR$FPP,12";
    assert_eq!(words(text), [1, 3, 6, 7, 8, 10]);
    assert_eq!(words_of(&try_assemble(text, Cpu::Pdp11_20).unwrap()), [4, 5, 6, 7, 8]);
}

#[test]
fn shared_names_and_relocations() {
    let object = assemble(
        ".GLOBL OUT,UNUSED\n.SVCPROC TICK\n.SVCDATA OWN\nLIMIT==100\n\
         GO:: JSR PC,OUT\nEMT TICK\nMOV OWN+2(R0),#1$\n1$: TSTB 177560",
    );
    let symbols: Vec<_> =
        object.symbols.iter().map(|symbol| (symbol.name.as_str(), symbol.binding)).collect();
    let expected = [
        ("GO", Binding::Export(Location::Section { section: 0, offset: 0 })),
        ("LIMIT", Binding::Export(Location::Absolute(0o100))),
        ("OUT", Binding::Import),
        ("TICK", Binding::Service),
        ("OWN", Binding::Task),
    ];
    assert_eq!(symbols, expected);
    let relocations: Vec<_> = object.sections[0]
        .relocations
        .iter()
        .map(|it| (it.offset, it.kind, it.target, it.addend as u16))
        .collect();
    let expected = [
        (2, RelocationKind::Relative, Target::Symbol(2), 0),
        (4, RelocationKind::Byte, Target::Symbol(3), 0),
        (8, RelocationKind::Word, Target::Symbol(4), 2),
        (10, RelocationKind::Word, Target::Section(0), 12),
        (14, RelocationKind::Relative, Target::Zero, 0o177560),
    ];
    assert_eq!(relocations, expected);
}

#[test]
fn an_absolute_program_names_its_start() {
    let object = assemble(
        "R0=%0\n.ASECT\n.=1000\nDATA: .BLKW 2\nSTART: MOV DATA,R0\nBR START\n.WORD START/2\n.END START\nJUNK",
    );
    let last = object.sections.len() - 1;
    assert_eq!(object.sections[last].kind, SectionKind::Absolute { origin: 0o1004 });
    assert_eq!(
        object.sections[last].contents,
        [0o16700u16, 0o177770, 0o775, 0o402].map(u16::to_le_bytes).concat()
    );
    let start = object.symbols.iter().find(|symbol| symbol.name == "RR$START").unwrap();
    assert_eq!(start.binding, Binding::Export(Location::Section { section: last, offset: 0 }));
}

#[test]
fn sections_are_resumed_by_name() {
    let object =
        assemble(".PSECT A,D,RW\n1\n.PSECT B,STARTUP=5\nNOP\n.PSECT A\n2\n.PSECT C,STACK\nC: .BLKW 10");
    let sections: Vec<_> = object.sections.iter().map(|section| (section.kind, section.size())).collect();
    assert_eq!(
        sections,
        [
            (SectionKind::Data, 4),
            (SectionKind::StartUp { order: 5 }, 2),
            (SectionKind::Stack { bytes: 16 }, 16)
        ]
    );
}

#[test]
fn the_location_can_go_back_to_change_data() {
    for start in ["", ".ASECT\n.=1000\n"] {
        let object = assemble(&format!("{start}.ASCII /ABCD/\n.WORD 5\n.=.-6\n.BYTE 1\n.=.+2\n.BYTE 2"));
        assert_eq!(object.sections[0].contents, b"\x01BC\x02\x05\0");
        let errors = try_assemble(&format!("{start}NOP\n.=.-2\nHALT"), Cpu::Pdp11_20).unwrap_err();
        assert!(errors.contains("can go back only"), "{errors}");
    }
}

#[test]
fn addresses_can_be_made_absolute() {
    assert_eq!(words(".ENABL AMA\nX: CLR 100\nCLR @X\nBR X"), [0o5037, 0o100, 0o5077, 0o177770, 0o773]);
}
