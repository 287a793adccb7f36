//! The clock, the paper tape, the printer, and the order of interrupts.

use std::time::{Duration, Instant};

use crate::{CPUS, Program, assert_says};

/// Waits for R1 ticks.
const TICKS: &str = "
        MOV #TICK,@#100 \n MOV #340,@#102 \n MOV #100,@#LKS \n CLR @#PS
IDLE:   WAIT \n BR IDLE
TICK:   DEC R1 \n BEQ .+4 \n RTI";

#[test]
fn the_clock_ticks_after_just_as_many_instructions_as_it_is_told() {
    // Five instructions come before the loop, which counts in every other one.
    let text = "
        MOV #TICK,@#100 \n MOV #340,@#102 \n MOV #100,@#LKS \n CLR @#PS
LOOP:   INC R0 \n BR LOOP
TICK:   CMP @#177570,R0 \n BEQ .+4 \n HALT";
    let program = Program::new(text);
    for (clock, count) in [(6, 1), (7, 1), (8, 2), (2005, 1000), (60_006, 30_001)] {
        program.passes_with(&format!("--clock {clock} --switches {count:o}"), "");
    }
    program.passes_with(&format!("--cpu 11/20 --switches {:o}", (4000 - 4) / 2), "");
}

#[test]
fn time_spent_waiting_is_not_counted() {
    let program = Program::new(&format!(" MOV #100.,R1 \n {TICKS}"));
    // Six to set up, WAIT and three for each tick, BR between ticks, and JMP and HALT for an RTI.
    let wanted = format!("instructions: {}\n", 6 + 100 * 4 + 99 + 1);
    assert_says(&program.ends(0, "tape --clock 18446744073709551615 --stats"), &wanted);
}

#[test]
fn real_time_follows_the_host() {
    let (program, began) = (Program::new(&format!(" MOV #12.,R1 \n {TICKS}")), Instant::now());
    program.passes_with("--real-time", "");
    assert!(began.elapsed() >= Duration::from_millis(199));
}

#[test]
fn a_loop_that_only_waits_sleeps_in_real_time() {
    // Awake, it would pass the limit on instructions long before the ticks had come.
    let program = Program::new(&format!(" MOV #12.,R1 \n {}", TICKS.replace("WAIT", "TST R1")));
    assert_says(&program.ends(0, "tape --real-time --max-instructions 500000"), crate::PASSED);
}

#[test]
fn interrupts_come_in_order_and_only_above_the_priority() {
    let text = "
        .MACRO NOTES VECTOR,?PAST
        MOV #.+20,@#VECTOR \n MOV #340,@#VECTOR+2 \n BR PAST \n NOP
        MOV #VECTOR,(R5)+ \n RTI
PAST:
        .ENDM
        NOTES 64 \n NOTES 74 \n NOTES 100 \n NOTES 200 \n MOV #4000,R5
        MOV #100,@#177514 \n MOV #100,@#177554 \n MOV #100,@#TPS \n MOV #100,@#LKS \n AWAIT LKS
        MOV #300,@#PS \n EXPECT 4000,R5
        MOV #200,@#PS \n EXPECT 4002,R5
        MOV #140,@#PS \n EXPECT 4010,R5
        EXPECT 100,@#4000 \n EXPECT 64,@#4002 \n EXPECT 74,@#4004 \n EXPECT 200,@#4006";
    Program::new(text).passes_on(&CPUS);
}

#[test]
fn reset_withdraws_a_request() {
    Program::new(" MOV #100,@#TPS \n RESET \n CLR @#PS \n EXPECT 200,@#TPS").passes_on(&CPUS);
}

#[test]
fn the_11_45_takes_program_requests_but_not_straight_after_spl() {
    let text = "
        MOV #TAKEN,@#240 \n MOV #340,@#242 \n MOV #5000,@#177772 \n EXPECT 5146,@#177772
        SPL 3 \n NOP \n SPL 2 \n INC R0 \n HALT
TAKEN:  EXPECT 1,R0";
    Program::new(text).passes_on(&["11/45"]);
}

#[test]
fn a_tape_is_copied_by_interrupts_with_all_eight_bits() {
    let program = Program::new(
        "
        MOV #READ,@#70 \n MOV #200,@#72 \n MOV #101,@#177550 \n CLR @#PS
IDLE:   WAIT \n BR IDLE
READ:   TST @#177550 \n BMI OVER
        AWAIT 177554 \n MOVB @#177552,@#177556 \n INC @#177550 \n RTI
OVER:",
    );
    let frames: Vec<u8> = (0..=255).collect();
    program.write("in", &frames);
    program.passes_with("--reader in --punch out", "");
    assert_eq!(program.read("out"), frames);
}

#[test]
fn the_printer_writes_its_file_and_a_device_with_none_shows_its_error() {
    let text =
        " MOV #301,@#177516 \n AWAIT 177514 \n MOV #12,@#177516 \n AWAIT 177514 \n EXPECT 200,@#177514";
    let program = Program::new(text);
    program.passes_with("--printer out", "");
    assert_eq!(program.read("out"), b"A\n");
    Program::new(" EXPECT 100200,@#177514 \n EXPECT 100200,@#177554 \n EXPECT 100000,@#177550")
        .passes_on(&CPUS);
}
