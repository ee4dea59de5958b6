//! What each key does.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::prompt::{Guide, Outcome, Prompt, Question};
use super::state::{State, View};
use crate::analysis::calibration::loads::Step;
use crate::analysis::rundown;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Stage, words};
use crate::control::Request;
use crate::rig::{Channel, Job};
use crate::session::command::{Averaging, Command};
use crate::session::event::Level;

const TUNNEL_HELP: &[(&str, &str)] = &[
    ("z", "take a zero; shaft and water must be at rest"),
    ("p, space", "take a point (P: also without channels that have failed)"),
    ("a", "take points automatically at each new steady loading, or stop"),
    ("w", "start a sweep there and back, or end it"),
    ("m, d, v", "mark inception, mark desinence, choose which cavitation they mean"),
    ("Esc", "give up the zero, point, load or sweep that is being taken"),
    ("↑ ↓", "choose a point, or scroll the events"),
    ("s, r", "strike the chosen point or its sweep, restore it"),
    ("c, n", "record the cavitation seen at the chosen point, add a note"),
    ("i", "list the warnings, and explain the chosen one"),
    ("t", "set the target rpm and σn"),
    ("e", "go on with another series"),
    ("k", "calibrate; then Enter takes a load, and u takes the last one out"),
    ("1 2 3 4", "overview, diagram, strip charts, points"),
    ("5 6 7 ?", "events, instruments, inception diagram, this help"),
    ("8 9", "a few values in large numerals (↑ ↓ ← → choose), own channels"),
    ("q", "leave the console; the run goes on"),
    ("X", "stop the run"),
];
const RUNDOWN_HELP: &[(&str, &str)] = &[
    ("↑ ↓", "choose a trial, or scroll the events"),
    ("s, r", "strike the chosen trial, restore it"),
    ("d", "say that the chosen trial ran the other way, for a tachometer with no sign"),
    ("n", "add a note"),
    ("i", "list the warnings, and explain the chosen one"),
    ("t, e", "set the rpm to start from, go on with another series of the plan"),
    ("1 2 3 4", "overview, the low end enlarged, the speed of late, trials"),
    ("5 6 ?", "events, instruments, this help"),
    ("q", "leave the console; the run goes on"),
    ("X", "stop the run"),
];
const SHIP_HELP: &[(&str, &str)] = &[
    ("z", "take the torque meter's zero; the shaft must be at rest"),
    ("p, space", "take a point (P: also without channels that have failed)"),
    ("a", "take points automatically at each new steady rpm or speed, or stop"),
    ("Esc", "give up the zero, point or load that is being taken"),
    ("↑ ↓", "choose a point, or scroll the events"),
    ("s, r", "strike the chosen point, restore it"),
    ("n", "add a note"),
    ("i", "list the warnings, and explain the chosen one"),
    ("t", "set the target rpm"),
    ("e", "go on with another series"),
    ("k", "calibrate the torque meter; Enter takes a load, u takes it out"),
    ("1 2 3 4", "overview, torque curve, strip charts, points"),
    ("8 9", "a few values in large numerals (↑ ↓ ← → choose), own channels"),
    ("5 6 ?", "events, instruments, this help"),
    ("q", "leave the console; the run goes on"),
    ("X", "stop the run"),
];
const VIEWS: [View; 9] = [
    View::Overview,
    View::Diagram,
    View::Strips,
    View::Points,
    View::Events,
    View::Instruments,
    View::Inception,
    View::Large,
    View::Own,
];

#[derive(Debug, PartialEq)]
pub enum Action {
    Send(Request),
    Leave,
}

