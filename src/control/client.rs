//! A blocking client of the control socket.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use interprocess::local_socket::Stream;
use interprocess::local_socket::traits::Stream as _;

use super::{Message, Request, Status, line, socket};
use crate::analysis::calibration::loads::LONGEST_WAIT_S;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result, plain};
use crate::rig::operation::WINDOW_RANGE_S;
use crate::session::command::{Answer, Command};

/// A daemon that says nothing for this long, beyond the time it was asked to average, has hung.
const PATIENCE_S: f64 = 20.0;
/// A run that its disk does not take is copied, and a slow memory stick takes a gigabyte in this time.
const LONGEST_COPY_S: f64 = 600.0;

/// One request and the messages that answer it.
pub struct Connection {
    reader: BufReader<Stream>,
    path: PathBuf,
}

impl Connection {
    pub fn open(path: &Path, request: &Request) -> Result<Self> {
        let mut stream = socket::name(path).and_then(Stream::connect).map_err(|error| {
            let (cause, remedy) = match error.kind() {
                io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused => (
                    "no daemon is running here".into(),
                    "begin with `proprig start RIG`, or name its --socket",
                ),
                _ => (
                    format!("cannot reach the daemon: {}", plain(&error)),
                    "check --socket, and log in as its owner",
                ),
            };
            Refusal::new(cause, remedy).in_file(path)
        })?;
        let working_s = match request {
            Request::Session(Command::Zero(asked) | Command::Point(asked)) => {
                asked.seconds.unwrap_or(f64::INFINITY).min(WINDOW_RANGE_S.1).max(0.0)
            }
            Request::Session(Command::Load { .. }) => LONGEST_WAIT_S + 2.0 * WINDOW_RANGE_S.1,
            Request::Stop | Request::Save { .. } => LONGEST_COPY_S,
            _ => 0.0,
        };
        // Windows' pipes have no time limits; there a hung daemon hangs its client.
        stream.set_recv_timeout(Some(Duration::from_secs_f64(working_s + PATIENCE_S))).ok();
        // A daemon that has refused and hung up already has left its reason to be read.
        stream.write_all(&line(request)).ok();
        Ok(Self { reader: BufReader::new(stream), path: path.to_owned() })
    }

    /// The next message; the daemon's refusal comes as the error.
    pub fn receive(&mut self) -> Result<Message> {
        let mut text = Vec::new();
        let read = self.reader.read_until(b'\n', &mut text);
        if read.is_err() || !text.ends_with(b"\n") {
            let remedy =
                "see whether it still runs; `proprig daemon --resume RUN` carries on a run that was cut off";
            return Err(Refusal::new("the daemon did not answer", remedy).in_file(&self.path));
        }
        match serde_json::from_slice(&text) {
            Ok(Message::Refused { cause, remedy }) => Err(Refusal::new(cause, remedy)),
            Ok(message) => Ok(message),
            Err(_) => Err(unexpected(&self.path)),
        }
    }
}

pub fn status(path: &Path) -> Result<Status> {
    match Connection::open(path, &Request::Status)?.receive()? {
        Message::Status(status) => Ok(*status),
        _ => Err(unexpected(path)),
    }
}

/// Gives a command or `stop`, and waits for the answer and its warnings.
pub fn ask(path: &Path, request: &Request) -> Result<(Answer, Diagnostics)> {
    match Connection::open(path, request)?.receive()? {
        Message::Answer { answer, warnings } => Ok((answer, warnings)),
        _ => Err(unexpected(path)),
    }
}

fn unexpected(path: &Path) -> Refusal {
    Refusal::new("the answer cannot be understood", "use the same version of proprig as the daemon")
        .in_file(path)
}
