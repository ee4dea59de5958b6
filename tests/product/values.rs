//! The independently calculated values under tests/values.

use serde_json::Value;

use crate::support::{Scratch, project, warns};

/// In a path, `*` is every item, `#` their number, and `-1` the last.
fn at(value: &Value, path: &str) -> Value {
    let (step, rest) = path.split_once('.').unwrap_or((path, ""));
    match (step, value.as_array()) {
        ("", _) => value.clone(),
        ("#", Some(items)) => items.len().into(),
        ("*", Some(items)) => items.iter().map(|item| at(item, rest)).collect(),
        ("-1", Some(items)) => at(items.last().unwrap(), rest),
        (_, Some(items)) => at(&items[step.parse::<usize>().unwrap()], rest),
        (_, None) => at(value.get(step).unwrap_or_else(|| panic!("no {step}")), rest),
    }
}

fn is_near(found: &Value, expected: &Value, test: &Value) -> bool {
    if let (Some(found), Some(expected)) = (found.as_array(), expected.as_array()) {
        return found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| is_near(a, b, test));
    }
    let [absolute, relative] = ["abs", "rel"].map(|key| test[key].as_f64().unwrap_or(0.0));
    found.as_f64().zip(expected.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= absolute + relative * b.abs())
}

fn hold(group: &str) {
    let place = Scratch::within(project(&format!("tests/values/{group}")));
    for line in place.read("expected.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let words = |key: &str| -> Vec<&str> {
            case[key].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect()
        };
        let Some(tests) = case["expect"].as_object() else {
            place.refused(&words("arguments"), &words("refused"));
            continue;
        };
        let result = place.json(&words("arguments"));
        if let Some(words) = case["warned"].as_str() {
            assert!(warns(&result, words), "{words:?} is not in {}", result["warnings"]);
        }
        for (path, test) in tests {
            let found = at(&result, path);
            let holds = match test["between"].as_array() {
                Some(ends) => ends[0].as_f64() <= found.as_f64() && found.as_f64() <= ends[1].as_f64(),
                None if test["near"].is_null() => found == test["is"],
                None => is_near(&found, &test["near"], test),
            };
            assert!(holds, "{:?}: {path} is {found}, not {test}", words("arguments"));
        }
    }
}

macro_rules! groups {
    ($($group:ident)*) => { $(#[test] fn $group() { hold(stringify!($group)); })* };
}

groups!(tunnel sweeps campaign order input misread rundown ship trials thruster calibrate blade model);

#[test]
fn wide_blade() {
    hold("wide-blade");
}

#[test]
fn channels() {
    hold("channels");
}
