//! What each name stands for where it is used (7.2.10), and what to say when it stands for nothing.

use rtl2x_source::{Diagnostic, MOST_SHOWN, Span, closest};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::lexer::Symbol;
use crate::mode::RecordId;
use crate::program::{BrickId, Home, LabelId, LocalId, VariableId};
use crate::syntax::Name;

/// The names that every system has (Appendices A and B), with the descriptions that give them.
const LIBRARY: [(&[&str], &str); 16] = [
    (&["TWRT"], "EXT PROC (REF ARRAY BYTE) *;"),
    (&["IWRT", "NLS", "SPS", "RRGEL", "RREXIT"], "EXT PROC (INT) *;"),
    (&["FWRT"], "EXT PROC (FRAC) *;"),
    (&["RWRT"], "EXT PROC (REAL) *;"),
    (&["IWRTF"], "EXT PROC (INT, INT) *;"),
    (&["FWRTF"], "EXT PROC (FRAC, INT) *;"),
    (&["RWRTF"], "EXT PROC (REAL, INT, INT) *;"),
    (&["IREAD"], "EXT PROC () INT *;"),
    (&["FREAD"], "EXT PROC () FRAC *;"),
    (&["RREAD"], "EXT PROC () REAL *;"),
    (&["TREAD"], "EXT PROC (REF ARRAY BYTE, REF ARRAY BYTE) INT *;"),
    (&["SQRT", "EXP", "LOG", "SIN", "COS", "TAN", "ARCTAN"], "EXT PROC (REAL) REAL *;"),
    (&["IN", "OUT"], "SVC DATA RRSIO; PROC () BYTE IN; PROC (BYTE) OUT; ENDDATA;"),
    (&["TERMCH", "IOFLAG"], "SVC DATA RRSED; BYTE TERMCH, IOFLAG; ENDDATA;"),
    (&["ERL", "ERN", "ERP"], "SVC DATA RRERR; LABEL ERL; INT ERN; PROC (INT) ERP; ENDDATA;"),
    (&["NL"], "LET NL = 10;"),
];

/// The library's data bricks, of which each task has a copy.
const TASK_BRICKS: [&str; 3] = ["RRSIO", "RRSED", "RRERR"];

#[derive(Clone, Copy)]
pub enum Meaning {
    Record(RecordId),
    Brick(BrickId),
    Variable(VariableId),
    Local(LocalId),
    Label(LabelId),
    /// Its declaration is faulty or repeated, so there is no telling what is meant.
    Ambiguous,
}

#[derive(Clone, Copy)]
struct Binding {
    meaning: Meaning,
    span: Span,
    level: usize,
}

