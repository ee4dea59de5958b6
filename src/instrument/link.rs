//! Keeps one instrument connected for as long as a run lasts.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::port::{Closed, GLANCE, Port};
use super::session::{Clock, End, Outbox, Session};
use super::{Report, names, poll, stream};
use crate::error::{Refusal, Result};
use crate::rig::instrument::Instrument;

/// A lost port is tried again after this many glances, a quarter of a second.
const GLANCES_BETWEEN_TRIES: u32 = 5;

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
        if instrument.tcp_address().is_none() {
            match link.open_serial() {
                Ok(port) => link.opened = Some(port),
                Err(Closed::Busy) => {
                    let cause = format!("instrument `{}`: {}", instrument.name, link.busy());
                    return Err(Refusal::new(
                        cause,
                        "stop the other daemon, or close the program that has the port",
                    ));
                }
                Err(Closed::Other(_)) => {}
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
                Ok(port) => match converse(Session::new(port, &self.instrument, stop, &mut outbox)) {
                    End::Lost(reason) => reason,
                    End::Stopped | End::Restart => break,
                },
                Err(_) if stopped() => break,
                Err(Closed::Busy) => self.busy(),
                Err(Closed::Other(reason)) => reason,
            };
            // The port is closed by now: while it is open, a returning adapter gets another name.
            outbox.lost(reason);
            (0..GLANCES_BETWEEN_TRIES).take_while(|_| !stopped()).for_each(|_| std::thread::sleep(GLANCE));
        }
        outbox.flush();
    }

    fn connect(&mut self, stop: &AtomicBool) -> std::result::Result<Port, Closed> {
        match (self.opened.take(), self.instrument.tcp_address()) {
            (Some(port), _) => Ok(port),
            (None, Some(address)) => Port::connect(address, stop),
            (None, None) => self.open_serial(),
        }
    }

    fn open_serial(&mut self) -> std::result::Result<Port, Closed> {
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
fn converse(mut session: Session) -> End {
    let mut end = session.settle().err().unwrap_or(End::Restart);
    while end == End::Restart {
        let Err(next) = session.start().and_then(|start| {
            if session.instrument.protocol().is_polled() {
                poll::ask(&mut session)
            } else {
                stream::listen(&mut session, &start)
            }
        });
        end = next;
    }
    if end == End::Stopped {
        session.finish();
    }
    end
}
