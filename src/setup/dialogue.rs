//! The order of the pages, and the loop that draws them and gives them the keys.

use std::io;
use std::path::Path;
use std::time::Duration;

use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};

use super::bench::Bench;
use super::draft::Draft;
use super::pages::{self, Page};
use super::view::{self, Sequel, Step, Turn};
use super::{questions, roles};
use crate::error::{Refusal, Result, plain};
use crate::report::glyphs;
use crate::rig::Channel;

const GLANCE: Duration = Duration::from_millis(100);

pub struct Dialogue {
    bench: Bench,
    step: Step,
    /// What the last key did, or why it was refused.
    said: std::result::Result<String, String>,
}

impl Dialogue {
    /// With `ports`, no others are looked at but those that the file names.
    pub fn open(rig: &Path, ports: &[String]) -> Result<Self> {
        let bench = Bench {
            draft: Draft::open(rig)?,
            stations: Vec::new(),
            chosen_job: None,
            named_ports: ports.into(),
        };
        let step = match (bench.job(), bench.draft.rig.instruments.is_empty()) {
            (None, _) => Step::Job,
            (Some(_), true) => Step::Instruments,
            (Some(_), false) => Step::Overview,
        };
        Ok(Self { bench, step, said: Ok(String::new()) })
    }

    /// Whether the file says what the rig is for, as it does from the first question on the rig itself.
    pub fn is_complete(&self) -> bool {
        self.bench.draft.rig.kind().is_some()
    }

    /// Has the terminal and the ports until the user leaves, or asks for something that needs them.
    pub fn hold(&mut self) -> Result<Sequel> {
        self.bench.draft.reload()?;
        self.bench.read_instruments();
        let ended = ratatui::try_init().and_then(|mut terminal| {
            let ended = self.show(&mut terminal);
            // Its own clean-up would print to a terminal that may be gone, and panic.
            terminal.show_cursor().ok();
            std::mem::forget(terminal);
            ended
        });
        ratatui::try_restore().ok();
        self.bench.stations.clear();
        let sequel = ended.map_err(|error| {
            Refusal::new(
                format!("the terminal failed: {}", plain(&error)),
                "run it again; your answers are kept",
            )
        })?;
        if matches!(sequel, Sequel::Calibrate(_)) {
            self.bench.draft.provide_calibration_file()?;
        }
        Ok(sequel)
    }

    fn show(&mut self, terminal: &mut DefaultTerminal) -> io::Result<Sequel> {
        let mut page = pages::open(self.step, &mut self.bench);
        loop {
            page.watch(&mut self.bench);
            let (view, file) = (page.view(&self.bench), self.bench.draft.source.path.display().to_string());
            terminal.draw(|frame| {
                view::draw(frame, &view, &file, &self.said);
                glyphs::fit_screen(frame.buffer_mut());
            })?;
            let Some(Event::Key(key)) = event::poll(GLANCE)?.then(event::read).transpose()? else { continue };
            // AltGr, with which some keyboards type `@` or `²`, comes as Control and Alt.
            let is_control =
                key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT);
            let turn = match key.code {
                _ if key.kind == KeyEventKind::Release => continue,
                KeyCode::Char('c') if is_control => page.leave(&mut self.bench),
                KeyCode::Char('q') if view.entry.is_none() => page.leave(&mut self.bench),
                KeyCode::Char('j') if is_control => page.press(KeyCode::Enter, &mut self.bench),
                KeyCode::Char('h') if is_control => page.press(KeyCode::Backspace, &mut self.bench),
                KeyCode::Char('u') if is_control => page.press(KeyCode::Delete, &mut self.bench),
                _ if is_control => continue,
                KeyCode::Tab if self.bench.draft.rig.kind().is_some() => Ok(Turn::Go(Step::Overview)),
                code => page.press(code, &mut self.bench),
            };
            if let Some(sequel) = self.follow(turn, &mut page) {
                return Ok(sequel);
            }
        }
    }

    fn follow(&mut self, turn: Result<Turn>, page: &mut Box<dyn Page>) -> Option<Sequel> {
        self.said = Ok(String::new());
        self.step = match turn {
            Err(refusal) => {
                self.said = Err(format!("{}; {}.", refusal.cause(), refusal.remedy()));
                return None;
            }
            Ok(Turn::Stay) => return None,
            Ok(Turn::Leave(sequel)) => return Some(sequel),
            Ok(Turn::Go(step)) => step,
            Ok(Turn::Back) => self.neighbour(self.steps().into_iter().rev()),
            Ok(Turn::Next(done)) => {
                self.said = Ok(done);
                self.neighbour(self.steps().into_iter())
            }
        };
        *page = pages::open(self.step, &mut self.bench);
        None
    }

    fn steps(&self) -> Vec<Step> {
        let job = self.bench.job();
        let of_roles =
            roles::of(job).iter().flat_map(|role| [Step::Role(role.channel), Step::Unit(role.channel)]);
        let of_questions = (0..questions::of(job).len()).map(Step::Question);
        [Step::Job, Step::Instruments]
            .into_iter()
            .chain(of_roles)
            .chain(of_questions)
            .chain([Step::Overview])
            .collect()
    }

    /// The next step in this order that has something to ask.
    fn neighbour(&self, steps: impl Iterator<Item = Step>) -> Step {
        steps
            .skip_while(|step| *step != self.step)
            .skip(1)
            .find(|step| self.applies(*step))
            .unwrap_or(self.step)
    }

    fn applies(&self, step: Step) -> bool {
        let draft = &self.bench.draft;
        let has = |channel| draft.place_of(channel).is_some();
        match step {
            Step::Job => draft.rig.kind().is_none(),
            Step::Instruments | Step::Overview => true,
            Step::Role(Channel::Speed) if has(Channel::VenturiDp) && !has(Channel::Speed) => false,
            Step::Role(channel) => {
                let is_free = |place: &_| draft.channel_at(*place).is_none();
                has(channel) || channel == Channel::Rpm || draft.places().iter().any(is_free)
            }
            Step::Unit(channel) => has(channel),
            Step::Question(index) => (questions::of(self.bench.job())[index].applies)(&draft.rig),
        }
    }
}
