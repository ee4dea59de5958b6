//! Values that follow their labels, as in `T=+0.015;Q=-0.004`, `Thrust: 1.5 N  Torque: 2 Nm` or `{"t":1.5}`.

use crate::rig::units::is_unit;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pair<'a> {
    /// All that stands between the last separator or value and this value.
    text: &'a [u8],
    /// No separator parts it from the value before, so its first word may be that value's unit.
    follows_a_value: bool,
    pub value: &'a [u8],
}

impl Pair<'_> {
    pub fn has_label(&self, label: &[u8]) -> bool {
        self.text.strip_suffix(label).is_some_and(|before| {
            before.is_empty()
                || before.last().is_some_and(u8::is_ascii_whitespace) && self.is_no_label(before)
        })
    }

    /// Its label as a user would write it.
    pub fn label(&self) -> String {
        let text = String::from_utf8_lossy(self.text);
        let is_extra =
            |word: &str| self.is_no_label(word.as_bytes()) && (!has_letter(word.as_bytes()) || is_unit(word));
        text.split_once(' ')
            .filter(|(first, _)| is_extra(first))
            .map_or(&*text, |(_, rest)| rest.trim())
            .to_owned()
    }

    /// Whether the words before a label may be a unit or a time stamp, and so no part of a longer label.
    fn is_no_label(&self, words: &[u8]) -> bool {
        !has_letter(words) || self.follows_a_value && !words.trim_ascii().contains(&b' ')
    }
}

/// Whether a line marks its labels with `=` or `:`.
pub fn has_marks(line: &[u8]) -> bool {
    line.iter()
        .position(|byte| is_letter(*byte))
        .is_some_and(|at| line[at..].iter().any(|byte| is_mark(*byte)))
}

/// In a line without marks, a label is the word before a number, as in `T 1.5 Q 2`.
pub fn pairs(line: &[u8], decimal_comma: bool) -> Vec<Pair<'_>> {
    let separates = |byte: u8| b";|\t{}".contains(&byte) || byte == b',' && !decimal_comma;
    let ends_a_value = |byte: u8| separates(byte) || byte == b' ';
    if !has_marks(line) {
        let words: Vec<&[u8]> =
            line.split(|byte| ends_a_value(*byte)).filter(|word| !word.is_empty()).collect();
        let is_pair = |two: &&[&[u8]]| is_letter(two[0][0]) && !is_letter(two[1][0]);
        let pair = |two: &[_]| Pair { text: two[0], follows_a_value: false, value: two[1] };
        return words.windows(2).filter(is_pair).map(pair).collect();
    }
    let (mut pairs, mut begin, mut at, mut follows_a_value) = (Vec::new(), 0, 0, false);
    while let Some(&byte) = line.get(at) {
        at += 1;
        if separates(byte) || byte == b',' {
            (begin, follows_a_value) = (at, false);
        } else if is_mark(byte) && has_letter(&line[begin..at]) {
            let text = bare(&line[begin..at - 1]);
            let blanks = |from: usize| line[from..].iter().take_while(|byte| **byte == b' ').count();
            let from = at + blanks(at) + usize::from(line[at + blanks(at)..].starts_with(b"\t"));
            // A display's sign may stand apart from its digits.
            let digits =
                if matches!(line.get(from), Some(b'+' | b'-')) { from + 1 + blanks(from + 1) } else { from };
            let end = digits + line[digits..].iter().take_while(|byte| !ends_a_value(**byte)).count();
            let word = &line[from..end];
            // After an empty value, the next word is the next label.
            let is_next_label =
                from > at && word.first().is_some_and(|byte| is_letter(*byte)) && has_marks(word);
            let value = if is_next_label { &[] } else { bare(word.strip_suffix(b",").unwrap_or(word)) };
            pairs.push(Pair { text, follows_a_value, value });
            at = if is_next_label { from } else { end };
            (begin, follows_a_value) = (at, true);
        }
    }
    pairs
}

/// Takes off blanks and JSON's quotation marks.
fn bare(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii();
    text.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(text)
}

fn is_mark(byte: u8) -> bool {
    matches!(byte, b'=' | b':')
}

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || !byte.is_ascii()
}

fn has_letter(text: &[u8]) -> bool {
    text.iter().any(|byte| is_letter(*byte))
}
