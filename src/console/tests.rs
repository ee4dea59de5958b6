//! Keys in, screens out, with the real session behind them.

use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::crossterm::event::KeyCode;
use ratatui::style::Color;

use super::*;
use crate::analysis::calibration::loads::Step;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Side, Stage};
use crate::diagnostic::catalogue::general::Recorded;
use crate::rig::Channel;
use crate::session::command::Command;
use crate::session::tests::Rehearsal;

fn update(state: &mut State, it: &Rehearsal) {
    state.receive(Message::Results(Box::new(it.session.results().clone())));
    state
        .receive(Message::Events(it.events.iter().filter_map(crate::session::event::Event::entry).collect()));
    state.receive(Message::Live(Box::new(it.session.live())));
}

fn play_for(seconds: u8, state: &mut State, it: &mut Rehearsal) {
    for _ in 0..2 * seconds {
        it.pass(0.5);
        update(state, it);
    }
}

/// After a zero and three points, at a fourth loading.
fn running() -> (State, Rehearsal) {
    let (mut state, mut it) = (State::new(false, None), Rehearsal::new());
    it.zero().unwrap();
    for j in [0.3, 0.45, 0.6] {
        it.set(j, 2.0);
        it.point().unwrap();
    }
    play_for(4, &mut state, &mut it);
    it.set(0.75, 0.0);
    play_for(4, &mut state, &mut it);
    (state, it)
}

fn screen(state: &State, width: u16, height: u16) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(|frame| panels::draw(frame, state)).unwrap();
    let cells = &terminal.backend().buffer().content;
    assert!(
        cells.iter().all(|cell| cell.fg == Color::Reset && cell.bg == Color::Reset),
        "NO_COLOR is not kept"
    );
    assert!(cells.iter().all(|cell| !cell.symbol().contains(char::is_control)));
    let row = |row: &[ratatui::buffer::Cell]| {
        row.iter().map(ratatui::buffer::Cell::symbol).collect::<String>().trim_end().to_owned()
    };
    cells.chunks(width.max(1).into()).map(row).collect::<Vec<_>>().join("\n")
}

fn typed(state: &mut State, keys: &str) -> Option<Action> {
    keys.chars().fold(None, |_, key| {
        state.press(if key == '\n' { KeyCode::Enter } else { KeyCode::Char(key) }.into())
    })
}

#[test]
fn live_stale_lost_and_alarm() {
    let (mut state, mut it) = running();
    insta::assert_snapshot!("live", screen(&state, 80, 24));
    it.silent = Some(2);
    play_for(2, &mut state, &mut it);
    insta::assert_snapshot!("stale", screen(&state, 80, 24));
    it.lose(0);
    play_for(2, &mut state, &mut it);
    insta::assert_snapshot!("lost", screen(&state, 80, 24));

    let (mut state, mut it) = running();
    it.tunnel.wanted.hung_nm = 160.0;
    play_for(1, &mut state, &mut it);
    insta::assert_snapshot!("alarm", screen(&state, 80, 24));
}

#[test]
fn no_value_outlives_the_contact() {
    let (mut state, _) = running();
    assert!(screen(&state, 80, 24).contains("STEADY"));
    state.lose_contact();
    let shown = screen(&state, 80, 24);
    assert!(
        shown.contains("NO CONTACT")
            && !shown.contains("STEADY")
            && !shown.contains('@')
            && !shown.contains("1200.0"),
        "{shown}"
    );
}

#[test]
fn every_view_is_drawn_at_any_size_and_users_words_stay_words() {
    let (mut state, mut it) = running();
    it.ask(Command::Note { text: "\x1b[2Jair".into() }).unwrap();
    update(&mut state, &it);
    assert!(screen(&state, 160, 48).contains("note: \u{fffd}[2Jair"));
    for view in ["1", "2", "3", "4", "5", "6", "7", "8", "?", "kt", "kf", "kv"] {
        typed(&mut state, view);
        for (width, height) in [(0, 0), (1, 1), (79, 23), (80, 24), (81, 60), (160, 48), (300, 25)] {
            assert_eq!(
                screen(&state, width, height).contains("needs 80×24"),
                width == 79,
                "{view} at {width}×{height}"
            );
        }
    }
}

