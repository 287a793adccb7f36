//! Shrinks a program that hangs the compiler, by way of the command: a thread cannot be ended.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use wait_timeout::ChildExt;

use super::Case;
use super::trial::FILE;
use crate::{Commands, Result};

/// Short, since each edit that keeps the hang costs this much.
const PATIENCE: Duration = Duration::from_secs(2);

pub fn shrink(case: Case) -> Case {
    match Commands::build() {
        Ok(commands) => case.shrink(|case| hangs(&commands, case).unwrap_or(false)),
        Err(_) => case,
    }
}

fn hangs(commands: &Commands, case: &Case) -> Result<bool> {
    let scratch = commands.scratch()?;
    fs::write(scratch.path(FILE), case.source())?;
    let flags = case.configuration.to_string();
    let mut child =
        scratch.command("rtl2x").args(flags.split(' ')).arg(FILE).stderr(Stdio::null()).spawn()?;
    if child.wait_timeout(PATIENCE)?.is_some() {
        return Ok(false);
    }
    child.kill()?;
    child.wait()?;
    Ok(true)
}
