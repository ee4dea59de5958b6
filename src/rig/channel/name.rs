//! Which names a rig file may give to its own channels and results.

use crate::error::{Refusal, Result};
use crate::text::excerpt;

const MOST_CHARACTERS: usize = 64;

/// Any name that an instrument's field can have will do, unless it is probably a slip for one of the `roles`.
pub fn require_fit(name: &str, roles: &[&str]) -> Result<()> {
    let is_plain = name.starts_with(char::is_alphanumeric)
        && name.chars().count() <= MOST_CHARACTERS
        && name.chars().all(|c| c.is_alphanumeric() || "_-. ".contains(c));
    if !is_plain {
        let remedy = format!("use up to {MOST_CHARACTERS} letters, digits and `_`, a letter first");
        return Err(Refusal::new(format!("`{}` cannot serve as a name", excerpt(name)), remedy));
    }
    let written = name.to_lowercase().replace([' ', '-'], "_");
    // `thrust2` and `thrust_b` are meant to be other channels.
    let is_numbered = |role: &str| written.strip_prefix(role).is_some_and(|rest| rest.parse::<u8>().is_ok());
    let is_slip = |role: &&&str| {
        written == **role
            || (role.len() > 3 && strsim::osa_distance(&written, role) == 1 && !is_numbered(role))
    };
    roles.iter().find(is_slip).map_or(Ok(()), |role| {
        let remedy = format!("spell it `{role}`, or choose a name that is less like it");
        Err(Refusal::new(format!("`{name}` looks like a slip for the channel `{role}`"), remedy))
    })
}
