//! Parts a column's header into its name and its unit, wherever the unit stands.

use super::brackets::{bracketed, part_brackets};
use super::{clock, names};
use crate::rig::units::{Dimension, is_no_unit};

/// What a header says, read with a dimension in mind.
#[derive(Debug, Clone, PartialEq)]
pub struct Heading {
    pub name: String,
    /// What stands in brackets is kept even if it is no unit of the dimension, so that it can be refused.
    pub unit: Option<String>,
    /// The unit stood among the name's words, as in `thrust_n`, where it may be a word by chance.
    pub is_among_words: bool,
}

pub fn read(header: &str, dimension: Dimension) -> Heading {
    let (outside, brackets) = part_brackets(header);
    let name_without = |left_out: usize, rest: &str| {
        let others = brackets.iter().enumerate().filter(|each| each.0 != left_out).map(|each| each.1.text);
        [outside.as_str(), rest].into_iter().chain(others).collect::<Vec<_>>().join(" ").trim().to_owned()
    };
    // In `Thrust [N] (A)`, the A could be a unit too.
    let units = brackets.iter().enumerate().filter_map(|(index, bracket)| {
        let (unit, rest) = unit_in_brackets(bracket.text, dimension)?;
        Some(((bracket.is_square, dimension.physical(unit).is_some()), index, unit, rest))
    });
    if let Some((_, index, unit, rest)) = units.max_by_key(|each| each.0) {
        return Heading { name: name_without(index, &rest), unit: Some(unit.into()), is_among_words: false };
    }
    let unknown =
        brackets.iter().rposition(|bracket| !is_no_unit(bracket.text) && !names::is_neutral(bracket.text));
    if let Some(index) = unknown {
        let unit = Some(brackets[index].text.into());
        return Heading { name: name_without(index, ""), unit, is_among_words: false };
    }
    match unit_among_words(&outside, dimension) {
        Some((name, unit)) => Heading { name, unit: Some(unit), is_among_words: true },
        None => Heading { name: outside, unit: None, is_among_words: false },
    }
}

fn is_unit_of(text: &str, dimension: Dimension) -> bool {
    dimension != Dimension::Number && text.contains(char::is_alphabetic) && dimension.unit(text).is_some()
}

/// `kp`, `in kp` or `mean, kp` as the unit and the other words.
fn unit_in_brackets(text: &str, dimension: Dimension) -> Option<(&str, String)> {
    if is_unit_of(text, dimension) {
        return Some((text, String::new()));
    }
    let cuts = text.match_indices([',', ';', ' ']).map(|(at, _)| (text[..at].trim(), text[at + 1..].trim()));
    cuts.flat_map(|(before, after)| [(after, before), (before, after)]).find_map(|(unit, rest)| {
        let is_filler = ["in", "w"].contains(&rest);
        let is_aside = is_filler || names::is_neutral(rest);
        (is_aside && is_unit_of(unit, dimension))
            .then(|| (unit, if is_filler { "" } else { rest }.to_owned()))
    })
}

/// The name and the unit of `thrust_n`, `Schub in kp`, `T/N`, `speed_m_s_avg`, `kp Thrust` or `TorqueNm`.
fn unit_among_words(header: &str, dimension: Dimension) -> Option<(String, String)> {
    if dimension == Dimension::Time
        && let Some(at) = clock::format_start(header)
    {
        return Some((header[..at].to_owned(), header[at..].to_owned()));
    }
    let ends = header.rmatch_indices(['_', ' ', ',']).map(|(at, _)| at);
    let inside = std::iter::once(header.len()).chain(ends).take(8).find_map(|end| {
        let ((name, unit), tail) = (part_suffix(&header[..end], dimension)?, &header[end..]);
        // Short units are also indices and initials, and a number after a unit may be its factor.
        let is_sure = unit.len() > 2 && !tail.contains("10") && !tail.contains(['/', '*']);
        (tail.is_empty() || names::is_neutral(tail) || is_sure).then(|| (format!("{name}{tail}"), unit))
    });
    let leading = || {
        let (unit, name) = header.split_once([' ', '_'])?;
        (unit.len() > 1 && is_unit_of(unit, dimension) && names::is_known_name(name)).then_some((name, unit))
    };
    let attached = || {
        let mut cuts = header.char_indices().skip(3).take(30).map(|(at, _)| header.split_at(at));
        cuts.find(|(name, unit)| {
            unit.starts_with(|c: char| c.is_uppercase() || c == 'k')
                && (unit.len() > 1 || ["N", "C", "F"].contains(unit))
                && dimension.physical(unit).is_some()
                && names::is_known_name(name)
        })
    };
    inside.or_else(|| leading().or_else(attached).map(|(name, unit)| (name.to_owned(), unit.to_owned())))
}

/// The name and the unit, if the header ends in a unit of this dimension.
fn part_suffix(header: &str, dimension: Dimension) -> Option<(&str, String)> {
    let cuts = header.char_indices().filter(|&(at, c)| at > 0 && "_ /,-".contains(c));
    cuts.take(16).find_map(|(at, _)| {
        let (name, suffix) = (header[..at].trim_end_matches([' ', ',', '/']), header[at + 1..].trim());
        // These also mean port, hub, aft and water.
        let is_doubtful = ["p", "h", "a", "at"].contains(&suffix.to_lowercase().as_str())
            || (dimension == Dimension::Speed && suffix.eq_ignore_ascii_case("w"));
        let spellings = [suffix.to_owned(), suffix.replace("_per_", "/").replace('_', "/")];
        let unit = spellings.into_iter().find(|unit| !is_doubtful && is_unit_of(unit, dimension))?;
        Some((name.strip_suffix(" in").or(name.strip_suffix(" w")).unwrap_or(name), unit))
    })
}

pub fn is_time(header: &str) -> bool {
    names::likeness("time", &read(header, Dimension::Time).name, true).is_some()
        && header.trim() != "T"
        && !bracketed(header).any(|unit| Dimension::Time.is_ruled_out_by(unit))
}
