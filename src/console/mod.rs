//! The operator's screen: a client of the control socket, whose end never ends a run.

mod keys;
mod panels;
mod prompt;
pub mod review;
mod state;
#[cfg(test)]
#[cfg(unix)]
mod tests;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyEventKind};

use self::keys::Action;
pub use self::prompt::Guide;
use self::state::{Contact, State};
use crate::control::client::{self, Connection};
use crate::control::{Message, Request};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result, plain};
use crate::report::glyphs;
use crate::session::command::Answer;

/// The daemon speaks many times a second, so after this its last values are no longer shown.
const SILENCE: Duration = Duration::from_secs(1);
const GLANCE: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Begins with this calibration.
    pub guide: Option<Guide>,
    /// Leaves by itself when the run is closed.
    pub leave_at_end: bool,
}

/// The run as the console last knew it.
#[derive(Debug)]
pub struct Left {
    pub run: PathBuf,
    pub is_closed: bool,
}

enum Input {
    Message(Message),
    Broken,
    Outcome(Result<(Answer, Diagnostics)>),
    Terminal(Event),
}

pub fn require_terminal(remedy: &str) -> Result<()> {
    if io::stdout().is_terminal() && io::stdin().is_terminal() {
        return Ok(());
    }
    Err(Refusal::new("the console needs a terminal", remedy))
}

pub fn attach(socket: &Path, options: Options) -> Result<Left> {
    let mut connection = Connection::open(socket, &Request::Follow)?;
    let first = connection.receive()?;
    require_terminal("run it in one, with `ssh -t` from afar; scripts use `proprig ctl`")?;
    let (inputs, queue) = sync_channel(16);
    let (path, from_daemon, from_keys) = (socket.to_owned(), inputs.clone(), inputs.clone());
    std::thread::spawn(move || watch(&path, connection, &from_daemon));
    let mut state = State::new(has_colour(), options.guide);
    state.receive(first);
    // This also makes a panic restore the terminal before it is printed.
    let shown = ratatui::try_init().and_then(|mut terminal| {
        let is_open = Arc::new(AtomicBool::new(true));
        let for_keys = Arc::clone(&is_open);
        let keys = std::thread::spawn(move || read_keys(&for_keys, &from_keys));
        let shown = show(&mut terminal, &mut state, (socket, options), (&inputs, &queue));
        // The keys that follow belong to whoever reads next, such as the menu.
        is_open.store(false, Ordering::Relaxed);
        drop(queue);
        let since = Instant::now();
        while !keys.is_finished() && since.elapsed() < SILENCE {
            std::thread::sleep(GLANCE / 10);
        }
        release(terminal);
        shown
    });
    ratatui::try_restore().ok();
    shown.map_err(|error| {
        Refusal::new(format!("the terminal failed: {}", plain(&error)), "attach again; the run goes on")
    })?;
    Ok(Left { run: state.run.run.into(), is_closed: state.contact == Contact::Ended })
}

fn has_colour() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Its own clean-up would print to a terminal that may be gone, and panic.
fn release(mut terminal: DefaultTerminal) {
    terminal.show_cursor().ok();
    std::mem::forget(terminal);
}

fn read_keys(is_open: &AtomicBool, inputs: &SyncSender<Input>) -> io::Result<()> {
    while is_open.load(Ordering::Relaxed) {
        if event::poll(GLANCE)? && inputs.send(Input::Terminal(event::read()?)).is_err() {
            break;
        }
    }
    Ok(())
}

/// Passes the daemon's messages on, and finds it again after a break.
fn watch(socket: &Path, first: Connection, inputs: &SyncSender<Input>) {
    let mut connection = Ok(first);
    loop {
        let message = connection.as_mut().ok().and_then(|connection| connection.receive().ok());
        let is_broken = message.is_none();
        if inputs.send(message.map_or(Input::Broken, Input::Message)).is_err() {
            return;
        }
        if is_broken {
            std::thread::sleep(SILENCE / 2);
            connection = Connection::open(socket, &Request::Follow);
        }
    }
}

fn show(
    terminal: &mut DefaultTerminal,
    state: &mut State,
    (socket, options): (&Path, Options),
    (inputs, queue): (&SyncSender<Input>, &Receiver<Input>),
) -> io::Result<()> {
    let mut heard = Instant::now();
    while !(options.leave_at_end && state.contact == Contact::Ended) {
        let alarms = state.live.alarms.len();
        for input in queue.recv_timeout(GLANCE).into_iter().chain(queue.try_iter().take(64)) {
            match input {
                Input::Message(message) => {
                    heard = Instant::now();
                    state.receive(message);
                }
                Input::Broken => state.lose_contact(),
                Input::Outcome(outcome) => state.conclude(outcome),
                Input::Terminal(Event::Key(key)) if key.kind == KeyEventKind::Press => match state.press(key)
                {
                    Some(Action::Leave) => return Ok(()),
                    Some(Action::Send(request)) => send(socket.to_owned(), request, inputs.clone()),
                    None => {}
                },
                Input::Terminal(_) => {}
            }
        }
        if heard.elapsed() > SILENCE {
            state.lose_contact();
        }
        if state.live.alarms.len() > alarms {
            io::stdout().write_all(b"\x07")?;
        }
        terminal.draw(|frame| {
            panels::draw(frame, state);
            glyphs::fit_screen(frame.buffer_mut());
        })?;
    }
    Ok(())
}

/// A point takes seconds, during which the screen must go on.
fn send(socket: PathBuf, request: Request, inputs: SyncSender<Input>) {
    std::thread::spawn(move || inputs.send(Input::Outcome(client::ask(&socket, &request))).ok());
}
