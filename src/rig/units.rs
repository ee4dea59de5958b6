//! The one table of units, in the spellings that laboratories use.

use std::f64::consts::TAU;

use crate::physics::ship::KNOT_M_S;
use crate::physics::tunnel::GRAVITY_M_S2;

const POUND_N: f64 = 0.453_592_37 * GRAVITY_M_S2;
const INCH_M: f64 = 0.0254;
const FOOT_M: f64 = 0.3048;
const MM_HG_PA: f64 = 133.322_387_415;

/// Each has the unit of its channels: SI, but for 1/min and °C.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Time,
    Rotation,
    Force,
    Moment,
    Pressure,
    Speed,
    Temperature,
    Power,
    Length,
    LineLoad,
    /// In degrees.
    Angle,
    /// In m³/s.
    Flow,
    /// Whatever this unit measures, in this unit. A rig's own channel has such a dimension.
    Like(&'static str),
    /// A count, a ratio or a raw reading, which is never converted.
    Number,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    /// value = reading · scale + offset
    Physical { scale: f64, offset: f64 },
    /// Electrical or none: the sensor's polynomial applies.
    Raw,
}

/// The spellings of a unit as [`squeezed`] leaves them, and its size.
type Entry = (&'static str, f64);

const RAW: &str = "raw V mV uV volt volts Volts mV/V uV/V V/V mA A counts count cts digits dig bits LSB ADC";
/// Units of quantities that no command reads. They only help to tell a row of units.
const OTHERS: &str = "% Hz kHz deg degree degrees Grad stopnie rad l/s l/min l/h m3/s m3/h kg/m3 kg/h m/s2 dB Ohm Wh kWh Ah mAh";
/// What people write for "no unit".
const NO_UNIT: &str =
    "- -- --- – — / \\ 1 . _ * ? ~ # none n/a na nan null unitless dimensionless ohne keine brak";
const PREFIXES: [Entry; 9] = [
    ("n", 1e-9),
    ("u", 1e-6),
    ("m", 1e-3),
    ("c", 1e-2),
    ("da", 10.0),
    ("h", 1e2),
    ("k", 1e3),
    ("M", 1e6),
    ("G", 1e9),
];

impl Dimension {
    const PHYSICAL: [Self; 10] = [
        Self::Time,
        Self::Rotation,
        Self::Force,
        Self::Moment,
        Self::Pressure,
        Self::Speed,
        Self::Temperature,
        Self::Power,
        Self::Length,
        Self::LineLoad,
    ];

    /// The unit that takes SI prefixes, and the others.
    fn table(self) -> (Option<&'static str>, &'static [Entry]) {
        match self {
            Self::Time => (
                Some("s"),
                &[
                    ("sec secs second seconds sek Sekunden sekundy", 1.0),
                    ("msec millis milliseconds", 1e-3),
                    ("usec micros microseconds", 1e-6),
                    ("nsec nanos nanoseconds", 1e-9),
                    ("min minutes Minuten minuty", 60.0),
                    ("h hours Stunden godz", 3600.0),
                    ("days Tage dni", 86_400.0),
                ],
            ),
            Self::Rotation => (
                None,
                &[
                    ("rpm 1/min /min min1 U/min Upm r/min rev/min obr/min", 1.0),
                    ("rps 1/s /s s1 1/sec 1/sek U/s U/sec r/s rev/s rev/sec obr/s", 60.0),
                    ("rad/s rads rad/sec", 60.0 / TAU),
                    ("krpm", 1e3),
                ],
            ),
            Self::Force => (
                Some("N"),
                &[
                    ("newton newtons", 1.0),
                    ("kp kgf kg kG", GRAVITY_M_S2),
                    ("gf g p gram grams", GRAVITY_M_S2 / 1e3),
                    ("lbf lb lbs", POUND_N),
                    ("ozf oz", POUND_N / 16.0),
                ],
            ),
            Self::Moment => (
                Some("Nm"),
                &[
                    ("newtonmeter newtonmeters newtonmetre newtonmetres", 1.0),
                    ("Ncm", 1e-2),
                    ("Nmm", 1e-3),
                    ("kpm mkp kgfm kgm", GRAVITY_M_S2),
                    ("kpcm cmkp kgfcm kgcm", GRAVITY_M_S2 / 1e2),
                    ("gfcm gcm", GRAVITY_M_S2 / 1e5),
                    ("lbfft ftlbf lbft ftlb ftlbs", POUND_N * FOOT_M),
                    ("lbfin inlbf lbin inlb inlbs", POUND_N * INCH_M),
                    ("ozfin inozf ozin inoz", POUND_N * INCH_M / 16.0),
                ],
            ),
            Self::Pressure => (
                Some("Pa"),
                &[
                    ("N/m2", 1.0),
                    ("bar barg", 1e5),
                    ("mbar", 1e2),
                    ("psi psig psid", POUND_N / (INCH_M * INCH_M)),
                    ("mmWS mmH2O mmWC kp/m2", GRAVITY_M_S2),
                    ("cmWS cmH2O", 10.0 * GRAVITY_M_S2),
                    ("mWS mH2O", 1e3 * GRAVITY_M_S2),
                    ("inH2O inWC", 25.4 * GRAVITY_M_S2),
                    ("kp/cm2 at", 1e4 * GRAVITY_M_S2),
                    ("mmHg mmQS", MM_HG_PA),
                    ("Torr", 101_325.0 / 760.0),
                    ("inHg", 25.4 * MM_HG_PA),
                ],
            ),
            Self::Speed => (
                Some("m/s"),
                &[
                    ("mps ms1 ms m/sec", 1.0),
                    ("kn kt kts knot knots Knoten w wezly", KNOT_M_S),
                    ("km/h kmh kph", 1.0 / 3.6),
                    ("ft/s fps", FOOT_M),
                    ("mph", 5280.0 * FOOT_M / 3600.0),
                ],
            ),
            Self::Temperature => {
                (None, &[("C degC GradC Celsius", 1.0), ("K Kelvin", 1.0), ("F degF Fahrenheit", 5.0 / 9.0)])
            }
            Self::Power => {
                (Some("W"), &[("PS KM", 75.0 * GRAVITY_M_S2), ("hp shp bhp", 550.0 * POUND_N * FOOT_M)])
            }
            Self::Length => (Some("m"), &[("in inch", INCH_M), ("ft", FOOT_M)]),
            Self::LineLoad => (Some("N/m"), &[("N/mm", 1e3), ("kp/m", GRAVITY_M_S2)]),
            // A degree sign is squeezed to nothing.
            Self::Angle => {
                (None, &[("deg degree degrees Grad stopnie st", 1.0), ("", 1.0), ("rad", 360.0 / TAU)])
            }
            Self::Flow => (
                None,
                &[
                    ("m3/s", 1.0),
                    ("m3/min", 1.0 / 60.0),
                    ("m3/h", 1.0 / 3600.0),
                    ("l/s dm3/s", 1e-3),
                    ("l/min lpm dm3/min", 1e-3 / 60.0),
                    ("l/h", 1e-3 / 3600.0),
                ],
            ),
            Self::Like(_) | Self::Number => (None, &[]),
        }
    }

    /// Finds the dimension of a unit that is spelt as the table has it.
    pub fn of(unit: &str) -> Option<Self> {
        let plain = squeezed(unit);
        let mut all = Self::PHYSICAL.into_iter().chain([Self::Angle, Self::Flow]);
        all.find(|dimension| !is_no_unit(unit) && dimension.spelt(&plain).is_some())
    }

    /// Converts from the unit `text` into `own`. A unit that the table lacks is known only by its own spelling.
    fn conversion(text: &str, own: &str) -> Option<Unit> {
        if is_no_unit(text) {
            return None;
        }
        if squeezed(text) == squeezed(own) {
            return Some(Unit::Physical { scale: 1.0, offset: 0.0 });
        }
        let dimension = Self::of(own)?;
        match (dimension.physical(text)?, dimension.physical(own)?) {
            (Unit::Physical { scale, offset }, Unit::Physical { scale: own_scale, offset: own_offset }) => {
                Some(Unit::Physical { scale: scale / own_scale, offset: (offset - own_offset) / own_scale })
            }
            _ => None,
        }
    }

    /// Some units to suggest.
    pub fn examples(self) -> &'static str {
        match self {
            Self::Time => "s, ms, µs, min",
            Self::Rotation => "rpm, 1/s, rad/s",
            Self::Force => "N, kN, kp, gf, lbf",
            Self::Moment => "Nm, kNm, kpm, lbf·ft",
            Self::Pressure => "Pa, kPa, bar, mbar, psi, mmWS, mmHg",
            Self::Speed => "m/s, kn, km/h",
            Self::Temperature => "°C, K, °F",
            Self::Power => "W, kW, PS, hp",
            Self::Length => "m, mm",
            Self::LineLoad => "N/m, kN/m",
            Self::Angle => "deg, rad",
            Self::Flow => "l/s, l/min, m³/h",
            Self::Like(unit) => unit,
            Self::Number => "none",
        }
    }

    /// Each spelling as its prefix and its name, with its size.
    fn spellings(self) -> impl Iterator<Item = (&'static str, &'static str, f64)> {
        let (base, others) = self.table();
        let prefixed = base.into_iter().flat_map(move |base| {
            let usual =
                PREFIXES.into_iter().filter(move |prefix| self != Self::Time || "num".contains(prefix.0));
            usual.chain([("", 1.0)]).map(move |(prefix, size)| (prefix, base, size))
        });
        prefixed.chain(others.iter().flat_map(|(names, size)| names.split(' ').map(|name| ("", name, *size))))
    }

    /// The name and the size of the unit that is spelt so, letter case included.
    fn spelt(self, squeezed: &str) -> Option<(&'static str, f64)> {
        let found = self.spellings().find(|(prefix, name, _)| squeezed.strip_prefix(prefix) == Some(name));
        found.map(|(_, name, size)| (name, size))
    }

    /// The letter case decides where it is that of a known unit. In a header that has lost it, a prefix
    /// counts only if it can be told: `KNM` is kN·m, but `MNM` may be milli or mega.
    pub fn physical(self, text: &str) -> Option<Unit> {
        if let Self::Like(own) = self {
            return Self::conversion(text, own);
        }
        let text = squeezed(text);
        let mut alike = self.spellings().filter(|(prefix, name, _)| {
            text.len() == prefix.len() + name.len()
                && text.split_at_checked(prefix.len()).is_some_and(|(start, end)| {
                    start.eq_ignore_ascii_case(prefix) && end.eq_ignore_ascii_case(name)
                })
        });
        let (name, scale) = self.spelt(&text).or_else(|| {
            let (_, name, size) = alike.next()?;
            alike.all(|other| other.2 == size).then_some((name, size))
        })?;
        let offset = match (self, name) {
            (Self::Temperature, "K" | "Kelvin") => -273.15,
            (Self::Temperature, _) if scale != 1.0 => -32.0 * scale,
            _ => 0.0,
        };
        Some(Unit::Physical { scale, offset })
    }

    /// Whether the unit alone shows that a column is of this dimension. `kN` can be read as knots, `ms` as
    /// m/s and `g` as a force, but each more often means something else.
    pub fn is_shown_by(self, text: &str) -> bool {
        if let Self::Like(own) = self {
            return Self::of(own)
                .map_or(self.physical(text).is_some(), |dimension| dimension.is_shown_by(text));
        }
        let plain = squeezed(text);
        let is_doubtful = ["g", "p", "w"].contains(&plain.to_lowercase().as_str()) && self != Self::Power
            || (self == Self::Speed && text.trim().eq_ignore_ascii_case("ms"));
        let is_of_another = || Self::PHYSICAL.iter().any(|other| other.spelt(&plain).is_some());
        !is_doubtful && self.physical(text).is_some() && (self.spelt(&plain).is_some() || !is_of_another())
    }

    /// Whether the text is a unit of another dimension, and none of this one.
    pub fn is_ruled_out_by(self, text: &str) -> bool {
        self.physical(text).is_none() && Self::PHYSICAL.iter().any(|other| other.physical(text).is_some())
    }

    pub fn unit(self, text: &str) -> Option<Unit> {
        self.physical(text).or_else(|| (self == Self::Number || is_raw(text)).then_some(Unit::Raw))
    }
}

