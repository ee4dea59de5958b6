//! The page that lists the ports, with what was found on each and its numbers.

use std::time::{Duration, Instant};

use ratatui::crossterm::event::KeyCode;

use super::page::{Page, chosen};
use crate::error::{Refusal, Result};
use crate::instrument::detect::{self, Outcome};
use crate::instrument::names;
use crate::rig::Channel;
use crate::setup::bench::{Bench, short_name, shown_sample};
use crate::setup::draft::replace;
use crate::setup::station::{Activity, Station, Task};
use crate::setup::view::{Entry, Sequel, Turn, View, move_cursor};
use crate::text::counted;

const LOOKS_APART: Duration = Duration::from_secs(2);

enum Prompt {
    LeaveToAsk,
    Removal,
    NewPort(Entry),
    OtherPort(Entry),
}

pub struct Instruments {
    cursor: Option<usize>,
    prompt: Option<Prompt>,
    looked: Instant,
}

impl Instruments {
    pub fn new(bench: &mut Bench) -> Self {
        bench.look_for_ports();
        Self { cursor: Some(0), prompt: None, looked: Instant::now() }
    }

    fn act(&mut self, letter: char, bench: &mut Bench) -> Result<()> {
        let station = chosen(&bench.stations, self.cursor)?;
        let (row, state, folder) = (self.cursor.unwrap_or(0), station.state(), bench.draft.folder());
        match (letter, bench.instrument_of(station).is_some()) {
            ('x', true) => self.prompt = Some(Prompt::Removal),
            ('m', true) => self.prompt = Some(Prompt::OtherPort(Entry::default())),
            ('x', false) => bench.stations[row].rest(),
            ('d', false) => bench.stations[row].begin(Task::Listen, &folder),
            ('a', false) if is_silent(&state.activity) => self.prompt = Some(Prompt::LeaveToAsk),
            ('c', false) => {
                if let Some(mut found) = state.found
                    && let Some(mut other) = found.alternative.take()
                {
                    other.sample.clone_from(&found.sample);
                    other.alternative = Some(Box::new(found));
                    bench.stations[row].begin(Task::ReadFound(*other), &folder);
                }
            }
            ('d' | 'a' | 'c', true) => {
                return Err(Refusal::new(
                    "this instrument is in the file already",
                    "remove it with x, then press d",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn answer(&mut self, prompt: Prompt, key: KeyCode, bench: &mut Bench) -> Result<()> {
        let row = self.cursor.unwrap_or(0);
        let instrument = bench.stations.get(row).and_then(|station| bench.instrument_of(station));
        match (prompt, key) {
            (Prompt::LeaveToAsk, KeyCode::Char('y')) => {
                bench.stations[row].begin(Task::Ask, &bench.draft.folder());
            }
            (Prompt::Removal, KeyCode::Char('y')) => {
                bench
                    .draft
                    .change(|file| instrument.into_iter().for_each(|index| file.remove_instrument(index)))?;
                bench.stations[row].rest();
            }
            (Prompt::LeaveToAsk | Prompt::Removal, _) | (_, KeyCode::Esc) => {}
            (Prompt::NewPort(entry) | Prompt::OtherPort(entry), KeyCode::Enter)
                if entry.text.trim().is_empty() => {}
            (Prompt::NewPort(entry), KeyCode::Enter) => {
                self.cursor = Some(bench.listen_to(entry.text.trim()));
            }
            (Prompt::OtherPort(entry), KeyCode::Enter) => {
                let typed = entry.text.trim();
                let listed = bench
                    .stations
                    .iter()
                    .find(|station| short_name(&station.port).eq_ignore_ascii_case(typed));
                let (port, mut index) =
                    (listed.map_or_else(|| names::lasting(typed), |it| it.port.clone()), 0);
                bench.draft.change(|file| {
                    file.instruments(|table| {
                        let old = table.get_mut("port").and_then(toml_edit::Item::as_value_mut);
                        old.filter(|_| Some(index) == instrument)
                            .into_iter()
                            .for_each(|old| replace(old, port.as_str().into()));
                        index += 1;
                    });
                })?;
                bench.stations.remove(row);
                bench.stations.retain(|station| station.port != port);
                bench.read_instruments();
                self.cursor = bench.station_on(&port);
            }
            (mut prompt, _) => {
                if let Prompt::NewPort(entry) | Prompt::OtherPort(entry) = &mut prompt {
                    entry.press(key);
                }
                self.prompt = Some(prompt);
            }
        }
        Ok(())
    }
}

impl Page for Instruments {
    fn watch(&mut self, bench: &mut Bench) {
        if self.looked.elapsed() >= LOOKS_APART {
            bench.look_for_ports();
            self.looked = Instant::now();
        }
    }

    fn view(&self, bench: &Bench) -> View {
        let station = self.cursor.and_then(|row| bench.stations.get(row));
        let (note, own_keys) = station.map_or(
            ("There is no serial port. Plug in the adapter, and it appears here.".into(), Vec::new()),
            |station| advice(station, bench),
        );
        let view = View {
            title: "Instruments".into(),
            text: "A new port is only listened to, for up to 15 s. Wait until each of your instruments shows its \
                   numbers, then press Enter."
                .into(),
            rows: bench.stations.iter().map(|station| row(station, bench)).collect(),
            cursor: self.cursor,
            entry: None,
            notes: vec![note],
            keys: [vec!["Enter go on", "↑↓ choose"], own_keys, vec!["p add a port"]].concat(),
        };
        let asking = |text: String, entry: Option<&Entry>| View {
            title: view.title.clone(),
            text,
            keys: if entry.is_some() { vec!["Enter take it"] } else { vec!["y yes", "n no"] },
            entry: entry.cloned(),
            ..View::default()
        };
        let name = station.map(|station| short_name(&station.port)).unwrap_or_default();
        match &self.prompt {
            None => view,
            Some(Prompt::LeaveToAsk) => asking(
                format!(
                    "May requests be sent to {name}? They are {}, each at the usual baud rates.\n\nEach only reads, on \
                     the instrument that it is meant for. Another device may take it for something else, so say no \
                     if a drive or a controller could be on this port.",
                    detect::requests()
                ),
                None,
            ),
            Some(Prompt::Removal) => asking(format!("Remove the instrument on {name} from the rig file?"), None),
            Some(Prompt::NewPort(entry)) => asking(
                "Type a port that is not listed: COM7, /dev/ttyUSB3, tcp://192.168.1.5:4001 for a device server, or \
                 udp://0.0.0.0:10110 for a ship's network."
                    .into(),
                Some(entry),
            ),
            Some(Prompt::OtherPort(entry)) => {
                asking(format!("On which port is the instrument of {name} now? It keeps all its settings."), Some(entry))
            }
        }
    }

    fn press(&mut self, key: KeyCode, bench: &mut Bench) -> Result<Turn> {
        match (self.prompt.take(), key) {
            (Some(prompt), _) => self.answer(prompt, key, bench)?,
            (None, KeyCode::Esc) => return Ok(Turn::Back),
            (None, KeyCode::Enter) => {
                keep_found(bench)?;
                let count = bench.draft.rig.instruments.len();
                if count == 0 {
                    return Err(Refusal::new(
                        "no instrument has been found yet",
                        "wait, or follow the advice for its port",
                    ));
                }
                return Ok(Turn::Next(format!("Saved: {}.", counted(count, "instrument"))));
            }
            (None, KeyCode::Char('p')) => self.prompt = Some(Prompt::NewPort(Entry::default())),
            (None, _) if move_cursor(&mut self.cursor, key, bench.stations.len()) => {}
            (None, KeyCode::Char(letter)) => self.act(letter, bench)?,
            (None, _) => {}
        }
        Ok(Turn::Stay)
    }

    /// A finished rig gains no instrument by a mere look at this page.
    fn leave(&mut self, bench: &mut Bench) -> Result<Turn> {
        if bench.draft.rig.kind().is_none() {
            keep_found(bench).ok();
        }
        Ok(Turn::Leave(Sequel::Nothing))
    }
}

/// Writes what was found into the file. No field becomes a channel before the user has said so.
fn keep_found(bench: &mut Bench) -> Result<()> {
    for station in &bench.stations {
        let Some(found) = station.state().found.filter(|_| bench.instrument_of(station).is_none()) else {
            continue;
        };
        let is_free =
            |name: &String| !bench.draft.rig.instruments.iter().any(|it| it.name.eq_ignore_ascii_case(name));
        let stem = detect::name_for(&station.port);
        let numbered = (2..=bench.stations.len() + 1).map(|number| format!("{stem}_{number}"));
        let name = std::iter::once(stem.clone()).chain(numbered).find(is_free).unwrap_or_default();
        bench.draft.append(&found.section(&name, &station.port, |field| Channel::named(field).is_some()))?;
    }
    Ok(())
}

fn is_silent(activity: &Activity) -> bool {
    matches!(activity, Activity::Baffled(Outcome::Silent) | Activity::Unanswered)
}

fn row(station: &Station, bench: &Bench) -> String {
    let (state, instrument) =
        (station.state(), bench.instrument_of(station).map(|index| &bench.draft.rig.instruments[index]));
    let at = |baud: Option<u32>| baud.map(|baud| format!(" at {baud} baud")).unwrap_or_default();
    let words = match (&state.activity, &state.found, instrument) {
        (Activity::Idle, ..) => "left out".into(),
        (Activity::Listening(baud), ..) => format!("listening{}…", at(*baud)),
        (Activity::Asking(baud), ..) => format!("asking{}…", at(*baud)),
        (Activity::Baffled(Outcome::Silent), ..) => "silent".into(),
        (Activity::Baffled(_), ..) => "sends something unknown".into(),
        (Activity::Unanswered, ..) => "silent, and does not answer".into(),
        (Activity::Failed(_), ..) => "cannot be read".into(),
        (Activity::Reading, Some(found), _) => found.summary(),
        (Activity::Reading, None, Some(it)) => {
            format!("{}{}", it.logged_fields().join(", "), at(it.line.baud))
        }
        (Activity::Reading, None, None) => String::new(),
    };
    let count =
        instrument.map(|it| it.fields.len()).or(state.found.as_ref().map(detect::Found::values)).unwrap_or(0);
    let numbers: Vec<String> =
        (0..count).map(|column| format!("{:>11}", shown_sample(state.sample(column)))).collect();
    let mark = if state.found.is_some_and(|it| it.alternative.is_some()) && instrument.is_none() {
        "   one number or two? See below"
    } else {
        ""
    };
    format!("{}: {words}\n{}{mark}", short_name(&station.port), numbers.join(" "))
}

/// What to know of the chosen port, and the keys that serve there.
fn advice(station: &Station, bench: &Bench) -> (String, Vec<&'static str>) {
    let (state, is_kept) = (station.state(), bench.instrument_of(station).is_some());
    let keys = if is_kept {
        vec!["m move to another port", "x remove"]
    } else {
        vec!["d listen again", "x leave out"]
    };
    let with = |key| [vec![key], keys.clone()].concat();
    match (state.activity, state.found) {
        (Activity::Failed(reason), _) => (format!("It cannot be read: {reason}."), keys),
        (Activity::Baffled(Outcome::Text { sample, .. }), _) => (
            format!("It sends text without lines of numbers: {sample}\nSet it to send its readings, each line with a line end."),
            keys,
        ),
        (Activity::Baffled(Outcome::Noise { sample, .. }), _) => (
            format!("Its bytes make sense at no usual baud rate: {sample}\nSet it to send text, if it can. Other frames must be described by hand; the manual's page on instruments tells how."),
            keys,
        ),
        (Activity::Baffled(_), _) => {
            ("A port stays silent if nothing is on it, or if its instrument speaks only when asked. Press a to ask it.".into(), with("a ask it"))
        }
        (Activity::Unanswered, _) => (
            "Check its power and its cable, which may need a null modem. If it is a bus, set the unit to address 1.".into(),
            with("a ask it"),
        ),
        (_, Some(found)) if found.alternative.is_some() && !is_kept => (
            format!("It sends {}, which may be one number with a decimal comma or two numbers. Hold the numbers against its display, and press c for the other reading.", found.sample),
            with("c comma"),
        ),
        (_, Some(found)) => (format!("It sends: {}", found.sample), keys),
        (_, None) => (String::new(), keys),
    }
}
