//! The devices on the bus: the console, the KW11-L line clock, the PC11 reader and punch, the
//! LP11 printer, the switch register, and the 11/45's program interrupt requests.

use super::model::Model;
use crate::timekeeper::{ATTENTION_TIME, NEVER, Timekeeper};
use crate::typist::Typist;
use crate::{Host, Output, Settings, Stop};

const SWITCHES: u16 = 0o177570;
const PROGRAM_REQUESTS: u16 = 0o177772;
const PROGRAM_REQUEST_VECTOR: u16 = 0o240;

const ERROR: u16 = 0o100000;
const BUSY: u16 = 0o004000;
const DONE: u16 = 0o000200;
const ENABLE: u16 = 0o000100;
const GO: u16 = 0o000001;

/// The instructions that a character takes. It is SIMH's figure, so that the counts agree.
const CHARACTER_TIME: u64 = 100;

/// A write of the bits in `mask`, which are a byte or all, to the word at an even address.
#[derive(Clone, Copy)]
pub struct Write {
    pub address: u16,
    pub value: u16,
    pub mask: u16,
}

impl Write {
    pub fn onto(self, old: u16) -> u16 {
        (old & !self.mask) | (self.value & self.mask)
    }
}

/// In the order in which their interrupts are granted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Device {
    Clock,
    Keyboard,
    Teleprinter,
    Reader,
    Punch,
    Printer,
}

impl Device {
    const ALL: [Device; 6] = [
        Device::Clock,
        Device::Keyboard,
        Device::Teleprinter,
        Device::Reader,
        Device::Punch,
        Device::Printer,
    ];

    /// The device that has a register at this address, and whether that is its buffer.
    fn at(address: u16) -> Option<(Device, bool)> {
        let device = match address {
            0o177546 => return Some((Device::Clock, false)),
            0o177560 | 0o177562 => Device::Keyboard,
            0o177564 | 0o177566 => Device::Teleprinter,
            0o177550 | 0o177552 => Device::Reader,
            0o177554 | 0o177556 => Device::Punch,
            0o177514 | 0o177516 => Device::Printer,
            _ => return None,
        };
        Some((device, address & 2 != 0))
    }

    fn vector_and_cause(self) -> (u16, &'static str) {
        match self {
            Device::Clock => (0o100, "clock interrupt"),
            Device::Keyboard => (0o060, "keyboard interrupt"),
            Device::Teleprinter => (0o064, "teleprinter interrupt"),
            Device::Reader => (0o070, "reader interrupt"),
            Device::Punch => (0o074, "punch interrupt"),
            Device::Printer => (0o200, "printer interrupt"),
        }
    }

    fn level(self) -> u16 {
        if self == Device::Clock { 6 } else { 4 }
    }

    fn output(self) -> Option<Output> {
        match self {
            Device::Teleprinter => Some(Output::Console),
            Device::Punch => Some(Output::Punch),
            Device::Printer => Some(Output::Printer),
            Device::Clock | Device::Keyboard | Device::Reader => None,
        }
    }

