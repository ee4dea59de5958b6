//! The table of a rig's channels: the ten roles, those that its file declares, and their formulas.

mod sections;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

pub use self::sections::{ChannelSection, ResultSection, Sections};
use self::sections::{in_file_order, parse_formula, require_few, require_free_names, require_no_circle};
use super::channel::Channel;
use super::formula::Formula;
use super::per_channel::PerChannel;
use super::quantity::Quantity;
use super::units::Unit;
use crate::error::{Refusal, Result};
use crate::text::{listed, nearest};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct ChannelTable {
    /// These are in the order of the file.
    own: Vec<Channel>,
    /// The steadiness of these is not judged.
    unjudged: Vec<Channel>,
    /// Each of these comes after those that it needs.
    derived: Vec<Derived>,
    /// These are in the order of the file.
    results: Vec<OwnResult>,
    /// These are the places in `results`, each after those that it needs.
    result_order: Vec<usize>,
}

/// A channel that a formula makes from others.
#[derive(Debug, Clone, PartialEq)]
pub struct Derived {
    pub channel: Channel,
    pub formula: Formula<Channel>,
    /// The formula gives its value in this unit.
    pub written_unit: String,
    /// This converts the formula's value into the unit of the channel.
    unit: Unit,
    /// These are the measured channels on which it rests, directly or through other formulas.
    pub sources: Vec<Channel>,
}

/// A value that a formula makes from a point's corrected values.
#[derive(Debug, Clone, PartialEq)]
pub struct OwnResult {
    pub name: &'static str,
    pub unit: &'static str,
    pub formula: Formula<Operand>,
}

/// What a name in the formula of a result stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operand {
    Quantity(Quantity),
    Channel(Channel),
    /// This is the place of another result.
    Result(usize),
}

impl Derived {
    pub fn value(&self, input: impl Fn(Channel) -> Option<f64>) -> Option<f64> {
        self.formula.value(input).map(|value| self.unit.convert(value))
    }
}

impl ChannelTable {
    pub(super) fn read(
        channels: &Sections<ChannelSection>,
        results: &Sections<ResultSection>,
    ) -> Result<Self> {
        require_few("channel", channels.len())?;
        require_few("result", results.len())?;
        let (sections, results) = (in_file_order(channels), in_file_order(results));
        let declared =
            sections.iter().map(|(name, section)| section.channel(name)).collect::<Result<Vec<_>>>()?;
        let own: Vec<Channel> = declared.iter().copied().filter(|channel| channel.is_own()).collect();
        let own_names = own.iter().map(|channel| ("channel", channel.name()));
        require_free_names(own_names.chain(results.iter().map(|each| ("result", each.0))))?;
        let sections = || declared.iter().copied().zip(sections.iter().map(|each| each.1));
        let unjudged = sections().filter(|each| each.1.steady == Some(false)).map(|each| each.0).collect();
        let mut table = Self { own, unjudged, ..Self::default() };
        table.read_derived(sections())?;
        table.read_results(&results)?;
        Ok(table)
    }

    fn read_derived<'a>(
        &mut self,
        sections: impl Iterator<Item = (Channel, &'a ChannelSection)>,
    ) -> Result<()> {
        let names: Vec<(&str, Channel)> = self.all().map(|channel| (channel.name(), channel)).collect();
        let mut written = Vec::new();
        for (channel, section) in sections {
            let Some(text) = &section.formula else { continue };
            let formula = parse_formula("channel", channel.name(), text, &names)?;
            if formula.inputs().is_empty() {
                let cause = format!("the formula of {channel} names no channel");
                let remedy = "make it a [result.NAME], or give a table's missing column with --constant";
                return Err(Refusal::new(cause, remedy).at_key(format!("channel.{channel}.formula")));
            }
            written.push(Derived {
                channel,
                formula,
                written_unit: section.unit.clone().unwrap_or_else(|| channel.unit().into()),
                unit: section.conversion(channel)?,
                sources: Vec::new(),
            });
        }
        let place = |input: &Channel| written.iter().position(|other| other.channel == *input);
        let needs =
            |it: &Derived| (it.channel.name(), it.formula.inputs().iter().filter_map(place).collect());
        for index in require_no_circle("channel", written.iter().map(needs))? {
            let inputs = written[index].formula.inputs().iter();
            let sources: BTreeSet<Channel> = inputs.flat_map(|&input| self.sources(input)).collect();
            self.derived.push(Derived { sources: sources.into_iter().collect(), ..written[index].clone() });
        }
        Ok(())
    }

    fn read_results(&mut self, sections: &[(&str, &ResultSection)]) -> Result<()> {
        let names: Vec<(&str, Operand)> = (Quantity::ALL.iter())
            .map(|&quantity| (quantity.key(), Operand::Quantity(quantity)))
            .chain(self.own.iter().map(|&channel| (channel.name(), Operand::Channel(channel))))
            .chain(sections.iter().enumerate().map(|(place, each)| (each.0, Operand::Result(place))))
            .collect();
        for &(name, section) in sections {
            let formula = parse_formula("result", name, &section.formula, &names)?;
            let declared = section.declared(name)?;
            self.results.push(OwnResult { name: declared.name(), unit: declared.unit(), formula });
        }
        let place = |input: &Operand| if let Operand::Result(place) = input { Some(*place) } else { None };
        let needs = |it: &OwnResult| it.formula.inputs().iter().filter_map(place).collect();
        self.result_order = require_no_circle("result", self.results.iter().map(|it| (it.name, needs(it))))?;
        Ok(())
    }

