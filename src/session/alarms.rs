//! Overload and saturation alarms, which stand until the cause has been gone for a while.

use std::collections::BTreeMap;

use super::event::EventBody;
use super::monitor::{Monitor, State};
use super::peaks::Peaks;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::live::{Overload, Saturated};
use crate::rig::{Channel, PerChannel, Rig};

/// Long enough to be seen, and for vibration about the limit not to raise the alarm again and again.
const HOLD_US: u64 = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Overload,
    Saturation,
}

/// The alarms that stand, each with the time at which its cause was last seen.
#[derive(Debug, Default)]
pub struct Alarms(BTreeMap<(Cause, Channel), (Diagnostic, u64)>);

impl Alarms {
    /// Judges every reading since the last call, so that no short peak is missed.
    pub fn update(
        &mut self,
        rig: &Rig,
        (monitor, peaks): (&mut Monitor, &mut Peaks),
        zero: &PerChannel<Option<f64>>,
        seems_at_rest: bool,
        now_us: u64,
    ) -> Vec<EventBody> {
        let mut changes = Vec::new();
        for channel in rig.table.all() {
            let (mut extremes, saturated) = monitor.take_extremes(channel);
            if let Some((field, name, state)) = monitor.channel(channel, now_us) {
                // Many tachometers have no reading while the shaft stands.
                let is_excused =
                    seems_at_rest && rig.table.sources(Channel::Rpm).any(|source| source == channel);
                let invalid = (saturated || state == State::Invalid) && !is_excused;
                let alarm = || Saturated { channel: channel.to_string(), instrument: name.into() }.into();
                changes.extend(self.step((Cause::Saturation, channel), invalid.then(alarm), invalid, now_us));
                extremes =
                    extremes.or(field.value.filter(|_| state == State::Live).map(|value| (value, value)));
            }

            let Some(limit) = rig.limits.of(channel) else { continue };
            let offset = zero[channel].filter(|_| channel.is_zeroed()).unwrap_or(0.0);
            let extremes = extremes.or_else(|| peaks.take(channel));
            let load = extremes.map(|(low, high)| (low - offset).abs().max((high - offset).abs()));
            let raised = load.filter(|&load| load > limit).map(|load| {
                Overload { channel: channel.to_string(), load, limit, unit: channel.unit().into() }.into()
            });
            // Only a live reading can show that an overload is over.
            let persists =
                load.is_none_or(|load| load > limit * (1.0 - rig.limits.hysteresis_percent / 100.0));
            changes.extend(self.step((Cause::Overload, channel), raised, persists, now_us));
        }
        changes
    }

    fn step(
        &mut self,
        key: (Cause, Channel),
        raised: Option<Diagnostic>,
        persists: bool,
        now_us: u64,
    ) -> Option<EventBody> {
        let Some((_, seen_us)) = self.0.get_mut(&key) else {
            let alarm = raised?;
            self.0.insert(key, (alarm.clone(), now_us));
            return Some(EventBody::alarm(alarm));
        };
        if persists {
            *seen_us = now_us;
        }
        if now_us.saturating_sub(*seen_us) < HOLD_US {
            return None;
        }
        self.0
            .remove(&key)
            .map(|(alarm, _)| EventBody::AlarmCleared { text: alarm.phrase(), diagnostic: Some(alarm) })
    }

    pub fn has_overload(&self) -> bool {
        self.0.keys().any(|key| key.0 == Cause::Overload)
    }

    pub fn standing(&self) -> impl Iterator<Item = String> {
        self.0.values().map(|(alarm, _)| alarm.phrase())
    }
}
