//! Connections as they come and go, and polled instruments that misbehave.

use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};

use crate::bench::{Daemon, Port, eventually, pause};
use crate::support::Scratch;

fn rig(keys: &str) -> Scratch {
    let place = Scratch::new();
    place.write("rig.toml", format!("[[instrument]]\nname = 'meter'\n{keys}"));
    place
}

/// Each column of the log after the time, without its empty cells and its repeats.
fn logged(daemon: &Daemon) -> Vec<Vec<String>> {
    let log = daemon.file("samples/meter.csv");
    let column = |index| {
        let mut cells: Vec<String> = log
            .lines()
            .skip(1)
            .filter_map(|line| line.split(',').nth(index))
            .filter(|cell| !cell.is_empty())
            .map(str::to_owned)
            .collect();
        cells.dedup();
        cells
    };
    (1..log.lines().next().unwrap().split(',').count()).map(column).collect()
}

#[test]
fn a_late_modbus_reply_is_never_taken_for_the_next_request() {
    let request = |name: &str, register| {
        format!("[[instrument.request]]\nfields = ['{name}']\nregister = {register}\n")
    };
    let place = rig(&format!(
        "port = 'port'\npreset = 'keller-30'\ntimeout_s = 0.1\nscale = 1\n{}{}",
        request("a", 2),
        request("b", 8)
    ));
    let (port, mut asked) = (Port::new(place.path("port")), 0);
    port.run(move |port| {
        let heard = port.heard();
        let Some(&register) = heard.get(3) else { return };
        port.send(&heard);
        asked += 1;
        if asked % 9 == 0 {
            // Busy for over two timeouts, and deaf meanwhile.
            pause(0.33);
            port.heard();
        }
        port.send(if register == 2 {
            b"\x01\x03\x04\x3f\x75\xf0\x7b\xe3\xde"
        } else {
            b"\x01\x03\x04\x41\xb5\xc0\x79\x6e\x0b"
        });
    });
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    eventually("many replies", || counts(&daemon)[0] > 30);
    assert!(counts(&daemon)[1] > 3);
    daemon.stop();
    assert_eq!(logged(&daemon), [["0.9607006907463074"], ["22.71898078918457"]]);
}

#[test]
fn a_dead_or_slow_address_costs_the_others_nothing_and_mixes_with_none() {
    let request =
        |address| format!("[[instrument.request]]\nfields = ['unit{address}']\naddress = {address}\n");
    let place = rig(&format!(
        "port = 'port'\npreset = 'adam'\ntimeout_s = 0.1\n{}{}{}",
        request(1),
        request(2),
        request(3)
    ));
    let (port, mut asked) = (Port::new(place.path("port")), 0);
    port.run(move |port| {
        for address in
            port.heard().chunks_exact(4).map(|request| request[2]).filter(|&address| address != b'3')
        {
            asked += 1;
            pause(if asked % 7 == 0 { 0.2 } else { 0.0 });
            port.send(&[b'>', b'+', address, b'\r']);
        }
    });
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    eventually("many replies", || counts(&daemon)[0] > 25);
    daemon.stop();
    assert_eq!(logged(&daemon), [vec!["1"], vec!["2"], vec![]]);
}

/// How many rows and rejections the first instrument has had.
fn counts(daemon: &Daemon) -> [u64; 2] {
    let status = daemon.instrument(0);
    ["samples", "rejected"].map(|key| status[key].as_u64().unwrap())
}

#[test]
fn a_reply_sent_twice_is_not_the_next_requests_value() {
    let requests = "request = [{ send = 'a', fields = ['a'] }, { send = 'b', fields = ['b'] }]";
    let place = rig(&format!("port = 'port'\nbaud = 115200\nprotocol = 'query'\n{requests}"));
    let (port, mut asked) = (Port::new(place.path("port")), 0);
    port.run(move |port| {
        for request in port.heard().into_iter().filter(u8::is_ascii_alphabetic) {
            asked += 1;
            for _ in 0..=usize::from(asked % 10 == 5) {
                pause(0.005);
                port.send(if request == b'a' { b"111\r\n\0" } else { b"222\r\n\0" });
            }
        }
    });
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    eventually("many replies", || counts(&daemon)[0] > 25);
    daemon.stop();
    assert_eq!(logged(&daemon), [["111"], ["222"]]);
}

#[test]
fn an_adapter_is_followed_to_its_new_name_and_started_again() {
    let place = rig("port = 'dev/ttyUSB0'\npreset = 'gsv-3'\nfields = ['thrust']");
    std::fs::create_dir_all(place.path("dev/serial/by-id")).unwrap();
    let stable = place.path("dev/serial/by-id/usb-GSV3");
    let plug = |name: &str| {
        let (port, mut started) = (Port::new(place.path("dev").join(name)), false);
        std::fs::remove_file(&stable).ok();
        std::os::unix::fs::symlink(format!("../../{name}"), &stable).unwrap();
        port.run(move |port| {
            started = port.heard().last().map_or(started, |command| *command == 0x24);
            port.send(if started { b"\xa5\xc0\x00" } else { b"" });
        });
        port
    };
    let first = plug("ttyUSB0");
    let mut daemon = Daemon::start(&place, &["rig.toml", "--log-bytes"]);
    daemon.await_state(0, "live");
    first.unplug();
    daemon.await_state(0, "lost");
    let _second = plug("ttyUSB1");
    daemon.await_state(0, "live");
    daemon.stop();
    assert_eq!(logged(&daemon), [["1.05"]]);
    assert!(daemon.file("raw/meter.log").ends_with("> #\n"), "the stop command is sent last");
}

