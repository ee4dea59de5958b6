//! The numbers in one line of text.
//!
//! A word in place of a number, such as `ovf`, dashes or nothing, makes that one reading invalid. A line is
//! rejected whole if it is not text, has no number, has a damaged number, or has too many or too few fields.
//! A balance's word for an overload makes the whole line invalid.

use regex::bytes::Regex;

use super::characters::{
    decimal, is_blank, is_text, split_suffix, stands_for_a_number, verified, with_signs_joined,
};
use super::decoder::quoted;
use super::row::{Slot, Slots};
use super::{labels, overload};
use crate::rig::Reading;
use crate::rig::instrument::protocol::text::Layout;
use crate::rig::instrument::{Checksum, Instrument};
use crate::rig::units::is_unit;
use crate::text::counted;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LineError {
    Checksum,
    Prefix,
    Pattern,
    /// The line has no label at all.
    Unlabelled,
    /// The label of this field, counted from 1, stands twice.
    Repeated(usize),
    Count(usize),
    /// The field, counted from 1, that is no number.
    Number(usize),
}

/// How a line parts its fields.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Punctuation {
    /// By commas or semicolons, and not by blanks alone.
    delimited: bool,
    /// One of those also ends the line.
    trailing: bool,
}

#[derive(Debug, Clone)]
#[expect(clippy::struct_excessive_bools, reason = "each is a setting of its own")]
pub struct LineParser {
    may_check_parity: bool,
    prefix: Vec<u8>,
    pattern: Option<Regex>,
    labels: Vec<String>,
    suffixes: Vec<String>,
    checksum: Checksum,
    decimal_comma: bool,
    hex: bool,
    split_at_signs: bool,
    invalid_words: Vec<String>,
    slots: Slots,
    values: Vec<f64>,
    /// That of the last line that held only numbers.
    usual: Option<Punctuation>,
}

impl LineParser {
    pub fn new(instrument: &Instrument, layout: &Layout) -> Result<Self, String> {
        let pattern = layout.pattern.as_deref().map(Regex::new).transpose().map_err(|e| e.to_string())?;
        let mut slots = Slots::new(instrument, &layout.values);
        let mut groups = pattern.iter().flat_map(|pattern| pattern.capture_names().skip(1));
        if let Some(at) = groups.position(|name| name == Some("error")) {
            slots.places.insert(at.min(layout.values.names.len()), Slot::Error);
        }
        drop(groups);
        Ok(Self {
            may_check_parity: instrument.may_check_parity(),
            prefix: layout.prefix.as_bytes().to_vec(),
            pattern,
            labels: layout.labels.clone(),
            suffixes: layout.suffixes.clone(),
            checksum: layout.checksum,
            decimal_comma: layout.decimal_comma,
            hex: layout.hex,
            split_at_signs: layout.split_at_signs,
            invalid_words: layout.invalid_words.clone(),
            slots,
            values: Vec::new(),
            usual: None,
        })
    }

    /// Adds the line's row, or nothing at all.
    pub fn parse(&mut self, line: &[u8], readings: &mut Vec<Reading>) -> Result<(), LineError> {
        // Only a pattern could pass over a zero byte.
        if self.pattern.is_some() && self.may_check_parity && line.contains(&0) {
            return Err(LineError::Pattern);
        }
        let line = verified(line, self.checksum).ok_or(LineError::Checksum)?;
        let mut values = std::mem::take(&mut self.values);
        values.clear();
        let (begin, mut outcome) = (readings.len(), self.read_row(line, &mut values, readings));
        if self.tells_of_overload(line, &readings[begin..]) {
            readings.truncate(begin);
            self.slots.push(&vec![0.0; self.slots.places.len()], true, readings);
            outcome = Ok(());
        }
        self.values = values;
        outcome
    }

