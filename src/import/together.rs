//! Several tables as the parts of one test.
//!
//! Files whose times fit each other share a *stage*: those of other instruments that cover the same time, and those
//! that go on where one with the same channels has ended. They keep their times. A file that fits no stage begins the
//! next, whose times are moved behind the last.

use std::collections::BTreeSet;
use std::path::Path;

use super::chunks::Progress;
use super::clock::{DAY_S, Moment};
use super::field::Field;
use super::read_report::{Part, ReadReport, Taken};
use super::scan::Scan;
use super::select::Selected;
use super::strand::Strand;
use super::wanted::Wanted;
use crate::diagnostic::catalogue::tables::{PartLacksChannels, SharedChannel};
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::rig::mapping::{Constant, Mapping};

/// A later stage begins at a multiple of this, so that its own times are easy to tell.
const ROUND_START_S: f64 = 10.0;
/// Between two stages lie at least so many rows' time, which no one takes for jitter.
const LEAST_GAP_ROWS: f64 = 10.0;
/// A numeric time above this is Unix time.
const EARLIEST_UNIX_S: f64 = 1e9;

/// Gathers the files in their order.
#[derive(Default)]
pub struct Together {
    files: Vec<File>,
    /// The first file's selection, which becomes that of the whole.
    first: Option<Selected>,
}

struct File {
    name: String,
    strands: Vec<Strand>,
    read_report: ReadReport,
    /// The shaft and the water are known to be at rest in it.
    is_zero: bool,
    span: Option<Span>,
}

/// The time that a file covers.
#[derive(Clone, Copy)]
struct Span {
    /// These are in its own times.
    from_s: f64,
    to_s: f64,
    /// Added to its own times, this gives those that it has in common with the other files.
    epoch_s: f64,
    origin: Option<Moment>,
}

impl Span {
    fn common_s(self) -> (f64, f64) {
        (self.from_s + self.epoch_s, self.to_s + self.epoch_s)
    }

    /// Times that only touch do not overlap, since a logger may repeat its last row in the next file.
    fn overlaps(self, other: Self) -> bool {
        self.common_s().0 < other.common_s().1 && other.common_s().0 < self.common_s().1
    }

    fn is_time_of_day(self) -> bool {
        self.origin.is_some_and(|origin| origin.period_s == Some(DAY_S))
    }

    fn is_of_wall_clock(self) -> bool {
        self.is_time_of_day() || self.common_s().0 > EARLIEST_UNIX_S
    }
}

impl File {
    fn channels(&self) -> BTreeSet<&str> {
        self.read_report
            .columns
            .iter()
            .map(|taken| taken.name.as_str())
            .filter(|name| *name != Wanted::TIME.name)
            .collect()
    }

    /// Files of two instruments each have something that the other lacks, and no load in common.
    fn is_of_other_instrument(&self, other: &Self) -> bool {
        let (own, others) = (self.channels(), other.channels());
        let is_load = |name: &&str| Channel::named(name).is_some_and(Channel::is_load);
        !own.is_subset(&others) && !others.is_subset(&own) && !own.intersection(&others).any(is_load)
    }
}

