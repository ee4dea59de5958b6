//! Corrections and checks that the independent values do not reach, each against a sum done by hand.

use serde_json::Value;

use crate::support::{Scratch, assert_near, warns};

/// ρ·n²·D⁴ is 1000 N at 600 rpm.
const RIG: &str = "[propeller]\ndiameter_m = 1.0\n[fluid]\ndensity_kg_m3 = 10.0\n";
/// The seal's area is 0.01 m².
const SEAL: &str = "[shaft]\nside = 'upstream'\nseal_diameter_m = 0.11283791670955126\n";

fn reduced(rig: &str, calibration: &str, table: &str, more: &[&str]) -> Value {
    let place = Scratch::new();
    place.write("rig.toml", format!("calibration = 'c.toml'\n{RIG}{rig}"));
    place.write("c.toml", calibration);
    place.write("t.csv", table);
    place.json(&[&["reprocess", "t.csv", "--rig", "rig.toml"], more].concat())
}

#[test]
fn cross_talk_both_ways_is_solved_for() {
    // 300 N and 50 N·m read as 300 + 2·50 and 50 + 0.1·300.
    let calibration = "[crosstalk]\nthrust_n_per_nm = 2.0\ntorque_nm_per_n = 0.1\n";
    let point = &reduced("", calibration, "rpm,thrust [N],torque [Nm]\n600,400,80\n", &[])["points"][0];
    assert_near(&point["thrust_n"], 300.0, 1e-12);
    assert_near(&point["torque_nm"], 50.0, 1e-12);
}

#[test]
fn a_tap_upstream_loses_the_venturis_pressure_and_the_barometers_channel_counts() {
    let rig = "[venturi]\nupstream_area_m2 = 4.0\nthroat_area_m2 = 2.0\n[static_tap]\nplace = 'upstream'\n";
    let table =
        "rpm,thrust [N],venturi_dp [Pa],static_pressure [Pa],atmosphere [Pa]\n600,300,150,-20000,98000\n";
    assert_near(
        &reduced(rig, "", table, &[])["points"][0]["pressure_pa"],
        98_000.0 - 20_000.0 - 150.0,
        1e-12,
    );
}

#[test]
fn a_ducts_thrust_and_a_pitch_moment_lose_their_zeros() {
    let table = "rpm,thrust [N],duct_thrust [N],pitch_moment [Nm]\n0,10,20,3\n600,310,120,5\n";
    let point = &reduced("", "", table, &["--zero-rows"])["points"][0];
    assert_near(&point["kt_total"], 0.4, 1e-12);
    assert_near(&point["kqh"], 0.002, 1e-12);
}

#[test]
fn another_pressure_on_the_seal_is_no_drift_of_the_zero() {
    let table = "rpm,thrust [N],static_pressure [Pa]\n0,10,0\n600,310,0\n0,-490,-50000\n600,-190,-50000\n";
    let result = reduced(SEAL, "", table, &["--zero-rows"]);
    assert_near(&result["points"][1]["thrust_n"], 300.0, 1e-9);
    assert_eq!(result["warnings"], serde_json::json!([]));
}

#[test]
fn a_zero_that_jumped_before_any_load_was_known_is_told_at_the_first_point() {
    let after = |second_zero: u32| {
        reduced("", "", &format!("rpm,thrust [N]\n0,10\n0,{second_zero}\n600,360\n"), &["--zero-rows"])
    };
    assert!(warns(&after(60), "had jumped by 50.0 N") && !warns(&after(11), "jumped"));
}

#[test]
fn a_slow_thermometer_holds_until_its_next_reading_and_is_never_frozen() {
    let row = |row: u32| {
        let degrees = match row {
            0..40 => format!("{:.3}", 20.0 + 0.2 * (f64::from(row).powi(2) * 0.37).sin()),
            40..100 | 20_000 => "20.001".into(),
            _ => String::new(),
        };
        format!("{},600,300,{degrees}\n", f64::from(row) / 10.0)
    };
    let table =
        "time_s,rpm,thrust [N],temperature [°C]\n".to_owned() + &(0..40_000).map(row).collect::<String>();
    let result = reduced("", "", &table, &["--window", "5:9", "--window", "3900:3905"]);
    assert_near(&result["points"][1]["temperature_c"], 20.001, 1e-12);
    assert!(!warns(&result, "frozen"));
}
