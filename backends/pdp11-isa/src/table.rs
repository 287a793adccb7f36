//! The table of instructions.

use rtl2x_abi::Cpu;

/// The fields of an instruction, named in the order that MACRO-11 writes its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Bare,
    /// `CLR dst`
    Single,
    /// `MOV src, dst`
    Double,
    /// `RTS reg`
    Register,
    /// `JSR reg, dst`
    RegisterDestination,
    /// `MUL src, reg`
    SourceRegister,
    /// `BR target`
    Branch,
    /// `SOB reg, target`
    Loop,
    /// `EMT n`, of eight bits
    Trap,
    /// `MARK n`, of six bits
    Count,
    /// `SPL n`, of three bits
    Level,
    /// `CLV!CLC`, with the mask of four bits as an immediate operand
    Codes,
    /// `CLRF fdst`
    Floating,
    /// `LDF fsrc, ac`
    FloatingLoad,
    /// `STF ac, fdst`
    FloatingStore,
    /// `LDCIF src, ac`
    IntegerLoad,
    /// `STCFI ac, dst`
    IntegerStore,
}

macro_rules! instructions {
    ($($opcode:ident $mnemonic:literal $bits:literal $format:ident $cpu:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Opcode { $($opcode),* }

        impl Opcode {
            pub const ALL: &[Opcode] = &[$(Opcode::$opcode),*];

            pub const fn mnemonic(self) -> &'static str {
                match self { $(Opcode::$opcode => $mnemonic),* }
            }

            /// The first word with all its operand fields zero.
            pub const fn bits(self) -> u16 {
                match self { $(Opcode::$opcode => $bits),* }
            }

            pub const fn format(self) -> Format {
                match self { $(Opcode::$opcode => Format::$format),* }
            }

            /// The smallest processor that has the instruction.
            pub const fn first_cpu(self) -> Cpu {
                match self { $(Opcode::$opcode => Cpu::$cpu),* }
            }
        }
    };
}

