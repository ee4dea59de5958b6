//! Things that fail while the daemon measures.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rustix::process::{Pid, Resource, Rlimit, Signal};

use crate::bench::{Daemon, Tunnel, assert_unbroken, eventually, pause};
use crate::support::{Scratch, assert_near, column, project};

#[test]
fn a_port_may_be_absent_at_the_start_fall_silent_and_be_unplugged() {
    let rig = Tunnel::new();
    rig.ports[1].unplug();
    let mut daemon = Daemon::start(&rig.place, &["rig.toml"]);
    daemon.await_state(1, "lost");
    daemon.refuses(&["point"], &["pressure is lost"]);
    rig.ports[1].plug();
    daemon.await_state(1, "live");
    rig.set(Tunnel::SILENT);
    daemon.refuses(&["point", "--seconds", "3"], &["pressure is stale"]);
    rig.ports[1].unplug();
    daemon.await_state(1, "lost");
    rig.ports[1].plug();
    rig.set(5);
    daemon.await_state(1, "live");
    assert_near(&rig.point(&daemon, 5)["kt"], 0.2475, 1e-4);
    daemon.stop();
    assert_unbroken(&daemon.file("samples/dynamometer.csv"));
    assert_eq!(daemon.file("events.jsonl").matches(r#""state":"lost""#).count().min(2), 2);
}

#[test]
fn a_flood_of_noise_is_counted_and_changes_nothing() {
    let rig = Tunnel::new();
    let daemon = rig.start(&["rig.toml"]);
    rig.set(5);
    let mut noise = vec![0; 30_000];
    StdRng::seed_from_u64(25).fill_bytes(&mut noise);
    noise.extend(b"\n1,2\nOVLD,1,2,3\nnan,inf,-,-,-\n".iter().chain(&b"7".repeat(100_000)).chain(b"\n"));
    let point = std::thread::scope(|scope| {
        let taking = scope.spawn(|| daemon.ctl(&["point", "--seconds", "1.5"]));
        pause(0.5);
        rig.ports[0].send(&noise);
        taking.join().unwrap()
    });
    assert_near(&point["kt"], 0.2475, 1e-4);
    assert!(daemon.instrument(0)["rejected"].as_u64().unwrap() > 100);
}

/// A limit on the size of files fails a write as a full disk does, and can be lifted again.
fn limit_files(daemon: &Daemon, bytes: Option<u64>) {
    let limit = Rlimit { current: bytes, maximum: None };
    rustix::process::prlimit(Some(Pid::from_child(&daemon.child)), Resource::Fsize, limit).unwrap();
}

#[test]
fn a_full_disk_is_an_alarm_and_costs_nothing_once_there_is_room() {
    let rig = Tunnel::new();
    let mut daemon = rig.start(&["rig.toml"]);
    limit_files(&daemon, Some(daemon.file("samples/dynamometer.csv").len() as u64 + 2001));
    eventually("the alarm", || daemon.status()["alarms"].to_string().contains("NOT LOGGING"));
    let point = rig.point(&daemon, 5);
    assert!(crate::support::warns(&point, "not in the log yet"));
    limit_files(&daemon, None);
    eventually("its end", || daemon.status()["alarms"] == serde_json::json!([]));
    daemon.stop();
    assert_unbroken(&daemon.file("samples/dynamometer.csv"));
    assert!(daemon.file("events.jsonl").contains(r#""event":"gap""#));
    assert_eq!(rig.place.json(&["reprocess", &daemon.run])["points"][0]["kt"], point["kt"]);
}

/// Takes a point, fills every disk for the readings, takes two more, and gives the KT of all three.
fn three_points_on_a_full_disk(rig: &Tunnel, daemon: &Daemon) -> Vec<f64> {
    let mut points = vec![rig.point(daemon, 1)];
    // The events still fit under this limit, as they do into the room that is kept for them on a full disk.
    eventually("a long log", || daemon.file("samples/dynamometer.csv").len() > 20_000);
    limit_files(daemon, Some(19_000));
    eventually("the alarm", || daemon.status()["alarms"].to_string().contains("NOT LOGGING"));
    points.extend([rig.point(daemon, 3), rig.point(daemon, 5)]);
    column(&points.into(), "kt")
}

#[test]
fn a_daemon_that_holds_the_only_copy_stays_until_there_is_room_or_it_is_told_to_give_up() {
    let play = |way: &str| {
        let rig = Tunnel::new();
        let mut daemon = rig.start(&["rig.toml"]);
        let taken = three_points_on_a_full_disk(&rig, &daemon);
        daemon.refuses(&["discard"], &["still going"]);
        if way != "signal" {
            daemon.refuses(&["stop"], &["NOT SAVED", "ctl save", "ctl discard"]);
            daemon.refuses(&["save", "other"], &["cannot save the run"]);
            assert!(
                daemon.status()["unsaved"] == true
                    && rig.place.path("other").read_dir().unwrap().count() == 0
            );
        }
        match way {
            "room" => limit_files(&daemon, None),
            "discard" => assert!(crate::support::warns(&daemon.ctl(&["discard"]), "none of its points")),
            _ => assert_eq!(daemon.signal(Signal::TERM), Some(1)),
        }
        daemon.child.wait().unwrap();
        let kept = rig.place.json(&["reprocess", &daemon.run]);
        assert_eq!(column(&kept["points"], "kt"), taken);
        assert_eq!(crate::support::warns(&kept, "dynamometer.csv is cut short"), way != "room", "{way}");
    };
    std::thread::scope(|scope| ["room", "discard", "signal"].map(|way| scope.spawn(move || play(way))).len());
}

#[test]
fn a_run_whose_disk_has_gone_is_saved_elsewhere() {
    let rig = Tunnel::new();
    let mut daemon = rig.start(&["rig.toml"]);
    let before = rig.point(&daemon, 1);
    std::fs::remove_dir_all(rig.place.path("runs")).unwrap();
    rig.place.write("runs", "no folder can be made here");
    eventually("the alarm", || daemon.status()["alarms"].to_string().contains("NOT LOGGING"));
    let after = rig.point(&daemon, 5);
    daemon.refuses(&["stop"], &["cannot finish the log", "proprig-rescued-"]);
    assert_eq!(daemon.child.wait().unwrap().code(), Some(1));
    let kept = rig.place.json(&["reprocess", "."])["points"].take();
    assert_eq!((&kept[0]["kt"], &kept[1]["kt"]), (&before["kt"], &after["kt"]));
}

#[test]
fn a_run_that_is_renamed_and_saved_over_stays_whole_and_says_so() {
    let rig = Tunnel::new();
    let mut daemon = rig.start(&["rig.toml"]);
    let (older, before) = (daemon.file("events.jsonl"), rig.point(&daemon, 1));
    std::fs::rename(&daemon.run, rig.place.path("model 2417")).unwrap();
    rig.place.write("model 2417/events.jsonl", older);
    eventually("the new name", || daemon.status()["run"].as_str().unwrap().ends_with("model 2417"));
    let after = rig.point(&daemon, 5);
    daemon.stop();
    daemon.run = "model 2417".into();
    assert_unbroken(&daemon.file("samples/dynamometer.csv"));
    let events = daemon.file("events.jsonl");
    assert!(events.contains("was renamed") && events.contains("saved over or deleted events.jsonl"));
    let kept = rig.place.json(&["reprocess", "."])["points"].take();
    assert_eq!((&kept[0]["kt"], &kept[1]["kt"]), (&before["kt"], &after["kt"]));
    assert_eq!(kept.as_array().unwrap().len(), 2);
}

#[test]
fn a_resumed_run_finds_swapped_adapters_and_refuses_another_diameter() {
    let rig = Tunnel::new();
    let link = |name: &str, to: &str| {
        std::fs::remove_file(rig.place.path(name)).ok();
        std::os::unix::fs::symlink(rig.place.path(to), rig.place.path(name)).unwrap();
    };
    std::fs::create_dir_all(rig.place.path("serial/by-id")).unwrap();
    for (name, to) in [("serial/by-id/A", "dynamometer"), ("serial/by-id/B", "pressure")] {
        link(name, to);
    }
    let text = rig.place.read("rig.toml").replace("port = 'dynamometer'", "port = 'tty0'");
    rig.place.write("rig.toml", text.replace("port = 'pressure'", "port = 'tty1'"));
    link("tty0", "dynamometer");
    link("tty1", "pressure");
    let mut daemon = rig.start(&["rig.toml"]);
    daemon.stop();
    link("tty0", "pressure");
    link("tty1", "dynamometer");

    let (stored, text) = (format!("{}/rig.toml", daemon.run), daemon.file("rig.toml"));
    rig.place.write(&stored, text.replace("0.205", "0.204"));
    let resume = ["daemon", "--resume", &daemon.run, "--socket", "socket"];
    rig.place.refused(&resume, &["rig.toml, line", "propeller.diameter_m", "as-started/rig.toml"]);
    rig.place.write(&stored, text + "# the cables were swapped\n");
    let resumed = rig.start(&["--resume", &daemon.run]);
    assert_near(&rig.point(&resumed, 5)["kt"], 0.2475, 1e-4);
    assert!(resumed.file("events.jsonl").contains("no longer at tty0. It was found as serial/by-id/A"));
}

#[test]
fn a_run_of_format_1_is_resumed() {
    let rig = Tunnel::new();
    let stored = Scratch::within(project("tests/runs/format-1"));
    for name in [
        "run.toml",
        "rig.toml",
        "calibration.toml",
        "events.jsonl",
        "samples/dynamometer.csv",
        "samples/pressure.csv",
    ] {
        rig.place.write(&format!("old/{name}"), stored.read(name));
    }
    let mut daemon = Daemon::start(&rig.place, &["rig.toml", "--resume", "old"]);
    daemon.await_state(1, "live");
    assert_near(&daemon.status()["points"][1]["kt"], 0.2475, 1e-4);
    daemon.stop();
    let log = daemon.file("samples/pressure.csv");
    assert!(log.strip_prefix(&stored.read("samples/pressure.csv")).is_some_and(|new| !new.is_empty()));
    assert_eq!(daemon.file("run.toml"), stored.read("run.toml"));
}

#[test]
fn a_computer_that_slept_leaves_a_gap_and_no_point_across_it() {
    let rig = Tunnel::new();
    let mut daemon = rig.start(&["rig.toml"]);
    rig.set(5);
    let send = |signal| rustix::process::kill_process(Pid::from_child(&daemon.child), signal).unwrap();
    std::thread::scope(|scope| {
        // It is stale or has a gap, as the tick or the first new reading comes first after the sleep.
        scope.spawn(|| daemon.refuses(&["point", "--seconds", "4"], &["check the cable and power"]));
        eventually("the point has begun", || daemon.file("events.jsonl").contains(r#""command":"point""#));
        send(Signal::STOP);
        pause(2.5);
        send(Signal::CONT);
    });
    daemon.stop();
    let events = daemon.file("events.jsonl");
    let gaps = events.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let mut gaps = gaps.filter(|event| event["event"] == "gap" && event["asleep"] == true);
    assert!(gaps.any(|gap| gap["to_s"].as_f64().unwrap() - gap["from_s"].as_f64().unwrap() > 2.4));
}

#[test]
fn rude_clients_hold_up_nobody() {
    let rig = Tunnel::new();
    let mut daemon = rig.start(&["rig.toml"]);
    let connect = |request: &[u8]| {
        let mut stream = UnixStream::connect(rig.place.path("socket")).unwrap();
        stream.write_all(request).ok();
        BufReader::new(stream)
    };
    let (mut frozen, _mute) = (connect(b"{\"command\":\"watch\"}\n"), connect(b"{"));
    let huge = vec![b'['; 100_000];
    for (request, words) in [
        (&huge[..], "at most 64 KiB"),
        (b"\xff\xfe\n", "cannot be read"),
        (b"{\"command\":\"point\",\"seconds\":-1}\n", "out of range"),
    ] {
        let mut answer = String::new();
        connect(request).read_line(&mut answer).unwrap();
        assert!(answer.starts_with("{\"refused\"") && answer.contains(words), "{answer}");
    }
    // A watcher that reads nothing is let go, and a write to it then fails.
    eventually("the frozen console is dropped", || {
        assert_near(&rig.point(&daemon, 5)["kt"], 0.2475, 1e-4);
        frozen.get_mut().write_all(b" ").is_err()
    });
    daemon.stop();
    assert_unbroken(&daemon.file("samples/dynamometer.csv"));
}

#[test]
fn fifty_kills_lose_no_acknowledged_point_and_each_run_resumes() {
    let (rig, mut random) = (Tunnel::new(), StdRng::seed_from_u64(25));
    let mut daemon = rig.start(&["rig.toml"]);
    daemon.ctl(&["zero", "--seconds", "0.2"]);
    rig.set(5);
    let (run, mut acknowledged) = (daemon.run.clone(), Vec::new());
    for _ in 0..50 {
        let ask = || rig.place.run(&["ctl", "--socket", "socket", "point", "--seconds", "0.1", "--json"]);
        std::thread::scope(|scope| {
            let asking = scope.spawn(|| {
                std::iter::repeat_with(ask).take_while(|done| done.status.success()).collect::<Vec<_>>()
            });
            pause(f64::from(random.next_u32() % 400) / 1000.0);
            daemon.signal(Signal::KILL);
            acknowledged.extend(
                asking
                    .join()
                    .unwrap()
                    .iter()
                    .map(|done| serde_json::from_slice::<serde_json::Value>(&done.stdout).unwrap()),
            );
        });
        let mut log =
            std::fs::OpenOptions::new().append(true).open(format!("{run}/samples/pressure.csv")).unwrap();
        log.write_all(b"9,5.6,5").unwrap();
        rig.replug();
        daemon = rig.start(&["--resume", &run]);
    }
    rig.place.refused(&["daemon", "--resume", &run, "--socket", "other"], &["in use"]);
    daemon.stop();
    let result = rig.place.json(&["reprocess", &run]);
    assert!(
        acknowledged.len() > 10 && result["skipped_rows"].as_u64().unwrap() >= 50,
        "{}",
        result["skipped_rows"]
    );
    for point in &acknowledged {
        let kept = &result["points"][usize::try_from(point["number"].as_u64().unwrap()).unwrap() - 1];
        assert_eq!(
            (&kept["kt"], &kept["window_s"], &kept["zero"], &kept["warnings"]),
            (&point["kt"], &point["window_s"], &1.into(), &point["warnings"])
        );
    }
    assert!(column(&result["points"], "kt").iter().all(|kt| (kt - 0.2475).abs() < 1e-4));
}
