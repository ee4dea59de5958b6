//! A thruster's reversal, and the page for the ship's owner.

use std::fmt::Write;

use crate::support::{Scratch, assert_near, project, warns};

const RIG: &str =
    "name = 'bow'\n[drive]\nrated_rpm = 1500\n[drive.reversal]\nrestart_percent = 20\ntorque_percent = 150\n";

/// Logs trials in turning directions. With τ = 1 s and μ1 = 0, the speed falls as a tangent.
fn log(trials_mu0: &[f64]) -> String {
    let (mut text, mut row) = ("time_s,rpm\n".to_owned(), 0.0f64);
    for (mu0, sign) in trials_mu0.iter().zip([1.0, -1.0].into_iter().cycle()) {
        let (ratio, rate) = ((mu0 / (1.0 - mu0)).sqrt(), (mu0 * (1.0 - mu0)).sqrt());
        for time_s in (-80..300).map(|tenth| f64::from(tenth) / 10.0) {
            let coasting = ratio * (ratio.recip().atan() - rate * time_s.max(0.0)).max(0.0).tan();
            let speed = coasting.min(f64::midpoint(time_s, 8.0));
            let noise = if speed > 0.0 { 0.5 * (row * row).sin() } else { 0.0 };
            writeln!(text, "{:.1},{:.2}", row / 10.0, sign * 1500.0 * speed + noise).unwrap();
            row += 1.0;
        }
    }
    text
}

/// The expected times come from an independent integration of the same equations.
#[test]
fn the_reversing_times_with_and_without_the_water_column() {
    let place = Scratch::new();
    for (name, times_s) in [
        ("dry", [6.375467196, 7.136745268, 7.207844137, 16.09249456]),
        ("wet", [9.757282812, 10.87004644, 11.68030349, 23.4332865]),
    ] {
        let rig = project(&format!("tests/values/reversal/reversal-{name}.toml"));
        let found = place.json(&["rundown", "predict", &rig]);
        let keys = ["/reversal/restart_s", "/reversal/speed_s", "/reversal/thrust_s", "/stop_time_s"];
        for (key, time_s) in keys.into_iter().zip(times_s) {
            assert_near(found.pointer(key).unwrap(), time_s, 2e-4);
        }
        assert!(place.text(&["rundown", "predict", &rig]).contains("Predicted reversal"));
        place.write("weak.toml", std::fs::read_to_string(&rig).unwrap().replace("= 150", "= 50"));
        let weak = place.json(&["rundown", "predict", "weak.toml"]);
        assert!(weak["reversal"]["thrust_s"].is_null() && warns(&weak, "never reversed"));
    }
}

#[test]
fn the_owner_is_told_whether_the_friction_has_changed() {
    let place = Scratch::new();
    place.write("rig.toml", RIG);
    place.write("2025-03-01.csv", log(&[0.0060, 0.0062, 0.0061, 0.0061]));
    place.write("alike 1.4.2026.csv", log(&[0.0061, 0.0060, 0.0062, 0.0062]));
    place.write("worn.csv", log(&[0.0079, 0.0080, 0.0080, 0.0078]));
    let report = |more: &[&str]| {
        let result = place.json(&[&["report", "--rig", "rig.toml", "--out", "r.html"], more].concat());
        (result, place.read("r.html"))
    };
    let (alike, page) = report(&["alike 1.4.2026.csv", "2025-03-01.csv"]);
    assert_eq!(alike["thrusters"][0]["trend"]["verdict"], "within_scatter");
    assert!(page.contains("is usual. It has not changed beyond the scatter since 2025-03-01."));
    assert!(page.find("What to do") < page.find("Run-down 1") && page.contains("Reversing time"));

    let (undated, _) = report(&["2025-03-01.csv", "worn.csv"]);
    assert!(undated["thrusters"][0]["trend"].is_null() && warns(&undated, "No date is known for worn.csv"));
    let (worn, page) = report(&["2025-03-01.csv", "worn.csv", "--date", "2025-03-01,2026-09-30"]);
    assert_near(&worn["thrusters"][0]["trend"]["changes"][0]["percent"], 100.0 * (317.0 / 244.0 - 1.0), 0.03);
    assert!(page.contains("It has risen by 30 % since 2025-03-01") && page.contains("inspected"));
    place.write("times.csv", std::fs::read(project("tests/values/trials/iso-times.csv")).unwrap());
    let (timed, _) = report(&["2025-03-01.csv", "times.csv", "--column", "rpm=2"]);
    assert_eq!(timed["thrusters"][0]["trend"]["dates"][1]["date"], "2025-03-04");
    place.refused(&["report", "worn.csv", "--date", "2025-03-01,2026-09-30"], &["2 dates for 1 input"]);
}
