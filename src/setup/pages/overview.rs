//! The last page, and the first for a rig that exists: its live values, what it lacks, and what to do next.

use ratatui::crossterm::event::KeyCode;

use super::page::{Page, chosen};
use crate::error::{Refusal, Result};
use crate::rig::{Channel, Job, Setup};
use crate::session::advice;
use crate::setup::bench::Bench;
use crate::setup::roles;
use crate::setup::view::{Sequel, Step, Turn, View, move_cursor};

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Go(Step),
    Leave(Sequel),
}

pub struct Overview {
    actions: Vec<(Action, String)>,
    cursor: Option<usize>,
    /// How many warnings `proprig check` has, or why the daemon would refuse the rig.
    verdict: Result<usize>,
}

impl Overview {
    pub fn new(bench: &Bench) -> Self {
        let (draft, roles) = (&bench.draft, roles::of(bench.job()));
        let calibrate = |role: &roles::Role, remark: &str| {
            (Action::Leave(Sequel::Calibrate(role.channel)), format!("Calibrate the {}{remark}", role.words))
        };
        let (needed, others): (Vec<_>, Vec<_>) =
            roles.iter().partition(|role| draft.lacks_calibration(role.channel));
        let mut actions: Vec<_> =
            needed.into_iter().map(|role| calibrate(role, ", which is needed before you measure")).collect();
        actions.push((Action::Leave(Sequel::Measure), "Measure".into()));
        let is_usual = |channel: Channel| {
            matches!(channel, Channel::Thrust | Channel::Torque)
                || draft.calibration.polynomial(channel).is_some()
        };
        for role in
            others.into_iter().filter(|role| is_usual(role.channel) && draft.place_of(role.channel).is_some())
        {
            actions.push(calibrate(
                role,
                if draft.calibration.polynomial(role.channel).is_some() { " again" } else { ", if you wish" },
            ));
        }
        let subject = match bench.job() {
            Some(Job::Rundown) => "the drive",
            Some(Job::Ship) => "the ship",
            _ => "the propeller and the tunnel",
        };
        actions.push((Action::Go(Step::Instruments), "Change the instruments".into()));
        actions.extend(roles.first().map(|role| {
            (Action::Go(Step::Role(role.channel)), "Change which number is which, and the units".into())
        }));
        actions.push((Action::Go(Step::Question(0)), format!("Change {subject}")));
        let review = |setup| advice::review_without_blade(&setup, jiff::ZonedDateTime::now().date());
        let verdict =
            Setup::load(&draft.source.path, None).and_then(review).map(|warnings| warnings.sentences().len());
        Self { actions, cursor: Some(0), verdict }
    }
}

impl Page for Overview {
    fn view(&self, bench: &Bench) -> View {
        let measured =
            roles::of(bench.job()).iter().filter(|role| bench.draft.place_of(role.channel).is_some());
        let cells: Vec<String> = measured
            .map(|role| format!("{:<16}{:<22}", role.channel, bench.present_value(role.channel)))
            .collect();
        let lines: Vec<String> = cells.chunks(2).map(<[String]>::concat).collect();
        let note = match &self.verdict {
            Err(refusal) => format!("It cannot measure yet: {}.", refusal.cause()),
            Ok(0) => String::new(),
            Ok(_) => "The rig has warnings. They are shown when you measure or leave.".into(),
        };
        View {
            title: "Overview".into(),
            text: format!("The rig is saved. It reads now, before any zero:\n\n{}", lines.join("\n")),
            rows: self.actions.iter().map(|(_, words)| words.clone()).collect(),
            cursor: self.cursor,
            entry: None,
            notes: vec![note],
            keys: vec!["Enter do it", "↑↓ choose"],
        }
    }

    fn press(&mut self, key: KeyCode, bench: &mut Bench) -> Result<Turn> {
        move_cursor(&mut self.cursor, key, self.actions.len());
        if key != KeyCode::Enter {
            return Ok(if key == KeyCode::Esc { Turn::Back } else { Turn::Stay });
        }
        let uncalibrated =
            roles::of(bench.job()).iter().find(|role| bench.draft.lacks_calibration(role.channel));
        match (chosen(&self.actions, self.cursor)?.0, &self.verdict, uncalibrated) {
            (Action::Go(step), ..) => Ok(Turn::Go(step)),
            (_, Err(refusal), _) => {
                Err(Refusal::new(refusal.cause(), "mend that under one of the rows that begin with Change"))
            }
            (Action::Leave(Sequel::Measure), _, Some(role)) => Err(Refusal::new(
                format!("the {} is not calibrated, so the results would be wrong", role.words),
                "calibrate it, or give it a unit",
            )),
            (Action::Leave(sequel), ..) => Ok(Turn::Leave(sequel)),
        }
    }
}
