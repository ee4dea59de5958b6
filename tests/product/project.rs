//! What holds for the project as a whole: its layers, its examples, its manual and its stored runs.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Scratch, assert_near, project};

pub fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
fn modules_use_only_those_below_them() {
    let manual = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = manual.lines().filter_map(|line| line.strip_prefix("| `")?.split_once('`'));
    let layers: Vec<&str> = rows.map(|row| row.0).collect();
    let source = PathBuf::from(project("src"));
    for file in
        files(&source).iter().filter(|file| file.extension().unwrap() == "rs" && !file.ends_with("tests.rs"))
    {
        let module =
            Path::new(file.strip_prefix(&source).unwrap().iter().next().unwrap()).file_stem().unwrap();
        let Some(own) = layers.iter().position(|layer| *layer == module) else {
            assert!(module == "lib" || module == "main", "{module:?} is not in docs/architecture.md");
            continue;
        };
        let text = std::fs::read_to_string(file).unwrap();
        for above in &layers[..own] {
            assert!(
                !text.contains(&format!("crate::{above}::")) && !text.contains(&format!("crate::{above};")),
                "{} uses {above}",
                file.display()
            );
        }
    }
}

#[test]
fn shipped_and_starter_rigs_are_sound() {
    let place = Scratch::new();
    let rigs = Path::new(&project("rigs"))
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    let starters = [&["tunnel"][..], &["tunnel", "--open"], &["rundown"], &["ship"]].map(|kind| {
        place.text(&[&["init", kind[0], &kind.concat()], &kind[1..]].concat());
        place.path(kind.concat()).join("rig.toml")
    });
    for rig in rigs.chain(starters) {
        let warnings = place.json(&["check", rig.to_str().unwrap()])["warnings"].take();
        assert!(
            warnings.as_array().unwrap().iter().all(|warning| [
                "The port",
                "The results rest on made-up",
                "σn rests on the standard"
            ]
            .iter()
            .any(|words| warning.as_str().unwrap().starts_with(words))),
            "{rig:?}: {warnings}"
        );
    }
    place.refused(&["init", "tunnel", "ship"], &["exists already"]);
}

/// The files that the archives hold beside the program and the manual.
#[cfg(unix)]
pub fn unpacked_archive() -> Scratch {
    let place = Scratch::new();
    for file in
        ["rigs", "calibration", "tests/runs"].iter().flat_map(|folder| files(Path::new(&project(folder))))
    {
        place.write(file.strip_prefix(project("")).unwrap().to_str().unwrap(), std::fs::read(&file).unwrap());
    }
    place
}

/// Blocks marked `sh` are run, page by page. Those marked `text` need a daemon, a terminal or the user's files, and
/// must at least be understood. Those marked `console` are the guides'.
#[cfg(unix)]
#[test]
fn the_manuals_commands_run() {
    let mut count = 0;
    let pages = files(Path::new(&project("docs"))).into_iter().chain([project("README.md").into()]);
    for page in pages.filter(|page| page.extension().unwrap() == "md") {
        let (place, text) = (unpacked_archive(), std::fs::read_to_string(&page).unwrap());
        for (kind, lines) in text.split("```").filter_map(|block| block.split_once('\n')) {
            let commands = lines.lines().filter_map(|line| line.strip_prefix("proprig "));
            for line in commands.filter(|_| kind == "sh" || kind == "text") {
                let mut command = place.typed(line.split(['#', '>']).next().unwrap());
                let output = command.args((kind == "text").then_some("--help")).output().unwrap();
                assert!(output.status.success() && !output.stdout.is_empty(), "{line}: {output:?}");
                if kind == "sh" && !line.contains("--json") {
                    crate::support::assert_fits_80_columns(&String::from_utf8_lossy(&output.stdout));
                }
                count += 1;
            }
        }
    }
    assert!(count > 30, "{count}");
}

#[test]
fn a_run_of_format_1_opens_whole() {
    let place = Scratch::within(project("tests/runs"));
    let result = place.json(&["reprocess", "format-1"]);
    assert_eq!((&result["skipped_rows"], &result["warnings"]), (&0.into(), &serde_json::json!([])));
    for (index, j, kt) in [(0, 0.3, 0.324699), (1, 0.5, 0.2475), (3, 0.7, 0.148699)] {
        assert_near(&result["points"][index]["j"], j, 1e-4);
        assert_near(&result["points"][index]["kt"], kt, 1e-4);
    }
    assert!(result["points"][2]["struck"] == true && result["points"][0]["cavitation"][0]["kind"] == "sheet");
    assert_eq!(result["notes"][0]["text"], "scripted readings");
}

/// Every value that `then` holds is in `now`, which may have further keys.
fn assert_kept(then: &Value, now: &Value, path: &str) {
    match then {
        Value::Object(keys) => {
            for (key, value) in keys {
                assert!(now.get(key).is_some(), "{path}.{key} is gone");
                assert_kept(value, &now[key], &format!("{path}.{key}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(Some(items.len()), now.as_array().map(Vec::len), "{path}: {now}");
            for (index, item) in items.iter().enumerate() {
                assert_kept(item, &now[index], &format!("{path}.{index}"));
            }
        }
        _ => assert_eq!(then, now, "{path}"),
    }
}

/// `tests/runs/results` holds what the release that recorded each run made of it.
#[test]
fn stored_runs_keep_their_results_to_the_last_digit() {
    let place = Scratch::within(project("tests/runs"));
    for file in files(&place.path("results")) {
        let run = file.file_stem().unwrap().to_str().unwrap();
        let then: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
        assert_kept(&then, &place.json(&["reprocess", run]), run);
    }
    // The loads that the instrument was given, on top of offsets of 41.5 N and −0.82 N·m.
    for run in ["format-1-noisy", "format-2"] {
        let noisy = place.json(&["reprocess", run]);
        for (index, thrust_n) in [220.0, 150.0, 95.0, 110.0, 60.0].into_iter().enumerate() {
            assert!((noisy["points"][index]["thrust_n"].as_f64().unwrap() - thrust_n).abs() < 0.4, "{run}");
        }
    }
}

#[test]
fn a_reader_that_leaves_early_is_no_panic() {
    for arguments in [
        &["completions", "bash"][..],
        &["model", "ka", "--pitch-ratio", "1", "--j", "0:0.5:0.0001", "--json"],
    ] {
        let mut child =
            Scratch::within(project("")).command(arguments).stdout(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        assert!(child.wait().unwrap().success());
    }
}
