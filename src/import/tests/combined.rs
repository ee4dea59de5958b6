//! Known points, written in random combinations of the shapes that tables come in.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

const NAMES: [&str; 4] = ["rpm", "speed", "thrust", "torque"];
/// For each quantity, headers with the size of their unit.
const HEADERS: [[(&str, &str, f64); 3]; 4] = [
    [("rpm", "1/min", 1.0), ("n", "1/s", 60.0), ("Drehzahl", "U/min", 1.0)],
    [("speed", "m/s", 1.0), ("VA", "m/s", 1.0), ("Prędkość", "km/h", 1.0 / 3.6)],
    [("thrust", "N", 1.0), ("T", "kp", 9.806_65), ("Schub", "kN", 1e3)],
    [("torque", "Nm", 1.0), ("Q", "Ncm", 0.01), ("Moment", "kpm", 9.806_65)],
];
const ROWS: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Units {
    Last,
    Inside,
    Suffix,
    OwnRow,
}

/// Things after which a table can still be read with no doubt.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Habit {
    Title,
    TrailingSeparator,
    RowNames,
    Stamp,
    Means,
    SecondHeader,
    PumpSpeed,
    DeadTachometer,
    Remarks,
}

/// Things after which it must be told, unless it is read right all the same.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    None,
    CellTooMany,
    CellTooFew,
    SensorAdded,
    NameMissing,
    Overload,
}

#[derive(Debug, Clone)]
struct Form {
    /// The separator and the decimal mark.
    marks: (&'static str, &'static str),
    spellings: [usize; 4],
    orders: [Vec<usize>; 2],
    units: Units,
    habits: Vec<Habit>,
    fault: Fault,
    /// The row and the cell at which the fault strikes.
    place: (usize, usize),
}

fn point(row: usize) -> [f64; 4] {
    let j = 0.1 + 0.13 * row as f64;
    [900.0, 3.75 * j, 880.0 * (0.48 - 0.37 * j - 0.11 * j * j), 220.0 * (0.07 - 0.04 * j - 0.02 * j * j)]
}

impl Form {
    fn has(&self, habit: Habit) -> bool {
        self.habits.contains(&habit)
    }

    /// The cells around the four quantities' own.
    fn line(&self, first: &str, own: Vec<String>, others: [&str; 4]) -> Vec<String> {
        let extra = |habit: Habit, place: usize| self.has(habit).then(|| others[place].to_owned());
        let before = [
            self.has(Habit::Means).then(|| first.to_owned()),
            extra(Habit::Stamp, 0),
            extra(Habit::PumpSpeed, 1),
        ];
        let after = [extra(Habit::DeadTachometer, 2), extra(Habit::Remarks, 3)];
        before.into_iter().flatten().chain(own).chain(after.into_iter().flatten()).collect()
    }

    fn header(&self, order: &[usize]) -> Vec<Vec<String>> {
        let spelt = || order.iter().map(|&quantity| HEADERS[quantity][self.spellings[quantity]]);
        let name = |(name, unit, _): (&str, &str, f64)| match self.units {
            Units::Last => format!("{name} [{unit}]"),
            Units::Inside => format!("{name} ({unit}) mean"),
            Units::Suffix => format!("{name} in {unit}"),
            Units::OwnRow => name.to_owned(),
        };
        let names = self.line(
            "No",
            spelt().map(name).collect(),
            ["Stamp", "Pump speed [rpm]", "Optical speed [rpm]", "Remark"],
        );
        let units = self.line("/", spelt().map(|each| each.1.to_owned()).collect(), ["-", "rpm", "rpm", ""]);
        [names].into_iter().chain((self.units == Units::OwnRow).then_some(units)).collect()
    }

    fn row(&self, first: &str, values: [f64; 4], order: &[usize], row: usize) -> Vec<String> {
        let number = |&quantity: &usize| {
            format!("{:.7}", values[quantity] / HEADERS[quantity][self.spellings[quantity]].2)
                .replace('.', self.marks.1)
        };
        let stamp = format!("10:{:02}:07,{:03}", 3 * row, 37 + 150 * row);
        let cells = self.line(
            first,
            order.iter().map(number).collect(),
            [&stamp, "250", "0", ["", "vortex"][row % 2]],
        );
        let name = self.has(Habit::RowNames).then(|| format!("\"{}\"", 11 + row + row / 2));
        name.into_iter().chain(cells).collect()
    }

