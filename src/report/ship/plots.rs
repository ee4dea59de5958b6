//! The five plots of a ship's characteristic.

use crate::analysis::ship::{Characteristic, Evaluation, Row};
use crate::numerics::statistics::{extent, spaced};
use crate::physics::ship::Trial;
use crate::physics::ship::screening::Use;
use crate::report::figure::{Figure, Series, Stroke};
use crate::text::significant;

/// More points than this are drawn as dots.
const MOST_MARKERS: usize = 150;
const STEPS: usize = 121;

type Place = fn(&Trial) -> Option<(f64, f64)>;

pub fn torque(fit: &Characteristic) -> Figure {
    let figure = Figure::new(&format!("Torque by {}", fit.chosen.form), "n [1/min]", "torque [kN·m]");
    rated(at_speeds(figure, fit, |t| Some((t.rpm, t.torque_knm))), fit)
}

pub fn power(fit: &Characteristic) -> Figure {
    let figure = Figure::new(&format!("Power by {}", fit.chosen.form), "n [1/min]", "power [kW]");
    at_speeds(figure, fit, |t| Some((t.rpm, t.power_kw())))
}

pub fn energy(fit: &Characteristic) -> Figure {
    let title = format!("Energy per nautical mile by {}", fit.chosen.form);
    let place: Place = |t| Some((t.speed_kn, t.energy_gj_nmi()?));
    let mut figure = measured(Figure::new(&title, "speed [kn]", "energy [GJ/nmi]"), fit, place);
    if fit.is_one_loading() {
        return figure.with(along_the_loading(fit, place));
    }
    let (slowest, fastest) = fit.coverage.speed_kn;
    for (index, rpm) in round_levels(fit.coverage.rpm).into_iter().enumerate() {
        let line = spaced(slowest, fastest, STEPS).map(|speed_kn| fit.at(rpm, speed_kn));
        add_line(&mut figure, &format!("{rpm} rpm"), index + 1, fit, line, place);
    }
    figure
}

pub fn bollard(fit: &Characteristic) -> Figure {
    let title = if fit.has_pulls() { "Bollard torque" } else { "Bollard torque, extrapolated to no speed" };
    let figure = Figure::new(title, "n [1/min]", "torque [kN·m]");
    let mut figure = measured(figure, fit, |t| Some((t.rpm, t.torque_knm)));
    for (label, end) in [("range", 0), ("", 1)].into_iter().filter(|_| fit.bollard().is_some()) {
        let rpms = spaced(fit.coverage.rpm.0, fit.coverage.rpm.1, 30);
        let line = rpms.filter_map(|rpm| Some((rpm, fit.at(rpm, 0.0).torque_range_knm?[end])));
        figure.add(Series::new(label, Stroke::Dots, 0, line));
    }
    for (index, model) in fit.models.iter().enumerate() {
        let stroke = if model.form == fit.chosen.form { Stroke::Line } else { Stroke::Dashed };
        let line =
            spaced(fit.coverage.rpm.0, fit.coverage.rpm.1, STEPS).map(|n| (n, model.at(n, 0.0).torque_knm));
        figure.add(Series::new(&model.form.to_string(), stroke, index + 1, line));
    }
    rated(figure, fit)
}

pub fn residuals(fit: &Characteristic) -> Figure {
    let title = match fit.chosen.weights.reference_knm() {
        Some(knm) => {
            format!("Residuals: measured less fitted, scaled to a torque of {} kN·m", significant(knm, 3))
        }
        None => "Residuals: measured less fitted".into(),
    };
    let mut figure = Figure::new(&title, "row", "residual [kN·m]");
    let few = fit.fitted.len() <= MOST_MARKERS;
    for (index, model) in fit.models.iter().enumerate() {
        let place = |(number, trial): (&usize, &Trial)| (*number as f64, model.weighted_residual_knm(trial));
        let is_chosen = model.form == fit.chosen.form;
        if few || is_chosen {
            let stroke = if few { Stroke::Markers } else { Stroke::Dots };
            figure.add(Series::new(
                &model.form.to_string(),
                stroke,
                index + 1,
                fit.fitted_numbers.iter().zip(&fit.fitted).map(place),
            ));
        }
        if is_chosen {
            let outliers = rows(fit, Use::Outlier)
                .filter(|row| fit.residual_knm(row).is_some())
                .map(|row| place((&row.number, &row.trial)));
            figure.add(Series::new("outlier", Stroke::Hollow, 0, outliers));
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
    let label = if fit.double_runs.is_empty() { "measured" } else { "means of double runs" };
    let outliers = rows(fit, Use::Outlier).filter_map(|row| place(&row.trial));
    figure
        .showing_zero()
        .with(Series::new(label, stroke, 0, fit.fitted.iter().filter_map(place)))
        .with(Series::new("outlier", Stroke::Hollow, 0, outliers))
}

/// The points, and the chosen model over rpm at a few round speeds.
fn at_speeds(figure: Figure, fit: &Characteristic, place: Place) -> Figure {
    let mut figure = measured(figure, fit, place);
    if fit.is_one_loading() {
        return figure.with(along_the_loading(fit, place));
    }
    let (lowest, highest) = fit.coverage.rpm;
    for (index, speed_kn) in round_levels(fit.coverage.speed_kn).into_iter().enumerate() {
        let line = spaced(lowest, highest, STEPS).map(|rpm| fit.at(rpm, speed_kn));
        add_line(&mut figure, &format!("{speed_kn} kn"), index + 1, fit, line, place);
    }
    figure
}

/// The curve of a single loading, through the speeds of its points.
fn along_the_loading(fit: &Characteristic, place: Place) -> Series {
    let mut points = fit.fitted.clone();
    points.sort_by(|a, b| a.rpm.total_cmp(&b.rpm));
    let between = |pair: &[Trial]| {
        spaced(pair[0].rpm, pair[1].rpm, 12).zip(spaced(pair[0].speed_kn, pair[1].speed_kn, 12))
    };
    let line = points
        .windows(2)
        .flat_map(between)
        .filter_map(|(rpm, speed_kn)| place(&fit.chosen.at(rpm, speed_kn)));
    Series::new("this loading", Stroke::Line, 1, line)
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

fn rated(figure: Figure, fit: &Characteristic) -> Figure {
    let ends = [fit.coverage.rpm.0, fit.coverage.rpm.1];
    let line = fit.options.ship.rated_torque_knm.into_iter().flat_map(|torque| ends.map(|rpm| (rpm, torque)));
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
