//! One table gives one result, whichever command reads it, and what is said of it is true.

use std::f64::consts::TAU;

use crate::support::{Scratch, assert_near, project, warns};

/// The paper's bollard torque is a1·n² = 0.032255 · 137.2² kN·m.
#[test]
fn a_report_reads_a_sea_trial_as_the_fit_does() {
    let place = Scratch::new();
    place.write("ship.toml", "[ship]\n");
    let example = place.read(project("rigs/examples/garnuszewski.csv"));
    let rows = || example.lines().skip(1).enumerate();
    let timed =
        |step_s: usize| rows().map(|(at, row)| format!("{},{row}\n", at * step_s)).collect::<Vec<_>>();
    place.write("bare.csv", example.replace(" [kn]", "").replace(" [kNm]", ""));
    place.write("hourly.csv", "time,rpm,speed,torque\n".to_owned() + &timed(3600).concat());
    for table in ["bare.csv", "hourly.csv", &project("tests/values/ship/power.csv")] {
        let output = place.run(&["report", table, "--rig", "ship.toml"]);
        assert!(
            output.status.success()
                && String::from_utf8_lossy(&output.stderr).contains("Read rpm in 1/min from")
        );
        assert!(place.read("report.html").contains("607.2 by the chosen model"), "{table}");
    }
    let points = place.json(&["reprocess", "bare.csv", "--rig", "ship.toml"]);
    assert!(warns(&points, "--unit speed=kn --unit torque=kNm"));
    let stated = place.json(&["reprocess", &project("rigs/examples/garnuszewski.csv"), "--rig", "ship.toml"]);
    assert!(!warns(&stated, "unit"));
}

#[test]
fn a_report_takes_the_flags_of_a_run_down_and_names_those_that_it_cannot_use() {
    let place = Scratch::new();
    let [pulses, thruster, points, rig] =
        ["rundown/pulses.csv", "rundown/thruster.toml", "tunnel/points.csv", "tunnel/rig.toml"]
            .map(|name| project(&format!("tests/values/{name}")));
    let result = place.json(&["report", &pulses, "--rig", &thruster, "--pulses", "times", "--per-rev", "4"]);
    assert!(place.read("report.html").contains("μ0 = 0.007") && !warns(&result, "not used"));
    assert!(warns(&place.json(&["report", &points, "--rig", &rig, "--strike", "2"]), "were not used"));
}

#[test]
fn a_stated_decimal_mark_leaves_stored_numbers_alone() {
    let place = Scratch::within(project("tests/values"));
    for name in ["none.parquet", "vectors.mat", "waveforms.tdms", "book.ods", "book.xls", "book.xlsx"] {
        let command = ["reprocess", &format!("formats/{name}"), "--rig", "misread/rig.toml", "--rows"];
        let with = |mark| place.json(&[&command[..], &["--decimal", mark]].concat())["points"].take();
        assert!(with("comma") == with("point") && with("comma")[0]["rpm"] == 900.0, "{name}");
    }
}

#[test]
fn a_spectrum_is_in_the_unit_that_it_states() {
    let place = Scratch::new();
    let row = |step: u32| {
        let time_s = f64::from(step) / 200.0;
        format!("{time_s},600,{0},{0},0\n", 0.5 * (TAU * 40.0 * time_s).sin())
    };
    let rows: String = (0..401).map(row).collect();
    place.write("log.csv", "time,rpm,thrust [V],Vibration [g],idle\n".to_owned() + &rows);
    place.write("calibration.toml", "[sensor.thrust]\npolynomial = [0.0, 100.0]\n");
    let calibrated = place.json(&["spectrum", "log.csv", "--calibration", "calibration.toml"]);
    assert_near(&calibrated["peaks"][0]["amplitude"], 50.0, 0.01);
    assert!(place.text(&["spectrum", "log.csv"]).contains("amplitude [V]"));
    assert!(place.text(&["spectrum", "log.csv", "--channel", "Vibration"]).contains("amplitude [g]"));
    place.refused(&["spectrum", "log.csv", "--column", "rpm=idle"], &["at rest throughout"]);
}

#[test]
fn a_series_with_no_point_is_refused_with_its_own_cause() {
    let place = Scratch::new();
    place.write("rig.toml", super::RIG);
    let write = |times_s: &mut dyn Iterator<Item = f64>, rpm: &dyn Fn(f64) -> f64| {
        let rows: Vec<String> = times_s.map(|time_s| format!("{time_s},{},300\n", rpm(time_s))).collect();
        place.write("log.csv", "time,rpm,thrust [N]\n".to_owned() + &rows.concat());
    };
    let every = |step_s: f64, count: u32| (0..count).map(move |step| f64::from(step) * step_s);
    let command = ["reprocess", "log.csv", "--rig", "rig.toml"];
    write(&mut every(5.0, 12), &|time_s| 600.0 + 20.0 * time_s);
    place.refused(&command, &["5.0 s apart", "--rows"]);
    write(&mut every(0.1, 100), &|_| 0.0);
    place.refused(&command, &["at rest throughout"]);
    assert!(warns(&place.json(&[&command[..], &["--rows"]].concat()), "In every row"));
    write(&mut every(0.01, 50), &|_| 600.0);
    place.refused(&command, &["turns for less than that"]);

    write(&mut [25.0].into_iter().chain(every(0.1, 100)), &|_| 600.0);
    assert!(!warns(&place.json(&command), "steps back"));
    write(&mut every(0.1, 101).chain(every(0.1, 100)), &|_| 600.0);
    assert!(warns(&place.json(&command), "steps back in 1 place, first from 10.0 to 0.0 s"));
}

#[test]
fn a_warning_of_many_run_downs_is_printed_once() {
    let place = Scratch::new();
    // Three falls by a propeller's torque alone, n = n0/(1 + t/τ), each cut short at half the speed.
    let row = |step: u32| {
        let (start_rpm, falling_s) =
            (1000.0 + f64::from(step / 400), (f64::from(step % 400) / 20.0 - 10.0).max(0.0));
        let rpm =
            start_rpm / (1.0 + falling_s / f64::from(8 + step / 400)) + 0.2 * f64::from(step * step).sin();
        format!("{},{rpm}\n", f64::from(step) / 20.0)
    };
    place.write("log.csv", "time,rpm\n".to_owned() + &(0..1200).map(row).collect::<String>());
    let result = place.json(&["rundown", "fit", "log.csv"]);
    assert_eq!(result["warnings"].to_string().matches("too early").count(), 1, "{}", result["warnings"]);
    assert!(warns(&result, "run-downs 2 to 3") && warns(&result["rundowns"][2], "too early"));
}

#[test]
fn a_wrong_rated_speed_is_not_blamed_on_the_drive() {
    let place = Scratch::new();
    place.write("rig.toml", "[drive]\nrated_rpm = 100\n");
    let result = place.json(&["rundown", "fit", &project("rigs/examples/rundown.csv"), "--rig", "rig.toml"]);
    assert!(warns(&result, "Check `rated_rpm`") && !warns(&result, "coast"), "{}", result["warnings"]);
}
