//! Finds what parts a table's cells, and whether its lines carry time stamps or labels.

use super::{Line, is_value};
use crate::error::{Refusal, Result};
use crate::import::cells::{self, Syntax};
use crate::rig::mapping::Separator;

/// The separator is judged on so many of the sample's last lines of numbers.
const JUDGED_LINES: usize = 24;

/// Excel's `sep=;`.
pub(super) fn stated_separator(first_line: &str) -> Option<Separator> {
    let line = first_line.trim_start_matches('"');
    let mark = line.strip_prefix("sep=").or(line.strip_prefix("SEP="))?.bytes().next()?;
    Separator::ALL.iter().copied().find(|separator| separator.byte() == mark)
}

/// LabVIEW names its separator in its header.
pub(super) fn of_labview(lines: &[Line], stated: Option<Separator>) -> Syntax {
    let mark = lines.iter().find_map(|line| line.text.strip_prefix("Separator")?.bytes().next());
    let own = Separator::ALL.iter().copied().find(|separator| Some(separator.byte()) == mark);
    Syntax::plain(stated.or(own).unwrap_or(Separator::Tab))
}

/// The later half of the lines that hold more digits than letters, which no header or footer does. Where remarks
/// outweigh the numbers, the later half of all.
fn judged<'a>(all: &[&'a str]) -> Vec<&'a str> {
    let is_numeric = |line: &&str| {
        line.bytes().filter(u8::is_ascii_digit).count() > line.chars().filter(|c| c.is_alphabetic()).count()
    };
    let has_digits = |line: &&str| line.contains(|c: char| c.is_ascii_digit());
    let (numeric, with_digits): (Vec<&str>, Vec<&str>) =
        (all.iter().copied().filter(is_numeric).collect(), all.iter().copied().filter(has_digits).collect());
    let ends_in_numbers =
        with_digits.iter().rev().take(JUDGED_LINES).take(with_digits.len().div_ceil(2)).any(is_numeric);
    let lines = if ends_in_numbers || 2 * numeric.len() > with_digits.len() { numeric } else { with_digits };
    lines[(lines.len() / 2).max(lines.len().saturating_sub(JUDGED_LINES))..].to_vec()
}

/// The separator is the one that leaves the most characters in cells that are values.
pub(super) fn find_syntax(lines: &[Line], stated: Option<Separator>) -> Result<Syntax> {
    let all: Vec<&str> =
        lines.iter().map(|line| line.text.as_str()).filter(|l| !cells::is_comment(l)).collect();
    let judged = judged(&all);
    let mostly =
        |holds: &dyn Fn(&str) -> bool| 2 * judged.iter().filter(|line| holds(line)).count() > judged.len();
    let stamped =
        mostly(&|line| cells::stamp(line).is_some_and(|(time, rest)| is_value(time) && !rest.is_empty()));
    let bare =
        |line: &'_ str| cells::stamp(line).filter(|_| stamped).map_or(line, |parts| parts.1).to_owned();
    let is_label = |label: &str| {
        label.starts_with(char::is_alphabetic) && !label.contains(':') && !label.ends_with(char::is_numeric)
            || label.len() < 5 && label.starts_with(char::is_alphabetic)
    };
    let labelled = mostly(&|line| {
        let line = bare(line);
        cells::labelled(&line)
            .iter()
            .find(|pair| !pair.0.is_empty())
            .is_some_and(|pair| is_label(&pair.0) && line.trim_start().starts_with(&pair.0))
    });
    let with = |separator| Syntax { separator, stamped, labelled, comma_in_time: false };
    if labelled || stated.is_some() {
        return Ok(with(stated));
    }
    let score = |separator: Option<Separator>| {
        let size = |cell: &String| cell.chars().filter(|c| !c.is_whitespace()).count();
        let rows: Vec<Vec<String>> = judged.iter().map(|line| with(separator).cells(line)).collect();
        let occurs = separator.is_none() || rows.iter().any(|row| row.len() > 1 + usize::from(stamped));
        let valued: usize = rows.iter().flatten().filter(|cell| is_value(cell)).map(size).sum();
        if occurs { 1000 * valued / rows.iter().flatten().map(size).sum::<usize>().max(1) } else { 0 }
    };
    let candidates = Separator::ALL.iter().copied().map(Some).chain([None]);
    let scores: Vec<_> = candidates.map(|separator| (separator, score(separator))).collect();
    let best = scores.iter().rev().max_by_key(|each| each.1).and_then(|each| each.0);
    // Spaces also part the numbers in a remark. They are the separator only if they part a row's own values.
    let parts_all_values = |separator: &Separator| {
        let mark = if *separator == Separator::Comma {
            ", ".into()
        } else {
            char::from(separator.byte()).to_string()
        };
        let is_several =
            |cell: &String| !is_value(cell) && cell.contains(' ') && cell.split_whitespace().all(is_value);
        let parts = |line: &&str| {
            let row = with(Some(*separator)).cells(line);
            line.trim().contains(&mark)
                && row.iter().any(|cell| is_value(cell))
                && !row.iter().any(is_several)
        };
        *separator != Separator::Space && judged.iter().all(parts)
    };
    let visible = || Separator::ALL.iter().copied().find(parts_all_values);
    let best = if best == Some(Separator::Space) { visible().or(best) } else { best };
    let alone = scores.last().map_or(0, |each| each.1);
    if best == Some(Separator::Comma) && alone > 900 {
        let header = all.iter().take_while(|line| !is_value(bare(line).trim())).last();
        let Some(header) = header else {
            let cause = format!("`{}` may be one number or two", crate::text::excerpt(judged[0]));
            return Err(Refusal::new(
                cause,
                "give --separator comma for two, or --separator semicolon for one",
            ));
        };
        return Ok(with(best.filter(|_| header.contains(','))));
    }
    // Tabs that only align the columns come in varying numbers. So they do around the empty cells of a table
    // whose instruments take turns, but its header then has more names than a row has values.
    let rows: Vec<Vec<String>> = judged.iter().map(|line| with(best).cells(line)).collect();
    let used = |row: &Vec<String>| row.iter().filter(|cell| !cell.is_empty()).count();
    let varies =
        |count: &dyn Fn(&Vec<String>) -> usize| rows.iter().map(count).min() != rows.iter().map(count).max();
    let most_names = || all.iter().take(200).map(|line| used(&with(best).cells(line))).max();
    let aligned = best == Some(Separator::Tab)
        && varies(&|row| super::filled(row))
        && varies(&Vec::len)
        && !varies(&used)
        && most_names() <= rows.first().map(used);
    Ok(with(if aligned { Some(Separator::Space) } else { best }))
}
