//! The table of points, for one input or a whole campaign.

use super::column::Column;
use crate::analysis::tunnel::own_values::OwnValue;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::reprocess::{Reprocessed, campaign};

const ADDED_KEYS: [&str; 5] = ["beta_deg", "ct_star", "cq_star", "sigma07", "sigma_v"];
/// Each of a rig's own values has these columns, by the prefixes of their names.
const PARTS: [(&str, Part); 3] = [("", |own| own.value), ("u_", |own| own.u), ("u95_", |own| own.u95)];

type Part = fn(&OwnValue) -> Option<f64>;

/// The columns are the same for every rig, so that tables can be stacked. Those of a rig's own values come last.
pub fn points(inputs: &[Reprocessed]) -> Vec<Column> {
    named_points(inputs, &campaign::names(inputs))
}

pub fn named_points(inputs: &[Reprocessed], names: &[String]) -> Vec<Column> {
    let rows = || {
        inputs
            .iter()
            .zip(names)
            .flat_map(|(input, name)| input.results.points.iter().map(move |point| (input, name, point)))
    };
    let number = |name: &str, unit, value: &dyn Fn(&Point) -> Option<f64>| {
        Column::numbers(name, unit, rows().map(|row| value(row.2)))
    };
    let text = |name, value: &dyn Fn(&Point) -> String| Column::texts(name, rows().map(|row| value(row.2)));
    let pitch = |(input, _, point): (&Reprocessed, _, &Point)| {
        input.results.series.get(point.series - 1)?.conditions.pitch_angle_deg
    };
    let mut columns = vec![
        Column::texts("run", rows().map(|row| row.1.clone())),
        number("series", "", &|point| Some(point.series as f64)),
        Column::numbers("pitch_angle_deg", "", rows().map(pitch)),
        number("point", "", &|point| Some(point.number as f64)),
        number("struck", "", &|point| Some(u8::from(point.struck).into())),
        number("steady", "", &|point| Some(u8::from(point.steady).into())),
        number("from_s", "s", &|point| Some(point.measurement.window_s?.0)),
        number("to_s", "s", &|point| Some(point.measurement.window_s?.1)),
    ];
    if rows().any(|row| !row.2.is_held()) {
        columns.push(number("sweep", "", &|point| Some(point.sweep? as f64)));
        columns.push(number("mark", "", &|point| Some(u8::from(point.mark).into())));
    }
    columns.extend(Quantity::ALL.iter().map(|&q| number(q.key(), q.unit(), &|point| point.values.get(q))));
    for &quantity in Quantity::ALL.iter().filter(|quantity| quantity.unit().is_empty()) {
        columns
            .push(number(&format!("u_{}", quantity.key()), "", &|point| point.uncertainty.u.get(quantity)));
        columns.push(number(&format!("u95_{}", quantity.key()), "", &|point| {
            point.uncertainty.u95.get(quantity)
        }));
    }
    let notes = |(input, _, point): (&Reprocessed, _, &Point)| {
        let after = input.results.notes.iter().filter(|note| note.after_point == Some(point.number));
        after.map(|note| note.text.as_str()).collect::<Vec<_>>().join(" | ")
    };
    columns.extend([
        text("cavitation", &|point| {
            point.cavitation.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | ")
        }),
        Column::texts("notes", rows().map(notes)),
        text("warnings", &|point| point.warnings.paragraph()),
        text("quality", &|point| match point.measurement.quality_remarks() {
            remarks if remarks.is_empty() && !point.measurement.quality.is_empty() => "sound".into(),
            remarks => remarks,
        }),
        number("j_identity", "", &|point| point.j_identity),
        number("kq_identity", "", &|point| point.kq_identity),
    ]);
    // The columns that release 0.1.0 had keep their places, for scripts that count them.
    columns.sort_by_key(|column| ADDED_KEYS.iter().any(|key| column.name.ends_with(key)));
    let mut own = Vec::new();
    for named in inputs.iter().flat_map(|input| input.setup.rig.table.own_names()) {
        if !own.contains(&named) {
            own.push(named);
        }
    }
    for (name, unit) in own {
        // A name may be that of another column, and two rigs of a campaign may give it different units.
        let is_taken = |name: &String| {
            columns.iter().any(|it| PARTS.iter().any(|part| it.name == part.0.to_owned() + name))
        };
        let numbered = (2..=columns.len() + 2).map(|number| format!("{name}_{number}"));
        let free =
            std::iter::once(name.to_owned()).chain(numbered).find(|it| !is_taken(it)).unwrap_or_default();
        for (prefix, part) in PARTS {
            let cells = rows().map(|row| part(row.2.own.get(name).filter(|own| own.unit == unit)?));
            columns.push(Column::numbers(format!("{prefix}{free}"), unit, cells));
        }
    }
    columns
}