    /// Gives the ten roles, and then the rig's own channels in the order of its file.
    pub fn all(&self) -> impl Iterator<Item = Channel> + Clone {
        Channel::ALL.into_iter().chain(self.own.iter().copied())
    }

    /// Gives those channels that an instrument or a table may deliver, since they have no formula.
    pub fn measured(&self) -> impl Iterator<Item = Channel> + Clone {
        self.all().filter(|&channel| self.formula(channel).is_none())
    }

    pub fn own(&self) -> &[Channel] {
        &self.own
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.all().map(Channel::name).collect()
    }

    pub fn named(&self, name: &str) -> Option<Channel> {
        self.all().find(|channel| channel.name() == name)
    }

    /// Finds the channel that a field or a column of this name delivers.
    pub fn delivered_as(&self, name: &str) -> Option<Channel> {
        self.named(name).filter(|&channel| self.formula(channel).is_none())
    }

    /// Gives a channel that was stored, or that is another rig's, as this rig declares it.
    pub fn adopt(&self, channel: Channel) -> Option<Channel> {
        self.all().find(|known| *known == channel)
    }

    /// Gives the channel of a sensor that is to be calibrated, as this rig declares it.
    pub fn require_sensor(&self, channel: Channel) -> Result<Channel> {
        if let Some(derived) = self.formula(channel) {
            let cause = format!("{channel} has a formula, and no sensor of its own");
            return Err(Refusal::new(cause, format!("calibrate {}", listed(&derived.sources))));
        }
        self.adopt(channel).ok_or_else(|| {
            let near =
                nearest(channel.name(), self.names()).map(|near| format!("the nearest is `{near}`; or "));
            let remedy =
                format!("{}give a rig file that declares [channel.{channel}]", near.unwrap_or_default());
            Refusal::new(format!("there is no channel `{channel}`"), remedy)
        })
    }

    pub fn is_judged(&self, channel: Channel) -> bool {
        !self.unjudged.contains(&channel)
    }

    /// Each comes after those that it needs.
    pub fn derived(&self) -> &[Derived] {
        &self.derived
    }

    pub fn formula(&self, channel: Channel) -> Option<&Derived> {
        self.derived.iter().find(|derived| derived.channel == channel)
    }

    /// Gives the measured channels on which a channel rests: those of its formula, or else itself.
    pub fn sources(&self, channel: Channel) -> impl Iterator<Item = Channel> {
        let derived = self.formula(channel);
        derived
            .into_iter()
            .flat_map(|it| it.sources.iter().copied())
            .chain(derived.is_none().then_some(channel))
    }

    /// Tells whether any formula, of a channel or of a result, names this channel.
    pub fn is_input(&self, channel: Channel) -> bool {
        self.derived.iter().any(|derived| derived.formula.inputs().contains(&channel))
            || self.results.iter().any(|result| result.formula.inputs().contains(&Operand::Channel(channel)))
    }

    /// Tells whether the formula of one of the ten roles rests on this channel.
    pub fn serves_role(&self, channel: Channel) -> bool {
        self.derived.iter().any(|derived| !derived.channel.is_own() && derived.sources.contains(&channel))
    }

    /// Tells whether there is a channel, given which of the measured ones are.
    pub fn is_given(&self, channel: Channel, is_measured: impl Fn(Channel) -> bool) -> bool {
        self.sources(channel).all(is_measured)
    }

    /// Works out each derived channel from the others, less their zeros. `error` is added to a formula's value.
    pub fn derive(
        &self,
        values: &mut PerChannel<Option<f64>>,
        zero: &PerChannel<Option<f64>>,
        error: impl Fn(Channel) -> f64,
    ) {
        for derived in &self.derived {
            let value = derived.value(|input| net(input, values[input], zero[input]));
            values[derived.channel] = value.map(|value| value + error(derived.channel));
        }
    }

    /// Does as [`ChannelTable::derive`] for a zero itself, in which each zeroed input is nil.
    pub fn derive_zero(&self, zero: &mut PerChannel<Option<f64>>) {
        for derived in &self.derived {
            zero[derived.channel] = derived.value(|input| net(input, zero[input], zero[input]));
        }
    }

    pub fn results(&self) -> &[OwnResult] {
        &self.results
    }

    /// Gives the name and the unit of each own channel, and then of each result.
    pub fn own_names(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let channels = self.own.iter().map(|channel| (channel.name(), channel.unit()));
        channels.chain(self.results.iter().map(|result| (result.name, result.unit)))
    }

    /// Works out the results, in the order of the file.
    pub fn result_values(
        &self,
        of_quantity: impl Fn(Quantity) -> Option<f64>,
        of_channel: impl Fn(Channel) -> Option<f64>,
    ) -> Vec<Option<f64>> {
        let mut values = vec![None; self.results.len()];
        for &place in &self.result_order {
            values[place] = self.results[place].formula.value(|operand| match operand {
                Operand::Quantity(quantity) => of_quantity(quantity),
                Operand::Channel(channel) => of_channel(channel),
                Operand::Result(other) => values[other],
            });
        }
        values
    }
}

/// Gives a channel's value less its zero, where it has one.
pub fn net(channel: Channel, value: Option<f64>, zero: Option<f64>) -> Option<f64> {
    Some(value? - zero.filter(|_| channel.is_zeroed()).unwrap_or(0.0))
}
