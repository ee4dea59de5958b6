//! One measurement: no result depends on how a file is cut or on columns that nobody asked for, and a span that is
//! found gives what the same span gives by hand.

use std::fmt::Write;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StudentT};

use crate::import::Progress;
use crate::reprocess::{Options, reprocess};
use crate::session::results::Results;
use crate::signal::measurement::Measurement;

/// Each seed gives another rate and length, with long tails, kicks, lost signs, a slow sensor and a frozen one.
/// Every third is too long to be kept in memory.
fn rows(seed: u64) -> Vec<String> {
    let (random, noise) = (&mut StdRng::seed_from_u64(seed), StudentT::new(5.0).unwrap());
    let rate_hz = if seed.is_multiple_of(3) { 350.0 } else { random.random_range(20.0..200.0) };
    let row = |row: u32| {
        let time_s = f64::from(row) / rate_hz;
        let (level, mut noise) = ((time_s / 8.0).floor(), || noise.sample(random));
        let rpm = if level == 0.0 { 0.0 } else { 300.0 + 200.0 * level + noise() };
        let kick = if level == 2.0 && row.is_multiple_of(23) { 9.0 } else { 0.0 };
        let sign = if level == 3.0 && row.is_multiple_of(97) { -1.0 } else { 1.0 };
        let thrust = sign * (2e-4 * rpm * rpm + 3.0 + kick + 0.2 * noise());
        let torque = if time_s > 36.0 { 7.26 } else { 6e-6 * rpm * rpm + 0.01 * noise() };
        let speed = if row.is_multiple_of(7) {
            format!("{:.3}", 0.3 * level + 0.002 * noise())
        } else {
            String::new()
        };
        format!("{time_s:.5},{rpm:.1},{thrust:.2},{torque:.4},{speed}")
    };
    (0..u32::MAX).take_while(|&row| f64::from(row) < 40.0 * rate_hz).map(row).collect()
}

fn results(rows: &[String], remark: impl Fn(usize) -> String, options: Options) -> Results {
    let folder = tempfile::tempdir().unwrap();
    let (log, rig) = (folder.path().join("log.csv"), folder.path().join("rig.toml"));
    let mut text = "time [s],rpm,thrust [N],torque [Nm],speed [m/s]".to_owned();
    text += if remark(0).is_empty() { "\n" } else { ",remark\n" };
    rows.iter().enumerate().for_each(|(index, row)| writeln!(text, "{row}{}", remark(index)).unwrap());
    std::fs::write(&log, text).unwrap();
    std::fs::write(&rig, "[propeller]\ndiameter_m = 0.2\n[fluid]\ndensity_kg_m3 = 1000.0").unwrap();
    reprocess(&log, &Options { rig: Some(rig), ..options }).unwrap().results
}

fn spans(results: &Results) -> Vec<&Measurement> {
    results
        .zeros
        .iter()
        .map(|it| &it.measurement)
        .chain(results.points.iter().map(|it| &it.measurement))
        .collect()
}

#[test]
fn chunks_threads_and_unused_columns_change_no_result() {
    for seed in 0..6 {
        let (rows, random) = (rows(seed), &mut StdRng::seed_from_u64(seed));
        let plain = results(&rows, |_| String::new(), Options::default());
        assert_eq!((plain.zeros.len(), plain.points.len()), (1, 4), "seed {seed}");
        for _ in 0..2 {
            let progress = Progress::cutting(random.random_range(100..30_000), random.random_range(1..6));
            let width = random.random_range(1..40);
            let remark = |row: usize| format!(",x{}", "y".repeat(row % width));
            assert!(
                results(&rows, remark, Options { progress, ..Options::default() }) == plain,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_span_that_is_found_is_measured_as_one_that_is_named() {
    for seed in 0..6 {
        let rows = rows(seed);
        let found = results(&rows, |_| String::new(), Options::default());
        let windows_s = spans(&found).iter().filter_map(|it| it.window_s).collect();
        let named = results(&rows, |_| String::new(), Options { windows_s, ..Options::default() });
        assert!(seed.is_multiple_of(3) || found.points == named.points, "seed {seed}");
        assert!(found.points[2].measurement.quality.values().any(|it| it.outliers > 0), "seed {seed}");
        for (found, named) in spans(&found).into_iter().zip(spans(&named)) {
            assert!(found.troubles().eq(named.troubles()), "seed {seed}");
            for (a, b) in found.channels.values().zip(named.channels.values()) {
                assert!(a.count == b.count && (a.mean - b.mean).abs() < 1e-9, "seed {seed}: {a:?} {b:?}");
            }
        }
    }
}
