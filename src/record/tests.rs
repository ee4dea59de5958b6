use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use jiff::ZonedDateTime;

use super::layout::{AS_STARTED, CHECKSUMS, EVENTS, MANIFEST, lock};
use super::*;
use crate::rig::{Reading, Rows, Setup};
use crate::session::event::{Event, EventBody};

const RIG: &str = "[[instrument]]\nname = 'meter'\nport = 'port'\nbaud = 9600\nprotocol = 'lines'\n\
                   fields = ['thrust', 'torque']\nscale = 2\n";
const CALIBRATION: &str = "[sensor.thrust]\npolynomial = [0.0, 1500.0]\n";
const LOG: &str = "samples/meter.csv";

/// A run that is being written. Row `k` is `k.000000,k,k`.
struct Bench {
    place: tempfile::TempDir,
    run: Run,
    recorder: Recorder,
    rows: u32,
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed().as_secs() < 30, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn log_of(rows: impl Iterator<Item = u32>) -> String {
    rows.fold("time_s,thrust,torque\n".into(), |log, k| log + &format!("{k}.000000,{k},{k}\n"))
}

fn read(path: PathBuf) -> String {
    fs::read_to_string(path).unwrap()
}

impl Bench {
    fn new() -> Self {
        let (place, setup) = (tempfile::tempdir().unwrap(), Setup::from_text(RIG, CALIBRATION).unwrap());
        let data = place.path().canonicalize().unwrap().join("runs");
        let run = Run::create(&data, &setup, &ZonedDateTime::now()).unwrap();
        let mut bench = Self { recorder: Recorder::open(&run, &setup, false).unwrap(), place, run, rows: 0 };
        bench.log(3);
        bench
    }

    /// So many rows, and then a note that counts all so far.
    fn hand_over(&mut self, count: u32) -> u64 {
        for k in self.rows..self.rows + count {
            let readings = vec![Reading::Value(k.into()); 2];
            self.recorder.rows(0, &Rows { times_us: vec![u64::from(k) * 1_000_000], readings });
        }
        self.rows += count;
        self.recorder
            .event(&Event { time_s: 0.0, body: EventBody::Note { text: format!("{} rows", self.rows) } });
        self.recorder.flush()
    }

    fn log(&mut self, count: u32) {
        let mark = self.hand_over(count);
        eventually(|| self.recorder.written() >= mark);
    }

    /// Goes on for three rows, ends, and gives the folder, which must hold it all, and what was said.
    #[track_caller]
    fn finish(mut self) -> (tempfile::TempDir, PathBuf, String) {
        self.log(3);
        let News { folder, notices } = self.recorder.close().unwrap();
        assert_whole(&folder);
        (self.place, folder, notices.sentences().concat())
    }

