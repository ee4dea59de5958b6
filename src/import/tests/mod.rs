mod columns;
mod combined;
mod joined;
mod shapes;
mod times;

use proptest::prelude::*;

use super::*;
use crate::error::Result;
use crate::rig::mapping::{Decimal, Mapping, Place};
use crate::rig::{Channel, Source};

fn read_with(bytes: &[u8], mapping: &Mapping) -> Result<Columns> {
    let source = Source { path: "log.csv".into(), bytes: bytes.to_vec() };
    let channels =
        [Channel::Rpm, Channel::Thrust, Channel::StaticPressure, Channel::Speed].map(Wanted::channel);
    let selected =
        Table::from_source(&source, mapping)?.select(&[&[Wanted::TIME], &channels[..]].concat(), mapping)?;
    selected.require(&["rpm"])?;
    selected.read()
}

fn read(text: impl AsRef<[u8]>) -> Result<Columns> {
    read_with(text.as_ref(), &Mapping::default())
}

fn said(text: &str) -> String {
    read(text).unwrap_err().to_string()
}

#[test]
fn the_same_rows_read_alike_in_every_form() {
    let utf16 = |text: &str, to: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to).collect::<Vec<u8>>();
    let clean = "rpm,thrust [N]\n1200,1234.5\n950,-0.25\n";
    let forms: Vec<Vec<u8>> = vec![
        clean.into(),
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r").into(),
        clean.replace('\n', "\r\r\n").into(),
        clean.trim_end().into(),
        format!("```csv\n{clean}```\n").into(),
        clean.replace("-0.25", "(0.25)").into(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        "sep=;\nDrehzahl;Schub in N;\n1.200;1.234,5;\n950;-0,25;\n".into(),
        b"Pr\xeadko\x9c\xe6 obrotowa;Nap\xf3r [N]\r\n1200;1\xa0234,5\r\n950;-0,25\r\n".into(),
        "Trial 7, 3 May\n\n# by hand\nRPM\tThrust\n1/min\tN\n1200\t1,234.5\n\t\n950\t−0.25\n".into(),
        "\"RPM\",\"Thrust\n(N)\"\n\"1200\",\"1234,5\"\n\"950\",\"-0,25\"\n".into(),
        "  Rotation speed   Thrust [N]\n  --------------   ----------\n   1200   1234.5\n    950    -0.25\n".into(),
        "n [rpm] T [N]\n1200 1.2345E3\n950 -.25\n".into(),
        "# rpm thrust_n\n1200 1234.5\n950 -0.25\n".into(),
        "rpm,thrust_n\n1200,1234.5,7,8\n950,-0.25,7,8\n".into(),
        "rpm,thrust\n1200,1234.5 N\nrpm,thrust\n950,-0.25 N\n\u{1a}".into(),
        "=~=~= PuTTY log 2021.12.19 17:30:01 =~=~=\r\n\0\0\0Thrust: 1234.5N, RPM: 1200\r\nThrust: -0.25N, RPM: 950\r\n".into(),
        "[2023-12-06 11:48:47.404] thrust=1234.5 N rpm=1200\n[2023-12-06 11:48:47.428] thrust=-0.25 N rpm=950\n".into(),
        "\"TOA5\",\"Logger\",\"1\"\n\"TIMESTAMP\",\"Rpm\",\"Thrust\"\n\"TS\",\"rpm\",\"N\"\n\"\",\"Avg\",\"Smp\"\n\
         \"2021-06-18 21:00:00\",1200,1234.5\n\"2021-06-18 22:00:00\",950,-0.25\n".into(),
        "LabVIEW Measurement\t\nDecimal_Separator\t,\nX_Columns\tNo\n***End_of_Header***\t\nChannels\t2\t\n\
         Y_Unit_Label\trpm\tNewtons\nDelta_X\t0,5\t0,5\n***End_of_Header***\nX_Value\tRpm\tThrust\tComment\n\
         \t1200\t1234,5\tOK\n\t950\t-0,25\n".into(),
    ];
    for form in forms {
        let shown = String::from_utf8_lossy(&form);
        let table = read(&form).unwrap_or_else(|refusal| panic!("{shown}: {refusal}"));
        assert_eq!(
            (table.all("rpm"), table.all("thrust")),
            (&[1200.0, 950.0][..], &[1234.5, -0.25][..]),
            "{shown}"
        );
        assert!(!table.is_raw("thrust") && table.read_report.damage.count == 0, "{shown}");
    }
}

