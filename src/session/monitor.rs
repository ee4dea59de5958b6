//! What each instrument has said lately, and whether that still holds.

use std::collections::VecDeque;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::recent::Recent;
use crate::numerics::statistics::Moments;
use crate::rig::calibration::Calibration;
use crate::rig::channel::{microseconds, seconds};
use crate::rig::{Channel, PerChannel, Reading, Rows, Setup};
use crate::signal::measurement::{BLOCKS, Measurement, Summary};
use crate::signal::outliers::has_lost_its_point;
use crate::signal::window::{Window, calibrated};

const BIN_US: u64 = 50_000;
/// The displayed values are means over this time: calm enough to read, quick enough to steer by.
const DISPLAY_US: u64 = 300_000;
/// A field is stale after three of its usual intervals, but USB and the scheduler may take this long anyway.
const LEAST_STALE_US: u64 = 1_000_000;
/// More than a peak can last.
const EDGE_READINGS: usize = 4;
const REMEMBERED_INTERVALS: usize = 9;
/// One for each tick of the longest window.
const REMEMBERED_REJECTIONS: usize = 100_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Live,
    /// The port is open, but nothing has come for too long.
    Stale,
    Lost,
    /// Of a field only: the instrument reports saturation or an error.
    Invalid,
    /// Of a field only: it used to scatter, and now repeats one value.
    Frozen,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InstrumentStatus {
    pub name: String,
    pub state: State,
    /// Why it is not live.
    pub reason: Option<String>,
    pub samples: u64,
    pub rejected: u64,
    pub fields: Vec<FieldStatus>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldStatus {
    pub name: String,
    pub state: State,
    /// The latest reading; `None` unless live.
    pub raw: Option<f64>,
    /// For a live channel: calibrated and smoothed, before the zero and all corrections.
    pub value: Option<f64>,
    /// This is the unit of `value`. A field that is only logged has none.
    #[serde(default)]
    pub unit: Option<String>,
    pub age_s: Option<f64>,
}

#[derive(Debug)]
pub struct Monitor {
    instruments: Vec<Instrument>,
    /// Each channel's instrument and field.
    sources: PerChannel<Option<(usize, usize)>>,
    history_us: u64,
}

#[derive(Debug)]
struct Instrument {
    name: String,
    lost: Option<String>,
    samples: u64,
    rejected: u64,
    /// When lines were rejected, and how many.
    rejections: VecDeque<(u64, u64)>,
    /// Whether its readings are due at a steady pace. A tachometer by itself may send one for each turn.
    is_paced: bool,
    stated_rate_hz: Option<f64>,
    fields: Vec<Field>,
}

#[derive(Debug, Default)]
pub struct Field {
    name: String,
    channel: Option<Channel>,
    /// It is an own channel that a formula names.
    is_input: bool,
    stated_stale_us: Option<u64>,
    stated_interval_us: Option<u64>,
    /// Between deliveries, which hold many readings where they come in bursts.
    intervals_us: VecDeque<u64>,
    usual_interval_us: Option<u64>,
    /// The time of the latest reading, and since when they have come without a break.
    pub heard_us: Option<(u64, u64)>,
    raw: Option<f64>,
    /// The latest reading, calibrated; `None` if it was invalid.
    pub value: Option<f64>,
    /// Each with its start in units of [`BIN_US`].
    bins: VecDeque<(u64, Moments)>,
    /// The least and greatest value, and whether any was invalid, since these were last taken.
    extremes: Option<(f64, f64)>,
    saturated: bool,
    /// Of a channel.
    recent: Option<Recent>,
    is_frozen: bool,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Live => "live",
            Self::Stale => "stale",
            Self::Lost => "lost",
            Self::Invalid => "invalid",
            Self::Frozen => "frozen",
        })
    }
}

impl Field {
    fn stale_after_us(&self) -> u64 {
        self.stated_stale_us.unwrap_or_else(|| {
            self.stated_interval_us
                .or(self.usual_interval_us)
                .unwrap_or(0)
                .saturating_mul(3)
                .max(LEAST_STALE_US)
        })
    }

    fn note_interval(&mut self, interval_us: u64) {
        self.intervals_us.push_front(interval_us);
        self.intervals_us.truncate(REMEMBERED_INTERVALS);
        let mut sorted = [u64::MAX; REMEMBERED_INTERVALS];
        sorted.iter_mut().zip(&self.intervals_us).for_each(|(place, interval_us)| *place = *interval_us);
        sorted.sort_unstable();
        // The lower median is taken, so that one outage does not pass for the usual pace.
        self.usual_interval_us = Some(sorted[(self.intervals_us.len() - 1) / 2]);
    }