    fn read_row(
        &mut self,
        line: &[u8],
        values: &mut Vec<f64>,
        readings: &mut Vec<Reading>,
    ) -> Result<(), LineError> {
        let bare = || line.trim_ascii_start().strip_prefix(&self.prefix[..]);
        let line = line.strip_prefix(&self.prefix[..]).or_else(bare).ok_or(LineError::Prefix)?;
        if !self.labels.is_empty() {
            let mut found = Vec::new();
            return self.read_labelled(line, &mut found).map(|()| self.slots.push_some(&found, readings));
        }
        match &self.pattern {
            Some(pattern) => self.capture(pattern, line, values)?,
            None => match self.split(line, values).or_else(|error| {
                values.clear();
                self.split(&with_signs_joined(line), values).or(Err(error))
            }) {
                Ok(punctuation) => self.usual = Some(punctuation),
                Err(error) => self.split_with_words(line, values).ok_or(error)?,
            },
        }
        self.slots.push(values, false, readings);
        Ok(())
    }

    /// Whether the line has a word for an overload, other than in place of one of the row's numbers.
    fn tells_of_overload(&self, line: &[u8], row: &[Reading]) -> bool {
        let places = &self.slots.places;
        let reads_every_word =
            self.pattern.is_none() && self.labels.is_empty() && !places.contains(&Slot::Skipped);
        if reads_every_word && !row.is_empty()
            || !line.iter().any(u8::is_ascii_alphabetic)
            || !line.iter().all(|byte| is_text(*byte))
        {
            return false;
        }
        // Among several values, a later word may belong to a channel that is not used.
        let has_one_value = places.iter().filter(|slot| matches!(slot, Slot::Column(_))).count() == 1;
        let end = line.iter().position(u8::is_ascii_digit).filter(|_| !has_one_value).unwrap_or(line.len());
        let (status, rest) = line.split_at(end);
        let is_of_another_label =
            !self.labels.is_empty() && (row.is_empty() || !has_one_value) && labels::has_marks(line);
        let invalid = row.iter().filter(|reading| **reading == Reading::Invalid).count();
        !is_of_another_label && overload::count(status, !rest.is_empty(), &self.invalid_words) > invalid
    }

    pub fn explain(&self, error: LineError, line: &[u8]) -> String {
        let shown = quoted(line);
        match error {
            _ if self.may_check_parity && line.contains(&0) => {
                format!("{shown} has lost a character to a parity error; check the cable and `framing`")
            }
            _ if !line.iter().all(|byte| is_text(*byte)) => format!("{shown} is not text"),
            LineError::Checksum => format!("the checksum of {shown} is wrong or missing"),
            LineError::Prefix => format!("{shown} does not begin with {}", quoted(&self.prefix)),
            LineError::Pattern => format!("{shown} does not match the pattern"),
            LineError::Unlabelled => format!("{shown} has no labelled value"),
            LineError::Repeated(field) => {
                format!("the label `{}` stands twice in {shown}", self.labels[field - 1])
            }
            _ if self.labels.is_empty() && labels::has_marks(line) => {
                let found: Vec<String> =
                    labels::pairs(line, self.decimal_comma).iter().map(labels::Pair::label).collect();
                format!(
                    "{shown} is no line of bare numbers; if its values are labelled, set `labels = {found:?}`"
                )
            }
            LineError::Number(field) => format!("field {field} of {shown} is not a number"),
            LineError::Count(found) => {
                let wanted = self.slots.places.len();
                let commas =
                    Self { decimal_comma: true, ..self.clone() }.parse(line, &mut Vec::new()).is_ok();
                let hint =
                    if commas { "; if its commas are decimal, set `decimal_comma = true`" } else { "" };
                format!("{shown} has {}, not {wanted}{hint}", counted(found, "field"))
            }
        }
    }

    /// The length of a line's first field, which is what a cut shortens.
    pub fn head_bytes(&self, line: &[u8]) -> usize {
        if !self.labels.is_empty() {
            return 0;
        }
        let blanks = line.len() - line.trim_ascii_start().len();
        blanks + line[blanks..].iter().take_while(|byte| !self.separates(**byte) && !is_blank(**byte)).count()
    }

