//! The example frames of the makers' manuals, and properties that every decoder must have.

use proptest::prelude::*;

use super::exchange::{Exchange, Reply};
use super::*;
use crate::instrument::replay;
use crate::rig::Reading;
use crate::rig::instrument::frame::{ByteOrder, NumberType};
use crate::rig::instrument::step::parse_hex;

fn instrument(keys: &str) -> Instrument {
    Instrument::from_keys(keys).unwrap()
}

fn hex(text: &str) -> Vec<u8> {
    parse_hex(text).unwrap()
}

/// Absent readings are left out, and invalid ones are NaN.
#[track_caller]
fn assert_values(readings: &[Reading], expected: &[f64]) {
    let present = readings.iter().filter(|reading| **reading != Reading::Absent);
    let found: Vec<f64> =
        present.map(|reading| if let Reading::Value(value) = reading { *value } else { f64::NAN }).collect();
    let near = |(a, b): (&f64, &f64)| (a - b).abs() <= 2e-6 * b.abs().max(1.0) || (a.is_nan() && b.is_nan());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(near),
        "{found:?} is not {expected:?}"
    );
}

fn decoded(instrument: &Instrument, aligned: bool, pieces: &[&[u8]]) -> (Vec<Reading>, u64, bool) {
    let (mut decoder, mut rejections) = (for_stream(instrument, aligned).unwrap(), Rejections::default());
    let mut out = Decoded::new(&mut rejections, None);
    for piece in pieces {
        decoder.feed(piece, &mut out);
    }
    decoder.silence(IDLE_US, &mut out);
    (out.readings, rejections.count, decoder.is_ambiguous())
}

#[test]
fn gsv_frames() {
    let one = |preset: &str, fields: &str, frame: &str, expected: &[f64]| {
        let it = instrument(&format!("preset = '{preset}'\nfields = {fields}"));
        assert_values(&decoded(&it, true, &[&hex(frame)]).0, expected);
    };
    one("gsv-2", "['a']", "2C 00 C0 00 00 2C 00 00 00 00", &[0.5, -1.0]);
    one("gsv-3", "['a']", "A5 40 00 A5 A5 A5", &[-0.5, 0.294_098]);
    one("gsv-4", "['a', 'b', 'c', 'd']", "A5 C0 00 40 00 80 00 0D 0A 0D 0A", &[0.5, -0.5, 0.0, -0.898_132]);
    one("gsv-8", "['a', 'b']", "AA 11 B0 44 7A 00 00 C2 2A 00 00 85", &[1000.0, -42.5]);
    one("gsv-6", "['a', 'b']", "AA 11 B1 44 7A 00 00 C2 2A 00 00 85", &[f64::NAN, f64::NAN]);
    // In mV/V; the lowest code is saturation.
    let stream = hex(&("2C 00 C0 00 00 ".repeat(5) + "2C 00 00 00 00"));
    let rows = replay(&instrument("preset = 'gsv-2'\nfields = ['thrust']"), &stream).unwrap().0;
    assert_values(&rows.readings[4..], &[1.05, f64::NAN]);
}

#[test]
fn a_stream_is_found_again_after_a_lost_byte_but_never_guessed() {
    let (gsv, frames) = (instrument("preset = 'gsv-3'\nfields = ['a']"), "A5 40 00 ".repeat(6));
    let (readings, rejected, _) = decoded(&gsv, false, &[&hex(&format!("00 {frames} A5 C0 {frames}"))]);
    assert_values(&readings, &[-0.5; 12]);
    assert_eq!(rejected, 1);
    let (readings, _, ambiguous) = decoded(&gsv, false, &[&hex(&"A5 A5 40 ".repeat(20))]);
    assert!(readings.is_empty() && ambiguous);
    let gsv8 = instrument("preset = 'gsv-8'\nfields = ['a']");
    let stream = hex(&format!("AA 50 00 85 {}", "AA 10 B0 42 C8 00 00 85 ".repeat(6)));
    assert_values(&decoded(&gsv8, true, &[&stream]).0, &[100.0; 6]);
}

