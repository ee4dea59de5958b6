//! Correcting a closed run of format 1.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use serde_json::Value;

use crate::quality::{THRUSTS_N, noisy_run};
use crate::support::{Scratch, assert_all_near, column, warns};

fn amend(place: &Scratch, words: &[&str]) -> Value {
    place.json(&[&["amend", "run"], words, &["--reason", "seen <next> day"]].concat())
}

fn thrusts_n(place: &Scratch, more: &[&str]) -> Vec<f64> {
    column(&place.json(&[&["reprocess", "run"], more].concat())["points"], "thrust_n")
}

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let of = |path: PathBuf| {
        if path.is_dir() { contents(&path) } else { [(path.clone(), std::fs::read(path).unwrap())].into() }
    };
    folder.read_dir().unwrap().flat_map(|entry| of(entry.unwrap().path())).collect()
}

#[test]
fn zeros_rig_and_calibration_are_corrected_and_taken_back_and_no_byte_is_rewritten() {
    let place = noisy_run();
    let (recorded, measured) = (contents(&place.path("run")), place.json(&["reprocess", "run"]));
    let said = amend(&place, &["strike-zero", "1", "--author", "the analyst"]);
    assert!(warns(&said, "No zero") && said["changed_points"].as_array().unwrap().len() == 5);
    assert_all_near(&thrusts_n(&place, &[]), &THRUSTS_N.map(|it| it + 41.5), 0.0, 0.4);
    amend(&place, &["restore-zero", "1"]);

    place.write("new.toml", place.read("run/calibration.toml").replace("1500.0", "1650.0"));
    place.write(
        "wider.toml",
        "[propeller]\ndiameter_m = 0.41\npitch_angle_deg = 22\n[fluid]\ntemperature_c = 15.0\n",
    );
    amend(&place, &["calibration", "new.toml"]);
    amend(&place, &["rig", "wider.toml"]);
    ["new.toml", "wider.toml"].iter().try_for_each(|name| std::fs::remove_file(place.path(name))).unwrap();
    assert!(recorded.iter().all(|(path, bytes)| std::fs::read(path).unwrap() == *bytes));
    std::fs::rename(place.path("run"), place.path("moved")).unwrap();
    let moved = place.json(&["reprocess", "moved"]);
    let expected: Vec<f64> = column(&measured["points"], "kt").iter().map(|kt| kt * 1.1 / 16.0).collect();
    assert_all_near(&column(&moved["points"], "kt"), &expected, 1e-9, 0.0);
    assert_eq!(moved["warnings"], serde_json::json!([]));
    std::fs::rename(place.path("moved"), place.path("run")).unwrap();
    assert_eq!(place.json(&["reprocess", "run", "--as-measured"]), measured);

    place.text(&["report", "run", "--out", "r.html"]);
    let html = place.read("r.html");
    assert!(
        ["zero 1 struck", "the analyst", "seen &lt;next&gt; day", "rig replaced by wider.toml"]
            .iter()
            .all(|it| html.contains(it))
    );
    amend(&place, &["undo"]);
    amend(&place, &["undo", "3"]);
    assert_eq!(place.json(&["reprocess", "run"])["points"], measured["points"]);
    amend(&place, &["undo", "6"]);
    assert_all_near(&thrusts_n(&place, &[]), &THRUSTS_N.map(|it| 1.1 * it), 0.0, 0.5);
}

#[test]
fn points_are_struck_moved_added_and_given_notes_and_photographs() {
    let place = noisy_run();
    let measured = place.json(&["reprocess", "run"]);
    let ends_s =
        |index: usize| [0, 1].map(|end| measured["points"][index]["window_s"][end].as_f64().unwrap());
    let before = |index: usize| format!("{}:{}", ends_s(index)[0] - 1.2, ends_s(index)[0] - 0.1);
    place.write("blade.jpg", b"\xff\xd8\xff\xe0");
    for words in [
        &["restore", "2"][..],
        &["strike", "3"],
        &["window", "3", &before(0)],
        &["add", &before(3)],
        &["series", "3", "--pitch-angle-deg", "17"],
        &["move", "1", "3"],
        &["series", "1", "--name", "design"],
        &["note", "scratched", "--point", "4"],
        &["cavitation", "sheet", "--point", "5"],
        &["photo", "5", "blade.jpg", "--caption", "strobe"],
    ] {
        amend(&place, words);
    }
    let result = place.json(&["reprocess", "run"]);
    let points = &result["points"];
    assert_eq!(column(points, "number"), [3.0, 1.0, 2.0, 6.0, 4.0, 5.0]);
    assert_all_near(&column(points, "thrust_n"), &[220.0, 220.0, 150.0, 110.0, 110.0, 60.0], 0.0, 0.4);
    assert_eq!(column(points, "series"), [1.0, 3.0, 1.0, 2.0, 2.0, 2.0]);
    assert!(
        points[0]["struck"] == true
            && points[2]["struck"] == false
            && points[5]["cavitation"][0]["kind"] == "sheet"
    );
    assert_eq!(
        std::fs::read(place.path("run").join(points[5]["photos"][0]["file"].as_str().unwrap()))
            .unwrap()
            .len(),
        4
    );
    let conditions = |index: usize| &result["series"][index]["conditions"];
    assert!(
        conditions(0)["name"] == "design"
            && conditions(0)["pitch_angle_deg"] == 22.0
            && conditions(2)["pitch_angle_deg"] == 17.0
    );
    assert!(
        result["notes"][1]["after_point"] == 4 && result["warnings"] == serde_json::json!([]),
        "{}",
        result["warnings"]
    );
}

