//! Sea trials, in a trial report's units: the present values, the torque curve as it grows, and the points.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::Screen;
use crate::analysis::ship;
use crate::analysis::tunnel::quantity::Values;
use crate::console::state::HISTORY_S;
use crate::diagnostic::Diagnostics;
use crate::physics::RAD_S_PER_RPM;
use crate::physics::ship::KNOT_M_S;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::ship::{plots, taken_points, wording};
use crate::rig::Channel;
use crate::session::event::Level;
use crate::session::monitor::State;
use crate::text::{counted, fixed, printable};

/// Name, unit, decimals, the channel whose failure explains a missing value, and the value.
type Shown = (&'static str, &'static str, usize, Channel, fn(&Values) -> Option<f64>);

const SHOWN: [Shown; 4] = [
    ("shaft", "rpm", 1, Channel::Rpm, |values| values.rpm),
    ("speed", "kn", 2, Channel::Speed, |values| Some(values.speed_m_s? / KNOT_M_S)),
    ("torque", "kN·m", 1, Channel::Torque, |values| Some(values.torque_nm? / 1e3)),
    ("power", "kW", 0, Channel::Torque, |values| Some(values.torque_nm? * values.rpm? * RAD_S_PER_RPM / 1e3)),
];

impl Screen<'_, '_> {
    pub(super) fn ship_overview(&mut self, area: Rect) {
        let [upper, result, lower] =
            Layout::vertical([Fill(1), Length(2), Length(area.height / 3)]).areas(area);
        let [values, curve] = Layout::horizontal([Length(26), Fill(1)]).spacing(1).areas(upper);
        let [points, events] = Layout::horizontal([Length(54), Fill(1)]).spacing(1).areas(lower);
        self.ship_values(values);
        self.ship_curve(curve);
        self.ship_result(result);
        self.ship_points(points);
        self.events(events);
    }

    fn ship_values(&mut self, area: Rect) {
        let (live, results) = (&self.state.live, &self.state.results);
        let line = |name: &str, value: Span<'static>, unit: &str| {
            Line::from(vec![Span::raw(format!("{name:<7}")), value, Span::raw(format!(" {unit}"))])
        };
        let number = |value: Option<f64>, decimals| Span::raw(format!("{:>9}", fixed(value, decimals)));
        let mut lines = Vec::from(SHOWN.map(|(name, unit, decimals, channel, of)| {
            let field =
                live.instruments.iter().flat_map(|it| &it.fields).find(|field| field.name == channel.name());
            let value = match field.map(|field| field.state).filter(|state| *state != State::Live) {
                Some(state) => {
                    Span::styled(format!("{:>9}", state.to_string().to_uppercase()), self.style(Level::Alarm))
                }
                None => number(of(&live.present), decimals),
            };
            line(name, value, unit)
        }));
        if let Some(ship) = results.ship.filter(|ship| ship.rated_torque_knm.is_some()) {
            let margin = live.present.torque_nm.and_then(|nm| ship.margin_percent(nm.abs() / 1e3));
            let level =
                if margin.is_some_and(|percent| percent < 0.0) { Level::Warning } else { Level::Info };
            lines.push(line("margin", number(margin, 0).style(self.style(level)), "%"));
        }
        lines.extend(self.own_lines(area.width));
        if let Some(target_rpm) = live.guidance.target_rpm {
            let verdict = match (live.guidance.rpm_held, live.guidance.rpm_off) {
                (Some(true), _) => "rpm ok",
                (Some(false), Some(0.0..)) => "rpm HIGH",
                (Some(false), _) => "rpm LOW",
                (None, _) => "rpm",
            };
            lines.push(line("target", number(Some(target_rpm), 1), verdict));
        }
        lines.extend(
            live.guidance
                .unfinished_series
                .first()
                .map(|number| format!("Next series: {number}, with e").into()),
        );
        let inner = self.titled(area, "Now");
        self.lines(inner, lines);
    }

    pub(super) fn ship_curve(&mut self, area: Rect) {
        let (results, present) = (&self.state.results, &self.state.live.present);
        let figure = if let Some(Ok(fit)) = &self.state.ship {
            plots::torque(fit)
        } else {
            let taken =
                ship::trials(&results.points).into_iter().map(|(_, trial)| (trial.rpm, trial.torque_knm));
            let figure = Figure::new("No curve yet: vary the rpm and the loading", "rpm", "torque [kN·m]");
            figure.showing_zero().with(Series::new("points", Stroke::Markers, 0, taken))
        };
        let now = present.rpm.zip(present.torque_nm.map(|nm| nm / 1e3));
        self.plot(area, &figure.with(Series::new("now", Stroke::Cursor, 1, now)));
    }

    /// Shows the gravest warning about the curve, while the trial can still be added to, or else its bollard torque.
    fn ship_result(&mut self, area: Rect) {
        let Some(Ok(fit)) = &self.state.ship else { return };
        let warning = fit.curve_warnings().arranged().first().map(ToString::to_string);
        if warning.is_some() {
            let style = self.style(Level::Warning);
            self.frame.buffer_mut().set_style(area, style);
        }
        // There is room for the figure and for what it rests on.
        let bollard = fit.bollard().map(|it| wording::bollard(&it).split_inclusive(". ").take(2).collect());
        self.words(area, &warning.or(bollard).unwrap_or_default());
    }

    fn ship_points(&mut self, area: Rect) {
        let points = &self.state.results.points;
        let inner = self.titled(area, &counted(points.len(), "point"));
        let Some(chosen) = points.iter().position(|point| Some(point.number) == self.state.chosen()) else {
            return self
                .words(inner, "Take a zero with the shaft at rest with z, then a point on each run with p.");
        };
        let room = usize::from(inner.height).saturating_sub(1).max(1);
        let first = (chosen + 1).saturating_sub(room);
        self.table(inner, &taken_points(points.iter().skip(first).take(room)), Some(chosen - first));
    }

    /// The table, and below it the chosen point's warnings and all those about the curve.
    pub(super) fn ship_point_details(&mut self, area: Rect) {
        let [list, remarks] = Layout::vertical([Fill(1), Length(8)]).areas(area);
        self.ship_points(list);
        let point = self.state.chosen().and_then(|number| self.state.results.point(number));
        let (of_curve, no_curve) = match &self.state.ship {
            Some(Ok(fit)) => (fit.warnings(), String::new()),
            Some(Err(refusal)) => (Diagnostics::new(), format!(" No curve yet: {refusal}.")),
            None => (Diagnostics::new(), String::new()),
        };
        let all = point.map(|point| point.warnings.clone()).unwrap_or_default().and(of_curve);
        let inner = self.titled(remarks, "Warnings");
        self.words(inner, &printable((all.paragraph() + &no_curve).trim_start()));
    }

    pub(super) fn ship_strips(&mut self, area: Rect) {
        let (state, areas) = (self.state, Layout::vertical([Fill(1); 3]).split(area));
        for ((pen, (name, unit, _, _, of)), area) in SHOWN.into_iter().enumerate().zip(areas.iter()) {
            let mut figure =
                Figure::new("", "time [s]", &format!("{name} [{unit}]")).x_range(-HISTORY_S, 0.0);
            let all: Vec<_> = state
                .history
                .iter()
                .map(|(time_s, values)| Some((time_s - state.live.time_s, of(values)?)))
                .collect();
            for unbroken in all.split(Option::is_none) {
                figure.add(Series::new("", Stroke::Line, pen, unbroken.iter().flatten().copied()));
            }
            self.plot(*area, &figure);
        }
    }
}
