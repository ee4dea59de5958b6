//! An order, from its starter to its deliveries.

use std::f64::consts::TAU;
use std::path::Path;

use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use super::{SHIP, curve, place};
use crate::support::{Scratch, project, warns};

const INPUT: &str = "[[input]]\npath = 't.csv'\nrig = 'rig.toml'\n";

fn delivered(place: &Scratch, order: &str) -> (Value, String) {
    place.write("o.toml", order);
    let result = place.json(&["report", "o.toml"]);
    let html = place.read(result["report"].as_str().unwrap());
    (result, html)
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().flatten() {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            std::fs::write(to, std::fs::read(from).unwrap()).unwrap();
        }
    }
}

#[test]
fn the_text_quotes_each_case_and_stays_text_and_the_workbook_keeps_every_digit() {
    let place = place(SHIP, &curve(1.0, 0..7));
    place.write("p.svg", "<svg xmlns='http://www.w3.org/2000/svg'/>");
    let order = format!(
        "revision = 2\n[report]\nnumber = '</style><script>'\n[text]\nconclusions = '''It pulls {{total_thrust}},\nor \
        {{half.total_thrust}}.\n\n- <b>{{{{x}}}}</b> at KT {{point_1.kt}}'''\n{INPUT}[[case]]\nname = 'full'\n\
        [[case]]\nname = 'Half'\npower_kw = 400\n[[picture]]\nfile = 'p.svg'\ncaption = 'At {{power}}'"
    );
    let (result, html) = delivered(&place, &order);
    let pull_kn =
        |power_w: f64| 0.45 * 1.025 * (power_w / (TAU * 1025.0 * 0.06 * 32.0)).cbrt().powi(2) * 16.0;
    assert!(html.contains(&format!("<p>It pulls {:.1} kN, or {:.2} kN.</p>", pull_kn(8e5), pull_kn(4e5))));
    assert!(
        html.contains("<li>&lt;b&gt;{x}&lt;") && html.contains("at KT 0.4500") && html.contains("At 800 kW")
    );
    assert!(!html.contains("<script") && html.contains("Contents") && result["delivery"] == "o-delivery-2");
    let mut book: Xlsx<_> = calamine::open_workbook(place.path("o-delivery-2/tables.xlsx")).unwrap();
    let is_pull = |cell: &Data| matches!(cell, Data::Float(kn) if (kn - pull_kn(4e5)).abs() < 1e-7);
    assert!(book.worksheets().iter().any(|(_, sheet)| sheet.cells().any(|cell| is_pull(cell.2))));

    assert_eq!(delivered(&place, &order).1, html);
    place.write("o-delivery-2/tables.xlsx", "the engineer's own sums");
    place.refused(&["report", "o.toml"], &["tables.xlsx", "--force"]);
    place.json(&["report", "o.toml", "--force"]);
}

#[test]
fn a_fault_in_an_order_is_refused_at_its_line_before_anything_is_written() {
    let place = place(SHIP, &curve(1.0, 0..7));
    for (start, words) in [
        ("[text]\n\ntask = '{total_trust}'\n", ["line 3", "{total_thrust}"]),
        ("leave_out = ['findings']\n", ["line 1", "cannot be left out"]),
        ("[[case]]\nname = 'a'\npower = 3\n", ["the case `a`", "`power_kw`"]),
        ("[[picture]]\nfile = 't.csv'\ncaption = ''\n", ["line 1", "no PNG"]),
        ("revision = '../x'\n", ["line 1", "folder's name"]),
        (INPUT, ["line 4", "named twice"]),
    ] {
        place.write("o.toml", format!("{start}{INPUT}"));
        place.refused(&["report", "o.toml"], &words);
        assert!(!place.path("o-delivery").exists());
    }
    place.refused(&["report", "rig.toml"], &["no order"]);
    place.refused(&["report", "o.toml", "--rows"], &["write the rest into the order"]);
}

#[test]
fn what_casts_doubt_on_a_finding_stays_whatever_is_left_out() {
    let mut rows = curve(1.0, 0..7);
    rows[3] = curve(0.7, 3..4).concat();
    let sections = "['full-size', 'set-up', 'method', 'diagrams', 'faired-tables', 'cavitation', 'symbols']";
    let (_, html) = delivered(&place(SHIP, &rows), &format!("leave_out = {sections}\n{INPUT}"));
    assert!(html.contains("misses its points") && html.contains("states an uncertainty"));
    assert_eq!(html.matches("<h2 class=\"chapter").count(), 2);
}

#[test]
fn a_starter_makes_its_delivery_and_names_a_run_that_was_amended_since() {
    let place = Scratch::new();
    copy(Path::new(&project("tests/runs/format-1")), &place.path("runs/a"));
    std::fs::create_dir(place.path("orders")).unwrap();
    place.json(&["order", "runs/a", "--out", "orders/o.toml"]);
    place.refused(&["order", "runs/a", "--out", "orders/o.toml"], &["exists already"]);
    place.refused(&["report", "orders/o.toml", "--out", "runs/a/out"], &["never changes"]);
    let first = place.json(&["report", "orders/o.toml"]);
    let html = place.read(first["report"].as_str().unwrap());
    assert!(!warns(&first, "amended"));

    place.json(&["amend", "runs/a", "strike", "1", "--reason", "a hand lay on the shaft"]);
    let second = place.json(&["report", "orders/o.toml"]);
    assert!(
        warns(&second, "../runs/a has been amended since the order") && warns(&second, "since the delivery")
    );
    let all = second["diagnostics"].as_array().unwrap();
    let kept =
        all.iter().find(|it| it["code"] == "earlier-delivery-kept").unwrap()["values"]["folder"].clone();
    assert_eq!(place.read(Path::new(kept.as_str().unwrap()).join("report.html")), html);
    place.write("orders/o.toml", place.read("orders/o.toml").replace("amendments = 0", "amendments = 1"));
    assert!(!warns(&place.json(&["report", "orders/o.toml"]), "amended"));
}

#[test]
fn without_a_browser_the_html_stays_and_the_way_to_print_it_is_told() {
    let place = place("", &curve(1.0, 2..8));
    let mut command = place.command(&["report", "t.csv", "--rig", "rig.toml", "--pdf", "--json"]);
    let output = command.env("PROPRIG_BROWSER", place.path("no-browser")).output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(warns(&result, "Open report.html in a browser") && result["pdf"] == json!(null));
    assert!(place.read("report.html").contains("Findings") && !place.path("report.pdf").exists());
}
