//! Clock times and dates as seconds.

use jiff::civil::Date;

const DAY_S: f64 = 86_400.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moment {
    pub seconds: f64,
    /// After how long the reading repeats, as a clock's does at midnight.
    pub period_s: Option<f64>,
}

/// `11:48:47.4`, `48:47.4`, `2023-12-06 11:48`, `06.12.2023 11:48:47,4`, `12/6/2023 11:48:47 PM`.
///
/// Only differences matter. So where day and month cannot be told apart, the clock alone is read.
pub fn parse(cell: &str) -> Option<Moment> {
    let cell = cell.trim_matches(['[', ']']);
    let (before, after) = cell.split_once('T').filter(|(date, _)| days(date).is_some()).unwrap_or(("", cell));
    let words = || std::iter::once(before).chain(after.split_whitespace());
    let day = words().find_map(|word| days(word.trim_end_matches(',')));
    let Some(clock) = words().find(|word| word.contains(':')) else {
        return day
            .filter(|_| !cell.contains(' '))
            .map(|day| Moment { seconds: day * DAY_S, period_s: None });
    };
    if words().any(|word| word != clock && word.len() > 11) {
        return None;
    }
    let (clock, zone) = clock.split_at(clock.find(['Z', '+', '-']).unwrap_or(clock.len()));
    let number = |part: &str| {
        let is_plain = part.starts_with(|c: char| c.is_ascii_digit()) && !part.contains(['e', 'E']);
        part.replace(',', ".").parse::<f64>().ok().filter(|_| is_plain && part.len() < 30)
    };
    let parts = clock.split(':').map(number).collect::<Option<Vec<_>>>()?;
    let (mut hours, minutes, seconds, period_s) = match parts[..] {
        [hours, minutes, seconds] => (hours, minutes, seconds, DAY_S),
        [minutes, seconds] if clock.contains(['.', ',']) => (0.0, minutes, seconds, 3600.0),
        [hours, minutes] => (hours, minutes, 0.0, DAY_S),
        _ => return None,
    };
    if minutes >= 60.0 && period_s == DAY_S
        || seconds >= 61.0
        || hours.fract() != 0.0
        || minutes.fract() != 0.0
    {
        return None;
    }
    if let Some(half) =
        words().find_map(|word| ["am", "pm"].iter().position(|h| word.eq_ignore_ascii_case(h)))
    {
        hours = hours % 12.0 + 12.0 * half as f64;
    }
    let digits = zone.get(1..).unwrap_or_default().replace(':', "");
    let part = |from| digits.get(from..from + 2).and_then(number).unwrap_or(0.0);
    let zone_s = (3600.0 * part(0) + 60.0 * part(2)) * if zone.starts_with('-') { -1.0 } else { 1.0 };
    let seconds = day.unwrap_or(0.0) * DAY_S + 3600.0 * hours + 60.0 * minutes - zone_s + seconds;
    Some(Moment { seconds, period_s: (day.is_none() && hours < 24.0).then_some(period_s) })
}

/// Days since 2000, for a date with the year first, or with points and the year last.
fn days(word: &str) -> Option<f64> {
    let parts: Vec<&str> = word.split(['-', '.', '/']).collect();
    let [year, month, day] = match parts[..] {
        [year, month, day] if year.len() == 4 => [year, month, day],
        [day, month, year] if year.len() == 4 && word.contains('.') => [year, month, day],
        _ => return None,
    };
    let date = Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?).ok()?;
    Some(date.duration_since(Date::new(2000, 1, 1).ok()?).as_secs_f64() / DAY_S)
}

/// Carries clock times on across midnight. Times are given to it in the file's order.
#[derive(Debug, Clone, Copy, Default)]
pub struct Timeline {
    period_s: Option<f64>,
    last_s: Option<f64>,
}

impl Timeline {
    pub(super) fn new(period_s: Option<f64>) -> Self {
        Self { period_s, last_s: None }
    }

    pub fn unwrap(&mut self, time_s: f64) -> f64 {
        let Some(period_s) = self.period_s else { return time_s };
        // A pause may be long, but a clock that is set back moves by an hour at most.
        let earliest_s = self.last_s.unwrap_or(time_s) - period_s / 12.0;
        *self.last_s.insert(time_s + period_s * ((earliest_s - time_s) / period_s).ceil())
    }
}
