//! How a live run begins and ends the averaging of a zero, a point or a load.

use super::commands::require_room;
use super::pauses::Watch;
use super::{GRACE_US, Session, Ticket};
use crate::analysis::calibration::loads::{LONGEST_WAIT_S, Load, Step};
use crate::analysis::tunnel::derived::complete;
use crate::analysis::tunnel::point::{Point, troubles};
use crate::analysis::tunnel::reduction::Inputs;
use crate::analysis::tunnel::reduction::hub_reading;
use crate::analysis::tunnel::steadiness::is_new_loading;
use crate::analysis::tunnel::zero::have_like_loads;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::rig::channel::seconds;
use crate::rig::{Channel, Job};
use crate::session::acquisition::{Acquisition, Settling};
use crate::session::command::{Answer, Averaging};
use crate::session::event::EventBody;
use crate::session::live::{Lamp, Purpose};
use crate::signal::measurement::Measurement;
use crate::signal::quality::Trouble;

impl Session {
    pub(super) fn wants_automatic_point(&self, recent: &Measurement) -> bool {
        let inputs = Inputs::new(&self.setup, recent.means(), self.zero());
        let is_new = |last: &Point| is_new_loading(&self.setup, &inputs, &last.measurement);
        self.auto
            && self.sweeping.is_none()
            && self.now_us >= self.auto_pause_us
            && self.steadiness.lamp == Lamp::Steady
            && !self.alarms.has_overload()
            && self.turns(recent)
            && self.results().kept(self.results().present_series).last().is_none_or(is_new)
    }

    pub(super) fn begin(&mut self, purpose: Purpose, asked: Averaging, ticket: Option<Ticket>) -> Result<()> {
        if let Some((take, Some(_))) = &self.take {
            let cause = format!("a {} is being taken", take.purpose.noun());
            return Err(Refusal::new(cause, "wait for it, or cancel it"));
        }
        let results = self.results();
        if results.kind == Some(Job::Rundown) && purpose != Purpose::Load {
            let cause = format!("a run-down trial has no {}s", purpose.noun());
            return Err(Refusal::new(cause, "hold a steady speed and switch off: the rest goes by itself"));
        }
        require_room(results.points.len().max(results.zeros.len()).max(results.loads.len()), purpose.noun())?;
        // The operator's command takes the place of an automatic point.
        self.take =
            Some((Acquisition::begin(&self.setup.rig, &self.monitor, purpose, asked, self.now_us)?, ticket));
        Ok(())
    }

    pub(super) fn conclude(
        &mut self,
        purpose: Purpose,
        measurement: Measurement,
        warnings: Diagnostics,
    ) -> Result<Answer> {
        let automatic = purpose == Purpose::AutomaticPoint;
        if automatic {
            let point = Point::reduce(&self.setup, measurement.clone(), self.reducer.zero());
            // Without its outliers the mean is right.
            if let Some((channel, trouble)) = point.troubles.iter().find(|each| each.1 != Trouble::Outliers) {
                return Err(Refusal::new(
                    format!("in an automatic point, {}", trouble.phrase(*channel)),
                    "mend that",
                ));
            }
            if !point.steady {
                return Err(Refusal::new(
                    "the loading changed during an automatic point",
                    "hold it for longer",
                ));
            }
        }
        // The tachometer may have no reading, or read 0, while the shaft turns.
        let mut seen = measurement.clone();
        complete(&self.setup.rig.table, &mut seen, &self.zero());
        let is_unlike_rest = self.reducer.zero().is_some_and(|zero| !have_like_loads(zero, &seen));
        if purpose == Purpose::Zero
            && (is_unlike_rest || !seen.channels.contains_key(&Channel::Rpm))
            && self.last_turning.as_ref().is_some_and(|turning| have_like_loads(turning, &seen))
        {
            let cause =
                "the tachometer shows no speed, but the loads are as they were while the shaft turned";
            return Err(Refusal::new(cause, "stop the shaft, and check the tachometer"));
        }
        let answer = if purpose == Purpose::Zero {
            self.pauses = Watch::default();
            self.record(EventBody::Zero { number: self.reducer.next_zero(), measurement, warnings });
            self.results().zeros.last().cloned().map(Box::new).map(Answer::Zero)
        } else {
            let warnings = warnings.and(self.pause_warnings(Some(&measurement)));
            self.record(EventBody::Point {
                number: self.reducer.next_point(),
                automatic,
                measurement,
                warnings,
            });
            self.results().points.last().cloned().map(Box::new).map(Answer::Point)
        };
        Ok(answer.unwrap_or_else(|| Answer::Done(String::new())))
    }

    pub(super) fn begin_load(&mut self, ticket: Ticket, step: Step, seconds: Option<f64>) -> Result<()> {
        step.require(
            &self.setup.rig.table,
            |channel| self.monitor.has(channel),
            self.reducer.zero().is_some(),
        )?;
        let seconds = seconds.or(Some(self.setup.rig.steadiness.window_s));
        self.begin(Purpose::Load, Averaging { seconds, partial: false }, Some(ticket))?;
        self.take.iter_mut().for_each(|(take, _)| take.settle(step, self.now_us, None));
        Ok(())
    }

    /// `None` while the readings have not settled, and a further window is taken.
    pub(super) fn conclude_load(&mut self, mut measurement: Measurement) -> Result<Option<Answer>> {
        self.reducer.incidents.mark_alarms(&mut measurement);
        let inputs = Inputs::new(&self.setup, measurement.means(), self.zero());
        let Some((take, _)) = &mut self.take else { return Ok(None) };
        let Some(Settling { step, raw, began_us, before }) = take.settling.take() else { return Ok(None) };
        if before
            .as_ref()
            .is_some_and(|before| step.has_settled(&self.setup.calibration, before, &measurement))
        {
            let (channels, raw) = (|| measurement.channels.keys().copied(), raw.measurement().means());
            let (_, warnings) =
                troubles(&measurement, |channel| step.channels(&self.setup.rig.table).contains(&channel));
            let load = Load {
                number: self.reducer.next_load(),
                step,
                raw: channels().filter_map(|channel| Some((channel, raw[channel]?))).collect(),
                net: inputs.nets().collect(),
                quality: measurement.quality.clone(),
                warnings,
                hub: hub_reading(&self.setup, &inputs).filter(|_| step == Step::Hub),
            };
            if step == Step::Hub && load.hub.is_none() {
                return Err(Refusal::new(
                    "the speed or the corrected thrust is missing",
                    "check the instruments, and try again",
                ));
            }
            return Ok(Some(self.done(EventBody::Load { load })));
        }
        if before.is_some() && seconds(self.now_us - began_us) > LONGEST_WAIT_S {
            let cause = format!("the readings did not settle in {LONGEST_WAIT_S} s");
            return Err(Refusal::new(cause, "still the weight, let the sensor warm up, and try again"));
        }
        let asked = Averaging { seconds: Some(take.progress(self.now_us).seconds), partial: false };
        *take = Acquisition::begin(&self.setup.rig, &self.monitor, Purpose::Load, asked, self.now_us)?;
        take.settle(step, began_us, Some(measurement));
        Ok(None)
    }

    pub(super) fn end_take(&mut self, answer: Result<Answer>) {
        let Some((_, ticket)) = self.take.take() else { return };
        if answer.is_err() {
            self.auto_pause_us = self.now_us + GRACE_US;
        }
        self.answer(ticket, answer);
    }
}
