//! Which quantity a column's name stands for, in English, German and Polish.
//!
//! The lists hold names as [`words`] leaves them: in lower case and with no accents.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::brackets;
use crate::rig::Channel;
use crate::rig::channel::Headers;

/// The quantities that are no channels. Those of the channels stand in [`crate::rig::channel`].
const OTHER_QUANTITIES: &[(&str, Headers)] = &[
    (
        "time",
        Headers {
            own: "time, t, time s, timestamp, date time, elapsed, elapsed time, seconds, millis, micros, \
                  x value, clock, zeit, uhrzeit, zeitstempel, messzeit, datum zeit, datum uhrzeit, czas, \
                  godzina, data i czas",
            further: "timestamps, times, time stamp, unix time, epoch, unix, utc, relative time, measurement time, sample \
                      time, laufzeit, czas pomiaru",
            keywords: "time zeit czas",
            ..Headers::NONE
        },
    ),
    (
        "power",
        Headers {
            own: "power, P, shaft power, leistung, wellenleistung, moc, moc na wale",
            symbols: "PD, PS, PB",
            keywords: "power leistung moc",
            ..Headers::NONE
        },
    ),
    ("pitch_angle", named("pitch angle, blade angle, blade pitch angle, steigungswinkel, kat skoku")),
    ("raw", named("raw, reading, signal, output, rohwert, anzeige, odczyt, sygnal")),
    ("applied", named("applied, load, applied load, weight, last, belastung, gewicht, obciazenie")),
    ("run", named("run, traverse, lauf, messung, seria")),
    ("radius_m", named("radius, radius m, r, promien")),
    ("prandtl_dp", named("prandtl dp, prandtl, pitot dp, staudruck")),
    ("order", named("order, harmonic, ordnung, rzad")),
    ("j", named("j, jk, advance ratio, advance coefficient")),
    ("kt", named("kt, ktp, thrust coefficient")),
    ("kq", named("kq, torque coefficient")),
    ("kt_duct", named("kt duct, ktd, ktn")),
];
/// A header with one of these words is a setting or a statistic, not the reading.
const DERIVED: &str = "target set setpoint soll sollwert zadana zadane zadany cmd command commanded demand nominal \
                       rated max min std stdev stddev sd dev deviation error limit u u95 uncertainty per ripple amplitude";
/// A header with a word that begins so belongs to another machine, or to a part of the load.
const OTHER_THINGS: &str = "pump pomp impeller blower lufter luefter geblase wentylator turbo compressor cool kuhl \
                            oil rudder ruder spindle verstell duct nozzle duse dysz carriage wagen wozk";
const FRICTION: &str = "friction reib tarci tare tara bearing lager lozysk seal dichtung idle leerlauf loss \
                        verlust strat";
/// The same, as whole words.
const OTHER_WORDS: &str = "fan wind hub nabe pitch offset";
/// `Torque less friction` and `Pump jet thrust` are the quantity after all.
const EXCEPTIONS: &str = "corrected corr compensated net netto minus less without excl ohne abzuglich korrigiert \
                          bez skorygowany jet pumpjet ducted";
const NOT_THE_WATER: &str =
    "motor engine esc battery winding room ambient weather wetter pogod raum silnik otoczeni";
const OF_THE_SHAFT: &str = "shaft propeller prop rotor welle sruby walu smigla";
/// Words that say how a reading was made, and leave it the same quantity.
const NEUTRAL: &str = "mean avg average averaged filtered filt measured meas actual act value corrected net mittel \
                       mittelwert gemittelt gefiltert gemessen ist istwert wert korrigiert sredni srednia srednie sr \
                       zmierzony zmierzona wartosc utc gmt local unix epoch";
/// Columns that hold words or nothing.
const REMARKS: &str = "comment comments remark remarks note notes message kommentar bemerkung bemerkungen \
                       anmerkung notiz uwagi uwaga komentarz opis";
/// Columns that are filled only now and then.
const MARKERS: &str = "event marker mark flag flags status label ereignis zdarzenie";
const COUNTERS: &str =
    "no nr lp id idx index row line record sample point pt run step test lfd punkt messung pomiar";

