//! Rows of means, sums and other statistics, which people add below their measurements.

use super::cells::is_value;
use super::names;

const TOTALS: [&str; 22] = [
    "mean",
    "means",
    "average",
    "averages",
    "avg",
    "median",
    "sum",
    "total",
    "totals",
    "subtotal",
    "mittel",
    "mittelwert",
    "mittelwerte",
    "mw",
    "durchschnitt",
    "summe",
    "gesamt",
    "srednia",
    "srednio",
    "suma",
    "razem",
    "mediana",
];
/// `min` and `max` also name settings, so these need more evidence.
const SPREADS: [&str; 20] = [
    "min",
    "max",
    "minimum",
    "maximum",
    "maksimum",
    "maks",
    "std",
    "stdev",
    "stddev",
    "sd",
    "standard",
    "variance",
    "rms",
    "count",
    "stabw",
    "standardabweichung",
    "varianz",
    "odchylenie",
    "odch",
    "wariancja",
];
const FILLERS: [&str; 9] =
    ["value", "values", "dev", "deviation", "grand", "overall", "wert", "wartosc", "standardowe"];
const SIGNS: [&str; 6] = ["Ø", "ø", "⌀", "Σ", "∑", "x̄"];

/// Which labels in a column mark their row as a statistic.
#[derive(Debug, Clone, Copy, Default)]
pub struct Labels {
    totals: bool,
    spreads: bool,
    /// Other words may follow, as in `Mean of runs 1 to 4`. In a column of remarks that describes a point.
    with_other_words: bool,
}

impl Labels {
    /// Judged by the column's cells in the first rows, of which there are so many.
    pub fn of<'a>(is_first: bool, cells: impl Iterator<Item = &'a str>, rows: usize) -> Self {
        let (words, values): (Vec<&str>, Vec<&str>) = cells.partition(|cell| !is_value(cell));
        let is_numeric = values.len() > words.len();
        let none = Self { with_other_words: is_first || is_numeric, ..Self::default() };
        let count = |labels: Self| words.iter().filter(|cell| labels.mark(cell)).count();
        let (totals, spreads) = (count(Self { totals: true, ..none }), count(Self { spreads: true, ..none }));
        // Where most rows are means, the means are the points.
        let others = rows.saturating_sub(totals + spreads);
        Self { totals: totals <= others, spreads: is_numeric || totals > 0, ..none }
    }

    pub fn mark(self, cell: &str) -> bool {
        if !may_be_label(cell.as_bytes()) {
            return false;
        }
        let is_label =
            |word: &str| (self.totals && TOTALS.contains(&word)) || (self.spreads && SPREADS.contains(&word));
        let words = names::words(cell);
        let mut words = words.iter().map(String::as_str).filter(|word| !FILLERS.contains(word));
        (self.totals && SIGNS.contains(&cell.trim_end_matches(':')))
            || (words.next().is_some_and(is_label) && (self.with_other_words || words.all(is_label)))
    }
}

/// A quick test that passes every label, and little else.
#[inline]
pub fn may_be_label(cell: &[u8]) -> bool {
    let begins = |word: &&str| word.bytes().zip(cell).take(3).all(|(own, byte)| own == byte | 0x20);
    match cell {
        [first, ..] if *first < b'A' => false,
        [first, second, ..] if (first | second).is_ascii() => {
            TOTALS.iter().chain(&SPREADS).chain(&FILLERS).any(begins)
        }
        other => other.len() > 1,
    }
}

/// How far a value may have been rounded, by its last digit.
fn rounding(value: f64) -> f64 {
    let is_last_digit = |step: &f64| ((value / step).round() - value / step).abs() < 1e-6;
    [1.0, 0.1, 0.01, 0.001]
        .into_iter()
        .find(is_last_digit)
        .map_or(0.0, |step| (0.51 * step).min(0.02 * value.abs()))
}

/// `means` or `sums`, if the last row holds those of the others in every column. It then has no label, or
/// one in a language that is not known here.
pub fn last_row_holds(columns: &[&[f64]]) -> Option<&'static str> {
    // A mean is often written with four digits. A measurement that comes this near in every column is rare.
    const TOLERANCE: f64 = 6e-4;
    let parted: Vec<(&f64, &[f64])> = columns.iter().filter_map(|column| column.split_last()).collect();
    let varying = parted.iter().filter(|(_, others)| others.iter().any(|value| *value != others[0])).count();
    let count = parted.first()?.1.len();
    let holds = |divisor: f64| {
        parted.iter().all(|(last, others)| {
            let (sum, is_constant) =
                (others.iter().sum::<f64>(), others.iter().all(|value| *value == others[0]));
            let range = others.iter().map(|value| (value - sum / count as f64).abs()).fold(0.0, f64::max);
            let size = if is_constant { last.abs() } else { last.abs().min(10.0 * range) };
            (sum / divisor - *last).abs() <= (TOLERANCE * size).max(rounding(**last))
        })
    };
    // A repeated middle point of an even series has the means of the others, so it takes some unevenness.
    let is_repeat = (0..count).any(|row| {
        parted
            .iter()
            .filter(|(last, others)| (others[row] - *last).abs() > 10.0 * TOLERANCE * last.abs())
            .count()
            == 0
    });
    let statistics = [("means", count as f64), ("sums", 1.0)];
    let found = statistics.into_iter().find(|each| count >= 3 && varying >= 2 && !is_repeat && holds(each.1));
    found.map(|each| each.0)
}
