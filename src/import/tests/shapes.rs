//! Rows and headers that differ in length, later headers, and rows of statistics.

use super::*;

/// The thrusts, and how many warnings there are.
fn thrusts(text: &str) -> (Vec<f64>, usize) {
    let table = read(text).unwrap_or_else(|refusal| panic!("{text}: {refusal}"));
    (table.all("thrust").to_vec(), table.read_report.warnings().sentences().len())
}

#[test]
fn sound_tables_of_odd_shapes_are_read_with_no_warning() {
    for text in [
        "\"rpm\",\"thrust\"\n\"11\",900,35.5\n\"14\",900,27.5\n\"19\",900,19.5\n",
        "rpm thrust\nA 900 35.5\nB 900 27.5\nC 900 19.5\n",
        "time,rpm,thrust\n10:00:07,412,900,35.5\n10:00:08,055,900,27.5\n10:00:09,130,900,19.5\n",
        "time rpm thrust\n2026-03-04 10:00:07 900 35.5\n2026-03-04 10:00:08 900 27.5\n2026-03-04 10:00:09 900 19.5\n",
        "rpm,thrust,remark\n900,35.5\n900,27.5,vortex\n900,19.5\n",
        "rpm,thrust,message,\n900,35.5,,7,8,\n900,27.5,,7,8,\n900,19.5,,7,8,\n",
        "rpm,thrust\n900,35.5,ok\n900,27.5,ok\n900,19.5,ok\n",
        "rpm,thrust,water\n900,35.5,1500.5\n900,27.5\n900,19.5\n",
        "rpm,Thrust, N,Torque (Nm, mean)\n900,35.5,1\n900,27.5,1\n900,19.5,1\n",
        "rpm, thrust\n900\t35.5\n900\t27.5\n900\t19.5\n",
        "no,rpm,thrust,Comment\n1,900,35.5\n2,900,27.5\n3,900,19.5\n",
        "rpm,thrust\n900,35.5\n900,27.5\n# thrust,rpm\n19.5,900\n",
        "rpm;thrust\n900 35.5\n900 27.5\n900 19.5\n",
        "rpm\tspare\tthrust\tnote\n900\t\t35.5\tat 1 m 20 s\n900\t\t27.5\tat 2 m 30 s\n900\t\t19.5\tat 3 m 40 s\n",
        "run;rpm;thrust\n1;900;35,5\n2;900;27,5\nMittelwert;900;31,5\n3;900;19,5\nMax;900;35,5\nŚrednia;900;27,5\n",
        "rpm,thrust,remark\n900,35.5,mean of 3\n900,27.5,\n900,19.5,\n2700,82.5,Sum\n",
        "throttle,rpm,thrust\nmax,900,35.5\nhalf,900,27.5\nmin,900,19.5\n",
        "kind,rpm,thrust\nmean,900,35.5\nstd,1,0.5\nmean,900,27.5\nstd,1,0.5\nmean,900,19.5\nstd,1,0.5\n",
        "rpm,thrust [N]\n900,35.5\nthrust [kN],extra,rpm\n0.0275,1,900\nrpm,thrust [N]\n900,19.5\n",
        "Day 1\nrpm;thrust\n1/min;N\n900;35,5\n\nDay 2\nrpm;thrust\n1/min;kN\n900;0,0275\nSchub;Drehzahl\nN;1/min\n19,5;900\n",
        "# rpm thrust\n900 35.5\n# the rpm and thrust were steady\n900 27.5\n# thrust rpm\n19.5 900\n",
    ] {
        assert_eq!(thrusts(text), (vec![35.5, 27.5, 19.5], 0), "{text}");
    }
}

