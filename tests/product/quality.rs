//! Bad readings in stored runs and tables, and what a run keeps when it is reduced otherwise.

use serde_json::Value;

use crate::support::{Scratch, assert_all_near, column, project, warns};

const SAMPLES: &str = "run/samples/dynamometer.csv";
/// What the instrument of the stored run was given.
pub const THRUSTS_N: [f64; 5] = [220.0, 150.0, 95.0, 110.0, 60.0];

pub fn noisy_run() -> Scratch {
    let place = Scratch::new();
    for name in ["run.toml", "rig.toml", "calibration.toml", "events.jsonl", "samples/dynamometer.csv"] {
        place.write(
            &format!("run/{name}"),
            std::fs::read(project(&format!("tests/runs/format-1-noisy/{name}"))).unwrap(),
        );
    }
    place
}

/// Changes the thrust's cell in each row, given the row's time.
fn alter_thrust(place: &Scratch, mut alter: impl FnMut(f64, f64) -> f64) {
    let row = |line: &str| match line.splitn(3, ',').collect::<Vec<_>>()[..] {
        [time, thrust, rest] if time != "time_s" => {
            format!("{time},{},{rest}\n", alter(time.parse().unwrap(), thrust.parse().unwrap()))
        }
        _ => format!("{line}\n"),
    };
    place.write(SAMPLES, place.read(SAMPLES).lines().map(row).collect::<String>());
}

fn warnings(result: &Value) -> usize {
    result["warnings"].as_array().unwrap().len()
}

#[test]
fn samples_that_were_changed_are_told_whatever_the_calibration() {
    let place = noisy_run();
    let before = place.json(&["reprocess", "run"]);
    place.write("new.toml", place.read("run/calibration.toml").replace("1500.0", "1650.0"));
    assert_eq!(warnings(&place.json(&["reprocess", "run", "--calibration", "new.toml"])), 0);
    alter_thrust(&place, |_, raw| (raw * 1e3).round() / 1e3);
    let after = place.json(&["reprocess", "run"]);
    assert!(warns(&after, "samples of thrust no longer give") && warns(&after, "online are kept"));
    assert_eq!(column(&after["points"], "kt"), column(&before["points"], "kt"));
    assert!(warns(
        &place.json(&["reprocess", "run", "--calibration", "new.toml"]),
        "samples of thrust no longer"
    ));
}

#[test]
fn a_wild_reading_in_a_mean_of_format_1_is_taken_out_and_is_no_alteration() {
    let place = noisy_run();
    let sound = &place.json(&["reprocess", "run"])["points"][0];
    let (thrust, mut added_n) = (&sound["channels"]["thrust"], None);
    alter_thrust(&place, |time_s, raw| {
        let is_hit = added_n.is_none() && time_s > sound["window_s"][0].as_f64().unwrap() + 0.5;
        added_n = added_n.or(is_hit.then_some(1500.0 * 9.0 * raw));
        if is_hit { 10.0 * raw } else { raw }
    });
    let spoilt = thrust["mean"].as_f64().unwrap() + added_n.unwrap() / thrust["count"].as_f64().unwrap();
    place.write(
        "run/events.jsonl",
        place.read("run/events.jsonl").replace(&thrust["mean"].to_string(), &spoilt.to_string()),
    );
    let result = place.json(&["reprocess", "run"]);
    assert_all_near(&column(&result["points"], "thrust_n"), &THRUSTS_N, 0.0, 0.4);
    assert!(warns(&result, "did not yet leave wild readings out") && !warns(&result, "changed afterwards"));
    assert!(
        result["points"][0]["quality"]["thrust"]["wild"] == 1
            && result["points"][0]["before"]["thrust_n"].as_f64().unwrap() > 290.0
    );
    assert!(place.text(&["reprocess", "run", "--out", "points.csv"]).contains("thrust wild"));
    place.text(&["report", "run", "--out", "r.html"]);
    assert!(
        place.read("points.csv").contains("thrust 1 wild") && place.read("r.html").contains("thrust 1 wild")
    );
    assert!(place.read("r-readings-thrust.svg").contains("zero"));
}

