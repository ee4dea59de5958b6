//! The process that owns the ports, the clock, the run folder and the socket.
//!
//! A thread for each port and a tokio task for each client feed one bounded queue. The [`hub`] empties it
//! into the session and the log.

mod adapters;
mod closing;
mod hub;
mod listener;
mod opening;
mod server;
mod signals;
#[cfg(test)]
mod tests;
mod watchdog;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Instant;

use jiff::ZonedDateTime;
use tokio::sync::{oneshot, watch};

use self::adapters::Wire;
use self::hub::{Hub, Input, QUEUE_LENGTH};
use self::listener::Socket;
pub use self::opening::Target;
use self::opening::{Opened, Opening};
use self::signals::Signals;
use crate::analysis::blade::resonance::Resonances;
use crate::analysis::tunnel::curves::Overlay;
use crate::control;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::NoResonances;
use crate::error::{Refusal, Result, plain};
use crate::instrument::{Clock, Link, Report};
use crate::record::{Recorder, Run};
use crate::rig::Setup;
use crate::session::Session;
use crate::session::event::{Entry, Event, EventBody};

pub struct Options {
    pub target: Target,
    pub socket: PathBuf,
    pub log_bytes: bool,
    pub overlays: Vec<Overlay>,
}

/// A daemon that holds its socket, its ports and its run folder, and has yet to measure.
pub struct Daemon {
    pub run: Run,
    pub warnings: Diagnostics,
    runtime: tokio::runtime::Runtime,
    signals: Signals,
    socket: Socket,
    links: Vec<(Link, Wire)>,
    session: Session,
    recorder: Recorder,
    clock: Clock,
    earlier: Vec<Event>,
}

impl Daemon {
    /// Whatever can be refused is refused before a run folder is made.
    pub fn prepare(Options { target, socket, log_bytes, overlays }: Options) -> Result<Self> {
        let opening = Opening::new(target, overlays)?;
        let cannot_start =
            |error| Refusal::new(format!("cannot start: {}", plain(&error)), "close other programs");
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_start)?;
        let (socket, signals) = {
            let _inside = runtime.enter();
            (Socket::bind(&socket)?, Signals::catch().map_err(cannot_start)?)
        };
        let (rig_folder, resumed_run) = match &opening.target {
            Target::New(setup, _) => (setup.source.beside(""), None),
            Target::Resumed(run) => (PathBuf::from(&run.manifest.rig_folder), Some(&**run)),
        };
        let (mut links, mut moved) = (Vec::new(), Vec::new());
        for instrument in &opening.setup.rig.instruments {
            let wire = Wire::of(instrument, &rig_folder, resumed_run);
            let mut reached = instrument.clone();
            reached.port.clone_from(&wire.port);
            let mut link = Link::open(&reached, &rig_folder)?;
            if log_bytes {
                link.log_bytes();
            }
            moved.extend(wire.notice());
            links.push((link, wire));
        }

        let (began, now) = (Instant::now(), ZonedDateTime::now());
        let Opened { run, warnings, mut session, recorder, earlier, offset_us } =
            opening.open(&now, log_bytes)?;
        for notice in moved {
            session.record(EventBody::warning(notice));
        }
        let clock = Clock { began, offset_us };
        Ok(Self { run, warnings, runtime, signals, socket, links, session, recorder, clock, earlier })
    }

    /// Measures until it is stopped, and gives the run's folder. `echo` is told of each event as long as it
    /// keeps up.
    pub fn serve(self, echo: Option<SyncSender<Entry>>) -> Result<PathBuf> {
        let Self { run, runtime, signals, socket, links, session, recorder, clock, earlier, .. } = self;
        let (inputs, queue) = sync_channel(QUEUE_LENGTH);
        let stop = Arc::new(AtomicBool::new(false));
        let serve_port = |(index, (link, wire)): (usize, (Link, Wire))| {
            let (inputs, stop) = (inputs.clone(), Arc::clone(&stop));
            std::thread::spawn(move || {
                let mut unnamed = Some(wire);
                link.serve(clock, &stop, |report| {
                    if let Some(adapter) =
                        unnamed.take_if(|_| report == Report::Opened).and_then(Wire::adapter)
                    {
                        drop(inputs.send(Input::Adapter(adapter)));
                    }
                    drop(inputs.send(Input::Report(index, report)));
                });
            })
        };
        let ports = links.into_iter().enumerate().map(serve_port).collect();
        find_resonances(session.setup(), inputs.clone());
        let about = control::Run {
            run: run.folder.to_string_lossy().into_owned(),
            started: run.started_locally(),
            unsaved: false,
        };
        let (snapshots, _) = watch::channel(hub::Snapshot::default());
        let wanting_results = Arc::new(());
        let clients = server::Clients {
            inputs: inputs.clone(),
            snapshots: snapshots.clone(),
            wanting_results: Arc::downgrade(&wanting_results),
        };
        let wiring = hub::Wiring { wanting_results, inputs, snapshots, echo, stop, ports, run: about, clock };
        let mut hub = Hub::new(session, recorder, wiring, &earlier);
        let (ended, has_ended) = oneshot::channel();
        let measuring = std::thread::spawn(move || {
            hub.measure(&queue);
            let outcome = closing::close(hub, &queue);
            ended.send(()).ok();
            outcome
        });
        runtime.block_on(server::serve(socket, signals, clients, has_ended));
        measuring.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// In a thread of its own, since a wide blade's solid model takes a second or more.
fn find_resonances(setup: Arc<Setup>, inputs: SyncSender<Input>) {
    std::thread::spawn(move || {
        let found = Resonances::of_rig(&setup).unwrap_or_else(|refusal| Resonances {
            warnings: Diagnostics::of([NoResonances { cause: refusal.headline() }]),
            ..Resonances::default()
        });
        drop(inputs.send(Input::Resonances(found)));
    });
}
