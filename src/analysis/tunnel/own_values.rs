//! The values of a rig's own channels and results, which stand beside a point's corrected values.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::quantity::Values;
use super::reduction::Inputs;
use crate::rig::{Channel, ChannelTable};
use crate::signal::measurement::{Measurement, Summary};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct OwnValue {
    #[serde(skip)]
    pub name: String,
    pub value: Option<f64>,
    /// This is the standard uncertainty.
    pub u: Option<f64>,
    /// This is the half-width of the 95 % interval.
    pub u95: Option<f64>,
    pub unit: String,
}

/// The channels come first and then the results, each in the order of the rig file. In JSON they are an object.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct OwnValues(pub Vec<OwnValue>);

impl OwnValue {
    /// Gives `flow [l/s]`, or the name alone where there is no unit.
    pub fn header(&self) -> String {
        if self.unit.is_empty() { self.name.clone() } else { format!("{} [{}]", self.name, self.unit) }
    }
}

impl OwnValues {
    /// `values` are what `inputs` reduce to. The uncertainties are left open.
    pub fn of(table: &ChannelTable, inputs: &Inputs, values: &Values) -> Self {
        let own = |((name, unit), value): ((&str, &str), _)| OwnValue {
            name: name.into(),
            value,
            unit: unit.into(),
            ..OwnValue::default()
        };
        Self(table.own_names().zip(numbers(table, inputs, values)).map(own).collect())
    }

    /// Gives the offsets of the own channels that are zeroed.
    pub fn of_zero(zero: &Measurement) -> Self {
        let zeroed = zero.channels.iter().filter(|(channel, _)| channel.is_own() && channel.is_zeroed());
        let own = |(channel, summary): (&Channel, &Summary)| OwnValue {
            name: channel.name().into(),
            value: Some(summary.mean),
            u: Some(summary.standard_error).filter(|&u| u > 0.0),
            u95: None,
            unit: channel.unit().into(),
        };
        Self(zeroed.map(own).collect())
    }

    pub fn get(&self, name: &str) -> Option<&OwnValue> {
        self.0.iter().find(|own| own.name == name)
    }
}

/// Gives only the numbers, in the order of [`OwnValues`].
pub(super) fn numbers(table: &ChannelTable, inputs: &Inputs, values: &Values) -> Vec<Option<f64>> {
    let results = table.result_values(|quantity| values.get(quantity), |channel| inputs.net(channel));
    table.own().iter().map(|&channel| inputs.net(channel)).chain(results).collect()
}

impl Serialize for OwnValues {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|own| (&own.name, own)))
    }
}

impl<'de> Deserialize<'de> for OwnValues {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let named =
            |(name, value)| Ok(OwnValue { name, ..serde_json::from_value(value).map_err(D::Error::custom)? });
        serde_json::Map::deserialize(deserializer)?.into_iter().map(named).collect::<Result<_, _>>().map(Self)
    }
}