    fn state(&self, now_us: u64) -> State {
        match self.heard_us {
            Some((last_us, _)) if now_us.saturating_sub(last_us) <= self.stale_after_us() => {
                match self.value {
                    None => State::Invalid,
                    Some(_) if self.is_frozen => State::Frozen,
                    Some(_) => State::Live,
                }
            }
            _ => State::Stale,
        }
    }

    /// A garbled reading is judged with the others, but is neither shown nor held against the limits.
    fn take(&mut self, time_us: u64, value: Option<f64>, is_garbled: bool) {
        self.recent.iter_mut().for_each(|recent| recent.push(time_us, value));
        if is_garbled {
            return;
        }
        self.value = value;
        let Some(value) = value else {
            self.saturated = true;
            return;
        };
        self.extremes =
            Some(self.extremes.map_or((value, value), |(low, high)| (low.min(value), high.max(value))));
        match self.bins.back_mut() {
            Some((start, bin)) if *start >= time_us / BIN_US => bin.add(value),
            _ => self.bins.push_back((time_us / BIN_US, Moments::from_iter([value]))),
        }
    }

    /// Pools the last `span_us` up to the latest reading, and tells how many of the blocks that fills.
    fn blocks(&self, span_us: u64) -> Option<([Moments; BLOCKS], usize)> {
        let (newest, bins) = (self.bins.back()?.0, (span_us / BIN_US).max(1));
        let count = bins.min(BLOCKS as u64);
        let mut blocks = [Moments::default(); BLOCKS];
        for (start, bin) in self.bins.iter().rev().take_while(|(start, _)| newest - start < bins) {
            blocks[usize::try_from((bins - 1 - (newest - start)) * count / bins).ok()?].merge(bin);
        }
        Some((blocks, usize::try_from(count).ok()?))
    }
}

impl Instrument {
    fn state_of(&self, field: &Field, now_us: u64) -> State {
        if self.lost.is_some() { State::Lost } else { field.state(now_us) }
    }

    /// Fields that are only logged count where the instrument has no channel.
    fn condition(&self, now_us: u64) -> (State, Option<String>) {
        if self.lost.is_some() {
            return (State::Lost, self.lost.clone());
        }
        let is_silent = |field: &&Field| field.state(now_us) == State::Stale;
        let silent_channels = self.fields.iter().filter(|field| field.channel.is_some()).filter(is_silent);
        let names: Vec<_> = silent_channels.map(|field| field.name.as_str()).collect();
        if self.fields.iter().all(|field| is_silent(&field)) {
            let reason = if self.samples == 0 && self.rejected > 0 {
                "nothing it sends can be read"
            } else {
                "no readings"
            };
            (State::Stale, Some(reason.into()))
        } else if names.is_empty() {
            (State::Live, None)
        } else {
            (State::Stale, Some(format!("no readings of {}", names.join(", "))))
        }
    }
}

impl Monitor {
    pub fn new(Setup { rig, calibration, .. }: &Setup) -> Self {
        let instruments: Vec<_> = (rig.instruments.iter())
            .map(|instrument| {
                let field = |name: String| Field {
                    channel: rig.table.named(&name),
                    is_input: rig.table.named(&name).is_some_and(|it| it.is_own() && rig.table.is_input(it)),
                    recent: rig.table.named(&name).map(|channel| Recent::new(channel, calibration)),
                    name,
                    stated_stale_us: instrument.stale_after_s().map(microseconds),
                    stated_interval_us: instrument.interval_s().map(microseconds),
                    ..Field::default()
                };
                let fields: Vec<Field> = instrument.logged_fields().into_iter().map(field).collect();
                Instrument {
                    name: instrument.name.clone(),
                    lost: None,
                    samples: 0,
                    rejected: 0,
                    rejections: VecDeque::new(),
                    is_paced: fields.iter().filter_map(|field| field.channel).ne([Channel::Rpm]),
                    // For one that is asked, the rate is only a wish.
                    stated_rate_hz: instrument.rate_hz.filter(|_| !instrument.protocol.is_polled()),
                    fields,
                }
            })
            .collect();
        let sources = PerChannel::over(rig.table.all(), |channel| {
            instruments.iter().enumerate().find_map(|(index, instrument)| {
                Some((index, instrument.fields.iter().position(|field| field.channel == Some(channel))?))
            })
        });
        Self { instruments, sources, history_us: microseconds(rig.steadiness.window_s).max(DISPLAY_US) }
    }

