//! The process that owns the ports, the clock, the run folder and the socket.
//!
//! A thread for each port and a tokio task for each client feed one bounded queue. The [`hub`] empties it
//! into the session and the log.

mod adapters;
mod hub;
mod listener;
mod server;
mod signals;
mod watchdog;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Instant;

use jiff::ZonedDateTime;
use tokio::sync::{oneshot, watch};

use self::adapters::Wire;
use self::hub::{Hub, Input};
use self::listener::Socket;
use self::signals::Signals;
use crate::analysis::blade::resonance::Resonances;
use crate::analysis::tunnel::curves::Overlay;
use crate::control;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result, plain};
use crate::instrument::{Clock, Link, Report};
use crate::record::{Recorder, Run, require_storable};
use crate::reprocess::events_anew;
use crate::rig::Setup;
use crate::rig::channel::microseconds;
use crate::session::Session;
use crate::session::advice;
use crate::session::event::{Entry, Event, EventBody};
use crate::session::results::Reducer;

/// Of reports from the ports. When it is full a port waits, and its driver's buffer takes up the delay.
const QUEUE_LENGTH: usize = 64;

pub struct Options {
    pub setup: Setup,
    pub target: Target,
    pub socket: PathBuf,
    pub log_bytes: bool,
    pub overlays: Vec<Overlay>,
}

pub enum Target {
    /// A new run in this folder of runs.
    New(PathBuf),
    Resumed(Run),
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
    pub fn prepare(Options { setup, target, socket, log_bytes, overlays }: Options) -> Result<Self> {
        if setup.rig.instruments.is_empty() {
            let remedy = "add an [[instrument]] section, as in the files of `proprig init`";
            return Err(setup.source.locate(Refusal::new("the rig has no instrument to read", remedy)));
        }
        require_storable(&setup)?;
        let resumed_run = if let Target::Resumed(run) = &target { Some(run) } else { None };
        resumed_run.map_or(Ok(()), |run| run.require_unedited(&setup))?;
        if let Some(run) = resumed_run.filter(|run| run.replaced_rig().is_some()) {
            let remedy =
                "start a new run with the corrected rig file; `proprig report` takes both runs together";
            return Err(Refusal::new(
                "an amendment has replaced this run's rig, so it cannot be resumed",
                remedy,
            )
            .in_file(&run.folder));
        }
        // The folder keeps the files that the run began with, and the measuring goes by their amendments.
        let (setup, stored) =
            (Arc::new(resumed_run.map_or_else(|| Ok(setup.clone()), |run| run.setup(None))?), setup);
        let mut warnings = advice::review_without_blade(&setup, ZonedDateTime::now().date())?;
        let advice = warnings.clone();
        let mut reducer = Reducer::new(Arc::clone(&setup))?;
        for overlay in overlays {
            reducer.overlay(overlay);
        }
        let cannot_start =
            |error| Refusal::new(format!("cannot start: {}", plain(&error)), "close other programs");
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_start)?;
        let (socket, signals) = {
            let _inside = runtime.enter();
            (Socket::bind(&socket)?, Signals::catch().map_err(cannot_start)?)
        };
        let rig_folder = match &target {
            Target::New(_) => setup.source.beside(""),
            Target::Resumed(run) => Path::new(&run.manifest.rig_folder).to_owned(),
        };
        let (mut links, mut moved) = (Vec::new(), Vec::new());
        for instrument in &setup.rig.instruments {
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
        let (run, resumed) = match target {
            Target::New(data) => (Run::create(&data, &setup, &now)?, false),
            Target::Resumed(run) => (run, true),
        };
        let recorder = Recorder::open(&run, &stored, log_bytes)?;
        let (mut first, mut offset_us, mut earlier) = (EventBody::Started, 0, Vec::new());
        if resumed {
            let stored = events_anew(&run, &setup)?;
            warnings.extend(stored.warning());
            earlier = stored.events;
            for event in &earlier {
                reducer.apply(event);
            }
            let since_s = earlier.iter().map(|event| event.time_s).fold(run.last_sample_s(&setup), f64::max);
            // The wall clock tells how long the break was, unless it has been set back.
            let elapsed_s = now.timestamp().duration_since(run.started).as_secs_f64();
            (first, offset_us) = (EventBody::Resumed { since_s }, microseconds(elapsed_s.max(since_s + 1.0)));
        }
        let mut session = Session::new(setup, reducer, advice, offset_us);
        session.record(first);
        for text in moved {
            session.record(EventBody::warning(text));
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
        let about =
            control::Run { run: run.folder.to_string_lossy().into_owned(), started: run.started_locally() };
        let (snapshots, _) = watch::channel(hub::Snapshot::default());
        let wanting_results = Arc::new(());
        let clients = server::Clients {
            inputs: inputs.clone(),
            snapshots: snapshots.clone(),
            wanting_results: Arc::downgrade(&wanting_results),
        };
        let wiring = hub::Wiring { wanting_results, inputs, snapshots, echo, stop, ports, run: about, clock };
        let hub = Hub::new(session, recorder, wiring, &earlier);
        let (ended, has_ended) = oneshot::channel();
        let measuring = std::thread::spawn(move || {
            let outcome = hub.run(&queue);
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
            warnings: Diagnostics::of([format!("There are no warnings of blade resonances: {refusal}")]),
            ..Resonances::default()
        });
        drop(inputs.send(Input::Resonances(found)));
    });
}
