//! Families of curves and what is read from them, against closed forms and SVA Potsdam's measurements.

mod answers;
mod order;

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use crate::support::{Scratch, assert_all_near, assert_near, column, project, warns};

const RIG: &str = "name = 'open'\n[propeller]\ndiameter_m = 0.25\n\
    [fluid]\ndensity_kg_m3 = 1000\nviscosity_m2_s = 1e-6\nvapour_pressure_pa = 2000\natmosphere_pa = 100000\n";
const SHIP: &str = "[full_size]\ndiameter_m = 2\npower_kw = 800\ndepth_m = 3\ndensity_kg_m3 = 1025\n";
const HEADER: &str = "rpm,speed [m/s],thrust [N],torque [Nm],static pressure [Pa]";

/// A row at 1200 rpm, where nD = 5 m/s, ρn²D⁴ = 1562.5 N and ρ/2·n²D² = 12 500 Pa.
fn row(j: f64, kt: f64, kq: f64, sigma_n: f64) -> String {
    format!("1200,{},{},{},{}", 5.0 * j, 1562.5 * kt, 390.625 * kq, 12_500.0 * sigma_n - 98_000.0)
}

fn curve(factor: f64, advances: std::ops::Range<i32>) -> Vec<String> {
    let at = |j: f64| row(j, factor * (0.45 - 0.3 * j - 0.1 * j * j), 0.06 - 0.04 * j, 4.0);
    advances.map(|step| at(0.1 * f64::from(step))).collect()
}

fn place(more: &str, rows: &[String]) -> Scratch {
    let place = Scratch::new();
    place.write("rig.toml", format!("{RIG}{more}"));
    place.write("t.csv", format!("{HEADER}\n{}\n", rows.join("\n")));
    place
}

fn reduced(place: &Scratch, more: &[&str]) -> Value {
    place.json(&[&["reprocess", "t.csv", "--rig", "rig.toml"], more].concat())
}

#[test]
fn each_of_sva_potsdams_series_is_met_by_its_curves() {
    let text = std::fs::read_to_string(project("tests/values/campaign/vp1304-measured.csv")).unwrap();
    let all: Vec<Vec<f64>> = text
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    assert_eq!(all.chunk_by(|a, b| a[0] == b[0]).count(), 3);
    for series in all.chunk_by(|a, b| a[0] == b[0]) {
        let rows: Vec<String> = series.iter().map(|it| row(it[1], it[2], it[3] / 10.0, 4.0)).collect();
        let flags: Vec<String> = series.iter().map(|it| format!("--at=j={}", it[1])).collect();
        let result = reduced(&place("", &rows), &flags.iter().map(String::as_str).collect::<Vec<_>>());
        let measured =
            |index: usize, factor: f64| series.iter().map(|it| it[index] * factor).collect::<Vec<_>>();
        assert_all_near(&column(&result["evaluations"], "kt"), &measured(2, 1.0), 0.0, 0.005);
        assert_all_near(&column(&result["evaluations"], "kq"), &measured(3, 0.1), 0.0, 0.001);
        assert_eq!(result["warnings"], json!([]));
    }
}

#[test]
fn two_pitches_miss_one_curve_until_a_column_parts_them() {
    let rows = [curve(1.0, 2..8), curve(0.7, 2..8)].concat();
    let place = place("", &rows);
    assert!(warns(&reduced(&place, &[]), "misses its points"));
    for header in ["Steigungswinkel [°]", "kąt skoku", "pitch_angle_deg", "Blade angle (deg)"] {
        let mut table = format!("{HEADER},{header}\n");
        for (index, row) in rows.iter().enumerate() {
            writeln!(table, "{row},{}", if index < 6 { 22 } else { 16 }).unwrap();
        }
        place.write("t.csv", table);
        let result = reduced(&place, &["--at", "kt=0.2"]);
        assert_eq!(column(&result["evaluations"], "pitch_angle_deg"), [22.0, 16.0], "{header}");
        assert_near(&result["evaluations"][0]["j"], -1.5 + 4.75f64.sqrt(), 1e-6);
        assert_eq!(result["warnings"], json!([]));
    }
}

#[test]
fn the_bollard_pull_carries_the_error_that_all_points_share() {
    let place = place(SHIP, &curve(1.0, 0..7));
    place.write("c.toml", "[sensor.thrust]\nuncertainty = 7.03125");
    let found = reduced(&place, &["--calibration", "c.toml"])["full_size"]["operating"][0].take();
    let n = (8e5 / (TAU * 1025.0 * 0.06 * 32.0)).cbrt();
    let pull_n = 0.45 * 1025.0 * n * n * 16.0;
    assert_near(&found["rpm"], 60.0 * n, 1e-9);
    assert_near(&found["total_thrust_n"], pull_n, 1e-9);
    assert_near(&found["merit"], (0.45 / PI).powf(1.5) / 0.06, 1e-9);
    // The sensor's error is 1 % of the bollard's thrust, however many points there are.
    assert_near(&found["u95"]["total_thrust_n"], 0.0196 * pull_n, 1e-3);

    assert!(warns(&reduced(&self::place(SHIP, &curve(1.0, 1..7)), &[]), "no bollard pull"));
}

