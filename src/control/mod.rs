//! The control socket's messages, and its client.
//!
//! A connection carries one request, a line of JSON. The daemon answers with one [`Message`] a line: a single
//! one, or for `watch` and `follow` a stream.

pub mod client;
pub mod socket;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::session::command::{Answer, Command};
use crate::session::event::Entry;
use crate::session::live::Live;
use crate::session::results::{Results, Update};
use crate::text::excerpt;

/// How the answer to `stop` begins. The run's folder follows.
pub const CLOSED: &str = "run closed: ";

/// The longest note takes 12 kB when every character is escaped.
pub const MOST_REQUEST_BYTES: u64 = 64 << 10;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Request {
    Status,
    Watch,
    /// As `watch`, but more often, and with [`Message::Update`] in place of further results.
    Follow,
    Stop,
    /// Saves a run that was stopped, and that its own disk has not taken, in a new folder within this one.
    Save {
        folder: PathBuf,
    },
    /// Gives up what the disk has not taken of such a run.
    Discard,
    #[serde(untagged)]
    Session(Command),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Message {
    Status(Box<Status>),
    /// Sent once the command's events are in the log; if they could not be written, `warnings` says so.
    Answer {
        answer: Answer,
        #[serde(flatten)]
        warnings: Diagnostics,
    },
    Refused {
        cause: String,
        remedy: String,
    },
    /// To a watcher, first, and again if the folder is renamed.
    Run(Run),
    /// To a watcher, at the start and whenever they change.
    Results(Box<Results>),
    /// To one who follows, after the first results.
    Update(Box<Update>),
    /// To a watcher: the latest events, oldest first, whenever there is a new one.
    Events(Vec<Entry>),
    /// To a watcher, 25 times a second. One that reads more slowly gets only the newest.
    Live(Box<Live>),
    /// To a watcher, last: the run was closed in good order.
    Ended,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Run {
    /// The run folder.
    pub run: String,
    /// The wall-clock time at `time_s` 0, in RFC 3339 form.
    pub started: String,
    /// The run was stopped, and the daemon holds the only copy of its end.
    #[serde(default)]
    pub unsaved: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Status {
    #[serde(flatten)]
    pub run: Run,
    #[serde(flatten)]
    pub live: Live,
    #[serde(flatten)]
    pub results: Results,
    pub events: Vec<Entry>,
}

impl Request {
    /// A relative path counts from the client's working folder, and not from the daemon's.
    pub fn save_in(folder: &Path) -> Self {
        Self::Save { folder: std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned()) }
    }

    pub fn parse(line: &[u8]) -> Result<Self> {
        serde_json::from_slice(line).map_err(|_| {
            // The untagged variant hides what was wrong, so ask it by itself.
            let fault = serde_json::from_slice::<Command>(line).err().map(|e| excerpt(&e.to_string()));
            Refusal::new(
                format!("the request cannot be read: {}", fault.unwrap_or_default()),
                r#"send one line of JSON, such as {"command":"status"}"#,
            )
        })
    }
}

impl From<Refusal> for Message {
    fn from(refusal: Refusal) -> Self {
        Self::Refused { cause: refusal.headline(), remedy: refusal.remedy().into() }
    }
}

/// A value as one line of JSON.
pub fn line(value: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(value).unwrap_or_default();
    line.push(b'\n');
    line
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::session::command::Averaging;

    #[test]
    fn requests_have_their_documented_form() {
        let point = Request::Session(Command::Point(Averaging { seconds: Some(2.0), partial: false }));
        assert_eq!(Request::parse(br#"{"command":"point","seconds":2}"#), Ok(point.clone()));
        assert_eq!(Request::parse(&line(&point)), Ok(point));
        assert_eq!(Request::parse(br#"{"command":"status"}"#), Ok(Request::Status));
        assert!(Request::parse(br#"{"command":"point","secs":2}"#).unwrap_err().cause().contains("secs"));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn a_request_is_refused_or_survives_being_sent_again(
            command in "zero|point|strike|note|series|target|stop|x",
            rest in r#"(,"(seconds|point|text|rpm|number)":(null|-?[0-9]{1,25}(e[0-9]{1,3})?|"[a-z]{0,3}"|\[\]))*"#,
        ) {
            if let Ok(request) = Request::parse(format!(r#"{{"command":"{command}"{rest}}}"#).as_bytes()) {
                prop_assert_eq!(Request::parse(&line(&request)), Ok(request));
            }
        }
    }
}