#[test]
fn a_gsv_may_send_more_values_than_are_named_and_acknowledge_between_them() {
    let (gsv, ack) = (instrument("preset = 'gsv-6'\nfields = ['a', 'b']"), "AA 50 00 85 ");
    let six = format!("AA 15 B0 44 7A 00 00 C2 2A 00 00 {} 85 ", "3F 80 00 00 ".repeat(4));
    let stream = hex(&format!("{ack}{six}{ack}{six}"));
    for size in 1..=stream.len() {
        let (readings, rejected, _) = decoded(&gsv, true, &stream.chunks(size).collect::<Vec<_>>());
        assert_values(&readings, &[1000.0, -42.5, 1000.0, -42.5]);
        assert_eq!(rejected, 0);
    }
    assert_values(&decoded(&gsv, false, &[&hex(&six.repeat(7))[5..]]).0, &[1000.0, -42.5].repeat(6));
    let (rows, rejections, _) = replay(&gsv, &hex(&"AA 10 B0 42 C8 00 00 85 ".repeat(20))).unwrap();
    assert!(rows.readings.is_empty() && rejections.reason.contains("fewer values"));
}

#[test]
fn presets_follow_their_makers_manuals() {
    let adam = "preset = 'adam'\nfields = ['a', 'b']";
    assert_exchange(adam, b"#01\r", b">-0000-00.000\r", &[f64::NAN, 0.0]);
    assert_exchange(
        "preset = 'mensor'\naddress = 'B'\nfields = ['a']",
        b"#B?\r",
        b"B 14.69590\r\n",
        &[14.6959],
    );
    let monarch = "protocol = 'query'\nbaud = 9600\nsend = '@D3'\nterminator = \"\\r\"\nfields = ['rpm']";
    assert_exchange(monarch, b"@D3\r", b"1200.5\r", &[1200.5]);
    let datum =
        instrument("protocol = 'lines'\nbaud = 9600\nprefix = '$ZR,'\nfields = ['torque', 'rpm', '_']");
    assert_values(&replay(&datum, b"$ZR,0.0125,1200.0,7A\r\n").unwrap().0.readings, &[0.0125, 1200.0]);
    let scales = |keys: &str| {
        let keller = instrument(&format!("preset = 'keller-30'\n{keys}"));
        keller.fields.iter().map(|field| field.scale).collect::<Vec<_>>()
    };
    assert_eq!(scales("fields = ['p1', 'p2', 't', 'tob1']"), [Some(1e5), Some(1e5), None, None]);
    assert_eq!(scales("register = 256\nfields = ['p1', 'tob1']"), [Some(1e5), None]);
    assert_eq!(scales("register = 34\ntype = 'i32'\nfields = ['pascals']"), [None]);
    assert_eq!(scales("scale = 100\nfields = ['kilopascals']"), [Some(100.0)]);
}

fn exchange(keys: &str) -> Box<dyn Exchange> {
    for_polling(&instrument(keys)).unwrap().pop().unwrap()
}

#[track_caller]
fn assert_exchange(keys: &str, request: &[u8], reply: &[u8], expected: &[f64]) {
    let mut exchange = exchange(keys);
    assert_eq!(exchange.request(1), request);
    assert_eq!(exchange.read(&reply[..reply.len() - 2]).0, Reply::Incomplete);
    let (Reply::Row(readings), 0) = exchange.read(reply) else { panic!("{:?}", exchange.read(reply)) };
    assert_values(&readings, expected);
}