#[test]
fn a_refused_amendment_leaves_no_trace() {
    let place = noisy_run();
    place.write("drive.toml", "[drive]\nrated_rpm = 1500\n");
    place.write("broken.toml", "[sensor.thrust]\npolynomal = [0, 1]\n");
    let recorded = contents(&place.path("run"));
    for (words, cause) in [
        (&["strike", "9"][..], "no point 9"),
        (&["strike", "2"], "struck already"),
        (&["strike-zero", "0"], "no zero 0"),
        (&["move", "1", "7"], "no series 7"),
        (&["window", "1", "0.5:2"], "at rest"),
        (&["add", "500:505"], "beyond"),
        (&["add", "5:8"], "overlaps"),
        (&["rig", "drive.toml"], "another kind"),
        (&["calibration", "broken.toml"], "polynomial"),
        (&["photo", "1", "drive.toml"], "no JPEG"),
        (&["undo"], "no amendment"),
    ] {
        place.refused(&[&["amend", "run"], words, &["--reason", "trying"]].concat(), &[cause]);
    }
    place.refused(&["amend", "run", "strike", "1", "--reason", " "], &["reason is empty"]);
    assert_eq!(place.run(&["amend", "run", "strike", "1"]).status.code(), Some(2));
    assert_eq!(contents(&place.path("run")), recorded);
}

#[test]
fn amendments_at_once_or_cut_off_damage_nothing() {
    let place = noisy_run();
    let strike = |number| {
        place
            .command(&["amend", "run", "strike", number, "--reason", "at once"])
            .stdout(Stdio::null())
            .spawn()
            .unwrap()
    };
    assert!(["1", "3", "4"].map(strike).iter_mut().all(|child| child.wait().unwrap().success()));
    let whole = place.read("run/amendments.jsonl");
    place.write("run/amendments.jsonl", whole.clone() + &whole[..60]);
    amend(&place, &["restore", "2"]);
    assert_eq!(column(&place.json(&["amend", "run", "list"])["amendments"], "number"), [1.0, 2.0, 3.0, 4.0]);
    let result = place.json(&["reprocess", "run"]);
    let struck: Vec<&Value> =
        result["points"].as_array().unwrap().iter().map(|point| &point["struck"]).collect();
    assert_eq!(struck, [true, false, true, true, false]);

    place.write("run/amendments.jsonl", whole.replacen("strike", "strik", 1));
    place.refused(&["reprocess", "run"], &["amendments.jsonl", "--as-measured"]);
    assert_all_near(&thrusts_n(&place, &["--as-measured"]), &THRUSTS_N, 0.0, 0.4);
}

#[cfg(target_os = "linux")]
#[test]
fn a_running_run_is_refused_and_a_resumed_one_honours_its_amendments() {
    let rig = crate::bench::Tunnel::new();
    let mut daemon = rig.start(&["rig.toml"]);
    daemon.ctl(&["zero", "--seconds", "0.3"]);
    let first = rig.point(&daemon, 5)["thrust_n"].as_f64().unwrap();
    let run = daemon.run.clone();
    rig.place.refused(&["amend", &run, "strike", "1", "--reason", "early"], &["still going", "proprig ctl"]);
    daemon.stop();
    let calibration = rig.place.read("calibration.toml");
    rig.place.write("new.toml", calibration.replacen("polynomial = [", "polynomial = [0.0, 900.0] # [", 1));
    for words in [["strike", "1"], ["calibration", "new.toml"]] {
        rig.place.json(&[&["amend", &run], &words[..], &["--reason", "found later"]].concat());
    }
    rig.replug();
    let mut daemon = rig.start(&["--resume", &run]);
    let second = rig.point(&daemon, 5)["thrust_n"].as_f64().unwrap();
    assert!(daemon.status()["points"][0]["struck"] == true && (second / first - 1.0).abs() > 0.05);
    daemon.ctl(&["restore", "1"]);
    let online = daemon.status();
    daemon.stop();
    let offline = rig.place.json(&["reprocess", &run]);
    assert_all_near(&column(&offline["points"], "thrust_n"), &[second; 2], 1e-9, 0.0);
    assert!(
        column(&offline["points"], "kt") == column(&online["points"], "kt")
            && offline["points"][0]["struck"] == false
    );
    assert!(!warns(&offline, "changed afterwards"));
    rig.place.text(&["report", &run, "--out", "r.html"]);
    assert!(rig.place.read("r.html").contains("After the run was first stopped"));
}
