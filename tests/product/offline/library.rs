//! The library, as another crate sees it, beside the command line.

use proprig::polars::prelude::{ParquetReader, SerReader};
use proprig::{BSeries, Error, Recording, Rig};

use crate::support::{Scratch, project};

#[test]
fn the_library_gives_the_tables_that_the_command_line_exports() {
    let (place, run) = (Scratch::new(), project("tests/runs/format-1-noisy"));
    let printed = place.json(&["reprocess", &run, "--out", "points.parquet", "--series", "series.parquet"]);
    let exported =
        |name| ParquetReader::new(std::fs::File::open(place.path(name)).unwrap()).finish().unwrap();
    let recording = Recording::open(&run).unwrap();
    let points = recording.reduce().unwrap();
    assert!(points.frame().height() == 5 && points.frame().equals_missing(&exported("points.parquet")));
    assert_eq!(printed["warnings"], serde_json::json!(points.warnings()));
    assert!(recording.samples().unwrap().frame().equals_missing(&exported("series.parquet")));
}

#[test]
fn a_long_table_comes_whole_under_the_callers_names() {
    let place = Scratch::new();
    let rows: Vec<String> = (0..70_000).map(|row| format!("{row},900,2\n")).collect();
    place.write("log.csv", format!("time,rpm,ch1\n{}", rows.concat()));
    let rig = Rig::load(project("rigs/open-propeller.toml")).unwrap();
    let log = Recording::open(place.path("log.csv")).unwrap().with_rig(&rig);
    let samples = log.with_column("thrust", "ch1").with_unit("thrust", "kN").samples().unwrap();
    let last = |name| samples.frame().column(name).unwrap().f64().unwrap().get(69_999);
    assert_eq!(
        (last("time"), last("thrust"), samples.unit("thrust")),
        (Some(69_999.0), Some(2000.0), Some("N"))
    );
}

#[test]
fn errors_say_whose_fault_it_is() {
    let place = Scratch::new();
    place.write("rig.toml", "[propeller]\ndiameter = 0.2\n");
    place.write("log.csv", "time,rpm\n0,900\n1,900\n2,900\n");
    let Err(Error::Setup(reason)) = Rig::load(place.path("rig.toml")) else {
        panic!("no fault of the set-up")
    };
    assert_eq!((reason.file(), reason.line()), (Some(&*place.path("rig.toml")), Some(2)));
    assert!(matches!(Recording::open(place.path("gone")), Err(Error::Io(std::io::ErrorKind::NotFound, _))));

    let log = Recording::open(place.path("log.csv")).unwrap();
    assert!(matches!(log.fit_rundowns(), Err(Error::Recording(_))));
    assert!(matches!(log.clone().with_unit("trust", "N").reduce(), Err(Error::Argument(_))));
    let thruster = Rig::load(project("rigs/bow-thruster.toml")).unwrap();
    assert!(matches!(log.with_rig(&thruster).reduce(), Err(Error::Setup(_))));
    assert!(matches!(BSeries::new(9, 0.7, 1.0), Err(Error::Argument(_))));
}