#[test]
fn text_requests_and_replies() {
    assert_exchange("preset = 'hbm-aed'\nfields = ['a']", b"MSV?;", b" 0500000,31,000\r\n", &[500_000.0]);
    assert_exchange(
        "preset = 'adam'\naddress = 5\nchecksum = 'sum'\nfields = ['a']",
        b"#0588\r",
        b">+3.56719D\r",
        &[3.5671],
    );
    assert_exchange(
        "preset = 'adam'\nsend = '#010'\nhex = true\nfields = ['a']",
        b"#010\r",
        b">0000001E\r",
        &[30.0],
    );
    assert_exchange(
        "preset = 'adam'\nsend = '$074'\nprefix = '>071'\nfields = ['a']",
        b"$074\r",
        b">071+5.8222\r",
        &[5.8222],
    );
    assert_exchange("preset = 'adam'\nfields = ['a', 'b']", b"#01\r", b">+1.2345-0.5000\r", &[1.2345, -0.5]);
    assert_exchange(
        "preset = 'scpi-counter'\nfields = ['a']",
        b"MEAS:FREQ?\n",
        b"+1.23450000E+02\n",
        &[123.45],
    );
    assert_exchange("preset = 'mensor'\nfields = ['a']", b"#1?\r", b"1 14.69590\r\n", &[14.6959]);
    let query = "protocol = 'query'\nbaud = 9600\nfields = ['a']\n";
    assert_exchange(
        &format!("{query}send = ':SENS:PRES?'\nprefix = ':SENS:PRES'"),
        b":SENS:PRES?\r\n",
        b":SENS:PRES -0.0306539\n",
        &[-0.030_653_9],
    );
    assert_exchange(
        &format!("{query}send = '*0100P3'\nprefix = '*0001'"),
        b"*0100P3\r\n",
        b"*000114.69590\r\n",
        &[14.6959],
    );
    assert!(matches!(exchange("preset = 'adam'\nfields = ['a']").read(b"?01\r").0, Reply::Unreadable(_)));
    let text = instrument("protocol = 'lines'\nbaud = 38400\nfields = ['a', '_']");
    assert_values(&replay(&text, b"+1.2345 kg\r\n9.91E37 kg\r\n").unwrap().0.readings, &[1.2345, f64::NAN]);
}

#[test]
fn a_word_in_place_of_a_number_costs_only_its_own_field() {
    let three = instrument("protocol = 'lines'\nbaud = 9600\nfields = ['thrust', 'b', 'c']");
    let read = |it: &Instrument, text: &str| {
        let (rows, rejections, _) = replay(it, text.as_bytes()).unwrap();
        (rows.readings, rejections.count)
    };
    for word in ["ovf", "nan", "-inf", "-----", "--.--", "", " ", "over range", "Err3", "-1.#IND", "8388607"]
    {
        for separator in [",", "; ", "\t"] {
            for place in 0..3 {
                let (mut words, mut expected) = (["1", "2", "3"], [1.0, 2.0, 3.0]);
                (words[place], expected[place]) = (word, f64::NAN);
                assert_values(&read(&three, &(words.join(separator) + "\r\n")).0, &expected);
            }
        }
    }
    for line in ["ovf,ovf,ovf", ",,", "1,\u{1}x,3", "1,2.52.5,3", "1,ovf", "rate 80 Hz", "1,ovf,3,4"] {
        let (readings, rejected) = read(&three, &format!("1,2,3\n{line}\n"));
        assert_eq!((readings.len(), rejected), (3, 1), "{line}");
    }
    assert_eq!(read(&three, "1,2,3,\n1,3,\n").1, 1, "a lost field must not shift the others");
    let named =
        instrument("protocol = 'lines'\nbaud = 9600\nfields = ['a', 'b']\npattern = 'T=(\\S*) Q=(\\S*)'");
    assert_values(&read(&named, "T=ovf Q=2\nT=1 Q=\nT=a Q=b\n").0, &[f64::NAN, 2.0, 1.0, f64::NAN]);
    let ranged = instrument("protocol = 'lines'\nbaud = 9600\nfields = ['thrust']\nrange = [0, 1e5]");
    assert_values(&read(&ranged, "32767\n").0, &[32_767.0]);
}

