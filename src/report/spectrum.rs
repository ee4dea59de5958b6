//! An order spectrum as tables and a plot.

use super::blade::modes::excess_in_water;
use super::figure::{Figure, Series, Stroke};
use super::page::Page;
use super::table::Table;
use crate::analysis::blade::model::{Method, Model};
use crate::diagnostic::Diagnostics;
use crate::signal::spectrum::{Line, Mark, Spectrum};
use crate::text::{fixed, significant};

pub fn page(name: &str, unit: &str, found: &Spectrum, blade: Option<&Model>, warnings: &Diagnostics) -> Page {
    let amplitude = if unit.is_empty() { "amplitude".into() } else { format!("amplitude [{unit}]") };
    let line = Series::new("", Stroke::Line, 0, found.lines.iter().map(|line| (line.order, line.amplitude)));
    let mut figure =
        Figure::new(&format!("Spectrum of {name}"), "shaft order", &amplitude).showing_zero().with(line);
    found.marks.iter().filter(|mark| mark.visible).for_each(|mark| figure.mark(mark.order, &mark.name));
    let mut page = Page::new(&format!("Order spectrum of {name}"));
    page.warnings(warnings).table(Table::facts([
        ("Time", format!("{} to {} s", fixed(found.from_s, 2), fixed(found.to_s, 2))),
        ("Shaft", format!("{} 1/min", significant(found.rpm, 5))),
        (
            "Sample rate",
            format!(
                "{} Hz, which shows orders up to {}",
                significant(found.rate_hz, 4),
                significant(found.highest_order, 3)
            ),
        ),
    ]));
    let peak = |line: &Line| {
        [fixed(line.order, 2), significant(line.frequency_hz, 4), significant(line.amplitude, 3)]
    };
    if found.peaks.is_empty() {
        page.paragraph("No line stands out from the noise.");
    } else {
        page.heading("Peaks").table(
            Table::new(["order", "frequency [Hz]", &amplitude]).with_rows(found.peaks.iter().map(peak)),
        );
    }
    let mark = |mark: &Mark| {
        let remark = if mark.visible { "" } else { "above half the sample rate" };
        [mark.name.clone(), fixed(mark.order, 2), significant(mark.frequency_hz, 4), remark.into()]
    };
    if !found.marks.is_empty() {
        page.table(Table::new(["", "order", "frequency [Hz]", ""]).with_rows(found.marks.iter().map(mark)));
    }
    if let Some(solid) = blade.filter(|model| model.method() == Method::Solid) {
        let excess = excess_in_water(solid).unwrap_or_default();
        page.paragraph(
            format!(
                "The modes are those of solid elements, since the beam does not suit this blade. {excess}"
            )
            .trim_end(),
        );
    }
    page.figure("spectrum", figure);
    page
}
