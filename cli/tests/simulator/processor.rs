//! The processors' traps and differences, and the faults that other simulators have had.
//! The expected values are those of DEC's handbooks.

use crate::{CPUS, Program};

const WITH_EIS: [&str; 2] = ["11/40", "11/45"];

#[test]
fn dividing_by_zero_sets_z_v_and_c() {
    Program::new(" MOV #5,R1 \n CCC \n DIV #0,R0 \n CODES 7 \n EXPECT 0,R0 \n EXPECT 5,R1")
        .passes_on(&WITH_EIS);
}

#[test]
fn sxt_clears_v_and_keeps_n_and_c() {
    let text = " SCC \n SXT R0 \n CODES 11 \n EXPECT -1,R0 \n CCC \n SEV \n SXT R0 \n CODES 4";
    Program::new(text).passes_on(&WITH_EIS);
}

#[test]
fn ashc_overflows_if_the_sign_changes_at_any_step() {
    let text = "
        MOV #20000,R0 \n CLR R1 \n ASHC #3,R0 \n CODES 7
        MOV #20000,R0 \n CLR R1 \n ASHC #1,R0 \n CODES 0
        MOV #-1,R0 \n MOV R0,R1 \n ASHC #31.,R0 \n CODES 11 \n EXPECT 100000,R0
        CLR R0 \n MOV #1,R1 \n ASHC #31.,R0 \n CODES 12
        MOV #100000,R0 \n ASHC #-32.,R0 \n CODES 11 \n EXPECT -1,R1";
    Program::new(text).passes_on(&WITH_EIS);
}

#[test]
fn a_jump_to_a_register_traps_through_the_models_vector() {
    for (vector, cpus) in [(4, &CPUS[..2]), (10, &CPUS[2..])] {
        let text = format!(" TRAPS {vector},<.WORD 100> \n TRAPS {vector},<.WORD 4700> \n EXPECT 10000,SP");
        Program::new(&text).passes_on(cpus);
    }
}

#[test]
fn the_registers_have_no_bus_addresses_and_words_no_odd_ones() {
    let text = "
        TRAPS 4,<TST @#177700>
        TRAPS 4,<CLRB @#160000>
        MOV #2001,R1 \n TRAPS 4,<MOV (R1)+,R0> \n EXPECT 2003,R1
        TRAPS 4,<JMP @#1001> \n EXPECT 1001,SEEN
        MOV #12700,@#157776 \n TRAPS 4,<JMP @#157776>";
    Program::new(text).passes_on(&CPUS);
}

#[test]
fn each_model_has_only_its_own_instructions() {
    let text = " TRAPS 10,<MUL R0,R1> \n TRAPS 10,<SXT R0> \n TRAPS 10,<RTT> \n TRAPS 10,<XOR R0,R1>";
    Program::new(text).passes_on(&["11/20"]);
    Program::new(" TRAPS 10,<SETF> \n TRAPS 10,<SPL 0> \n TRAPS 4,<TST @#177774>").passes_on(&CPUS[..2]);
    let text =
        " TRAPS 10,<.WORD 7> \n TRAPS 14,<BPT> \n TRAPS 20,<IOT> \n TRAPS 30,<EMT 1> \n TRAPS 34,<TRAP 2>";
    Program::new(text).passes_on(&CPUS);
}

#[test]
fn a_source_register_that_the_destination_steps_differs_by_model() {
    for (stored, cpus) in [(4002, &CPUS[..2]), (4000, &CPUS[2..])] {
        Program::new(&format!(" MOV #4000,R0 \n .WORD 10020 \n EXPECT {stored},@#4000")).passes_on(cpus);
    }
}

#[test]
fn the_11_20_jumps_to_the_stepped_register_and_keeps_v_in_swab() {
    let text = "
        CLR R1 \n MOV #THERE,R0 \n .WORD 120
THERE:  INC R1
        MOV #1,R0 \n SEV \n SWAB R0";
    Program::new(&format!("{text} \n CODES 6 \n EXPECT 0,R1")).passes_on(&CPUS[..1]);
    Program::new(&format!("{text} \n CODES 4 \n EXPECT 1,R1")).passes_on(&CPUS[1..]);
}

