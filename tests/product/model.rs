//! `proprig model`

mod blade;

use crate::support::{Scratch, assert_all_near, assert_near, column, project, warns};

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn a_b_series_propeller_has_its_published_curves() {
    let scratch = Scratch::new();
    let result =
        scratch.json(&words("model bseries --blades 4 --area-ratio 0.7 --pitch-ratio 1.0 --j 0,0.5,0.8"));
    let points = &result["points"];
    assert_all_near(&column(points, "kt"), &[0.4547393104, 0.2710326486, 0.1297332384], 0.0, 1e-9);
    assert_all_near(&column(points, "kq"), &[0.06753840264, 0.04343262383, 0.02397332958], 0.0, 1e-9);
    assert_near(&points[1]["eta0"], 0.5 * 0.2710326486 / (std::f64::consts::TAU * 0.04343262383), 1e-8);
}

#[test]
fn without_advance_ratios_a_curve_runs_from_the_bollard_to_zero_thrust_and_is_drawn() {
    let (scratch, duct) = (Scratch::new(), project("rigs/examples/ducted.toml"));
    let models = [words("bseries --blades 3 --area-ratio 0.5"), vec!["duct", &duct], vec!["ka"]];
    for model in models {
        let result =
            scratch.json(&[&["model"], &model[..], &words("--pitch-ratio 0.8 --svg curve.svg")].concat());
        let (j, kt) = (column(&result["points"], "j"), column(&result["points"], "kt"));
        assert_eq!((j[0], kt[kt.len() - 1]), (0.0, 0.0));
        assert!(kt.is_sorted_by(|a, b| a > b) && result["warnings"].as_array().unwrap().is_empty());
        assert!(scratch.read("curve.svg").contains("10·KQ"));
    }
}

#[test]
fn what_lies_outside_the_series_is_refused_or_marked() {
    let scratch = Scratch::new();
    let refused = |rest: &str, said: &[&str]| scratch.refused(&words(&format!("model bseries {rest}")), said);
    refused("--blades 9 --area-ratio 0.7 --pitch-ratio 1", &["blades", "2 to 7"]);
    refused("--blades 4 --area-ratio 70 --pitch-ratio 1", &["area ratio", "0.3 to 1.05"]);
    refused("--blades 4 --area-ratio 0.7 --pitch-ratio 1,1.5", &["pitch ratio", "0.5 to 1.4"]);
    refused("--blades 4 --area-ratio 0.7 --pitch-ratio 1 --j -0.1", &["advance ratio"]);
    refused("--blades 4 --area-ratio 0.7 --pitch-ratio 1 --diameter-m 5 --wake 30", &["--wake"]);

    let result = scratch
        .json(&words("model bseries --blades 4 --area-ratio 0.7 --pitch-ratio 1 --j 1.3 --reynolds 1e5"));
    assert!(result["points"][0]["extrapolated"] == true && result["points"][0]["eta0"].is_null());
    assert!(warns(&result, "past zero thrust") && warns(&result, "no correction below"));
}

#[test]
fn the_ships_bollard_torque_is_kq_at_no_advance() {
    let line = "model bseries --blades 4 --area-ratio 0.7 --pitch-ratio 1 --diameter-m 4 --wake 0.3";
    let b = &Scratch::new().json(&words(line))["curves"][0]["ship_torque"];
    assert_near(&b[0], 0.06753840264 * 1025.0 * 1024.0 / 3600.0 / 1000.0, 1e-8);
    assert_eq!(b.as_array().unwrap().len(), 4);
}

#[test]
fn the_duct_model_follows_the_measured_series_and_scales_to_an_rpm() {
    let duct = project("rigs/examples/ducted.toml");
    let flags = words("--pitch-ratio 0.6,1.4 --j 0,0.4 --rpm 600");
    let points = &Scratch::new().json(&[&["model", "duct", &duct], &flags[..]].concat())["points"];
    assert_all_near(&column(points, "kt"), &[0.2336, 0.0614, 0.8657, 0.5763], 0.0, 0.012);
    assert_all_near(&column(points, "kt_duct"), &[0.1098, 0.0003, 0.4466, 0.1991], 0.0, 0.012);
    assert_all_near(&column(points, "kq"), &[0.01577, 0.01097, 0.09330, 0.08677], 0.0, 0.0015);
    let point = |key: &str| points[3][key].as_f64().unwrap();
    assert_near(&points[3]["thrust_n"], point("kt") * 1000.0 * 100.0 * 0.24f64.powi(4), 1e-12);
    assert_near(&points[3]["thrust_n"], point("propeller_thrust_n") + point("duct_thrust_n"), 1e-12);
    assert_near(&points[3]["flow_m3_s"], point("flow") * 10.0 * 0.24f64.powi(3), 1e-12);
}

#[test]
fn the_duct_model_says_where_it_does_not_converge() {
    let (scratch, duct) = (Scratch::new(), project("rigs/examples/ducted.toml"));
    let arguments = ["model", "duct", &duct, "--pitch-ratio", "1", "--j", "0.5,9"];
    let result = scratch.json(&arguments);
    assert!(result["points"][0]["converged"] == true && result["points"][1]["converged"] == false);
    assert!(result["points"][1]["kt"].is_null() && result["points"][1]["kt_duct"].is_null());
    assert!(warns(&result, "does not converge") && scratch.text(&arguments).contains("not converged"));
}
