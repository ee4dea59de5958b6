//! Warnings as data, which are put into words only when they are shown.
//!
//! Each kind of warning is one entry in a file of [`catalogue`], written as `entry.rs` describes. Whoever detects the
//! thing gives the entry's values, and the subject if it knows one:
//!
//! ```text
//! warnings.push(OldDriver { version });
//! warnings.push(NoZero {}.about(Subject::Point, [3, 4]));
//! ```

mod arrange;
pub mod catalogue;
mod entry;
pub mod stored;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

pub use self::entry::{Entry, Finding, Severity};
use crate::text::ranges;

/// The kind of numbered thing that a warning concerns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Point,
    Zero,
    Series,
    Rundown,
    /// A step of a calibration.
    Load,
}

impl Subject {
    /// Names the numbers, as in `Points 1 to 3, 7`.
    fn with(self, numbers: &[usize]) -> String {
        let (one, several) = match self {
            Self::Point => ("Point", "Points"),
            Self::Zero => ("Zero", "Zeros"),
            Self::Series => ("Series", "Series"),
            Self::Rundown => ("Run-down", "Run-downs"),
            Self::Load => ("Load", "Loads"),
        };
        format!("{} {}", if numbers.len() == 1 { one } else { several }, ranges(numbers))
    }
}

/// A finding, with what it concerns and where it was found.
#[derive(Debug, Clone)]
pub struct Diagnostic {
    finding: Arc<dyn Finding>,
    subject: Option<Subject>,
    /// The subjects for which the finding's figures hold, in rising order.
    numbers: Vec<usize>,
    /// Further subjects with the same finding but other figures. Only grouping fills this.
    alike: Vec<usize>,
    /// The input and its parts, the outermost first.
    places: Vec<String>,
}

impl<F: Finding> From<F> for Diagnostic {
    fn from(finding: F) -> Self {
        Self::of(Arc::new(finding))
    }
}

impl From<&Self> for Diagnostic {
    fn from(other: &Self) -> Self {
        other.clone()
    }
}

impl Diagnostic {
    fn of(finding: Arc<dyn Finding>) -> Self {
        Self { finding, subject: None, numbers: Vec::new(), alike: Vec::new(), places: Vec::new() }
    }

    /// Names the points, zeros or run-downs that this concerns.
    pub fn about(mut self, subject: Subject, numbers: impl IntoIterator<Item = usize>) -> Self {
        self.numbers = numbers.into_iter().collect();
        self.numbers.sort_unstable();
        self.numbers.dedup();
        self.subject = (!self.numbers.is_empty()).then_some(subject);
        self
    }

    /// Names the input or the file in which this was found. An empty name adds nothing.
    pub fn within(mut self, place: &str) -> Self {
        self.places.splice(..0, (!place.is_empty()).then(|| place.to_owned()));
        self
    }

