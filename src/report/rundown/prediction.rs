//! A predicted run-down and reversal as a page.

use crate::analysis::rundown::predict::{Moment, Passage, Prediction, Reversing};
use crate::physics::rundown::reversal::REVERSED_SHARE;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::rig::rundown::{Column, WaterMass};
use crate::text::{fixed, significant};

pub fn prediction(title: &str, found: &Prediction) -> Page {
    let water = |mass| {
        if mass == WaterMass::Constant { "constant" } else { "grows with the square of the speed" }.to_owned()
    };
    let facts = [
        (
            "Stop time",
            Some(found.stop_time_s.map_or("never".into(), |stop_s| format!("{} s", significant(stop_s, 4)))),
        ),
        ("From", Some(format!("{} 1/min", significant(found.start_rpm, 5)))),
        (
            "μ0, μ1, η + μ2",
            Some([found.mu0, found.mu1, found.eta_plus_mu2].map(|loss| significant(loss, 3)).join(", ")),
        ),
        (
            "Friction torque",
            found.friction_torque_nm.map(|torque| format!("{} N·m at the motor", significant(torque, 3))),
        ),
        ("Time constant", Some(format!("{} s", significant(found.time_constant_s, 4)))),
        ("Water mass", found.water_mass.map(water)),
        ("Water column", found.column.map(column)),
    ];
    let passage = |at: &Passage| {
        [
            significant(at.rpm, 4),
            significant(at.propeller_rpm, 4),
            at.time_s.map_or("never".into(), |time_s| significant(time_s, 4)),
        ]
    };
    let line =
        Series::new("", Stroke::Line, 0, found.curve.iter().filter_map(|at| Some((at.time_s?, at.rpm))));
    let mut page = Page::new(title);
    page.table(Table::known_facts(facts));
    page.warnings(&found.warnings);
    page.table(
        Table::new(["motor [1/min]", "propeller [1/min]", "after [s]"])
            .with_rows(found.times.iter().map(passage)),
    );
    page.figure(
        "prediction",
        Figure::new("Predicted run-down", "time [s]", "speed [1/min]").showing_zero().with(line),
    );
    if let Some(reversal) = &found.reversal {
        let after = |time_s: Option<f64>| {
            time_s.map_or("never".into(), |it| format!("after {} s", significant(it, 4)))
        };
        page.heading("Reversing from full thrust").table(Table::facts([
            ("The drive restarts", after(reversal.restart_s)),
            ("90 % of the speed, reversed", after(reversal.speed_s)),
            ("90 % of the thrust, reversed", after(reversal.thrust_s)),
        ]));
        page.paragraph(&reversal_assumptions(found, reversal, false))
            .figure("reversal", reversal_figure(reversal));
    }
    page
}

fn column(column: Column) -> String {
    format!("{} s, at an advance angle of {}°", significant(column.time_s, 3), fixed(column.angle_deg(), 1))
}

/// With `is_measured`, the losses and the column are those that trials showed.
pub(super) fn reversal_assumptions(found: &Prediction, reversal: &Reversing, is_measured: bool) -> String {
    let water = match found.column {
        Some(it) => format!(
            "The water in the tunnel runs on, with a time of {} s, by a model that has been compared with simulations \
             only.",
            significant(it.time_s, 2)
        ),
        None if is_measured => "The water is taken to follow the shaft at once, as in the fit of the trials.".into(),
        None => "The water is taken to follow the shaft at once. In a tunnel it runs on, so the real times are longer: \
                 [drive.column] allows for that."
            .into(),
    };
    format!(
        "The times are calculated, and count from the cut-off at the rated speed. The drive is assumed to wait until \
         the shaft has coasted down to {} % of that speed, and then to give {} % of the rated torque the other way, as a \
         frequency drive does at its current limit. A speed ramp, or a motor switched straight onto the mains, gives \
         other times. {water}",
        reversal.stated.restart_percent, reversal.stated.torque_percent
    )
}

pub(super) fn reversal_figure(reversal: &Reversing) -> Figure {
    let line = |label, pen, of: fn(&Moment) -> f64| {
        Series::new(label, Stroke::Line, pen, reversal.curve.iter().map(|at| (at.time_s, of(at))))
    };
    let mut figure =
        Figure::new("Predicted reversal", "time from the cut-off [s]", "share of the rated value [%]")
            .y_range(-100.0, 100.0)
            .with(line("shaft speed", 0, |at| at.speed_percent))
            .with(line("thrust", 1, |at| at.thrust_percent));
    let reversed = -100.0 * REVERSED_SHARE;
    for (name, pen, time_s, percent) in [
        ("restart", 2, reversal.restart_s, reversal.stated.restart_percent),
        ("speed reversed", 0, reversal.speed_s, reversed),
        ("thrust reversed", 1, reversal.thrust_s, reversed),
    ] {
        let label = format!("{name}, {} s", significant(time_s, 3));
        figure.add(Series::new(&label, Stroke::Markers, pen, time_s.map(|time_s| (time_s, percent))));
    }
    figure
}
