//! What a customer asks: margins against cavitation, repeats, other ships, and last year's test.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use super::{HEADER, RIG, SHIP, curve, place, reduced};
use crate::support::{Scratch, assert_near, column, warns};

fn write(place: &Scratch, name: &str, rows: &[String]) {
    place.write(name, format!("{HEADER}\n{}\n", rows.join("\n")));
}

fn together(place: &Scratch, names: &[&str], more: &[&str]) -> Value {
    place.json(&[&["reprocess"], names, &["--rig", "rig.toml"], more].concat())
}

#[test]
fn repeats_give_their_mean_and_students_interval_beside_the_shared_error() {
    let place = place(SHIP, &curve(0.99, 0..7));
    write(&place, "b.csv", &curve(1.0, 0..7));
    write(&place, "c.csv", &curve(1.01, 0..5));
    place.write("c.toml", "[sensor.thrust]\nuncertainty = 7.03125");
    let result = together(&place, &["t.csv", "b.csv", "c.csv"], &["--calibration", "c.toml"]);
    let n = (8e5 / (TAU * 1025.0 * 0.06 * 32.0)).cbrt();
    let (found, pull_n) = (&result["full_size"]["operating"][0], 0.45 * 1025.0 * n * n * 16.0);
    assert_near(&found["total_thrust_n"], pull_n, 1e-9);
    // The tests scatter by 1 %, with t(2) = 4.303. The sensor's 1 % is the same in all, and counts once.
    assert_near(&found["u95"]["total_thrust_n"], 0.01 * pull_n * 1.96f64.hypot(4.303 / 3f64.sqrt()), 1e-3);
    assert_eq!((&result["repeats"][0]["tests"], &result["warnings"]), (&json!(3), &json!([])));
    assert_near(&result["repeats"][0]["j"][1], 0.4, 1e-9);

    write(&place, "c.csv", &curve(0.7, 0..7));
    assert!(warns(&together(&place, &["t.csv", "c.csv"], &[]), "count as repeats"));
    write(&place, "c.csv", &curve(1.0, 6..10));
    assert_eq!(together(&place, &["t.csv", "c.csv"], &[])["repeats"], json!([]));
}

#[test]
fn a_ship_can_be_given_or_changed_by_flags_alone() {
    let place = place("", &curve(1.0, 0..7));
    let flags = ["--full-size=diameter_m=2", "--full-size=rpm=300", "--full-size=density_kg_m3=1000"];
    let found = reduced(&place, &flags)["full_size"].take();
    assert_near(&found["by_pitch"][0]["power_kw"], TAU * 0.06 * 125.0 * 32.0, 1e-9);
    assert_near(&found["by_pitch"][0]["total_thrust_n"], 0.45 * 1000.0 * 25.0 * 16.0, 1e-9);
    place.write("rig.toml", format!("{RIG}{SHIP}rpm = 300"));
    assert_eq!(reduced(&place, &["--full-size=rpm=none"])["full_size"]["by_pitch"], json!([]));
    for (flag, words) in
        [("powr=3", "`power_kw`"), ("rmp=none", "unknown key"), ("tau_i=1", "only in a pipe")]
    {
        place.refused(&["reprocess", "t.csv", "--rig", "rig.toml", "--full-size", flag], &[words]);
    }
}

#[test]
fn coefficients_are_compared_however_their_pitch_is_written() {
    let place = place("", &[]);
    place.write("t.csv", format!("{HEADER},pitch angle\n{},22\n", curve(1.0, 2..8).join(",22\n")));
    let rows = |pitch: &str, factor: f64| {
        let kt = |j: f64| factor * (0.45 - 0.3 * j - 0.1 * j * j);
        let row = |j: f64| format!("{};{j};{};{}\n", if j == 0.2 { pitch } else { "" }, kt(j), 0.6 - 0.4 * j);
        [0.2, 0.4, 0.6, 0.8].map(row).concat().replace('.', ",")
    };
    // P/D = 0.7π·tan 22° = 0.888.
    for (header, low, high) in [("Steigung [°]", "18", "22"), ("Pitch", "18", "22"), ("P/D", "0.71", "0.89")]
    {
        place.write("old.csv", format!("{header};J;KT;10·KQ\n{}{}", rows(low, 0.5), rows(high, 0.9)));
        let result = reduced(&place, &["--compare", "old.csv"]);
        assert_eq!(result["comparisons"].as_array().unwrap().len(), 1, "{header}");
        let differences = column(&result["comparisons"][0]["differences"], "difference");
        assert!((differences[0] - 0.0386).abs() < 1e-9 && differences[1].abs() < 1e-9, "{differences:?}");
    }
    place.write("old.csv", format!("Pitch;J;KT;10·KQ\n{}", rows("18", 0.5)));
    assert!(warns(&reduced(&place, &["--compare", "old.csv"]), "Nothing is compared"));
}

#[test]
fn an_export_is_compared_as_it_stands_and_not_corrected_again() {
    let place = place("", &curve(1.0, 2..8));
    place.write("c.toml", "[hub]\npolynomial = [-5.0]");
    let flags = ["--calibration", "c.toml"];
    reduced(&place, &[&flags[..], &["--out", "e.csv", "--out", "e.parquet"]].concat());
    place.json(&["report", "t.csv", "--rig", "rig.toml", "--calibration", "c.toml", "--workbook", "e.xlsx"]);
    for export in ["e.csv", "e.parquet", "e.xlsx"] {
        let result = reduced(&place, &[&flags[..], &["--compare", export]].concat());
        let differences = column(&result["comparisons"][0]["differences"], "difference");
        assert!(differences.len() == 12 && differences.iter().all(|it| it.abs() < 1e-12), "{export}");
    }
}