impl Together {
    /// Reads the file for its times. Constants are not to be among what was selected. A file that is refused is not
    /// added.
    pub fn add(&mut self, name: String, mut selected: Selected, is_zero: bool) -> Result<()> {
        let is_timed = selected.position(Wanted::TIME.name).is_some();
        if selected.taken.len() == usize::from(is_timed) {
            return Err(selected.lacking("it has no column of a known channel", Channel::Rpm.name()));
        }
        let mut opened = std::mem::take(&mut selected.strands);
        for strand in &mut opened {
            strand.timing.keeps_origin = true;
        }
        let strands = opened.iter().map(Strand::again).collect::<Result<Vec<_>>>()?;
        let mut read_report = ReadReport { columns: selected.taken.clone(), ..ReadReport::default() };
        let origin = opened.first().and_then(|strand| strand.timing.origin);
        let times_s =
            times_s(opened, read_report.clone()).map_err(|refusal| refusal.in_file(selected.path()))?;
        let epoch_s = origin.map_or(0.0, Moment::since_1970_s);
        let mut span = is_timed.then_some(Span { from_s: times_s.0, to_s: times_s.1, epoch_s, origin });
        // Where a date is missing, a file lies within half a day of the one before it.
        if let Some((span, last)) = span.as_mut().zip(self.files.iter().rev().find_map(|file| file.span))
            && (span.is_time_of_day() || last.is_time_of_day())
            && span.is_of_wall_clock()
        {
            span.epoch_s += DAY_S * ((last.common_s().0 - span.common_s().0) / DAY_S).round();
        }
        read_report.warnings = std::mem::take(&mut selected.warnings);
        self.files.push(File { name, strands, read_report, is_zero, span });
        self.first.get_or_insert(selected);
        Ok(())
    }

    /// Takes out the files with no time where others have one, and gives their names.
    pub fn remove_untimed(&mut self) -> Vec<String> {
        let has_times = self.files.iter().any(|file| file.span.is_some());
        self.files.extract_if(.., |file| has_times && file.span.is_none()).map(|file| file.name).collect()
    }

    /// Gives all as one table by the name of `label`, or `None` if no file was added. The mapping's constants stand in
    /// where no file of a stage has the column. `is_calibrated` tells the quantities that have a sensor's polynomial.
    pub fn finish(
        self,
        label: &Path,
        mapping: &Mapping,
        least_gap_s: f64,
        is_calibrated: &dyn Fn(&str) -> bool,
    ) -> Result<Option<Selected>> {
        let (Some(mut whole), mut files) = (self.first, self.files) else { return Ok(None) };
        let stages = stages(&files);
        require_joined(&files, &stages)?;
        let columns = || files.iter().flat_map(|file| &file.read_report.columns);
        let first = |wanted: &Wanted| columns().find(|taken| taken.name == wanted.name).cloned();
        let measured: Vec<Taken> = whole.wanted.iter().filter_map(first).collect();
        for stage in &stages {
            complete(&mut files, stage, (&whole.wanted, &measured), mapping)?;
        }
        whole.taken.clear();
        for wanted in &whole.wanted {
            let mut all = files.iter().filter_map(|file| {
                Some((file, file.read_report.columns.iter().find(|it| it.name == wanted.name)?))
            });
            let Some((file, taken)) = all.clone().min_by_key(|each| each.1.column.is_none()) else {
                continue;
            };
            let differs = |other: &(&File, &Taken)| {
                other.1.raw != taken.raw && !(other.0.is_zero && other.1.column.is_none())
            };
            if let Some((other, _)) = all.find(differs).filter(|_| is_calibrated(wanted.name)) {
                let (raw, physical) = if taken.raw { (file, other) } else { (other, file) };
                let cause = format!(
                    "the {} is a raw reading in {}, and calibrated in {}",
                    wanted.name, raw.name, physical.name
                );
                return Err(Refusal::new(
                    cause,
                    format!("state one unit for all with --unit {}=UNIT or =raw", wanted.name),
                ));
            }
            whole.taken.push(taken.clone());
        }
        let times_s = place_stages(&mut files, &stages, least_gap_s);
        for (number, (file, times_s)) in files.into_iter().zip(times_s).enumerate() {
            whole.strands.extend(file.strands.into_iter().map(|mut strand| {
                strand.part = number;
                strand
            }));
            whole.parts.push(Part { file: file.name, times_s, read_report: file.read_report });
        }
        whole.near_misses.retain(|missed| whole.taken.iter().all(|taken| taken.name != missed.0));
        label.clone_into(&mut whole.path);
        Ok(Some(whole))
    }
}