    /// Takes in an instrument's rows, and passes each reading of a channel on to `tap`, raw and calibrated.
    pub fn rows(
        &mut self,
        instrument: usize,
        rows: &Rows,
        calibration: &Calibration,
        mut tap: impl FnMut(Channel, u64, Option<f64>, Option<f64>),
    ) {
        let Some(instrument) = self.instruments.get_mut(instrument) else { return };
        instrument.samples += rows.times_us.len() as u64;
        for (column, field) in instrument.fields.iter_mut().enumerate() {
            let (before, stale_after_us) = (field.heard_us, field.stale_after_us());
            let readings = rows.iter().filter_map(|(time_us, row)| Some((time_us, *row.get(column)?)));
            for (time_us, reading) in readings.filter(|(_, reading)| *reading != Reading::Absent) {
                let unbroken =
                    field.heard_us.filter(|(last_us, _)| time_us.saturating_sub(*last_us) <= stale_after_us);
                field.heard_us = Some((time_us, unbroken.map_or(time_us, |(_, since_us)| since_us)));
                let earlier = field.raw;
                field.raw = if let Reading::Value(raw) = reading { Some(raw) } else { None };
                if let Some(channel) = field.channel {
                    let value = calibrated(calibration, channel, reading);
                    let is_garbled =
                        field.raw.zip(earlier).is_some_and(|(raw, earlier)| has_lost_its_point(raw, earlier));
                    field.take(time_us, value, is_garbled);
                    tap(channel, time_us, field.raw, value);
                } else {
                    field.value = field.raw;
                }
            }
            if let Some(((earlier_us, _), (later_us, _))) =
                before.zip(field.heard_us).filter(|(a, b)| a.0 < b.0)
            {
                field.note_interval(later_us - earlier_us);
            }
            field.recent.iter_mut().for_each(Recent::measure_pace);
            let oldest =
                field.bins.back().map_or(0, |(newest, _)| newest.saturating_sub(self.history_us / BIN_US));
            while field.bins.pop_front_if(|(start, _)| *start < oldest).is_some() {}
        }
    }

    /// With a reason the port is lost; with none it is open again.
    pub fn link(&mut self, instrument: usize, lost: Option<String>) {
        let Some(instrument) = self.instruments.get_mut(instrument) else { return };
        if lost.is_some() {
            instrument.fields.iter_mut().for_each(|field| field.heard_us = None);
        }
        instrument.lost = lost;
    }

    pub fn rejected(&mut self, instrument: usize, count: u64, now_us: u64) {
        let Some(instrument) = self.instruments.get_mut(instrument) else { return };
        instrument.rejected += count;
        match instrument.rejections.front_mut() {
            Some((time_us, at_once)) if *time_us == now_us => *at_once += count,
            _ => instrument.rejections.push_front((now_us, count)),
        }
        instrument.rejections.truncate(REMEMBERED_REJECTIONS);
    }

    /// Adds to a window's quality what its own readings cannot tell.
    pub fn complete(&self, measurement: &mut Measurement, at_rest: bool) {
        let Some((from_s, to_s)) = measurement.window_s else { return };
        for (channel, &source) in self.sources.iter() {
            let Some((instrument, field)) = source else { continue };
            let instrument = &self.instruments[instrument];
            let Some(recent) = &instrument.fields[field].recent else { continue };
            measurement.note_freezes(channel, &recent.freezes, at_rest);
            if let Some(quality) = measurement.quality.get_mut(&channel).filter(|_| !channel.is_ambient()) {
                let rate_hz =
                    instrument.stated_rate_hz.or(recent.usual_rate_hz().filter(|_| instrument.is_paced));
                quality.set_due(rate_hz, to_s - from_s);
                let since = instrument.rejections.iter().take_while(|each| seconds(each.0) >= from_s);
                quality.rejected = since.filter(|each| seconds(each.0) < to_s).map(|each| each.1).sum();
            }
        }
    }

    fn latest(&self) -> impl Iterator<Item = (Channel, &Recent)> {
        let fields = self.instruments.iter().flat_map(|instrument| &instrument.fields);
        fields.filter_map(|field| field.channel.zip(field.recent.as_ref()))
    }

    /// Gives the time from which on no reading has been forgotten.
    pub fn whole_since_us(&self) -> u64 {
        self.latest().map(|(_, recent)| recent.whole_since_us()).max().unwrap_or(0)
    }

    /// Gives a window the readings that have come already.
    pub fn fill(&self, window: &mut Window) {
        self.latest().for_each(|(channel, recent)| recent.fill(window, channel, 0));
    }

