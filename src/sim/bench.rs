//! Runs a plant in real time, with a cable for each of a rig's instruments.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::cable::Cable;
use super::wire::Speaker;
use super::{Connection, Plant};
use crate::rig::Rig;

const STEP: Duration = Duration::from_millis(2);

/// The simulation ends when the last copy is dropped.
pub struct Bench<P>(Arc<Mutex<P>>);

/// An instrument, its cable, and the bytes that wait on either side.
struct Line {
    speaker: Speaker,
    cable: Cable,
    name: String,
    heard: Vec<u8>,
    said: Vec<u8>,
}

impl Line {
    fn step(&mut self, now: Duration, plant: &mut impl Plant) {
        let said = self.speaker.speak(now.as_secs_f64(), &std::mem::take(&mut self.heard), &*plant);
        match plant.connection(&self.name) {
            Connection::Sound => self.said.extend(said),
            Connection::Losing => {}
            Connection::Replugged => self.cable.replug(),
        }
    }
}

impl<P: Plant> Bench<P> {
    /// Also gives the port at which each instrument is to be found, as seen from `folder`.
    pub fn start(plant: P, rig: &Rig, folder: &Path) -> io::Result<(Self, Vec<String>)> {
        let (mut lines, mut ports) = (Vec::new(), Vec::new());
        for instrument in &rig.instruments {
            let (cable, port) = Cable::lay(folder, &instrument.port)?;
            let (speaker, name) = (Speaker::new(instrument), instrument.name.clone());
            lines.push(Line { speaker, cable, name, heard: Vec::new(), said: Vec::new() });
            ports.push(port);
        }
        let bench = Self(Arc::new(Mutex::new(plant)));
        let (plant, began, mut now) = (Arc::downgrade(&bench.0), Instant::now(), Duration::ZERO);
        std::thread::spawn(move || {
            while let Some(plant) = plant.upgrade() {
                // Where ports are slow, the plant catches up in several steps for one use of them. It is not
                // locked meanwhile, or whoever wants to change it would wait for seconds.
                std::thread::sleep((now + STEP).saturating_sub(began.elapsed()).max(STEP / 4));
                for line in &mut lines {
                    let mut heard = [0; 256];
                    let count = line.cable.hear(&mut heard);
                    line.heard.extend(&heard[..count]);
                }
                let (mut plant, due) =
                    (plant.lock().unwrap_or_else(PoisonError::into_inner), began.elapsed());
                while now + STEP <= due {
                    now += STEP;
                    plant.advance(STEP.as_secs_f64());
                    for line in &mut lines {
                        line.step(now, &mut *plant);
                    }
                }
                drop(plant);
                for line in &mut lines {
                    line.cable.send(&std::mem::take(&mut line.said));
                }
            }
        });
        Ok((bench, ports))
    }

    pub fn set(&self, change: impl FnOnce(&mut P)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
