//! What the dialogue asks of each page.

use ratatui::crossterm::event::KeyCode;

use crate::error::{Refusal, Result};
use crate::setup::bench::Bench;
use crate::setup::view::{Sequel, Turn, View};

pub trait Page {
    /// Takes in what the ports have brought, about ten times a second.
    fn watch(&mut self, _: &mut Bench) {}

    fn view(&self, bench: &Bench) -> View;

    /// A refusal is shown, and the page stays.
    fn press(&mut self, key: KeyCode, bench: &mut Bench) -> Result<Turn>;

    /// The user leaves the dialogue from this page.
    fn leave(&mut self, _: &mut Bench) -> Result<Turn> {
        Ok(Turn::Leave(Sequel::Nothing))
    }
}

/// The row that is chosen. None is chosen for the user, since that would be a made-up answer.
pub fn chosen<T>(rows: &[T], cursor: Option<usize>) -> Result<&T> {
    let refusal = || {
        Refusal::new("nothing is chosen yet", "choose a row with ↑ and ↓ or by its number, then press Enter")
    };
    cursor.and_then(|row| rows.get(row)).ok_or_else(refusal)
}
