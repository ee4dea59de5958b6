//! What a header means: its name, its unit, and the quantity that it stands for.

use crate::rig::units::Dimension;

/// English, German and Polish, as [`words`] leaves them. A name of one letter is a symbol.
const ALIASES: &[(&str, &str)] = &[
    (
        "time",
        "time, t, time s, timestamp, date time, elapsed, elapsed time, seconds, millis, micros, x value, clock, zeit, uhrzeit, zeitstempel, messzeit, datum zeit, datum uhrzeit, czas, godzina, data i czas",
    ),
    (
        "rpm",
        "rpm, n, rps, omega, angular velocity, angular speed, winkelgeschwindigkeit, revs, revolutions, rotation speed, rotational speed, rate of revolution, rate of revolutions, shaft rpm, motor rpm, propeller rpm, drehzahl, wellendrehzahl, motordrehzahl, propellerdrehzahl, obroty, predkosc obrotowa, predkosc obr",
    ),
    (
        "thrust",
        "thrust, T, propeller thrust, schub, schubkraft, propellerschub, napor, ciag, sila naporu, sila ciagu",
    ),
    (
        "torque",
        "torque, Q, M, shaft torque, propeller torque, drehmoment, moment, moment obrotowy, moment obr",
    ),
    (
        "pitch_moment",
        "pitch moment, qh, spindle torque, blade spindle torque, verstellmoment, flugelverstellmoment, fluegelverstellmoment, moment nastawczy, moment skrecajacy",
    ),
    ("duct_thrust", "duct thrust, nozzle thrust, dusenschub, duesenschub, napor dyszy"),
    (
        "venturi_dp",
        "venturi dp, venturi, dp, delta p, venturi pressure, differential pressure, diff pressure, dp venturi, venturidruck, differenzdruck, diff druck, druckdifferenz, wirkdruck, roznica cisnien, cisnienie roznicowe, cisnienie venturiego",
    ),
    (
        "static_pressure",
        "static pressure, stat pressure, static press, pressure static, p static, p stat, statischer druck, stat druck, druck statisch, druck stat, messstellendruck, cisnienie statyczne, cisnienie stat, cisn statyczne, cisn stat",
    ),
    (
        "speed",
        "speed, v, velocity, water speed, flow speed, ship speed, speed through water, stw, advance speed, geschwindigkeit, wassergeschwindigkeit, anstromgeschwindigkeit, predkosc, predkosc wody, predkosc statku",
    ),
    (
        "temperature",
        "temperature, temp, water temperature, water temp, temperatur, wassertemperatur, wassertemp, temperatura, temperatura wody, temp wody",
    ),
    (
        "atmosphere",
        "atmosphere, atmospheric pressure, barometer, barometric pressure, atm pressure, p atm, luftdruck, barometerstand, cisnienie atmosferyczne, cisnienie atm, cisn atm",
    ),
    ("power", "power, P, shaft power, leistung, wellenleistung, moc, moc na wale"),
    ("raw", "raw, reading, signal, output, rohwert, anzeige, odczyt, sygnal"),
    ("applied", "applied, load, applied load, weight, last, belastung, gewicht, obciazenie"),
    ("run", "run, traverse, lauf, messung, seria"),
    ("radius_m", "radius, radius m, r, promien"),
    ("prandtl_dp", "prandtl dp, prandtl, pitot dp, staudruck"),
    ("order", "order, harmonic, ordnung, rzad"),
    ("j", "j, jk, advance ratio, advance coefficient"),
    ("kt", "kt, ktp, thrust coefficient"),
    ("kq", "kq, torque coefficient"),
    ("kt_duct", "kt duct, ktd, ktn"),
];
/// Words by which a longer header, with a unit that fits, is taken for a quantity.
const KEYWORDS: &[(&str, &str)] = &[
    ("time", "time zeit czas"),
    ("rpm", "speed rpm drehzahl obroty predkosc"),
    ("thrust", "thrust schub napor"),
    ("torque", "torque drehmoment"),
    ("power", "power leistung moc"),
];
/// A header with one of these is a setting or a statistic, not the reading.
const DERIVED: &str = "target set setpoint soll max min std sd dev deviation error limit u u95";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Keyword,
    Name,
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

