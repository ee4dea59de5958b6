//! Which value of which NMEA 0183 sentence a field takes.
//!
//! Places count from 1 after the sentence's name, as in gpsd's "NMEA Revealed", from which the layouts are taken.

use std::fmt;

use crate::physics::ship::KNOT_M_S;

/// A `sentence` key such as `RPM,S,1`, `TRD,3,pitch`, `GPVTG` or `XDR,BARO`.
#[derive(Debug, Clone, PartialEq)]
pub struct Selector {
    /// Three letters stand for that sentence from any talker, and more for just that beginning.
    pub name: String,
    /// What the sentence must hold at these places to be meant.
    pub conditions: Vec<(usize, String)>,
    /// So many of its first fields tell one sender from another, as the shaft's number does in RPM.
    pub naming_fields: usize,
    pub value: Value,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    At {
        place: usize,
        unit: Unit,
        statuses: Vec<Status>,
    },
    /// XDR lists transducers in any order. `letter` is the type, for a name that several share.
    Transducer {
        name: String,
        letter: Option<String>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    /// What the number is multiplied by.
    Factor(f64),
    /// Where the knots are missing, the speed stands two places later in km/h.
    KnotsOrKmH,
    /// A speed whose unit's letter follows it.
    Lettered,
}

/// A field that says whether the value is a measurement.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Status {
    pub place: usize,
    /// What it holds if so. An empty text allows it to be left out.
    pub valid: Vec<String>,
}

/// For messages.
pub const KNOWN_SENTENCES: &str = "RPM, TRD, VHW, VBW, VTG, RMC, HDT, MWV, DPT, MTW, RSA and XDR";

const ACTIVE: &[&str] = &["A"];
const ACTIVE_OR_UNSAID: &[&str] = &["A", ""];
/// Autonomous, differential, precise, and two kinds of RTK. The other modes are estimated, typed in, simulated
/// and invalid. Receivers before NMEA 2.3 send no mode.
const MEASURING_MODES: &[&str] = &["A", "D", "P", "R", "F", ""];

impl Selector {
    /// One of the sentences that are known by name.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, words) = split(text);
        let sentence = name.get(name.len().checked_sub(3)?..).filter(|_| [3, 5].contains(&name.len()))?;
        if let ("XDR", [transducer, letter @ ..]) = (sentence, &words[..]) {
            let value = Value::Transducer {
                name: (*transducer).into(),
                letter: letter.first().map(|it| (*it).into()),
            };
            return (letter.len() <= 1).then_some(Self {
                name,
                conditions: Vec::new(),
                naming_fields: 0,
                value,
            });
        }
        let (quantity, which) = match &words[..] {
            [which @ .., last] if last.len() > 1 && last.bytes().all(|byte| byte.is_ascii_lowercase()) => {
                (*last, which)
            }
            all => ("", all),
        };
        let is_number = |word: &str| word.parse::<u32>().is_ok();
        let (conditions, naming_fields) = match (sentence, which) {
            ("RPM", [] | ["S" | "E"]) => (leading(which), 2),
            ("RPM", ["S" | "E", number]) if is_number(number) => (leading(which), 2),
            ("TRD", [] | [_]) if which.iter().all(|number| is_number(number)) => (leading(which), 1),
            ("MWV", [reference @ ("R" | "T")]) => (vec![(2, (*reference).into())], 0),
            ("MWV", []) => (vec![(2, "R".into())], 0),
            (_, []) => (Vec::new(), 0),
            _ => return None,
        };
        let value = known_value(sentence, quantity)?;
        Some(Self { name, conditions, naming_fields, value })
    }

    /// Whether the sentence's speed is over ground, and not through the water.
    pub fn is_over_ground(&self) -> bool {
        self.name.ends_with("VTG") || self.name.ends_with("RMC")
    }

    /// The number at a place in any sentence. `text` is the sentence's beginning, such as `PSXN,23`.
    pub fn general(text: &str, place: usize, status: Option<Status>) -> Option<Self> {
        let (name, words) = split(text);
        let value = Value::At { place, unit: Unit::Factor(1.0), statuses: status.into_iter().collect() };
        let is_name = name.len() >= 3 && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
        is_name.then(|| Self { name, conditions: leading(&words), naming_fields: 0, value })
    }
}

/// As in `IIRPM,S,1`.
impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let transducer = if let Value::Transducer { name, .. } = &self.value { Some(name) } else { None };
        f.write_str(&self.name)?;
        self.conditions
            .iter()
            .map(|(_, word)| word)
            .chain(transducer)
            .try_for_each(|word| write!(f, ",{word}"))
    }
}

fn known_value(sentence: &str, quantity: &str) -> Option<Value> {
    const AS_SENT: Unit = Unit::Factor(1.0);
    const KNOTS: Unit = Unit::Factor(KNOT_M_S);
    let (place, unit, statuses): (_, _, &[(usize, &[&str])]) = match (sentence, quantity) {
        ("RPM", "") => (3, AS_SENT, &[(5, ACTIVE_OR_UNSAID)]),
        ("RPM", "pitch") => (4, AS_SENT, &[(5, ACTIVE_OR_UNSAID)]),
        ("TRD", "") => (2, AS_SENT, &[(3, &["R"])]),
        ("TRD", "percent") => (2, AS_SENT, &[(3, &["P"])]),
        ("TRD", "pitch") => (4, AS_SENT, &[(5, &["P", "D", ""])]),
        ("TRD", "azimuth") => (6, AS_SENT, &[]),
        ("VHW", "") => (5, Unit::KnotsOrKmH, &[]),
        ("VBW", "") => (1, KNOTS, &[(3, ACTIVE_OR_UNSAID)]),
        ("VTG", "") => (5, Unit::KnotsOrKmH, &[(9, MEASURING_MODES)]),
        ("VTG", "track") => (1, AS_SENT, &[(9, MEASURING_MODES)]),
        ("RMC", "") => (7, KNOTS, &[(2, ACTIVE), (12, MEASURING_MODES)]),
        ("RMC", "track") => (8, AS_SENT, &[(2, ACTIVE), (12, MEASURING_MODES)]),
        ("MWV", "") => (3, Unit::Lettered, &[(5, ACTIVE)]),
        ("MWV", "angle") => (1, AS_SENT, &[(5, ACTIVE)]),
        ("RSA", "") => (1, AS_SENT, &[(2, ACTIVE)]),
        ("HDT" | "DPT" | "MTW", "") => (1, AS_SENT, &[]),
        _ => return None,
    };
    let status = |&(place, valid): &(usize, &[&str])| Status {
        place,
        valid: valid.iter().map(|it| (*it).into()).collect(),
    };
    Some(Value::At { place, unit, statuses: statuses.iter().map(status).collect() })
}

/// The sentence's name, and the words after it.
fn split(text: &str) -> (String, Vec<&str>) {
    let mut words = text.trim_start_matches('$').split(',').map(str::trim);
    (words.next().unwrap_or_default().to_ascii_uppercase(), words.collect())
}

/// Conditions on a sentence's first fields. One that is left empty may hold anything.
fn leading(words: &[&str]) -> Vec<(usize, String)> {
    (1..)
        .zip(words)
        .filter(|(_, word)| !word.is_empty())
        .map(|(place, word)| (place, (*word).into()))
        .collect()
}
