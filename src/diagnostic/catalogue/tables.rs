//! Warnings about the rows and columns of a table.

use crate::diagnostic::entry::entries;
use crate::text::counted;

entries! {
    /// Damaged rows were left out.
    DamagedRows { count: usize, line: usize, cause: String, other_lines: Vec<usize> } {
        code: "damaged-rows",
        severity: Warning,
        message: ("Left out {}: line {line}, where {cause}{}.", counted(count, "damaged row"), also(&other_lines, count)),
        remedy: ("Look at that line."),
        why: "A row with a cell too many or too few, or a word for a number, is not used. A few in a long series do no harm.",
        advice: "Look at the lines named.",
    }

    /// The last row holds the means or sums of the others.
    UnlabelledSummary { line: usize, statistic: String } {
        code: "summary-row",
        severity: Warning,
        message: ("Left out line {line}, which holds the {statistic} of the rows above it."),
        remedy: ("If it is a measurement, move it up."),
        why: "A row of means would count as one more point. It has no label, so only its numbers show what it is.",
    }

    /// A channel is missing, and a column's unit would fit it.
    NoColumnTaken { name: String, columns: Vec<String>, flags: String } {
        code: "no-column-taken",
        severity: Warning,
        message: ("No column was taken for the {name}."),
        remedy: ("If it is column {}, add {flags}.", columns.join(" or ")),
        why: "The results lack that quantity, or take it as nil.",
        advice: "Name its column with --column.",
    }

    /// A column's header resembles a channel's name.
    ColumnNotTaken { column: String, number: usize, name: String } {
        code: "column-not-taken",
        severity: Warning,
        message: ("Column {column} was not taken."),
        remedy: ("If it is the {name}, add --column {name}={number}."),
        why: "The header may be misspelt, and the results then lack that quantity.",
        advice: "If it is that channel, name it with --column.",
    }

    /// A channel's column holds no values.
    EmptyColumn { column: String } {
        code: "empty-column",
        severity: Warning,
        message: ("Column {column} is empty, so it was not taken."),
        remedy: ("Fill it in, or name another with --column."),
        why: "The results lack that quantity.",
    }

    /// The best-named column holds only zeros, so another was taken.
    ColumnOfZeros { passed: String, taken: String, name: String } {
        code: "column-of-zeros",
        severity: Warning,
        message: ("Column {passed} holds only zeros, so the {name} was taken from column {taken}."),
        remedy: ("To choose, add --column {name}=NUMBER."),
        why: "A sensor that was not connected reads nil. The column in its place may measure something else.",
        advice: "Choose the column with --column.",
    }

    /// The table has the column that a flag was to replace.
    StandInNotUsed { flag: String, column: String, name: String } {
        code: "stand-in-not-used",
        severity: Warning,
        message: ("{flag} was not used, since column {column} holds the {name}."),
        remedy: ("Leave the flag out."),
        why: "--constant and --rate-hz only stand in for a missing column, and never overrule what was measured.",
    }

    /// The header and the rows differ in length.
    NamesFromLeft { cells: usize, names: usize } {
        code: "names-from-left",
        severity: Warning,
        message: (
            "The names were given to the cells from the left, though the rows have {} and the header {}.",
            counted(cells, "cell"), counted(names, "name")
        ),
        remedy: ("If that is wrong, give the header a name for each cell, or count the columns out with --column NAME=NUMBER."),
        why: "If a name or a cell is missing in the middle, every column behind it is taken for its neighbour.",
    }

    /// A later header and its rows differ in length.
    LaterHeaderDiffers { cells: usize, names: usize } {
        code: "later-header-differs",
        severity: Warning,
        message: ("Under a later header, the rows have {} and the header {}.", counted(cells, "cell"), counted(names, "name")),
        remedy: ("Check the columns."),
        why: "If a name or a cell is missing in the middle, every column behind it is taken for its neighbour.",
        advice: "Split the file at that header, and check its columns.",
    }

    /// A later header has a channel that the first lacks.
    LaterColumn { header: String, name: String } {
        code: "later-column",
        severity: Warning,
        message: ("`{header}` was not taken, since the first header has no {name}."),
        remedy: ("To use it, split the file at the second."),
        why: "The first header settles which channels a table has.",
    }

    /// Times of two numbers may be hours or minutes.
    AmbiguousClock { example: String, by_minutes: bool } {
        code: "ambiguous-clock",
        severity: Warning,
        message: ("Times such as `{example}` were read as {}.", if by_minutes { "minutes and seconds" } else { "hours and minutes" }),
        remedy: ("If that is wrong, add --unit time={}.", if by_minutes { "hh:mm" } else { "mm:ss" }),
        why: "The wrong choice makes every duration 60 times too long or too short.",
        advice: "State the format with --unit time=mm:ss or --unit time=hh:mm.",
    }

    /// A second column of times could not be used.
    PairedByRow { first: String, other: String } {
        code: "paired-by-row",
        severity: Serious,
        message: ("Column {other} holds other times than column {first}, but all signals were taken at the first's, row by row."),
        remedy: ("Put each column of times before its signals, and let all count from one origin."),
        why: "Nothing shows whose times they are, or how they lie to the first's. Readings of one row may be of different loadings.",
    }

    /// Two signals of one file cover different times.
    TimesApart { column: usize, times_s: (f64, f64), other_column: usize, other_times_s: (f64, f64) } {
        code: "times-apart",
        severity: Warning,
        message: (
            "The signals were joined by time, but column {column} runs from {:.1} to {:.1} s and column {other_column} from {:.1} to {:.1} s.",
            times_s.0, times_s.1, other_times_s.0, other_times_s.1
        ),
        remedy: ("Check the units and origins of both. If each row is one instant, delete one of them."),
        why: "A point needs all its signals at one time. One column may be in milliseconds, or count something else.",
    }

    /// Two instruments' files have the same channel.
    SharedChannel { name: String, source: String } {
        code: "shared-channel",
        severity: Warning,
        message: ("Its {name} is not used, since {source} has one at the same time."),
        remedy: ("If that is the wrong one, delete or rename its column."),
        why: "Two sensors' readings would be mixed in one mean, so the first file's are taken.",
    }

    /// One part of a test lacks channels that the others have.
    PartLacksChannels { names: Vec<String> } {
        code: "part-lacks-channels",
        severity: Warning,
        message: ("It has no {}, which other parts of the test have.", names.join(" or ")),
        remedy: ("Check its header and its times, or give --constant {}=VALUE.", names.first().map_or("NAME", String::as_str)),
        why: "Its points lack those quantities, or are not found. Another instrument's file may be missing.",
        advice: "Check its header and its times, or stand in for the column with --constant.",
    }

    /// A file that is named as the zero was taken first.
    ZeroTakenFirst { file: String } {
        code: "zero-taken-first",
        severity: Note,
        message: ("{file} is named as a zero, so it was put before the other files."),
        remedy: (""),
        why: "A zero holds for what follows it, and by its name this one would have come last.",
    }

    /// Several tables look like the parts of one test.
    PartsOfOneTest { count: usize } {
        code: "parts-of-one-test",
        severity: Warning,
        message: ("The {count} tables were each reduced alone, and none gave more than one point."),
        remedy: ("If they are parts of one test, add --together."),
        why: "Alone, a file has no use of another's zero or channels, and a single point makes no curve.",
    }

    /// One of several inputs could not be used.
    InputLeftOut { input: String, cause: String, cure: String } {
        code: "input-left-out",
        severity: Warning,
        message: ("{input} is left out: {cause}."),
        remedy: ("To use it, {cure}."),
        why: "The results come from the other inputs alone.",
        advice: "Mend the input as the warning says, or take it out of the folder.",
    }
}

/// Names the further lines of so many damaged rows, as in `; also line 7, 9 and more`.
fn also(other_lines: &[usize], count: usize) -> String {
    let lines: Vec<String> = other_lines.iter().map(usize::to_string).collect();
    let more = if count > lines.len() + 1 { " and more" } else { "" };
    if lines.is_empty() { String::new() } else { format!("; also line {}{more}", lines.join(", ")) }
}
