//! Numbers in lines of text, which an instrument sends unasked (`lines`) or in reply (`query`).

use super::values::{TimeField, Values, each_request};
use crate::error::Result;
use crate::rig::instrument::keys::{Address, Checksum, Keys};
use crate::rig::instrument::section::Section;
use crate::text::{counted, excerpt};

#[derive(Debug, Clone, PartialEq)]
pub struct Lines {
    pub layout: Layout,
    pub clock: Option<TimeField>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Query {
    pub requests: Vec<Request>,
    pub terminator: String,
    pub gap_s: f64,
}

/// A request, with its address filled into its texts.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    /// For a letter, its ASCII code.
    pub address: u8,
    pub send: String,
    /// It has no values if the request is not answered, such as one that makes all units sample.
    pub reply: Layout,
}

/// How the numbers stand in a line.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    pub values: Values,
    pub prefix: String,
    pub pattern: Option<String>,
    /// One for each value, if they are found by their labels and not by their places.
    pub labels: Vec<String>,
    /// The units or other words that may follow a number, with or without a blank.
    pub suffixes: Vec<String>,
    pub checksum: Checksum,
    pub decimal_comma: bool,
    pub hex: bool,
    pub split_at_signs: bool,
    /// What means an error only when it is written just so, as `-0000` does beside a true zero.
    pub invalid_words: Vec<String>,
}

impl Lines {
    pub(super) fn read(section: &Section, keys: &mut Keys, logged: &[String]) -> Result<Self> {
        let mut layout = Layout::read(keys);
        layout.values.names = keys.fields.take().unwrap_or_default();
        layout.check_labels(section, "labels")?;
        layout.check_pattern(section, "pattern")?;
        Ok(Self { layout, clock: TimeField::read(section, keys, logged)? })
    }
}

impl Query {
    pub(super) fn read(section: &Section, keys: &mut Keys) -> Result<Self> {
        let terminator = keys.terminator.take().unwrap_or("\r\n".into());
        section.require_real_line_end("terminator", &terminator)?;
        let (common, address, send) = (Layout::read(keys), keys.address.take(), keys.send.take());
        let requests = each_request(section, keys, |at, own| {
            let (address, forms) = match own.address.take().or(address).unwrap_or(Address::Number(1)) {
                Address::Number(number) => {
                    (number, [number.to_string(), format!("{number:02}"), format!("{number:02X}")])
                }
                Address::Letter(letter) if letter.is_ascii_alphanumeric() => {
                    (letter as u8, [letter.to_string(), format!("0{letter}"), format!("0{letter}")])
                }
                Address::Letter(_) => {
                    let remedy = "give a number, or a letter from A to Z";
                    return section.refuse(&format!("{at}address"), "the address cannot be read", remedy);
                }
            };
            let filled = |text: String| {
                text.replace("{address}", &forms[0])
                    .replace("{address:02}", &forms[1])
                    .replace("{address:02X}", &forms[2])
            };
            let (key, send) =
                (format!("{at}send"), filled(own.send.take().or(send.clone()).unwrap_or_default()));
            if send.is_empty() {
                return section.refuse(
                    &key,
                    "the key `send` is missing",
                    "add the query, as in `send = \"READ?\"`",
                );
            }
            if send.contains("{address") {
                let remedy = "write `{address}`, `{address:02}` or `{address:02X}`";
                return section.refuse(&key, "the address is written in an unknown form", remedy);
            }
            section.require_real_line_end(&key, &send)?;
            let reply = Layout {
                values: Values { names: own.fields.take().unwrap_or_default(), ..common.values },
                prefix: filled(own.prefix.take().unwrap_or(common.prefix.clone())),
                pattern: own.pattern.take().or(common.pattern.clone()).map(filled),
                labels: own.labels.take().unwrap_or(common.labels.clone()),
                hex: own.hex.take().unwrap_or(common.hex),
                ..common.clone()
            };
            reply.check_labels(section, &format!("{at}labels"))?;
            reply.check_pattern(section, &format!("{at}pattern"))?;
            Ok(Request { address, send, reply })
        })?;
        let gap_s = section.within("gap_s", keys.gap_s.take(), 0.0, 60.0)?.unwrap_or(0.0);
        Ok(Self { requests, terminator, gap_s })
    }

