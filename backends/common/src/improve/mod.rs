//! Improvements after register allocation that need to know nothing of the machine.

mod copies;
mod layout;
mod liveness;
mod tails;

pub use copies::tidy_copies;
pub use layout::{duplicate_blocks, lay_out, skip_empty_blocks};
pub use liveness::{Live, live_out};
pub use tails::share_tails;
