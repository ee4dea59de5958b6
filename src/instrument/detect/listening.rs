//! Listens at one setting of the line after another. Nothing is sent.

use std::time::{Duration, Instant};

use super::found::Found;
use super::recognition::Heard;
use super::tap::{MOST_BYTES, Tap};
use crate::instrument::decode::lines::is_line_end;
use crate::rig::instrument::line::{Framing, Parity};

/// How long a setting is listened to.
struct Patience {
    /// While nothing comes. It catches an instrument that sends once a second.
    silence_s: f64,
    /// The same at the first setting. An Arduino restarts when its port is opened, which takes 2 s.
    first_silence_s: f64,
    /// While what comes may yet be recognised. It gathers three lines that come every 3 s.
    promise_s: f64,
    /// The same once `plenty_bytes` have come. An Arduino's greeting is over by then, and NMEA has come round.
    plenty_s: f64,
    plenty_bytes: usize,
    /// So many bytes that promise nothing end it. They would hold the start of the longest frame.
    senseless_bytes: usize,
    /// The bytes are judged this often.
    glance: Duration,
}

const PATIENCE: Patience = Patience {
    silence_s: 1.1,
    first_silence_s: 3.2,
    promise_s: 10.0,
    plenty_s: 3.0,
    plenty_bytes: 200,
    senseless_bytes: 80,
    glance: Duration::from_millis(200),
};

/// The GSV-2 and the GSV-3 mark their frames by one byte, which a steady stream at a wrong baud rate may imitate.
/// So any baud rate but their own is taken only when none is better.
const WEAKLY_MARKED: ([&str; 2], u32) = (["gsv-2", "gsv-3"], 38_400);

#[derive(Debug, Clone, PartialEq)]
pub enum Outcome {
    Found(Found),
    Silent,
    /// Text came at this baud rate, but no numbers in lines.
    Text {
        baud: Option<u32>,
        sample: String,
    },
    /// Bytes came that made sense at no setting.
    Noise {
        baud: Option<u32>,
        sample: String,
    },
}

/// An error is a phrase that says how the port failed.
pub fn listen(tap: &mut Tap) -> Result<Outcome, String> {
    let (mut best, mut silence_s, usual) = (Outcome::Silent, PATIENCE.first_silence_s, tap.baud_rates(false));
    let plain = tap.baud_rates(true).into_iter().map(|baud| (baud, Parity::None));
    // An instrument that was starting may have spoilt the first try.
    let again = usual.iter().take(2).map(|baud| (*baud, Parity::None));
    let with_parity =
        usual.iter().flatten().flat_map(|baud| [Parity::Even, Parity::Odd].map(|it| (Some(*baud), it)));
    for (tried, (baud, parity)) in plain.chain(again).chain(with_parity).enumerate() {
        // At a wrong baud rate, an instrument that sends still makes some bytes.
        if best == Outcome::Silent && tried >= usual.len() {
            break;
        }
        let mut framing = Framing { parity, ..Framing::default() };
        let (mut heard, mut found) = hear(tap, baud, framing, silence_s)?;
        silence_s = PATIENCE.silence_s;
        if let Some(parity) = heard.sifted_by().filter(|_| baud.is_some() && parity == Parity::None)
            && heard.text().is_some_and(|(_, framing)| framing.data_bits == 8)
        {
            let suspected = Framing { parity, ..framing };
            let (all, whole) = hear(tap, baud, suspected, silence_s)?;
            if all.sifted_by().is_none() && whole.is_some() {
                (heard, found, framing) = (all, whole, suspected);
            }
        }
        let on_this_line = |found: Found| {
            let framing = if found.framing.data_bits == 7 { found.framing } else { framing };
            found.on_line(baud, framing)
        };
        match found.map(on_this_line) {
            Some(found) if !is_weak(&found) => return Ok(Outcome::Found(found)),
            _ if matches!(best, Outcome::Found(_)) || heard.bytes.is_empty() => {}
            Some(found) => best = Outcome::Found(found),
            None if heard.text().is_some() && heard.bytes.len() >= PATIENCE.senseless_bytes => {
                best = Outcome::Text { baud, sample: heard.sample() };
                // A wrong baud rate can make letters, but hardly whole lines of them.
                if heard.bytes.iter().filter(|byte| is_line_end(**byte)).count() > 2 {
                    break;
                }
            }
            None if best == Outcome::Silent => best = Outcome::Noise { baud, sample: heard.sample() },
            None => {}
        }
    }
    Ok(best)
}

fn is_weak(found: &Found) -> bool {
    let (presets, own_baud) = WEAKLY_MARKED;
    found.baud.is_some_and(|baud| baud != own_baud)
        && found.keys.iter().any(|(_, value)| value.as_str().is_some_and(|it| presets.contains(&it)))
}

fn hear(
    tap: &mut Tap,
    baud: Option<u32>,
    framing: Framing,
    silence_s: f64,
) -> Result<(Heard, Option<Found>), String> {
    let mut heard = Heard::default();
    if !tap.set(baud, framing)? {
        return Ok((heard, None));
    }
    let began = Instant::now();
    loop {
        tap.hear(&mut heard.bytes, PATIENCE.glance)?;
        heard.listened_s = began.elapsed().as_secs_f64();
        let limit_s = match (heard.is_promising(), heard.bytes.len()) {
            (true, MOST_BYTES..) => 0.0,
            (true, count) if count >= PATIENCE.plenty_bytes => PATIENCE.plenty_s,
            (true, _) => PATIENCE.promise_s,
            (false, count) if count >= PATIENCE.senseless_bytes => 0.0,
            (false, _) => silence_s,
        };
        let is_last = heard.listened_s >= limit_s;
        let found = heard.recognise(is_last);
        if is_last || found.is_some() {
            return Ok((heard, found));
        }
    }
}
