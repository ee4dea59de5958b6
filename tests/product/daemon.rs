//! A whole test through `daemon` and `ctl`, over pseudo-terminals.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use crate::bench::{Tunnel, assert_unbroken};
use crate::support::{assert_near, column, project, warns};

#[test]
fn online_points_are_right_and_reprocess_to_the_last_digit() {
    let rig = Tunnel::new();
    let mut daemon = rig.start(&["rig.toml", "--log-bytes"]);
    daemon.ctl(&["zero", "--seconds", "0.3"]);
    for (row, j, kt) in [(1, 0.3, 0.324699), (5, 0.5, 0.2475), (9, 0.7, 0.148699)] {
        let point = rig.point(&daemon, row);
        assert_near(&point["j"], j, 1e-4);
        assert_near(&point["kt"], kt, 1e-4);
    }
    daemon.refuses(&["zero"], &["the shaft turns"]);
    daemon.ctl(&["strike", "2"]);
    daemon.ctl(&["strike"]);
    daemon.ctl(&["restore", "3"]);
    daemon.ctl(&["note", "=air <b>"]);
    daemon.ctl(&["cavitation", "tip-vortex", "--stage", "inception"]);
    let online = daemon.status();
    daemon.stop();
    assert_unbroken(&daemon.file("samples/dynamometer.csv"));
    assert!(daemon.file("raw/pressure.log").contains(r"9.5162268\n") && !rig.place.path("socket").exists());

    for name in ["rig.toml", "calibration.toml"] {
        std::fs::remove_file(rig.place.path(name)).unwrap();
    }
    let mut offline = rig.place.json(&["reprocess", &daemon.run]);
    offline["points"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|point| drop(point.as_object_mut().unwrap().remove("run")));
    assert_eq!((&offline["points"], &offline["series"]), (&online["points"], &online["series"]));
    assert_eq!(offline["points"][1]["struck"], true);

    let anew = rig.place.json(&[
        "reprocess",
        &daemon.run,
        "--calibration",
        &project("tests/values/tunnel/recalibrated.toml"),
    ]);
    assert_near(&anew["points"][1]["j"], 0.506129, 1e-4);
    assert_eq!(anew["points"][1]["before"]["j"], online["points"][1]["j"]);
    assert_eq!(column(&anew["points"], "number"), [1.0, 2.0, 3.0]);

    rig.place.text(&["report", &daemon.run, "--out", "r.html"]);
    let html = rig.place.read("r.html");
    assert!(
        html.contains("note: =air &lt;b&gt;") && html.contains("point 2 struck") && html.contains("SHA-256")
    );
    assert!(rig.place.read("r-inception.svg").contains("tip vortex: inception"));
}

#[test]
fn signals_close_the_run_and_a_second_daemon_is_refused() {
    let rig = Tunnel::new();
    for (signal, name) in [(Signal::INT, "SIGINT"), (Signal::TERM, "SIGTERM")] {
        let mut daemon = rig.start(&["rig.toml"]);
        assert_eq!(rig.place.path("socket").metadata().unwrap().permissions().mode() & 0o777, 0o600);
        rig.place.refused(&["daemon", "rig.toml", "--socket", "socket"], &["already running"]);
        rig.place.refused(&["daemon", "rig.toml", "--socket", "other"], &["dynamometer", "in use"]);
        rig.place
            .refused(&["daemon", "rig.toml", "--socket", "calibration.toml"], &["taken by something else"]);
        assert!(warns(&rig.point(&daemon, 1), "No zero"));
        assert_eq!(daemon.signal(signal), Some(0));
        assert!(daemon.file("events.jsonl").lines().last().unwrap().contains(name));
    }
    assert_eq!(rig.place.path("runs").read_dir().unwrap().count(), 2);
}

#[test]
fn each_series_keeps_its_points_and_conditions_online_and_afterwards() {
    let rig = Tunnel::new();
    let mut daemon = rig.start(&["rig.toml"]);
    daemon.ctl(&["zero", "--seconds", "0.3"]);
    rig.point(&daemon, 1);
    daemon.ctl(&["series", "--name", "fine", "--pitch-angle-deg", "15"]);
    rig.point(&daemon, 5);
    daemon.refuses(&["series", "3"], &["only 2 series"]);
    daemon.ctl(&["series", "1"]);
    rig.point(&daemon, 9);
    let online = daemon.status();
    daemon.stop();
    let offline = rig.place.json(&["reprocess", &daemon.run]);
    assert_eq!(column(&online["points"], "series"), [1.0, 2.0, 1.0]);
    assert_eq!(column(&offline["points"], "series"), [1.0, 2.0, 1.0]);
    assert_eq!(online["series"], offline["series"]);
    let [first, second] = [0, 1].map(|index| offline["series"][index].to_string());
    let has_conditions =
        |series: &str| ["\"fine\"", "\"pitch_angle_deg\":15.0"].map(|text| series.contains(text));
    assert_eq!((has_conditions(&first), has_conditions(&second)), ([false; 2], [true; 2]));
}
