//! What is known of a channel, and how a channel that a rig file declares stays a small value.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use crate::rig::units::Dimension;

/// All that the program knows of a channel, apart from its part in the formulas.
pub(super) struct Description {
    /// The name is written so in files and flags.
    pub name: &'static str,
    pub symbol: &'static str,
    pub dimension: Dimension,
    /// The unit of a calibrated value.
    pub unit: &'static str,
    pub role: Role,
    /// Whether the reading at rest is subtracted from later ones.
    pub is_zeroed: bool,
    /// Its key under `[limits]`, if it can have an alarm.
    pub limit_key: Option<&'static str>,
    /// The largest step that an instrument's last digit is likely to make near nil, in the channel's unit.
    pub coarsest_step: f64,
    pub headers: Headers,
}

#[derive(PartialEq)]
pub(super) enum Role {
    /// A force or a moment.
    Load,
    /// What the operator sets, and any other quantity that follows the loading.
    Condition,
    /// It changes so slowly that a reading from shortly before a window holds within it.
    Ambient,
}

/// How laboratories head a quantity's column in English, German and Polish. Each is a list with commas, and
/// names are in lower case with no accents.
#[derive(Debug, Clone, Copy)]
pub struct Headers {
    /// A name of a single letter needs a unit that fits.
    pub own: &'static str,
    /// These count only where no column has one of the quantity's own names.
    pub further: &'static str,
    /// These serve where there is no better column: the motor's speed for the shaft's, which a gear may lie between, and
    /// the speed over ground for that through the water.
    pub substitutes: &'static str,
    /// Besides the channel's own symbol. With a unit that fits, the letter case does not matter.
    pub symbols: &'static str,
    /// Words, parted by spaces, by which a longer header with a unit that fits is taken for the quantity.
    pub keywords: &'static str,
}

impl Headers {
    pub const NONE: Self = Self { own: "", further: "", substitutes: "", symbols: "", keywords: "" };
}

/// What a rig file says of a channel of its own.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Declaration {
    pub unit: String,
    pub is_zeroed: bool,
    pub is_ambient: bool,
}

/// A channel that a rig file declares.
///
/// Each distinct declaration is kept once for the life of the process, and this points to it. So rigs that mean
/// different things by one name can be open at once. Only the name is stored and compared: a run's `flow` is the
/// `flow` of whichever rig reduces it.
#[derive(Clone, Copy)]
pub struct Own(&'static Description);

impl Own {
    pub fn declared(name: &str, declaration: Declaration) -> Self {
        static KNOWN: Mutex<BTreeMap<&str, BTreeMap<Declaration, Own>>> = Mutex::new(BTreeMap::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let name = known.get_key_value(name).map_or_else(|| &*name.to_owned().leak(), |(name, _)| *name);
        *known.entry(name).or_default().entry(declaration).or_insert_with_key(|declaration| {
            let unit = &*declaration.unit.clone().leak();
            let dimension = if unit.is_empty() { Dimension::Number } else { Dimension::Like(unit) };
            let role = match Dimension::of(unit) {
                _ if declaration.is_ambient => Role::Ambient,
                Some(Dimension::Force | Dimension::Moment) => Role::Load,
                _ => Role::Condition,
            };
            Self(Box::leak(Box::new(Description {
                name,
                symbol: name,
                dimension,
                unit,
                role,
                is_zeroed: declaration.is_zeroed,
                limit_key: Some(name),
                // An instrument may well count in whole units.
                coarsest_step: 1.0,
                headers: Headers::NONE,
            })))
        })
    }

    pub(super) fn description(self) -> &'static Description {
        self.0
    }
}

impl PartialEq for Own {
    /// Each name is kept once, so its address tells it.
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0.name, other.0.name)
    }
}

impl Eq for Own {}

/// The order is that of the names, so that no sum depends on which rig a process read first.
impl Ord for Own {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.name.cmp(other.0.name)
    }
}

impl PartialOrd for Own {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Own {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.name.hash(state);
    }
}

impl fmt::Debug for Own {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name)
    }
}
