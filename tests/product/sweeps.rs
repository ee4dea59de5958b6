//! Sweeps and marks, on rigs whose true curve is KT = 0.4 − 0.35·J.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Scratch, assert_near, column, warns};

const RIG: &str =
    "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000\nvapour_pressure_pa = 1700\n";

/// Gives a row of rpm, speed, thrust and static pressure. The noise is a fixed jumble of the row's number.
fn row(number: u32, sensed_j: f64, kt: f64, sigma_n: f64) -> String {
    let noise = |factor: f64| ((f64::from(number) * factor).sin() * 43758.5).fract();
    let (rpm, speed, thrust) =
        (1200.0 + 0.5 * noise(1.3), 5.0 * sensed_j + 0.003 * noise(2.7), 1562.5 * kt + noise(3.9));
    format!(
        "{rpm:.2},{speed:.4},{thrust:.2},{:.0}",
        12500.0 * sigma_n + 1700.0 - 101325.0 + 20.0 * noise(5.1)
    )
}

/// `state` gives the sensed J, KT and σn at each time.
fn reprocessed(seconds: u32, state: impl Fn(f64) -> (f64, f64, f64)) -> Value {
    let place = Scratch::new();
    let mut log = "time [s],rpm,speed [m/s],thrust [N],static_pressure [Pa]\n".to_owned();
    for number in 0..25 * seconds {
        let time_s = f64::from(number) / 25.0;
        let (j, kt, sigma_n) = state(time_s);
        writeln!(log, "{time_s},{}", row(number, j, kt, sigma_n)).unwrap();
    }
    place.write("rig.toml", RIG);
    place.write("log.csv", log);
    place.json(&["reprocess", "log.csv", "--rig", "rig.toml", "--sweeps", "--at", "j=0.5"])
}

/// It rises from 0 to 1 and falls again, with legs of this time.
fn tent(time_s: f64, leg_s: f64) -> f64 {
    (1.0 - (time_s / leg_s - 1.0).abs()).max(0.0)
}

#[test]
fn the_lag_is_found_and_the_band_is_no_narrower_than_a_slice() {
    let j = |time_s: f64| 0.3 + 0.5 * tent(time_s - 5.0, 25.0);
    let result = reprocessed(62, |time_s| (j(time_s - 0.8), 0.4 - 0.35 * j(time_s), 6.0));
    assert_near(&result["sweeps"][0]["lag_s"], 0.8, 0.05);
    assert_near(&result["evaluations"][0]["kt"], 0.225, 0.001);
    let slices = result["points"].as_array().unwrap().iter().filter(|point| point["sweep"] == 1);
    let least = slices.map(|point| point["u"]["kt"].as_f64().unwrap()).fold(1.0, f64::min);
    assert!(result["evaluations"][0]["u95"]["kt"].as_f64().unwrap() > 1.96 * least);
    assert!(!warns(&result, "sweep"), "{}", result["warnings"]);
}

#[test]
fn a_held_point_that_disagrees_and_legs_that_differ_are_told() {
    let j = |time_s: f64| if time_s > 62.0 { 0.5 } else { 0.3 + 0.5 * tent(time_s - 5.0, 25.0) };
    let shifted =
        |time_s: f64| (j(time_s), 0.4 - 0.35 * j(time_s) + if time_s > 62.0 { 0.004 } else { 0.0 }, 6.0);
    assert!(warns(&reprocessed(72, shifted), "differs from sweep 1"));
    let stalled = |time_s: f64| (j(time_s), 0.4 - 0.35 * j(time_s) - 0.02 * tent(time_s - 38.0, 4.0), 6.0);
    assert!(warns(&reprocessed(62, stalled), "more than a lag explains"));
}

#[test]
fn a_sweep_of_the_pressure_keeps_its_legs_apart() {
    // The thrust falls by 10 % for each unit of σn below a knee, which is at 3 on the way down and at 3.5 on the way up.
    let result = reprocessed(70, |time_s| {
        let (sigma_n, knee) = (6.0 - 4.0 * tent(time_s - 5.0, 30.0), if time_s < 35.0 { 3.0 } else { 3.5 });
        (0.5, 0.225 * (1.0 - 0.1 * (knee - sigma_n).max(0.0)), sigma_n)
    });
    assert_eq!(result["sweeps"][0]["over"], "sigma_n");
    let onsets = column(&result["breakdown"], "onset_sigma_n");
    assert!(
        onsets.len() == 2 && (onsets[0] - 2.8).abs() < 0.05 && (onsets[1] - 3.3).abs() < 0.05,
        "{onsets:?}"
    );
}

#[test]
fn the_demo_sweeps_and_marks_and_its_sweep_is_struck_as_a_whole() {
    let place = Scratch::new();
    let result = place.json(&["demo", "sweep", "--headless"]);
    let run = result["run"].as_str().unwrap();
    let done = place.json(&["reprocess", run, "--at", "j=0.5"]);
    assert_near(&done["evaluations"][0]["kt"], 0.37 - 0.12 * 0.5 - 0.26 * 0.25, 0.005);
    // The simulated gap cavitates below 15 times its KT, and clears at 8 % more.
    let inception = 15.0 * (0.37 - 0.12 * 0.55 - 0.26 * 0.55 * 0.55);
    assert_near(&done["inceptions"][0]["sigma_n"], inception, 0.03);
    assert_near(&done["inceptions"][1]["sigma_n"], 1.08 * inception, 0.03);
    assert!(done["inceptions"][0]["sigma_n_deviation"].is_f64());

    place.text(&["amend", run, "strike", "2", "--reason", "air in a hose"]);
    let struck = place.json(&["reprocess", run]);
    assert!(
        struck["points"].as_array().unwrap().iter().all(|point| point["struck"] == (point["sweep"] == 1))
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_sweep_survives_a_kill_with_its_online_digits() {
    use std::time::Instant;

    use crate::bench::{Daemon, Port, pause};

    let place = Scratch::new();
    let instrument = "[[instrument]]\nname = 'rig'\nport = 'rig'\nbaud = 9600\nprotocol = 'lines'\n\
        fields = ['rpm', 'speed', 'thrust', 'static_pressure']\n";
    place.write("rig.toml", format!("{RIG}{instrument}"));
    let (port, began, mut number) = (Port::new(place.path("rig")), Instant::now(), 0);
    port.run(move |port| {
        let j = 0.3 + 0.4 * tent(began.elapsed().as_secs_f64() % 8.0, 4.0);
        number += 1;
        port.send(format!("{}\n", row(number, j, 0.4 - 0.35 * j, 6.0)).as_bytes());
    });
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    daemon.await_state(0, "live");
    daemon.refuses(&["sweep", "end"], &["no sweep"]);
    daemon.ctl(&["sweep", "start"]);
    pause(9.0);
    daemon.ctl(&["sweep", "end"]);
    assert_eq!(daemon.ctl(&["mark", "sheet"])["mark"], true);
    daemon.ctl(&["sweep", "start"]);
    let online = daemon.status();
    pause(1.5);
    daemon.signal(rustix::process::Signal::KILL);

    let done = place.json(&["reprocess", online["run"].as_str().unwrap()]);
    assert!(column(&done["points"], "kt").len() > 3 && warns(&done, "never ended"));
    assert_eq!(column(&done["points"], "kt"), column(&online["points"], "kt"));
}
