//! Plays random days of taking, amending, undoing, resuming and reprocessing against a plain model of the results.
//!
//! The model keeps a list of what was done, and goes through it from the start for every answer.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use jiff::ZonedDateTime;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::opening::{Opened, Opening, Target};
use crate::diagnostic::catalogue;
use crate::record::Run;
use crate::reprocess::amend::{Request, amend};
use crate::reprocess::{Options, reprocess};
use crate::rig::plan::Series;
use crate::rig::{Reading, Rows, Setup};
use crate::session::Output;
use crate::session::amendment::Change;
use crate::session::command::{Averaging, Command};
use crate::session::results::Results;

const DAYS: u64 = 3;
const STEPS: usize = 70;
const ROW_US: u64 = 20_000;
/// The rig and the calibration begin with this diameter in m, pitch in degrees and slope in N/V.
const FIRST: (f64, f64, f64) = (0.2, 22.0, 1500.0);

fn rig_text(diameter_m: f64, pitch_deg: f64) -> String {
    format!(
        "calibration = 'first.toml'\n[propeller]\ndiameter_m = {diameter_m}\npitch_angle_deg = {pitch_deg}\n\
         [fluid]\ndensity_kg_m3 = 1000\n[[instrument]]\nname = 'meter'\nport = 'port'\nbaud = 9600\n\
         protocol = 'lines'\nfields = ['thrust', 'rpm', 'speed']\n"
    )
}

/// For a time, the thrust sensor sent this voltage.
#[derive(Debug, Clone, Copy)]
struct Stretch {
    volts: f64,
    times_s: (f64, f64),
    series: usize,
}

#[derive(Debug, Clone, Copy)]
enum Deed {
    Zero(usize, Stretch),
    Point(usize, Stretch),
    Window(usize, Stretch),
    Strike(usize, bool),
    StrikeZero(usize, bool),
    Move(usize, usize),
    /// A series with this number follows that one, and has this pitch or else that of the other.
    NewSeries(usize, usize, Option<f64>),
    Pitch(usize, f64),
    Rig(f64, f64),
    Slope(f64),
    Undo(usize),
    /// A target or a series' name changes none of the results.
    Nothing,
}

/// A point has its series, that series' pitch, whether it is struck, and its KT in millionths.
type Outcome = BTreeMap<usize, (usize, Option<f64>, bool, f64)>;

/// Each deed has the number of its amendment, if it is one.
fn model(deeds: &[(Option<usize>, Deed)]) -> Outcome {
    let (mut undone, mut standing) = (BTreeSet::new(), Vec::new());
    for &(number, deed) in deeds.iter().rev() {
        if number.is_none_or(|number| !undone.contains(&number)) {
            undone.extend(if let Deed::Undo(other) = deed { Some(other) } else { None });
            standing.insert(0, deed);
        }
    }
    let (mut diameter_m, mut first_pitch, mut slope) = FIRST;
    for deed in &standing {
        match *deed {
            Deed::Rig(diameter, pitch) => (diameter_m, first_pitch) = (diameter, pitch),
            Deed::Slope(corrected) => slope = corrected,
            _ => {}
        }
    }
    let mut pitches = BTreeMap::from([(1, first_pitch)]);
    let mut zeros: BTreeMap<usize, (Stretch, bool)> = BTreeMap::new();
    let mut points: BTreeMap<usize, (Stretch, bool)> = BTreeMap::new();
    for deed in standing {
        match deed {
            Deed::Zero(number, stretch) => zeros.extend([(number, (stretch, false))]),
            Deed::Point(number, stretch) => points.extend([(number, (stretch, false))]),
            Deed::Window(number, stretch) => {
                points.entry(number).and_modify(|it| it.0 = Stretch { series: it.0.series, ..stretch });
            }
            Deed::Strike(number, struck) => _ = points.entry(number).and_modify(|it| it.1 = struck),
            Deed::StrikeZero(number, struck) => _ = zeros.entry(number).and_modify(|it| it.1 = struck),
            Deed::Move(number, series) => _ = points.entry(number).and_modify(|it| it.0.series = series),
            Deed::NewSeries(number, after, pitch) => {
                _ = pitches.insert(number, pitch.unwrap_or(pitches[&after]));
            }
            Deed::Pitch(number, pitch) => _ = pitches.insert(number, pitch),
            Deed::Rig(..) | Deed::Slope(_) | Deed::Undo(_) | Deed::Nothing => {}
        }
    }
    let outcome = |(number, (stretch, struck)): (usize, (Stretch, bool))| {
        let zero = zeros.values().rfind(|zero| !zero.1 && zero.0.times_s.1 < stretch.times_s.1);
        let thrust_n = slope * (stretch.volts - zero.map_or(0.0, |zero| zero.0.volts));
        let kt = thrust_n / (1000.0 * 20.0_f64.powi(2) * diameter_m.powi(4));
        (number, (stretch.series, pitches.get(&stretch.series).copied(), struck, 1e6 * kt))
    };
    points.into_iter().map(outcome).collect()
}