    fn text(&self) -> String {
        let mut lines = self.header(&self.orders[0]);
        if self.fault == Fault::NameMissing {
            for line in &mut lines {
                line.remove(self.place.1);
            }
        }
        let mut order = &self.orders[0];
        for row in 0..ROWS {
            if row == ROWS / 2 && self.has(Habit::SecondHeader) {
                order = &self.orders[1];
                lines.extend(self.header(order));
            }
            let mut cells = self.row(&(row + 1).to_string(), point(row), order, row);
            let (at, added) = (self.place.1, "23.9".replace('.', self.marks.1));
            match self.fault {
                Fault::CellTooMany if row == self.place.0 => cells.insert(at, added),
                Fault::SensorAdded if row >= self.place.0 => cells.insert(at, added),
                Fault::CellTooFew if row == self.place.0 => drop(cells.remove(at)),
                Fault::Overload if row == self.place.0 => cells[at] = "ovf".into(),
                _ => {}
            }
            lines.push(cells);
        }
        let mean = |quantity: usize| (0..ROWS).map(|row| point(row)[quantity]).sum::<f64>() / ROWS as f64;
        lines.extend(self.has(Habit::Means).then(|| self.row("Mean", [0, 1, 2, 3].map(mean), order, ROWS)));
        let end = if self.has(Habit::TrailingSeparator) { self.marks.0 } else { "" };
        let title = if self.has(Habit::Title) { "Open water; model 12, 4 blades\n\n" } else { "" };
        title.to_owned()
            + &lines.iter().map(|line| line.join(self.marks.0) + end + "\n").collect::<Vec<_>>().concat()
    }

    /// R writes no times with commas, and two unnamed cells cannot both be explained.
    fn is_sound(&self) -> bool {
        self.fault == Fault::None
            && !(self.has(Habit::RowNames) && self.has(Habit::Stamp) && self.marks.0 == ",")
    }
}

fn forms() -> impl Strategy<Value = Form> {
    use {Fault as F, Habit as H};
    let habits = vec![
        H::Title,
        H::TrailingSeparator,
        H::RowNames,
        H::Stamp,
        H::Means,
        H::SecondHeader,
        H::PumpSpeed,
        H::DeadTachometer,
        H::Remarks,
    ];
    let order = || Just(vec![0, 1, 2, 3]).prop_shuffle();
    (
        select(vec![(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]),
        [0..3usize, 0..3, 0..3, 0..3],
        [order(), order()],
        select(vec![Units::Last, Units::Inside, Units::Suffix, Units::OwnRow]),
        prop::sample::subsequence(habits, 0..=5),
        select(vec![
            F::None,
            F::None,
            F::None,
            F::CellTooMany,
            F::CellTooFew,
            F::SensorAdded,
            F::NameMissing,
            F::Overload,
        ]),
        (0..ROWS, 0..4usize),
    )
        .prop_map(|(marks, spellings, orders, units, habits, fault, place)| Form {
            marks,
            spellings,
            orders,
            units,
            habits,
            fault,
            place,
        })
}

fn read_points(text: &str) -> Result<Columns> {
    let mut selected = super::columns::select(text, &Mapping::default())?;
    selected.require(&["rpm"])?;
    for name in NAMES {
        selected.warn_if_missed(name);
    }
    selected.read()
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 50, ..crate::seeded(300) })]

    #[test]
    fn known_points_are_read_right_or_told(form in forms()) {
        let text = form.text();
        let table = match read_points(&text) {
            Ok(table) => table,
            Err(refusal) => return if form.is_sound() { Err(TestCaseError::fail(format!("{refusal}\n{text}"))) } else { Ok(()) },
        };
        let is_point = |row: usize, known: usize| {
            NAMES.iter().zip(point(known)).all(|(name, value)| table.all(name).get(row).is_some_and(|found| (found / value - 1.0).abs() < 1e-5))
        };
        let is_right = table.len() == ROWS && (0..ROWS).all(|row| is_point(row, row));
        let warnings = table.read_report.warnings();
        if form.is_sound() {
            prop_assert!(is_right && warnings.is_empty(), "{warnings:?}\n{text}");
        }
        prop_assert!(is_right || !warnings.is_empty(), "a silent misread:\n{text}");
        // A warning of damaged rows vouches for the others.
        if table.read_report.warnings.is_empty() {
            prop_assert!((0..table.len()).all(|row| (0..ROWS).any(|known| is_point(row, known))), "shifted:\n{text}");
        }
    }
}
