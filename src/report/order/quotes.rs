//! The names by which an engineer's text quotes measured numbers, each with its interval and its unit.

use std::collections::BTreeMap;

use crate::analysis::tunnel::cavitation::words;
use crate::analysis::tunnel::characteristic::{Coefficients, Condition, round_advances};
use crate::analysis::tunnel::full_size::{Duty, Margin, Operating};
use crate::analysis::tunnel::interval::evaluate;
use crate::analysis::tunnel::quantity::Quantity;
use crate::report::cell::Cell;
use crate::reprocess::study::{Case, Study};

/// A name, its value, the factor to its unit, and that unit with the space before it.
type OfDuty = (&'static str, fn(&Duty) -> Option<f64>, f64, &'static str);

const OF_DUTY: [OfDuty; 10] = [
    ("total_thrust", |it| it.total_thrust_n, 1e-3, " kN"),
    ("thrust", |it| it.thrust_n, 1e-3, " kN"),
    ("torque", |it| it.torque_nm, 1e-3, " kN·m"),
    ("pitch_moment", |it| it.pitch_moment_nm, 1.0, " N·m"),
    ("pitch", |it| it.pitch_angle_deg, 1.0, "°"),
    ("rpm", |it| it.rpm, 1.0, " rpm"),
    ("power", |it| it.power_kw, 1.0, " kW"),
    ("j", |it| it.j, 1.0, ""),
    ("sigma_n", |it| it.sigma_n, 1.0, ""),
    ("merit", |it| it.merit, 1.0, ""),
];

#[derive(Debug, Default)]
pub struct Quotes {
    /// The results that a customer asks for.
    pub results: BTreeMap<String, String>,
    /// The values of single points and curves.
    pub readings: BTreeMap<String, String>,
}

/// A name is taken in any letter case, and with spaces for its underscores.
pub fn plain(name: &str) -> String {
    let part = |part: &str| part.split_whitespace().collect::<Vec<_>>().join("_");
    name.to_lowercase().replace('°', "").split('.').map(part).collect::<Vec<_>>().join(".")
}

/// The first value that a name is given stands.
fn add(all: &mut BTreeMap<String, String>, name: &str, cell: Cell, unit: &str) {
    if cell.value.is_some() {
        all.entry(plain(name)).or_insert(cell.text + unit);
    }
}

/// A value that was given keeps its own digits.
fn as_given(value: Option<f64>) -> Cell {
    Cell::shown(value, value.map(|value| ((value * 1e6).round() / 1e6).to_string()).unwrap_or_default())
}

impl Quotes {
    /// The names of a second model begin with `model_2.`, and so on.
    pub fn of(studies: &[Study]) -> Self {
        let mut quotes = Self::default();
        for (study, number) in studies.iter().zip(1..) {
            let model = if number > 1 { format!("model_{number}.") } else { String::new() };
            if let Some(main) = study.cases.first() {
                quotes.add_case(&model, main);
            }
            for case in study.cases.iter().filter(|case| !case.name.is_empty()) {
                quotes.add_case(&format!("{model}{}.", case.name), case);
            }
            quotes.add_test(&model, study);
            quotes.add_readings(&model, study);
        }
        quotes
    }

    pub fn get(&self, name: &str) -> Option<&String> {
        self.results.get(&plain(name)).or_else(|| self.readings.get(&plain(name)))
    }

    fn add_case(&mut self, prefix: &str, case: &Case) {
        let ship = &case.ship;
        let given = [
            ("diameter", Some(ship.diameter_m), " m"),
            ("power", ship.power_kw, " kW"),
            ("rpm", ship.rpm, " rpm"),
            ("depth", ship.depth_m, " m"),
            ("tau_i", ship.tau_i, ""),
        ];
        for (name, value, unit) in given {
            add(&mut self.results, &format!("{prefix}{name}"), as_given(value), unit);
        }
        if let Some(best) = case.found.best() {
            self.add_operating(prefix, best);
        }
        let each = if ship.rpm.is_some() { &case.found.by_pitch } else { &case.found.operating };
        for (at, pitch) in
            each.iter().filter(|at| at.is_solved()).filter_map(|at| Some((at, at.duty.pitch_angle_deg?)))
        {
            let side = if at.duty.rpm.is_some_and(|rpm| rpm < 0.0) { "astern_at" } else { "at" };
            self.add_operating(&format!("{prefix}{side}_{}.", as_given(Some(pitch)).text), at);
        }
        // A margin under way is the main one only where it is the only one of its kind.
        let main: Vec<&Margin> = case.found.main_margins().collect();
        for found in &main {
            let rivals =
                main.iter().filter(|other| other.kind == found.kind && other.speed_m_s == found.speed_m_s);
            let side = found.side.filter(|_| rivals.clone().any(|other| other.side != found.side));
            let pitch = found
                .pitch_angle_deg
                .filter(|_| rivals.clone().any(|other| other.pitch_angle_deg != found.pitch_angle_deg));
            let parts = [
                found.speed_m_s.map(|_| "under_way.".to_owned()),
                pitch.map(|pitch| format!("at_{}.", as_given(Some(pitch)).text)),
                Some(words(&found.kind)),
                side.map(|side| format!("_{}", words(&side))),
            ];
            self.add_margin(&format!("{prefix}{}.", parts.into_iter().flatten().collect::<String>()), found);
        }
    }

