//! What an entry of the catalogue holds, and how one is written.
//!
//! ```text
//! entries! {
//!     /// An adapter's driver is old.
//!     OldDriver { port: String, age_days: f64 } {
//!         code: "old-driver",
//!         severity: Warning,
//!         message: ("The driver of {port} is {} days old.", fixed(age_days, 0)),
//!         remedy: ("Install a newer driver for {port}."),
//!         why: "Old drivers lose bytes at high rates.",
//!         advice: "Install a newer driver.",
//!         caused_by: [NoPort],
//!     }
//! }
//! ```
//!
//! - The doc comment says in a few words what was seen. It is the entry's row in the manual.
//! - The fields are the typed values. They are stored in runs, so their names are a format.
//! - `message` and `remedy` are the arguments of `format!`, and whole sentences. Only a note may have an empty remedy.
//! - `why` says why it matters, for `proprig explain`.
//! - `advice` is needed only where the remedy's own words say too little without its values.
//! - `caused_by` is optional. Beside one of those, for the same subjects, this one is not told.
//!
//! Findings of one code are told as one if they differ only in their subjects and figures. A value that is a word,
//! a list of words or a truth value keeps them apart.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Diagnostic, Subject};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    /// There is nothing to do.
    Note,
    /// Something should be checked.
    Warning,
    /// A result is probably wrong.
    Serious,
}

impl Severity {
    /// The labels differ in their letters, so that they need no colour.
    pub fn label(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Serious => "SERIOUS",
        }
    }
}

/// All that is the same for every finding of one code.
#[derive(Debug)]
pub struct Entry {
    /// A code is a few lower-case words joined by hyphens, and never changes its meaning.
    pub code: &'static str,
    pub severity: Severity,
    pub(super) seen: &'static str,
    pub why: &'static str,
    /// The remedy, with the names of its values in braces.
    pub(super) advice: &'static str,
    /// The codes of which this is a consequence.
    pub(super) caused_by: &'static [&'static str],
    pub(super) read: Reader,
}

impl Entry {
    /// Says in a few words what was seen.
    pub fn seen(&self) -> &'static str {
        self.seen.trim()
    }

    /// Gives the remedy in general, with a word in capitals for each value.
    pub fn advice(&self) -> String {
        let mut parts = self.advice.split('{');
        let mut advice = parts.next().unwrap_or_default().to_owned();
        for (value, rest) in parts.filter_map(|part| part.split_once('}')) {
            let name = value.split(':').next().filter(|name| name.starts_with(char::is_alphabetic));
            advice.extend([&name.map_or("…".into(), str::to_uppercase), rest]);
        }
        if advice.is_empty() { "There is nothing to do.".into() } else { advice }
    }
}

/// Makes a finding of stored values, if they are those that the entry has.
type Reader = fn(&Map<String, Value>) -> Option<Arc<dyn Finding>>;

/// The values of one warning, which know their entry and their words.
pub trait Finding: Any + Debug + Send + Sync {
    fn entry(&self) -> &'static Entry;
    fn values(&self) -> Map<String, Value>;
    fn message(&self) -> String;
    fn remedy(&self) -> String;

    /// Names the points, zeros or run-downs that this concerns.
    fn about(self, subject: Subject, numbers: impl IntoIterator<Item = usize>) -> Diagnostic
    where
        Self: Sized,
    {
        Diagnostic::from(self).about(subject, numbers)
    }
}

macro_rules! entries {
    ($(
        $(#[doc = $seen:literal])+
        $name:ident { $($(#[doc = $doc:literal])* $field:ident: $type:ty),* $(,)? } {
            code: $code:literal,
            severity: $severity:ident,
            message: ($($message:tt)+),
            remedy: ($remedy:literal $($remedy_values:tt)*),
            why: $why:literal,
            $(advice: $advice:literal,)?
            $(caused_by: [$($cause:ty),+],)?
        }
    )*) => {
        $(
            $(#[doc = $seen])+
            #[derive(Debug, Clone)]
            pub struct $name { $($(#[doc = $doc])* pub $field: $type,)* }

            // An entry may have no values, and its message and its remedy each use only some of them.
            #[allow(unused_variables)]
            impl $name {
                pub const CODE: &str = $code;
                const ENTRY: $crate::diagnostic::Entry = $crate::diagnostic::Entry {
                    code: Self::CODE,
                    severity: $crate::diagnostic::Severity::$severity,
                    seen: concat!($($seen),+),
                    why: $why,
                    advice: [$($advice,)? $remedy][0],
                    caused_by: &[$($(<$cause>::CODE),+)?],
                    read: |values| Some(std::sync::Arc::new(Self {
                        $($field: $crate::diagnostic::entry::read_value(values, stringify!($field))?,)*
                    })),
                };
            }

            #[allow(unused_variables, clippy::useless_format)]
            impl $crate::diagnostic::Finding for $name {
                fn entry(&self) -> &'static $crate::diagnostic::Entry {
                    &Self::ENTRY
                }

                fn values(&self) -> serde_json::Map<String, serde_json::Value> {
                    serde_json::Map::from_iter([
                        $($crate::diagnostic::entry::named_value(stringify!($field), &self.$field),)*
                    ])
                }

                fn message(&self) -> String {
                    let Self { $($field,)* } = self.clone();
                    format!($($message)+)
                }

                fn remedy(&self) -> String {
                    let Self { $($field,)* } = self.clone();
                    format!($remedy $($remedy_values)*)
                }
            }
        )*

        pub(super) const ENTRIES: &[&$crate::diagnostic::Entry] = &[$(&$name::ENTRY),*];
    };
}
pub(super) use entries;

pub(super) fn named_value(name: &str, value: &impl Serialize) -> (String, Value) {
    (name.to_owned(), serde_json::to_value(value).unwrap_or_default())
}

pub(super) fn read_value<T: serde::de::DeserializeOwned>(
    values: &Map<String, Value>,
    name: &str,
) -> Option<T> {
    T::deserialize(values.get(name).unwrap_or(&Value::Null)).ok()
}
