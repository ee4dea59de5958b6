//! The files under tests/values/formats are written by other programs, through scripts/peer_formats.py.

use std::io::{Cursor, Write};
use std::path::PathBuf;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use proptest::prelude::*;
use zip::write::SimpleFileOptions;

use super::*;
use crate::import::{Columns, Table, Wanted};
use crate::rig::mapping::Mapping;
use crate::rig::{Channel, Source};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/values/formats")
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(folder().join(name)).unwrap()
}

fn samples() -> Vec<(String, Vec<u8>)> {
    let names = folder().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut all: Vec<_> = names.map(|name| (name.clone(), sample(&name))).collect();
    all.sort();
    all
}

fn read_sheet(bytes: &[u8], sheet: Option<&str>) -> Result<Columns> {
    let source = Source { path: "unnamed".into(), bytes: bytes.to_vec() };
    let mapping = Mapping { sheet: sheet.map(str::to_owned), ..Mapping::default() };
    let channels = [Channel::Rpm, Channel::Speed, Channel::Thrust, Channel::Torque].map(Wanted::channel);
    let selected = Table::from_source(&source, &mapping)?
        .select(&[&[Wanted::TIME], &channels[..]].concat(), &mapping)?;
    selected.require(&["rpm"])?;
    selected.read()
}

fn read(bytes: &[u8]) -> Result<Columns> {
    read_sheet(bytes, None)
}

fn said(bytes: &[u8]) -> String {
    read(bytes).unwrap_err().to_string()
}

/// A reader's own text and notes, or its refusal.
fn converted(bytes: &[u8], sheet: Option<&str>) -> Result<(String, Vec<String>)> {
    let Some(format) = recognise(bytes)? else { return Ok(Default::default()) };
    let mapping = Mapping { sheet: sheet.map(str::to_owned), ..Mapping::default() };
    let mut opened = format.open(Seekable::new(Cursor::new(bytes.to_vec())).unwrap(), &mapping)?;
    let mut text = Vec::new();
    format.checked(opened.content.read_to_end(&mut text))?;
    Ok((String::from_utf8_lossy(&text).into_owned(), opened.warnings.sentences()))
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(*name, stored).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn ods(rows: &str) -> Vec<u8> {
    zipped(&[(
        "content.xml",
        &format!("<o:spreadsheet><t:table t:name='A'>{rows}</t:table></o:spreadsheet>"),
    )])
}

/// A TDMS segment of doubles. A channel is its path, its time step and its values.
fn segment(channels: &[(&str, f64, &[f64])]) -> Vec<u8> {
    let word = |number: usize| u32::try_from(number).unwrap().to_le_bytes().to_vec();
    let text = |text: &str| [word(text.len()), text.into()].concat();
    let (mut about, mut raw) = (word(channels.len()), Vec::new());
    for (path, step_s, values) in channels {
        let index = [word(20), word(10), word(1), word(values.len()), word(0)].concat();
        let step = [word(1), text("wf_increment"), word(10), step_s.to_le_bytes().into()].concat();
        about.extend([text(path), index, step].concat());
        raw.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }
    let lengths = [word(about.len() + raw.len()), word(0), word(about.len()), word(0)].concat();
    [b"TDSm".into(), word(0xe), word(4713), lengths, about, raw].concat()
}

/// A MATLAB file of one compressed element, which states this length and holds these bytes.
fn matlab(length: u32, body: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&[&14u32.to_le_bytes(), &length.to_le_bytes(), body].concat()).unwrap();
    let packed = encoder.finish().unwrap();
    let tag = [15, u32::try_from(packed.len()).unwrap()].map(u32::to_le_bytes).concat();
    [&sample("vectors.mat")[..128], &tag, &packed].concat()
}

