//! The analyst's commands: series, exports, campaigns, calibration files, ships and blades.

mod library;
mod tables;
mod together;

use calamine::{Data, Reader};

use crate::support::{Scratch, assert_all_near, assert_near, column, project, warns};

/// ρ·n²·D⁴ is 1000 N at 600 rpm.
const RIG: &str = "[propeller]\ndiameter_m = 1.0\n[fluid]\ndensity_kg_m3 = 10.0\n";

/// Rest, two loadings that each overshoot, and rest; the thrust's zero drifts by 0.1 N a second.
fn stepped() -> Scratch {
    let row = |step: u32| {
        let time_s = f64::from(step) / 50.0;
        let settling = |from_s: f64| {
            if time_s < from_s {
                0.0
            } else {
                1.0 - (1.5 * (from_s - time_s)).exp() * (2.0 * (time_s - from_s)).cos()
            }
        };
        let on = if (10.0..50.0).contains(&time_s) { settling(10.0) } else { 0.0 };
        format!(
            "{time_s},{},{}\n",
            600.0 * on,
            on * (300.0 + 200.0 * settling(30.0)) + 0.1 * time_s + 0.2 * f64::from(step).sin()
        )
    };
    let place = Scratch::new();
    place.write("rig.toml", RIG);
    place.write("log.csv", "time_s,rpm,thrust [N]\n".to_owned() + &(0..3000).map(row).collect::<String>());
    place
}

#[test]
fn steady_stretches_are_found_and_a_drifting_zero_is_interpolated() {
    let place = stepped();
    let plain = place.json(&["reprocess", "log.csv", "--rig", "rig.toml"]);
    assert!(warns(&plain, "drifted by") && warns(&plain, "--interpolate-zero"), "{}", plain["warnings"]);
    for windows in
        [&[][..], &["--zero", "1:9", "--window", "18:29", "--window", "38:49", "--window", "51:59"]]
    {
        let result = place
            .json(&[&["reprocess", "log.csv", "--rig", "rig.toml", "--interpolate-zero"], windows].concat());
        assert_all_near(&column(&result["points"], "kt"), &[0.3, 0.5], 5e-4, 0.0);
    }
    place.refused(
        &["reprocess", "log.csv", "--rig", "rig.toml", "--window", "70:80"],
        &["no readings from 70 to 80 s"],
    );
    place.refused(
        &["reprocess", "log.csv", "--rig", "rig.toml", "--column", "thurst=3"],
        &["nearest is `thrust`"],
    );
}

#[test]
fn a_row_at_rest_is_a_zero_on_request_and_an_unused_polynomial_is_told() {
    let place = Scratch::new();
    place.write("rig.toml", RIG);
    place.write("new.toml", "[sensor.thrust]\npolynomial = [0.0, 2.0]\n");
    place.write("sheet.csv", "Drehzahl,Schub [N]\n0,20\n600,320\n0,30\n600,530\n");
    let reprocess =
        |more: &[&str]| place.json(&[&["reprocess", "sheet.csv", "--rig", "rig.toml"], more].concat());
    assert!(warns(&reprocess(&[]), "--zero-rows"));
    let zeroed = reprocess(&["--zero-rows", "--calibration", "new.toml"]);
    assert_all_near(&column(&zeroed["points"], "kt"), &[0.3, 0.5], 1e-12, 0.0);
    assert!(warns(&zeroed, "drifted by 10.0 N") && warns(&zeroed, "--unit thrust=raw"));
    let raw = reprocess(&["--zero-rows", "--calibration", "new.toml", "--unit", "thrust=raw"]);
    assert_all_near(&column(&raw["points"], "kt"), &[0.6, 1.0], 1e-12, 0.0);
}