    /// Judges the last `span_us` as a point would be judged.
    pub fn review(&mut self, now_us: u64, span_us: u64, at_rest: bool) -> Measurement {
        let whole_since_us = self.whole_since_us();
        let measure = |margin: usize| {
            let mut window =
                Window::new(now_us.saturating_sub(span_us).max(whole_since_us).min(now_us), now_us);
            self.latest().for_each(|(channel, recent)| recent.fill(&mut window, channel, margin));
            window.measurement()
        };
        let (mut measurement, mut inner) = (measure(0), None);
        // A step that is just entering or leaving the window looks like a peak. An outlier shows further in too.
        for (channel, quality) in measurement.quality.iter_mut().filter(|each| each.1.outliers > 0) {
            let inner = inner.get_or_insert_with(|| measure(EDGE_READINGS)).quality.get(channel);
            if inner.is_some_and(|inner| inner.outliers == 0 && 2 * inner.readings > quality.readings) {
                (quality.outliers, quality.outlier_shift) = (0, 0.0);
            }
        }
        self.complete(&mut measurement, at_rest);
        for field in self.instruments.iter_mut().flat_map(|instrument| &mut instrument.fields) {
            field.is_frozen = field.recent.as_ref().is_some_and(|recent| recent.freezes.is_frozen(at_rest));
        }
        measurement
    }

    /// A channel's field, with its instrument's name and its state.
    pub fn channel(&self, channel: Channel, now_us: u64) -> Option<(&Field, &str, State)> {
        let (instrument, field) = self.sources[channel]?;
        let instrument = &self.instruments[instrument];
        let field = &instrument.fields[field];
        Some((field, &instrument.name, instrument.state_of(field, now_us)))
    }

    /// Gives the channels that the instruments deliver.
    pub fn channels(&self) -> impl Iterator<Item = Channel> {
        self.sources.iter().filter_map(|(channel, source)| source.and(Some(channel)))
    }

    pub fn has(&self, channel: Channel) -> bool {
        self.sources[channel].is_some()
    }

    /// The live channels over the last `span_us`.
    pub fn recent(&self, now_us: u64, span_us: u64) -> Measurement {
        let mut recent = Measurement::default();
        for channel in self.channels() {
            let Some((field, _, State::Live)) = self.channel(channel, now_us) else { continue };
            let Some((blocks, count)) = field.blocks(span_us) else { continue };
            recent.channels.extend(Summary::from_blocks(&blocks[..count]).map(|summary| (channel, summary)));
            if field.is_input {
                recent.blocks.insert(channel, blocks[..count].iter().map(Moments::mean).collect());
            }
        }
        recent
    }

    pub fn displayed(&self, now_us: u64) -> PerChannel<Option<f64>> {
        self.recent(now_us, DISPLAY_US).means()
    }

    /// The least and greatest value since the last call, and whether any reading was invalid.
    pub fn take_extremes(&mut self, channel: Channel) -> (Option<(f64, f64)>, bool) {
        let Some((instrument, field)) = self.sources[channel] else { return (None, false) };
        let field = &mut self.instruments[instrument].fields[field];
        (field.extremes.take(), std::mem::take(&mut field.saturated))
    }

    /// The time of the latest reading of any field.
    pub fn latest_us(&self) -> u64 {
        let fields = self.instruments.iter().flat_map(|instrument| &instrument.fields);
        fields.filter_map(|field| Some(field.heard_us?.0)).max().unwrap_or(0)
    }

    /// Each instrument's name and state, and why it is not live.
    pub fn conditions(&self, now_us: u64) -> impl Iterator<Item = (&str, (State, Option<String>))> {
        self.instruments
            .iter()
            .map(move |instrument| (instrument.name.as_str(), instrument.condition(now_us)))
    }

    pub fn statuses(&self, now_us: u64) -> Vec<InstrumentStatus> {
        let displayed = self.displayed(now_us);
        let status = |instrument: &Instrument| {
            let field = |field: &Field| {
                let state = instrument.state_of(field, now_us);
                FieldStatus {
                    name: field.name.clone(),
                    state,
                    raw: field.raw.filter(|_| state == State::Live),
                    value: field.channel.and_then(|channel| displayed[channel]),
                    unit: field.channel.map(|channel| channel.unit().into()),
                    age_s: field.heard_us.map(|(last_us, _)| seconds(now_us.saturating_sub(last_us))),
                }
            };
            let (state, reason) = instrument.condition(now_us);
            let Instrument { samples, rejected, .. } = *instrument;
            let fields = instrument.fields.iter().map(field).collect();
            InstrumentStatus { name: instrument.name.clone(), state, reason, samples, rejected, fields }
        };
        self.instruments.iter().map(status).collect()
    }
}