impl State {
    pub fn help(&self) -> &'static [(&'static str, &'static str)] {
        match self.results.kind {
            Some(Job::Rundown) => RUNDOWN_HELP,
            Some(Job::Ship) => SHIP_HELP,
            _ => TUNNEL_HELP,
        }
    }

    /// Whether the run is a run-down or a sea trial, which have none of the tunnel's keys.
    fn is_on_board(&self) -> bool {
        matches!(self.results.kind, Some(Job::Rundown | Job::Ship))
    }

    fn is_running_down(&self) -> bool {
        self.live.rundown.as_ref().is_some_and(|live| live.state == rundown::State::Running)
    }

    pub fn press(&mut self, key: KeyEvent) -> Option<Action> {
        // AltGr, which types ą or µ, arrives as Control and Alt together.
        if key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT) {
            return (key.code == KeyCode::Char('c')).then_some(Action::Leave);
        }
        if let Some(prompt) = self.prompt.take() {
            match prompt.press(key.code, &self.results) {
                Outcome::Asking(prompt) => self.prompt = Some(prompt),
                Outcome::Send(request) => return Some(Action::Send(request)),
                Outcome::Calibrate(guide) => self.view = View::Calibration(guide),
                Outcome::CalibrateOwn => self.calibrate_next_own(),
                Outcome::Watch(kind) => {
                    self.watched = Some(kind);
                    self.say(
                        Level::Info,
                        &format!("m marks the inception of {} cavitation, and d its desinence", words(&kind)),
                    );
                }
                Outcome::Dropped => {}
            }
            return None;
        }
        let guide = if let View::Calibration(guide) = self.view { Some(guide) } else { None };
        let command = match (key.code, guide) {
            (KeyCode::Char('q'), _) => return Some(Action::Leave),
            (KeyCode::Enter, Some(Guide::Friction)) => Command::Load { step: Step::Friction, seconds: None },
            (KeyCode::Enter, Some(Guide::Hub)) => Command::Load { step: Step::Hub, seconds: None },
            (KeyCode::Enter, Some(Guide::Sensor(channel))) => return self.ask(Question::Weight(channel)),
            (KeyCode::Enter, Some(Guide::Venturi)) => return self.ask(Question::Station),
            (KeyCode::Char(digit @ ('0'..='9' | '-')), Some(Guide::Sensor(channel))) => {
                self.prompt = Some(Prompt::new(Question::Weight(channel), digit.into()));
                return None;
            }
            (KeyCode::Char(digit @ '0'..='9'), Some(Guide::Venturi)) => {
                self.prompt = Some(Prompt::new(Question::Station, digit.into()));
                return None;
            }
            (KeyCode::Char('u'), Some(_)) => Command::Unload,
            (KeyCode::Char('c' | '7' | 'w' | 'm' | 'v'), _) if self.is_on_board() => return None,
            (KeyCode::Char('z' | 'p' | 'P' | ' ' | 'a' | 'k'), _) if self.has_rundowns() => {
                self.say(Level::Info, "hold a steady speed and switch off: the rest goes by itself");
                return None;
            }
            // The key is meant for the trial in hand, and would change the one before it.
            (KeyCode::Char('d' | 's'), _) if self.chosen.is_none() && self.is_running_down() => {
                self.say(
                    Level::Warning,
                    "this trial is not over: wait for STOPPED, or choose another with ↑",
                );
                return None;
            }
            (KeyCode::Char('d'), _) if self.has_rundowns() => {
                let trial = self.chosen();
                let reversed = trial.is_some_and(|number| !self.results.rundowns[number - 1].reversed);
                Command::Direction { trial, reversed }
            }
            (KeyCode::Char('k'), _) if self.is_on_board() => {
                self.view = View::Calibration(Guide::Sensor(Channel::Torque));
                return None;
            }
            (KeyCode::Char('z'), _) => Command::Zero(Averaging::default()),
            (KeyCode::Char(key @ ('p' | 'P' | ' ')), None) => {
                Command::Point(Averaging { seconds: None, partial: key == 'P' })
            }
            (KeyCode::Char('a'), None) => Command::Auto { on: !self.live.auto },
            (KeyCode::Char('w'), None) if self.live.sweep.is_some() => Command::SweepEnd,
            (KeyCode::Char('w'), None) => Command::SweepStart,
            (KeyCode::Char(key @ ('m' | 'd')), None) if !self.is_on_board() => {
                let stage = if key == 'm' { Stage::Inception } else { Stage::Desinence };
                let kind = self.watched.unwrap_or(Pattern::TipVortex);
                Command::Mark { seen: Observation { kind, side: None, extent: None, stage } }
            }
            (KeyCode::Char('v'), None) => return self.ask(Question::Watch),
            // Esc leaves another view first, so that a sweep is not lost by it.
            (KeyCode::Esc, _)
                if self.live.sweep.is_some() && self.view == View::Overview && self.chosen.is_none() =>
            {
                Command::Cancel
            }
            (KeyCode::Esc, _) if self.live.taking.is_some() => Command::Cancel,
            (KeyCode::Char('s'), None) => Command::Strike { point: self.chosen() },
            (KeyCode::Char('r'), None) => Command::Restore { point: self.chosen },
            (KeyCode::Char('c'), None) if self.chosen().is_some() => {
                return self.ask(Question::Pattern(self.chosen()));
            }
            (KeyCode::Char('n'), _) => return self.ask(Question::Note),
            (KeyCode::Char('t'), _) => return self.ask(Question::Target),
            (KeyCode::Char('e'), _) => return self.ask(Question::Series),
            (KeyCode::Char('k'), _) => return self.ask(Question::Guide),
            (KeyCode::Char('X'), _) if self.run.unsaved => return self.ask(Question::Rescue),
            (KeyCode::Char('X'), _) => return self.ask(Question::Stop),
            (code, _) => {
                self.look(code);
                return None;
            }
        };
        Some(Action::Send(Request::Session(command)))
    }

    fn calibrate_next_own(&mut self) {
        let guides: Vec<View> =
            self.own_sensors().map(|channel| View::Calibration(Guide::Sensor(channel))).collect();
        let next = guides.iter().position(|view| *view == self.view).map_or(0, |place| place + 1);
        match guides.get(next).or(guides.first()) {
            Some(view) => self.view = *view,
            None => self.say(Level::Info, "the rig file declares no channel of its own"),
        }
    }

    fn ask(&mut self, question: Question) -> Option<Action> {
        self.prompt = Some(Prompt::new(question, String::new()));
        None
    }

    fn choose_large(&mut self, code: KeyCode) {
        let (shown, measured) = (self.large_quantities(), self.quantities());
        let next = |at: usize, count: usize| {
            (at + if matches!(code, KeyCode::Up | KeyCode::Left) { count - 1 } else { 1 }) % count
        };
        if matches!(code, KeyCode::Up | KeyCode::Down) {
            self.large_row = next(self.large_row, shown.len().max(1));
        } else if let Some(at) = measured.iter().position(|it| Some(it) == shown.get(self.large_row)) {
            self.large[self.large_row] = Some(measured[next(at, measured.len())]);
        }
    }

    /// The keys that change only what is shown.
    fn look(&mut self, code: KeyCode) {
        let step = match code {
            KeyCode::Up | KeyCode::Down | KeyCode::Left | KeyCode::Right if self.view == View::Large => {
                return self.choose_large(code);
            }
            KeyCode::Up => -1,
            KeyCode::Down => 1,
            KeyCode::PageUp => -10,
            KeyCode::PageDown => 10,
            KeyCode::Esc => return (self.view, self.chosen, self.scrolled) = Default::default(),
            KeyCode::Char('?' | 'h') | KeyCode::F(1) => {
                return self.view = if self.view == View::Help { View::Overview } else { View::Help };
            }
            KeyCode::Char('i') => {
                self.explained = 0;
                return self.view = if self.view == View::Warnings { View::Overview } else { View::Warnings };
            }
            KeyCode::Char('c') => {
                return self.say(Level::Warning, "cavitation is recorded at a point: take one first");
            }
            KeyCode::Char(digit) => {
                return self.view =
                    ('1'..).zip(VIEWS).find(|each| each.0 == digit).map_or(self.view, |each| each.1);
            }
            _ => return,
        };
        if self.view == View::Warnings {
            self.choose_warning(step);
        } else if self.view == View::Events {
            self.scrolled =
                self.scrolled.saturating_add_signed(-step).min(self.events.len().saturating_sub(1));
        } else {
            let wanted = self.chosen().map(|number| number.saturating_add_signed(step).max(1));
            self.chosen = None;
            // Going past the last one follows the latest again.
            self.chosen = wanted.filter(|_| wanted < self.chosen());
        }
    }
}
