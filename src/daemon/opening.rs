//! Begins a run or takes one up again, as far as that needs no port and no socket.

use std::path::PathBuf;
use std::sync::Arc;

use jiff::ZonedDateTime;

use crate::analysis::tunnel::curves::Overlay;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::record::{Recorder, Run, require_storable};
use crate::reprocess::events_anew;
use crate::rig::Setup;
use crate::rig::channel::microseconds;
use crate::session::event::{Event, EventBody};
use crate::session::results::Reducer;
use crate::session::{Session, advice};

pub enum Target {
    /// A new run with this set-up gets a folder in this folder of runs.
    New(Box<Setup>, PathBuf),
    Resumed(Box<Run>),
}

/// A run that nothing speaks against, of which nothing has been written yet.
pub struct Opening {
    pub setup: Arc<Setup>,
    pub target: Target,
    warnings: Diagnostics,
    advice: Diagnostics,
    reducer: Reducer,
}

pub struct Opened {
    pub run: Run,
    pub warnings: Diagnostics,
    pub session: Session,
    pub recorder: Recorder,
    /// These are the events from before the run was resumed.
    pub earlier: Vec<Event>,
    /// This is the run's time at its opening.
    pub offset_us: u64,
}

impl Opening {
    pub fn new(mut target: Target, overlays: Vec<Overlay>) -> Result<Self> {
        let (setup, warnings) = match &mut target {
            Target::New(setup, _) => (Setup::clone(setup), Diagnostics::new()),
            // The folder keeps the files that the run began with, and the measuring goes by their amendments.
            Target::Resumed(run) => {
                let edits = run.take_up_edits()?;
                (run.setup(None)?, run.warnings().and(edits))
            }
        };
        if setup.rig.instruments.is_empty() {
            let remedy = "add an [[instrument]] section, as in the files of `proprig init`";
            return Err(setup.source.locate(Refusal::new("the rig has no instrument to read", remedy)));
        }
        require_storable(&setup)?;
        let (advice, setup) =
            (advice::review_without_blade(&setup, ZonedDateTime::now().date())?, Arc::new(setup));
        let mut reducer = Reducer::new(Arc::clone(&setup))?;
        for overlay in overlays {
            reducer.overlay(overlay);
        }
        Ok(Self { setup, target, warnings: warnings.and(&advice), advice, reducer })
    }

    pub fn open(self, now: &ZonedDateTime, log_bytes: bool) -> Result<Opened> {
        let Self { setup, target, mut warnings, advice, mut reducer } = self;
        let (run, is_resumed) = match target {
            Target::New(_, data) => (Run::create(&data, &setup, now)?, false),
            Target::Resumed(run) => (*run, true),
        };
        let recorder = Recorder::open(&run, &setup, log_bytes)?;
        let (mut first, mut offset_us, mut earlier) = (EventBody::Started, 0, Vec::new());
        if is_resumed {
            let stored = events_anew(&run, &setup)?;
            warnings.extend(stored.warning());
            earlier = stored.events;
            for event in &earlier {
                reducer.apply(event);
            }
            let times_s =
                earlier.iter().map(|event| event.time_s).chain(run.amendments.iter().map(|it| it.after_s));
            let since_s = times_s.fold(run.last_sample_s(&setup), f64::max);
            // The wall clock tells how long the break was, unless it has been set back.
            let elapsed_s = now.timestamp().duration_since(run.started).as_secs_f64();
            (first, offset_us) = (EventBody::Resumed { since_s }, microseconds(elapsed_s.max(since_s + 1.0)));
        }
        let mut session = Session::new(setup, reducer, advice, offset_us);
        session.record(first);
        Ok(Opened { run, warnings, session, recorder, earlier, offset_us })
    }
}
