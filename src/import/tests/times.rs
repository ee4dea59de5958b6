//! Times in all their forms.

use super::*;

/// The times of a series with these stamps, and its warnings.
fn times_of(header: &str, stamps: &[impl AsRef<str>]) -> Result<(Vec<f64>, Vec<String>)> {
    let rows: Vec<String> = stamps.iter().map(|stamp| format!("{};900\n", stamp.as_ref())).collect();
    let (source, mapping) =
        (Source::from_text("log.csv", &format!("{header};rpm\n{}", rows.concat())), Mapping::default());
    let selected = Table::from_source(&source, &mapping)?
        .select(&[Wanted::TIME, Wanted::channel(Channel::Rpm)], &mapping)?;
    selected.require(&["time"])?;
    let (mut scan, mut times_s) = (selected.scan(&Progress::default(), |block| block), Vec::new());
    while let Some((_, block)) = scan.next_block()? {
        assert_eq!(block.lines.len(), block.rows().len());
        times_s.extend(block.rows().map(|row| row[0]));
    }
    Ok((times_s, scan.finish()?.warnings().sentences()))
}

fn assert_near(found: &[f64], expected: impl IntoIterator<Item = f64>, tolerance_s: f64, case: &str) {
    let expected: Vec<f64> = expected.into_iter().collect();
    assert_eq!(found.len(), expected.len(), "{case}");
    let wrong =
        found.iter().zip(&expected).find(|(found, expected)| (*found - *expected).abs() > tolerance_s);
    assert_eq!(wrong, None, "{case}");
}

#[test]
fn clocks_are_read_in_every_format_and_run_on() {
    for (header, stamps, step_s) in [
        ("Zeit", ["23:59:59.5", "00:00:01"], 1.5),
        ("Zeit", ["31.12.2025 23:59:59,5", "01.01.2026 00:00:01"], 1.5),
        ("time", ["2025-12-31T23:59:59.5+01:00", "2025-12-31T23:00:01Z"], 1.5),
        ("time", ["1/2/2026 11:59:59.5 PM", "1/3/2026 12:00:01 AM"], 1.5),
        ("time", ["59:59.5", "00:01.0"], 1.5),
        ("time", ["10:00:00:950", "10:00:01:50"], 0.1),
        ("time", ["10:00:00:95", "10:00:01:05"], 0.1),
        ("time", ["04:59:950", "05:00:050"], 0.1),
        ("time", ["59:58", "1:00:01"], 3.0),
        ("time [mm:ss]", ["10:59", "11:01"], 2.0),
        ("time mm:ss:ff", ["10:59:50", "11:01:00"], 1.5),
        ("Czas [gg:mm]", ["00:59", "01:01"], 120.0),
        ("Zeit (min:s)", ["00:59", "01:01"], 2.0),
        ("time [dd:hh:mm:ss]", ["00:23:59:59", "01:00:00:01"], 2.0),
        ("time_hhmmss", ["95959.5", "100001"], 1.5),
        ("Uhrzeit [hh.mm.ss]", ["09.59.59", "10.00.01"], 2.0),
        ("timestamp", ["20260304095959", "20260304100001"], 2.0),
        ("time (mm/dd/yyyy hh:mm:ss)", ["03/04/2026 10:00:00", "03/06/2026 10:00:00"], 172_800.0),
        ("time (%d/%m/%Y %H:%M:%S)", ["03/04/2026 10:00:00", "04/04/2026 10:00:00"], 86_400.0),
    ] {
        let (times_s, warnings) =
            times_of(header, &stamps).unwrap_or_else(|refusal| panic!("{stamps:?}: {refusal}"));
        assert_eq!((times_s, warnings), (vec![0.0, step_s], vec![]), "{stamps:?}");
    }
}

