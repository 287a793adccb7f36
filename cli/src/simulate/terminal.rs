//! Puts the terminal in raw mode, and back however the run ends.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crossterm::terminal::{disable_raw_mode, enable_raw_mode};
use signal_hook::consts::TERM_SIGNALS;

pub struct RawTerminal {
    /// The number of a signal that asks the process to end, or 0.
    signal: Arc<AtomicUsize>,
}

impl RawTerminal {
    pub fn new() -> io::Result<RawTerminal> {
        let signal = Arc::default();
        #[cfg(unix)]
        let hang_up = Some(signal_hook::consts::SIGHUP);
        #[cfg(not(unix))]
        let hang_up = None;
        for number in TERM_SIGNALS.iter().copied().chain(hang_up) {
            signal_hook::flag::register_usize(number, Arc::clone(&signal), number as usize)?;
        }
        enable_raw_mode()?;
        Ok(RawTerminal { signal })
    }

    pub fn is_signalled(&self) -> bool {
        self.signal.load(Ordering::Relaxed) != 0
    }
}

impl Drop for RawTerminal {
    /// A signal that was held off takes its course once the terminal is restored.
    fn drop(&mut self) {
        // A terminal that has gone away needs no restoring.
        let _ = disable_raw_mode();
        if self.is_signalled() {
            let _ =
                signal_hook::low_level::emulate_default_handler(self.signal.load(Ordering::Relaxed) as i32);
        }
    }
}