#[test]
fn other_points_and_another_rig_keep_the_runs_zeros_series_strikes_and_calibration() {
    let place = noisy_run();
    let found = place.json(&["reprocess", "run", "--find"]);
    assert_all_near(&column(&found["points"], "thrust_n"), &THRUSTS_N, 0.0, 0.4);
    assert_eq!(column(&found["points"], "series"), [1.0, 1.0, 1.0, 2.0, 2.0]);
    let struck: Vec<&Value> =
        found["points"].as_array().unwrap().iter().map(|point| &point["struck"]).collect();
    assert_eq!(struck, [false, true, false, false, false]);
    assert_eq!(found["zeros"], place.json(&["reprocess", "run"])["zeros"]);

    let window = &found["points"][4]["window_s"];
    let named = place.json(&["reprocess", "run", "--window", &format!("{}:{}", window[0], window[1])]);
    assert_all_near(&column(&named["points"], "thrust_n"), &[60.0], 0.0, 0.4);
    assert!(named["points"][0]["series"] == 2 && named["series"][1]["conditions"]["pitch_angle_deg"] == 12.0);

    place.write("other.toml", "[propeller]\ndiameter_m = 0.2\n[fluid]\ntemperature_c = 15.0\n");
    let other = place.json(&["reprocess", "run", "--rig", "other.toml"]);
    assert_all_near(&column(&other["points"], "thrust_n"), &THRUSTS_N, 0.0, 0.4);
}

#[test]
fn a_table_is_judged_as_the_daemon_judges() {
    let place = Scratch::new();
    place.write("rig.toml", "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n");
    let row = |row: u32| {
        let (time_s, noise) = (f64::from(row) / 100.0, (f64::from(row).powi(2) * 0.37).sin());
        let (rpm, speed, thrust) =
            [(0.0, 0.0, 0.0), (900.0, 1.0, 300.0), (900.0, 2.0, 200.0), (900.0, 2.5, 150.0)]
                [row as usize / 1000];
        let speed = if row > 2900 { 2.001 } else { speed * (1.0 + 0.004 * noise) };
        let thrust = format!("{:.2}", thrust + 5.0 + 0.3 * noise);
        format!(
            "{time_s},{rpm},{speed:.3},{}\n",
            if row < 2000 && row.is_multiple_of(131) { thrust.replace('.', "") } else { thrust }
        )
    };
    place.write(
        "log.csv",
        "time_s,rpm,speed [m/s],thrust [N]\n".to_owned() + &(0..4000).map(row).collect::<String>(),
    );
    for windows in
        [&[][..], &["--zero", "1:9", "--window", "11:19", "--window", "21:28", "--window", "31:39"]]
    {
        let result = place.json(&[&["reprocess", "log.csv", "--rig", "rig.toml"], windows].concat());
        assert_all_near(&column(&result["points"], "thrust_n"), &[300.0, 200.0, 150.0], 0.0, 0.05);
        assert_eq!(result["points"][0]["troubles"], serde_json::json!([["thrust", "wild"]]));
        assert_eq!(result["points"][2]["troubles"], serde_json::json!([["speed", "frozen"]]));
    }
}

#[test]
fn short_plateaus_are_told_with_a_setting_that_takes_them() {
    let place = Scratch::new();
    let rig = "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n";
    let row = |row: u32| {
        let step = f64::from(row.saturating_sub(500) / 60);
        format!(
            "{},{},{}\n",
            f64::from(row) / 50.0,
            if row < 250 { 0.0 } else { 600.0 + 50.0 * step },
            if row < 250 { 0.0 } else { 100.0 + 20.0 * step } + 0.1 * f64::from(row).sin()
        )
    };
    place.write("log.csv", "time_s,rpm,thrust [N]\n".to_owned() + &(0..1700).map(row).collect::<String>());
    place.write("rig.toml", rig);
    let result = place.json(&["reprocess", "log.csv", "--rig", "rig.toml"]);
    let warning = result["warnings"][0].as_str().unwrap();
    assert!(
        warnings(&result) == 1 && warning.contains("% gave no point") && warning.contains("to 34.0 s"),
        "{warning}"
    );
    place.write("rig.toml", format!("{rig}[steadiness]\n{}", warning.split('`').nth(1).unwrap()));
    let result = place.json(&["reprocess", "log.csv", "--rig", "rig.toml"]);
    assert_eq!((column(&result["points"], "rpm").len(), warnings(&result)), (20, 0));
}

