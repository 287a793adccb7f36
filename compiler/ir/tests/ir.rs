//! The text form, the verifier and the interpreter.

use rtl2x_abi::Fault;
use rtl2x_ir::interpret::{Stop, run};
use rtl2x_ir::{Malformed, parse, verify};

const SUM: &str = "\
addressing bytes
local TABLE
export SUM
import SHOW

data @TABLE: 3, 10, 20, 30000, bytes'4142, @TABLE+2, zeros'4

proc.trap @SUM word {
b0(v0 word, v1 word):
  jump b1(1, v1)
b1(v2 word, v3 word):
  check.le.bounds v2, 3
  v4 word = shl v2, 1
  v5 address = add @TABLE, v4
  v6 word = load.1.2 v5
  v7 word = add.trap v3, v6
  v8 word = add v2, 1
  branch.lt v2, v0, b1(v8, v7), b2
b2:
  call @SHOW, v7, byte'7, real'1.5
  return v7
}
";

#[test]
fn text_reads_back_as_it_was_written() {
    assert_eq!(parse(SUM).unwrap().to_string(), SUM);
}

#[test]
fn the_interpreter_computes_calls_and_fails() {
    let module = parse(SUM).unwrap();
    verify(&module.functions[0]).unwrap();
    let two = run(&module, "SUM", &[2, 5]);
    assert_eq!(two.result, Ok(35));
    assert_eq!(two.calls, [("SHOW".to_string(), vec![35, 7, 0o040300 << 16])]);
    assert_eq!(run(&module, "SUM", &[3, 5000]).result, Err(Stop::Fault(Fault::Overflow)));
    assert_eq!(run(&module, "SUM", &[4, 0]).result, Err(Stop::Fault(Fault::Bounds)));
}

#[test]
fn a_label_leaves_a_procedure_and_finds_its_slots_up_to_date() {
    let module = parse(
        "addressing words\nexport OUTER\nlocal INNER
         proc @OUTER word {
           slot s0 2 X
         b0:
           v0 label = label.b1
           call @INNER, v0, &s0
           return 0
         b1:
           v1 word = load.any &s0
           return v1
         }
         proc @INNER nothing {
         b0(v0 label, link address):
           v1 address = allocate 10
           v2 address = add v1, 9
           store.any v2, 42
           v3 word = load.any v2
           release v1
           store.any link, v3
           goto.trap v0
         }",
    );
    assert_eq!(run(&module.unwrap(), "OUTER", &[]).result, Ok(42));
}

fn fault_in(body: &str) -> Malformed {
    let module = parse(&format!("export F\nproc @F word {{\nb0(v0 word):\n{body}\n}}")).unwrap();
    verify(&module.functions[0]).unwrap_err()
}

#[test]
fn the_verifier_finds_each_kind_of_fault() {
    assert!(matches!(fault_in("v1 word = add v0, byte'1\nreturn v1"), Malformed::Types { .. }));
    assert!(matches!(fault_in("return"), Malformed::Terminator(_)));
    assert!(matches!(fault_in("jump b1\nb1(v1 word):\nreturn v1"), Malformed::Edge { .. }));
    assert!(matches!(fault_in("jump b0(1)"), Malformed::Entry(_)));
    assert!(matches!(fault_in("return 40000"), Malformed::Constant(..)));
    let one_arm = "branch.eq v0, 0, b1, b2\nb1:\nv1 word = not v0\njump b2\nb2:\nreturn v1";
    assert!(matches!(fault_in(one_arm), Malformed::Undefined { .. }));
    let into_a_side_entry = "v1 label = label.b1\njump b2\nb1:\njump b2\nb2:\nreturn v0";
    assert!(matches!(fault_in(into_a_side_entry), Malformed::Undefined { .. }));
}
