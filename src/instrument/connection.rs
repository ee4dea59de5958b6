//! One open connection: reading, sending, the adapter's echo, and the start and stop sequences.

use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Receiver;

use super::decode::echo::Echo;
use super::decode::exchange::without_filler;
use super::decode::padding::Padding;
use super::decode::quoted;
use super::notice::Trouble;
use super::other_readers;
use super::outbox::Outbox;
use super::port::{LONGEST_WAIT, Port};
use crate::diagnostic::catalogue::instrument::OtherReader;
use crate::rig::channel::microseconds;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::step::{Step, parse_hex, spaced_hex};

const READ_BYTES: usize = 64 << 10;
/// How long a step waits for its reply where the file gives no `timeout_s`.
const STEP_TIMEOUT_S: f64 = 1.0;
/// A line that has been silent this long is not in the middle of a frame.
const QUIET_US: u64 = 100_000;

/// Why reading ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Interruption {
    Stopped,
    Lost(String),
    /// The port is sound, but the instrument needs its start sequence again.
    Restart,
}

/// How the input stands after the start sequence.
pub struct Start {
    /// What came after the last expected reply.
    pub input: Vec<u8>,
    /// Whether the next byte is known to begin a line or a frame.
    pub aligned: bool,
}

pub struct Connection<'a, 'r> {
    port: Port,
    pub instrument: &'a Instrument,
    stop: &'a AtomicBool,
    pub outbox: &'a mut Outbox<'r>,
    other_readers: Option<Receiver<Vec<String>>>,
    echo: Echo,
    padding: Option<Padding>,
    buffer: Vec<u8>,
    /// When the last bytes arrived, or the port was opened.
    pub heard_us: u64,
    /// When it was last checked that the device still exists.
    looked_us: u64,
    /// The number of the latest request, which goes on through a restart of the instrument.
    pub request_number: u16,
}

impl<'a, 'r> Connection<'a, 'r> {
    pub fn new(
        port: Port,
        instrument: &'a Instrument,
        stop: &'a AtomicBool,
        outbox: &'a mut Outbox<'r>,
    ) -> Self {
        let (now_us, buffer) = (outbox.now_us(), vec![0; READ_BYTES]);
        let other_readers =
            if let Port::Serial { path, .. } = &port { other_readers::keep_searching(path) } else { None };
        Self {
            port,
            other_readers,
            instrument,
            stop,
            outbox,
            echo: Echo::default(),
            padding: Padding::of(instrument),
            buffer,
            heard_us: now_us,
            looked_us: now_us,
            request_number: 0,
        }
    }

    pub fn now_us(&self) -> u64 {
        self.outbox.now_us()
    }

    /// Adds to `input` what arrives first, and returns by `until_us` or after [`LONGEST_WAIT`], whichever is sooner.
    pub fn read(&mut self, input: &mut Vec<u8>, until_us: u64) -> Result<(), Interruption> {
        if self.stop.load(Ordering::Relaxed) && !self.port.release_held() {
            return Err(Interruption::Stopped);
        }
        let now_us = self.now_us();
        self.outbox.flush_if_due(now_us);
        self.name_other_readers();
        let patience = std::time::Duration::from_micros(until_us.saturating_sub(now_us)).min(LONGEST_WAIT);
        let count = self.port.read(&mut self.buffer, patience).map_err(Interruption::Lost)?;
        let mut held_us = 0;
        if let Port::Udp(listener) = &mut self.port {
            listener.count_dropped(&mut self.outbox.rejections);
            held_us = listener.held_us;
        }
        if count == 0 {
            return self.look_for_device(now_us);
        }
        self.heard_us = self.now_us().saturating_sub(held_us).max(self.heard_us);
        if self.instrument.line.framing.data_bits == 7 {
            // Some adapters and device servers pass the parity bit on as an eighth.
            self.buffer[..count].iter_mut().for_each(|byte| *byte &= 0x7F);
        }
        let bytes = &self.buffer[..count];
        if self.instrument.log_bytes {
            self.outbox.bytes(self.heard_us, false, bytes);
        }
        let known = input.len();
        self.echo.strip(bytes, input);
        self.outbox.heard(self.instrument, &input[known..], self.heard_us);
        if let Some(padding) = &mut self.padding {
            padding.strip(input, known);
        }
        Ok(())
    }

    pub fn send(&mut self, bytes: &[u8]) -> Result<(), Interruption> {
        if bytes.is_empty() {
            return Ok(());
        }
        let time_us = self.now_us();
        self.port.write(bytes).map_err(Interruption::Lost)?;
        if self.instrument.log_bytes {
            self.outbox.bytes(time_us, true, bytes);
        }
        if let Some(padding) = &mut self.padding {
            padding.request_sent();
        }
        if self.instrument.line.echo {
            self.echo.expect(bytes);
        }
        Ok(())
    }

    /// Reads and forgets until the time has come, and tells how many bytes came, filler apart.
    pub fn discard_until(&mut self, until_us: u64) -> Result<usize, Interruption> {
        let (mut input, mut count) = (Vec::new(), 0);
        loop {
            self.read(&mut input, until_us)?;
            count += without_filler(&input).count();
            input.clear();
            if self.now_us() >= until_us {
                return Ok(count);
            }
        }
    }

