//! The page for the ship's owner: the friction, whether it is usual and has changed, the times, and what to do.

use jiff::civil::Date;

use super::prediction::{reversal_assumptions, reversal_figure};
use super::tables::with_interval;
use crate::analysis::rundown::Combined;
use crate::analysis::rundown::history::History;
use crate::analysis::rundown::predict::Prediction;
use crate::analysis::rundown::trend::{Change, Dated, Trend, Verdict};
use crate::analysis::rundown::visit::Visit;
use crate::diagnostic::Severity;
use crate::physics::rundown::USUAL_MU0;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::text::{counted, fixed, significant};

/// More dates than this would write over each other in the plot, so only the first and the last are named.
const MOST_LABELS: usize = 6;
const MONTH_DAYS: f64 = 365.25 / 12.0;

/// How μ0's interval lies to the range that Bladt gives as usual.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Low,
    Usual,
    /// The interval reaches above the range.
    MaybeHigh,
    High,
}

impl Standing {
    fn of(combined: &Combined) -> Self {
        match combined.mu0_ci95 {
            [low, _] if low > USUAL_MU0.1 => Self::High,
            [_, high] if high > USUAL_MU0.1 => Self::MaybeHigh,
            [_, high] if high < USUAL_MU0.0 => Self::Low,
            _ => Self::Usual,
        }
    }

    fn sentence(self) -> &'static str {
        match self {
            Self::Low => "The friction in the thruster's seals and bearings is lower than usual.",
            Self::Usual => "The friction in the thruster's seals and bearings is usual.",
            Self::MaybeHigh => "The friction in the thruster's seals and bearings may be higher than usual.",
            Self::High => "The friction in the thruster's seals and bearings is higher than usual.",
        }
    }
}

/// Adds a page for each thruster. With `has_parts`, the report's other inputs follow under headings of their own.
pub fn describe(page: &mut Page, thrusters: &[History], has_parts: bool) {
    for history in thrusters {
        let Some(last) = history.visits.last() else { continue };
        if has_parts {
            let name = if thrusters.len() > 1 { &history.name } else { "" };
            page.part(format!("For the ship's owner: {name}").trim_end_matches(": "));
        } else {
            page.chapter("For the ship's owner", false);
        }
        describe_thruster(page.warnings(&history.warnings), history, last);
        if !has_parts {
            page.chapter("The trials in detail", true);
        }
    }
}

fn describe_thruster(page: &mut Page, history: &History, last: &Visit) {
    let trend = history.trend.as_ref();
    let on = last.date.map(|date| format!(" of {date}")).unwrap_or_default();
    if let Some(combined) = &last.combined {
        let (standing, found) = (Standing::of(combined), last.prediction());
        let serious: Vec<String> = history
            .latest_warnings
            .arranged()
            .iter()
            .filter(|it| it.severity() == Severity::Serious)
            .map(ToString::to_string)
            .collect();
        let caution = if serious.is_empty() {
            ""
        } else {
            "The trials draw a serious warning, so this is provisional. "
        };
        let change = trend.map(|trend| format!(" {}", headline(trend))).unwrap_or_default();
        page.lead(&format!("{caution}{}{change}", standing.sentence()));
        page.table(facts(last, combined, found.as_ref()));
        page.heading("What to do");
        for warning in &serious {
            page.paragraph(&format!("First have the engineer settle this. {warning}"));
        }
        if serious.is_empty() && history.latest_warnings.need_action() {
            page.paragraph(
                "First have the engineer check the warnings on the pages that follow. The advice below rests on that.",
            );
        }
        for step in steps(last, combined, standing, trend) {
            page.paragraph(&step);
        }
        if let Some(trend) = trend {
            describe_trend(page, trend);
        }
        if let Some((found, reversal)) =
            found.as_ref().and_then(|found| Some((found, found.reversal.as_ref()?)))
        {
            page.heading("Reversing").paragraph(&reversal_assumptions(found, reversal, true));
            page.figure("reversal", reversal_figure(reversal));
        }
    } else {
        page.lead(&format!("The trials{on} give no value of the friction."));
        page.heading("What to do").paragraph(
            "Have them repeated. The drive must let the shaft coast with no brake, and the record must run until it \
             stands. The pages that follow say what went wrong.",
        );
        if let Some(trend) = trend {
            describe_trend(page, trend);
        }
    }
}

