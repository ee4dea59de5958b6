//! A `udp://` port, on which a ship's bridge or a gateway is listened to.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use super::keys::Keys;
use super::protocol::Protocol;
use super::section::Section;
use crate::error::Result;
use crate::text::excerpt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Udp {
    /// One of this computer's addresses, `0.0.0.0` for all of them, or a multicast group.
    pub address: SocketAddr,
    /// For a group, this computer's address in the network on which it is joined.
    pub interface: Option<Ipv4Addr>,
    /// Datagrams from any other address are passed over.
    pub sender: Option<IpAddr>,
}

impl Udp {
    /// `None` for another kind of port.
    pub(super) fn read(section: &Section, keys: &mut Keys, protocol: &Protocol) -> Result<Option<Self>> {
        let (interface, sender) = (keys.interface.take(), keys.sender.take());
        let Some(written) = keys.port.strip_prefix("udp://") else {
            return match interface.map(|_| "interface").or(sender.map(|_| "sender")) {
                Some(key) => section.refuse(
                    key,
                    format!("`{key}` has a meaning only for a `udp://` port"),
                    "remove it",
                ),
                None => Ok(None),
            };
        };
        let address = written.replacen("localhost:", "127.0.0.1:", 1).parse::<SocketAddr>().ok();
        let Some(address) = address.filter(|it| it.port() > 0 && (it.is_ipv4() || !it.ip().is_multicast()))
        else {
            let remedy = "give the address to listen on in numbers, as in `udp://0.0.0.0:10110` for all of this \
                          computer's, or an IPv4 multicast group";
            return section.refuse("port", format!("`{}` is no port", excerpt(&keys.port)), remedy);
        };
        if protocol.is_polled() || !protocol.is_text() {
            let cause = format!("`{}` cannot be read from a `udp://` port", protocol.name());
            return section.refuse("port", cause, "use `lines` or `nmea`, or a `tcp://` port");
        }
        if let Some((key, _)) =
            [("start", &keys.start), ("stop", &keys.stop)].iter().find(|(_, steps)| steps.is_some())
        {
            return section.refuse(key, "nothing is ever sent on a `udp://` port", format!("remove `{key}`"));
        }
        if address.ip().is_multicast() != interface.is_some() {
            let remedy = "for a group from 224.0.0.0 to 239.255.255.255, and only then, give this computer's address \
                          in the ship's network, as in `interface = \"192.168.1.20\"`";
            return section.refuse("interface", "a multicast group and `interface` belong together", remedy);
        }
        // A preset's baud rate does not limit a network.
        keys.baud = None;
        let (interface, sender) =
            (read_address(section, "interface", interface)?, read_address(section, "sender", sender)?);
        Ok(Some(Self { address, interface, sender }))
    }
}

fn read_address<T: std::str::FromStr>(
    section: &Section,
    key: &str,
    text: Option<String>,
) -> Result<Option<T>> {
    let Some(text) = text else { return Ok(None) };
    text.parse().map(Some).or_else(|_| {
        section.refuse(
            key,
            format!("`{}` is no address", excerpt(&text)),
            "write it in numbers, as in \"192.168.1.20\"",
        )
    })
}

#[cfg(test)]
mod tests {
    use crate::rig::instrument::Instrument;

    #[test]
    fn what_cannot_be_listened_to_is_refused() {
        let read = |port: &str, keys: &str| {
            Instrument::from_keys(&format!("port = '{port}'\nfields = ['rpm']\n{keys}"))
        };
        for (port, keys, said) in [
            ("udp://bridge:10110", "preset = 'nmea'", "in numbers"),
            ("udp://127.0.0.1", "preset = 'nmea'", "is no port"),
            ("udp://127.0.0.1:10110", "preset = 'adam'", "`query` cannot be read"),
            ("udp://127.0.0.1:10110", "preset = 'nmea'\nstart = [{ send = 'GO' }]", "nothing is ever sent"),
            ("udp://127.0.0.1:10110", "preset = 'nmea'\nsender = 'gps'", "`gps` is no address"),
            ("udp://239.192.0.1:60001", "preset = 'nmea'", "`interface` belong together"),
            ("COM3", "preset = 'nmea'\nsender = '127.0.0.1'", "only for a `udp://` port"),
        ] {
            assert!(read(port, keys).unwrap_err().to_string().contains(said), "{said}");
        }
        let group = read("udp://239.192.0.1:60001", "preset = 'nmea'\ninterface = '127.0.0.1'").unwrap();
        assert_eq!(group.udp.unwrap().interface, Some([127, 0, 0, 1].into()));
    }
}
