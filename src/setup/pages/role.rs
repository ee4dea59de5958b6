//! The page that finds which number is a channel, and its sign, by what moves when the user acts.

use std::time::Instant;

use ratatui::crossterm::event::KeyCode;

use super::page::{Page, chosen};
use crate::error::Result;
use crate::rig::instrument::{Field, Protocol};
use crate::rig::units::Unit;
use crate::setup::bench::{Bench, shown_sample};
use crate::setup::draft::{Draft, Place};
use crate::setup::movement::{self, Movement};
use crate::setup::roles::{self, Role, is_reversed, reversed, unconverted};
use crate::setup::view::{Turn, View, move_cursor};

/// The user is not kept waiting longer for the rest of a slow instrument.
const LONGEST_REST_S: f64 = 5.0;

pub struct Which {
    role: &'static Role,
    places: Vec<Place>,
    /// For each place, its movement and the arrival of the last sample that this was given.
    movements: Vec<(Movement, Option<Instant>)>,
    began: Instant,
    cursor: Option<usize>,
    /// The user has moved the cursor, so it no longer follows the movement.
    is_by_hand: bool,
    /// The user has asked for the other sign than the one shown.
    is_flipped: bool,
}

impl Which {
    pub fn new(role: &'static Role, bench: &Bench) -> Self {
        let places = bench.draft.places();
        Self {
            role,
            movements: vec![Default::default(); places.len()],
            began: Instant::now(),
            cursor: places.iter().position(|place| bench.draft.channel_at(*place) == Some(role.channel)),
            places,
            is_by_hand: false,
            is_flipped: false,
        }
    }

    /// The place that moved most, and whether it has a rival. The channels that were asked for before this one do
    /// not count: the user may still be letting go of them.
    fn mover(&self, bench: &Bench) -> Option<(usize, bool)> {
        let earlier = || roles::of(bench.job()).iter().take_while(|role| role.channel != self.role.channel);
        let size = |(place, (movement, _)): (&Place, &(Movement, _))| {
            movement
                .size()
                .filter(|_| !earlier().any(|role| bench.draft.channel_at(*place) == Some(role.channel)))
        };
        movement::largest(&self.places.iter().zip(&self.movements).map(size).collect::<Vec<_>>())
    }

    /// Whether the channel is to fall as the number in this row rises.
    fn is_to_be_reversed(&self, row: usize, draft: &Draft) -> bool {
        let fell = self.movements[row].0.size().filter(|_| self.role.has_sign).map(|size| size < 0.0);
        fell.or(self.present_sign(self.places[row], draft)).unwrap_or(false) != self.is_flipped
    }

    /// Whether the channel is reversed now, calibration included, if it is at this place.
    fn present_sign(&self, place: Place, draft: &Draft) -> Option<bool> {
        let field = draft.field(place).filter(|_| draft.channel_at(place) == Some(self.role.channel))?;
        let slope = draft.calibration.polynomial(self.role.channel).and_then(|terms| terms.get(1));
        Some(is_reversed(field) != slope.is_some_and(|slope| *slope < 0.0))
    }

    fn take(&self, row: usize, bench: &mut Bench) -> Result<Turn> {
        let (draft, channel, place) = (&bench.draft, self.role.channel, self.places[row]);
        let is_reversal = self.is_to_be_reversed(row, draft);
        let Some(old) = draft.field(place).filter(|_| self.present_sign(place, draft) != Some(is_reversal))
        else {
            return Ok(Turn::Next(String::new()));
        };
        let keeps_its_unit =
            draft.channel_at(place) == Some(channel) && draft.calibration.polynomial(channel).is_none();
        let new = if keeps_its_unit { old.clone() } else { named(draft, place, channel.name()) };
        let mut changes = vec![(place, if is_reversed(&new) == is_reversal { new } else { reversed(new) })];
        // A channel that is displaced takes the place that becomes free, since the two were probably mixed up.
        if let Some(before) = draft.place_of(channel).filter(|before| *before != place) {
            let other = draft.channel_at(place).map(|other| named(draft, before, other.name()));
            changes.push((before, other.unwrap_or_else(|| released(draft, before))));
        }
        bench.draft.set_fields(&changes)?;
        let sign = if is_reversal { ", with its sign reversed" } else { "" };
        Ok(Turn::Next(format!("Saved: the {} is {}{sign}.", self.role.words, bench.describe(place))))
    }