impl Unit {
    pub fn convert(self, reading: f64) -> f64 {
        match self {
            Self::Physical { scale, offset } => reading * scale + offset,
            Self::Raw => reading,
        }
    }
}

/// Whether the text is an electrical unit, a count or none.
pub fn is_raw(text: &str) -> bool {
    let text = squeezed(text);
    text.is_empty() || RAW.split(' ').any(|name| name.eq_ignore_ascii_case(&text))
}

/// Whether the text is a unit of anything, as in a table's row of units.
pub fn is_unit(text: &str) -> bool {
    let plain = squeezed(text);
    is_raw(text)
        || OTHERS.split(' ').any(|name| name.eq_ignore_ascii_case(&plain))
        || Dimension::PHYSICAL.iter().any(|dimension| dimension.physical(text).is_some())
}

/// Whether the text is a unit that can be converted, and cannot be a symbol such as `n` instead.
pub fn is_physical_unit(text: &str) -> bool {
    let plain = squeezed(text);
    Dimension::PHYSICAL.iter().any(|dimension| {
        dimension.spelt(&plain).is_some() || (plain.len() > 1 && dimension.physical(text).is_some())
    })
}

/// Whether the text is empty, or a mark that says that there is no unit.
pub fn is_no_unit(text: &str) -> bool {
    let text = text.trim().trim_matches(['[', ']', '(', ')']).trim();
    text.is_empty() || NO_UNIT.split(' ').any(|mark| mark.eq_ignore_ascii_case(text))
}

