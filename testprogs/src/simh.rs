//! Running an image on SIMH, our independent judge.

use std::path::Path;
use std::process::{Command, Stdio};

use rtl2x_abi::Cpu;

use crate::{Finished, Result};

const BEGIN: &str = "CONSOLE-BEGINS";

/// What a program did, up to its HALT.
pub struct Halted {
    /// Less the carriage returns and fill, as `pdp11sim` gives it in a pipe.
    pub console: String,
    pub r0: u16,
    pub instructions: u64,
}

pub fn is_installed() -> bool {
    obey(Path::new("."), "").is_ok_and(|finished| finished.output.contains("PDP-11 simulator"))
}

/// With no CPU, SIMH is left as it starts.
pub fn run(image: &Path, cpu: Option<Cpu>) -> Result<Halted> {
    let (folder, name) = image.parent().zip(image.file_name()).ok_or("no image")?;
    let model = cpu.map(|cpu| format!("set cpu {cpu}\n")).unwrap_or_default();
    let script = format!("{model}load {}\necho {BEGIN}\ngo\nexamine r0\nshow time\n", name.display());
    let text = obey(folder, &script)?.output.replace(['\r', '\0', '\x7f'], "");
    parse(&text).ok_or_else(|| format!("SIMH did not run the program to a HALT:\n{text}").into())
}

fn obey(folder: &Path, script: &str) -> Result<Finished> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, format!("{script}quit\n"))?;
    // Unless its own messages are unbuffered, they come after all of the console's output.
    Finished::of(
        Command::new("stdbuf")
            .args(["-o0", "pdp11"])
            .arg(file.path())
            .current_dir(folder)
            .stdin(Stdio::null()),
    )
}

fn parse(text: &str) -> Option<Halted> {
    let (_, rest) = text.split_once(&format!("{BEGIN}\n"))?;
    let (console, report) = rest.rsplit_once("\nHALT instruction")?;
    let figure = |name: &str| report.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
    Some(Halted {
        console: console.into(),
        r0: u16::from_str_radix(figure("R0:")?, 8).ok()?,
        instructions: figure("Time:")?.parse().ok()?,
    })
}