instructions! {
    Halt "HALT" 0o000000 Bare Pdp11_20;
    Wait "WAIT" 0o000001 Bare Pdp11_20;
    Rti "RTI" 0o000002 Bare Pdp11_20;
    Bpt "BPT" 0o000003 Bare Pdp11_20;
    Iot "IOT" 0o000004 Bare Pdp11_20;
    Reset "RESET" 0o000005 Bare Pdp11_20;
    Rtt "RTT" 0o000006 Bare Pdp11_40;
    Jmp "JMP" 0o000100 Single Pdp11_20;
    Rts "RTS" 0o000200 Register Pdp11_20;
    Spl "SPL" 0o000230 Level Pdp11_45;
    Nop "NOP" 0o000240 Bare Pdp11_20;
    Clc "CLC" 0o000241 Bare Pdp11_20;
    Clv "CLV" 0o000242 Bare Pdp11_20;
    Clz "CLZ" 0o000244 Bare Pdp11_20;
    Cln "CLN" 0o000250 Bare Pdp11_20;
    Ccc "CCC" 0o000257 Bare Pdp11_20;
    Sec "SEC" 0o000261 Bare Pdp11_20;
    Sev "SEV" 0o000262 Bare Pdp11_20;
    Sez "SEZ" 0o000264 Bare Pdp11_20;
    Sen "SEN" 0o000270 Bare Pdp11_20;
    Scc "SCC" 0o000277 Bare Pdp11_20;
    ClearCodes "NOP" 0o000240 Codes Pdp11_20;
    SetCodes "NOP!20" 0o000260 Codes Pdp11_20;
    Swab "SWAB" 0o000300 Single Pdp11_20;
    Br "BR" 0o000400 Branch Pdp11_20;
    Bne "BNE" 0o001000 Branch Pdp11_20;
    Beq "BEQ" 0o001400 Branch Pdp11_20;
    Bge "BGE" 0o002000 Branch Pdp11_20;
    Blt "BLT" 0o002400 Branch Pdp11_20;
    Bgt "BGT" 0o003000 Branch Pdp11_20;
    Ble "BLE" 0o003400 Branch Pdp11_20;
    Bpl "BPL" 0o100000 Branch Pdp11_20;
    Bmi "BMI" 0o100400 Branch Pdp11_20;
    Bhi "BHI" 0o101000 Branch Pdp11_20;
    Blos "BLOS" 0o101400 Branch Pdp11_20;
    Bvc "BVC" 0o102000 Branch Pdp11_20;
    Bvs "BVS" 0o102400 Branch Pdp11_20;
    Bcc "BCC" 0o103000 Branch Pdp11_20;
    Bcs "BCS" 0o103400 Branch Pdp11_20;
    Jsr "JSR" 0o004000 RegisterDestination Pdp11_20;
    Clr "CLR" 0o005000 Single Pdp11_20;
    Com "COM" 0o005100 Single Pdp11_20;
    Inc "INC" 0o005200 Single Pdp11_20;
    Dec "DEC" 0o005300 Single Pdp11_20;
    Neg "NEG" 0o005400 Single Pdp11_20;
    Adc "ADC" 0o005500 Single Pdp11_20;
    Sbc "SBC" 0o005600 Single Pdp11_20;
    Tst "TST" 0o005700 Single Pdp11_20;
    Ror "ROR" 0o006000 Single Pdp11_20;
    Rol "ROL" 0o006100 Single Pdp11_20;
    Asr "ASR" 0o006200 Single Pdp11_20;
    Asl "ASL" 0o006300 Single Pdp11_20;
    Clrb "CLRB" 0o105000 Single Pdp11_20;
    Comb "COMB" 0o105100 Single Pdp11_20;
    Incb "INCB" 0o105200 Single Pdp11_20;
    Decb "DECB" 0o105300 Single Pdp11_20;
    Negb "NEGB" 0o105400 Single Pdp11_20;
    Adcb "ADCB" 0o105500 Single Pdp11_20;
    Sbcb "SBCB" 0o105600 Single Pdp11_20;
    Tstb "TSTB" 0o105700 Single Pdp11_20;
    Rorb "RORB" 0o106000 Single Pdp11_20;
    Rolb "ROLB" 0o106100 Single Pdp11_20;
    Asrb "ASRB" 0o106200 Single Pdp11_20;
    Aslb "ASLB" 0o106300 Single Pdp11_20;
    Mark "MARK" 0o006400 Count Pdp11_40;
    Mfpi "MFPI" 0o006500 Single Pdp11_45;
    Mtpi "MTPI" 0o006600 Single Pdp11_45;
    Mfpd "MFPD" 0o106500 Single Pdp11_45;
    Mtpd "MTPD" 0o106600 Single Pdp11_45;
    Sxt "SXT" 0o006700 Single Pdp11_40;
    Mov "MOV" 0o010000 Double Pdp11_20;
    Cmp "CMP" 0o020000 Double Pdp11_20;
    Bit "BIT" 0o030000 Double Pdp11_20;
    Bic "BIC" 0o040000 Double Pdp11_20;
    Bis "BIS" 0o050000 Double Pdp11_20;
    Add "ADD" 0o060000 Double Pdp11_20;
    Movb "MOVB" 0o110000 Double Pdp11_20;
    Cmpb "CMPB" 0o120000 Double Pdp11_20;
    Bitb "BITB" 0o130000 Double Pdp11_20;
    Bicb "BICB" 0o140000 Double Pdp11_20;
    Bisb "BISB" 0o150000 Double Pdp11_20;
    Sub "SUB" 0o160000 Double Pdp11_20;
    Mul "MUL" 0o070000 SourceRegister Pdp11_40;
    Div "DIV" 0o071000 SourceRegister Pdp11_40;
    Ash "ASH" 0o072000 SourceRegister Pdp11_40;
    Ashc "ASHC" 0o073000 SourceRegister Pdp11_40;
    Xor "XOR" 0o074000 RegisterDestination Pdp11_40;
    Sob "SOB" 0o077000 Loop Pdp11_40;
    Emt "EMT" 0o104000 Trap Pdp11_20;
    Trap "TRAP" 0o104400 Trap Pdp11_20;
    Cfcc "CFCC" 0o170000 Bare Pdp11_45;
    Setf "SETF" 0o170001 Bare Pdp11_45;
    Seti "SETI" 0o170002 Bare Pdp11_45;
    Setd "SETD" 0o170011 Bare Pdp11_45;
    Setl "SETL" 0o170012 Bare Pdp11_45;
    Ldfps "LDFPS" 0o170100 Single Pdp11_45;
    Stfps "STFPS" 0o170200 Single Pdp11_45;
    Stst "STST" 0o170300 Single Pdp11_45;
    Clrf "CLRF" 0o170400 Floating Pdp11_45;
    Tstf "TSTF" 0o170500 Floating Pdp11_45;
    Absf "ABSF" 0o170600 Floating Pdp11_45;
    Negf "NEGF" 0o170700 Floating Pdp11_45;
    Mulf "MULF" 0o171000 FloatingLoad Pdp11_45;
    Modf "MODF" 0o171400 FloatingLoad Pdp11_45;
    Addf "ADDF" 0o172000 FloatingLoad Pdp11_45;
    Ldf "LDF" 0o172400 FloatingLoad Pdp11_45;
    Subf "SUBF" 0o173000 FloatingLoad Pdp11_45;
    Cmpf "CMPF" 0o173400 FloatingLoad Pdp11_45;
    Divf "DIVF" 0o174400 FloatingLoad Pdp11_45;
    Ldcdf "LDCDF" 0o177400 FloatingLoad Pdp11_45;
    Stf "STF" 0o174000 FloatingStore Pdp11_45;
    Stcfd "STCFD" 0o176000 FloatingStore Pdp11_45;
    Stexp "STEXP" 0o175000 IntegerStore Pdp11_45;
    Stcfi "STCFI" 0o175400 IntegerStore Pdp11_45;
    Ldexp "LDEXP" 0o176400 IntegerLoad Pdp11_45;
    Ldcif "LDCIF" 0o177000 IntegerLoad Pdp11_45;
}

