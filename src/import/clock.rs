//! Clock times and dates as seconds.

use std::sync::LazyLock;

use jiff::civil::Date;
use regex::Regex;

pub const HOUR_S: f64 = 3600.0;
pub const DAY_S: f64 = 86_400.0;

/// A format as a header writes it, such as `dd.mm.yyyy hh:mm:ss`, `min:s`, `gg:mm` or `%H%M%S`.
static FORMAT: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let date = r"(?<date>(?:%?[dtmyjr]{1,4}[-./]?){3}[ T_]?)?";
    let clock = r"(?<hours>%?(?:hh?|gg|std):%?m|(?:hh|gg|%h)[-.]?(?:mm|%m)[-.]?(?:ss|%s))|%?(?:mm?|min):%?s";
    Regex::new(&format!(r"(?i)(?:^|[^a-z])(?<all>(?<days>dd?:)?{date}(?:{clock}))")).ok()
});

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moment {
    pub seconds: f64,
    /// After how long the reading repeats, as a clock's does at midnight.
    pub period_s: Option<f64>,
    /// It names its offset from UTC, so summer time does not move it.
    pub has_zone: bool,
}

/// What the first of a clock's numbers counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Leading {
    Days,
    Hours,
    Minutes,
}

/// What a single cell cannot tell of how its column writes times.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Format {
    pub leading: Option<Leading>,
    /// Of a date such as `3/4/2026`.
    pub is_day_first: Option<bool>,
    /// Hours, minutes and seconds are parted by something other than colons, or by nothing.
    pub lacks_colons: bool,
    /// The digits of a fraction that follows a colon. Some loggers leave out its leading zeros.
    pub fraction_digits: Option<usize>,
}

/// The numbers of a clock, each with the count of its digits.
#[derive(Debug, Default)]
pub struct Numbers {
    parts: [(f64, usize); 4],
    count: usize,
    /// What follows a decimal mark.
    fraction: Option<f64>,
}

impl Moment {
    /// The date, if the cell had one. A stopwatch that has run past a day has none.
    pub fn day(self) -> Option<Date> {
        let is_dated = self.period_s.is_none() && self.seconds.abs() > 365.0 * DAY_S;
        let since_1970 =
            jiff::SignedDuration::try_from_secs_f64(self.since_1970_s()).ok().filter(|_| is_dated)?;
        Some(Date::constant(1970, 1, 1).at(0, 0, 0, 0).checked_add(since_1970).ok()?.date())
    }

    /// How long after another moment this one is. Where either lacks its date, they are less than half a turn of the
    /// clock apart.
    pub fn seconds_after(self, other: Self) -> f64 {
        let apart_s = ((self.since_1970_s() - other.since_1970_s()) * 1e6).round() / 1e6;
        self.period_s
            .or(other.period_s)
            .map_or(apart_s, |period_s| apart_s - period_s * (apart_s / period_s).round())
    }

    /// Unix time, if the cell had a date, and else the clock's reading. Dates in text count from 2000, and those of a
    /// workbook from the end of 1899, which makes them larger than any in text before 2079.
    pub fn since_1970_s(self) -> f64 {
        match self.seconds {
            seconds if seconds > 2.5e9 => seconds - 25_569.0 * DAY_S,
            seconds if seconds.abs() > 365.0 * DAY_S => seconds + 10_957.0 * DAY_S,
            seconds => seconds,
        }
    }
}

impl Format {
    /// The format that a header or a unit spells out.
    pub fn stated(text: &str) -> Option<Self> {
        let found = FORMAT.as_ref()?.captures(text)?;
        let hours = found.name("hours").map(|hours| hours.as_str());
        let leading = match (found.name("days"), hours) {
            (Some(_), _) => Leading::Days,
            (None, Some(_)) => Leading::Hours,
            (None, None) => Leading::Minutes,
        };
        let date = found.name("date").map(|date| date.as_str().trim_start_matches('%').to_lowercase());
        Some(Self {
            leading: Some(leading),
            is_day_first: date.map(|date| date.starts_with(['d', 't'])),
            lacks_colons: hours.is_some_and(|hours| !hours.contains(':')),
            fraction_digits: None,
        })
    }

