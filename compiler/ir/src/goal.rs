//! What the optimiser and the back ends strive for.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// `-O0`: code that follows the source, with every variable in memory.
    Plain,
    /// `-Os`
    Size,
    /// `-O2`
    Speed,
}