struct Day {
    place: tempfile::TempDir,
    folder: PathBuf,
    random: StdRng,
    going: Option<Opened>,
    now_us: u64,
    deeds: Vec<(Option<usize>, Deed)>,
    /// No point has been taken in these.
    spare: Vec<Stretch>,
    present_series: usize,
    /// These numbers of points and of series have been given out.
    given: [BTreeSet<usize>; 2],
}

impl Day {
    fn new(seed: u64) -> Self {
        let (place, random) = (tempfile::tempdir().unwrap(), StdRng::seed_from_u64(seed));
        let (folder, going, now_us, deeds, spare) = Default::default();
        let given = [BTreeSet::new(), BTreeSet::from([1])];
        let mut day = Self { place, folder, random, going, now_us, deeds, spare, present_series: 1, given };
        day.calibration("first.toml", FIRST.2);
        let setup = Setup::load(&day.write("rig.toml", &rig_text(FIRST.0, FIRST.1)), None).unwrap();
        day.open(Target::New(Box::new(setup), day.place.path().join("runs")));
        day
    }

    fn write(&self, name: &str, text: &str) -> PathBuf {
        std::fs::write(self.place.path().join(name), text).unwrap();
        self.place.path().join(name)
    }

    fn calibration(&self, name: &str, slope: f64) -> PathBuf {
        self.write(name, &format!("[sensor.thrust]\npolynomial = [0, {slope}]"))
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.next_u32() as usize % count.max(1)
    }

    fn open(&mut self, target: Target) {
        let mut opened =
            Opening::new(target, Vec::new()).unwrap().open(&ZonedDateTime::now(), false).unwrap();
        opened.session.link(0, None, opened.offset_us);
        (self.folder, self.now_us) = (opened.run.folder.clone(), opened.offset_us.next_multiple_of(ROW_US));
        self.going = Some(opened);
    }

    fn results(&self) -> Results {
        let offline = || reprocess(&self.folder, &Options::default()).unwrap();
        self.going.as_ref().map_or_else(|| offline().results, |going| going.session.results().clone())
    }

    fn log(&mut self) {
        let Opened { session, recorder, .. } = self.going.as_mut().unwrap();
        for output in session.take_output() {
            match output {
                Output::Event(event) => recorder.event(&event),
                Output::Answer(_, answer) => drop(answer.unwrap()),
                _ => {}
            }
        }
        recorder.flush();
    }

    fn command(&mut self, command: Command) {
        self.going.as_mut().unwrap().session.command(1, command, self.now_us);
        self.log();
    }

