//! LabVIEW's TDMS files: channels as columns, with units, time steps and scales from their properties.

mod segments;
mod values;

use std::sync::Arc;

use self::segments::{DataType, Index, Object, Property};
use self::values::Values;
use super::binary::Seekable;
use super::columns::{self, Column, Group, Sampling};
use super::format::{Format, Opened};
use crate::error::{Refusal, Result};
use crate::rig::mapping::Mapping;
use crate::rig::units::Dimension;
use crate::text::excerpt;

pub const FORMAT: Format =
    Format { name: "TDMS file", endings: &["tdms"], recognises: |head| head.starts_with(b"TDSm"), open };

fn open(mut file: Seekable, mapping: &Mapping) -> Result<Opened> {
    let Index { objects, stretches, broken_at, .. } = Index::read(&mut file)?;
    let (stretches, mut groups, mut notes) = (Arc::new(stretches), Vec::<Group>::new(), Vec::new());
    let origin = objects.iter().filter_map(Object::start_time).min().unwrap_or(0);
    let by_path: std::collections::HashMap<Vec<String>, &Object> =
        objects.iter().map(|object| (names_in(&object.path), object)).collect();
    for (number, object) in objects.iter().enumerate().filter(|(_, object)| object.length > 0) {
        let path = names_in(&object.path);
        let ([group, name], Some(data_type)) = (&path[..], object.data_type) else { continue };
        if matches!(data_type, DataType::Other(_)) {
            notes.push(format!(
                "The channel `{}` is complex or of extended precision, and is not read.",
                excerpt(name)
            ));
            continue;
        }
        // A scale may be stated for the channel, for its group or for the whole file.
        let owners = [&path[..], &path[..1], &[]].into_iter().filter_map(|path| by_path.get(path));
        let scales = owners.into_iter().find_map(|owner| owner.scales(name).transpose()).transpose()?;
        let column = Column {
            name: name.clone(),
            unit: ["unit_string", "NI_UnitDescription", "unit", "Unit", "units", "Units"]
                .into_iter()
                .find_map(|key| object.text(key))
                .map(str::to_owned),
            length: object.length,
            sampling: object.sampling(origin),
            cells: Box::new(Values::new(
                Arc::clone(&stretches),
                number,
                data_type,
                scales.unwrap_or_default(),
            )),
        };
        match groups.iter_mut().rev().find(|known| known.name == *group) {
            Some(known) => known.columns.push(column),
            None => groups.push(Group { name: group.clone(), columns: vec![column] }),
        }
    }
    let groups = groups.into_iter().flat_map(on_one_clock).collect();
    let mut columns = columns::choose(groups, mapping, &mut notes)?;
    count_from_first(&mut columns, &objects);
    match broken_at {
        Some(_) if columns.is_empty() => return Err(FORMAT.damaged("no row of it is complete")),
        None if columns.is_empty() => {
            return Err(Refusal::new(
                "it has no channel with values",
                "check that this is the file you meant",
            ));
        }
        Some(offset) if offset < file.size => notes.push(format!(
            "The file is cut off or damaged at byte {offset} of {}. The rows before that were read.",
            file.size
        )),
        Some(_) => notes.push("The file's last segment is cut off. Its complete rows were read.".into()),
        None => {}
    }
    columns::as_text(&FORMAT, file, columns, notes)
}

/// The group's channels with either a time channel or their sampling, and apart from them any that have neither.
fn on_one_clock(mut group: Group) -> Vec<Group> {
    if group.columns.iter().any(|column| column.sampling.is_none() && column.is_time())
        || group.columns.iter().any(Column::is_time)
            && group.columns.iter().all(|c| c.length == group.columns[0].length)
    {
        group.columns.iter_mut().for_each(|column| column.sampling = None);
        return vec![group];
    }
    let stated: std::collections::HashMap<u64, Sampling> =
        group.columns.iter().rev().filter_map(|column| Some((column.length, column.sampling?))).collect();
    for column in &mut group.columns {
        column.sampling = column.sampling.or(stated.get(&column.length).copied());
    }
    let (sampled, others) = group.columns.into_iter().partition(|column| column.sampling.is_some());
    [sampled, others].map(|columns| Group { name: group.name.clone(), columns }).into()
}

