//! A review's traces, channel under channel. Each column of dots spans its least and its greatest reading.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Style};
use ratatui::symbols::Marker;
use ratatui::text::Line;
use ratatui::widgets::canvas::{self, Canvas};

use super::Screen;
use crate::console::review::{Question, Reviewer};
use crate::numerics::axis::Axis;
use crate::reprocess::review::Subject;
use crate::reprocess::traces::Column;
use crate::rig::Channel;
use crate::session::event::Level;
use crate::text::{decimals_for, fixed, typed_number};

/// For the values beside each trace.
const MARGIN: u16 = 9;
/// A channel's name, and two rows of dots.
const LEAST_ROWS: u16 = 3;
/// Without a reading for so many usual intervals, there is a gap.
const GAP_INTERVALS: f64 = 5.0;
/// An instrument may take so long to send its first reading.
const START_UP_S: f64 = 2.0;

/// Turns times into the columns of an area.
#[derive(Clone, Copy)]
struct Timeline {
    area: Rect,
    shown_s: (f64, f64),
}

impl Timeline {
    /// The columns that a span of time touches.
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
    fn columns(self, (from_s, to_s): (f64, f64)) -> std::ops::Range<u16> {
        let at = |time_s: f64| {
            (time_s - self.shown_s.0) / (self.shown_s.1 - self.shown_s.0) * f64::from(self.area.width)
        };
        if to_s < self.shown_s.0 || from_s > self.shown_s.1 {
            return 0..0;
        }
        let first = (at(from_s) as u16).min(self.area.width.saturating_sub(1));
        self.area.x + first..self.area.x + (at(to_s).ceil() as u16).max(first + 1).min(self.area.width)
    }
}

impl Screen<'_, '_> {
    /// Gives the area whose width is the span of time.
    pub(super) fn traces(&mut self, area: Rect, reviewer: &Reviewer) -> Rect {
        let [marks, channels, axis] = Layout::vertical([Length(1), Fill(1), Length(1)]).areas(area);
        let plotted = Rect { x: area.x + MARGIN, width: area.width.saturating_sub(MARGIN), ..area };
        let timeline = Timeline { area: plotted, shown_s: reviewer.shown_s };
        let count = reviewer.channels.len().min(usize::from(channels.height / LEAST_ROWS));
        for (&channel, area) in
            reviewer.channels.iter().zip(Layout::vertical(vec![Fill(1); count]).split(channels).iter())
        {
            self.trace(*area, timeline, reviewer, channel);
        }
        self.marks(marks.y, timeline, reviewer);
        self.time_axis(axis, timeline);
        if count < reviewer.channels.len() {
            self.put(marks.x, marks.y, &format!("Tab: +{}", reviewer.channels.len() - count), Style::new());
        }
        plotted
    }

    fn put(&mut self, x: u16, y: u16, text: &str, style: Style) {
        self.frame.buffer_mut().set_string(x, y, text, style);
    }

    fn fill(&mut self, columns: std::ops::Range<u16>, y: u16, symbol: &str, style: Style) {
        self.put(columns.start, y, &symbol.repeat(columns.len()), style);
    }

    fn marks(&mut self, y: u16, timeline: Timeline, reviewer: &Reviewer) {
        for &times_s in &reviewer.alarms_s {
            self.fill(timeline.columns(times_s), y, "A", self.style(Level::Alarm));
        }
        // The chosen one comes last, so that nothing covers it.
        let others = reviewer.review.marks.iter().copied().filter(|&mark| Some(mark) != reviewer.mark());
        for mark in others.chain(reviewer.mark()) {
            let columns = timeline.columns(mark.times_s);
            let letter = match mark.subject {
                Subject::Zero => 'Z',
                Subject::Point => 'P',
                Subject::Trial => 'T',
            };
            let letter = if mark.struck { letter.to_ascii_lowercase() } else { letter };
            let name = Some(format!("{letter}{}", mark.number))
                .filter(|it| it.len() <= columns.len() && mark.number > 0);
            let name = name.unwrap_or(letter.into());
            let style =
                if Some(mark) == reviewer.mark() { Style::new().bold().reversed() } else { self.good() };
            self.fill(columns.clone(), y, if mark.struck { "." } else { "=" }, style);
            if !columns.is_empty() {
                self.put(columns.start, y, &name, style);
            }
        }
        let typed = reviewer.question.as_ref().filter(|it| matches!(it.0, Question::Window(_))).and_then(
            |(_, text)| {
                let (from, to) = text.trim().split_once([' ', ':'])?;
                typed_number(from).zip(typed_number(to.trim()))
            },
        );
        if let Some(times_s) = typed.or(reviewer.selected_s).filter(|it| it.0 < it.1) {
            self.fill(timeline.columns(times_s), y, "#", self.style(Level::Warning));
        }
    }

