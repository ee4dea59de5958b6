//! What each key and the mouse do in a review.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};

use super::{Question, Reviewer, View};
use crate::console::prompt::MOST_CHARS;
use crate::reprocess::review::{Edit, Mark, Subject};
use crate::session::event::Level;
use crate::text::{decimals_for, typed_number};

pub const HELP: [(&str, &str); 15] = [
    ("↑ ↓", "choose the zero or point before or after, and go there"),
    ("← →", "move in time (or drag); in the diagram, choose a point by its J"),
    ("+ -", "zoom in and out (or the wheel); Home shows all, Enter the chosen one"),
    ("Tab", "bring the next channel to the top"),
    ("click", "choose what lies there; drag with the right button to mark a window"),
    ("s, r", "strike the chosen zero or point, restore it"),
    ("w", "move the chosen window"),
    ("a", "add a point"),
    ("u", "take the latest amendment back"),
    ("i", "list the warnings, and explain the chosen one"),
    ("1 2 3", "traces, diagram, amendments"),
    ("4 5 ?", "points, events, this help"),
    ("q", "leave"),
    ("Z2 P7", "zero 2 and point 7; in small letters with dots, they are struck"),
    ("A ! ~", "an alarm stood; wild, invalid or frozen readings; a gap"),
];
const VIEWS: [View; 5] = [View::Trace, View::Diagram, View::Amendments, View::Points, View::Events];