#[test]
fn a_ducts_thrust_joins_the_bollard_pull() {
    let ducted =
        |j: f64| format!("{},{}", row(j, 0.3 - 0.25 * j, 0.06 - 0.045 * j, 4.0), 1562.5 * (0.2 - 0.3 * j));
    let place = place(SHIP, &[0.03, 0.15, 0.3, 0.45, 0.6].map(ducted));
    place.write("t.csv", place.read("t.csv").replacen('\n', ",duct_thrust [N]\n", 1));
    let found = reduced(&place, &[])["full_size"]["operating"][0].take();
    // P = 2π·KQ·ρ·n³·D⁵ and T = KT·ρ·n²·D⁴, at J = 0.
    let turns_per_s = (800e3 / (TAU * 0.06 * 1025.0 * 32.0)).cbrt();
    for (key, kt) in [("thrust_n", 0.3), ("total_thrust_n", 0.5)] {
        assert_near(&found[key], kt * 1025.0 * turns_per_s.powi(2) * 16.0, 1e-9);
    }
}

#[test]
fn the_cavitation_number_can_be_matched_above_the_shaft() {
    let place = place(&format!("[target]\nrpm = 1200\n{SHIP}rpm = 300\nmatch_at_radius = 0.7\n"), &[]);
    // 0.7 R is 0.7 m above the ship's shaft, and 0.0875 m above the model's.
    let sigma_n = (101_325.0 + 1025.0 * 9.80665 * (3.0 - 0.7) - 1671.0) / (512.5 * 25.0 * 4.0);
    let expected_pa = 12_500.0 * sigma_n + 2000.0 + 1000.0 * 9.80665 * 0.0875;
    assert_near(&place.json(&["check", "rig.toml"])["forecast"][0]["pressure_pa"], expected_pa, 1e-9);
}

#[test]
fn a_sweep_gives_the_onset_of_thrust_breakdown() {
    let sweep = [(4.0, 0.3), (2.0, 0.3), (1.5, 0.297), (1.0, 0.285), (0.7, 0.24)];
    let result = reduced(&place("", &sweep.map(|(sigma_n, kt)| row(0.5, kt, 0.05, sigma_n))), &[]);
    // The loss is 1 % at 1.5 and 5 % at 1.
    assert_near(&result["breakdown"][0]["onset_sigma_n"], 1.375, 1e-9);
    assert_near(&result["points"][1]["sigma_v"], 8.0, 1e-9);
    assert_near(&result["points"][1]["sigma07"], 2.0 / (0.25 + (0.7 * PI).powi(2)), 1e-9);
}

#[test]
fn a_comparison_tells_a_difference_from_the_uncertainty() {
    let place = place("", &curve(1.0, 2..8));
    place.write("c.toml", "[sensor.thrust]\nuncertainty = 2\n[sensor.torque]\nuncertainty = 0.1");
    for (factor, exceeds) in [(0.995, false), (0.95, true)] {
        place.write("old.csv", format!("{HEADER}\n{}\n", curve(factor, 3..9).join("\n")));
        let found =
            reduced(&place, &["--calibration", "c.toml", "--compare", "old.csv"])["comparisons"][0].take();
        assert_near(&found["differences"][0]["difference"], (1.0 - factor) * 0.351, 1e-6);
        assert_near(&found["differences"][0]["u95"], 1.96 * 2f64.sqrt() * 2.0 / 1562.5, 1e-3);
        assert_eq!(found["exceeds_uncertainty"], exceeds);
    }
}

#[test]
fn check_gives_the_ships_pressure_and_holds_it_and_the_loads_against_the_limits() {
    let more = "[target]\nrpm = 1200\n[reference]\nmodel = 'table'\nfile = 'k.csv'\n";
    let place = place(&format!("{SHIP}{more}"), &[]);
    place.write("k.csv", "J,KT,KQ\n0,0.45,0.06\n0.5,0.3,0.04\n1,0.05,0.02\n");
    let result = place.json(&["check", "rig.toml"]);
    let n = (8e5 / (TAU * 1025.0 * 0.06 * 32.0)).cbrt();
    let sigma_n = (101_325.0 + 1025.0 * 9.806_65 * 3.0 - 1671.0) / (512.5 * n * n * 4.0);
    assert_near(&result["forecast"][0]["pressure_pa"], 2000.0 + 12_500.0 * sigma_n, 1e-9);
    assert_near(&result["forecast"][0]["static_pressure_pa"], 12_500.0 * sigma_n - 98_000.0, 1e-9);
    assert_eq!(result["warnings"], json!([]));
    place.write("rig.toml", format!("{RIG}{SHIP}{more}[limits]\nthrust_n = 700\nmin_pressure_pa = 60000"));
    let result = place.json(&["check", "rig.toml"]);
    assert!(warns(&result, "limits.min_pressure_pa") && warns(&result, "thrust to 703 N"));
}

