//! The layout of a review's screens.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use super::{LEAST_SIZE, Screen};
use crate::analysis::tunnel::quantity::Quantity;
use crate::console::review::{HELP, Question, Reviewer, View};
use crate::report::amendments;
use crate::report::table::Table;
use crate::report::tunnel::points::{self, column, shown};
use crate::report::tunnel::sweeps;
use crate::reprocess::review::{Mark, Subject};
use crate::session::event::Level;
use crate::text::{counted, printable, significant};

/// Gives the area of the traces, which is empty in the other views.
pub fn draw_review(frame: &mut Frame, reviewer: &Reviewer) -> Rect {
    let area = frame.area();
    let mut screen = Screen { frame, state: &reviewer.console };
    if area.width < LEAST_SIZE.0 || area.height < LEAST_SIZE.1 {
        screen.words(area, &format!("The review needs {}×{} characters.", LEAST_SIZE.0, LEAST_SIZE.1));
        return Rect::default();
    }
    let (level, foot_text) = foot(reviewer);
    let foot_rows =
        u16::try_from(foot_text.chars().count().div_ceil(usize::from(area.width) - 2)).unwrap_or(3).min(3);
    let [title, body, chosen, foot] =
        Layout::vertical([Length(1), Fill(1), Length(3), Length(foot_rows)]).areas(area);
    let amended = reviewer.review.run.as_ref().map(|run| counted(run.amendments.len(), "amendment"));
    let name = reviewer.review.path.file_name().unwrap_or_default().to_string_lossy();
    let heading = [Some(format!("Review of {name}")), Some(reviewer.console.results.name.clone()), amended];
    let heading: Vec<String> = heading.into_iter().flatten().filter(|it| !it.is_empty()).collect();
    screen.lines(title, vec![Line::styled(printable(&heading.join("; ")), Style::new().bold())]);
    screen
        .frame
        .render_widget(Paragraph::new(foot_text).style(screen.style(level)).wrap(Wrap { trim: true }), foot);
    screen.chosen_mark(chosen, reviewer.mark());
    match reviewer.view {
        View::Trace
            if area.width >= 130 && area.height >= 32 && !reviewer.console.results.points.is_empty() =>
        {
            let [traces, beside] = Layout::horizontal([Fill(1), Length(60)]).spacing(1).areas(body);
            screen.diagram_and_budget(beside);
            return screen.traces(traces, reviewer);
        }
        View::Trace => return screen.traces(body, reviewer),
        View::Diagram | View::Points if reviewer.console.has_rundowns() => screen.trial_list(body),
        View::Diagram => screen.diagram_and_budget(body),
        View::Points => screen.points(body),
        View::Events => screen.events(body),
        View::Amendments => {
            let inner = screen.titled(body, "Amendments");
            match reviewer.review.run.as_ref().map(|run| &run.amendments[..]) {
                None => screen.words(inner, "A table is never changed. When you leave, the flags that repeat your choices are printed."),
                Some([]) => screen.words(inner, "There are none."),
                Some(all) => {
                    let end = all.len() - reviewer.console.scrolled.min(all.len() - 1);
                    let lines = amendments::lines(all);
                    let first = end.saturating_sub(usize::from(inner.height) / 2);
                    screen.words(inner, &lines[first..end].join("\n"));
                }
            }
        }
        View::Warnings => screen.explanation(body),
        View::Help => {
            let inner = screen.titled(body, "Keys");
            screen.table(inner, &Table::facts(HELP), None);
        }
    }
    Rect::default()
}

fn foot(reviewer: &Reviewer) -> (Level, String) {
    let said = reviewer.said.as_ref().map(|(level, text)| (*level, printable(text)));
    match (&reviewer.question, said) {
        (Some((question, text)), said) => {
            let label = match question {
                Question::Window(_) => "From and to in s (← → shift it)",
                Question::Reason(_) => "Reason",
            };
            let end: String = text.chars().skip(text.chars().count().saturating_sub(120)).collect();
            (
                Level::Warning,
                format!("{} {label} > {}▏", said.map(|it| it.1).unwrap_or_default(), printable(&end)),
            )
        }
        (None, Some(said)) => said,
        (None, None) => (
            Level::Info,
            "↑↓ choose  ←→ +- move  s strike  w window  a add  1-5 views  q leave  ? help".into(),
        ),
    }
}

