//! Warnings about the run folder, its log and its amendments.

use crate::diagnostic::entry::entries;
use crate::text::{counted, listed};

/// A whole section that was added has too many keys to read.
const MOST_NAMED_KEYS: usize = 8;

fn quoted(keys: &[String]) -> String {
    let more = keys.len().checked_sub(MOST_NAMED_KEYS).filter(|&more| more > 0);
    let named = keys.iter().take(MOST_NAMED_KEYS).map(|key| format!("`{key}`"));
    listed(named.chain(more.map(|more| format!("{more} more"))))
}

fn aside(set_aside: bool) -> &'static str {
    if set_aside { " What was saved there is in set-aside/." } else { "" }
}

fn fate_of_means(are_kept: bool) -> &'static str {
    if are_kept { "the means made online are kept" } else { "the means are of the log as it is now" }
}

entries! {
    /// A command was carried out, but the log cannot be written.
    NotInLogYet { cause: String } {
        code: "not-in-log-yet",
        severity: Warning,
        message: ("It is not in the log yet, which cannot be written: {cause}."),
        remedy: ("Make room on the disk, or plug it in again: logging resumes by itself."),
        why: "Only the daemon's memory has it, and a power failure would lose it.",
    }

    /// The disk is full, gone or stalled.
    NotLogging { cause: String, rows_lost: u64 } {
        code: "not-logging",
        severity: Serious,
        message: (
            "NOT LOGGING: {cause}; {}",
            if rows_lost == 0 { "readings wait in memory".into() } else { format!("{rows_lost} rows are lost") }
        ),
        remedy: ("Make room on the disk, or plug it in again: logging resumes by itself."),
        why: "The memory holds a usual rig's readings for an hour, and a power failure would lose them.",
    }

    /// The disk failed for a time.
    LoggingFailed { from_s: f64, to_s: f64, rows_lost: u64, cause: String } {
        code: "logging-failed",
        severity: Warning,
        message: ("logging failed from {from_s:.1} to {to_s:.1} s ({cause}); {rows_lost} rows were lost."),
        remedy: ("If rows were lost, repeat the points of that time."),
        why: "Those points keep the means that were made online, but cannot be made anew.",
    }

    /// The computer slept, or the daemon was held up.
    NothingRead { from_s: f64, to_s: f64, cause: String } {
        code: "nothing-read",
        severity: Warning,
        message: ("nothing was read from {from_s:.1} to {to_s:.1} s: {cause}"),
        remedy: ("Turn sleep off before a test, and take a new zero."),
        why: "The log has no readings of that time, and a point in hand is refused.",
    }

    /// A run goes on after a break.
    RunResumed { since_s: f64 } {
        code: "run-resumed",
        severity: Note,
        message: ("run resumed; nothing was read since {since_s:.1} s"),
        remedy: (""),
        why: "The run keeps its points, and its clock has gone on.",
    }

    /// A run was stopped, and no disk has taken its end.
    NotSaved { cause: String, with_points: bool } {
        code: "not-saved",
        severity: Serious,
        message: (
            "The run is stopped but NOT SAVED: {cause}. The daemon stays, and holds the last {}.",
            if with_points { "points and readings" } else { "readings; the points are saved" }
        ),
        remedy: (
            "Make room, or name a folder on another disk with X in the console or `proprig ctl save FOLDER`. \
             `proprig ctl discard`, or a further Ctrl-C, gives them up."
        ),
        why: "The daemon's memory has the only copy, so leave the computer on.",
    }

    /// A run that its disk did not take was saved in another folder.
    SavedElsewhere { left: String } {
        code: "saved-elsewhere",
        severity: Warning,
        message: ("The run's first folder, {left}, lacks its end."),
        remedy: ("Use the new folder, and delete the first."),
        why: "Both folders hold the same run, and only the new one is whole.",
    }

    /// The operator gave up what the disk did not take.
    EndDiscarded { with_points: bool } {
        code: "end-discarded",
        severity: Warning,
        message: (
            "The run's last {} discarded.",
            if with_points { "points and readings were" } else { "readings, but none of its points, were" }
        ),
        remedy: ("Repeat what is missing, if you need it."),
        why: "A point without its readings keeps its online means, but cannot be recalibrated.",
    }

    /// The run's folder got another name while it was written.
    FolderMoved { folder: String } {
        code: "folder-moved",
        severity: Warning,
        message: ("The run's folder was renamed or moved. The run goes on in {folder}."),
        remedy: ("Use that name from now on."),
        why: "Nothing is lost, but the old name leads nowhere.",
    }

    /// The run's folder went away while it was written.
    FolderMadeAgain { folder: String, set_aside: bool } {
        code: "folder-made-again",
        severity: Warning,
        message: (
            "The run's folder was deleted or replaced. The run was put back, and goes on, in {folder}.{}",
            aside(set_aside)
        ),
        remedy: ("Leave that folder alone until the run is stopped."),
        why: "The daemon can put a run back only as long as it has room for its spare copy.",
    }

    /// Files of a run that is going were saved over or deleted, and put back.
    FilesPutBack { files: Vec<String>, set_aside: bool } {
        code: "files-put-back",
        severity: Warning,
        message: (
            "Something saved over or deleted {} in the run's folder; the daemon put back what it had logged.{}",
            files.join(", "),
            aside(set_aside)
        ),
        remedy: ("While a run goes on, work on copies."),
        why: "An editor saves a log as it was when it was opened, without the later readings.",
    }

    /// Logs of a run that is going were saved over or deleted for good.
    FilesNotPutBack { files: Vec<String> } {
        code: "files-not-put-back",
        severity: Serious,
        message: (
            "Something saved over or deleted {} in the run's folder, and what was logged there COULD NOT be put \
             back. Logging goes on at the end of what is left.",
            files.join(", ")
        ),
        remedy: ("Start a new run, and repeat the points."),
        why: "The spare copy was given up, for want of room in the temporary folder.",
    }

    /// A resumed run found an adapter under another port's name.
    AdapterMoved { name: String, written: String, stable: String } {
        code: "adapter-moved",
        severity: Note,
        message: ("The adapter of {name} is no longer at {written}. It was found as {stable}."),
        remedy: (""),
        why: "The system numbers adapters in the order in which it finds them.",
    }

    /// A resumed run found another adapter at an instrument's port.
    AdapterAbsent { name: String, written: String, stable: String } {
        code: "adapter-absent",
        severity: Warning,
        message: ("The adapter of {name}, {stable}, is not plugged in, and {written} is another."),
        remedy: ("If it was exchanged, put the new one's stable name into the run's rig.toml and resume again."),
        why: "Another instrument's numbers would look just as good.",
    }

    /// An instrument's port does not exist.
    PortAbsent { name: String, port: String } {
        code: "port-absent",
        severity: Warning,
        message: ("The port of `{name}`, {port}, is not there now."),
        remedy: ("Plug it in, or take its name from `proprig ports`."),
        why: "The adapter is unplugged or has another name. The daemon would wait for it.",
    }

    /// Many run-downs came at once.
    FitTooSoon {} {
        code: "fit-too-soon",
        severity: Warning,
        message: ("A run-down came too soon to be fitted."),
        remedy: ("`proprig rundown fit RUN` finds it in the log."),
        why: "The daemon fits only a few at a time, so that no port waits.",
    }

    /// The fit of a run-down broke off.
    FitFailed {} {
        code: "fit-failed",
        severity: Warning,
        message: ("A fit failed."),
        remedy: ("Repeat the trial."),
        why: "It is a fault of the program. The readings are in the log.",
    }

    /// The daemon could not work out the blade's resonances.
    NoResonances { cause: String } {
        code: "no-resonances",
        severity: Warning,
        message: ("There are no warnings of blade resonances: {cause}."),
        remedy: ("Run `proprig check` on the rig file, and mend what it names."),
        why: "A speed near a resonance would pass without a word.",
    }

    /// A rig file was named beside `--resume`.
    ResumedKeepsRig {} {
        code: "resumed-keeps-rig",
        severity: Warning,
        message: ("A resumed run keeps its own rig file; RIG only tells where relative ports are."),
        remedy: ("To correct the run's rig, use `proprig amend RUN rig FILE`."),
        why: "All points of a run are reduced with one rig.",
    }

    /// A set-up file was edited in a way that a resumed run allows.
    EditTakenUp { file: String, keys: Vec<String> } {
        code: "edit-taken-up",
        severity: Note,
        message: ("The run goes on with the edit of {} in its {file}.", quoted(&keys)),
        remedy: (""),
        why: "No logged number depends on these keys.",
    }

    /// A set-up file in a run's folder was edited by hand.
    SetUpEdited { file: String, keys: Vec<String>, command: String } {
        code: "set-up-edited",
        severity: Warning,
        message: (
            "The run's {file} was edited after it was recorded{}, and the edit is not used.",
            if keys.is_empty() { String::new() } else { format!(", in {}", quoted(&keys)) }
        ),
        remedy: ("To correct the run by it, use `{command}`."),
        why: "What was measured must stay as it was. A correction is an amendment, which has a reason and can be taken \
              back.",
        advice: "Give the edited file to `proprig amend RUN rig` or `calibration`, or copy that of as-started/ over it.",
    }

    /// A set-up file in a run's folder was changed in nothing that counts.
    SetUpRetouched { file: String } {
        code: "set-up-retouched",
        severity: Note,
        message: ("The run's {file} has changed, but in nothing that a result depends on."),
        remedy: (""),
        why: "Comments, ports and baud rates do not enter the results.",
    }

    /// A set-up file of a run is gone, but its second copy is not.
    SetUpMissing { file: String } {
        code: "set-up-missing",
        severity: Warning,
        message: ("The run's {file} is missing, so its second copy is used."),
        remedy: ("Copy as-started/{file} into the run's folder."),
        why: "The results are as they were measured, but only one copy is left.",
    }

    /// The second copy of a run's set-up file has changed or is gone.
    SecondCopyDamaged { file: String } {
        code: "second-copy-damaged",
        severity: Warning,
        message: ("The run's as-started/{file} has changed or is missing, and is not used."),
        remedy: ("Copy the run's {file} there, and correct runs only with `proprig amend`."),
        why: "The results are as they were measured, but only one copy is left.",
    }

    /// Neither copy of a run's set-up file is as it was recorded.
    SetUpLost { file: String } {
        code: "set-up-lost",
        severity: Serious,
        message: ("The run's {file} and its second copy have both changed or are missing, so the results may not be as measured."),
        remedy: ("Put the file back from a copy of the run, and then correct it with `proprig amend`."),
        why: "Nothing in the folder tells any longer what the run was measured with.",
    }

    /// A file of a run is not as the program wrote it.
    FileChanged { file: String } {
        code: "file-changed",
        severity: Warning,
        message: ("The run's {file} has changed since it was recorded."),
        remedy: ("Put it back from a copy of the run, and correct runs only with `proprig amend`."),
        why: "It no longer has its checksum. The results rest on the file as it is now.",
    }

    /// A file of a run is shorter than the program wrote it.
    FileCutShort { file: String } {
        code: "file-cut-short",
        severity: Warning,
        message: ("The run's {file} is cut short: it holds less than was recorded."),
        remedy: ("Copy the run again from where it was recorded."),
        why: "A copy broke off, lines were deleted, or the disk was full when the run ended.",
    }

    /// A file of a run is gone.
    FileMissing { file: String } {
        code: "file-missing",
        severity: Warning,
        message: ("The run's {file} is missing."),
        remedy: ("Copy the run's whole folder again from where it was recorded."),
        why: "The results lack whatever the file held.",
    }

    /// Lines of a run's events cannot be read.
    DamagedEvents { first_line: usize, count: usize } {
        code: "damaged-events",
        severity: Warning,
        message: (
            "Left out {} of events.jsonl, from line {first_line} on. A point or a note may be missing.",
            counted(count, "damaged line")
        ),
        remedy: ("Look for a missing point with `proprig review`, and add it there."),
        why: "The power failed while the line was written, or the file was edited.",
    }

    /// The log has fewer or more readings in a window than were averaged online.
    LogLacksReadings { channels: Vec<String>, are_kept: bool } {
        code: "log-lacks-readings",
        severity: Warning,
        message: ("The log lacks readings of {}, so {}.", channels.join(", "), fate_of_means(are_kept)),
        remedy: ("Put the run's samples back from a copy, if there is one."),
        why: "Only a window whose readings are all there can be averaged anew, as with another calibration.",
    }

    /// The log's readings no longer give the means that were stored.
    SamplesAltered { channels: Vec<String>, are_kept: bool } {
        code: "samples-altered",
        severity: Warning,
        message: (
            "The samples of {} no longer give the stored means: they or the run's calibration.toml were changed \
             afterwards, and {}.",
            channels.join(", "),
            fate_of_means(are_kept)
        ),
        remedy: ("Put the files back from a copy of the run."),
        why: "A spreadsheet that saves a log rounds its readings.",
    }

    /// A mean of format 1 held outliers.
    MeanRejudged { channels: Vec<String> } {
        code: "mean-rejudged",
        severity: Warning,
        message: (
            "Its mean of {} differs from that made online, because the program that recorded it did not yet leave \
             wild readings out.",
            channels.join(", ")
        ),
        remedy: ("Use the new value."),
        why: "Release 0.1.0 averaged garbled readings in.",
    }

    /// A run has readings but no points.
    NoPointTaken {} {
        code: "no-point-taken",
        severity: Warning,
        message: ("No point was taken in this run."),
        remedy: ("--find looks for steady stretches in its readings."),
        why: "A run's results are the points that its operator took.",
    }

    /// A corrected rig differs in keys that act only while the daemon measures.
    KeysForMeasuring { keys: Vec<String> } {
        code: "keys-for-measuring",
        severity: Warning,
        message: ("The rig differs from the run's in {}, which cannot change the windows and alarms that were recorded.", quoted(&keys)),
        remedy: ("To average a point over other seconds, use `proprig amend RUN window`."),
        why: "These keys act only while the daemon measures. After an amendment, they hold if the run is resumed.",
    }

    /// A corrected rig differs in how the readings are fetched.
    KeysForAccess { keys: Vec<String> } {
        code: "keys-for-access",
        severity: Note,
        message: ("The rig differs from the run's in {}, on which none of its results depends.", quoted(&keys)),
        remedy: (""),
        why: "After an amendment, a port and its settings hold if the run is resumed.",
    }

    /// A corrected condition of the rig holds for no series.
    KeyOverruled { key: String, flag: String } {
        code: "key-overruled",
        severity: Warning,
        message: ("No series takes the rig's new `{key}`: each has its own, from the plan or a command."),
        remedy: ("To correct a series, use `proprig amend RUN series N {flag} VALUE`."),
        why: "The rig's value holds only for series that state none.",
    }

    /// A corrected rig names the calibration that an amendment has replaced.
    AmendedCalibrationStays { amendment: usize } {
        code: "amended-calibration-stays",
        severity: Note,
        message: ("The calibration of amendment {amendment} stays, since the rig names the same one as before."),
        remedy: (""),
        why: "A rig that is corrected in something else must not undo a corrected calibration.",
    }

    /// A file that a corrected rig names as before has other contents now.
    NamedFileChanged { file: String } {
        code: "named-file-changed",
        severity: Warning,
        message: ("{file} has changed since the run, and has replaced the run's copy along with the rig."),
        remedy: ("If it is meant for later runs, undo this amendment, and name the run's own copy in the rig file."),
        why: "A rig brings the files that it names, as they are today.",
    }

    /// A corrected rig lacks what an earlier amendment corrected.
    RigCorrectionUndone { amendment: usize, keys: Vec<String> } {
        code: "rig-correction-undone",
        severity: Warning,
        message: ("This rig undoes what amendment {amendment} corrected in {}.", quoted(&keys)),
        remedy: ("If that is not meant, put both corrections into one file, and amend the rig again."),
        why: "Each rig replaces the one before as a whole.",
    }

    /// Flags for a table's columns were given with a run.
    TableFlagsOnRun { flags: Vec<String> } {
        code: "table-flags-on-run",
        severity: Warning,
        message: ("The run was read without {}: only a table takes that.", listed(flags)),
        remedy: ("Correct a run's sign or unit with a sensor's `polynomial`, in a file for --calibration."),
        why: "A run's log holds its channels by name, as the instruments sent them.",
    }

    /// An earlier release accepted a rig whose instruments differ from those that made the log.
    AmendedKeysIgnored { amendment: usize, keys: Vec<String> } {
        code: "amended-keys-ignored",
        severity: Serious,
        message: ("The rig of amendment {amendment} differs in {}, which has no effect on readings that are logged.", quoted(&keys)),
        remedy: ("Amend the rig again without its [[instrument]] sections, and correct the readings in the calibration."),
        why: "Release 0.2.0 accepted such a correction and ignored it.",
    }
}