    fn capture(&self, pattern: &Regex, line: &[u8], values: &mut Vec<f64>) -> Result<(), LineError> {
        let captures = pattern.captures(line).ok_or(LineError::Pattern)?;
        // A match that begins or ends within a number would take a part of it for the whole.
        let whole = captures.get_match();
        let numeric =
            |byte: &u8| byte.is_ascii_digit() || *byte == b'.' || self.decimal_comma && *byte == b',';
        let (before, after) = (line[..whole.start()].last(), line.get(whole.end()));
        let (first, last) = (whole.as_bytes().first(), whole.as_bytes().last());
        if first.is_some_and(numeric) && before.is_some_and(|byte| numeric(byte) || *byte == b'-')
            || last.is_some_and(numeric) && after.is_some_and(numeric)
        {
            return Err(LineError::Pattern);
        }
        let words =
            || captures.iter().skip(1).map(|group| group.map_or(&[][..], |it| it.as_bytes().trim_ascii()));
        for (word, slot) in words().zip(&self.slots.places) {
            let Some(value) = self.value(*slot, word) else {
                let error = LineError::Number(values.len() + 1);
                return self.read_with_words(&words().collect::<Vec<_>>(), values).ok_or(error);
            };
            values.push(value);
        }
        Ok(())
    }

    /// A field whose label is missing gets no reading, since it may come in another line.
    fn read_labelled(&self, line: &[u8], values: &mut Vec<Option<f64>>) -> Result<(), LineError> {
        let pairs = labels::pairs(line, self.decimal_comma);
        if pairs.is_empty() || line.iter().any(|byte| byte.is_ascii_control() && !is_blank(*byte)) {
            return Err(LineError::Unlabelled);
        }
        for (field, (label, slot)) in (1..).zip(self.labels.iter().zip(&self.slots.places)) {
            let mut own = pairs.iter().filter(|pair| pair.has_label(label.as_bytes())).map(|pair| pair.value);
            let read = |word| self.value(*slot, word).or(stands_for_a_number(word).then_some(f64::NAN));
            values.push(own.next().map(|word| read(word).ok_or(LineError::Number(field))).transpose()?);
            if own.next().is_some() {
                return Err(LineError::Repeated(field));
            }
        }
        Ok(())
    }

    /// Reads a line that has a number for each field, as nearly all have.
    fn split(&self, line: &[u8], values: &mut Vec<f64>) -> Result<Punctuation, LineError> {
        let (mut count, mut error) = (0, None);
        let punctuation = self.each_word(line, |word| {
            count += 1;
            match self.slots.places.get(count - 1).map(|slot| self.value(*slot, word)) {
                Some(Some(value)) => values.push(value),
                Some(None) => error = error.or(Some(LineError::Number(count))),
                None => {}
            }
        });
        if count == self.slots.places.len() {
            error.map_or(Ok(punctuation), Err)
        } else {
            Err(LineError::Count(count))
        }
    }

    /// Reads a line in which words stand for some of the numbers.
    fn split_with_words(&self, line: &[u8], values: &mut Vec<f64>) -> Option<()> {
        let (mut words, wanted) = (Vec::new(), self.slots.places.len());
        let punctuation = self.each_word(line, |word| words.push(word));
        // A message such as `rate 80 Hz` among lines with commas is no row.
        if self.usual.is_some_and(|usual| usual.delimited != punctuation.delimited) {
            return None;
        }
        if words.len() != wanted {
            // The last field may be empty, a word may hold blanks, and two tabs may enclose an empty field.
            let parts =
                |byte: &u8| if punctuation.delimited { self.separates(*byte) } else { *byte == b'\t' };
            words = line.split(parts).map(<[u8]>::trim_ascii).collect();
            if self.usual.is_some_and(|usual| usual.trailing) {
                words.pop_if(|last| last.is_empty());
            }
            let hides_a_number =
                |word: &&[u8]| word.iter().any(|byte| is_blank(*byte)) && word.iter().any(u8::is_ascii_digit);
            if words.len() != wanted || words.iter().any(hides_a_number) {
                return None;
            }
        }
        self.read_with_words(&words, values)
    }