impl Screen<'_, '_> {
    /// What is chosen, with its values, its quality and its warnings.
    fn chosen_mark(&mut self, area: Rect, mark: Option<Mark>) {
        let Some(Mark { subject, number, times_s: (from_s, to_s), struck }) = mark else { return };
        let results = &self.state.results;
        let zero = results.zeros.iter().find(|it| subject == Subject::Zero && it.number == number);
        let point = results.point(number).filter(|_| subject == Subject::Point);
        let mut values: Vec<String> = Vec::new();
        if let Some(zero) = zero {
            let loads = zero.measurement.channels.iter().filter(|(channel, _)| channel.is_load()).take(2);
            values
                .extend(loads.map(|(channel, it)| {
                    format!("{channel} {} {}", significant(it.mean, 3), channel.unit())
                }));
        }
        if let Some(sweep) = point.and_then(|point| results.sweep_of(point.number)) {
            let range = sweeps::range(sweep.over, sweep.range, results.in_pipe);
            values.push(format!("sweep {} to point {}, {range}", sweep.number, sweep.points.1));
        } else if let Some(point) = point {
            let usual = if point.values.j.is_some() {
                [Quantity::J, Quantity::Kt, Quantity::Kq]
            } else {
                [Quantity::Rpm, Quantity::SpeedMS, Quantity::TorqueNm]
            };
            values.extend(
                usual.map(|it| format!("{} {}", column(it, results.in_pipe).0, shown(it, &point.values))),
            );
            values.extend(point.zero.map(|zero| format!("zero {zero}")));
        }
        let name = if number > 0 { format!("{} {number}", subject.noun()) } else { subject.noun().into() };
        let title = format!(
            "{name}{}, {from_s:.1} to {to_s:.1} s: {}",
            if struck { " (STRUCK)" } else { "" },
            values.join(", ")
        );
        let inner = self.titled(area, title.trim_end_matches(": "));
        let judged = zero
            .map(|it| (&it.measurement, &it.warnings))
            .or(point.map(|it| (&it.measurement, &it.warnings)));
        if let Some((measurement, warnings)) = judged {
            let remarks =
                Some(measurement.quality_remarks()).filter(|it| !it.is_empty()).unwrap_or("sound".into());
            if warnings.is_empty() {
                self.words(inner, &printable(&format!("Readings: {remarks}.")));
            } else {
                self.warning_list(inner, warnings);
            }
        }
    }

    /// The diagram of the chosen point's series, with that point marked, and below it the point's budget.
    fn diagram_and_budget(&mut self, area: Rect) {
        let results = &self.state.results;
        let Some(point) = self.state.chosen().and_then(|number| results.point(number)) else {
            return self.words(area, "There are no points.");
        };
        let rows = if point.uncertainty.budget.is_empty() {
            0
        } else if area.height < 30 {
            5
        } else {
            10
        };
        let own_rows = u16::try_from(point.own.0.len().div_ceil(2)).unwrap_or(u16::MAX).min(area.height / 5);
        let [diagram, own, budget] = Layout::vertical([Fill(1), Length(own_rows), Length(rows)]).areas(area);
        self.own_of_point(own, point);
        match results.series.get(point.series - 1).filter(|_| results.ship.is_none()) {
            Some(series) => {
                self.plot(diagram, &points::diagram(results, series, Some((&point.values, "chosen")), true));
            }
            None => self.diagram(diagram),
        }
        let inner = self.titled(budget, &format!("Uncertainty of point {}", point.number));
        self.table(inner, &points::budget(point, results.in_pipe), None);
    }

    fn trial_list(&mut self, area: Rect) {
        let table = crate::report::rundown::trials((1..).zip(&self.state.results.rundowns), true);
        self.table(area, &table, self.state.chosen().map(|number| number - 1));
    }
}
