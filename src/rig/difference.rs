//! The keys in which two set-up files differ, and what each key of a rig can still do once a run is recorded.

use toml::Value;

use super::{Rig, Source};
use crate::error::Result;

/// What a corrected key does to a recorded run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// The run is reduced again from its readings, so the key takes effect.
    Reduction,
    /// The key acts only while the daemon measures, on what the operator sees and on when a point is taken.
    Measuring,
    /// The key says how the readings are fetched, and no number depends on it.
    Access,
    /// The key was worked into the readings before they were logged, so it is refused.
    Log,
    /// The key changes the values of a foreign table and not those of a run, so it is refused.
    Table,
}

/// Lists each section of the rig with its effect. The list does not compile until it names every field of [`Rig`].
macro_rules! sections {
    ($($($section:ident),+ => $effect:ident;)+) => {
        const SECTIONS: &[(&str, Effect)] = &[$($((stringify!($section), Effect::$effect),)+)+];
        const _: fn(&Rig) = |Rig { $($($section: _,)+)+ instrument_keys: _, instruments: _, table: _ }| {};
    };
}

sections! {
    name, calibration, plan, duct, report => Reduction;
    propeller, fluid, shaft, pipe, venturi, static_tap, wall_correction, reference, full_size => Reduction;
    ship, drive, channel, result => Reduction;
    target, steadiness, points, zero => Reduction;
    limits, blade => Measuring;
    import => Table;
}

/// These keys differ from their section. Any key of an instrument that is not among them counts as [`Effect::Log`].
const KEYS: &[(&str, &str, Effect)] = &[
    ("limits", "min_pressure_pa max_pressure_pa", Effect::Reduction),
    ("points", "seconds new_loading_percent", Effect::Measuring),
    ("import", "separator decimal sheet rate_hz", Effect::Access),
    (
        "instrument",
        "port interface sender baud framing flow_control dtr rts settle_s echo timeout_s gap_s stale_after_s \
         restart_after_s log_bytes",
        Effect::Access,
    ),
];

/// A key whose value differs between two files.
#[derive(Debug, Clone, PartialEq)]
pub struct Difference {
    /// The dotted key with the places in lists, as in `instrument.1.baud`, by which its line is found.
    pub path: String,
    pub then: Option<Value>,
    pub now: Option<Value>,
}

impl Difference {
    /// Gives the key as people read it, without places in lists.
    pub fn key(&self) -> String {
        self.steps().collect::<Vec<_>>().join(".")
    }

    fn steps(&self) -> impl Iterator<Item = &str> {
        self.path.split('.').filter(|step| step.parse::<usize>().is_err())
    }

    pub fn section(&self) -> &str {
        self.steps().next().unwrap_or_default()
    }

    /// Holds for a key of a rig file. One that nobody has judged is refused, and so cannot be ignored.
    pub fn effect(&self) -> Effect {
        let (section, key) = (self.section(), self.steps().nth(1).unwrap_or_default());
        let own =
            KEYS.iter().find(|each| each.0 == section && each.1.split_whitespace().any(|own| own == key));
        let of_section = || SECTIONS.iter().find(|each| each.0 == section).map(|each| each.1);
        own.map(|each| each.2).or_else(of_section).unwrap_or(Effect::Log)
    }
}