/// The other names that MACRO-11 has for the same bits. A mode of the FP11 tells these apart.
const ALIASES: [(&str, Opcode); 22] = [
    ("BHIS", Opcode::Bcc),
    ("BLO", Opcode::Bcs),
    ("ABSD", Opcode::Absf),
    ("ADDD", Opcode::Addf),
    ("CLRD", Opcode::Clrf),
    ("CMPD", Opcode::Cmpf),
    ("DIVD", Opcode::Divf),
    ("LDCFD", Opcode::Ldcdf),
    ("LDCID", Opcode::Ldcif),
    ("LDCLD", Opcode::Ldcif),
    ("LDCLF", Opcode::Ldcif),
    ("LDD", Opcode::Ldf),
    ("MODD", Opcode::Modf),
    ("MULD", Opcode::Mulf),
    ("NEGD", Opcode::Negf),
    ("STCDF", Opcode::Stcfd),
    ("STCDI", Opcode::Stcfi),
    ("STCDL", Opcode::Stcfi),
    ("STCFL", Opcode::Stcfi),
    ("STD", Opcode::Stf),
    ("SUBD", Opcode::Subf),
    ("TSTD", Opcode::Tstf),
];

impl Opcode {
    /// Every name of every instruction, in upper case.
    pub fn names() -> impl Iterator<Item = (&'static str, Opcode)> {
        let named = Opcode::ALL.iter().filter(|opcode| opcode.format() != Format::Codes);
        named.map(|&opcode| (opcode.mnemonic(), opcode)).chain(ALIASES)
    }

    /// The branch that is taken just when this one is not.
    pub fn opposite_branch(self) -> Option<Opcode> {
        let conditional = self.format() == Format::Branch && self != Opcode::Br;
        conditional.then(|| Opcode::of_word(self.bits() ^ 0o400)).flatten()
    }
}