#[test]
fn a_workbook_reads_like_its_text() {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, "A cover sheet").unwrap();
    let sheet = book.add_worksheet();
    sheet.write_row(2, 1, ["Rpm", "Thrust\n[kN]"]).unwrap();
    sheet.write_row(3, 1, [1200.0, 1.234]).unwrap().write_row(4, 1, [950.0, 2.0]).unwrap();
    let table = read(book.save_to_buffer().unwrap()).unwrap();
    assert_eq!((table.all("thrust"), &table.lines[..]), (&[1234.0, 2000.0][..], &[4, 5][..]));
}

#[test]
fn a_workbooks_numbers_stand_beside_those_typed_as_text() {
    let book = |numbers: &[f64], texts: &[&str]| {
        let mut book = rust_xlsxwriter::Workbook::new();
        let sheet = book.add_worksheet();
        sheet.write(0, 0, "rpm").unwrap().write_column(1, 0, numbers.to_vec()).unwrap();
        sheet.write_column(1 + u32::try_from(numbers.len()).unwrap(), 0, texts.to_vec()).unwrap();
        book.save_to_buffer().unwrap()
    };
    let rpm = |numbers, texts| read(book(numbers, texts)).map(|table| table.all("rpm").to_vec());
    assert_eq!(rpm(&[1234.0, 11.0], &["4,1", "4,2", "4,3"]).unwrap(), [1234.0, 11.0, 4.1, 4.2, 4.3]);
    assert_eq!(rpm(&[1.5, 2.5, 3.5], &["4,1"]).unwrap(), [1.5, 2.5, 3.5, 4.1]);
    assert!(rpm(&[1.5, 2.5, 3.5], &["1,234"]).unwrap_err().to_string().contains("--decimal"));
    let stated = Mapping { decimal: Some(Decimal::Comma), ..Mapping::default() };
    assert_eq!(
        read_with(&book(&[1234.0, 1.5], &["1,234"]), &stated).unwrap().all("rpm"),
        [1234.0, 1.5, 1.234]
    );
}

#[test]
fn what_is_ambiguous_is_refused_with_the_flag_that_settles_it() {
    assert!(
        said("rpm;thrust\n1,234;5\n2,345;6\n")
            .contains("line 2: in `1,234`, the mark may part decimals or thousands; give --decimal")
    );
    let stated = Mapping { decimal: Some(Decimal::Point), ..Mapping::default() };
    assert_eq!(read_with(b"rpm;thrust\n1,234;5\n", &stated).unwrap().all("rpm"), [1234.0]);
    assert!(said("Optical speed (RPM),Electrical speed (RPM)\n1.5,2\n").contains("--column rpm=1"));
    assert!(said("rpm,thrust\n1200,5,12,5\n1300,5,13,5\n").contains("decimal marks"));
    assert!(said("thrust,rpm\n1.5,\n2.5,\n").contains("column 2 `rpm` is empty"));
    assert!(said("0,5\n0,7\n").contains("--separator"));
    assert!(said("rpm,thrust [furlong]\n1.5,2\n").contains("`furlong`"));
    assert!(said("1.5 2\n2.5 3\n").contains("--column rpm="));
    assert!(said("$GPVTG,1,T,2,M*3E\n$GPVTG,1,T,2,M*3E\n").contains("NMEA"));
}

#[test]
fn damaged_rows_are_counted_and_located_and_keep_their_numbers() {
    let table =
        read("rpm,thrust\n1,1.5\n2\n3,OVLD\n4,4.5\n5,5.5,6,6.5\n7,9.9E37\n8,8.5\n9,9.5\n10,1.5\n11,1.5\n")
            .unwrap();
    assert_eq!(table.numbers[..3], [1, 4, 7]);
    assert_eq!(
        table.read_report.damage.skipped.iter().map(|each| each.line).collect::<Vec<_>>(),
        [3, 4, 6, 7]
    );
    let torn = format!("rpm,thrust\n{}1200,17.2", "1200,17.250\n".repeat(30));
    assert_eq!(read(torn).unwrap().read_report.damage.count, 1);
}

#[test]
fn a_mapping_names_columns_units_and_signs() {
    let mapping = Mapping {
        columns: [("rpm".into(), Place::Number(2)), ("thrust".into(), Place::Number(1))].into(),
        units: [("thrust".into(), "kp".into())].into(),
        negate: vec!["thrust".into()],
        ..Mapping::default()
    };
    let table = read_with(b"-2.0 600\n-1.0 700\n", &mapping).unwrap();
    assert_eq!((table.all("thrust"), table.all("rpm")), (&[19.6133, 9.806_65][..], &[600.0, 700.0][..]));
    let misspelt = read("rpm,thurst,Speed (RPM) x\n1.5,2,3\n").unwrap();
    assert!(misspelt.read_report.warnings()[0].contains("--column thrust=2"));
}

