//! What came from one instrument in a short while, and what that hints at.

use serde::Serialize;

use super::decode::characters::is_text;
use super::garbled;
use super::notice::Trouble;
use super::report::Report;
use crate::diagnostic::catalogue::instrument::{
    FieldInvalid, FieldNeverCame, NoDatagram, NoReply, NothingCame, PortFailed, ProbeRejections, WrongRate,
};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::rig::Reading;
use crate::rig::channel::seconds;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::step::spaced_hex;
use crate::text::significant;

const MOST_SHOWN: usize = 12;
const MOST_SHOWN_BYTES: usize = 20;
/// A rate that is found in a few seconds is no more exact than this share.
const TOLERATED_RATE_ERROR: f64 = 0.2;
const MOST_KEPT_BYTES: usize = 1 << 14;

#[derive(Debug, Default, Serialize)]
pub struct Survey {
    pub name: String,
    /// The first bytes, each lot with what it was decoded to.
    pub traffic: Vec<Traffic>,
    pub bytes: usize,
    pub rows: usize,
    pub rejected: u64,
    pub fields: Vec<Field>,
    /// As they came, for trying another decoder on them.
    #[serde(skip)]
    pub first_bytes: Vec<u8>,
    #[serde(skip)]
    odd_bytes: usize,
    #[serde(skip)]
    lost: Option<String>,
    #[serde(skip)]
    reason: Option<String>,
    #[serde(skip)]
    notices: Diagnostics,
}

#[derive(Debug, Serialize)]
pub struct Traffic {
    pub time_s: f64,
    pub sent: bool,
    pub bytes: String,
    pub decoded: String,
}

#[derive(Debug, Default, Serialize)]
pub struct Field {
    pub name: String,
    pub readings: usize,
    pub invalid: usize,
    pub last: Option<f64>,
    pub rate_hz: Option<f64>,
    #[serde(skip)]
    first_us: Option<u64>,
}

impl Survey {
    pub fn new(instrument: &Instrument) -> Self {
        let fields = instrument.logged_fields().into_iter().map(|name| Field { name, ..Field::default() });
        Self { name: instrument.name.clone(), fields: fields.collect(), ..Self::default() }
    }

    pub fn take(&mut self, report: Report) {
        match report {
            // The survey judges garbled bytes and the rate itself, since it may be over before they are noticed.
            Report::Opened
            | Report::Notice(_, None)
            | Report::Notice(Trouble::Garbled | Trouble::Rate, _) => {}
            Report::Notice(_, Some(warning)) if self.notices.contains(&warning) => {}
            Report::Notice(_, Some(warning)) => self.notices.push(warning),
            Report::Lost(reason) => self.lost = Some(reason),
            Report::Rejected { count, reason } => {
                (self.rejected, self.reason) = (self.rejected + count, self.reason.take().or(Some(reason)));
            }
            Report::Bytes { time_us, sent, bytes } => {
                let odd = bytes.iter().filter(|byte| !is_text(**byte)).count();
                if !sent {
                    (self.bytes, self.odd_bytes) = (self.bytes + bytes.len(), self.odd_bytes + odd);
                    self.first_bytes.extend(bytes.iter().take(MOST_KEPT_BYTES - self.first_bytes.len()));
                }
                let start =
                    &bytes[..bytes.len().min(if odd > 0 { MOST_SHOWN_BYTES } else { 3 * MOST_SHOWN_BYTES })];
                let shown = if odd > 0 { spaced_hex(start) } else { start.escape_ascii().to_string() };
                let bytes = shown + if start.len() < bytes.len() { "…" } else { "" };
                self.traffic.truncate(MOST_SHOWN - 1);
                self.traffic.push(Traffic { time_s: seconds(time_us), sent, bytes, decoded: String::new() });
            }
            Report::Rows(rows) => {
                self.rows += rows.times_us.len();
                for (time_us, row) in rows.iter() {
                    let mut words = Vec::new();
                    for (field, reading) in
                        self.fields.iter_mut().zip(row).filter(|(_, reading)| **reading != Reading::Absent)
                    {
                        let span_s = seconds(time_us - *field.first_us.get_or_insert(time_us));
                        field.rate_hz = (span_s > 0.0).then(|| field.readings as f64 / span_s);
                        field.last = if let Reading::Value(value) = reading { Some(*value) } else { None };
                        (field.readings, field.invalid) =
                            (field.readings + 1, field.invalid + usize::from(field.last.is_none()));
                        words.push(format!(
                            "{} {}",
                            field.name,
                            field.last.map_or("invalid".into(), |value| significant(value, 6))
                        ));
                    }
                    if let Some(lot) = self.traffic.last_mut().filter(|lot| lot.decoded.is_empty()) {
                        lot.decoded = words.join(", ");
                    }
                }
            }
        }
    }

    pub fn hints(&self, instrument: &Instrument) -> Diagnostics {
        let (is_text, name) = (instrument.protocol.is_text(), || self.name.clone());
        let mut hints = Diagnostics::new();
        if let Some(reason) = self.lost.clone() {
            hints.push(PortFailed { name: name(), reason });
        } else if self.bytes == 0 {
            hints.push(silence_hint(instrument));
        } else if self.rows == 0 && (!is_text || 10 * self.odd_bytes > self.bytes) {
            hints.push(garbled::warning(instrument));
        }
        if let Some(reason) = self.reason.clone().filter(|_| self.bytes > 0) {
            hints.push(ProbeRejections { name: name(), count: self.rejected, reason });
        }
        for it in self.fields.iter().filter(|_| self.rows > 0) {
            let field = it.name.clone();
            match it.rate_hz.zip(instrument.rate_hz) {
                _ if it.readings == 0 => hints.push(FieldNeverCame { name: name(), field }),
                _ if it.invalid > 0 => hints.push(FieldInvalid { name: name(), field, count: it.invalid }),
                Some((found_hz, stated_hz)) if (found_hz / stated_hz - 1.0).abs() > TOLERATED_RATE_ERROR => {
                    hints.push(WrongRate { name: name(), found_hz, stated_hz });
                }
                _ => {}
            }
        }
        hints.and(&self.notices)
    }
}

fn silence_hint(instrument: &Instrument) -> Diagnostic {
    let (name, line) = (instrument.name.clone(), &instrument.line);
    if instrument.udp.is_some() {
        NoDatagram { name }.into()
    } else if instrument.protocol.is_polled() {
        NoReply {
            name,
            baud: line.baud.filter(|_| instrument.is_serial()),
            framing: line.framing.to_string(),
        }
        .into()
    } else {
        NothingCame { name }.into()
    }
}