    /// The fewest bytes that all its requests and their replies can take.
    pub(super) fn least_bytes(&self) -> usize {
        let each = |Request { send, reply, .. }: &Request| {
            send.len() + reply.checksum_bytes() + self.terminator.len() + reply.least_bytes()
        };
        self.requests.iter().map(each).sum()
    }
}

impl Layout {
    /// Takes the keys that all of an instrument's lines share. The names of the values are left to the caller.
    fn read(keys: &mut Keys) -> Self {
        Self {
            values: Values::new(None, keys.error_bits.take()),
            prefix: keys.prefix.take().unwrap_or_default(),
            pattern: keys.pattern.take(),
            labels: keys.labels.take().unwrap_or_default(),
            suffixes: keys.suffixes.take().unwrap_or_default(),
            checksum: keys.checksum.take().unwrap_or(Checksum::None),
            decimal_comma: keys.decimal_comma.take().unwrap_or(false),
            hex: keys.hex.take().unwrap_or(false),
            split_at_signs: keys.split_at_signs.take().unwrap_or(false),
            invalid_words: keys.invalid_words.take().unwrap_or_default(),
        }
    }

    fn check_labels(&self, section: &Section, key: &str) -> Result<()> {
        let (labels, fields) = (&self.labels, self.values.names.len());
        if self.suffixes.iter().any(|it| it.is_empty() || it.contains(' ')) {
            return section.refuse(
                "suffixes",
                "a suffix is one word",
                "write them as in `suffixes = [\"kg\"]`",
            );
        }
        if self.pattern.is_some() && !(labels.is_empty() && self.suffixes.is_empty()) {
            let cause = "beside a `pattern`, `labels` and `suffixes` have no meaning";
            return section.refuse("pattern", cause, "remove the one or the others");
        }
        if labels.is_empty() || fields == 0 {
            return Ok(());
        }
        let remedy =
            "give each field its label, as in `labels = [\"T\", \"Q\"]` for lines such as T=1.5;Q=0.2";
        if labels.len() != fields {
            let cause = format!("it has {} for {}", counted(labels.len(), "label"), counted(fields, "field"));
            return section.refuse(key, cause, remedy);
        }
        for (index, label) in labels.iter().enumerate() {
            if !label.contains(char::is_alphabetic)
                || label.contains(['=', ':', ';', ','])
                || label.trim() != label
            {
                return section.refuse(key, format!("`{}` cannot be a label", excerpt(label)), remedy);
            }
            if labels[..index].contains(label) {
                return section.refuse(key, format!("the label `{}` stands twice", excerpt(label)), remedy);
            }
        }
        Ok(())
    }

    fn check_pattern(&self, section: &Section, key: &str) -> Result<()> {
        let fields = self.values.names.len();
        let Some(pattern) = self.pattern.as_ref().filter(|_| fields > 0) else { return Ok(()) };
        let groups = match regex::bytes::Regex::new(pattern) {
            Ok(regex) => regex.capture_names().skip(1).filter(|name| *name != Some("error")).count(),
            Err(error) => {
                let why = error.to_string().lines().last().unwrap_or_default().replace("error: ", "");
                let remedy =
                    "write a regular expression in single quotation marks, as in 'T=(\\S+) Q=(\\S+)'";
                return section.refuse(key, format!("the pattern cannot be read: {why}"), remedy);
            }
        };
        if groups != fields {
            let cause =
                format!("the pattern has {} for {}", counted(groups, "group"), counted(fields, "field"));
            return section.refuse(
                key,
                cause,
                "put each field's number in ( ), and any other group in (?: )",
            );
        }
        Ok(())
    }

    fn checksum_bytes(&self) -> usize {
        if self.checksum == Checksum::None { 0 } else { 2 }
    }

    /// With one digit and one separator for each value.
    pub(super) fn least_bytes(&self) -> usize {
        self.prefix.len() + 2 * self.values.names.len() + self.checksum_bytes()
    }
}
