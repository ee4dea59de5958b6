//! A request in text, answered by one line.

use super::characters::{sum, xor};
use super::decoder::quoted;
use super::exchange::{Exchange, Reply, without_filler};
use super::lines::{MOST_LINE_BYTES, is_line_end, too_long};
use super::text::LineParser;
use crate::rig::instrument::protocol::text::Request;
use crate::rig::instrument::{Checksum, Instrument};

pub struct TextExchange {
    request: Request,
    bytes: Vec<u8>,
    parser: LineParser,
}

impl TextExchange {
    pub fn new(instrument: &Instrument, request: &Request, terminator: &str) -> Result<Self, String> {
        let send = request.send.as_bytes();
        let checksum = match request.reply.checksum {
            Checksum::Sum => format!("{:02X}", sum(send)),
            Checksum::Xor => format!("*{:02X}", xor(send.strip_prefix(b"$").unwrap_or(send))),
            Checksum::None => String::new(),
        };
        Ok(Self {
            request: request.clone(),
            bytes: [send, checksum.as_bytes(), terminator.as_bytes()].concat(),
            parser: LineParser::new(instrument, &request.reply)?,
        })
    }
}

impl Exchange for TextExchange {
    fn request(&mut self, _: u16) -> Vec<u8> {
        self.bytes.clone()
    }

    fn read(&mut self, input: &[u8]) -> (Reply, usize) {
        let rest = &input[input.iter().take_while(|byte| is_line_end(**byte)).count()..];
        let mut row = Vec::new();
        match memchr::memchr2(b'\r', b'\n', rest) {
            None if rest.len() > MOST_LINE_BYTES => (Reply::Unreadable(too_long()), 0),
            None => (Reply::Incomplete, 0),
            Some(end) => match self.parser.parse(&rest[..end], &mut row) {
                Ok(()) if row.is_empty() => {
                    (Reply::Unreadable(format!("{} has none of the `labels`", quoted(&rest[..end]))), 0)
                }
                Ok(()) => (Reply::Row(row), without_filler(rest[end..].trim_ascii()).count()),
                Err(error) => (Reply::Unreadable(self.parser.explain(error, &rest[..end])), 0),
            },
        }
    }

    fn values(&self) -> usize {
        self.request.reply.values.names.len()
    }

    fn address(&self) -> u8 {
        self.request.address
    }

    fn name(&self) -> String {
        quoted(self.request.send.as_bytes())
    }
}
