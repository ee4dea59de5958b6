//! Numbers and users' words as people read them.

/// Stands for a value that is undefined.
pub const UNDEFINED: &str = "–";

/// Text that cannot move a terminal's cursor or turn the writing direction.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| match c {
            '\n' | '\r' | '\t' => ' ',
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
            c if c.is_control() => '\u{fffd}',
            c => c,
        })
        .collect()
}

/// The start of a user's text, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    const MOST_CHARS: usize = 60;
    let start: String = text.chars().take(MOST_CHARS).collect();
    printable(&start) + if start.len() < text.len() { "…" } else { "" }
}

/// The candidate most like `word`, if any is like it at all.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&word, &candidate.to_lowercase()), candidate))
        .filter(|(likeness, _)| *likeness > 0.7)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

/// A finite number as someone typed it. `1,234` could be either of two, and is none.
pub fn typed_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let may_be_grouped = text
        .split_once(',')
        .is_some_and(|(whole, rest)| rest.len() == 3 && !whole.trim_start_matches('-').starts_with('0'));
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite() && !may_be_grouped)
}

/// `1 point`, `2 points`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Writes rising numbers as in `1 to 4, 7`.
pub fn ranges(numbers: &[usize]) -> String {
    let each = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    });
    each.collect::<Vec<_>>().join(", ")
}

/// `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    match &items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}

/// A number with so many decimals, and no minus before a rounded zero.
pub fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    match value.into() {
        Some(value) if value.abs() < 1e12 => {
            let text = format!("{value:.decimals$}");
            if text.bytes().all(|b| b"-0.".contains(&b)) { text.replace('-', "") } else { text }
        }
        other => significant(other, 4),
    }
}

/// A number with so many significant digits, in exponent form if it is very small or large.
pub fn significant(value: impl Into<Option<f64>>, digits: usize) -> String {
    match value.into().filter(|value| value.is_finite()) {
        None => UNDEFINED.into(),
        Some(0.0) => "0".into(),
        Some(value) if (1e-4..1e7).contains(&value.abs()) => fixed(value, decimals_for(value, digits)),
        Some(value) => format!("{value:.*e}", digits.saturating_sub(1)),
    }
}

/// How many decimals show `digits` significant digits of `value`.
pub fn decimals_for(value: f64, digits: usize) -> usize {
    let rounded = format!("{value:.*e}", digits.saturating_sub(1));
    let exponent: isize = rounded.rsplit('e').next().and_then(|e| e.parse().ok()).unwrap_or(0);
    digits.saturating_sub(1).saturating_add_signed(-exponent).min(15)
}

/// `0.2475 ± 0.0020`: two digits of the uncertainty, and the value to the same place (GUM 7.2.6).
pub fn plus_minus(value: impl Into<Option<f64>>, uncertainty: impl Into<Option<f64>>) -> String {
    match (value.into(), uncertainty.into()) {
        (Some(value), Some(u)) if value.is_finite() && u.is_finite() && u > 0.0 => {
            let decimals = decimals_for(u, 2);
            let step = 10f64.powf(u.log10().floor() - 1.0);
            let rounded = |number: f64| {
                fixed(if step > 1.0 { (number / step).round() * step } else { number }, decimals)
            };
            format!("{} ± {}", rounded(value), rounded(u))
        }
        (value, _) => significant(value, 5),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_are_defused() {
        assert_eq!(printable("a\x1b[2Jb\nc\u{9b}"), "a\u{fffd}[2Jb c\u{fffd}");
    }

    #[test]
    fn numbers_round_as_on_paper() {
        assert_eq!(fixed(-0.0004, 3), "0.000");
        assert_eq!(fixed(f64::NAN, 3), UNDEFINED);
        assert_eq!(significant(0.099_996, 4), "0.1000");
        assert_eq!(significant(599_418.171, 4), "599418");
        assert_eq!(significant(-3.1608e-15, 3), "-3.16e-15");
        assert_eq!(plus_minus(0.247_499, 0.001_966), "0.2475 ± 0.0020");
        assert_eq!(plus_minus(914_622.0, 739.0), "914620 ± 740");
        assert_eq!(plus_minus(None, 0.1), UNDEFINED);
    }

    #[test]
    fn only_a_likely_word_is_suggested() {
        assert_eq!(nearest("thurst", ["torque", "thrust"]), Some("thrust"));
        assert_eq!(nearest("counter", ["rpm", "speed"]), None);
    }
}
