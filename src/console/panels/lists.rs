//! The points, the events and the instruments.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::Screen;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::{Quantity, Values};
use crate::console::state::View;
use crate::report::table::Table;
use crate::report::tunnel::points::{self, COEFFICIENTS, shown};
use crate::report::wrap;
use crate::rig::Channel;
use crate::session::event::{Entry, Level};
use crate::text::{counted, significant};

impl Screen<'_, '_> {
    pub(super) fn points(&mut self, area: Rect) {
        let results = &self.state.results;
        let chosen = results.points.iter().position(|point| Some(point.number) == self.state.chosen());
        let apart = chosen
            .map(|index| &results.points[index].deviation)
            .filter(|deviation| !deviation.is_empty())
            .map(|deviation| {
                let apart = Values::from_fn(|quantity| deviation.get(&quantity).copied());
                format!(", ΔKT {} Δ10·KQ {}", shown(Quantity::Kt, &apart), shown(Quantity::Kq, &apart))
            });
        let inner = self.titled(area, &(counted(results.points.len(), "point") + &apart.unwrap_or_default()));
        let Some(chosen) = chosen else {
            return self.words(inner, "Take a zero at rest with z, then a point at each loading with p.");
        };
        let quantities = match area.width {
            ..60 => vec![Quantity::J, Quantity::Kt, Quantity::Kq, Quantity::TauI, Quantity::Eta0],
            _ => [&[Quantity::Rpm], &COEFFICIENTS[..]].concat(),
        };
        // Only the rows in sight are laid out, since this is done 25 times a second.
        let room = usize::from(inner.height).saturating_sub(1).max(1);
        let first = (chosen + 1).saturating_sub(room);
        self.table(
            inner,
            &points::table(results, results.points.iter().skip(first).take(room), &quantities, false),
            Some(chosen - first),
        );
    }

    /// The table, and below it the chosen point's uncertainty and warnings.
    pub(super) fn point_details(&mut self, area: Rect) {
        let results = &self.state.results;
        let Some(point): Option<&Point> = self.state.chosen().and_then(|number| results.point(number)) else {
            return self.points(area);
        };
        let own_rows = if point.own.0.is_empty() { 0 } else { 2 };
        let [list, own, budget, warnings] =
            Layout::vertical([Fill(1), Length(own_rows), Length(8), Length(2)]).areas(area);
        self.points(list);
        self.own_of_point(own, point);
        let title = format!("Uncertainty of point {}; {}", point.number, point.measurement.quality_remarks());
        let inner = self.titled(budget, title.trim_end_matches("; "));
        self.table(inner, &points::budget(point, results.in_pipe), None);
        self.warning_list(warnings, &point.warnings);
    }

    pub(super) fn events(&mut self, area: Rect) {
        let inner = self.titled(area, "Events");
        // The view of the events has room for the whole of each.
        let room = (self.state.view == View::Events).then_some(inner.width.into());
        let rows = |entry: &Entry| -> Vec<Line> {
            let mark = match entry.level {
                Level::Info => "",
                Level::Warning => "! ",
                Level::Alarm => "!! ",
            };
            let (head, style) =
                (format!("{:4.0} {mark}", entry.time_s), self.style(entry.level.min(Level::Warning)));
            let text = wrap::sentence(&(head + &entry.text), room, "       ");
            let rows: Vec<&str> = text.lines().take(inner.height.into()).collect();
            rows.into_iter().rev().map(|row| Line::styled(row.to_owned(), style)).collect()
        };
        let latest = self.state.events.iter().rev().skip(self.state.scrolled);
        let mut lines: Vec<Line> = latest.flat_map(rows).take(inner.height.into()).collect();
        lines.reverse();
        self.lines(inner, lines);
    }

    pub(super) fn instruments(&mut self, area: Rect) {
        let mut table = Table::new(["", "state", "reading", "calibrated", "", ""]);
        for it in &self.state.live.instruments {
            let counts =
                it.reason.clone().unwrap_or_else(|| format!("{} rows, {} rejected", it.samples, it.rejected));
            table.row([
                it.name.clone(),
                it.state.to_string(),
                String::new(),
                String::new(),
                String::new(),
                counts,
            ]);
            for field in &it.fields {
                let unit = field
                    .unit
                    .as_deref()
                    .or(Channel::named(&field.name).map(Channel::unit))
                    .unwrap_or_default();
                table.row([
                    format!("  {}", field.name),
                    field.state.to_string(),
                    significant(field.raw, 6),
                    significant(field.value, 5),
                    unit.into(),
                ]);
            }
        }
        let inner = self.titled(area, "Instruments, before the zero and the corrections");
        self.table(inner, &table, None);
    }
}
