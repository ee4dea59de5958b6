//! A rig's own channels and formulas, each against a sum done by hand.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Scratch, assert_all_near, assert_near, column, warns};

/// ρ·n²·D⁴ is 1000 N at 600 rpm.
const RIG: &str = "calibration = 'c.toml'\n[propeller]\ndiameter_m = 1.0\n[fluid]\ndensity_kg_m3 = 10.0\n";
const CELLS: &str = "[channel.a]\nunit = 'N'\n[channel.b]\nunit = 'N'\n[channel.thrust]\nformula = 'a + b'\n";

fn place(rig: &str, calibration: &str, table: &str) -> Scratch {
    let place = Scratch::new();
    place.write("rig.toml", format!("{RIG}{rig}"));
    place.write("c.toml", calibration);
    place.write("t.csv", table);
    place
}

fn reduced(rig: &str, calibration: &str, table: &str, more: &[&str]) -> Value {
    place(rig, calibration, table).json(&[&["reprocess", "t.csv", "--rig", "rig.toml"], more].concat())
}

/// Gives an even noise within ±1 that repeats only after 101 rows.
fn noise(row: u32, seed: u32) -> f64 {
    f64::from((row % 101 + seed).pow(2) * 37 % 101) / 50.0 - 1.0
}

#[test]
fn a_cell_that_enters_thrust_and_torque_counts_once_in_their_ratio() {
    let rig = format!(
        "{CELLS}[channel.torque]\nformula = '0.1 * a'\n[result.arm]\nformula = 'torque_nm / thrust_n'\n\
         [result.rest]\nformula = 'thrust_n - a'\n[result.twice]\nformula = '2 * arm'"
    );
    let calibration = "sensor.a.uncertainty = 3.0\nsensor.b.uncertainty = 4.0";
    let values = &reduced(&rig, calibration, "rpm,a,b\n600,300,100\n", &[])["points"][0]["values"];
    // The arm is 0.1·a/(a + b), whose slopes are 0.1·b/(a + b)² and −0.1·a/(a + b)².
    let u_arm = 0.1 * (100.0 * 3.0_f64).hypot(300.0 * 4.0) / 400.0_f64.powi(2);
    assert_near(&values["arm"]["u"], u_arm, 1e-6);
    assert_near(&values["twice"]["u"], 2.0 * u_arm, 1e-6);
    assert_near(&values["rest"]["u"], 4.0, 1e-6);
}

#[test]
fn a_formula_takes_its_inputs_less_their_zeros_and_gives_no_number_where_it_has_none() {
    let rig = "[channel.pitot]\nunit = 'kPa'\nzero = true\n[channel.speed]\nformula = 'sqrt(200 * pitot)'\n\
               [result.slowness]\nformula = '1 / j'\n[zero]\nmax_speed_m_s = 1.5";
    let table = "rpm,thrust [N],pitot [Pa]\n0,0,10\n600,300,135\n600,300,5\n600,300,10\n";
    let result = reduced(rig, "", table, &["--zero-rows"]);
    let points = &result["points"];
    assert_near(&points[0]["j"], 0.5, 1e-12);
    assert_eq!(
        [&points[1]["speed_m_s"], &points[1]["j"], &points[2]["values"]["slowness"]["value"]],
        [&Value::Null; 3]
    );
    assert!(
        warns(&result, "formula of speed") && warns(&result, "formula of slowness"),
        "{}",
        result["warnings"]
    );
}

#[test]
fn loadings_are_found_by_a_formulas_channels_and_an_own_one_is_judged() {
    let rig =
        format!("{CELLS}[channel.motor]\n[channel.rpm]\nformula = 'motor / 3'\n[channel.O2]\n[channel.sway]");
    let mut table = "time_s,motor,a,b,O2,sway\n".to_owned();
    for row in 0..3000 {
        let (motor, load) = [(0.0, 0.0), (1800.0, 300.0), (1800.0, 200.0)][row as usize / 1000];
        let oxygen = 60.0 + f64::from(row.max(2000) - 2000) / 100.0 + 0.01 * noise(row, 1);
        let [a, b] = [7.0 + 0.75 * load + 0.1 * noise(row, 20), -2.0 + 0.25 * load + 0.1 * noise(row, 40)];
        writeln!(table, "{},{motor},{a},{b},{oxygen},{}", f64::from(row) / 100.0, noise(row, 60)).unwrap();
    }
    let result = reduced(&rig, "", &table, &[]);
    assert_all_near(&column(&result["points"], "kt"), &[0.3, 0.2], 1e-3, 0.0);
    assert_near(&result["points"][0]["values"]["O2"]["value"], 60.0, 1e-4);
    assert_eq!([0, 1].map(|point| result["points"][point]["steady"].clone()), [true, false]);
    assert!(warns(&result, "O2 drifts") && !warns(&result, "sway"), "{}", result["warnings"]);
    let excused = reduced(&rig.replace("[channel.O2]", "[channel.O2]\nsteady = false"), "", &table, &[]);
    assert!(!warns(&excused, "O2"), "{}", excused["warnings"]);
}

