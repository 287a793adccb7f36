//! A stretch of memory, as instructions or as data.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};

use rtl2x_formats::{Relocation, RelocationKind, Section};
use rtl2x_pdp11_isa::{Instruction, Opcode, Operand, Role, number_text};

use crate::names::Names;

const WORD: usize = 2;
const ROW_BYTES: usize = 16;
/// A run of so many zero words takes one line.
const SHORTEST_RUN: usize = 4;

pub(crate) struct Contents<'a> {
    bytes: &'a [u8],
    origin: u16,
    /// The file's names and this section's index. A bare tape has neither.
    names: Option<(&'a Names<'a>, usize)>,
    /// What the linker will put at each offset.
    references: BTreeMap<usize, (RelocationKind, String)>,
}

impl<'a> Contents<'a> {
    pub fn of_memory(bytes: &'a [u8], origin: u16) -> Contents<'a> {
        Contents { bytes, origin, names: None, references: BTreeMap::new() }
    }

    pub fn of_section(names: &'a Names<'a>, index: usize, section: &'a Section, origin: u16) -> Contents<'a> {
        let reference = |relocation: &Relocation| {
            (relocation.offset.into(), (relocation.kind, names.of_target(relocation)))
        };
        let relocations =
            section.relocations.iter().filter(|relocation| relocation.kind != RelocationKind::Keep);
        Contents {
            bytes: &section.contents,
            origin,
            names: Some((names, index)),
            references: relocations.map(reference).collect(),
        }
    }

    fn address(&self, offset: usize) -> u16 {
        self.origin.wrapping_add(offset as u16)
    }

    fn contains(&self, address: u16) -> bool {
        usize::from(address.wrapping_sub(self.origin)) < self.bytes.len()
    }

    fn labels(&self, offset: usize) -> &[&str] {
        self.names.map_or(&[], |(names, section)| names.labels(section, offset as u16))
    }

    /// The words from an offset up to the next label, which no instruction straddles.
    fn words(&self, offset: usize) -> impl Iterator<Item = u16> {
        let offsets = (offset..self.bytes.len()).step_by(WORD);
        let before_label = offsets.take_while(move |&at| at == offset || self.labels(at).is_empty());
        before_label
            .map(|at| u16::from_le_bytes([self.bytes[at], self.bytes.get(at + 1).copied().unwrap_or(0)]))
    }

    /// Those words, up to the first that the linker has still to fill in.
    fn plain_words(&self, offset: usize) -> impl Iterator<Item = u16> {
        let next_reference = self.references.range(offset..).next();
        self.words(offset).take(next_reference.map_or(usize::MAX, |(at, _)| (at - offset).div_ceil(WORD)))
    }

    fn zeros(&self, offset: usize) -> usize {
        self.plain_words(offset).take_while(|&word| word == 0).count()
    }

    fn octal(&self, offset: usize, count: usize) -> String {
        self.words(offset).take(count).map(|word| format!("{word:06o} ")).collect()
    }

    pub fn code(&self, out: &mut String) -> fmt::Result {
        let mut offset = 0;
        // An image has no relocations to show its jump tables. These addresses may be in one.
        let mut in_tables = BTreeSet::new();
        while let Some(word) = self.words(offset).next() {
            self.labels(offset).iter().try_for_each(|label| writeln!(out, "{label}:"))?;
            let address = self.address(offset);
            let zeros = self.zeros(offset);
            let (words, text) = if let Some((RelocationKind::Word, target)) = self.references.get(&offset) {
                (1, format!(".WORD   {target}"))
            } else if zeros >= SHORTEST_RUN {
                (zeros, format!(".BLKW   {zeros:o}"))
            } else if in_tables.contains(&address) && self.contains(word) {
                in_tables.insert(self.address(offset + WORD));
                (1, format!(".WORD   {word:o}"))
            } else if let Some(instruction) = Instruction::decode(address, self.words(offset)) {
                if let (Opcode::Jmp, [Operand::IndexDeferred(table, _)]) =
                    (instruction.opcode, &instruction.operands[..])
                    && self.references.is_empty()
                {
                    // The index may count from 0 or from 1.
                    in_tables.extend([*table, table.wrapping_add(WORD as u16)]);
                }
                (usize::from(instruction.bytes()) / WORD, self.instruction(&instruction, offset))
            } else {
                (1, format!(".WORD   {word:o}"))
            };
            let shown = if zeros >= SHORTEST_RUN { 1 } else { words };
            writeln!(out, " {address:06o}  {:21} {text}", self.octal(offset, shown))?;
            offset += words * WORD;
        }
        Ok(())
    }

    fn instruction(&self, instruction: &Instruction<u16>, offset: usize) -> String {
        let end = offset + usize::from(instruction.bytes());
        let Some((names, _)) =
            self.names.filter(|_| end > offset + WORD || self.references.contains_key(&offset))
        else {
            return instruction.to_string();
        };
        // Either the one word holds the only value, or each value has a word after the first.
        let mut places = (offset + WORD..end).step_by(WORD).chain([offset]);
        let mut guesses = String::new();
        let text = instruction.text(|&value, role| {
            let reference = places.next().and_then(|place| self.references.get(&place));
            let name = match (reference, role) {
                (Some((_, target)), _) => Some(target.clone()),
                (None, Role::Address) if value == self.origin || !self.contains(value) => {
                    names.of_address(value, false)
                }
                (None, Role::Immediate | Role::Index(_)) => {
                    guesses.extend(names.of_address(value, true).map(|name| format!("  ; {name}")));
                    None
                }
                _ => None,
            };
            name.unwrap_or_else(|| number_text(value, role))
        });
        text + &guesses
    }

    pub fn data(&self, out: &mut String) -> fmt::Result {
        let mut offset = 0;
        while offset < self.bytes.len() {
            self.labels(offset).iter().try_for_each(|label| writeln!(out, "{label}:"))?;
            write!(out, " {:06o}  ", self.address(offset))?;
            let zeros = self.zeros(offset);
            let words = if let Some((_, target)) = self.references.get(&offset) {
                writeln!(out, "{target}")?;
                1
            } else if zeros * WORD > ROW_BYTES {
                writeln!(out, "{zeros} words of zeros")?;
                zeros
            } else {
                let words = self.plain_words(offset).take(ROW_BYTES / WORD).count();
                let row = self.bytes[offset..].iter().take(words * WORD);
                let characters: String =
                    row.map(|&byte| if (32..127).contains(&byte) { byte as char } else { '.' }).collect();
                writeln!(out, "{:56} {characters}", self.octal(offset, words))?;
                words
            };
            offset += words * WORD;
        }
        Ok(())
    }
}