    /// Gives NaN for each word that stands in place of a number, provided that there is a number too.
    fn read_with_words(&self, words: &[&[u8]], values: &mut Vec<f64>) -> Option<()> {
        values.clear();
        for (word, slot) in words.iter().zip(&self.slots.places) {
            values.push(self.value(*slot, word).or(stands_for_a_number(word).then_some(f64::NAN))?);
        }
        words
            .iter()
            .any(|word| self.number(word).or_else(|| self.number_before_suffix(word)).is_some())
            .then_some(())
    }

    /// Blanks around a comma or a semicolon belong to it; two of those enclose an empty field.
    fn each_word<'a>(&self, line: &'a [u8], mut take: impl FnMut(&'a [u8])) -> Punctuation {
        let (mut rest, mut punctuation) = (line.trim_ascii(), Punctuation::default());
        while !rest.is_empty() {
            let (word, tail) = rest.split_at(self.word_bytes(rest));
            if !self.is_suffix(word) {
                take(word);
            }
            rest = match tail.trim_ascii_start() {
                [first, more @ ..] if self.separates(*first) => {
                    punctuation = Punctuation { delimited: true, trailing: more.is_empty() };
                    more.trim_ascii_start()
                }
                other => other,
            };
        }
        punctuation
    }

    fn word_bytes(&self, text: &[u8]) -> usize {
        let end = text.iter().position(|byte| is_blank(*byte) || self.separates(*byte)).unwrap_or(text.len());
        if !self.split_at_signs {
            return end;
        }
        let begins_a_number =
            |pair: &[u8]| matches!(pair[1], b'+' | b'-') && !pair[0].eq_ignore_ascii_case(&b'e');
        text[..end].windows(2).position(begins_a_number).map_or(end, |at| at + 1)
    }

    fn separates(&self, byte: u8) -> bool {
        byte == b';' || byte == b',' && !self.decimal_comma
    }

    fn value(&self, slot: Slot, word: &[u8]) -> Option<f64> {
        match slot {
            Slot::Column(_) if self.invalid_words.iter().any(|it| it.as_bytes() == word) => Some(f64::NAN),
            Slot::Column(_) => self.number(word).or_else(|| self.number_before_suffix(word)),
            Slot::Skipped => word.iter().all(|byte| !byte.is_ascii_control()).then_some(0.0),
            Slot::Error if word.is_empty() => Some(0.0),
            // A word in place of a status, such as OVLD, is an error.
            Slot::Error => Some(self.number(word).unwrap_or(f64::NAN)),
        }
    }

    fn is_suffix(&self, word: &[u8]) -> bool {
        self.suffixes.iter().any(|it| it.as_bytes() == word)
    }

    /// A label shows where its number begins, so there any known unit may follow it.
    fn number_before_suffix(&self, word: &[u8]) -> Option<f64> {
        let (digits, suffix) = split_suffix(word);
        let allows_any_unit = !self.labels.is_empty() && self.suffixes.is_empty();
        self.number(digits).filter(|_| {
            self.is_suffix(suffix) || allows_any_unit && std::str::from_utf8(suffix).is_ok_and(is_unit)
        })
    }

    fn number(&self, word: &[u8]) -> Option<f64> {
        if self.hex {
            let digits = word.strip_prefix(b"0x").or(word.strip_prefix(b"0X")).unwrap_or(word);
            let add = |sum: f64, digit: &u8| Some(sum * 16.0 + f64::from(char::from(*digit).to_digit(16)?));
            return digits.iter().try_fold(0.0, add).filter(|_| (1..=13).contains(&digits.len()));
        }
        match word {
            // Beside decimal commas, a point may mark thousands.
            _ if self.decimal_comma && word.contains(&b'.') => None,
            _ if self.decimal_comma || matches!(word, [b'+' | b'-', b' ', ..]) => {
                let (sign, digits) = word.split_at(usize::from(matches!(word, [b'+' | b'-', ..])));
                let point = |byte: &u8| if *byte == b',' && self.decimal_comma { b'.' } else { *byte };
                decimal(&sign.iter().chain(digits.trim_ascii_start()).map(point).collect::<Vec<u8>>())
            }
            _ => decimal(word),
        }
    }
}
