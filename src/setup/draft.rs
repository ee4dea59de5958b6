//! The rig file as the dialogue changes it. A change is written only if the file can still be read.

use std::path::{Path, PathBuf};

use toml_edit::{Item, Table, TableLike, Value};

use crate::error::{Refusal, Result};
use crate::report::save::Saver;
use crate::rig::calibration::Calibration;
use crate::rig::edit::{self, Editor};
use crate::rig::instrument::{Field, Protocol};
use crate::rig::{Channel, Rig, Source};

/// Where a value stands among the rig's instruments.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub instrument: usize,
    pub column: usize,
}

pub struct Draft {
    pub source: Source,
    pub rig: Rig,
    pub calibration: Calibration,
    /// The file as it was found, until a copy of it has been kept.
    original: Option<Vec<u8>>,
}

impl Draft {
    pub fn open(path: &Path) -> Result<Self> {
        crate::files::require_valid_name(path)?;
        let bytes = b"# Written by `proprig setup`, which can change it again and keeps your comments.\nname = \"\"\n";
        let source = Source { path: path.into(), bytes: bytes.into() };
        let mut draft =
            Self { source, rig: Rig::default(), calibration: Calibration::default(), original: None };
        draft.reload()?;
        if draft.exists() {
            replacing().admit(path)?;
            draft.original = Some(draft.source.bytes.clone());
        }
        Ok(draft)
    }

    pub fn exists(&self) -> bool {
        self.source.path.exists()
    }

    pub fn folder(&self) -> PathBuf {
        self.source.beside("")
    }

    /// Takes in what a calibration or an editor has changed meanwhile.
    pub fn reload(&mut self) -> Result<()> {
        if self.exists() {
            let source = Source::read(&self.source.path)?;
            (self.rig, self.source) = (Rig::parse(&source)?, source);
        }
        self.calibration =
            self.calibration_file()?.as_ref().map(Calibration::parse).transpose()?.unwrap_or_default();
        Ok(())
    }

    pub fn change(&mut self, change: impl FnOnce(&mut Editor)) -> Result<()> {
        self.reload()?;
        let mut editor = Editor::of(&self.source)?;
        change(&mut editor);
        self.save(editor.text())
    }

    pub fn append(&mut self, section: &str) -> Result<()> {
        self.reload()?;
        let text = format!("{}\n\n{section}", self.source.text().trim_end());
        self.save(if self.source.bytes.contains(&b'\r') { text.replace('\n', "\r\n") } else { text })
    }

    fn save(&mut self, text: String) -> Result<()> {
        let source = Source { path: self.source.path.clone(), bytes: text.into_bytes() };
        if source.text() == self.source.text() {
            return Ok(());
        }
        let rig = Rig::parse(&source)?;
        let folder = self.folder();
        std::fs::create_dir_all(&folder).map_err(|error| Refusal::io("make it", &folder, &error))?;
        if let Some(original) = &self.original {
            write(&source.path.with_added_extension("bak"), original)?;
        }
        write(&source.path, &source.bytes)?;
        (self.source, self.rig, self.original) = (source, rig, None);
        Ok(())
    }

    pub fn places(&self) -> Vec<Place> {
        let of = |instrument: usize| {
            (0..self.rig.instruments[instrument].fields.len()).map(move |column| Place { instrument, column })
        };
        (0..self.rig.instruments.len()).flat_map(of).collect()
    }

    pub fn field(&self, place: Place) -> Option<&Field> {
        self.rig.instruments.get(place.instrument)?.fields.get(place.column)
    }

    pub fn place_of(&self, channel: Channel) -> Option<Place> {
        self.places().into_iter().find(|place| self.channel_at(*place) == Some(channel))
    }

    pub fn channel_at(&self, place: Place) -> Option<Channel> {
        Channel::named(&self.field(place)?.name)
    }

    /// Whether the channel's readings mean nothing until it is calibrated.
    pub fn lacks_calibration(&self, channel: Channel) -> bool {
        let field = self.place_of(channel).and_then(|place| self.field(place));
        field.is_some_and(Field::is_raw) && self.calibration.polynomial(channel).is_none()
    }

