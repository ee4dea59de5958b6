//! Which column is taken for a quantity, and in which unit.

use super::*;
use crate::rig::mapping::Rate;

const POINT: [Channel; 4] = [Channel::Rpm, Channel::Speed, Channel::Thrust, Channel::Torque];

pub fn select(text: &str, mapping: &Mapping) -> Result<Selected> {
    let source = Source::from_text("log.csv", text);
    Table::from_source(&source, mapping)?.select(&POINT.map(Wanted::channel), mapping)
}

/// The column of rpm, speed, thrust and torque, or 0, where every cell holds a number that is not zero.
fn places(header: &str) -> [usize; 4] {
    let row = vec!["7.5"; header.split(';').count()].join(";");
    let selected = select(&format!("{header}\n{row}\n"), &Mapping::default())
        .unwrap_or_else(|refusal| panic!("{refusal}"));
    POINT.map(|channel| {
        selected.position(channel.name()).and_then(|place| selected.taken[place].column).unwrap_or(0)
    })
}

#[test]
fn the_fields_symbols_and_longer_names_are_known() {
    for header in [
        "n [1/min];Va [m/s];T [N];Q [Nm]",
        "N (rps);V_A (m/s);T_P (kp);Q_P (kpcm)",
        "n;V;T;Q",
        "n_1_s;U_m_s;T/N;Md/Nm",
        "Prop RPM;Carriage speed [m/s];Thrust mean;Torque less friction [Nm]",
        "Motor Optical Speed (RPM);Air speed (m/s);Total thrust (N);Dynamometer torque (N·m)",
        "Drehzahl Welle [U/min];Wagengeschwindigkeit [m/s];Schub gemittelt;Wellenmoment [Nm]",
        "Obroty śruby;Prędkość postępowa [m/s];Napór w kG;Moment obrotowy śruby [Nm]",
        "ME1_RPM_SHAFT;speed_m_s_avg;ThrustN;TorqueNm",
    ] {
        assert_eq!(places(header), [1, 2, 3, 4], "{header}");
    }
}

#[test]
fn what_belongs_to_another_thing_is_not_taken() {
    for header in [
        "Pump speed [rpm];Wind speed [m/s];Duct thrust [N];Friction torque [Nm]",
        "Drehzahl Pumpe [1/min];V [V];T [°C];Drehmoment Lager [Nm]",
        "Prędkość pompy [obr/min];V;Thrust setpoint [N];Moment obrotowy tarcia [Nm]",
        "Target RPM;U;T;tare_torque_nm",
    ] {
        assert_eq!(places(header), [0; 4], "{header}");
    }
    assert_eq!(places("n;V;I;T;Q"), [1, 0, 4, 5]);
    assert_eq!(places("Motor rpm;Propeller speed [rpm];Q;T [N];Friction torque [Nm]"), [2, 0, 4, 3]);
}

#[test]
fn a_temperature_is_known_by_its_symbol_only_with_its_unit() {
    for (header, is_taken) in [("t", false), ("t [°C]", true)] {
        let (source, mapping) =
            (Source::from_text("log.csv", &format!("{header};n;T;Q\n15.5;900;2;1\n")), Mapping::default());
        let selected = Table::from_source(&source, &mapping)
            .unwrap()
            .select(&[Wanted::channel(Channel::Temperature)], &mapping);
        assert_eq!(selected.unwrap().position("temperature").is_some(), is_taken, "{header}");
    }
}

#[test]
fn a_friction_torque_is_taken_where_the_friction_is_wanted() {
    for header in ["Friction torque [Nm]", "Reibmoment", "Moment tarcia [Ncm]"] {
        let (source, mapping) =
            (Source::from_text("idle.csv", &format!("rpm;{header}\n900;0.5\n")), Mapping::default());
        let selected = Table::from_source(&source, &mapping).unwrap().select(&[Wanted::friction()], &mapping);
        assert_eq!(selected.unwrap().position("torque"), Some(0), "{header}");
    }
}