/// The readings of some lines, and how many of them were rejected.
fn lines(keys: &str, text: &str) -> (Vec<Reading>, u64) {
    let (rows, rejections, _) =
        replay(&instrument(&format!("protocol = 'lines'\nbaud = 9600\n{keys}")), text.as_bytes()).unwrap();
    (rows.readings, rejections.count)
}

#[test]
fn values_are_found_by_their_labels() {
    let two = "fields = ['a', 'b']\nlabels = ['T', 'Q']";
    for text in [
        "T=+1.5;Q=-0.25\n",
        "Q:-0.25,Raw T:7,T:1.5\n",
        "T = 1.5 N  Q = -0.25 Nm\n",
        "T=1.5N Q=-  0.25Nm M=OL\n",
        "{\"T\": 1.5, \"Q\": \"-0.25\"}\n",
        "12:30:05 T:\t1.5\tQ:\t-0.25\n",
        "T 1.5 Q -0.25\n",
        "T=1.5\nM=OL\nQ=-0.25\n",
    ] {
        let (readings, rejected) = lines(two, text);
        assert_values(&readings, &[1.5, -0.25]);
        assert_eq!(rejected, 0, "{text}");
    }
    assert_values(&lines(&format!("{two}\ndecimal_comma = true"), "T=1,5, Q=-0,25\n").0, &[1.5, -0.25]);
    assert_values(&lines(two, "T=OL;Q=2\nT= Q=3\n").0, &[f64::NAN, 2.0, f64::NAN, 3.0]);
    for damaged in
        ["T=1.5Q=2", "T=1.5-0.25", "T=1;Q=2;T=3", "T=1.2.5;Q=2", "T=\u{0}1;Q=2", "T=1x;Q=2", "1.5;2"]
    {
        assert_eq!(lines(two, &format!("{damaged}\n")), (Vec::new(), 1), "{damaged}");
    }
}

#[test]
fn a_balances_overload_is_invalid_however_its_lines_are_read() {
    let overloads = [
        "OL,+0000.00 g",
        "OL,+9999999E+19",
        "OL",
        "  -OL-  ",
        "Stat  High",
        "S +",
        "ST,+0.00 g OVER",
        "Overload",
    ];
    for keys in [
        "fields = ['_', 'a', '_']",
        "fields = ['_', 'a']\nsuffixes = ['g']",
        "fields = ['a', '_']\nprefix = 'ST,'",
        "fields = ['a']\npattern = '([-+]? *[0-9.]+)'",
    ] {
        for overload in overloads {
            let (readings, rejected) =
                lines(keys, &format!("ST,+0012.34 g\r\n{overload}\r\nST,-   1.50 g\r\n"));
            assert_values(&readings, &[12.34, f64::NAN, -1.5]);
            assert_eq!(rejected, 0, "{keys}: {overload}");
        }
    }
    let indicator = "fields = ['_', '_', 'a']\nsuffixes = ['kg']\ninvalid_words = ['ER']";
    let text = "ST,GS,-  12.5kg\nHI,GS,+3.0kg\nOL,GS,+0.0kg\nER,GS,+0.0kg\nST,GS,+27.5lb\n";
    assert_values(&lines(indicator, text).0, &[-12.5, 3.0, f64::NAN, f64::NAN]);
    assert_values(
        &lines("fields = ['a']\nlabels = ['W']", "W=1;OL=0\nW=0;State=OL\nOL\n").0,
        &[1.0, f64::NAN, f64::NAN],
    );
    assert_values(&lines("fields = ['a', '_', 'b']", "1,OL,3\nOL,2,3\n").0, &[1.0, 3.0, f64::NAN, 3.0]);
}