    /// Gives each place the name and the conversion of its new field, all in one change. A calibration holds only
    /// for the readings that it was made with, so that of a channel whose field changes goes into the history.
    pub fn set_fields(&mut self, changes: &[(Place, Field)]) -> Result<()> {
        let instruments = self.rig.instruments.clone();
        let changes: Vec<_> = changes
            .iter()
            .filter_map(|(place, new)| Some((*place, self.field(*place)?.clone(), new)))
            .filter(|(_, old, new)| old != *new)
            .collect();
        self.change(|editor| {
            let mut index = 0;
            editor.instruments(|table| {
                let own = || changes.iter().filter(|(place, ..)| place.instrument == index);
                let is_nmea =
                    instruments.get(index).is_some_and(|it| matches!(it.protocol, Protocol::Nmea(_)));
                rename(
                    table,
                    &own().map(|(_, old, new)| (old.name.as_str(), new.name.as_str())).collect::<Vec<_>>(),
                    is_nmea,
                );
                let inherits_scale = table.contains_key("scale") || table.contains_key("preset") && !is_nmea;
                own().for_each(|(_, old, new)| {
                    set_conversion(table, new, inherits_scale && old.scale.is_some());
                });
                index += 1;
            });
        })?;
        let mut outdated = changes.iter().filter_map(|(_, _, new)| Channel::named(&new.name));
        outdated.try_for_each(|channel| self.retire_calibration(channel))
    }

    fn calibration_file(&self) -> Result<Option<Source>> {
        let path = self.rig.calibration.as_ref().map(|named| self.source.beside(named));
        path.filter(|path| path.exists()).as_deref().map(Source::read).transpose()
    }

    fn retire_calibration(&mut self, channel: Channel) -> Result<()> {
        let Some(file) = self.calibration_file()?.filter(|_| self.calibration.polynomial(channel).is_some())
        else {
            return Ok(());
        };
        let (mut editor, path, keys) =
            (Editor::of(&file)?, ["sensor", channel.name()], ["polynomial", "uncertainty"]);
        editor.archive(&path, &keys, jiff::ZonedDateTime::now().date());
        keys.iter().chain(&["record"]).for_each(|key| editor.set(&path, key, None::<f64>));
        write(&file.path, editor.text().as_bytes())?;
        self.reload()
    }

    /// Sees to it that the rig names a calibration file, and that this exists. Another rig's is never taken over.
    pub fn provide_calibration_file(&mut self) -> Result<()> {
        let names = std::iter::once("calibration.toml".to_owned())
            .chain((2..).map(|n| format!("calibration-{n}.toml")));
        let free = || names.into_iter().find(|name| !self.source.beside(name).exists());
        let name = self.rig.calibration.clone().or_else(free).unwrap_or_default();
        if !self.source.beside(&name).exists() {
            write(&self.source.beside(&name), b"[sensor] # Written by `proprig calibrate`.\n")?;
        }
        if self.rig.calibration.is_some() {
            return Ok(());
        }
        self.change(|editor| editor.set(&[], "calibration", Some(name)))
    }
}

fn replacing() -> Saver {
    Saver::new(std::iter::empty::<&Path>(), true)
}

/// A link is followed, so that the file which it names is the one that changes.
fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    replacing().write(&path, |file| {
        std::io::Write::write_all(file, bytes).map_err(|error| Refusal::io("write it", &path, &error))
    })
}

