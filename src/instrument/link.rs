//! Keeps one instrument connected for as long as a run lasts.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::connection::{Connection, Interruption};
use super::outbox::{Clock, Outbox};
use super::port::{LONGEST_WAIT, OpenError, Port};
use super::report::Report;
use super::udp::Listener;
use super::{names, poll, stream};
use crate::error::{Refusal, Result};
use crate::rig::instrument::Instrument;

/// A lost port is tried again after this many waits, a quarter of a second.
const WAITS_BETWEEN_TRIES: u32 = 5;

pub struct Link {
    instrument: Instrument,
    /// Once the device has been seen, its stable name: the name it was given may pass to another adapter.
    path: PathBuf,
    opened: Option<Port>,
}

impl Link {
    /// Takes the port if it is there. Only a port that another program holds is refused.
    pub fn open(instrument: &Instrument, rig_folder: &Path) -> Result<Self> {
        let path = names::locate(&instrument.port, rig_folder);
        let mut link = Self { instrument: instrument.clone(), path, opened: None };
        if instrument.is_serial() {
            match link.open_serial() {
                Ok(port) => link.opened = Some(port),
                Err(OpenError::Busy) => {
                    let cause = format!("instrument `{}`: {}", instrument.name, link.busy());
                    return Err(Refusal::new(
                        cause,
                        "stop the other daemon, or close the program that has the port",
                    ));
                }
                Err(OpenError::Other(_)) => {}
            }
        }
        Ok(link)
    }

    /// Asks for [`Report::Bytes`], as the rig's key `log_bytes` does.
    pub fn log_bytes(&mut self) {
        self.instrument.log_bytes = true;
    }

    /// Reads until `stop` is set, reopening the port whenever it is lost. The rows' times never decrease.
    pub fn serve(mut self, clock: Clock, stop: &AtomicBool, mut report: impl FnMut(Report)) {
        let mut outbox = Outbox::new(clock, &mut report);
        let stopped = || stop.load(Ordering::Relaxed);
        while !stopped() {
            let reason = match self.connect(stop) {
                Ok(port) => match read_connection(Connection::new(port, &self.instrument, stop, &mut outbox))
                {
                    Interruption::Lost(reason) => reason,
                    Interruption::Stopped | Interruption::Restart => break,
                },
                Err(_) if stopped() => break,
                Err(OpenError::Busy) => self.busy(),
                Err(OpenError::Other(reason)) => reason,
            };
            // The port is closed by now: while it is open, a returning adapter gets another name.
            outbox.lost(reason);
            (0..WAITS_BETWEEN_TRIES)
                .take_while(|_| !stopped())
                .for_each(|_| std::thread::sleep(LONGEST_WAIT));
        }
        outbox.flush();
    }

    fn connect(&mut self, stop: &AtomicBool) -> std::result::Result<Port, OpenError> {
        match (self.opened.take(), self.instrument.tcp_address()) {
            (Some(port), _) => Ok(port),
            (None, Some(address)) => Port::connect(address, stop),
            (None, None) => match self.instrument.udp {
                Some(udp) => Listener::open(udp, &self.instrument).map(Port::Udp).map_err(OpenError::Other),
                None => self.open_serial(),
            },
        }
    }

    fn open_serial(&mut self) -> std::result::Result<Port, OpenError> {
        let port = Port::open_serial(&self.path, &self.instrument)?;
        if let Some(stable) = names::stable_name(&self.path) {
            self.path = stable;
        }
        Ok(port)
    }

    fn busy(&self) -> String {
        format!("the port {} is in use by another program", self.path.display())
    }
}

/// One connection, from its start sequence to its end.
fn read_connection(mut connection: Connection) -> Interruption {
    let mut end = connection.settle().err().unwrap_or(Interruption::Restart);
    while end == Interruption::Restart {
        let Err(next) = connection.start().and_then(|start| {
            if connection.instrument.protocol.is_polled() {
                poll::ask(&mut connection)
            } else {
                stream::listen(&mut connection, &start)
            }
        });
        end = next;
    }
    if end == Interruption::Stopped {
        connection.finish();
    }
    end
}
