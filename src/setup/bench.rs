//! What all pages of the dialogue work on: the rig file, and the ports with their live numbers.

use std::path::Path;

use super::draft::{Draft, Place};
use super::station::{Sample, Station, Task};
use crate::instrument::names;
use crate::rig::{Channel, Job};
use crate::text::significant;

pub struct Bench {
    pub draft: Draft,
    pub stations: Vec<Station>,
    /// What the user chose, until the file shows it.
    pub chosen_job: Option<Job>,
    /// The ports to look at. With none, all that the system lists.
    pub named_ports: Vec<String>,
}

impl Bench {
    pub fn job(&self) -> Option<Job> {
        self.draft.rig.kind().or(self.chosen_job)
    }

    /// Reads each instrument of the file that is not being read yet.
    pub fn read_instruments(&mut self) {
        for instrument in &self.draft.rig.instruments {
            if !self.stations.iter().any(|station| station.port == instrument.port) {
                let mut station = Station::new(instrument.port.clone());
                station.begin(Task::Read(Box::new(instrument.clone())), &self.draft.folder());
                self.stations.push(station);
            }
        }
    }

    /// Listens to each port that has appeared.
    pub fn look_for_ports(&mut self) {
        let listed = || names::system_ports().into_iter().map(|port| port.port_name).collect();
        for port in if self.named_ports.is_empty() { listed() } else { self.named_ports.clone() } {
            self.listen_to(&port);
        }
    }

    /// Gives the place of the port's station, which is made if there is none.
    pub fn listen_to(&mut self, port: &str) -> usize {
        let port = names::lasting(port);
        self.station_on(&port).unwrap_or_else(|| {
            let mut station = Station::new(port);
            station.begin(Task::Listen, &self.draft.folder());
            self.stations.push(station);
            self.stations.len() - 1
        })
    }

    /// A port may have several names.
    pub fn station_on(&self, port: &str) -> Option<usize> {
        let device = |port: &str| names::device(&names::locate(port, &self.draft.folder()));
        let wanted = device(port);
        self.stations.iter().position(|it| it.port == port || wanted.is_some() && device(&it.port) == wanted)
    }

    /// The index of the file's instrument on this station's port.
    pub fn instrument_of(&self, station: &Station) -> Option<usize> {
        self.draft.rig.instruments.iter().position(|instrument| instrument.port == station.port)
    }

    pub fn sample(&self, place: Place) -> Option<Sample> {
        let port = &self.draft.rig.instruments.get(place.instrument)?.port;
        self.stations.iter().find(|station| station.port == *port)?.state().sample(place.column)
    }

    /// As in `COM3, number 2`.
    pub fn describe(&self, place: Place) -> String {
        let Some(instrument) = self.draft.rig.instruments.get(place.instrument) else { return String::new() };
        let name = instrument.name.strip_prefix("on_").unwrap_or(&instrument.name);
        let short: String = name.chars().skip(name.chars().count().saturating_sub(20)).collect();
        let origin = instrument.protocol.origin_of(&instrument.fields[place.column].name, place.column);
        format!("{short}, {}", origin.unwrap_or_else(|| format!("number {}", place.column + 1)))
    }

    /// What the daemon would make of the channel's present number, before any zero.
    pub fn present_value(&self, channel: Channel) -> String {
        let place = self.draft.place_of(channel);
        let field = place.and_then(|place| self.draft.field(place));
        let convert = |sent| Some(self.draft.calibration.apply(channel, field?.convert(sent).ok()?));
        let sample = place.and_then(|place| self.sample(place));
        let unit = if self.draft.lacks_calibration(channel) { "(raw)" } else { channel.unit() };
        match sample.map(|it| it.value.and_then(convert)) {
            Some(Some(value)) => format!("{} {unit}", significant(value, 5)),
            other => shown_gap(other.is_some()).into(),
        }
    }
}

pub fn shown_sample(sample: Option<Sample>) -> String {
    sample
        .and_then(|it| it.value)
        .map_or_else(|| shown_gap(sample.is_some()).into(), |value| significant(value, 5))
}

fn shown_gap(has_come: bool) -> &'static str {
    if has_come { "invalid" } else { "no reading" }
}

/// The last part of a port's path, which is what a person knows it by.
pub fn short_name(port: &str) -> String {
    let name = Path::new(port).file_name().filter(|_| !port.contains("://"));
    name.map_or(port.into(), |name| name.to_string_lossy().into_owned())
}
