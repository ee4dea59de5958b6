//! The rig's own channels and results, as they are now.

use ratatui::layout::Constraint::Fill;
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::Screen;
use super::strips::sparkline_of;
use crate::analysis::tunnel::own_values::OwnValue;
use crate::analysis::tunnel::point::Point;
use crate::report::tunnel::own::shown;
use crate::session::event::Level;
use crate::session::monitor::State;
use crate::text::{printable, significant};

/// A value takes so many cells, with the space before it.
const VALUE_CELLS: usize = 9;
const LEAST_COLUMN_CELLS: u16 = 26;

impl Screen<'_, '_> {
    /// Gives a line for each value, with its trend where there is room.
    pub(super) fn own_lines(&self, width: u16) -> Vec<Line<'static>> {
        let (live, width) = (&self.state.live, usize::from(width));
        let widest =
            |texts: &mut dyn Iterator<Item = &String>| texts.map(|it| it.chars().count()).max().unwrap_or(0);
        let unit_cells = widest(&mut live.own.0.iter().map(|own| &own.unit)).min(width / 4);
        let room = width.saturating_sub(VALUE_CELLS + unit_cells + 1);
        let name_cells = widest(&mut live.own.0.iter().map(|own| &own.name)).max(5).min(room);
        let fields = || live.instruments.iter().flat_map(|it| &it.fields);
        let line = |(place, own): (usize, &OwnValue)| {
            let field = fields().find(|field| field.name == own.name && field.unit.is_some());
            let value = match field.map(|field| field.state).filter(|state| *state != State::Live) {
                Some(state) => Span::styled(
                    format!("{:>VALUE_CELLS$}", state.to_string().to_uppercase()),
                    self.style(Level::Alarm),
                ),
                None => Span::raw(format!(" {:>1$}", significant(own.value, 4), VALUE_CELLS - 1)),
            };
            let cells = u16::try_from(room.saturating_sub(name_cells + 1)).unwrap_or(0);
            let trend = sparkline_of(self.state.own_history(place), live.time_s, cells);
            Line::from(vec![
                Span::raw(format!("{:<name_cells$}", shortened(&own.name, name_cells))),
                value,
                Span::raw(format!(" {:<unit_cells$} {trend}", shortened(&own.unit, unit_cells))),
            ])
        };
        live.own.0.iter().enumerate().map(line).collect()
    }

    /// Shows as many whole values of a point as there is room for.
    pub(super) fn own_of_point(&mut self, area: Rect, point: &Point) {
        let mut lines = vec![String::new()];
        for own in &point.own.0 {
            let phrase = printable(&format!("{} {} {}", own.name, shown(own, true), own.unit));
            match lines.last_mut() {
                Some(line) if line.is_empty() => *line = phrase,
                Some(line) if line.chars().count() + phrase.chars().count() + 4 <= area.width.into() => {
                    *line = format!("{}   {phrase}", line.trim_end());
                }
                _ => lines.push(phrase),
            }
        }
        if lines.len() > area.height.into() {
            lines.truncate(area.height.into());
            lines.last_mut().into_iter().for_each(|line| line.push('…'));
        }
        self.lines(area, lines.into_iter().map(Line::from).collect());
    }

    /// Shows all of them, in as many columns as they need.
    pub(super) fn own_values(&mut self, area: Rect) {
        let count = self.state.live.own.0.len();
        let rows = usize::from(area.height).saturating_sub(1).max(1);
        let columns = count.div_ceil(rows).min(usize::from(area.width / LEAST_COLUMN_CELLS)).max(1);
        let hidden = count.saturating_sub(rows * columns);
        let more = if hidden > 0 { format!("; a larger window shows {hidden} more") } else { String::new() };
        let inner = self.titled(area, &format!("Own channels and results{more}"));
        if count == 0 {
            return self.words(
                inner,
                "There are none. The rig file declares them as [channel.NAME] and [result.NAME].",
            );
        }
        let areas = Layout::horizontal(vec![Fill(1); columns]).spacing(1).split(inner);
        let lines = self.own_lines(areas.iter().map(|area| area.width).min().unwrap_or(0));
        for (area, lines) in areas.iter().zip(lines.chunks(rows.min(count.div_ceil(columns)))) {
            self.lines(*area, lines.to_vec());
        }
    }
}

/// Leaves out the middle of a text that is too long, since names often differ only at their ends.
fn shortened(text: &str, cells: usize) -> String {
    let all: Vec<char> = printable(text).chars().collect();
    let kept = cells.saturating_sub(1);
    if all.len() <= cells {
        return all.into_iter().collect();
    }
    all[..kept - kept / 2].iter().chain(&['…']).chain(&all[all.len() - kept / 2..]).collect()
}
