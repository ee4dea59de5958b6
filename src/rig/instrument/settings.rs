//! The checked settings of an instrument, put together from those of its line, its protocol and its fields.

use super::field::{self, Field};
use super::keys::Keys;
use super::line::{Line, Parity};
use super::preset;
use super::protocol::Protocol;
use super::section::Section;
use super::udp::Udp;
use crate::error::{Refusal, Result};
use crate::rig::channel::Channel;
use crate::rig::source::Source;
use crate::text::excerpt;

const MOST_INSTRUMENTS: usize = 64;
/// How often an instrument is asked where the file does not say.
const POLL_RATE_HZ: f64 = 10.0;

/// An instrument whose settings have been checked. `docs/instruments.md` explains each.
#[derive(Debug, Clone, PartialEq)]
pub struct Instrument {
    pub name: String,
    /// As the file has it.
    pub port: String,
    /// Where the port is one to listen on for datagrams.
    pub udp: Option<Udp>,
    pub line: Line,
    pub protocol: Protocol,
    /// The columns of its log, in the order of a row's readings.
    pub fields: Vec<Field>,
    pub rate_hz: Option<f64>,
    /// How long a reply may take, to a request or to a start step.
    pub timeout_s: Option<f64>,
    stale_after_s: Option<f64>,
    restart_after_s: Option<f64>,
    pub log_bytes: bool,
}

/// Checks each instrument, and that no two share a name, a port or a channel.
pub fn read(written: Vec<Keys>) -> Result<Vec<Instrument>> {
    if written.len() > MOST_INSTRUMENTS {
        let cause = format!("a rig has at most {MOST_INSTRUMENTS} instruments");
        return Err(Refusal::new(cause, "put the units of one bus into one instrument").at_key("instrument"));
    }
    let mut instruments = Vec::new();
    for (index, keys) in written.into_iter().enumerate() {
        let section = Section::new(index, &keys.name);
        let instrument = Instrument::read(&section, preset::apply(&section, keys)?)?;
        instruments.iter().try_for_each(|earlier| instrument.require_distinct(earlier, &section))?;
        instruments.push(instrument);
    }
    Ok(instruments)
}

impl Instrument {
    /// Each part takes its own keys out of `keys`. One that is left over would be ignored, so it is refused.
    fn read(section: &Section, mut keys: Keys) -> Result<Self> {
        section.require_plain("name", &keys.name, "the name cannot serve as a file's name")?;
        let names = field::logged_names(section, &keys)?;
        let protocol = Protocol::read(section, &mut keys, &names)?;
        let udp = Udp::read(section, &mut keys, &protocol)?;
        let line = Line::read(section, &mut keys, protocol.is_text())?;
        let fields = field::read(section, &mut keys, &names, &protocol)?;
        let awaits_replies = protocol.is_polled() || !line.start.is_empty();
        let instrument = Self {
            name: std::mem::take(&mut keys.name),
            port: std::mem::take(&mut keys.port),
            rate_hz: section.within("rate_hz", keys.rate_hz.take(), 0.001, 1e6)?,
            timeout_s: section.within(
                "timeout_s",
                keys.timeout_s.take_if(|_| awaits_replies),
                0.001,
                60.0,
            )?,
            stale_after_s: section.within("stale_after_s", keys.stale_after_s.take(), 0.01, 86_400.0)?,
            restart_after_s: section.within("restart_after_s", keys.restart_after_s.take(), 0.1, 86_400.0)?,
            log_bytes: keys.log_bytes.take().unwrap_or(false),
            udp,
            line,
            protocol,
            fields,
        };
        match keys.left_over() {
            Some((path, key)) => {
                let cause =
                    format!("`{key}` has no meaning in the protocol `{}`", instrument.protocol.name());
                section.refuse(&path, cause, "remove it, or choose another protocol or preset")
            }
            None => Ok(instrument),
        }
    }