/// Lets the time begin at the offset that the earliest channel states, and moves each channel by less than half a
/// step onto that one's grid, so that channels which were started one after another share their rows.
fn count_from_first(columns: &mut [Column], objects: &[Object]) {
    let starts = columns.iter().filter_map(|column| column.sampling).map(|sampling| sampling.start_s);
    let Some(first_s) = starts.reduce(f64::min) else { return };
    let is_offset = objects.iter().any(|object| object.start_offset_s() == first_s);
    for sampling in columns.iter_mut().filter_map(|column| column.sampling.as_mut()) {
        let steps = ((sampling.start_s - first_s) / sampling.step_s).round();
        sampling.start_s = steps * sampling.step_s + if is_offset { first_s } else { 0.0 };
    }
}

/// `/'Run 1'/'Bob''s'` as `Run 1` and `Bob's`.
fn names_in(path: &str) -> Vec<String> {
    let (mut names, mut chars, mut is_quoted) = (Vec::<String>::new(), path.chars().peekable(), false);
    while let Some(c) = chars.next() {
        if c == '\'' && !(is_quoted && chars.next_if_eq(&'\'').is_some()) {
            is_quoted = !is_quoted;
            names.extend(is_quoted.then(String::new));
        } else if let Some(name) = names.last_mut().filter(|_| is_quoted) {
            name.push(c);
        }
    }
    names
}

impl Object {
    fn text(&self, name: &str) -> Option<&str> {
        match self.properties.get(name)? {
            Property::Text(text) if !text.is_empty() => Some(text),
            _ => None,
        }
    }

    fn number(&self, name: &str) -> Option<f64> {
        match self.properties.get(name)? {
            Property::Number(number) => Some(*number).filter(|number| number.is_finite()),
            _ => None,
        }
    }

    /// LabVIEW writes 0 for a waveform that has no clock time.
    fn start_time(&self) -> Option<i128> {
        match self.properties.get("wf_start_time")? {
            Property::Timestamp(nanoseconds) => Some(*nanoseconds).filter(|nanoseconds| *nanoseconds > 0),
            _ => None,
        }
    }

    /// `None` if the waveform runs along something other than time, as a spectrum does.
    fn in_seconds(&self, name: &str) -> Option<f64> {
        Some(
            Dimension::Time
                .physical(self.text("wf_xunit_string").unwrap_or("s"))?
                .convert(self.number(name)?),
        )
    }

    fn start_offset_s(&self) -> f64 {
        self.in_seconds("wf_start_offset").unwrap_or(0.0)
    }

    /// With its start counted from the file's earliest, `origin`.
    fn sampling(&self, origin: i128) -> Option<Sampling> {
        let step_s = self.in_seconds("wf_increment").filter(|step_s| (1e-9..1e9).contains(step_s))?;
        let start_s =
            self.start_time().map_or(0.0, |start| (start - origin) as f64 / 1e9) + self.start_offset_s();
        (start_s.abs() < 1e12).then_some(Sampling { start_s, step_s })
    }

    /// The polynomials that turn a stored value into a reading, in the order in which they apply.
    fn scales(&self, channel: &str) -> Result<Option<Vec<Vec<f64>>>> {
        let scale_type = |index: u32| self.text(&format!("NI_Scale[{index}]_Scale_Type"));
        let Some(last) = (0..16).rev().find(|&index| scale_type(index).is_some()) else { return Ok(None) };
        let mut chain = Vec::new();
        let mut next = Some(last).filter(|_| self.text("NI_Scaling_Status") != Some("scaled"));
        while let Some((index, name)) = next.and_then(|index| Some((index, scale_type(index)?))) {
            let number = |key: &str| self.number(&format!("NI_Scale[{index}]_{name}_{key}"));
            let polynomial = match name {
                "Linear" => number("Y_Intercept").zip(number("Slope")).map(|line| vec![line.0, line.1]),
                "Polynomial" => {
                    Some((0..32).map_while(|power| number(&format!("Coefficients[{power}]"))).collect())
                }
                _ => None,
            };
            chain.push(polynomial.filter(|terms| !terms.is_empty()).ok_or_else(|| {
                Refusal::new(
                    format!(
                        "the channel `{}` needs a scale of the type {}, which is not applied",
                        excerpt(channel),
                        excerpt(name)
                    ),
                    "open the file with NI's Excel add-in or DIAdem, and save it as .xlsx or CSV",
                )
            })?);
            next = (0..index).find(|&earlier| number("Input_Source") == Some(earlier.into()));
        }
        chain.reverse();
        Ok(Some(chain))
    }
}
