//! The screen's layout, and what its panels share. Every state has a word; colour only helps.

mod bars;
mod calibration;
mod diagram;
mod large;
mod lists;
mod own;
mod review;
mod rundown;
mod ship;
mod strips;
mod sweep;
mod traces;
mod values;
mod warnings;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Style};
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, Paragraph, Wrap};

pub use self::review::draw_review;
use super::state::{State, View};
use crate::report::figure::Figure;
use crate::report::table::Table;
use crate::report::terminal_plot::Plot;
use crate::report::tunnel::inception;
use crate::session::event::Level;

const LEAST_SIZE: (u16, u16) = (80, 24);

struct Screen<'a, 'f> {
    frame: &'a mut Frame<'f>,
    state: &'a State,
}

pub fn draw(frame: &mut Frame, state: &State) {
    let area = frame.area();
    let mut screen = Screen { frame, state };
    let [title, alarms, body, instruments, foot] =
        Layout::vertical([Length(1), Length(1), Fill(1), Length(1), Length(screen.foot_rows(area.width))])
            .areas(area);
    screen.title(title);
    screen.alarms(alarms);
    if area.width < LEAST_SIZE.0 || area.height < LEAST_SIZE.1 {
        let (width, height) = LEAST_SIZE;
        return screen
            .words(body, &format!("The console needs {width}×{height} characters. The run goes on."));
    }
    screen.instrument_states(instruments);
    screen.foot(foot);
    match state.view {
        View::Overview | View::Diagram | View::Points if state.has_rundowns() => screen.rundown(body),
        View::Overview if state.ship.is_some() => screen.ship_overview(body),
        View::Strips if state.ship.is_some() => screen.ship_strips(body),
        View::Points if state.ship.is_some() => screen.ship_point_details(body),
        View::Overview => screen.overview(body),
        View::Diagram if state.live.sweep.is_some() => {
            let [diagram, advice] = Layout::vertical([Fill(1), Length(2)]).areas(body);
            screen.diagram(diagram);
            screen.guidance(advice);
        }
        View::Diagram => screen.diagram(body),
        View::Large => screen.large(body),
        View::Strips => screen.strips(body),
        View::Points => screen.point_details(body),
        View::Events => screen.events(body),
        View::Instruments => screen.instruments(body),
        View::Own => screen.own_values(body),
        View::Inception => screen.plot(body, &inception(&state.results)),
        View::Calibration(guide) => screen.calibration(body, guide),
        View::Warnings => screen.explanation(body),
        View::Help => {
            let inner = screen.titled(body, "Keys");
            screen.table(inner, &Table::facts(state.help().iter().copied()), None);
        }
    }
}

impl Screen<'_, '_> {
    fn overview(&mut self, area: Rect) {
        let is_large = area.width >= 130 && area.height >= 32;
        let lists =
            if is_large { area.height / 3 } else { area.height.saturating_sub(15).min(area.height / 3) };
        let [upper, guidance, lower] = Layout::vertical([Fill(1), Length(2), Length(lists)]).areas(area);
        let [left, diagram] =
            Layout::horizontal([Length(if is_large { 56 } else { 35 }), Fill(1)]).spacing(1).areas(upper);
        let listed = u16::try_from(1 + self.state.quantities().len() + self.state.live.own.0.len());
        let rows = if self.state.live.own.0.is_empty() { 13 } else { listed.unwrap_or(u16::MAX).max(13) };
        let [values, strips] = Layout::vertical([Length(rows), Fill(1)]).areas(left);
        self.values(values);
        self.strips(strips);
        self.diagram(diagram);
        self.guidance(guidance);
        let [points, events] =
            Layout::horizontal([Length(if is_large { 94 } else { 47 }), Fill(1)]).spacing(1).areas(lower);
        self.points(points);
        self.events(events);
    }

    fn style(&self, level: Level) -> Style {
        let (style, colour) = match level {
            Level::Info => return Style::new(),
            Level::Warning => (Style::new().bold(), Color::Yellow),
            Level::Alarm => (Style::new().bold().reversed(), Color::Red),
        };
        if self.state.colour { style.fg(colour) } else { style }
    }

    fn good(&self) -> Style {
        if self.state.colour { Style::new().fg(Color::Green) } else { Style::new() }
    }

    /// Draws a rule with a title, and gives the room below it.
    fn titled(&mut self, area: Rect, title: &str) -> Rect {
        let block =
            Block::new().borders(Borders::TOP).title(Line::styled(format!("{title} "), Style::new().bold()));
        self.frame.render_widget(&block, area);
        block.inner(area)
    }

    /// A line that is cut ends in `…`, so that a part of a number cannot pass for the whole.
    fn lines(&mut self, area: Rect, lines: Vec<Line>) {
        let is_cut = |line: &Line| Line::from(line.to_string().trim_end()).width() > area.width.into();
        let cut: Vec<Rect> = area.rows().zip(&lines).filter(|row| is_cut(row.1)).map(|row| row.0).collect();
        self.frame.render_widget(Paragraph::new(lines), area);
        for end in cut.into_iter().filter_map(|row| row.columns().next_back()) {
            self.frame.render_widget("…", end);
        }
    }

    fn words(&mut self, area: Rect, text: &str) {
        self.frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: true }), area);
    }

    fn plot(&mut self, area: Rect, figure: &Figure) {
        let inner = self.titled(area, &figure.caption_within(area.width.into()));
        self.frame.render_widget(Plot { figure, colour: self.state.colour }, inner);
    }

    /// With a `chosen` row, from 0, the header stays and the rows scroll to it.
    fn table(&mut self, area: Rect, table: &Table, chosen: Option<usize>) {
        let text = table.text();
        let Some(chosen) = chosen else { return self.lines(area, text.lines().map(Line::from).collect()) };
        let (mut rows, room) = (text.lines(), usize::from(area.height).saturating_sub(1));
        let header = Line::styled(format!(" {}", rows.next().unwrap_or_default()), Style::new().bold());
        let marked = rows
            .enumerate()
            .map(|(row, text)| Line::from(format!("{}{text}", if row == chosen { '>' } else { ' ' })));
        self.lines(
            area,
            std::iter::once(header).chain(marked.skip((chosen + 1).saturating_sub(room))).collect(),
        );
    }
}
