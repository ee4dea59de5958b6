//! Tells a text's encoding, and decodes it.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252};

const BATCH_BYTES: u64 = 256 << 10;

/// A line as text. One that is valid UTF-8 is taken as such, since logs get appended to by other programs.
pub fn decode<'a>(encoding: &'static Encoding, line: &'a [u8]) -> Cow<'a, str> {
    let legacy = if encoding == UTF_8 { WINDOWS_1252 } else { encoding };
    std::str::from_utf8(line).map_or_else(|_| legacy.decode_without_bom_handling(line).0, Cow::Borrowed)
}

pub fn wide_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = || head.chunks_exact(2).take(500);
    let mostly =
        |zero: usize| 2 * pairs().filter(|p| p[zero] == 0 && p[1 - zero] != 0).count() > pairs().count();
    match head {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ => [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|each| mostly(each.0)).map(|each| each.1),
    }
}

/// The two code pages agree on German letters, `°`, `µ` and `·`. Polish letters within words tell 1250.
pub fn narrow_encoding(head: &[u8]) -> &'static Encoding {
    let is_polish = |pair: &[u8]| {
        b"\xb9\xb3\x9c\x9f\xbf\xea\xe6\xf1\xa3\x8c\xaf".contains(&pair[0]) && pair[1].is_ascii_alphabetic()
    };
    match std::str::from_utf8(head) {
        Err(error) if error.error_len().is_some() && head.windows(2).any(is_polish) => WINDOWS_1250,
        Err(error) if error.error_len().is_some() => WINDOWS_1252,
        _ => UTF_8,
    }
}

/// UTF-16 as UTF-8.
pub struct Narrowed<R> {
    source: R,
    decoder: Option<Decoder>,
    ready: Cursor<String>,
}

impl<R> Narrowed<R> {
    pub fn new(source: R, wide: &'static Encoding) -> Self {
        Self { source, decoder: Some(wide.new_decoder()), ready: Cursor::default() }
    }
}

impl<R: Read> Read for Narrowed<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(out)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0 && !out.is_empty()) else {
                return Ok(count);
            };
            let mut wide = Vec::new();
            let is_last = self.source.by_ref().take(BATCH_BYTES).read_to_end(&mut wide)? == 0;
            let mut text = String::with_capacity(2 * wide.len() + 16);
            let (_complete, ..) = decoder.decode_to_string(&wide, &mut text, is_last);
            self.ready = Cursor::new(text);
            self.decoder.take_if(|_| is_last);
        }
    }
}
