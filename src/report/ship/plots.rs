//! The five plots of a ship's characteristic.

use crate::analysis::ship::{Characteristic, Evaluation, Row};
use crate::numerics::statistics::{extent, spaced};
use crate::physics::ship::Trial;
use crate::physics::ship::screening::Use;
use crate::report::figure::{Figure, Series, Stroke};
use crate::rig::ship::Ship;
use crate::text::significant;

/// More points than this are drawn as dots.
const MOST_MARKERS: usize = 150;
const STEPS: usize = 121;

type Place = fn(&Trial) -> Option<(f64, f64)>;

pub fn torque(fit: &Characteristic, ship: &Ship) -> Figure {
    let figure = Figure::new(&format!("Torque by {}", fit.chosen.form), "rpm", "torque [kN·m]");
    rated(at_speeds(figure, fit, |t| Some((t.rpm, t.torque_knm))), fit, ship)
}

pub fn power(fit: &Characteristic) -> Figure {
    let figure = Figure::new(&format!("Power by {}", fit.chosen.form), "rpm", "power [kW]");
    at_speeds(figure, fit, |t| Some((t.rpm, t.power_kw())))
}

pub fn energy(fit: &Characteristic) -> Figure {
    let title = format!("Energy per nautical mile by {}", fit.chosen.form);
    let place: Place = |t| Some((t.speed_kn, t.energy_gj_nmi()?));
    let mut figure = measured(Figure::new(&title, "speed [kn]", "energy [GJ/nmi]"), fit, place);
    let (slowest, fastest) = fit.coverage.speed_kn;
    for (index, rpm) in round_levels(fit.coverage.rpm).into_iter().enumerate() {
        let line = spaced(slowest, fastest, STEPS).map(|speed_kn| fit.at(rpm, speed_kn));
        add_line(&mut figure, &format!("{rpm} rpm"), index + 1, fit, line, place);
    }
    figure
}

pub fn bollard(fit: &Characteristic, ship: &Ship) -> Figure {
    let figure = Figure::new("Bollard torque, extrapolated to no speed", "rpm", "torque [kN·m]");
    let mut figure = measured(figure, fit, |t| Some((t.rpm, t.torque_knm)));
    for (index, model) in fit.models.iter().enumerate() {
        let stroke = if model.form == fit.chosen.form { Stroke::Line } else { Stroke::Dashed };
        let line =
            spaced(fit.coverage.rpm.0, fit.coverage.rpm.1, STEPS).map(|n| (n, model.at(n, 0.0).torque_knm));
        figure.add(Series::new(&model.form.to_string(), stroke, index + 1, line));
    }
    rated(figure, fit, ship)
}

pub fn residuals(fit: &Characteristic) -> Figure {
    let mut figure = Figure::new("Residuals: measured less fitted", "row", "residual [kN·m]");
    let few = fit.fitted.len() <= MOST_MARKERS;
    for (index, model) in fit.models.iter().enumerate() {
        let place = |row: &Row| (row.number as f64, model.residual_knm(&row.trial));
        let is_chosen = model.form == fit.chosen.form;
        if few || is_chosen {
            let stroke = if few { Stroke::Markers } else { Stroke::Dots };
            figure.add(Series::new(
                &model.form.to_string(),
                stroke,
                index + 1,
                rows(fit, Use::Fitted).map(place),
            ));
        }
        if is_chosen {
            figure.add(Series::new("outlier", Stroke::Hollow, 0, rows(fit, Use::Outlier).map(place)));
        }
    }
    let (first, last) = extent(fit.rows.iter().map(|row| row.number as f64)).unwrap_or_default();
    let label = format!("± 2 s = {} kN·m", significant(2.0 * fit.chosen.s, 3));
    for (label, level) in [(label.as_str(), 2.0 * fit.chosen.s), ("", -2.0 * fit.chosen.s)] {
        figure.add(Series::new(label, Stroke::Dashed, 0, [(first, level), (last, level)]));
    }
    figure
}

fn rows(fit: &Characteristic, used: Use) -> impl Iterator<Item = &Row> {
    fit.rows.iter().filter(move |row| row.used == used)
}

fn measured(figure: Figure, fit: &Characteristic, place: Place) -> Figure {
    let stroke = if fit.fitted.len() <= MOST_MARKERS { Stroke::Markers } else { Stroke::Dots };
    let series = |label, stroke, used| {
        Series::new(label, stroke, 0, rows(fit, used).filter_map(|row| place(&row.trial)))
    };
    figure.showing_zero().with(series("measured", stroke, Use::Fitted)).with(series(
        "outlier",
        Stroke::Hollow,
        Use::Outlier,
    ))
}

/// The points, and the chosen model over rpm at a few round speeds.
fn at_speeds(figure: Figure, fit: &Characteristic, place: Place) -> Figure {
    let mut figure = measured(figure, fit, place);
    let (lowest, highest) = fit.coverage.rpm;
    for (index, speed_kn) in round_levels(fit.coverage.speed_kn).into_iter().enumerate() {
        let line = spaced(lowest, highest, STEPS).map(|rpm| fit.at(rpm, speed_kn));
        add_line(&mut figure, &format!("{speed_kn} kn"), index + 1, fit, line, place);
    }
    figure
}

/// Solid within the data, dashed a little way beyond them.
fn add_line(
    figure: &mut Figure,
    label: &str,
    pen: usize,
    fit: &Characteristic,
    line: impl Iterator<Item = Evaluation>,
    place: Place,
) {
    let (least, most) = fit.coverage.knots_per_rpm;
    let is_near =
        |t: &Trial| t.torque_knm > 0.0 && (0.75 * least..=1.25 * most).contains(&(t.speed_kn / t.rpm));
    let line: Vec<Evaluation> = line.filter(|at| is_near(&at.point)).collect();
    let first = line.iter().position(|at| !at.extrapolated);
    let (first, last) = first.zip(line.iter().rposition(|at| !at.extrapolated)).unwrap_or_default();
    let parts = [
        ("", Stroke::Dashed, 0..first + 1),
        (label, Stroke::Line, first..last + 1),
        ("", Stroke::Dashed, last..line.len()),
    ];
    for (label, stroke, range) in parts {
        let part = line.get(range).unwrap_or_default();
        figure.add(Series::new(label, stroke, pen, part.iter().filter_map(|at| place(&at.point))));
    }
}

fn rated(figure: Figure, fit: &Characteristic, ship: &Ship) -> Figure {
    let ends = [fit.coverage.rpm.0, fit.coverage.rpm.1];
    let line = ship.rated_torque_knm.into_iter().flat_map(|torque| ends.map(|rpm| (rpm, torque)));
    figure.with(Series::new("rated torque", Stroke::Dashed, 0, line))
}

/// At most five round numbers within a range.
fn round_levels((low, high): (f64, f64)) -> Vec<f64> {
    let multiples = |tenths: f64| {
        let first = (low * 10.0 / tenths).ceil().max(1.0);
        let levels = (0..6).map(move |i| (first + f64::from(i)) * tenths / 10.0);
        levels.take_while(|level| *level <= high).collect::<Vec<_>>()
    };
    let steps = (0..6).flat_map(|decade| [1.0, 2.0, 3.0, 5.0].map(|step| step * 10f64.powi(decade)));
    steps.map(multiples).find(|levels| levels.len() <= 5).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_are_round_and_few() {
        assert_eq!(round_levels((3.5, 16.0)), [6.0, 9.0, 12.0, 15.0]);
        assert_eq!(round_levels((48.0, 137.2)), [60.0, 80.0, 100.0, 120.0]);
    }
}