fn facts(visit: &Visit, combined: &Combined, found: Option<&Prediction>) -> Table {
    let seconds =
        |time_s: Option<f64>| time_s.map_or("never".into(), |it| format!("{} s", significant(it, 3)));
    let ways = if visit.is_both_ways() { "in both directions" } else { "in one direction" };
    let on = visit.date.map(|date| format!(" on {date}")).unwrap_or_default();
    let friction = format!(
        "{}. So {} % of the motor's rated torque goes into constant friction.",
        with_interval(combined.mu0, combined.mu0_ci95),
        significant(100.0 * combined.mu0, 2)
    );
    let stop = found.map(|found| format!("{}, coasting from full speed", seconds(found.stop_time_s)));
    let reversing = found.map(|found| match &found.reversal {
        None => "Not known, since the rig file has no [drive.reversal] to say how the drive restarts".into(),
        Some(reversal) if reversal.thrust_s.is_none() => {
            "With the stated drive, the thrust is never fully reversed".into()
        }
        Some(reversal) => format!(
            "{} from full thrust to 90 % of it the other way. The drive waits for {} of that.",
            seconds(reversal.thrust_s),
            seconds(reversal.restart_s)
        ),
    });
    Table::known_facts([
        ("Trials", Some(format!("{}{on}, {ways}", counted(combined.trials, "run-down")))),
        ("Friction μ0 (95 %)", Some(friction)),
        ("Usual for thrusters", Some(format!("{} to {}", USUAL_MU0.0, fixed(USUAL_MU0.1, 3)))),
        ("Stop time", stop),
        ("Reversing time", reversing),
    ])
}

/// Gives the change that decides the verdict; of two alike, the one over the longer time.
fn deciding(trend: &Trend) -> &Change {
    trend.changes.iter().find(|change| change.verdict == trend.verdict).unwrap_or(&trend.changes[0])
}

fn headline(trend: &Trend) -> String {
    let Change { since, percent, one_way, .. } = *deciding(trend);
    let size = fixed(percent.abs(), 0);
    let unless = if one_way { ", unless a current in the tunnel shifted it" } else { "" };
    match trend.verdict {
        Verdict::WithinScatter => format!("It has not changed beyond the scatter since {since}."),
        Verdict::Risen => {
            format!("It has risen by {size} % since {since}, which is beyond the scatter{unless}.")
        }
        Verdict::Fallen => {
            format!("It has fallen by {size} % since {since}, which is beyond the scatter{unless}.")
        }
        Verdict::ScatterUnknown => format!(
            "It reads {size} % {} than on {since}, but the trials are too few to tell that from scatter.",
            if percent > 0.0 { "higher" } else { "lower" }
        ),
        Verdict::FittedDifferently => format!("It cannot yet be compared with that of {since}."),
    }
}

fn steps(visit: &Visit, combined: &Combined, standing: Standing, trend: Option<&Trend>) -> Vec<String> {
    const INSPECT: &str = "have the shaft seals, the bearings and the gear oil inspected";
    let verdict = trend.map(|trend| trend.verdict);
    let is_thin = !visit.is_both_ways() || combined.trials < 4;
    let main = match (standing, verdict) {
        (Standing::High, _) => format!("Make sure that no brake acted during the trials. If none did, {INSPECT}."),
        (_, Some(Verdict::Risen)) => format!(
            "Cold oil and new seals raise the friction too. If neither explains the rise, {INSPECT}. Repeat the trials \
             within a few months to see whether it goes on."
        ),
        (Standing::MaybeHigh, _) => format!("Repeat the trials with warm oil. If μ0 is then above the usual range, {INSPECT}."),
        (Standing::Low, _) => {
            "Have the tachometer and the stated power checked, and the oil for water from a worn seal.".into()
        }
        (_, Some(Verdict::Fallen)) => "Warmer oil, an overhaul and seals that have run in lower the friction. If none \
                                       of those explains the fall, have the oil checked for water from a worn seal."
            .into(),
        (_, Some(Verdict::ScatterUnknown | Verdict::FittedDifferently)) => {
            "The friction's size calls for no work, but whether it has changed is still open.".into()
        }
        (_, Some(Verdict::WithinScatter)) => "No repair is due. Repeat the trials at the next survey, with the oil as warm.".into(),
        (_, None) => "No repair is due. Keep the records, and repeat the trials at the next survey with the oil as warm: a \
                      change tells more of wear than one value does."
            .into(),
    };
    let refit = (verdict == Some(Verdict::FittedDifferently)).then_some(
        "Have the engineer write this report again with one rig file for all dates (--rig), which states the water \
         column in [drive.column] if a date shows one.",
    );
    let more = (is_thin || verdict == Some(Verdict::ScatterUnknown)).then_some(if visit.is_both_ways() {
        "Ask for two run-downs in each direction. Fewer do not show how much the trials scatter, so μ0 may lie outside \
         its interval."
    } else {
        "Ask for two run-downs in each direction. In one direction, a current through the tunnel can shift μ0 \
         unseen."
    });
    [main].into_iter().chain(refit.into_iter().chain(more).map(String::from)).collect()
}

