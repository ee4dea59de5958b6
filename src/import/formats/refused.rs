//! Files that laboratories have and that are not read, each with the way to a table.

use crate::error::{Refusal, Result};

/// Of those among them that hold measurements.
pub const ENDINGS: [&str; 8] = ["mdf", "mf4", "dxd", "dxz", "d7d", "d7z", "h5", "xlsb"];

struct Refused {
    /// Any of these, at the very beginning.
    marks: &'static [&'static [u8]],
    name: &'static str,
    remedy: &'static str,
}

pub const DEWESOFT: (&str, &str) =
    ("a Dewesoft file", "in DewesoftX, choose Export and the file type Text/CSV");

const MEASUREMENTS: [Refused; 7] = [
    Refused {
        marks: &[b"MATLAB 7.3"],
        name: "a MATLAB 7.3 file",
        remedy: "in MATLAB, load it and write it again with save('name.mat', '-v7')",
    },
    Refused {
        marks: &[b"\x89HDF\r\n"],
        name: "an HDF5 file",
        remedy: "export the table as CSV from the program that wrote it",
    },
    Refused {
        marks: &[b"MDF     ", b"UnFinMF "],
        name: "an ASAM MDF file",
        remedy: "export it as CSV from CANape, INCA or asammdf",
    },
    Refused {
        marks: &[b"|CF,", b"|imc3,"],
        name: "an imc file",
        remedy: "in imc FAMOS or the imc Format Converter, save it as ASCII or CSV",
    },
    Refused { marks: &[b"MULTI_STREAM_FILE"], name: DEWESOFT.0, remedy: DEWESOFT.1 },
    Refused {
        // The number of its format, 5010 to 5012.
        marks: &[b"\x92\x13", b"\x93\x13", b"\x94\x13"],
        name: "an HBM catman file",
        remedy: "in catman, export it as ASCII or for MATLAB",
    },
    Refused {
        marks: &[b"ARROW1\0\0", b"\x93NUMPY"],
        name: "an Arrow or NumPy file",
        remedy: "save the table as Parquet or CSV",
    },
];

const OTHERS: [Refused; 4] = [
    Refused {
        marks: &[b"TDSh"],
        name: "the index of a TDMS file, with no readings",
        remedy: "name the .tdms file beside it",
    },
    Refused {
        marks: &[b"PARE\x15"],
        name: "an encrypted Parquet file",
        remedy: "save it with no encryption",
    },
    Refused {
        marks: &[b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"BZh91AY"],
        name: "an archive, packed by another program than gzip",
        remedy: "unpack it, and name the table or the folder",
    },
    Refused { marks: &[b"%PDF"], name: "a PDF document", remedy: "save the table as CSV or .xlsx" },
];

impl Refused {
    fn begins(&self, head: &[u8]) -> bool {
        self.marks.iter().any(|mark| head.starts_with(mark))
    }
}

pub fn is_measurement(head: &[u8]) -> bool {
    MEASUREMENTS.iter().any(|each| each.begins(head))
}

pub fn check(head: &[u8]) -> Result<()> {
    let found = match MEASUREMENTS.iter().chain(&OTHERS).find(|each| each.begins(head)) {
        Some(found) => (found.name, found.remedy),
        None if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) => {
            ("a tar archive", "unpack it, and name the table or the folder")
        }
        None if is_matlab_level_4(head) => ("a MATLAB file of level 4", MEASUREMENTS[0].remedy),
        None => return Ok(()),
    };
    Err(refusal(found))
}

pub fn refusal((name, remedy): (&str, &str)) -> Refusal {
    Refusal::new(format!("this is {name}, which is not read"), remedy)
}

/// It has no mark, but begins with a matrix's type, rows, columns, a flag, and its name's length and letters.
fn is_matlab_level_4(head: &[u8]) -> bool {
    let [0..=52, 0, 0, 0, _, _, _, _, _, _, _, _, 0 | 1, 0, 0, 0, length @ 2..=64, 0, 0, 0, name @ ..] = head
    else {
        return false;
    };
    name.get(usize::from(*length) - 1) == Some(&0) && name[0].is_ascii_alphabetic()
}
