//! Signals with times of their own, gaps, and the headers of amplifiers' programs.

use std::fmt::Write as _;

use proptest::prelude::*;

use super::*;

/// Each signal's readings with their times, and what was said.
#[derive(Debug, PartialEq)]
pub(super) struct Series {
    pub rpm: Vec<(f64, f64)>,
    pub thrust: Vec<(f64, f64)>,
    pub warnings: Vec<&'static str>,
}

pub(super) fn wanted() -> [Wanted; 3] {
    [Wanted::TIME, Wanted::channel(Channel::Rpm), Wanted::channel(Channel::Thrust)]
}

pub(super) fn scanned(selected: Selected, progress: &Progress) -> Result<Series> {
    let places = ["rpm", "thrust"].map(|name| selected.position(name));
    let (mut scan, mut signals) = (selected.scan(progress, |block| block), [Vec::new(), Vec::new()]);
    let mut last_s = f64::NEG_INFINITY;
    while let Some((_, block)) = scan.next_block()? {
        for row in block.rows() {
            assert!(std::mem::replace(&mut last_s, row[0]) <= row[0], "the times rise");
            for (signal, place) in signals.iter_mut().zip(places) {
                signal.extend(place.map(|place| (row[0], row[place])).filter(|reading| !reading.1.is_nan()));
            }
        }
    }
    let [rpm, thrust] = signals;
    Ok(Series { rpm, thrust, warnings: scan.finish()?.warnings().iter().map(|it| it.entry().code).collect() })
}

fn series_with(text: &str, mapping: &Mapping, progress: &Progress) -> Result<Series> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.csv");
    std::fs::write(&path, text).unwrap();
    scanned(Table::open(&path, mapping)?.select(&wanted(), mapping)?, progress)
}

fn series(text: &str) -> Series {
    series_with(text, &Mapping::default(), &Progress::default())
        .unwrap_or_else(|refusal| panic!("{refusal}\n{text}"))
}

/// The rpm comes twice a second and the thrust four times, for 10 s.
fn truth() -> Series {
    let signal = |step_s: f64, count: u32, first: f64| {
        (0..count).map(|it| (f64::from(it) * step_s, first + f64::from(it))).collect()
    };
    Series { rpm: signal(0.5, 20, 900.0), thrust: signal(0.25, 40, 10.5), warnings: Vec::new() }
}

/// Each row is the pattern with the nth readings in place of `a`, `R` (the rpm's time and value), `b` and `F`.
fn side_by_side(header: &str, pattern: &str, written: &dyn Fn(f64) -> String) -> String {
    let (truth, mut text) = (truth(), format!("{header}\n"));
    for row in 0..40 {
        let cell = |letter: char| match letter {
            'a' => truth.rpm.get(row).map(|it| written(it.0)).unwrap_or_default(),
            'R' => truth.rpm.get(row).map(|it| it.1.to_string()).unwrap_or_default(),
            'b' => written(truth.thrust[row].0),
            'F' => truth.thrust[row].1.to_string(),
            other => other.into(),
        };
        writeln!(text, "{}", pattern.chars().map(cell).collect::<String>()).unwrap();
    }
    text
}

fn seconds(time_s: f64) -> String {
    format!("{time_s:.2}")
}

#[test]
fn signals_with_their_own_times_are_joined_by_them() {
    for (header, pattern) in [
        ("Time [s],rpm,Time 2 [s],Thrust [N]", "a,R,b,F"),
        ("time,thrust,time,rpm", "b,F,a,R"),
        ("Time;Thrust;Time.1;Voltage;Time.2;rpm", "b;F;b;7;a;R"),
        ("rpm,t_rpm,thrust,t_thrust", "R,a,F,b"),
        ("time_thrust,time_rpm,rpm,thrust", "b,a,R,F"),
        ("t1,rpm,t2,thrust", "a,R,b,F"),
        ("Time tacho [s],rpm,Time amplifier [s],thrust", "a,R,b,F"),
        ("Zeit  1 - Standardmessrate [s]\tSchub\tZeit  2 - langsame Messrate [s]\tDrehzahl", "b\tF\ta\tR"),
    ] {
        assert_eq!(series(&side_by_side(header, pattern, &seconds)), truth(), "{header}");
    }
    let short_rows = side_by_side("time,thrust,time,rpm", "b,F,a,R", &seconds).replace(",,\n", "\n");
    assert_eq!(series(&short_rows), truth());
    let clock = |time_s: f64| {
        if time_s < 5.0 {
            format!("23:59:{:05.2}", 55.0 + time_s)
        } else {
            format!("00:00:{:05.2}", time_s - 5.0)
        }
    };
    assert_eq!(series(&side_by_side("time,rpm,time,thrust", "a,R,b,F", &clock)), truth());
}

