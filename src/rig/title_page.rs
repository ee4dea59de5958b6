//! The rig file's `[report]`: what stands on a report's title page.

use serde::{Deserialize, Deserializer};

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct TitlePage {
    pub title: Option<String>,
    pub laboratory: Option<String>,
    /// A PNG, JPEG or SVG file.
    pub logo: Option<String>,
    pub customer: Option<String>,
    #[serde(deserialize_with = "as_text")]
    pub order: Option<String>,
    #[serde(deserialize_with = "as_text")]
    pub number: Option<String>,
    /// Runs that name the same model share their diagrams and findings.
    #[serde(deserialize_with = "as_text")]
    pub model: Option<String>,
    #[serde(deserialize_with = "as_text")]
    pub date: Option<String>,
    /// The words under each line for a signature.
    pub signatures: Option<Vec<String>>,
}

impl TitlePage {
    pub fn is_given(&self) -> bool {
        *self != Self::default()
    }

    /// Takes each key that this lacks from the other.
    pub fn or(self, other: Self) -> Self {
        Self {
            title: self.title.or(other.title),
            laboratory: self.laboratory.or(other.laboratory),
            logo: self.logo.or(other.logo),
            customer: self.customer.or(other.customer),
            order: self.order.or(other.order),
            number: self.number.or(other.number),
            model: self.model.or(other.model),
            date: self.date.or(other.date),
            signatures: self.signatures.or(other.signatures),
        }
    }
}

/// People write an order's number or a date without quotation marks.
pub(super) fn as_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => Ok(Some(text)),
        toml::Value::Integer(number) => Ok(Some(number.to_string())),
        toml::Value::Datetime(date) => Ok(Some(date.to_string())),
        _ => Err(serde::de::Error::custom("this is text, and goes in quotation marks")),
    }
}