#[test]
fn a_vibration_of_both_cells_counts_fully_in_their_sum_and_not_in_their_difference() {
    let (mut cells, mut loads) = ("time_s,rpm,a,b\n".to_owned(), "time_s,rpm,thrust,torque\n".to_owned());
    for row in 0..400 {
        let (time_s, shaking) = (f64::from(row) / 100.0, 10.0 * noise(row, 3));
        let [a, b] = [200.0 + shaking + 0.1 * noise(7 * row, 30), 100.0 + shaking];
        writeln!(cells, "{time_s},600,{a},{b}").unwrap();
        writeln!(loads, "{time_s},600,{},{}", a + b, a - b).unwrap();
    }
    let u =
        |rig: &str, table: &str| reduced(rig, "", table, &["--window", "0:3.99"])["points"][0]["u"].take();
    let (by_formula, as_read) =
        (u(&format!("{CELLS}[channel.torque]\nformula = 'a - b'"), &cells), u("", &loads));
    assert_near(&by_formula["thrust_n"], as_read["thrust_n"].as_f64().unwrap(), 0.02);
    // Independent cells would give 0.7 of the thrust's.
    assert!(by_formula["torque_nm"].as_f64().unwrap() < 0.02 * as_read["thrust_n"].as_f64().unwrap());
}

#[test]
fn an_absolute_sensor_gives_what_a_gauge_gives_also_on_the_seal() {
    let rig = "[shaft]\nside = 'upstream'\nseal_diameter_m = 0.11283791670955126\n[static_tap]\n";
    let table =
        "rpm,thrust [N],static_pressure [Pa],atmosphere [Pa]\n0,10,100000,100000\n600,-190,49000,99000\n";
    let stated = |absolute: &str| reduced(&format!("{rig}{absolute}"), "", table, &["--zero-rows"]);
    let result = stated("absolute = true");
    assert_near(&result["points"][0]["pressure_pa"], 49_000.0, 1e-12);
    // The seal of 0.01 m² has 50 kPa less than the atmosphere behind it.
    assert_near(&result["points"][0]["thrust_n"], 300.0, 1e-9);
    assert_eq!(
        ["absolute = true", "absolute = false", ""].map(|it| warns(&stated(it), "absolute")),
        [false, false, true]
    );
}

#[test]
fn own_values_are_exported_and_reported_as_text() {
    let rig =
        "[channel.point]\nunit = '<b>'\n[channel.Flow]\nunit = 'l/s'\n[result.half]\nformula = 'Flow / 2'";
    let place = place(
        rig,
        "sensor.Flow.uncertainty = 0.5",
        "rpm,thrust [N],point,Q [l/min]\n600,300,7,120\n600,200,8,240\n",
    );
    let input = ["t.csv", "--rig", "rig.toml", "--column", "flow=Q"];
    place.text(&[&["reprocess"], &input[..], &["--out", "p.csv"]].concat());
    let export = place.read("p.csv");
    let lines: Vec<Vec<&str>> = export.lines().map(|line| line.split(',').collect()).collect();
    let cell = |header: &str| {
        json!(lines[1][lines[0].iter().position(|it| *it == header).unwrap()].parse::<f64>().unwrap())
    };
    for (header, expected) in [("point", 1.0), ("point_2 [<b>]", 7.0), ("Flow [l/s]", 2.0), ("u_half", 0.25)]
    {
        assert_near(&cell(header), expected, 1e-9);
    }
    place.text(&[&["report"], &input[..], &["--out", "r.html"]].concat());
    let report = place.read("r.html");
    assert!(
        report.contains("2.00 ± 0.98") && report.contains("point [&lt;b&gt;]") && !report.contains("[<b>]")
    );
}