#[test]
fn a_device_server_that_hangs_up_or_dies_in_silence_is_connected_anew() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let keys = "protocol = 'lines'\nfields = ['a']\nrestart_after_s = 0.5\nstart = [{ send = 'GO' }]";
    let place = rig(&format!("port = 'tcp://{}'\n{keys}", server.local_addr().unwrap()));
    let (mut daemon, mut silent) = (Daemon::start(&place, &["rig.toml"]), Vec::new());
    for value in 1..=3 {
        let (mut peer, mut start) = (server.accept().unwrap().0, [0; 2]);
        peer.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"GO");
        write!(peer, "77\n{value}\n").unwrap();
        silent.extend((value > 1).then_some(peer));
    }
    eventually("three rows", || daemon.instrument(0)["samples"] == 3);
    daemon.stop();
    assert_eq!(logged(&daemon), [["1", "2", "3"]], "a first line may have lost its beginning");
}

#[test]
fn modbus_tcp_passes_over_late_replies_and_connects_again() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let keys =
        "protocol = 'modbus-tcp'\nregister = 0\ntype = 'u16'\nfields = ['a']\ntimeout_s = 1\nrate_hz = 50";
    let place = rig(&format!("port = 'tcp://{}'\n{keys}", server.local_addr().unwrap()));
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    let reply = |request: &[u8; 12], value: u8| [&request[..4], &[0, 5, 1, 3, 2, 0, value]].concat();
    for value in 1..=2 {
        let (mut peer, mut requests) = (server.accept().unwrap().0, [[0; 12]; 3]);
        // The first request is answered only after the second has come.
        peer.read_exact(&mut requests[0]).unwrap();
        peer.read_exact(&mut requests[1]).unwrap();
        peer.write_all(&[reply(&requests[0], 99), reply(&requests[1], value)].concat()).unwrap();
        peer.read_exact(&mut requests[2]).unwrap();
    }
    eventually("two rows", || counts(&daemon)[0] == 2);
    daemon.stop();
    assert_eq!(logged(&daemon), [["1", "2"]]);
}

fn notices(daemon: &Daemon) -> String {
    daemon.status()["warnings"].to_string()
}

#[test]
fn a_wrong_baud_rate_is_logged_once_and_shown_until_it_is_mended() {
    let place = rig("port = 'port'\nbaud = 9600\nprotocol = 'lines'\nfields = ['a']");
    let (port, mended) = (Port::new(place.path("port")), place.path("mended"));
    port.run(move |port| port.send(if mended.exists() { b"1.5\n" } else { b"\xf8\x80\x00\xfe" }));
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    eventually("the notice", || notices(&daemon).contains("9600 baud 8N1"));
    place.write("mended", "");
    eventually("its end", || !notices(&daemon).contains("baud"));
    daemon.stop();
    assert_eq!(daemon.file("events.jsonl").lines().filter(|line| line.contains("9600 baud 8N1")).count(), 1);
}

#[test]
fn a_time_unit_that_disagrees_with_the_computer_is_named() {
    let place = rig(
        "port = 'port'\nbaud = 9600\nprotocol = 'lines'\nfields = ['ms']\ntime_field = 'ms'\ntime_unit_s = 1e-6",
    );
    let (port, began) = (Port::new(place.path("port")), std::time::Instant::now());
    port.run(move |port| port.send(format!("{}\n", began.elapsed().as_millis()).as_bytes()));
    let daemon = Daemon::start(&place, &["rig.toml"]);
    eventually("the notice", || notices(&daemon).contains("correct `time_unit_s`"));
}

#[cfg(target_os = "linux")]
#[test]
fn another_program_on_the_port_is_named_but_not_the_one_that_plays_the_instrument() {
    let place = rig("port = 'port'\nbaud = 9600\nprotocol = 'lines'\nfields = ['a']");
    let _port = Port::new(place.path("port"));
    let flags = rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
    let near_end = rustix::fs::open(place.path("port"), flags, rustix::fs::Mode::empty()).unwrap();
    let mut other = std::process::Command::new("cat").stdin(near_end).spawn().unwrap();
    let daemon = Daemon::start(&place, &["rig.toml"]);
    eventually("the notice", || {
        notices(&daemon).contains(&format!("open in `cat` (process {}). ", other.id()))
    });
    other.kill().unwrap();
    other.wait().unwrap();
    eventually("its end", || !notices(&daemon).contains("also open"));
}