    /// `11:48:47.4`, `11:48:47:400`, `48:47.4`, `2023-12-06 11:48`, `06.12.2023 11:48:47,4`, `12/6/2023 11:48 PM`.
    ///
    /// Only differences matter. So where day and month cannot be told apart, the clock alone is read.
    pub fn parse(self, cell: &str) -> Option<Moment> {
        let cell = cell.trim_matches(['[', ']']);
        let Some((before, numbers, after)) = part_clock(cell) else {
            if self.lacks_colons {
                return Self { lacks_colons: false, ..self }.parse(&with_colons(cell)?);
            }
            let seconds = self.days(cell)? * DAY_S;
            return Some(Moment { seconds, period_s: None, has_zone: false });
        };
        let (zone_s, after) = part_zone(after);
        let (mut day, mut is_afternoon) = (None, None);
        let is_attached = !before.is_empty() && !before.ends_with([' ', '\t']);
        for word in before.split_ascii_whitespace().chain(after.split_ascii_whitespace()) {
            let word = word.trim_end_matches([',', 'T', '_', '-']);
            day = day.or_else(|| self.days(word));
            is_afternoon =
                is_afternoon.or(["am", "pm"].iter().position(|half| word.eq_ignore_ascii_case(half)));
            if word.len() > 11 {
                return None;
            }
        }
        if (is_attached && day.is_none())
            || (!after.is_empty() && !after.starts_with(' ') && is_afternoon.is_none())
        {
            return None;
        }
        let (mut clock_s, period_s) = self.seconds(&numbers)?;
        if let Some(half) = is_afternoon {
            clock_s = clock_s % (DAY_S / 2.0) + DAY_S / 2.0 * half as f64;
        }
        Some(Moment {
            seconds: day.unwrap_or(0.0) * DAY_S - zone_s.unwrap_or(0.0) + clock_s,
            period_s: period_s.filter(|&period_s| day.is_none() && clock_s < period_s),
            has_zone: zone_s.is_some(),
        })
    }

    /// The clock's reading, and after how long such a clock starts again.
    fn seconds(self, numbers: &Numbers) -> Option<(f64, Option<f64>)> {
        let leading = self.leading.unwrap_or(match (numbers.count, numbers.fraction) {
            (2, Some(_)) => Leading::Minutes,
            (3, None) if numbers.parts[2].1 == 3 => Leading::Minutes,
            _ => Leading::Hours,
        });
        let (sizes_s, period_s): (&[f64], _) = match leading {
            Leading::Days => (&[DAY_S, HOUR_S, 60.0, 1.0], None),
            // A stopwatch shows its hours only once it has counted one.
            Leading::Minutes
                if numbers.count < 3 || numbers.fraction.is_none() && self.counts_fraction(numbers) =>
            {
                (&[60.0, 1.0], Some(HOUR_S))
            }
            Leading::Hours if numbers.count == 2 && numbers.fraction.is_some() => {
                (&[60.0, 1.0], Some(HOUR_S))
            }
            Leading::Hours | Leading::Minutes => (&[HOUR_S, 60.0, 1.0], Some(DAY_S)),
        };
        let (whole, beyond) = numbers.parts[..numbers.count].split_at(numbers.count.min(sizes_s.len()));
        let fraction = match (beyond, numbers.fraction) {
            ([], fraction) => fraction.unwrap_or(0.0),
            (&[(value, digits)], None) => value / power_of_ten(self.fraction_digits.unwrap_or(0).max(digits)),
            _ => return None,
        };
        // A minute may have a leap second.
        let is_sound =
            whole.iter().zip(sizes_s).skip(1).all(|(part, &size_s)| part.0 < 60.0 + f64::from(size_s == 1.0));
        let whole_s: f64 = whole.iter().zip(sizes_s).map(|(part, size_s)| part.0 * size_s).sum();
        is_sound.then_some((whole_s + fraction, period_s))
    }

    fn counts_fraction(self, numbers: &Numbers) -> bool {
        self.fraction_digits.is_some() || numbers.parts[2].1 == 3
    }

    /// Days since 2000, for a date whose order is known: the year first, points, or a stated format.
    fn days(self, word: &str) -> Option<f64> {
        let mut parts = word.split(['-', '.', '/']);
        let (first, second, last) = (parts.next()?, parts.next()?, parts.next()?);
        let [year, month, day] = match self.is_day_first.or(word.contains('.').then_some(true)) {
            _ if parts.next().is_some() => return None,
            _ if first.len() == 4 => [first, second, last],
            Some(true) if last.len() == 4 => [last, second, first],
            Some(false) if last.len() == 4 => [last, first, second],
            _ => return None,
        };
        let date = Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?).ok()?;
        Some(date.duration_since(Date::constant(2000, 1, 1)).as_secs_f64() / DAY_S)
    }
}