    /// Sends a second of readings, and gives the command after the first half of it.
    fn hold(&mut self, is_turning: bool, command: Option<&Command>) -> Stretch {
        let volts = if is_turning { 0.05 } else { 0.001 } * (1.0 + self.below(1000) as f64 / 1000.0);
        let from_s = self.now_us as f64 / 1e6;
        for row in 0..50 {
            self.now_us += ROW_US;
            // The ripple cancels in each window, and keeps the readings from seeming frozen.
            let (ripple, motion) =
                (if row % 2 == 0 { 1.0001 } else { 0.9999 }, f64::from(u8::from(is_turning)));
            let readings =
                [volts, 1200.0 * motion, 2.0 * motion].map(|it| Reading::Value(it * ripple)).into();
            let rows = Rows { times_us: vec![self.now_us], readings };
            let Opened { session, recorder, .. } = self.going.as_mut().unwrap();
            recorder.rows(0, &rows);
            session.rows(0, &rows);
            if row % 10 == 9 {
                session.tick(self.now_us);
            }
            command.filter(|_| row == 24).into_iter().for_each(|command| self.command(command.clone()));
        }
        self.log();
        Stretch { volts, times_s: (from_s + 0.21, from_s + 0.61), series: self.present_series }
    }

    #[track_caller]
    fn give_out(&mut self, kind: usize, number: usize) -> usize {
        assert!(self.given[kind].insert(number), "{number} was given out before: {:?}", self.deeds);
        number
    }

    fn any_point(&mut self, results: &Results) -> Option<(usize, bool)> {
        results.points.get(self.below(results.points.len())).map(|point| (point.number, point.struck))
    }

    fn pitch(&mut self) -> f64 {
        10.0 + self.below(20) as f64
    }

    fn measure(&mut self) {
        let (window, known) = (Averaging { seconds: Some(0.2), partial: false }, self.results());
        let deed = match (self.below(11), self.any_point(&known)) {
            (0, _) => {
                let stretch = self.hold(false, Some(&Command::Zero(window)));
                Deed::Zero(self.results().zeros[known.zeros.len()].number, stretch)
            }
            (1, Some((point, false))) => {
                self.command(Command::Strike { point: Some(point) });
                Deed::Strike(point, true)
            }
            (2, _) => {
                let pitch_angle_deg = Some(self.pitch()).filter(|_| self.below(2) == 0);
                let (number, name, air_content_percent, rpm, sigma_n) = Default::default();
                self.command(Command::Series {
                    number,
                    name,
                    pitch_angle_deg,
                    air_content_percent,
                    rpm,
                    sigma_n,
                });
                let number = self.give_out(1, self.results().present_series);
                Deed::NewSeries(number, std::mem::replace(&mut self.present_series, number), pitch_angle_deg)
            }
            (3, _) => {
                self.command(Command::Target { rpm: Some(1200.0), sigma_n: None });
                Deed::Nothing
            }
            (4..=6, Some(_)) => return self.close(),
            _ => {
                let spare = self.hold(true, None);
                self.spare.push(spare);
                let stretch = self.hold(true, Some(&Command::Point(window)));
                Deed::Point(self.give_out(0, self.results().points[known.points.len()].number), stretch)
            }
        };
        self.deeds.push((None, deed));
    }

    fn close(&mut self) {
        self.going.as_mut().unwrap().session.stop("command".into(), self.now_us);
        self.log();
        self.going.take().unwrap().recorder.close().unwrap();
    }

