//! The rig file's `[channel.NAME]` and `[result.NAME]` as they are written, and what is refused in them.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use toml::Spanned;

use crate::error::{Refusal, Result};
use crate::rig::channel::{Channel, Declaration, Own};
use crate::rig::formula::{self, Formula};
use crate::rig::quantity::Quantity;
use crate::rig::units::{Unit, is_no_unit};
use crate::text::excerpt;

/// A rig may have so many channels of its own, and as many results.
const MOST_SECTIONS: usize = 256;
const MOST_UNIT_CHARACTERS: usize = 24;
/// These names mean something else in a table, a formula or a budget of uncertainty.
const RESERVED: [&str; 9] =
    ["time", "time_s", "pitch_angle", "pi", "π", "venturi_factor", "friction", "hub", "diameter"];

/// Each name knows its place in the file.
pub type Sections<T> = BTreeMap<Spanned<String>, T>;

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChannelSection {
    pub(super) unit: Option<String>,
    /// The reading at rest is subtracted from later ones.
    zero: Option<bool>,
    /// It changes so slowly that its last reading holds until the next.
    slow: Option<bool>,
    /// It must be steady in a point.
    pub(super) steady: Option<bool>,
    pub(super) formula: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResultSection {
    unit: Option<String>,
    pub(super) formula: String,
}

impl ChannelSection {
    pub(super) fn channel(&self, name: &str) -> Result<Channel> {
        let section = format!("channel.{name}");
        let channel: Channel = name.parse().map_err(|refusal: Refusal| refusal.at_key(&section))?;
        let refuse = |key: &str, cause: String, remedy: &str| {
            Err(Refusal::new(cause, remedy).at_key(format!("{section}.{key}")))
        };
        if channel.is_own() {
            let (is_zeroed, is_ambient) = (self.zero.unwrap_or(false), self.slow.unwrap_or(false));
            if is_zeroed && is_ambient {
                return refuse(
                    "slow",
                    format!("a zero does not wait for the slow {name}"),
                    "remove `slow` or `zero`",
                );
            }
            let unit = unit(&section, self.unit.as_deref())?;
            return Ok(Channel::Own(Own::declared(name, Declaration { unit, is_zeroed, is_ambient })));
        }
        let fixed = [
            ("zero", self.zero.is_some_and(|zero| zero != channel.is_zeroed())),
            ("slow", self.slow.is_some_and(|slow| slow != channel.is_ambient())),
            ("steady", self.steady == Some(false)),
        ];
        if let Some((key, _)) = fixed.iter().find(|each| each.1) {
            let remedy = "remove it, or make the channel by a formula from one of your own";
            return refuse(key, format!("`{key}` is fixed for {name}"), remedy);
        }
        if self.formula.is_none() && self.conversion(channel)? != SAME {
            let remedy = "give a reading's unit with its instrument's field, or in the header of its column";
            return refuse("unit", format!("{name} is always in {}", channel.unit()), remedy);
        }
        Ok(channel)
    }

    /// A role's formula may give its value in any unit of that role.
    pub(super) fn conversion(&self, channel: Channel) -> Result<Unit> {
        let Some(unit) = self.unit.as_deref().filter(|_| !channel.is_own()) else { return Ok(SAME) };
        channel.dimension().physical(unit).ok_or_else(|| {
            let cause = format!("`{}` is no known unit of {channel}", excerpt(unit));
            let remedy = format!("give one such as {}", channel.dimension().examples());
            Refusal::new(cause, remedy).at_key(format!("channel.{channel}.unit"))
        })
    }
}

const SAME: Unit = Unit::Physical { scale: 1.0, offset: 0.0 };

impl ResultSection {
    /// A result's name and unit are kept as those of a channel are.
    pub(super) fn declared(&self, name: &str) -> Result<Channel> {
        let unit = unit(&format!("result.{name}"), self.unit.as_deref())?;
        Ok(Channel::Own(Own::declared(name, Declaration { unit, ..Declaration::default() })))
    }
}

fn unit(section: &str, written: Option<&str>) -> Result<String> {
    let unit = written.filter(|unit| !is_no_unit(unit)).unwrap_or_default().trim();
    if unit.chars().count() > MOST_UNIT_CHARACTERS
        || unit.contains(|c: char| c.is_control() || "[]".contains(c))
    {
        let remedy =
            format!("write up to {MOST_UNIT_CHARACTERS} characters with no square brackets, as in \"l/s\"");
        let cause = format!("`{}` cannot serve as a unit", excerpt(unit));
        return Err(Refusal::new(cause, remedy).at_key(format!("{section}.unit")));
    }
    Ok(unit.to_owned())
}

pub(super) fn in_file_order<T>(sections: &Sections<T>) -> Vec<(&str, &T)> {
    let mut all: Vec<_> = sections.iter().collect();
    all.sort_by_key(|(name, _)| name.span().start);
    all.into_iter().map(|(name, section)| (name.get_ref().as_str(), section)).collect()
}

pub(super) fn require_few(kind: &str, count: usize) -> Result<()> {
    if count <= MOST_SECTIONS {
        return Ok(());
    }
    let cause = format!("a rig has at most {MOST_SECTIONS} sections [{kind}.NAME]");
    Err(Refusal::new(cause, "declare fewer: any other field is still logged").at_key(kind))
}

/// Takes each name after the kind of its section. A table's headers are matched in any letter case, so names must
/// differ in more than that.
pub(super) fn require_free_names<'a>(names: impl Iterator<Item = (&'a str, &'a str)>) -> Result<()> {
    let mut seen = BTreeSet::new();
    for (kind, name) in names {
        let (key, plain) = (format!("{kind}.{name}"), name.to_lowercase());
        let channel: Channel = name.parse().map_err(|refusal: Refusal| refusal.at_key(&key))?;
        let is_known = RESERVED.contains(&&*plain) || Quantity::ALL.iter().any(|it| it.key() == plain);
        let cause = if is_known || !channel.is_own() {
            format!("`{name}` has a meaning already")
        } else if !seen.insert(plain) {
            format!("another channel or result is named `{name}` too")
        } else {
            continue;
        };
        return Err(Refusal::new(cause, format!("choose another name, such as `{name}_2`")).at_key(key));
    }
    Ok(())
}

pub(super) fn parse_formula<T: Copy>(
    kind: &str,
    name: &str,
    text: &str,
    names: &[(&str, T)],
) -> Result<Formula<T>> {
    Formula::parse(text, names).map_err(|refusal| {
        let cause = format!("in the formula of {name}, {}", refusal.cause());
        Refusal::new(cause, refusal.remedy()).at_key(format!("{kind}.{name}.formula"))
    })
}

/// Takes each formula's name and the places of those that it needs, and gives the order of their evaluation.
pub(super) fn require_no_circle<'a>(
    kind: &str,
    formulas: impl Iterator<Item = (&'a str, Vec<usize>)>,
) -> Result<Vec<usize>> {
    let (names, needs): (Vec<&str>, Vec<Vec<usize>>) = formulas.unzip();
    formula::order(&needs).map_err(|circle| {
        let members: Vec<&str> = circle.iter().chain(&circle[..1]).map(|&place| names[place]).collect();
        let cause = format!(
            "formulas go round in a circle: {} needs {}",
            members[0],
            members[1..].join(", which needs ")
        );
        let remedy = "give what is measured a name of its own, and make the others from that";
        Refusal::new(cause, remedy).at_key(format!("{kind}.{}.formula", members[0]))
    })
}
