//! Refuses instruments that cannot work as written.

use super::frame::{ByteOrder, NumberType, Part, parse_layout};
use super::line::{FlowControl, Framing, Step, parse_hex};
use super::request::{Request, RequestKeys};
use super::sentence::Selector;
use super::{ERROR_FIELD, Instrument, Protocol, SKIPPED};
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::rig::source::{require_positive, require_within};
use crate::text::{counted, excerpt, nearest};

const MOST_INSTRUMENTS: usize = 64;
const MOST_FIELDS: usize = 256;
const MOST_NAME_CHARS: usize = 48;

/// Checks each instrument, and that no two share a name, a port or a channel.
pub fn validate(instruments: &[Instrument]) -> Result<()> {
    if instruments.len() > MOST_INSTRUMENTS {
        let cause = format!("a rig has at most {MOST_INSTRUMENTS} instruments");
        return Err(Refusal::new(cause, "put the units of one bus into one instrument").at_key("instrument"));
    }
    for (index, instrument) in instruments.iter().enumerate() {
        let check = Check { instrument, path: format!("instrument.{index}") };
        check.names()?;
        check.keys_fit_the_protocol()?;
        check.line()?;
        check.fields()?;
        check.protocol()?;
        instruments[..index].iter().try_for_each(|earlier| check.differs_from(earlier))?;
    }
    Ok(())
}

struct Check<'a> {
    instrument: &'a Instrument,
    path: String,
}

