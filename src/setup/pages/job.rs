//! The first page: what the rig is for.

use ratatui::crossterm::event::KeyCode;

use super::page::{Page, chosen};
use crate::error::Result;
use crate::rig;
use crate::setup::bench::Bench;
use crate::setup::view::{Sequel, Turn, View, move_cursor};

const JOBS: [(rig::Job, &str); 3] = [
    (rig::Job::Tunnel, "A propeller in a tunnel or on a stand"),
    (rig::Job::Rundown, "Run-downs of a ship's thruster"),
    (rig::Job::Ship, "Sea trials"),
];

pub struct Job {
    cursor: Option<usize>,
}

impl Job {
    pub fn new(bench: &Bench) -> Self {
        Self { cursor: JOBS.iter().position(|(job, _)| Some(*job) == bench.job()).or(Some(0)) }
    }
}

impl Page for Job {
    fn view(&self, bench: &Bench) -> View {
        let note = if bench.draft.rig.instruments.is_empty() {
            "Plug in the instruments and switch them on. Close their makers' programs, since only one program can read a port."
        } else {
            "Your earlier answers are offered again, and Enter keeps each."
        };
        View {
            title: "Setting up".into(),
            text: "These pages lead from your instruments to a first measurement. Each answer is saved at once, so you \
                   can leave and carry on later.\n\nWhat will you measure?"
                .into(),
            rows: JOBS.map(|(_, words)| words.into()).into(),
            cursor: self.cursor,
            notes: vec![note.into()],
            keys: vec!["↑↓ choose", "Enter go on"],
            ..View::default()
        }
    }

    fn press(&mut self, key: KeyCode, bench: &mut Bench) -> Result<Turn> {
        move_cursor(&mut self.cursor, key, JOBS.len());
        Ok(match key {
            KeyCode::Enter => {
                bench.chosen_job = Some(chosen(&JOBS, self.cursor)?.0);
                Turn::Next(String::new())
            }
            KeyCode::Esc => Turn::Leave(Sequel::Nothing),
            _ => Turn::Stay,
        })
    }
}