/// Without brackets, degree signs and marks of multiplication, and in ASCII.
fn squeezed(text: &str) -> String {
    let plain = |c| match c {
        'µ' | 'μ' => Some('u'),
        '¹' => Some('1'),
        '²' | '₂' => Some('2'),
        '³' => Some('3'),
        'ę' => Some('e'),
        'ł' => Some('l'),
        _ if c.is_whitespace() || "[]()°º˚·⋅∙•×*.-⁻^_".contains(c) => None,
        _ => Some(c),
    };
    text.chars().filter_map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::Dimension::*;

    #[test]
    fn factors_are_those_of_nist_special_publication_811() {
        for (dimension, unit, reading, expected) in [
            (Force, "kp", 1.0, 9.806_65),
            (Force, "lbs", 1.0, 4.448_222),
            (Force, "KN", 1.0, 1e3),
            (Force, "mN", 1.0, 1e-3),
            (Moment, "lbf·ft", 1.0, 1.355_818),
            (Moment, "kN m", 1.0, 1e3),
            (Moment, "NM", 1.0, 1.0),
            (Pressure, "psi", 1.0, 6_894.757),
            (Pressure, "mm Hg", 1.0, 133.3224),
            (Pressure, "MBAR", 1.0, 100.0),
            (Rotation, "rad/s", 1.0, 9.549_297),
            (Rotation, "min⁻¹", 1.0, 1.0),
            (Speed, "knots", 1.0, 0.514_444_4),
            (Temperature, "°F", 212.0, 100.0),
            (Temperature, "K", 288.15, 15.0),
            (Power, "PS", 1.0, 735.4988),
            (Time, "µs", 1.0, 1e-6),
            (Time, "MS", 1.0, 1e-3),
            (Like("l/s"), "m³/h", 36.0, 10.0),
            (Like("kPa"), "psi", 1.0, 6.894_757),
            (Like("°F"), "K", 373.15, 212.0),
            (Like("mg/l"), "[mg/l]", 8.0, 8.0),
        ] {
            let found = dimension.physical(unit).expect(unit).convert(reading);
            assert!((found / expected - 1.0).abs() < 1e-6, "{unit}: {found}");
        }
    }

    #[test]
    fn a_doubtful_unit_is_unknown() {
        assert_eq!([Pressure.unit("MPA"), Rotation.unit("Hz"), Force.unit("furlong")], [None; 3]);
        assert_eq!([Like("mg/l").unit("%"), Like("kPa").unit("N")], [None; 2]);
        let raw = [Force.unit("mV/V"), Like("l/s").unit("V"), Like("°").unit("")];
        assert_eq!(raw, [Some(super::Unit::Raw); 3]);
    }
}
