//! Before a run is resumed: whether its set-up files still mean what they meant when the log was begun.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use super::run::Run;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::EditTakenUp;
use crate::error::{Refusal, Result};
use crate::rig::setup::CALIBRATION;
use crate::rig::{Setup, difference};

impl Run {
    /// Makes the permitted edits of its set-up files the run's own, and refuses the others.
    pub fn take_up_edits(&mut self) -> Result<Diagnostics> {
        let (amended, mut told) = (self.rig_amendment().map(|it| it.number), Diagnostics::new());
        let originals = Arc::make_mut(&mut self.originals);
        for edit in std::mem::take(&mut originals.edits) {
            edit.require_free()?;
            let keys = difference::keys(&edit.differences()?);
            if let Some(number) = amended.filter(|_| !keys.is_empty() && edit.name != CALIBRATION) {
                return Err(Refusal::new(
                    format!("amendment {number} has replaced the rig, so the edit of `{}` has no effect", keys[0]),
                    "undo the edit, make it in the corrected rig file, and give that to `proprig amend RUN rig`",
                )
                .in_file(&edit.edited.path));
            }
            told.extend((!keys.is_empty()).then(|| EditTakenUp { file: edit.name.into(), keys }));
            originals.files.insert(edit.name, edit.edited);
        }
        self.require_same_columns(&self.own_setup()?).map(|()| told)
    }

    /// A run of format 1 kept no second copies, so only its logs' names and headers can tell of an edit.
    fn require_same_columns(&self, setup: &Setup) -> Result<()> {
        let instruments = &setup.rig.instruments;
        let logs = self.folder.join("samples").read_dir().into_iter().flatten().flatten().map(|it| it.path());
        let is_orphan = |path: &Path| {
            path.extension().is_some_and(|it| it == "csv")
                && !instruments.iter().any(|it| self.samples(&it.name) == path)
        };
        let orphan = logs.filter(|path| is_orphan(path)).min();
        for (index, instrument) in instruments.iter().enumerate() {
            let (name, wanted) =
                (&instrument.name, format!("time_s,{}", instrument.logged_fields().join(",")));
            let cause = match (header(&self.samples(name)), &orphan) {
                (Some(found), _) if found != wanted => format!(
                    "the fields of `{name}` give the header `{wanted}`, but samples/{name}.csv begins with `{}`",
                    crate::text::excerpt(&found)
                ),
                (None, Some(orphan)) => format!(
                    "`{name}` has no log, and samples/{} has no instrument",
                    orphan.file_name().unwrap_or_default().display()
                ),
                _ => continue,
            };
            let refusal =
                Refusal::new(cause, "undo the edit in the file that was changed, or start a new run");
            return Err(setup.source.locate(refusal.at_key(format!("instrument.{index}.fields"))));
        }
        Ok(())
    }
}

/// A log's first line, without what an editor adds unasked.
fn header(log: &Path) -> Option<String> {
    let mut line = Vec::new();
    BufReader::new(File::open(log).ok()?.take(64 << 10)).read_until(b'\n', &mut line).ok()?;
    Some(String::from_utf8_lossy(&line).replace(['\u{feff}', '"', '\r', '\n'], ""))
}
