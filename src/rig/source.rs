//! A set-up file's bytes, read as TOML, with every refusal located.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml_edit::{Document, Item};

use crate::error::{Refusal, Result};
use crate::text::{excerpt, nearest};

/// A calibration with decades of history takes some 100 kB.
const MOST_BYTES: u64 = 4 << 20;

#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Refusal::io("read it", path, &error))?;
        if bytes.len() as u64 > MOST_BYTES {
            let cause = format!("a set-up file holds at most {} MiB", MOST_BYTES >> 20);
            return Err(Refusal::new(cause, "check that this is the file you meant").in_file(path));
        }
        Ok(Self { path: path.to_owned(), bytes })
    }

    /// For a file that is built into the program.
    pub fn from_text(name: &str, text: &str) -> Self {
        Self { path: name.into(), bytes: text.as_bytes().to_vec() }
    }

    /// The text, however an editor saved it. Keys and numbers are ASCII, so a wrong guess at a legacy code
    /// page could touch only names and comments.
    pub fn text(&self) -> String {
        let encoding = match self.bytes[..] {
            [first, 0, ..] if first != 0 => encoding_rs::UTF_16LE,
            [0, second, ..] if second != 0 => encoding_rs::UTF_16BE,
            _ if std::str::from_utf8(&self.bytes).is_ok() => encoding_rs::UTF_8,
            _ => encoding_rs::WINDOWS_1252,
        };
        // `decode` lets a byte-order mark overrule the guess.
        let text = encoding.decode(&self.bytes).0;
        let text = text.trim_end_matches(['\0', '\u{1a}']).replace("\r\r\n", "\n").replace("\r\n", "\n");
        text.replace('\r', "\n").replace('\u{a0}', " ")
    }

    /// Reads the file as TOML. Give `T` `deny_unknown_fields`, so that a misspelt key is refused.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        let text = self.text();
        let parsed = toml::from_str(&text).map_err(|error: toml::de::Error| {
            let Some(span) = error.span().filter(|span| *span != (0..0)) else {
                return explain(error.message(), "");
            };
            let line = line_at(&text, span.start);
            explain(error.message(), text.lines().nth(line - 1).unwrap_or_default()).at_line(line)
        });
        let sound =
            |value| toml::from_str(&text).ok().and_then(|all| first_misread("", &all)).map_or(Ok(value), Err);
        parsed.and_then(sound).map_err(|refusal| self.locate(refusal))
    }

    /// Adds this file's name to a refusal, and the line of its key or of the nearest table above that.
    pub fn locate(&self, refusal: Refusal) -> Refusal {
        let text = self.text();
        let line = refusal.key().filter(|_| refusal.file().is_none()).and_then(|key| {
            let document = Document::parse(text.as_str()).ok()?;
            let items = key.split('.').scan(document.as_item(), |item: &mut &Item, step| {
                *item = step.parse::<usize>().ok().and_then(|i| item.get(i)).or_else(|| item.get(step))?;
                Some(*item)
            });
            items.filter_map(Item::span).last().map(|span| line_at(&text, span.start))
        });
        match line {
            Some(line) => refusal.at_line(line).in_file(&self.path),
            None => refusal.in_file(&self.path),
        }
    }

    /// Where a path written in this file points, also if it was written on Windows and is read elsewhere.
    pub fn beside(&self, path: impl AsRef<Path>) -> PathBuf {
        let (folder, path) = (self.path.parent().unwrap_or(Path::new("")), path.as_ref());
        match path.to_str().filter(|path| cfg!(unix) && path.contains('\\') && !folder.join(path).exists()) {
            Some(path) => folder.join(path.replace('\\', "/")),
            None => folder.join(path),
        }
    }
}

/// Refuses the value of a dotted `key` unless it is above zero.
pub fn require_positive(key: &str, value: f64) -> Result<()> {
    if value > 0.0 {
        return Ok(());
    }
    Err(Refusal::new(format!("`{key}` is {value}, which is impossible"), "give a value above zero")
        .at_key(key))
}

/// Refuses the value of a dotted `key` unless it lies in the range, both ends included.
pub fn require_within(key: &str, value: f64, lowest: f64, highest: f64) -> Result<()> {
    if (lowest..=highest).contains(&value) {
        return Ok(());
    }
    let remedy = format!("give a value from {lowest} to {highest}, in the unit that the key names");
    Err(Refusal::new(format!("`{key}` is {value}, which is out of range"), remedy).at_key(key))
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count()
}

/// The first value that TOML accepts and nobody can have meant. `key` is the dotted key of `value`.
fn first_misread(key: &str, value: &toml::Value) -> Option<Refusal> {
    let below = |step: &str, value| first_misread(format!("{key}.{step}").trim_start_matches('.'), value);
    let name = key.rsplit('.').next().unwrap_or_default();
    let is_path = ["calibration", "plan", "duct", "file", "logo", "port", "path", "rig"].contains(&name);
    match value {
        toml::Value::Table(table) => table.iter().find_map(|(step, value)| below(step, value)),
        toml::Value::Array(items) => {
            items.iter().enumerate().find_map(|(i, item)| below(&i.to_string(), item))
        }
        toml::Value::Float(number) if !number.is_finite() => {
            Some(Refusal::new(format!("`{key}` is not a finite number"), "write a number").at_key(key))
        }
        // Between double quotation marks, the `\n` of "tunnel\new.toml" is a line end.
        toml::Value::String(text) if is_path && text.contains(char::is_control) => {
            let escapes = [
                ('\u{8}', r"\b"),
                ('\t', r"\t"),
                ('\n', r"\n"),
                ('\u{c}', r"\f"),
                ('\r', r"\r"),
                ('\u{1b}', r"\e"),
            ];
            let typed =
                escapes.iter().fold(text.clone(), |text, (control, typed)| text.replace(*control, typed));
            let cause = format!("a backslash in `{name}` was read as a control character");
            Some(Refusal::new(cause, backslash_remedy(name, &typed)).at_key(key))
        }
        _ => None,
    }
}