#[test]
fn modbus_requests_and_replies() {
    let keller = |keys: &str| format!("preset = 'keller-30'\n{keys}");
    for (keys, request, reply, expected) in [
        ("fields = ['a']", "01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE", &[0.960_701][..]),
        (
            "register = 8\nfields = ['a']",
            "01 03 00 08 00 02 45 C9",
            "00 01 03 04 41 B5 C0 79 6E 0B",
            &[22.718_98],
        ),
        (
            "register = 256\nfields = ['a', 'b']",
            "01 03 01 00 00 04 45 F5",
            "01 03 08 3F 75 E3 D2 41 B6 1C 20 A0 C7",
            &[0.960_508, 22.763_73],
        ),
    ] {
        assert_exchange(&keller(keys), &hex(request), &hex(reply), expected);
    }
    let mut read = exchange(&keller("fields = ['a']"));
    assert!(
        matches!(read.read(&hex("01 83 02 C0 F1")).0, Reply::Exception(row, why) if row == [Reading::Invalid] && why.contains("no such register"))
    );
    assert_eq!(read.read(&hex("01 03 04 3F 75 F0 7A E3 DE")).0, Reply::Incomplete);
    assert!(matches!(read.read(&hex("01 03 04 3F 75 F0 7B E3 DE 00")), (Reply::Row(_), 0)));
    assert!(matches!(exchange("preset = 'adam'\nfields = ['a']").read(b">+1.5\r\0"), (Reply::Row(_), 0)));
    let orders = [
        (ByteOrder::Abcd, "3F75F07B"),
        (ByteOrder::Cdab, "F07B3F75"),
        (ByteOrder::Badc, "753F7BF0"),
        (ByteOrder::Dcba, "7BF0753F"),
    ];
    for (order, sent) in orders {
        assert!((binary::number(&hex(sent), NumberType::F32, order) - 0.960_701).abs() < 1e-6, "{order:?}");
    }
    assert_eq!(binary::number(&hex("FFFE"), NumberType::I16, ByteOrder::Cdab), -2.0);
}

#[test]
fn modbus_tcp_replies_are_matched_by_their_transaction() {
    let keys =
        "port = 'tcp://127.0.0.1:502'\nprotocol = 'modbus-tcp'\nregister = 0\ntype = 'f32'\nfields = ['a']";
    // An exchange with pymodbus.
    let reply = hex("00 01 00 00 00 07 01 03 04 3F 75 F0 7B");
    assert_exchange(keys, &hex("00 01 00 00 00 06 01 03 00 00 00 02"), &reply, &[0.960_701]);
    let mut read = exchange(keys);
    read.request(2);
    assert_eq!(read.read(&reply).0, Reply::Incomplete);
    let after_a_late_one = [&reply[3..], &hex("00 02 00 00 00 07 01 03 04 42 C8 00 00")].concat();
    assert_eq!(read.read(&after_a_late_one).0, Reply::Row(vec![Reading::Value(100.0)]));
    let refused = read.read(&hex("00 02 00 00 00 03 01 83 0B")).0;
    assert!(matches!(refused, Reply::Exception(_, why) if why.contains("gateway")));
    let on_a_serial_port = Instrument::from_keys(&keys.replace("tcp://127.0.0.1:502", "COM3"));
    assert!(on_a_serial_port.unwrap_err().to_string().contains("needs a network port"));
}

fn nmea(sentences: &[&str], keys: &str) -> Instrument {
    let names: Vec<String> = (0..sentences.len()).map(|index| format!("f{index}")).collect();
    let chosen: Vec<String> = names
        .iter()
        .zip(sentences)
        .map(|(name, sentence)| format!("field.{name}.sentence = '{sentence}'"))
        .collect();
    instrument(&format!("protocol = 'nmea'\nbaud = 4800\nfields = {names:?}\n{keys}\n{}", chosen.join("\n")))
}

