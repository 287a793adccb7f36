//! Keeps a machine's time, which is counted in instructions, in touch with the host.

use crate::{Clock, Host, Stop};

/// The instructions between calls on the host.
pub const ATTENTION_TIME: u64 = 50_000;
/// The same just after a sleep, when the machine is likely to be idle again soon.
const DROWSY_TIME: u64 = 2000;
/// The time of something that is not going to happen.
pub const NEVER: u64 = u64::MAX;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timekeeper {
    /// Instructions between ticks, or `None` for real time.
    tick_time: Option<u64>,
    /// How many of the host's ticks the machine has had.
    real_ticks: u64,
    attention_due: u64,
}

impl Timekeeper {
    /// `period` is the instructions that the real machine executes between ticks.
    pub fn new(clock: Clock, period: u64) -> Timekeeper {
        let tick_time = match clock {
            Clock::Period => Some(period),
            Clock::Every(instructions) => Some(instructions.get()),
            Clock::RealTime => None,
        };
        Timekeeper { tick_time, real_ticks: 0, attention_due: ATTENTION_TIME }
    }

    pub fn is_real_time(&self) -> bool {
        self.tick_time.is_none()
    }

    /// When the counted tick after one at this time comes.
    pub fn tick_after(&self, time: u64) -> u64 {
        self.tick_time.map_or(NEVER, |tick_time| time.saturating_add(tick_time))
    }

    pub fn attention_due(&self) -> u64 {
        self.attention_due
    }

    /// Gives the host its turn. Says whether a real-time clock has ticked.
    pub fn attend(&mut self, host: &mut dyn Host, now: u64) -> Result<bool, Stop> {
        self.attention_due = now + ATTENTION_TIME;
        if host.attend().is_break() {
            return Err(Stop::Host);
        }
        let ticked = self.is_behind(host);
        self.real_ticks += u64::from(ticked);
        Ok(ticked)
    }

    /// The same, after a sleep. Ticks that the host was too busy to give are made up first.
    pub fn sleep(&mut self, host: &mut dyn Host, now: u64) -> Result<bool, Stop> {
        if !self.is_behind(host) {
            host.sleep();
        }
        let ticked = self.attend(host, now)?;
        self.attention_due = now + DROWSY_TIME;
        Ok(ticked)
    }

    fn is_behind(&self, host: &mut dyn Host) -> bool {
        self.is_real_time() && self.real_ticks < host.ticks()
    }
}