    #[cfg(unix)]
    fn block_the_disk(&self) -> PathBuf {
        let data = self.place.path().join("runs");
        fs::remove_dir_all(&data).unwrap();
        fs::write(&data, "in the way").unwrap();
        eventually(|| self.recorder.fault().is_some());
        data
    }
}

#[track_caller]
fn assert_whole(folder: &Path) {
    assert_eq!(read(folder.join(LOG)), log_of(0..6));
    let run = Run::open(folder).unwrap();
    assert_eq!(run.warnings().sentences(), [""; 0]);
    let events = run.events().unwrap();
    let notes: Vec<_> = events.events.iter().map(|event| event.entry().unwrap().text).collect();
    assert_eq!(
        (notes, events.damaged_lines),
        (vec!["note: 3 rows".to_owned(), "note: 6 rows".into()], vec![])
    );
    assert_eq!(
        (read(folder.join("rig.toml")), read(folder.join("calibration.toml"))),
        (RIG.into(), CALIBRATION.into())
    );
}

#[test]
fn a_run_that_is_read_copied_and_touched_draws_no_word() {
    let bench = Bench::new();
    fs::copy(bench.run.folder.join(LOG), bench.run.folder.join("copy.csv")).unwrap();
    for name in ["rig.toml", EVENTS].into_iter().filter(|_| cfg!(unix)) {
        let file = File::options().write(true).open(bench.run.folder.join(name)).unwrap();
        file.set_modified(std::time::SystemTime::UNIX_EPOCH).unwrap();
    }
    assert_eq!(bench.finish().2, "");
}

#[cfg(unix)]
#[test]
fn a_file_that_is_saved_over_is_put_back_and_the_edit_is_kept() {
    type Edit = fn(String) -> String;
    let older: Edit = |text| text.lines().next().unwrap().to_owned() + "\n";
    let altered: Edit = |text| text.replace(['2', '3'], "7");
    std::thread::scope(|scope| {
        for (name, edit, is_kept) in
            [(LOG, older, false), (LOG, altered, true), (EVENTS, altered, true), ("rig.toml", altered, true)]
        {
            for in_place in [false, true] {
                scope.spawn(move || {
                    let bench = Bench::new();
                    let (path, draft) = (bench.run.folder.join(name), bench.place.path().join("draft"));
                    let edited = edit(read(path.clone()));
                    // Beyond the step of the clock that dates files.
                    std::thread::sleep(Duration::from_millis(30));
                    fs::write(if in_place { &path } else { &draft }, &edited).unwrap();
                    fs::rename(draft, &path).ok();
                    let (_place, folder, said) = bench.finish();
                    assert!(said.contains(name) && said.contains("put back what"), "{name}: {said}");
                    let aside = folder.join(format!("set-aside/1-{}", path.file_name().unwrap().display()));
                    assert_eq!(fs::read_to_string(aside).ok(), is_kept.then_some(edited));
                });
            }
        }
    });
}

#[cfg(unix)]
#[test]
fn damage_is_mended_while_nothing_is_logged_and_at_the_last_moment() {
    let mut bench = Bench::new();
    bench.log(3);
    fs::remove_file(bench.run.events_path()).unwrap();
    eventually(|| bench.recorder.news().notices.sentences().concat().contains(EVENTS));
    fs::write(bench.run.folder.join(LOG), "").unwrap();
    assert!(bench.recorder.close().unwrap().notices.sentences().concat().contains(LOG));
    assert_whole(&bench.run.folder);
}

#[cfg(unix)]
#[test]
fn a_renamed_folder_is_followed() {
    let bench = Bench::new();
    let (old, new) = (bench.run.folder.clone(), bench.run.folder.with_file_name("model 2417"));
    fs::rename(&old, &new).unwrap();
    let (_place, folder, said) = bench.finish();
    assert!(folder == new && !old.exists() && said.contains("renamed"), "{said}");
}

#[cfg(unix)]
#[test]
fn a_folder_that_is_deleted_or_replaced_is_made_again_and_locked() {
    fn copy_of_the_start(folder: &Path) {
        let manifest = read(folder.join(MANIFEST));
        fs::remove_dir_all(folder).unwrap();
        log::create(&folder.join(MANIFEST), manifest.as_bytes()).unwrap();
        log::create(&folder.join(LOG), log_of(0..1).as_bytes()).unwrap();
    }
    fn into_the_trash(folder: &Path) {
        let trash = folder.with_file_name(".Trash-1000");
        fs::create_dir(&trash).and_then(|()| fs::rename(folder, trash.join("run"))).unwrap();
    }
    let with_its_parent: fn(&Path) = |folder| fs::remove_dir_all(folder.parent().unwrap()).unwrap();
    for damage in [with_its_parent, copy_of_the_start, into_the_trash] {
        let bench = Bench::new();
        let old = bench.run.folder.clone();
        damage(&old);
        eventually(|| bench.recorder.news().notices.sentences().concat().contains("deleted or replaced"));
        assert!(lock(&old).unwrap_err().cause().contains("a daemon is writing"));
        assert_eq!(bench.finish().1, old);
    }
}

#[cfg(unix)]
#[test]
fn another_run_in_the_folders_place_is_left_alone() {
    let bench = Bench::new();
    let old = bench.run.folder.clone();
    fs::remove_dir_all(&old).unwrap();
    log::create(&old.join(MANIFEST), b"another").unwrap();
    let (_place, folder, said) = bench.finish();
    assert!(said.contains(folder.to_str().unwrap()) && folder != old, "{said}");
    assert_eq!((old.read_dir().unwrap().count(), read(old.join(MANIFEST))), (1, "another".into()));
}

#[cfg(unix)]
#[test]
fn beyond_the_backlog_limit_rows_are_dropped_and_counted_and_events_have_more_room() {
    let mut bench = Bench::new();
    bench.recorder.most_backlog_bytes = 1000;
    let obstacle = bench.block_the_disk();
    // A row has 16 bytes at most and a note 47, so the first batch is within the limit and the second passes it.
    for count in [40, 30] {
        bench.hand_over(count);
        assert_eq!(bench.recorder.rows_lost(), 0);
    }
    (0..40).for_each(|_| _ = bench.hand_over(2));
    assert_eq!(bench.recorder.rows_lost(), 80);
    fs::remove_file(obstacle).unwrap();
    eventually(|| bench.recorder.fault().is_none());
    bench.log(1);
    assert_eq!(read(bench.run.folder.join(LOG)), log_of((0..73).chain([153])));
    let events = read(bench.run.events_path());
    assert!(events.contains("\"95 rows") && !events.contains("\"153 rows") && events.contains("\"154 rows"));
}

#[cfg(unix)]
#[test]
fn a_run_that_cannot_be_closed_is_put_together_elsewhere_from_its_beginning() {
    let mut bench = Bench::new();
    bench.block_the_disk();
    bench.hand_over(3);
    assert!(bench.recorder.close().is_err() && !bench.recorder.are_events_saved());
    assert!(bench.recorder.rescue().save_in(&bench.place.path().join("runs/other")).is_err());
    let copy = bench.recorder.rescue().save_in(&bench.place.path().join("other disk")).unwrap();
    assert_eq!(copy.file_name(), bench.run.folder.file_name());
    assert_whole(&copy);
}

#[test]
fn a_write_that_hangs_is_a_fault_and_is_not_acknowledged() {
    let mut bench = Bench::new();
    let spare = std::sync::Arc::clone(&bench.recorder.spare);
    let hanging = spare.lock().unwrap();
    let mark = bench.hand_over(1);
    eventually(|| bench.recorder.fault().is_some_and(|fault| fault.contains("does not keep up")));
    assert!(bench.recorder.written() < mark);
    // What comes meanwhile takes one further write, not fifty.
    let last = (0..50).map(|_| bench.hand_over(1)).max().unwrap();
    assert_eq!(bench.recorder.shared.lock().queue.len(), 2);
    drop(hanging);
    eventually(|| bench.recorder.written() == last && bench.recorder.fault().is_none());
    assert_eq!(read(bench.run.folder.join(LOG)), log_of(0..54));
}

#[test]
fn a_resumed_run_knows_its_last_reading_and_its_last_adapter() {
    let Bench { place: _place, run, mut recorder, .. } = Bench::new();
    let adapter = |instrument: &str, name: &str| Adapter {
        instrument: instrument.into(),
        port: "port".into(),
        stable_name: name.into(),
    };
    for (instrument, name) in [("meter", "first"), ("meter", "second"), ("other", "third")] {
        recorder.adapter(&adapter(instrument, name));
    }
    recorder.close().unwrap();
    assert_eq!(run.adapter("meter"), Some(adapter("meter", "second")));
    assert_eq!(run.last_sample_s(&run.own_setup().unwrap()), 2.0);
}

#[test]
fn a_line_that_was_cut_off_is_marked_before_the_log_goes_on() {
    let Bench { place, run, mut recorder, rows } = Bench::new();
    recorder.close().unwrap();
    fs::write(run.folder.join(LOG), log_of(0..3) + "3.0").unwrap();
    let recorder = Recorder::open(&run, &run.own_setup().unwrap(), false).unwrap();
    let mut bench = Bench { place, run, recorder, rows };
    bench.log(1);
    assert_eq!(read(bench.run.folder.join(LOG)), log_of(0..3) + "3.0<torn>\n3.000000,3,3\n");
}

#[test]
fn only_edits_that_change_the_meaning_of_the_log_are_refused() {
    let Bench { place: _place, run, mut recorder, .. } = Bench::new();
    recorder.close().unwrap();
    let judge = |name: &str, from: &str, to: &str| {
        let (path, before) = (run.folder.join(name), read(run.folder.join(name)));
        assert!(before.contains(from));
        fs::write(&path, before.replace(from, to)).unwrap();
        let outcome = Run::open(&run.folder).unwrap().take_up_edits();
        fs::write(path, before).unwrap();
        outcome.err().map(|refusal| refusal.headline()).unwrap_or_default()
    };
    for (from, to) in [("\n", " # checked\r\n"), ("'port'", "'COM4'"), ("9600", "19200"), ("= 2", "= 2.0")] {
        assert_eq!(judge("rig.toml", from, to), "");
    }
    assert_eq!(judge("rig.toml", "[[instrument]]", "[limits]\nthrust_n = 500\n[[instrument]]"), "");
    assert!(judge("rig.toml", "= 2", "= 3").contains("rig.toml, line 7: `instrument.scale` was edited"));
    assert!(judge("rig.toml", "scale = 2", "").contains("`instrument.scale` was edited"));
    assert!(
        judge("calibration.toml", "1500", "1510").contains("calibration.toml, line 2: `sensor.thrust.poly")
    );
    assert!(judge(LOG, ",", ";").contains("samples/meter.csv begins with `time_s;thrust;torque`"));

    // As in a run of format 1.
    fs::remove_file(run.folder.join(CHECKSUMS)).unwrap();
    fs::remove_dir_all(run.folder.join(AS_STARTED)).unwrap();
    assert_eq!(judge("rig.toml", "'port'", "'COM4'"), "");
    assert!(
        judge("rig.toml", "'thrust', 'torque'", "'torque', 'thrust'")
            .contains("rig.toml, line 6: the fields")
    );
    assert!(judge("rig.toml", "'meter'", "'other'").contains("samples/meter.csv has no instrument"));
}
