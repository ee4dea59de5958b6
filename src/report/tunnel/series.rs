//! The whole series of readings, with the zeros and points marked on it.

use super::own::MOST_PLOTS;
use crate::numerics::statistics::extent;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::reprocess::overview::Envelope;
use crate::rig::{Channel, PerChannel};
use crate::session::results::Results;
use crate::signal::measurement::Measurement;

/// More numbers than this would cover each other.
const MOST_LABELS: usize = 16;

pub fn describe(page: &mut Page, results: &Results, envelopes: &PerChannel<Envelope>) {
    let roles = [Channel::Rpm, Channel::Thrust, Channel::Torque, Channel::VenturiDp, Channel::Speed];
    let own = envelopes.iter().map(|each| each.0).filter(|channel| channel.is_own()).take(MOST_PLOTS);
    let drawn: Vec<Channel> = roles.into_iter().chain(own).collect();
    let Some((from_s, to_s)) =
        extent(drawn.iter().flat_map(|&channel| envelopes[channel].line()).map(|it| it.0))
    else {
        return;
    };
    // Unix time has more digits than an axis has room for.
    let (origin_s, x_label) = if from_s > 1e6 {
        (from_s.floor(), format!("time after {} [s]", from_s.floor()))
    } else {
        (0.0, "time [s]".into())
    };
    page.heading("The whole series").paragraph(
        "Calibrated readings, before the zero and the corrections. The marks above them are the zeros and points, each with a bar as long as its window.",
    );
    for channel in drawn.into_iter().filter(|&channel| envelopes[channel].line().next().is_some()) {
        // The marks stand a little above the readings, which would hide them.
        let lift =
            extent(envelopes[channel].line().map(|it| it.1)).map_or(0.0, |(low, high)| 0.08 * (high - low));
        let bar = |it: &Measurement| {
            Some(((it.middle_s()? - origin_s, it.means()[channel]? + lift), (it.duration_s() / 2.0, 0.0)))
        };
        let line = envelopes[channel].line().map(|(time_s, value)| (time_s - origin_s, value));
        let points = |struck| {
            results.points.iter().filter(move |it| it.struck == struck).filter_map(|it| bar(&it.measurement))
        };
        let mut figure = Figure::new(channel.name(), &x_label, &channel.header())
            .x_range(from_s - origin_s, to_s - origin_s)
            .low()
            .with(Series::new("", Stroke::Line, 6, line))
            .with(Series::with_bars("zero", 2, results.kept_zeros().filter_map(|it| bar(&it.measurement))))
            .with(Series::with_bars("point", 0, points(false)))
            .with(Series::new("struck", Stroke::Hollow, 1, points(true).map(|bar| bar.0)));
        for point in results.points.iter().step_by(results.points.len().div_ceil(MOST_LABELS).max(1)) {
            if let Some((at, _)) = bar(&point.measurement) {
                figure.label((at.0, at.1 + 0.6 * lift), &point.number.to_string());
            }
        }
        page.captioned_figure(
            &format!("readings-{channel}"),
            figure,
            &format!("The readings of the channel {channel}."),
        );
    }
}
