//! Several runs or tables at once, of which a bad one does not stop the rest.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::{Options, Reprocessed, reprocess_with_changes};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::tables::{InputLeftOut, PartsOfOneTest};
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
    let mut seen = BTreeSet::new();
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

/// The name of each input, as [`Reprocessed::name`], kept apart by [`distinct`].
pub fn names(inputs: &[Reprocessed]) -> Vec<String> {
    distinct(inputs.iter().map(|done| (done.path.as_path(), done.name())))
}

/// Inputs that share a name get as many of their folders before it as tell them all apart: `may/log.csv`.
pub fn distinct<'a>(inputs: impl IntoIterator<Item = (&'a Path, String)>) -> Vec<String> {
    let (paths, mut names): (Vec<&Path>, Vec<String>) = inputs.into_iter().unzip();
    let mut namesakes = BTreeMap::<String, Vec<usize>>::new();
    for (index, name) in names.iter().enumerate() {
        namesakes.entry(name.clone()).or_default().push(index);
    }
    for places in namesakes.values().filter(|places| places.len() > 1) {
        let parts_of = |&index: &usize| -> Vec<String> {
            let path = paths[index].canonicalize().unwrap_or_else(|_| paths[index].to_owned());
            path.iter().map(|part| part.to_string_lossy().into_owned()).collect()
        };
        let parts: Vec<Vec<String>> = places.iter().map(parts_of).collect();
        let tails = |count: usize| -> Vec<String> {
            parts.iter().map(|parts| parts[parts.len().saturating_sub(count)..].join("/")).collect()
        };
        let longest = parts.iter().map(Vec::len).max().unwrap_or(0);
        let tells_apart = |&count: &usize| BTreeSet::from_iter(tails(count)).len() == places.len();
        for (&index, tail) in places.iter().zip(tails((2..longest).find(tells_apart).unwrap_or(longest))) {
            names[index] = tail;
        }
    }
    names
}

/// The warning for an input that was refused, while the others were reduced.
pub fn left_out(path: &Path, refusal: &Refusal) -> InputLeftOut {
    let cause = if refusal.file() == Some(path) { refusal.cause().into() } else { refusal.headline() };
    InputLeftOut { input: path.display().to_string(), cause, cure: refusal.remedy().into() }
}

/// Suggests `--together` where tables that were reduced one by one look like parts. So many others were refused.
pub fn suggestion(done: &[Reprocessed], refused: usize) -> Option<PartsOfOneTest> {
    let count = done.len() + refused;
    let are_single = done.iter().all(|it| it.results.points.len() <= 1);
    let are_tables = !done.is_empty() && done.iter().all(|it| it.run.is_none());
    (count > 1 && are_tables && are_single).then_some(PartsOfOneTest { count })
}

impl Campaign {
    /// Refused only if every input is.
    pub fn reprocess(paths: &[PathBuf], options: &Options) -> Result<Self> {
        let mut campaign = Self { done: Vec::new(), failed: Vec::new() };
        for path in paths {
            match reprocess_with_changes(path, options) {
                Ok(done) => campaign.done.push(done),
                Err(refusal) => campaign.failed.push((path.clone(), refusal.in_file(path))),
            }
        }
        match campaign.failed.first() {
            // The files of several instruments are each refused for another missing channel.
            Some((path, refusal))
                if campaign.done.is_empty()
                    && refusal.line().is_none()
                    && refusal.file() == Some(path)
                    && campaign.failed.iter().all(|other| other.0.is_file())
                    && campaign.failed.iter().any(|other| other.1.cause() != refusal.cause()) =>
            {
                let remedy =
                    format!("if the tables are parts of one test, add --together; else {}", refusal.remedy());
                Err(Refusal::new(refusal.cause(), remedy).in_file(path))
            }
            Some((_, refusal)) if campaign.done.is_empty() => Err(refusal.clone()),
            _ => Ok(campaign),
        }
    }

    pub fn warnings(&self) -> Diagnostics {
        let failures = self.failed.iter().map(|(path, refusal)| left_out(path, refusal));
        let suggestion = suggestion(&self.done, self.failed.len());
        let named = |(done, name): (&Reprocessed, String)| {
            done.warnings().within(if self.done.len() + self.failed.len() > 1 { &name } else { "" })
        };
        self.done
            .iter()
            .zip(names(&self.done))
            .flat_map(named)
            .collect::<Diagnostics>()
            .and(failures)
            .and(suggestion)
    }
}