/// `Thrust [N]` as `Thrust` and `N`.
pub fn part_brackets(header: &str) -> (&str, Option<&str>) {
    let header = header.trim();
    let parted = [('[', ']'), ('(', ')'), ('{', '}')]
        .into_iter()
        .find_map(|(open, close)| header.strip_suffix(close)?.rsplit_once(open));
    parted.map_or((header, None), |(name, unit)| (name.trim(), Some(unit.trim())))
}

/// `thrust_n`, `Schub in kp`, `T/N` or `speed_m_s` as the name and the unit, if it is one of this dimension.
pub fn part_suffix(header: &str, dimension: Dimension) -> Option<(&str, String)> {
    let cuts = header.char_indices().filter(|&(at, c)| at > 0 && "_ /,-".contains(c));
    cuts.into_iter().find_map(|(at, _)| {
        let (name, suffix) = (header[..at].trim_end_matches([' ', ',', '/']), header[at + 1..].trim());
        // These also mean port, hub, aft and water.
        let is_doubtful = ["p", "h", "a", "at"].contains(&suffix.to_lowercase().as_str())
            || (dimension == Dimension::Speed && suffix.eq_ignore_ascii_case("w"));
        let spellings = [suffix.to_owned(), suffix.replace("_per_", "/").replace('_', "/")];
        let unit = spellings.into_iter().find(|unit| {
            unit.contains(char::is_alphabetic)
                && dimension != Dimension::Number
                && dimension.unit(unit).is_some()
        });
        unit.filter(|_| !is_doubtful).map(|unit| (name.strip_suffix(" in").unwrap_or(name), unit))
    })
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

fn aliases(quantity: &str) -> impl Iterator<Item = &str> {
    let listed =
        ALIASES.iter().filter(move |entry| entry.0 == quantity).flat_map(|entry| entry.1.split(", "));
    listed.chain([quantity])
}

/// How surely a name stands for a quantity; `unit_fits` tells that it has a physical unit of that quantity.
pub fn likeness(quantity: &str, name: &str, unit_fits: bool) -> Option<Likeness> {
    let (own, parts) = (key(name), words(name));
    let is_named = aliases(quantity).any(|alias| {
        let needs_no_unit = alias.len() > 1 || alias == quantity || (alias == "t" && name == "t");
        key(alias) == own && (unit_fits || needs_no_unit)
    });
    let has = |list: &str| list.split(' ').any(|word| parts.iter().any(|part| part == word));
    let has_keyword = KEYWORDS.iter().any(|entry| entry.0 == quantity && has(entry.1));
    if is_named {
        Some(Likeness::Name)
    } else {
        (has_keyword && unit_fits && !has(DERIVED)).then_some(Likeness::Keyword)
    }
}

/// Whether a header that was not taken looks as if it should have been.
pub fn resembles(quantity: &str, header: &str) -> bool {
    let own = key(part_brackets(header).0);
    aliases(quantity)
        .map(key)
        .any(|alias| alias.len() > 4 && (strsim::osa_distance(&alias, &own) <= 1 || own.contains(&alias)))
}

/// Whether a cell is the name of any known quantity, with or without a unit.
pub fn is_known(cell: &str) -> bool {
    let parts = words(part_brackets(cell).0);
    let starts = [parts.concat(), parts[..parts.len().saturating_sub(1)].concat()];
    let mut all = ALIASES.iter().flat_map(|entry| entry.1.split(", "));
    all.any(|alias| {
        alias.len() > 2 && starts.iter().any(|start| start.chars().eq(alias.chars().filter(|c| *c != ' ')))
    })
}
