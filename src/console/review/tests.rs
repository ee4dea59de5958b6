//! Keys and the mouse in, screens out, on a copy of a stored run.

use std::path::Path;

use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::crossterm::event::{KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};

use super::*;
use crate::reprocess::{Options, reprocess};

fn stored_run(folder: &Path) -> Reviewer {
    let (from, to) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/runs/format-1-noisy"), folder.join("run"));
    std::fs::create_dir_all(to.join("samples")).unwrap();
    for name in ["run.toml", "rig.toml", "calibration.toml", "events.jsonl", "samples/dynamometer.csv"] {
        std::fs::copy(from.join(name), to.join(name)).unwrap();
    }
    open(&to, Options::default())
}

fn open(path: &Path, options: Options) -> Reviewer {
    let (review, results, _) = Review::open(path, options).unwrap();
    Reviewer::new(review, results, false)
}

fn screen(reviewer: &mut Reviewer, width: u16, height: u16) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(|frame| reviewer.trace_area = panels::draw_review(frame, reviewer)).unwrap();
    let rows = terminal.backend().buffer().content.chunks(width.max(1).into());
    let text: Vec<String> = rows
        .map(|row| row.iter().map(ratatui::buffer::Cell::symbol).collect::<String>().trim_end().into())
        .collect();
    assert!(!text.concat().contains(char::is_control));
    text.join("\n")
}

fn typed(reviewer: &mut Reviewer, keys: &str) {
    for key in keys.chars() {
        let special =
            [('\n', KeyCode::Enter), ('↓', KeyCode::Down), ('↑', KeyCode::Up), ('→', KeyCode::Right)];
        assert!(
            reviewer
                .press(special.iter().find(|it| it.0 == key).map_or(KeyCode::Char(key), |it| it.1).into())
        );
    }
}

#[test]
fn the_traces_and_the_diagram_of_a_run() {
    let folder = tempfile::tempdir().unwrap();
    let mut it = stored_run(folder.path());
    insta::assert_snapshot!("traces", screen(&mut it, 80, 24));
    typed(&mut it, "2↓→");
    insta::assert_snapshot!("diagram", screen(&mut it, 80, 24));
    let (from_s, to_s) = it.console.results.point(2).unwrap().measurement.window_s.unwrap();
    assert!(it.shown_s.0 < from_s && to_s < it.shown_s.1 && it.shown_s.1 - it.shown_s.0 < 4.0);
    typed(&mut it, "\n");
    insta::assert_snapshot!("large", screen(&mut it, 160, 48));
    for keys in ["1", "2", "3", "4", "5", "?", "1++++++++++++++++", "--------------------"] {
        typed(&mut it, keys);
        for (width, height) in [(0, 0), (79, 23), (80, 24), (130, 32), (300, 25)] {
            assert_eq!(screen(&mut it, width, height).contains("needs 80×24"), width == 79);
        }
    }
}

#[test]
fn each_correction_is_an_amendment_with_its_reason() {
    let folder = tempfile::tempdir().unwrap();
    let mut it = stored_run(folder.path());
    let thrust_n = |it: &Reviewer| it.console.results.points[0].values.thrust_n.unwrap();
    typed(&mut it, "s\n");
    assert!(it.question.is_some(), "it goes on asking for a reason");
    typed(&mut it, "a \x1bhand\n");
    assert!((thrust_n(&it) - 261.5).abs() < 0.4, "the offset of 41.5 N is no longer taken out");
    assert!(screen(&mut it, 80, 24).contains("zero 1 (STRUCK)"));
    typed(&mut it, "umistaken\n↓w→\nlater\n3");
    assert!((thrust_n(&it) - 220.0).abs() < 10.0);
    let shown = screen(&mut it, 80, 24);
    assert!(
        shown.contains("1. zero 1 struck (taken back): a hand") && shown.contains("3. point 1 moved to"),
        "{shown}"
    );
    assert_eq!(
        reprocess(&it.review.path, &Options::default()).unwrap().results.points,
        it.console.results.points
    );
}

#[test]
fn no_spike_hides_and_a_tables_choices_become_flags() {
    let folder = tempfile::tempdir().unwrap();
    let row = |row: u32| {
        let (rpm, thrust) =
            [(0.0, 0.0), (900.0, 300.0), (900.0, 200.0), (900.0, 100.0)][row as usize / 10_000];
        let thrust = if row == 25_003 { 9000.0 } else { thrust + (f64::from(row).powi(2) * 0.37).sin() };
        if (14_000..16_000).contains(&row) {
            String::new()
        } else {
            format!("{},{rpm},{thrust:.2}\n", f64::from(row) / 1000.0)
        }
    };
    let [table, rig] = ["log.csv", "rig.toml"].map(|name| folder.path().join(name));
    std::fs::write(&table, "time_s,rpm,thrust [N]\n".to_owned() + &(0..40_000).map(row).collect::<String>())
        .unwrap();
    std::fs::write(&rig, "[propeller]\ndiameter_m = 0.25\n[fluid]\ndensity_kg_m3 = 1000.0\n").unwrap();
    let mut it = open(&table, Options { rig: Some(rig), ..Options::default() });
    for count in [1, 40, 333] {
        let columns = it.review.traces.columns(Channel::Thrust, (0.0, 40.0), count);
        let spiked: Vec<usize> = (0..count)
            .filter(|&at| columns[at].range.is_some_and(|range| range.1 == 9000.0) && columns[at].has_bad)
            .collect();
        assert_eq!(spiked, [25_003 * count / 40_000]);
    }
    let shown = screen(&mut it, 80, 24);
    assert!(shown.contains('!') && shown.contains("~~~"), "{shown}");

    let mouse = |it: &mut Reviewer, kind, column| {
        it.point(MouseEvent { kind, column, row: 5, modifiers: KeyModifiers::NONE });
    };
    for kind in [MouseEventKind::Down, MouseEventKind::Up] {
        mouse(&mut it, kind(MouseButton::Left), 72);
    }
    assert!(it.mark().unwrap().times_s.0 > 30.0);
    mouse(&mut it, MouseEventKind::Down(MouseButton::Right), 66);
    mouse(&mut it, MouseEventKind::Drag(MouseButton::Right), 75);
    typed(&mut it, "w\n↑s");
    let flags = it.review.flags().unwrap();
    // The traces are 71 columns wide from column 9, so the columns 66 and 75 are at 32.4 and 37.5 s.
    assert!(
        flags.starts_with("--zero ")
            && flags.ends_with("--window 32.4:37.5")
            && !flags.contains("--window 2"),
        "{flags}"
    );
    assert!(
        it.console.results.points.iter().all(|point| (point.values.thrust_n.unwrap() - 200.0).abs() > 99.0)
    );
    let span_s = it.shown_s;
    mouse(&mut it, MouseEventKind::ScrollUp, 40);
    assert!(it.shown_s.0 > span_s.0 && it.shown_s.1 < span_s.1);
}
