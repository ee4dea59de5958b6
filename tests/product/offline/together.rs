//! Several tables as the parts of one test.

use crate::support::{Scratch, assert_all_near, column, warns};

const TOGETHER: [&str; 5] = ["reprocess", "test", "--rig", "rig.toml", "--together"];

fn place() -> Scratch {
    let place = Scratch::new();
    place.write("rig.toml", super::RIG);
    std::fs::create_dir(place.path("test")).unwrap();
    place
}

/// So many seconds of rows at this rate, each made from its time and a little noise.
fn log(header: &str, (seconds, rate_hz): (u32, u32), row: impl Fn(f64, f64) -> String) -> String {
    let rows = (0..seconds * rate_hz)
        .map(|it| row(f64::from(it) / f64::from(rate_hz), 0.1 * (1.7 * f64::from(it)).sin()));
    [header.to_owned()].into_iter().chain(rows).collect::<Vec<_>>().join("\n") + "\n"
}

/// One loading, whose thrust has an offset of 12 N.
fn loading(rpm: f64, thrust_n: f64) -> String {
    log("time,rpm,thrust [N]", (6, 10), |time_s, noise| {
        format!("{time_s},{:.3},{:.3}", rpm * (1.0 + noise / 100.0), 12.0 + thrust_n + noise)
    })
}

fn thrusts(place: &Scratch, flags: &[&str]) -> Vec<f64> {
    column(&place.json(&[&TOGETHER[..], flags].concat())["points"], "thrust_n")
}

#[test]
fn a_file_for_each_loading_shares_the_zero_and_is_suggested() {
    let place = place();
    for (number, rpm, thrust_n) in [(8, 0.0, 0.0), (9, 600.0, 300.0), (10, 600.0, 200.0), (11, 600.0, 200.0)]
    {
        place.write(&format!("test/run {number}.csv"), loading(rpm, thrust_n));
    }
    assert!(warns(&place.json(&TOGETHER[..4]), "add --together"));
    let result = place.json(&TOGETHER);
    assert_all_near(&column(&result["points"], "thrust_n"), &[300.0, 200.0, 200.0], 0.0, 0.1);
    assert!(!warns(&result, "--together"));
    assert_eq!(result["tables"][0]["parts"][2]["file"], "run 10.csv");
    assert_all_near(&thrusts(&place, &["--zero", "0:5", "--window", "21:25"]), &[200.0], 0.0, 0.1);

    place.text(&["report", "test", "--rig", "rig.toml", "--together", "--out", "report.html"]);
    let report = place.read("report.html");
    assert!((8..=11).all(|number| report.contains(&format!("run {number}.csv"))));
    place.write("test/notes.txt", "The water was clean.\n");
    assert!(warns(&place.json(&TOGETHER), "notes.txt is left out"));
    place.refused(&["review", "test", "--rig", "rig.toml"], &["--together"]);
}

#[test]
fn a_named_zero_goes_first_and_needs_no_rpm() {
    let place = place();
    place.write(
        "test/zero.csv",
        log("time,thrust [N]", (6, 10), |time_s, noise| format!("{time_s},{:.3}", 12.0 + noise)),
    );
    place.write("test/600.csv", loading(600.0, 300.0));
    place.write("test/1200.csv", loading(1200.0, 1200.0));
    assert_all_near(&thrusts(&place, &[]), &[300.0, 1200.0], 0.0, 0.1);
}

#[test]
fn instruments_files_are_joined_by_their_clocks() {
    let place = place();
    // The shaft starts 6 s after 23:59:57, and the counter was started 2 s after the amplifier.
    let clock = |time_s: f64| {
        if time_s < 3.0 {
            format!("23:59:{:05.2}", 57.0 + time_s)
        } else {
            format!("00:00:{:05.2}", time_s - 3.0)
        }
    };
    let level = |time_s: f64| (time_s / 6.0).floor();
    let amplifier = log("Zeit,Kraft [N]", (18, 20), |time_s, noise| {
        format!("{},{:.3}", clock(time_s), 12.0 + 75.0 * level(time_s).powi(2) + noise)
    });
    let counter = |written: &dyn Fn(f64) -> String| {
        log("time,rpm", (16, 10), |time_s, noise| {
            format!("{},{:.3}", written(time_s + 2.0), level(time_s + 2.0) * (300.0 + noise))
        })
    };
    place.write("test/amplifier.csv", amplifier);
    place.write("test/counter.csv", counter(&clock));
    let flags = ["--column", "thrust=Kraft"];
    place.refused(&[&TOGETHER[..4], &flags].concat(), &["--together"]);
    let result = place.json(&[&TOGETHER[..], &flags].concat());
    assert_all_near(&column(&result["points"], "kt"), &[0.3, 0.3], 0.002, 0.0);
    place
        .refused(&[&TOGETHER[..], &["--column", "thrust=Schub"]].concat(), &["no file has a column `Schub`"]);
    place.write("test/counter.csv", counter(&|time_s| format!("{time_s:.2}")));
    place.refused(&[&TOGETHER[..], &flags].concat(), &["share no time"]);
}

#[test]
fn each_loading_may_have_a_file_for_each_instrument() {
    let place = place();
    for (number, rpm, thrust_n) in [(1, 0.0, 12.0), (2, 600.0, 312.0), (3, 300.0, 87.0)] {
        let file = |header: &str, rate_hz, value: f64| {
            log(header, (6, rate_hz), |time_s, noise| format!("{time_s},{:.4}", value * (1.0 + noise / 1e3)))
        };
        place.write(&format!("test/amplifier {number}.csv"), file("time,thrust [N]", 20, thrust_n));
        place.write(&format!("test/counter {number}.csv"), file("time,rpm", 10, rpm));
    }
    assert_all_near(&thrusts(&place, &[]), &[300.0, 75.0], 0.0, 0.1);
}