    fn notes(&self, bench: &Bench) -> Vec<String> {
        let Some(row) = self.cursor else { return Vec::new() };
        let (draft, words, place) = (&bench.draft, self.role.words, self.places[row]);
        let is_reversal = self.is_to_be_reversed(row, draft);
        let sign = if is_reversal { ", with its sign reversed" } else { "" };
        let mut notes = vec![format!("Enter takes {} as the {words}{sign}.", bench.describe(place))];
        if !self.is_by_hand && self.mover(bench).is_some_and(|(_, has_rival)| has_rival) {
            notes.push(
                "Another number moved nearly as much. Press r and try again, or choose by hand.".into(),
            );
        }
        if self.present_sign(place, draft) != Some(is_reversal)
            && draft.calibration.polynomial(self.role.channel).is_some()
        {
            notes.push(format!("That is a change, so the {words} will have to be calibrated again."));
        }
        notes
    }
}

/// The field as a channel whose unit is yet to be stated. Until then it counts as raw, so that no one measures with
/// it unwarned. A sentence of NMEA states its own unit, and a preset's factor is kept for the next page to offer.
fn named(draft: &Draft, place: Place, name: &str) -> Field {
    let old = draft.field(place).cloned().unwrap_or_default();
    let is_nmea = matches!(draft.rig.instruments[place.instrument].protocol, Protocol::Nmea(_));
    if draft.channel_at(place).is_none() && (old.is_converted() || is_nmea) {
        let unit = (!is_nmea && old.pulses_per_rev.is_none()).then(|| ("raw".into(), Unit::Raw));
        return Field { name: name.into(), unit, ..old };
    }
    Field { name: name.into(), unit: Some(("raw".into(), Unit::Raw)), ..unconverted(&old) }
}

/// The field as one that is only logged.
fn released(draft: &Draft, place: Place) -> Field {
    let instrument = &draft.rig.instruments[place.instrument];
    let numbers = place.column + 1..=place.column + 1 + instrument.fields.len();
    let name = numbers.map(|number| format!("value_{number}")).find(|name| instrument.field(name).is_none());
    Field { name: name.unwrap_or_default(), ..unconverted(&instrument.fields[place.column]) }
}

impl Page for Which {
    fn watch(&mut self, bench: &mut Bench) {
        for (place, (movement, last)) in self.places.iter().zip(&mut self.movements) {
            if let Some(sample) =
                bench.sample(*place).filter(|it| last.replace(it.arrived) != Some(it.arrived))
            {
                sample
                    .value
                    .into_iter()
                    .for_each(|value| movement.take(self.began.elapsed().as_secs_f64(), value));
            }
        }
        if let Some((row, _)) = self.mover(bench).filter(|_| !self.is_by_hand) {
            self.cursor = Some(row);
        }
    }

    fn view(&self, bench: &Bench) -> View {
        let is_waited_for =
            |(movement, last): &(Movement, Option<Instant>)| last.is_some() && !movement.is_ready();
        let is_at_rest =
            self.began.elapsed().as_secs_f64() < LONGEST_REST_S && self.movements.iter().any(is_waited_for);
        let now = if is_at_rest {
            "Hands off for a moment, while the numbers are watched at rest…".into()
        } else {
            format!("Now: {}", self.role.action)
        };
        let row = |(place, (movement, _)): (&Place, &(Movement, _))| {
            let moved = movement.size().map_or("", |size| if size < 0.0 { "fell" } else { "rose" });
            let channel = bench.draft.channel_at(*place).map_or(String::new(), |it| format!("is {it}"));
            format!(
                "{:<32} {:>11}  {moved:<4}  {channel}",
                bench.describe(*place),
                shown_sample(bench.sample(*place))
            )
        };
        View {
            title: "Which number is which".into(),
            text: format!(
                "Which number is the {}? The one that moves is chosen, or you choose by hand. Press n if you do not measure it.\n\n{now}",
                self.role.words
            ),
            rows: self.places.iter().zip(&self.movements).map(row).collect(),
            cursor: self.cursor,
            entry: None,
            notes: self.notes(bench),
            keys: vec!["Enter take it", "↑↓ choose", "n none", "- other sign", "r watch again"],
        }
    }

    fn press(&mut self, key: KeyCode, bench: &mut Bench) -> Result<Turn> {
        match key {
            KeyCode::Esc => return Ok(Turn::Back),
            KeyCode::Enter => {
                chosen(&self.places, self.cursor)?;
                return self.take(self.cursor.unwrap_or(0), bench);
            }
            KeyCode::Char('n') => {
                let place = bench.draft.place_of(self.role.channel);
                bench
                    .draft
                    .set_fields(place.map(|place| (place, released(&bench.draft, place))).as_slice())?;
                return Ok(Turn::Next(format!("The {} is not measured.", self.role.words)));
            }
            KeyCode::Char('r') => *self = Self::new(self.role, bench),
            KeyCode::Char('-') => self.is_flipped = !self.is_flipped,
            _ if move_cursor(&mut self.cursor, key, self.places.len()) => {
                (self.is_by_hand, self.is_flipped) = (true, false);
            }
            _ => {}
        }
        Ok(Turn::Stay)
    }
}
