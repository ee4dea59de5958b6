//! The lines at the head and the foot of every view.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Wrap};

use super::Screen;
use crate::analysis::rundown;
use crate::console::state::{Contact, View};
use crate::diagnostic::{Diagnostic, Severity};
use crate::report::wrap;
use crate::session::event::Level;
use crate::session::live::{Lamp, Purpose, Taking};
use crate::session::monitor::State;
use crate::text::printable;

/// Long enough to read a line.
const TURN_S: f64 = 3.0;

impl Screen<'_, '_> {
    /// The state in a word.
    pub(super) fn lamp(&self) -> (String, Style) {
        let live = &self.state.live;
        match (live.rundown.as_ref().filter(|_| self.state.has_rundowns()), live.steadiness.lamp) {
            (Some(now), _) if now.state == rundown::State::Armed => {
                (now.state.to_string(), self.good().reversed())
            }
            (Some(now), _) => (now.state.to_string(), Style::new().bold()),
            (None, _) if !live.steadiness.troubles.is_empty() => {
                ("bad data".into(), self.style(Level::Alarm))
            }
            (None, _) if live.sweep.is_some() => ("sweeping".into(), Style::new().bold()),
            (None, Lamp::Steady) => (Lamp::Steady.name().into(), self.good().reversed()),
            (None, Lamp::Rest) => (Lamp::Rest.name().into(), Style::new().bold()),
            (None, lamp) => (lamp.name().into(), self.style(Level::Warning)),
        }
    }

    pub(super) fn title(&mut self, area: Rect) {
        let (live, (word, style)) = (&self.state.live, self.lamp());
        let (minutes, seconds) = ((live.time_s / 60.0).floor(), live.time_s.floor() % 60.0);
        let right = Line::from(vec![
            Span::raw(live.taking.map(progress).unwrap_or_default()),
            Span::raw(if live.auto { " AUTO " } else { " " }),
            Span::styled(format!("[{:^10}]", word.to_uppercase()), style),
            Span::raw(format!(" {minutes}:{seconds:02}")),
        ]);
        let [name, rest] =
            Layout::horizontal([Fill(1), Length(u16::try_from(right.width()).unwrap_or(0))]).areas(area);
        self.lines(name, vec![Line::styled(printable(&self.state.results.name), Style::new().bold())]);
        self.lines(rest, vec![right]);
    }

    /// Several alarms or notices take turns, and so do the parts of one that is too long for the line.
    pub(super) fn alarms(&mut self, area: Rect) {
        let live = &self.state.live;
        let in_turn = |mark: &str, all: &[String]| {
            let lines = turns(mark, all, area.width.into());
            let turn = (live.time_s / TURN_S).floor() % lines.len() as f64;
            lines.into_iter().zip(0..).find(|&(_, index)| f64::from(index) == turn).map(|each| each.0)
        };
        let (level, text) = match (self.state.contact, in_turn("ALARM ", &live.alarms)) {
            (Contact::Silent, _) => {
                (Level::Alarm, "NO CONTACT with the daemon: no live values. Trying again.".into())
            }
            (Contact::Ended, _) => {
                (Level::Warning, format!("The run is closed; q leaves. It is in {}", self.state.run.run))
            }
            (_, Some(alarm)) => (Level::Alarm, alarm),
            _ if !live.steadiness.troubles.is_empty() => {
                (Level::Warning, in_turn("", &live.steadiness.troubles).unwrap_or_default())
            }
            _ if live.steadiness.lamp == Lamp::Unsteady
                && live.sweep.is_none()
                && !self.state.has_rundowns() =>
            {
                (Level::Info, live.steadiness.reasons.join(", "))
            }
            _ => {
                let told = |each: &Diagnostic| match each.severity() {
                    Severity::Warning => each.to_string(),
                    other => format!("{}: {each}", other.label()),
                };
                let all: Vec<String> = live.notices.iter().map(told).collect();
                let level = if live.notices.need_action() { Level::Warning } else { Level::Info };
                (level, in_turn("", &all).unwrap_or_default())
            }
        };
        let style = self.style(level);
        self.frame.buffer_mut().set_style(area, style);
        self.lines(area, vec![printable(&text).into()]);
    }