#[test]
fn every_format_gives_the_series_that_was_written() {
    let packed_again =
        ["vectors.mat", "appended.csv.gz"].map(|name| (format!("{name}.gz"), gzipped(&sample(name))));
    assert!(samples().len() >= 23);
    for (name, bytes) in samples().into_iter().chain(packed_again) {
        let table = read(&bytes).unwrap_or_else(|refusal| panic!("{name}: {refusal}"));
        assert_eq!((table.len(), table.read_report.warnings().sentences()), (40, vec![]), "{name}");
        for (index, row) in (0..40).map(f64::from).enumerate() {
            let written = [row / 8.0, 900.0 + row, 1.125 + row / 4.0, 300.0 + row / 7.0, 12.345 - row];
            for (column, written) in ["time", "rpm", "speed", "thrust", "torque"].into_iter().zip(written) {
                let found = table.all(column)[index];
                assert!((found - written).abs() < 1e-12, "{name}: {column} is {found} in row {row}");
            }
        }
    }
}

#[test]
fn a_file_that_is_cut_off_is_refused_or_gives_its_first_rows_with_a_warning() {
    for (name, bytes) in samples() {
        let whole = converted(&bytes, None).unwrap().0;
        for length in (1..12).map(|part| bytes.len() * part / 12).chain([bytes.len() - 3]) {
            let Ok((text, notes)) = converted(&bytes[..length], None) else { continue };
            // The last sector of an .xls file is mostly padding.
            // Where each group has a segment of its own, a cut takes whole columns too.
            let holds = |(row, part): (&str, &str)| {
                part.split('\t').all(|cell| cell.is_empty() || row.split('\t').any(|it| it == cell))
            };
            let is_part = name == "own-times.tdms" && whole.lines().zip(text.lines()).all(holds);
            let is_told =
                (whole.starts_with(&text) || is_part) && notes.iter().any(|note| note.contains("cut off"));
            assert!(text == whole || is_told, "{name}, cut to {length}: {notes:?}\n{text}");
        }
    }
    for name in ["interleaved.tdms", "waveforms.tdms"] {
        let bytes = sample(name);
        assert_eq!(read(&bytes[..bytes.len() - 3]).unwrap().len(), 39, "{name}");
    }
    let mut unfinished = segment(&[("/'a'/'rpm'", 0.5, &[1.5, 2.5])]);
    unfinished[12..20].fill(0xff);
    assert_eq!(converted(&unfinished, None).unwrap().0, "time [s]\t\"rpm\"\n0.0\t1.5\n0.5\t2.5\n");
}

#[test]
fn tdms_channels_of_two_rates_are_merged_and_groups_of_the_same_channels_stay_apart() {
    let bytes = segment(&[
        ("/'Run 1'/'rpm'", 0.28, &[7.0, 8.0]),
        ("/'Run 1'/'thrust'", 0.1, &[1.0, 2.0, 3.0, 4.0]),
        ("/'Run 2'/'rpm'", 0.1, &[9.0]),
    ]);
    let (text, notes) = converted(&bytes, None).unwrap();
    assert_eq!(text, "time [s]\t\"rpm\"\t\"thrust\"\n0.0\t7.0\t1.0\n0.1\t\t2.0\n0.2\t\t3.0\n0.3\t8.0\t4.0\n");
    assert_eq!(notes, ["Read `Run 1` (4 rows), and not `Run 2` (1 row). --sheet NAME chooses."]);
    assert_eq!(converted(&bytes, Some("run 2")).unwrap(), ("time [s]\t\"rpm\"\n0.0\t9.0\n".into(), vec![]));
    assert!(converted(&bytes, Some("Run 3")).unwrap_err().remedy().ends_with("Run 1, Run 2"));
    let faster = [bytes, segment(&[("/'Run 1'/'rpm'", 0.2, &[7.0])])].concat();
    assert!(said(&faster).contains("wf_increment of /'Run 1'/'rpm' changes"));
}