    fn add_operating(&mut self, prefix: &str, at: &Operating) {
        for (name, part, factor, unit) in OF_DUTY {
            let cell = match part(&at.u95) {
                None if name == "pitch" => Cell::fixed(part(&at.duty), 1),
                u95 => Cell::interval(part(&at.duty), u95, factor),
            };
            add(&mut self.results, &format!("{prefix}{name}"), cell, unit);
        }
    }

    fn add_margin(&mut self, prefix: &str, found: &Margin) {
        let [inception, margin, depth, power] = crate::report::tunnel::ship::margin_cells(found);
        let all = [
            ("inception", inception, ""),
            ("margin", margin, ""),
            ("depth", depth, " m"),
            ("power", power, " kW"),
        ];
        for (name, cell, unit) in all {
            add(&mut self.results, &format!("{prefix}{name}"), cell, unit);
        }
    }

    /// Of several repeats, losses or differences, the largest is quoted.
    fn add_test(&mut self, prefix: &str, study: &Study) {
        let largest =
            |values: &mut dyn Iterator<Item = f64>| values.max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let points: usize = study.all.iter().map(|own| own.points.len()).sum();
        let losses =
            &mut study.breakdown.iter().flat_map(|found| &found.steps).map(|step| step.thrust_loss_percent);
        let all = [
            ("points", as_given(Some(points as f64)), ""),
            (
                "repeats.kt",
                Cell::significant(largest(&mut study.repeats.iter().filter_map(|it| it.kt_percent)), 2),
                " %",
            ),
            (
                "repeats.kq",
                Cell::significant(largest(&mut study.repeats.iter().filter_map(|it| it.kq_percent)), 2),
                " %",
            ),
            ("breakdown.loss", Cell::fixed(losses.reduce(f64::max), 1), " %"),
        ];
        for (name, cell, unit) in all {
            add(&mut self.results, &format!("{prefix}{name}"), cell, unit);
        }
        for quantity in [Quantity::Kt, Quantity::Kq] {
            let own = study
                .comparisons
                .iter()
                .flat_map(|found| &found.differences)
                .filter(|it| it.quantity == quantity);
            if let Some(found) = own.max_by(|a, b| a.difference.abs().total_cmp(&b.difference.abs())) {
                let cell = Cell::interval(Some(found.difference), found.u95, 1.0);
                add(&mut self.results, &format!("{prefix}comparison.{}", quantity.key()), cell, "");
            }
        }
    }

    /// As in `point_12.kt`, `series_3.j_0.6.kt` and, with several inputs, `monday.point_12.kt`.
    fn add_readings(&mut self, prefix: &str, study: &Study) {
        for own in &study.all {
            let label = &own.label;
            let input = if label.names_run { format!("{prefix}{}.", label.run) } else { prefix.to_owned() };
            for point in &own.points {
                for &quantity in Quantity::ALL {
                    let cell =
                        Cell::interval(point.values.get(quantity), point.uncertainty.u95.get(quantity), 1.0);
                    let name = format!("{input}point_{}.{}", point.number, quantity.key());
                    add(&mut self.readings, &name, cell, format!(" {}", quantity.unit()).trim_end());
                }
            }
            let group = label.group.map(|group| format!(".{group}")).unwrap_or_default();
            for j in own.faired.range().map(round_advances).unwrap_or_default() {
                let found = evaluate(own, Condition { by: Quantity::J, value: j });
                for quantity in Coefficients::QUANTITIES {
                    let name =
                        format!("{input}series_{}{group}.j_{}.{}", label.series, j + 0.0, quantity.key());
                    add(
                        &mut self.readings,
                        &name,
                        Cell::interval(found.values.get(quantity), found.u95.get(quantity), 1.0),
                        "",
                    );
                }
            }
        }
    }
}
