//! The demos, in an empty folder, against the simulator's truth.

use crate::support::{Scratch, assert_all_near, assert_near, column, warns};

#[test]
fn the_tunnel_demo_recovers_the_true_curves() {
    let place = Scratch::new();
    let result = place.json(&["demo", "tunnel", "--headless"]);
    let (points, run) = (&result["points"], result["run"].as_str().unwrap());
    let advances: Vec<f64> = (0..13).map(|step| 0.25 + 0.05 * f64::from(step)).collect();
    let truth =
        |[a, b, c]: [f64; 3]| -> Vec<f64> { advances.iter().map(|j| a + b * j + c * j * j).collect() };
    // Five times the noise of a mean over 0.7 s.
    assert_all_near(&column(points, "j"), &advances, 0.0015, 1e-4);
    assert_all_near(&column(points, "kt"), &truth([0.37, -0.12, -0.26]), 0.0, 0.0013);
    assert_all_near(&column(points, "kq"), &truth([0.052, -0.009, -0.034]), 0.0, 0.00016);
    assert_all_near(&column(points, "kqh"), &truth([0.0011, -0.0032, 0.0]), 0.0, 2e-5);
    assert_all_near(&column(points, "sigma_n"), &[2.32; 13], 0.0, 0.008);
    assert!(place.read(result["report"].as_str().unwrap()).contains("Cavitation inception"));

    let found = place.json(&["reprocess", run, "--find"]);
    assert_all_near(&column(&found["points"], "j"), &advances, 0.005, 0.0);
    let spectrum = place.json(&["spectrum", run, "--point", "3"]);
    assert_near(&spectrum["marks"][0]["frequency_hz"], 80.0, 1e-3);
}

#[test]
fn the_rundown_demo_finds_the_papers_thruster_and_saves_its_losses() {
    let place = Scratch::new();
    let result = place.json(&["demo", "rundown", "--headless"]);
    let (trial, run) = (&result["rundowns"][0], result["run"].as_str().unwrap());
    assert_near(&trial["mu0"], 0.005, 0.05);
    let online = place.read(format!("{run}/events.jsonl"));
    assert!(online.contains(&format!("\"mu0\":{}", trial["mu0"])), "online and offline digits differ");
    assert!(place.read(result["report"].as_str().unwrap()).contains("Residuals of run-down 1"));
    place.text(&["rundown", "fit", run, "--save", "fitted.toml"]);
    assert_near(&place.json(&["rundown", "predict", "fitted.toml"])["stop_time_s"], 15.375, 0.02);
    assert!(place.text(&["check", "fitted.toml"]).contains("calibration.toml"));
}

#[test]
fn the_ship_demo_recovers_the_torque_model() {
    let place = Scratch::new();
    let result = place.json(&["demo", "ship", "--headless"]);
    let fit = place.json(&["ship", "fit", result["run"].as_str().unwrap()]);
    assert_near(&fit["models"]["m1"]["coefficients"][0], 0.032, 0.01);
    assert_near(&fit["models"]["m1"]["coefficients"][1], -0.16, 0.02);
}

#[test]
fn a_whole_test_on_faulty_instruments_keeps_no_wrong_point_and_tells_each_trouble() {
    let place = Scratch::new();
    let result = place.json(&["demo", "--troubles", "--headless"]);
    let (struck, kept): (Vec<_>, Vec<_>) =
        result["points"].as_array().unwrap().iter().cloned().partition(|point| point["struck"] == true);
    let advances: Vec<f64> = (0..7).map(|step| 0.25 + 0.1 * f64::from(step)).collect();
    let truth: Vec<f64> = advances.iter().map(|j| 0.37 - 0.12 * j - 0.26 * j * j).collect();
    assert_all_near(&column(&kept.clone().into(), "j"), &advances, 0.0015, 1e-4);
    assert_all_near(&column(&kept.into(), "kt"), &truth, 0.0, 0.0013);
    for words in ["venturi_dp was frozen", "dynamometer was reconnected"] {
        assert!(struck.iter().any(|point| warns(point, words)), "{words}");
    }
    assert!(
        warns(&result, "Zero 2: The reading of thrust moved")
            || warns(&result, "Zero 2: The zero of thrust jumped")
    );
    assert!(
        place
            .read(format!("{}/events.jsonl", result["run"].as_str().unwrap()))
            .contains("torque as saturated")
    );
    assert!(!warns(&result, "Zero 3") && !warns(&result, "drifted"), "{}", result["warnings"]);
    assert!(!place.read(result["report"].as_str().unwrap()).contains("made-up"));
}
