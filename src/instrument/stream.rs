//! Listens to an instrument that sends unasked.

use std::convert::Infallible;
use std::net::IpAddr;
use std::time::Duration;

use super::connection::{Connection, Interruption, Start};
use super::convert::Conversion;
use super::decode::padding::Padding;
use super::decode::{self, Decoded, IDLE_US, Rejections};
use super::notice::Trouble;
use super::report::Report;
use super::timing::{Arrival, Timing};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::instrument::{ClockStands, SendersMixed, WrongRate, WrongTimeUnit};
use crate::rig::Rows;
use crate::rig::channel::microseconds;
use crate::rig::instrument::{Instrument, Protocol};

/// A read this large was probably cut by the system's buffer, with more waiting.
const BACKLOG_BYTES: usize = 2048;
/// Waking for each row of a fast instrument costs far more than decoding it, so rows are left to gather.
const GATHERING: Duration = Duration::from_millis(20);
/// No more rows than this gather, so that they fit into the system's buffer.
const MOST_GATHERED_ROWS: f64 = 100.0;
/// The intervals between rows at which they gather. Faster rows would fill the system's buffer meanwhile.
const GATHERED_INTERVALS_S: std::ops::Range<f64> = 100e-6..2.5e-3;

pub fn listen(connection: &mut Connection, start: &Start) -> Result<Infallible, Interruption> {
    let instrument = connection.instrument;
    let mut decoder = decode::for_stream(instrument, start.aligned).map_err(Interruption::Lost)?;
    let mut conversion = Conversion::new(instrument);
    let mut timing = Timing::new(instrument);
    let mut input = start.input.clone();
    let mut last_row_us = connection.now_us();
    let (mut disagreement, mut origins) = (None, Origins::default());
    // Each read gives whole lines, however long the silence before it.
    let is_stream = instrument.udp.is_none();
    loop {
        let until_us = if decoder.holds_a_row() { connection.heard_us + IDLE_US } else { u64::MAX };
        connection.read(&mut input, until_us)?;
        let silent_us = connection.now_us().saturating_sub(connection.heard_us);
        let origin = connection.origin();
        let mut decoded =
            Decoded { origin, ..Decoded::new(&mut connection.outbox.rejections, Some(connection.heard_us)) };
        if !input.is_empty() {
            decoder.feed(&input, &mut decoded);
        } else if is_stream {
            decoder.silence(silent_us, &mut decoded);
        }
        let Decoded { mut readings, notices, .. } = decoded;
        for (trouble, warning) in notices {
            connection.outbox.notice(trouble, warning);
        }
        let backlog = input.len() >= BACKLOG_BYTES;
        input.clear();
        if readings.is_empty() {
            if decoder.is_ambiguous() && connection.can_restart() {
                return Err(Interruption::Restart);
            }
            connection.check_silence(last_row_us)?;
            continue;
        }
        last_row_us = connection.heard_us;
        if let (Some(origin), Protocol::Lines(_)) = (origin, &instrument.protocol) {
            connection
                .outbox
                .notice(Trouble::SeveralOrigins, origins.notice(instrument, origin, last_row_us));
        }
        conversion.screen(&mut readings);
        let arrival = Arrival { time_us: connection.heard_us, backlog, one_more: decoder.holds_a_row() };
        let times_us = timing.stamp(&readings, arrival, connection.outbox.last_row_us);
        let mut rows = Rows { times_us, readings };
        conversion.scale(&mut rows);
        conversion.notices().for_each(|(trouble, warning)| connection.outbox.notice(trouble, warning));
        connection.outbox.rows(rows);
        if std::mem::replace(&mut disagreement, timing.check.disagreement()) != disagreement {
            let (trouble, warning) = clock_notice(instrument, disagreement);
            connection.outbox.notice(trouble, warning);
        }
        if is_stream && !backlog && GATHERED_INTERVALS_S.contains(&timing.usual_interval_s()) {
            std::thread::sleep(
                GATHERING.min(Duration::from_secs_f64(MOST_GATHERED_ROWS * timing.usual_interval_s())),
            );
        }
    }
}

/// Where rows in datagrams have come from. Plain lines name no sender, so those of two would mix unseen.
#[derive(Default)]
struct Origins {
    last: Option<IpAddr>,
    /// The first two that differed, and when the origin last changed.
    mixed: Option<(IpAddr, IpAddr, u64)>,
}

impl Origins {
    const FORGOTTEN_AFTER_US: u64 = 10_000_000;

    fn notice(&mut self, instrument: &Instrument, origin: IpAddr, now_us: u64) -> Option<Diagnostic> {
        if let Some(last) = self.last.replace(origin).filter(|last| *last != origin) {
            self.mixed.get_or_insert((last, origin, 0)).2 = now_us;
        }
        self.mixed.take_if(|(.., changed_us)| now_us - *changed_us > Self::FORGOTTEN_AFTER_US);
        let (one, other, _) = self.mixed?;
        Some(
            SendersMixed { name: instrument.name.clone(), one: one.to_string(), other: other.to_string() }
                .into(),
        )
    }
}

/// `ratio` is the instrument's seconds in one of the computer's, if they disagree.
fn clock_notice(instrument: &Instrument, ratio: Option<f64>) -> (Trouble, Option<Diagnostic>) {
    let name = instrument.name.clone();
    if let Some(clock) = instrument.protocol.clock() {
        let (field, stated_s) = (instrument.fields[clock.column].name.clone(), clock.unit_s);
        let warning = ratio.map(|ratio| match ratio {
            0.0 => ClockStands { name, field }.into(),
            _ => WrongTimeUnit { name, field, found_s: stated_s / ratio, stated_s }.into(),
        });
        return (Trouble::TimeUnit, warning);
    }
    let wrong =
        |(ratio, stated_hz): (f64, f64)| WrongRate { name, found_hz: ratio * stated_hz, stated_hz }.into();
    (Trouble::Rate, ratio.zip(instrument.rate_hz).map(wrong))
}

/// Decodes a capture. It has no times, so its rows are taken to be one interval apart. Also gives its notices.
pub fn replay(instrument: &Instrument, bytes: &[u8]) -> Result<(Rows, Rejections, Vec<Report>), String> {
    let aligned = instrument.protocol.is_text();
    let (mut decoder, mut rejections) = (decode::for_stream(instrument, aligned)?, Rejections::default());
    let mut decoded = Decoded::new(&mut rejections, None);
    let mut bytes = bytes.to_vec();
    if let Some(mut padding) = Padding::of(instrument) {
        padding.strip(&mut bytes, 0);
    }
    decoder.feed(&bytes, &mut decoded);
    decoder.silence(IDLE_US, &mut decoded);
    let notices =
        decoded.notices.into_iter().map(|(trouble, warning)| Report::Notice(trouble, warning)).collect();
    let (mut readings, mut conversion) = (decoded.readings, Conversion::counting_over(instrument, 0.0));
    conversion.screen(&mut readings);
    let (count, step_us) = (
        readings.len() / instrument.logged_fields().len(),
        microseconds(instrument.interval_s().unwrap_or(1.0)),
    );
    let mut rows = Rows { times_us: (0..count as u64).map(|row| row * step_us).collect(), readings };
    conversion.scale(&mut rows);
    Ok((rows, rejections, notices))
}
