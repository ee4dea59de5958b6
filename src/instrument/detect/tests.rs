//! What is recognised must give the numbers that a person reads in the same bytes.

use proptest::prelude::*;

use super::found::Found;
use super::recognition::Heard;
use crate::instrument::replay;
use crate::rig::Reading;
use crate::rig::instrument::line::Parity;

fn heard(bytes: &[u8]) -> Heard {
    Heard { bytes: bytes.to_vec(), listened_s: 3.0 }
}

/// The valid values that the found section reads in these bytes.
fn values(found: &Found, bytes: &[u8]) -> Vec<f64> {
    let readings = replay(&found.instrument().unwrap(), bytes).unwrap().0.readings;
    readings
        .into_iter()
        .filter_map(|it| if let Reading::Value(value) = it { Some(value) } else { None })
        .collect()
}

#[test]
fn lines_are_read_as_a_person_would() {
    for (round, expected) in [
        ("0.0119,-0.0040,1200\r\n", &[0.0119, -0.004, 1200.0][..]),
        ("0,0119;-0,0040;1200\r\n", &[0.0119, -0.004, 1200.0]),
        ("1,5\t2,25\r", &[1.5, 2.25]),
        ("1,5 2,25\n", &[1.5, 2.25]),
        ("12, 34\n", &[12.0, 34.0]),
        ("12,34,56\n", &[12.0, 34.0, 56.0]),
        ("12,-34\n", &[12.0, -34.0]),
        ("12,05\n", &[12.05]),
        ("1,25E+02\n", &[125.0]),
        ("24.12.2026;23:05:01;1,5\r\n", &[1.5]),
        ("2026-12-24 23:05:01 -1.5\n", &[-1.5]),
        ("T=+0.015;Q=-0.004;M=+0.001\r\n", &[0.015, -0.004, 0.001]),
        ("T=0,015;Q=-1,5\r\n", &[0.015, -1.5]),
        ("Thrust: 1.5 N Torque: -2 Nm\n", &[1.5, -2.0]),
        ("Load cell 1: 7\nLoad cell 2: 8\n", &[7.0, 8.0]),
        ("{\"t\": 1.5, \"ok\": true, \"q\": 2}\n", &[1.5, 2.0]),
        ("T 1.5\nQ 2.5\n", &[1.5, 2.5]),
        ("Data: 1.5,2.5,3.5\n", &[1.5, 2.5, 3.5]),
        ("ST,+0012.34  g\r\n", &[12.34]),
        ("ST,GS,-  12.5kg\r\nUS,GS,+  12.0kg\r\n", &[-12.5, 12.0]),
        ("S S     -1.50 g\r\n", &[-1.5]),
        ("-    1.50 g  \r\n", &[-1.5]),
        (">+1.2345-0.5000\r", &[1.2345, -0.5]),
        ("\x02 12.5\x03\r\n", &[12.5]),
        ("$ZR,0.0125,1200.0\r\n", &[0.0125, 1200.0]),
        ("<1.5,2.5>\n", &[1.5, 2.5]),
        ("00FF 1A2B\n", &[255.0, 6699.0]),
        (
            "$RCRPM,S,0,74.6,30.0,A*56\r\n$IIXDR,P,1.01325,B,BARO,C,18.5,C,WATER*2F\r\n",
            &[74.6, 101_325.0, 18.5],
        ),
    ] {
        let stream = round.repeat(9);
        let found = heard(&stream.as_bytes()[2..]).recognise(false).expect(round);
        let columns = found.values();
        assert_eq!(values(&found, round.as_bytes()), expected, "{round:?}: {found:?}");
        assert!(
            found.alternative.is_none() && (columns == expected.len() || round.contains("US,")),
            "{round:?}"
        );
    }
}

#[test]
fn what_could_be_misread_is_said_or_left_alone() {
    let found = heard(&b"12,5\n".repeat(9)).recognise(false).unwrap();
    assert_eq!(values(&found, b"12,5\n"), [12.5]);
    assert_eq!(values(&found.alternative.unwrap(), b"12,5\n"), [12.0, 5.0]);
    for round in ["1.234,5;2\n", "ST,+0012,34 g\n", "$PABC,1.5\n$PXYZ,2.5\n", "ready\n", "12.5 "] {
        assert_eq!(heard(round.repeat(9).as_bytes()).recognise(true), None, "{round:?}");
    }
    assert_eq!(heard(b"\nA: 1\nB: 2\nC: 3\nD: 4\nA: 1\n").recognise(false), None, "more labels may come");
}

#[test]
fn seven_bits_and_a_hidden_parity_bit_are_noticed() {
    let text = b"-12.57 g\r\n".repeat(9);
    for (framing, top_bit) in [("7E1", [0, 0x80]), ("7O1", [0x80, 0]), ("7N2", [0x80, 0x80])] {
        let sent: Vec<u8> = text.iter().map(|byte| byte | top_bit[byte.count_ones() as usize % 2]).collect();
        assert_eq!(heard(&sent).recognise(false).unwrap().framing.to_string(), framing);
    }
    let sifted: Vec<u8> = text.iter().copied().filter(|byte| byte.count_ones() % 2 == 1).collect();
    assert_eq!((heard(&sifted).sifted_by(), heard(&text).sifted_by()), (Some(Parity::Even), None));
}

#[test]
fn each_presets_frames_are_recognised() {
    for (frame, preset, count) in [
        (&b"\xAA\x11\xB0\x44\x7A\0\0\xC2\x2A\0\0\x85"[..], "gsv-8", 2),
        (b"\xA5\xC0\0\x40\0\x80\0\x0D\x0A\x0D\x0A", "gsv-4", 4),
        (b"\xA5\x80\x21", "gsv-3", 1),
        (b"\x2C\0\xC0\0\x11", "gsv-2", 1),
    ] {
        let found = heard(&frame.repeat(20)[1..]).recognise(false).expect(preset);
        assert!(found.section("a", "b", |_| false).contains(preset) && found.values() == count, "{found:?}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(64))]
    #[test]
    fn noise_is_never_an_instrument(bytes in prop::collection::vec(any::<u8>(), 0..600)) {
        prop_assert_eq!(heard(&bytes).recognise(true), None);
    }

    #[test]
    fn whatever_is_found_in_text_is_a_sound_section(line in "[0-9TQ$=:;,. +e\\-\"\\\\\t°]{1,16}") {
        if let Some(found) = heard(format!("{line}\n").repeat(7).as_bytes()).recognise(true) {
            prop_assert!(found.instrument().is_some());
        }
    }
}
