//! Averages a series over given windows: those of a run's commands, or those that a user names.

use super::stream::Stream;
use crate::error::Result;
use crate::import::{Progress, ReadReport};
use crate::rig::channel::microseconds;
use crate::rig::{Channel, PerChannel};
use crate::signal::window::{Measurement, Window};

/// What is to be averaged.
pub struct Slot {
    pub window: Window,
    /// Rows that were logged after a point had been made must stay out of it, as they did online.
    most: PerChannel<u64>,
}

impl Slot {
    pub fn of_stored(stored: &Measurement) -> Self {
        let (from_s, to_s) = stored.window_s.unwrap_or_default();
        let most =
            PerChannel::from_fn(|channel| stored.channels.get(&channel).map_or(0, |summary| summary.count));
        Self { window: Window::new(microseconds(from_s), microseconds(to_s)), most }
    }

    /// Both ends are included. `origin_s` is a time before any window.
    pub fn between((from_s, to_s): (f64, f64), origin_s: f64) -> Self {
        let window = Window::new(microseconds(from_s - origin_s) - 1, microseconds(to_s - origin_s));
        Self { window, most: PerChannel::from_fn(|_| u64::MAX) }
    }

    #[inline]
    fn add(&mut self, channel: Channel, time_us: u64, value: f64) {
        if !value.is_nan()
            && (time_us <= self.window.from_us || self.window.count(channel) < self.most[channel])
        {
            self.window.add(channel, time_us, Some(value).filter(|value| value.is_finite()));
        }
    }
}

/// The slots lie in order of time and do not overlap.
pub fn fill(
    slots: &mut [Slot],
    stream: Stream,
    origin_s: f64,
    progress: &Progress,
) -> Result<(String, ReadReport)> {
    let channels = stream.channels();
    let ambient: Vec<_> = channels.iter().copied().filter(|(channel, _)| channel.is_ambient()).collect();
    let (mut index, mut latest) = (0, PerChannel::<Option<f64>>::default());
    // An ambient reading holds for every window up to the next reading.
    let carry = |slots: &mut [Slot], latest: &PerChannel<Option<f64>>| {
        for slot in slots {
            for (channel, value) in
                Channel::ALL.into_iter().filter_map(|channel| Some((channel, latest[channel]?)))
            {
                slot.add(channel, 0, value);
            }
        }
    };
    let read_report = stream.rows(progress).for_each(|row| {
        let time_us = microseconds(row[0] - origin_s);
        let has_passed = |slot: &Slot| slot.window.to_us < time_us;
        if slots.get(index).is_some_and(has_passed) || (index > 0 && !has_passed(&slots[index - 1])) {
            let next = slots.partition_point(has_passed);
            let reached = (next + 1).min(slots.len());
            carry(&mut slots[(index + 1).min(reached)..reached], &latest);
            index = next;
        }
        if let Some(slot) = slots.get_mut(index) {
            let wanted = if time_us > slot.window.from_us { &channels } else { &ambient };
            for &(channel, place) in wanted {
                slot.add(channel, time_us, row[place]);
            }
        }
        for &(channel, place) in ambient.iter().filter(|(_, place)| !row[*place].is_nan()) {
            latest[channel] = Some(row[place]);
        }
    })?;
    carry(slots.get_mut(index + 1..).unwrap_or_default(), &latest);
    Ok(read_report)
}
