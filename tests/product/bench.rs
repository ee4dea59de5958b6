//! Pseudo-terminals with scripted instruments behind them, and a daemon that reads them.

use std::fs::File;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal};
use rustix::pty::{self, OpenptFlags};
use serde_json::Value;

use crate::support::{Scratch, project};

pub fn pause(seconds: f64) {
    std::thread::sleep(Duration::from_secs_f64(seconds));
}

/// The limit only keeps a broken test from hanging.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed().as_secs() < 30, "never: {what}");
        pause(0.03);
    }
}

/// A terminal behind a fixed name.
#[derive(Clone)]
pub struct Port {
    link: PathBuf,
    ends: Arc<Mutex<Option<(File, File)>>>,
}

impl Port {
    pub fn new(link: PathBuf) -> Self {
        let port = Self { link, ends: Arc::default() };
        port.plug();
        port
    }

    pub fn plug(&self) {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        pty::unlockpt(&master).unwrap();
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK).unwrap();
        let name = pty::ptsname(&master, Vec::new()).unwrap();
        let slave =
            rustix::fs::open(&name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
        let mut settings = rustix::termios::tcgetattr(&slave).unwrap();
        settings.make_raw();
        rustix::termios::tcsetattr(&slave, rustix::termios::OptionalActions::Now, &settings).unwrap();
        self.unplug();
        std::os::unix::fs::symlink(name.to_str().unwrap(), &self.link).unwrap();
        *self.ends.lock().unwrap() = Some((master.into(), slave.into()));
    }

    /// The other end, as a program's terminal of this size.
    pub fn screen(&self, columns: u16, rows: u16) -> File {
        let end = self.ends.lock().unwrap().as_ref().unwrap().1.try_clone().unwrap();
        let size = rustix::termios::Winsize { ws_col: columns, ws_row: rows, ws_xpixel: 0, ws_ypixel: 0 };
        rustix::termios::tcsetwinsize(&end, size).unwrap();
        end
    }

    pub fn unplug(&self) {
        std::fs::remove_file(&self.link).ok();
        *self.ends.lock().unwrap() = None;
    }

    /// What finds no room for half a second is lost, as on a real line.
    pub fn send(&self, mut bytes: &[u8]) {
        let (ends, mut tries) = (self.ends.lock().unwrap(), 0);
        while let Some((master, _)) = ends.as_ref().filter(|_| !bytes.is_empty() && tries < 500) {
            if let Ok(count) = (&*master).write(bytes) {
                (bytes, tries) = (&bytes[count..], 0);
            } else {
                tries += 1;
                pause(0.001);
            }
        }
    }

    pub fn heard(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.ends.lock().unwrap().as_mut().map(|(master, _)| master.read_to_end(&mut bytes));
        bytes
    }

    /// Calls `act` every 10 ms for as long as the test holds the port.
    pub fn run(&self, mut act: impl FnMut(&Self) + Send + 'static) {
        let (link, ends) = (self.link.clone(), Arc::downgrade(&self.ends));
        std::thread::spawn(move || {
            while let Some(ends) = ends.upgrade() {
                act(&Self { link: link.clone(), ends });
                pause(0.01);
            }
        });
    }
}

pub struct Daemon<'a> {
    place: &'a Scratch,
    pub child: Child,
    pub run: String,
}

impl<'a> Daemon<'a> {
    pub fn start(place: &'a Scratch, arguments: &[&str]) -> Self {
        let mut command = place.command(&[&["daemon", "--socket", "socket"], arguments].concat());
        let child = command.env("TMPDIR", place.path("")).stderr(Stdio::null()).spawn().unwrap();
        let mut daemon = Self { place, child, run: String::new() };
        eventually("the daemon answers", || {
            place.run(&["ctl", "--socket", "socket", "status"]).status.success()
        });
        daemon.run = daemon.status()["run"].as_str().unwrap().into();
        daemon
    }

    #[track_caller]
    pub fn ctl(&self, arguments: &[&str]) -> Value {
        self.place.json(&[&["ctl", "--socket", "socket"], arguments].concat())
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &[&str], words: &[&str]) {
        self.place.refused(&[&["ctl", "--socket", "socket"], arguments].concat(), words);
    }

