//! The guides, followed as they are written. In a block marked `console`, what stands behind `> ` is typed, and the
//! other lines must appear.

mod setup;

use std::collections::{BTreeMap, VecDeque};
use std::process::Child;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use regex::Regex;
use serde_json::Value;

use crate::bench::{Port, eventually, pause};
use crate::project::unpacked_archive;
use crate::support::{Scratch, assert_fits_80_columns, assert_near, project};

/// The guides' name for the newest run.
const RUN: &str = "runs/2026-05-03_08-15-00";

struct Guide {
    place: Scratch,
    /// Each command with the lines under it.
    steps: VecDeque<(String, Vec<String>)>,
    /// The page's block of instruments, for the rig file.
    instruments: String,
}

/// A command that has the terminal.
struct Screen {
    child: Child,
    terminal: Port,
    heard: Arc<Mutex<Vec<u8>>>,
    shown: Vec<String>,
}

impl Guide {
    fn open(page: &str) -> Self {
        let text = std::fs::read_to_string(project(&format!("docs/{page}"))).unwrap();
        let place = unpacked_archive();
        let text = text.replace("COM", place.path("COM").to_str().unwrap());
        let blocks = |kind| text.split("```").filter_map(move |block| block.strip_prefix(kind));
        let mut steps = VecDeque::<(String, Vec<String>)>::new();
        for line in blocks("console\n").flat_map(str::lines) {
            match line.strip_prefix("> proprig ") {
                Some(command) => steps.push_back((command.into(), Vec::new())),
                None => steps.back_mut().unwrap().1.push(line.into()),
            }
        }
        Self { instruments: blocks("toml\n").collect(), place, steps }
    }

    /// The next command, which must begin with `start`. It is kept away from a daemon of the tester's own.
    #[track_caller]
    fn next(&mut self, start: &str) -> (std::process::Command, Vec<String>) {
        let (mut command, shown) = self.steps.pop_front().unwrap();
        assert!(command.starts_with(start), "the guide says `{command}`, not `{start}`");
        if command.contains(RUN) {
            command = command.replace(RUN, &self.newest_run());
        }
        if ["setup ", "start ", "ctl ", "--live"].iter().any(|word| command.contains(word)) {
            command += " --socket socket";
        }
        (self.place.typed(&command), shown)
    }

    fn newest_run(&self) -> String {
        let runs = self.place.path("runs").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        format!("runs/{}", runs.max().unwrap().to_str().unwrap())
    }

    /// Gives all that was printed.
    #[track_caller]
    fn run(&mut self, start: &str, numbers: Numbers) -> String {
        let (mut command, shown) = self.next(start);
        let output = command.output().unwrap();
        let [results, notes] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{command:?}: {notes}");
        assert_fits_80_columns(&results);
        assert_shown(&shown, &(notes.clone() + &results), numbers);
        notes + &results
    }

    /// Returns once the command has drawn its screen.
    #[track_caller]
    fn show(&mut self, start: &str) -> Screen {
        let (command, shown) = self.next(start);
        let screen = Screen::open(&self.place, command, shown);
        eventually("a screen is drawn", || screen.text().contains("help"));
        screen
    }

    fn status(&self) -> Value {
        self.place.json(&["ctl", "--socket", "socket", "status"])
    }

    fn await_instruments(&self) {
        let is_live = |instrument: &Value| instrument["state"] == "live";
        eventually("all are live", || self.status()["instruments"].as_array().unwrap().iter().all(is_live));
    }

    /// How many events of this kind the newest run has logged.
    fn count(&self, event: &str) -> usize {
        let events = self.place.read(self.newest_run() + "/events.jsonl");
        events.matches(&format!("\"event\":\"{event}\"")).count()
    }

    /// Does what the page asks for its block of instruments, and takes the other made-up values for right.
    fn edit_rig(&self, file: &str) {
        let rig = self.place.read(file).replace("EXAMPLE", "");
        self.place.write(file, rig.split_once("[[instrument]]").unwrap().0.to_owned() + &self.instruments);
    }
}

impl Drop for Guide {
    fn drop(&mut self) {
        self.place.run(&["ctl", "--socket", "socket", "stop"]);
        assert!(std::thread::panicking() || self.steps.is_empty(), "not followed: {:?}", self.steps);
    }
}

impl Screen {
    fn open(place: &Scratch, mut command: std::process::Command, shown: Vec<String>) -> Self {
        let (terminal, heard) = (Port::new(place.path("terminal")), Arc::<Mutex<Vec<u8>>>::default());
        let [input, output, errors] = [(); 3].map(|()| terminal.screen(80, 24));
        let child = command.stdin(input).stdout(output).stderr(errors).spawn().unwrap();
        let gathered = Arc::clone(&heard);
        terminal.run(move |terminal| gathered.lock().unwrap().extend(terminal.heard()));
        Self { child, terminal, heard, shown }
    }

