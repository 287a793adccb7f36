//! Every test program lowers to well-formed IR, also for a machine that addresses words.

use std::path::{Path, PathBuf};

use rtl2x_abi::{Addressing, Check, Checks};
use rtl2x_rtl2::{Options, compile};
use rtl2x_source::{Format, Source, render};

fn sources(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            sources(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rtl") {
            found.push(path);
        }
    }
}

#[test]
fn every_sound_program_lowers_to_verified_ir() {
    let mut paths = Vec::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testprogs"), &mut paths);
    let mut lowered = 0;
    for path in paths {
        let source = Source::from_bytes(path.display().to_string(), &std::fs::read(&path).unwrap()).unwrap();
        if source.text().contains("% REJECT") {
            continue;
        }
        for addressing in [Addressing::Bytes, Addressing::Words] {
            for checks in [Checks::NONE, Check::ALL.into_iter().collect()] {
                let outcome =
                    compile(&source, &Options { addressing, checks, application: false, strict: false });
                let messages = render(&source, &outcome.diagnostics, Format::Human { colour: false });
                let module = outcome.module.unwrap_or_else(|| panic!("{messages}"));
                for function in &module.functions {
                    if let Err(fault) = rtl2x_ir::verify(function) {
                        panic!("{}, {addressing:?}: {fault}", source.name());
                    }
                }
                lowered += 1;
            }
        }
    }
    assert!(lowered > 100, "the test programs were not found");
}