#[test]
fn a_clock_that_can_be_read_in_two_ways_is_told() {
    let (times_s, warnings) = times_of("time", &["00:00", "00:01"]).unwrap();
    assert!(times_s == [0.0, 1.0] && warnings[0].contains("--unit time=hh:mm"));
    let (times_s, warnings) = times_of("time", &["10:00", "10:01"]).unwrap();
    assert!(times_s == [0.0, 60.0] && warnings[0].contains("--unit time=mm:ss"));
    assert!(times_of("time", &["00:10:00:00", "00:10:00:01"]).unwrap_err().remedy().contains("dd:hh:mm:ss"));
}

#[test]
fn unix_time_in_any_unit_becomes_seconds() {
    for (header, zeros) in [("timestamp", ""), ("Time (UTC)", "000"), ("epoch", "000000"), ("time_s", "")] {
        let (times_s, _) =
            times_of(header, &[format!("1766147454000{zeros}"), format!("1766147454250{zeros}")]).unwrap();
        assert_near(&times_s, [1_766_147_454.0, 1_766_147_454.25], 1e-6, header);
    }
}

#[test]
fn summer_time_is_undone_and_a_pause_is_kept() {
    let times_s = |day: &str, clocks: [&str; 4]| {
        times_of("time", &clocks.map(|clock| format!("{day}{clock}"))).unwrap().0
    };
    for day in ["", "2026-03-29 "] {
        assert_eq!(times_s(day, ["01:59:58", "01:59:59", "03:00:00", "03:00:01"]), [0.0, 1.0, 2.0, 3.0]);
        assert_eq!(times_s(day, ["02:59:58", "02:59:59", "02:00:00", "02:00:01"]), [0.0, 1.0, 2.0, 3.0]);
        assert_eq!(
            times_s(day, ["02:49:59", "02:50:00", "02:10:00", "02:10:01"]),
            [0.0, 1.0, 1201.0, 1202.0]
        );
        assert_eq!(
            times_s(day, ["09:59:58", "09:59:59", "11:00:00", "11:00:01"]),
            [0.0, 1.0, 3602.0, 3603.0]
        );
    }
}

#[test]
fn rows_that_share_a_stamp_are_spread_over_it() {
    // The rate, the rows, and how far a time may be off: a whole rate does not show where in the second rows lie.
    for (rate_hz, rows, tolerance_s) in [(20.0, 200, 0.051), (2.5, 100, 0.21), (1500.0, 30_000, 0.002)] {
        let true_s = |row: i32| 0.32 + f64::from(row) / rate_hz;
        let stamps: Vec<String> = (0..rows).map(|row| format!("10:00:{:02}", true_s(row).floor())).collect();
        let (times_s, warnings) = times_of("time", &stamps).unwrap();
        let later = times_s.partition_point(|time_s| *time_s < 1.0);
        assert_near(&times_s[later..], (0..rows).skip(later).map(true_s), tolerance_s, &rate_hz.to_string());
        assert!(times_s.is_sorted_by(|a, b| a < b) && warnings.is_empty());
    }
}

#[test]
fn the_newest_row_may_come_first() {
    let numbers: Vec<String> = (0..40_000).rev().map(|row| format!("{row}.5")).collect();
    assert_near(
        &times_of("time", &numbers).unwrap().0,
        (0..40_000).map(|row| f64::from(row) + 0.5),
        0.0,
        "numbers",
    );
    let clocks: Vec<String> =
        (86_380..86_420).rev().map(|s| format!("{}:{}:{:02}", s / 3600 % 24, s / 60 % 60, s % 60)).collect();
    assert_near(&times_of("time", &clocks).unwrap().0, (0..40).map(f64::from), 0.0, "clocks");
}

#[test]
fn a_running_clock_is_the_time_whatever_its_name() {
    let stamps = |step_s: u32| {
        (0..12).map(|row| format!("10:{:02}:{:02}", row * step_s / 60, row * step_s % 60)).collect::<Vec<_>>()
    };
    assert_near(&times_of("PC", &stamps(1)).unwrap().0, (0..12).map(f64::from), 0.0, "a logger");
    assert!(times_of("Started", &stamps(95)).is_err());
}