#[test]
fn a_unit_is_found_wherever_it_stands() {
    for (heading, cell) in [
        ("Thrust [kp] mean", "2"),
        ("[kp] Thrust", "2"),
        ("Thrust (kp) (filtered)", "2"),
        ("Thrust [kp] (A)", "2"),
        ("Thrust (mean, kp)", "2"),
        ("Schub (in kp)", "2"),
        ("thrust_kgf_avg", "2"),
        ("Thrust kp (mean)", "2"),
        ("kp Thrust", "2"),
        ("Thrust\nEinheit;-;kp", "2"),
        ("Thrust\nNo;n;T\n/;1;kp", "2"),
        ("Thrust;Flow;Noise;Salt\n;;kp;l/h;dB(A);g/kg", "2;1;1;1"),
        ("Thrust;Unit", "2;kp"),
    ] {
        let table = read(format!("No;rpm;{heading}\n1;900;{cell}\n2;900;{cell}\n"))
            .unwrap_or_else(|refusal| panic!("{heading}: {refusal}"));
        assert_eq!(
            (table.all("thrust"), table.read_report.warnings().sentences()),
            (&[19.6133; 2][..], vec![]),
            "{heading}"
        );
    }
    let too_few = read("No rpm thrust\n       kp\n1 900 2\n2 900 2\n").unwrap();
    assert_eq!(too_few.all("thrust"), [19.6133; 2]);
    assert!(said("rpm;thrust [N]\n1/min;kp\n900;2\n").contains("may be in N or in kp"));
    assert!(said("rpm;thrust [10 N] mean\n900;2\n").contains("`10 N`"));
    assert_eq!(read("rpm;thrust;unit\n900;2;N\n900;3;N\n900;2;kN\n").unwrap().read_report.damage.count, 1);
}

#[test]
fn a_column_of_zeros_is_no_rival_but_a_constant_one_is() {
    let table =
        |optical: &str| format!("Electrical speed (RPM),Optical speed (RPM)\n900,{optical}\n900,{optical}\n");
    assert_eq!(read(table("0")).unwrap().all("rpm"), [900.0; 2]);
    assert_eq!(read(table("")).unwrap().all("rpm"), [900.0; 2]);
    assert!(said(&table("600")).contains("could each be the rpm"));
    let passed_over = read("rpm,Motor speed [rpm]\n0,900\n0,900\n").unwrap();
    assert!(
        passed_over.all("rpm") == [900.0; 2]
            && passed_over.read_report.warnings().sentences()[0].contains("only zeros")
    );
}

#[test]
fn a_column_that_begins_at_rest_is_judged_by_the_whole_file() {
    let (file, mapping) = (tempfile::NamedTempFile::new().unwrap(), Mapping::default());
    let column = |rest: &str, running: &str| {
        std::fs::write(
            &file,
            format!("A speed [rpm],B speed [rpm]\n{}{running}\n", format!("{rest}\n").repeat(1100)),
        )
        .unwrap();
        let selected =
            Table::open(file.path(), &mapping).unwrap().select(&[Wanted::channel(Channel::Rpm)], &mapping);
        selected.ok().map(|selected| selected.taken[0].column)
    };
    assert_eq!(column("0,0", "0,900"), Some(Some(2)));
    assert_eq!(column("1,0", "600,900"), None);
}

#[test]
fn a_column_whose_unit_fits_a_missing_quantity_is_named() {
    let warnings = |text: &str| {
        let mut selected = select(text, &Mapping::default()).unwrap();
        for channel in POINT {
            selected.warn_if_missed(channel.name());
        }
        selected.read().unwrap().read_report.warnings().sentences()
    };
    assert_eq!(
        warnings("rpm,Carriage [m/s],thrust\n900,1.5,2\n"),
        ["No column was taken for the speed. If it is column 2 `Carriage [m/s]`, add --column speed=2."]
    );
    assert_eq!(warnings("rpm,torque,Pulse [ms],Power [W],AccX (g),sigma_n\n900,1.5,2,3,4,5\n"), [""; 0]);
    let refusal =
        select("n [Hz],thrust\n15,2.5\n", &Mapping::default()).unwrap().require(&["rpm"]).unwrap_err();
    assert!(
        refusal.remedy().contains("`n [Hz]`, add --column rpm=1") && refusal.remedy().contains("rpm=1/s")
    );
}

#[test]
fn constants_and_a_rate_stand_in_for_missing_columns() {
    let mut mapping: Mapping =
        toml::from_str("rate_hz = 4\nconstants = { rpm = '15 1/s', speed = 2.5, thrust = 1 }").unwrap();
    let table = read_with(b"thrust [N]\n1.5\nbroken\n3.5\n", &mapping).unwrap();
    assert_eq!(
        ["time", "rpm", "speed", "thrust"].map(|name| table.all(name)),
        [[0.0, 0.5], [900.0; 2], [2.5; 2], [1.5, 3.5]]
    );
    assert!(!table.is_raw("speed") && table.read_report.warnings().sentences().len() == 1);
    mapping.rate_hz = Some(Rate { hz: 4.0, is_flag: true });
    let timed = read_with(b"time,thrust\n7.5,1\n", &mapping).unwrap();
    assert!(
        timed.all("time") == [7.5]
            && timed.read_report.warnings().sentences()[0].starts_with("--rate-hz was not used")
    );
    for wrong in ["rate_hz = 0", "rate_hz = nan", "constants.rpm = inf", "constants.rpm = '1,200'"] {
        assert!(toml::from_str::<Mapping>(wrong).is_err(), "{wrong}");
    }
}
