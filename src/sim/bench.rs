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

impl<P: Plant> Bench<P> {
    /// Also gives the port at which each instrument is to be found, as seen from `folder`.
    pub fn start(plant: P, rig: &Rig, folder: &Path) -> io::Result<(Self, Vec<String>)> {
        let (mut lines, mut ports) = (Vec::new(), Vec::new());
        for instrument in &rig.instruments {
            let (cable, port) = Cable::lay(folder, &instrument.port)?;
            lines.push((Speaker::new(instrument), cable, instrument.name.clone()));
            ports.push(port);
        }
        let bench = Self(Arc::new(Mutex::new(plant)));
        let (plant, began, mut now) = (Arc::downgrade(&bench.0), Instant::now(), Duration::ZERO);
        std::thread::spawn(move || {
            while let Some(plant) = plant.upgrade() {
                now += STEP;
                std::thread::sleep(now.saturating_sub(began.elapsed()));
                let mut plant = plant.lock().unwrap_or_else(PoisonError::into_inner);
                plant.advance(STEP.as_secs_f64());
                for (speaker, cable, name) in &mut lines {
                    let mut heard = [0; 256];
                    let count = cable.hear(&mut heard);
                    let said = speaker.speak(now.as_secs_f64(), &heard[..count], &*plant);
                    match plant.connection(name) {
                        Connection::Sound => cable.send(&said),
                        Connection::Losing => {}
                        Connection::Replugged => cable.replug(),
                    }
                }
            }
        });
        Ok((bench, ports))
    }

    pub fn set(&self, change: impl FnOnce(&mut P)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
