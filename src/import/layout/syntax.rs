//! Finds what parts a table's cells, and whether its lines carry time stamps or labels.

use super::{Line, filled, is_value};
use crate::error::{Refusal, Result};
use crate::import::cells::{self, Syntax};
use crate::rig::mapping::Separator;
use clap::ValueEnum;

/// The separator is judged on the last so many lines of the sample.
const JUDGED_LINES: usize = 24;

/// Excel's `sep=;`.
pub(super) fn stated_separator(first_line: &str) -> Option<Separator> {
    let line = first_line.trim_start_matches('"');
    let mark = line.strip_prefix("sep=").or(line.strip_prefix("SEP="))?.bytes().next()?;
    Separator::value_variants().iter().copied().find(|separator| separator.byte() == mark)
}

/// The separator is the one that leaves the most characters in cells that are values.
pub(super) fn find_syntax(lines: &[Line], stated: Option<Separator>) -> Result<Syntax> {
    let all: Vec<&str> =
        lines.iter().map(|line| line.text.as_str()).filter(|l| !cells::is_comment(l)).collect();
    let judged = &all[(all.len() / 2).max(all.len().saturating_sub(JUDGED_LINES))..];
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
    let with = |separator| Syntax { separator, stamped, labelled };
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
    let candidates = Separator::value_variants().iter().copied().map(Some).chain([None]);
    let scores: Vec<_> = candidates.map(|separator| (separator, score(separator))).collect();
    let best = scores.iter().rev().max_by_key(|each| each.1).and_then(|each| each.0);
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
    // Tabs that only align the columns come in varying numbers.
    let rows = || judged.iter().map(|line| with(best).cells(line));
    let varies = |count: &dyn Fn(Vec<String>) -> usize| rows().map(count).min() != rows().map(count).max();
    let aligned = best == Some(Separator::Tab)
        && varies(&|row| filled(&row))
        && !varies(&|row| row.iter().filter(|cell| !cell.is_empty()).count());
    Ok(with(if aligned { Some(Separator::Space) } else { best }))
}
