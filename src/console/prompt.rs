//! Questions at the foot of the screen, answered with a key or with a line of text.

use ratatui::crossterm::event::KeyCode;

use crate::analysis::calibration::loads::Step;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Side, Stage};
use crate::control::Request;
use crate::rig::{Channel, Job};
use crate::session::command::Command;
use crate::session::results::Results;
use crate::text::typed_number;

pub(super) const MOST_CHARS: usize = 500;
const KINDS: [(char, Pattern); 7] = [
    ('t', Pattern::TipVortex),
    ('h', Pattern::HubVortex),
    ('s', Pattern::Sheet),
    ('b', Pattern::Bubble),
    ('c', Pattern::Cloud),
    ('g', Pattern::Gap),
    ('n', Pattern::None),
];
/// Which calibration is being taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Guide {
    Sensor(Channel),
    Friction,
    Hub,
    Venturi,
}

impl Guide {
    pub fn holds(self, step: Step) -> bool {
        match step {
            Step::Sensor { channel, .. } => self == Self::Sensor(channel),
            Step::Friction => self == Self::Friction,
            Step::Hub => self == Self::Hub,
            Step::Venturi { .. } => self == Self::Venturi,
        }
    }
}

const GUIDES: [(char, Guide); 9] = [
    ('t', Guide::Sensor(Channel::Thrust)),
    ('q', Guide::Sensor(Channel::Torque)),
    ('m', Guide::Sensor(Channel::PitchMoment)),
    ('u', Guide::Sensor(Channel::DuctThrust)),
    ('d', Guide::Sensor(Channel::VenturiDp)),
    ('s', Guide::Sensor(Channel::StaticPressure)),
    ('f', Guide::Friction),
    ('h', Guide::Hub),
    ('v', Guide::Venturi),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Question {
    Note,
    Target,
    Series,
    Stop,
    /// The run was stopped, and its disk has not taken it.
    Rescue,
    Guide,
    Weight(Channel),
    Station,
    /// This asks which cavitation the marks mean.
    Watch,
    /// The four steps of a note on cavitation, each with its point.
    Pattern(Option<usize>),
    Side(Option<usize>, Observation),
    Stage(Option<usize>, Observation),
    Extent(Option<usize>, Observation),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Prompt {
    question: Question,
    pub text: String,
    /// The last answer could not be read.
    pub is_repeated: bool,
}

pub enum Outcome {
    Asking(Prompt),
    Send(Request),
    Calibrate(Guide),
    /// This is the first of the rig's own sensors, or the one after that which is being calibrated.
    CalibrateOwn,
    Watch(Pattern),
    Dropped,
}

impl Prompt {
    pub fn new(question: Question, text: String) -> Self {
        Self { question, text, is_repeated: false }
    }

    pub fn label(&self, job: Option<Job>) -> String {
        let is_on_board = matches!(job, Some(Job::Rundown | Job::Ship));
        match self.question {
            Question::Target if is_on_board => "Target rpm".into(),
            Question::Series if is_on_board => "Series: its number, or `new`".into(),
            Question::Note => "Note".into(),
            Question::Target => "Target rpm, and after a space σn".into(),
            Question::Series => "Series: its number, or `new` and a pitch angle".into(),
            Question::Stop => "Stop the run and end the daemon? y/n".into(),
            Question::Rescue => "Folder on another disk, or `discard`".into(),
            Question::Guide => "Calibrate: t thrust  q torque  m pitch moment  u duct  d venturi dp  s static  f friction  h hub  v venturi factor  o next own channel".into(),
            Question::Weight(channel) if channel.unit().is_empty() => format!("Applied {channel}"),
            Question::Weight(channel) => format!("Applied {channel} in {}", channel.unit()),
            Question::Station => "Traverse, radius [m], Prandtl [Pa]".into(),
            Question::Pattern(_) => "t tip vortex  h hub vortex  s sheet  b bubble  c cloud  g gap  n none".into(),
            Question::Watch => "Mark: t tip vortex  h hub vortex  s sheet  b bubble  c cloud  g gap".into(),
            Question::Side(..) => "Side: s suction  p pressure  Enter neither".into(),
            Question::Stage(..) => "i inception  d desinence  Enter developed".into(),
            Question::Extent(..) => "Extent in r/R, as 0.7 1, or only Enter".into(),
        }
    }

    pub fn press(mut self, key: KeyCode, results: &Results) -> Outcome {
        let next = |question| Outcome::Asking(Self::new(question, String::new()));
        let letter = key.as_char().unwrap_or('\n');
        match (self.question, key) {
            (Question::Stop, KeyCode::Char('y')) => Outcome::Send(Request::Stop),
            (Question::Stop, _) | (_, KeyCode::Esc) => Outcome::Dropped,
            // Windows puts quotation marks around a path that is copied.
            (Question::Rescue, KeyCode::Enter) => match self.text.trim().trim_matches('"') {
                "" => Outcome::Dropped,
                "discard" => Outcome::Send(Request::Discard),
                folder => Outcome::Send(Request::save_in(folder.as_ref())),
            },
            (Question::Guide, KeyCode::Char('o')) => Outcome::CalibrateOwn,
            (Question::Guide, _) => GUIDES
                .iter()
                .find(|each| each.0 == letter)
                .map_or(Outcome::Asking(self), |each| Outcome::Calibrate(each.1)),
            (Question::Watch, _) => KINDS
                .iter()
                .find(|each| each.0 == letter && each.1 != Pattern::None)
                .map_or(Outcome::Asking(self), |each| Outcome::Watch(each.1)),
            (Question::Pattern(point), _) => match KINDS.iter().find(|each| each.0 == letter) {
                Some(&(_, kind)) => {
                    let seen = Observation { kind, side: None, extent: None, stage: Stage::Developed };
                    if kind == Pattern::None {
                        Outcome::Send(Request::Session(Command::Cavitation { point, seen }))
                    } else {
                        next(Question::Side(point, seen))
                    }
                }
                None => Outcome::Asking(self),
            },
            (Question::Side(point, seen), KeyCode::Char('s' | 'p') | KeyCode::Enter) => {
                let side =
                    key.as_char().map(|letter| if letter == 's' { Side::Suction } else { Side::Pressure });
                next(Question::Stage(point, Observation { side, ..seen }))
            }
            (Question::Stage(point, seen), KeyCode::Char('i' | 'd') | KeyCode::Enter) => {
                let stage = key.as_char().map_or(Stage::Developed, |letter| {
                    if letter == 'i' { Stage::Inception } else { Stage::Desinence }
                });
                next(Question::Extent(point, Observation { stage, ..seen }))
            }
            (Question::Side(..) | Question::Stage(..), _) => Outcome::Asking(self),
            (_, KeyCode::Enter) => match self.command(results) {
                Some(command) => Outcome::Send(Request::Session(command)),
                None if self.text.trim().is_empty() => Outcome::Dropped,
                None => Outcome::Asking(Self { is_repeated: true, ..self }),
            },
            (_, KeyCode::Backspace) => {
                self.text.pop();
                Outcome::Asking(self)
            }
            _ => {
                self.text.extend(
                    Some(letter)
                        .filter(|letter| !letter.is_control() && self.text.chars().count() < MOST_CHARS),
                );
                Outcome::Asking(self)
            }
        }
    }

    fn command(&self, results: &Results) -> Option<Command> {
        let text = self.text.trim();
        if self.question == Question::Note {
            return (!text.is_empty()).then(|| Command::Note { text: text.into() });
        }
        let new = text.strip_prefix("new").filter(|_| self.question == Question::Series);
        let numbers =
            new.unwrap_or(text).split_whitespace().map(typed_number).collect::<Option<Vec<f64>>>()?;
        let load = |step| Command::Load { step, seconds: None };
        let series = |number, pitch_angle_deg| Command::Series {
            number,
            name: None,
            air_content_percent: None,
            pitch_angle_deg,
            rpm: None,
            sigma_n: None,
        };
        Some(match (self.question, &numbers[..]) {
            (Question::Target, [rpm, sigma_n @ ..]) if sigma_n.len() < 2 => {
                Command::Target { rpm: Some(*rpm), sigma_n: sigma_n.first().copied() }
            }
            (Question::Series, [] | [_]) if new.is_some() => series(None, numbers.first().copied()),
            (Question::Series, [_]) => {
                series(Some(text.parse().ok().filter(|number| *number <= results.series.len())?), None)
            }
            (Question::Weight(channel), &[applied]) => load(Step::Sensor { channel, applied }),
            (Question::Station, &[_, radius_m, prandtl_dp_pa]) => load(Step::Venturi {
                run: text.split_whitespace().next()?.parse().ok()?,
                radius_m,
                prandtl_dp_pa,
            }),
            (Question::Extent(point, seen), []) => Command::Cavitation { point, seen },
            (Question::Extent(point, seen), &[from, to]) => {
                Command::Cavitation { point, seen: Observation { extent: Some((from, to)), ..seen } }
            }
            _ => return None,
        })
    }
}
