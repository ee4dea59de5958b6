//! What was recorded stays, and a correction takes effect or is refused.

use std::path::Path;

use serde_json::{Value, json};

use crate::project::files;
use crate::support::{Scratch, assert_all_near, assert_near, column, project, warns};

fn stored(format: &str) -> Scratch {
    let (place, folder) = (Scratch::new(), project(&format!("tests/runs/{format}")));
    for file in files(Path::new(&folder)) {
        let name = file.strip_prefix(&folder).unwrap().to_str().unwrap();
        place.write(&format!("run/{name}"), std::fs::read(&file).unwrap());
    }
    place.write("calibration.toml", place.read("run/calibration.toml"));
    place
}

fn amend(place: &Scratch, words: &[&str]) -> Value {
    place.json(&[&["amend", "run"], words, &["--reason", "a slip"]].concat())
}

fn kts(place: &Scratch, more: &[&str]) -> Vec<f64> {
    column(&place.json(&[&["reprocess", "run"], more].concat())["points"], "kt")
}

#[test]
fn an_edit_by_hand_is_not_used_until_the_command_in_its_warning_is_given() {
    for format in ["format-2", "format-3"] {
        for (file, from, to, factor) in
            [("rig.toml", "0.205", "0.41", 1.0 / 16.0), ("calibration.toml", "1500.0", "1650.0", 1.1)]
        {
            let (place, name) = (stored(format), format!("run/{file}"));
            let (measured, amended) = (kts(&place, &["--as-measured"]), kts(&place, &[]));
            place.write(&name, place.read(&name).replace(from, to));
            assert_eq!(
                (kts(&place, &["--as-measured"]), kts(&place, &[])),
                (measured.clone(), amended.clone())
            );
            let told = place.json(&["reprocess", "run"])["diagnostics"][0].take();
            let command = told["values"]["command"].as_str().unwrap();
            assert!(told["remedy"].as_str().unwrap().contains(command));
            place.text(&command.split(' ').skip(1).collect::<Vec<_>>());
            assert_all_near(
                &kts(&place, &[]),
                &amended.iter().map(|kt| kt * factor).collect::<Vec<_>>(),
                1e-9,
                0.0,
            );
            assert_eq!(place.json(&["reprocess", "run"])["warnings"], json!([]));
            assert_eq!(kts(&place, &["--as-measured"]), measured);
        }
    }
}

#[test]
fn each_file_that_has_changed_is_missing_or_is_cut_short_is_told() {
    let whole = stored("format-3");
    assert_eq!(whole.json(&["reprocess", "run"])["diagnostics"], json!([]));
    for file in files(&whole.path("run")) {
        let name = file.strip_prefix(whole.path("run")).unwrap().to_str().unwrap().replace('\\', "/");
        let bytes = std::fs::read(&file).unwrap();
        let last_line =
            bytes[..bytes.len() - 1].iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
        let mut changed = bytes.clone();
        changed[bytes.iter().rposition(u8::is_ascii_digit).unwrap()] ^= 1;
        let is_list = name == "checksums.jsonl";
        let cut = if is_list { &bytes[..bytes.len() / 2] } else { &bytes[..last_line.min(bytes.len() - 9)] };
        for damaged in [None, Some(cut), Some(&changed[..])].into_iter().take(if is_list { 2 } else { 3 }) {
            match damaged {
                Some(bytes) => std::fs::write(&file, bytes).unwrap(),
                None => std::fs::remove_file(&file).unwrap(),
            }
            let said = whole.run(&["reprocess", "run"]);
            let said = String::from_utf8_lossy(&[said.stderr, said.stdout].concat()).replace('\\', "/");
            assert!(said.contains(&name), "{name}, {:?}: {said}", damaged.map(<[u8]>::len));
        }
        // Version control changes the line ends, which is no damage.
        std::fs::write(&file, String::from_utf8(bytes).unwrap().replace('\n', "\r\n")).unwrap();
    }
    assert_eq!(whole.json(&["reprocess", "run"])["diagnostics"], json!([]));
}

