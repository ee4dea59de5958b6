//! Listens for datagrams, and gives their whole lines. It never sends.
//!
//! A gateway puts plain sentences into a datagram, with or without a line end. By IEC 61162-450, a bridge puts
//! `UdPbC`, a zero byte and a TAG block before them.

use std::io;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};

use super::decode::Rejections;
use super::decode::characters::verified;
use super::decode::datagrams::{Datagram, Joiner};
use crate::error::plain;
use crate::rig::instrument::udp::Udp;
use crate::rig::instrument::{Checksum, Instrument, Protocol};

const HEADER: &[u8] = b"UdPbC\0";
/// The most that is read in a second. A whole bridge sends some hundreds of short datagrams.
const MOST_DATAGRAMS: u32 = 5000;
const MOST_BYTES: usize = 2_000_000;
/// Asked of the system, to hold what comes while the reader is held up.
const QUEUE_BYTES: usize = 1 << 20;
const LONGEST_DATAGRAM_BYTES: usize = 65_535;

pub struct Listener {
    socket: UdpSocket,
    only_from: Option<IpAddr>,
    /// The decoder of NMEA reads TAG blocks itself.
    keeps_tags: bool,
    buffer: Vec<u8>,
    allowance: Allowance,
    /// How many datagrams the system had dropped when it was last asked.
    overflowed: u64,
    opened: Instant,
    joiner: Joiner,
    /// Where the last lines came from.
    pub origin: Option<IpAddr>,
    /// How long they were held back.
    pub held_us: u64,
    /// The datagrams that were dropped, and not yet counted.
    dropped: u64,
}

/// What has come within the present second.
struct Allowance {
    began: Instant,
    datagrams: u32,
    bytes: usize,
}

impl Allowance {
    fn new() -> Self {
        Self { began: Instant::now(), datagrams: 0, bytes: 0 }
    }

    fn admits(&mut self, bytes: usize) -> bool {
        (self.datagrams, self.bytes) = (self.datagrams.saturating_add(1), self.bytes.saturating_add(bytes));
        self.datagrams <= MOST_DATAGRAMS && self.bytes <= MOST_BYTES
    }
}

impl Listener {
    pub fn open(udp: Udp, instrument: &Instrument) -> Result<Self, String> {
        let socket = bind(udp).map_err(|error| {
            let remedy = match error.kind() {
                io::ErrorKind::AddrInUse | io::ErrorKind::PermissionDenied => {
                    "close the program that has this port, or choose another"
                }
                _ if udp.interface.is_some() => "`interface` must be one of this computer's addresses",
                _ => "give one of this computer's addresses, or 0.0.0.0 for all, and not the sender's",
            };
            format!("cannot listen on {}: {}; {remedy}", udp.address, plain(&error))
        })?;
        Ok(Self {
            socket,
            only_from: udp.sender,
            keeps_tags: matches!(instrument.protocol, Protocol::Nmea(_)),
            buffer: vec![0; LONGEST_DATAGRAM_BYTES],
            allowance: Allowance::new(),
            overflowed: 0,
            opened: Instant::now(),
            joiner: Joiner::default(),
            origin: None,
            held_us: 0,
            dropped: 0,
        })
    }

    /// Waits for one datagram, and gives the length of the lines that it completes, which may be zero.
    pub fn read(&mut self, lines: &mut [u8], patience: Duration) -> io::Result<usize> {
        self.joiner.judge(self.now_us());
        if self.joiner.ready.is_empty() {
            self.receive(patience)?;
        }
        let Some(mut whole) = self.joiner.ready.pop_front() else { return Ok(0) };
        self.origin = Some(whole.from.ip().to_canonical());
        self.held_us = self.now_us().saturating_sub(whole.arrived_us);
        if !self.keeps_tags {
            whole.text = without_tags(&whole.text);
        }
        let length = whole.text.len().min(lines.len());
        lines[..length].copy_from_slice(&whole.text[..length]);
        if length < whole.text.len() {
            self.joiner.ready.push_front(Datagram { text: whole.text.split_off(length), ..whole });
        }
        Ok(length)
    }

    /// Tells whether lines wait to be read.
    pub fn release_held(&mut self) -> bool {
        self.joiner.judge(u64::MAX);
        !self.joiner.ready.is_empty()
    }

    fn now_us(&self) -> u64 {
        u64::try_from(self.opened.elapsed().as_micros()).unwrap_or(u64::MAX)
    }

