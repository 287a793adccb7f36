//! The compiler's command.

use std::process::ExitCode;

use clap::Parser;
use rtl2x::compile;

fn main() -> ExitCode {
    ExitCode::from(compile::main(&compile::Arguments::parse()))
}
