//! The curves of a propeller model as a page.

use super::figure::{Figure, Series, Stroke};
use super::page::Page;
use super::table::Table;
use crate::analysis::propeller::{Curve, Family, Point};
use crate::text::{fixed, significant};

type Quantity = (&'static str, fn(&Point) -> Option<f64>);

const KT: Quantity = ("KT", |p| p.kt);
const KT_PROPELLER: Quantity = ("KT propeller", |p| p.shares?.kt_propeller);
const KT_DUCT: Quantity = ("KT duct", |p| p.shares?.kt_duct);
const KQ: Quantity = ("10·KQ", |p| Some(10.0 * p.kq?));
const ETA: Quantity = ("η0", |p| p.eta0);
const FLOW: Quantity = ("flow/(n·D³)", |p| p.balance?.flow);
const LOADS: [Quantity; 6] = [
    ("speed [m/s]", |p| Some(p.loads?.speed_m_s)),
    ("thrust [N]", |p| p.loads?.thrust_n),
    ("propeller [N]", |p| p.loads?.propeller_thrust_n),
    ("duct [N]", |p| p.loads?.duct_thrust_n),
    ("torque [N·m]", |p| p.loads?.torque_nm),
    ("flow [m³/s]", |p| p.loads?.flow_m3_s),
];

/// With `every_plot`, each quantity of a family of pitches also gets a plot of its own.
pub fn page(title: &str, family: &Family, every_plot: bool) -> Page {
    let mut page = Page::new(title);
    page.warnings(&family.warnings);
    let traces: Vec<_> = family.curves.iter().map(Curve::trace).collect();
    if traces.iter().any(|trace| !trace.is_empty()) {
        page.figure("curves", diagram(title, &traces));
        let apart = [("kt", KT), ("kt-duct", KT_DUCT), ("kq", KQ), ("eta0", ETA), ("flow", FLOW)];
        for (name, quantity) in apart.into_iter().filter(|_| every_plot) {
            let is_known = traces.iter().flatten().any(|point| quantity.1(point).is_some());
            if is_known && (traces.len() > 1 || name == "flow") {
                page.figure(name, by_pitch(quantity, &traces));
            }
        }
    }
    let mut rest = &family.points[..];
    for curve in &family.curves {
        let (points, later) =
            rest.split_at(rest.iter().take_while(|p| p.pitch_ratio == curve.pitch_ratio).count());
        rest = later;
        let end = curve.zero_thrust_j.map_or(String::new(), |j| format!(", zero thrust at J = {j:.3}"));
        page.heading(&format!("P/D {}{end}", fixed(curve.pitch_ratio, 3))).table(coefficients(points));
        if points.iter().any(|point| point.loads.is_some()) {
            let row = |p: &Point| [fixed(p.j, 3)].into_iter().chain(LOADS.map(|q| significant(q.1(p), 4)));
            page.table(
                Table::new(["J"].into_iter().chain(LOADS.map(|q| q.0))).with_rows(points.iter().map(row)),
            );
        }
        if let Some(b) = curve.ship_torque {
            page.paragraph("Behind the ship, M = b1·n² + b2·n·v + b3·v² + b4·v³/n in kN·m, rpm and knots:");
            page.table(Table::new(["b1", "b2", "b3", "b4"]).with_rows([b.map(|b| significant(b, 6))]));
        }
    }
    page
}

fn present(points: &[Point], among: &[Quantity]) -> Vec<Quantity> {
    let always = |name| [KT.0, KQ.0, ETA.0].contains(&name);
    among
        .iter()
        .copied()
        .filter(|(name, of)| always(*name) || points.iter().any(|p| of(p).is_some()))
        .collect()
}

fn coefficients(points: &[Point]) -> Table {
    let quantities = present(points, &[KT, KT_PROPELLER, KT_DUCT, KQ, ETA, FLOW]);
    let row = |point: &Point| {
        let note = match point {
            Point { kt: None, .. } => "not converged",
            Point { extrapolated: true, .. } => "past zero thrust",
            _ => "",
        };
        let values = quantities.iter().map(|(_, of)| fixed(of(point), 4));
        [fixed(point.j, 3)].into_iter().chain(values).chain([note.to_owned()]).collect::<Vec<_>>()
    };
    Table::new(["J"].into_iter().chain(quantities.iter().map(|q| q.0)).chain([""]))
        .with_rows(points.iter().map(row))
}

fn line(label: &str, pen: usize, (_, of): Quantity, trace: &[Point]) -> Series {
    Series::new(label, Stroke::Line, pen, trace.iter().filter_map(|point| Some((point.j, of(point)?))))
}

/// The usual open-water diagram, with a pen for each quantity.
fn diagram(title: &str, traces: &[Vec<Point>]) -> Figure {
    let mut figure = Figure::new(title, "J", "KT, 10·KQ, η0").showing_zero();
    for (index, trace) in traces.iter().filter(|trace| !trace.is_empty()).enumerate() {
        for (pen, quantity) in [KT, KQ, ETA, KT_DUCT].into_iter().enumerate() {
            figure.add(line(if index == 0 { quantity.0 } else { "" }, pen, quantity, trace));
        }
    }
    figure
}

fn by_pitch(quantity: Quantity, traces: &[Vec<Point>]) -> Figure {
    let mut figure = Figure::new(&format!("{} by pitch", quantity.0), "J", quantity.0).showing_zero();
    for (pen, trace) in traces.iter().enumerate() {
        let label = trace.first().map_or(String::new(), |point| format!("P/D {:.2}", point.pitch_ratio));
        figure.add(line(&label, pen, quantity, trace));
    }
    figure
}