fn backslash_remedy(key: &str, text: &str) -> String {
    let line: String = format!("{key} = '{text}'").chars().take(300).collect();
    format!("put text that holds a backslash in single quotation marks: {line}")
}

/// Turns a parser's message into a cause and a remedy for someone who does not program.
fn explain(message: &str, line: &str) -> Refusal {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let kind = [("unknown field", "key"), ("unknown variant", "value")];
    if let Some((_, kind)) = kind.iter().find(|(start, _)| message.starts_with(start))
        && let [word, known @ ..] = &quoted[..]
    {
        let remedy = match nearest(word, known.iter().copied()) {
            Some(near) => format!("the nearest known {kind} is `{near}`"),
            None => format!("known here are: {}", known.join(", ")),
        };
        return Refusal::new(format!("unknown {kind} `{}`", excerpt(word)), remedy);
    }
    if let (true, [key]) = (message.starts_with("missing field"), &quoted[..]) {
        let or = if line.trim_start().starts_with("[drive.") { ", or delete this whole section" } else { "" };
        return Refusal::new(
            format!("the key `{key}` is missing"),
            format!("add `{key}` with its value{or}"),
        );
    }
    let code = line.split('#').next().unwrap_or_default().trim();
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    let digits_around_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    let backslash;
    let remedy = if !value.starts_with('"') && value.as_bytes().windows(3).any(digits_around_comma) {
        "write numbers with a decimal point, not a comma, and with no thousands mark"
    } else if value.contains(['“', '”', '„', '‘', '’']) {
        "use straight quotation marks (\")"
    } else if value.contains('\\') {
        backslash =
            backslash_remedy(code.split('=').next().unwrap_or_default().trim(), value.trim_matches('"'));
        &backslash
    } else if message.contains("duplicate") {
        "keep only one of the two"
    } else {
        "write `key = value`, with text in quotation marks, numbers bare and without a unit, and lists in [ ]"
    };
    let message = message.replace("f64", "a number").replace("u32", "a whole number").replace('\n', ": ");
    let cause = if code.is_empty() { message } else { format!("cannot read `{}`: {message}", excerpt(code)) };
    Refusal::new(cause, remedy)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Pipe {
        diameter_m: f64,
    }

    fn read(bytes: &[u8]) -> Result<Pipe> {
        Source { path: "rig.toml".into(), bytes: bytes.to_vec() }.parse()
    }

    #[test]
    fn every_editors_file_reads_alike() {
        let utf16: Vec<u8> = "\u{feff}diameter_m = 2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in
            [b"\xef\xbb\xbfdiameter_m = 2\r\n", &b"# 15 \xb0C\rdiameter_m = 2\r"[..], &utf16, &utf16[2..]]
        {
            assert_eq!(read(bytes), Ok(Pipe { diameter_m: 2.0 }));
        }
    }

    #[test]
    fn a_refusal_names_line_cause_and_remedy() {
        let said = |text: &str| read(text.as_bytes()).unwrap_err().to_string();
        assert_eq!(
            said("\ndiamter_m = 1"),
            "rig.toml, line 2: unknown key `diamter_m`; the nearest known key is `diameter_m`"
        );
        assert!(said("diameter_m = 0,208").contains("decimal point"));
        assert!(said("\n\ndiameter_m = nan").starts_with("rig.toml, line 3: `diameter_m` is not a finite"));
        assert!(said("").contains("`diameter_m` is missing"));
    }

    #[test]
    fn a_windows_path_is_read_or_shown_as_it_must_be_written() {
        let read = |text: &str| Source::from_text("rig.toml", text).parse::<toml::Table>();
        for path in [r"C:\Users\data.toml", r"tunnel\new\b4.toml"] {
            let refusal = read(&format!("\n[blade]\nfile = \"{path}\"")).unwrap_err().to_string();
            assert!(
                refusal.starts_with("rig.toml, line 3") && refusal.ends_with(&format!("file = '{path}'")),
                "{refusal}"
            );
            assert!(read(&format!("file = '{path}'\nsend = \"P\\r\"")).is_ok());
        }
        assert_eq!(Source::from_text("a/rig.toml", "").beside(r"b\c.toml"), Path::new("a/b/c.toml"));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn any_bytes_are_read_or_refused_by_name(text in "[a-z_=\\[\\]\"'.,0-9 \n#\\\\µ]{0,60}", tail: Vec<u8>) {
            for bytes in [text.as_bytes(), &tail] {
                if let Err(refusal) = read(bytes) {
                    prop_assert!(refusal.to_string().starts_with("rig.toml"));
                }
            }
        }
    }
}