#[test]
fn impossible_results_name_their_cause_and_sound_ones_in_any_quadrant_draw_nothing() {
    let place = Scratch::new();
    place.write("rig.toml", "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n");
    let reduced = |rows: &[[f64; 4]], factors: [f64; 4]| {
        let line =
            |row: &[f64; 4]| [0, 1, 2, 3].map(|at| (row[at] * factors[at]).to_string()).join(",") + "\n";
        place.write(
            "t.csv",
            "rpm,speed [m/s],thrust [N],torque [Nm]\n".to_owned()
                + &rows.iter().map(line).collect::<String>(),
        );
        place.json(&["reprocess", "t.csv", "--rig", "rig.toml"])
    };
    let ahead = [[900.0, 0.0, 420.0, 15.0], [900.0, 1.5, 272.0, 10.8], [900.0, 3.0, 110.0, 5.7]];
    // Past zero thrust, as a turbine, backing against the stream, and with a shaft that hardly turns.
    let others = [
        [900.0, 3.9, -5.0, 0.9],
        [900.0, 5.0, -200.0, -5.0],
        [-900.0, 2.0, -400.0, -14.0],
        [900.0, -2.0, 450.0, 15.0],
        [30.0, 3.0, -150.0, -5.0],
    ];
    for (rows, factors) in
        [(&ahead[..], [1.0; 4]), (&ahead, [-1.0; 4]), (&others, [1.0; 4]), (&others, [-1.0; 4])]
    {
        assert_eq!(reduced(rows, factors)["warnings"], serde_json::json!([]));
    }
    for (factors, cause) in [
        ([1.0 / 60.0, 1.0, 1.0, 1.0], "rpm is in 1/s"),
        ([1.0, 1.0, 1.0, 100.0], "torque's unit"),
        ([1.0, 1.0, 1.0, 0.102], "ideal disc"),
        ([1.0, 1.944, 1.0, 1.0], "ideal disc"),
        ([1.0, 1.0, 1.0, -1.0], "--negate torque"),
        ([1.0, 1.0, -1.0, 1.0], "--negate thrust"),
    ] {
        let result = reduced(&ahead, factors);
        assert!(warnings(&result) == 1 && warns(&result, cause), "{factors:?}: {}", result["warnings"]);
    }
}

#[test]
fn a_flag_is_recommended_only_if_it_makes_all_points_possible() {
    let place = Scratch::new();
    place.write("rig.toml", "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n");
    let told = |rows: &str, flags: &[&str]| {
        place.write("t.csv", format!("rpm,thrust [N],torque [Nm]\n{rows}"));
        let result = place.json(&[&["reprocess", "t.csv", "--rig", "rig.toml"], flags].concat());
        assert_eq!(warnings(&result), 1, "{}", result["warnings"]);
        result["warnings"][0].as_str().unwrap().to_owned()
    };
    let unsigned = told("900,420,15\n900,-400,-14\n", &[]);
    assert!(
        unsigned.starts_with("Point 2:")
            && unsigned.contains("astern")
            && !unsigned.contains("--negate torque")
    );
    assert!(!told("900,420,15\n900,400,-14\n", &[]).contains("--negate"));
    assert!(told("900,420,15\n800,330,12\n", &["--negate", "torque"]).contains("Leave out --negate torque"));
    // KT = 0.53 and KQ = 0.044 are a Ka 4-70's in duct 19A at the bollard.
    assert!(told("900,466,9.67\n", &[]).contains("ducted"));
    assert!(!told("900,466,2\n", &[]).contains("ducted"));
}

/// A log at 50 Hz of levels that last 6 s each, with an offset for the thrust. Its speed may be noisy.
fn levels(place: &Scratch, levels: &[[f64; 4]]) {
    place.write("rig.toml", "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n");
    let row = |row: u32| {
        let ([rpm, speed, thrust, torque], noise) =
            (levels[row as usize / 300], (f64::from(row).powi(2) * 0.37).sin());
        format!(
            "{},{rpm},{:.4},{:.3},{torque}\n",
            f64::from(row) / 50.0,
            speed * (1.0 + 0.002 * noise),
            thrust + 0.2 * noise
        )
    };
    let rows: String = (0..).take(300 * levels.len()).map(row).collect();
    place.write("log.csv", "time_s,rpm,speed [m/s],thrust [N],torque [Nm]\n".to_owned() + &rows);
}

