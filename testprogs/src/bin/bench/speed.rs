//! The simulator's speed: wall time on long runs, beside SIMH's.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use testprogs::{Commands, Program, Result, Scratch, simh};

use crate::code;

/// The kernels that are timed unless others are named.
pub const KERNELS: [&str; 5] = ["calls", "machine", "mandel", "sieve", "sort"];
/// Each time is the least of so many.
const TRIES: usize = 3;
const REPEATER: &str = "EXT PROC () RRJOB;\nENT PROC REPEAT ();\n  TO 100 DO RRJOB() REP;\nENDPROC;\n";

/// Times the tapes in the folder, or else the kernels.
pub fn report(commands: &Commands, kernels: &[&Program], tapes: Option<&Path>) -> Result<()> {
    if !simh::is_installed() {
        println!("The simulator's speed is measured beside SIMH, which is not installed.");
        return Ok(());
    }
    println!("Seconds of wall time for pdp11sim --stats and for SIMH, each the least of {TRIES} runs");
    println!("{:14}{:>14}{:>10}{:>10}{:>10}", "tape", "instructions", "pdp11sim", "SIMH", "ratio");
    let folder = commands.scratch()?;
    let mut ratios = Vec::new();
    if let Some(tapes) = tapes {
        for tape in files_in(tapes)? {
            fs::copy(&tape, folder.path(Scratch::IMAGE))?;
            ratios.push(row(&folder, &tape.file_stem().unwrap_or_default().to_string_lossy())?);
        }
    } else {
        for kernel in kernels {
            fs::write(folder.path("repeater.rtl"), REPEATER)?;
            let sources = [&kernel.sources[..], &[folder.path("repeater.rtl")]].concat();
            folder.compile(&sources, &["--checks", "none"])?.succeeded()?;
            folder.link(&sources, &["--entry", "REPEAT"])?.succeeded()?;
            ratios.push(row(&folder, code::name(kernel))?);
        }
    }
    let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
    println!("{:48}{mean:10.1}", "geometric mean");

    let hello = [testprogs::root().join("rtl2/run/hello.rtl")];
    folder.compile(&hello, &[])?.succeeded()?;
    folder.link(&hello, &[])?.succeeded()?;
    let (seconds, _) = quickest(|| folder.simulate(None, &[])?.succeeded())?;
    println!("Hello takes {:.1} ms from start to exit.", seconds * 1000.0);
    Ok(())
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "lda" || extension == "img"));
    files.sort();
    if files.is_empty() {
        Err(format!("{} has no .lda or .img files", folder.display()).into())
    } else {
        Ok(files)
    }
}

/// Prints the figures of the folder's image, and gives how many times faster we are.
fn row(folder: &Scratch, name: &str) -> Result<f64> {
    let (ours, finished) = quickest(|| folder.simulate(None, &["--stats"])?.succeeded())?;
    let (theirs, halted) = quickest(|| simh::run(&folder.path(Scratch::IMAGE), None))?;
    let instructions = finished.statistic("instructions")?;
    if finished.output != halted.console || instructions != halted.instructions {
        return Err(format!("on {name}, pdp11sim and SIMH differ in their output or their count").into());
    }
    println!("{name:14}{instructions:14}{ours:10.3}{theirs:10.3}{:10.1}", theirs / ours);
    Ok(theirs / ours)
}

fn quickest<T>(run: impl Fn() -> Result<T>) -> Result<(f64, T)> {
    let timed = || -> Result<(f64, T)> {
        let began = Instant::now();
        run().map(|outcome| (began.elapsed().as_secs_f64(), outcome))
    };
    (1..TRIES).try_fold(timed()?, |(least, outcome), _| Ok((timed()?.0.min(least), outcome)))
}