    /// Those that have failed come first, so that they are in sight however many there are.
    pub(super) fn instrument_states(&mut self, area: Rect) {
        let mut all: Vec<_> = self.state.live.instruments.iter().collect();
        all.sort_by_key(|instrument| instrument.state == State::Live);
        let spans = all.into_iter().flat_map(|it| {
            let (word, style) = if it.state == State::Live {
                ("live".into(), self.good())
            } else {
                (it.state.to_string().to_uppercase(), self.style(Level::Alarm))
            };
            let rejected =
                if it.rejected > 0 { format!(" ({} rejected)", it.rejected) } else { String::new() };
            [
                Span::raw(format!("{} ", printable(&it.name))),
                Span::styled(word, style),
                Span::raw(rejected + "   "),
            ]
        });
        self.lines(area, vec![spans.collect()]);
    }

    fn foot_line(&self, width: u16) -> Line<'static> {
        if let Some(prompt) = &self.state.prompt {
            let again = if prompt.is_repeated { "NOT UNDERSTOOD, Esc cancels. " } else { "" };
            let text = printable(&prompt.text);
            let end: String = text.chars().skip(text.chars().count().saturating_sub(width.into())).collect();
            return Line::styled(
                format!("{again}{} > {end}▏", prompt.label(self.state.results.kind)),
                Style::new().bold(),
            );
        }
        if let Some(said) = self.state.said() {
            return Line::styled(said.text.clone(), self.style(said.level));
        }
        Line::from(match self.state.view {
            View::Large if !self.state.has_rundowns() => {
                "↑↓ row  ←→ its value  z zero  p point  a auto  1 overview  q leave  ? help"
            }
            View::Calibration(_) => "Enter load  u undo  z zero  k other  Esc back  q leave  ? help",
            _ if self.state.has_rundowns() => {
                "↑↓ trial  s strike  r restore  d direction  n note  X stop  q leave  ? help"
            }
            _ if width < 130 || self.state.results.ship.is_some() => {
                "z zero  p point  a auto  s strike  r restore  n note  X stop  q leave  ? help"
            }
            _ => {
                "z zero  p point  a auto  s strike  r restore  c cavitation  n note  t target  e series  k calibrate  1-8 views  X stop  q leave  ? help"
            }
        })
    }

    /// A refusal needs room for its remedy.
    pub(super) fn foot_rows(&self, width: u16) -> u16 {
        let needed = self.foot_line(width).width();
        if needed <= width.into() { 1 } else { 2 + u16::from(needed + 12 > 2 * usize::from(width)) }
    }

    pub(super) fn foot(&mut self, area: Rect) {
        self.frame.render_widget(Paragraph::new(self.foot_line(area.width)).wrap(Wrap { trim: true }), area);
    }
}

/// The lines that show these texts one after another, each within the width.
fn turns(mark: &str, all: &[String], width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for (number, text) in (1..).zip(all) {
        let head = if all.len() > 1 { format!("{mark}{number}/{}: ", all.len()) } else { mark.to_owned() };
        let (text, room) = (printable(text), width.saturating_sub(head.len()));
        let room = if Span::raw(&text).width() <= room { room } else { room.saturating_sub(4) };
        let parts = wrap::cell(&text, room);
        lines.extend(parts.iter().enumerate().map(|(index, part)| {
            let before = if index > 0 { "… " } else { "" };
            let after = if index + 1 < parts.len() { " …" } else { "" };
            format!("{head}{before}{part}{after}")
        }));
    }
    lines
}

fn progress(taking: Taking) -> String {
    let bar: String = (0..8)
        .map(|step| if f64::from(step) < 8.0 * taking.elapsed_s / taking.seconds { '█' } else { '·' })
        .collect();
    format!(" {} {bar}", if taking.purpose == Purpose::Load { "settling" } else { taking.purpose.noun() })
}