#[test]
fn the_t_bit_traps_at_once_after_rti_only_where_there_is_rtt() {
    let traced = |instruction: &str, steps: u8| {
        Program::new(&format!(
            "       MOV #CAUGHT,@#14 \n MOV #20,-(SP) \n MOV #GO,-(SP) \n {instruction}
            GO:     INC R0 \n INC R0 \n HALT
            CAUGHT: EXPECT {steps},R0"
        ))
    };
    traced("RTI", 1).passes_on(&["11/20"]);
    traced("RTI", 0).passes_on(&WITH_EIS);
    traced("RTT", 1).passes_on(&WITH_EIS);
}

#[test]
fn a_stack_below_400_traps_after_the_push() {
    let text = " MOV #402,SP \n CLR -(SP) \n TRAPS 4,<MOV #7,-(SP)> \n EXPECT 376,SP \n EXPECT 7,(SP)";
    Program::new(text).passes_on(&CPUS);
}

#[test]
fn the_11_45s_red_zone_stops_the_push_and_moves_the_stack() {
    for push in ["MOV #7,-(SP)", "JSR PC,PASS"] {
        let text = format!(
            " MOV #4000,@#177774 \n MOV #4340,SP \n TRAPS 4,<{push}> \n EXPECT 4,SP \n EXPECT 0,@#4336"
        );
        Program::new(&text).passes_on(&["11/45"]);
    }
}

#[test]
fn the_11_45_has_two_register_sets_and_a_stack_for_each_mode() {
    let text = "
        MOV #1,R0 \n BIS #4000,@#PS \n EXPECT 0,R0 \n MOV #2,R0 \n BIC #4000,@#PS \n EXPECT 1,R0
        MOV #140000,@#PS \n MOV #6000,SP
        SPL 7 \n MOV @#PS,R1 \n BIC #17,R1 \n EXPECT 140000,R1
        TRAPS 4,<HALT>
        EXPECT 10000,SP \n MFPI SP \n EXPECT 6000,(SP)";
    Program::new(text).passes_on(&["11/45"]);
}

#[test]
fn code_can_change_the_very_next_instruction() {
    let text = "
        MOV #3,R1
AGAIN:  MOV #5200,NEXT
NEXT:   HALT
        CLR NEXT
        INC CONST+2
CONST:  ADD #0,R2
        DEC R1 \n BNE AGAIN \n EXPECT 3,R0 \n EXPECT 6,R2";
    Program::new(text).passes_on(&CPUS);
}

#[test]
fn the_fp11_rounds_or_chops_in_either_precision() {
    // A third is 0.252525... in octal, so what is cut off a fraction is more than a half.
    let text = "
        .MACRO THIRD STATUS,LAST,WORD
        LDFPS #STATUS \n LDCIF #1,AC0 \n LDCIF #3,AC1 \n DIVF AC1,AC0 \n STF AC0,@#4000
        EXPECT 37652,@#4000 \n EXPECT LAST,@#WORD
        .ENDM
        THIRD 0,125253,4002 \n THIRD 40,125252,4002 \n THIRD 200,125253,4006 \n THIRD 240,125252,4006
        LDFPS #300 \n MOV #100000,@#4000 \n MOV #1,@#4002 \n LDCIF @#4000,AC0 \n STCFI AC0,@#4004
        EXPECT 100000,@#4004 \n EXPECT 1,@#4006";
    Program::new(text).passes_on(&["11/45"]);
}

#[test]
fn the_fp11_reports_each_exception_with_its_code_and_address() {
    let text = "
        .MACRO RAISES CODE,ACTION
        LDFPS #7400 \n TRAPS 244,<ACTION> \n STST @#4000 \n EXPECT CODE,@#4000
        ADD #2,@#4002 \n CMP @#4002,SEEN \n BEQ .+4 \n HALT
        .ENDM
        LDCIF #1,AC0 \n STF AC0,AC1 \n LDEXP #177,AC1 \n STF AC0,AC2 \n LDEXP #-177,AC2
        MOV #4010,R1 \n MOV #100000,(R1)
        RAISES 2,<.WORD 170077> \n RAISES 4,<DIVF AC3,AC0> \n RAISES 6,<STCFI AC1,R0>
        RAISES 10,<MULF AC1,AC1> \n RAISES 12,<MULF AC2,AC2> \n RAISES 14,<TSTF (R1)>
        LDFPS #0 \n LDEXP #177,AC1 \n MULF AC1,AC1 \n CFCC \n CODES 6";
    Program::new(text).passes_on(&["11/45"]);
}
