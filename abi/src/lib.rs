//! What the separately built parts of a program agree on: the machines, the modes of shared
//! names, the run-time checks, the format of a REAL and the names of the run-time system.

mod checks;
mod cpu;
mod mode;
mod real;
pub mod runtime;

pub use checks::{Check, Checks, Fault};
pub use cpu::{Addressing, Cpu, Machine};
pub use mode::{Brick, Component, Description, Mode, Procedure, Record, RecordId};
pub use real::Real;
