//! How a table's time is written, judged from its first rows.

use super::Choice;
use super::{Taken, Wanted};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::tables::AmbiguousClock;
use crate::error::{Refusal, Result};
use crate::import::clock::{self, Format, Leading, Numbers};
use crate::import::field::Field;
use crate::import::layout::Layout;
use crate::import::read_report::CLOCK_TIME;
use crate::import::timeline::Timing;
use crate::import::{names, number};
use crate::numerics::statistics::median;
use crate::rig::mapping::Mapping;
use crate::rig::units::Unit;
use crate::text::excerpt;

/// Unix time from 2001 to 2096. In a smaller unit, no other count of time is that large.
const UNIX_TIMES_S: std::ops::Range<f64> = 1e9..4e9;

impl Layout {
    /// The time from its column or, where there is none, from the rate of the rows. Sets the choice's timing.
    pub fn take_time(
        &self,
        wanted: &Wanted,
        index: Option<usize>,
        mapping: &Mapping,
        choice: &mut Choice,
    ) -> Result<Option<(Taken, Field)>> {
        let place = choice.fields.len();
        let Some(index) = index.filter(|&index| self.step_s.is_none() || self.cells(index).next().is_some())
        else {
            let rate = mapping
                .rate_hz
                .filter(|rate| !wanted.is_of_pulses && (rate.is_flag || self.step_s.is_none()));
            let Some(step_s) = rate.map(|rate| 1.0 / rate.hz).or(self.step_s) else { return Ok(None) };
            choice.timing = Timing { place, interval_s: Some(step_s), is_counted: true, ..Timing::default() };
            let remark = format!("from {} rows a second", (1e6 / step_s).round() / 1e6);
            return Ok(Some((
                Taken { remark: Some(remark), ..Taken::named(wanted.name) },
                Field::constant(0.0),
            )));
        };
        let (mut taken, field) = match self.take_clock(index, mapping, &mut choice.warnings)? {
            Some(field) => (Taken { unit: Some(CLOCK_TIME.into()), ..self.taken(wanted.name, index) }, field),
            None => self.take_count_of_time(wanted, index, mapping)?,
        };
        let times_s: Vec<f64> = self.cells(index).filter_map(|(_, cell)| field.read(cell)).collect();
        let origin = field.clock.map(|clock| clock.1);
        choice.timing = Timing { place, origin, interval_s: usual_step(&times_s), ..Timing::default() };
        if !wanted.is_of_pulses {
            self.judge_order(&times_s, &mut choice.timing);
        }
        let minutes = field
            .clock
            .filter(|clock| clock.0.leading == Some(Leading::Minutes))
            .map(|_| "as minutes and seconds");
        let remarks = [
            minutes,
            choice.timing.is_newest_first.then_some("with the newest row first"),
            choice.timing.resolution_s.map(|_| "with the rows of one stamp spread evenly"),
        ];
        taken.remark =
            Some(remarks.into_iter().flatten().collect::<Vec<_>>().join(", ")).filter(|all| !all.is_empty());
        Ok(Some((taken, Field { sparse: false, ..field })))
    }

    /// A time that is a number. With no unit it is in seconds, unless it can only be Unix time in a smaller one.
    fn take_count_of_time(&self, wanted: &Wanted, index: usize, mapping: &Mapping) -> Result<(Taken, Field)> {
        let size = median(self.cells(index).take(50).filter_map(|(_, cell)| number::either_way(cell)));
        let is_unix = |unit: &(&str, f64)| size.is_some_and(|size| UNIX_TIMES_S.contains(&(size / unit.1)));
        let unix = [("ms", 1e3), ("µs", 1e6), ("ns", 1e9)].into_iter().find(is_unix);
        let (taken, field) =
            self.take(&unix.map_or(*wanted, |unit| wanted.usually_in(unit.0)), index, mapping)?;
        // A header's `s` is often left standing when a logger is set to a finer time.
        match unix.filter(|_| !mapping.units.contains_key(wanted.name) && taken.unit.as_deref() == Some("s"))
        {
            Some((name, per_s)) => Ok((
                Taken { unit: Some(name.into()), ..taken },
                Field { unit: Unit::Physical { scale: 1.0 / per_s, offset: 0.0 }, ..field },
            )),
            None => Ok((taken, field)),
        }
    }

    /// The format of time that the user, the header or the row of units spells out.
    pub fn stated_format(&self, index: usize, mapping: &Mapping) -> Option<Format> {
        let column = &self.columns[index];
        [mapping.units.get("time"), Some(&column.header), column.unit.as_ref()]
            .into_iter()
            .flatten()
            .find_map(|text| Format::stated(text))
    }