#[test]
fn exports_read_back_and_never_touch_an_input() {
    let place = stepped();
    let reprocess = |more: &[&'static str]| [&["reprocess", "log.csv", "--rig", "rig.toml"], more].concat();
    let first = place.json(&reprocess(&["--series", "s.csv", "--series", "s.xlsx", "--series", "s.parquet"]));
    for export in ["s.csv", "s.xlsx"] {
        assert_all_near(
            &column(&place.json(&["reprocess", export, "--rig", "rig.toml"])["points"], "kt"),
            &column(&first["points"], "kt"),
            1e-12,
            0.0,
        );
    }
    let parquet = std::fs::read(place.path("s.parquet")).unwrap();
    assert!(parquet.ends_with(b"PAR1") && String::from_utf8_lossy(&parquet).contains(r#""thrust":"N""#));
    place.refused(&reprocess(&["--out", "s.csv"]), &["exists already"]);
    place.refused(&reprocess(&["--out", "log.csv", "--force"]), &["never overwritten"]);
}

#[test]
fn a_series_with_no_points_is_exported_with_its_damage_told_and_never_in_a_false_unit() {
    let place = Scratch::new();
    place.write("rig.toml", RIG);
    place.write("brief.csv", "time_s,rpm,thrust [N]\n0,600,1\n0.1,600,OVLD\n0.2,600,3\n0.3,600,4\n");
    let export = |name, more: &[&'static str]| {
        [&["reprocess", "brief.csv", "--rig", "rig.toml", "--series", name], more].concat()
    };
    let result = place.json(&export("s.csv", &[]));
    assert!(result["skipped_rows"] == 1 && warns(&result, "line 3") && warns(&result, "no points"));
    assert_eq!(place.read("s.csv").lines().count(), 4);
    place.refused(&export("raw.csv", &["--unit", "thrust=mV/V"]), &["no polynomial"]);
    assert!(!place.path("raw.csv").exists());
}

#[test]
fn a_campaign_goes_on_past_a_bad_input_and_keeps_text_as_text() {
    let place = Scratch::new();
    place.write(
        "rig.toml",
        format!(
            "{RIG}[import]\ncolumns = {{ thrust = 'F' }}\nunits = {{ thrust = 'kN' }}\nnegate = ['thrust']"
        ),
    );
    place.write("all/=1+1.csv", "rpm,F\n600,-0.25\n");
    place.write("all/bad.csv", "nothing here\n");
    place.write("all/good.csv", "rpm;Schub\n600;300,0\n600;400,0\n");
    let result = place.json(&["reprocess", "all", "--rig", "rig.toml", "--out", "p.csv", "--out", "p.xlsx"]);
    assert_all_near(&column(&result["points"], "kt"), &[0.25, 0.3, 0.4], 1e-12, 0.0);
    assert!(warns(&result, "bad.csv is left out") && place.read("p.csv").contains("\n'=1+1.csv,"));
    let mut book = calamine::open_workbook_auto(place.path("p.xlsx")).unwrap();
    assert_eq!(book.worksheet_range_at(0).unwrap().unwrap()[(1, 0)], Data::String("=1+1.csv".into()));
}

#[test]
fn a_calibration_is_written_with_its_record_and_then_applied() {
    let place = Scratch::new();
    place.write("rig.toml", format!("calibration = 'c.toml'\n{RIG}"));
    place.write("c.toml", "# Our J25\r\n[sensor.thrust]\r\npolynomial = [0, 1000] # N from V\r\n[friction]\r\npolynomial = [9.0]\r\n");
    // 1020 N/V, with 1 N of hysteresis on the way down, and 0.01 N·m of torque for each newton.
    let weight = |(load, lag): (f64, f64)| format!("{},{load},{}\n", (load + lag) / 1020.0, 0.01 * load);
    place.write(
        "w.csv",
        "raw,applied,other\n".to_owned()
            + &[(0.0, 0.0), (250.0, -0.5), (500.0, 0.0), (250.0, 0.5), (0.0, 0.0)].map(weight).concat(),
    );
    let write = ["--rig", "rig.toml", "--write", "--date", "2020-01-31"];
    let sensor = place.json(
        &[&["calibrate", "sensor", "w.csv", "--channel", "thrust", "--serial", "A7"], &write[..]].concat(),
    );
    assert_near(&sensor["hysteresis"], 1.0, 1e-4);
    assert_near(&sensor["change"]["largest"], 500.0 * 20.0 / 1020.0, 1e-3);
    for (name, offset) in [("hub.csv", 1.0), ("with.csv", 3.5), ("without.csv", 3.0)] {
        place.write(
            name,
            "rpm,torque\n".to_owned()
                + &[200.0, 500.0, 800.0].map(|rpm| format!("{rpm},{}\n", offset + rpm / 1000.0)).concat(),
        );
    }
    place.text(&[&["calibrate", "friction", "hub.csv"], &write[..]].concat());
    place.text(&[&["calibrate", "friction", "with.csv", "--without", "without.csv"], &write[..]].concat());
    let text = place.read("c.toml");
    for kept in [
        "# Our J25\r\n",
        "# N from V",
        "serial = \"A7\"",
        "valid_until = 2021-01-31",
        "polynomial = [0, 1000]",
        "polynomial = [9.0]",
        "source = \"w.csv\"",
    ] {
        assert!(text.contains(kept), "{kept} is not in {text}");
    }

    place.write("p.csv", "rpm,thrust,torque\n600,0.25,30\n600,0.9,30\n");
    let result = place.json(&["reprocess", "p.csv", "--rig", "rig.toml"]);
    assert_near(&result["points"][0]["torque_nm"], 30.0 - 2.55 - 1.6 - 0.5, 1e-5);
    assert!(warns(&result, "Point 2: The reading of thrust is outside its calibrated range"));
    assert!(warns(&place.json(&["check", "rig.toml"]), "The calibration of thrust expired on 2021-01-31"));
}

#[test]
fn a_slip_among_the_weights_is_an_outlier_and_two_points_are_too_few() {
    let place = Scratch::new();
    let row = |k: i32| {
        format!("{},{}\n", f64::from(k) + 0.001 * f64::from(k * k % 3), if k == 4 { 45 } else { 10 * k })
    };
    place.write("w.csv", "raw,applied\n".to_owned() + &(0..10).map(row).collect::<String>());
    let result = place.json(&["calibrate", "sensor", "w.csv", "--drop-outliers"]);
    assert_eq!(result["outliers"], serde_json::json!([5]));
    assert_near(&result["polynomial"][1], 10.0, 1e-4);
    place.write("two.csv", "raw,applied\n0.0,0\n1.0,10\n");
    place.refused(&["calibrate", "sensor", "two.csv"], &["two.csv", "at least 3 points"]);
}

#[test]
fn a_rig_warns_of_its_blades_resonance_and_corrects_a_duct_for_the_walls() {
    let place = Scratch::new();
    // The strip's first frequency, 32.6 Hz by the closed form, meets order 5 near 400 rpm.
    let blade = format!("[blade]\nfile = '{}'\n[target]\nrpm = 400", project("tests/values/blade/flat.toml"));
    place.write("rig.toml", format!("{RIG}{blade}"));
    assert!(warns(&place.json(&["check", "rig.toml"]), "order 5 meets mode 1"));

    let walls = |section_m2: f64| {
        let rig =
            format!("duct = '{}'\n[propeller]\ndiameter_m = 0.24\n", project("rigs/examples/ducted.toml"));
        place.write("ducted.toml", format!("{rig}[wall_correction]\nmethod = 'duct'\nsection_area_m2 = {section_m2:?}\n[reference]\nmodel = 'table'\nfile = 'k.csv'"));
        place.json(&["reprocess", "p.csv", "--rig", "ducted.toml"])["points"][0].take()
    };
    place.write("k.csv", "J;KT;10 KQ\n0,0;0,25;0,5\n1,0;0,25;0,3\n");
    place.write("p.csv", "rpm,speed,thrust,duct_thrust\n1200,2.0,300,100\n");
    let (narrow, wide) = (walls(0.36), walls(1e6));
    assert!((1.8..1.98).contains(&narrow["speed_m_s"].as_f64().unwrap()));
    assert_near(&wide["speed_m_s"], 2.0, 1e-5);
    assert_near(&wide["deviation"]["kt"], 300.0 / (999.1 * 400.0 * 0.24_f64.powi(4)) - 0.25, 1e-3);
}

#[test]
fn a_ship_fit_marks_extrapolation_and_refuses_data_that_fix_no_curve() {
    let place = Scratch::new();
    let fit = place.json(&[
        "ship",
        "fit",
        &project("rigs/examples/garnuszewski.csv"),
        "--at",
        "120:14",
        "--at",
        "300:1",
        "--html",
        "s.html",
    ]);
    assert_near(&fit["evaluations"][0]["torque_knm"], 0.03225498744 * 14400.0 - 0.1602948678 * 1680.0, 1e-6);
    assert!(
        fit["evaluations"][1]["extrapolated"] == true && place.read("s.html").matches("<svg").count() == 5
    );
    place.write(
        "line.csv",
        "rpm,speed,torque\n".to_owned()
            + &(6..14).map(|k| format!("{k}0,{k},{}\n", k * k)).collect::<Vec<_>>().concat(),
    );
    place.refused(&["ship", "fit", "line.csv"], &["proportional"]);
}

#[test]
fn a_reference_may_give_an_aircraft_propellers_ct_and_cp() {
    let place = Scratch::new();
    let rig = "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n";
    place.write("rig.toml", format!("{rig}[reference]\nmodel = 'table'\nfile = 'k.txt'"));
    // At 16 turns a second, ρn²D⁴ is 1000 N: J is 0.5, KT 0.11 and KQ 0.01.
    place.write("p.csv", "rpm,speed,thrust,torque\n960,2,110,2.5\n");
    place.write("k.txt", "J    CT    CP    eta\n0.0  0.14  0.06  0.0\n1.0  0.06  0.04  0.8\n");
    let arguments = ["reprocess", "p.csv", "--rig", "rig.toml"];
    let deviation = place.json(&arguments)["points"][0]["deviation"].take();
    assert_near(&deviation["kt"], 0.01, 1e-9);
    assert_near(&deviation["kq"], 0.01 - 0.05 / std::f64::consts::TAU, 1e-9);
    place.write("k.txt", "J,CT*\n0.0,0.14\n1.0,0.06\n");
    place.refused(&arguments, &["no column for kt"]);
}

#[test]
fn a_folder_holds_any_format_and_inputs_of_one_name_stay_apart() {
    let place = Scratch::new();
    for (name, like) in
        [("may/log.mat", "struct.mat"), ("june/log.mat", "matrix.mat"), ("june/7", "stamped.tdms")]
    {
        place.write(
            &format!("all/{name}"),
            std::fs::read(project(&format!("tests/values/formats/{like}"))).unwrap(),
        );
    }
    place.write("rig.toml", "[propeller]\ndiameter_m = 0.25\n");
    let result = place.json(&["reprocess", "all", "--rig", "rig.toml", "--rows", "--out", "p.csv"]);
    let runs: Vec<_> =
        result["points"].as_array().unwrap().iter().step_by(40).map(|point| &point["run"]).collect();
    assert_eq!(runs, ["7", "june/log.mat", "may/log.mat"]);
    assert_eq!(place.read("p.csv").matches("\nmay/log.mat,").count(), 40);
}

#[test]
fn a_report_draws_the_run_that_it_is_compared_with() {
    let (place, run, earlier) =
        (Scratch::new(), project("tests/runs/format-1"), project("tests/runs/format-1-noisy"));
    place.text(&["report", &run, "--out", "alone.html"]);
    place.text(&["report", &run, "--compare", &earlier, "--out", "both.html"]);
    let (alone, both) = (place.read("alone.svg"), place.read("both.svg"));
    assert!(both.contains("format-1-noisy") && !alone.contains("format-1-noisy"));
    assert!(both.matches("<polyline").count() > alone.matches("<polyline").count());
    place.refused(&["report", &run, "--compare", "nowhere", "--out", "none.html"], &["nowhere"]);
    assert!(!place.path("none.html").exists());
}
