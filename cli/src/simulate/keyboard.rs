//! Standard input as the console's keyboard.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use rtl2x_simulator::text::TextToKeys;
use rtl2x_simulator::{Clock, Input, Key, Settings};

const CONTROL_C: u8 = 0o003;
const CONTROL_E: u8 = 0o005;

/// What a person at a terminal has typed that concerns the simulator itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Request {
    Stop,
    /// A key that stops most commands, but is only the program's here.
    Hint,
}

pub struct Keyboard {
    /// `None` on a terminal, whose keys pass as they are.
    translation: Option<TextToKeys>,
    /// Where the machine cannot stand still for a key, a thread reads them. It starts at the
    /// first need, so that a program which reads nothing takes nothing from a pipe.
    uses_thread: bool,
    thread: Option<Receiver<io::Result<Vec<u8>>>>,
    keys: VecDeque<u8>,
    ended: bool,
    pub request: Option<Request>,
    pub error: Option<io::Error>,
}

impl Keyboard {
    pub fn new(settings: Settings) -> Keyboard {
        let is_live = settings.input == Input::Live;
        Keyboard {
            translation: (!is_live).then(TextToKeys::default),
            uses_thread: is_live || settings.clock == Clock::RealTime,
            thread: is_live.then(start_reading),
            keys: VecDeque::new(),
            ended: false,
            request: None,
            error: None,
        }
    }

    /// Whether [`Keyboard::key`] may have to wait.
    pub fn may_block(&self) -> bool {
        !self.uses_thread && self.keys.is_empty()
    }

    pub fn key(&mut self) -> Key {
        while self.may_block() && !self.ended {
            self.accept(read_some());
        }
        if self.keys.is_empty() && !self.ended {
            self.thread.get_or_insert_with(start_reading);
            self.listen(Duration::ZERO);
        }
        self.keys.pop_front().map_or(if self.ended { Key::Ended } else { Key::NotYet }, Key::Typed)
    }

    /// Waits for so long, or until more input arrives.
    pub fn listen(&mut self, patience: Duration) {
        // A text can be endless, so it is read no faster than it is used.
        let is_wanted = !self.ended && (self.translation.is_none() || self.keys.is_empty());
        match self.thread.as_ref().filter(|_| is_wanted).map(|thread| thread.recv_timeout(patience)) {
            Some(Ok(input)) => self.accept(input),
            Some(Err(RecvTimeoutError::Timeout)) => {}
            Some(Err(RecvTimeoutError::Disconnected)) | None => thread::sleep(patience),
        }
    }

    /// Takes the result of a read, which is empty at the end of the input.
    fn accept(&mut self, input: io::Result<Vec<u8>>) {
        let bytes = input.unwrap_or_else(|error| {
            self.error = Some(error);
            Vec::new()
        });
        self.ended = bytes.is_empty();
        match &mut self.translation {
            Some(translation) if self.ended => self.keys.extend(translation.last_key()),
            Some(translation) => self.keys.extend(bytes.iter().filter_map(|&byte| translation.key(byte))),
            None if self.ended || bytes.contains(&CONTROL_E) => self.request = Some(Request::Stop),
            None => {
                self.request = self.request.or(bytes.contains(&CONTROL_C).then_some(Request::Hint));
                self.keys.extend(bytes);
            }
        }
    }
}

fn read_some() -> io::Result<Vec<u8>> {
    let mut buffer = [0; 4096];
    loop {
        match io::stdin().read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map(|count| buffer[..count].to_vec()),
        }
    }
}

fn start_reading() -> Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = mpsc::sync_channel(1);
    thread::spawn(move || {
        loop {
            let input = read_some();
            let is_last = input.as_ref().map_or(true, Vec::is_empty);
            if sender.send(input).is_err() || is_last {
                break;
            }
        }
    });
    receiver
}