    /// Reads and forgets until the line has been silent for `quiet_us`, but for no longer than `most_us`.
    /// Tells how many bytes came, filler apart.
    pub fn await_quiet(&mut self, quiet_us: u64, most_us: u64) -> Result<usize, Interruption> {
        let (mut input, mut count, latest_us) = (Vec::new(), 0, self.now_us() + most_us);
        while self.now_us() < (self.heard_us + quiet_us).min(latest_us) {
            self.read(&mut input, self.heard_us + quiet_us)?;
            count += without_filler(&input).count();
            input.clear();
        }
        Ok(count)
    }

    /// What to do about an instrument that has given no reading since `since_us`.
    pub fn check_silence(&self, since_us: u64) -> Result<(), Interruption> {
        let limit_s = self.instrument.restart_after_s();
        let overdue = |since_us: u64| self.now_us().saturating_sub(since_us) > microseconds(limit_s);
        if self.instrument.tcp_address().is_some() && overdue(self.heard_us) {
            return Err(Interruption::Lost(format!(
                "the device server has been silent for {limit_s:.1} s; if that is usual, raise `restart_after_s`"
            )));
        }
        if self.can_restart() && overdue(since_us) { Err(Interruption::Restart) } else { Ok(()) }
    }

    /// Where the last bytes came from, if they came in a datagram.
    pub fn origin(&self) -> Option<IpAddr> {
        if let Port::Udp(listener) = &self.port { listener.origin } else { None }
    }

    pub fn can_restart(&self) -> bool {
        !self.instrument.line.start.is_empty()
    }

    /// Drops old input, and gives a device that resets on opening its time.
    pub fn settle(&mut self) -> Result<(), Interruption> {
        self.port.drop_old_input();
        if let Some(settle_s) = self.instrument.line.settle_s {
            self.discard_until(self.now_us() + microseconds(settle_s))?;
        }
        Ok(())
    }

    pub fn start(&mut self) -> Result<Start, Interruption> {
        let mut start = Start { input: Vec::new(), aligned: self.instrument.udp.is_some() };
        for step in &self.instrument.line.start {
            self.send(&step.bytes())?;
            if step.expect.is_some() || step.expect_hex.is_some() {
                start = Start { input: self.await_reply(step)?, aligned: true };
            }
            if let Some(wait_s) = step.wait_s {
                let began_us = self.now_us();
                self.discard_until(began_us + microseconds(wait_s))?;
                let aligned = self.now_us() - self.heard_us.max(began_us) >= QUIET_US;
                start = Start { input: Vec::new(), aligned };
            }
        }
        self.outbox.opened();
        Ok(start)
    }

    /// Sends the stop sequence. The run is over, so a failure has no consequence.
    pub fn finish(&mut self) {
        for step in &self.instrument.line.stop {
            let bytes = step.bytes();
            if self.send(&bytes).is_err() {
                return;
            }
            let pause_s = self.instrument.line.wire_s(bytes.len() + 1) + step.wait_s.unwrap_or(0.0);
            std::thread::sleep(std::time::Duration::from_micros(microseconds(pause_s)));
        }
    }

    /// Consumes the input up to the end of the step's reply, and gives the rest.
    fn await_reply(&mut self, step: &Step) -> Result<Vec<u8>, Interruption> {
        let until_us = self.now_us() + microseconds(self.instrument.timeout_s.unwrap_or(STEP_TIMEOUT_S));
        let mut input = Vec::new();
        while self.now_us() < until_us && input.len() < READ_BYTES {
            self.read(&mut input, until_us)?;
            if let Some(end) = end_of_reply(step, &input) {
                return Ok(input.split_off(end));
            }
        }
        let shown = |bytes: &[u8]| if step.send_hex.is_some() { spaced_hex(bytes) } else { quoted(bytes) };
        let wanted = step.expect.as_ref().or(step.expect_hex.as_ref()).cloned().unwrap_or_default();
        let heard = if input.is_empty() { "nothing".into() } else { shown(&input[..input.len().min(20)]) };
        Err(Interruption::Lost(format!(
            "the start step {} was answered with {heard}, not with {}; check the cable, the baud rate and the parity",
            shown(&step.bytes()),
            quoted(wanted.as_bytes())
        )))
    }

    fn name_other_readers(&mut self) {
        let Some(readers) = self.other_readers.as_ref().and_then(|found| found.try_recv().ok()) else {
            return;
        };
        let warning =
            (!readers.is_empty()).then(|| OtherReader { name: self.instrument.name.clone(), readers }.into());
        self.outbox.notice(Trouble::OtherReader, warning);
    }

    fn look_for_device(&mut self, now_us: u64) -> Result<(), Interruption> {
        if now_us.saturating_sub(self.heard_us.max(self.looked_us)) < 500_000 {
            return Ok(());
        }
        self.looked_us = now_us;
        if self.port.has_vanished() {
            Err(Interruption::Lost("the port's device has gone".into()))
        } else {
            Ok(())
        }
    }
}

fn end_of_reply(step: &Step, input: &[u8]) -> Option<usize> {
    if let Some(wanted) = step.expect_hex.as_deref().and_then(parse_hex) {
        return memchr::memmem::find(input, &wanted).map(|at| at + wanted.len());
    }
    let wanted = step.expect.as_ref()?.as_bytes().trim_ascii();
    let mut begin = 0;
    memchr::memchr2_iter(b'\r', b'\n', input).find_map(|end| {
        let line = &input[std::mem::replace(&mut begin, end + 1)..end];
        (line.trim_ascii() == wanted).then_some(end + 1)
    })
}