    fn bit(self) -> u8 {
        1 << self as u8
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Port {
    status: u16,
    buffer: u8,
    /// When its present work is done.
    due: u64,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Devices {
    settings: Settings,
    ports: [Port; Device::ALL.len()],
    /// A bit for each device that asks to interrupt.
    requests: u8,
    /// Bits 9 to 15 ask for levels 1 to 7. `None` on a model without them.
    program_requests: Option<u16>,
    timekeeper: Timekeeper,
    typist: Typist,
    next_event: u64,
}

impl Devices {
    pub fn new(settings: Settings, model: &Model) -> Devices {
        let mut devices = Devices {
            settings,
            ports: [Port { status: 0, buffer: 0, due: NEVER }; Device::ALL.len()],
            requests: 0,
            program_requests: model.has_system_registers.then_some(0),
            timekeeper: Timekeeper::new(settings.clock, model.instructions_per_tick),
            typist: Typist::new(settings.input),
            next_event: 0,
        };
        devices.port(Device::Clock).due = devices.timekeeper.tick_after(0);
        devices.reset();
        devices
    }

    pub fn reset(&mut self) {
        for device in Device::ALL {
            let done = if matches!(device, Device::Keyboard | Device::Reader) { 0 } else { DONE };
            let error = if self.is_loaded(device) { 0 } else { ERROR };
            // The mains go on ticking.
            let due = if device == Device::Clock { self.port(device).due } else { NEVER };
            *self.port(device) = Port { status: done | error, buffer: 0, due };
        }
        self.requests = 0;
        self.program_requests = self.program_requests.and(Some(0));
    }

    /// No device has anything to do before this time.
    pub fn next_event(&self) -> u64 {
        self.next_event
    }

    /// `None` if nothing answers at the address.
    pub fn read(&mut self, host: &mut dyn Host, now: u64, address: u16) -> Option<u16> {
        match address {
            SWITCHES => return Some(self.settings.switches),
            PROGRAM_REQUESTS => return Some(self.program_requests? | (self.program_level() * 0o42)),
            _ => {}
        }
        let (device, is_buffer) = Device::at(address)?;
        if is_buffer {
            if device.output().is_none() {
                self.clear_done(device);
            }
            return Some(u16::from(self.port(device).buffer));
        }
        if device == Device::Keyboard && !self.has(device, DONE) {
            let key = self.typist.polled(host, now);
            self.receive(key);
        }
        Some(self.port(device).status)
    }

    /// `None` if nothing answers at the address.
    pub fn write(&mut self, host: &mut dyn Host, now: u64, write: Write) -> Option<()> {
        match write.address {
            // The lights on the front panel.
            SWITCHES => {}
            PROGRAM_REQUESTS => self.program_requests = Some(write.onto(self.program_requests?) & 0o177000),
            address => match Device::at(address)? {
                _ if write.mask & 0o377 == 0 => {}
                (device, true) => self.send(host, now, device, write.value as u8),
                (device, false) => self.command(now, device, write.value),
            },
        }
        Some(())
    }

    /// Grants the most urgent interrupt above the processor's priority.
    #[inline]
    pub fn acknowledge(&mut self, priority: u16) -> Option<(u16, &'static str)> {
        let device = Device::ALL.get(self.requests.trailing_zeros() as usize).copied();
        let program_level = self.program_level();
        match device {
            Some(device) if device.level() > priority.max(program_level) => {
                self.requests &= !device.bit();
                Some(device.vector_and_cause())
            }
            _ => (program_level > priority).then_some((PROGRAM_REQUEST_VECTOR, "program interrupt")),
        }
    }

    /// Finishes the work that is due. Gives true if it matters now whether the processor is in an
    /// idle loop.
    pub fn serve(&mut self, host: &mut dyn Host, now: u64) -> Result<bool, Stop> {
        for device in Device::ALL {
            if self.port(device).due <= now {
                self.finish(host, now, device);
            }
        }
        let attends = self.timekeeper.attention_due() <= now;
        if attends {
            self.attend(host, now)?;
        }
        self.next_event = self.next_work().min(self.timekeeper.attention_due());
        Ok(attends && (self.timekeeper.is_real_time() || self.listens()))
    }

    /// The processor is in a loop that only a device can end.
    pub fn idle(&mut self, host: &mut dyn Host, now: u64) -> Result<(), Stop> {
        if self.is_busy() || self.offer_key(host, now) {
            return Ok(());
        }
        let wants_only_keys =
            !self.has(Device::Clock, ENABLE) && (self.listens() || self.typist.is_awaited(now));
        if wants_only_keys && self.typist.has_ended() {
            let starved = self.listens() || self.typist.is_awaited_in_vain(now);
            return if starved { Err(Stop::OutOfInput) } else { Ok(()) };
        }
        if self.timekeeper.is_real_time() || (wants_only_keys && self.typist.is_live()) {
            self.sleep(host, now)?;
        }
        Ok(())
    }

    /// The processor has executed WAIT. Gives the time that passes before something may end it.
    pub fn wait(&mut self, host: &mut dyn Host, now: u64, priority: u16) -> Result<u64, Stop> {
        let heard = |device: Device| device.level() > priority;
        if self.is_busy() {
            return Ok(self.next_work() - now);
        }
        if heard(Device::Keyboard) && self.offer_key(host, now) {
            return Ok(0);
        }
        let hears_clock = heard(Device::Clock) && self.has(Device::Clock, ENABLE);
        let hears_keys = heard(Device::Keyboard) && self.listens() && !self.typist.has_ended();
        if hears_clock && !self.timekeeper.is_real_time() {
            // No program can tell how long it waited, and long waits would overflow the time.
            self.schedule(Device::Clock, now + ATTENTION_TIME);
            return Ok(self.next_work() - now);
        }
        if hears_clock || hears_keys { self.sleep(host, now).map(|()| 0) } else { Err(Stop::EndlessWait) }
    }

    fn attend(&mut self, host: &mut dyn Host, now: u64) -> Result<(), Stop> {
        if self.timekeeper.attend(host, now)? {
            self.signal(Device::Clock, DONE);
        }
        if !self.has(Device::Keyboard, DONE) {
            let key = self.typist.unasked(host, now, self.listens());
            self.receive(key);
        }
        if self.typist.is_awaited(now) { self.idle(host, now) } else { Ok(()) }
    }

    fn sleep(&mut self, host: &mut dyn Host, now: u64) -> Result<(), Stop> {
        if self.timekeeper.sleep(host, now)? {
            self.signal(Device::Clock, DONE);
        }
        self.next_event = self.next_event.min(self.timekeeper.attention_due());
        Ok(())
    }

    fn finish(&mut self, host: &mut dyn Host, now: u64, device: Device) {
        self.port(device).due = if device == Device::Clock { self.timekeeper.tick_after(now) } else { NEVER };
        if device != Device::Reader {
            return self.signal(device, DONE);
        }
        let frame = if self.is_loaded(device) { host.tape_frame() } else { None };
        let port = self.port(device);
        port.status &= !(BUSY | ERROR);
        port.buffer = frame.unwrap_or(0);
        self.signal(device, if frame.is_some() { DONE } else { ERROR });
    }

    /// A write to a status register.
    fn command(&mut self, now: u64, device: Device, value: u16) {
        if value & ENABLE == 0 {
            self.requests &= !device.bit();
        } else if device != Device::Clock && !self.has(device, ENABLE) && self.has(device, DONE | ERROR) {
            self.requests |= device.bit();
        }
        let port = self.port(device);
        port.status = (port.status & !ENABLE) | (value & ENABLE);
        match device {
            Device::Clock if value & DONE == 0 => self.clear_done(device),
            Device::Reader if value & GO != 0 => {
                port.status |= BUSY;
                self.start(now, device, CHARACTER_TIME);
            }
            _ => {}
        }
    }

    /// A write to a buffer.
    fn send(&mut self, host: &mut dyn Host, now: u64, device: Device, value: u8) {
        let Some(output) = device.output() else { return };
        let character = if output == Output::Punch { value } else { value & 0o177 };
        self.port(device).buffer = if output == Output::Printer { character } else { value };
        if self.is_loaded(device) {
            host.write(output, character);
        }
        // The printer takes time only when it prints the line that it has gathered.
        let is_quick = output == Output::Printer && !matches!(character, b'\n' | b'\r' | 0o014);
        self.start(now, device, if is_quick { 0 } else { CHARACTER_TIME });
    }

    fn start(&mut self, now: u64, device: Device, time: u64) {
        self.clear_done(device);
        self.schedule(device, now + time);
    }

    /// Has the device finish at this time, unless it would sooner.
    fn schedule(&mut self, device: Device, time: u64) {
        let due = self.port(device).due.min(time);
        self.port(device).due = due;
        self.next_event = self.next_event.min(due);
    }

    /// Types a key if the keyboard would interrupt for it, and says whether it did.
    fn offer_key(&mut self, host: &mut dyn Host, now: u64) -> bool {
        let key = if self.listens() { self.typist.type_key(host, now) } else { None };
        self.receive(key);
        key.is_some()
    }

    fn receive(&mut self, key: Option<u8>) {
        if let Some(key) = key {
            self.port(Device::Keyboard).buffer = key;
            self.signal(Device::Keyboard, DONE);
        }
    }

    fn signal(&mut self, device: Device, bit: u16) {
        self.port(device).status |= bit;
        if self.has(device, ENABLE) {
            self.requests |= device.bit();
        }
    }

    fn clear_done(&mut self, device: Device) {
        self.port(device).status &= !DONE;
        self.requests &= !device.bit();
    }

    /// Whether the keyboard is empty, and would interrupt for a key.
    fn listens(&self) -> bool {
        self.has(Device::Keyboard, ENABLE) && !self.has(Device::Keyboard, DONE)
    }

    /// Whether a character is on its way in or out.
    fn is_busy(&self) -> bool {
        Device::ALL.iter().any(|&device| device != Device::Clock && self.ports[device as usize].due != NEVER)
    }

    fn next_work(&self) -> u64 {
        self.ports.iter().fold(NEVER, |soonest, port| soonest.min(port.due))
    }

    fn program_level(&self) -> u16 {
        self.program_requests.and_then(|bits| (bits >> 8).checked_ilog2()).unwrap_or(0) as u16
    }

    fn is_loaded(&self, device: Device) -> bool {
        match device {
            Device::Reader => self.settings.reader_loaded,
            Device::Punch => self.settings.punch_loaded,
            Device::Printer => self.settings.printer_loaded,
            Device::Clock | Device::Keyboard | Device::Teleprinter => true,
        }
    }

    /// Whether any of these bits is set in the device's status.
    fn has(&self, device: Device, bits: u16) -> bool {
        self.ports[device as usize].status & bits != 0
    }

    fn port(&mut self, device: Device) -> &mut Port {
        &mut self.ports[device as usize]
    }
}
