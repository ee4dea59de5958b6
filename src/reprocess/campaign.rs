//! Several runs or tables at once, of which a bad one does not stop the rest.

use std::path::{Path, PathBuf};

use super::{Options, Reprocessed, reprocess};
use crate::error::{Refusal, Result};
use crate::{import, record};

const MOST_INPUTS: usize = 10_000;
/// Folders by year and by model, say.
const MOST_DEPTH: usize = 3;

pub struct Campaign {
    pub done: Vec<Reprocessed>,
    pub failed: Vec<(PathBuf, Refusal)>,
}

/// Each input, with a folder that is no run standing for the runs in it and, `with_tables`, for its tables.
pub fn expand(inputs: &[PathBuf], with_tables: bool) -> Result<Vec<PathBuf>> {
    let mut all = Vec::new();
    for input in inputs {
        let before = all.len();
        gather(input, with_tables, 0, &mut all)?;
        if all.len() == before {
            let remedy = "name a run folder or a folder of them; for a folder of tables, add --rig";
            return Err(Refusal::new("this folder holds no run", remedy).in_file(input));
        }
    }
    let mut seen = std::collections::BTreeSet::new();
    all.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    Ok(all)
}

fn gather(path: &Path, with_tables: bool, depth: usize, all: &mut Vec<PathBuf>) -> Result<()> {
    if all.len() > MOST_INPUTS {
        return Err(Refusal::new(
            format!("there are more than {MOST_INPUTS} inputs"),
            "name a smaller folder",
        ));
    }
    if !path.is_dir() {
        all.extend((depth == 0 || (with_tables && import::is_table(path))).then(|| path.to_owned()));
    } else if record::is_run(path) || path.join("samples").is_dir() {
        all.push(path.to_owned());
    } else if depth < MOST_DEPTH {
        let listed = path.read_dir().map_err(|error| Refusal::io("read it", path, &error))?;
        let is_shown =
            |entry: &std::fs::DirEntry| !entry.file_name().to_string_lossy().starts_with(['.', '~']);
        let mut entries: Vec<PathBuf> = listed.flatten().filter(is_shown).map(|entry| entry.path()).collect();
        entries.sort();
        entries.iter().try_for_each(|entry| gather(entry, with_tables, depth + 1, all))?;
    }
    Ok(())
}

impl Campaign {
    /// Refused only if every input is.
    pub fn reprocess(paths: &[PathBuf], options: &Options) -> Result<Self> {
        let mut campaign = Self { done: Vec::new(), failed: Vec::new() };
        for path in paths {
            match reprocess(path, options) {
                Ok(done) => campaign.done.push(done),
                Err(refusal) => campaign.failed.push((path.clone(), refusal.in_file(path))),
            }
        }
        match campaign.failed.first() {
            Some((_, refusal)) if campaign.done.is_empty() => Err(refusal.clone()),
            _ => Ok(campaign),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let failures = self.failed.iter().map(|(path, refusal)| {
            let fault =
                if refusal.file() == Some(path) { refusal.cause().into() } else { refusal.headline() };
            format!("{} is left out: {fault}; {}.", path.display(), refusal.remedy())
        });
        let named = |done: &Reprocessed| {
            let name = if self.done.len() + self.failed.len() > 1 {
                format!("{}: ", done.name())
            } else {
                String::new()
            };
            done.warnings().into_iter().map(move |warning| format!("{name}{warning}"))
        };
        self.done.iter().flat_map(named).chain(failures).collect()
    }
}