    fn time_axis(&mut self, area: Rect, timeline: Timeline) {
        let (from_s, to_s) = timeline.shown_s;
        let digits = fixed(from_s.abs().max(to_s.abs()), decimals_for(to_s - from_s, 2)).len();
        self.put(area.x, area.y, "time [s]", Style::new());
        for (time_s, label) in
            Axis::around([from_s, to_s], usize::from(timeline.area.width) / (digits + 5)).ticks()
        {
            let columns = timeline.columns((time_s, time_s));
            if !columns.is_empty() && usize::from(area.right() - columns.start) > label.len() {
                self.put(columns.start, area.y, &format!("└{label}"), Style::new());
            }
        }
    }

    fn trace(
        &mut self,
        area: Rect,
        timeline: Timeline,
        reviewer: &Reviewer,
        (channel, interval_s): (Channel, f64),
    ) {
        let traces = &reviewer.review.traces;
        // A Braille character is two dots wide.
        let columns = traces.columns(channel, timeline.shown_s, 2 * usize::from(timeline.area.width));
        let dots = Rect { y: area.y + 1, height: area.height - 1, ..timeline.area };
        let rule = timeline.area.x..timeline.area.right();
        self.fill(rule, area.y, "─", Style::new().dim());
        self.put(area.x, area.y, &format!("{channel} [{}] ", channel.unit()), Style::new().not_dim().bold());
        let (width_s, bad) =
            ((timeline.shown_s.1 - timeline.shown_s.0) / columns.len() as f64, self.style(Level::Warning));
        let time_s = |column: usize| timeline.shown_s.0 + (column as f64 + 0.5) * width_s;
        let (mut start, last_row) = (0, dots.bottom() - 1);
        // An outlier must not flatten the rest: it is drawn up to the edge, and marked.
        let extent = |of: fn(&Column) -> Option<(f32, f32)>| {
            columns.iter().filter_map(of).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        if let Some((low, high)) = extent(|it| it.sound_range).or_else(|| extent(|it| it.range)) {
            let room = if low == high { 0.5 * f64::from(low).abs().max(1e-3) } else { 0.0 };
            let (low, high) = (f64::from(low) - room, f64::from(high) + room);
            let colour = if self.state.colour { Color::Cyan } else { Color::Reset };
            let canvas = Canvas::default()
                .marker(Marker::Braille)
                .x_bounds([0.0, (columns.len() - 1) as f64])
                .y_bounds([low, high]);
            let painted = canvas.paint(|context| {
                for (x, (least, most)) in
                    (0..).zip(&columns).filter_map(|(x, it)| Some((f64::from(x), it.range?)))
                {
                    let [least, most] = [least, most].map(|value| f64::from(value).clamp(low, high));
                    context.draw(&canvas::Line::new(x, least, x, most, colour));
                }
            });
            self.frame.render_widget(painted, dots);
            let decimals = decimals_for(high - low, 2).min(5);
            for (y, value) in [(dots.y, high), (last_row, low)] {
                let label = Line::from(fixed(value, decimals) + "┤").right_aligned();
                self.frame.render_widget(label, Rect { y, height: 1, width: MARGIN, ..area });
            }
        }
        for run in columns.chunk_by(|a, b| (a.range.is_some(), a.has_bad) == (b.range.is_some(), b.has_bad)) {
            let times_s = (time_s(start), time_s(start + run.len() - 1));
            if run[0].has_bad {
                self.fill(timeline.columns(times_s), dots.y, "!", bad);
            } else if run[0].range.is_none()
                && run.len() as f64 * width_s > GAP_INTERVALS * interval_s
                && (start > 0 || times_s.1.abs() > START_UP_S)
            {
                self.fill(timeline.columns(times_s), last_row, "~", bad);
            }
            start += run.len();
        }
        for &times_s in &traces.frozen_s[channel] {
            self.fill(timeline.columns(times_s), dots.y, "!", bad);
        }
    }
}