    /// The words that stand on the screen now. A program sends only the cells that change.
    fn words(&self) -> String {
        let (text, mut cells, mut at) = (self.text(), BTreeMap::new(), (1, 1));
        for found in
            Regex::new(r"(?s)\x1b\[(\??[0-9]*);?([0-9]*)[0-9;]*([a-zA-Z])|.").unwrap().captures_iter(&text)
        {
            match (found.get(3).map(|command| command.as_str()), &found[0]) {
                (Some("H"), _) => at = (found[1].parse().unwrap_or(1), found[2].parse().unwrap_or(1)),
                (Some("J"), _) | (_, "\x1b[?1049h" | "\x1b[?1049l") => cells.clear(),
                (Some(_), _) => {}
                (None, symbol) => {
                    cells.insert(at, symbol.to_owned());
                    at.1 += 1;
                }
            }
        }
        let spaced = |(&(row, column), symbol): (&(u32, u32), &String)| {
            if cells.contains_key(&(row, column - 1)) { symbol.clone() } else { format!(" {symbol}") }
        };
        cells.iter().map(spaced).collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Waits until these words stand on the screen, and then presses the keys.
    #[track_caller]
    fn at(&self, words: &str, keys: &str) {
        let began = Instant::now();
        while !self.words().contains(words) {
            assert!(began.elapsed().as_secs() < 45, "`{words}` is not on the screen: {}", self.words());
            pause(0.2);
        }
        self.press(keys);
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.heard.lock().unwrap()).into_owned()
    }

    fn press(&self, keys: &str) {
        self.terminal.send(keys.as_bytes());
    }

    #[track_caller]
    fn leave(mut self) {
        self.press("q");
        eventually("the screen is left", || self.child.try_wait().unwrap().is_some());
        pause(0.3);
        assert!(self.child.wait().unwrap().success(), "{}", self.text());
        assert_shown(&self.shown, &self.text(), Numbers::Vary);
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Numbers {
    Hold,
    /// They come from an instrument's noise or from the clock.
    Vary,
}

#[track_caller]
fn assert_shown(shown: &[String], printed: &str, numbers: Numbers) {
    let number = Regex::new("-?[0-9][0-9.]*").unwrap();
    let plain = |text: &str| {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if numbers == Numbers::Hold { text } else { number.replace_all(&text, "#").into_owned() }
    };
    for piece in shown.iter().flat_map(|line| line.split('…')) {
        assert!(plain(printed).contains(&plain(piece)), "`{piece}` is not in:\n{printed}");
    }
}

#[test]
fn getting_started() {
    let mut guide = Guide::open("start.md");
    guide.run("--version", Numbers::Hold);
    guide.run("demo campaign", Numbers::Hold);
}

#[test]
fn a_first_run_down() {
    let mut guide = Guide::open("first-rundown.md");
    let (tachometer, is_off) = (Port::new(guide.place.path("COM3")), Arc::new(AtomicBool::new(false)));
    // The example has 25 rows a second, and runs at full speed for the first 75.
    let example = guide.place.read("rigs/examples/rundown.csv");
    let speeds: Vec<String> =
        example.lines().skip(2).map(|row| row.split_once(',').unwrap().1.into()).collect();
    let (began, switched_off, mut sent) = (Instant::now(), Arc::clone(&is_off), 0);
    let mut row = 0;
    tachometer.run(move |port| {
        while sent < began.elapsed().as_millis() / 40 {
            (sent, row) =
                (sent + 1, if switched_off.load(Ordering::Relaxed) { row + 1 } else { (row + 1) % 70 });
            port.send(format!("{}\r\n", speeds.get(row).map_or("0", String::as_str)).as_bytes());
        }
    });

    guide.run("rundown fit", Numbers::Hold);
    guide.run("init", Numbers::Hold);
    guide.edit_rig("trial/rig.toml");
    guide.run("check", Numbers::Hold);
    guide.run("probe", Numbers::Vary);
    let screen = guide.show("start");
    eventually("it is armed", || guide.status().to_string().contains("\"armed\""));
    is_off.store(true, Ordering::Relaxed);
    pause(14.0);
    eventually("the run-down is fitted", || guide.count("rundown") == 1);
    screen.press("Xy");
    eventually("the run ends", || guide.count("stopped") == 1);
    screen.leave();
    guide.run("report", Numbers::Vary);
    // The example was simulated with μ0 = 0.006.
    assert_near(
        &guide.place.json(&["rundown", "fit", &guide.newest_run()])["rundowns"][0]["mu0"],
        0.006,
        0.1,
    );
}

#[test]
fn an_old_log() {
    let mut guide = Guide::open("old-log.md");
    std::fs::rename(guide.place.path("rigs/examples/old-test"), guide.place.path("old-test")).unwrap();
    assert!(!guide.run("reprocess", Numbers::Hold).contains("warning"));
    guide.show("review").leave();
    // The log was made with KT = 0.45 − 0.33·J − 0.1·J² and the corrected calibration, which is 0.38 at J = 0.2.
    assert!(guide.run("reprocess", Numbers::Hold).contains("0.1999  0.3800"));
    guide.run("report", Numbers::Hold);
    guide.run("amend", Numbers::Hold);
}
