//! `proprig start` with no terminal. It needs no pseudo-terminal either, so it is tried under Wine too.

use std::fs::File;
use std::io::Write;
use std::net::TcpListener;
use std::time::{Duration, Instant};

use crate::support::{Scratch, assert_near};

/// Stops the daemon even if the test fails.
struct Run<'a>(&'a Scratch, &'a str);

impl Drop for Run<'_> {
    fn drop(&mut self) {
        self.0.run(&["ctl", "--socket", self.1, "stop"]);
    }
}

#[test]
fn start_leaves_a_daemon_that_measures_and_a_second_start_finds_it() {
    let (place, server) = (Scratch::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let rig = format!(
        "[propeller]\ndiameter_m = 0.2\n[[instrument]]\nname = 'meter'\nport = 'tcp://{}'\nprotocol = 'lines'\n\
         fields = ['thrust', 'torque', 'rpm', 'speed']\nstale_after_s = 20\n",
        server.local_addr().unwrap()
    );
    place.write("rig.toml", &rig);
    place.write("other.toml", rig.replace("0.2\n", "0.25\n"));
    place.write("broken.toml", rig.replace("diameter_m", "diamter_m"));
    std::thread::spawn(move || {
        let mut client = server.accept().unwrap().0;
        while client.write_all(b"100,4,1200,2\r\n").is_ok() {
            std::thread::sleep(Duration::from_millis(10));
        }
    });
    let socket = format!("start-{}", std::process::id());
    // On Windows the daemon inherits what `start` was given, and would hold a pipe open.
    let start = |rig: &str| {
        let said = File::create(place.path("said")).unwrap();
        let mut command = place.command(&["start", rig, "--socket", &socket]);
        let code = command.stdout(said.try_clone().unwrap()).stderr(said).status().unwrap().code();
        (code, place.read("said"))
    };
    let ctl = |words: &[&str]| place.json(&[&["ctl", "--socket", &socket], words].concat());

    let (code, said) = start("broken.toml");
    assert!(
        code == Some(1) && said.contains("broken.toml, line 2") && said.contains("`diameter_m`"),
        "{said}"
    );
    let run = Run(&place, &socket);
    let (code, said) = start("rig.toml");
    assert!(code == Some(0) && said.contains("the run goes on"), "{said}");
    let began = Instant::now();
    while ctl(&["status"])["instruments"][0]["state"] != "live" {
        assert!(began.elapsed().as_secs() < 60);
    }
    let point = ctl(&["point", "--seconds", "1"]);
    assert_near(&point["j"], 2.0 / (20.0 * 0.2), 1e-9);
    for (rig, is_warned) in [("rig.toml", false), ("other.toml", true)] {
        let (code, said) = start(rig);
        assert!(code == Some(0) && said.contains("going already"), "{said}");
        assert_eq!(said.contains("warning: Its rig file is not"), is_warned, "{said}");
    }
    let stopped = String::from_utf8(place.run(&["ctl", "--socket", &socket, "stop"]).stderr).unwrap();
    let suggested = stopped.split('`').nth(1).unwrap().strip_prefix("proprig report ").unwrap();
    place.text(&["report", suggested.trim_matches(['"', '\'']), "--out", "report.html"]);
    drop(run);
    assert_eq!(place.path("runs").read_dir().unwrap().count(), 1);
    assert_eq!(place.json(&["reprocess", "runs"])["points"][0]["kt"], point["kt"]);
}

#[test]
fn with_no_arguments_and_no_terminal_it_is_wrong_usage() {
    let output = Scratch::new().run(&[]);
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("Usage"));
}

#[test]
fn plain_drawing_has_no_braille() {
    let plot = |flags: &[&str]| {
        Scratch::new().text(&[&["model", "ka", "--pitch-ratio", "1", "--j", "0:0.6:0.05"], flags].concat())
    };
    let is_braille = |symbol| ('\u{2800}'..='\u{28ff}').contains(&symbol);
    let (fine, plain) = (plot(&[]), plot(&["--plain"]));
    assert!(fine.contains(is_braille) && !plain.contains(is_braille));
    assert_eq!(fine.chars().count(), plain.chars().count());
}