#[test]
fn nmea_sentences() {
    let all = nmea(&["RPM,S,0", "RPM,S,0,pitch", "RPM,S,2", "TRD,3", "XDR,BARO", "XDR,WATER"], "");
    let text = b"$RCRPM,S,0,74.6,30.0,A*56\r\n$PSRPM,S,2,137,81,A*7C\r\n$RCTRD,3,-17.8,R,,V,*59\r\n\
                 $IIXDR,P,1.01325,B,BARO,C,18.5,C,WATER*2F\r\n$RCRPM,S,0,75.6,30.0,A*56\r\n";
    let (readings, rejected, _) = decoded(&all, false, &[text]);
    assert_values(&readings, &[74.6, 30.0, 137.0, -17.8, 101_325.0, 18.5]);
    assert_eq!(rejected, 1);

    let speeds = nmea(&["VHW", "VBW", "VTG", "RPM"], "checksum = 'none'");
    let text =
        b"$IIVHW,,T,,M,3.6,N,,K\n$IIVBW,7.2,0,A,,,V\n$IIVBW,7.2,0,V,,,V\n$GPVTG,54.7,T,34.4,M,1.8,N,3.3,K\n\
                 $GPVTG,54.7,34.4,3.6,6.7\n$IIRPM,E,0,,,A\n$IIRPM,E,0,900,,A\n$IIRPM,E,1,700,,A\n";
    let (readings, rejected, _) = decoded(&speeds, false, &[text]);
    assert_values(&readings, &[1.852, 3.704, f64::NAN, 0.926, 1.852, 900.0]);
    assert_eq!(rejected, 1, "a second engine must not mix with the first");
}

#[test]
fn nmea_modes_units_and_further_sentences() {
    const NAN: f64 = f64::NAN;
    let speed = |mode: &str| format!("$GPVTG,10.0,T,,M,3.6,N,6.7,K,{mode}\n");
    let rmc = |status: &str, mode: &str| {
        format!("$GPRMC,101500,{status},5410.0,N,01205.0,E,3.6,84.4,040326,,{mode}\n")
    };
    let wind = "$WIMWV,40,R,36,K,A\n$WIMWV,50,T,3.6,N,A\n$WIMWV,60,R,5,M,A\n$WIMWV,70,R,5,M,V\n";
    for (sentence, text, expected) in [
        ("VTG", ["A", "D", "E", "M", "S", "N"].map(speed).concat(), &[1.852, 1.852, NAN, NAN, NAN, NAN][..]),
        ("VTG", "$GPVTG,10.0,T,,M,,N,36.0,K,A\n".into(), &[10.0]),
        (
            "RMC",
            [rmc("A", ",A"), rmc("A", ""), rmc("V", ",A"), rmc("A", ",S")].concat(),
            &[1.852, 1.852, NAN, NAN],
        ),
        ("GPRMC,track", rmc("A", ",D"), &[84.4]),
        ("MWV,R", wind.into(), &[10.0, 5.0, NAN]),
        ("MWV,T,angle", wind.into(), &[50.0]),
        ("HDT", "$HEHDT,123.4,T\n$HEHDT,,T\n".into(), &[123.4]),
        ("DPT", "$SDDPT,17.5,0.5\n".into(), &[17.5]),
        ("MTW", "$YXMTW,11.5,C\n".into(), &[11.5]),
        ("RSA", "$IIRSA,-3.5,A,,V\n$IIRSA,9,V,,V\n".into(), &[-3.5, NAN]),
        ("RPM,S,1", "$IIRPM,S,01,120,,A\n".into(), &[120.0]),
        ("VHW", "$VWVHW,,T,,M,3.6,N,,K\n$VWVHW,,T,,M,92.0,N,22.2,K*55\n".into(), &[1.852]),
    ] {
        assert_values(
            &decoded(&nmea(&[sentence], "checksum = 'none'"), false, &[text.as_bytes()]).0,
            expected,
        );
    }
    let own = nmea(&["PSXN,23"], "checksum = 'none'\nfield.f0.place = 3\nfield.f0.status_place = 4");
    assert_values(
        &decoded(&own, false, &[b"$PSXN,20,1,2,A\n$PSXN,23,1,0.5,A\n$PSXN,23,1,0.6,V\n"]).0,
        &[0.5, NAN],
    );
}