/// Names each key once.
pub fn keys<'a>(differences: impl IntoIterator<Item = &'a Difference>) -> Vec<String> {
    let mut keys = Vec::new();
    for key in differences.into_iter().map(Difference::key) {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    keys
}

/// Compares two TOML files. Comments, the order of keys and the spelling of numbers make no difference.
pub fn between(then: &Source, now: &Source) -> Result<Vec<Difference>> {
    let mut found = Vec::new();
    gather(Some(&then.parse()?), Some(&now.parse()?), "", &mut found);
    Ok(found)
}

/// Compares the instruments of two rig files by their names, in whatever order they stand. One that is in only one
/// of the files differs in its `name`.
pub fn of_instruments(then: &Source, now: &Source) -> Result<Vec<Difference>> {
    let sections = |file: &Source| -> Result<Vec<Value>> {
        let mut all: toml::Table = file.parse()?;
        Ok(all.remove("instrument").and_then(|list| list.as_array().cloned()).unwrap_or_default())
    };
    let (then, now, mut found) = (sections(then)?, sections(now)?, Vec::new());
    let namesake = |all: &[Value], one: &Value| all.iter().position(|it| it.get("name") == one.get("name"));
    for (index, section) in now.iter().enumerate() {
        let path = format!("instrument.{index}");
        match namesake(&then, section) {
            Some(place) => gather(Some(&then[place]), Some(section), &path, &mut found),
            None => gather(None, section.get("name"), &format!("{path}.name"), &mut found),
        }
    }
    for gone in then.iter().filter(|section| namesake(&now, section).is_none()) {
        gather(gone.get("name"), None, "instrument.name", &mut found);
    }
    Ok(found)
}

fn gather(then: Option<&Value>, now: Option<&Value>, path: &str, found: &mut Vec<Difference>) {
    if then.zip(now).is_some_and(|(then, now)| is_same(then, now)) {
        return;
    }
    let (count, below) =
        (found.len(), |step: &str| format!("{path}.{step}").trim_start_matches('.').to_owned());
    let tables = [now, then].map(|value| value.and_then(Value::as_table));
    let mut steps: Vec<&String> = Vec::new();
    for step in tables.iter().flatten().flat_map(|table| table.keys()) {
        if !steps.contains(&step) {
            steps.push(step);
            gather(then.and_then(|it| it.get(step)), now.and_then(|it| it.get(step)), &below(step), found);
        }
    }
    let lists = [then, now].map(|value| value?.as_array().filter(|list| list.iter().all(Value::is_table)));
    for index in 0..lists.iter().flatten().map(|list| list.len()).max().unwrap_or(0) {
        let [then, now] = lists.map(|list| list?.get(index));
        gather(then, now, &below(&index.to_string()), found);
    }
    if found.len() == count && then.or(now).is_some() {
        found.push(Difference { path: path.to_owned(), then: then.cloned(), now: now.cloned() });
    }
}

pub fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

fn is_same(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Array(one), Value::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| is_same(a, b))
        }
        (Value::Table(one), Value::Table(other)) => {
            one.len() == other.len()
                && one.iter().all(|(key, a)| other.get(key).is_some_and(|b| is_same(a, b)))
        }
        _ => one == other || number(one).is_some_and(|value| number(other) == Some(value)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judged(found: Result<Vec<Difference>>) -> Vec<(String, Effect)> {
        let mut all: Vec<_> = found.unwrap().iter().map(|it| (it.path.clone(), it.effect())).collect();
        all.sort_by(|a, b| a.0.cmp(&b.0));
        all
    }

    #[test]
    fn each_differing_key_is_named_and_one_that_nobody_has_judged_is_refused() {
        let then = Source::from_text("a", "[fluid]\ntemperature_c = 15\n[limits]\nrpm = [1, 2.0]\n[pipe]");
        let now =
            "later.key = 1\nlimits = { rpm = [1.0, 2], thrust_n = 5 } # new\nfluid.temperature_c = 15.0";
        assert_eq!(
            judged(between(&then, &Source::from_text("b", now))),
            [("later.key", Effect::Log), ("limits.thrust_n", Effect::Measuring), ("pipe", Effect::Reduction)]
                .map(|(key, effect)| (key.to_owned(), effect))
        );
    }

    #[test]
    fn instruments_are_compared_by_name() {
        let file = |sections: &str| Source::from_text("rig", &format!("instrument = [{sections}]"));
        let then = file("{ name = 'a', port = '1' }, { name = 'b' }, { name = 'c' }");
        let now = file("{ name = 'b', field.rpm.later = 1 }, { name = 'a', port = '2' }");
        assert_eq!(
            judged(of_instruments(&then, &now)),
            [
                ("instrument.0.field.rpm.later", Effect::Log),
                ("instrument.1.port", Effect::Access),
                ("instrument.name", Effect::Log)
            ]
            .map(|(key, effect)| (key.to_owned(), effect))
        );
    }
}