#[test]
fn a_row_of_another_length_is_damaged_and_shifts_nothing() {
    for text in [
        "rpm,thrust\n900,35.5\n900,27.5\n900,2.5,19.5\n900,2.5,10.5\n",
        "rpm;thrust;volts;\n900;35,5;48;\n900;48;\n900;27,5;48;\n900;2;19,5;48;\n",
        "rpm,thrust,remark\n900,35.5\n900,19,5\n900,27.5\n",
        "rpm,thrust,remark\n900,35.5,\n900,19,5,\n900,27.5,\n",
        "rpm,thrust,volts\n900,480.1\n900,480.2\n900,35.5,480.1\n900,27.5,480.3\n",
        "rpm,thrust\n900,35.5\n#ZAHL!,19.5\n900,27.5\n",
        "rpm,thrust\novf,ovf\n900,35.5\n900,27.5\n",
        "rpm,thrust [N]\n900,35.5\n900,27.5\nrpm,thrust [mV]\n900,1.5\n",
        "rpm,thrust\n900,35.5\n900,27.5\nrpm,torque\n900,1.5\n",
    ] {
        assert_eq!(thrusts(text), (vec![35.5, 27.5], 1), "{text}");
    }
}

#[test]
fn a_header_of_another_length_is_told() {
    let long = "rpm;thrust [kp]\n900;23.9;2\n900;23.9;2\n";
    assert!(said(long).contains("line 2: the rows have 3 cells and the header 2 names"));
    let counted = Mapping {
        columns: [("rpm".into(), Place::Number(1)), ("thrust".into(), Place::Number(3))].into(),
        ..Mapping::default()
    };
    let table = read_with(long.as_bytes(), &counted).unwrap();
    assert_eq!((table.all("thrust"), table.read_report.warnings().sentences()), (&[19.6133; 2][..], vec![]));
    assert!(said("rpm,oil,thrust,torque\n900,35.5,1.5\n900,27.5,1.5\n").contains("3 cells and the header 4"));
    assert!(
        said("no,rpm,thrust\n1,900,2.5,35.5\n2,900,2.5,27.5\n3,900,2.5,19.5\n4,900,2.5,9.5\n")
            .contains("4 cells")
    );
    assert_eq!(thrusts("rpm,thrust\n900,35.5,7,8\n900,27.5,7,8\n"), (vec![35.5, 27.5], 1));
}

#[test]
fn a_last_row_of_means_needs_no_label() {
    let rows = "rpm,speed,thrust\n900,0.75,351.56\n900,1.5,272.46\n900,2.25,193.36\n900,3,109.86\n";
    for (last, count) in
        [("900,1.875,231.8", 4), ("900,1.9,232", 4), ("3600,7.5,927.24", 4), ("900,1.875,233.1", 5)]
    {
        let (thrusts, warnings) = thrusts(&format!("{rows}{last}\n"));
        assert_eq!((thrusts.len(), warnings), (count, 5 - count), "{last}");
    }
}

#[test]
fn a_later_header_holds_for_the_chunks_after_it() {
    let (first, second) = ("900.25,1.500000\n".repeat(20_000), "2.500000,900.25\n".repeat(60_000));
    let table = read(format!("rpm,thrust\n{first}thrust,rpm\n{second}")).unwrap();
    assert!(table.len() == 80_000 && table.all("rpm").iter().all(|rpm| *rpm == 900.25));
    assert_eq!((table.all("thrust")[79_999], table.lines[79_999]), (2.5, 80_002));
}

#[test]
fn an_overload_is_damage_and_an_invalid_reading() {
    let (source, mapping) = (
        Source::from_text("log.csv", "time,rpm,thrust\n0,900,1.5\n1,900,OVF\n2,900,2.5\n"),
        Mapping::default(),
    );
    let wanted = [Wanted::TIME, Wanted::channel(Channel::Rpm), Wanted::channel(Channel::Thrust)];
    let selected = Table::from_source(&source, &mapping).unwrap().select(&wanted, &mapping).unwrap();
    let mut scan = selected.marking_overloads().scan(&Progress::default(), |block| block.values);
    let values = scan.next_block().unwrap().unwrap().1;
    assert!(values[3] == 1.0 && values[4].is_nan() && values[5] == INVALID);
    assert_eq!(scan.finish().unwrap().damage.count, 1);
}