#[test]
fn what_lacks_its_channel_is_refused_or_told() {
    let command = ["reprocess", "t.csv", "--rig", "rig.toml"];
    let table = "rpm,thrust [N],a\n600,300,1\n";
    place(CELLS, "", table).refused(&command, &["no b channel", "the formula of thrust"]);
    place(CELLS, "sensor.thrust.polynomial = [0, 2]", table)
        .refused(&command, &["c.toml, line 1", "calibrate a and b"]);
    place("[channel.flow]", "[sensor.flwo]", table).refused(&command, &["c.toml, line 1", "`flow`"]);
    let sparse = reduced("[channel.flow]", "", "rpm,thrust [N],flow\n600,300,1\n600,200,\n600,100,3\n", &[]);
    assert_eq!(column(&sparse["points"], "thrust_n"), [300.0, 200.0, 100.0]);
    assert_eq!(sparse["points"][1]["values"]["flow"]["value"], Value::Null);
    assert!(warns(&reduced("[channel.flow]", "", table, &[]), "no readings of it"));
}

#[cfg(target_os = "linux")]
#[test]
fn two_cells_on_two_ports_make_a_limited_thrust_and_a_logged_field_is_declared_afterwards() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use crate::bench::{Daemon, Port, eventually};

    let instrument = |name: &str, fields: &str| {
        format!(
            "[[instrument]]\nname = '{name}'\nport = '{name}'\nbaud = 9600\nprotocol = 'lines'\nstale_after_s = 30\nfields = {fields}\n"
        )
    };
    let rig = [
        CELLS,
        "[limits]\nthrust_n = 350\n",
        &instrument("one", "['rpm', 'a']"),
        &instrument("two", "['b', 'flow']"),
    ]
    .concat();
    let (place, load) = (place(&rig, "", ""), Arc::new(AtomicU32::new(0)));
    let ports = ["one", "two"].map(|name| Port::new(place.path(name)));
    for (index, port) in ports.iter().enumerate() {
        let (load, mut row) = (Arc::clone(&load), 0);
        port.run(move |port| {
            row += 1;
            let (load, noise) = (f64::from(load.load(Relaxed)), 0.01 * noise(row, 0));
            let (cell, running) = (5.0 + load / 2.0 + noise, load.min(1.0));
            let lines = [
                format!("{},{cell}\n", 600.0 * running),
                format!("{cell},{}\n", 3.0 + 40.0 * running + noise),
            ];
            port.send(lines[index].as_bytes());
        });
    }
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    let set = |newtons: u32, shown: f64| {
        load.store(newtons, Relaxed);
        eventually("the thrust", || {
            daemon.status()["present"]["thrust_n"].as_f64().is_some_and(|it| (it - shown).abs() < 0.1)
        });
    };
    set(0, 10.0);
    daemon.ctl(&["zero", "--seconds", "0.5"]);
    set(345, 345.0);
    let point = daemon.ctl(&["point", "--seconds", "0.5"]);
    assert_near(&point["kt"], 0.345, 1e-3);
    assert_eq!(daemon.status()["alarms"], json!([]));
    set(360, 360.0);
    assert!(daemon.status()["alarms"][0].as_str().unwrap().contains("thrust"));
    daemon.stop();

    let first = |more: &[&str]| place.json(&[&["reprocess", &daemon.run], more].concat())["points"][0].take();
    assert_eq!((&first(&[])["u"], &first(&[])["values"]), (&point["u"], &point["values"]));
    place.write("later.toml", format!("{RIG}{rig}[channel.flow]\nunit = 'l/s'\nzero = true\n"));
    let by_flag = first(&["--rig", "later.toml"]);
    assert_near(&by_flag["values"]["flow"]["value"], 40.0, 1e-3);
    place.text(&["amend", &daemon.run, "rig", "later.toml", "--reason", "a flow meter"]);
    assert_eq!(first(&[])["values"], by_flag["values"]);
    assert_eq!(first(&["--as-measured"])["values"], point["values"]);
}
