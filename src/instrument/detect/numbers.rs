//! Recognises lines of numbers, with or without labels.

use std::collections::{BTreeMap, BTreeSet};

use super::found::Found;
use crate::instrument::decode::characters::{decimal, split_suffix, verified, with_signs_joined};
use crate::instrument::decode::labels;
use crate::rig::instrument::{Checksum, SKIPPED};
use crate::rig::units::is_unit;

/// Some devices end their text with this control character.
const END_OF_TEXT: &[u8] = b"\x03";
/// A balance's words for stable and unstable, between which its lines may change at any time.
const STABILITY_WORDS: [&[u8]; 5] = [b"ST", b"US", b"S", b"D", b"SD"];

/// `lines` are whole, and have no line ends. `rounds` is how often a label must have come, so that all have.
pub fn recognise(lines: &[&[u8]], rounds: usize) -> Option<Found> {
    let text = [&lines.join(&b'\n')[..], b"\n"].concat();
    // A greeting or a damaged line may be among them.
    let fits = |found: &Found| 5 * found.rows_in(&text) >= 4 * lines.len();
    let has_checksums = lines.iter().all(|line| verified(line, Checksum::Xor).is_some());
    let checksum = if has_checksums { Checksum::Xor } else { Checksum::None };
    let bodies: Vec<&[u8]> = lines.iter().filter_map(|line| verified(line, checksum)).collect();
    let read = |decimal_comma: bool| {
        let complete = |found: Found| {
            let found = if has_checksums { found.with("checksum", "xor") } else { found };
            if decimal_comma { found.with("decimal_comma", true) } else { found }
        };
        let is_marked = 2 * bodies.iter().filter(|line| labels::has_marks(line)).count() > bodies.len();
        let by_labels = labelled(&bodies, decimal_comma, rounds).map(complete).filter(fits);
        match (by_labels, placed(&bodies, decimal_comma).map(complete).filter(fits)) {
            (Some(one), Some(other)) if is_marked && one.values() >= other.values() => Some(one),
            // The labels may yet have to come round.
            (None, Some(other)) if is_marked && labelled(&bodies, decimal_comma, 1).is_some() => {
                labelled(&bodies, decimal_comma, rounds).and(Some(other))
            }
            (by_labels, by_places) => by_places.or(by_labels),
        }
    };
    match commas(&bodies)? {
        Commas::Separate => read(false),
        Commas::Decimal => read(true),
        Commas::Either { seem_decimal } => {
            Some(Found { alternative: read(!seem_decimal).map(Box::new), ..read(seem_decimal)? })
        }
    }
}

enum Commas {
    Separate,
    Decimal,
    /// `12,5` may be one number or two.
    Either {
        seem_decimal: bool,
    },
}

/// `None` for numbers such as `1.234,5;2` or `ST,+12,5 g`, which no setting reads.
fn commas(lines: &[&[u8]]) -> Option<Commas> {
    let (mut fractions, mut is_decimal, mut is_separate) = (BTreeSet::new(), false, false);
    for line in lines {
        let text = String::from_utf8_lossy(line);
        // A comma after a word parts fields, and then so do the others.
        let follows_a_word =
            line.windows(3).any(|it| it[0].is_ascii_alphabetic() && it[1] == b',' && it[2] != b' ');
        is_separate |= follows_a_word;
        let is_part = |c: char| c.is_ascii_digit() || "+-.,eE".contains(c);
        let runs = text.split(|c| !is_part(c)).map(|run| run.trim_matches([',', 'e', 'E']));
        let runs: Vec<&str> = runs.filter(|run| run.contains(|c: char| c.is_ascii_digit())).collect();
        for run in &runs {
            let Some((whole, fraction)) = run.split_once(',') else {
                is_separate |= run.contains('.') && decimal(run.as_bytes()).is_some();
                continue;
            };
            let is_grouped = whole.rsplit_once('.').is_some_and(|(_, group)| group.len() == 3);
            if is_grouped && text.contains(';') && fraction.bytes().all(|byte| byte.is_ascii_digit()) {
                return None;
            }
            let is_one_weight =
                runs.len() == 1 && text.ends_with(char::is_alphabetic) && whole.starts_with(['+', '-']);
            if is_one_weight && follows_a_word && fraction.bytes().all(|byte| byte.is_ascii_digit()) {
                return None;
            }
            is_separate |= decimal(format!("{whole}.{fraction}").as_bytes()).is_none();
            // No whole number is written as `-0`, `05` or `25E+02`.
            let is_no_pair = whole == "-0"
                || fraction.contains(['e', 'E'])
                || fraction.len() > 1 && fraction.starts_with('0');
            is_decimal |=
                is_no_pair || runs.len() > 1 && text.contains([';', '\t', ' ']) || labels::has_marks(line);
            fractions.insert(fraction.len());
        }
    }
    Some(match fractions.len() {
        0 => Commas::Separate,
        _ if is_separate => Commas::Separate,
        _ if is_decimal => Commas::Decimal,
        widths => Commas::Either { seem_decimal: widths == 1 },
    })
}