#[test]
fn keys_give_their_commands() {
    let (mut state, _) = running();
    let sends = |command| Some(Action::Send(Request::Session(command)));
    state.press(KeyCode::Up.into());
    assert_eq!(typed(&mut state, "s"), sends(Command::Strike { point: Some(2) }));
    let seen = Observation {
        kind: Pattern::Sheet,
        side: Some(Side::Suction),
        extent: Some((0.7, 1.0)),
        stage: Stage::Inception,
    };
    assert_eq!(typed(&mut state, "cssi0,7 1\n"), sends(Command::Cavitation { point: Some(2), seen }));
    assert_eq!(typed(&mut state, "nquiz\n"), sends(Command::Note { text: "quiz".into() }));
    assert_eq!(
        typed(&mut state, "t900 1.8\n"),
        sends(Command::Target { rpm: Some(900.0), sigma_n: Some(1.8) })
    );
    assert_eq!(typed(&mut state, "Xn"), None);
    assert_eq!(typed(&mut state, "Xy"), Some(Action::Send(Request::Stop)));
    let step = Step::Sensor { channel: Channel::Torque, applied: -12.5 };
    assert_eq!(typed(&mut state, "kq-12.5\n"), sends(Command::Load { step, seconds: None }));
    assert_eq!(typed(&mut state, "1,000\n"), None, "one or a thousand");
    assert!(screen(&state, 80, 24).contains("NOT UNDERSTOOD"));
}

#[test]
fn a_run_down_and_a_sea_trial_have_their_own_keys_and_words() {
    use crate::analysis::rundown::{Curves, LiveRundown, State as Phase, Trial};
    use crate::rig::Job;
    use crate::session::results::Results;

    let of = |results: Results| {
        let mut state = State::new(false, None);
        state.receive(Message::Results(Box::new(results)));
        state
    };
    let rundowns = vec![Trial::default(); 2];
    let mut rundown = of(Results { kind: Some(Job::Rundown), rundowns, ..Results::default() });
    let sends = |command| Some(Action::Send(Request::Session(command)));
    assert_eq!(typed(&mut rundown, "d"), sends(Command::Direction { trial: Some(2), reversed: true }));
    assert_eq!(typed(&mut rundown, "s"), sends(Command::Strike { point: Some(2) }));
    assert_eq!(typed(&mut rundown, "p"), None);
    rundown.live.rundown = Some(LiveRundown { state: Phase::Running, rpm: None, curves: Curves::default() });
    assert_eq!([typed(&mut rundown, "d"), typed(&mut rundown, "s")], [None, None]);

    let ship = Some(crate::rig::ship::Ship::default());
    let ship = of(Results { kind: Some(Job::Ship), ship, ..Results::default() });
    for (mut state, own) in [(rundown, "trial"), (ship, "kN·m")] {
        let mut all = String::new();
        for keys in ["1", "2", "3", "4", "7", "c", "?", "t"] {
            typed(&mut state, keys);
            all += &screen(&state, 140, 40);
        }
        assert!(all.contains(own), "{all}");
        for word in ["σn", "cavitation", "inception", "KT", "thrust ", "venturi", "m/s", "pitch"] {
            assert!(!all.contains(word), "{word} in\n{all}");
        }
    }
}

#[test]
fn large_numerals_show_the_chosen_values_and_none_that_is_stale() {
    let (mut state, mut it) = running();
    typed(&mut state, "8");
    for code in [KeyCode::Up, KeyCode::Left, KeyCode::Left] {
        state.press(code.into());
    }
    insta::assert_snapshot!("large", screen(&state, 80, 24));
    it.silent = Some(1);
    play_for(2, &mut state, &mut it);
    let shown = screen(&state, 80, 24);
    assert_eq!(shown.lines().filter(|line| line.contains('█')).count(), 3, "only dashes:\n{shown}");
}

#[test]
fn a_notice_or_an_event_that_is_too_long_for_its_line_is_shown_whole() {
    let (mut state, _) = running();
    let words: Vec<String> = (10..50).map(|number| format!("word{number}")).collect();
    state.live.notices =
        [words.join(" ") + ".", "Short.".into()].map(|text| Recorded { text }).into_iter().collect();
    let mut seen = String::new();
    for second in 0..30 {
        state.live.time_s = second.into();
        seen += screen(&state, 80, 24).lines().nth(1).unwrap();
    }
    assert!(words.iter().all(|word| seen.contains(word)) && seen.contains("2/2: Short."), "{seen}");

    state.events[0].text = std::mem::take(&mut state.live.notices)[0].to_string();
    typed(&mut state, "5");
    let events = screen(&state, 80, 24);
    assert!(words.iter().all(|word| events.contains(word)), "{events}");
}

#[test]
fn the_warnings_of_a_point_that_this_console_did_not_ask_for_are_shown() {
    for has_zero in [true, false] {
        let (mut state, mut it) = (State::new(false, None), Rehearsal::new());
        if has_zero {
            it.zero().unwrap();
        }
        it.set(0.5, 3.5);
        update(&mut state, &it);
        it.point().unwrap();
        state.receive(Message::Update(Box::new(it.updates.pop().unwrap())));
        assert_eq!(
            screen(&state, 80, 24).contains("point 1 taken. WARNING (i explains): No zero"),
            !has_zero
        );
    }
}