    fn receive(&mut self, patience: Duration) -> io::Result<()> {
        if self.allowance.began.elapsed() >= Duration::from_secs(1) {
            self.allowance = Allowance::new();
            let overflowed = overflowed(&self.socket).unwrap_or(self.overflowed);
            self.dropped += overflowed.saturating_sub(std::mem::replace(&mut self.overflowed, overflowed));
        }
        self.socket.set_read_timeout(Some(patience))?;
        let (count, from) = self.socket.recv_from(&mut self.buffer)?;
        if self.only_from.is_some_and(|wanted| wanted != from.ip().to_canonical()) {
            return Ok(());
        }
        if !self.allowance.admits(count) {
            self.dropped += 1;
            return Ok(());
        }
        let (text, is_whole) = unwrap(&self.buffer[..count]);
        if !text.is_empty() {
            self.joiner.take(Datagram { from, arrived_us: self.now_us(), text: text.to_vec() }, is_whole);
        }
        Ok(())
    }

    /// Counts the dropped datagrams among the rejections.
    pub fn count_dropped(&mut self, rejections: &mut Rejections) {
        for _ in 0..std::mem::take(&mut self.joiner.broken) {
            rejections.add(|| "the sender fell silent in the middle of a line".into());
        }
        if self.dropped > 0 {
            rejections.add(|| {
                format!("datagrams come faster than they are read, which is {MOST_DATAGRAMS} a second at most; set `sender`")
            });
            rejections.count += std::mem::take(&mut self.dropped) - 1;
        }
    }
}

fn bind(udp: Udp) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address(udp.address), Type::DGRAM, None)?;
    // A chart plotter on this computer may listen to the same broadcasts.
    socket.set_reuse_address(true)?;
    socket.set_recv_buffer_size(QUEUE_BYTES).ok();
    let mut address = udp.address;
    if let (SocketAddr::V4(group), Some(interface)) = (udp.address, udp.interface) {
        // Windows cannot bind to a group, and elsewhere only that keeps other groups out.
        if cfg!(windows) {
            address.set_ip(interface.into());
        }
        socket.bind(&address.into())?;
        socket.join_multicast_v4(group.ip(), &interface)?;
    } else {
        socket.bind(&address.into())?;
    }
    Ok(socket.into())
}

/// A datagram without its header, and whether the header or a sentence's checksum shows that it ends with a line.
fn unwrap(datagram: &[u8]) -> (&[u8], bool) {
    let body = datagram.strip_prefix(HEADER).unwrap_or(datagram);
    // A sender written in C may include the zero that ends its text.
    let body = body.strip_suffix(b"\0").unwrap_or(body);
    let last_sentence = memchr::memrchr(b'$', body).and_then(|at| verified(&body[at..], Checksum::Xor));
    (body, datagram.starts_with(HEADER) || last_sentence.is_some())
}

fn without_tags(lines: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(lines.len());
    for mut line in lines.split_inclusive(|byte| b"\r\n".contains(byte)) {
        while let Some(tagged) = line.strip_prefix(b"\\")
            && let Some(end) = memchr::memchr(b'\\', tagged)
        {
            line = &tagged[end + 1..];
        }
        text.extend_from_slice(line);
    }
    text
}

/// How many datagrams the system has dropped for want of room. Linux lists that last in a socket's row.
#[cfg(target_os = "linux")]
fn overflowed(socket: &UdpSocket) -> Option<u64> {
    const INODE_COLUMN: usize = 9;
    let inode = rustix::fs::fstat(socket).ok()?.st_ino.to_string();
    let list = if socket.local_addr().ok()?.is_ipv4() { "/proc/net/udp" } else { "/proc/net/udp6" };
    let rows = std::fs::read_to_string(list).ok()?;
    let own = rows.lines().find(|row| row.split_whitespace().nth(INODE_COLUMN) == Some(&inode))?;
    own.split_whitespace().last()?.parse().ok()
}

#[cfg(not(target_os = "linux"))]
fn overflowed(_: &UdpSocket) -> Option<u64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_or_a_checksum_shows_a_whole_line() {
        let bridge = b"UdPbC\0\\s:II0001*48\\1,2\r\n\\g:1-2-3*00\\\\n:4*00\\3,4";
        assert_eq!(unwrap(bridge), (&bridge[6..], true));
        assert_eq!(without_tags(&bridge[6..]), b"1,2\r\n3,4");
        assert_eq!(unwrap(b"5\0"), (&b"5"[..], false));
        assert!(unwrap(b"$IIRPM,S,1,120.0,,A*6D").1 && !unwrap(b"$IIRPM,S,1,120.0,,A*6").1);
    }

    #[test]
    fn a_second_admits_only_so_much() {
        for (bytes, admitted) in [(30, 5000), (50_000, 40)] {
            let mut allowance = Allowance::new();
            assert_eq!((0..9000).filter(|_| allowance.admits(bytes)).count(), admitted);
        }
    }
}
