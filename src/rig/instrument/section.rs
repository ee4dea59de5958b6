//! Refusals that name an instrument and point at one of its keys.

use crate::error::{Refusal, Result};
use crate::rig::source::require_within;
use crate::text::{excerpt, nearest};

const MOST_NAME_CHARS: usize = 48;

/// Which `[[instrument]]` section of the file is being read.
pub struct Section {
    index: usize,
    name: String,
}

impl Section {
    pub fn new(index: usize, name: &str) -> Self {
        Self { index, name: excerpt(name) }
    }

    /// The dotted path of one of its keys.
    pub fn path(&self, key: &str) -> String {
        format!("instrument.{}.{key}", self.index)
    }

    pub fn refuse<T>(&self, key: &str, cause: impl AsRef<str>, remedy: impl Into<String>) -> Result<T> {
        let cause = format!("instrument `{}`: {}", self.name, cause.as_ref());
        Err(Refusal::new(cause, remedy).at_key(self.path(key)))
    }

    /// Refuses a value that is none of those known, and names the nearest.
    pub fn refuse_unknown<T>(&self, key: &str, value: &str, known: &[&str]) -> Result<T> {
        let remedy = match nearest(value, known.iter().copied()) {
            Some(near) => format!("the nearest known value is `{near}`"),
            None => format!("known here are: {}", known.join(", ")),
        };
        Err(Refusal::new(format!("unknown value `{}`", excerpt(value)), remedy).at_key(self.path(key)))
    }

    /// Gives back the value, if there is none or it lies in the range.
    pub fn within<T: Into<f64> + Copy>(
        &self,
        key: &str,
        value: Option<T>,
        lowest: f64,
        highest: f64,
    ) -> Result<Option<T>> {
        value.map_or(Ok(()), |value| require_within(&self.path(key), value.into(), lowest, highest))?;
        Ok(value)
    }

    /// An instrument's name becomes a file's name and its fields that file's header, on any system.
    pub fn require_plain(&self, key: &str, name: &str, cause: &str) -> Result<()> {
        if name.starts_with(char::is_alphanumeric)
            && !name.ends_with([' ', '.'])
            && name.chars().count() <= MOST_NAME_CHARS
            && name.chars().all(|c| c.is_alphanumeric() || "_-. ".contains(c))
        {
            return Ok(());
        }
        let remedy =
            format!("use up to {MOST_NAME_CHARS} letters, digits, spaces, `_`, `-` and `.`, a letter first");
        self.refuse(key, cause, remedy)
    }

    /// The place of a field among those that are logged.
    pub fn column(&self, key: &str, name: &str, logged: &[String]) -> Result<usize> {
        if let Some(column) = logged.iter().position(|known| known == name) {
            return Ok(column);
        }
        let remedy = nearest(name, logged.iter().map(String::as_str))
            .map_or("add it to `fields`".into(), |near| format!("the nearest is `{near}`"));
        self.refuse(key, format!("`{}` is none of its fields", excerpt(name)), remedy)
    }

    /// In single quotation marks TOML keeps `\r` as two characters, which no instrument takes for a line end.
    pub fn require_real_line_end(&self, key: &str, text: &str) -> Result<()> {
        if text.ends_with("\\r") || text.ends_with("\\n") {
            let cause = "a backslash and a letter would be sent in place of a line end";
            return self.refuse(key, cause, "put the text in double quotation marks (\")");
        }
        Ok(())
    }
}
