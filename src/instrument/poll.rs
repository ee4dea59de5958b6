//! Asks an instrument that speaks only when asked, one request at a time.
//!
//! Most replies do not say which request they answer. So after a request has gone unanswered, three rules keep a
//! late reply from passing for another's. The unit is asked nothing else until it answers that request, or
//! has long been given up. That answer is discarded. And the next reply on the line counts only if no second
//! one follows it. [`Repeats`] guards in a like way against a reply that is sent twice.

use std::convert::Infallible;

use super::connection::{Connection, Interruption};
use super::convert::Conversion;
use super::decode::exchange::{Exchange, Reply, without_filler};
use super::decode::{self, IDLE_US, quoted};
use super::repeats::Repeats;
use crate::rig::channel::microseconds;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::step::spaced_hex;
use crate::rig::{Reading, Rows};

/// Keller's transmitters answer within 0.1 s, and most others sooner.
const USUAL_TIMEOUT_S: f64 = 0.3;
/// No reply is later than this many timeouts.
const GIVEN_UP_AFTER: u64 = 10;
/// While others answer, a request that was given up is tried only this often.
const RETRY_US: u64 = 3_000_000;

struct Entry {
    exchange: Box<dyn Exchange>,
    /// When it first went unanswered, and when last.
    missed_us: Option<(u64, u64)>,
}

struct Poller {
    entries: Vec<Entry>,
    conversion: Conversion,
    repeats: Repeats,
    /// A reply may still be on its way.
    is_owed: bool,
    last_row_us: u64,
}

pub fn ask(connection: &mut Connection) -> Result<Infallible, Interruption> {
    let instrument = connection.instrument;
    let exchanges = decode::for_polling(instrument).map_err(Interruption::Lost)?;
    let repeats = Repeats::new(exchanges.len());
    let entries = exchanges.into_iter().map(|exchange| Entry { exchange, missed_us: None }).collect();
    let mut poller = Poller {
        entries,
        conversion: Conversion::new(instrument),
        repeats,
        is_owed: false,
        last_row_us: connection.now_us(),
    };
    let (interval_us, mut due_us) =
        (microseconds(instrument.interval_s().unwrap_or(0.1)), connection.now_us());
    loop {
        if connection.discard_until(due_us)? > 0 {
            // The end of a stray reply must not pass for the beginning of the next.
            connection.await_quiet(IDLE_US, timeout_us(instrument, 0))?;
        }
        for index in 0..poller.entries.len() {
            if poller.is_due(index, connection.now_us(), timeout_us(instrument, 0)) {
                poller.exchange(connection, index)?;
            }
        }
        connection.check_silence(poller.last_row_us)?;
        due_us = (due_us + interval_us).max(connection.now_us());
    }
}

fn timeout_us(instrument: &Instrument, fields: usize) -> u64 {
    microseconds(instrument.timeout_s.unwrap_or(USUAL_TIMEOUT_S) + instrument.line.wire_s(20 + 12 * fields))
}

impl Poller {
    fn is_due(&self, index: usize, now_us: u64, timeout_us: u64) -> bool {
        let (own, is_awaited) =
            (&self.entries[index], |first_us| now_us - first_us < GIVEN_UP_AFTER * timeout_us);
        let others =
            || self.entries.iter().enumerate().filter(move |each| each.0 != index).map(|each| each.1);
        let same_unit = |other: &&Entry| {
            other.exchange.address() == own.exchange.address() && !own.exchange.is_numbered()
        };
        let is_alive = |other: &Entry| other.missed_us.is_none() && other.exchange.values() > 0;
        match own.missed_us {
            Some((first_us, _)) if is_awaited(first_us) => true,
            _ if others()
                .filter(same_unit)
                .any(|other| other.missed_us.is_some_and(|(first_us, _)| is_awaited(first_us))) =>
            {
                false
            }
            Some((_, last_us)) => now_us - last_us > RETRY_US || !others().any(is_alive),
            None => true,
        }
    }