    pub fn status(&self) -> Value {
        self.ctl(&["status"])
    }

    pub fn instrument(&self, index: usize) -> Value {
        self.status()["instruments"][index].take()
    }

    #[track_caller]
    pub fn await_state(&self, index: usize, state: &str) {
        eventually(state, || self.instrument(index)["state"] == state);
    }

    pub fn signal(&mut self, signal: Signal) -> Option<i32> {
        rustix::process::kill_process(Pid::from_child(&self.child), signal).unwrap();
        self.child.wait().unwrap().code()
    }

    pub fn stop(&mut self) {
        self.ctl(&["stop"]);
        assert!(self.child.wait().unwrap().success());
    }

    pub fn file(&self, name: &str) -> String {
        self.place.read(format!("{}/{name}", self.run))
    }
}

impl Drop for Daemon<'_> {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// The rig of tests/values/tunnel on two ports, which send a row of its points.csv, or rest.
pub struct Tunnel {
    pub place: Scratch,
    pub ports: [Port; 2],
    /// From 1; 0 is rest, and [`Tunnel::SILENT`] makes the second port silent.
    row: Arc<AtomicU64>,
}

impl Tunnel {
    pub const SILENT: u64 = 99;

    pub fn new() -> Self {
        let (place, values) = (Scratch::new(), Scratch::within(project("tests/values/tunnel")));
        let section = |name: &str, fields: &str| {
            format!(
                "[[instrument]]\nname = '{name}'\nport = '{name}'\nbaud = 9600\nprotocol = 'lines'\nfields = {fields}\n"
            )
        };
        let dynamometer = section("dynamometer", "['thrust', 'torque', 'rpm', 'pitch_moment', 'counter']");
        place.write(
            "rig.toml",
            values.read("rig.toml")
                + &dynamometer
                + &section("pressure", "['venturi_dp', 'static_pressure']"),
        );
        place.write("calibration.toml", values.read("calibration.toml"));
        // These readings calibrate to nothing, and to no pressure at the shaft, so a zero leaves the points as they are.
        let rest = "0.00119808507,-0.000534330751,0,4,9.5162268,0\n";
        let table = rest.to_owned() + values.read("points.csv").split_once('\n').unwrap().1;
        let (ports, row) = (
            ["dynamometer", "pressure"].map(|name| Port::new(place.path(name))),
            Arc::new(AtomicU64::new(0)),
        );
        for (index, port) in ports.iter().enumerate() {
            let (table, row, mut counter) = (table.clone(), Arc::clone(&row), 0);
            port.run(move |port| {
                let row = row.load(Ordering::Relaxed);
                let cells: Vec<&str> = table
                    .lines()
                    .nth(usize::try_from(row % Self::SILENT).unwrap())
                    .unwrap()
                    .split(',')
                    .collect();
                counter += 1;
                match index {
                    0 => port.send(format!("{},{},{counter}\r\n", cells[..3].join(","), cells[5]).as_bytes()),
                    _ if row == Self::SILENT => {}
                    _ => port.send(format!("{}; {}\n", cells[3], cells[4]).as_bytes()),
                }
            });
        }
        Self { place, ports, row }
    }

    pub fn start(&self, arguments: &[&str]) -> Daemon<'_> {
        let daemon = Daemon::start(&self.place, arguments);
        (0..2).for_each(|index| daemon.await_state(index, "live"));
        daemon
    }

    pub fn set(&self, row: u64) {
        self.row.store(row, Ordering::Relaxed);
        pause(0.3);
    }

    pub fn point(&self, daemon: &Daemon, row: u64) -> Value {
        self.set(row);
        daemon.ctl(&["point", "--seconds", "0.3"])
    }

    /// A terminal that the test holds open keeps a killed daemon's lock, as no real port does.
    pub fn replug(&self) {
        self.ports.iter().for_each(Port::plug);
    }
}

#[track_caller]
pub fn assert_unbroken(log: &str) {
    let counters: Vec<u64> =
        log.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).collect();
    assert!(
        counters.len() > 10 && counters.windows(2).all(|pair| pair[1] == pair[0] + 1),
        "rows are missing"
    );
}