    /// Gives the kind of amendment that was made.
    fn correct(&mut self) -> Option<usize> {
        let known = self.results();
        let (point, struck) = self.any_point(&known)?;
        let (kind, pitch, series) = (self.below(14), self.pitch(), 1 + self.below(known.series.len() + 1));
        let of_series = |given| Request::Series { series, given };
        let (request, mut deed) = match kind {
            0 if struck => (Request::Plain(Change::Restore { point }), Deed::Strike(point, false)),
            0 => (Request::Plain(Change::Strike { point }), Deed::Strike(point, true)),
            1 => {
                let found = known.zeros.get(self.below(known.zeros.len()))?;
                let zero = found.number;
                let change =
                    if found.struck { Change::RestoreZero { zero } } else { Change::StrikeZero { zero } };
                (Request::Plain(change), Deed::StrikeZero(zero, !found.struck))
            }
            2 | 3 => {
                let place = self.below(self.spare.len());
                let stretch = (place < self.spare.len()).then(|| self.spare.remove(place))?;
                let request =
                    Request::Window { point: Some(point).filter(|_| kind == 2), times_s: stretch.times_s };
                (request, if kind == 2 { Deed::Window(point, stretch) } else { Deed::Point(0, stretch) })
            }
            4 => (Request::Plain(Change::Move { point, series }), Deed::Move(point, series)),
            5 => (
                of_series(Series { pitch_angle_deg: Some(pitch), ..Series::default() }),
                Deed::Pitch(series, pitch),
            ),
            6 => (of_series(Series { name: "named".into(), ..Series::default() }), Deed::Nothing),
            7 => {
                let diameter_m = 0.19 + pitch / 1000.0;
                (
                    Request::Rig(self.write("rig.toml", &rig_text(diameter_m, pitch))),
                    Deed::Rig(diameter_m, pitch),
                )
            }
            8 => (
                Request::Calibration(self.calibration("other.toml", 1400.0 + pitch)),
                Deed::Slope(1400.0 + pitch),
            ),
            9..=11 => {
                let count = self.deeds.iter().filter(|deed| deed.0.is_some()).count();
                let number = count - self.below(count.min(4));
                (Request::Undo(Some(number)), Deed::Undo(number))
            }
            _ => {
                self.open(Target::Resumed(Box::new(Run::open(&self.folder).unwrap())));
                return None;
            }
        };
        let made = match amend(&self.folder, &request, "a slip", "the analyst") {
            Ok(made) => made.amendment,
            Err(refusal) => {
                let is_pitch = refusal.cause().contains("pitch_angle_deg");
                assert!(matches!(kind, 4 | 9..=11) || is_pitch, "{request:?}: {refusal}");
                return None;
            }
        };
        if let (Change::AddPoint { point, .. }, Deed::Point(number, _)) = (&made.change, &mut deed) {
            *number = self.give_out(0, *point);
        }
        self.given[1].extend(made.change.series());
        self.deeds.push((Some(made.number), deed));
        Some(kind.min(9))
    }
}

#[track_caller]
fn assert_like(results: &Results, deeds: &[(Option<usize>, Deed)]) {
    let expected = model(deeds);
    assert_eq!(results.points.len(), expected.len(), "{deeds:#?}");
    for point in &results.points {
        let (series, pitch, struck, kt) = expected[&point.number];
        let found = (point.series, results.series[point.series - 1].conditions.pitch_angle_deg, point.struck);
        assert_eq!(found, (series, pitch, struck), "point {}: {deeds:?}", point.number);
        assert!((1e6 * point.values.kt.unwrap() - kt).abs() < 1e-3, "point {}: {deeds:?}", point.number);
    }
}

#[test]
fn random_days_give_the_results_of_a_plain_model() {
    let (mut kinds, mut resumed) = (BTreeSet::new(), 0);
    // Another seed plays other days: `PROPRIG_SEED=7 cargo test random_days`.
    let first = std::env::var("PROPRIG_SEED").map_or(0, |seed| DAYS * seed.parse::<u64>().unwrap());
    for seed in first..first + DAYS {
        let mut day = Day::new(seed);
        for _ in 0..STEPS {
            if day.going.is_some() {
                day.measure();
            } else {
                kinds.extend(day.correct());
                resumed += usize::from(day.going.is_some());
            }
            assert_like(&day.results(), &day.deeds);
        }
        if day.going.is_some() {
            day.close();
        }
        for as_measured in [false, true] {
            let done = reprocess(&day.folder, &Options { as_measured, ..Options::default() }).unwrap();
            let deeds = day.deeds.iter().filter(|deed| !as_measured || deed.0.is_none());
            assert_like(&done.results, &deeds.copied().collect::<Vec<_>>());
            let of_record =
                catalogue::CHAPTERS.iter().find(|chapter| chapter.0 == "The run folder").unwrap().1;
            let mut told = done.warnings();
            told.retain(|it| of_record.iter().any(|entry| entry.code == it.entry().code));
            assert_eq!(told.sentences(), [""; 0], "seed {seed}");
        }
    }
    assert!(kinds.len() == 10 && resumed > 10, "{kinds:?}, {resumed}");
}
