//! Asks a silent instrument, with requests that only read on the instruments for which they are meant.

use std::time::Duration;

use super::found::Found;
use super::numbers;
use super::recognition::{Heard, shown_text, unpadded};
use super::tap::Tap;
use crate::instrument::decode::exchange::Reply;
use crate::instrument::decode::for_polling;
use crate::instrument::decode::lines::is_line_end;
use crate::rig::Reading;
use crate::rig::instrument::line::{Framing, Parity};
use crate::rig::instrument::step::spaced_hex;

/// Most instruments begin their reply within 0.1 s. One that has begun is waited for as long again.
const REPLY_TIME: Duration = Duration::from_millis(170);
const MOST_REPLY_TIMES: usize = 5;
/// The time for an instrument to complain of what it was sent before.
const CLEARING: Duration = Duration::from_millis(30);
/// An ADAM module has up to eight channels.
const MOST_VALUES: usize = 8;

struct Request {
    /// The kind of instrument that answers it.
    kind: &'static str,
    send: &'static [u8],
    /// Empty for a binary request.
    terminator: &'static str,
    parity: Parity,
    /// Without one, the reply is recognised as a line of numbers.
    preset: Option<&'static str>,
}

const fn request(
    kind: &'static str,
    send: &'static [u8],
    terminator: &'static str,
    preset: Option<&'static str>,
) -> Request {
    Request { kind, send, terminator, parity: Parity::None, preset }
}

/// No text holds a `T` or a `Z`, at which some balances tare.
const REQUESTS: [Request; 7] = [
    request("an ADAM module", b"#01", "\r", Some("adam")),
    request("a Mensor transducer", b"#1?", "\r", Some("mensor")),
    request("a SCPI meter", b"READ?", "\n", None),
    request("a balance", b"SI", "\r\n", None),
    Request { parity: Parity::Even, ..request("an HBM amplifier", b"MSV?", ";", None) },
    request(
        "a Keller transmitter, if it is no other Modbus unit",
        b"\x01\x03\x00\x02\x00\x02\x65\xCB",
        "",
        Some("keller-30"),
    ),
    request("a GSV amplifier", b"\xAA\x90\x3B\x85", "", Some("gsv-8")),
];

/// What would be sent, for the user who is asked for leave.
pub fn requests() -> String {
    let texts = REQUESTS.iter().filter(|it| !it.terminator.is_empty()).map(|it| shown_text(it.send));
    format!("{}, a Modbus read and a GSV's request for one value", texts.collect::<Vec<_>>().join(", "))
}

/// An error is a phrase that says how the port failed.
pub fn ask(tap: &mut Tap) -> Result<Option<Found>, String> {
    for baud in tap.baud_rates(false) {
        for request in &REQUESTS {
            let framing = Framing { parity: request.parity, ..Framing::default() };
            if !tap.set(baud, framing)? {
                continue;
            }
            let (first, _) = request.exchange(tap)?;
            if first.is_empty() {
                continue;
            }
            let (second, has_echo) = request.exchange(tap)?;
            if let Some(found) = request.recognise(&first, &second) {
                let found = if has_echo { found.with("echo", true) } else { found };
                return Ok(Some(Found { kind: request.kind, ..found.on_line(baud, framing) }));
            }
        }
    }
    Ok(None)
}

impl Request {
    /// Gives the reply, and whether the adapter repeated the request before it.
    fn exchange(&self, tap: &mut Tap) -> Result<(Vec<u8>, bool), String> {
        if !self.terminator.is_empty() {
            // The requests for other instruments may still stand in its input.
            tap.send(self.terminator.as_bytes())?;
            tap.hear(&mut Vec::new(), CLEARING)?;
        }
        let (request, mut reply) = ([self.send, self.terminator.as_bytes()].concat(), Vec::new());
        tap.send(&request)?;
        for _ in 0..MOST_REPLY_TIMES {
            let known = reply.len();
            tap.hear(&mut reply, REPLY_TIME)?;
            if reply.len() == known {
                break;
            }
        }
        Ok(unpadded(&reply)
            .strip_prefix(&request[..])
            .map_or((reply.clone(), false), |rest| (rest.to_vec(), true)))
    }

    fn recognise(&self, first: &[u8], second: &[u8]) -> Option<Found> {
        let line = |reply: &'_ [u8]| {
            let end = reply.iter().rposition(|byte| is_line_end(*byte))?;
            reply[..end]
                .rsplit(|byte| is_line_end(*byte))
                .map(unpadded)
                .find(|it| !it.is_empty())
                .map(<[u8]>::to_vec)
        };
        let sample = if self.terminator.is_empty() { spaced_hex(second) } else { shown_text(&line(second)?) };
        let found = match self.preset {
            Some("gsv-8") => {
                let heard = Heard { bytes: second.to_vec(), listened_s: 0.0 };
                let (found, length) = heard.possible_frames().next()?;
                (first.len() >= length && second.len() >= length).then_some(found)?
            }
            Some(preset) => {
                let most = if preset == "adam" { MOST_VALUES } else { 1 };
                let with = |count| {
                    Found { fields: vec![String::new(); count], ..Found::default() }.with("preset", preset)
                };
                (1..=most).map(with).find(|found| reads(found, first) && reads(found, second))?
            }
            None => {
                let mut found = numbers::recognise(&[&line(first)?, &line(second)?], 2)?;
                found.keys.retain(|(key, _)| *key != "protocol");
                let send = String::from_utf8_lossy(self.send).into_owned();
                Found { alternative: None, ..found }
                    .with("protocol", "query")
                    .with("send", send)
                    .with("terminator", self.terminator)
            }
        };
        Some(Found { sample, ..found })
    }
}

/// Whether the daemon would get a value from this reply.
fn reads(found: &Found, reply: &[u8]) -> bool {
    let exchange = found.instrument().and_then(|instrument| for_polling(&instrument).ok()?.pop());
    let has_a_value = |row: &[Reading]| row.iter().any(|reading| matches!(reading, Reading::Value(_)));
    exchange.is_some_and(|mut it| matches!(it.read(unpadded(reply)).0, Reply::Row(row) if has_a_value(&row)))
}
