//! Tables and diagrams of the full-size propeller.

use crate::analysis::tunnel::cavitation::{Stage, kind_in_words};
use crate::analysis::tunnel::characteristic::SeriesLabel;
use crate::analysis::tunnel::full_size::{Duty, Margin, Operating, ScaledPoint};
use crate::report::cell::Cell;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::table::Table;
use crate::reprocess::study::{Case, Study};
use crate::rig::full_size::FullSize;
use crate::text::UNDEFINED;

/// A header, its value and the factor from the value's unit to the header's.
type Column = (&'static str, fn(&Duty) -> Option<f64>, f64);

fn columns(in_pipe: bool) -> [Column; 8] {
    [
        ("n [1/min]", |it| it.rpm, 1.0),
        ("power [kW]", |it| it.power_kw, 1.0),
        (if in_pipe { "JK" } else { "J" }, |it| it.j, 1.0),
        ("propeller thrust [kN]", |it| it.thrust_n, 1e-3),
        (if in_pipe { "total thrust [kN]" } else { "bollard pull [kN]" }, |it| it.total_thrust_n, 1e-3),
        ("pitch moment [N·m]", |it| it.pitch_moment_nm, 1.0),
        ("σn, ship", |it| it.sigma_n, 1.0),
        ("merit", |it| it.merit, 1.0),
    ]
}

fn pitch(at: &Operating) -> Cell {
    Cell::fixed(at.duty.pitch_angle_deg, 1).within(at.u95.pitch_angle_deg, 0.0)
}

fn table(rows: &[Operating], shown: impl Iterator<Item = Column>) -> Table {
    let shown: Vec<Column> =
        shown.filter(|each| rows.iter().any(|row| each.1(&row.duty).is_some())).collect();
    let row = |row: &Operating| {
        let from: Vec<String> = row.from.iter().map(SeriesLabel::number).collect();
        let cells =
            shown.iter().map(|(_, part, factor)| Cell::interval(part(&row.duty), part(&row.u95), *factor));
        let tested = Cell::significant(row.from.first().and_then(|label| label.test_sigma_n), 3);
        std::iter::once(pitch(row))
            .chain(cells)
            .chain([tested, Cell::text(from.join(", "))])
            .collect::<Vec<_>>()
    };
    let headers =
        std::iter::once("pitch [°]").chain(shown.iter().map(|each| each.0)).chain(["σn, model", "series"]);
    Table::new(headers).with_rows(rows.iter().map(row))
}

/// Operating points at a given power.
pub fn operating(in_pipe: bool, rows: &[Operating]) -> Table {
    table(rows, columns(in_pipe).into_iter().filter(|each| each.0 != "power [kW]"))
}

/// Operating points at a given rpm.
pub fn by_pitch(in_pipe: bool, rows: &[Operating]) -> Table {
    table(rows, columns(in_pipe).into_iter().filter(|each| !["n [1/min]", "σn, ship"].contains(&each.0)))
}

/// Power, thrust and pitch moment against the pitch. `None` with fewer than two pitches.
pub fn pitch_diagram(in_pipe: bool, case: &Case) -> Option<Figure> {
    let turns_ahead = |each: &&Operating| each.duty.rpm.is_some_and(|rpm| rpm > 0.0);
    let mut rows: Vec<&Operating> = case
        .found
        .by_pitch
        .iter()
        .filter(turns_ahead)
        .filter(|each| each.duty.pitch_angle_deg.is_some())
        .collect();
    rows.sort_by(|a, b| {
        a.duty.pitch_angle_deg.unwrap_or(0.0).total_cmp(&b.duty.pitch_angle_deg.unwrap_or(0.0))
    });
    rows.get(1)?;
    let [_, power, _, own, total, moment, ..] = columns(in_pipe);
    let thrust = if rows.iter().any(|row| row.duty.total_thrust_n.is_some()) { total } else { own };
    let largest = |(_, part, factor): Column| {
        rows.iter().filter_map(|row| part(&row.duty)).map(|value| (factor * value).abs()).reduce(f64::max)
    };
    let title = format!("At {} rpm", case.ship.rpm?);
    let mut figure = Figure::new(&title, "pitch [°]", "kW, kN, N·m").showing_zero();
    for (pen, column @ (header, part, factor)) in [power, thrust, moment].into_iter().enumerate() {
        // A power of ten brings each line to the power's size, as 10·KQ is brought to KT's.
        let Some(ratio) =
            largest(column).filter(|it| *it > 0.0).map(|own| largest(power).unwrap_or(own) / own)
        else {
            continue;
        };
        let decades = (ratio.log10() + 0.3).floor().clamp(-3.0, 3.0);
        let (scale, label) = match 10f64.powf(decades) {
            scale if decades > 0.0 => (scale, format!("{scale:.0}·{header}")),
            scale if decades < 0.0 => (scale, format!("{header}/{:.0}", 1.0 / scale)),
            _ => (1.0, header.to_owned()),
        };
        let bar = |at: &Operating| {
            let u95 = scale * factor * part(&at.u95).unwrap_or(0.0);
            Some(((at.duty.pitch_angle_deg?, scale * factor * part(&at.duty)?), (0.0, u95)))
        };
        let bars = || rows.iter().filter_map(|row| bar(row));
        // Nothing was measured between ahead and astern.
        for is_ahead in [true, false] {
            let side =
                rows.iter().filter(|row| row.from.iter().all(|label| (label.quadrant == 1) == is_ahead));
            figure.add(Series::through(pen, side.filter_map(|row| bar(row)).map(|each| each.0)));
        }
        figure.add(Series::with_bars(&label, pen, bars()));
    }
    if let Some((best, power_kw)) = case.found.best().zip(case.ship.power_kw) {
        figure.mark(best.duty.pitch_angle_deg?, &format!("{power_kw} kW"));
        figure.add(Series::new("", Stroke::Cursor, 6, best.duty.pitch_angle_deg.zip(best.duty.power_kw)));
    }
    Some(figure)
}

/// What was given of the ships, and with `results` what each does at its best pitch. Each case is a column.
pub fn cases(study: &Study, results: bool) -> Table {
    type Given = fn(&FullSize) -> Option<f64>;
    let given: [(&str, Given); 8] = [
        ("diameter [m]", |it| Some(it.diameter_m)),
        ("power at the propeller [kW]", |it| it.power_kw),
        ("thrust loading τi", |it| it.tau_i),
        ("fixed rate of revolution [1/min]", |it| it.rpm),
        ("speed of advance [m/s]", |it| it.speed_m_s),
        ("depth of the shaft [m]", |it| it.depth_m),
        ("density of the water [kg/m³]", |it| Some(it.density_kg_m3)),
        ("roughness of the blades [µm]", |it| {
            it.scale_correction.map(|_| (1e7 * it.roughness_m).round() / 10.0)
        }),
    ];
    let names = study.cases.iter().map(|case| if case.name.is_empty() { "ship" } else { &case.name });
    let mut table = Table::new(std::iter::once("").chain(names));
    let mut row = |name: &str, cell: &dyn Fn(&Case) -> Option<Cell>| {
        let cells: Vec<_> =
            study.cases.iter().map(|case| cell(case).filter(|cell| cell.value.is_some())).collect();
        if cells.iter().any(Option::is_some) {
            let cells = cells.into_iter().map(|cell| cell.unwrap_or(Cell::text(UNDEFINED)));
            table.row(std::iter::once(Cell::text(name)).chain(cells));
        }
    };
    let differs = |part: Given| study.cases.iter().any(|case| part(&case.ship) != part(&study.cases[0].ship));
    for (name, part) in given.into_iter().filter(|each| !results || differs(each.1)) {
        row(name, &|case| part(&case.ship).map(|value| Cell::shown(value, value.to_string())));
    }
    if !results {
        return table;
    }
    row("pitch [°]", &|case| case.found.best().map(pitch));
    let [rpm, _, _, _, total, moment, sigma_n, _] = columns(study.in_pipe());
    let rpm = Some(rpm).filter(|_| study.cases.iter().any(|case| case.ship.rpm.is_none()));
    for (name, part, factor) in rpm.into_iter().chain([total, moment, sigma_n]) {
        row(name, &|case| case.found.best().map(|at| Cell::interval(part(&at.duty), part(&at.u95), factor)));
    }
    let mut kinds: Vec<_> =
        study.cases.iter().flat_map(|case| case.found.main_margins()).map(|it| (it.kind, it.side)).collect();
    kinds.sort_unstable();
    kinds.dedup();
    for (kind, side) in kinds {
        row(&format!("margin in σn against {}", kind_in_words(kind, side)), &|case| {
            let own = case
                .found
                .main_margins()
                .find(|it| (it.kind, it.side) == (kind, side) && it.speed_m_s.is_none())?;
            let [_, margin, ..] = margin_cells(own);
            Some(margin)
        });
    }
    table
}

/// The σn of inception, the margin, and the depth and the power at which that is nil.
pub fn margin_cells(Margin { values, u95, .. }: &Margin) -> [Cell; 4] {
    [
        Cell::significant(values.inception_sigma_n, 3).within(u95.inception_sigma_n, 0.001),
        Cell::fixed(values.margin, 2).within(u95.margin, 0.001),
        Cell::fixed(values.depth_m, 1).within(u95.depth_m, 0.005),
        Cell::significant(values.power_kw, 3).within(u95.power_kw, 0.05),
    ]
}

/// `None` where no inception was found at the ship's loading.
pub fn margins(in_pipe: bool, all: &[Margin]) -> Option<Table> {
    let row = |found: &Margin| {
        let (values, [inception, margin, depth, power]) = (found.values, margin_cells(found));
        let depth = if depth.value.is_some_and(|depth| depth < 0.0) {
            Cell { text: "< 0".into(), ..depth }
        } else {
            depth
        };
        let remarks = [
            (found.stage == Stage::Desinence).then(|| "by desinence".to_owned()),
            found.speed_m_s.map(|speed| format!("at {speed} m/s")),
        ];
        let words =
            std::iter::once(kind_in_words(found.kind, found.side)).chain(remarks.into_iter().flatten());
        let verdict = match found.cavitates {
            Some(true) => "cavitates",
            Some(false) => "free",
            None if values.margin.is_some() => "at the limit",
            None => "",
        };
        [
            Cell::fixed(found.pitch_angle_deg, 1),
            Cell::text(words.collect::<Vec<_>>().join(", ")),
            Cell::fixed(found.j, 3),
            Cell::significant(values.sigma_n, 3),
            inception,
            margin,
            depth,
            power,
            Cell::text(verdict),
        ]
    };
    let j = if in_pipe { "JK" } else { "J" };
    let headers = [
        "pitch [°]",
        "kind",
        j,
        "σn, ship",
        "σn, inception",
        "margin",
        "vanishes at depth [m]",
        "or at power [kW]",
        "",
    ];
    let rows: Vec<_> = all.iter().filter(|found| found.values.inception_sigma_n.is_some()).map(row).collect();
    (!rows.is_empty()).then(|| Table::new(headers).with_rows(rows).without_blank_columns())
}

pub fn scaled(study: &Study, points: &[ScaledPoint]) -> Table {
    let row = |point: &ScaledPoint| {
        let run = if study.inputs.len() > 1 { format!("{}/", point.run) } else { String::new() };
        [
            Cell::text(format!("{run}{}", point.series)),
            Cell::text(point.number.to_string()),
            Cell::fixed(point.j, 4),
            Cell::fixed(point.kt, 4),
            Cell::fixed(point.kq.map(|kq| 10.0 * kq), 4),
            Cell::fixed(point.eta0, 3),
            Cell::fixed(point.reynolds.map(|reynolds| reynolds / 1e6), 2),
            Cell::fixed(point.drag_difference, 5),
        ]
    };
    Table::new(["series", "no.", "J", "KT", "10·KQ", "η0", "Re [10⁶]", "ΔCD"])
        .with_rows(points.iter().map(row))
}
