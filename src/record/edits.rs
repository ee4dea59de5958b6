//! Before a run is resumed: whether its set-up files still mean what they meant when the log was begun.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use toml::Value;

use super::{AS_STARTED, Run};
use crate::error::{Refusal, Result};
use crate::rig::{Setup, Source};

/// Keys that say how an instrument is reached, what is planned or when to alarm. No logged number depends
/// on them. `*` stands for any place in a list.
const FREE_KEYS: [(&str, &str); 3] = [
    (
        "rig.toml",
        "name calibration plan duct import limits points zero report full_size instrument.*.port instrument.*.interface \
         instrument.*.sender instrument.*.baud instrument.*.framing instrument.*.flow_control instrument.*.dtr \
         instrument.*.rts instrument.*.settle_s instrument.*.echo instrument.*.timeout_s instrument.*.gap_s \
         instrument.*.stale_after_s instrument.*.restart_after_s instrument.*.log_bytes",
    ),
    ("calibration.toml", "history"),
    ("plan.toml", "tolerance series.*.name series.*.j series.*.tau_i series.*.kt"),
];

impl Run {
    /// Refuses a set-up under which new rows would not mean what the old ones do.
    pub fn require_unedited(&self, setup: &Setup) -> Result<()> {
        let originals = self.folder.join(AS_STARTED);
        // A run of format 1 kept no originals, so only its logs' names and headers can tell.
        if originals.join("rig.toml").is_file() {
            let started = Setup::load_stored(&originals, None)?;
            let find =
                |setup: &Setup, name| setup.files().find(|file| file.0 == name).map(|file| file.1.clone());
            for (name, _) in started.files().chain(setup.files()) {
                compare(name, find(&started, name), find(setup, name))
                    .map_err(|refusal| refusal.in_file(&self.folder.join(name)))?;
            }
        }
        self.require_same_columns(setup)
    }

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

fn compare(name: &str, started: Option<Source>, now: Option<Source>) -> Result<()> {
    let remedy = format!("copy {AS_STARTED}/{name} over it, or start a new run with the new file");
    let (started, now) = match (started, now) {
        (Some(started), Some(now)) => (started, now),
        (Some(_), None) => return Err(Refusal::new("the run began with this file, and it is gone", remedy)),
        (None, _) => {
            return Err(Refusal::new(
                "the run began without this file",
                "take it out, or start a new run with it",
            ));
        }
    };
    let consequence = "since the run began, which changes the meaning of its log";
    if Path::new(name).extension().is_none_or(|it| it != "toml") {
        let is_same = started.text().split_whitespace().eq(now.text().split_whitespace());
        return if is_same {
            Ok(())
        } else {
            Err(Refusal::new(format!("it was edited {consequence}"), remedy))
        };
    }
    let free = FREE_KEYS.iter().find(|(file, _)| *file == name).map_or("", |(_, keys)| keys);
    let (then, present): (Value, Value) = (started.parse()?, now.parse()?);
    match first_change(Some(&then), Some(&present), "", free) {
        Some(key) => {
            let shown: Vec<&str> = key.split('.').filter(|step| step.parse::<usize>().is_err()).collect();
            let cause = format!("`{}` was edited {consequence}", shown.join("."));
            Err(now.locate(Refusal::new(cause, remedy).at_key(key)))
        }
        None => Ok(()),
    }
}

/// The dotted key of the first value that differs, other than the `free` ones.
fn first_change(then: Option<&Value>, now: Option<&Value>, key: &str, free: &str) -> Option<String> {
    let pattern: Vec<&str> = key.split('.').map(|step| step.parse::<usize>().map_or(step, |_| "*")).collect();
    if free.split_whitespace().any(|free| free == pattern.join(".")) {
        return None;
    }
    let below = |step: &str, then, now| {
        first_change(then, now, format!("{key}.{step}").trim_start_matches('.'), free)
    };
    let number = |value: &Value| value.as_float().or(value.as_integer().map(|whole| whole as f64));
    match (then, now) {
        (Some(Value::Table(then)), Some(Value::Table(now))) => {
            now.keys().chain(then.keys()).find_map(|step| below(step, then.get(step), now.get(step)))
        }
        (Some(Value::Array(then)), Some(Value::Array(now))) => {
            // A plan may gain series at its end: no point belongs to them yet.
            let count = if key == "series" { then.len() } else { then.len().max(now.len()) };
            (0..count).find_map(|index| below(&index.to_string(), then.get(index), now.get(index)))
        }
        (Some(then), Some(now)) if then == now || (number(then).is_some() && number(then) == number(now)) => {
            None
        }
        _ => Some(key.into()),
    }
}
