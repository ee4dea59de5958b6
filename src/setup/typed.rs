//! Numbers as people type them: with a decimal comma, with a unit, and two at a time.

use crate::error::{Refusal, Result};
use crate::text::{excerpt, typed_number};

/// The numbers of an answer such as `0,25 m` or `-1 to 1.5 bar`, and its unit, which may be empty.
pub fn numbers_and_unit(text: &str, count: usize) -> Result<(Vec<f64>, String)> {
    let text = text.replace('−', "-");
    let (mut numbers, mut units) = (Vec::new(), Vec::<String>::new());
    let words =
        text.split([' ', ';', '…']).filter(|word| !["", "to", "and", "...", "bis", "do"].contains(word));
    for word in words {
        let is_numeric = |(at, c): &(usize, char)| {
            c.is_ascii_digit()
                || "+-.,".contains(*c)
                || "eE".contains(*c)
                    && *at > 0
                    && word[at + 1..].starts_with(|c: char| c.is_ascii_digit() || c == '-')
        };
        let end = word.char_indices().find(|it| !is_numeric(it)).map_or(word.len(), |(at, _)| at);
        // `1/min` is a unit.
        let (digits, unit) = word.split_at(if word.starts_with("1/") { 0 } else { end });
        if !digits.is_empty() {
            numbers.push(number(digits)?);
        }
        units.extend((!unit.is_empty()).then(|| unit.to_owned()));
    }
    units.dedup();
    if numbers.len() != count || units.len() > 1 {
        let wanted =
            if count == 1 { "one number, as in 0,25" } else { "two numbers in one unit, as in -1 to 1,5" };
        return Err(Refusal::new(format!("`{}` cannot be read", excerpt(&text)), format!("type {wanted}")));
    }
    Ok((numbers, units.concat()))
}

pub fn number(text: &str) -> Result<f64> {
    typed_number(text).ok_or_else(|| {
        let (shown, point) = (excerpt(text), text.replace(',', "."));
        if typed_number(&point).is_some() {
            Refusal::new(
                format!("{shown} could be two different numbers"),
                format!("type {point} or {}", text.replace(',', "")),
            )
        } else {
            Refusal::new(format!("`{shown}` is no number"), "type one such as 0,25 or 0.25")
        }
    })
}

/// A number without needless zeros, to the ten digits that a conversion of units leaves true.
pub fn shown(value: f64) -> String {
    (format!("{value:.9e}").parse::<f64>().unwrap_or(value) + 0.0).to_string()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn commas_units_and_ranges_are_read_and_doubt_is_refused() {
        assert_eq!(numbers_and_unit("0,205 m", 1), Ok((vec![0.205], "m".into())));
        assert_eq!(numbers_and_unit("1470 1/min", 1), Ok((vec![1470.0], "1/min".into())));
        assert_eq!(numbers_and_unit("−1bar to 1,5 bar", 2), Ok((vec![-1.0, 1.5], "bar".into())));
        assert_eq!(numbers_and_unit("2e-3 4", 2), Ok((vec![0.002, 4.0], String::new())));
        assert!(numbers_and_unit("1,470", 1).unwrap_err().remedy().contains("1.470 or 1470"));
        for (text, count) in [("1 470", 1), ("500 mbar to 2 bar", 2), ("0 - 1", 2), ("- 1", 1), ("", 1)] {
            assert!(numbers_and_unit(text, count).is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn any_answer_is_finite_numbers_or_refused(text in "[0-9eE+,. tom/²−-]{0,12}", count in 1..3usize) {
            if let Ok((numbers, _)) = numbers_and_unit(&text, count) {
                prop_assert!(numbers.len() == count && numbers.iter().all(|number| number.is_finite()));
            }
        }
    }
}
