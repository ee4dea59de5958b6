//! The lines of a run's files.

use crate::rig::{Reading, Rows};

/// Ends a line that an interruption cut off, so that it can never be read as a row.
pub const TORN: &[u8] = b"<torn>\n";

pub fn sample_header(fields: &[String]) -> Vec<u8> {
    format!("time_s,{}\n", fields.join(",")).into_bytes()
}

/// Each number has the fewest digits that read back to the very same value.
pub fn write_rows(out: &mut Vec<u8>, rows: &Rows) {
    let mut digits = zmij::Buffer::new();
    for (time_us, readings) in rows.iter() {
        write_time(out, time_us);
        for reading in readings {
            out.push(b',');
            match reading {
                Reading::Value(value) => {
                    let text = digits.format_finite(*value).as_bytes();
                    out.extend_from_slice(text.strip_suffix(b".0").unwrap_or(text));
                }
                Reading::Invalid => out.extend_from_slice(b"NaN"),
                Reading::Absent => {}
            }
        }
        out.push(b'\n');
    }
}

/// `12.345678 < 1.5,2\r\n`: the time, the direction, and the bytes with all but plain ASCII escaped.
pub fn write_bytes(out: &mut Vec<u8>, time_us: u64, sent: bool, bytes: &[u8]) {
    write_time(out, time_us);
    out.extend_from_slice(if sent { b" > " } else { b" < " });
    out.extend(bytes.escape_ascii());
    out.push(b'\n');
}

pub fn write_json(out: &mut Vec<u8>, value: &impl serde::Serialize) {
    out.extend(serde_json::to_vec(value).unwrap_or_default());
    out.push(b'\n');
}

fn write_time(out: &mut Vec<u8>, time_us: u64) {
    let mut digits = itoa::Buffer::new();
    out.extend_from_slice(digits.format(time_us / 1_000_000).as_bytes());
    out.push(b'.');
    out.extend_from_slice(&digits.format(1_000_000 + time_us % 1_000_000).as_bytes()[1..]);
}

/// The time of the last row in a log's last bytes, whose first line may have lost its beginning.
pub fn last_time_s(tail: &[u8]) -> Option<f64> {
    let time_s = |line: &[u8]| fast_float2::parse::<f64, _>(&line[..memchr::memchr(b',', line)?]).ok();
    tail.split(|&byte| byte == b'\n').skip(1).filter_map(time_s).filter(|time_s| time_s.is_finite()).last()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_has_its_documented_form() {
        let readings =
            vec![Reading::Value(0.1 + 0.2), Reading::Value(1200.0), Reading::Absent, Reading::Invalid];
        let mut out = Vec::new();
        write_rows(&mut out, &Rows { times_us: vec![12_000_034], readings });
        assert_eq!(out, b"12.000034,0.30000000000000004,1200,,NaN\n");
        assert_eq!(last_time_s(b"9,1\n3.5,1\n4.5,1\n5"), Some(4.5));
    }

    #[test]
    fn raw_bytes_show_their_direction_and_keep_to_one_line() {
        let mut out = Vec::new();
        write_bytes(&mut out, 5, true, b"P?\r");
        write_bytes(&mut out, 1_500_000, false, b"1\xff\n");
        assert_eq!(out, b"0.000005 > P?\\r\n1.500000 < 1\\xff\\n\n");
    }
}
