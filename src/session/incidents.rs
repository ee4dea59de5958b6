//! What befell the instruments during a run, as far as it bears on the means taken meanwhile.

use super::event::{Event, EventBody};
use super::monitor::State;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::live::{Overload, ZeroBeforeReconnection};
use crate::rig::{Channel, Rig};
use crate::signal::measurement::Measurement;

/// Runs of formats 1 and 2 hold an alarm as text only, in which the name of an overloaded channel follows this.
const OLD_OVERLOAD: &str = "overload: ";

#[derive(Debug, Clone, Default)]
pub struct Incidents {
    /// Each with the time at which it was raised, and at which it was cleared.
    overloads: Vec<(Channel, f64, f64)>,
    /// When an instrument's port was lost, to be opened anew; with no name, all of them, for `--resume`.
    reopenings: Vec<(f64, Option<String>)>,
}

impl Incidents {
    pub fn note(&mut self, Event { time_s, body }: &Event) {
        let overloaded = |text: &str, diagnostic: &Option<Diagnostic>| match diagnostic {
            Some(diagnostic) => diagnostic.get::<Overload>()?.channel.parse().ok(),
            None => Channel::named(text.strip_prefix(OLD_OVERLOAD)?.split(' ').next()?),
        };
        match body {
            EventBody::Alarm { text, diagnostic } => {
                self.overloads
                    .extend(overloaded(text, diagnostic).map(|channel| (channel, *time_s, f64::INFINITY)));
            }
            EventBody::AlarmCleared { text, diagnostic } => {
                self.clear(*time_s, |channel| overloaded(text, diagnostic) == Some(channel));
            }
            EventBody::Resumed { since_s } => {
                self.clear(*since_s, |_| true);
                self.reopenings.push((*time_s, None));
            }
            EventBody::Instrument { name, state: State::Lost, .. } => {
                self.reopenings.push((*time_s, Some(name.clone())));
            }
            _ => {}
        }
    }

    fn clear(&mut self, time_s: f64, concerns: impl Fn(Channel) -> bool) {
        for (_, _, cleared_s) in self.overloads.iter_mut().filter(|overload| concerns(overload.0)) {
            *cleared_s = cleared_s.min(time_s);
        }
    }

    pub fn mark_alarms(&self, measurement: &mut Measurement) {
        /// An alarm is raised at the tick after its cause.
        const DELAY_S: f64 = 0.1;
        let Some((from_s, to_s)) = measurement.window_s else { return };
        for (channel, raised_s, cleared_s) in &self.overloads {
            if let Some(quality) = measurement.quality.get_mut(channel) {
                quality.alarm |= *raised_s <= to_s + DELAY_S && *cleared_s > from_s;
            }
        }
    }

    /// The zeroed channels whose ports were opened anew between two zeros.
    pub fn reopened(&self, rig: &Rig, before: &Measurement, after: &Measurement) -> Vec<Channel> {
        let Some(((_, from_s), (_, to_s))) = before.window_s.zip(after.window_s) else { return Vec::new() };
        let zeroed = after.channels.keys().copied().filter(|channel| channel.is_zeroed());
        zeroed.filter(|&channel| self.outdated_zero(rig, channel, from_s, to_s).is_some()).collect()
    }

    /// The warning for a point at `point_s` whose zero of this channel was taken at `zero_s`, if its
    /// instrument's port was opened anew in between.
    pub fn outdated_zero(
        &self,
        rig: &Rig,
        channel: Channel,
        zero_s: f64,
        point_s: f64,
    ) -> Option<ZeroBeforeReconnection> {
        let gives = |name: &String| {
            let instrument = rig.instruments.iter().find(|instrument| instrument.name == *name);
            instrument
                .is_none_or(|it| rig.table.sources(channel).any(|source| it.field(source.name()).is_some()))
        };
        let between = self.reopenings.iter().filter(|(time_s, _)| (zero_s..point_s).contains(time_s));
        let (_, name) = between.rev().find(|(_, name)| name.as_ref().is_none_or(gives))?;
        Some(ZeroBeforeReconnection { instrument: name.clone() })
    }
}
