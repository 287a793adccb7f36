//! The test programs, as far as the IR.

use rtl2x_abi::{Addressing, Check, Checks};
use rtl2x_rtl2::Options;
use rtl2x_source::Source;

use crate::{OPTIONS, compile, messages, sources};

#[test]
fn every_sound_program_lowers_for_both_kinds_of_machine() {
    let programs = sources("../../testprogs");
    assert!(programs.len() > 100);
    for source in programs.iter().filter(|source| !source.text().contains("% REJECT")) {
        for addressing in [Addressing::Bytes, Addressing::Words] {
            for checks in [Checks::NONE, Check::ALL.into_iter().collect()] {
                let outcome = compile(source, &Options { addressing, checks, ..OPTIONS });
                assert!(outcome.module.is_some(), "{}", messages(source, &outcome));
            }
        }
    }
}

/// No back end addresses words yet, so the IR's interpreter stands in for one.
#[test]
fn addressing_words_changes_no_result() {
    let numbers = |source: &Source, addressing| {
        let module = compile(source, &Options { addressing, ..OPTIONS }).module.unwrap();
        let run = rtl2x_ir::interpret::run(&module, "RRJOB", &[]);
        assert!(run.result.is_ok(), "{}: {:?}", source.name(), run.result);
        run.calls.into_iter().filter(|(name, _)| name == "IWRT").collect::<Vec<_>>()
    };
    let chosen = ["items.rtl", "declarations.rtl", "statements.rtl", "references.rtl"];
    let programs = sources("../../testprogs/rtl2");
    for name in chosen {
        let source = programs.iter().find(|source| source.name() == name).unwrap();
        let by_bytes = numbers(source, Addressing::Bytes);
        assert!(by_bytes.len() > 20);
        assert_eq!(by_bytes, numbers(source, Addressing::Words), "{name}");
    }
}

#[test]
fn the_outcome_tells_which_checks_were_added() {
    let checks = |text, application| {
        compile(&Source::new("a", text), &Options { checks: Checks::NONE, application, ..OPTIONS }).checks
    };
    assert_eq!(checks("", false), Checks::NONE);
    assert_eq!(checks("OPTION (1) BS;", false), Checks::NONE.with(Check::Bounds));
    assert_eq!(checks("", true), [Check::Stack, Check::Bounds, Check::Goto].into_iter().collect());
}
