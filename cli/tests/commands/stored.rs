//! Files that an earlier release wrote. They are never made again: each must work for ever.

use crate::{Folder, assert_has};

fn bytes(hex: &str) -> Vec<u8> {
    let lines = hex.lines().flat_map(|line| (0..line.len()).step_by(2).map(|at| &line[at..at + 2]));
    lines.map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect()
}

#[test]
fn version_1_still_links_and_runs() {
    let folder = Folder::new();
    folder.write("old.obj", bytes(include_str!("stored/version-1.obj.hex")));
    folder.write("old.img", bytes(include_str!("stored/version-1.img.hex")));
    assert_eq!(folder.run("rtl2x --run old.obj"), "HELLO FROM 1972\n");
    assert_eq!(folder.run("pdp11sim old.img"), "HELLO FROM 1972\n");
    assert_has(
        &folder.run("rtl2dump old.obj old.img"),
        &["EXT PROC (REF ARRAY BYTE) TWRT", "ENT PROC () RRJOB"],
    );
}
