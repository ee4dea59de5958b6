//! Which value of which NMEA 0183 sentence a field takes.

/// A `sentence` key such as `RPM,S,1`, `TRD,3,pitch`, `GPVTG` or `XDR,BARO`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Selector {
    pub talker: Option<String>,
    pub kind: SentenceType,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SentenceType {
    /// `source` is `S` for a shaft and `E` for an engine.
    Rpm {
        source: Option<char>,
        number: Option<u32>,
        quantity: Quantity,
    },
    Trd {
        number: Option<u32>,
        quantity: Quantity,
    },
    Vhw,
    Vbw,
    Vtg,
    /// `sort` is the transducer's type letter, for a name that several share.
    Xdr {
        name: String,
        sort: Option<String>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Rpm,
    /// A thruster's speed in per cent of its greatest.
    Percent,
    Pitch,
    Azimuth,
}

impl Selector {
    pub fn parse(text: &str) -> Option<Self> {
        let mut words: Vec<&str> = text.trim_start_matches('$').split(',').map(str::trim).collect();
        let head = words.remove(0).to_ascii_uppercase();
        let (talker, kind) = head.split_at_checked(head.len().checked_sub(3)?)?;
        let quantity = match words.last().copied().filter(|_| kind != "XDR") {
            Some("percent") => Quantity::Percent,
            Some("pitch") => Quantity::Pitch,
            Some("azimuth") => Quantity::Azimuth,
            _ => Quantity::Rpm,
        };
        words.truncate(words.len() - usize::from(quantity != Quantity::Rpm));
        let kind = match (kind, &words[..], quantity) {
            ("RPM", _, Quantity::Percent | Quantity::Azimuth) => return None,
            ("RPM", [], _) => SentenceType::Rpm { source: None, number: None, quantity },
            ("RPM", [source @ ("S" | "E"), rest @ ..], _) if rest.len() <= 1 => {
                let number = rest.first().map(|number| number.parse()).transpose().ok()?;
                SentenceType::Rpm { source: source.chars().next(), number, quantity }
            }
            ("TRD", [], _) => SentenceType::Trd { number: None, quantity },
            ("TRD", [number], _) => SentenceType::Trd { number: Some(number.parse().ok()?), quantity },
            ("VHW", [], Quantity::Rpm) => SentenceType::Vhw,
            ("VBW", [], Quantity::Rpm) => SentenceType::Vbw,
            ("VTG", [], Quantity::Rpm) => SentenceType::Vtg,
            ("XDR", [name, rest @ ..], _) if rest.len() <= 1 => {
                SentenceType::Xdr { name: (*name).into(), sort: rest.first().map(|sort| (*sort).into()) }
            }
            _ => return None,
        };
        [0, 2]
            .contains(&talker.len())
            .then(|| Self { talker: (!talker.is_empty()).then(|| talker.into()), kind })
    }
}
