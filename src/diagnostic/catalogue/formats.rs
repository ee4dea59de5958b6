//! Warnings about files that are not text.

use crate::diagnostic::entry::entries;
use crate::text::counted;

entries! {
    /// A workbook has several sheets, and one was read.
    OtherSheets { read: String, all: String } {
        code: "other-sheets",
        severity: Warning,
        message: ("The sheet `{read}` was read."),
        remedy: ("--sheet chooses among {all}."),
        why: "The first sheet with rows of numbers may be another test than the one that you meant.",
        advice: "Name the sheet with --sheet.",
    }

    /// A TDMS or MATLAB file holds several tables, and one was read.
    OtherTables { read: String, others: Vec<String>, count: usize } {
        code: "other-tables",
        severity: Warning,
        message: ("Read {read}, and not {}{}.", others.join(", "), if count > others.len() { " and more" } else { "" }),
        remedy: ("--sheet NAME chooses."),
        why: "The first table with the most known channels may be another test than the one that you meant.",
        advice: "Name the group or the variable with --sheet.",
    }

    /// A workbook has formulas with no stored value.
    UncalculatedFormulas { sheet: String, count: usize, cells: String } {
        code: "uncalculated-formulas",
        severity: Warning,
        message: ("In the sheet `{sheet}`, no value is stored for {} ({cells}).", counted(count, "formula")),
        remedy: ("Open the workbook in a spreadsheet program, have it calculated and save it."),
        why: "Formulas are not worked out here, so those cells count as empty.",
    }

    /// A TDMS file is cut off or damaged on the way.
    CutOff { byte: u64, size_bytes: u64 } {
        code: "file-cut-off",
        severity: Warning,
        message: ("The file is cut off or damaged at byte {byte} of {size_bytes}. The rows before that were read."),
        remedy: ("Copy the file again, if there is a whole one."),
        why: "Whatever was measured after that place is missing from the results.",
    }

    /// A TDMS file ends within its last segment.
    LastSegmentCutOff {} {
        code: "last-segment-cut-off",
        severity: Warning,
        message: ("The file's last segment is cut off. Its complete rows were read."),
        remedy: ("Copy the file again, if there is a whole one."),
        why: "The writer was stopped, or the copy is incomplete, so the end of the test may be missing.",
    }

    /// A TDMS channel began after the others, and states no start.
    LateChannel { channel: String, rows: u64 } {
        code: "late-channel",
        severity: Note,
        message: ("The channel `{channel}` states no start, and first appears after {rows} rows, so it begins there."),
        remedy: (""),
        why: "Only the order in which the file was written tells which readings were taken together.",
    }

    /// A TDMS channel holds no plain numbers.
    UnreadChannel { channel: String } {
        code: "unread-channel",
        severity: Warning,
        message: ("The channel `{channel}` is complex or of an unknown extended precision, and is not read."),
        remedy: ("If you need it, export the file as CSV."),
        why: "The results lack whatever that channel measured. The other channels are read as usual.",
    }

    /// A TDMS channel has a scale that is not applied.
    UnreadScale { channel: String, scale: String } {
        code: "unread-scale",
        severity: Warning,
        message: ("The channel `{channel}` needs a scale of the type {scale}, which is not applied, and is not read."),
        remedy: ("If you need it, open the file with NI's Excel add-in or DIAdem, and save it as .xlsx or CSV."),
        why: "Without its scale the stored values are no readings. Linear, polynomial and table scales are applied.",
    }

    /// A Parquet column has a type or an encoding that is not supported.
    UnreadColumn { column: String } {
        code: "unread-column",
        severity: Warning,
        message: ("The column `{column}` holds no plain numbers, times or texts in a form that is supported, and is not read."),
        remedy: ("If you need it, save it as floats, or export the file as CSV."),
        why: "The results lack whatever that column measured. The other columns are read as usual.",
    }

    /// A MATLAB variable is one of MATLAB's own objects.
    UnreadVariable { name: String, class: String, export: Option<String> } {
        code: "unread-variable",
        severity: Warning,
        message: ("The variable `{name}` is a MATLAB {class}, which is not read."),
        remedy: ("In MATLAB, {}.", export.map_or("save its values as plain vectors".into(), |call| format!("export it with {call}"))),
        why: "The format of these objects is not published. The file's plain vectors and matrices are read.",
        advice: "In MATLAB, export it as CSV, or save its values as plain vectors.",
    }
}