/// The least and the greatest value of the first column.
fn times_s(strands: Vec<Strand>, read_report: ReadReport) -> Result<(f64, f64)> {
    const NONE: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);
    let widened = |all: (f64, f64), more: (f64, f64)| (all.0.min(more.0), all.1.max(more.1));
    let strands = strands.into_iter().map(|mut strand| {
        // A finite start keeps clock times from being counted anew from the first row.
        strand.from_s = f64::MIN;
        strand
    });
    let of_block =
        move |block: super::block::Block| block.rows().map(|row| (row[0], row[0])).fold(NONE, widened);
    let (mut scan, mut all) =
        (Scan::new(strands.collect(), read_report, &Progress::default(), of_block), NONE);
    while let Some((_, more)) = scan.next_block()? {
        all = widened(all, more);
    }
    scan.finish()?;
    if all.0 > all.1 {
        Err(Refusal::new("it has no row of readings", "take it out of the folder"))
    } else {
        Ok(all)
    }
}

/// The places of each stage's files.
fn stages(files: &[File]) -> Vec<Vec<usize>> {
    let mut stages: Vec<Vec<usize>> = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let is_alike = |other: &usize| !file.is_of_other_instrument(&files[*other]);
        // No file goes to an earlier stage than the last with its own channels.
        let last_alike = stages.iter().rposition(|stage| stage.iter().any(is_alike));
        let fits = |place: &usize| {
            let Some(span) = file.span else { return false };
            let spans = |alike: bool| {
                stages[*place].iter().filter(move |it| is_alike(it) == alike).filter_map(|&it| files[it].span)
            };
            let goes_on = spans(true).all(|other| {
                other.common_s().1 <= span.common_s().0 && other.is_of_wall_clock() == span.is_of_wall_clock()
            });
            goes_on && (last_alike == Some(*place) || spans(false).any(|other| other.overlaps(span)))
        };
        match (last_alike.unwrap_or(0)..stages.len()).find(fits) {
            Some(place) => stages[place].push(index),
            None => stages.push(vec![index]),
        }
    }
    stages
}

/// Refuses the files of an instrument none of which has met the tachometer's.
fn require_joined(files: &[File], stages: &[Vec<usize>]) -> Result<()> {
    let has_rpm = |index: &usize| files[*index].channels().contains(Channel::Rpm.name());
    let Some(tachometer) = (0..files.len()).find(has_rpm).map(|index| &files[index]) else { return Ok(()) };
    let joined: BTreeSet<&str> = stages
        .iter()
        .filter(|stage| stage.iter().any(has_rpm))
        .flatten()
        .flat_map(|&index| files[index].channels())
        .collect();
    let is_unjoined = |file: &&File| {
        file.channels().iter().any(|name| !joined.contains(name) && is_measured(name))
            && file.is_of_other_instrument(tachometer)
    };
    let Some(file) = files.iter().find(is_unjoined) else { return Ok(()) };
    let described = |file: &File| match file.span {
        Some(span) if span.origin.is_some() => format!("{} has clock times", file.name),
        Some(span) => format!("{} runs from {:.1} to {:.1} s", file.name, span.from_s, span.to_s),
        None => format!("{} has no time", file.name),
    };
    Err(Refusal::new(
        format!(
            "the instruments' files share no time, so they cannot be joined: {}, and {}",
            described(tachometer),
            described(file)
        ),
        "give both a column of times from one clock and one time zone",
    ))
}

/// Whether a point is wrong or empty without this quantity. The surroundings have their stand-ins in the rig file.
fn is_measured(name: &str) -> bool {
    !Channel::named(name).is_some_and(Channel::is_ambient)
}

