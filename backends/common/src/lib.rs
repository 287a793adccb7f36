//! What the back ends share.

pub mod assembly;