#[test]
fn a_dummy_hubs_calibration_is_written_and_then_applied() {
    let place = place("", &curve(1.0, 2..8));
    place.write("hub.csv", "speed [m/s],thrust [N]\n1,-0.5\n2,-2\n3,-4.5\n-4,8\n5,-12.5\n");
    let fitted = place.json(&["calibrate", "hub", "hub.csv", "--calibration", "c.toml", "--write"]);
    assert_near(&fitted["polynomial"][2], -0.5, 1e-9);
    assert_near(
        &reduced(&place, &["--calibration", "c.toml"])["points"][2]["corrections"]["hub_n"],
        2.0,
        1e-9,
    );
}

#[test]
fn the_campaign_demo_finds_the_simulated_thrusters_pitch_and_leaves_its_report() {
    let place = Scratch::new();
    let result = place.json(&["demo", "campaign"]);
    assert_eq!((result["points"].as_array().unwrap().len(), &result["warnings"]), (64, &json!([])));
    // At τi = 0.5 the simulator has KT = 0.1769·s and KQ = 0.03117·s^1.6, where s is the pitch over 22.2°.
    let (n, found) = (385.0f64 / 60.0, &result["full_size"]["operating"][0]);
    let share = (5e5 / (TAU * 1026.0 * n.powi(3) * 1.6f64.powi(5)) / 0.031_17).powf(1.0 / 1.6);
    assert_near(&found["pitch_angle_deg"], 22.2 * share, 0.005);
    assert_near(&found["total_thrust_n"], 2.0 * 0.1769 * share * 1026.0 * n * n * 1.6f64.powi(4), 0.01);
    let html = place.read(result["report"].as_str().unwrap());
    let order = [
        "Approved by",
        "Contents",
        "ideal total thrust",
        "Figure 1.",
        "What was given of the ship",
        "read from the curves",
        "ship at 385",
        "generic outline",
        "The symbols of",
        "SHA-256",
    ];
    let places = order.map(|words| html.find(words).unwrap_or_else(|| panic!("no {words}")));
    assert!(places.is_sorted() && html.contains("data:image/svg+xml"), "{places:?}");

    // The simulator's sheet begins at σn = 10·√s·KT/s, and the order's second day measures that within 2 %.
    let names = place.json(&["report", result["order"].as_str().unwrap(), "--names"])["names"].take();
    let inception: Vec<f64> =
        names["sheet.inception"].as_str().unwrap().split('±').map(|it| it.trim().parse().unwrap()).collect();
    assert!(
        (inception[0] - 1.769 * share.sqrt()).abs() < inception[1] && inception[1] < 0.15,
        "{inception:?}"
    );
    let customer = place.read(result["delivery"]["report"].as_str().unwrap());
    assert!(customer.contains("Set the blades to 20.") && !customer.contains("SHA-256"));
    assert!((1..=10).contains(&customer.matches("generic outline").count()));
}

#[test]
fn runs_of_one_model_share_a_report_whose_workbook_and_title_page_keep_text_as_text() {
    let place = place(&format!("{SHIP}[report]\ncustomer = '=1+1 <script>'\norder = 4711"), &[]);
    for (name, factor, angle) in [("a.csv", 1.0, 22), ("b.csv", 0.7, 16)] {
        let rows = curve(factor, 0..7).join(&format!(",{angle}\n"));
        place.write(name, format!("{HEADER},pitch angle\n{rows},{angle}\n"));
    }
    let arguments = ["report", "a.csv", "b.csv", "--rig", "rig.toml", "--workbook", "r.xlsx"];
    place.json(&arguments);
    let (html, main) = (place.read("report.html"), place.read("report.svg"));
    assert!(html.contains("=1+1 &lt;script&gt;") && html.contains("4711") && !html.contains("<script"));
    assert!(html.matches("Findings</h2>").count() == 1 && html.contains("a pitch of 16° and 22°"));
    assert!(main.contains("16°") && main.contains("22°"));
    place.refused(&arguments, &["exists already"]);

    let mut book: Xlsx<_> = calamine::open_workbook(place.path("r.xlsx")).unwrap();
    let cover = book.worksheet_range("Sheet 1").unwrap();
    assert_eq!(cover.get_value((3, 1)), Some(&Data::String("=1+1 <script>".into())));
    assert!(
        book.worksheets().iter().any(|(_, sheet)| sheet.cells().any(|cell| *cell.2 == Data::Float(0.351)))
    );
}