impl Reviewer {
    /// Tells whether the review goes on.
    pub(super) fn press(&mut self, key: KeyEvent) -> bool {
        // AltGr, which types ą or µ, arrives as Control and Alt together.
        if key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT) {
            return key.code != KeyCode::Char('c');
        }
        self.said = None;
        if let Some((question, text)) = self.question.take() {
            self.answer(question, text, key.code);
            return true;
        }
        match (key.code, self.mark()) {
            (KeyCode::Char('q'), _) => return false,
            (KeyCode::Char(key @ ('s' | 'r')), Some(mark)) if mark.struck == (key == 'r') => {
                self.begin(Edit::Toggle(mark));
            }
            (KeyCode::Char('s'), Some(_)) => {
                self.said = Some((Level::Warning, "It is struck already; r restores it.".into()));
            }
            (KeyCode::Char('w'), Some(mark))
                if mark.subject == Subject::Point || self.review.run.is_none() =>
            {
                self.ask_window(Some(mark));
            }
            (KeyCode::Char('w'), Some(_)) => {
                self.said = Some((Level::Warning, "Only a point's window can be moved.".into()));
            }
            (KeyCode::Char('a'), _) => self.ask_window(None),
            (KeyCode::Char('u'), _) => self.begin(Edit::Undo),
            (code, _) => self.look(code),
        }
        true
    }

    /// The keys that change only what is shown.
    fn look(&mut self, code: KeyCode) {
        let (from_s, to_s) = self.shown_s;
        let step: isize = match code {
            KeyCode::Up | KeyCode::Left => -1,
            KeyCode::PageUp => -10,
            KeyCode::PageDown => 10,
            _ => 1,
        };
        match (code, self.view) {
            (KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown, View::Warnings) => {
                self.console.choose_warning(step);
            }
            (KeyCode::Char('i'), view) => {
                self.console.explained = 0;
                self.view = if view == View::Warnings { View::Trace } else { View::Warnings };
            }
            (
                KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown,
                View::Events | View::Amendments,
            ) => {
                let count = self
                    .review
                    .run
                    .as_ref()
                    .filter(|_| self.view == View::Amendments)
                    .map(|run| run.amendments.len());
                let last = count.unwrap_or(self.console.events.len()).saturating_sub(1);
                self.console.scrolled = self.console.scrolled.saturating_add_signed(-step).min(last);
            }
            (KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown, view) => {
                let marks = &self.review.marks;
                let listed: Vec<usize> = (0..marks.len())
                    .filter(|&at| view == View::Trace || marks[at].subject != Subject::Zero)
                    .collect();
                self.step_through(&listed, step);
            }
            (KeyCode::Left | KeyCode::Right, View::Diagram) => {
                self.step_through(&self.along_the_curve(), step);
            }
            (KeyCode::Left | KeyCode::Right, _) => {
                let by_s = step as f64 * (to_s - from_s) / 4.0;
                self.show_span((from_s + by_s, to_s + by_s));
            }
            (KeyCode::Char('+' | '='), _) => self.zoom(0.5, from_s.midpoint(to_s)),
            (KeyCode::Char('-' | '_'), _) => self.zoom(2.0, from_s.midpoint(to_s)),
            (KeyCode::Home | KeyCode::Char('0'), _) => self.show_span(self.whole_s()),
            (KeyCode::Enter, _) => {
                self.view = View::Trace;
                self.jump();
            }
            (KeyCode::Tab, _) => self.channels.rotate_left(1),
            (KeyCode::BackTab, _) => self.channels.rotate_right(1),
            (KeyCode::Esc, _) => (self.view, self.selected_s) = (View::Trace, None),
            (KeyCode::Char('?' | 'h') | KeyCode::F(1), view) => {
                self.view = if view == View::Help { View::Trace } else { View::Help }
            }
            (KeyCode::Char(digit), view) => {
                self.view = ('1'..).zip(VIEWS).find(|each| each.0 == digit).map_or(view, |each| each.1);
                self.console.scrolled = 0;
            }
            _ => {}
        }
    }

    /// The marks of the points in the diagram's series, by rising J.
    fn along_the_curve(&self) -> Vec<usize> {
        let results = &self.console.results;
        let series = self.console.chosen().and_then(|number| results.point(number)).map(|point| point.series);
        let place = |(index, mark): (usize, &Mark)| {
            let point = results
                .point(mark.number)
                .filter(|it| mark.subject == Subject::Point && Some(it.series) == series)?;
            Some((point.values.j.or(point.values.rpm)?, index))
        };
        let mut places: Vec<(f64, usize)> = self.review.marks.iter().enumerate().filter_map(place).collect();
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        places.into_iter().map(|place| place.1).collect()
    }

    fn step_through(&mut self, marks: &[usize], step: isize) {
        let next = match marks.iter().position(|&at| at == self.chosen) {
            Some(place) => marks.get(place.saturating_add_signed(step)).or(marks.last()),
            None => marks.iter().find(|&&at| at > self.chosen).or(marks.last()),
        };
        if let Some(&index) = next {
            self.choose(index);
            self.jump();
        }
    }

    fn zoom(&mut self, factor: f64, about_s: f64) {
        let (from_s, to_s) = self.shown_s;
        self.show_span((about_s + factor * (from_s - about_s), about_s + factor * (to_s - about_s)));
    }

    pub(super) fn point(&mut self, MouseEvent { kind, column, row, .. }: MouseEvent) {
        let area = self.trace_area;
        let time_at = |column: u16, (from_s, to_s): (f64, f64)| {
            from_s
                + (to_s - from_s) * (f64::from(column) + 0.5 - f64::from(area.x))
                    / f64::from(area.width.max(1))
        };
        let (now_s, is_inside) = (time_at(column, self.shown_s), area.contains((column, row).into()));
        match (kind, self.drag) {
            _ if self.question.is_some() => {}
            (MouseEventKind::ScrollUp, _) if is_inside => self.zoom(0.7, now_s),
            (MouseEventKind::ScrollDown, _) if is_inside => self.zoom(1.0 / 0.7, now_s),
            (MouseEventKind::Down(_), _) => self.drag = is_inside.then_some((column, self.shown_s)),
            (MouseEventKind::Drag(MouseButton::Left), Some((first, shown_s))) => {
                let by_s = time_at(first, shown_s) - time_at(column, shown_s);
                self.show_span((shown_s.0 + by_s, shown_s.1 + by_s));
            }
            (MouseEventKind::Drag(_), Some((first, shown_s))) => {
                let first_s = time_at(first, shown_s);
                self.selected_s = Some((first_s.min(now_s), first_s.max(now_s))).filter(|it| it.0 < it.1);
            }
            (MouseEventKind::Up(MouseButton::Left), Some((first, _))) if first == column => {
                let apart = |index: &usize| {
                    let (from_s, to_s) = self.review.marks[*index].times_s;
                    (from_s - now_s).max(now_s - to_s)
                };
                let nearest = (0..self.review.marks.len()).min_by(|a, b| apart(a).total_cmp(&apart(b)));
                self.choose(nearest.unwrap_or(0));
            }
            _ => {}
        }
    }

    /// It offers what is marked, or else the mark's own window, or else the middle third of the screen.
    fn ask_window(&mut self, mark: Option<Mark>) {
        let (from_s, third_s) = (self.shown_s.0, (self.shown_s.1 - self.shown_s.0) / 3.0);
        let (from_s, to_s) = self
            .selected_s
            .or(mark.map(|it| it.times_s))
            .unwrap_or((from_s + third_s, from_s + 2.0 * third_s));
        let decimals = decimals_for(to_s - from_s, 2).min(2);
        self.question = Some((Question::Window(mark), format!("{from_s:.decimals$} {to_s:.decimals$}")));
    }

    fn begin(&mut self, edit: Edit) {
        if self.review.run.is_some() {
            self.question = Some((Question::Reason(edit), String::new()));
        } else {
            self.edit(edit, "");
        }
    }

    fn answer(&mut self, question: Question, mut text: String, code: KeyCode) {
        let numbers: Option<Vec<f64>> =
            text.split([' ', ':']).filter(|word| !word.is_empty()).map(typed_number).collect();
        match (code, question, numbers.as_deref()) {
            (KeyCode::Esc, ..) => return,
            (KeyCode::Enter, Question::Reason(edit), _) if !text.trim().is_empty() => {
                return self.edit(edit, &text);
            }
            (KeyCode::Enter, Question::Window(mark), Some(&[from_s, to_s])) if from_s < to_s => {
                return self
                    .begin(mark.map_or(Edit::Add((from_s, to_s)), |mark| Edit::Move(mark, (from_s, to_s))));
            }
            (KeyCode::Enter, Question::Window(_), _) => {
                self.said = Some((Level::Warning, "NOT UNDERSTOOD.".into()));
            }
            (KeyCode::Left | KeyCode::Right, Question::Window(mark), Some(&[from_s, to_s])) => {
                let by_s = (to_s - from_s) / if code == KeyCode::Left { -10.0 } else { 10.0 };
                self.selected_s = Some((from_s + by_s, to_s + by_s));
                return self.ask_window(mark);
            }
            (KeyCode::Backspace, ..) => drop(text.pop()),
            (KeyCode::Char(letter), ..) if !letter.is_control() && text.chars().count() < MOST_CHARS => {
                text.push(letter);
            }
            _ => {}
        }
        self.question = Some((question, text));
    }
}