static KNOWN: LazyLock<HashSet<String>> = LazyLock::new(|| {
    let all =
        Channel::ALL.map(Channel::headers).into_iter().chain(OTHER_QUANTITIES.iter().map(|each| each.1));
    let lists = all.flat_map(|headers| [headers.own, headers.further, headers.substitutes]);
    lists.flat_map(listed).map(key).filter(|name| name.len() > 2).collect()
});

/// How surely a header stands for a quantity, from the least sure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// `Q` with no unit, which counts only beside other symbols of the field.
    BareSymbol,
    /// `Optical speed [rpm]`
    Keyword,
    /// `Motor rpm`, `SOG`
    Substitute,
    /// `Shaft speed [rpm]`, `Thrust mean`, `VA [m/s]`
    Further,
    /// `Drehzahl`, `n [rpm]`
    Name,
}

impl Likeness {
    pub const SUREST_FIRST: [Self; 5] =
        [Self::Name, Self::Further, Self::Substitute, Self::Keyword, Self::BareSymbol];
}

/// Lower-case words with no accents.
pub fn words(text: &str) -> Vec<String> {
    let plain = |c: char| match "äöüąćęłńóśźżµμ".chars().position(|accented| accented == c) {
        Some(index) => "aouacelnoszzuu"[index..=index].to_owned(),
        None if c == 'ß' => "ss".into(),
        None if c == 'δ' => "d".into(),
        None if ('\u{300}'..='\u{36f}').contains(&c) => String::new(),
        None if c.is_alphanumeric() => c.into(),
        None => " ".into(),
    };
    text.to_lowercase().chars().map(plain).collect::<String>().split_whitespace().map(str::to_owned).collect()
}

/// For comparing names whatever their case, spaces and underscores.
pub fn key(text: &str) -> String {
    words(text).concat()
}

/// The unit that a header implies by its very name.
pub fn implied_unit(name: &str) -> Option<&'static str> {
    [
        ("millis", "ms"),
        ("micros", "µs"),
        ("rps", "1/s"),
        ("omega", "rad/s"),
        ("angularvelocity", "rad/s"),
        ("angularspeed", "rad/s"),
        ("winkelgeschwindigkeit", "rad/s"),
    ]
    .into_iter()
    .find(|each| each.0 == key(name))
    .map(|each| each.1)
}

const fn named(own: &'static str) -> Headers {
    Headers { own, ..Headers::NONE }
}

fn headers(quantity: &str) -> Headers {
    let other = || OTHER_QUANTITIES.iter().find(|each| each.0 == quantity).map(|each| each.1);
    Channel::named(quantity).map(Channel::headers).or_else(other).unwrap_or(Headers::NONE)
}

fn listed(list: &str) -> impl Iterator<Item = &str> {
    list.split_terminator(", ")
}

fn aliases(quantity: &str) -> impl Iterator<Item = &str> {
    listed(headers(quantity).own).chain([quantity])
}

fn symbols(quantity: &str) -> impl Iterator<Item = &'static str> {
    listed(headers(quantity).symbols).chain(Channel::named(quantity).map(Channel::symbol))
}