impl Check<'_> {
    fn key(&self, key: &str) -> String {
        format!("{}.{key}", self.path)
    }

    fn refuse<T>(&self, key: &str, cause: impl AsRef<str>, remedy: impl Into<String>) -> Result<T> {
        let cause = format!("instrument `{}`: {}", excerpt(&self.instrument.name), cause.as_ref());
        Err(Refusal::new(cause, remedy).at_key(self.key(key)))
    }

    fn within(&self, key: &str, value: Option<impl Into<f64>>, lowest: f64, highest: f64) -> Result<()> {
        value.map_or(Ok(()), |value| require_within(&self.key(key), value.into(), lowest, highest))
    }

    /// The name becomes a file's name and the fields its header, on any system.
    fn names(&self) -> Result<()> {
        let Instrument { name, fields, request, .. } = self.instrument;
        let plain = |name: &str| {
            name.starts_with(char::is_alphanumeric)
                && !name.ends_with([' ', '.'])
                && name.chars().count() <= MOST_NAME_CHARS
                && name.chars().all(|c| c.is_alphanumeric() || "_-. ".contains(c))
        };
        let remedy =
            format!("use up to {MOST_NAME_CHARS} letters, digits, spaces, `_`, `-` and `.`, a letter first");
        if !plain(name) {
            return self.refuse("name", "the name cannot serve as a file's name", remedy);
        }
        let logged = self.instrument.logged_fields();
        if logged.is_empty() {
            return self.refuse("fields", "it has no field", "name its values, as in `fields = [\"rpm\"]`");
        }
        if fields.len() + request.iter().map(|keys| keys.fields.len().max(1)).sum::<usize>() > MOST_FIELDS {
            return self.refuse("fields", format!("it has more than {MOST_FIELDS} fields"), "read fewer");
        }
        for (index, field) in logged.iter().enumerate() {
            let shown = excerpt(field);
            if !plain(field) {
                return self.refuse("fields", format!("`{shown}` cannot serve as a column's name"), remedy);
            }
            if field == "time_s" {
                let remedy = "give the instrument's own time another name, and name that in `time_field`";
                return self.refuse("fields", "`time_s` is the log's own column", remedy);
            }
            if logged[..index].contains(field) {
                return self.refuse(
                    "fields",
                    format!("`{shown}` stands twice"),
                    "rename one, or skip it with `_`",
                );
            }
        }
        Ok(())
    }

    fn differs_from(&self, earlier: &Instrument) -> Result<()> {
        let other = excerpt(&earlier.name);
        if earlier.name.to_lowercase() == self.instrument.name.to_lowercase() {
            return self.refuse("name", "another instrument has this name", "give each its own");
        }
        if earlier.port == self.instrument.port {
            let remedy = "make units on one line a single instrument, with an `[[instrument.request]]` each";
            return self.refuse("port", format!("`{other}` uses the same port"), remedy);
        }
        let theirs = earlier.logged_fields();
        let mine = self.instrument.logged_fields();
        match mine.iter().find(|field| Channel::named(field).is_some() && theirs.contains(field)) {
            Some(channel) => {
                let remedy = format!("rename one, as in `{channel}_2`: it is then logged but not reduced");
                self.refuse("fields", format!("`{other}` delivers `{channel}` too"), remedy)
            }
            None => Ok(()),
        }
    }

    /// A key that would be ignored is a misunderstanding.
    fn keys_fit_the_protocol(&self) -> Result<()> {
        use Protocol::{Binary, Lines, Modbus, Nmea, Query};
        let it = self.instrument;
        let Some(protocol) = it.protocol else {
            let remedy = "add `protocol` (lines, query, binary, modbus or nmea), or a `preset`";
            return self.refuse("protocol", "the key `protocol` is missing", remedy);
        };
        let any = |given: fn(&RequestKeys) -> bool| it.request.iter().any(given);
        let keys: [(&str, bool, &[Protocol]); 21] = [
            ("prefix", it.prefix.is_some() || any(|r| r.prefix.is_some()), &[Lines, Query]),
            ("pattern", it.pattern.is_some() || any(|r| r.pattern.is_some()), &[Lines, Query]),
            ("hex", it.hex.is_some() || any(|r| r.hex.is_some()), &[Lines, Query]),
            ("decimal_comma", it.decimal_comma.is_some(), &[Lines, Query]),
            ("split_at_signs", it.split_at_signs.is_some(), &[Lines, Query]),
            ("checksum", it.checksum.is_some(), &[Lines, Query, Nmea]),
            ("time_field", it.time_field.is_some(), &[Lines, Binary]),
            ("frame", it.frame.is_some(), &[Binary]),
            ("order", it.order.is_some() || any(|r| r.order.is_some()), &[Binary, Modbus]),
            ("address", it.address.is_some(), &[Query, Modbus]),
            ("send", it.send.is_some() || any(|r| r.send.is_some()), &[Query]),
            ("terminator", it.terminator.is_some(), &[Query]),
            ("function", it.function.is_some() || any(|r| r.function.is_some()), &[Modbus]),
            ("register", it.register.is_some() || any(|r| r.register.is_some()), &[Modbus]),
            ("type", it.number_type.is_some() || any(|r| r.number_type.is_some()), &[Modbus]),
            ("most_registers", it.most_registers.is_some(), &[Modbus]),
            ("gap_s", it.gap_s.is_some(), &[Query, Modbus]),
            ("request", !it.request.is_empty(), &[Query, Modbus]),
            ("error_bits", it.error_bits.is_some(), &[Lines, Query, Binary, Modbus]),
            ("sentence", it.field.values().any(|field| field.sentence.is_some()), &[Nmea]),
            ("timeout_s", it.timeout_s.is_some() && it.start.is_none(), &[Query, Modbus]),
        ];
        match keys.iter().find(|(_, given, protocols)| *given && !protocols.contains(&protocol)) {
            Some((key, ..)) => {
                let cause = format!("`{key}` has no meaning in the protocol `{}`", protocol.name());
                self.refuse(key, cause, "remove it, or choose another protocol or preset")
            }
            None => Ok(()),
        }
    }

    fn line(&self) -> Result<()> {
        let it = self.instrument;
        let host_and_port = |address: &str| {
            address
                .rsplit_once(':')
                .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
        };
        let named = !it.port.trim().is_empty() && !it.port.contains("://");
        if !it.tcp_address().map_or(named, host_and_port) || it.port.contains(char::is_control) {
            let remedy =
                "give a name from `proprig ports`, or `tcp://HOST:PORT` for a device server in raw mode";
            return self.refuse("port", format!("`{}` is no port", excerpt(&it.port)), remedy);
        }
        if it.baud.is_none() && it.tcp_address().is_none() {
            return self.refuse(
                "baud",
                "the key `baud` is missing",
                "add the instrument's, as in `baud = 9600`",
            );
        }
        if it.framing.as_deref().is_some_and(|text| Framing::parse(text).is_none()) {
            let remedy = "write data bits (5 to 8), parity (N, E or O) and stop bits (1 or 2), as in \"8N1\"";
            return self.refuse("framing", "`framing` cannot be read", remedy);
        }
        let binary = matches!(it.protocol(), Protocol::Binary | Protocol::Modbus);
        if binary && it.flow_control == Some(FlowControl::XonXoff) {
            return self.refuse("flow_control", "XON/XOFF would swallow bytes of binary values", "remove it");
        }
        if binary && it.framing().data_bits != 8 {
            return self.refuse("framing", "binary values need eight data bits", "write \"8N1\" or \"8E1\"");
        }
        self.within("baud", it.baud, 50.0, 12e6)?;
        self.within("rate_hz", it.rate_hz, 0.001, 1e6)?;
        self.within("stale_after_s", it.stale_after_s, 0.01, 86_400.0)?;
        self.within("restart_after_s", it.restart_after_s, 0.1, 86_400.0)?;
        self.within("settle_s", it.settle_s, 0.0, 60.0)?;
        self.within("timeout_s", it.timeout_s, 0.001, 60.0)?;
        self.within("gap_s", it.gap_s, 0.0, 60.0)?;
        for (key, steps) in [("start", &it.start), ("stop", &it.stop)] {
            let mut steps = steps.iter().flatten().enumerate();
            steps.try_for_each(|(index, step)| self.step(&format!("{key}.{index}"), step))?;
        }
        if it.stop.iter().flatten().any(|step| step.expect.is_some() || step.expect_hex.is_some()) {
            return self.refuse("stop", "no reply is awaited when a run ends", "give `wait_s` instead");
        }
        let stop_s: f64 = it.stop.iter().flatten().filter_map(|step| step.wait_s).sum();
        if stop_s > 1.0 {
            return self.refuse("stop", "the stop sequence waits for more than 1 s", "shorten its waits");
        }
        Ok(())
    }

    fn step(&self, key: &str, step: &Step) -> Result<()> {
        for (text, hex) in [(&step.send, &step.send_hex), (&step.expect, &step.expect_hex)] {
            if text.is_some() && hex.is_some() {
                return self.refuse(key, "a step gives the same thing as text and as hex", "keep one");
            }
            if let Some(hex) =
                hex.as_deref().filter(|hex| parse_hex(hex).is_none_or(|bytes| bytes.is_empty()))
            {
                let remedy = "write pairs of hex digits, as in \"AA 90 24 85\"";
                return self.refuse(key, format!("`{}` is not hex", excerpt(hex)), remedy);
            }
        }
        self.escapes(key, step.send.as_deref())?;
        self.within(&format!("{key}.wait_s"), step.wait_s, 0.0, 60.0)
    }

    /// In single quotation marks TOML keeps `\r` as two characters, which no instrument takes for a line end.
    fn escapes(&self, key: &str, text: Option<&str>) -> Result<()> {
        if text.is_some_and(|text| text.ends_with("\\r") || text.ends_with("\\n")) {
            let cause = "a backslash and a letter would be sent in place of a line end";
            return self.refuse(key, cause, "put the text in double quotation marks (\")");
        }
        Ok(())
    }

    fn fields(&self) -> Result<()> {
        let it = self.instrument;
        let logged = it.logged_fields();
        let named = it.field.keys().map(|name| (format!("field.{name}"), name));
        for (key, name) in named.chain(it.time_field.iter().map(|name| ("time_field".into(), name))) {
            if !logged.contains(name) {
                let remedy = nearest(name, logged.iter().map(String::as_str))
                    .map_or("add it to `fields`".into(), |near| format!("the nearest is `{near}`"));
                return self.refuse(&key, format!("`{}` is none of its fields", excerpt(name)), remedy);
            }
        }
        if it.time_field.is_some() != it.time_unit_s.is_some() {
            let remedy =
                "give both, as in `time_field = \"clock\"` and `time_unit_s = 0.001` for milliseconds";
            return self.refuse("time_field", "`time_field` and `time_unit_s` belong together", remedy);
        }
        self.within("time_unit_s", it.time_unit_s, 1e-9, 3600.0)?;
        for name in &logged {
            let (field, key) = (it.field(name), format!("field.{name}"));
            if field.range.is_some_and(|[lowest, highest]| lowest >= highest) {
                return self.refuse(
                    &key,
                    format!("the range of `{name}` is empty"),
                    "write [lowest, highest]",
                );
            }
            if field.scale == Some(0.0) {
                return self.refuse(&key, format!("the scale of `{name}` is zero"), "give another, or none");
            }
            let pulses = self.key(&format!("{key}.pulses_per_rev"));
            field.pulses_per_rev.map_or(Ok(()), |count| require_positive(&pulses, count))?;
            self.within(&format!("{key}.counter_bits"), field.counter_bits, 8.0, 52.0)?;
        }
        Ok(())
    }

    fn protocol(&self) -> Result<()> {
        let it = self.instrument;
        match it.protocol() {
            Protocol::Binary => return self.frame(),
            Protocol::Nmea => return self.sentences(),
            Protocol::Lines | Protocol::Query | Protocol::Modbus => {}
        }
        if !it.request.is_empty() && !it.fields.is_empty() {
            let cause = "it has both `fields` and `[[instrument.request]]`";
            return self.refuse("fields", cause, "move these fields into a request of their own");
        }
        self.escapes("terminator", it.terminator.as_deref())?;
        let own = RequestKeys { fields: it.fields.clone(), ..RequestKeys::default() };
        let listed = it.request.iter().enumerate().map(|(index, keys)| (format!("request.{index}."), keys));
        for (at, keys) in listed.chain(it.request.is_empty().then_some((String::new(), &own))) {
            if it.protocol() == Protocol::Modbus {
                self.registers(&at, keys)?;
            } else {
                self.text(&at, &it.settle(keys))?;
            }
        }
        Ok(())
    }

    fn text(&self, at: &str, request: &Request) -> Result<()> {
        let send = format!("{at}send");
        if self.instrument.protocol() == Protocol::Query && request.send.is_empty() {
            return self.refuse(
                &send,
                "the key `send` is missing",
                "add the query, as in `send = \"READ?\"`",
            );
        }
        if request.send.contains("{address") {
            let remedy = "write `{address}`, `{address:02}` or `{address:02X}`";
            return self.refuse(&send, "the address is written in an unknown form", remedy);
        }
        self.escapes(&send, Some(&request.send))?;
        let Some(pattern) = request.pattern.as_ref().filter(|_| !request.fields.is_empty()) else {
            return Ok(());
        };
        let key = format!("{at}pattern");
        let groups = match regex::bytes::Regex::new(pattern) {
            Ok(regex) => regex.capture_names().skip(1).filter(|name| *name != Some("error")).count(),
            Err(error) => {
                let why = error.to_string().lines().last().unwrap_or_default().replace("error: ", "");
                let remedy =
                    "write a regular expression in single quotation marks, as in 'T=(\\S+) Q=(\\S+)'";
                return self.refuse(&key, format!("the pattern cannot be read: {why}"), remedy);
            }
        };
        if groups != request.fields.len() {
            let fields = counted(request.fields.len(), "field");
            let cause = format!("the pattern has {} for {fields}", counted(groups, "group"));
            return self.refuse(&key, cause, "put each field's number in ( ), and any other group in (?: )");
        }
        Ok(())
    }

    fn registers(&self, at: &str, keys: &RequestKeys) -> Result<()> {
        let it = self.instrument;
        let request = it.settle(keys);
        let key = |key: &str| format!("{at}{key}");
        if keys.register.or(it.register).is_none() {
            let remedy = "add the first register as it goes on the wire: a manual's 40001 is `register = 0`";
            return self.refuse(&key("register"), "the key `register` is missing", remedy);
        }
        if keys.number_type.or(it.number_type).is_none() || request.number_type.bytes() % 2 == 1 {
            let remedy = "give `type` as u16, i16, u32, i32, f32 or f64";
            return self.refuse(
                &key("type"),
                "the type of its values is missing or fills no whole register",
                remedy,
            );
        }
        if request.fields.iter().all(|field| field == SKIPPED || field == ERROR_FIELD) {
            return self.refuse(&key("fields"), "a request reads no field", "name its values, or remove it");
        }
        if usize::from(request.register) + request.registers() > 1 << 16 {
            return self.refuse(
                &key("register"),
                "the values reach beyond register 65535",
                "correct `register`",
            );
        }
        let most = it.most_registers.unwrap_or(Instrument::MOST_REGISTERS);
        if request.registers() > most.into() && request.fields.iter().any(|field| field == ERROR_FIELD) {
            let cause = "`_error` and its values do not fit into one read";
            return self.refuse(&key("fields"), cause, "read fewer values in this request");
        }
        let each = f64::from(request.number_type.bytes() / 2);
        self.within("most_registers", it.most_registers, each, Instrument::MOST_REGISTERS.into())?;
        // Address 0 is the broadcast, which no unit answers.
        self.within(&key("address"), Some(request.address), 1.0, 255.0)?;
        self.within(&key("function"), Some(request.function), 3.0, 4.0)
    }

    fn frame(&self) -> Result<()> {
        let it = self.instrument;
        let remedy =
            "give one field for each number, `_` for one not needed, and a frame like \"A5 i16 f32 0D\"";
        let Some(frame) = &it.frame else {
            return self.refuse("frame", "the key `frame` is missing", remedy);
        };
        let parts =
            parse_layout(frame, it.fields.len()).or_else(|cause| self.refuse("frame", cause, remedy))?;
        let three_bytes =
            |part: &Part| matches!(part, Part::Number(number) if NumberType::bytes(*number) == 3);
        if matches!(it.order, Some(ByteOrder::Cdab | ByteOrder::Badc)) && parts.iter().any(three_bytes) {
            return self.refuse(
                "order",
                "a 24-bit number has no words to swap",
                "write \"ABCD\" or \"DCBA\"",
            );
        }
        Ok(())
    }

    fn sentences(&self) -> Result<()> {
        for name in &self.instrument.fields {
            if self.instrument.field(name).sentence.as_deref().and_then(Selector::parse).is_none() {
                let remedy = format!(
                    "write `field.{name}.sentence = \"RPM,S,1\"`, or \"TRD,3\", \"VHW\", \"VBW\", \"VTG\" or \"XDR,NAME\""
                );
                return self.refuse(
                    &format!("field.{name}"),
                    format!("`{name}` has no known sentence"),
                    remedy,
                );
            }
        }
        if self.instrument.checksum == Some(super::Checksum::Sum) {
            return self.refuse("checksum", "NMEA has an XOR checksum", "write \"xor\" or \"none\"");
        }
        Ok(())
    }
}