    fn require_distinct(&self, earlier: &Self, section: &Section) -> Result<()> {
        let other = excerpt(&earlier.name);
        if earlier.name.to_lowercase() == self.name.to_lowercase() {
            return section.refuse("name", "another instrument has this name", "give each its own");
        }
        if earlier.port == self.port {
            let remedy = "make units on one line a single instrument, with an `[[instrument.request]]` each";
            return section.refuse("port", format!("`{other}` uses the same port"), remedy);
        }
        let is_shared = |name: &String| Channel::named(name).is_some() && earlier.field(name).is_some();
        match self.logged_fields().into_iter().find(is_shared) {
            Some(channel) => {
                let remedy = format!("rename one, as in `{channel}_2`: it is then logged but not reduced");
                section.refuse("fields", format!("`{other}` delivers `{channel}` too"), remedy)
            }
            None => Ok(()),
        }
    }

    /// The names of the columns of its log, in the order of a row's readings.
    pub fn logged_fields(&self) -> Vec<String> {
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// The time between two readings of a field, where the file states or implies it.
    pub fn interval_s(&self) -> Option<f64> {
        if self.protocol.is_polled() {
            return Some(
                (1.0 / self.rate_hz.unwrap_or(POLL_RATE_HZ)).max(self.protocol.least_row_s(&self.line)),
            );
        }
        // Ships' instruments send each sentence about once a second.
        self.rate_hz.map(|rate| 1.0 / rate).or(matches!(self.protocol, Protocol::Nmea(_)).then_some(1.0))
    }

    /// How long a field may stay silent, where the file states it.
    pub fn stale_after_s(&self) -> Option<f64> {
        self.stale_after_s
    }

    /// How long without a reading before the start sequence is sent again, or a TCP connection made anew.
    pub fn restart_after_s(&self) -> f64 {
        self.restart_after_s.unwrap_or_else(|| {
            let usual_s = self.interval_s().unwrap_or(0.0) + self.timeout_s.unwrap_or(0.0);
            (3.0 * usual_s).max(self.stale_after_s.unwrap_or(0.0)).max(3.0)
        })
    }

    pub fn is_serial(&self) -> bool {
        !self.port.contains("://")
    }

    /// Whether a character with the wrong parity may come as a zero byte. A device server's framing is unknown.
    pub fn may_check_parity(&self) -> bool {
        self.line.framing.parity != Parity::None || !self.is_serial()
    }

    /// `host:port`, where the port is a device server.
    pub fn tcp_address(&self) -> Option<&str> {
        self.port.strip_prefix("tcp://")
    }

    /// The instrument of a text that holds one `[[instrument]]` and nothing else.
    pub fn from_section(text: &str) -> Result<Self> {
        #[derive(serde::Deserialize)]
        struct File {
            instrument: [Keys; 1],
        }
        let File { instrument: [keys] } = Source::from_text("the instrument", text).parse()?;
        let section = Section::new(0, &keys.name);
        Self::read(&section, preset::apply(&section, keys)?)
    }

    /// A checked instrument from the keys that follow its name and port.
    #[cfg(test)]
    pub fn from_keys(keys: &str) -> Result<Self> {
        let port = if keys.contains("port =") { "" } else { "port = 'port'\n" };
        let text = format!("[[instrument]]\nname = 'meter'\n{port}{keys}");
        Ok(crate::rig::Rig::parse(&crate::rig::Source::from_text("rig.toml", &text))?.instruments.remove(0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_of_another_protocol_is_refused_at_its_line() {
        for (keys, key) in [
            ("protocol = 'lines'\nfields = ['a']\nregister = 1", "register"),
            ("protocol = 'lines'\nfields = ['a']\ntimeout_s = 1", "timeout_s"),
            ("protocol = 'lines'\nfields = ['a']\nfield.a.sentence = 'VHW'", "sentence"),
            ("preset = 'nmea'\nfields = ['rpm']\nerror_bits = 1", "error_bits"),
            ("preset = 'gsv-2'\nfields = ['a']\nchecksum = 'sum'", "checksum"),
            ("preset = 'adam'\nfields = ['a']\ntype = 'f32'", "type"),
            ("preset = 'keller-30'\nfields = ['a']\ntime_field = 'a'", "time_field"),
            ("preset = 'keller-30'\n\nrequest = [{ fields = ['a'], prefix = '>' }]", "prefix"),
            ("protocol = 'lines'\n\nrequest = [{ fields = ['a'] }]", "request"),
        ] {
            let said = Instrument::from_keys(&format!("baud = 9600\n{keys}")).unwrap_err().to_string();
            assert!(said.contains("line 7: ") && said.contains(&format!("`{key}` has no meaning")), "{said}");
        }
    }
}