#[test]
fn the_same_instants_counted_otherwise_stay_in_their_rows() {
    let second: [(&str, &dyn Fn(f64) -> String); 4] = [
        ("Time since trigger [s]", &|time_s| seconds(time_s - 3.0)),
        ("Step time [s]", &|time_s| seconds(time_s % 4.0)),
        ("Time 2 [s]", &|time_s| seconds(time_s + 1.7e9)),
        ("t1", &|time_s| seconds(20.0 + time_s / 7.0)),
    ];
    for (header, written) in second {
        let rows = truth()
            .thrust
            .into_iter()
            .map(|(time_s, thrust)| format!("{time_s},900,{},{thrust}\n", written(time_s)));
        let found = series(&format!("Time [s],rpm,{header},thrust\n{}", rows.collect::<Vec<_>>().concat()));
        assert_eq!((found.thrust, found.warnings), (truth().thrust, vec![]), "{header}");
    }
}

#[test]
fn times_that_cannot_be_joined_are_told() {
    let table = |header: &str, row: &dyn Fn(u32) -> String| {
        series(&format!("{header}\n{}", (0..40).map(row).collect::<Vec<_>>().concat()))
    };
    assert_eq!(
        table("time,time 2,rpm,thrust", &|it| format!("{it},{},900,5\n", 2 * it)).warnings,
        ["paired-by-row"]
    );
    assert_eq!(
        table("time,rpm,time 2,thrust", &|it| format!("{it},900,{},5\n", 90_000 + 2 * it)).warnings,
        ["paired-by-row"]
    );
    assert_eq!(
        table("time,rpm,time 2,thrust", &|it| format!("{it},900,{},5\n", 1000 * it)).warnings,
        ["times-apart"]
    );
}

/// The rows of a long table, by time or signal after signal.
fn long_rows(by_time: bool, row: &dyn Fn(f64, bool, f64) -> String) -> Vec<String> {
    let Series { rpm, thrust, .. } = truth();
    let mut all: Vec<_> =
        rpm.iter().map(|it| (it.0, true, it.1)).chain(thrust.iter().map(|it| (it.0, false, it.1))).collect();
    all.sort_by(|a, b| if by_time { a.0.total_cmp(&b.0) } else { std::cmp::Ordering::Equal });
    all.into_iter().map(|it| row(it.0, it.1, it.2) + "\n").collect()
}

