//! Derives each series' conditions from what was really given: the rig, the plan, the commands and the amendments.
//!
//! An event or an amendment stores all conditions of its series, also those that it only took over. Were they believed,
//! a corrected rig or an amendment that is taken back could not reach them.

use super::amendment::{Amendment, Change, standing};
use super::command::Command;
use super::event::{Event, EventBody};
use crate::rig::Setup;
use crate::rig::plan::{MOST_SERIES, Series};

/// The conditions of each series at one time.
struct Known(Vec<Series>);

impl Known {
    fn get(&self, number: usize) -> Option<&Series> {
        self.0.get(number.wrapping_sub(1))
    }

    fn set(&mut self, number: usize, conditions: &Series) {
        if (1..=MOST_SERIES).contains(&number) {
            self.0.resize(self.0.len().max(number), Series::default());
            self.0[number - 1].clone_from(conditions);
        }
    }
}

/// Rewrites the conditions in the events and the standing amendments, and gives those of each series at the end.
/// The run was recorded with `own`, and is reduced with `setup`.
pub fn derive(events: &mut [Event], amendments: &mut [Amendment], own: &Setup, setup: &Setup) -> Vec<Series> {
    let [mut stored, mut derived] = [own, setup].map(|it| Known(it.plan.series_for(&it.rig)));
    let numbers: Vec<usize> = standing(amendments).iter().map(|it| it.number).collect();
    let first_rig = amendments.iter().find(|it| matches!(it.change, Change::Rig { .. })).map(|it| it.number);
    let mut amendments = amendments.iter_mut().filter(|it| numbers.contains(&it.number)).peekable();
    let mut amend_until = |time_s: f64, stored: &mut Known, derived: &mut Known| {
        while let Some(amendment) = amendments.next_if(|it| it.after_s < time_s) {
            let Change::Series { series, conditions, given } = &mut amendment.change else { continue };
            let is_under_own_rig = first_rig.is_none_or(|first| amendment.number < first);
            let before = stored.get(*series).filter(|_| is_under_own_rig);
            let given = given.as_deref().cloned().unwrap_or_else(|| what_changed(before, conditions));
            stored.set(*series, conditions);
            *conditions = given.over(&derived.get(*series).cloned().unwrap_or_default());
            derived.set(*series, conditions);
        }
    };
    let (mut present, mut asked) = (1, None);
    for event in events {
        amend_until(event.time_s, &mut stored, &mut derived);
        match &mut event.body {
            EventBody::Command { given } => asked = of_command(given),
            EventBody::Series { number, conditions } => {
                stored.set(*number, conditions);
                match (asked.take(), derived.get(*number), derived.get(present)) {
                    (Some((given, true)), _, Some(before)) => *conditions = given.or(before),
                    (Some((given, false)), Some(known), _) => *conditions = given.over(known),
                    // The command was lost, or its series is no longer planned.
                    _ => {}
                }
                derived.set(*number, conditions);
                present = *number;
            }
            _ => {}
        }
    }
    amend_until(f64::INFINITY, &mut stored, &mut derived);
    derived.0
}

/// Gives the conditions that a command states, and whether it begins a new series.
fn of_command(command: &Command) -> Option<(Series, bool)> {
    match *command {
        Command::Series { number, ref name, pitch_angle_deg, air_content_percent, rpm, sigma_n } => {
            let name = name.as_deref().unwrap_or_default().trim().to_owned();
            let given =
                Series { name, pitch_angle_deg, rpm, sigma_n, air_content_percent, ..Series::default() };
            Some((given, number.is_none()))
        }
        Command::Target { rpm, sigma_n } => Some((Series { rpm, sigma_n, ..Series::default() }, false)),
        _ => None,
    }
}

/// An amendment of release 0.2.0 does not say which of its conditions were given.
fn what_changed(before: Option<&Series>, after: &Series) -> Series {
    let changed = |condition: fn(&Series) -> Option<f64>| {
        condition(after).filter(|&value| before.and_then(condition) != Some(value))
    };
    Series {
        pitch_angle_deg: changed(|it| it.pitch_angle_deg),
        rpm: changed(|it| it.rpm),
        sigma_n: changed(|it| it.sigma_n),
        air_content_percent: changed(|it| it.air_content_percent),
        ..after.clone()
    }
}