fn holds(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn has_any(list: &str, words: &[String]) -> bool {
    words.iter().any(|word| holds(list, word))
}

fn has_stem(stems: &str, words: &[String]) -> bool {
    stems.split(' ').any(|stem| words.iter().any(|word| word.starts_with(stem)))
}

/// How surely a name stands for a quantity; `unit_fits` tells that it has a physical unit of that quantity.
pub fn likeness(quantity: &str, name: &str, unit_fits: bool) -> Option<Likeness> {
    let parts = words(name);
    let core: String = parts.iter().filter(|word| !holds(NEUTRAL, word)).map(String::as_str).collect();
    let own = parts.concat();
    let is_alias = |own: &str| {
        aliases(quantity).any(|alias| {
            let needs_no_unit = alias.len() > 1 || alias == quantity || (alias == "t" && name == "t");
            key(alias) == own && (unit_fits || needs_no_unit)
        })
    };
    let is_it = |listed: &str| key(listed) == own || key(listed) == core;
    let headers = headers(quantity);
    let has_keyword = || unit_fits && has_any(headers.keywords, &parts) && !is_another_thing(name);
    if is_alias(&own) {
        Some(Likeness::Name)
    } else if is_alias(&core)
        || listed(headers.further).any(is_it)
        || (unit_fits && symbols(quantity).any(is_it))
        || (has_keyword() && has_any(OF_THE_SHAFT, &parts))
    {
        Some(Likeness::Further)
    } else if listed(headers.substitutes).any(is_it) {
        Some(Likeness::Substitute)
    } else {
        has_keyword().then_some(Likeness::Keyword)
    }
}

/// Whether a header speaks of a setting, a statistic, another machine or a part of the load.
pub fn is_another_thing(name: &str) -> bool {
    let parts = words(name);
    let is_of_another =
        has_stem(OTHER_THINGS, &parts) || has_stem(FRICTION, &parts) || has_any(OTHER_WORDS, &parts);
    has_any(DERIVED, &parts) || (is_of_another && !has_any(EXCEPTIONS, &parts))
}

/// Whether a header names the torque that bearings and seals take.
pub fn is_friction_torque(name: &str) -> bool {
    let (parts, own) = (words(name), key(name));
    has_stem(FRICTION, &parts)
        && (own.contains("torque") || own.contains("moment"))
        && !has_any(DERIVED, &parts)
}

/// Whether the name is, letter case included, a symbol of the quantity.
pub fn is_symbol(quantity: &str, name: &str) -> bool {
    let name = name.trim().replace('_', "");
    symbols(quantity).any(|symbol| symbol == name)
}

/// Whether the text has words, and all only say how a reading was made.
pub fn is_neutral(text: &str) -> bool {
    let parts = words(text);
    !parts.is_empty() && parts.iter().all(|word| holds(NEUTRAL, word))
}

/// What a name says besides that it is a time, as the `2` of `Time 2` and the `rpm` of `t_rpm` do.
pub fn time_qualifiers(name: &str) -> Option<Vec<String>> {
    let mut parts = words(name);
    let stem = |word: &String| word.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let is_stem = |word: &String| {
        let stem = &word[..stem(word)];
        holds("time times timestamp timestamps zeit zeitstempel czas", stem)
            || (stem == "t" && !name.starts_with('T'))
    };
    if parts == ["x", "value"] {
        return Some(Vec::new());
    }
    let word = parts.remove(parts.iter().position(is_stem)?);
    parts.extend(Some(word[stem(&word)..].to_owned()).filter(|digits| !digits.is_empty()));
    Some(parts)
}

pub fn is_remark(header: &str) -> bool {
    has_any(REMARKS, &words(header))
}

/// Whether rows may leave this column out at their end.
pub fn is_optional(header: &str) -> bool {
    is_remark(header) || has_any(MARKERS, &words(header))
}

/// Whether a header is that of a column which numbers the rows.
pub fn is_counter(header: &str) -> bool {
    has_any(COUNTERS, &words(header)) || header.trim() == "#"
}

/// Whether a header that was not taken looks as if it should have been.
pub fn resembles(quantity: &str, header: &str) -> bool {
    let own = key(&brackets::without_brackets(header));
    if quantity == "temperature" && has_stem(NOT_THE_WATER, &words(header)) {
        return false;
    }
    aliases(quantity)
        .map(key)
        .any(|alias| alias.len() > 4 && (strsim::osa_distance(&alias, &own) <= 1 || own.contains(&alias)))
}

/// Whether the text is the name of any known quantity, and nothing more.
pub fn is_known_name(text: &str) -> bool {
    KNOWN.contains(&key(text))
}

/// Whether a cell is the name of any known quantity, with or without a unit.
pub fn is_known(cell: &str) -> bool {
    let name = brackets::without_brackets(cell);
    let parts = words(&name);
    KNOWN.contains(&parts.concat())
        || KNOWN.contains(&parts[..parts.len().saturating_sub(1)].concat())
        || ["n", "T", "Q", "VA", "Va"].contains(&name.as_str())
}