#[test]
fn a_key_that_made_the_log_is_refused_by_its_name_and_the_remedy_works() {
    let place = stored("format-2");
    let (rig, before) = (place.read("run/rig.toml"), place.json(&["reprocess", "run"]));
    for (edited, words) in [
        (
            rig.clone() + "field.rpm.scale = 0.5",
            &["instrument.field.rpm.scale", "sensor.rpm.polynomial = [0.0, 0.5]"][..],
        ),
        (rig.clone() + "field.thrust.offset = 2", &["offset", "sensor.thrust.polynomial = [3000.0, 1500.0]"]),
        (rig.clone() + "invalid = [0]", &["instrument.invalid"]),
        (rig.replace(r#""thrust", "torque""#, r#""torque", "thrust""#), &["line 16", "instrument.fields"]),
        (rig.replace(r#"name = "dynamometer""#, "name = 'other'"), &["instrument.name"]),
        (rig.clone() + "[import]\nnegate = ['torque']", &["import.negate"]),
    ] {
        place.write("new.toml", edited);
        place.refused(&["amend", "run", "rig", "new.toml", "--reason", "a slip"], words);
        place.refused(&["reprocess", "run", "--rig", "new.toml"], words);
    }
    place.write("new.toml", rig.replace("115200", "9600") + "[limits]\nthrust_n = 500");
    let said = amend(&place, &["rig", "new.toml"]);
    assert!(warns(&said, "limits.thrust_n") && said["diagnostics"].to_string().contains("instrument.baud"));
    place.write(
        "halved.toml",
        "sensor.rpm.polynomial = [0.0, 0.5]\n".to_owned() + &place.read("calibration.toml"),
    );
    assert!(warns(&place.json(&["reprocess", "run", "--negate", "torque"]), "without --negate"));
    amend(&place, &["calibration", "halved.toml"]);
    let rpm = before["points"][0]["rpm"].as_f64().unwrap();
    assert_near(&place.json(&["reprocess", "run"])["points"][0]["rpm"], rpm / 2.0, 1e-12);
}

#[test]
fn a_corrected_pitch_reaches_the_series_that_took_it_from_the_rig() {
    let place = stored("format-2");
    let pitches = |more: &[&str]| {
        let result = place.json(&[&["reprocess", "run"], more].concat());
        [0, 1].map(|series| result["series"][series]["conditions"]["pitch_angle_deg"].as_f64().unwrap())
    };
    place.write("new.toml", place.read("run/rig.toml").replace("= 22", "= 17"));
    amend(&place, &["series", "1", "--name", "design"]);
    assert_eq!((pitches(&[]), pitches(&["--rig", "new.toml"])), ([22.0, 12.0], [17.0, 12.0]));
    amend(&place, &["series", "1", "--pitch-angle-deg", "22"]);
    place.refused(&["reprocess", "run", "--rig", "new.toml"], &["propeller.pitch_angle_deg", "series 1"]);
}

#[test]
fn an_amended_calibration_stays_until_a_rig_names_another() {
    let place = stored("format-2");
    let (rig, first) = (place.read("run/rig.toml"), kts(&place, &[])[0]);
    let slope = |name: &str, slope: &str| {
        place.write(name, place.read("run/calibration.toml").replace("1500.0", slope));
    };
    slope("second.toml", "1650.0");
    amend(&place, &["calibration", "second.toml"]);
    place.write("new.toml", rig.clone() + "[report]\ncustomer = 'The yard'");
    assert_all_near(&kts(&place, &["--rig", "new.toml"])[..1], &[1.1 * first], 1e-9, 0.0);
    amend(&place, &["rig", "new.toml"]);
    assert_all_near(&kts(&place, &[])[..1], &[1.1 * first], 1e-9, 0.0);
    slope("calibration.toml", "1800.0");
    place.refused(
        &["amend", "run", "rig", "new.toml", "--reason", "again"],
        &["`calibration`", "amendment 2"],
    );
    slope("third.toml", "1800.0");
    place.write("new.toml", rig.replace("calibration.toml", "third.toml"));
    assert!(warns(
        &amend(&place, &["rig", "new.toml"]),
        "undoes what amendment 3 corrected in `report.customer`"
    ));
    assert_all_near(&kts(&place, &[])[..1], &[1.2 * first], 1e-9, 0.0);
}

/// Thrust has 500 N/V and torque 40 N·m/V. A newton adds 0.002 N·m, and a newton-metre 0.3 N.
fn weighed() -> Scratch {
    let place = Scratch::new();
    place.write(
        "rig.toml",
        "calibration = 'c.toml'\n[propeller]\ndiameter_m = 0.2\n[fluid]\ntemperature_c = 15",
    );
    for (name, own, other) in [("thrust", 1.0 / 500.0, 0.002 / 40.0), ("torque", 1.0 / 40.0, 0.3 / 500.0)] {
        let rows = [0.0, 20.0, 40.0, 20.0, 0.0]
            .map(|load| format!("{},{load},{}\n", load * own, 0.1 + load * other));
        place.write(&format!("{name}.csv"), "raw [V],applied,other [V]\n".to_owned() + &rows.concat());
    }
    place
}

fn calibrate(place: &Scratch, channel: &str, date: &str) -> Value {
    let table = format!("{channel}.csv");
    place.json(&[
        "calibrate",
        "sensor",
        &table,
        "--channel",
        channel,
        "--rig",
        "rig.toml",
        "--write",
        "--date",
        date,
    ])
}

#[track_caller]
fn assert_true_crosstalk(place: &Scratch) {
    let file: toml::Table = place.read("c.toml").parse().unwrap();
    let factors =
        ["torque_nm_per_n", "thrust_n_per_nm"].map(|key| file["crosstalk"][key].as_float().unwrap());
    assert_all_near(&factors, &[0.002, 0.3], 1e-9, 0.0);
    assert!(!warns(&place.json(&["check", "rig.toml"]), "cross-talk"));
}

#[test]
fn the_cross_talk_is_true_in_either_order_and_after_calibrating_again() {
    let starter = "[sensor.thrust]\npolynomial = [0, 1500]\n[sensor.torque]\npolynomial = [0, 75]\n";
    for (start, order) in
        [("", ["thrust", "torque"]), ("", ["torque", "thrust"]), (starter, ["thrust", "torque"])]
    {
        let place = weighed();
        place.write("c.toml", start);
        for (index, channel) in order.into_iter().cycle().take(4).enumerate() {
            assert_eq!(calibrate(&place, channel, "2026-05-03")["warnings"], json!([]));
            if index > 0 {
                assert_true_crosstalk(&place);
            }
        }
        // A year later, the torque's amplifier has twice the gain.
        place.write("torque.csv", "raw,applied\n0,0\n1,20\n2,40\n");
        assert!(warns(&calibrate(&place, "torque", "2027-05-03"), "another gain"));
        assert_true_crosstalk(&place);
    }
}

#[test]
fn check_tells_of_a_cross_talk_that_an_earlier_release_wrote_too_soon() {
    let place = weighed();
    let sensor = |name: &str, slope: u32| {
        format!("[sensor.{name}]\npolynomial = [0, {slope}]\nrecord = {{ date = 2026-05-03 }}\n")
    };
    let replaced = |name: &str, slope: u32| {
        format!("[[history]]\nof = 'sensor.{name}'\nreplaced = 2026-05-03\npolynomial = [0, {slope}]\n")
    };
    let (thrust, torque) = (sensor("thrust", 500), sensor("torque", 40));
    for (sensors, factor, history, is_wrong) in [
        ([&torque, &thrust], 0.002, String::new(), false),
        ([&thrust, &torque], 0.002, replaced("torque", 75) + &replaced("thrust", 1500), false),
        ([&thrust, &torque], 0.00375, replaced("thrust", 1500) + &replaced("torque", 75), true),
        ([&thrust, &torque], 0.00005, String::new(), true),
    ] {
        let [first, second] = sensors;
        place.write("c.toml", format!("{first}{second}[crosstalk]\ntorque_nm_per_n = {factor}\n{history}"));
        let result = place.json(&["check", "rig.toml"]);
        assert_eq!((warns(&result, "cross-talk"), warns(&result, "about 0.00200")), (is_wrong, is_wrong));
    }
    calibrate(&place, "thrust", "2026-06-01");
    assert!(place.read("c.toml").contains("torque_nm_per_n = 0.002\n"));
    assert!(!warns(&place.json(&["check", "rig.toml"]), "cross-talk"));
}
