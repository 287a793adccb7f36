//! The PDP-11 simulator's command.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rtl2x::failure::{self, Failure};
use rtl2x::{files, simulate};
use rtl2x_abi::{Cpu, Machine};

/// Runs an image from rtl2link, or anyone's absolute-loader tape, on a simulated PDP-11.
///
/// Standard input and output are the machine's console. On a terminal, control-E stops the run.
#[derive(Parser)]
#[command(name = "pdp11sim", version)]
struct Arguments {
    /// The image or tape
    image: PathBuf,

    /// The processor [default: the image's, else 11/45]
    #[arg(long, value_parser = cpu_parser())]
    cpu: Option<Cpu>,

    #[command(flatten)]
    options: simulate::Options,
}

fn cpu_parser() -> impl TypedValueParser<Value = Cpu> {
    let cpus = || Cpu::ALL.into_iter().filter(|cpu| cpu.machine() == Machine::Pdp11);
    PossibleValuesParser::new(cpus().map(Cpu::name))
        .try_map(move |name| cpus().find(|cpu| cpu.name() == name).ok_or("no such processor"))
}

fn run(arguments: Arguments) -> Result<u8, Failure> {
    let image = files::read_image(&arguments.image)?;
    let cpu = arguments.cpu.or(image.cpu()).unwrap_or(Machine::Pdp11.largest_cpu());
    simulate::run(&image, &[&arguments.image], cpu, &arguments.options)
}

fn main() -> ExitCode {
    failure::exit(run(Arguments::parse()))
}
