//! `proprig setup`, driven by its keys. It is always told its ports, so that it opens none of the tester's own.

use std::sync::{Arc, Mutex};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{Guide, Numbers, Screen, assert_shown};
use crate::bench::{Port, eventually, pause};
use crate::support::{Scratch, assert_near};

/// What the simulated tunnel's sensors feel.
#[derive(Clone, Copy, Default)]
struct Loads {
    thrust_n: f64,
    torque_nm: f64,
    rpm: f64,
    speed_m_s: f64,
}

/// Three instruments: a reversed thrust in volts with a torque in kp·cm, a counter of 12 pulses a turn behind its
/// clock, and a module that must be asked for the current of a speed's loop.
fn plug_in(place: &Scratch, loads: &Arc<Mutex<Loads>>) -> [Port; 3] {
    let ports = ["COM3", "COM4", "COM5"].map(|name| Port::new(place.path(name)));
    let (felt, [_, counter, module], mut random) =
        (Arc::clone(loads), ports.clone(), StdRng::seed_from_u64(1));
    let mut clock = 0;
    ports[0].run(move |dynamometer| {
        let (Loads { thrust_n, torque_nm, rpm, speed_m_s }, mut noise) =
            (*felt.lock().unwrap(), || random.random_range(-1.0..1.0));
        let (volts, kp_cm) =
            (0.012 - thrust_n / 1000.0 + 1e-4 * noise(), torque_nm / 0.0980665 + 0.02 * noise());
        dynamometer.send(format!("Q={kp_cm:+.3};T={volts:+.5}\r\n").as_bytes());
        clock += 10;
        counter.send(
            format!("{clock};{:.2}\r\n", rpm / 5.0 * (1.0 + 3e-4 * noise())).replace('.', ",").as_bytes(),
        );
        if module.heard().ends_with(b"#01\r") {
            module.send(format!(">{:+07.3}\r", 4.0 + 1.6 * speed_m_s + 0.002 * noise()).as_bytes());
        }
    });
    ports
}

#[test]
fn a_first_tunnel_test() {
    let (mut guide, loads) = (Guide::open("first-test.md"), Arc::<Mutex<Loads>>::default());
    let (_ports, rest) = (plug_in(&guide.place, &loads), Loads::default());
    let set = |new| {
        *loads.lock().unwrap() = new;
        pause(0.5);
    };
    let (mut command, shown) = guide.next("setup");
    command.args(["--port", "COM3", "--port", "COM4", "--port", "COM5"]);
    let screen = Screen::open(&guide.place, command, Vec::new());
    screen.at("What will you measure?", "\r");
    screen.at("COM5: silent", "3a");
    screen.at("May requests be sent", "y");
    screen.at("an ADAM module", "");
    let folder = guide.place.path("").display().to_string();
    let shown: Vec<String> = shown.iter().map(|line| line.replace(&folder, "")).collect();
    assert_shown(&shown, &screen.words(), Numbers::Vary);
    screen.press("\r");
    for (action, load, taken, unit) in [
        (
            "press on the shaft",
            Loads { thrust_n: 30.0, ..rest },
            "COM3, T as the thrust, with its sign reversed",
            "\r",
        ),
        ("twist the propeller", Loads { torque_nm: 2.0, ..rest }, "COM3, Q as the torque.", "8\rkp·cm\r"),
        (
            "let the shaft turn",
            Loads { rpm: 300.0, ..rest },
            "COM4, number 2 as the shaft speed",
            "1\r12\rnn",
        ),
        (
            "is the water speed?",
            Loads { speed_m_s: 1.0, ..rest },
            "COM5, number 1 as the water speed",
            "2\r0 to 10 m/s\r",
        ),
    ] {
        screen.at(action, "");
        pause(1.0);
        screen.at("Now:", "");
        set(load);
        screen.at(taken, "");
        set(rest);
        screen.press(&format!("\r{unit}"));
    }
    screen.at("is the water temperature?", "nnnn");
    screen.at("propeller's diameter?", "0,25\r");
    screen.at("may be meant in metres", " m\r4\r\r\r1\r15,0\r\r\r1200\rFirst test\r");
    screen.at("Calibrate the thrust, which is needed", "2\r");
    screen.at("the results would be wrong", "1\r");
    screen.at("Apply a load", "");
    guide.await_instruments();
    for thrust_n in [0.0, 250.0, 500.0] {
        set(Loads { thrust_n, ..rest });
        let before = guide.count("load");
        screen.press(&format!("{thrust_n}\r"));
        eventually("the load is taken", || guide.count("load") > before);
    }
    set(rest);
    screen.press("q");
    // This terminal is raw, so it makes no line end of a carriage return.
    screen.at("Press Enter to go on", "\n");
    screen.at("Calibrate the thrust again", "1\r");
    screen.at("? help", "");
    guide.await_instruments();
    screen.press("z");
    eventually("the zero is taken", || guide.count("zero") == 1);
    set(Loads { thrust_n: 200.0, torque_nm: 7.0, rpm: 1200.0, speed_m_s: 3.0 });
    screen.press("p");
    eventually("the point is taken", || guide.count("point") == 1);
    screen.press("Xy");
    eventually("the run ends", || guide.count("stopped") == 1);
    screen.leave();

    guide.run("report", Numbers::Vary);
    guide.run("reprocess", Numbers::Vary);
    // Fresh water at 15 °C has 999.10 kg/m³.
    let (point, force_n) =
        (guide.place.json(&["reprocess", &guide.newest_run()])["points"][0].take(), 999.10 * 400.0 / 256.0);
    assert_near(&point["j"], 3.0 / (20.0 * 0.25), 1e-3);
    assert_near(&point["kt"], 200.0 / force_n, 2e-3);
    assert_near(&point["kq"], 7.0 / (force_n * 0.25), 2e-3);
    let written = guide.place.read("my-rig/rig.toml");
    assert!(written.lines().count() < 55 && !written.contains("EXAMPLE"), "{written}");
}

