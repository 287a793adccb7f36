//! The table of languages.

use std::path::Path;

use rtl2x_abi::Check;
use rtl2x_ir::{Options, Outcome};
use rtl2x_source::Source;

const ASSEMBLER_EXTENSIONS: [&str; 2] = ["mac", "s"];

#[derive(Debug)]
pub struct Language {
    /// The spelling that `--language` takes.
    pub name: &'static str,
    pub extensions: &'static [&'static str],
    /// What `--checks all` stands for.
    pub(crate) usual_checks: &'static [Check],
    pub(crate) compile: fn(&Source, &Options) -> Outcome,
}

pub static LANGUAGES: [Language; 1] = [Language {
    name: "rtl2",
    extensions: &["rtl", "rtl2"],
    usual_checks: &[Check::Stack, Check::Bounds, Check::Goto, Check::Overflow],
    compile: rtl2x_rtl2::compile,
}];

#[derive(Clone, Copy, Debug)]
pub enum SourceKind {
    Language(&'static Language),
    /// The target's own.
    Assembler,
}

impl SourceKind {
    /// By the file's extension, in either case.
    pub fn of(path: &Path) -> Option<SourceKind> {
        let extension = path.extension()?;
        let among = |known: &[&str]| known.iter().any(|known| extension.eq_ignore_ascii_case(known));
        let language = LANGUAGES.iter().find(|language| among(language.extensions));
        language.map(SourceKind::Language).or(among(&ASSEMBLER_EXTENSIONS).then_some(SourceKind::Assembler))
    }
}