fn describe_trend(page: &mut Page, trend: &Trend) {
    page.heading("The friction over time").figure("trend", trend_figure(trend));
    let first = trend.dates[0].mu0;
    let row = |(at, each): (usize, &Dated)| {
        [
            each.date.to_string(),
            format!("{}, {}", each.trials_mu0.len(), if each.both_ways { "both ways" } else { "one way" }),
            fixed(each.mu0, 5),
            if at == 0 { String::new() } else { format!("{:+.1}", 100.0 * (each.mu0 / first - 1.0)) },
        ]
    };
    page.table(
        Table::new(["date", "trials", "μ0", "change [%]"]).with_rows(trend.dates.iter().enumerate().map(row)),
    );
    let chance = fixed(deciding(trend).chance_percent, 0);
    page.paragraph(&match (trend.verdict, trend.scatter) {
        (Verdict::FittedDifferently, _) => {
            "These dates were fitted with different values of the drive or of the water in the tunnel. That alone \
             can put them apart."
                .into()
        }
        (_, Some(scatter)) => format!(
            "Repeated trials scatter by {} %, so a change of more than {chance} % counts; chance gives that once in a \
             hundred times. Errors that all dates share, as in the stated inertia, cancel and are not in the bars.",
            significant(100.0 * scatter / first, 2)
        ),
        (_, None) => format!(
            "The trials are too few to show their scatter. The bars hold only each trace's own error, by which the \
             dates can differ by {chance} %."
        ),
    });
}

fn trend_figure(trend: &Trend) -> Figure {
    let (first, last) = (&trend.dates[0], &trend.dates[trend.dates.len() - 1]);
    let days = |date: Date| date.duration_since(first.date).as_secs_f64() / 86_400.0;
    let (unit, unit_days) =
        if days(last.date) < 3.0 * MONTH_DAYS { ("days", 1.0) } else { ("months", MONTH_DAYS) };
    let x = |each: &Dated| days(each.date) / unit_days;
    let level = |label, pen, mu0| Series::new(label, Stroke::Dashed, pen, [(0.0, mu0), (x(last), mu0)]);
    let chance = first.mu0 * trend.changes[0].chance_percent / 100.0;
    let highest = trend.dates.iter().flat_map(|each| &each.trials_mu0).fold(USUAL_MU0.1, |a, b| a.max(*b));
    let singles = trend.dates.iter().flat_map(|each| each.trials_mu0.iter().map(|&mu0| (x(each), mu0)));
    let bars = trend.dates.iter().map(|each| ((x(each), each.mu0), (0.0, each.mu0_u95)));
    let mut figure = Figure::new("", &format!("{unit} since {}", first.date), "friction μ0")
        .y_range(0.0, 1.2 * highest)
        .with(level("highest usual", 1, USUAL_MU0.1))
        .with(level("bounds of chance", 2, first.mu0 + chance))
        .with(level("", 2, first.mu0 - chance))
        .with(Series::new("single trials", Stroke::Hollow, 3, singles))
        .with(Series::new("", Stroke::Line, 0, trend.dates.iter().map(|each| (x(each), each.mu0))))
        .with(Series::with_bars("mean, 95 %", 0, bars));
    let is_named =
        |each: &&Dated| trend.dates.len() <= MOST_LABELS || [first.date, last.date].contains(&each.date);
    for each in trend.dates.iter().filter(is_named) {
        figure.mark(x(each), &each.date.to_string());
    }
    figure
}
