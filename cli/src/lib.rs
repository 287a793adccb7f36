//! The commands: their arguments, files, terminal and exit statuses.

pub mod failure;
pub mod files;
pub mod simulate;
