//! How a live run frames a sweep, and marks a moment.

use super::Session;
use super::command::Answer;
use super::commands::require_room;
use super::event::EventBody;
use super::monitor::State;
use crate::analysis::tunnel::cavitation::Observation;
use crate::analysis::tunnel::marks;
use crate::analysis::tunnel::reduction::{is_used, require_channels};
use crate::analysis::tunnel::steadiness::motion;
use crate::analysis::tunnel::sweep::{Cut, Progress, Readings, THRESHOLDS, Track};
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::rig::channel::{microseconds, seconds};
use crate::signal::course::Recorder;
use crate::signal::measurement::Measurement;
use crate::signal::window::Window;

/// A sweep ends by itself after this time, which is ten times the usual.
const LONGEST_S: f64 = 600.0;
/// Its legs are worked out anew this often.
const LOOK_US: u64 = 500_000;

/// A sweep that is under way.
#[derive(Debug)]
pub(super) struct Sweeping {
    window: Window,
    recorder: Recorder,
    looked_us: u64,
    pub progress: Progress,
}

impl Sweeping {
    pub fn add(&mut self, channel: Channel, time_us: u64, value: Option<f64>) {
        self.window.add(channel, time_us, value);
        if time_us > self.window.from_us && time_us <= self.window.to_us {
            self.recorder.add(channel, time_us - self.window.from_us, value);
        }
    }

    fn readings(&self, now_us: u64) -> Readings {
        let window_s = Some((seconds(self.window.from_us), seconds(now_us.min(self.window.to_us))));
        let measurement = Measurement { window_s, ..self.window.measurement() };
        Readings { measurement, course: self.recorder.clone().course() }
    }
}

impl Session {
    /// No reading that has been seen lies after this time.
    fn latest_us(&self) -> u64 {
        self.now_us.max(self.monitor.latest_us())
    }

    /// Refuses a sweep or a mark unless there is a propeller, and all that its points need is live.
    fn require_live(&self, noun: &str) -> Result<()> {
        let rig = &self.setup.rig;
        if rig.propeller.is_none() {
            return Err(Refusal::new(format!("only a propeller's test has {noun}s"), "take points instead"));
        }
        require_room(self.results().points.len(), "point")?;
        require_channels(rig, |channel| self.monitor.has(channel))?;
        for channel in self.monitor.channels().filter(|&it| is_used(rig, it, |other| self.monitor.has(other)))
        {
            if let Some((_, name, state)) = self.monitor.channel(channel, self.now_us)
                && matches!(state, State::Stale | State::Lost | State::Invalid)
                && !channel.is_ambient()
            {
                let remedy = format!("check {name} and try again");
                return Err(Refusal::new(format!("{name} is {state}, so there is no {channel}"), remedy));
            }
        }
        Ok(())
    }

    /// An ambient channel's latest reading holds until its next.
    fn window_from(&self, from_us: u64, to_us: u64) -> Window {
        let mut window = Window::new(from_us, to_us);
        for channel in self.monitor.channels() {
            if let Some((field, _, State::Live)) = self.monitor.channel(channel, self.now_us) {
                window.add(channel, from_us, field.value);
            }
        }
        window
    }

    pub(super) fn start_sweep(&mut self) -> Result<Answer> {
        if self.sweeping.is_some() {
            return Err(Refusal::new("a sweep is under way", "end it, or cancel it"));
        }
        self.require_live("sweep")?;
        let from_us = self.latest_us();
        self.sweeping = Some(Sweeping {
            window: self.window_from(from_us, from_us + microseconds(LONGEST_S)),
            recorder: Recorder::new(LONGEST_S),
            looked_us: from_us,
            progress: Progress::default(),
        });
        Ok(self.done(EventBody::SweepStarted))
    }

    /// A sweep that gives no points is over too.
    pub(super) fn end_sweep(&mut self) -> Result<Answer> {
        let Some(sweeping) = self.sweeping.take() else {
            return Err(Refusal::new("no sweep is under way", "start one first"));
        };
        let mut readings = sweeping.readings(self.latest_us());
        self.monitor.complete(&mut readings.measurement, false);
        let track = Track::of(&self.setup, &readings, self.reducer.zero());
        let cut = track.filter(|it| it.moving_s >= THRESHOLDS.shortest_framed_s).map(|track| {
            let parts = track.parts();
            Cut { parts, points: track.slices(&readings, parts).len() }
        });
        let Some(cut) = cut.filter(|cut| cut.points > 0) else {
            self.record(EventBody::SweepDropped);
            return Err(Refusal::new(
                "the sweep gave no points, since the loading moved too little or too briefly",
                "start another, and move the speed, the rpm or the pressure there and back in about a minute",
            ));
        };
        let (first, warnings) = (self.reducer.next_point(), self.pause_warnings(None));
        let answer = self.done(EventBody::Sweep { first, cut, readings: Box::new(readings), warnings });
        let doubts = self.results().point(first).map(|it| it.warnings.clone()).unwrap_or_default();
        let doubts = doubts.and(self.results().sweep_warnings());
        Ok(match answer {
            Answer::Done(said) if !doubts.is_empty() => {
                Answer::Done(format!("{said}. {}", doubts.paragraph()))
            }
            other => other,
        })
    }

    /// Ends a sweep for which nobody waits.
    pub(super) fn close_sweep(&mut self) {
        if self.sweeping.is_some() {
            let answer = self.end_sweep();
            self.answer(None, answer);
        }
    }

    pub(super) fn watch_sweep(&mut self) {
        let now_us = self.now_us;
        let Some(sweeping) = self.sweeping.as_mut().filter(|it| now_us >= it.looked_us + LOOK_US) else {
            return;
        };
        if now_us > sweeping.window.to_us {
            return self.close_sweep();
        }
        let elapsed_s = seconds(now_us - sweeping.window.from_us);
        let track = Track::of(&self.setup, &sweeping.readings(now_us), self.reducer.zero());
        sweeping.progress =
            track.map_or(Progress { elapsed_s, ..Progress::default() }, |it| it.progress(elapsed_s));
        sweeping.looked_us = now_us;
    }

    pub(super) fn mark(&mut self, seen: Observation) -> Result<Answer> {
        seen.validate()?;
        self.require_live("mark")?;
        let (rig, to_us) = (&self.setup.rig, self.latest_us());
        let from_us = to_us.saturating_sub(microseconds(marks::SPAN_S)).max(self.monitor.whole_since_us());
        let mut window = self.window_from(from_us.min(to_us), to_us);
        self.monitor.fill(&mut window);
        let mut measurement = window.measurement();
        let is_needed = |&it: &Channel| !it.is_ambient() && is_used(rig, it, |other| self.monitor.has(other));
        if let Some(channel) =
            self.monitor.channels().filter(is_needed).find(|it| !measurement.channels.contains_key(it))
        {
            let cause = format!("{channel} had no reading in the last second");
            return Err(Refusal::new(cause, "let its instrument send faster, or take a point"));
        }
        if motion(rig, &measurement).is_none() {
            return Err(Refusal::new(
                "shaft and water are at rest",
                "mark cavitation while the propeller runs",
            ));
        }
        self.monitor.complete(&mut measurement, false);
        let (number, warnings) = (self.reducer.next_point(), self.pause_warnings(Some(&measurement)));
        let said = self.done(EventBody::Mark { number, seen, measurement, warnings });
        Ok(self.results().point(number).cloned().map(Box::new).map_or(said, Answer::Point))
    }
}
