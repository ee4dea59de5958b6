//! Which channels a rig's points use, and which they cannot do without.

use super::signed_seal_area_m2;
use crate::error::{Refusal, Result};
use crate::rig::tunnel::TapPlace;
use crate::rig::{Channel, Rig};

/// Whether a channel enters this rig's points, given which channels there are.
pub fn is_used(rig: &Rig, channel: Channel, present: impl Fn(Channel) -> bool) -> bool {
    let present = |channel| rig.table.is_given(channel, &present);
    match channel {
        Channel::Own(_) => true,
        _ if rig.table.derived().iter().any(|derived| derived.sources.contains(&channel)) => true,
        Channel::VenturiDp => rig.venturi.is_some(),
        Channel::Speed => rig.venturi.is_none() || !present(Channel::VenturiDp),
        Channel::Atmosphere => present(Channel::StaticPressure),
        _ if rig.propeller.is_none() => matches!(channel, Channel::Rpm | Channel::Torque | Channel::Thrust),
        _ => true,
    }
}

/// Refuses a set of channels from which this rig's points cannot be reduced.
pub fn require_channels(rig: &Rig, present: impl Fn(Channel) -> bool) -> Result<()> {
    let refuse =
        |(_, cause, key)| Err(Refusal::new(cause, "name it among an instrument's `fields`").at_key(key));
    lacking_channel(rig, present).map_or(Ok(()), refuse)
}

/// The first channel that is needed and not present, why, and the rig's key that asks for it.
pub fn lacking_channel(
    rig: &Rig,
    present: impl Fn(Channel) -> bool,
) -> Option<(Channel, String, &'static str)> {
    let is_measured = present;
    let present = |channel| rig.table.is_given(channel, &is_measured);
    let missing = |channel: Channel, why: &str, key| {
        let source = rig.table.sources(channel).find(|&source| !is_measured(source))?;
        let why = if source == channel { why } else { &format!("the formula of {channel} needs") };
        Some((source, format!("there is no {source} channel, which {why}"), key))
    };
    let upstream_tap = rig.static_tap.place == TapPlace::Upstream && present(Channel::StaticPressure);
    if !present(Channel::Rpm) {
        missing(Channel::Rpm, "every result needs", "instrument.0.fields")
    } else if rig.propeller.is_none() {
        None
    } else if !present(Channel::Thrust) && !present(Channel::Torque) {
        missing(Channel::Thrust, "the coefficients need where there is no torque", "propeller")
    } else if rig.venturi.is_some()
        && !present(Channel::VenturiDp)
        && (upstream_tap || !present(Channel::Speed))
    {
        missing(Channel::VenturiDp, "the rig's [venturi] needs", "venturi")
    } else if upstream_tap && !present(Channel::VenturiDp) {
        missing(Channel::VenturiDp, "a static tap upstream needs", "static_tap.place")
    } else if signed_seal_area_m2(rig).is_some()
        && present(Channel::Thrust)
        && !present(Channel::StaticPressure)
    {
        missing(Channel::StaticPressure, "the pressure on the shaft's seal needs", "shaft.seal_diameter_m")
    } else {
        None
    }
}
