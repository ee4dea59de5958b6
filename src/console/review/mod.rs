//! The console's screens on a closed run or a table, with no daemon.

mod keys;
#[cfg(test)]
mod tests;

use std::io;

use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, DisableMouseCapture, EnableMouseCapture, Event, KeyEventKind};
use ratatui::crossterm::execute;
use ratatui::layout::Rect;

pub use self::keys::HELP;
use super::panels;
use super::state::State;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result, plain};
use crate::import::ReadReport;
use crate::report::{amendments, glyphs};
use crate::reprocess::review::{Edit, Mark, Review, Subject};
use crate::rig::Channel;
use crate::session::event::{Event as RunEvent, Level};
use crate::session::results::Results;

/// The narrowest span of time that is shown.
const LEAST_SPAN_S: f64 = 0.002;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum View {
    #[default]
    Trace,
    Diagram,
    Amendments,
    Points,
    Events,
    Warnings,
    Help,
}

/// What is being typed at the foot of the screen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Question {
    /// For the chosen mark, or with none for a new point.
    Window(Option<Mark>),
    Reason(Edit),
}

#[derive(Debug)]
pub struct Reviewer {
    pub review: Review,
    /// The results and the events, as the console's panels take them.
    pub console: State,
    pub view: View,
    /// The span of time on the screen.
    pub shown_s: (f64, f64),
    /// Each with its usual time between readings. The first is drawn at the top.
    pub channels: Vec<(Channel, f64)>,
    pub alarms_s: Vec<(f64, f64)>,
    /// Among the marks.
    pub chosen: usize,
    /// Marked with the mouse, to become a window.
    pub selected_s: Option<(f64, f64)>,
    pub question: Option<(Question, String)>,
    pub said: Option<(Level, String)>,
    /// Where the traces were last drawn, for the mouse.
    pub trace_area: Rect,
    /// The column in which a button went down, and the span that was shown then.
    drag: Option<(u16, (f64, f64))>,
}

impl Reviewer {
    pub fn new(review: Review, results: Results, colour: bool) -> Self {
        let mut console = State::new(colour, None);
        console.show(results);
        console.events = review.events.iter().filter_map(RunEvent::entry).collect();
        console.of_input =
            Diagnostics::of(review.read_report.iter().flat_map(ReadReport::warnings)).and(&review.remarks);
        let interval = |channel| (channel, review.traces.interval_s(channel).unwrap_or(1.0));
        let mut reviewer = Self {
            channels: review.traces.channels().into_iter().map(interval).collect(),
            alarms_s: review.alarms_s(),
            review,
            console,
            view: View::Trace,
            shown_s: (0.0, 1.0),
            chosen: 0,
            selected_s: None,
            question: None,
            said: None,
            trace_area: Rect::default(),
            drag: None,
        };
        reviewer.show_span(reviewer.whole_s());
        reviewer.choose(0);
        reviewer
    }

    pub fn mark(&self) -> Option<Mark> {
        self.review.marks.get(self.chosen).copied()
    }

    fn whole_s(&self) -> (f64, f64) {
        let (from_s, to_s) = self.review.traces.span_s().unwrap_or_default();
        (from_s, to_s.max(from_s + LEAST_SPAN_S))
    }

    /// Shows this span, moved and narrowed to lie within the readings.
    fn show_span(&mut self, (from_s, to_s): (f64, f64)) {
        let whole = self.whole_s();
        let length_s = (to_s - from_s).max(LEAST_SPAN_S).min(whole.1 - whole.0);
        let from_s = (from_s.midpoint(to_s) - length_s / 2.0).min(whole.1 - length_s).max(whole.0);
        self.shown_s = if length_s < whole.1 - whole.0 { (from_s, from_s + length_s) } else { whole };
    }

    fn choose(&mut self, index: usize) {
        self.chosen = index.min(self.review.marks.len().saturating_sub(1));
        self.console.chosen_zero = self.mark().filter(|it| it.subject == Subject::Zero).map(|it| it.number);
        // The lists and the diagram follow the chosen point, or the first one after a zero.
        let later = self.review.marks.iter().skip(self.chosen);
        self.console.chosen =
            later.filter(|it| it.subject != Subject::Zero && it.number > 0).map(|it| it.number).next();
    }

    /// Shows the chosen mark with as much again on either side.
    fn jump(&mut self) {
        if let Some(Mark { times_s: (from_s, to_s), .. }) = self.mark() {
            self.show_span((2.0 * from_s - to_s, 2.0 * to_s - from_s));
        }
    }

    fn edit(&mut self, edit: Edit, reason: &str) {
        match self.review.edit(edit, reason) {
            Ok(results) => {
                self.said =
                    Some((Level::Info, amendments::effects(&self.console.results, &results).join(" ")));
                self.console.show(results);
                // They name points, which the edit may have numbered anew.
                self.console.of_input.retain(|each| !self.review.remarks.contains(each));
                let times_s = match edit {
                    Edit::Toggle(Mark { times_s, .. }) | Edit::Move(_, times_s) | Edit::Add(times_s) => {
                        Some(times_s)
                    }
                    Edit::Undo => None,
                };
                let near = |mark: &Mark| times_s.is_some_and(|it| (mark.times_s.0 - it.0).abs() < 1e-5);
                self.choose(self.review.marks.iter().position(near).unwrap_or(self.chosen));
                self.selected_s = None;
            }
            Err(refusal) => {
                self.said =
                    Some((Level::Alarm, format!("REFUSED: {}; {}", refusal.cause(), refusal.remedy())));
            }
        }
    }

    fn run(&mut self, terminal: &mut DefaultTerminal) -> io::Result<()> {
        loop {
            // Drawing waits until the keys and mouse moves that have piled up are done.
            if !event::poll(std::time::Duration::ZERO)? {
                terminal.draw(|frame| {
                    self.trace_area = panels::draw_review(frame, self);
                    glyphs::fit_screen(frame.buffer_mut());
                })?;
            }
            match event::read()? {
                Event::Key(key) if key.kind == KeyEventKind::Press && !self.press(key) => return Ok(()),
                Event::Mouse(mouse) => self.point(mouse),
                _ => {}
            }
        }
    }
}

/// Gives the review back as it was left. `refusal` is why there are no results.
pub fn show(review: Review, results: Results, refusal: Option<&Refusal>) -> Result<Review> {
    /// Gives the mouse back to the terminal, also after a panic.
    struct Mouse;
    impl Drop for Mouse {
        fn drop(&mut self) {
            execute!(io::stdout(), DisableMouseCapture).ok();
        }
    }
    let mut reviewer = Reviewer::new(review, results, super::has_colour());
    reviewer.said =
        refusal.map(|it| (Level::Warning, format!("No points: {}. Add them with a.", it.cause())));
    let shown = ratatui::try_init().and_then(|mut terminal| {
        let _mouse = execute!(io::stdout(), EnableMouseCapture).ok().map(|()| Mouse);
        let shown = reviewer.run(&mut terminal);
        super::release(terminal);
        shown
    });
    ratatui::try_restore().ok();
    let failed = |error| {
        Refusal::new(
            format!("the terminal failed: {}", plain(&error)),
            "open the review again; amendments are kept",
        )
    };
    shown.map_err(failed).map(|()| reviewer.review)
}