    pub fn entry(&self) -> &'static Entry {
        self.finding.entry()
    }

    pub fn severity(&self) -> Severity {
        self.entry().severity
    }

    /// Gives the typed values, if the finding is of this kind.
    pub fn get<F: Finding>(&self) -> Option<&F> {
        (&*self.finding as &dyn Any).downcast_ref()
    }

    pub fn is<F: Finding>(&self) -> bool {
        self.get::<F>().is_some()
    }

    /// Gives the numbers of all that this concerns, if they are of that kind.
    pub fn concerns(&self, subject: Subject) -> Vec<usize> {
        let mut all = [&self.numbers[..], &self.alike].concat();
        all.retain(|_| self.subject == Some(subject));
        all.sort_unstable();
        all
    }

    /// Gives the finding's own words, which for an alarm are no whole sentence.
    pub fn phrase(&self) -> String {
        self.finding.message()
    }

    pub fn remedy(&self) -> String {
        Some(self.finding.remedy())
            .filter(|remedy| !remedy.is_empty())
            .unwrap_or_else(|| self.entry().advice())
    }

    /// Says what was seen, where, and of what.
    pub fn message(&self) -> String {
        let mut sentence = self.phrase();
        sentence.extend((!sentence.ends_with(['.', '?'])).then_some('.'));
        let subject = self.subject.map(|subject| subject.with(&self.numbers));
        let parts: Vec<String> = self.places.iter().cloned().chain(subject).chain([sentence]).collect();
        match self.subject.filter(|_| !self.alike.is_empty()) {
            Some(subject) => format!(
                "{} The like holds for {}, with other figures.",
                parts.join(": "),
                subject.with(&self.alike).to_lowercase()
            ),
            None => parts.join(": "),
        }
    }

    /// Gives the sentence between its severity and its code, as a terminal shows it.
    pub fn labelled(&self) -> String {
        format!("{}: {self} [{}]", self.severity().label(), self.entry().code)
    }

    /// Tests find a warning by its words, as a user does.
    #[cfg(test)]
    pub fn contains(&self, words: &str) -> bool {
        self.to_string().contains(words)
    }
}

/// The whole sentence is the message and then the remedy.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.finding.remedy().as_str() {
            "" => f.write_str(&self.message()),
            remedy => write!(f, "{} {remedy}", self.message()),
        }
    }
}

impl PartialEq for Diagnostic {
    fn eq(&self, other: &Self) -> bool {
        self.entry().code == other.entry().code
            && (self.subject, &self.numbers, &self.alike) == (other.subject, &other.numbers, &other.alike)
            && self.places == other.places
            && self.finding.values() == other.finding.values()
    }
}

/// Warnings in the order in which they were found.
///
/// A field of this type is marked `#[serde(flatten)]`. It then gives both keys of the JSON: `diagnostics`, and
/// `warnings` with a sentence for each that is no note.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    pub fn of(all: impl IntoIterator<Item = impl Into<Diagnostic>>) -> Self {
        Self::new().and(all)
    }

    pub fn push(&mut self, finding: impl Into<Diagnostic>) {
        self.0.push(finding.into());
    }

    /// Gives these with further ones behind them.
    pub fn and(mut self, more: impl IntoIterator<Item = impl Into<Diagnostic>>) -> Self {
        self.extend(more);
        self
    }

    pub fn retain(&mut self, keep: impl FnMut(&Diagnostic) -> bool) {
        self.0.retain(keep);
    }

    /// Gives a copy in which each concerns this one point, zero or run-down.
    pub fn about(&self, subject: Subject, number: usize) -> Self {
        self.iter().map(|each| each.clone().about(subject, [number])).collect()
    }

    /// Names the input or the file in which all of these were found.
    pub fn within(self, place: &str) -> Self {
        self.into_iter().map(|each| each.within(place)).collect()
    }

    /// Says whether there is more than notes.
    pub fn need_action(&self) -> bool {
        self.iter().any(|each| each.severity() > Severity::Note)
    }

    /// Gives all as one text, the gravest first.
    pub fn paragraph(&self) -> String {
        self.arranged().iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
    }

    /// Gives a sentence for each that is no note.
    pub fn sentences(&self) -> Vec<String> {
        self.iter().filter(|each| each.severity() > Severity::Note).map(ToString::to_string).collect()
    }
}

impl Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl<D: Into<Diagnostic>> Extend<D> for Diagnostics {
    fn extend<I: IntoIterator<Item = D>>(&mut self, more: I) {
        self.0.extend(more.into_iter().map(Into::into));
    }
}

impl<D: Into<Diagnostic>> FromIterator<D> for Diagnostics {
    fn from_iter<I: IntoIterator<Item = D>>(all: I) -> Self {
        Self::of(all)
    }
}

impl IntoIterator for Diagnostics {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a Diagnostics {
    type Item = &'a Diagnostic;
    type IntoIter = std::slice::Iter<'a, Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}
