//! The passes that work across calls.

mod inline;
mod specialise;
mod tail;
mod unused;

pub use inline::Inliner;
pub use specialise::specialise;
pub use tail::loop_tail_calls;
pub use unused::remove_unused;