#[derive(Default)]
pub struct Names<'a> {
    visible: FxHashMap<&'a str, Binding>,
    globals: FxHashMap<&'a str, Meaning>,
    /// For each open block, the names that it declares and what they hide.
    blocks: Vec<Vec<(&'a str, Option<Binding>)>>,
    /// Those that the present procedure declares in any of its blocks.
    in_procedure: FxHashMap<&'a str, Binding>,
    /// They wait for the end of the procedure, which may show a better cause.
    undeclared: Vec<(Name<'a>, Diagnostic)>,
    reported: FxHashSet<&'a str>,
    /// Those of `TASK_BRICKS` that have had their warning.
    mistaken: FxHashSet<BrickId>,
}

impl<'a> Names<'a> {
    /// How many blocks are open. A procedure's body is the first.
    pub fn level(&self) -> usize {
        self.blocks.len()
    }

    pub fn open_block(&mut self) {
        self.blocks.push(Vec::new());
    }

    pub fn close_block(&mut self) {
        for (name, hidden) in self.blocks.pop().into_iter().flatten().rev() {
            match hidden {
                Some(binding) => self.visible.insert(name, binding),
                None => self.visible.remove(name),
            };
        }
    }

    /// What a name stands for outside every procedure.
    pub fn global(&self, name: &str) -> Option<Meaning> {
        self.globals.get(name).copied()
    }

    pub fn get(&self, name: &str) -> Option<(Meaning, Span)> {
        self.visible.get(name).map(|binding| (binding.meaning, binding.span))
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn declare(&mut self, name: Name<'a>, meaning: Meaning) {
        let mut binding = Binding { meaning, span: name.span, level: self.names.level() };
        if let Some(&other) = self.names.visible.get(name.text).filter(|other| other.level == binding.level) {
            if ![meaning, other.meaning].iter().any(|meaning| matches!(meaning, Meaning::Ambiguous)) {
                self.declared_twice(name, other.span);
            }
            binding.meaning = Meaning::Ambiguous;
        }
        let hidden = self.names.visible.insert(name.text, binding);
        if let Some(block) = self.names.blocks.last_mut() {
            block.push((name.text, hidden));
            self.names.in_procedure.insert(name.text, binding);
        } else {
            self.names.globals.insert(name.text, binding.meaning);
        }
    }

    pub(super) fn declared_twice(&mut self, name: Name, other: Span) {
        let (first, second) = (other.min(name.span), other.max(name.span));
        let error = Diagnostic::error(second, format!("`{}` is declared twice", name.text));
        self.report.add(error.label(first, "first declared here"));
    }

    pub(super) fn look_up(&mut self, name: Name<'a>) -> Option<Meaning> {
        match self.names.get(name.text) {
            Some((Meaning::Ambiguous, _)) => None,
            Some((meaning, _)) => Some(meaning),
            None => {
                if !self.doubtful.contains(name.text) && self.names.reported.insert(name.text) {
                    let mut error = Diagnostic::error(name.span, format!("`{}` is not declared", name.text));
                    // A search of all the names is too slow for errors that nobody will see.
                    if self.names.reported.len() <= MOST_SHOWN {
                        error.help = self.guess(name.text);
                    }
                    self.names.undeclared.push((name, error));
                }
                None
            }
        }
    }

    fn guess(&self, name: &str) -> Option<String> {
        if let Some((_, description)) = LIBRARY.iter().find(|(names, _)| names.contains(&name)) {
            return Some(format!("put this before the first brick: `{}`", description.replace('*', name)));
        }
        if let Some((left, right)) = name.split_once('$') {
            return Some(format!("`$` continues a name; for \"not equal\", write `{left} # {right}`"));
        }
        if let Some((base @ ("BIN" | "OCT" | "HEX"), digits)) = name.split_at_checked(3)
            && digits.starts_with(|first: char| first.is_ascii_digit())
        {
            return Some(format!("a number has a space after its base: `{base} {digits}`"));
        }
        let library = LIBRARY.iter().flat_map(|(names, _)| names.iter().copied());
        let close = closest(name, self.names.visible.keys().copied())
            .or_else(|| Symbol::resembling(name).map(Symbol::spelling))
            .or_else(|| closest(name, library))?;
        Some(format!("did you mean `{close}`?"))
    }

    pub(super) fn report_undeclared(&mut self) {
        let in_procedure = std::mem::take(&mut self.names.in_procedure);
        for (name, error) in std::mem::take(&mut self.names.undeclared) {
            let inner = in_procedure.get(name.text);
            let Some(inner) = inner.filter(|inner| !matches!(inner.meaning, Meaning::Ambiguous)) else {
                self.report.add(error);
                continue;
            };
            let cure = match inner.meaning {
                Meaning::Label(_) => "a jump cannot lead into a block, or into the body of a `FOR` or a `TO`",
                _ => "a variable is known only in its own block, and a control variable only in its loop",
            };
            let error = Diagnostic::error(name.span, format!("`{}` is not in scope here", name.text));
            self.report.add(error.label(inner.span, "it is declared in this inner block").help(cure));
        }
    }

    /// The appendices print the library's bricks without `SVC`, and one copied so is not the library's.
    pub(super) fn watch_task_brick(&mut self, variable: VariableId, used: Name) {
        let id = self.program.variables[variable].brick;
        let brick = &self.program.bricks[id];
        let name = brick.name.text;
        let cure = match brick.home {
            _ if brick.is_svc || !TASK_BRICKS.contains(&name) => return,
            Home::Private => format!("write `SVC DATA {name}`"),
            Home::Entry => {
                format!("this brick gives only the first values: describe it as `SVC DATA {name}` too")
            }
            Home::Elsewhere => return,
        };
        if self.names.mistaken.insert(id) {
            let message = format!("this is not the `{}` that the library uses", used.text);
            let warning = Diagnostic::warning(used.span, message);
            self.report.add(warning.label(brick.name.span, "this is not `SVC`").help(cure));
        }
    }

    /// Reports a name that stands for the wrong kind of thing.
    pub(super) fn misused(&mut self, name: Name, what_is_wrong: &str, cure: Option<&str>) {
        let mut error = Diagnostic::error(name.span, format!("`{}` {what_is_wrong}", name.text));
        error.labels.extend(self.names.get(name.text).map(|(_, span)| (span, "declared here".to_owned())));
        error.labels.retain(|&(span, _)| span != name.span);
        error.help = cure.map(str::to_owned);
        self.report.add(error);
    }
}
