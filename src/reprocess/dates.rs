//! The date on which a record was taken.

use std::path::Path;
use std::sync::LazyLock;

use jiff::civil::Date;
use regex::Regex;

/// These are `2026-05-03` or `20260503`, and `3.5.2026`. A date with slashes or dashes and the year last may have the
/// day or the month first, and is not read.
static FORMS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    let forms = [
        r"(?<year>(?:19|20)[0-9]{2})[-_.]?(?<month>[0-9]{2})[-_.]?(?<day>[0-9]{2})",
        r"(?<day>[0-9]{1,2})\.(?<month>[0-9]{1,2})\.(?<year>(?:19|20)[0-9]{2})",
    ];
    forms.iter().filter_map(|form| Regex::new(&format!("(?:^|[^0-9]){form}(?:[^0-9]|$)")).ok()).collect()
});

/// Finds a date in a file's name, or else in that of its folder.
pub fn in_name(path: &Path) -> Option<Date> {
    let in_part = |part: &str| {
        FORMS.iter().flat_map(|form| form.captures_iter(part)).find_map(|it| {
            Date::new(it["year"].parse().ok()?, it["month"].parse().ok()?, it["day"].parse().ok()?).ok()
        })
    };
    path.iter().rev().take(2).find_map(|part| in_part(&part.to_string_lossy()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_date_that_is_clear_is_read_from_a_name() {
        let read = |name: &str| in_name(Path::new(name));
        for name in
            ["2026-05-03.csv", "bow_20260503_0815.txt", "Auslauf 3.5.2026.csv", "2025-01-01/2026_05_03/a.csv"]
        {
            assert_eq!(read(name), Some(Date::constant(2026, 5, 3)), "{name}");
        }
        for name in ["03-05-2026.csv", "2026-13-03.csv", "serial-1202605031.csv", "2026-05-03/old/logs/a.csv"]
        {
            assert_eq!(read(name), None, "{name}");
        }
    }
}
