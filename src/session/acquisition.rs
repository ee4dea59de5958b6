//! One zero or point while it is being averaged, and the reasons for giving it up.

use std::collections::BTreeMap;

use super::command::Averaging;
use super::live::{Purpose, Taking};
use super::monitor::{Monitor, State};
use crate::analysis::calibration::loads::Step;
use crate::analysis::tunnel::reduction::{is_used, require_channels};
use crate::analysis::tunnel::steadiness::motion;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::live::TakenWithout;
use crate::error::{Refusal, Result};
use crate::rig::channel::{microseconds, seconds};
use crate::rig::operation::WINDOW_RANGE_S;
use crate::rig::{Channel, Rig};
use crate::signal::measurement::Measurement;
use crate::signal::window::Window;

/// After this much of its window, a zero is refused at once if something moves.
const EARLY_LOOK_US: u64 = 500_000;

#[derive(Debug)]
pub struct Acquisition {
    pub purpose: Purpose,
    pub window: Window,
    partial: bool,
    failed: BTreeMap<Channel, Refusal>,
    pub settling: Option<Settling>,
}

/// A calibration step, for which windows follow each other until two agree.
#[derive(Debug)]
pub struct Settling {
    pub step: Step,
    pub raw: Window,
    pub began_us: u64,
    pub before: Option<Measurement>,
}

impl Acquisition {
    pub fn begin(
        rig: &Rig,
        monitor: &Monitor,
        purpose: Purpose,
        asked: Averaging,
        now_us: u64,
    ) -> Result<Self> {
        let (length_s, (least_s, most_s)) = (asked.seconds.unwrap_or(rig.points.seconds), WINDOW_RANGE_S);
        if !(least_s..=most_s).contains(&length_s) {
            let remedy = format!("average over {least_s} to {most_s} s");
            return Err(Refusal::new(format!("a window of {length_s} s is out of range"), remedy));
        }
        if purpose != Purpose::Load {
            require_channels(rig, |channel| monitor.has(channel))?;
        }
        // No reading that has been seen already may fall into the window, or the log would tell otherwise.
        let from_us = now_us.max(monitor.latest_us());
        let mut window = Window::new(from_us, from_us + microseconds(length_s));
        for channel in monitor.channels() {
            if let Some((field, _, State::Live)) = monitor.channel(channel, now_us) {
                window.add(channel, from_us, field.value);
            }
        }
        Ok(Self { purpose, window, partial: asked.partial, failed: BTreeMap::new(), settling: None })
    }

    /// Makes this the window of a calibration step.
    pub fn settle(&mut self, step: Step, began_us: u64, before: Option<Measurement>) {
        let raw = Window::new(self.window.from_us, self.window.to_us);
        self.settling = Some(Settling { step, raw, began_us, before });
    }

    pub fn add(&mut self, channel: Channel, time_us: u64, raw: Option<f64>, value: Option<f64>) {
        self.window.add(channel, time_us, value);
        if let Some(settling) = &mut self.settling {
            settling.raw.add(channel, time_us, value.and(raw));
        }
    }

    pub fn progress(&self, now_us: u64) -> Taking {
        let Window { from_us, to_us, .. } = self.window;
        let elapsed_s = seconds(now_us.clamp(from_us, to_us) - from_us);
        Taking { purpose: self.purpose, seconds: seconds(to_us - from_us), elapsed_s }
    }

    /// The measurement and its warnings, once every channel has passed the window's end.
    pub fn poll(
        &mut self,
        rig: &Rig,
        monitor: &Monitor,
        now_us: u64,
    ) -> Result<Option<(Measurement, Diagnostics)>> {
        let purpose = self.purpose;
        let of_step = self.settling.as_ref().map(|settling| settling.step.channels(&rig.table));
        let needed = |channel: Channel| match &of_step {
            Some(channels) => channels.contains(&channel),
            None => {
                is_used(rig, channel, |other| monitor.has(other))
                    && !(purpose == Purpose::Zero && channel.is_ambient())
            }
        };
        let mut complete = now_us > self.window.to_us;
        let looks_early = purpose == Purpose::Zero && now_us > self.window.from_us + EARLY_LOOK_US;
        let mut measurement =
            if complete || looks_early { self.window.measurement() } else { Measurement::default() };
        for channel in monitor.channels() {
            match self.has_passed(channel, &measurement, monitor, now_us) {
                _ if self.failed.contains_key(&channel) => {}
                Ok(passed) => complete &= passed || !needed(channel),
                Err(refusal) => drop(self.failed.insert(channel, refusal)),
            }
        }
        // Many tachometers fall silent or report an error while the shaft stands.
        let needed = |channel| {
            needed(channel)
                && !(purpose == Purpose::Zero && rig.table.sources(Channel::Rpm).any(|it| it == channel))
        };
        let failures = || self.failed.iter().filter(|(channel, _)| needed(**channel));
        if let Some((_, first)) = failures().next() {
            let rest_suffices = of_step.is_none()
                && require_channels(rig, |c| monitor.has(c) && !failures().any(|failure| *failure.0 == c))
                    .is_ok();
            if !(self.partial && rest_suffices) {
                let otherwise = if rest_suffices { ", or go on without it by --partial" } else { "" };
                return Err(Refusal::new(first.cause(), format!("{}{otherwise}", first.remedy())));
            }
        }

        if purpose == Purpose::Zero
            && let Some(motion) = motion(rig, &measurement)
        {
            let remedy = "stop the shaft and let the water come to rest; [zero] in the rig file sets what counts as rest";
            return Err(Refusal::new(motion, remedy));
        }
        if !complete {
            return Ok(None);
        }
        let without = failures()
            .map(|(channel, why)| TakenWithout { channel: channel.to_string(), cause: why.cause().into() });
        let warnings = without.collect();
        let at_rest = motion(rig, &measurement).is_none();
        measurement.retain(|channel| !self.failed.contains_key(&channel));
        monitor.complete(&mut measurement, at_rest);
        Ok(Some((measurement, warnings)))
    }

    /// `so_far` is the window's measurement, once its time is up.
    fn has_passed(
        &self,
        channel: Channel,
        so_far: &Measurement,
        monitor: &Monitor,
        now_us: u64,
    ) -> Result<bool> {
        let Some((field, name, state)) = monitor.channel(channel, now_us) else { return Ok(true) };
        let Window { from_us, to_us, .. } = self.window;
        let mend = format!("check the cable and power of {name} and try again");
        let Some((last_us, since_us)) =
            field.heard_us.filter(|_| !matches!(state, State::Stale | State::Lost))
        else {
            return Err(Refusal::new(format!("{name} is {state}, so there is no {channel}"), mend));
        };
        if since_us > from_us {
            return Err(Refusal::new(format!("{name} was silent for a time, so {channel} has a gap"), mend));
        }
        if now_us <= to_us || (last_us <= to_us && !channel.is_ambient()) {
            return Ok(false);
        }
        let has_mean = so_far.channels.contains_key(&channel);
        let quality = so_far.quality.get(&channel).copied().unwrap_or_default();
        if quality.has_too_many_invalid() || (quality.readings == 0 && state == State::Invalid) {
            let cause = format!("{name} reports {channel} as saturated or in error");
            return Err(Refusal::new(
                cause,
                "lower the load, choose a wider range on the instrument, or mend a broken current loop",
            ));
        }
        if !has_mean {
            return Err(Refusal::new(
                format!("{name} sent no {channel} within the window"),
                "average for longer",
            ));
        }
        Ok(true)
    }
}
