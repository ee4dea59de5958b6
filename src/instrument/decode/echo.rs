//! Takes out of the input what a two-wire adapter repeats of the output.

/// An adapter that does not echo, before an instrument that does not answer, must not fill the memory.
const MOST_BYTES: usize = 1024;

#[derive(Debug, Default)]
pub struct Echo {
    expected: Vec<u8>,
    matched: usize,
}

impl Echo {
    pub fn expect(&mut self, sent: &[u8]) {
        if self.expected.len() > MOST_BYTES {
            *self = Self::default();
        }
        self.expected.extend_from_slice(sent);
    }

    /// Adds to `input` what is no echo. Bytes that only began like one are given back, so that the same
    /// settings serve an adapter without echo.
    pub fn strip(&mut self, mut bytes: &[u8], input: &mut Vec<u8>) {
        while let (Some(expected), [first, rest @ ..]) = (self.expected.get(self.matched), bytes) {
            // An RS-485 adapter may add a zero byte as the line turns round.
            if self.matched == 0 && *first == 0 && *expected != 0 {
                input.push(0);
                bytes = rest;
                continue;
            }
            if expected != first {
                input.extend_from_slice(&self.expected[..self.matched]);
                self.expected.clear();
                break;
            }
            (self.matched, bytes) = (self.matched + 1, rest);
        }
        if self.matched >= self.expected.len() {
            self.expected.clear();
            self.matched = 0;
        }
        input.extend_from_slice(bytes);
    }
}
