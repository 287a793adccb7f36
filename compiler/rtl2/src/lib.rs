//! The front end for RTL/2, as BS 5904 defines it. Comments cite that standard by clause.
//!
//! The lexer makes items of the text and the grammar makes a syntax tree of those. The checker
//! finds every fault and gives a `Program`, in which each conversion is explicit, so that
//! lowering it to the IR cannot fail.

mod check;
mod layout;
mod lexer;
mod limits;
mod lower;
mod mode;
mod program;
mod report;
mod syntax;

use bumpalo::Bump;
use rtl2x_abi::Check;
pub use rtl2x_ir::{Options, Outcome};
use rtl2x_source::Source;

use crate::report::Report;

pub fn compile(source: &Source, options: &Options) -> Outcome {
    // The caller's stack may be too small for the deepest nesting that is allowed.
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(limits::COMPILER_STACK_BYTES);
        match thread.spawn_scoped(scope, || translate(source, *options)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => translate(source, *options),
        }
    })
}

fn translate(source: &Source, mut options: Options) -> Outcome {
    if options.application {
        // 7.6.3
        options.checks = options.checks.with(Check::Stack).with(Check::Bounds).with(Check::Goto);
    }
    let arena = Bump::new();
    let mut report = Report::new(options.strict);
    let module = lexer::items(source.text(), &arena, &mut report)
        .map(|items| syntax::parse(source, &items, &arena, &mut report))
        .map(|module| check::check(source, &module, &options, &arena, &mut report))
        .filter(|_| !report.has_errors())
        .map(|program| lower::lower(source, program, &options));
    let checks = if report.asks_for_bounds() { options.checks.with(Check::Bounds) } else { options.checks };
    Outcome { module, diagnostics: report.finish(), checks }
}