#[test]
fn a_sender_is_chosen_by_its_first_valid_value_and_replaced_when_it_falls_silent() {
    let it = nmea(&["VHW", "RPM"], "checksum = 'none'");
    let (mut decoder, mut rejections) = (for_stream(&it, true).unwrap(), Rejections::default());
    let mut out = Decoded::new(&mut rejections, None);
    for second in 0..8 {
        out.now_us = Some(1_000_000 * second);
        decoder.feed(b"$HEVHW,123.4,T,,M,,N,,K\n", &mut out);
        if second < 2 {
            decoder.feed(b"$VWVHW,,T,,M,,N,3.6,K\n$IIRPM,S,1,120,,A\n", &mut out);
        }
        decoder.feed(b"$VDVHW,,T,,M,,N,7.2,K\n$IIRPM,E,1,900,,A\n", &mut out);
    }
    assert_values(&out.readings, &[1.0, 120.0, 1.0, 120.0, 2.0, 2.0, 2.0]);
    assert!(matches!(&out.notices[..], [(_, Some(text))] if text.contains("from VDVHW, since VWVHW")));

    let tagged = b"\\s:II0001*48\\$IIRPM,S,1,120,,A\n\\s:II0002*4B\\$IIRPM,S,1,90,,A\n";
    assert_values(&decoded(&it, true, &[tagged]).0, &[120.0]);
    assert_values(
        &decoded(&nmea(&["RPM"], "checksum = 'none'\nsource = 'II0002'"), true, &[tagged]).0,
        &[90.0],
    );
}

const FRAGMENTS: [&[u8]; 15] = [
    b"T=",
    b"- 1;Q: ",
    b"OL",
    b"\xaa\x50\x00\x85",
    b"\xaa\x11\xb0\x44\x7a\x00\x00\xc2\x2a\x00\x00\x85",
    b"ovf,",
    b"\xa5\x40\x00\xa5\x41\x01",
    b"\xa5",
    b"1.5,2\r\n",
    b"$RCRPM,S,0,74.6,30.0,A*56\r\n",
    b"$\xc3\xa9XDR,",
    b"\n",
    b"\x01\x03\x04\x3f\x75\xf0\x7b\xe3\xde",
    b"\x01\x83",
    b">+1.5\r",
];

fn stream() -> impl Strategy<Value = Vec<u8>> {
    let piece = prop_oneof![3 => prop::sample::select(&FRAGMENTS[..]).prop_map(<[u8]>::to_vec), 1 => prop::collection::vec(any::<u8>(), 0..6)];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(crate::seeded(96))]

    #[test]
    fn how_any_bytes_are_split_changes_no_row(bytes in stream(), size in 1..9usize, aligned: bool) {
        let lines = instrument("protocol = 'lines'\nbaud = 9600\nfields = ['a', 'b']");
        let gsv8 = instrument("preset = 'gsv-8'\nfields = ['a']");
        let labelled = instrument("protocol = 'lines'\nbaud = 9600\nfields = ['a', 'b']\nlabels = ['T', 'Q']");
        for it in [lines, labelled, gsv8, instrument("preset = 'gsv-3'\nfields = ['a']"), nmea(&["RPM", "XDR,A"], "checksum = 'none'")] {
            let whole = decoded(&it, aligned, &[&bytes]);
            prop_assert!(whole.0.iter().all(|reading| !matches!(reading, Reading::Value(value) if !value.is_finite())));
            prop_assert_eq!(decoded(&it, aligned, &bytes.chunks(size).collect::<Vec<_>>()), whole);
        }
    }

    #[test]
    fn a_reply_is_the_same_however_much_had_come_when_it_was_read(bytes in stream()) {
        for mut exchange in [exchange("preset = 'keller-30'\nfields = ['a']"), exchange("preset = 'adam'\nfields = ['a']")] {
            let first = (0..=bytes.len()).map(|end| exchange.read(&bytes[..end]).0).find(|reply| *reply != Reply::Incomplete);
            prop_assert_eq!(first.unwrap_or(Reply::Incomplete), exchange.read(&bytes).0);
        }
    }
}