#[test]
fn a_zero_by_hand_serves_the_points_that_are_found_and_later_rests_are_held_against_it() {
    let place = Scratch::new();
    for tared in [12.0, 0.0] {
        levels(
            &place,
            &[
                [900.0, 1.5, 284.0, 10.8],
                [0.0, 0.0, 12.0, 0.0],
                [900.0, 3.0, 122.0, 5.7],
                [0.0, 0.0, tared, 0.0],
                [900.0, 1.5, 272.0 + tared, 10.8],
            ],
        );
        let result = place.json(&["reprocess", "log.csv", "--rig", "rig.toml", "--zero", "7:11"]);
        assert_all_near(&column(&result["points"], "thrust_n"), &[272.0, 110.0, 260.0 + tared], 0.0, 0.1);
        assert_eq!(
            (warnings(&result), warns(&result, "Point 3: In the last pause")),
            (usize::from(tared == 0.0), tared == 0.0)
        );
    }
}

#[test]
fn a_channel_that_worked_and_stands_still_is_told_but_not_the_bollard() {
    let place = Scratch::new();
    let (rest, light, heavy) = ([0.0; 4], [900.0, 3.0, 110.0, 5.7], [900.0, 1.5, 272.0, 10.8]);
    for (last, still) in [
        ([900.0, 0.0, 420.0, 15.0], ""),
        ([900.0, 0.0, 200.0, 8.6], "speed"),
        ([900.0, 2.8, 130.0, 10.8], "torque"),
    ] {
        levels(&place, &[rest, light, heavy, last]);
        let result = place.json(&["reprocess", "log.csv", "--rig", "rig.toml"]);
        assert_eq!(
            warns(&result, &format!("{still} stands still")),
            !still.is_empty(),
            "{}",
            result["warnings"]
        );
    }
}

#[test]
fn made_up_values_are_named_until_they_are_changed_or_confirmed() {
    let place = Scratch::new();
    place.text(&["init", "tunnel"]);
    let named = |key: &str| warns(&place.json(&["check", "rig.toml"]), key);
    assert!(
        ["shaft.seal_diameter_m", "pipe.diameter_m", "sensor.thrust.polynomial", "fluid.atmosphere_pa"]
            .into_iter()
            .all(named)
    );
    assert!(!named("limits.") && !named("venturi.factor") && !named("standard atmosphere"));
    let rig = place
        .read("rig.toml")
        .replace("seal_diameter_m = 0.03 ", "seal_diameter_m = 0.025")
        .replace("0.208                  # EXAMPLE", "0.208");
    place.write("rig.toml", rig.replace("atmosphere_pa =", "# atmosphere_pa ="));
    assert!(
        !named("seal_diameter_m")
            && !named("pipe.diameter_m")
            && named("casing_diameter_m")
            && named("standard atmosphere")
    );
}

#[test]
fn each_file_that_begins_with_a_rest_has_its_own_zero() {
    let place = Scratch::new();
    for (name, offset_n) in [("1.csv", 7.0), ("2.csv", 9.0), ("3.csv", -60.0)] {
        let rest = [0.0, 0.0, offset_n, 0.0];
        levels(&place, &[rest, [900.0, 1.5, 272.0 + offset_n, 10.8], rest]);
        place.write(name, place.read("log.csv"));
    }
    let result = place.json(&["reprocess", "1.csv", "2.csv", "3.csv", "--rig", "rig.toml", "--together"]);
    assert_all_near(&column(&result["points"], "thrust_n"), &[272.0; 3], 0.0, 0.1);
}

#[test]
fn a_channel_that_is_empty_for_a_whole_loading_is_told() {
    let place = Scratch::new();
    levels(&place, &[[0.0; 4], [900.0, 1.5, 272.0, 10.8], [900.0, 3.0, 110.0, 5.7]]);
    place.write("log.csv", place.read("log.csv").replace(",5.7\n", ",\n"));
    let result = place.json(&["reprocess", "log.csv", "--rig", "rig.toml"]);
    assert!(result["points"][1]["kq"].is_null() && warns(&result, "Point 2: Many of the readings of torque"));
}