#[test]
fn a_drive_is_set_up_in_two_sittings_and_changed_with_its_comments_kept() {
    let place = Scratch::new();
    let tachometer = Port::new(place.path("COM3"));
    tachometer.run(|port| port.send(b"1470,5\r\n"));
    let open = |port: &str| {
        Screen::open(
            &place,
            place.command(&["setup", "trial", "--port", port, "--socket", "socket"]),
            Vec::new(),
        )
    };
    let screen = open("COM3");
    screen.at("What will you measure?", "2\r");
    screen.at("one number or two?", "\r");
    screen.at("is the shaft speed?", "1\r4\r");
    screen.at("rated speed?", "1,470\r");
    screen.at("type 1.470 or 1470", "\x151470\r450\r");
    screen.at("gear's ratio", "\x03");
    screen.at("your answers are saved", "");
    drop(screen);

    let half = place
        .read("trial/rig.toml")
        .replace("rated_rpm = 1470.0", "# From the plate.\nrated_rpm = 1470.0 # at 50 Hz");
    place.write("trial/rig.toml", &half);
    let screen = open("COM3");
    screen.at("rpm 1470.5 1/min", "4\r");
    screen.at("> 1470 rpm", "1480\r");
    screen.at("> 450 kW", "\r1:4\r1\r9 and 77,5\r\r\r\r");
    screen.at("The rig is saved", "");
    screen.leave();
    let whole = place.read("trial/rig.toml");
    for line in [
        "# From the plate.\nrated_rpm = 1480.0 # at 50 Hz",
        "power_kw = 450",
        "gear_ratio = 0.25",
        "propeller_kgm2 = 77.5",
    ] {
        assert!(whole.contains(line), "{whole}");
    }
    assert!(!whole.contains("coupling") && place.read("trial/rig.toml.bak") == half);
    assert_eq!(place.json(&["check", "trial/rig.toml"])["warnings"], serde_json::json!([]));
}

#[test]
fn detection_sends_nothing_without_leave_and_says_what_it_saw() {
    let place = Scratch::new();
    let [silent, chatty] = ["silent", "chatty"].map(|name| Port::new(place.path(name)));
    chatty.run(|port| port.send(b"ready\r\n"));
    let detect = |port: &str| place.json(&["probe", port, "--detect", "--baud", "9600"]);
    for (port, seen) in [("silent", "add --ask"), ("chatty", "ready")] {
        let result = detect(port);
        assert!(result["detected"].is_null() && result["warnings"].to_string().contains(seen), "{result}");
    }
    assert!(silent.heard().is_empty());
    silent
        .run(|port| port.send(if port.heard().ends_with(b"SI\r\n") { b"S S     -1.50 g\r\n" } else { b"" }));
    let asked = place.json(&["probe", "silent", "--detect", "--ask", "--baud", "9600"]);
    place.write("rig.toml", asked["detected"]["instrument"].as_str().unwrap());
    assert_eq!(
        place.json(&["probe", "rig.toml", "--seconds", "2"])["instruments"][0]["fields"][0]["last"],
        -1.5
    );
}
