//! Gathers the diagnostics of a compilation, as its `OPTION` items direct.

use rtl2x_source::{Diagnostic, Span};

use crate::limits;

/// Which subscripts are compared with their bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bounds {
    #[default]
    Unchecked,
    /// All but those that only fetch a number, which can do no harm.
    OnStorage,
    All,
}

/// What one `OPTION` asks for. It holds until the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Switches {
    pub bounds: Bounds,
    pub no_warnings: bool,
    pub no_scope_warnings: bool,
}

pub struct Report {
    strict: bool,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// By their places in the source.
    options: Vec<(Span, Switches)>,
}

impl Report {
    pub fn new(strict: bool) -> Report {
        Report { strict, errors: Vec::new(), warnings: Vec::new(), options: Vec::new() }
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            keep(&mut self.errors, diagnostic);
        } else if !self.switches_at(diagnostic.span).no_warnings {
            keep(&mut self.warnings, diagnostic);
        }
    }

    /// Notes a use of something that the standard does not have (6.1.3).
    pub fn extension(&mut self, span: Span, what: &str) {
        if self.strict {
            let message = format!("{what} is an extension to RTL/2 as specified by BS 5904");
            keep(&mut self.warnings, Diagnostic::warning(span, message));
        }
    }

    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() == limits::DIAGNOSTICS
    }

    pub fn add_option(&mut self, span: Span, switches: Switches) {
        self.options.push((span, switches));
    }

    pub fn switches_at(&self, span: Span) -> Switches {
        let before = self.options.partition_point(|(option, _)| option.start <= span.start);
        self.options[..before].last().map(|&(_, switches)| switches).unwrap_or_default()
    }

    pub fn asks_for_bounds(&self) -> bool {
        self.options.iter().any(|(_, switches)| switches.bounds != Bounds::Unchecked)
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.errors.append(&mut self.warnings);
        self.errors.sort_by_key(|diagnostic| diagnostic.span.start);
        // The items that replace a LET name all have its place, and may all have one fault.
        self.errors.dedup_by(|next, first| next.span == first.span && next.severity == first.severity);
        self.errors
    }
}

fn keep(kept: &mut Vec<Diagnostic>, diagnostic: Diagnostic) {
    if kept.len() < limits::DIAGNOSTICS {
        kept.push(diagnostic);
    }
}
