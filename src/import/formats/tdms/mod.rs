//! LabVIEW's TDMS files: channels as columns, with units, time steps and scales from their properties.

mod late;
mod scales;
mod segments;
mod values;

use std::collections::HashMap;
use std::sync::Arc;

use self::segments::{DataType, Index, Object, Property, Stretch, X87_BYTES};
use self::values::Values;
use super::binary::Seekable;
use super::columns::{self, Column, Group, Sampling};
use super::format::{Format, Opened, with_warnings};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::formats::{
    CutOff, LastSegmentCutOff, LateChannel, UnreadChannel, UnreadScale,
};
use crate::error::{Refusal, Result};
use crate::rig::mapping::Mapping;
use crate::rig::units::Dimension;
use crate::text::excerpt;

pub const FORMAT: Format =
    Format { name: "TDMS file", endings: &["tdms"], recognises: |head| head.starts_with(b"TDSm"), open };

const UNIT_PROPERTIES: [&str; 6] = ["unit_string", "NI_UnitDescription", "unit", "Unit", "units", "Units"];

fn open(mut file: Seekable, mapping: &Mapping) -> Result<Opened> {
    let Index { objects, stretches, broken_at, .. } = Index::read(&mut file)?;
    let (stretches, mut warnings) = (Arc::new(stretches), Diagnostics::new());
    let origin = objects.iter().filter_map(Object::start_time).min().unwrap_or(0);
    let by_path: HashMap<Vec<String>, &Object> =
        objects.iter().map(|object| (names_in(&object.path), object)).collect();
    // Each group has its columns, and beside them the numbers of their objects.
    let mut groups = Vec::<(Group, Vec<usize>)>::new();
    for (number, object) in objects.iter().enumerate().filter(|(_, object)| object.length > 0) {
        let path = names_in(&object.path);
        let ([group, name], Some(data_type)) = (&path[..], object.data_type) else { continue };
        if matches!(data_type, DataType::Complex(_) | DataType::Extended(_))
            && data_type != DataType::Extended(X87_BYTES)
        {
            warnings.push(UnreadChannel { channel: excerpt(name) });
            continue;
        }
        // A scale may be stated for the channel, for its group or for the whole file.
        let mut owners = [&path[..], &path[..1], &[]].into_iter().filter_map(|path| by_path.get(path));
        let scales = match owners.find_map(|owner| scales::stated(owner)).transpose() {
            Ok(scales) => scales.unwrap_or_default(),
            Err(scale) => {
                warnings.push(UnreadScale { channel: excerpt(name), scale: excerpt(&scale) });
                continue;
            }
        };
        let column = Column {
            name: name.clone(),
            unit: UNIT_PROPERTIES.into_iter().find_map(|key| object.text(key)).map(str::to_owned),
            length: object.length,
            sampling: object.sampling(origin),
            cells: Box::new(Values::new(Arc::clone(&stretches), number, data_type, scales)),
        };
        let place = groups.iter().rposition(|known| known.0.name == *group).unwrap_or_else(|| {
            groups.push((Group { name: group.clone(), columns: Vec::new() }, Vec::new()));
            groups.len() - 1
        });
        groups[place].0.columns.push(column);
        groups[place].1.push(number);
    }
    for (group, numbers) in &mut groups {
        warnings.extend(delay_late_channels(&mut group.columns, numbers, &objects, &stretches));
    }
    let groups = groups.into_iter().flat_map(|each| on_one_clock(each.0)).collect();
    let mut columns = columns::choose(groups, mapping, &mut warnings)?;
    count_from_first(&mut columns, &objects);
    match broken_at {
        Some(_) if columns.is_empty() => return Err(FORMAT.damaged("no row of it is complete")),
        None if columns.is_empty() => {
            let refusal = Refusal::new(
                "it has no channel with values that can be read",
                "check that this is the file you meant",
            );
            return Err(with_warnings(&refusal, &warnings));
        }
        Some(offset) if offset < file.size => warnings.push(CutOff { byte: offset, size_bytes: file.size }),
        Some(_) => warnings.push(LastSegmentCutOff {}),
        None => {}
    }
    columns::as_text(&FORMAT, file, columns, warnings)
}

/// Moves the channels of a group that began late and state no start of their own. `numbers` holds their objects.
fn delay_late_channels(
    columns: &mut [Column],
    numbers: &[usize],
    objects: &[Object],
    stretches: &[Stretch],
) -> Vec<LateChannel> {
    let step_s = |index: usize| columns[index].sampling.map(|sampling| sampling.step_s);
    let duration = |index: &usize| columns[*index].length as f64 * step_s(*index).unwrap_or(1.0);
    let times: Vec<usize> = (0..columns.len()).filter(|&index| columns[index].is_time()).collect();
    let leader = match times[..] {
        [] => (0..columns.len()).rev().max_by(|a, b| duration(a).total_cmp(&duration(b))),
        [time] => Some(time),
        // Each signal then has its own times.
        _ => None,
    };
    let Some(leader) = leader else { return Vec::new() };
    let (sampling, is_timed) = (columns[leader].sampling.filter(|_| times.is_empty()), !times.is_empty());
    let leading = (numbers[leader], columns[leader].length, sampling.map(|sampling| sampling.step_s));
    let delayed = |(&number, column): (&usize, &mut Column)| {
        let object = &objects[number];
        let states_start = object.start_time().is_some() || object.start_offset_s() != 0.0;
        let is_alike = is_timed || column.sampling.is_some() == sampling.is_some();
        if !is_alike || (states_start && !is_timed) {
            return None;
        }
        let rows = late::delay(stretches, leading, (number, &mut *column))?;
        Some(LateChannel { channel: excerpt(&column.name), rows })
    };
    numbers.iter().zip(columns).filter_map(delayed).collect()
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
    let stated: HashMap<u64, Sampling> =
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

/// Parts `/'Run 1'/'Bob''s'` into `Run 1` and `Bob's`.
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
}
