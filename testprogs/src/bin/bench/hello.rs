//! What the run-time system costs the smallest program.

use testprogs::{Commands, Result, Scratch};

pub fn report(commands: &Commands) -> Result<()> {
    println!("Bytes of hello's stripped image");
    let sources = [testprogs::root().join("rtl2/run/hello.rtl")];
    for checks in ["none", "all"] {
        let folder = commands.scratch()?;
        folder.compile(&sources, &["--checks", checks])?.succeeded()?;
        folder.link(&sources, &["--strip"])?.succeeded()?;
        println!("--checks {checks:5}{:10}", folder.read(Scratch::IMAGE)?.len());
    }
    Ok(())
}
