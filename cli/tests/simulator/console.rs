//! The console in a pipe.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::{Program, assert_says};

/// Prints each key, and a LF after a CR, up to a control-D.
pub const ECHO: &str = "
NEXT:   AWAIT TKS \n MOVB @#TKB,R0 \n CMP R0,#4 \n BEQ OVER
        PUT R0 \n CMP R0,#15 \n BNE NEXT \n PUT #12 \n BR NEXT
OVER:";

/// Keeps the processor busy for some millions of instructions.
const WORK: &str = " MOV #20.,R2 \n INC R3 \n BNE .-2 \n DEC R2 \n BNE .-6";

#[test]
fn lines_go_in_with_cr_and_come_out_with_lf() {
    let program = Program::new(ECHO);
    for options in ["", "--real-time"] {
        assert_eq!(program.passes_with(options, "ONE\nTWO\r\n\nEND"), "ONE\nTWO\n\nEND");
    }
}

#[test]
fn output_loses_its_eighth_bit_and_its_fill() {
    let program = Program::new(" PUT #301 \n PUT #215 \n PUT #0 \n PUT #377 \n PUT #212 \n PUT #7");
    assert_eq!(program.passes_with("", ""), "A\n\x07");
}

#[test]
fn a_character_takes_as_long_as_on_simh() {
    // SIMH's `show time` gives the same.
    assert_says(&Program::new(" PUT #101").ends(0, "tape --stats"), "instructions: 106\n");
}

#[test]
fn no_key_goes_to_a_program_that_only_listens_for_a_break() {
    // As DEC's BASIC does, it polls for input, and throws away keys that come while it works.
    let text = format!(
        "
        MOV #LOSE,@#60 \n CLR @#PS
NEXT:   CLR @#TKS \n AWAIT TKS \n MOVB @#TKB,R0 \n CMP R0,#4 \n BEQ OVER \n PUT R0
        MOV #100,@#TKS \n {WORK} \n BR NEXT
LOSE:   TST @#TKB \n RTI
OVER:"
    );
    assert_eq!(Program::new(&text).passes_with("", "ABC"), "ABC");
}

#[test]
fn keys_interrupt_a_program_that_waits_or_idles_or_is_never_idle() {
    for idle in ["WAIT", "NOP", "INC R1"] {
        let text = format!(
            "
        MOV #KEY,@#60 \n MOV #200,@#62 \n MOV #100,@#TKS \n CLR @#PS
IDLE:   {idle} \n BR IDLE
KEY:    MOVB @#TKB,R0 \n CMP R0,#4 \n BEQ OVER \n PUT R0 \n RTI
OVER:"
        );
        assert_eq!(Program::new(&text).passes_with("", "KEYS"), "KEYS", "{idle}");
    }
}

#[test]
fn a_program_that_outlasts_its_input_is_stopped() {
    let program = Program::new("NEXT: AWAIT TKS \n TST @#TKB \n BR NEXT");
    assert_says(&program.ends(0, "tape"), "the input has ended");
    assert_says(&program.ends(1, "ours.img"), "the input has ended");
    assert_says(&program.ends(124, "tape --max-instructions 1000000"), "after 1000000 instructions");
}

#[test]
fn a_prompt_is_seen_before_its_answer_is_needed() {
    let program = Program::new(&format!(" PUT #77 \n {ECHO}"));
    let mut command = program.simulator("ours.img");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut prompt = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    child.stdin.take().unwrap().write_all(b"YES").unwrap();
    assert_eq!((&prompt, &child.wait_with_output().unwrap().stdout[..]), (b"?", &b"YES"[..]));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let program = Program::new("AGAIN: PUT #101 \n BR AGAIN");
    let ran = program.simulator("tape --stats --max-instructions 10000000").stdout(writer).output().unwrap();
    assert_eq!((ran.status.code(), ran.stderr), (Some(0), Vec::new()));
}

#[test]
fn our_librarys_echo_is_turned_off() {
    let program = Program::new(" MOV RR$ECHO,R0 \n HALT \n RR$ECHO:: .WORD 9.");
    program.ends(0, "ours.img");
}
