//! Warnings in JSON: in results, on the socket and in a run's events.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

use super::catalogue::{self, general::Recorded};
use super::{Diagnostic, Diagnostics, Severity, Subject};

#[derive(Serialize, Deserialize)]
struct Stored {
    code: String,
    severity: Severity,
    message: String,
    remedy: String,
    points: Vec<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    subject: Option<Subject>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    numbers: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    alike: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    places: Vec<String>,
    #[serde(default)]
    values: Map<String, Value>,
}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            code: self.entry().code.into(),
            severity: self.severity(),
            message: self.message(),
            remedy: self.remedy(),
            points: self.concerns(Subject::Point),
            subject: self.subject,
            numbers: self.numbers.clone(),
            alike: self.alike.clone(),
            places: self.places.clone(),
            values: self.finding.values(),
        };
        stored.serialize(serializer)
    }
}

/// A finding whose code or values this release does not know keeps the words with which it was stored.
impl<'de> Deserialize<'de> for Diagnostic {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { code, message, remedy, subject, numbers, alike, places, values, .. } =
            Stored::deserialize(deserializer)?;
        Ok(match catalogue::find(&code).and_then(|entry| (entry.read)(&values)) {
            Some(finding) => Self { finding, subject, numbers, alike, places },
            None => Recorded { text: format!("{message} {remedy}") }.into(),
        })
    }
}

#[derive(Serialize, Deserialize)]
struct BothKeys<List> {
    #[serde(default)]
    warnings: Vec<String>,
    diagnostics: Option<List>,
}

impl Serialize for Diagnostics {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        BothKeys { warnings: self.sentences(), diagnostics: Some(&self.0) }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Diagnostics {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let BothKeys { warnings, diagnostics } = BothKeys::deserialize(deserializer)?;
        Ok(data_or_sentences(diagnostics, warnings))
    }
}

/// Runs of formats 1 and 2, and the daemons that wrote them, give sentences only.
fn data_or_sentences(data: Option<Vec<Diagnostic>>, sentences: Vec<String>) -> Diagnostics {
    data.map_or_else(|| sentences.into_iter().map(|text| Recorded { text }).collect(), Diagnostics)
}

/// The warnings that stand in a running test have keys of their own, since a status holds others beside them.
pub mod notices {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Diagnostic, Diagnostics, data_or_sentences};

    #[derive(Serialize, Deserialize)]
    struct BothKeys<List> {
        notices: Vec<String>,
        standing: Option<List>,
    }

    pub fn serialize<S: Serializer>(all: &Diagnostics, serializer: S) -> Result<S::Ok, S::Error> {
        BothKeys { notices: all.iter().map(Diagnostic::to_string).collect(), standing: Some(&all.0) }
            .serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Diagnostics, D::Error> {
        BothKeys::deserialize(deserializer)
            .map(|BothKeys { notices, standing }| data_or_sentences(standing, notices))
    }
}