#[test]
fn extended_floats_are_read_and_shift_no_other_channel() {
    // These are 1.5 and -10 as the x87 processor stores them.
    let x87 = [[0, 0, 0, 0, 0, 0, 0, 0xc0, 0xff, 0x3f], [0, 0, 0, 0, 0, 0, 0, 0xa0, 0x02, 0xc0]];
    let file = |size: usize| {
        let mut bytes = segment(&[("/' a '/'gain'", 0.5, &[0.0; 2]), ("/' a '/'rpm'", 0.5, &[7.0, 8.0])]);
        let (index, raw) = (28 + 4 + 4 + "/' a '/'gain'".len(), bytes.len() - 32);
        bytes[index + 4] = 11;
        bytes.splice(
            raw..raw + 16,
            x87.iter().flat_map(|value| value.iter().copied().chain([0; 6]).take(size)),
        );
        let length = bytes.len() as u64 - 28;
        bytes[12..20].copy_from_slice(&length.to_le_bytes());
        converted(&bytes, Some("A")).unwrap()
    };
    assert_eq!(file(10), ("time [s]\t\"gain\"\t\"rpm\"\n0.0\t1.5\t7.0\n0.5\t-10.0\t8.0\n".into(), vec![]));
    let (text, warnings) = file(16);
    assert!(text.ends_with("\n0.0\t7.0\n0.5\t8.0\n") && warnings[0].contains("`gain`"), "{text}");
}

#[test]
fn a_tdms_channel_that_begins_late_keeps_its_place() {
    let rpm = |values: &'static [f64]| ("/'a'/'rpm'", 1.0, values);
    let thrust = ("/'a'/'thrust'", 1.0, &[5.0][..]);
    let rows = |segments: &[Vec<u8>]| {
        converted(&segments.concat(), None).unwrap().0.split_once('\n').unwrap().1.to_owned()
    };
    assert_eq!(
        rows(&[segment(&[rpm(&[1.0])]), segment(&[rpm(&[2.0]), thrust])]),
        "0.0\t1.0\t\n1.0\t2.0\t5.0\n"
    );
    // Channels that are saved one after the other begin together.
    assert_eq!(rows(&[segment(&[rpm(&[1.0, 2.0])]), segment(&[thrust])]), "0.0\t1.0\t5.0\n1.0\t2.0\t\n");
}

#[test]
fn a_parquet_footer_may_hold_what_is_not_known_yet() {
    // The footer ends in the order of each column, a union whose first variant alone the parser knows.
    let mut bytes = sample("none.parquet");
    let order = bytes.len() - 8 - 1 - 3;
    assert_eq!(bytes[order..order + 3], [0x1c, 0, 0]);
    bytes[order] = 0x9c;
    assert_eq!(read(&bytes).unwrap().len(), 40);
}

#[test]
fn only_a_text_document_is_refused_as_one() {
    assert!(
        said(&zipped(&[("content.xml", "<o:body><o:text></o:text></o:body>")])).contains("OpenDocument text")
    );
}

#[test]
fn a_hidden_sheet_is_read_only_by_name() {
    for name in ["book.xlsx", "book.xls", "book.ods"] {
        assert_eq!(read_sheet(&sample(name), Some("OLD")).unwrap().all("rpm"), [1.0; 3], "{name}");
        assert!(read_sheet(&sample(name), Some("new")).unwrap_err().remedy().ends_with("Log, old"));
    }
}

#[test]
fn formulas_with_no_stored_value_are_named() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["rpm", "speed", "thrust"]).unwrap();
    for row in 1..4 {
        sheet.write_row(row, 0, [900, row]).unwrap().write_formula(row, 2, "=A2/3").unwrap();
    }
    let table = read(&book.save_to_buffer().unwrap()).unwrap();
    assert_eq!(table.column("thrust"), None, "the placeholder 0 is no thrust");
    assert!(table.read_report.warnings()[0].contains("no value is stored for 3 formulas (C2 to C4)"));
    let far = "<t:table-row><t:table-cell t:number-columns-repeated='27'/><t:table-cell t:formula='1'/></t:table-row>";
    assert!(said(&ods(far)).contains("1 formula (AB1)"));
}

#[test]
fn an_ods_cell_gives_its_value_and_not_its_comment() {
    let cells = "<t:table-cell><o:annotation><x:p>9</x:p></o:annotation><x:p>a<x:s/>&amp;</x:p><x:p>b</x:p></t:table-cell>\
        <t:table-cell o:value-type='time' o:time-value='PT11H02M03.5S'/>\
        <t:table-cell t:number-columns-repeated='2' o:value-type='float' o:value='1.25'><x:p>1,3</x:p></t:table-cell>";
    let bytes = ods(&format!("<t:table-row t:number-rows-repeated='2'>{cells}</t:table-row>"));
    assert_eq!(converted(&bytes, None).unwrap().0, "\"a & b\"\t11:02:03.500000\t1.25e0\t1.25e0\n".repeat(2));
}