/// Keeps the blanks and the comment around a value.
pub fn replace(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

/// Renames fields wherever an instrument names them. Two may exchange their names.
fn rename(instrument: &mut Table, names: &[(&str, &str)], is_nmea: bool) {
    let change = |value: &mut Value| {
        if let Some((_, new)) = names.iter().find(|(old, new)| value.as_str() == Some(old) && old != new) {
            replace(value, (*new).into());
        }
    };
    let in_fields = |table: &mut dyn TableLike| {
        table
            .get_mut("fields")
            .and_then(Item::as_array_mut)
            .into_iter()
            .flat_map(|list| list.iter_mut())
            .for_each(change);
    };
    in_fields(instrument);
    match instrument.get_mut("request") {
        Some(Item::ArrayOfTables(requests)) => requests.iter_mut().for_each(|request| in_fields(request)),
        Some(Item::Value(Value::Array(requests))) => {
            requests.iter_mut().filter_map(Value::as_inline_table_mut).for_each(|request| in_fields(request));
        }
        _ => {}
    }
    instrument.get_mut("time_field").and_then(Item::as_value_mut).into_iter().for_each(change);
    let renamed = || names.iter().filter(|(old, new)| old != new);
    for (old, _) in renamed().filter(|_| is_nmea) {
        // The preset knows these two by their names alone.
        let sentence = if *old == "rpm" { "RPM" } else { "VHW" };
        table_at(instrument, &["field", old]).map(|keys| keys.entry("sentence").or_insert(sentence.into()));
    }
    let Some(fields) = table_at(instrument, &["field"]) else { return };
    let moved: Vec<_> = renamed().filter_map(|(old, new)| Some((new, fields.remove(old)?))).collect();
    for (new, keys) in moved {
        fields.insert(new, keys);
    }
}

fn set_conversion(instrument: &mut Table, field: &Field, inherits_scale: bool) {
    let Some(keys) = table_at(instrument, &["field", &field.name]) else { return };
    for (key, value) in [
        ("scale", field.scale.or(inherits_scale.then_some(1.0)).map(edit::number)),
        ("offset", field.offset.map(edit::number)),
        ("loop", field.loop_ends.map(edit::numbers)),
        ("unit", field.unit.as_ref().map(|(written, _)| written.as_str().into())),
        ("pulses_per_rev", field.pulses_per_rev.map(edit::number)),
    ] {
        match (keys.get_mut(key).and_then(Item::as_value_mut), value) {
            (Some(old), Some(new)) => replace(old, new),
            (None, Some(new)) => drop(keys.insert(key, Item::Value(new))),
            (_, None) => drop(keys.remove(key)),
        }
    }
}

/// What is missing or was written inline becomes dotted keys, as in `field.thrust.unit`.
fn table_at<'a>(instrument: &'a mut Table, path: &[&str]) -> Option<&'a mut Table> {
    path.iter().try_fold(instrument, |table, key| {
        let item = table.entry(key).or_insert(Item::Value(toml_edit::InlineTable::new().into()));
        if let Some(inline) = item.as_inline_table() {
            let mut dotted = inline.clone().into_table();
            dotted.set_dotted(true);
            *item = Item::Table(dotted);
        }
        item.as_table_mut()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::units::Unit;

    #[test]
    fn fields_exchange_their_names_with_their_keys_and_comments_and_outdate_their_calibration() {
        let folder = tempfile::tempdir().unwrap();
        let rig = "calibration = 'cal.toml'\r\n[[instrument]] # on the left\r\nname = 'a'\r\nport = 'p'\r\npreset = 'adam'\r\n\
                   request = [{ fields = ['thrust', 'torque', 'rpm'] }] # slots\r\n[instrument.field.thrust]\r\nrange = [1, 9] # volts\r\n";
        let sensors = "[sensor.thrust]\npolynomial = [0, 5]\n[sensor.rpm]\npolynomial = [0, 2]\n";
        std::fs::write(folder.path().join("rig.toml"), rig).unwrap();
        std::fs::write(folder.path().join("cal.toml"), sensors).unwrap();
        let mut draft = Draft::open(&folder.path().join("rig.toml")).unwrap();
        let named = |column, name: &str| {
            let place = Place { instrument: 0, column };
            (
                place,
                Field {
                    name: name.into(),
                    unit: Some(("raw".into(), Unit::Raw)),
                    ..draft.field(place).unwrap().clone()
                },
            )
        };
        let (exchanged, twice) = ([named(0, "torque"), named(1, "thrust")], [named(2, "thrust")]);
        draft.set_fields(&exchanged).unwrap();
        let (text, fields) = (draft.source.bytes.clone(), &draft.rig.instruments[0].fields);
        assert_eq!(
            (fields[0].name.as_str(), fields[0].range, fields[1].range),
            ("torque", Some([1.0, 9.0]), None)
        );
        assert!(
            ["# on the left\r\n", "# slots", "# volts"]
                .iter()
                .all(|it| String::from_utf8_lossy(&text).contains(it))
        );
        assert!(
            draft.lacks_calibration(Channel::Thrust) && draft.calibration.polynomial(Channel::Rpm).is_some()
        );
        assert!(draft.set_fields(&twice).is_err());
        assert_eq!(std::fs::read(folder.path().join("rig.toml")).unwrap(), text);
        assert_eq!(std::fs::read_to_string(folder.path().join("rig.toml.bak")).unwrap(), rig);
    }
}
