//! The messages, word for word.

use rtl2x_rtl2::Options;
use rtl2x_source::Source;

use crate::{OPTIONS, compile, messages, sources};

#[test]
fn each_program_with_one_fault_gets_one_error() {
    let mut all = String::new();
    let folders = ["conformance", "reject", "reject-application"];
    let programs = folders.iter().flat_map(|folder| sources(format!("../../testprogs/rtl2/{folder}")));
    for marked in programs.filter(|source| source.text().contains("% REJECT")) {
        let (before, after) = marked.text().split_once("% REJECT").unwrap();
        let source = Source::new(
            marked.name(),
            &[before.trim_end_matches([' ', '*']), &after[after.find('%').unwrap() + 1..]].concat(),
        );
        let application = source.text().contains("--application");
        let outcome = compile(&source, &Options { application, ..OPTIONS });
        assert_eq!(outcome.diagnostics.len(), 1, "{}", messages(&source, &outcome));
        all += &messages(&source, &outcome);
    }
    insta::assert_snapshot!("one_fault", all);
}

/// In these a line that must get a message ends in `%!%`.
#[test]
fn several_faults_are_found_in_one_run_without_a_cascade() {
    for source in sources("tests/faulty") {
        let outcome = compile(&source, &Options { strict: true, ..OPTIONS });
        let marked = source.text().lines().zip(1..).filter(|(line, _)| line.ends_with("%!%"));
        let marked: Vec<u32> = marked.map(|(_, number)| number).collect();
        let reported: Vec<u32> =
            outcome.diagnostics.iter().map(|each| source.line(each.span.start)).collect();
        assert_eq!(reported, marked, "{}", messages(&source, &outcome));
        insta::assert_snapshot!(source.name().trim_end_matches(".rtl"), messages(&source, &outcome));
    }
}
