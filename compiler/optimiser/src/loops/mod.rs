//! The passes on loops.

mod affine;
mod carry;
mod count_down;
mod hoist;
mod reduce;
mod rotate;
mod shape;
mod unroll;
mod version;

pub use carry::carry;
pub use count_down::count_down;
pub use hoist::hoist;
pub use reduce::reduce;
pub use rotate::rotate;
pub use unroll::unroll;
pub use version::version;