/// Lets each quantity of a stage come from one instrument or one constant, and warns of those that it lacks.
fn complete(
    files: &mut [File],
    stage: &[usize],
    (wanted, measured): (&[Wanted], &[Taken]),
    mapping: &Mapping,
) -> Result<()> {
    for (place, &index) in stage.iter().enumerate() {
        let file = &files[index];
        let is_beside = |other: &&File| {
            file.is_of_other_instrument(other)
                && file.span.zip(other.span).is_some_and(|(a, b)| a.overlaps(b))
        };
        let shared = |name: &str| {
            let source = stage[..place]
                .iter()
                .map(|&other| &files[other])
                .filter(is_beside)
                .find(|it| it.channels().contains(name))?;
            Some(SharedChannel { name: name.into(), source: source.name.clone() })
        };
        for shared in file.channels().into_iter().filter_map(shared).collect::<Vec<_>>() {
            files[index].strands.iter_mut().for_each(|strand| strand.ignored.push(shared.name.clone()));
            files[index].read_report.warnings.push(shared);
        }
    }
    let (is_zero, mut lacking) = (stage.iter().all(|&index| files[index].is_zero), Vec::new());
    for each in wanted.iter().filter(|each| each.name != Wanted::TIME.name) {
        if stage.iter().any(|&index| files[index].channels().contains(each.name)) {
            continue;
        }
        let (mut mapping, is_elsewhere) =
            (mapping.clone(), measured.iter().any(|taken| taken.name == each.name));
        let is_motion =
            [Channel::Rpm, Channel::Speed, Channel::VenturiDp].iter().any(|it| it.name() == each.name);
        if is_zero && is_motion && (is_elsewhere || mapping.constants.contains_key(each.name)) {
            mapping.constants.insert(each.name.into(), Constant { value: 0.0, unit: None, is_flag: false });
        }
        match each.take_constant(&mapping)? {
            Some(constant) => {
                for &index in stage {
                    files[index].add_constant(each, &constant, &mapping);
                }
            }
            None => lacking.extend((is_elsewhere && is_measured(each.name)).then(|| each.name.to_owned())),
        }
    }
    files[stage[0]]
        .read_report
        .warnings
        .extend((!lacking.is_empty()).then_some(PartLacksChannels { names: lacking }));
    Ok(())
}

impl File {
    fn add_constant(&mut self, wanted: &Wanted, (taken, field): &(Taken, Field), mapping: &Mapping) {
        self.read_report.columns.push(taken.clone());
        for Strand { request, .. } in &mut self.strands {
            request
                .mapping
                .constants
                .extend(mapping.constants.get_key_value(&taken.name).map(|it| (it.0.clone(), it.1.clone())));
            if request.wanted.iter().all(|each| each.name != wanted.name) {
                request.wanted.push(*wanted);
            }
            request.taken.push(taken.clone());
            request.fields.push(field.clone());
        }
    }
}

/// Shifts the strands so that the stages follow each other, and gives each file's times then.
fn place_stages(files: &mut [File], stages: &[Vec<usize>], least_gap_s: f64) -> Vec<Option<(f64, f64)>> {
    let (mut times_s, mut next_s) = (vec![None; files.len()], None);
    for stage in stages {
        let spans: Vec<(usize, Span)> =
            stage.iter().filter_map(|&index| Some((index, files[index].span?))).collect();
        let Some(&(_, first)) = spans.iter().min_by(|a, b| a.1.common_s().0.total_cmp(&b.1.common_s().0))
        else {
            continue;
        };
        // Numbers keep their values in the first stage, and clock times count from its first row.
        let start_s = next_s.unwrap_or(if first.origin.is_some() { 0.0 } else { first.from_s });
        let (mut end_s, mut gap_s) = (start_s, least_gap_s);
        for (index, span) in spans {
            let shift_s = ((span.epoch_s - first.epoch_s) * 1e6).round() / 1e6 + (start_s - first.from_s);
            for strand in &mut files[index].strands {
                (strand.shift_s, strand.from_s) = (strand.shift_s + shift_s, span.from_s + shift_s);
                gap_s = gap_s.max(LEAST_GAP_ROWS * strand.timing.interval_s.unwrap_or(0.0));
            }
            (times_s[index], end_s) =
                (Some((span.from_s + shift_s, span.to_s + shift_s)), end_s.max(span.to_s + shift_s));
        }
        next_s = Some(((end_s + gap_s) / ROUND_START_S).ceil() * ROUND_START_S);
    }
    times_s
}