impl Numbers {
    pub fn of(cell: &str) -> Option<Self> {
        part_clock(cell).map(|parts| parts.1)
    }

    /// Each number's value and the count of its digits.
    pub fn parts(&self) -> &[(f64, usize)] {
        &self.parts[..self.count]
    }

    pub fn has_decimals(&self) -> bool {
        self.fraction.is_some()
    }
}

/// Whether the cell is a clock time or a date in any usual format.
pub fn is_clock(cell: &str) -> bool {
    Format::default().parse(cell).is_some()
}

/// Whether the cell is a date alone, in any order of day, month and year.
pub fn is_date(cell: &str) -> bool {
    let is_number =
        |part: &str| (1..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    ['-', '.', '/'].into_iter().any(|mark| cell.split(mark).count() == 3 && cell.split(mark).all(is_number))
}

/// Where a header's format of time begins.
pub fn format_start(header: &str) -> Option<usize> {
    Some(FORMAT.as_ref()?.captures(header)?.name("all")?.start())
}

fn power_of_ten(digits: usize) -> f64 {
    (0..digits).fold(1.0, |power, _| power * 10.0)
}

/// The value of the first 15 of the digits that the text begins with, how many those are, and the rest.
fn part_digits(text: &str) -> Option<(f64, usize, &str)> {
    let length = text.bytes().take_while(u8::is_ascii_digit).count();
    let value =
        text.bytes().take(length.min(15)).fold(0, |value, digit| 10 * value + i64::from(digit - b'0'));
    (length > 0).then(|| (value as f64, length.min(15), &text[length..]))
}

/// What stands before a cell's numbers with colons between them, these numbers, and what follows.
fn part_clock(cell: &str) -> Option<(&str, Numbers, &str)> {
    let colon = cell.bytes().position(|byte| byte == b':')?;
    let before = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (mut numbers, mut rest) = (Numbers::default(), &cell[before.len()..]);
    loop {
        let (value, digits, after) = part_digits(rest)?;
        *numbers.parts.get_mut(numbers.count)? = (value, digits);
        numbers.count += 1;
        let Some(next) = after.strip_prefix(':') else {
            let decimals = after.strip_prefix(['.', ',']).and_then(part_digits);
            numbers.fraction = decimals.map(|(value, digits, _)| value / power_of_ten(digits));
            return Some((before, numbers, decimals.map_or(after, |decimals| decimals.2)));
        };
        rest = next;
    }
}

/// The offset from UTC that the text begins with, as in `Z`, `+01:00` or ` -0500`, and the rest.
fn part_zone(text: &str) -> (Option<f64>, &str) {
    let offset = || {
        let signed = text.trim_start();
        let (value, digits, rest) = part_digits(signed.strip_prefix(['+', '-'])?)?;
        let (hours, minutes, rest) = match rest.strip_prefix(':').and_then(part_digits) {
            Some((minutes, _, rest)) => (value, minutes, rest),
            None if digits == 4 => ((value / 100.0).floor(), value % 100.0, rest),
            None => (value, 0.0, rest),
        };
        Some(((HOUR_S * hours + 60.0 * minutes) * if signed.starts_with('-') { -1.0 } else { 1.0 }, rest))
    };
    let found = text.strip_prefix('Z').map(|rest| (0.0, rest)).or_else(offset);
    found.map_or((None, text), |(zone_s, rest)| (Some(zone_s), rest))
}

/// `100007.4`, `10.00.07`, `10-00-07,4` or `20260304_100007` in the usual form.
fn with_colons(cell: &str) -> Option<String> {
    let (date, clock) = cell.rsplit_once([' ', 'T', '_']).unwrap_or(("", cell));
    let groups: Vec<&str> = clock.split(['.', ',', '-']).collect();
    let (whole, fraction) = groups.split_at(if groups.len() > 2 { 3 } else { 1 });
    let digits = if let [all] = whole {
        format!("{all:0>6}")
    } else {
        whole.iter().map(|part| format!("{part:0>2}")).collect::<Vec<_>>().concat()
    };
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) || !date.is_ascii() {
        return None;
    }
    let (date, digits) = if digits.len() >= 14 { digits.split_at(8) } else { (date, digits.as_str()) };
    let is_compact = date.len() == 8 && date.bytes().all(|byte| byte.is_ascii_digit());
    let date =
        if is_compact { format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]) } else { date.to_owned() };
    Some(format!(
        "{date} {}:{}:{}.{}{}0",
        &digits[..2],
        &digits[2..4],
        &digits[4..6],
        &digits[6..],
        fraction.concat()
    ))
}