#[test]
fn a_row_for_each_reading_gives_the_signals() {
    let name = |is_rpm: bool, names: [&'static str; 2]| names[usize::from(!is_rpm)];
    for by_time in [true, false] {
        let plain = long_rows(by_time, &|time_s, is_rpm, value| {
            format!("{time_s},{},{value}", name(is_rpm, ["rpm", "thrust"]))
        });
        assert_eq!(series(&format!("time,channel,value\n{}0,status,ok\n", plain.concat())), truth());
        let mut stamped = long_rows(by_time, &|time_s, is_rpm, value| {
            let (name, unit) = (name(is_rpm, ["Drehzahl", "Schub"]), name(is_rpm, ["1/min", "N"]));
            format!("\"{name}\";{unit};2026-03-01 10:00:{time_s:05.2};{value}").replace('.', ",")
        });
        stamped.reverse();
        assert_eq!(series(&format!("Kanal;Einheit;Zeit;Wert\n{}", stamped.concat())), truth());
        let numbered = long_rows(by_time, &|time_s, is_rpm, value| {
            format!("{time_s},{},{value}", name(is_rpm, ["1", "2"]))
        });
        let columns = [("rpm", "channel 1"), ("thrust", "channel 2")]
            .map(|it| (it.0.into(), Place::Header(it.1.into())));
        let mapping = Mapping { columns: columns.into(), ..Mapping::default() };
        let text = format!("time,channel,value\n{}", numbered.concat());
        assert_eq!(series_with(&text, &mapping, &Progress::default()).unwrap(), truth());
    }
}

#[test]
fn a_damaged_row_of_a_long_table_is_counted_once() {
    let mut rows = long_rows(true, &|time_s, is_rpm, value| {
        format!("{time_s},{},{value}", if is_rpm { "rpm" } else { "thrust" })
    });
    rows.insert(30, "5.0,thrust,1,2\n".into());
    rows.insert(40, "6.5,thrust,x\n".into());
    let table = read(format!("time,channel,value\n{}", rows.concat())).unwrap();
    let lines: Vec<usize> = table.read_report.damage.skipped.iter().map(|it| it.line).collect();
    assert_eq!((table.read_report.damage.count, lines), (2, vec![32, 42]));
    let damaged_first = read(format!("time,channel,value\nNaN,rpm,900\n{}", rows.concat())).unwrap();
    assert_eq!(damaged_first.read_report.damage.count, 3);
}

#[test]
fn a_slower_or_later_sensor_damages_no_row() {
    let table = |cell: &dyn Fn(u32) -> &'static str| {
        series(&format!(
            "time,rpm,thrust\n{}",
            (0..1500).map(|row| format!("{row},900,{}\n", cell(row))).collect::<Vec<_>>().concat()
        ))
    };
    let cells: [(&dyn Fn(u32) -> &'static str, usize); 3] = [
        (&|row| if row % 50 == 7 { "" } else { "1.5" }, 1470),
        (&|row| if row % 3 == 0 { "1.5" } else { "NaN" }, 500),
        (&|row| if row < 1200 { "" } else { "1.5" }, 300),
    ];
    for (cell, count) in cells {
        let found = table(cell);
        assert_eq!((found.rpm.len(), found.thrust.len(), found.warnings), (1500, count, vec![]));
    }
    assert_eq!(table(&|row| if row == 9 { "NaN" } else { "1.5" }).warnings, ["damaged-rows"]);
}

#[test]
fn remarks_change_no_reading() {
    let remarks = ["", "max", "mean", "stop, then 2, 3", "\"two\nlines\"", "", "", "", "", "fine"];
    let rows =
        (0..200).map(|row| format!("{row},900,1.5,{}\n", if row < 100 { "" } else { remarks[row % 10] }));
    let found = series(&format!("time,rpm,thrust,remark\n{}", rows.collect::<Vec<_>>().concat()));
    assert_eq!((found.thrust.len(), found.warnings), (200, vec![]));
}

#[test]
fn names_and_units_stand_above_rows_of_settings() {
    let each = |cell: &str| format!("{cell}\t{cell}\t{cell}\r\n");
    let settings = [
        "T0 =01.03.2026 10:00:00",
        "dt =250 ms",
        "MX840",
        "Not available",
        "Tare: off",
        "0",
        "0",
        "0",
        "Filter: Bessel",
        "17",
    ];
    let rows =
        truth().thrust.into_iter().map(|it| format!("{:.2}\t15\t{}\t\r\n", it.0, it.1).replace('.', ","));
    let text = format!(
        "HBM_CATMAN_DATAFILE_40\r\n\r\n01.03.2026\r\n10:05\r\nCHANNELS: 3\r\n\r\nTime  1 - default sample rate\tDrehzahl\tSchub\r\ns\t1/s\tN\r\n{}\r\n{}",
        settings.map(each).concat(),
        rows.collect::<Vec<_>>().concat()
    );
    for text in
        [text.clone(), text.replace("Time  1 - default sample rate", "Weg").replace("\ns\t", "\nmm\t")]
    {
        let found = series(&text);
        assert_eq!((found.rpm[39], found.thrust, found.warnings), ((9.75, 900.0), truth().thrust, vec![]));
    }
}

#[test]
fn fortrans_exponents_are_read_by_both_readers() {
    let rows = ["1.5D+00", "-2.5d-01", "1.25D2", "0.5-100", "3.0E+00"].into_iter().cycle().zip(0..200);
    let alike = (200..400).map(|row| ("1.5D+01", row));
    let text: Vec<String> =
        rows.chain(alike).map(|(cell, row)| format!(" {row}.0D+00  9.0D+02  {cell}\n")).collect();
    let found = series(&format!("timestamps rpm thrust\n{}", text.concat()));
    let first: Vec<f64> = found.thrust.iter().take(5).map(|it| it.1).collect();
    assert_eq!(
        (first, found.thrust[399], found.rpm[399].1),
        (vec![1.5, -0.25, 125.0, 0.5e-100, 3.0], (399.0, 15.0), 900.0)
    );
    assert!(found.warnings.is_empty());
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn chunks_and_threads_change_no_joined_series(chunk_bytes in 1..300usize, threads in 1..4usize, by_time: bool) {
        let long = long_rows(by_time, &|time_s, is_rpm, value| format!("{time_s},{},{value}", if is_rpm { "rpm" } else { "thrust" }));
        let wide = side_by_side("time,rpm,time,thrust", "a,R,b,F", &seconds);
        for text in [format!("time,signal,value\n{}", long.concat()), wide] {
            let found = series_with(&text, &Mapping::default(), &Progress::cutting(chunk_bytes, threads)).unwrap();
            prop_assert_eq!(found, truth());
        }
    }
}