/// A rig that listens on a free port of the loopback address, and a socket that sends there.
fn listening(keys: &str) -> (Scratch, UdpSocket) {
    let sender = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    sender.connect(address).unwrap();
    (rig(&format!("port = 'udp://{address}'\n{keys}")), sender)
}

/// Datagrams that come before the daemon listens are lost, so this one is sent until it has been read.
fn send_until_read(daemon: &Daemon, sender: &UdpSocket, datagram: &[u8]) {
    let rows = counts(daemon)[0];
    eventually("a row", || {
        sender.send(datagram).ok();
        counts(daemon)[0] > rows
    });
}

#[test]
fn sentences_in_datagrams_are_read_with_or_without_the_bridges_header() {
    let (place, sender) = listening("preset = 'nmea'\nfields = ['rpm', 'speed']");
    assert_eq!(place.json(&["check", "rig.toml"])["warnings"], serde_json::json!([]));
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    send_until_read(&daemon, &sender, b"UdPbC\0\\s:II0001*48\\$IIRPM,S,1,120.0,,A*6D\r\n");
    sender.send(b"$VWVHW,,T,,M,12.0,N,22.2,K*55").unwrap();
    eventually("the speed", || daemon.file("samples/meter.csv").contains(",6.17333"));
    assert_eq!(counts(&daemon)[1], 0);
    daemon.stop();
    assert_eq!(logged(&daemon)[0], ["120"]);
}

#[test]
fn a_line_split_across_datagrams_is_joined() {
    let (place, sender) = listening("protocol = 'lines'\nfields = ['a']");
    let mut daemon = Daemon::start(&place, &["rig.toml"]);
    send_until_read(&daemon, &sender, b"1234.56\r\n");
    for piece in b"1234.56\r\n".repeat(20).chunks(5).chain([&b"7\r\n"[..]]) {
        sender.send(piece).unwrap();
    }
    eventually("the last row", || daemon.file("samples/meter.csv").ends_with(",7\n"));
    assert!(counts(&daemon)[0] > 21 && counts(&daemon)[1] == 0);
    daemon.stop();
    assert_eq!(logged(&daemon), [["1234.56", "7"]]);
}

#[test]
fn a_sign_lost_to_a_parity_error_costs_its_line() {
    for keys in
        ["protocol = 'query'\nsend = 'P?'\nrate_hz = 50", "protocol = 'lines'\npattern = '(-?[0-9.]+)'"]
    {
        let place = rig(&format!("port = 'port'\nbaud = 9600\nframing = '8E1'\nfields = ['a']\n{keys}"));
        let (port, mut sent) = (Port::new(place.path("port")), 0);
        port.run(move |port| {
            if keys.contains("lines") || !port.heard().is_empty() {
                sent += 1;
                port.send(if sent % 5 == 0 { b"\x0012.5\r\n\0" } else { b"-12.5\r\n\0" });
            }
        });
        let mut daemon = Daemon::start(&place, &["rig.toml"]);
        eventually("rows and rejections", || counts(&daemon)[0] > 12 && counts(&daemon)[1] > 2);
        daemon.stop();
        assert_eq!(logged(&daemon), [["-12.5"]]);
    }
}

/// Only Linux has further loopback addresses without setting them up.
#[cfg(target_os = "linux")]
#[test]
fn a_second_sender_is_named_or_kept_out() {
    for keys in ["", "sender = '127.0.0.1'"] {
        let (place, sender) = listening(&format!("protocol = 'lines'\nfields = ['a']\n{keys}"));
        let mut daemon = Daemon::start(&place, &["rig.toml"]);
        send_until_read(&daemon, &sender, b"1");
        UdpSocket::bind("127.0.0.2:0").unwrap().send_to(b"2", sender.peer_addr().unwrap()).unwrap();
        eventually("the second is read", || {
            !keys.is_empty() || daemon.file("samples/meter.csv").contains(",2\n")
        });
        sender.send(b"3").unwrap();
        eventually("the last row", || daemon.file("samples/meter.csv").ends_with(",3\n"));
        daemon.stop();
        assert_eq!(logged(&daemon)[0].concat(), if keys.is_empty() { "123" } else { "13" });
        assert_eq!(daemon.file("events.jsonl").contains("both 127.0.0.1 and 127.0.0.2"), keys.is_empty());
    }
}

#[test]
fn probe_shows_values_and_hints_at_the_baud_rate() {
    let place = Scratch::new();
    let ports = ["good", "garbled"].map(|name| Port::new(place.path(name)));
    ports[0].run(|port| port.send(b"1.5;1200\r\n"));
    ports[1].run(|port| port.send(b"\xf8\x80\x00\xfe\n"));
    let found = place.json(&["probe", "good", "--fields", "thrust,rpm", "--seconds", "1"]);
    assert_eq!(found["instruments"][0]["fields"][1]["last"], 1200.0);
    assert!(found["instruments"][0]["traffic"].to_string().contains(r"1.5;1200\\r\\n"));
    place.refused(&["probe", "garbled", "--seconds", "1"], &["wrong baud rate", "9600 baud 8N1"]);
    assert!(place.json(&["ports"])["ports"].is_array());
}