fn is_number(word: &[u8]) -> bool {
    decimal(
        &word
            .iter()
            .filter(|byte| **byte != b' ')
            .map(|&it| if it == b',' { b'.' } else { it })
            .collect::<Vec<_>>(),
    )
    .is_some()
}

fn is_suffix(word: &[u8]) -> bool {
    [END_OF_TEXT, b">", b"]", b")"].contains(&word)
        || word.iter().any(|byte| byte.is_ascii_alphabetic() || *byte == b'%')
            && std::str::from_utf8(word.strip_suffix(END_OF_TEXT).unwrap_or(word)).is_ok_and(is_unit)
}

fn has_a_number(word: &[u8]) -> bool {
    let (digits, suffix) = split_suffix(word);
    is_number(digits) && (suffix.is_empty() || is_suffix(suffix))
}

fn labelled(lines: &[&[u8]], decimal_comma: bool, rounds: usize) -> Option<Found> {
    // Each label with how often it came, and whether with a number, in the order of their coming.
    let mut seen: Vec<(String, usize, bool)> = Vec::new();
    for pair in lines.iter().flat_map(|line| labels::pairs(line, decimal_comma)) {
        let (label, is_numeric) = (pair.label(), has_a_number(pair.value));
        match seen.iter_mut().find(|known| known.0 == label) {
            Some(known) => (known.1, known.2) = (known.1 + 1, known.2 || is_numeric),
            None => seen.push((label, 1, is_numeric)),
        }
    }
    seen.retain(|(_, count, is_numeric)| *is_numeric && *count >= rounds.min(2));
    seen.iter().find(|(_, count, _)| *count >= rounds)?;
    let names: Vec<String> = seen.into_iter().map(|(label, ..)| label).collect();
    Some(lines_of("labelled values", names.clone()).with("labels", names))
}

fn lines_of(kind: &'static str, fields: Vec<String>) -> Found {
    Found { kind, fields, ..Found::default() }.with("protocol", "lines")
}

