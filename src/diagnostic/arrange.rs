//! Groups and ranks warnings, just before they are shown.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::{Diagnostic, Diagnostics};

impl Diagnostics {
    /// Gives each cause once, with all its subjects and without its consequences, and the gravest first.
    pub fn arranged(&self) -> Self {
        let mut all = across_inputs(across_subjects(self.without_consequences()));
        all.sort_by_key(|each| Reverse(each.severity()));
        Self(all)
    }

    /// A cause that names no subject stands for all of its input.
    fn without_consequences(&self) -> Vec<Diagnostic> {
        let mut causes = BTreeMap::<_, BTreeSet<usize>>::new();
        for each in self {
            let numbers = causes.entry((each.entry().code, &each.places, each.subject)).or_default();
            numbers.extend(each.numbers.iter().chain(&each.alike));
        }
        let rest = |each: &Diagnostic| {
            let mut rest = each.clone();
            for &code in each.entry().caused_by {
                if causes.contains_key(&(code, &each.places, None)) {
                    return None;
                }
                if let Some(explained) = causes.get(&(code, &each.places, each.subject)) {
                    rest.numbers.retain(|number| !explained.contains(number));
                }
            }
            (rest.subject.is_none() || !rest.numbers.is_empty()).then_some(rest)
        };
        self.iter().filter_map(rest).collect()
    }
}

/// The first of each kind keeps its place and its figures, and names the other subjects.
fn across_subjects(all: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut firsts = BTreeMap::new();
    let mut said: Vec<(Diagnostic, String)> = Vec::new();
    for each in all {
        let message = each.finding.message();
        // With no subject to name, other figures would be lost in the first.
        let kind = if each.subject.is_some() { words(&each) } else { values(&each) };
        let first =
            *firsts.entry((each.entry().code, each.places.clone(), each.subject, kind)).or_insert(said.len());
        match said.get_mut(first) {
            Some((first, its_message)) => {
                first.alike.extend(each.alike);
                if *its_message == message { &mut first.numbers } else { &mut first.alike }
                    .extend(each.numbers);
            }
            None => said.push((each, message)),
        }
    }
    let tidy = |(mut each, _): (Diagnostic, String)| {
        for numbers in [&mut each.numbers, &mut each.alike] {
            numbers.sort_unstable();
            numbers.dedup();
        }
        each.alike.retain(|number| each.numbers.binary_search(number).is_err());
        each
    };
    said.into_iter().map(tidy).collect()
}

/// What several inputs have in common, such as a calibration that has run out, is said once with all their names.
fn across_inputs(all: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut firsts = BTreeMap::new();
    let mut said: Vec<Diagnostic> = Vec::new();
    for each in all {
        let Some((input, parts)) = each.places.split_first().filter(|_| each.subject.is_none()) else {
            said.push(each);
            continue;
        };
        let first = *firsts.entry((each.entry().code, parts.to_vec(), values(&each))).or_insert(said.len());
        match said.get_mut(first) {
            Some(first) => first.places[0] = format!("{}, {input}", first.places[0]),
            None => said.push(each),
        }
    }
    said
}

fn values(diagnostic: &Diagnostic) -> String {
    Value::Object(diagnostic.finding.values()).to_string()
}

/// Gives those values that tell one matter from another, such as a channel's name.
fn words(diagnostic: &Diagnostic) -> String {
    let is_word = |value: &Value| value.is_string() || value.is_boolean();
    let mut values = diagnostic.finding.values();
    values.retain(|_, value| is_word(value) || value.as_array().is_some_and(|all| all.iter().all(is_word)));
    Value::Object(values).to_string()
}
