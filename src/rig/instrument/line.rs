//! The settings of a serial line.

use std::fmt;

use super::keys::{FlowControl, Keys};
use super::section::Section;
use super::step::Step;
use crate::error::Result;
use crate::text::excerpt;

#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    /// None where the baud rate is set in a device server.
    pub baud: Option<u32>,
    pub framing: Framing,
    pub flow_control: FlowControl,
    pub dtr: Option<bool>,
    pub rts: Option<bool>,
    pub settle_s: Option<f64>,
    /// The adapter repeats what is sent.
    pub echo: bool,
    pub start: Vec<Step>,
    pub stop: Vec<Step>,
}

impl Line {
    pub(super) fn read(section: &Section, keys: &mut Keys, is_text: bool) -> Result<Self> {
        let host_and_port = |address: &str| {
            address
                .rsplit_once(':')
                .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
        };
        let (port, tcp_address) = (&keys.port, keys.port.strip_prefix("tcp://"));
        let is_udp = port.starts_with("udp://");
        let named = is_udp || !port.trim().is_empty() && !port.contains("://");
        if !tcp_address.map_or(named, host_and_port) || port.contains(char::is_control) {
            let remedy =
                "give a name from `proprig ports`, `tcp://HOST:PORT`, or `udp://ADDRESS:PORT` to listen on";
            return section.refuse("port", format!("`{}` is no port", excerpt(port)), remedy);
        }
        if keys.baud.is_none() && tcp_address.is_none() && !is_udp {
            return section.refuse(
                "baud",
                "the key `baud` is missing",
                "add the instrument's, as in `baud = 9600`",
            );
        }
        let Some(framing) =
            keys.framing.take().map_or(Some(Framing::default()), |text| Framing::parse(&text))
        else {
            let remedy = "write data bits (5 to 8), parity (N, E or O) and stop bits (1 or 2), as in \"8N1\"";
            return section.refuse("framing", "`framing` cannot be read", remedy);
        };
        let line = Self {
            baud: section.within("baud", keys.baud.take(), 50.0, 12e6)?,
            framing,
            flow_control: keys.flow_control.take().unwrap_or(FlowControl::None),
            dtr: keys.dtr.take(),
            rts: keys.rts.take(),
            settle_s: section.within("settle_s", keys.settle_s.take(), 0.0, 60.0)?,
            echo: keys.echo.take().unwrap_or(false),
            start: keys.start.take().unwrap_or_default(),
            stop: keys.stop.take().unwrap_or_default(),
        };
        if !is_text && line.flow_control == FlowControl::XonXoff {
            return section.refuse(
                "flow_control",
                "XON/XOFF would swallow bytes of binary values",
                "remove it",
            );
        }
        if !is_text && framing.data_bits != 8 {
            return section.refuse(
                "framing",
                "binary values need eight data bits",
                "write \"8N1\" or \"8E1\"",
            );
        }
        line.check_steps(section)?;
        Ok(line)
    }

    fn check_steps(&self, section: &Section) -> Result<()> {
        for (key, steps) in [("start", &self.start), ("stop", &self.stop)] {
            steps
                .iter()
                .enumerate()
                .try_for_each(|(index, step)| step.check(section, &format!("{key}.{index}")))?;
        }
        if self.stop.iter().any(|step| step.expect.is_some() || step.expect_hex.is_some()) {
            return section.refuse("stop", "no reply is awaited when a run ends", "give `wait_s` instead");
        }
        if self.stop.iter().filter_map(|step| step.wait_s).sum::<f64>() > 1.0 {
            return section.refuse("stop", "the stop sequence waits for more than 1 s", "shorten its waits");
        }
        Ok(())
    }

    /// How long so many bytes occupy the line; zero where the baud rate is not known.
    pub fn wire_s(&self, bytes: usize) -> f64 {
        self.baud.map_or(0.0, |baud| bytes as f64 * f64::from(self.framing.bits()) / f64::from(baud))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Framing {
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Default for Framing {
    fn default() -> Self {
        Self { data_bits: 8, parity: Parity::None, stop_bits: 1 }
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        write!(f, "{}{parity}{}", self.data_bits, self.stop_bits)
    }
}

impl Framing {
    /// As manuals write it: `8N1`, `7E2`.
    pub fn parse(text: &str) -> Option<Self> {
        let &[data @ b'5'..=b'8', parity, stop @ b'1'..=b'2'] = text.as_bytes() else { return None };
        let parity = match parity.to_ascii_uppercase() {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return None,
        };
        Some(Self { data_bits: data - b'0', parity, stop_bits: stop - b'0' })
    }

    /// The bits of one character, its start bit included.
    pub fn bits(self) -> u8 {
        1 + self.data_bits + u8::from(self.parity != Parity::None) + self.stop_bits
    }
}