    fn exchange(&mut self, connection: &mut Connection, index: usize) -> Result<(), Interruption> {
        let (instrument, entry) = (connection.instrument, &mut self.entries[index]);
        let (timeout_us, name) = (timeout_us(instrument, entry.exchange.values()), entry.exchange.name());
        connection.await_quiet(microseconds(instrument.protocol.pause_s(&instrument.line)), timeout_us)?;
        let sent_us = connection.now_us();
        self.repeats.paused(sent_us.saturating_sub(connection.heard_us));
        connection.request_number = connection.request_number.wrapping_add(1);
        let request = entry.exchange.request(connection.request_number);
        connection.send(&request)?;
        if entry.exchange.values() == 0 {
            return connection
                .discard_until(sent_us + microseconds(instrument.line.wire_s(request.len() + 4)))
                .map(drop);
        }
        let (mut input, mut outcome) = (Vec::new(), (Reply::Incomplete, 0));
        while outcome.0 == Reply::Incomplete && connection.now_us() < sent_us + timeout_us {
            connection.read(&mut input, sent_us + timeout_us)?;
            outcome = entry.exchange.read(&input);
        }
        let (heard_us, (reply, mut surplus)) = (connection.heard_us, outcome);
        let (readings, complaint) = match reply {
            Reply::Row(readings) => (readings, None),
            Reply::Exception(readings, why) => (readings, Some(why)),
            Reply::Unreadable(why) => (Vec::new(), Some(why)),
            Reply::Incomplete => {
                let start = &input[..input.len().min(16)];
                let heard = if instrument.protocol.is_text() { quoted(start) } else { spaced_hex(start) };
                connection.outbox.rejections.add(|| {
                    if input.is_empty() {
                        format!("no reply to {name}")
                    } else {
                        format!("{heard} is no whole, sound reply to {name}")
                    }
                });
                entry.missed_us = Some((entry.missed_us.map_or(sent_us, |missed| missed.0), sent_us));
                self.is_owed = true;
                return connection.discard_until(connection.now_us() + timeout_us / 4).map(drop);
            }
        };
        let missed_us = entry.missed_us.take();
        if entry.exchange.is_numbered() {
            if let Some(why) = complaint {
                connection.outbox.rejections.add(|| why);
            }
            self.deliver(connection, readings, sent_us.midpoint(heard_us));
            return Ok(());
        }
        let repeat_us = self.repeats.wait_us(index, &without_filler(&input).collect::<Vec<_>>(), timeout_us);
        let mut quiet_us = repeat_us.unwrap_or(0).max(if surplus > 0 { IDLE_US } else { 0 });
        if std::mem::take(&mut self.is_owed) || missed_us.is_some() || readings.is_empty() {
            // A unit that was slow once may be as slow with the requests that have piled up.
            let slow_us = missed_us
                .map_or(0, |(first_us, _)| (heard_us - first_us).min(GIVEN_UP_AFTER * timeout_us / 4));
            quiet_us =
                quiet_us.max(if readings.is_empty() { timeout_us / 4 } else { timeout_us.max(slow_us) });
        }
        surplus += connection.await_quiet(quiet_us, GIVEN_UP_AFTER * timeout_us)?;
        if let Some(complaint) = complaint {
            connection.outbox.rejections.add(|| complaint);
        } else if surplus > 0 || missed_us.is_some() {
            let why = || format!("the reply to {name} may be a late or repeated one to an earlier request");
            connection.outbox.rejections.add(why);
            return Ok(());
        }
        self.repeats.accept(index, heard_us.saturating_sub(sent_us), repeat_us.is_some());
        self.deliver(connection, readings, sent_us.midpoint(heard_us));
        Ok(())
    }

    fn deliver(&mut self, connection: &mut Connection, mut readings: Vec<Reading>, time_us: u64) {
        if !readings.is_empty() {
            self.last_row_us = time_us;
            self.conversion.screen(&mut readings);
            let mut rows = Rows { times_us: vec![time_us.max(connection.outbox.last_row_us)], readings };
            self.conversion.scale(&mut rows);
            self.conversion
                .notices()
                .for_each(|(trouble, warning)| connection.outbox.notice(trouble, warning));
            connection.outbox.rows(rows);
        }
    }
}
