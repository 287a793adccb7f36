//! The map: where each brick went, which were dropped, and how much memory is free.

use std::fmt;

use rtl2x_abi::{Cpu, runtime};

use crate::layout::{Layout, Part, Piece};
use crate::memory::WORD;
use crate::reach::Reached;
use crate::relocate::FIRST_STACK;

/// Its `Display` is the file that `--map` writes.
#[derive(Clone, Debug)]
pub struct Map {
    cpu: Cpu,
    entry: Option<String>,
    rows: Vec<Row>,
    services: Vec<String>,
    /// The user's bricks that nothing uses.
    dropped: Vec<String>,
    memory_bytes: usize,
    free_bytes: usize,
}

#[derive(Clone, Debug)]
struct Row {
    address: usize,
    bytes: usize,
    kind: &'static str,
    name: String,
    module: String,
}

impl Map {
    pub(crate) fn new(reached: &Reached, layout: &Layout) -> Map {
        let complex = &reached.complex;
        let row = |piece: &Piece| {
            let (kind, name, module) = match piece.part {
                Part::Section(at) => {
                    let section = complex.section(at);
                    (section.kind.name(), section.name.as_str(), complex.module_title(at.module))
                }
                Part::ServiceTable => ("data", runtime::SERVICE_TABLE, "the table of SVC procedures".into()),
                Part::TaskBrick(at) => {
                    ("data", complex.symbol(at).name.as_str(), "the first task's SVC data".into())
                }
                Part::FirstStack => ("stack", FIRST_STACK, "the first task's stack".into()),
            };
            Row { address: piece.address, bytes: piece.bytes, kind, name: name.into(), module }
        };
        let dropped =
            complex.sections().filter(|at| !complex.is_library(at.module) && !reached.live.contains(at));
        let is_copied = |name: &String| reached.task_bricks.contains_key(name);
        Map {
            cpu: complex.cpu,
            entry: complex.definition(runtime::ENTRY).map(|at| complex.symbol(at).name.clone()),
            rows: layout.pieces.iter().filter(|piece| piece.bytes > 0).map(row).collect(),
            services: reached.services.clone(),
            dropped: dropped
                .filter(|&at| !is_copied(&complex.section(at).name))
                .map(|at| complex.section_title(at))
                .collect(),
            memory_bytes: layout.memory_bytes,
            free_bytes: layout.free_bytes,
        }
    }

    fn total(&self, kinds: &[&str]) -> usize {
        self.rows.iter().filter(|row| kinds.contains(&row.kind)).map(|row| row.bytes).sum()
    }
}

impl fmt::Display for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Processor  {}", self.cpu)?;
        if let Some(entry) = &self.entry {
            writeln!(f, "Entry      {entry}")?;
        }
        let totals = [
            ("Memory", self.memory_bytes),
            ("Code", self.total(&["code", "start-up"])),
            ("Data", self.total(&["data", "absolute"])),
            ("Free", self.free_bytes),
        ];
        for (title, bytes) in totals {
            writeln!(f, "{title:10} {bytes:5} bytes, {:5} words", bytes.div_ceil(WORD))?;
        }
        writeln!(
            f,
            "\nAddresses are octal. Without --stack, the first task's stack takes in all that is free.\n"
        )?;
        let width = self.rows.iter().map(|row| row.name.len().min(32)).fold("Brick".len(), usize::max);
        writeln!(f, "Address  Bytes  Kind      {:width$}  From", "Brick")?;
        for Row { address, bytes, kind, name, module } in &self.rows {
            writeln!(f, " {address:06o}  {bytes:5}  {kind:8}  {name:width$}  {module}")?;
        }
        if !self.services.is_empty() {
            writeln!(f, "\nSVC procedures, by number")?;
            self.services
                .iter()
                .enumerate()
                .try_for_each(|(number, name)| writeln!(f, "  {number:3}  {name}"))?;
        }
        if !self.dropped.is_empty() {
            writeln!(f, "\nDropped, since nothing uses them")?;
            self.dropped.iter().try_for_each(|title| writeln!(f, "  {title}"))?;
        }
        Ok(())
    }
}