#[test]
fn what_unpacks_past_a_limit_is_refused() {
    let cell = "<t:table-cell t:number-columns-repeated='16000' o:value-type='float' o:value='1'/>";
    let repeated = ods(&format!("<t:table-row t:number-rows-repeated='1000000'>{cell}</t:table-row>"));
    assert!(said(&repeated).contains("20000000 cells"));
    assert!(said(&matlab(2_000_000_000, &[0; 64])).contains("400 MiB"));

    // The directory of the archive states the unpacked size 24 bytes into each entry.
    let stating = |size: u32| {
        let mut bytes = zipped(&[("xl/sharedStrings.xml", "<sst></sst>"), ("xl/workbook.xml", "")]);
        let entry = memchr::memmem::find(&bytes, b"PK\x01\x02").unwrap();
        bytes[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        said(&bytes)
    };
    assert!(stating(1_200_000_000).contains("128 MiB for its shared strings"));
    assert!(stating(3).contains("damaged"));

    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(&vec![b'\n'; 1 << 20]).unwrap();
    let endless = encoder.finish().unwrap().repeat(2000);
    assert!(converted(&endless, None).unwrap_err().cause().contains("200 times its size"));
}

#[test]
fn other_formats_are_refused_by_name() {
    let element = |text: &str| [&[1, 0, 0, 0, 8, 0, 0, 0], format!("{text:\0<8}").as_bytes()].concat();
    let flags = [6u32, 8, 17, 0].map(u32::to_le_bytes).concat();
    let table = [flags, element("trial"), element("MCOS"), element("table")].concat();
    let mut daqmx = segment(&[("/'a'/'b'", 1.0, &[1.0])]);
    daqmx[44..46].copy_from_slice(&[0x69, 0x12]);
    for (bytes, words) in [
        (&b"MATLAB 7.3 MAT-file, Platform: PCWIN64"[..], "'-v7'"),
        (b"\0\0\0\0\x01\0\0\0\x01\0\0\0\0\0\0\0\x02\0\0\0n\0", "level 4"),
        (&matlab(64, &table), "writetable(trial"),
        (&daqmx, "DAQmx"),
        (b"MDF     4.10    ", "MDF"),
        (b"|CF,2,1,1;|CK,1,3,1,1;", "imc"),
        (b"MULTI_STREAM_FILE_VER0200", "Dewesoft"),
        (b"\x94\x13\x40\x10\0\0", "catman"),
        (&zipped(&[("log.csv", "rpm\n1\n")]), "zip archive"),
        (&gzipped(b"%PDF-1.4"), "PDF"),
    ] {
        assert!(said(bytes).contains(words), "{}", said(bytes));
    }
}

#[test]
fn a_folder_is_searched_by_ending_and_for_measurements_by_content() {
    let place = tempfile::tempdir().unwrap();
    let is_taken = |name: &str, like: &str| {
        std::fs::write(place.path().join(name), sample(like)).unwrap();
        is_table(&place.path().join(name))
    };
    assert!(samples().iter().all(|(name, _)| is_taken(&name.to_uppercase(), name)));
    assert!(is_taken("run.001", "waveforms.tdms"));
    assert!(!is_taken("letter.docx", "book.xlsx") && !is_taken("backup.tar.gz", "appended.csv.gz"));
}

proptest! {
    #![proptest_config(crate::seeded(40))]

    #[test]
    fn a_mutated_file_is_read_or_refused(changes in prop::collection::vec((0.0..1.0, any::<u8>(), 1usize..5), 1..4)) {
        for (name, mut bytes) in samples() {
            for &(share, byte, count) in &changes {
                let at = (0..bytes.len()).find(|&at| (at + 1) as f64 >= share * bytes.len() as f64).unwrap();
                bytes.iter_mut().skip(at).take(count).for_each(|each| *each = byte);
            }
            match converted(&bytes, None) {
                Ok((text, _)) => prop_assert!(text.len() < 1 << 20, "{name}"),
                Err(refusal) => prop_assert!(!refusal.remedy().is_empty(), "{name}"),
            }
        }
    }
}