/// Numbers that are told by their places.
fn placed(lines: &[&[u8]], decimal_comma: bool) -> Option<Found> {
    let parts = |byte: &u8| byte.is_ascii_whitespace() || *byte == b';' || *byte == b',' && !decimal_comma;
    if let Some(found) = hexadecimal(lines, parts) {
        return Some(found);
    }
    // A prefix is a control character, or what clings to the first number, as `>` does.
    let first = lines.last()?.trim_ascii_start().split(parts).next()?;
    let (lead, rest) =
        first.split_at(first.iter().take_while(|it| !(it.is_ascii_digit() || b"+-.".contains(it))).count());
    let clings = at_signs(rest).first().is_some_and(|number| has_a_number(number));
    let prefix = if clings || lead.iter().any(u8::is_ascii_control) { lead } else { b"" };
    let texts: Vec<Vec<u8>> = lines
        .iter()
        .filter_map(|line| line.trim_ascii_start().strip_prefix(prefix))
        .map(with_signs_joined)
        .collect();
    let mut rows: Vec<Vec<&[u8]>> =
        texts.iter().map(|text| text.split(parts).filter(|word| !word.is_empty()).collect()).collect();

    let is_run_together = |word: &&[u8]| b"+-".contains(&word[0]) && at_signs(word).len() > 1;
    let split_at_signs = rows.iter().flatten().any(is_run_together);
    if split_at_signs {
        rows = rows.iter().map(|row| row.iter().copied().flat_map(at_signs).collect()).collect();
    }
    let attached = rows.iter().flatten().filter(|word| has_a_number(word)).map(|word| split_suffix(word).1);
    let apart =
        rows.iter().flat_map(|row| row.windows(2)).filter(|two| is_number(two[0]) && is_suffix(two[1]));
    let suffixes: BTreeSet<&[u8]> =
        attached.chain(apart.map(|two| two[1])).filter(|it| !it.is_empty()).collect();
    let mut shapes: BTreeMap<Vec<bool>, usize> = BTreeMap::new();
    for row in &mut rows {
        row.retain(|word| !suffixes.contains(word));
        *shapes.entry(row.iter().map(|word| has_a_number(word)).collect()).or_default() += 1;
    }
    let (shape, _) = shapes.into_iter().max_by_key(|(_, count)| *count)?;
    if suffixes.len() > shape.len() + 1 || take_turns(lines, parts) {
        return None;
    }
    let fields = shape.iter().map(|is_number| if *is_number { String::new() } else { SKIPPED.into() });
    let mut found = lines_of("lines of numbers", fields.collect());
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    found.keys.extend((!prefix.is_empty()).then(|| ("prefix", text(prefix).into())));
    found.keys.extend(split_at_signs.then(|| ("split_at_signs", true.into())));
    found.keys.extend(
        (!suffixes.is_empty())
            .then(|| ("suffixes", suffixes.into_iter().map(text).collect::<Vec<_>>().into())),
    );
    Some(found)
}

/// Whether lines with different words follow each other, as `T 1.5` and `Q 0.2` do. Their numbers must not mix.
fn take_turns(lines: &[&[u8]], parts: impl Fn(&u8) -> bool) -> bool {
    let names = |line: &&[u8]| -> Vec<Vec<u8>> {
        let words = line.split(&parts).map(|word| split_suffix(word).1);
        let is_name =
            |word: &&[u8]| word.iter().any(u8::is_ascii_alphabetic) && !STABILITY_WORDS.contains(word);
        let letters = |word: &[u8]| word.iter().copied().filter(u8::is_ascii_alphabetic).collect();
        words.filter(is_name).map(letters).collect()
    };
    let all: Vec<_> = lines.iter().map(names).filter(|names| !names.is_empty()).collect();
    3 * all.windows(2).filter(|two| two[0] != two[1]).count() > lines.len()
}

fn at_signs(word: &[u8]) -> Vec<&[u8]> {
    word.chunk_by(|before, next| !(before.is_ascii_digit() && b"+-".contains(next))).collect()
}

/// Words of hex digits. Two letters alone may as well be a status, and `1E5` a decimal number.
fn hexadecimal(lines: &[&[u8]], parts: impl Fn(&u8) -> bool) -> Option<Found> {
    let words = |line| <[u8]>::split(line, &parts).filter(|word| !word.is_empty());
    let all = || lines.iter().copied().flat_map(words);
    let is_hex = |word: &[u8]| word.strip_prefix(b"0x").unwrap_or(word).iter().all(u8::is_ascii_hexdigit);
    let shows_it = |word: &[u8]| word.len() > 2 && word.iter().any(u8::is_ascii_digit) && !has_a_number(word);
    let count = words(lines.last()?).count();
    (all().all(is_hex) && all().any(shows_it))
        .then(|| lines_of("lines of hex numbers", vec![String::new(); count]).with("hex", true))
}
