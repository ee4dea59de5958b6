//! Runs a plant in real time, with a pseudo-terminal for each of a rig's instruments.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions};

use super::Plant;
use super::wire::Speaker;
use crate::rig::Rig;

const STEP: Duration = Duration::from_millis(2);

/// The simulation ends when the last copy is dropped.
pub struct Bench<P>(Arc<Mutex<P>>);

struct Line {
    speaker: Speaker,
    master: File,
    /// Held so that the terminal stays raw, and does not hang up, while the daemon has it closed.
    _slave: File,
}

impl<P: Plant> Bench<P> {
    /// Each instrument's port becomes a link to its terminal, relative to `folder`.
    pub fn start(plant: P, rig: &Rig, folder: &Path) -> io::Result<Self> {
        let line = |it: &crate::rig::instrument::Instrument| {
            let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
            pty::grantpt(&master).and_then(|()| pty::unlockpt(&master))?;
            rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
            let name = pty::ptsname(&master, Vec::new())?;
            let slave =
                rustix::fs::open(&name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
            let mut settings = termios::tcgetattr(&slave)?;
            settings.make_raw();
            termios::tcsetattr(&slave, OptionalActions::Now, &settings)?;
            std::os::unix::fs::symlink(OsStr::from_bytes(name.as_bytes()), folder.join(&it.port))?;
            Ok(Line { speaker: Speaker::new(it), master: master.into(), _slave: slave.into() })
        };
        let mut lines = rig.instruments.iter().map(line).collect::<io::Result<Vec<_>>>()?;
        let bench = Self(Arc::new(Mutex::new(plant)));
        let (plant, began, mut now) = (Arc::downgrade(&bench.0), Instant::now(), Duration::ZERO);
        std::thread::spawn(move || {
            while let Some(plant) = plant.upgrade() {
                now += STEP;
                std::thread::sleep(now.saturating_sub(began.elapsed()));
                let mut plant = plant.lock().unwrap_or_else(PoisonError::into_inner);
                plant.advance(STEP.as_secs_f64());
                for Line { speaker, master, .. } in &mut lines {
                    let mut heard = [0; 256];
                    let count = master.read(&mut heard).unwrap_or(0);
                    // As on a real line, what nobody takes is lost.
                    master.write_all(&speaker.speak(now.as_secs_f64(), &heard[..count], &*plant)).ok();
                }
            }
        });
        Ok(bench)
    }

    pub fn set(&self, change: impl FnOnce(&mut P)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