    /// `None` if the column holds no clock times.
    fn take_clock(
        &self,
        index: usize,
        mapping: &Mapping,
        warnings: &mut Diagnostics,
    ) -> Result<Option<Field>> {
        let cells: Vec<(usize, &str)> = self.cells(index).collect();
        let Some(&(line, first)) = cells.first() else { return Ok(None) };
        let mut format = self.stated_format(index, mapping).unwrap_or_default();
        // 20260304100007
        format.lacks_colons |= first.starts_with("20")
            && [14, 15, 17].contains(&first.len())
            && !first.contains(['.', ','])
            && first.bytes().take(8).all(|byte| byte.is_ascii_digit());
        let all: Vec<Numbers> = cells.iter().filter_map(|(_, cell)| Numbers::of(cell)).collect();
        let with =
            |count: usize| all.iter().filter(move |each| each.parts().len() == count && !each.has_decimals());
        let most = |count: usize| 2 * with(count).count() >= cells.len();
        let last_digits = |count: usize| with(count).map(|each| each.parts()[count - 1].1).max();
        let stays_below =
            |count: usize, part: usize, bound: f64| with(count).all(|each| each.parts()[part].0 < bound);
        if most(4) && format.leading != Some(Leading::Days) {
            if format.leading.is_none() && last_digits(4) == Some(2) && stays_below(4, 3, 60.0) {
                let cause =
                    format!("`{}` may begin with days, or end in hundredths of a second", excerpt(first));
                return Err(Refusal::new(cause, "give --unit time=dd:hh:mm:ss or --unit time=hh:mm:ss:ff")
                    .at_line(line));
            }
            format.fraction_digits = last_digits(4);
        } else if most(3)
            && (last_digits(3) == Some(3) || !stays_below(3, 2, 61.0) || self.states_fraction(index, mapping))
            && format.leading != Some(Leading::Hours)
        {
            (format.leading, format.fraction_digits) = (Some(Leading::Minutes), last_digits(3));
        } else if most(2) && format.leading.is_none() && !first.contains([' ', 'T']) {
            let is_time_of_day =
                ["uhrzeit", "godzina", "clock"].contains(&names::key(&self.columns[index].header).as_str());
            let is_stopwatch = !stays_below(2, 0, 24.0) || with(3).next().is_some();
            let begins_at_zero = with(2).next().is_some_and(|each| each.parts()[0].0 == 0.0);
            let by_minutes = is_stopwatch || (begins_at_zero && !is_time_of_day);
            format.leading = Some(if by_minutes { Leading::Minutes } else { Leading::Hours });
            warnings.extend(
                (!is_stopwatch && !is_time_of_day)
                    .then(|| AmbiguousClock { example: excerpt(first), by_minutes }),
            );
        }
        let mut moments = cells.iter().take(50).filter_map(|(_, cell)| format.parse(cell));
        let origin = moments.next().filter(|_| 2 * (1 + moments.count()) > cells.len().min(50));
        Ok(origin.map(|origin| Field { clock: Some((format, origin)), ..Field::plain(index) }))
    }

    /// Whether the stated format is minutes, seconds and a fraction, as in `mm:ss:ff`.
    fn states_fraction(&self, index: usize, mapping: &Mapping) -> bool {
        let column = &self.columns[index];
        let mut texts =
            [mapping.units.get("time"), Some(&column.header), column.unit.as_ref()].into_iter().flatten();
        texts.any(|text| text.to_lowercase().contains("s:"))
    }

    /// Finds whether the times fall, and whether several rows share each stamp.
    fn judge_order(&self, times_s: &[f64], timing: &mut Timing) {
        let steps = || times_s.array_windows().map(|[before, time_s]| time_s - before);
        let (falling, rising) =
            (steps().filter(|step| *step < 0.0).count(), steps().filter(|step| *step > 0.0).count());
        timing.is_newest_first = falling >= 3 && falling > 9 * rising;
        let step_s = median(steps().filter(|step| *step != 0.0).map(f64::abs));
        timing.interval_s = if timing.is_newest_first { step_s } else { timing.interval_s };
        let stamps: Vec<usize> = times_s.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
        // A fast logger may fill the whole sample within one second.
        let step_s = step_s
            .or((!self.is_complete && times_s.iter().all(|time_s| time_s.fract() == 0.0)).then_some(1.0));
        let is_step =
            |resolution_s: &f64| step_s.is_some_and(|step_s| (step_s / resolution_s - 1.0).abs() < 1e-3);
        let resolution_s = [0.01, 0.1, 1.0, 60.0].into_iter().find(is_step);
        if let Some(resolution_s) = resolution_s.filter(|_| 10 * times_s.len() > 11 * stamps.len()) {
            let full = stamps.get(1..stamps.len() - 1).filter(|full| !full.is_empty());
            let rows = full.map_or_else(
                || stamps.iter().copied().max().unwrap_or(1) as f64,
                |full| full.iter().sum::<usize>() as f64 / full.len() as f64,
            );
            (timing.resolution_s, timing.interval_s) = (Some(resolution_s), Some(resolution_s / rows));
        }
    }

    /// A column of clock times that runs as a logger's does, whatever its name. The times at which single
    /// points were taken are too far apart and too uneven for that. Of several, the one with the finest stamps.
    pub fn running_clock(&self, taken: &[Option<usize>]) -> Option<usize> {
        let stamps = |index: usize| {
            let format = self.stated_format(index, &Mapping::default()).unwrap_or_default();
            let cells = self.cells(index).take_while(|(_, cell)| !clock::is_date(cell));
            let times_s: Vec<f64> = cells.map_while(|(_, cell)| Some(format.parse(cell)?.seconds)).collect();
            let steps: Vec<f64> = times_s.array_windows().map(|[a, b]| (b - a).abs()).collect();
            let step_s = median(steps.iter().copied())?;
            let even = steps.iter().filter(|step| (*step - step_s).abs() <= 0.1 * step_s).count();
            let runs = (step_s <= 2.0 && steps.len() >= 10)
                || (step_s <= 60.0 && even >= 50 && 5 * even >= 4 * steps.len());
            Some(steps.iter().filter(|step| **step > 0.0).count()).filter(|count| runs && *count > 0)
        };
        let free = (0..self.columns.len()).rev().filter(|index| !taken.contains(&Some(*index)));
        free.filter_map(|index| Some((stamps(index)?, index))).max_by_key(|each| each.0).map(|each| each.1)
    }
}

/// The usual step from one time to the next that is later.
pub fn usual_step(times_s: &[f64]) -> Option<f64> {
    median(times_s.array_windows().map(|[before, time_s]| time_s - before).filter(|step| *step > 0.0))
}