#[test]
fn units_are_told_as_the_results_spell_them() {
    let table = read("time,Speed (RPM),thrust_n,speed [kn]\n10:00:00,1,2,3\n10:00:01,1,2,3\n").unwrap();
    assert_eq!(
        table.read_report.sentence(),
        "Read time as clock time from column 1; rpm in 1/min from column 2 `Speed (RPM)`; thrust in N from column 3 \
         `thrust_n`; speed in kn from column 4."
    );
}

#[test]
fn lines_keep_their_numbers_across_chunks() {
    let row = "1200.25,0.000123,0.5,0.5,0.5,0.5,0.5\r\n".repeat(12_000);
    let table = read(format!("rpm,thrust,a,b,c,d,e\r\n{row}broken\r\n{row}")).unwrap();
    assert_eq!(
        (table.len(), table.lines[23_999], table.read_report.damage.skipped[0].line),
        (24_000, 24_002, 12_002)
    );
}

proptest! {
    #![proptest_config(crate::seeded(192))]

    #[test]
    fn any_table_comes_back_to_the_last_digit(
        rows in prop::collection::vec((-1e9..1e9f64, -1e-3..1e-3f64), 1..12),
        separator in prop::sample::select(vec![",", ";", "\t", "   ", " | ", ", "]),
        end in prop::sample::select(vec!["\n", "\r\n", "\r"]),
        comma: bool,
        title in prop::sample::select(vec!["", "Test 12 of 2026-05-03\n", "# note, 1, 2\n\n"]),
    ) {
        let mark = if comma && !separator.contains(',') { "," } else { "." };
        let line = |(a, b): &(f64, f64)| format!("{a:?}{separator}{b:e}").replace('.', mark) + end;
        let table = read(format!("{title}rpm{separator}thrust{end}") + &rows.iter().map(line).collect::<String>()).unwrap();
        let found: Vec<_> = table.all("rpm").iter().copied().zip(table.all("thrust").iter().copied()).collect();
        prop_assert_eq!(found, rows);
    }

    #[test]
    fn the_quick_number_is_the_standard_librarys(text in "[-+]?[0-9]{1,12}(\\.[0-9]{0,12})?([eE][-+]?[0-9])?", rest in "([,\n/:°¹][0-9.,]{0,9})?") {
        prop_assert_eq!(number::plain((text.clone() + &rest).as_bytes(), 0, b'.'), Some((text.parse().unwrap(), text.len())));
    }

    #[test]
    fn rows_of_one_pattern_are_read_to_the_last_digit(
        whole in 0..10usize,
        decimals in 0..10usize,
        sign in "[-+]?",
        exponent in "(E[-+]0[0-3])?",
        digits in prop::collection::vec("[0-9]{20}", 60),
        odd in 10..50usize,
    ) {
        let number = |digits: &String| {
            format!("{sign}1{}{}{}{exponent}", &digits[..whole], &"."[..decimals.min(1)], &digits[10..10 + decimals])
        };
        let mut cells: Vec<String> = digits.iter().map(number).collect();
        cells[odd] = cells[odd].replacen('1', "-", 1).replace("--", "0-").replace("+-", "0-");
        let rows: Vec<String> = cells.iter().map(|cell| format!("ok 7,{cell},0.5\n")).collect();
        let table = read(format!("state,rpm,thrust\n{}", rows.concat())).unwrap();
        let expected: Vec<f64> = cells.iter().filter_map(|cell| cell.parse().ok()).collect();
        prop_assert_eq!(table.all("rpm"), expected);
    }

    #[test]
    fn anything_is_read_or_refused_by_name(text in "(rpm|time|[-0-9.,;: \t\n\r\"#=e\\[\\]\0µT]|1,5|\n1;2){0,60}", bytes: Vec<u8>) {
        for input in [text.as_bytes(), &bytes, format!("time;rpm\n{text}").as_bytes()] {
            match read(input) {
                Ok(table) => prop_assert!(table.all("rpm").iter().all(|value| value.is_finite())),
                Err(refusal) => prop_assert!(refusal.to_string().starts_with("log.csv")),
            }
        }
    }
}
